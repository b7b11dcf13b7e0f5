//! A piece of finite length, stiff or not (proofs/contraction.md, Lemma 10).

use nalgebra::DMatrix;

use super::blocks::{Block, decay_rate, rest, sizes};
use super::curvature::Curvature;
use super::frame::column;
use super::piece::{Ends, Local, LocalRadii, Piece, Terms, norms, plus_product, product};
use super::{Basis, Centre, Frame, Hints};
use crate::trusted::chebyshev::{Matrix, Model, Space};
use crate::trusted::interval::{Enclosure, Interval, Real, Upper};

/// Bounds at every point of the piece, entry by entry.
#[derive(Debug)]
pub(super) struct Finite {
    blocks: Vec<Block>,
    /// `|T|` and `|P|` side by side, and `|T|` at each end.
    columns: DMatrix<Upper>,
    end_columns: [DMatrix<Upper>; 2],
    /// `|S|`, and `|I - S T|`.
    inverse: DMatrix<Upper>,
    inverse_defect: DMatrix<Upper>,
    /// `|S (f - du/ds)|`.
    residual: Vec<Upper>,
    /// `|S D|`, where `D` is the defect of the columns in the linearised equations.
    defect: DMatrix<Upper>,
    curvature: Curvature,
    /// The factor from the rates by `t` to those by `s`.
    half_length: Upper,
}

impl Finite {
    /// None if the equations are undefined on the piece, or if there is no usable basis.
    pub(super) fn new(
        frame: &Frame,
        centre: &Centre,
        piece: usize,
        hints: &dyn Hints,
    ) -> Option<(Self, Ends)> {
        let (space, fields) = (frame.linear, frame.system.fields());
        let equations = frame.linearise(centre, piece, true);
        let is_defined = equations
            .jacobian
            .iter()
            .flatten()
            .chain(&equations.residual)
            .all(|entry| entry.norm().get().is_finite());
        let basis = hints
            .basis(piece, &equations.jacobian)
            .filter(|_| is_defined)?
            .checked(fields, frame.system.scalars)?;
        let blocks = basis.blocks(space)?;
        // These products only have to be bounded, so few digits will do.
        let rough = Space::new(ROUGH_BITS, space.modes());
        let inverse: Matrix = basis
            .inverse
            .iter()
            .map(|row| row.iter().map(|entry| rough.adopt(entry).into_owned()).collect())
            .collect();
        let residual: Matrix =
            equations.residual.iter().map(|entry| vec![rough.adopt(entry).into_owned()]).collect();
        let ends = [0, 1].map(|side| each(&basis.columns, |entry| space.end(entry, side)));
        let bounds = Self {
            columns: norms(&basis.columns),
            end_columns: ends.each_ref().map(|end| norms(end).columns(0, fields).into_owned()),
            inverse: norms(&inverse),
            inverse_defect: inverse_defect(
                rough,
                &inverse,
                &each(&basis.columns, |entry| rough.adopt(entry).into_owned()),
            ),
            residual: norms(&rough.matrix_product(&inverse, &residual)).data.into(),
            defect: norms(&rough.matrix_product(&inverse, &basis.defect(space, &equations.jacobian))),
            curvature: Curvature::new(frame.rates(centre.region(piece), true), &equations.registers),
            half_length: centre.half_length(space, piece).norm(),
            blocks,
        };
        let ends = bounds.ends(frame, &centre.fields[piece], ends);
        Some((bounds, ends))
    }

    /// From the centre and the end values of the columns. A fast amplitude counts only at its own start.
    fn ends(&self, frame: &Frame, fields: &[Model], mut linear: [Matrix; 2]) -> Ends {
        for (block, start) in self.blocks.iter().filter_map(|block| Some((block, block.start?))) {
            linear[1 - start].iter_mut().for_each(|row| row[block.modes.clone()].fill(Model::default()));
        }
        let centre = [0, 1].map(|side| fields.iter().map(|field| frame.space.end(field, side)).collect());
        Ends { centre, linear, idle: Vec::new() }
    }
}

/// Enough to bound `I - S T` where `T` loses eight digits.
const ROUGH_BITS: u32 = 36;

fn each(matrix: &[Vec<Model>], change: impl Fn(&Model) -> Model) -> Matrix {
    matrix.iter().map(|row| row.iter().map(&change).collect()).collect()
}

/// `|I - S T|`.
fn inverse_defect(space: Space, inverse: &[Vec<Model>], columns: &[Vec<Model>]) -> DMatrix<Upper> {
    DMatrix::from_fn(inverse.len(), inverse.len(), |row, column| {
        let products = inverse[row].iter().zip(columns).map(|(s, t)| (-1, s, &t[column]));
        space.dot(products.chain((row == column).then_some((1, space.one(), space.one())))).norm()
    })
}

impl Basis {
    /// Its polynomials, if it has the right shape.
    fn checked(mut self, fields: usize, scalars: usize) -> Option<Self> {
        let has_shape = |matrix: &Matrix, rows, columns| {
            matrix.len() == rows && matrix.iter().all(|row| row.len() == columns)
        };
        let mut next = 0;
        for (modes, block) in &self.fast {
            next = (next <= modes.start && !modes.is_empty() && has_shape(block, modes.len(), modes.len()))
                .then_some(modes.end)?;
        }
        let fits = next <= fields
            && has_shape(&self.columns, fields, fields + scalars)
            && has_shape(&self.inverse, fields, fields);
        let matrices =
            self.fast.iter_mut().map(|(_, block)| block).chain([&mut self.columns, &mut self.inverse]);
        matrices.flatten().flatten().for_each(|entry| *entry = std::mem::take(entry).polynomial());
        fits.then_some(self)
    }

    /// A slow coordinate starts in the middle. A fast block must decay from one end, and starts there.
    fn blocks(&self, space: Space) -> Option<Vec<Block>> {
        let mut blocks: Vec<_> =
            (0..self.inverse.len()).map(|mode| Block::slow(mode, None, Upper::ONE)).collect();
        for (modes, block) in self.fast.iter().rev() {
            let symmetric = |i: usize, j: usize| space.sum(&block[i][j], &block[j][i]).range() * 0.5;
            let rates = [1.0, -1.0].map(|sign| decay_rate(modes.len(), |i, j| symmetric(i, j) * sign));
            let start = rates.iter().position(|&rate| rate > 0.0)?;
            let leak = Upper::abs((Interval::point(rates[start]) * -2.0).exp().upper());
            let block =
                Block { modes: modes.clone(), start: Some(start), gain: Upper::ONE.over(rates[start]), leak };
            blocks.splice(modes.clone(), [block]);
        }
        Some(blocks)
    }

    /// `D = (A T - T' - T Λ, A P + A_p - P')`, where `A` and `A_p` are the two parts of the Jacobian.
    pub(crate) fn defect(&self, space: Space, jacobian: &[Vec<Model>]) -> Matrix {
        let (fields, columns) = (self.columns.len(), &self.columns);
        let entry = |row: usize, column: usize| {
            let slope = space.derivative(&columns[row][column]);
            let pushed = jacobian[row].iter().zip(columns).map(|(a, t)| (1, a, &t[column]));
            let block = self.fast.iter().find(|(modes, _)| modes.contains(&column)).into_iter();
            let own = block.flat_map(|(modes, block)| {
                columns[row][modes.clone()]
                    .iter()
                    .zip(block)
                    .map(move |(t, rate)| (-1, t, &rate[column - modes.start]))
            });
            let direct = (column >= fields).then(|| (1, &jacobian[row][column], space.one()));
            space.dot(pushed.chain(own).chain(direct).chain([(-1, &slope, space.one())]))
        };
        (0..fields).map(|row| (0..columns[row].len()).map(|column| entry(row, column)).collect()).collect()
    }
}

impl Piece for Finite {
    fn spread(&self, radii: LocalRadii<'_>) -> Vec<Upper> {
        product(&self.columns, &[&sizes(&self.blocks, radii), radii.scalars])
    }

    fn image(&self, radii: LocalRadii<'_>, terms: Terms) -> Local {
        let mut forcing = product(&self.defect, &[&sizes(&self.blocks, radii), radii.scalars]);
        forcing = plus_product(forcing, &self.inverse_defect, &[radii.forcing]);
        if terms == Terms::All {
            let box_radii = [&self.spread(radii), radii.scalars].concat();
            let mut curvature = self.curvature.bound(|symbol| box_radii[column(symbol, forcing.len())]);
            curvature.iter_mut().for_each(|bound| *bound = *bound * self.half_length);
            forcing = plus_product(forcing, &self.inverse, &[&curvature]);
            forcing.iter_mut().zip(&self.residual).for_each(|(bound, &residual)| *bound += residual);
        }
        let rest = [0, 1].map(|side| {
            product(&self.end_columns[side], &[&rest(&self.blocks, side, radii.amplitudes, &forcing)])
        });
        Local { forcing, rest }
    }

    fn demand(&self, distances: &[Upper], radii: LocalRadii<'_>) -> Vec<Upper> {
        let moved = plus_product(
            distances.to_vec(),
            &self.columns,
            &[&vec![Upper::ZERO; distances.len()], radii.scalars],
        );
        plus_product(product(&self.inverse, &[&moved]), &self.inverse_defect, &[radii.amplitudes])
    }
}
