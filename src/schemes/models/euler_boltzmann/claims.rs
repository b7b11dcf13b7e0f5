//! What the plasma schemes preserve. docs/models/euler-boltzmann.md writes out the balance of energy.

use super::equations::Heating;
use super::scheme::Method;
use super::trials;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Claim, Draw, Trial};

const BALANCE: &str = "the energy falls by exactly Te dt sum D >= 0; periodic, p >= 0";
const CONTACT: &str = "constant u and p + Te n are kept, while any n is carried upwind";
const SHOCKS: &str = "the density behind a shock obeys the jump relations, to 2% on 64 cells; Te > 0";
const PRESSURE_LIMIT: &str =
    "one step evens out p + Te n to 0.1 eps/dt^2; smooth data, eps from 1e-12 to 1e-6";
const VELOCITY_LIMIT: &str = "two steps even out u to 0.1 eps/dt^3; smooth data, eps from 1e-12 to 1e-6";

/// A uniform stream with a ripple in its pressure, and a step in which sound crosses twenty cells.
const RIPPLE: &str = "cells = 4; eps = 1e-4; gamma = 3; ratio = 0.1; u = 1; p = [1.0001, 1, 0.9999, 1]";
const ROUGH: &str = "cells = 4; gamma = 1.4; ratio = 0.5; n = [1, 3, 1, 2]; u = [1, -1, 0.5, 0]; p = 1";
const COLLISION: &str = "speed = 2; p = 0.1";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on = |trial: fn(&mut Draw, Method) -> Trial| move |draw: &mut Draw| trial(draw, method);
    let scope = if method == Method::Iteration { "any step at which it converges" } else { "any step" };
    let scoped = |statement: &str| format!("{statement}; {scope}");
    let proved = |property, statement, trial| Claim::proved(property, &scoped(statement), on(trial));
    let observed = |property, statement, trial| Claim::observed(property, &scoped(statement), on(trial));
    let fails = |property, statement, case, trial| Claim::fails(property, statement, case, on(trial));

    let mut claims = match method {
        Method::Explicit => vec![
            fails(Entropy, "the energy does not grow, for any step", RIPPLE, trials::energy_falls),
            fails(Positivity, "n > 0 and p >= 0 are kept, for any step", RIPPLE, trials::lasting_positivity),
            fails(Asymptotic, PRESSURE_LIMIT, "cells = 32; ratio = 0.5; p = 0.2", trials::even_pressure),
        ],
        Method::Newton(Heating::Total) => vec![
            proved(Conservation, "the energy is kept; periodic, p >= 0", trials::energy_kept),
            fails(
                WellBalanced,
                CONTACT,
                "cells = 4; gamma = 1.4; ratio = 0.5; n = [1, 3, 1, 2]; u = 1",
                trials::contact,
            ),
            Claim::observed(Other("shocks"), SHOCKS, on(trials::shock)).slow(),
            fails(
                Asymptotic,
                VELOCITY_LIMIT,
                "cells = 32; eps = 1e-12; ratio = 0.5; n = 0.3; u = 0.5",
                trials::even_velocity,
            ),
        ],
        Method::Newton(heating) => vec![
            match heating {
                Heating::None => fails(Entropy, BALANCE, ROUGH, trials::energy_balance),
                _ => proved(Entropy, BALANCE, trials::energy_balance),
            },
            proved(WellBalanced, CONTACT, trials::contact),
            fails(Other("shocks"), SHOCKS, COLLISION, trials::shock),
            Claim::observed(Asymptotic, VELOCITY_LIMIT, on(trials::even_velocity)).slow(),
        ],
        Method::Iteration => vec![
            proved(Entropy, BALANCE, trials::energy_balance),
            proved(WellBalanced, CONTACT, trials::contact),
            fails(Other("shocks"), SHOCKS, COLLISION, trials::shock),
            Claim::proved(
                Positivity,
                "a sweep gives p + Te n > 0 if its right-hand side is positive",
                trials::sweep,
            ),
            observed(Other("solver"), "it finds the step of `implicit`; periodic", |draw, _| {
                trials::agreement(draw, true)
            }),
            fails(
                Other("solver"),
                "it finds the step of `implicit` between open ends too",
                "cells = 3; eps = 0.001; gamma = 3; Te = 0.7; n = [0.8, 0.5, 1.862]; u = [0, -0.1, 0.3]; p = [1.8, 1, 1]; ratio = 0.1",
                |draw, _| trials::agreement(draw, false),
            ),
            fails(
                Other("solver"),
                "it converges when max |u| dt/dx < 1/2, whatever the ion pressure",
                "cells = 4; eps = 1e-4; gamma = 1.4; Te = 0.5; ratio = 0.1; u = 1; p = [1.0001, 1, 0.9999, 1]",
                trials::convergence,
            ),
            fails(
                Other("solver"),
                "it converges when p < Te n + (gamma - 1) p, whatever the step",
                "cells = 4; eps = 1e-4; gamma = 3; ratio = 0.6; u = 1; n = [1.01, 1, 1, 1]",
                trials::convergence,
            ),
        ],
    };
    if method != Method::Explicit {
        claims.extend([
            observed(
                Entropy,
                "n ln(n^gamma/p) obeys its inequality in each cell; p > 0",
                trials::cell_entropy,
            ),
            proved(Positivity, "n > 0 and p >= 0 are kept; periodic", trials::positivity),
            observed(Positivity, "the least p/n^gamma does not fall; p > 0", trials::minimum_principle),
            Claim::observed(Asymptotic, PRESSURE_LIMIT, on(trials::even_pressure)).slow(),
        ]);
    }
    claims.extend([
        Claim::proved(
            WellBalanced,
            "u = 0 and constant p + Te n are kept, for any n, step and eps",
            on(trials::rest),
        ),
        proved(Conservation, "the mass and the momentum are kept; periodic", trials::conservation),
    ]);
    claims
}
