//! What a case gives to all the schemes in the plane.

use crate::schemes::case::{Conditions, Key, Reader};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::extent;
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{End, Profile, ScalarFunction};
use crate::schemes::models::scalar::hull;
use crate::schemes::models::scalar::law::{self, EMPTY};
use crate::schemes::models::scalar::source::{Factors, Place, Source};
use crate::trusted::input::InputError;

/// A cell mean is taken from so many points along each side, which suits data that jump.
const SUBDIVISIONS: usize = 10;

/// The conditions on a side of a grid. The curves of a triangulation cannot be periodic.
pub(super) const SIDES: Conditions =
    Conditions { words: &["periodic", "outflow"], fields: &["u"], variables: &["x", "y", "t"] };
pub(super) const CURVES: Conditions = Conditions { words: &["outflow"], ..SIDES };

/// The law, the initial state, and the options of every scheme.
pub(super) struct Data {
    pub u: Vec<f64>,
    /// The range of the values that the boundary will give.
    pub inflow: [f64; 2],
    /// The range of the data.
    pub range: [f64; 2],
    pub fluxes: [Flux; 2],
    pub source: Option<Source>,
    potential: Option<[Profile; 2]>,
    pub limiter: bool,
    pub poisson: bool,
    pub max_gain: f64,
    pub max_shift: Option<f64>,
    pub balanced_source: Option<ScalarFunction>,
}

impl Data {
    /// The unknowns sit at the `points`, which are the centres of the `grid` if there is one. Each of the `ghosts`
    /// comes with its boundary condition.
    pub fn read<'a>(
        case: &Reader,
        grid: Option<&Grid>,
        points: impl ExactSizeIterator<Item = Place> + Clone,
        ghosts: impl Iterator<Item = (Place, &'a End)>,
    ) -> Result<Self, InputError> {
        let (initial, means) =
            (case.key("initial.u").profile(&["x", "y"])?, case.key("initial.means").or("false"));
        let u: Vec<f64> = match (means.flag()?, grid) {
            (false, _) => points.clone().map(|point| initial.checked(&point)).collect::<Result<_, _>>()?,
            (true, Some(grid)) => (0..grid.shape().iter().product())
                .map(|cell| mean(&initial, grid, cell))
                .collect::<Result<_, _>>()?,
            (true, None) => return Err(means.error("`means` needs a grid of rectangles")),
        };
        let (mut inflow, times) = (EMPTY, law::times(case, 200)?);
        for ([x, y], end) in ghosts {
            let End::Given(fields) = end else { continue };
            for &time in &times[..if fields[0].depends_on(2) { times.len() } else { 1 }] {
                inflow = hull(inflow, [fields[0].checked(&[x, y, time])?; 2]);
            }
        }
        let range = law::range(case, hull(extent(&u), inflow))?;
        let keys = ["potential_x", "potential_y"].map(|name| case.parameter(name));
        let has_potential = keys.iter().any(|key| key.is_given());
        let [x, y] = keys.map(|key| key.or("0").profile(&["x", "y"]));
        let positive = |name| case.parameter(name).optional(Key::positive);
        Ok(Self {
            fluxes: [
                law::flux(case, &case.parameter("flux_x"), range)?,
                law::flux(case, &case.parameter("flux_y"), range)?,
            ],
            source: law::source(case, has_potential, 2, u.iter().copied().zip(points))?,
            potential: Some([x?, y?]).filter(|_| has_potential),
            limiter: case.parameter("sonic_limiter").or("false").flag()?,
            poisson: case.parameter("split").or("poisson").choice(&[("poisson", true), ("flat", false)])?,
            max_gain: positive("max_gain")?.unwrap_or(f64::INFINITY),
            max_shift: positive("max_shift")?,
            balanced_source: case
                .parameter("balanced_source")
                .optional(|key| key.function(&["u"]))?
                .map(Into::into),
            u,
            inflow,
            range,
        })
    }

    pub fn has_potential(&self) -> bool {
        self.potential.is_some()
    }

    /// The change of z from one place to another. Without a potential, z is parallel to `direction` and has the
    /// divergence 1. Where the potential has no value `to`, as beyond the boundary, it is extended linearly.
    pub fn jump(&self, from: Place, to: Place, direction: [f64; 2]) -> Result<[f64; 2], InputError> {
        let Some([x, y]) = &self.potential else {
            let along = dot(direction, [to[0] - from[0], to[1] - from[1]]) / dot(direction, direction);
            return Ok(direction.map(|part| part * along));
        };
        let jump = |z: &Profile| {
            let here = z.checked(&from)?;
            let behind =
                |_| z.checked(&[2.0 * from[0] - to[0], 2.0 * from[1] - to[1]]).map(|behind| here - behind);
            z.checked(&to).map(|there| there - here).or_else(behind)
        };
        Ok([jump(x)?, jump(y)?])
    }

    /// The `source` as k(x, y) g(u), for a scheme that needs it so.
    pub fn factors(
        &self,
        case: &Reader,
        source: &Source,
        points: impl ExactSizeIterator<Item = Place>,
    ) -> Result<Factors, InputError> {
        source.factors(points, self.range).ok_or_else(|| {
            case.unsuited("this scheme needs a source of the form k(x, y) g(u)", "engquist-osher")
        })
    }
}

pub(super) fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn mean(profile: &Profile, grid: &Grid, cell: usize) -> Result<f64, InputError> {
    let [low, _, high, _] = grid.corners(cell).map(|node| grid.node(node));
    let at = |axis: usize, part: usize| {
        low[axis] + (high[axis] - low[axis]) * (part as f64 + 0.5) / SUBDIVISIONS as f64
    };
    let values = (0..SUBDIVISIONS.pow(2))
        .map(|k| profile.checked(&[at(0, k % SUBDIVISIONS), at(1, k / SUBDIVISIONS)]));
    Ok(values.sum::<Result<f64, _>>()? / SUBDIVISIONS.pow(2) as f64)
}
