//! A bound on the inverse of the matrix that couples the pieces (proofs/contraction.md, Lemma 11).
//!
//! Every other piece is eliminated, then every other one of those that remain, and so on. So time and memory are linear in
//! the pieces, and a bound passes through only as many products of absolute values as there are halvings.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::DMatrix;

use super::piece::{norms, plus_product, product};
use super::{Front, Hints};
use crate::trusted::chebyshev::{Matrix, Model, Space};
use crate::trusted::interval::Upper;

/// The entries of a row that are not zero, by column.
pub(super) type Row = BTreeMap<usize, Model>;

#[derive(Debug)]
pub(super) struct Coupling(Vec<Step>);

/// `Q` times a front is `(I U; 0 R) + Δ`, and `R` takes the place of the last rows.
#[derive(Debug)]
struct Step {
    rows: Vec<usize>,
    /// Those that are eliminated come first.
    columns: Vec<usize>,
    /// `|Q|`, `|Δ|` and `|U|`.
    eliminator: DMatrix<Upper>,
    defect: DMatrix<Upper>,
    pivots: DMatrix<Upper>,
}

impl Coupling {
    /// Eliminates the `groups` of columns in turn. They cover all columns, and there are as many rows. None if a front has
    /// too few rows or no eliminator.
    pub(super) fn new(
        space: Space,
        mut rows: Vec<Row>,
        groups: &[Range<usize>],
        hints: &dyn Hints,
    ) -> Option<Self> {
        // For each column, the rows that have held it. A row that has been a pivot is empty.
        let mut holders = vec![Vec::new(); rows.len()];
        rows.iter()
            .enumerate()
            .for_each(|(row, entries)| entries.keys().for_each(|&column| holders[column].push(row)));
        let mut steps = Vec::new();
        for group in groups.iter().filter(|group| !group.is_empty()) {
            let mut members = sorted(holders[group.clone()].iter_mut().flat_map(std::mem::take));
            members.retain(|&row| rows[row].range(group.clone()).next().is_some());
            let others = sorted(
                members
                    .iter()
                    .flat_map(|&row| rows[row].keys().copied())
                    .filter(|column| !group.contains(column)),
            );
            let columns: Vec<_> = group.clone().chain(others).collect();
            let dense = |&row: &usize| {
                columns.iter().map(|column| rows[row].remove(column).unwrap_or_default()).collect()
            };
            let front: Matrix = members.iter().map(dense).collect();
            let (step, reduced) = Step::new(
                space,
                members,
                &Front { rows: &front, columns: &columns, own: group.len() },
                hints,
            )?;
            for (&row, entries) in step.rows.iter().zip(reduced).skip(group.len()) {
                rows[row] =
                    columns.iter().copied().zip(entries).filter(|(_, entry)| !entry.is_zero()).collect();
                rows[row].keys().for_each(|&column| holders[column].push(row));
            }
            steps.push(step);
        }
        Some(Self(steps))
    }

    /// A bound on `x - G (J x + c)`, where `|x| <= radii` and `|c| <= rest`.
    pub(super) fn bound(&self, mut rest: Vec<Upper>, radii: &[Upper]) -> Vec<Upper> {
        let gathered = |values: &[Upper], places: &[usize]| {
            places.iter().map(|&place| values[place]).collect::<Vec<_>>()
        };
        for step in &self.0 {
            let combined = product(&step.eliminator, &[&gathered(&rest, &step.rows)]);
            let combined = plus_product(combined, &step.defect, &[&gathered(radii, &step.columns)]);
            step.rows.iter().zip(combined).for_each(|(&row, bound)| rest[row] = bound);
        }
        let mut bounds = vec![Upper::NAN; radii.len()];
        for step in self.0.iter().rev() {
            let (own, others) = step.columns.split_at(step.pivots.nrows());
            let solved = plus_product(
                gathered(&rest, &step.rows[..own.len()]),
                &step.pivots,
                &[&gathered(&bounds, others)],
            );
            own.iter().zip(solved).for_each(|(&column, bound)| bounds[column] = bound);
        }
        bounds
    }
}

impl Step {
    /// The step, and the polynomials `(0 U; 0 R)`.
    fn new(space: Space, rows: Vec<usize>, front: &Front<'_>, hints: &dyn Hints) -> Option<(Self, Matrix)> {
        let is_square =
            |matrix: &Matrix| matrix.len() == rows.len() && matrix.iter().all(|row| row.len() == rows.len());
        let eliminator = Some(front)
            .filter(|_| rows.len() >= front.own)
            .and_then(|front| hints.eliminator(front))
            .filter(is_square)?;
        let eliminator: Matrix =
            eliminator.into_iter().map(|row| row.into_iter().map(Model::polynomial).collect()).collect();
        let mut reduced = space.matrix_product(&eliminator, front.rows);
        let defect = DMatrix::from_fn(rows.len(), front.columns.len(), |row, column| {
            let entry = std::mem::take(&mut reduced[row][column]);
            if column < front.own {
                return if row == column {
                    space.difference(&entry, space.one()).norm()
                } else {
                    entry.norm()
                };
            }
            let radius = entry.radius();
            reduced[row][column] = entry.polynomial();
            radius
        });
        let pivots =
            norms(&reduced[..front.own]).columns(front.own, front.columns.len() - front.own).into_owned();
        Some((
            Self { rows, columns: front.columns.to_vec(), eliminator: norms(&eliminator), defect, pivots },
            reduced,
        ))
    }
}

fn sorted(numbers: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut numbers: Vec<_> = numbers.collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
