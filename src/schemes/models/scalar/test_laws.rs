//! The laws f(u)_x = g(u) z' on which the claims are tried, each in three units of u.

use std::sync::{Arc, OnceLock};

use super::flow::SteadyFlow;
use super::source::Source;
use crate::schemes::fv::ScalarFunction;
use crate::schemes::fv::flux::Flux;
use crate::schemes::property::Draw;
use crate::trusted::expr::Function;

pub(super) const UNITS: [f64; 3] = [1.0, 1e-7, 1e9];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Law {
    /// f = u^2/2 and g = u.
    Burgers,
    /// f = g = u^2/2.
    Quadratic,
    /// f = -u^2/2 and g = -u.
    Mirrored,
    /// f = u^4/4 and g = u.
    Quartic,
    /// f = u^2/2 and g = 1.
    Forced,
    /// f = u^3/3 - u, which has two extrema, and g = 1.
    Cubic,
    /// f = u + sin(3u), which has many, and g = u.
    Wavy,
    /// f = 3 - u and g = u.
    Linear,
    /// f = exp(u) and g = u (1 - u), whose steady states can blow up.
    Exponential,
    /// Buckley and Leverett's bounded flux, and g = 1. Its steady states can blow up too.
    Saturating,
}

use Law::{Burgers, Cubic, Exponential, Forced, Linear, Mirrored, Quadratic, Quartic, Saturating, Wavy};

pub(super) const ANY: &[Law] =
    &[Burgers, Quadratic, Mirrored, Quartic, Forced, Cubic, Wavy, Linear, Exponential, Saturating];
/// The laws whose steady states never blow up.
pub(super) const GLOBAL: &[Law] = ANY.split_at(8).0;
/// The laws whose source is proportional to u.
pub(super) const PROPORTIONAL: &[Law] = &[Burgers, Mirrored, Quartic, Wavy, Linear];

/// A function and its derivative.
type Pair = [fn(f64) -> f64; 2];

const IDENTITY: Pair = [|u| u, |_| 1.0];
const HALF_SQUARE: Pair = [|u| u * u / 2.0, |u| u];
const ONE: Pair = [|_| 1.0, |_| 0.0];
const EITHER_SIGN: [[f64; 2]; 2] = [[0.2, 3.8], [-3.8, -0.2]];

/// A law in one unit of u.
pub(super) struct TestLaw {
    pub unit: f64,
    pub flux: Flux,
    pub gain: ScalarFunction,
    pub flow: SteadyFlow,
    /// Two ranges without a zero of f' or of g.
    branches: [[f64; 2]; 2],
    /// Two sources that vary: one with the place and the time that vanishes at u = 0, and k(x, y) u.
    varying: [Source; 2],
}

impl Law {
    fn formulas(self) -> (Pair, Pair, [[f64; 2]; 2]) {
        match self {
            Burgers => (HALF_SQUARE, IDENTITY, EITHER_SIGN),
            Quadratic => (HALF_SQUARE, HALF_SQUARE, EITHER_SIGN),
            Mirrored => ([|u| -u * u / 2.0, |u| -u], [|u| -u, |_| -1.0], EITHER_SIGN),
            Quartic => ([|u| u.powi(4) / 4.0, |u| u.powi(3)], IDENTITY, EITHER_SIGN),
            Forced => (HALF_SQUARE, ONE, EITHER_SIGN),
            Cubic => ([|u| u.powi(3) / 3.0 - u, |u| u * u - 1.0], ONE, [[1.1, 2.5], [-0.9, 0.9]]),
            Wavy => (
                [|u| u + (3.0 * u).sin(), |u| 1.0 + 3.0 * (3.0 * u).cos()],
                IDENTITY,
                [[0.05, 0.6], [0.7, 1.4]],
            ),
            Linear => ([|u| 3.0 - u, |_| -1.0], IDENTITY, EITHER_SIGN),
            Exponential => {
                ([f64::exp; 2], [|u| u * (1.0 - u), |u| 1.0 - 2.0 * u], [[0.05, 0.95], [1.1, 2.5]])
            }
            Saturating => (
                [
                    |u| u * u / (1.0 - 2.0 * u * (1.0 - u)),
                    |u| 2.0 * u * (1.0 - u) / (1.0 - 2.0 * u * (1.0 - u)).powi(2),
                ],
                ONE,
                [[0.05, 0.95], [1.1, 2.5]],
            ),
        }
    }

    /// The law in the unit of this number, of which 0 is 1.
    pub fn in_unit(self, number: usize) -> &'static TestLaw {
        static BUILT: [[OnceLock<TestLaw>; UNITS.len()]; ANY.len()] =
            [const { [const { OnceLock::new() }; UNITS.len()] }; ANY.len()];
        BUILT[self as usize][number].get_or_init(|| TestLaw::new(self, UNITS[number]))
    }
}

/// The number of a unit.
pub(super) fn any_unit(draw: &mut Draw) -> usize {
    draw.count("unit", 0..=UNITS.len() - 1)
}

/// One of the `laws`, in any unit.
pub(super) fn pick(draw: &mut Draw, laws: &[Law]) -> &'static TestLaw {
    draw.pick("law", laws).in_unit(any_unit(draw))
}

impl TestLaw {
    fn new(law: Law, unit: f64) -> Self {
        let (flux, gain, branches) = law.formulas();
        let [flux, gain] = [flux, gain].map(|[value, slope]| {
            ScalarFunction::new(move |u| unit * value(u / unit), move |u| slope(u / unit))
        });
        let range = [-2.0 * unit, 2.0 * unit];
        let flux = Flux::new(flux, range);
        let texts =
            [format!("{unit:e}*sin(u/{unit:e}*(2 + sin(3*x - y)))*cos(t)"), "u*2*cos(3*x - y)".into()];
        let varying = texts.map(|text| {
            let formula = Function::built_in(&text, &["u", "x", "t", "y"]);
            Source::Varying(Arc::new([formula.clone(), formula.derivative(0)]), 0.0)
        });
        Self { unit, flow: SteadyFlow::new(&flux, &gain, range), flux, gain, branches, varying }
    }

    /// g, or a source that also varies with the place; with the time too, unless it must be `proportional` to u.
    pub fn any_source(&self, draw: &mut Draw, proportional: bool) -> Source {
        match draw.flag("varying") {
            true => self.varying[usize::from(proportional)].clone(),
            false => Source::Plain(self.gain.clone()),
        }
    }

    /// So many values of u, from `least` to 2 in the law's unit.
    pub fn states(&self, draw: &mut Draw, count: usize, least: f64) -> Vec<f64> {
        draw.field("u", count, least..=2.0).iter().map(|u| u * self.unit).collect()
    }

    /// The middle half of one of the first `among` branches, and the jump of z that takes no state of it off the branch.
    pub fn any_branch(&self, draw: &mut Draw, among: usize) -> ([f64; 2], f64) {
        let [low, high] = draw.pick("branch", &self.branches[..among]);
        let middle = [0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high];
        let room =
            |from: f64, to: f64| self.flow.rise(from * self.unit, to * self.unit).map_or(0.0, f64::abs);
        (middle, room(low, middle[0]).min(room(middle[1], high)))
    }

    /// The states at the potentials `z` of steady states that pass through `middle` where z is 0: of one, if they
    /// are to be `steady`, and else of one for each.
    pub fn states_over(&self, draw: &mut Draw, z: &[f64], [low, high]: [f64; 2], steady: bool) -> Vec<f64> {
        let w = draw.field("w", if steady { 1 } else { z.len() }, low..=high);
        let state = |(w, &z): (&f64, &f64)| self.flow.shift(w * self.unit, z).unwrap_or(f64::NAN);
        w.iter().cycle().zip(z).map(state).collect()
    }
}
