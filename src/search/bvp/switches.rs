//! Tracing the switches along a picture of the solution.

use super::model::nearest;
use super::picture::{PLACE_PRECISION, Picture, constant};
use super::zones::Ends;
use crate::trusted::bvp::{Branches, Break, Formulas, Layout, Names, Problem, Stretch, Symbol, System};
use crate::trusted::expr::{Id, Normal};
use crate::trusted::interval::{BigInterval, Enclosure, Interval};

/// A value this small beside the largest of its formula, or a distance beside the domain, may be an error of the picture.
const NOISE: f64 = 1e-9;
/// The equal steps in which a picture is scanned, and those between two of its knots.
const STEPS: [usize; 2] = [256, 12];

/// A layout as it is read from a picture.
#[derive(Default)]
pub(super) struct Pattern {
    pub(super) layout: Layout,
    /// The places of the breaks that are unknowns.
    pub(super) crossings: Vec<f64>,
    pub(super) depends_on_solution: bool,
    /// In words, a crossing after which the equations lead straight back.
    pub(super) sliding: Option<String>,
}

pub(super) fn has_switches(problem: &Problem) -> bool {
    problem.names().fields.iter().any(|field| problem.names().graph.has_switch(field.slope))
}

/// Where a stretch may end.
struct Stop {
    x: BigInterval,
    /// The place as a formula, or else the formula that vanishes there.
    place: Result<Id, Id>,
}

struct Tracer<'a> {
    picture: &'a dyn Picture,
    pin: f64,
    span: [f64; 2],
    /// Increasing places, with the fields there.
    samples: Vec<(f64, Vec<f64>)>,
}

pub(super) fn trace(
    problem: &Problem,
    picture: &dyn Picture,
    ends: &Ends,
    pin: f64,
) -> Result<Pattern, String> {
    let points = problem.reduction().points();
    if points.is_empty() && !has_switches(problem) {
        return Ok(Pattern {
            layout: Layout { stretches: Vec::new(), zones: ends.zones(&[]) },
            ..Pattern::default()
        });
    }
    let (tracer, names) = (Tracer::new(problem, picture, ends, pin), &mut problem.names().clone());
    let (mut pattern, mut breaks) = (Pattern::default(), Vec::new());
    let value = |names: &Names, formula| constant(names, formula, picture.unknowns(), pin);
    let points: Vec<_> = points.into_iter().map(|point| (value(names, point), point)).collect();
    let [mut from, end] = [0, 1].map(|side| match names.domain[side] {
        Some(end) => value(names, end),
        None => BigInterval::around([-1e30, 1e30][side], PLACE_PRECISION),
    });
    let mut crossed: Option<Id> = None;
    while pattern.layout.stretches.len() < System::STRETCH_LIMIT {
        let (branches, slopes) = tracer.branches(names, &from, crossed);
        pattern.sliding = pattern.sliding.or_else(|| tracer.sliding(names, crossed?, &slopes, from.mid()));
        pattern.depends_on_solution |=
            branches.positive.iter().any(|&gap| names.holds(gap, Symbol::is_unknown));
        let named = points
            .iter()
            .filter(|(x, _)| (x - &from).is_positive())
            .map(|(x, point)| Stop { x: x.clone(), place: Ok(*point) });
        let zeros: Vec<_> =
            branches.positive.iter().filter_map(|&gap| tracer.zero_after(names, gap, &from)).collect();
        // A crossing that cannot be told from a place with a formula, or from the end, is taken to be there.
        let key = |stop: &Stop| &stop.x + if stop.place.is_ok() { 0.0 } else { NOISE * tracer.length() };
        let stop = named
            .chain(zeros)
            .filter(|stop| (&end - key(stop)).is_positive())
            .reduce(|a, b| if (key(&a) - key(&b)).is_positive() { b } else { a });
        let text = |formula: Id| names.render(formula).ok_or("a switch is too long a formula");
        let until = stop
            .as_ref()
            .map(|stop| {
                stop.place.map_or_else(|gap| text(gap).map(Break::ZeroOf), |place| text(place).map(Break::At))
            })
            .transpose()?;
        pattern.layout.stretches.push(Stretch {
            positive: branches.positive.iter().map(|&gap| text(gap)).collect::<Result<_, _>>()?,
            until,
        });
        let Some(stop) = stop else {
            pattern.layout.zones = ends.zones(&breaks);
            return Ok(pattern);
        };
        (from, crossed) = (stop.x, stop.place.err());
        pattern.crossings.extend(crossed.map(|_| from.mid()));
        pattern.depends_on_solution |= crossed.is_some();
        breaks.push(from.mid());
    }
    Err(format!("the equations switch more than {} times", System::STRETCH_LIMIT))
}

impl<'a> Tracer<'a> {
    fn new(problem: &Problem, picture: &'a dyn Picture, ends: &Ends, pin: f64) -> Self {
        let span = ends.span(problem.names(), picture.unknowns(), pin);
        let divided = |[from, to]: [f64; 2], steps: usize| {
            (0..steps).map(move |step| from + (to - from) * (step as f64 + 0.5) / steps as f64)
        };
        let knots = picture.knots();
        let near_ends = (3..9).flat_map(|digits| {
            [
                span[0] + 0.1f64.powi(digits) * (span[1] - span[0]),
                span[1] - 0.1f64.powi(digits) * (span[1] - span[0]),
            ]
        });
        let mut places: Vec<_> = divided(span, STEPS[0])
            .chain(near_ends)
            .chain(knots.windows(2).flat_map(|own| divided([own[0], own[1]], STEPS[1])))
            .collect();
        places.retain(|x| span[0] < *x && *x < span[1]);
        places.sort_by(f64::total_cmp);
        Self { picture, pin, span, samples: places.into_iter().map(|x| (x, picture.at(x))).collect() }
    }

    fn length(&self) -> f64 {
        self.span[1] - self.span[0]
    }

    fn input(&self, symbol: Symbol, x: f64, fields: &[f64]) -> f64 {
        match symbol {
            Symbol::Field(field) => fields[field],
            Symbol::Scalar(scalar) => self.picture.unknowns()[scalar],
            Symbol::Free(_) => self.pin,
            _ => x,
        }
    }

    /// The samples of a formula beyond `from` that stand out from its noise.
    fn scan(&self, names: &Names, formula: Id, from: f64) -> Vec<(f64, f64)> {
        let compiled = in_floats(names, formula);
        let mut values: Vec<_> = self
            .samples
            .iter()
            .map(|(x, fields)| (*x, compiled.evaluate(|symbol| self.input(symbol, *x, fields))[0]))
            .collect();
        let noise = NOISE
            * values.iter().map(|(_, value)| value.abs()).filter(|size| size.is_finite()).fold(0.0, f64::max);
        values.retain(|(x, value)| *x > from + NOISE * self.length() && value.abs() > noise);
        values
    }

    /// The branches just after `from`, where the formula `crossed` has just turned negative; and the slopes there.
    fn branches(&self, names: &mut Names, from: &BigInterval, crossed: Option<Id>) -> (Branches, Vec<Id>) {
        let mut branches = Branches::default();
        let crossed = crossed.map(|gap| names.normal(gap).monic());
        let mut choose = |branches: &mut Branches, names: &mut Names, gap: Id| {
            let (factor, monic) = names.normal(gap).monic();
            let is_positive = match crossed.as_ref().filter(|(_, own)| *own == monic) {
                Some((before, _)) => (factor > 0) != (*before > 0),
                None => self.is_positive_after(names, gap, from),
            };
            let positive = monic.times(&Normal::number(if is_positive == (factor > 0) { 1 } else { -1 }));
            // The gap as typed reads best, unless it is a mere multiple of one quantity.
            let typed = names.normal(gap).times(&Normal::number(if is_positive { 1 } else { -1 }));
            let positive = if typed.0.len() == 1 { positive } else { typed }.node(&mut names.graph);
            branches.assume(names, positive);
            Ok::<_, ()>(None)
        };
        let slopes = names
            .slopes()
            .into_iter()
            .map(|slope| branches.resolve(names, slope, &mut choose).unwrap_or(slope))
            .collect();
        (branches, slopes)
    }

    fn is_positive_after(&self, names: &Names, gap: Id, from: &BigInterval) -> bool {
        if names.holds(gap, |symbol| matches!(symbol, Symbol::Field(_))) {
            return self.scan(names, gap, from.mid()).first().is_none_or(|(_, value)| *value > 0.0);
        }
        let x = BigInterval::around(&from.centre(), PLACE_PRECISION)
            + 1e-35 * self.length().max(from.magnitude());
        let input = |symbol| {
            if symbol == Symbol::X {
                x.clone()
            } else {
                BigInterval::around(self.input(symbol, 0.0, &[]), PLACE_PRECISION)
            }
        };
        names.compile(&[gap], PLACE_PRECISION).evaluate(input)[0].centre() >= 0
    }

    /// Where a formula that is positive after `from` next turns negative.
    fn zero_after(&self, names: &mut Names, gap: Id, from: &BigInterval) -> Option<Stop> {
        let holds_fields = names.holds(gap, |symbol| matches!(symbol, Symbol::Field(_)));
        let (slope, zero) = (names.partial(gap, Symbol::X), names.graph.number(0));
        if !holds_fields && !names.holds(slope, Symbol::is_running) {
            let (start, descent) = (names.replace(gap, Symbol::X, zero), names.graph.difference(zero, slope));
            let root = names.graph.quotient(start, descent);
            let (root, value) = (names.simplified(root), |names: &Names, formula| {
                constant(names, formula, self.picture.unknowns(), self.pin)
            });
            let (x, there) = (value(names, root), names.replace(gap, Symbol::X, root));
            let is_ahead = value(names, descent).is_positive() && (&x - from).is_positive();
            return is_ahead
                .then(|| Stop { x, place: if names.are_equal(there, zero) { Ok(root) } else { Err(gap) } });
        }
        let from = from.mid().max(self.span[0]);
        let negative = match holds_fields {
            true => self.scan(names, gap, from).into_iter().find(|(_, value)| *value < 0.0)?.0,
            false => self.first_negative(names, gap, from)?,
        };
        let (compiled, before) =
            (in_floats(names, gap), self.samples.partition_point(|(x, _)| *x < negative));
        let is_negative =
            |x: f64| compiled.evaluate(|symbol| self.input(symbol, x, &self.picture.at(x)))[0] < 0.0;
        let positive = self.samples[..before]
            .iter()
            .rev()
            .map(|(x, _)| *x)
            .take_while(|x| *x > from)
            .find(|&x| !is_negative(x));
        let bracket = (0..60).fold([positive.unwrap_or(from), negative], |[a, b], _| {
            if is_negative(a.midpoint(b)) { [a, a.midpoint(b)] } else { [a.midpoint(b), b] }
        });
        Some(Stop { x: BigInterval::around(bracket[1], PLACE_PRECISION), place: Err(gap) })
    }

    /// The first place found after `from` where a formula of `x` is negative. Enclosures rule out the rest, so that a narrow
    /// dip is not missed.
    fn first_negative(&self, names: &Names, gap: Id, from: f64) -> Option<f64> {
        const MOST_CELLS: usize = 5000;
        let compiled = names.compile(&[gap], 96).convert(BigInterval::to_interval);
        let mut pending = vec![[from, self.span[1]]];
        for _ in 0..MOST_CELLS {
            let [a, b] = pending.pop().filter(|[a, b]| a < b)?;
            let values = compiled.evaluate(|symbol| {
                if symbol == Symbol::X {
                    Interval::new(a, b)
                } else {
                    Interval::point(self.input(symbol, 0.0, &[]))
                }
            })[0];
            if values.upper() < 0.0 && a > from {
                return Some(a.midpoint(b));
            } else if values.lower().partial_cmp(&0.0).is_none_or(|order| order.is_lt())
                && b - a > 1e-13 * self.length()
            {
                pending.extend([[a.midpoint(b), b], [a, a.midpoint(b)]]);
            }
        }
        None
    }

    /// In words, that a formula which has turned negative at `x` is driven back up by the `slopes` there.
    fn sliding(&self, names: &mut Names, crossed: Id, slopes: &[Id], x: f64) -> Option<String> {
        let rate = names.along(crossed, slopes);
        let rate = in_floats(names, rate).evaluate(|symbol| self.input(symbol, x, &self.picture.at(x)))[0];
        let (formula, variable) = (names.describe(crossed), &names.statement.variable);
        (rate > 0.0).then(|| format!("the solution slides along the switch {formula} = 0 from near {variable} = {x:.6}: both branches lead into it"))
    }
}

fn in_floats(names: &Names, formula: Id) -> Formulas<f64> {
    names.compile(&[formula], 96).convert(nearest)
}
