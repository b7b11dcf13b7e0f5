//! Arithmetic on four neighbouring cells at once. The formulas read as they would for one.

use std::ops::{Add, Div, Mul, Sub};

pub(super) type Lanes = wide::f64x4;

pub(super) const WIDTH: usize = 4;

/// The value of one cell, or of [`WIDTH`] cells.
pub(super) trait Number:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<Output = Self>
{
}

impl Number for f64 {}
impl Number for Lanes {}

/// A row for each field and a column for each cell or face. The rows have room to spare, so that lanes may
/// start at any column.
pub(super) struct Table {
    values: Vec<f64>,
    stride: usize,
}

impl Table {
    pub fn new(rows: usize, columns: usize) -> Self {
        let stride = (columns + WIDTH - 1).next_multiple_of(WIDTH);
        Self { values: vec![0.0; rows * stride], stride }
    }

    /// The number of columns, with those to spare: a multiple of [`WIDTH`].
    pub fn stride(&self) -> usize {
        self.stride
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.stride..][..self.stride]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.values[row * self.stride..][..self.stride]
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> Lanes {
        self.run::<1>(row, column)[0]
    }

    /// The lanes that start at `N` successive columns.
    #[inline]
    pub fn run<const N: usize>(&self, row: usize, column: usize) -> [Lanes; N] {
        let values = &self.values[row * self.stride + column..][..N + WIDTH - 1];
        let mut run = [Lanes::ZERO; N];
        for (i, lanes) in run.iter_mut().enumerate() {
            *lanes = Lanes::new([values[i], values[i + 1], values[i + 2], values[i + 3]]);
        }
        run
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, lanes: Lanes) {
        self.values[row * self.stride + column..][..WIDTH].copy_from_slice(lanes.as_array_ref());
    }

    /// Copies every row of a column to `fields`.
    #[inline]
    pub fn read(&self, column: usize, fields: &mut [Lanes]) {
        fields.iter_mut().enumerate().for_each(|(row, field)| *field = self.get(row, column));
    }

    #[inline]
    pub fn write(&mut self, column: usize, fields: &[Lanes]) {
        fields.iter().enumerate().for_each(|(row, field)| self.set(row, column, *field));
    }
}
