//! Whatever is verified around a spoilt centre, with spoilt hints, holds the true solution.

use super::exact::{Exact, decimal};
use super::rough::Rough;
use super::{Dice, problem, verify};
use crate::certify::{Subject, standalone_range};
use crate::search::Options;
use crate::trusted::bvp::Problem;
use crate::trusted::input::Text;
use crate::trusted::interval::Decimal;
use crate::trusted::proof::{Draft, Segment, Theorem};

/// The drafts that are tried for one problem. Every other one gets rough hints.
const TRIALS: usize = 48;

fn shift(coefficient: &mut Decimal, by: f64) {
    *coefficient = Decimal::exactly(&(coefficient.to_rational() + decimal(by).to_rational())).unwrap();
}

/// The draft of `segment` with a fault of a relative `size`: in one coefficient, in a scalar, in the level of one field on
/// each piece, or in its level from one piece on.
fn spoilt(segment: &Segment, size: f64, dice: &mut Dice) -> Draft {
    let (mut draft, solution, sign) = (segment.draft().clone(), segment.solution(), dice.sign());
    let degree = dice.below(draft.terms.len().min(3));
    let (term, pieces) = (&mut draft.terms[degree], solution.fields.len());
    let (first, field) = (dice.below(pieces), dice.below(solution.fields[0].len()));
    let mut move_mode = |piece: usize, mode: usize, sign: f64| {
        // In a zone only a fault that decays like the solution leaves the tail near its own.
        let is_zone = segment.system().regions[solution.region(piece)].is_zone;
        let near = if is_zone { &solution.fields[piece..=piece] } else { &solution.fields[..] };
        let scale = near.iter().map(|own| own[field].norm().get()).fold(0.0, f64::max);
        let series = &mut term.fields[piece][field];
        series.resize(series.len().max(mode + 1), Decimal::default());
        shift(&mut series[mode], sign * size * scale);
    };
    match dice.below(3 + solution.scalars.len()) {
        0 => move_mode(first, dice.below(4), sign),
        1 => (0..pieces).for_each(|piece| move_mode(piece, 0, dice.sign())),
        2 => (first..pieces).for_each(|piece| move_mode(piece, 0, sign)),
        other => shift(&mut term.scalars[other - 3], sign * size),
    }
    draft
}

/// Spoils the first segment of `theorem`. After a fault of at most `slight`, the hints of the search must give a proof whose
/// radii are at most `factor` times the true error.
fn assert_sound(theorem: &Theorem, solution: &str, slight: f64, factor: f64) {
    let (segment, mut dice) = (&theorem.segments()[0], Dice(1788));
    let samples = Exact::new(segment.system(), solution).samples(segment.draft());
    samples.overestimates(segment, "unspoilt");
    let (mut verified, mut worst) = ([0; 2], 0.0f64);
    for trial in 0..TRIALS {
        let size = 10f64.powf(-10.0 + 8.0 * trial as f64 / (TRIALS - 1) as f64);
        let draft = spoilt(segment, size, &mut dice);
        let rough = (trial % 2 == 1).then(|| Rough::new(Rough::PARTS[trial / 2 % 4], &mut dice));
        let case = format!("a fault of {size:e} with {rough:?}");
        let result = match &rough {
            Some(rough) => Segment::verify(segment.system(), draft, rough),
            None => verify(segment.system(), draft),
        };
        let overestimate = result.ok().map(|found| samples.overestimates(&found, &case)[0]);
        verified[trial % 2] += usize::from(overestimate.is_some());
        if rough.is_none() && size <= slight {
            worst = worst.max(overestimate.unwrap_or(f64::INFINITY));
        }
    }
    assert!(worst <= factor, "a radius is {worst} times the error");
    assert!(verified.iter().all(|&count| count >= TRIALS / 10), "only {verified:?} were verified");
}

fn proved(problem: Problem) -> Theorem {
    let options = Options::default();
    Subject::Bvp(problem).find(&options, &[]).unwrap().prove(&options).unwrap()
}

#[test]
fn a_mild_nonlinear_problem() {
    let problem = problem("0; 1", "u'' = 2*u^3", "u(0) = 1; u(1) = 1/2", "guess.u = '1 - x/2'");
    assert_sound(&proved(problem), "1/(1 + x); -1/(1 + x)^2", 1e-5, 300.0);
}

#[test]
fn an_unknown_scalar() {
    let problem =
        problem("0; 1", "u' = k*u^2", "u(0) = 1; u(1)^2 = 4", "guess.u = '1 + x'\nunknowns.k = 0.4");
    assert_sound(&proved(problem), "2/(2 - x); 1/2", 1e-5, 200.0);
}

#[test]
fn an_unknown_length() {
    let problem =
        problem("0; L", "u'' = -u", "u(0) = 0; u'(0) = 1; u'(L) = 0", "guess.u = 'sin(x)'\nunknowns.L = 1.5");
    assert_sound(&proved(problem), "sin(x); cos(x); pi/2", 1e-5, 100.0);
}

#[test]
fn a_layer_that_decays() {
    let problem = problem("0; 1", "u' = 1000*(1 - u^2)", "u(0) = 0", "guess.u = 'tanh(1000*x)'");
    assert_sound(&proved(problem), "tanh(1000*x)", 1e-9, 2e5);
}

#[test]
fn a_layer_that_grows() {
    let problem = problem("-1; 0", "u' = 1000*(u^2 - 1)", "u(0) = 0", "guess.u = 'tanh(-1000*x)'");
    assert_sound(&proved(problem), "tanh(-1000*x)", 1e-9, 2e5);
}

#[test]
fn layers_at_both_ends() {
    let problem = problem("-1; 1", "u'' = 250000*u", "u(-1) = 1; u(1) = 1", "");
    assert_sound(&proved(problem), "cosh(500*x)/cosh(500); 500*sinh(500*x)/cosh(500)", 1e-7, 2e8);
}

#[test]
fn a_turning_point() {
    let problem = problem("-1; 1", "u'' + 5000*x*u' = 0", "u(-1) = erf(-50); u(1) = erf(50)", "");
    assert_sound(&proved(problem), "erf(50*x); 100*exp(-2500*x^2)/sqrt(pi)", 1e-7, 3e4);
}

#[test]
fn a_singular_end() {
    let problem =
        problem("0; 1", "u'' + 2*u'/x + u^5 = 0", "u'(0) = 0; u(1) = sqrt(6/13)", "guess.u = '0.7'");
    // u = a / sqrt(1 + a⁴ x²/3), here with a² = 1/2.
    assert_sound(&proved(problem), "1/sqrt(2 + x^2/6); -x/6/(2 + x^2/6)^1.5", 1e-7, 1e3);
}

#[test]
fn an_infinite_end() {
    let problem = problem("0; inf", "u'' = u - 2*u^3", "u'(0) = 0; u(inf) = 0", "guess.u = 'sech(x)'");
    assert_sound(&proved(problem), "sech(x); -sech(x)*tanh(x)", 1e-7, 2e4);
}

#[test]
fn a_branch() {
    let keys = "guess.u = '1'\nunknowns.k = 0.2\nparameters.c = 1.2";
    let family = Subject::Bvp(problem("0; 1", "u' = k*u^2", "u(0) = 1; u(1) = c", keys));
    let (parameter, range) = (Text::standalone("parameter", "c"), standalone_range(["1.2", "1.4"]).unwrap());
    let theorem = family.prove_over(&parameter, &range, &Options::default().digits(13)).unwrap();
    assert_sound(&theorem, "1/(1 - (1 - 1/c)*x); 1 - 1/c", 1e-5, 100.0);
}
