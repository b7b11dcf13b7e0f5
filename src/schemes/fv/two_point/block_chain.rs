//! Block tridiagonal factors of [`Blocks`] on a line.

use super::TwoPointMesh;
use super::blocks::{Blocks, with_width};
use crate::schemes::fv::Failure;

/// A row keeps its own pivot unless another's is this many times larger.
const PIVOT_THRESHOLD: f64 = 10.0;

/// Block elimination from left to right. Rows are exchanged only within a site, so nothing fills in.
pub(super) struct BlockChain {
    /// The sites from left to right.
    order: Vec<usize>,
    /// For each of them, the places in `Blocks::across` of the blocks that join it to the one before and the next.
    joins: Vec<[usize; 2]>,
    /// For each, three blocks: that to the site before, the inverse of the pivot, and that inverse times the block
    /// to the next site.
    factors: Vec<f64>,
    scratch: Vec<f64>,
}

impl BlockChain {
    pub fn new(mesh: &TwoPointMesh) -> Self {
        let mut order: Vec<usize> = (0..mesh.sites()).collect();
        order.sort_by(|&a, &b| mesh.points[a][0].total_cmp(&mesh.points[b][0]));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &site)| places[site] = place);
        let mut joins = vec![[0; 2]; order.len()];
        for (index, link) in mesh.links.iter().enumerate() {
            let ends = link.ends.map(|site| places[site]);
            (0..2).for_each(|end| joins[ends[end]][usize::from(ends[1 - end] > ends[end])] = 2 * index + end);
        }
        Self { order, joins, factors: Vec::new(), scratch: Vec::new() }
    }

    /// `sizes` holds that of each field, by which rows are weighed. A failure names the row as its cell.
    pub fn factorise(&mut self, blocks: &Blocks, sizes: &[f64]) -> Result<(), Failure> {
        self.factors.resize(3 * blocks.diagonal.len(), 0.0);
        self.scratch.resize(blocks.width * (blocks.width + 1), 0.0);
        with_width!(blocks.width, |width| self.eliminate(width, blocks, sizes))
    }

    #[inline(always)]
    fn eliminate(&mut self, width: usize, blocks: &Blocks, sizes: &[f64]) -> Result<(), Failure> {
        let area = width * width;
        let (pivot, weights) = self.scratch.split_at_mut(area);
        let mut carried: &[f64] = &[];
        for (place, factors) in self.factors.chunks_exact_mut(3 * area).enumerate() {
            let (site, [before, next]) = (self.order[place], self.joins[place]);
            let (lower, rest) = factors.split_at_mut(area);
            let (inverse, upper) = rest.split_at_mut(area);
            pivot.copy_from_slice(&blocks.diagonal[site * area..][..area]);
            if place > 0 {
                lower.copy_from_slice(&blocks.across[before * area..][..area]);
                for_products(width, lower, carried, |entry, product| pivot[entry] -= product);
            }
            invert(width, pivot, inverse, &sizes[..width], &mut weights[..width])
                .map_err(|row| Failure::new("the matrix is singular").in_cell(site * width + row))?;
            if place + 1 < self.order.len() {
                let block = &blocks.across[next * area..][..area];
                for_products(width, inverse, block, |entry, product| upper[entry] = product);
            }
            carried = upper;
        }
        Ok(())
    }

    pub fn solve(&mut self, width: usize, x: &mut [f64]) {
        with_width!(width, |width| self.substitute(width, x));
    }

    #[inline(always)]
    fn substitute(&mut self, width: usize, x: &mut [f64]) {
        let (area, rest) = (width * width, &mut self.scratch[..width]);
        let times = |block: &[f64], row: usize, x: &[f64]| {
            let (entries, x) = (&block[row * width..][..width], &x[..width]);
            (1..width).fold(entries[0] * x[0], |sum, column| sum + entries[column] * x[column])
        };
        let mut last = None;
        for (&site, factors) in self.order.iter().zip(self.factors.chunks_exact(3 * area)) {
            for (row, rest) in rest.iter_mut().enumerate() {
                *rest =
                    x[site * width + row] - last.map_or(0.0, |last: usize| times(factors, row, &x[last..]));
            }
            (0..width).for_each(|row| x[site * width + row] = times(&factors[area..], row, rest));
            last = Some(site * width);
        }
        for (pair, factors) in self.order.windows(2).zip(self.factors.chunks_exact(3 * area)).rev() {
            for row in 0..width {
                x[pair[0] * width + row] -= times(&factors[2 * area..], row, &x[pair[1] * width..]);
            }
        }
    }
}

/// Passes each entry of the product of two blocks to `take`, with its place.
#[inline(always)]
fn for_products(width: usize, a: &[f64], b: &[f64], mut take: impl FnMut(usize, f64)) {
    let (a, b) = (&a[..width * width], &b[..width * width]);
    for i in 0..width {
        for j in 0..width {
            take(
                i * width + j,
                (1..width).fold(a[i * width] * b[j], |sum, k| sum + a[i * width + k] * b[k * width + j]),
            );
        }
    }
}

/// Gauss-Jordan elimination with scaled partial pivoting. It destroys `block`, and fails with a column that has no pivot.
#[inline(always)]
fn invert(
    width: usize,
    block: &mut [f64],
    inverse: &mut [f64],
    sizes: &[f64],
    weights: &mut [f64],
) -> Result<(), usize> {
    let (block, inverse) = (&mut block[..width * width], &mut inverse[..width * width]);
    inverse.fill(0.0);
    for row in 0..width {
        inverse[row * width + row] = 1.0;
        weights[row] = (0..width).map(|column| block[row * width + column].abs() * sizes[column]).sum();
    }
    for k in 0..width {
        for row in k + 1..width {
            if block[row * width + k].abs() * weights[k]
                > PIVOT_THRESHOLD * block[k * width + k].abs() * weights[row]
            {
                weights.swap(k, row);
                for column in 0..width {
                    block.swap(k * width + column, row * width + column);
                    inverse.swap(k * width + column, row * width + column);
                }
            }
        }
        let factor = 1.0 / block[k * width + k];
        if !factor.is_finite() {
            return Err(k);
        }
        for column in 0..width {
            block[k * width + column] *= factor;
            inverse[k * width + column] *= factor;
        }
        for row in (0..width).filter(|&row| row != k) {
            let factor = block[row * width + k];
            for column in 0..width {
                block[row * width + column] -= factor * block[k * width + column];
                inverse[row * width + column] -= factor * inverse[k * width + column];
            }
        }
    }
    Ok(())
}
