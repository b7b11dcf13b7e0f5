//! The flux g(u, v) of the second equation, as a function of v for each u.

use crate::schemes::fv::flux::{Turn, find_turns, godunov};
use crate::schemes::fv::functional::extent;
use crate::schemes::models::scalar::interface::{Side, common_flux};
use crate::schemes::models::scalar::law::states;
use crate::trusted::expr::{Function, Scratch};

/// The slope of g(u, .) is sampled at so many points between the bounds, to find its extrema.
const SAMPLES: usize = 65;

#[derive(Clone, Debug)]
pub(super) struct DrivenFlux {
    /// g and its first two derivatives by v.
    functions: [Function; 3],
    /// The range of v.
    pub bounds: [f64; 2],
    /// The largest |g_v|, for all u of the data and all v within the bounds.
    pub speed: f64,
    /// A bound at which g depends on u, so that v can cross it.
    pub leak: Option<f64>,
}

/// What g(u, .) looks like between the bounds, for one u.
#[derive(Clone, Debug)]
pub(super) struct Section {
    pub u: f64,
    pub turns: Vec<Turn>,
    /// Whether it rises, if it is monotone and not constant.
    rising: Option<bool>,
}

impl Default for Section {
    fn default() -> Self {
        Self { u: f64::NAN, turns: Vec::new(), rising: None }
    }
}

impl Section {
    /// Like `clone_from`, but keeps the memory of the list.
    pub fn copy(&mut self, other: &Self) {
        (self.u, self.rising) = (other.u, other.rising);
        self.turns.clone_from(&other.turns);
    }
}

impl DrivenFlux {
    /// For u in `range`. The error is a point at which g or its slope is not finite.
    pub fn new(g: Function, bounds: [f64; 2], range: [f64; 2]) -> Result<Self, [f64; 2]> {
        let slope = g.derivative(1);
        let points: Vec<f64> = states(bounds).collect();
        let (mut values, mut scratch, mut speed) = (points.clone(), Scratch::default(), 0.0_f64);
        for u in states(range) {
            for function in [&g, &slope] {
                function.at_many(&[&[u], &points], &mut values, &mut scratch);
                if let Some(fault) = values.iter().position(|value| !value.is_finite()) {
                    return Err([u, points[fault]]);
                }
            }
            let [least, greatest] = extent(&values);
            speed = speed.max(greatest).max(-least);
        }
        let slack = 1e-14 * speed * bounds[0].abs().max(bounds[1].abs());
        let varies = |&v: &f64| states(range).any(|u| (g.at(&[u, v]) - g.at(&[range[0], v])).abs() > slack);
        let leak = bounds.into_iter().find(varies);
        Ok(Self { functions: [g, slope.clone(), slope.derivative(1)], bounds, speed, leak })
    }

    pub fn value(&self, u: f64, v: f64) -> f64 {
        self.functions[0].at(&[u, v])
    }

    pub fn slope(&self, u: f64, v: f64) -> f64 {
        self.functions[1].at(&[u, v])
    }

    /// The section of `u`.
    pub fn section(&self, u: f64) -> Section {
        let mut section = Section::default();
        self.find_extrema(u, &mut section, &mut Scratch::default());
        section
    }

    /// Sets a `section` to that of `u`.
    pub fn find_extrema(&self, u: f64, section: &mut Section, scratch: &mut Scratch) {
        let [low, high] = self.bounds;
        let points: [f64; SAMPLES] =
            std::array::from_fn(|k| low + (high - low) * k as f64 / (SAMPLES - 1) as f64);
        let mut slopes = [0.0; SAMPLES];
        self.functions[1].at_many(&[&[u], &points], &mut slopes, scratch);
        section.turns.clear();
        let derivatives = |v| (self.slope(u, v), self.functions[2].at(&[u, v]));
        find_turns(&points, &slopes, |v| self.value(u, v), derivatives, &mut section.turns);
        let first = slopes.iter().find(|slope| slope.abs() > 0.0);
        (section.u, section.rising) =
            (u, first.filter(|_| section.turns.is_empty()).map(|&slope| slope > 0.0));
    }

    /// The flux of the Riemann problem between the values `a` and `b` of v, each with its own section.
    pub fn riemann(&self, [left, right]: [&Section; 2], [a, b]: [f64; 2]) -> f64 {
        let values = [self.value(left.u, a), self.value(right.u, b)];
        match left.rising {
            Some(rising) if right.rising == left.rising => values[usize::from(!rising)],
            _ if left.u == right.u => godunov([a, b], values, &left.turns),
            _ => {
                let functions = [left.u, right.u].map(|u| move |v| (self.value(u, v), self.slope(u, v)));
                let sides = [
                    Side { state: a, value: values[0], turns: &left.turns, function: &functions[0] },
                    Side { state: b, value: values[1], turns: &right.turns, function: &functions[1] },
                ];
                common_flux(&sides, 0.0, [self.bounds[0].min(a).min(b), self.bounds[1].max(a).max(b)])
            }
        }
    }
}
