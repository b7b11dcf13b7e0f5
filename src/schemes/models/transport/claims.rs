//! What the transport schemes preserve, and the check of each claim.

use super::cases::{
    self, CLOSED, DIFFUSING, DIRECT, EQUILIBRIUM, NON_NEGATIVE, OUTWARD, PASSIVE, SOLVED, SPARING,
};
use super::cases::{boltzmann_defects, end_of, spares_all};
use super::equations::{Equations, Role};
use super::flux::Method;
use super::scheme::{Transport, amount, free_energy};
use super::system::sizes;
use crate::schemes::fv::functional::largest;
use crate::schemes::property::Property::{Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Cases, Check, Claim, Step, Sum, Taken, Trial};

/// Newton's method leaves more than rounding, most of all with the iterative solves of a plane.
const SOLVER_ERROR: f64 = 1e-10;
/// An ion at equilibrium between two electrodes.
const DOUBLE_LAYER: &str = "potential = 1; psi = [2, -2]; cells = 4; settled = 1";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let (cases, upwind) = (
        Cases::new(move |draw| cases::any(draw, method)),
        (method == Method::Upwind).then_some(DOUBLE_LAYER),
    );
    let sign = "the species stay non-negative for any step";
    let balance = "the amount of each species changes by its source and by what crosses the boundary";
    let boltzmann = "each c exp(charge psi/thermal_voltage) ends constant";
    vec![
        cases
            .each_step(
                Entropy,
                "the free energy does not grow, for any step",
                &[CLOSED, PASSIVE, NON_NEGATIVE],
                energy,
            )
            .proved_in("transport.md#free-energy")
            .unless(upwind),
        cases
            .each_step(Positivity, sign, &[SPARING, OUTWARD, SOLVED], positivity)
            .proved_in("transport.md#positivity")
            .headline(),
        // With no `SOLVED`, this sees a flux that breaks the sign, which would only stall the guarded iterates.
        cases.each_step(Positivity, sign, &[CLOSED], positivity).proved_in("transport.md#positivity"),
        cases
            .each_step(Positivity, &format!("{sign} under any source"), &[SOLVED], sign_alone)
            .refuted_by("supply = -1; dt = 2"),
        cases
            .each_step(WellBalanced, "the state is kept", &[EQUILIBRIUM, PASSIVE], steady)
            .proved_in("transport.md#equilibria")
            .unless(upwind)
            .headline(),
        cases
            .each_step(WellBalanced, boltzmann, &[DIRECT, CLOSED, PASSIVE, DIFFUSING], equilibrium)
            .proved_in("transport.md#equilibria")
            .unless(upwind),
        cases
            .each_step(Conservation, balance, &[SOLVED], conservation)
            .proved_in("transport.md#conservation")
            .headline(),
        cases
            .each_step(Conservation, "each species keeps its amount", &[DIRECT, CLOSED, SOLVED], amounts)
            .proved_in("transport.md#conservation"),
    ]
}

/// The step of one field in the cells.
fn in_cells(equations: &Equations, step: &Step, index: usize) -> Step {
    step.map(|u| equations.column(u, index).take(equations.mesh.cells).collect())
}

fn energy(Taken { scheme, start, step, .. }: Taken<Transport>) -> Trial {
    let equations = scheme.equations();
    equations.update(step.after(), end_of(start))?;
    Ok(step.dissipates(|u| free_energy(equations, u), 0.0).tolerance(SOLVER_ERROR))
}

/// The hypothesis was sampled at the start of the step, and the proof uses it at the end.
fn positivity(taken: Taken<Transport>) -> Trial {
    let holds = spares_all(taken.scheme.equations(), taken.step.after(), end_of(taken.start));
    if holds { sign_alone(taken) } else { Ok(Check::rejected()) }
}

fn sign_alone(Taken { scheme, step, .. }: Taken<Transport>) -> Trial {
    let equations = scheme.equations();
    Ok(Check::all((0..equations.species()).map(|index| in_cells(equations, step, index).stays_positive())))
}

fn steady(Taken { scheme, step, .. }: Taken<Transport>) -> Trial {
    let equations = scheme.equations();
    let fields = sizes(equations, step.before()).into_iter().enumerate();
    Ok(Check::all(fields.map(|(index, size)| in_cells(equations, step, index).is_steady().scale(size)))
        .tolerance(SOLVER_ERROR))
}

fn equilibrium(Taken { scheme, step, .. }: Taken<Transport>) -> Trial {
    let defect = largest(boltzmann_defects(scheme.equations(), step.after())).1;
    Ok(Check::at_most("the distance from Boltzmann's ratio", defect, 0.0).scale(1.0).tolerance(SOLVER_ERROR))
}

/// An amount that the coupled solve may give to an absent species, as the rounding of the others.
fn negligible(equations: &Equations, step: &Step) -> f64 {
    f64::EPSILON * largest((0..equations.species()).map(|index| amount(equations, step.after(), index))).1
}

fn amounts(Taken { scheme, step, .. }: Taken<Transport>) -> Trial {
    let equations = scheme.equations();
    let kept = |index| step.conserves(|u| amount(equations, u, index).into(), 0.0);
    Ok(Check::all((0..equations.species()).map(kept))
        .scale(negligible(equations, step))
        .tolerance(SOLVER_ERROR))
}

/// The amount is that of the sites whose values are not given.
fn conservation(Taken { scheme, start, step, .. }: Taken<Transport>) -> Trial {
    let equations = scheme.equations();
    equations.update(step.after(), end_of(start))?;
    let (equations, width) = (&*equations, equations.width());
    let kept = |index: usize| {
        let is_free = |site: usize| !matches!(equations.roles[site * width + index], Role::Given { .. });
        let total = |u: &[f64]| {
            let sites = equations.mesh.sites.measures.iter().enumerate().filter(|(site, _)| is_free(*site));
            sites.map(|(site, volume)| volume * u[site * width + index]).collect()
        };
        let (gain, cancelled) = supply(equations, index, step.after(), &is_free);
        step.conserves(total, gain * start.dt).scale(cancelled * start.dt)
    };
    Ok(Check::all((0..equations.species()).map(kept))
        .scale(negligible(equations, step))
        .tolerance(SOLVER_ERROR))
}

/// What the free sites gain of a species in unit time, and the size of the terms that cancel within its formulas.
fn supply(equations: &Equations, index: usize, u: &[f64], is_free: &dyn Fn(usize) -> bool) -> (Sum, f64) {
    let (mesh, width, source) = (&equations.mesh, equations.width(), &equations.fields[index].source);
    let (mut terms, mut cancelled) = (Vec::new(), 0.0);
    for point in (0..mesh.volumes.len()).filter(|&point| is_free(mesh.volumes.site(point))) {
        let (values, volume) = (&u[mesh.volumes.site(point) * width..], mesh.volumes.measures[point]);
        terms.push(volume * source.at(point));
        cancelled += source
            .slopes
            .iter()
            .map(|(field, slopes)| (volume * slopes[point] * values[*field]).abs())
            .sum::<f64>();
    }
    for (patch, part) in mesh.patches.iter().enumerate() {
        for point in (0..part.points.len()).filter(|&point| is_free(part.points.site(point))) {
            let values = &u[part.points.site(point) * width..];
            terms.push(
                -equations.leaving(index, patch, point, u, |field, slope| {
                    cancelled += (slope * values[field]).abs()
                }),
            );
        }
    }
    for (link, geometry) in
        mesh.sites.links.iter().enumerate().filter(|(_, link)| is_free(link.ends[0]) != is_free(link.ends[1]))
    {
        let ([a, b], [near, far]) =
            (equations.flux(index, link, u).weights, geometry.ends.map(|site| u[site * width + index]));
        let inwards = if is_free(geometry.ends[1]) { 1.0 } else { -1.0 };
        terms.extend([inwards * a * near, -inwards * b * far]);
    }
    (Sum::of(&terms), cancelled)
}
