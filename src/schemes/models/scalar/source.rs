//! The source term s(u, x, y, t).

use std::sync::Arc;

use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::flux::width;
use crate::schemes::fv::{ScalarFunction, root};
use crate::trusted::expr::Function;
use crate::trusted::input::InputError;

/// A place: x and y. On an interval y is 0.
pub(super) type Place = [f64; 2];

/// Whether a source is a product is judged at no more places than this.
const PLACE_LIMIT: usize = 20_000;
/// An integration takes no more substeps than this.
const SUBSTEP_LIMIT: f64 = 1e4;
/// The logarithm of 1e50, beyond which no scale of u is sought.
const LOG_LIMIT: f64 = 115.0;

#[derive(Clone, Debug)]
pub(super) enum Source {
    /// A function of u alone.
    Plain(ScalarFunction),
    /// A formula in u, x, t and y with its derivative by u, and the largest size that time will give it on the data.
    Varying(Arc<[Function; 2]>, f64),
}

/// A source written as k(x, y) g(u).
pub(super) struct Factors {
    pub gain: ScalarFunction,
    pub coefficient: Box<dyn Fn(Place) -> f64>,
}

impl Source {
    /// Reads a source in so many `dimensions`.
    pub fn read(case: &Reader, key: &Key, dimensions: usize) -> Result<Self, InputError> {
        if let Some(function) = case.compiled(key) {
            return Ok(Self::Plain(function));
        }
        let formula = key.function(&["u", "x", "t", "y"][..2 + dimensions])?;
        Ok(match (1..4).any(|variable| formula.depends_on(variable)) {
            true => Self::Varying(Arc::new([formula.clone(), formula.derivative(0)]), 0.0),
            false => Self::Plain(formula.into()),
        })
    }

    pub fn depends_on_time(&self) -> bool {
        matches!(self, Self::Varying(formulas, _) if formulas[0].depends_on(2))
    }

    /// Notes how large the source becomes on the `data` at these `times`, so that a step taken while it is small allows for that.
    pub fn bound_over(&mut self, data: impl ExactSizeIterator<Item = (f64, Place)>, times: &[f64]) {
        let stride = data.len().div_ceil(PLACE_LIMIT / 10);
        let data = data.step_by(stride).filter(|_| self.depends_on_time());
        let sizes = data
            .flat_map(|(u, place)| times.iter().map(move |&time| (u, place, time)))
            .map(|(u, place, time)| self.at(u, place, time).abs());
        let largest = sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
        if let Self::Varying(_, peak) = self {
            *peak = largest;
        }
    }

    #[inline]
    pub fn at(&self, u: f64, [x, y]: Place, time: f64) -> f64 {
        match self {
            Self::Plain(gain) => gain.value(u),
            Self::Varying(formulas, _) => formulas[0].at(&[u, x, time, y]),
        }
    }

    /// The derivative by u.
    pub fn slope(&self, u: f64, [x, y]: Place, time: f64) -> f64 {
        match self {
            Self::Plain(gain) => gain.slope(u),
            Self::Varying(formulas, _) => formulas[1].at(&[u, x, time, y]),
        }
    }

    /// The size and the stiffness of `rate` times the source.
    pub fn strength(&self, rate: f64, u: f64, place: Place, time: f64) -> Strength {
        if rate == 0.0 {
            return Strength::default();
        }
        let stiffness = (rate * self.slope(u, place, time)).abs();
        let peak = if let Self::Varying(_, peak) = self { *peak } else { 0.0 };
        // The slope of a root is infinite at 0, where the source itself is harmless.
        Strength {
            size: rate.abs() * self.at(u, place, time).abs().max(peak),
            stiffness: if stiffness.is_finite() { stiffness } else { 0.0 },
        }
    }

    /// Solves u' = `rate` s(u) over `dt` by the classical Runge-Kutta method, in substeps that resolve it.
    pub fn integrate(&self, rate: f64, mut u: f64, place: Place, time: f64, dt: f64) -> f64 {
        if rate == 0.0 {
            return u;
        }
        let speed = |u: f64, time: f64| rate * self.at(u, place, time);
        let mut done = 0.0;
        while done < dt {
            let t = time + done;
            let stiffness = (rate * self.slope(u, place, t)).abs();
            let resolved = if stiffness.is_finite() { 0.25 / stiffness } else { dt };
            let h = resolved.max(dt / SUBSTEP_LIMIT).min(dt - done);
            let first = speed(u, t);
            let second = speed(u + 0.5 * h * first, t + 0.5 * h);
            let third = speed(u + 0.5 * h * second, t + 0.5 * h);
            u += h / 6.0 * (first + 2.0 * (second + third) + speed(u + h * third, t + h));
            done = if h == dt - done { dt } else { done + h };
        }
        u
    }

    /// The source as a product, if it is one on these `places` and around the `range` of the data.
    pub fn factors(&self, places: impl ExactSizeIterator<Item = Place>, range: [f64; 2]) -> Option<Factors> {
        let formulas = match self {
            Self::Plain(gain) => return Some(Factors { gain: gain.clone(), coefficient: Box::new(|_| 1.0) }),
            _ if self.depends_on_time() => return None,
            Self::Varying(..) => [self.clone(), self.clone(), self.clone()],
        };
        let stride = places.len().div_ceil(PLACE_LIMIT);
        let places: Vec<Place> = places.step_by(stride).collect();
        let states = [-0.31, 0.07, 0.23, 0.47, 0.71, 0.93, 1.37].map(|share| range[0] + share * width(range));
        let samples = || {
            let all = places.iter().flat_map(|&place| states.map(|u| (u, place, self.at(u, place, 0.0))));
            all.filter(|sample| sample.2.is_finite())
        };
        let (state, origin, peak) = samples().max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
        let misfit = |(u, place, value): (f64, Place, f64)| {
            (value - self.at(u, origin, 0.0) * (self.at(state, place, 0.0) / peak)).abs()
        };
        let [value, slope, whole] = formulas;
        (!samples().any(|sample| misfit(sample) > 1e-12 * peak.abs())).then(|| Factors {
            gain: ScalarFunction::new(
                move |u| value.at(u, origin, 0.0),
                move |u| slope.slope(u, origin, 0.0),
            ),
            coefficient: Box::new(
                move |place| if peak == 0.0 { 0.0 } else { whole.at(state, place, 0.0) / peak },
            ),
        })
    }
}

/// The largest values of a source term and of its derivative by u, in absolute value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Strength {
    pub size: f64,
    pub stiffness: f64,
}

impl Strength {
    pub fn max(self, other: Self) -> Self {
        Self { size: self.size.max(other.size), stiffness: self.stiffness.max(other.stiffness) }
    }

    /// Shortens a step `dt` until the states that the source makes of those in `range` have a Courant number of
    /// at most 2. Without this, data at rest would be given one endless step. `frequency` is the Courant number
    /// of a unit step.
    pub fn limit_step(
        self,
        dt: f64,
        range @ [low, high]: [f64; 2],
        frequency: impl Fn([f64; 2]) -> f64,
    ) -> f64 {
        if self.size == 0.0 {
            return dt;
        }
        let is_long = |dt: f64| dt * frequency([low - dt * self.size, high + dt * self.size]) > 2.0;
        let mut dt = if range == [0.0; 2] { dt } else { dt.min(1e6 * width(range) / self.size) };
        if dt.is_infinite() {
            // Nothing gives a scale to start from, so this bisects the logarithm of the change in u.
            let step = |log: f64| log.exp() / self.size;
            let side = |log| (if is_long(step(log)) { 1.0 } else { -1.0 }, 0.0);
            return root::bracketed(-LOG_LIMIT, LOG_LIMIT, side).map_or(dt, step);
        }
        while is_long(dt) {
            dt /= 2.0;
        }
        dt
    }
}
