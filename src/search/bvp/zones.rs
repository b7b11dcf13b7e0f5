//! Finding the ends that are singular or infinite, and choosing their zones.

use rug::{Float, Rational};

use super::diagnosis::explain_stall;
use super::model::nearest;
use super::newton::Damping;
use super::picture::{constant, first_cuts, sampled};
use super::start::finish;
use super::{FloatModel, Newton, Solution};
use crate::trusted::bvp::{Layout, Names, Place, Problem, Symbol, System, Zone};
use crate::trusted::expr::{Id, Normal};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::NotProved;

/// The depths with which a search begins: a singular end shows its powers there, and a guess says little further out.
const FIRST_DEPTH: [u16; 2] = [24, 3];
/// The distance from a finite end at which the zone of an infinite one begins, unless a break lies further out.
const FIRST_SCALE: f64 = 4.0;

/// A condition that gives the value of one field at an end.
pub(super) struct Pin {
    pub(super) source: Option<usize>,
    pub(super) field: usize,
    pub(super) value: Id,
}

/// The conditions of the form `c u + e = 0` at one end, where `c` is a number and `e` holds no point value.
pub(super) fn pinned(problem: &Problem, names: &mut Names, side: usize) -> Vec<Pin> {
    let pin = |&(source, condition): &(Option<usize>, Id)| {
        let values: Vec<_> = names
            .symbols_in(condition)
            .into_iter()
            .filter(|symbol| matches!(symbol, Symbol::Value(_)))
            .collect();
        let [symbol @ Symbol::Value(value)] = values[..] else { return None };
        let value = Some(names.values[value]).filter(|value| value.place == Place::End(side))?;
        let field =
            (0..names.fields.len()).find(|&field| names.node(Symbol::Field(field)) == value.formula)?;
        let slope = names.partial(condition, symbol);
        let factor = names.normal(slope).as_number().filter(|factor| *factor != 0)?;
        let excess = names.normal(condition).times(&Normal::number(factor.recip()));
        Some(Pin {
            source,
            field,
            value: Normal::atom(names.node(symbol), 1).plus(-1, &excess).node(&mut names.graph),
        })
    };
    problem.reduction().conditions.iter().filter_map(pin).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Regular(f64),
    Singular(f64),
    Infinite,
}

pub(super) struct Ends([End; 2]);

/// An end is singular if the slopes or their derivatives are undefined there for the values that the conditions give,
/// and for values of the other fields that are nothing special.
pub(super) fn ends_of(problem: &Problem, unknowns: &[f64], pin: f64) -> Ends {
    let is_total =
        problem.names().fields.iter().all(|field| problem.names().graph.is_defined_everywhere(field.slope));
    let end = |side: usize| {
        let Some(place) = problem.names().domain[side] else { return End::Infinite };
        let x = constant(problem.names(), place, unknowns, pin);
        let is_singular = !is_total && is_undefined_at(problem, side, &x, unknowns, pin);
        if is_singular { End::Singular(nearest(&x)) } else { End::Regular(nearest(&x)) }
    };
    Ends([0, 1].map(end))
}

fn is_undefined_at(problem: &Problem, side: usize, x: &BigInterval, unknowns: &[f64], pin: f64) -> bool {
    let mut names = problem.names().clone();
    let (pins, slopes) = (pinned(problem, &mut names, side), names.slopes());
    let changes: Vec<_> = slopes.iter().map(|&slope| names.along(slope, &slopes)).collect();
    let formulas = names.compile(&[slopes, changes].concat(), x.precision());
    let is_defined = |x: &BigInterval, usual: f64, are_pinned: bool| {
        let number = |value: f64| BigInterval::around(value, x.precision());
        let input = |symbol| match symbol {
            Symbol::Field(field) => match pins.iter().find(|own| own.field == field && are_pinned) {
                Some(own) => constant(&names, own.value, unknowns, pin),
                None => number(usual * (1.0 + 0.137 * field as f64)),
            },
            Symbol::Scalar(scalar) => number(unknowns[scalar]),
            Symbol::X => x.clone(),
            _ => number(pin),
        };
        formulas.evaluate(input).iter().all(Enclosure::is_defined)
    };
    // Where the equations are undefined inside as well, the values were badly chosen, or the fault is not one of the end.
    let inside = x + 1e-9 * (1.0 - 2.0 * side as f64) * x.magnitude().max(1e-9);
    let usual =
        [0.313, 2.17, -0.313, 1e-3, 1e3].into_iter().filter(|&usual| is_defined(&inside, usual, false));
    usual.map(|usual| is_defined(x, usual, true)).reduce(|a, b| a || b) == Some(false)
}

impl Ends {
    fn place(&self, side: usize) -> Option<f64> {
        if let End::Regular(x) | End::Singular(x) = self.0[side] { Some(x) } else { None }
    }

    /// The place from which the distance to an infinite end is counted.
    fn origin(&self) -> f64 {
        self.place(0).or(self.place(1)).unwrap_or(0.0)
    }

    /// The part of the domain on which a picture is scanned.
    pub(super) fn span(&self, names: &Names, unknowns: &[f64], pin: f64) -> [f64; 2] {
        let far = FIRST_SCALE * f64::from(1 << FIRST_DEPTH[1]) / 2.0;
        [0, 1].map(|side| {
            names.domain[side].map_or(self.origin() + [-far, far][side], |end| {
                nearest(&constant(names, end, unknowns, pin))
            })
        })
    }

    /// Zones that leave all `breaks` outside.
    pub(super) fn zones(&self, breaks: &[f64]) -> [Option<Zone>; 2] {
        let power_of_two = |size: f64| {
            Decimal::exactly(&Rational::from_f64(2f64.powi(size.log2().floor().clamp(-900.0, 900.0) as i32))?)
        };
        let zone = |side: usize| match self.0[side] {
            End::Regular(_) => None,
            End::Singular(x) => {
                let others = breaks.iter().copied().chain([self.place(1 - side).unwrap_or(x + FIRST_SCALE)]);
                let room = others.map(|other| (other - x).abs()).fold(f64::INFINITY, f64::min);
                Some(Zone {
                    origin: None,
                    scale: power_of_two(room / 4.0)?,
                    depth: FIRST_DEPTH[0],
                    blocks: Vec::new(),
                })
            }
            End::Infinite => {
                let reach =
                    breaks.iter().map(|x| (x - self.origin()).abs()).fold(FIRST_SCALE / 4.0, f64::max);
                let origin = Decimal::near(&Float::with_val(53, self.origin()), -3);
                Some(Zone {
                    origin: Some(origin),
                    scale: power_of_two(4.0 * reach)?,
                    depth: FIRST_DEPTH[1],
                    blocks: Vec::new(),
                })
            }
        };
        [0, 1].map(zone)
    }
}

/// The fields of a solution where the variable of the zone on one side is 2 to the minus `depth`.
pub(super) fn at_depth(solution: &Solution, side: usize, depth: f64) -> Vec<f64> {
    let whole = solution.system.layout.zones[side].as_ref().map_or(1.0, |zone| f64::from(zone.depth));
    let position =
        if side == 0 { 1.0 - depth / whole } else { solution.system.outermost(1) as f64 + depth / whole };
    solution.iterate.values_at(&[position]).data.into()
}

/// The solution on a layout that differs in the depths and the tails of its zones.
pub(super) fn rezoned(solution: &Solution, layout: Layout) -> Result<Solution, NotProved> {
    /// Beyond this share of its depth a solution may feel its cutoff, and is replaced by powers of `r`.
    const TRUSTED: f64 = 0.8;
    let old = &solution.system;
    let system = System::new(&old.problem, layout).map_err(NotProved::new)?;
    let model = FloatModel::without(&system, solution.pin, &solution.spare);
    let depths = |system: &System| {
        system.layout.zones.each_ref().map(|zone| zone.as_ref().map_or(0.0, |zone| f64::from(zone.depth)))
    };
    let at = |position: f64| {
        let Some(side) =
            (0..2).find(|&side| system.zones[side].is_some() && position as usize == system.outermost(side))
        else {
            return solution.iterate.values_at(&[position]).data.into();
        };
        let (depth, last) = (
            depths(&system)[side] * if side == 0 { 1.0 - position } else { position.fract() },
            TRUSTED * depths(old)[side],
        );
        let (edge, before) =
            (at_depth(solution, side, depth.min(last)), at_depth(solution, side, last - 0.5));
        // A field that has settled differs from its limit by rounding alone, and one that changes its sign is decaying.
        let power = |edge: f64, before: f64| {
            Some(2.0 * (edge / before).log2())
                .filter(|power| power.is_finite())
                .map_or(-4.0, |power| power.min(if edge.abs() > 1e-9 { 4.0 } else { 0.0 }))
        };
        edge.iter()
            .zip(before)
            .map(|(&edge, before)| edge * (power(edge, before) * (depth - last).max(0.0)).exp2())
            .collect::<Vec<_>>()
    };
    let values = |positions: &[f64]| {
        nalgebra::DMatrix::from_row_iterator(
            positions.len(),
            system.fields(),
            positions.iter().flat_map(|&position| at(position)),
        )
    };
    let is_kept = |cut: &f64| !system.regions.get(*cut as usize).is_some_and(|region| region.is_zone);
    let mut cuts: Vec<_> =
        solution.iterate.cuts.iter().copied().filter(is_kept).chain(first_cuts(&system)).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let start = if depths(old) == depths(&system) {
        solution.iterate.clone()
    } else {
        sampled(&model, cuts, &solution.iterate.scalars, &values, 6)
    };
    let rough = Newton::DAMPED
        .run(&model, start.clone())
        .or_else(|_| Newton { damping: Damping::None, ..Newton::DAMPED }.run(&model, start));
    let iterate = rough.and_then(|(rough, _)| finish(&model, rough));
    iterate
        .map(|iterate| model.solution(iterate))
        .map_err(|stall| explain_stall(&model, &stall).within("nearer to the ends"))
}

/// The solution with each zone deeper by a factor on the logarithm of what its tail leaves out.
pub(super) fn deepened(solution: &Solution, factor: f64) -> Result<Solution, NotProved> {
    let mut layout = solution.system.layout.clone();
    for zone in layout.zones.iter_mut().flatten() {
        // Far out, the digits of what decays like an exponential double with each unit of the depth.
        let is_exponential = zone.origin.is_some() && zone.depth < 12;
        let depth = if is_exponential {
            f64::from(zone.depth) + factor.log2() + 1.0
        } else {
            f64::from(zone.depth) * factor
        };
        zone.depth = depth.ceil().min(if zone.origin.is_some() { 80.0 } else { 900.0 }) as u16;
    }
    rezoned(solution, layout)
}
