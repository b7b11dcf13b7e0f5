//! What the schemes for a reacting gas preserve.

mod air;
mod cases;
mod checks;
mod trials;

use air::Law;
use cases::{
    AT_REST, COMPLETES, COURANT_LIMIT, FORWARD_EULER, FROZEN, HALF_COURANT, NO_FIX, NON_NEGATIVE, SOUND,
};

use super::method::Method;
use super::scheme::ReactingGas;
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{self, Claim};

type Cases = property::Cases<ReactingGas>;

/// Nitrogen on four cells, in which the density, the velocity and the pressure all jump.
fn clash(method: Method) -> String {
    let (courant, rho, v, p) = match method {
        Method::WenoPositive => (0.05, [1.0, 1.0, 0.01, 0.1], [600, 0, 600, 0], [1e5; 4]),
        Method::Muscl => (0.2, [0.1, 0.1, 1.0, 0.1], [0, -600, -600, 600], [1e4, 1e5, 1e4, 1e4]),
        Method::WenoLaxFriedrichs => (0.4, [1.0, 1.0, 1.0, 0.1], [-600, 600, 600, 0], [1e4, 1e4, 1e5, 1e5]),
        Method::WenoComponents => (0.05, [1.0, 1.0, 1.0, 0.1], [-600, 600, 600, 0], [1e4, 1e4, 1e5, 1e5]),
        Method::PredictorCorrector => {
            (0.4, [1.0, 0.2, 0.2, 0.2], [-300, 300, -300, -300], [1e5, 1e5, 1e5, 2e4])
        }
        _ => (0.4, [1.0, 1.0, 0.1, 0.1], [-600, 0, -600, 0], [1e4, 1e5, 1e5, 1e4]),
    };
    format!("cells = 4; cfl = {courant}; rho_O = 0; rho_O2 = 0; rho_N2 = {rho:?}; v = {v:?}; p = {p:?}")
}

/// Two states that meet in the middle of eight cells.
fn tube(left: [f64; 5], right: [f64; 5]) -> String {
    let field = |(i, name)| format!("{name} = {:?}", [left[i], left[i], left[i], left[i], right[i]]);
    let fields: Vec<String> =
        ["rho_O", "rho_O2", "rho_N2", "v", "p"].into_iter().enumerate().map(field).collect();
    format!("cells = 8; steps = 9; cfl = 0.4; {}", fields.join("; "))
}

/// Mild data, in which the neighbours of one dense cell move away from it.
const PARTING: &str =
    "rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.156, 0.084]; v = [0, 0, 0, 0, -200, 0, 200, 0]";
/// Mild data at rest, in which one cell has more atomic oxygen than the others.
const CONTACT: &str = "rho_O = [0.007, 0.007, 0.007, 0.007, 0.007, 0.007, 0.01, 0.007]";
/// The same with more nitrogen in two cells.
const HEAVY_CONTACT: &str = "rho_O = 0.007; rho_O2 = 0.028; rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.084, 0.156, 0.15]; p = 7e4; v = 0";
/// A contact with two slight dips in the pressure.
const DIPS: &str = "rho_O = 0.007; rho_O2 = 0.028; rho_N2 = [0.084, 0.084, 0.084, 0.084, 0.084, 0.15, 0.156, 0.15]; v = 0; \
    p = [130000, 130000, 130000, 129961, 130000, 130000, 129900, 130000]";
const ROUGH_REST: &str = "cells = 6; cfl = 0.4; rho_O = [2e-5, 8e-5, 3e-5, 5e-5, 7e-5, 4e-5]";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = &Cases::new(move |draw| cases::any(draw, method));
    let balance = "the mass of each element, the momentum and the energy change by the boundary fluxes alone";
    let conservation = cases.each_step(Conservation, balance, &[COMPLETES], checks::conservation);
    let families = [
        expansion_shocks(method),
        entropy(cases, method),
        reactions(method),
        positivity(cases, method),
        rest(cases, method),
        vec![conservation.proved_in("reacting-gas.md#conservation")],
    ];
    families.into_iter().flatten().collect()
}

fn expansion_shocks(method: Method) -> Vec<Claim> {
    let opens = |condition: &str, fix: f64| {
        let statement = format!("a standing expansion shock opens{condition}");
        Claim::observed(Entropy, &statement, move |draw| trials::expansion_shock(draw, method, fix))
    };
    let plain = opens("", 0.0).unless(method.has_roe_dissipation().then_some("mach = 2")).headline();
    let fixed = match method {
        Method::PredictorCorrector => Some(opens(", with an entropy fix of 0.1", 0.1)),
        Method::WenoRoe => None,
        _ => method.has_roe_dissipation().then(|| opens(" in air, with an entropy fix of 100 m/s", 100.0)),
    };
    [plain].into_iter().chain(fixed).collect()
}

fn entropy(cases: &Cases, method: Method) -> Vec<Claim> {
    let total = |data| {
        let statement = format!("the total entropy of frozen periodic air does not grow, {data}");
        Claim::observed(Entropy, &statement, move |draw| trials::total_entropy(draw, method))
    };
    let mild = match method {
        Method::Rusanov => {
            let hypotheses = [FORWARD_EULER, FROZEN, HALF_COURANT, NON_NEGATIVE];
            return vec![cases.each_step(
                Entropy,
                "each cell obeys its entropy inequality",
                &hypotheses,
                checks::cell_entropy,
            )];
        }
        Method::WenoRoe => Some(PARTING),
        Method::WenoComponents => Some(CONTACT),
        Method::Muscl => Some(HEAVY_CONTACT),
        Method::HartenYee => Some(DIPS),
        _ => None,
    };
    vec![
        total("on eight cells within 30% of one state, at Courant number 0.4").unless(mild),
        total("on any data").refuted_by(&clash(method)),
    ]
}

fn reactions(method: Method) -> Vec<Claim> {
    let lowers = |constant, law| {
        let statement = format!(
            "in uniform air, a step that moves towards equilibrium and not past it lowers the entropy, with {constant}"
        );
        Claim::observed(Entropy, &statement, move |draw| trials::reaction_entropy(draw, method, law))
    };
    let stiff =
        "a step of 1e4 to 1e8 times of relaxation removes 99% of a small departure from equilibrium in air";
    let relaxes = |statement: &str| {
        Claim::observed(Asymptotic, statement, move |draw| trials::stiff_relaxation(draw, method))
    };
    vec![
        lowers("a keq that is consistent with it", Law::Consistent)
            .proved_in("reacting-gas.md#the-entropy-of-the-reaction"),
        lowers("the fitted keq", Law::Fitted).refuted_by("T = 4000; c_O = 1; excess = 0.99; times = 0.1"),
        match method {
            Method::PredictorCorrector => relaxes(stiff).refuted_by("rho_O = 4e-5; times = 1e6"),
            _ => relaxes(&format!("{stiff}, with the implicit-explicit integrator")),
        },
    ]
}

fn positivity(cases: &Cases, method: Method) -> Vec<Claim> {
    let kept = |hypotheses| {
        cases.each_step(Positivity, "rho_s >= 0, rho > 0 and p > 0 are kept", hypotheses, checks::positivity)
    };
    let lost = |statement, left, right| {
        Claim::observed(Positivity, statement, move |draw| trials::positivity(draw, method))
            .refuted_by(&tube(left, right))
    };
    let mixing = lost(
        "rho_s >= 0 is kept where two gases meet",
        [0.1, 0.0, 0.9, 0.0, 1e5],
        [0.0, 0.05, 0.075, 0.0, 1e4],
    );
    let parting = lost(
        "rho > 0 and T > 0 are kept where two streams part",
        [0.0, 0.0, 1.0, -600.0, 4e4],
        [0.0, 0.0, 1.0, 600.0, 4e4],
    );
    match method {
        Method::WenoPositive => {
            vec![kept(&[FROZEN, NON_NEGATIVE]).proved_in("reacting-gas.md#the-positivity-limiter")]
        }
        Method::Rusanov => vec![
            kept(&[FORWARD_EULER, FROZEN, HALF_COURANT, NON_NEGATIVE])
                .proved_in("reacting-gas.md#rusanovs-flux"),
        ],
        Method::WenoLaxFriedrichs => vec![mixing],
        _ => vec![mixing, parting.headline()],
    }
}

fn rest(cases: &Cases, method: Method) -> Vec<Claim> {
    let kept = |hypotheses| {
        cases
            .each_step(WellBalanced, "the state is kept, however rough its profile", hypotheses, checks::rest)
            .slow()
    };
    let (plain, proof) = (kept(&[AT_REST, SOUND, COURANT_LIMIT]), "reacting-gas.md#a-gas-at-rest");
    match method {
        Method::WenoPositive | Method::WenoRoe => vec![plain.proved_in(proof)],
        Method::Symmetric | Method::HartenYee | Method::PredictorCorrector => vec![
            kept(&[AT_REST, NO_FIX, SOUND, COURANT_LIMIT]).proved_in(proof).headline(),
            cases
                .each_step(
                    WellBalanced,
                    "the state is kept with an entropy fix",
                    &[AT_REST, SOUND, COURANT_LIMIT],
                    checks::rest,
                )
                .refuted_by(&format!("{ROUGH_REST}; entropy_fix = 0.1")),
        ],
        _ => vec![plain.refuted_by(ROUGH_REST)],
    }
}
