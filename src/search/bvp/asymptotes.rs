//! Choosing the coordinates of a tail from how a solution behaves on the way to its end.
//!
//! Each field, less a base that the conditions suggest, is divided by a power of the distance. The powers are read from the
//! solution, and lowered until no coupling outweighs the rate of its own equation. Coordinates of one rate are then mixed, so that
//! their equations are block diagonal.

use nalgebra::DMatrix;
use rug::Rational;

use super::Solution;
use super::model::nearest;
use super::picture::Places;
use super::policy::DEFAULT_DIGITS;
use super::spectrum::{eigenvalues, in_good_units, invariant_columns};
use super::zones::{at_depth, pinned, rezoned};
use crate::search::Options;
use crate::trusted::bvp::{Drift, Layout, Names, Place, Symbol, System, Tail, TailBlock};
use crate::trusted::expr::Id;
use crate::trusted::interval::BigInterval;
use crate::trusted::proof::NotProved;

/// The power of `r` that is asked of what decays faster than any. It makes integrals with powers up to 8 converge.
const RAPID: f64 = 10.0;
/// Orders that differ by less are taken to be the same.
const ORDER_TOLERANCE: f64 = 0.04;
/// The depths at which an infinite end is looked at, until the solution has settled.
const FAR_DEPTHS: [u16; 5] = [4, 8, 14, 22, 32];

/// How one field behaves: like its base plus `r^order`.
#[derive(Clone)]
struct Asymptote {
    base: Id,
    order: f64,
    is_steady: bool,
}

/// How the measured orders become weights.
#[derive(Clone, Copy, PartialEq)]
enum Weights {
    Exact,
    /// The same, but the coordinates that have no limit of their own are made to tend to zero.
    Vanishing,
    /// A little less than the orders, so that no rate is zero.
    Weak,
    /// The same orders, but no field that the conditions leave free is taken to vanish: it may be zero by chance.
    Free,
}

/// The solution with a tail for each zone, if it has any.
pub(super) fn with_tails(mut solution: Solution, options: &Options) -> Result<Solution, NotProved> {
    let sides: Vec<_> = (0..2).filter(|&side| solution.system.zones[side].is_some()).collect();
    if sides.is_empty() {
        return Ok(solution);
    }
    let mut names = solution.system.names.clone();
    for depth in FAR_DEPTHS {
        let (mut layout, mut is_settled) = (solution.system.layout.clone(), true);
        for (side, zone) in layout
            .zones
            .iter_mut()
            .enumerate()
            .filter_map(|(side, zone)| Some((side, zone.as_mut().filter(|zone| zone.origin.is_some())?)))
        {
            if zone.depth < FAR_DEPTHS[0]
                || measure(&solution, &mut names, side).iter().any(|own| !own.is_steady)
            {
                (zone.depth, is_settled) = (depth, false);
            }
        }
        if is_settled {
            break;
        }
        if keeps_oscillating(&solution) {
            return Err(unsettled());
        }
        solution = rezoned(&solution, layout)?;
    }
    let mut layouts = vec![solution.system.layout.clone()];
    for side in sides {
        let asymptotes = measure(&solution, &mut names, side);
        let depth =
            depth_for(&solution, &asymptotes, &names, side, options.digits.unwrap_or(0).max(DEFAULT_DIGITS));
        let choices = [Weights::Exact, Weights::Vanishing, Weights::Weak, Weights::Free]
            .into_iter()
            .filter_map(|weights| blocks(&solution, &mut names, &asymptotes, side, weights));
        let with = |layout: &Layout, blocks: &Vec<TailBlock>| {
            let mut layout = layout.clone();
            layout.zones[side]
                .iter_mut()
                .for_each(|zone| (zone.depth, zone.blocks) = (depth, blocks.clone()));
            layout
        };
        layouts = choices
            .flat_map(|blocks| layouts.iter().map(|layout| with(layout, &blocks)).collect::<Vec<_>>())
            .collect();
    }
    let judged = layouts.into_iter().map(|layout| (faults(&solution, &layout), layout));
    match judged.min_by_key(|(faults, _)| faults.as_ref().map_or(usize::MAX, |&missing| missing)) {
        Some((Ok(_), layout)) => rezoned(&solution, layout),
        _ if (0..2).any(|side| zone(&solution, side).1 && is_a_high_power(&solution, &mut names, side)) => Err(NotProved::new(
            "an approximate solution was found, but it decays only like a power, and is lost in rounding before that power is read",
        )
        .with_advice("divide the power out of the unknown function")),
        Some((Err(reason), _)) => Err(NotProved::new(reason)
            .within("an approximate solution was found, but not its behaviour at the ends")),
        None => Err(unsettled()),
    }
}

fn unsettled() -> NotProved {
    NotProved::new(
        "an approximate solution was found, but near an end it does not settle to powers of the distance, or its modes neither grow nor decay",
    )
    .with_advice("see that the limits are states of rest, and that the solution does not oscillate for ever")
}

/// Whether a zone has taken many pieces, and no field has decayed on the way.
fn keeps_oscillating(Solution { system, iterate, .. }: &Solution) -> bool {
    let is_far = |piece: usize| system.regions[iterate.region(piece)].is_zone;
    let far: Vec<_> = (0..iterate.pieces.len()).filter(|&piece| is_far(piece)).collect();
    let core = iterate.field_sizes(|piece| !is_far(piece));
    let has_not_decayed = |piece: &usize| {
        iterate.pieces[*piece].column_iter().zip(&core).all(|(series, size)| series.lp_norm(1) > 0.1 * size)
    };
    far.iter().filter(|piece| has_not_decayed(piece)).count() > 100
}

/// How many of the limits that the problem names a layout cannot show; or why it does not fit the conditions.
fn faults(solution: &Solution, layout: &Layout) -> Result<usize, String> {
    let system = System::new(&solution.system.problem, layout.clone())?;
    let conditions = system.closed.as_ref().map_err(String::clone)?.values.len();
    let tails = || system.tails.iter().flatten();
    let amplitudes: usize = tails()
        .map(|tail| (0..system.fields()).filter(|&mode| tail.drift(mode) != Drift::Unstable).count())
        .sum();
    let unknowns = system.regions.len() * system.fields() + system.scalars + amplitudes;
    if conditions != unknowns {
        let verdict = if conditions < unknowns {
            "too few, so that it is not isolated"
        } else {
            "too many, or do not hold as limits"
        };
        return Err(format!(
            "the conditions are {verdict}: with the modes that the ends allow there are {conditions} for {unknowns} unknowns"
        ));
    }
    let (mut names, reduction) = (system.names.clone(), solution.system.problem.reduction());
    let is_missing = |value: &&crate::trusted::bvp::PointValue| {
        let (Place::End(side), false) = (value.place, reduction.bounded.contains(value)) else {
            return false;
        };
        system.tails[side].clone().is_some_and(|mut tail| tail.limit(&mut names, value.formula).is_err())
    };
    Ok(reduction.names.values.iter().filter(is_missing).count())
}

/// A formula of `x`, the scalars and the coordinates.
fn value(names: &Names, formula: Id, solution: &Solution, running: impl Fn(Symbol) -> f64) -> f64 {
    let input = |symbol| match symbol {
        Symbol::Scalar(scalar) => solution.iterate.scalars[scalar],
        Symbol::Free(_) => solution.pin,
        _ => running(symbol),
    };
    nearest(&names.compile(&[formula], 256).evaluate(|symbol| BigInterval::around(input(symbol), 256))[0])
}

/// The depth of a zone, and whether its end is infinite.
fn zone(solution: &Solution, side: usize) -> (f64, bool) {
    solution.system.layout.zones[side]
        .as_ref()
        .map_or((0.0, false), |zone| (f64::from(zone.depth), zone.origin.is_some()))
}

/// Each field less its base at some depth; zero if that is lost in the error of the solution.
fn deviations(solution: &Solution, names: &Names, bases: &[Id], side: usize, depth: f64) -> Vec<f64> {
    let ((whole, is_infinite), system) = (zone(solution, side), &solution.system);
    let position = if side == 0 { 1.0 - depth / whole } else { system.outermost(1) as f64 + depth / whole };
    let x = Places::new(system, &solution.iterate.scalars, solution.pin).x(position);
    let sizes = solution.iterate.field_sizes(|piece| !system.regions[solution.iterate.region(piece)].is_zone);
    let deviation = |((field, &base), size): ((f64, &Id), f64)| {
        let base = value(names, base, solution, |_| x);
        let noise = (1e-10 * base.abs()).max(size * if is_infinite { 1e-11 } else { 1e-16 });
        Some(field - base).filter(|own| own.abs() > noise).unwrap_or(0.0)
    };
    at_depth(solution, side, depth).into_iter().zip(bases).zip(sizes).map(deviation).collect()
}

/// The three depths at which a solution is read. The first two give an order, and the last shows whether that is steady.
fn reading_depths(solution: &Solution, side: usize) -> [f64; 3] {
    let (depth, is_infinite) = zone(solution, side);
    if is_infinite { [0.6, 0.75, 0.45].map(|share| share * depth.min(24.0)) } else { [13.0, 15.0, 11.0] }
}

fn measure(solution: &Solution, names: &mut Names, side: usize) -> Vec<Asymptote> {
    let is_infinite = zone(solution, side).1;
    let mut bases = vec![names.graph.number(0); names.fields.len()];
    let pins = pinned(&solution.system.problem, names, side);
    for pin in &pins {
        bases[pin.field] = pin.value;
        // What has a slope at infinity grows like a line.
        if is_infinite
            && names.fields[pin.field]
                .of
                .is_some_and(|(function, primes)| (1..names.functions[function].order).contains(&primes))
        {
            let x = names.node(Symbol::X);
            bases[pin.field - 1] = if pins.iter().any(|own| own.field + 1 == pin.field) {
                bases[pin.field - 1]
            } else {
                names.graph.product(pin.value, x)
            };
        }
    }
    orders(solution, names, &bases, side, reading_depths(solution, side))
}

/// Whether what was read as faster than any power is a high power. That shows about one order just before it is lost in the error.
fn is_a_high_power(solution: &Solution, names: &mut Names, side: usize) -> bool {
    let asymptotes = measure(solution, names, side);
    let bases: Vec<_> = asymptotes.iter().map(|own| own.base).collect();
    let is_seen = |depth: &f64| !deviations(solution, names, &bases, side, *depth).contains(&0.0);
    let last = (8..48).map(|half| f64::from(half) / 2.0).take_while(is_seen).last();
    let is_level = |last: f64| {
        let [near, far] =
            [last - 1.0, last].map(|at| orders(solution, names, &bases, side, [at - 1.0, at, at - 2.0]));
        near.iter().zip(&far).all(|(near, far)| (far.order - near.order).abs() < 0.1 * near.order)
    };
    asymptotes.iter().any(|own| own.order.is_infinite()) && last.is_some_and(is_level)
}

/// The orders of the fields less their `bases`, as they are read at three depths.
fn orders(solution: &Solution, names: &Names, bases: &[Id], side: usize, depths: [f64; 3]) -> Vec<Asymptote> {
    let is_infinite = zone(solution, side).1;
    let [near, far, first] = depths.map(|depth| deviations(solution, names, bases, side, depth));
    let asymptote = |field: usize| {
        let order =
            |a: f64, b: f64, span: f64| if b == 0.0 { f64::INFINITY } else { (a / b).abs().log2() / span };
        let (own, earlier) = (
            order(near[field], far[field], depths[1] - depths[0]),
            order(first[field], near[field], depths[0] - depths[2]),
        );
        let is_rapid = own > RAPID + 2.0 && is_infinite || far[field] == 0.0;
        Asymptote {
            base: bases[field],
            order: if is_rapid { f64::INFINITY } else { own },
            is_steady: is_rapid || (own - earlier).abs() < ORDER_TOLERANCE / 2.0,
        }
    };
    (0..bases.len()).map(asymptote).collect()
}

/// The depth at which what a tail leaves out is below the digits.
fn depth_for(solution: &Solution, asymptotes: &[Asymptote], names: &Names, side: usize, digits: u32) -> u16 {
    let (bits, (whole, is_infinite)) =
        (f64::from(digits + 9) * std::f64::consts::LOG2_10, zone(solution, side));
    let powers = || {
        asymptotes
            .iter()
            .map(|own| own.order)
            .filter(|order| order.is_finite() && order.abs() > ORDER_TOLERANCE)
    };
    if !is_infinite {
        // Terms in whole powers first act at the second order; others as early as at the half.
        return (bits
            * if powers().all(|order| (order - order.round()).abs() < ORDER_TOLERANCE) { 0.5 } else { 2.0 })
        .min(900.0) as u16;
    }
    if let Some(slowest) = powers().filter(|&order| order > 0.0).reduce(f64::min) {
        return (bits / (slowest + 1.0)).clamp(whole.max(12.0), 60.0) as u16;
    }
    // Where eleven digits have decayed, an exponential needs a known factor further.
    let bases: Vec<_> = asymptotes.iter().map(|own| own.base).collect();
    let has_decayed = |depth: &f64| {
        deviations(solution, names, &bases, side, *depth)
            .iter()
            .zip(asymptotes)
            .all(|(own, law)| *own == 0.0 || law.order.is_finite())
    };
    let reached = (0..2 * whole as u32)
        .map(|half| f64::from(half) / 2.0)
        .rev()
        .take_while(has_decayed)
        .last()
        .unwrap_or(whole);
    (reached + (f64::from(digits + 9) / 11.0).log2()).ceil().max(f64::from(FAR_DEPTHS[0])) as u16
}

/// The nearest fraction with a small denominator, if there is one within `tolerance`.
fn simple_fraction(value: f64, largest: u32, tolerance: f64) -> Option<Rational> {
    let is_near = |denominator: &u32| {
        ((value * f64::from(*denominator)).round() / f64::from(*denominator) - value).abs() < tolerance
    };
    (1..=largest).find(is_near).and_then(|denominator| {
        Some(Rational::from_f64((value * f64::from(denominator)).round())? / denominator)
    })
}

/// A trial of some coordinates.
struct Trial<'a> {
    solution: &'a Solution,
    side: usize,
    bases: Vec<Id>,
    weights: Vec<Rational>,
}

impl Trial<'_> {
    /// `Σ factor (field - base) / r^(weight + extra)`, up to a constant factor in `r`.
    fn mode(&self, names: &mut Names, factors: &[Rational], extra: &Rational) -> Option<String> {
        let (x, zone) = (names.node(Symbol::X), self.solution.system.layout.zones[self.side].as_ref()?);
        let origin = names.domain[self.side]
            .or_else(|| Some(names.graph.number(zone.origin.as_ref()?.to_rational())))?;
        let distance = if (self.side == 0) == zone.origin.is_none() {
            names.graph.difference(x, origin)
        } else {
            names.graph.difference(origin, x)
        };
        let mut sum = names.graph.number(0);
        for (field, factor) in factors.iter().enumerate().filter(|(_, factor)| **factor != 0) {
            let (own, power): (_, Rational) = (
                names.node(Symbol::Field(field)),
                Rational::from(&self.weights[field] + extra) * if zone.origin.is_some() { 1 } else { -1 },
            );
            let graph = &mut names.graph;
            let (deviation, size, exponent) = (
                graph.difference(own, self.bases[field]),
                graph.number(factor.clone().abs()),
                graph.number(power.clone().abs()),
            );
            let (scaled, weight) = (graph.product(size, deviation), graph.power(distance, exponent));
            let term = if power < 0 { graph.quotient(scaled, weight) } else { graph.product(scaled, weight) };
            sum = if *factor < 0 { graph.difference(sum, term) } else { graph.sum(sum, term) };
        }
        names.render(sum)
    }

    fn unit(&self, field: usize) -> Vec<Rational> {
        (0..self.bases.len()).map(|own| Rational::from(u8::from(own == field))).collect()
    }

    fn tail(&self, blocks: Vec<TailBlock>) -> Option<(Names, Tail)> {
        let mut layout = self.solution.system.layout.clone();
        layout.zones[self.side].as_mut()?.blocks = blocks;
        let system = System::new(&self.solution.system.problem, layout).ok()?;
        Some((system.names.clone(), system.tails[self.side].clone()?))
    }

    /// The tail whose coordinates are the scaled fields, each a block of its own.
    fn unmixed(&self, names: &mut Names) -> Option<(Names, Tail)> {
        let block = |field| {
            Some(TailBlock {
                modes: vec![self.mode(names, &self.unit(field), &Rational::new())?],
                unstable: false,
            })
        };
        self.tail((0..self.bases.len()).map(block).collect::<Option<_>>()?)
    }

    /// Lowers the weights until each row has the order of its own rate. Gives the tail if they needed no change.
    fn balance(&mut self, names: &mut Names) -> Option<Option<(Names, Tail)>> {
        let ((mut own, mut tail), count) = (self.unmixed(names)?, self.bases.len());
        let mut orders = DMatrix::from_element(count, count + 1, f64::INFINITY);
        for (row, rate) in tail.exact_rates.clone().into_iter().enumerate() {
            for column in 0..count {
                let slope = own.partial(rate, Symbol::Mode(column));
                let normal = tail.asymptotics.of(&mut own, slope);
                orders[(row, column)] =
                    tail.asymptotics.order(&normal).map_or(f64::INFINITY, |order| order.to_f64());
            }
            let mut forcing = tail.asymptotics.of(&mut own, rate);
            forcing.0.retain(|monomial, _| {
                monomial.keys().all(|&atom| !own.holds(atom, |symbol| matches!(symbol, Symbol::Mode(_))))
            });
            orders[(row, count)] =
                tail.asymptotics.order(&forcing).map_or(f64::INFINITY, |order| order.to_f64());
            orders[(row, row)] =
                orders[(row, row)].min(if self.weights[row] == 0 { f64::INFINITY } else { 0.0 });
        }
        let (rates, mut changes) = (rate_orders(&orders), vec![0.0f64; count + 1]);
        for (row, column) in
            (0..count).flat_map(|_| 0..count).flat_map(|row| (0..=count).map(move |column| (row, column)))
        {
            if rates[row] <= 0.0 && row != column {
                changes[row] = changes[row].min(orders[(row, column)] + changes[column] - rates[row]);
            }
        }
        let changes: Vec<_> =
            changes.iter().map(|&change| simple_fraction(change, 120, 1e-6)).collect::<Option<_>>()?;
        self.weights.iter_mut().zip(&changes).for_each(|(weight, change)| *weight += change);
        Some(changes.iter().all(|change| *change == 0).then_some((own, tail)))
    }

    /// The rates' derivatives by the coordinates at the end, each row divided by its own power of `r`.
    fn limit_matrix(&self, names: &Names, tail: &Tail) -> DMatrix<f64> {
        let (solution, depth) = (self.solution, reading_depths(self.solution, self.side)[1]);
        let fields = at_depth(solution, self.side, depth);
        let seen = |symbol| if let Symbol::Field(field) = symbol { fields[field] } else { (-depth).exp2() };
        let modes: Vec<_> = tail.modes.iter().map(|&mode| value(names, mode, solution, seen)).collect();
        let at_end = |symbol| match symbol {
            Symbol::Mode(mode) => modes[mode],
            Symbol::Remoteness => 1e-60,
            _ => 0.5,
        };
        let mut matrix = DMatrix::zeros(modes.len(), modes.len());
        for (&slope, &(row, symbol)) in tail.rates.partials.iter().zip(&tail.rates.places) {
            if let Symbol::Mode(column) = symbol {
                matrix[(row, column)] = Some(value(names, slope, solution, at_end))
                    .filter(|entry| entry.abs() >= 1e-25 || entry.is_nan())
                    .unwrap_or(0.0);
            }
        }
        matrix
    }
}

/// For each coordinate, the order of its own rate: the least mean order of a cycle through it, among those that no faster
/// cycle holds.
fn rate_orders(orders: &DMatrix<f64>) -> Vec<f64> {
    let mut rates = vec![f64::INFINITY; orders.nrows()];
    loop {
        let left: Vec<_> = (0..rates.len()).filter(|&mode| rates[mode].is_infinite()).collect();
        let steps = orders.select_rows(&left).select_columns(&left);
        let (mut paths, mut means) = (steps.clone(), vec![f64::INFINITY; left.len()]);
        for length in 1..=left.len() {
            means
                .iter_mut()
                .enumerate()
                .for_each(|(k, mean)| *mean = mean.min(paths[(k, k)] / length as f64));
            paths = DMatrix::from_fn(left.len(), left.len(), |i, j| {
                (0..left.len()).map(|k| paths[(i, k)] + steps[(k, j)]).fold(f64::INFINITY, f64::min)
            });
        }
        let Some(least) = means.iter().copied().reduce(f64::min).filter(|&least| least <= 0.0) else {
            return rates;
        };
        left.iter()
            .zip(means)
            .filter(|(_, mean)| *mean < least + 1e-9)
            .for_each(|(&mode, _)| rates[mode] = least);
    }
}

/// The blocks of a tail, if these `weights` give one in which each block grows, decays or has an integrable rate.
fn blocks(
    solution: &Solution,
    names: &mut Names,
    asymptotes: &[Asymptote],
    side: usize,
    weights: Weights,
) -> Option<Vec<TailBlock>> {
    let weight = |own: &Asymptote| match simple_fraction(own.order.min(RAPID), 6, ORDER_TOLERANCE) {
        Some(order) if weights != Weights::Weak || order == 0 => Some(order),
        _ => Rational::from_f64(
            ((own.order.min(RAPID) - (own.order.abs() / 2.0).min(0.2)) * 16.0).floor() / 16.0,
        ),
    };
    let bases = asymptotes.iter().map(|own| own.base).collect();
    let mut trial =
        Trial { solution, side, bases, weights: asymptotes.iter().map(weight).collect::<Option<_>>()? };
    if weights == Weights::Free {
        let pins = pinned(&solution.system.problem, names, side);
        let is_free = |field: usize| !zone(solution, side).1 && pins.iter().all(|pin| pin.field != field);
        let vanishing =
            trial.weights.iter_mut().enumerate().filter(|(field, weight)| is_free(*field) && **weight > 0);
        let vanishing: Vec<_> = vanishing.map(|(_, weight)| weight).collect();
        Some(vanishing)
            .filter(|all| !all.is_empty())?
            .into_iter()
            .for_each(|weight| *weight = Rational::new());
    }
    let (own, tail) = (0..4).map_while(|_| trial.balance(names)).flatten().next()?;
    let (matrix, count) = (trial.limit_matrix(&own, &tail), asymptotes.len());
    let (mut blocks, mut have_limits) = (Vec::new(), Vec::new());
    for first in (0..count)
        .filter(|&field| tail.blocks[..field].iter().all(|earlier| earlier.order != tail.blocks[field].order))
    {
        let level: Vec<_> =
            (first..count).filter(|&field| tail.blocks[field].order == tail.blocks[first].order).collect();
        let clusters = match tail.drift(first) {
            Drift::Neutral => level.iter().map(|&field| (0.0, vec![trial.unit(field)])).collect(),
            _ => clusters(&matrix.select_rows(&level).select_columns(&level), &level, count)?,
        };
        for (rate, rows) in clusters {
            let extra = Rational::from((u8::from(weights == Weights::Vanishing && rate != 0.0), 2));
            let modes = rows.iter().map(|row| trial.mode(names, row, &extra)).collect::<Option<_>>()?;
            blocks.push(TailBlock { modes, unstable: rate + extra.to_f64() > 0.0 });
            have_limits.push(rate == 0.0);
        }
    }
    let (_, mixed) = trial.tail(blocks.clone())?;
    let is_as_meant = mixed
        .blocks
        .iter()
        .zip(have_limits)
        .all(|(block, has_limit)| (block.drift == Drift::Neutral) == has_limit);
    // A coordinate that is divided by a further power must have been zero at the end.
    let vanishes = weights != Weights::Vanishing
        || mixed
            .blocks
            .iter()
            .all(|block| block.order >= 0 && (block.drift == Drift::Neutral || block.order == 0));
    (is_as_meant && vanishes).then_some(blocks)
}

/// For each cluster of eigenvalues, a real part and the rows that pick its coordinates out of all `count` scaled fields.
fn clusters(matrix: &DMatrix<f64>, fields: &[usize], count: usize) -> Option<Vec<(f64, Vec<Vec<Rational>>)>> {
    let (scales, scaled) = in_good_units(matrix, &vec![1.0; fields.len()]);
    let (values, size) = (eigenvalues(&scaled)?, scaled.amax());
    let rate = |k: usize| Some(values[k].re).filter(|rate| rate.abs() > 1e-4 * size).unwrap_or(0.0);
    let is_end = |&end: &usize| {
        end == values.len() || rate(end) - rate(end - 1) > 0.2 * rate(end).abs().max(rate(end - 1).abs())
    };
    let ends: Vec<_> = (1..=values.len()).filter(is_end).collect();
    let rows = invariant_columns(&scaled, &values, &ends)?.try_inverse()?;
    let rows =
        DMatrix::from_fn(fields.len(), fields.len(), |row, column| rows[(row, column)] / scales[column]);
    let cluster = |(first, &end): (usize, &usize)| {
        let own = rows.rows(first, end - first);
        let unit = own[own.iamax_full()];
        let row = |row: usize| {
            let entry = |field| {
                fields.iter().position(|&own| own == field).map_or(0.0, |column| own[(row, column)] / unit)
            };
            let rounded = |entry: f64| {
                simple_fraction(entry, 60, 1e-7 * entry.abs() + 1e-12).or_else(|| {
                    Some(
                        crate::trusted::interval::Decimal::parse(&format!("{entry:.4e}")).ok()?.to_rational(),
                    )
                })
            };
            (0..count).map(entry).map(rounded).collect::<Option<Vec<_>>>()
        };
        Some((rate(first), (0..end - first).map(row).collect::<Option<_>>()?))
    };
    std::iter::once(0).chain(ends.clone()).zip(&ends).map(cluster).collect()
}
