//! The kinetic form of a scalar law: velocities l_i, and equilibria M_i(u) with sum u and first moment f(u).

use crate::schemes::case::Reader;
use crate::schemes::fv::flux::{self, Flux};
use crate::schemes::fv::functional::{extent, max_norm, minimum};
use crate::schemes::fv::{Diagnostics, End, Ends, Line, ScalarFunction, brief, spaced};
use crate::trusted::input::InputError;

/// So many points stand for a range of u. Its ends and its middle are among them.
const SAMPLES: usize = 65;
/// What rounding leaves of a slope of 0, and of a distribution that lies on the edge of a box.
const ROUNDING: f64 = 1e-14;

#[derive(Clone, Debug)]
pub(super) struct Equilibria {
    pub flux: Flux,
    pub velocities: Vec<f64>,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    Two,
    /// `origin` is the u from which |f'| is integrated, and f there.
    Three {
        spread: f64,
        origin: [f64; 2],
    },
    Given(Vec<ScalarFunction>),
}

impl Equilibria {
    /// Jin and Xin's: M = (u + f/l)/2 at l = -a and a.
    pub fn two(flux: Flux, speed: f64) -> Self {
        Self { flux, velocities: vec![-speed, speed], shape: Shape::Two }
    }

    /// M = (G/a + f/l + spread u)/2 at l = -a and a, with G the integral of |f'|; the rest of u is at rest.
    pub fn three(flux: Flux, speed: f64, spread: f64, origin: f64) -> Self {
        let shape = Shape::Three { spread, origin: [origin, flux.value(origin)] };
        Self { flux, velocities: vec![-speed, 0.0, speed], shape }
    }

    pub fn given(flux: Flux, velocities: Vec<f64>, maxwellians: Vec<ScalarFunction>) -> Self {
        Self { flux, velocities, shape: Shape::Given(maxwellians) }
    }

    pub fn count(&self) -> usize {
        self.velocities.len()
    }

    pub fn fastest(&self) -> f64 {
        self.velocities.iter().fold(0.0, |fastest, l| l.abs().max(fastest))
    }

    /// M_i(u).
    pub fn at(&self, i: usize, u: f64) -> f64 {
        self.with_flux(i, u, self.flux.value(u))
    }

    /// M_i(u), where f(u) is known.
    #[inline]
    pub fn with_flux(&self, i: usize, u: f64, f: f64) -> f64 {
        match &self.shape {
            Shape::Two => 0.5 * (u + f / self.velocities[i]),
            &Shape::Three { spread, origin } => {
                let [rising, falling] = flux::halves([origin[0], u], [origin[1], f], self.flux.turns());
                self.of_three(i, spread, u, f, rising - falling)
            }
            Shape::Given(maxwellians) => maxwellians[i].value(u),
        }
    }

    /// M_i'(u).
    pub fn slope(&self, i: usize, u: f64) -> f64 {
        let speed = self.flux.speed(u);
        match &self.shape {
            Shape::Two => 0.5 * (1.0 + speed / self.velocities[i]),
            &Shape::Three { spread, .. } => self.of_three(i, spread, 1.0, speed, speed.abs()),
            Shape::Given(maxwellians) => maxwellians[i].slope(u),
        }
    }

    fn of_three(&self, i: usize, spread: f64, u: f64, f: f64, variation: f64) -> f64 {
        let moving = variation / self.velocities[2] + spread * u;
        if i == 1 { u - moving } else { 0.5 * (moving + f / self.velocities[i]) }
    }

    /// f_i of the distribution nearest to equilibrium whose moments are u and v.
    pub fn distribution(&self, i: usize, u: f64, v: f64) -> f64 {
        let (mean, f) = (self.velocities.iter().sum::<f64>() / self.count() as f64, self.flux.value(u));
        let variance: f64 = self.velocities.iter().map(|l| (l - mean).powi(2)).sum();
        self.with_flux(i, u, f) + (self.velocities[i] - mean) * (v - f) / variance
    }

    /// The distribution of each velocity in turn, from the moments in each cell.
    pub fn distributions(&self, u: &[f64], v: &[f64]) -> Vec<f64> {
        (0..self.count())
            .flat_map(|i| u.iter().zip(v).map(move |(&u, &v)| self.distribution(i, u, v)))
            .collect()
    }

    /// u and v in each cell, from the distribution of each velocity in turn.
    pub fn moments(&self, f: &[f64]) -> [Vec<f64>; 2] {
        let cells = f.len() / self.count();
        let moment = |j: usize, power| {
            self.velocities.iter().enumerate().map(|(i, l)| l.powi(power) * f[i * cells + j]).sum()
        };
        [0, 1].map(|power| (0..cells).map(|j| moment(j, power)).collect())
    }

    /// The sum of |f_i - M_i(level)| over the velocities and the cells: Kruzhkov's entropy in kinetic form.
    fn entropy(&self, f: &[f64], level: f64) -> f64 {
        let distance = |(i, f): (usize, &[f64])| {
            let equilibrium = self.at(i, level);
            f.iter().map(|f| (f - equilibrium).abs()).sum::<f64>()
        };
        f.chunks_exact(f.len() / self.count()).enumerate().map(distance).sum()
    }

    /// The history's row for a distribution, with the entropy about `level` and the rightward `fluxes` at the ends.
    pub fn diagnostics(&self, line: &Line, f: &[f64], level: f64, fluxes: [f64; 2]) -> Diagnostics {
        let [u, v] = self.moments(f);
        let deviation: f64 = u.iter().zip(&v).map(|(&u, v)| (v - self.flux.value(u)).abs()).sum();
        Diagnostics::new(line.integral(&u), line.spacing() * self.entropy(f, level), minimum(&u))
            .with_outflows(-fluxes[0], fluxes[1])
            .with("deviation", line.spacing() * deviation)
    }

    /// M_i(`level`) at so many `points`, for each velocity in turn.
    pub fn uniform(&self, level: f64, points: usize) -> Vec<f64> {
        (0..self.count()).flat_map(|i| vec![self.at(i, level); points]).collect()
    }

    /// Whether f'(`u`) is near one of the velocities.
    pub fn is_resonant(&self, u: f64) -> bool {
        let speed = self.flux.speed(u);
        speed.is_nan() || self.velocities.iter().any(|l| (l - speed).abs() <= 1e-3 * self.fastest())
    }

    /// The points at which slopes are tested over a `range`: even ones, and the kinks of |f'|.
    pub fn test_points(&self, range: [f64; 2]) -> impl Iterator<Item = f64> {
        samples(range).chain(flux::between(self.flux.turns(), range).iter().map(|turn| turn.at))
    }

    fn decreases_at(&self, u: f64) -> bool {
        (0..self.count()).any(|i| self.slope(i, u) < -ROUNDING || self.slope(i, u).is_nan())
    }

    /// A point of a `range` at which an equilibrium decreases. For two velocities, that is where |f'| > a.
    pub fn first_decrease(&self, range: [f64; 2]) -> Option<f64> {
        self.test_points(range).find(|&u| self.decreases_at(u))
    }

    /// The least range of k with M_i(low) <= f_i <= M_i(high) at all the points of a distribution, if there is one
    /// over which no equilibrium decreases.
    pub fn enclosure(&self, f: &[f64]) -> Option<[f64; 2]> {
        let extents: Vec<[f64; 2]> = f.chunks(f.len() / self.count()).map(extent).collect();
        let (u, slack) = (extent(&self.moments(f)[0]), ROUNDING * max_norm(f));
        let [low, high] = [0, 1].map(|side| {
            let outwards = [-1.0, 1.0][side];
            let excess = |k: f64| {
                let excesses = extents.iter().enumerate().map(|(i, f)| outwards * (f[side] - self.at(i, k)));
                excesses.fold(0.0, f64::max)
            };
            // No M_i has a slope above 1, so k must move by at least the excess.
            let stops = |k: f64| excess(k) <= slack || self.decreases_at(k);
            first_point(u[side], outwards * excess(u[side]), stops).filter(|&k| excess(k) <= slack)
        });
        Some([low?, high?]).filter(|&range| self.first_decrease(range).is_none())
    }
}

/// Where `stops` first holds, on the way from `start` in strides that double.
fn first_point(start: f64, stride: f64, stops: impl Fn(f64) -> bool) -> Option<f64> {
    if stops(start) {
        return Some(start);
    }
    let mut beyond = (0..64).map(|doublings| start + stride * 2_f64.powi(doublings)).find(|&k| stops(k))?;
    let mut before = start;
    for _ in 0..60 {
        let middle = before.midpoint(beyond);
        *(if stops(middle) { &mut beyond } else { &mut before }) = middle;
    }
    Some(beyond)
}

/// Evenly spaced points of a range.
pub(super) fn samples(range: [f64; 2]) -> impl Iterator<Item = f64> {
    spaced(range, SAMPLES - 1)
}

/// Reads `flux`, and gives the range of `u` and of the values at which the ends start.
pub(super) fn read_flux(case: &Reader, u: &[f64], ends: &Ends) -> Result<(Flux, [f64; 2]), InputError> {
    let mut values = extent(u).to_vec();
    for end in [&ends.left, &ends.right] {
        if let End::Given(fields) = end {
            values.push(fields[0].checked(&[0.0])?);
        }
    }
    let (key, range) = (case.parameter("flux"), extent(&values));
    let function = case.compiled(&key).map_or_else(|| key.function(&["u"]).map(Into::into), Ok)?;
    let flux = Flux::new(function, range);
    match u.iter().chain(&values).find(|&&u| !flux.value(u).is_finite()) {
        Some(&u) => Err(key.error(format!("the flux is not finite at u = {}", brief(u)))),
        None => Ok((flux, range)),
    }
}

/// `initial.v` on the cells, which is f(u) unless the case gives it.
pub(super) fn read_v(case: &Reader, line: &Line, u: &[f64], flux: &Flux) -> Result<Vec<f64>, InputError> {
    match case.key("initial.v").given() {
        Some(key) => case.on_cells(line, key.profile(&["x"])?),
        None => Ok(u.iter().map(|&u| flux.value(u)).collect()),
    }
}
