//! A system in floats: its residual and its derivative at an iterate.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use nalgebra::DMatrix;

use super::collocation::{Linearisation, Slope, Step, integrated};
use super::conditions::{Conditions, Unknown, jumps, unknown};
use super::transform::Transform;
use super::{Iterate, Solution};
use crate::trusted::bvp::{Formulas, Names, Symbol, System};
use crate::trusted::expr::{Id, Scratch};
use crate::trusted::interval::{BigInterval, Enclosure};

/// Enough bits that the constants are right as doubles.
const CONSTANT_PRECISION: u32 = 96;
/// The multiplications after which a search is given up, unless it says otherwise: some seconds.
const WORK_LIMIT: f64 = 1e11;
/// A field that is this much smaller than the largest is judged on that scale, since it may be rounding noise.
const SMALLEST_SCALE: f64 = 1e-5;

pub(super) struct FloatModel {
    pub(super) system: Arc<System>,
    /// For each region, its rates and their derivatives.
    regions: Vec<[OnceCell<Sampler>; 2]>,
    pub(super) conditions: Conditions,
    float_conditions: [Formulas<f64>; 2],
    spare: Vec<usize>,
    /// For a trajectory that has been integrated, the digits by which it amplifies an error.
    pub(super) amplification: Cell<Option<f64>>,
    /// The value of the free parameter.
    pub(super) pin: f64,
    /// A factor on the highest derivatives. Near zero it makes most problems easy, so continuation can start there.
    pub(super) strength: f64,
    /// Whether the crossings stay where they are, in place of meeting their conditions.
    pub(super) holds_crossings: bool,
    /// The multiplications that are left. Counting them ends hopeless searches alike on every machine.
    pub(super) budget: Cell<f64>,
}

/// Formulas along a region.
pub(super) struct Sampler {
    floats: Formulas<f64>,
    /// For a zone, where doubles may overflow; and whether they would lose `x` to cancellation, so that these must be used.
    precise: Option<(Formulas<BigInterval>, bool)>,
}

/// The double nearest to a constant.
pub(super) fn nearest(constant: &BigInterval) -> f64 {
    if constant.magnitude().is_finite() { constant.mid() } else { f64::NAN }
}

/// The bits with which the distance from a singular end is still known at the cutoff of its zone.
pub(super) fn zone_precision(system: &System) -> u32 {
    CONSTANT_PRECISION
        + system.layout.zones.iter().flatten().map(|zone| 2 * u32::from(zone.depth)).max().unwrap_or(0)
}

impl Sampler {
    pub(super) fn new(system: &System, names: &Names, region: usize, roots: &[Id]) -> Self {
        let formulas = names.compile(roots, zone_precision(system));
        let cancels =
            system.names.domain[usize::from(region > 0)].is_some_and(|end| !system.names.graph.is(end, 0));
        Self {
            floats: formulas.convert(nearest),
            precise: system.regions[region].is_zone.then_some((formulas, cancels)),
        }
    }

    /// The formulas (columns) at `positions` (rows), where the fields have the given values.
    pub(super) fn at(
        &self,
        positions: &[f64],
        fields: &DMatrix<f64>,
        scalars: &[f64],
        pin: f64,
    ) -> DMatrix<f64> {
        let (count, pin) = (positions.len(), [pin]);
        let input = |&symbol: &Symbol| match symbol {
            Symbol::Field(field) => &fields.as_slice()[field * count..][..count],
            Symbol::Scalar(scalar) => &scalars[scalar..=scalar],
            Symbol::Free(_) => &pin[..],
            _ => positions,
        };
        let inputs: Vec<_> = self.floats.inputs.iter().map(input).collect();
        let mut values = DMatrix::zeros(count, self.floats.program.outputs.len());
        let mut columns: Vec<_> = values.as_mut_slice().chunks_exact_mut(count).collect();
        self.floats.program.evaluate_many(&inputs, &mut columns, &mut Scratch::default());
        if let Some((precise, cancels)) = &self.precise {
            let precision =
                precise.program.constants.first().map_or(CONSTANT_PRECISION, BigInterval::precision);
            for (row, mut own) in values
                .row_iter_mut()
                .enumerate()
                .filter(|(_, own)| *cancels || !own.iter().all(|value| value.is_finite()))
            {
                let point: Vec<_> = inputs
                    .iter()
                    .map(|input| BigInterval::around(input[row.min(input.len() - 1)], precision))
                    .collect();
                own.iter_mut()
                    .zip(precise.program.evaluate(&point))
                    .for_each(|(own, value)| *own = nearest(&value));
            }
        }
        values
    }
}

impl FloatModel {
    pub(super) fn new(system: &Arc<System>, pin: f64) -> Self {
        Self::without(system, pin, &[])
    }

    pub(super) fn of(solution: &Solution) -> Self {
        Self::without(&solution.system, solution.pin, &solution.spare)
    }

    /// The model that leaves out the `spare` conditions until the tails are known.
    pub(super) fn without(system: &Arc<System>, pin: f64, spare: &[usize]) -> Self {
        let conditions = Conditions::new(system, spare, zone_precision(system));
        Self {
            system: Arc::clone(system),
            regions: system.regions.iter().map(|_| Default::default()).collect(),
            float_conditions: conditions.formulas.each_ref().map(|formulas| formulas.convert(nearest)),
            conditions,
            spare: spare.to_vec(),
            amplification: Cell::new(None),
            pin,
            strength: 1.0,
            holds_crossings: false,
            budget: Cell::new(WORK_LIMIT),
        }
    }

    pub(super) fn solution(&self, iterate: Iterate) -> Solution {
        Solution {
            system: Arc::clone(&self.system),
            iterate,
            pin: self.pin,
            spare: self.spare.clone(),
            amplification: self.amplification.get(),
        }
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.budget.get() <= 0.0
    }

    fn sampler(&self, region: usize, order: usize) -> &Sampler {
        let rates = &self.system.regions[region].rates;
        self.regions[region][order].get_or_init(|| {
            Sampler::new(&self.system, &self.system.names, region, [&rates.values, &rates.partials][order])
        })
    }

    /// Whether the derivatives of the rates by the fields are free of the fields, as in an eigenvalue problem.
    pub(super) fn is_linear_in_fields(&self) -> bool {
        let is_field = |symbol| matches!(symbol, Symbol::Field(_));
        let mut slopes = self
            .system
            .regions
            .iter()
            .flat_map(|region| region.rates.places.iter().zip(&region.rates.partials));
        slopes.all(|(&(_, by), &slope)| !is_field(by) || !self.system.names.holds(slope, is_field))
    }

    /// Whether one whole step of Newton's method solves it.
    pub(super) fn is_linear(&self) -> bool {
        let is_constant =
            |region| !self.sampler(region, 1).floats.inputs.iter().any(|symbol| symbol.is_unknown());
        self.conditions.is_linear && (0..self.regions.len()).all(is_constant)
    }

    /// For each piece, the size against which each field is judged: its largest away from the zones, or its own if that is more.
    pub(super) fn scales(&self, iterate: &Iterate) -> Vec<Vec<f64>> {
        let core = iterate.field_sizes(|piece| !self.system.regions[iterate.region(piece)].is_zone);
        let floor = noise_floor(&core);
        let of_piece = |piece: &DMatrix<f64>| {
            core.iter()
                .zip(piece.column_iter())
                .map(|(size, own)| size.max(floor).max(own.lp_norm(1)))
                .collect()
        };
        iterate.pieces.iter().map(of_piece).collect()
    }

    /// The conditions (order 0) or their derivatives (order 1), where `value` gives the unknowns.
    pub(super) fn conditions_at(
        &self,
        order: usize,
        cuts: &[f64],
        value: impl Fn(Unknown) -> f64,
    ) -> Vec<f64> {
        let input = |symbol| unknown(cuts, symbol).map_or(self.pin, &value);
        if self.system.zones == [None; 2] {
            return self.float_conditions[order].evaluate(input);
        }
        let precision = zone_precision(&self.system);
        self.conditions.formulas[order]
            .evaluate(|symbol| BigInterval::around(input(symbol), precision))
            .iter()
            .map(nearest)
            .collect()
    }

    /// The rows of the conditions that place the crossings, if those are held.
    fn held_rows(&self) -> std::ops::Range<usize> {
        let first = self.conditions.sources.len();
        first..first + if self.holds_crossings { self.system.crossings.len() } else { 0 }
    }

    pub(super) fn residual(&self, iterate: &Iterate) -> Step {
        let mut numbers = self.conditions_at(0, &iterate.cuts, |unknown| iterate.value(unknown));
        numbers[self.held_rows()].fill(0.0);
        numbers.extend(jumps(&iterate.cuts, iterate.fields(), |unknown| iterate.value(unknown)));
        Step {
            heads: (0..iterate.pieces.len()).map(|piece| self.head(iterate, piece)).collect(),
            numbers,
            ..Step::default()
        }
    }

    /// The integrated residual of the equations on one piece.
    pub(super) fn head(&self, iterate: &Iterate, piece: usize) -> DMatrix<f64> {
        integrated(&iterate.pieces[piece], &self.series(0, iterate, piece, |field| field))
    }

    /// The entries of the Jacobian of the rates on one piece.
    pub(super) fn slopes(&self, iterate: &Iterate, piece: usize) -> Vec<Slope> {
        let (places, fields) = (&self.system.regions[iterate.region(piece)].rates.places, iterate.fields());
        self.budget.set(
            self.budget.get()
                - ((fields * iterate.modes()) as f64).powi(3)
                - 3e3 * (100 + places.len()) as f64,
        );
        let series = self.series(1, iterate, piece, |entry| places[entry].0);
        let slope = |(series, &(row, by)): (&[f64], _)| {
            let noise = 1e-15 * series.iter().map(|c| c.abs()).sum::<f64>();
            let length =
                series.iter().rposition(|c| c.abs() > noise || !c.is_finite()).map_or(0, |last| last + 1);
            let column = match by {
                Symbol::Field(field) => field,
                Symbol::Scalar(scalar) => fields + scalar,
                _ => unreachable!("the unknowns in a rate are fields and scalars"),
            };
            Slope { row, column, coefficients: series[..length].to_vec() }
        };
        series.as_slice().chunks_exact(series.nrows()).zip(places).map(slope).collect()
    }

    /// The derivative at `iterate`, for steps of so many `modes`.
    pub(super) fn linearise(&self, iterate: &Iterate, modes: usize) -> Linearisation {
        let slopes = self.conditions_at(1, &iterate.cuts, |unknown| iterate.value(unknown));
        let mut gradient = self.conditions.gradient(&iterate.cuts, iterate.fields(), slopes, [1.0, -1.0]);
        gradient.retain(|(row, ..)| !self.held_rows().contains(row));
        gradient.extend(
            self.held_rows()
                .zip(self.system.names.scalars.len()..)
                .map(|(row, scalar)| (row, Unknown::Scalar(scalar), 1.0)),
        );
        Linearisation {
            modes,
            slopes: (0..iterate.pieces.len()).map(|piece| self.slopes(iterate, piece)).collect(),
            gradient,
            sizes: self.scales(iterate),
            scalars: iterate.scalars.iter().map(|scalar| scalar.abs()).collect(),
        }
    }

    /// The coefficients on a piece of the rates (order 0) or their derivatives (order 1), as derivatives by `s`. Formula `k`
    /// belongs to the rate of `field(k)`.
    fn series(
        &self,
        order: usize,
        iterate: &Iterate,
        piece: usize,
        field: impl Fn(usize) -> usize,
    ) -> DMatrix<f64> {
        let transform = Transform::of(iterate.modes());
        let (from, to) = (iterate.cuts[piece], iterate.cuts[piece + 1]);
        let (positions, fields) = (transform.positions(from, to), transform.values(&iterate.pieces[piece]));
        let values =
            self.sampler(iterate.region(piece), order).at(&positions, &fields, &iterate.scalars, self.pin);
        let mut series = transform.coefficients(&values, iterate.modes() + 2);
        let names = &self.system.names;
        for (index, mut column) in series.column_iter_mut().enumerate() {
            let is_highest = names.fields[field(index)]
                .of
                .is_some_and(|(function, primes)| primes + 1 == names.functions[function].order);
            column *= (to - from) / 2.0 * if is_highest { self.strength } else { 1.0 };
        }
        series
    }
}

/// The scale below which a field may be rounding noise of the others.
pub(super) fn noise_floor(sizes: &[f64]) -> f64 {
    let mut sizes: Vec<_> = sizes.iter().copied().filter(|&size| size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    SMALLEST_SCALE
        * sizes.last().map_or(1.0, |&largest| {
            largest.min(
                sizes[if sizes.len() < 4 { (sizes.len() - 1) / 2 } else { sizes.len() / 2 }]
                    .max(SMALLEST_SCALE * largest),
            )
        })
}

impl Iterate {
    pub(super) fn value(&self, unknown: Unknown) -> f64 {
        match unknown {
            Unknown::End { piece, side, field } => self.end(piece, side, field),
            Unknown::Scalar(scalar) => self.scalars[scalar],
        }
    }
}
