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
    /// The ends of the domain along each axis that is periodic.
    periods: [Option<[f64; 2]>; 2],
    pub limiter: bool,
    pub poisson: bool,
    pub max_gain: f64,
    pub max_shift: Option<f64>,
    pub balanced_source: Option<ScalarFunction>,
}

impl Data {
    /// The unknowns sit at the `points`, which are the centres of the `grid` if there is one; it comes with its sides. Each of the `ghosts`
    /// comes with its boundary condition.
    pub fn read<'a>(
        case: &Reader,
        grid: Option<(&Grid, &[End; 4])>,
        points: impl ExactSizeIterator<Item = Place> + Clone,
        ghosts: impl Iterator<Item = (Place, &'a End)>,
    ) -> Result<Self, InputError> {
        let (initial, means) =
            (case.key("initial.u").profile(&["x", "y"])?, case.key("initial.means").or("false"));
        let u: Vec<f64> = match (means.flag()?, grid) {
            (false, _) => points.clone().map(|point| initial.checked(&point)).collect::<Result<_, _>>()?,
            (true, Some((grid, _))) => (0..grid.shape().iter().product())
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
        let keys = ["potential_x", "potential_y"].map(|name| case.parameter(name));
        let has_potential = keys.iter().any(|key| key.is_given());
        let [x, y] = keys.map(|key| key.or("0").profile(&["x", "y"]));
        let potential = Some([x?, y?]).filter(|_| has_potential);
        let source = law::source(case, has_potential, 2, u.iter().copied().zip(points.clone()))?;
        let range = match hull(extent(&u), inflow) {
            data @ [0.0, 0.0] => law::range(case, data, growth(source.as_ref(), potential.as_ref(), points))?,
            data => law::range(case, data, 0.0)?,
        };
        let periods = [0, 1].map(|axis| {
            let (grid, _) = grid.filter(|(_, sides)| matches!(sides[2 * axis], End::Periodic))?;
            Some(extent([grid.x(), grid.y()][axis]))
        });
        let positive = |name| case.parameter(name).optional(Key::positive);
        Ok(Self {
            fluxes: [
                law::flux(case, &case.parameter("flux_x"), range)?,
                law::flux(case, &case.parameter("flux_y"), range)?,
            ],
            source,
            potential,
            periods,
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
    /// Across a periodic side only its gradient need be periodic.
    pub fn jump(&self, from: Place, to: Place, direction: [f64; 2]) -> Result<[f64; 2], InputError> {
        let Some([x, y]) = &self.potential else {
            let along = dot(direction, [to[0] - from[0], to[1] - from[1]]) / dot(direction, direction);
            return Ok(direction.map(|part| part * along));
        };
        let jump = |z: &Profile| {
            let here = z.checked(&from)?;
            if let Some([exit, entry, wrapped]) = self.seam(to) {
                return Ok((z.checked(&wrapped)? - here) + (z.checked(&exit)? - z.checked(&entry)?));
            }
            let behind =
                |_| z.checked(&[2.0 * from[0] - to[0], 2.0 * from[1] - to[1]]).map(|behind| here - behind);
            z.checked(&to).map(|there| there - here).or_else(behind)
        };
        Ok([jump(x)?, jump(y)?])
    }

    /// For a place beyond a periodic side: the nearest point of that side, the same of the opposite side, and the
    /// place inside the domain that it stands for.
    fn seam(&self, place: Place) -> Option<[Place; 3]> {
        (0..2).find_map(|axis| {
            let [low, high] =
                self.periods[axis].filter(|[low, high]| !(*low..=*high).contains(&place[axis]))?;
            let [exit, entry] = if place[axis] < low { [low, high] } else { [high, low] };
            let moved = |at: f64| std::array::from_fn(|k| if k == axis { at } else { place[k] });
            Some([exit, entry, place[axis] - exit + entry].map(moved))
        })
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

/// A rough size of s div z at u = 0, with div z taken as the range of z over that of the `points`.
fn growth(
    source: Option<&Source>,
    potential: Option<&[Profile; 2]>,
    points: impl Iterator<Item = Place> + Clone,
) -> f64 {
    let Some(source) = source else { return 0.0 };
    let spread = |of: &dyn Fn(Place) -> f64| {
        let [low, high] = points.clone().fold(EMPTY, |range, point| hull(range, [of(point); 2]));
        high - low
    };
    let slope = |axis: usize, z: &Profile| spread(&|point| z.at(&point)) / spread(&|point| point[axis]);
    let rate = potential.map_or(1.0, |[x, y]| slope(0, x).max(slope(1, y)));
    points.clone().map(|point| source.strength(rate, 0.0, point, 0.0).size).fold(0.0, f64::max)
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
