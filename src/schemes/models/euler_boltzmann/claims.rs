//! What the plasma schemes preserve. docs/models/euler-boltzmann.md writes out the balance of energy.

use super::cases::{self, AT_REST, Hypothesis, LEVEL, NON_NEGATIVE, PERIODIC, POSITIVE, SOLVED};
use super::checks;
use super::equations::Heating;
use super::scheme::{EulerBoltzmann, Method};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<EulerBoltzmann>;

/// A uniform stream with a ripple in its pressure, and a step in which sound crosses twenty cells.
const RIPPLE: &str = "cells = 4; eps = 1e-4; gamma = 3; ratio = 0.1; u = 1; p = [1.0001, 1, 0.9999, 1]";
const ROUGH: &str = "cells = 4; gamma = 1.4; ratio = 0.5; n = [1, 3, 1, 2]; u = [1, -1, 0.5, 0]; p = 1";
const CONTACT: &str = "cells = 4; gamma = 1.4; ratio = 0.5; n = [1, 3, 1, 2]; u = 1";
const COLLISION: &str = "speed = 2; p = 0.1";
/// Open ends between which the equations of a step have two solutions.
const TWOFOLD: &str = "cells = 3; open = 1; eps = 0.001; gamma = 3; Te = 0.7; n = [0.8, 0.5, 1.862]; \
    u = [0, -0.1, 0.3]; p = [1.8, 1, 1]; ratio = 0.1";

const SIGN: &str = "n > 0 and p >= 0 are kept";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    let mut claims = match method {
        Method::Explicit => vec![
            cases
                .each_step(
                    Entropy,
                    "the energy does not grow",
                    &[PERIODIC, NON_NEGATIVE],
                    checks::energy_falls,
                )
                .refuted_by(RIPPLE),
            cases
                .trial(Positivity, SIGN, &[PERIODIC, NON_NEGATIVE], checks::lasting_positivity)
                .refuted_by(RIPPLE),
        ],
        _ => implicit_claims(&cases, method),
    };
    let rest = cases
        .each_step(
            WellBalanced,
            "the state is kept, for any n",
            &[AT_REST, LEVEL, NON_NEGATIVE],
            checks::rest,
        )
        .proved_in("euler-boltzmann.md#contacts");
    let totals = cases
        .each_step(
            Conservation,
            "the mass and the momentum are kept",
            &[PERIODIC, SOLVED],
            checks::conservation,
        )
        .proved_in("euler-boltzmann.md#conservation");
    claims.extend([rest, if method == Method::Newton(Heating::Total) { totals } else { totals.headline() }]);
    claims.extend(limit_claims(method));
    if method == Method::Iteration {
        claims.extend(solver_claims(&cases));
    }
    claims
}

/// The `hypotheses`, and convergence where that is in doubt.
fn solvable(method: Method, hypotheses: &[Hypothesis]) -> Vec<Hypothesis> {
    hypotheses.iter().copied().chain((method == Method::Iteration).then_some(SOLVED)).collect()
}

fn implicit_claims(cases: &Cases, method: Method) -> Vec<Claim> {
    let (closed, warm) =
        (solvable(method, &[PERIODIC, NON_NEGATIVE]), solvable(method, &[PERIODIC, POSITIVE]));
    let conserves = method == Method::Newton(Heating::Total);
    let energy = match conserves {
        true => cases.each_step(Conservation, "the energy is kept", &closed, checks::energy_kept),
        false => cases.each_step(
            Entropy,
            "the energy falls by exactly Te dt sum D >= 0",
            &closed,
            checks::energy_balance,
        ),
    };
    let (carried, level) =
        ("u and p + Te n are kept, while any n is carried upwind", solvable(method, &[LEVEL, NON_NEGATIVE]));
    let contact = cases.each_step(WellBalanced, carried, &level, checks::contact).headline();
    let shocks = "the density behind a shock obeys the jump relations, to 2% on 64 cells, with Te > 0";
    let entropy = cases.each_step(
        Entropy,
        "n ln(n^gamma/p) obeys its inequality in each cell",
        &warm,
        checks::cell_entropy,
    );
    vec![
        energy
            .proved_in("euler-boltzmann.md#energy")
            .unless((method == Method::Newton(Heating::None)).then_some(ROUGH))
            .headline(),
        entropy,
        cases
            .each_step(Positivity, SIGN, &[NON_NEGATIVE, SOLVED], checks::positivity)
            .proved_in("euler-boltzmann.md#positivity")
            .headline(),
        cases.each_step(Positivity, "the least p/n^gamma does not fall", &warm, checks::minimum_principle),
        match method {
            Method::Iteration => contact,
            _ => contact.proved_in("euler-boltzmann.md#contacts").unless(conserves.then_some(CONTACT)),
        },
        Claim::observed(Other("shocks"), shocks, move |draw| checks::shock(draw, method))
            .unless((!conserves).then_some(COLLISION))
            .slow(),
    ]
}

fn limit_claims(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::ill_prepared(draw, method));
    let (data, periodic) = ("from smooth data with eps from 1e-12 to 1e-6", solvable(method, &[PERIODIC]));
    let [pressure, velocity] =
        ["one step evens out p + Te n to 0.1 eps/dt^2", "two steps even out u to 0.1 eps/dt^3"]
            .map(|limit| format!("{limit}, {data}"));
    let pressure = cases.trial(Asymptotic, &pressure, &periodic, checks::even_pressure).slow();
    let velocity = cases.trial(Asymptotic, &velocity, &periodic, checks::even_velocity).headline().slow();
    match method {
        Method::Explicit => vec![pressure.refuted_by("cells = 32; ratio = 0.5; p = 0.2")],
        Method::Iteration => vec![pressure],
        Method::Newton(Heating::Total) => {
            vec![pressure, velocity.refuted_by("cells = 32; eps = 1e-12; ratio = 0.5; n = 0.3; u = 0.5")]
        }
        Method::Newton(_) => vec![pressure, velocity],
    }
}

fn solver_claims(cases: &Cases) -> Vec<Claim> {
    let (sweep, same) = (
        "a sweep gives p + Te n >= 0 if its right-hand side is not negative",
        "it finds the step of `implicit`",
    );
    let diverges = |condition: &str, counterexample| {
        cases
            .trial(Other("solver"), &format!("it converges whenever {condition}"), &[], checks::convergence)
            .refuted_by(counterexample)
    };
    vec![
        cases.trial(Positivity, sweep, &[], checks::sweep).proved_in("euler-boltzmann.md#sweeps"),
        cases
            .each_step(Other("solver"), same, &[PERIODIC, NON_NEGATIVE, SOLVED], checks::agreement)
            .headline(),
        cases
            .each_step(
                Other("solver"),
                &format!("{same} between open ends"),
                &[NON_NEGATIVE, SOLVED],
                checks::agreement,
            )
            .refuted_by(TWOFOLD),
        diverges(
            "max |u| dt/dx < 1/2",
            "cells = 4; eps = 1e-4; gamma = 1.4; Te = 0.5; ratio = 0.1; u = 1; p = [1.0001, 1, 0.9999, 1]",
        ),
        diverges(
            "p < Te n + (gamma - 1) p",
            "cells = 4; eps = 1e-4; gamma = 3; ratio = 0.6; u = 1; n = [1.01, 1, 1, 1]; p = 1",
        ),
    ]
}
