//! The answers to what the verifier asks for.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::basis::{FloatBasis, Splitting};
use super::collocation::Slope;
use super::eliminator::{eliminator, middle, row_weights};
use super::iterate::largest;
use super::model::noise_floor;
use super::restate::refine;
use crate::trusted::bvp::{Symbol, System};
use crate::trusted::chebyshev::{Grid, Matrix, Model, Space};
use crate::trusted::proof::{Assistant, Basis, Centre, Draft, Frame, Front, Hints, NotProved, Segment};

/// The assistant that works in floats. It tells its function the share of a check that is done.
pub(crate) struct Floats<'a>(pub(crate) &'a dyn Fn(f64));

impl Floats<'_> {
    pub(crate) const SILENT: Self = Self(&|_| {});
}

impl Assistant for Floats<'_> {
    fn hints(&self, frame: &Frame, centre: &Centre) -> Box<dyn Hints> {
        Box::new(FloatHints::new(frame, centre))
    }

    fn refine(&self, system: &Arc<System>, drafts: &[Draft], digits: u32) -> Result<Vec<Segment>, NotProved> {
        refine(system, drafts, digits, self.0)
    }

    fn progress(&self, share: f64) {
        self.0(share);
    }
}

pub(super) struct FloatHints {
    space: Space,
    /// The size of each field on each piece, and of each scalar.
    sizes: Vec<Vec<f64>>,
    scalars: Vec<f64>,
    /// The first column of the scalars in the coupling.
    amplitudes: usize,
    /// The degree of a basis in the free parameter.
    degree: usize,
    /// Whether all conditions are at the left end. Then the pieces are eliminated forwards, however much they amplify.
    is_forward: bool,
}

/// The bits to which the inverse of a basis is kept: the verifier needs it only roughly.
const INVERSE_BITS: u32 = 26;

impl FloatHints {
    pub(super) fn new(frame: &Frame, centre: &Centre) -> Self {
        let system = &frame.system;
        let core = || {
            (0..centre.fields.len())
                .filter(|&piece| !system.regions[centre.region(piece)].is_zone)
                .map(|piece| &centre.fields[piece])
        };
        let scales: Vec<_> = (0..system.fields())
            .map(|field| largest(core().map(|piece| piece[field].norm().get())))
            .collect();
        let floor = noise_floor(&scales);
        let sizes = |piece: &Vec<Model>| {
            piece.iter().zip(&scales).map(|(own, scale)| own.norm().get().max(scale.max(floor))).collect()
        };
        let is_initial =
            |symbol| !Symbol::is_unknown(symbol) || matches!(symbol, Symbol::End { region: 0, side: 0, .. });
        let models = || centre.fields.iter().flatten().chain(&centre.scalars);
        let degree = models().map(|model| usize::from(model.degrees()[0])).max().unwrap_or(0);
        Self {
            space: frame.linear,
            sizes: centre.fields.iter().map(sizes).collect(),
            scalars: centre.scalars.iter().map(|scalar| scalar.norm().get()).collect(),
            amplitudes: (centre.fields.len() + system.tails.iter().flatten().count()) * system.fields(),
            degree: if centre.free.is_empty() { 0 } else { degree.clamp(10, 24) },
            is_forward: system.scalars == 0
                && system.zones == [None; 2]
                && system
                    .conditions
                    .iter()
                    .all(|&(_, condition)| !system.names.holds(condition, |symbol| !is_initial(symbol))),
        }
    }

    /// A basis whose inverse has all the digits of a double.
    pub(super) fn full_basis(&self, piece: usize, jacobian: &[Vec<Model>]) -> Option<Basis> {
        let fields = jacobian.len();
        let splitting = Splitting::new(&slopes(jacobian, 0.0), &self.sizes[piece], &self.scalars)?;
        let grid = Grid::new(self.degree + 1, &0.0);
        let at_nodes: Vec<_> =
            grid.points().map(|&theta| splitting.basis(&slopes(jacobian, theta))).collect::<Option<_>>()?;
        let matrix = |part: &dyn Fn(&FloatBasis) -> &DMatrix<f64>, rows: usize| -> Matrix {
            let term = |degree: usize| {
                at_nodes.iter().enumerate().map(|(node, basis)| part(basis) * grid.weight(degree, node)).sum()
            };
            let terms: Vec<DMatrix<f64>> = (0..=self.degree).map(term).collect();
            let entry = |entry: usize| {
                let series = terms
                    .iter()
                    .zip(0..)
                    .map(|(term, degree)| ([degree, 0, 0], term.column(entry).as_slice().to_vec()));
                trimmed(DOUBLES.keeping(52), &DOUBLES.series(series))
            };
            (0..rows).map(|row| (row..terms[0].ncols()).step_by(rows).map(entry).collect()).collect()
        };
        let block = |(index, modes): (usize, &std::ops::Range<usize>)| {
            (modes.clone(), matrix(&|basis| &basis.blocks[index], modes.len()))
        };
        let fast = splitting.fast.iter().enumerate().map(block).collect();
        Some(Basis {
            columns: matrix(&|basis| &basis.columns, fields),
            inverse: matrix(&|basis| &basis.inverse, fields),
            fast,
        })
    }
}

const DOUBLES: Space = Space::new(53, 200);

impl Hints for FloatHints {
    fn basis(&self, piece: usize, jacobian: &[Vec<Model>]) -> Option<Basis> {
        let mut basis = self.full_basis(piece, jacobian)?;
        if self.space.precision() > 53 && basis.fast.is_empty() {
            refine_columns(self.space, &mut basis, jacobian);
        }
        basis
            .inverse
            .iter_mut()
            .flatten()
            .for_each(|entry| *entry = trimmed(DOUBLES.keeping(INVERSE_BITS), entry));
        Some(basis)
    }

    fn eliminator(&self, front: &Front<'_>) -> Option<Matrix> {
        // A scalar that is zero says nothing about its scale.
        let size = |column: usize| {
            column.checked_sub(self.amplitudes).map_or(1.0, |scalar| self.scalars[scalar].max(1e-200))
        };
        let mut weights = row_weights(front, size);
        for (row, weight) in front.rows.iter().zip(&mut weights).filter(|_| self.is_forward) {
            let looks_ahead = row
                .iter()
                .zip(front.columns)
                .any(|(entry, &column)| column > front.columns[front.own - 1] && middle(entry) != 0.0);
            *weight *= if looks_ahead { 1e-150 } else { 1.0 };
        }
        eliminator(self.space, front, &weights)
    }
}

fn trimmed(space: Space, model: &Model) -> Model {
    space.product(model, space.one()).polynomial()
}

/// The entries of a Jacobian at one `θ`.
fn slopes(jacobian: &[Vec<Model>], theta: f64) -> Vec<Slope> {
    let entries = jacobian
        .iter()
        .enumerate()
        .flat_map(|(row, own)| own.iter().enumerate().map(move |(column, entry)| (row, column, entry)));
    entries
        .filter(|(.., entry)| entry.modes() > 0)
        .map(|(row, column, entry)| Slope { row, column, coefficients: entry.doubles(&[theta]) })
        .collect()
}

/// Makes the columns of a basis with no fast block solve the linearised equations to the precision of `space`, by variation
/// of constants in doubles.
pub(super) fn refine_columns(space: Space, basis: &mut Basis, jacobian: &[Vec<Model>]) {
    /// The bits that a round gains: those of a double, less what a piece loses.
    const GAIN: u32 = 34;
    let rough = Space::new(53, space.modes());
    let polynomials = |matrix: Matrix| -> Matrix {
        matrix.into_iter().map(|row| row.into_iter().map(Model::polynomial).collect()).collect()
    };
    let first: Matrix = basis.columns.iter().map(|row| row[..jacobian.len()].to_vec()).collect();
    let jacobian = polynomials(jacobian.to_vec());
    for _ in 0..=space.precision() / GAIN {
        let mut rates =
            polynomials(rough.matrix_product(&basis.inverse, &polynomials(basis.defect(space, &jacobian))));
        rates.iter_mut().flatten().for_each(|rate| *rate = rough.integral(rate).polynomial());
        let corrections = polynomials(rough.matrix_product(&first, &rates));
        let pairs = basis.columns.iter_mut().flatten().zip(corrections.iter().flatten());
        pairs.for_each(|(column, correction)| *column = space.sum(column, correction).polynomial());
    }
}
