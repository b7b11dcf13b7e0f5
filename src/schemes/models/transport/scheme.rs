//! The model as the time loop sees it, and its diagnostics.

use std::cell::RefCell;

use super::equations::{Condition, Equations, Role};
use super::profiles::Profiles;
use super::report::Report;
use super::solver::{Solver, distance};
use super::sweep::Sweep;
use super::system::sizes;
use crate::schemes::fv::functional::{max_norm, x_ln_x};
use crate::schemes::fv::{Curve, Diagnostics, Evolution, Failure, Solution};
use crate::schemes::property::Sum;

/// The error of a step is measured against a field's size, but at least against this part of its first size.
const DECAYED: f64 = 1e-6;

pub(super) struct Transport {
    /// Diagnostics evaluate the coefficients too.
    pub solver: RefCell<Solver>,
    first_sizes: Vec<f64>,
    report: Report,
    sweep: Option<Sweep>,
    /// The time of the data in a steady solve.
    pub time: f64,
}

impl Transport {
    pub fn new(solver: Solver, state: &[f64], report: Report, sweep: Option<Sweep>) -> Self {
        Self { first_sizes: sizes(&solver.equations, state), solver: solver.into(), report, sweep, time: 0.0 }
    }

    pub fn equations(&mut self) -> &mut Equations {
        &mut self.solver.get_mut().equations
    }
}

impl Evolution for Transport {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        self.time = time + dt;
        self.solver.get_mut().step(old, new, time + dt, dt)
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let equations = &self.solver.borrow().equations;
        let columns: Vec<Vec<f64>> =
            (0..equations.width()).map(|field| equations.column(state, field).collect()).collect();
        equations
            .mesh
            .sites
            .solution(equations.names.iter().map(String::as_str).zip(columns.iter().map(Vec::as_slice)))
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let solver = &mut *self.solver.borrow_mut();
        // What needs the coefficients is undefined if they are.
        let defined = if solver.equations.update(state, time).is_ok() { 1.0 } else { f64::NAN };
        let (leaving, equations) =
            (if defined == 1.0 { leaving(solver, state) } else { Vec::new() }, &solver.equations);
        let leaving =
            |index: usize, patch: usize| leaving.get(index).map_or(f64::NAN, |patches| patches[patch]);
        let (mesh, species) = (&equations.mesh, 0..equations.species());
        let least = |index| equations.column(state, index).take(mesh.cells).fold(f64::INFINITY, f64::min);
        let mut figures = Diagnostics::new(
            species.clone().map(|index| amount(equations, state, index)).sum(),
            if defined == 1.0 { free_energy(equations, state).value() } else { f64::NAN },
            (0..species.end.max(1)).map(least).fold(f64::INFINITY, f64::min),
        );
        let charge = |index: usize| {
            equations.fields[index].charge.as_ref().map_or(Some(0.0), |[charge, _]| charge.constant())
        };
        let charges = species
            .clone()
            .map(charge)
            .collect::<Option<Vec<f64>>>()
            .filter(|charges| max_norm(charges) > 0.0);
        for (patch, part) in mesh.patches.iter().enumerate() {
            figures = figures.with(
                &format!("flux_{}", part.name),
                species.clone().map(|index| leaving(index, patch)).sum(),
            );
            if let (Some(charges), Some(potential)) = (&charges, equations.potential) {
                let carried: f64 =
                    charges.iter().enumerate().map(|(index, charge)| charge * leaving(index, patch)).sum();
                figures = figures.with(&format!("current_{}", part.name), potential.unit_charge * carried);
            }
        }
        for (index, name) in equations.names.iter().enumerate().take(species.end) {
            let mut gain = defined * made(equations, index).value();
            figures = figures.with(&format!("mass_{name}"), amount(equations, state, index));
            figures =
                figures.with(&format!("minimum_{name}"), least(index)).with(&format!("source_{name}"), gain);
            for (patch, part) in mesh.patches.iter().enumerate() {
                figures = figures.with(&format!("flux_{}_{name}", part.name), leaving(index, patch));
                gain -= leaving(index, patch);
            }
            figures = figures.with(&format!("balance_{name}"), gain);
        }
        // Sums of nothing, and fluxes through walls, may be -0.
        figures.0.iter_mut().for_each(|figure| figure.1 += 0.0);
        figures
    }

    fn report(&self, state: &[f64], time: f64) -> Vec<(String, f64)> {
        let equations = &mut self.solver.borrow_mut().equations;
        let profiles = equations.update(state, time).ok().and_then(|()| Profiles::new(equations, state));
        self.report.evaluate(profiles.as_ref(), time)
    }

    fn closure_values(&self, state: &[f64], time: f64) -> Vec<f64> {
        let equations = &mut self.solver.borrow_mut().equations;
        _ = equations.update(state, time);
        let data = equations
            .fields
            .iter()
            .flat_map(|field| field.data())
            .filter(|data| data.coefficient.has_closure());
        data.flat_map(|data| data.slopes.iter().flat_map(|slope| &slope.1).chain(&data.values))
            .copied()
            .collect()
    }

    fn courant_limit(&self) -> f64 {
        f64::INFINITY
    }

    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let least: Vec<f64> = self.first_sizes.iter().map(|size| DECAYED * size).collect();
        distance(&self.solver.borrow().equations, a, b, &least).1
    }

    fn steady_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        distance(&self.solver.borrow().equations, a, b, &self.first_sizes).1
    }

    /// The time in which the fastest species crosses the domain.
    fn time_scale(&mut self, state: &[f64], time: f64) -> Option<f64> {
        let equations = self.equations();
        equations.update(state, time).ok()?;
        let extent = equations.mesh.sites.extent();
        let rate = |index: usize| {
            let field = &equations.fields[index];
            let speed: f64 = field.velocity.iter().map(|component| max_norm(&component.values)).sum();
            (max_norm(&field.diffusivity.values) / extent + speed) / extent
        };
        Some(1.0 / (0..equations.species()).map(rate).fold(0.0, f64::max))
    }

    fn solves_steady(&self) -> bool {
        true
    }

    fn impose_data(&mut self, _state: &mut [f64], time: f64) -> Result<(), Failure> {
        self.time = time;
        Ok(())
    }

    fn solve_steady(&mut self, state: &mut [f64]) -> Result<(), Failure> {
        let initial = state.to_vec();
        self.solver.get_mut().settle(&initial, state, self.time)
    }

    fn curves(&mut self, state: &[f64], curves: &mut Vec<Curve>) -> Result<(), Failure> {
        let method = self.equations().method;
        self.sweep.as_ref().map_or(Ok(()), |sweep| sweep.trace(method, state, self.time, curves))
    }

    fn warnings(&self, state: &[f64], _is_steady: bool) -> Vec<String> {
        let undefined = self.report(state, self.time).into_iter().filter(|(_, value)| !value.is_finite());
        undefined.map(|(name, _)| format!("the report `{name}` is undefined for this solution")).collect()
    }
}

pub(super) fn amount(equations: &Equations, u: &[f64], index: usize) -> f64 {
    equations.column(u, index).zip(&equations.mesh.sites.measures).map(|(value, volume)| value * volume).sum()
}

/// The integral of a source.
fn made(equations: &Equations, index: usize) -> Sum {
    let volumes = equations.mesh.volumes.measures.iter().enumerate();
    volumes.map(|(point, volume)| volume * equations.fields[index].source.at(point)).collect()
}

/// What leaves of each field through each patch in unit time.
fn leaving(solver: &mut Solver, u: &[f64]) -> Vec<Vec<f64>> {
    if let Some(profiles) = Profiles::new(&solver.equations, u) {
        return profiles.crossing.iter().map(|faces| vec![-faces[0], faces[faces.len() - 1]]).collect();
    }
    let (residual, equations) = (solver.residual(u), &solver.equations);
    let through = |index: usize, patch: usize| -> f64 {
        (0..equations.mesh.patches[patch].points.len())
            .map(|point| equations.leaving(index, patch, point, u, |_, _| ()))
            .sum()
    };
    let patches = |index| (0..equations.mesh.patches.len()).map(|patch| through(index, patch)).collect();
    let mut leaving: Vec<Vec<f64>> = (0..equations.width()).map(patches).collect();
    // A site with a given value passes on whatever reaches it.
    for (row, role) in equations.roles.iter().enumerate() {
        if let Role::Given { patch, .. } = *role {
            leaving[row % equations.width()][patch as usize] -= residual[row];
        }
    }
    leaving
}

/// The integral of c ln c - c over the species, plus the electric energy, with the work of the boundary, in units of
/// `unit_charge * thermal_voltage`.
pub(super) fn free_energy(equations: &Equations, u: &[f64]) -> Sum {
    let (mesh, width) = (&equations.mesh, equations.width());
    let densities =
        (0..equations.species()).flat_map(|index| equations.column(u, index).zip(&mesh.sites.measures));
    let entropy: Sum = densities.map(|(c, &volume)| (Sum::from(x_ln_x(c)) - c) * volume).collect();
    let Some(potential) = equations.potential else { return entropy };
    let (field, psi) = (&equations.fields[width - 1], equations.column(u, width - 1).collect::<Vec<_>>());
    let of_charges = (0..mesh.volumes.len()).map(|point| {
        let site = mesh.volumes.site(point);
        let carried = equations
            .fields
            .iter()
            .zip(&u[site * width..])
            .filter_map(|(field, c)| Some(field.charge.as_ref()?[1].at(point) * c));
        (carried.collect::<Sum>() * potential.unit_charge + field.source.at(point))
            * (mesh.volumes.measures[point] * psi[site])
    });
    let of_links = mesh
        .sites
        .links
        .iter()
        .zip(&field.links)
        .map(|(link, [conductance, _])| 0.5 * conductance * link.jump(&psi).powi(2));
    let patches = mesh
        .patches
        .iter()
        .zip(&field.conditions)
        .enumerate()
        .filter(|(_, (_, condition))| matches!(condition, Condition::Flux(_)));
    let of_surfaces = patches.flat_map(|(patch, (part, _))| {
        let psi = &psi;
        (0..part.points.len()).map(move |point| {
            equations.leaving(width - 1, patch, point, u, |_, _| ()) * psi[part.points.site(point)]
        })
    });
    let electric = of_charges.collect::<Sum>() - of_links.chain(of_surfaces).collect::<Sum>();
    entropy + electric / (potential.unit_charge * potential.thermal_voltage)
}
