//! Thin layers, stiff and ill-conditioned problems, long trajectories, and poor guesses.

use certiflux::interval::Enclosure;
use certiflux::{Problem, Proof};
use serde_json::Value;

use crate::cases::{assert_not_proved, assert_references, case, typed};
use crate::support::{exact, prove};

#[test]
fn thin_layers_hold_their_references() {
    assert_references("stiff", &["corner-layer", "cusp", "shock-layer-1e-6", "thin-layer-1e-9"]);
}

#[test]
fn stiff_and_ill_conditioned_problems_hold_their_references() {
    assert_references("stiff", &["smooth-but-stiff", "robertson-40", "exponentially-ill-conditioned"]);
}

#[test]
fn a_poor_guess_or_none_is_enough() {
    assert_references(
        "stiff",
        &["fermi-step-doping", "lorenz-cycle-from-a-point", "predator-prey-no-guess", "tafel-slab"],
    );
}

#[test]
#[ignore = "slow"]
fn a_chaotic_trajectory_holds_its_reference() {
    assert_references("stiff", &["lorenz-50"]);
}

fn pieces(proof: &Proof) -> usize {
    let certificate: Value = serde_json::from_str(&proof.certificate()).unwrap();
    certificate["approximation"]["segments"][0]["discretisation"]["cuts"].as_array().unwrap().len() - 1
}

/// The slope at 0 is `1 - 1/eps`, less a term of the size of `exp(-1/eps)`.
#[test]
fn the_pieces_of_a_layer_grow_like_the_logarithm_of_its_width() {
    for exponent in [3, 6, 9] {
        let proof = prove(&case("stiff/thin-layer-1e-9").with("eps", &format!("1e-{exponent}")).unwrap());
        assert!(proof.enclosure("slope").unwrap().contains(&exact(&format!("-{}", "9".repeat(exponent)))));
        assert!(pieces(&proof) <= 5 * exponent, "{proof}");
    }
}

#[test]
fn a_divisor_that_only_comes_near_zero_is_no_singularity() {
    for (divisor, integral) in [
        ("1 + exp(10*(x - 1))", "1 - ln(2/(1 + exp(-10)))/10"),
        ("1 + 3.9999996*(x^2 - x)", "2*atan(sqrt(9999999))/sqrt(3.9999996e-7)"),
    ] {
        let text = typed("[0, 1]", &format!("u' = 1/({divisor})"), "u(0) = 0", "");
        let proof = prove(&Problem::parse(&text).unwrap());
        let [end, truth] = ["u(1)", integral].map(|formula| proof.enclosure(formula).unwrap());
        assert!(!end.is_disjoint(&truth) && end.width() < 1e-12, "{end} is not {truth}");
    }
}

#[test]
fn a_blow_up_and_a_resonance_are_named() {
    assert_not_proved(&typed("[0, 2]", "u' = u^2", "u(0) = 1", ""), "may blow up");
    assert_not_proved(&typed("[0, 1]", "u'' + pi^2*u = 1", "u(0) = 0; u(1) = 0", ""), "resonance");
}
