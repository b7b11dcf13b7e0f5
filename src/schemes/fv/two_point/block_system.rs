//! Direct solves with [`Blocks`]: block tridiagonal on a line, and by sparse LU in a plane.

use super::block_chain::BlockChain;
use super::{Blocks, Domain, TwoPointMesh};
use crate::schemes::fv::Failure;
use crate::schemes::fv::sparse::{Pattern, SparseLu, SparseMatrix};

/// The factors of a matrix of blocks. Its failures name the row as their cell.
#[derive(Default)]
pub(crate) struct BlockSystem(Option<Factors>);

enum Factors {
    Line(BlockChain, usize),
    Plane(Box<Sparse>),
}

struct Sparse {
    matrix: SparseMatrix,
    lu: SparseLu,
    /// The sum of the terms of each row, by which it is divided so that pivots do not depend on units.
    weights: Vec<f64>,
}

impl BlockSystem {
    /// `sizes` holds the size of each field. The mesh must be the same at every call.
    pub fn factorise(&mut self, mesh: &TwoPointMesh, blocks: &Blocks, sizes: &[f64]) -> Result<(), Failure> {
        let factors = self.0.get_or_insert_with(|| match mesh.domain {
            Domain::Line(_) => Factors::Line(BlockChain::new(mesh), blocks.width),
            Domain::Plane(_) => {
                let size = mesh.sites() * blocks.width;
                let pattern = Pattern::new(size, entries(mesh, blocks).map(|(row, column, _)| (row, column)));
                let (matrix, lu) = (SparseMatrix::new(pattern), SparseLu::default());
                Factors::Plane(Box::new(Sparse { matrix, lu, weights: vec![0.0; size] }))
            }
        });
        match factors {
            Factors::Line(chain, _) => chain.factorise(blocks, sizes),
            Factors::Plane(sparse) => {
                let Sparse { matrix, lu, weights } = &mut **sparse;
                blocks.multiply(&mesh.links, &sizes.repeat(mesh.sites()), weights, |entry, size| {
                    entry.abs() * size
                });
                if let Some(row) = weights.iter().position(|&weight| weight == 0.0) {
                    return Err(Failure::new("the matrix is singular").in_cell(row));
                }
                matrix.clear();
                for (row, column, entry) in entries(mesh, blocks) {
                    matrix.add(row, column, entry / weights[row]);
                }
                Ok(lu.factorise(matrix)?)
            }
        }
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&mut self, x: &mut [f64]) -> Result<(), Failure> {
        match self.0.as_mut().expect("a system is factorised before it is solved") {
            Factors::Line(chain, width) => chain.solve(*width, x),
            Factors::Plane(sparse) => {
                x.iter_mut().zip(&sparse.weights).for_each(|(x, weight)| *x /= weight);
                sparse.lu.solve(x)?;
            }
        }
        Ok(())
    }
}

/// The row, the column and the value of each entry.
fn entries<'a>(mesh: &'a TwoPointMesh, blocks: &'a Blocks) -> impl Iterator<Item = (usize, usize, f64)> {
    let width = blocks.width;
    blocks.iter(&mesh.links).flat_map(move |([to, from], block)| {
        block
            .iter()
            .enumerate()
            .map(move |(at, &entry)| (to * width + at / width, from * width + at % width, entry))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schemes::fv::Line;
    use crate::schemes::fv::plane::Grid;

    #[test]
    fn solves_systems_that_need_pivoting_within_a_site() {
        let line = TwoPointMesh::on_line(Line::uniform(0.0, 1.0, 5), [Some(0), Some(1)]);
        let grid = Grid::uniform([0.0, 1.0], [0.0, 1.0], [3, 2]).unwrap();
        for mesh in [line, TwoPointMesh::on_grid(&grid, &|side, _| Some(side))] {
            for width in 1..=6 {
                let mut blocks = Blocks::new(width, mesh.sites(), mesh.links.len());
                blocks
                    .across
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, entry)| *entry = ((at * at) as f64).sin());
                for (site, row) in (0..mesh.sites()).flat_map(|site| (0..width).map(move |row| (site, row))) {
                    *blocks.at_site(site, row, (row + 1) % width) = 30.0;
                }
                let exact: Vec<f64> = (0..mesh.sites() * width).map(|row| (row as f64).cos()).collect();
                let (mut x, mut system) = (exact.clone(), BlockSystem::default());
                blocks.multiply(&mesh.links, &exact, &mut x, |entry, x| entry * x);
                system.factorise(&mesh, &blocks, &vec![1.0; width]).unwrap();
                system.solve(&mut x).unwrap();
                approx::assert_abs_diff_eq!(x.as_slice(), exact.as_slice(), epsilon = 1e-13);
            }
        }
    }
}
