//! A scalar flux, convex or not, with its critical points and its monotone numerical fluxes.

use super::functional::extent;
use super::{ScalarFunction, root};
use crate::trusted::expr::{Scratch, vectorised};

/// The slope is sampled at this many equal steps, over three times the range of the data.
const SAMPLES: usize = 3072;
/// Further out, each sample is this much further from the data than the last.
const GROWTH: f64 = 1.02;
/// So many samples on each side reach 10^12 times the width of the data.
const OUTER_SAMPLES: i32 = 1400;

/// A local extremum of a function.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turn {
    pub at: f64,
    pub value: f64,
}

/// A flux f, with the extrema of f and the peaks of |f'|.
#[derive(Clone, Debug)]
pub(crate) struct Flux {
    function: ScalarFunction,
    turns: Vec<Turn>,
    peaks: Vec<Turn>,
    starts_rising: bool,
    scale: f64,
}

impl Flux {
    /// Looks for extrema closely around the `range` of the data, and more coarsely far beyond it. Each is then
    /// found to the last bit. Two that are closer than a thousandth of the range may be missed.
    pub fn new(function: ScalarFunction, range: [f64; 2]) -> Self {
        let points = samples(range);
        let slopes: Vec<f64> = points.iter().map(|&u| function.slope(u)).collect();
        let mut turns = Vec::new();
        find_turns(&points, &slopes, |u| function.value(u), |u| (function.slope(u), 0.0), &mut turns);
        let is_peak = |&i: &usize| {
            slopes[i].abs() > slopes[i - 1].abs() * (1.0 + 1e-12)
                && slopes[i].abs() * (1.0 + 1e-12) >= slopes[i + 1].abs()
        };
        let peak = |i: usize| maximise(points[i - 1], points[i], points[i + 1], |u| function.slope(u).abs());
        let mut peaks: Vec<Turn> = (1..points.len() - 1).filter(is_peak).map(peak).collect();
        peaks.sort_by(|a, b| a.at.total_cmp(&b.at));
        let starts_rising = slopes.iter().find(|slope| slope.abs() > 0.0).is_none_or(|&slope| slope > 0.0);
        Self { function, turns, peaks, starts_rising, scale: width(range) }
    }

    #[inline]
    pub fn value(&self, u: f64) -> f64 {
        self.function.value(u)
    }

    /// The wave speed f'(u).
    #[inline]
    pub fn speed(&self, u: f64) -> f64 {
        self.function.slope(u)
    }

    /// f at many points, several times faster than one by one.
    pub fn values(&self, u: &[f64], values: &mut [f64], scratch: &mut Scratch) {
        self.function.values(u, values, scratch);
    }

    /// The extrema of f, in increasing order of u: the sonic points.
    pub fn turns(&self) -> &[Turn] {
        &self.turns
    }

    /// Whether f increases before its first turn.
    pub fn starts_rising(&self) -> bool {
        self.starts_rising
    }

    /// Whether f increases from `u` to the next turn.
    pub fn rises_after(&self, u: f64) -> bool {
        match self.turns.split_at(self.turns.partition_point(|turn| turn.at <= u)) {
            ([], _) => self.starts_rising,
            ([.., last], [next, ..]) | ([.., next, last], []) => last.value < next.value,
            ([_], []) => !self.starts_rising,
        }
    }

    /// The slope of f between two states.
    pub fn secant(&self, p: f64, q: f64) -> f64 {
        if self.are_close(p, q) {
            self.speed(p.midpoint(q))
        } else {
            (self.value(q) - self.value(p)) / (q - p)
        }
    }

    /// The size of the data.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// Whether a divided difference between two states would cancel, and should give way to a derivative.
    #[inline]
    pub fn are_close(&self, p: f64, q: f64) -> bool {
        (q - p).abs() < 1e-6 * self.scale.max(p.abs())
    }

    /// The largest |f'| between two states.
    pub fn max_speed(&self, [p, q]: [f64; 2]) -> f64 {
        let ends = self.speed(p).abs().max(self.speed(q).abs());
        between(&self.peaks, [p, q]).iter().fold(ends, |speed, peak| speed.max(peak.value))
    }

    /// Godunov's flux between the states on the left and on the right of a face.
    pub fn godunov(&self, left: f64, right: f64) -> f64 {
        godunov([left, right], [self.value(left), self.value(right)], &self.turns)
    }

    /// The Engquist-Osher flux: f(left) plus the integral of min(f', 0) from left to right.
    pub fn engquist_osher(&self, left: f64, right: f64) -> f64 {
        engquist_osher([left, right], [self.value(left), self.value(right)], &self.turns)
    }

    /// Godunov's flux on many faces, from the states on their two sides and f of those, in loops that vectorise.
    pub fn godunov_many(&self, states: [&[f64]; 2], values: [&[f64]; 2], fluxes: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || self.godunov_loops(states, values, fluxes),
        );
    }

    #[inline(always)]
    fn godunov_loops(&self, states: [&[f64]; 2], values: [&[f64]; 2], fluxes: &mut [f64]) {
        let faces = || states[0].iter().zip(states[1]);
        if let &[Turn { at, value }] = &self.turns[..] {
            // Each side offers its own flux if its wave runs towards the face, and else that of the sonic point.
            let all = fluxes.iter_mut().zip(faces()).zip(values[0].iter().zip(values[1]));
            let offer = |is_sonic: bool, own: f64| if is_sonic { value } else { own };
            if self.starts_rising {
                for ((flux, (&p, &q)), (&fp, &fq)) in all {
                    let (left, right) = (offer(p > at, fp), offer(q < at, fq));
                    *flux = if right < left { right } else { left };
                }
            } else {
                for ((flux, (&p, &q)), (&fp, &fq)) in all {
                    let (left, right) = (offer(p < at, fp), offer(q > at, fq));
                    *flux = if right > left { right } else { left };
                }
            }
            return;
        }
        for ((flux, (p, q)), (&fp, &fq)) in
            fluxes.iter_mut().zip(faces()).zip(values[0].iter().zip(values[1]))
        {
            *flux = if (p <= q) == (fp <= fq) { fp } else { fq };
        }
        let mut turns = &self.turns[..];
        if turns.len() > 2 {
            let [left, right] = states.map(extent);
            turns = between(turns, [left[0].min(right[0]), left[1].max(right[1])]);
        }
        for &Turn { at, value } in turns {
            for (flux, (&p, &q)) in fluxes.iter_mut().zip(faces()) {
                let reached =
                    ((p < at) & (at < q) & (value < *flux)) | ((q < at) & (at < p) & (value > *flux));
                *flux = if reached { value } else { *flux };
            }
        }
    }
}

/// The turns strictly between two states, which may come in either order.
#[inline]
pub(crate) fn between(turns: &[Turn], [p, q]: [f64; 2]) -> &[Turn] {
    let (low, high) = if p < q { (p, q) } else { (q, p) };
    if let [only] = turns {
        return if low < only.at && only.at < high { turns } else { &[] };
    }
    let above = &turns[turns.partition_point(|turn| turn.at <= low)..];
    &above[..above.partition_point(|turn| turn.at < high)]
}

/// Godunov's flux for a function with these `turns`, whose `values` at the two states are known: its least
/// value between them if they increase, and otherwise its greatest.
#[inline]
pub(crate) fn godunov([p, q]: [f64; 2], [fp, fq]: [f64; 2], turns: &[Turn]) -> f64 {
    let better = |best: f64, value: f64| if (p <= q) == (best <= value) { best } else { value };
    between(turns, [p, q]).iter().map(|turn| turn.value).fold(better(fp, fq), better)
}

/// The Engquist-Osher flux, from the same data as [`godunov`].
#[inline]
pub(crate) fn engquist_osher(states: [f64; 2], values: [f64; 2], turns: &[Turn]) -> f64 {
    match halves(states, values, turns) {
        [0.0, _] => values[1],
        [_, falling] => values[0] + falling,
    }
}

/// The integrals of max(f', 0) and of min(f', 0) from the first state to the second.
#[inline]
pub(crate) fn halves([p, q]: [f64; 2], [fp, fq]: [f64; 2], turns: &[Turn]) -> [f64; 2] {
    let (mut last, end, sign) = if p <= q { (fp, fq, 1.0) } else { (fq, fp, -1.0) };
    let mut sums = [0.0; 2];
    for value in between(turns, [p, q]).iter().map(|turn| turn.value).chain([end]) {
        sums[usize::from(value < last)] += value - last;
        last = value;
    }
    sums.map(|sum| sign * sum)
}

/// Adds to `turns` an extremum wherever the `slopes` at increasing `points` change sign. `slope` gives the
/// first and the second derivative, or 0 for an unknown second.
pub(crate) fn find_turns(
    points: &[f64],
    slopes: &[f64],
    value: impl Fn(f64) -> f64,
    slope: impl Fn(f64) -> (f64, f64),
    turns: &mut Vec<Turn>,
) {
    let mut last: Option<(f64, bool)> = None;
    for (&point, &here) in points.iter().zip(slopes).filter(|(_, slope)| slope.abs() > 0.0) {
        if let Some((before, _)) = last.filter(|&(_, rising)| rising != (here > 0.0)) {
            // Bisection would take a thousand steps to close in on the commonest sonic point.
            let turns_by = |u: f64| slope(-u).0 * here <= 0.0 && slope(u).0 * here >= 0.0;
            let at_zero = before <= 0.0 && point >= 0.0 && turns_by(1e-30 * (point - before));
            let at = if at_zero { Some(0.0) } else { root::bracketed(before, point, &slope) };
            turns.extend(at.map(|at| Turn { at, value: value(at) }).filter(|turn| turn.value.is_finite()));
        }
        last = Some((point, here > 0.0));
    }
}

/// The width of a range of data, or a stand-in if they are all nearly equal.
pub(crate) fn width([low, high]: [f64; 2]) -> f64 {
    let width = (high - low).max(0.5 * low.abs().max(high.abs()));
    if width > 0.0 { width } else { 1.0 }
}

fn samples(range @ [low, high]: [f64; 2]) -> Vec<f64> {
    let (centre, reach) = (low.midpoint(high), 1.5 * width(range));
    let outer = (1..=OUTER_SAMPLES).map(|k| GROWTH.powi(k));
    let inner = (0..=SAMPLES).map(|k| 2.0 * k as f64 / SAMPLES as f64 - 1.0);
    outer
        .clone()
        .rev()
        .map(|place| -place)
        .chain(inner)
        .chain(outer)
        .map(|place| centre + reach * place)
        .collect()
}

/// The maximum of `height` between `low` and `high`, given a point `at` between them that is no lower than either.
fn maximise(mut low: f64, mut at: f64, mut high: f64, height: impl Fn(f64) -> f64) -> Turn {
    let mut value = height(at);
    for _ in 0..80 {
        let probe = at.midpoint(if at - low > high - at { low } else { high });
        match (height(probe), probe < at) {
            (higher, true) if higher > value => (high, at, value) = (at, probe, higher),
            (higher, false) if higher > value => (low, at, value) = (at, probe, higher),
            (_, true) => low = probe,
            (_, false) => high = probe,
        }
    }
    Turn { at, value }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_flux_with_one_turn_has_the_same_godunov_flux_on_many_faces() {
        let states = [-2.0, -1.0, 0.5, 3.0, 1.0, 2.0, -3.0, 0.5, 0.5, -1.0, -2.0, 1.0, -0.25];
        for sign in [1.0, -1.0] {
            let function =
                ScalarFunction::new(move |u| sign * u * (u - 1.0), move |u| sign * (2.0 * u - 1.0));
            let (flux, mut many) = (Flux::new(function, [-3.0, 3.0]), [0.0; 12]);
            let values = states.map(|u| flux.value(u));
            flux.godunov_many([&states, &states[1..]], [&values, &values[1..]], &mut many);
            assert_eq!(flux.turns().len(), 1);
            assert!(states.windows(2).map(|pair| flux.godunov(pair[0], pair[1])).eq(many));
        }
    }

    #[test]
    fn the_fluxes_of_a_sine_match_their_definitions() {
        let flux = Flux::new(ScalarFunction::new(f64::sin, f64::cos), [-3.0, 9.0]);
        let states = [-3.0, 0.3, 0.3, 9.0, 2.0, 1.0, 1.2, -2.5, 30.0];
        let mut many = [0.0; 8];
        let values = states.map(f64::sin);
        flux.godunov_many([&states, &states[1..]], [&values, &values[1..]], &mut many);
        for (pair, from_many) in states.windows(2).zip(many) {
            let (p, q) = (pair[0], pair[1]);
            let path = || (0..=100_000).map(|k| p + (q - p) * f64::from(k) / 1e5);
            let extreme = path().map(f64::sin).reduce(if p <= q { f64::min } else { f64::max }).unwrap();
            let falling = path().map(|u| u.cos().min(0.0)).sum::<f64>() * (q - p) / 1e5;
            let speed = path().map(|u| u.cos().abs()).fold(0.0, f64::max);
            assert_abs_diff_eq!(flux.godunov(p, q), extreme, epsilon = 1e-7);
            assert_eq!(flux.godunov(p, q), from_many);
            assert_abs_diff_eq!(flux.engquist_osher(p, q), p.sin() + falling, epsilon = 1e-3);
            assert_abs_diff_eq!(flux.max_speed([p, q]), speed, epsilon = 1e-7);
        }
    }
}
