//! The steps in u and v. All transport by the HLL flux of speed a; they differ in where the source acts.

use crate::schemes::fv::flux;
use crate::schemes::fv::{Diagnostics, Ends, Evolution, Failure, Line, Profile, Solution};
use crate::schemes::models::relaxation::{Equilibria, KineticForm, decay, penalised_weights};
use crate::schemes::property::Start;
use crate::trusted::expr::{Function, Scratch};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    /// The source is in the Riemann solver: for g = a^2 u and S = f - v, for any g, and for any g and S.
    Godunov,
    GodunovAnyPressure,
    GodunovAnySource,
    /// The first of those with f = 0, which allows twice its step.
    GosseToscani,
    /// Relaxes, then transports.
    Splitting,
    /// These transport, then relax.
    Penalised,
    Explicit,
    /// The scheme of the limit.
    Relaxed,
}

impl Method {
    pub fn is_godunov(self) -> bool {
        matches!(self, Self::Godunov | Self::GodunovAnyPressure | Self::GodunovAnySource)
    }
}

/// The numerical flux psi for f that a scheme has as eps tends to 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LimitFlux {
    Rusanov,
    Godunov,
    EngquistOsher,
    LaxWendroff,
    Centred,
}

impl LimitFlux {
    /// The first three are monotone.
    pub const ALL: [(&str, Self); 5] = [
        ("rusanov", Self::Rusanov),
        ("godunov", Self::Godunov),
        ("engquist-osher", Self::EngquistOsher),
        ("lax-wendroff", Self::LaxWendroff),
        ("centred", Self::Centred),
    ];
}

/// u_t + v_x = 0 and v_t + g_x = S/eps, with the parameters of the schemes.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub method: Method,
    pub line: Line,
    pub ends: Ends,
    pub equilibria: Equilibria,
    /// A function of x, t and u.
    pub eps: Profile,
    /// g(u, v), unless it is a^2 u.
    pub pressure: Option<Function>,
    /// S(u, v), unless it is f(u) - v.
    pub source: Option<Function>,
    pub limit_flux: LimitFlux,
    /// K, a bound on the slope of g in u.
    pub lipschitz: f64,
    /// The exponent with which a general source is blended in.
    pub delta: f64,
    /// The length and the time in which that blend measures dx and eps.
    pub scales: [f64; 2],
    /// A bound on the slope of -S in v.
    pub beta: f64,
    /// The level of the history's entropy.
    pub background: f64,
}

/// u, v, f(u) and g(u, v) on one side of a face.
#[derive(Clone, Copy)]
struct Side {
    u: f64,
    v: f64,
    f: f64,
    g: f64,
}

/// The fluxes of u and of v through a face, and its source.
#[derive(Clone, Copy, Default)]
struct Face {
    u: f64,
    v: f64,
    source: f64,
}

impl Problem {
    pub fn speed(&self) -> f64 {
        self.equilibria.velocities[1]
    }

    #[inline(always)]
    fn side(&self, u: f64, v: f64, f: f64) -> Side {
        Side { u, v, f, g: self.pressure.as_ref().map_or(self.speed().powi(2) * u, |g| g.at(&[u, v])) }
    }

    #[inline(always)]
    pub fn source_at(&self, u: f64, v: f64, f: f64) -> f64 {
        self.source.as_ref().map_or(f - v, |source| source.at(&[u, v]))
    }

    #[inline(always)]
    fn eps_at(&self, x: f64, time: f64, u: f64, cell: usize) -> Result<f64, Failure> {
        let eps = self.eps.at(&[x, time, u]);
        let failure = || {
            Failure::new("eps is negative or not a number")
                .in_equation("v")
                .in_cell(cell.min(self.line.cells() - 1))
        };
        if eps >= 0.0 { Ok(eps.abs()) } else { Err(failure()) }
    }

    /// eps at a face, between two values of u. The two ends of a periodic mesh are one face.
    #[inline(always)]
    pub fn eps_at_face(&self, face: usize, time: f64, [left, right]: [f64; 2]) -> Result<f64, Failure> {
        let seam = face == self.line.cells() && self.ends.is_periodic();
        self.eps_at(self.line.faces()[if seam { 0 } else { face }], time, 0.5 * (left + right), face)
    }

    /// The weights, in the source of `godunov-any-source`, of psi less the upwind flux and of the sum of S on both sides.
    #[inline(always)]
    pub fn blend(&self, eps: f64) -> [f64; 2] {
        let ([length, duration], dx, k) = (self.scales, self.line.spacing(), self.lipschitz);
        let (h, stiffness) = (dx / length, duration / eps);
        let power = if self.delta == 1.0 { stiffness } else { stiffness.powf(self.delta) };
        [2.0 * k * h / (2.0 * k * eps + self.speed() * dx * h), 1.0 / (2.0 * eps + h * duration * power)]
    }

    /// psi between two values of u, whose fluxes are `f`. `ratio` is dt/dx.
    #[inline(always)]
    pub fn psi(&self, u: [f64; 2], f: [f64; 2], ratio: f64) -> f64 {
        let (flux, mean) = (&self.equilibria.flux, 0.5 * (f[0] + f[1]));
        match self.limit_flux {
            LimitFlux::Rusanov => mean - 0.5 * self.speed() * (u[1] - u[0]),
            LimitFlux::Godunov => flux::godunov(u, f, flux.turns()),
            LimitFlux::EngquistOsher => flux::engquist_osher(u, f, flux.turns()),
            LimitFlux::LaxWendroff => mean - 0.5 * ratio * flux.speed(0.5 * (u[0] + u[1])) * (f[1] - f[0]),
            LimitFlux::Centred => mean,
        }
    }

    /// The source is never formed apart from 1/eps, so eps may be 0 or huge.
    #[inline(always)]
    fn face(&self, face: usize, [left, right]: [Side; 2], time: f64, ratio: f64) -> Result<Face, Failure> {
        let (a, dx, k) = (self.speed(), self.line.spacing(), self.lipschitz);
        let upwind = 0.5 * (left.v + right.v - a * (right.u - left.u));
        let v = 0.5 * (left.g + right.g - a * (right.v - left.v));
        let psi = || self.psi([left.u, right.u], [left.f, right.f], ratio);
        let eps = || self.eps_at_face(face, time, [left.u, right.u]);
        let source = match self.method {
            Method::Splitting | Method::Penalised | Method::Explicit => 0.0,
            Method::Relaxed => return Ok(Face { u: psi(), v, source: 0.0 }),
            Method::GodunovAnySource => {
                let [of_flux, of_source] = self.blend(eps()?);
                let both = self.source_at(left.u, left.v, left.f) + self.source_at(right.u, right.v, right.f);
                of_flux * (psi() - upwind) + of_source * both
            }
            _ => 2.0 * k * (psi() - upwind) / (2.0 * k * eps()? + a * dx),
        };
        Ok(Face { u: upwind + a * dx / (2.0 * k) * source, v, source })
    }

    /// The weights of v' - f = a (v - f) + b S, for the schemes that relax in the cells. `tau` is dt/eps.
    fn relaxation(&self, tau: f64) -> [f64; 2] {
        match self.method {
            Method::Penalised => penalised_weights(tau, self.beta),
            Method::Splitting if self.source.is_none() => [decay(tau), 0.0],
            Method::Relaxed => [0.0; 2],
            _ => [1.0, tau],
        }
    }

    /// Relaxes v in the cells, and in a ghost at each end if the slices have those.
    fn relax(&self, u: &[f64], v: &mut [f64], f: &[f64], time: f64, dt: f64) -> Result<(), Failure> {
        let (cells, centres) = (self.line.cells(), self.line.centres());
        let (ghosts, mut known) = ((u.len() - cells) / 2, (f64::NAN, [0.0; 2]));
        for (i, (v, (&u, &f))) in v.iter_mut().zip(u.iter().zip(f)).enumerate() {
            let cell = match i.checked_sub(ghosts).filter(|&cell| cell < cells) {
                Some(cell) => cell,
                None if (i == 0) == self.ends.is_periodic() => cells - 1,
                None => 0,
            };
            let eps = self.eps_at(centres[cell], time, u, cell)?;
            if eps != known.0 {
                known = (eps, self.relaxation(dt / eps));
            }
            *v = f + (known.1[0] * (*v - f) + known.1[1] * self.source_at(u, *v, f));
        }
        Ok(())
    }
}

/// The state is u, then v.
pub(super) struct JinXin {
    pub problem: Problem,
    /// u, v and f(u), with a ghost at each end.
    padded: [Vec<f64>; 3],
    scratch: Scratch,
}

impl JinXin {
    pub fn new(problem: Problem) -> Self {
        Self {
            padded: [(); 3].map(|()| vec![0.0; problem.line.cells() + 2]),
            problem,
            scratch: Scratch::default(),
        }
    }

    fn pad(&mut self, state: &[f64], time: f64) {
        for (field, values) in state.chunks_exact(self.problem.line.cells()).enumerate() {
            self.problem.ends.pad(field, values, 1.0, time, &mut self.padded[field]);
        }
    }

    /// Steps from the padded state, and shows `each_flux` of u.
    #[inline(always)]
    fn advance(
        &mut self,
        new: &mut [f64],
        time: f64,
        dt: f64,
        mut each_flux: impl FnMut(f64),
    ) -> Result<(), Failure> {
        let (problem, [u, v, f]) = (&self.problem, &mut self.padded);
        let (cells, ratio, flux) =
            (problem.line.cells(), dt / problem.line.spacing(), &problem.equilibria.flux);
        let relaxes_last = matches!(problem.method, Method::Penalised | Method::Explicit | Method::Relaxed);
        if !matches!(problem.method, Method::Penalised | Method::Explicit) {
            flux.values(u, f, &mut self.scratch);
        }
        if problem.method == Method::Splitting {
            problem.relax(u, v, f, time, dt)?;
        }

        let (new_u, new_v) = new.split_at_mut(cells);
        let (mut left, mut behind) = (problem.side(u[0], v[0], f[0]), Face::default());
        for face in 0..=cells {
            let right = problem.side(u[face + 1], v[face + 1], f[face + 1]);
            let ahead = problem.face(face, [left, right], time, ratio)?;
            each_flux(ahead.u);
            if let Some(cell) = face.checked_sub(1) {
                new_u[cell] = left.u - ratio * (ahead.u - behind.u);
                new_v[cell] =
                    left.v - ratio * (ahead.v - behind.v) + 0.5 * dt * (ahead.source + behind.source);
            }
            (left, behind) = (right, ahead);
        }

        if relaxes_last {
            flux.values(new_u, &mut f[..cells], &mut self.scratch);
            problem.relax(new_u, new_v, f, time, dt)?;
        }
        Ok(())
    }
}

impl Evolution for JinXin {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.pad(old, time);
        self.advance(new, time, dt, drop)
    }

    /// An explicit source also needs dt beta <= eps.
    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let problem = &self.problem;
        let transport = problem.line.spacing() / problem.speed();
        if problem.method == Method::Explicit
            || problem.method == Method::Splitting && problem.source.is_some()
        {
            let limits = problem
                .line
                .centres()
                .iter()
                .zip(state)
                .map(|(&x, &u)| problem.eps.at(&[x, time, u]) / problem.beta);
            return Some(limits.fold(transport, f64::min));
        }
        Some(transport)
    }

    fn courant_limit(&self) -> f64 {
        if self.problem.method.is_godunov() { 0.5 } else { 1.0 }
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let (u, v) = state.split_at(self.problem.line.cells());
        Solution::on_cells(&self.problem.line).with("u", u).with("v", v)
    }

    /// The fluxes are those of a vanishing step.
    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let (problem, Problem { line, ends, equilibria, .. }) = (&self.problem, &self.problem);
        let ((u, v), last) = (state.split_at(line.cells()), line.cells() - 1);
        let [ghost_u, ghost_v] =
            [(0, u), (1, v)].map(|(field, values)| ends.ghosts(field, values, 0, 1.0, time));
        let flux = |face, sides: [(f64, f64); 2]| {
            let sides = sides.map(|(u, v)| problem.side(u, v, equilibria.flux.value(u)));
            problem.face(face, sides, time, 0.0).map_or(0.0, |face| face.u)
        };
        let fluxes = [
            flux(0, [(ghost_u[0], ghost_v[0]), (u[0], v[0])]),
            flux(last + 1, [(u[last], v[last]), (ghost_u[1], ghost_v[1])]),
        ];
        equilibria.diagnostics(line, &equilibria.distributions(u, v), problem.background, fluxes)
    }
}

impl KineticForm for JinXin {
    fn equilibria(&self) -> &Equilibria {
        &self.problem.equilibria
    }

    fn line(&self) -> &Line {
        &self.problem.line
    }

    fn ends(&self) -> &Ends {
        &self.problem.ends
    }

    fn distribution(&self, state: &[f64]) -> Vec<f64> {
        let (u, v) = state.split_at(state.len() / 2);
        let wave = |l: f64| u.iter().zip(v).map(move |(u, v)| 0.5 * (u + v / l));
        self.problem.equilibria.velocities.iter().copied().flat_map(wave).collect()
    }

    fn state(&self, f: &[f64]) -> Vec<f64> {
        self.problem.equilibria.moments(f).concat()
    }

    fn padded(&mut self, start: &Start) -> Vec<f64> {
        self.pad(&start.state, start.time);
        self.distribution(&self.padded[..2].concat())
    }

    fn fluxes(&mut self, padded: &[f64], start: &Start) -> Result<Vec<f64>, Failure> {
        [self.padded[0], self.padded[1]] = self.problem.equilibria.moments(padded);
        let mut fluxes = Vec::new();
        self.advance(&mut start.state.clone(), start.time, start.dt, |flux| fluxes.push(flux))?;
        Ok(fluxes)
    }

    /// The Lax-Wendroff flux is quadratic in the step, and a small beta lets the source overshoot.
    fn gain(&mut self, start: &Start) -> f64 {
        let unit = self.courant_step(&start.state, start.time).unwrap_or(f64::NAN);
        (1.0 + start.dt / unit).powi(2) / self.problem.beta.min(1.0)
    }
}
