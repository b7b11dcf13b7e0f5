//! The step: Runge-Kutta stages of a flux and the source, or the predictor-corrector.

mod parts;

use std::array::from_fn;

use super::chemistry::Chemistry;
use super::flux::Faces;
use super::gas::{Flow, Gas};
use super::method::{Method, Tuning};
use super::sonic::first_transonic_fan;
use super::stage::Stage;
use super::tableau::{DIAGONAL, IMPLICIT, Integrator, accumulate};
use crate::schemes::fv::functional::{max_norm, minimum};
use crate::schemes::fv::{Diagnostics, End, Ends, Evolution, Failure, Line, Solution, brief};

/// In a gas at rest, the rounding of v moves a little of each species into cells that have none, and out of them.
/// A scheme that does not promise positivity may undershoot by this part of the largest density.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub method: Method,
    /// The predictor-corrector has no use for it.
    pub integrator: Integrator,
    pub tuning: Tuning,
    /// How far below zero a mass fraction may go before the run stops.
    pub undershoot: f64,
    /// Whether plots name the SI units.
    pub metric: bool,
}

/// How Runge-Kutta stages take the reactions.
#[derive(Clone, Copy, PartialEq)]
enum Reactions {
    Explicit,
    Implicit,
    Off,
}

/// The state is the density of each species, then the momentum, then the energy, each on all the cells.
pub(super) struct ReactingGas {
    pub line: Line,
    pub gas: Gas,
    pub options: Options,
    pub chemistry: Option<Chemistry>,
    /// What the ends added to the sum of each field over the cells, in the last step.
    pub inflow: Vec<f64>,
    /// Whether the run started with a warning of an expansion shock.
    pub has_warned: bool,
    stage: Stage,
    faces: Faces,
    /// The rate of change of the state at each stage.
    slopes: [Vec<f64>; 4],
    /// For the implicit source: the rates at each stage, the extents so far, and their explicit part.
    rates: [Vec<f64>; 4],
    extents: Vec<f64>,
    known: Vec<f64>,
    /// For `weno-positive`: the state at the start of a part of the step, that between its split halves, and the
    /// inflow before that part.
    spare: [Vec<f64>; 3],
}

impl ReactingGas {
    pub fn new(line: Line, ends: Ends, gas: Gas, chemistry: Option<Chemistry>, options: Options) -> Self {
        let rates = || chemistry.as_ref().map_or(Vec::new(), |chemistry| vec![0.0; chemistry.rates.len()]);
        Self {
            stage: Stage::new(&gas, line.cells(), ends, options.method.remedy()),
            faces: Faces::new(&gas, line.cells(), options.tuning),
            slopes: from_fn(|_| vec![0.0; gas.fields() * line.cells()]),
            rates: from_fn(|_| rates()),
            extents: rates(),
            known: rates(),
            spare: Default::default(),
            has_warned: false,
            inflow: vec![0.0; gas.fields()],
            line,
            gas,
            options,
            chemistry,
        }
    }

    /// Fails on a state that a run must not go on from. Nothing is ever clipped.
    pub fn check(&mut self, state: &[f64], time: f64) -> Result<(), Failure> {
        self.check_signs(state, time)?;
        self.check_range(state)
    }

    fn check_range(&self, state: &[f64]) -> Result<(), Failure> {
        self.chemistry.as_ref().map_or(Ok(()), |chemistry| chemistry.check(&self.gas, state))
    }

    fn check_signs(&mut self, state: &[f64], time: f64) -> Result<(), Failure> {
        self.stage.load(&self.gas, state, time)?;
        let cells = self.line.cells();
        let (densities, mut rounding) = (&state[..self.gas.species.len() * cells], None);
        let share = if matches!(self.options.method, Method::WenoPositive | Method::Rusanov) {
            0.0
        } else {
            ROUNDING
        };
        for (i, &density) in densities.iter().enumerate() {
            if density < 0.0
                && density < -*rounding.get_or_insert_with(|| share * max_norm(densities))
                && density < -self.options.undershoot * self.gas.flow_in(state, i % cells).density
            {
                let cause = format!(
                    "the density is negative, {}, beyond what `undershoot` allows{}",
                    brief(density),
                    self.options.method.remedy()
                );
                return Err(Failure::new(cause)
                    .in_equation(&self.gas.density_name(i / cells))
                    .in_cell(i % cells));
            }
        }
        Ok(())
    }

    /// A warning if the scheme has no entropy fix, and the state has a jump that needs one. It may have its ghosts.
    pub fn expansion_shock(&self, state: &[f64]) -> Option<String> {
        let Options { method, tuning, .. } = self.options;
        if !method.has_roe_dissipation() || (tuning.entropy_fix > 0.0 && method != Method::WenoRoe) {
            return None;
        }
        let points = state.len() / self.gas.fields();
        let flows: Vec<_> = (0..points).map(|point| self.gas.flow_in(state, point)).collect();
        let x = self.line.faces()[first_transonic_fan(&flows)? + usize::from(points == self.line.cells())];
        Some(format!(
            "a rarefaction passes the speed of sound at x = {}, where this scheme can leave a false jump (an \
             expansion shock); `weno-positive` and `weno-lax-friedrichs` do not",
            brief(x)
        ))
    }

    /// A state between its nearest ghosts.
    pub fn padded(&mut self, state: &[f64], time: f64) -> Result<Vec<f64>, Failure> {
        self.stage.load(&self.gas, state, time)?;
        Ok(self.stage.padded(&self.gas))
    }

    /// The sizes of the densities, the momentum and the energy of a state. A gas at rest has no momentum to go by, so
    /// that is the geometric mean of the other two.
    pub fn sizes(&self, state: &[f64]) -> [f64; 3] {
        let (cells, species) = (state.len() / self.gas.fields(), self.gas.species.len());
        let density = max_norm(&state[..species * cells]);
        let formation = self
            .gas
            .species
            .iter()
            .zip(state.chunks(cells))
            .map(|(species, rho)| species.enthalpy.abs() * max_norm(rho));
        let energy = formation.fold(max_norm(&state[(species + 1) * cells..]), f64::max);
        [density, (density * energy).sqrt(), energy]
    }

    /// The step in which the fastest wave crosses a cell.
    pub fn crossing_time(&mut self, state: &[f64], time: f64) -> Result<f64, Failure> {
        self.stage.load(&self.gas, state, time)?;
        Ok(self.line.spacing() / self.stage.fastest())
    }

    /// The shortest time in which the reactions relax; infinite if the gas is frozen.
    pub fn relaxation_time(&mut self, state: &[f64]) -> Result<f64, Failure> {
        let Some(chemistry) = &mut self.chemistry else { return Ok(f64::INFINITY) };
        chemistry.evaluate(&self.gas, state, true)?;
        Ok(chemistry.stiffness(&self.gas).recip())
    }

    pub fn has_explicit_source(&self) -> bool {
        self.options.method != Method::PredictorCorrector
            && self.options.integrator != Integrator::ImplicitExplicit
    }

    /// `new` holds each stage in turn, and then the result.
    fn runge_kutta(
        &mut self,
        source: Reactions,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let integrator =
            if source == Reactions::Off { Integrator::Explicit } else { self.options.integrator };
        let ((stages, weights), implicit) = (integrator.tableau(), source == Reactions::Implicit);
        self.extents.fill(0.0);
        for (i, row) in stages.iter().enumerate() {
            new.copy_from_slice(old);
            accumulate(new, dt, row, &self.slopes);
            let time = time + dt * row.iter().sum::<f64>();
            if implicit {
                self.implicit_source(i, new, time, dt)?;
            }
            self.stage.load(&self.gas, new, time)?;
            self.faces.find(self.options.method, &self.gas, &self.stage, dt / self.line.spacing())?;
            self.faces.divergence(&self.stage, self.line.spacing(), &mut self.slopes[i]);
            self.faces.add_inflow(&self.stage, weights[i] * dt / self.line.spacing(), &mut self.inflow);
            if let Some(chemistry) = self.chemistry.as_mut().filter(|_| source == Reactions::Explicit) {
                chemistry.evaluate(&self.gas, new, false)?;
                chemistry.react(&chemistry.rates, 1.0, &mut self.slopes[i]);
            }
        }
        new.copy_from_slice(old);
        accumulate(new, dt, weights, &self.slopes);
        if let Some(chemistry) = self.chemistry.as_ref().filter(|_| implicit) {
            chemistry.react(&self.extents, 1.0, new);
        }
        Ok(())
    }

    /// Adds the reactions to stage `i`, which has only been transported.
    fn implicit_source(&mut self, i: usize, state: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let Some(chemistry) = &mut self.chemistry else { return Ok(()) };
        if i == 0 {
            chemistry.evaluate(&self.gas, state, false)?;
            self.rates[0].copy_from_slice(&chemistry.rates);
            return Ok(());
        }
        self.known.fill(0.0);
        accumulate(&mut self.known, dt, IMPLICIT[i], &self.rates);
        // If transport has left no temperature, that is the fault to report, and not the rates that follow from it.
        self.stage.load(&self.gas, state, time)?;
        chemistry.relax(&self.gas, &self.known, DIAGONAL * dt, &mut self.extents, state)?;
        // The rate law itself would multiply the rounding of the state by its stiffness.
        for (rate, (extent, known)) in self.rates[i].iter_mut().zip(self.extents.iter().zip(&self.known)) {
            *rate = (extent - known) / (DIAGONAL * dt);
        }
        Ok(())
    }

    /// MacCormack's backward and forward differences, with the source linearised about `old`, and then a filter.
    fn predict_and_correct(
        &mut self,
        old: &[f64],
        new: &mut [f64],
        time: f64,
        dt: f64,
    ) -> Result<(), Failure> {
        let spacing = self.line.spacing();
        if let Some(chemistry) = &mut self.chemistry {
            chemistry.evaluate(&self.gas, old, true)?;
        }
        for (side, time, weights) in [(0, time, &[1.0][..]), (1, time + dt, &[0.5, 0.5])] {
            match self.stage.load(&self.gas, if side == 0 { old } else { new }, time) {
                // The prediction is only the argument of a flux. Its temperature is negative even in Sod's tube.
                Err(failure) if side == 1 && failure.equation() != Some("rho") => {}
                outcome => outcome?,
            }
            self.faces.copy_side(&self.gas, &self.stage, side);
            self.faces.divergence(&self.stage, spacing, &mut self.slopes[side]);
            self.faces.add_inflow(&self.stage, 0.5 * dt / spacing, &mut self.inflow);
            if let Some(chemistry) = &mut self.chemistry {
                chemistry.react(&chemistry.rates, 1.0, &mut self.slopes[side]);
                chemistry.damp(&self.gas, 0.5 * dt, &mut self.slopes[side])?;
            }
            new.copy_from_slice(old);
            accumulate(new, dt, weights, &self.slopes);
        }
        self.stage.load(&self.gas, new, time + dt)?;
        self.faces.find(Method::PredictorCorrector, &self.gas, &self.stage, dt / spacing)?;
        self.faces.divergence(&self.stage, spacing, &mut self.slopes[0]);
        self.faces.add_inflow(&self.stage, dt / spacing, &mut self.inflow);
        accumulate(new, dt, &[1.0], &self.slopes);
        Ok(())
    }

    fn flows(&self, state: &[f64], part: fn(Flow<f64>) -> f64) -> Vec<f64> {
        (0..self.line.cells()).map(|cell| part(self.gas.flow_in(state, cell))).collect()
    }
}

impl Evolution for ReactingGas {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.inflow.fill(0.0);
        match self.options.method {
            Method::PredictorCorrector => self.predict_and_correct(old, new, time, dt)?,
            Method::WenoPositive => return self.step_in_parts(old, new, time, dt),
            _ if self.has_explicit_source() => self.runge_kutta(Reactions::Explicit, old, new, time, dt)?,
            _ => self.runge_kutta(Reactions::Implicit, old, new, time, dt)?,
        }
        self.check(new, time + dt)
    }

    /// An explicit source is stable for steps of up to twice its time of relaxation. A state that has neither
    /// limit is left for the step to refuse, by its place and cause.
    fn courant_step(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let relaxation = if self.has_explicit_source() { self.relaxation_time(state).ok() } else { None };
        let crossing = self.crossing_time(state, time).unwrap_or(f64::INFINITY);
        Some(relaxation.map_or(crossing, |relaxation| crossing.min(2.0 * relaxation)))
    }

    fn courant_limit(&self) -> f64 {
        self.options.method.courant_limit()
    }

    /// Each field is measured in its own units.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let (cells, sizes) = (self.line.cells(), self.sizes(b));
        let gap = |(i, (a, b)): (usize, (&f64, &f64))| (a - b).abs() / sizes[self.gas.kind(i / cells)];
        a.iter().zip(b).enumerate().map(gap).fold(0.0, f64::max)
    }

    /// A fan may also pass the speed of sound after waves have met.
    fn warnings(&self, state: &[f64], _is_steady: bool) -> Vec<String> {
        self.expansion_shock(state).filter(|_| !self.has_warned).into_iter().collect()
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let label =
            |name: &str, unit| if self.options.metric { format!("{name} ({unit})") } else { name.into() };
        let mut solution = Solution::on_cells(&self.line).labelled(&label("x", "m"));
        if self.gas.species.len() > 1 {
            for (s, (species, densities)) in
                self.gas.species.iter().zip(state.chunks(self.line.cells())).enumerate()
            {
                let name = format!("density of {}", species.name);
                solution =
                    solution.with(&self.gas.density_name(s), densities).labelled(&label(&name, "kg/m³"));
            }
        }
        solution
            .with("rho", self.flows(state, |flow| flow.density))
            .labelled(&label("density", "kg/m³"))
            .with("v", self.flows(state, |flow| flow.velocity))
            .labelled(&label("velocity", "m/s"))
            .with("p", self.flows(state, |flow| flow.pressure))
            .labelled(&label("pressure", "Pa"))
            .with("T", self.flows(state, |flow| flow.temperature))
            .labelled(&label("temperature", "K"))
    }

    fn diagnostics(&self, state: &[f64], _time: f64) -> Diagnostics {
        let (cells, spacing) = (self.line.cells(), self.line.spacing());
        let (densities, rest) = state.split_at(self.gas.species.len() * cells);
        let (momentum, energy) = rest.split_at(cells);
        let entropy = (0..cells).map(|cell| self.gas.entropy(state, cell).value()).sum::<f64>();
        let outflow = |end: &End, flux: f64| if matches!(end, End::Wall) { 0.0 } else { flux };
        Diagnostics::new(spacing * densities.iter().sum::<f64>(), spacing * entropy, minimum(densities))
            .with_outflows(
                outflow(&self.stage.ends.left, -momentum[0]),
                outflow(&self.stage.ends.right, momentum[cells - 1]),
            )
            .with("momentum", self.line.integral(momentum))
            .with("energy", self.line.integral(energy))
            .with("minimum_T", minimum(&self.flows(state, |flow| flow.temperature)))
    }
}
