//! What the Kerr-Debye schemes preserve. The energy is d^2/(2 (1 + chi)) + h^2/2 + chi^2/4, and G = e^2 - chi.

use super::cases::{self, CLOSED, CONTACT, FIRST_ORDER, Hypothesis, MILD, NO_FALL, PHYSICAL, RELAXED, WEAK};
use super::response::kerr_field;
use super::scheme::{KerrDebye, Method, cell, energy, field};
use crate::schemes::fv::functional::max_norm;
use crate::schemes::fv::{End, Ends, Failure, Line};
use crate::schemes::models::trials::advance;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Sum, Taken, Trial};

/// The response is found by Newton's method, and G^2 dt/eps magnifies its rounding.
const TOLERANCE: f64 = 1e-12;
/// A strong uniform field meets a medium at rest: chi jumps to 9, and the energy from 4.5 to 20.7.
const STRONG: &str = "eps = 0; e = 3";

const HALF_COURANT: Hypothesis = Hypothesis::HALF_COURANT;
/// It is 1/2 at first order, and 1/4 at second.
const COURANT_LIMIT: Hypothesis = Hypothesis::COURANT_LIMIT;

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    [energy_claims, invariants, limit_claims].into_iter().flat_map(|group| group(&cases, method)).collect()
}

/// Whether chi is at equilibrium after a step with eps = 0.
fn projects(method: Method) -> bool {
    matches!(method, Method::Implicit | Method::ExactSource)
}

fn energy_claims(cases: &Cases<KerrDebye>, method: Method) -> Vec<Claim> {
    let (falls, in_cells) = ("the energy does not grow", "each cell dissipates energy, with the flux h e");
    let first_order = [FIRST_ORDER, HALF_COURANT, PHYSICAL];
    let weak = || cases.each_step(Entropy, falls, &[WEAK, COURANT_LIMIT, PHYSICAL, CLOSED], total_energy);
    let strong = || {
        let hypotheses = [&first_order[..], &[CLOSED]].concat();
        cases
            .each_step(Entropy, &format!("{falls} in a strong field"), &hypotheses, total_energy)
            .refuted_by(STRONG)
    };
    let under = |main: Hypothesis| [&[main], &first_order[..]].concat();
    match method {
        Method::Implicit | Method::ExactSource => {
            let sharp = "each cell dissipates dt G^2/(2 eps) of energy, with the flux h e";
            vec![
                cases
                    .each_step(Entropy, sharp, &first_order, sharp_energy)
                    .proved_in("kerr-debye.md#energy-of-the-splittings")
                    .headline(),
                weak(),
            ]
        }
        Method::WellBalanced => vec![
            cases
                .each_step(Entropy, in_cells, &under(MILD), cell_energy)
                .proved_in("kerr-debye.md#energy-of-the-well-balanced-scheme")
                .headline(),
            weak(),
            strong(),
        ],
        Method::Relaxation => vec![
            weak().headline(),
            cases
                .each_step(Entropy, in_cells, &under(WEAK), cell_energy)
                .refuted_by("cells = 3; eps = 1000; chi = [0.25, 0]"),
            strong(),
        ],
        Method::Explicit | Method::ExplicitUpwind => vec![strong()],
    }
}

fn invariants(cases: &Cases<KerrDebye>, method: Method) -> Vec<Claim> {
    let positive: &[_] = match method {
        Method::Implicit | Method::ExactSource | Method::Explicit => &[PHYSICAL],
        Method::Relaxation => &[COURANT_LIMIT, PHYSICAL, NO_FALL],
        Method::WellBalanced | Method::ExplicitUpwind => &[COURANT_LIMIT, PHYSICAL],
    };
    let (frozen, balance) = (
        "the state is kept when eps is infinite, whatever chi is",
        "the integrals of d and h change by what crosses the ends",
    );
    let mut claims = vec![
        cases
            .each_step(Positivity, "chi >= 0 is kept", positive, positivity)
            .proved_in("kerr-debye.md#positivity"),
        cases
            .trial(WellBalanced, frozen, &[CONTACT, FIRST_ORDER, PHYSICAL], contact)
            .proved_in("kerr-debye.md#steady-states")
            .unless((method == Method::Relaxation).then_some("cells = 3; cfl = 0.5; chi = [1, 0]"))
            .headline(),
        cases
            .each_step(WellBalanced, "the state is kept", &[CONTACT, RELAXED], steady)
            .proved_in("kerr-debye.md#steady-states"),
        cases
            .each_step(Conservation, balance, &[COURANT_LIMIT, PHYSICAL], conservation)
            .proved_in("kerr-debye.md#conservation"),
    ];
    if projects(method) {
        let between = "the new chi lies between the old one and its equilibrium";
        claims.push(
            cases
                .each_step(Other("equilibrium"), between, &[PHYSICAL], monotone_response)
                .proved_in("kerr-debye.md#the-response"),
        );
    }
    claims
}

fn limit_claims(cases: &Cases<KerrDebye>, method: Method) -> Vec<Claim> {
    let projection = "chi tends with eps to its equilibrium p(d)^2, at a fixed dt, and equals it at eps = 0";
    let mut claims = vec![
        cases
            .trial(Asymptotic, projection, &[COURANT_LIMIT, PHYSICAL], kerr_limit)
            .proved_in("kerr-debye.md#limits")
            .unless((!projects(method)).then_some("e = 1"))
            .headline(),
    ];
    if !method.splits() {
        let own = "the step tends with eps to its own form at eps = 0, at a fixed dt";
        let refined = "at eps = 0 it nears `implicit` on a Riemann problem as the mesh is refined, at Courant number 1/3";
        claims.extend([
            cases
                .trial(Asymptotic, own, &[COURANT_LIMIT, PHYSICAL, NO_FALL], own_limit)
                .proved_in("kerr-debye.md#limits"),
            Claim::observed(Asymptotic, refined, move |draw| riemann_limit(draw, method)).slow(),
        ]);
    }
    claims
}

/// The energy inequality of each cell, with the `dissipation` that its new state claims.
fn energy_in_cells(
    Taken { scheme: medium, start, step, .. }: Taken<KerrDebye>,
    dissipation: impl Fn([f64; 3]) -> f64,
) -> Trial {
    medium.prepare(&start.state, start.time);
    let ratio = start.dt / medium.line.spacing();
    let flux = |face: usize| Sum::from(ratio * medium.faces[face].h * medium.faces[face].e);
    let supply = |i: usize| flux(i) - flux(i + 1) - dissipation(cell(step.after(), i));
    let check =
        step.dissipates_in_cells(medium.line.cells(), |state, i| energy(cell(state, i)).into(), supply);
    Ok(check.tolerance(TOLERANCE))
}

/// Beyond 1e12, dt/eps would magnify the rounding of G past any tolerance.
fn sharp_energy(taken: Taken<KerrDebye>) -> Trial {
    let tau = (taken.start.dt / taken.scheme.eps).min(1e12);
    energy_in_cells(taken, |w| 0.5 * tau * (field(w).powi(2) - w[2]).powi(2))
}

fn cell_energy(taken: Taken<KerrDebye>) -> Trial {
    energy_in_cells(taken, |_| 0.0)
}

fn total_energy(Taken { scheme: medium, step, .. }: Taken<KerrDebye>) -> Trial {
    let total = |state: &[f64]| (0..medium.line.cells()).map(|i| energy(cell(state, i))).collect();
    Ok(step.dissipates(total, 0.0).tolerance(TOLERANCE))
}

/// The terms of the new chi include e^2.
fn positivity(Taken { scheme: medium, step, .. }: Taken<KerrDebye>) -> Trial {
    let cells = medium.line.cells();
    let size = (0..cells).map(|i| field(cell(step.before(), i)).powi(2)).fold(0.0, f64::max);
    Ok(step.part(2 * cells..3 * cells).ends_between(|_| 0.0..=f64::INFINITY).scale(size))
}

fn monotone_response(Taken { scheme: medium, step, .. }: Taken<KerrDebye>) -> Trial {
    let between = |i| {
        let (old, limit) = (cell(step.before(), i)[2], kerr_field(step.after()[i]).powi(2));
        old.min(limit)..=old.max(limit)
    };
    Ok(step.part(2 * medium.line.cells()..3 * medium.line.cells()).ends_between(between))
}

/// A long step multiplies rounding, in each of its stages and in the response.
fn steady(Taken { scheme: medium, start, step, .. }: Taken<KerrDebye>) -> Trial {
    let gain = (1.0 + start.dt / medium.line.spacing()).powi(if medium.second_order { 2 } else { 1 });
    Ok(step.is_steady().scale(gain * max_norm(&start.state)).in_cells(|i| i % medium.line.cells()))
}

fn contact(mut medium: KerrDebye, start: Start, draw: &mut Draw) -> Trial {
    medium.eps = 1e30 * medium.line.spacing();
    let step = start.take(&mut medium)?;
    steady(Taken { scheme: &mut medium, start: &start, step: &step, draw })
}

/// Heun's method takes the mean of the fluxes of its two stages. No flux of h crosses a wall.
fn conservation(Taken { scheme: medium, start, step, .. }: Taken<KerrDebye>) -> Trial {
    let (cells, stages) = (medium.line.cells(), 1 + usize::from(medium.second_order));
    let (mut state, mut inflows) = (start.state.clone(), [Sum::default(); 2]);
    for stage in 0..stages {
        medium.prepare(&state, start.time + stage as f64 * start.dt);
        medium.advance(&mut state, start.dt);
        for (end, face, inwards) in [(&medium.ends.left, 0, 1.0), (&medium.ends.right, cells, -1.0)] {
            let fluxes = match end {
                End::Periodic => [0.0; 2],
                End::Wall => [medium.faces[face].h, 0.0],
                _ => [medium.faces[face].h, medium.faces[face].e],
            };
            inflows = [0, 1].map(|i| inflows[i] + inwards * fluxes[i]);
        }
    }
    let ratio = start.dt / (medium.line.spacing() * stages as f64);
    let balance = |i: usize| step.part(i * cells..(i + 1) * cells).conserves(Sum::of, inflows[i] * ratio);
    Ok(balance(0).and(balance(1)).scale(step.before().iter().chain(&state).map(|value| value.abs()).sum()))
}

/// The state after the step, with eps in units of dt.
fn after(medium: &mut KerrDebye, eps: f64, start: &Start) -> Result<Vec<f64>, Failure> {
    medium.eps = eps * start.dt;
    Ok(start.take(medium)?.after().to_vec())
}

fn kerr_limit(mut medium: KerrDebye, start: Start, _: &mut Draw) -> Trial {
    let (mut limit, cells) = (after(&mut medium, 0.0, &start)?, medium.line.cells());
    for i in 0..cells {
        limit[2 * cells + i] = kerr_field(limit[i]).powi(2);
    }
    Check::reaches(&limit, |eps| Ok(after(&mut medium, eps, &start)?))
}

fn own_limit(mut medium: KerrDebye, start: Start, _: &mut Draw) -> Trial {
    Check::tends_to(&after(&mut medium, 0.0, &start)?, |eps| Ok(after(&mut medium, eps, &start)?))
}

fn riemann_limit(draw: &mut Draw, method: Method) -> Trial {
    let [d, h] = ["d", "h"].map(|name| [(); 2].map(|()| draw.real(name, -2.0..=2.0)));
    let solve = |method, cells: usize| {
        let ends = Ends { left: End::Outflow, right: End::Outflow };
        let mut scheme = KerrDebye::new(method, false, 0.0, Line::uniform(-1.0, 1.0, cells), ends);
        let sides = [d, h, d.map(|d| kerr_field(d).powi(2))];
        let state: Vec<f64> = sides.as_flattened().iter().flat_map(|&value| vec![value; cells / 2]).collect();
        advance(&mut scheme, &state, cells, 2.0 / (3.0 * cells as f64))
    };
    let [coarse, fine] = [12, 96].map(|cells| {
        let (ours, projected) = (solve(method, cells)?, solve(Method::Implicit, cells)?);
        Ok::<_, Failure>(ours.iter().zip(projected).map(|(a, b)| (a - b).abs()).sum::<f64>() / cells as f64)
    });
    Ok(Check::at_most("the distance on the finer mesh", fine?, 0.75 * coarse?).scale(1.0))
}
