//! Subspaces that the linearised equations carry along a stiff piece, and that vary slowly.
//!
//! With the coordinates parted into one's own and the others, such a subspace is the graph of a matrix `X` with
//! `X' = A_21 + A_22 X - X (A_11 + A_12 X)`. It is found by collocation with no boundary condition, which leaves out the
//! solutions that vary fast.

use std::ops::Range;

use faer::linalg::solvers::Solve;
use nalgebra::{DMatrix, DVector};

use super::basis::{NODES, Nodes};
use super::iterate::largest;
use crate::trusted::interval::{float_product, view, view_mut};

/// Where the fast solutions are resolved too, the collocation is singular. Directions with a singular value below this are
/// left alone: any solution will do.
const REGULARISATION: f64 = 1e-4;
const MOST_STEPS: usize = 25;

/// The equation at one node. Scalars are own coordinates whose rows of `A` are zero and left out.
struct Blocks {
    own: DMatrix<f64>,
    from_others: DMatrix<f64>,
    to_others: DMatrix<f64>,
    others: DMatrix<f64>,
}

impl Blocks {
    /// The matrix of the equations on the subspace.
    fn reduced(&self, x: &DMatrix<f64>) -> DMatrix<f64> {
        &self.own + &self.from_others * x
    }

    fn rate(&self, x: &DMatrix<f64>) -> DMatrix<f64> {
        &self.to_others + &self.others * x - x.columns(0, self.own.nrows()) * self.reduced(x)
    }

    /// The inverse of the derivative of the rate, on the columns of `X` end to end.
    fn inverse(&self, x: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let left = &self.others - x.columns(0, self.own.nrows()) * &self.from_others;
        let right = self.reduced(x).resize_vertically(x.ncols(), 0.0).transpose();
        let unit = |size| DMatrix::<f64>::identity(size, size);
        (unit(x.ncols()).kronecker(&left) - right.kronecker(&unit(x.nrows()))).lu().try_inverse()
    }

    /// The root of the rate near `x`.
    fn equilibrium(&self, mut x: DMatrix<f64>) -> Option<DMatrix<f64>> {
        for _ in 0..MOST_STEPS {
            let step = self.inverse(&x)? * DVector::from_column_slice(self.rate(&x).as_slice());
            x.iter_mut().zip(&step).for_each(|(x, step)| *x -= step);
            if step.amax() <= 1e-4 * x.amax() {
                return Some(x);
            }
        }
        None
    }
}

/// At each node, columns that span the subspace of the coordinates `own`, and the matrix of the equations on it. With
/// `with_scalars`, both have one more column for each scalar.
pub(super) fn subspace(
    jacobians: &[DMatrix<f64>],
    own: Range<usize>,
    with_scalars: bool,
) -> Option<Vec<[DMatrix<f64>; 2]>> {
    let (fields, unknowns) = jacobians[0].shape();
    let rows: Vec<_> = own.clone().collect();
    let columns: Vec<_> = own.clone().chain((fields..unknowns).filter(|_| with_scalars)).collect();
    let others: Vec<_> = (0..fields).filter(|index| !own.contains(index)).collect();
    let parted = |matrix: &DMatrix<f64>| {
        let block = |rows: &[usize], columns: &[usize]| matrix.select_rows(rows).select_columns(columns);
        Blocks {
            own: block(&rows, &columns),
            from_others: block(&rows, &others),
            to_others: block(&others, &columns),
            others: block(&others, &others),
        }
    };
    let blocks: Vec<_> = jacobians.iter().map(parted).collect();
    let mut graphs = vec![DMatrix::zeros(others.len(), columns.len()); NODES];
    if !graphs[0].is_empty() {
        // The coordinates are those of the middle, so the roots are followed outwards from there.
        for node in (NODES / 2..NODES).chain((0..NODES / 2).rev()) {
            let inner = if node >= NODES / 2 { node - 1 } else { node + 1 };
            graphs[node] = blocks[node].equilibrium(graphs[inner].clone())?;
        }
        collocate(&blocks, &mut graphs)?;
    }
    let spanned = |(blocks, x): (&Blocks, &DMatrix<f64>)| {
        let entry = |row: usize, column: usize| match others.binary_search(&row) {
            Ok(other) => x[(other, column)],
            Err(_) => f64::from(u8::from(columns[column] == row)),
        };
        [DMatrix::from_fn(fields, columns.len(), entry), blocks.reduced(x)]
    };
    Some(blocks.iter().zip(&graphs).map(spanned).collect())
}

/// Newton's method from the roots of the rate, with each node's equations divided by their own derivative.
fn collocate(blocks: &[Blocks], graphs: &mut [DMatrix<f64>]) -> Option<()> {
    let (derivative, size) = (&Nodes::get().derivative, graphs[0].len());
    let (mut solver, mut previous) = (None, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let (inverses, matrix, normal) = match solver.take() {
            Some(kept) => kept,
            None => {
                let inverses: Vec<_> = blocks
                    .iter()
                    .zip(&*graphs)
                    .map(|(blocks, x)| blocks.inverse(x))
                    .collect::<Option<_>>()?;
                // Where the rates dwarf every derivative that the nodes can show, the matrix is the identity.
                let is_needed = largest(inverses.iter().map(DMatrix::norm)) * (NODES * NODES) as f64 > 0.05;
                let entry = |i: usize, j: usize| {
                    f64::from(u8::from(i == j))
                        - inverses[i / size][(i % size, j % size)] * derivative[(i / size, j / size)]
                };
                let matrix =
                    is_needed.then(|| DMatrix::from_fn(size * NODES, size * NODES, |i, j| entry(j, i)));
                let normal = matrix.as_ref().map(|transposed| {
                    let mut normal = float_product(transposed, &transposed.transpose());
                    (0..normal.nrows()).for_each(|k| normal[(k, k)] += REGULARISATION * REGULARISATION);
                    view(&normal).partial_piv_lu()
                });
                (inverses, matrix, normal)
            }
        };
        let slopes =
            float_product(derivative, &DMatrix::from_fn(NODES, size, |node, entry| graphs[node][entry]));
        let scaled = |node: usize| {
            &inverses[node]
                * (DVector::from_column_slice(blocks[node].rate(&graphs[node]).as_slice())
                    - slopes.row(node).transpose())
        };
        let mut step =
            DMatrix::from_iterator(size * NODES, 1, (0..NODES).flat_map(|node| Vec::from(scaled(node).data)));
        if let (Some(transposed), Some(normal)) = (&matrix, &normal) {
            step = transposed * step;
            normal.solve_in_place(view_mut(&mut step));
        }
        graphs.iter_mut().flat_map(|x| x.iter_mut()).zip(&step).for_each(|(x, step)| *x -= step);
        let change =
            largest(step.iter().map(|step| step.abs())) / largest(graphs.iter().map(DMatrix::amax)).max(1e-3);
        if change < 1e-14 || change < 1e-7 && change > previous / 4.0 {
            return Some(());
        }
        solver = (change < previous / 20.0 && change < 0.03).then_some((inverses, matrix, normal));
        previous = Some(change).filter(|change| *change < 10.0)?;
    }
    None
}
