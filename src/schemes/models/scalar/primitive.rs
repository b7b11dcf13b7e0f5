//! The primitive of a function and its inverse, to rounding error, from Chebyshev series on adaptive panels.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::schemes::fv::flux::width;
use crate::schemes::fv::{quadrature, root};

/// The terms of a panel's series. An even number keeps the nodes off its centre, where 0/0 is apt to be.
const TERMS: usize = 16;
/// A panel is not split below this part of the size of its states.
const NARROWEST: f64 = 1e-11;
/// The panels start this part of its width beyond the data: an odd figure, so that no edge grazes a round one.
const MARGIN: f64 = 0.2637;
/// The most panels around the data, and then on each side of them.
const BUDGETS: [usize; 2] = [8000, 600];
/// The panels double outwards at most this many times.
const DOUBLINGS: usize = 40;

/// T_k at node j, as `[k][j]`.
static COSINES: LazyLock<[[f64; TERMS]; TERMS]> = LazyLock::new(|| {
    let angle = |k: usize, j: usize| PI * (k * (2 * j + 1) % (4 * TERMS)) as f64 / (2 * TERMS) as f64;
    std::array::from_fn(|k| std::array::from_fn(|j| angle(k, j).cos()))
});

/// A primitive of a function r that keeps its sign between given points and its poles.
#[derive(Debug)]
pub(super) struct Primitive {
    /// Panel `i` lies between edges `i` and `i + 1`.
    edges: Vec<f64>,
    panels: Vec<Panel>,
    /// The primitive at each left edge, counted from the data.
    offsets: Vec<f64>,
    /// The panel in the middle of the data, which often holds them all.
    home: usize,
}

/// r and its integral from the left edge, as series on (-1, 1).
#[derive(Clone, Debug)]
struct Panel {
    ends: [f64; 2],
    rate: [f64; TERMS],
    integral: [f64; TERMS + 1],
    terms: usize,
    /// The integral over the panel. It is 0 for a barrier: a pole, or a stretch where r is 0 or not a number.
    total: f64,
}

impl Primitive {
    /// Tabulates `r` far beyond the `range` of the data. It may change sign at the increasing `breaks`.
    pub fn new(r: &dyn Fn(f64) -> f64, breaks: &[f64], range: [f64; 2]) -> Self {
        let scale = width(range);
        let core = [range[0] - MARGIN * scale, range[1] + MARGIN * scale];
        let mut sizes = sample(r, core).map(|value| if value.is_finite() { value.abs() } else { 0.0 });
        sizes.sort_by(f64::total_cmp);
        let builder = Builder { r, breaks, scale, typical: sizes[TERMS / 2] };
        let mut panels = Vec::new();
        builder.cover(core, BUDGETS[0], &mut panels);
        for (mut edge, mut stride) in [(core[0], -scale), (core[1], scale)] {
            let budget = panels.len() + BUDGETS[1];
            for _ in 0..DOUBLINGS {
                let before = panels.len();
                builder.cover([edge.min(edge + stride), edge.max(edge + stride)], budget, &mut panels);
                if panels.len() >= budget {
                    panels.truncate(before);
                    break;
                }
                (edge, stride) = (edge + stride, 2.0 * stride);
            }
        }
        panels.sort_by(|a, b| a.ends[0].total_cmp(&b.ends[0]));
        let edges: Vec<f64> =
            panels.iter().map(|panel| panel.ends[0]).chain([panels[panels.len() - 1].ends[1]]).collect();
        let anchor = edges.partition_point(|&edge| edge < core[0]);
        let mut offsets = vec![0.0; panels.len()];
        (anchor + 1..panels.len()).for_each(|i| offsets[i] = offsets[i - 1] + panels[i - 1].total);
        (0..anchor).rev().for_each(|i| offsets[i] = offsets[i + 1] - panels[i].total);
        let home = edges.partition_point(|&edge| edge <= range[0].midpoint(range[1])) - 1;
        Self { edges, panels, offsets, home }
    }

    /// The primitive of an r without poles; NaN beyond the table.
    #[inline]
    pub fn at(&self, u: f64) -> f64 {
        self.locate(u).map_or(f64::NAN, |i| self.offsets[i] + self.panels[i].integral_to(u))
    }

    /// r itself, also where its formula reads 0/0; `None` on a barrier.
    pub fn rate(&self, u: f64) -> Option<f64> {
        let panel = Some(&self.panels[self.locate(u)?]).filter(|panel| panel.total != 0.0)?;
        Some(panel.rate_at(u))
    }

    /// The integral from `p` to `q`, if r keeps one sign between them and has no pole.
    pub fn between(&self, p: f64, q: f64) -> Option<f64> {
        if p >= q {
            return if p == q { Some(0.0) } else { self.between(q, p).map(|integral| -integral) };
        }
        let first = self.locate(p)?;
        let panels = self.panels.get(first..self.edges.partition_point(|&edge| edge < q))?;
        let monotone = panels.iter().all(|panel| panel.continues(&panels[0]));
        monotone.then(|| panels.iter().map(|panel| panel.integral_within(p, q)).sum())
    }

    /// The state up to which the integral from `u` is `d`; `None` beyond the table. It stops at a barrier or where
    /// r changes sign, and does not leave one.
    pub fn shift(&self, u: f64, d: f64) -> Option<f64> {
        if d == 0.0 {
            return Some(u);
        }
        let mut i = self.locate(u)?;
        let start = &self.panels[i];
        if start.total == 0.0 || (i > 0 && u == start.ends[0] && !self.panels[i - 1].continues(start)) {
            return Some(u);
        }
        let mut level = start.integral_to(u) + d;
        loop {
            let panel = &self.panels[i];
            let share = level / panel.total;
            let (next, edge) = match share {
                0.0..=1.0 => return Some(panel.reach(level)),
                _ if share < 0.0 => (i.checked_sub(1)?, panel.ends[0]),
                _ => (i + 1, panel.ends[1]),
            };
            if !self.panels.get(next)?.continues(panel) {
                return Some(edge);
            }
            level += if next < i { self.panels[next].total } else { -panel.total };
            i = next;
        }
    }

    #[inline]
    fn locate(&self, u: f64) -> Option<usize> {
        if (self.edges[self.home]..self.edges[self.home + 1]).contains(&u) {
            return Some(self.home);
        }
        self.edges.partition_point(|&edge| edge <= u).checked_sub(1).filter(|&i| i < self.panels.len())
    }
}

struct Builder<'a> {
    r: &'a dyn Fn(f64) -> f64,
    breaks: &'a [f64],
    scale: f64,
    /// The usual size of r on the data, which a pole dwarfs.
    typical: f64,
}

impl Builder<'_> {
    /// Adds panels that cover `ends`, and splits none once there are `budget` in all.
    fn cover(&self, ends @ [low, high]: [f64; 2], budget: usize, panels: &mut Vec<Panel>) {
        let inside = &self.breaks[self.breaks.partition_point(|&point| point <= low)..];
        let inside = &inside[..inside.partition_point(|&point| point < high)];
        let cut = match inside.get(inside.len() / 2) {
            Some(&point) => point,
            None => match self.fit(ends, panels.len() >= budget) {
                Some(panel) => return panels.push(panel),
                None => low.midpoint(high),
            },
        };
        self.cover([low, cut], budget, panels);
        self.cover([cut, high], budget, panels);
    }

    /// The panel on `ends`, unless it should be split.
    fn fit(&self, ends @ [low, high]: [f64; 2], last_chance: bool) -> Option<Panel> {
        let values = sample(self.r, ends);
        let narrowness = self.scale.max(low.abs()).max(high.abs()) / (high - low);
        let last_chance = last_chance || narrowness * NARROWEST > 1.0;
        let barrier = || Panel::new(ends, [0.0; TERMS], 0.0);
        if !values.iter().all(|value| value.is_finite()) {
            return (last_chance || !values.iter().any(|value| value.is_finite())).then(barrier);
        }
        let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
        // Taking out one value first makes the series of a constant exact.
        let mut series = COSINES.map(|row| {
            row.iter().zip(values).map(|(t, r)| t * (r - values[0])).sum::<f64>() * 2.0 / TERMS as f64
        });
        series[0] = 0.5 * series[0] + values[0];
        // Rounding a node moves it by a larger part of a narrow panel, and no series can beat that noise.
        let noise = size * f64::EPSILON * (16.0 + 4.0 * narrowness);
        let resolved = series[TERMS - 3..].iter().all(|term| term.abs() <= noise);
        match (resolved, last_chance) {
            (false, false) => None,
            (false, true) if size > 1e6 * self.typical => Some(barrier()),
            _ => Some(Panel::new(ends, series, 4.0 * f64::EPSILON * size)),
        }
    }
}

impl Panel {
    fn new(ends: [f64; 2], mut rate: [f64; TERMS], negligible: f64) -> Self {
        let terms = 1 + rate.iter().rposition(|term| term.abs() > negligible).unwrap_or(0);
        rate[terms..].fill(0.0);
        let term = |k: usize| rate.get(k).map_or(0.0, |term| if k == 0 { 2.0 * term } else { *term });
        let mut integral = [0.0; TERMS + 1];
        for k in (1..=terms).rev() {
            integral[k] = (ends[1] - ends[0]) * (term(k - 1) - term(k + 1)) / (4 * k) as f64;
            integral[0] += if k % 2 == 0 { -integral[k] } else { integral[k] };
        }
        Self { ends, rate, integral, terms, total: integral.iter().sum() }
    }

    fn continues(&self, other: &Self) -> bool {
        (self.total > 0.0 && other.total > 0.0) || (self.total < 0.0 && other.total < 0.0)
    }

    fn coordinate(&self, u: f64) -> f64 {
        ((u - self.ends[0]) - (self.ends[1] - u)) / (self.ends[1] - self.ends[0])
    }

    #[inline]
    fn integral_to(&self, u: f64) -> f64 {
        match self.terms {
            1 => self.rate[0] * (u - self.ends[0]),
            terms => clenshaw(&self.integral[..=terms], self.coordinate(u)),
        }
    }

    /// The integral over the part of the panel between `p` and `q`. A difference would cancel on a short part.
    fn integral_within(&self, p: f64, q: f64) -> f64 {
        let (p, q) = (p.max(self.ends[0]), q.min(self.ends[1]));
        if self.terms <= 6 || q - p < 2e-3 * (self.ends[1] - self.ends[0]) {
            (q - p) * quadrature::mean(p, q, |u| self.rate_at(u))
        } else {
            self.integral_to(q) - self.integral_to(p)
        }
    }

    fn rate_at(&self, u: f64) -> f64 {
        clenshaw(&self.rate[..self.terms], self.coordinate(u))
    }

    /// The state at which the integral is `level`.
    fn reach(&self, level: f64) -> f64 {
        let [low, high] = self.ends;
        if self.terms == 1 {
            return low + level / self.rate[0];
        }
        let miss = |u: f64| match self.integral_to(u) - level {
            miss if miss.abs() <= f64::EPSILON * self.total.abs() => (0.0, 1.0),
            miss => (miss, self.rate_at(u)),
        };
        root::bracketed(low, high, miss).unwrap_or(if level / self.total < 0.5 { low } else { high })
    }
}

fn sample(r: &dyn Fn(f64) -> f64, [low, high]: [f64; 2]) -> [f64; TERMS] {
    COSINES[1].map(|x| r(low.midpoint(high) + 0.5 * (high - low) * x))
}

#[inline]
fn clenshaw(series: &[f64], x: f64) -> f64 {
    let (next, after) = series[1..]
        .iter()
        .rev()
        .fold((0.0, 0.0), |(next, after), term| ((term - after) + 2.0 * x * next, next));
    series[0] + x * next - after
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_3;

    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn follows_a_flow_between_two_poles_and_stops_at_its_sonic_point() {
        let primitive = Primitive::new(&|u| u / ((1.0 + u) * (2.0 - u)), &[0.0], [-1.0, 2.0]);
        for u in [-0.999, -0.6, -0.1, 0.2, 1.0, 1.9999_f64] {
            for d in [-3.0, -0.4, 0.01, 0.8, 5.0_f64] {
                let level = ((1.0 + u) * (2.0 - u).powi(2) * (-3.0 * d).exp()).min(4.0);
                let angle = 2.0 / 3.0 * (level.sqrt() / 2.0).asin();
                let exact = 1.0 + 2.0 * if u > 0.0 { (FRAC_PI_3 + angle).cos() } else { -angle.cos() };
                assert_abs_diff_eq!(primitive.shift(u, d).unwrap(), exact, epsilon = 1e-11);
            }
        }
        assert_eq!([-1.0, 0.0, 2.0].map(|u| primitive.shift(u, 0.5).unwrap()), [-1.0, 0.0, 2.0]);
        assert_eq!((primitive.between(-0.5, 0.5), primitive.between(1.0, 3.0)), (None, None));
    }

    #[test]
    fn a_flow_that_blows_up_has_no_end() {
        let primitive = Primitive::new(&|u| u.powi(-2), &[], [1.0, 2.0]);
        assert_abs_diff_eq!(primitive.shift(1.0, 0.9).unwrap(), 10.0, epsilon = 1e-12);
        assert_eq!(primitive.shift(1.0, 1.1), None);
    }
}
