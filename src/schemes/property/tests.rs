//! The checkers and the audit, on upwind transport and on broken versions of it.

use super::{Audit, Check, Claim, Draw, Property, Step, Sum, Trial};

fn upwind(u: &[f64], nu: f64) -> Vec<f64> {
    (0..u.len()).map(|i| u[i] - nu * (u[i] - u[(i + u.len() - 1) % u.len()])).collect()
}

fn transport(draw: &mut Draw, limit: f64) -> (Step, f64) {
    let cells = draw.count("cells", 2..=30);
    let nu = draw.real("nu", 0.0..=limit);
    let u = draw.field("u", cells, 0.0..=1.0);
    let new = upwind(&u, nu);
    (Step::new(u, new), nu)
}

fn every_property(step: &Step, nu: f64) -> [Check; 4] {
    let (u, cells) = (step.before(), step.before().len());
    let supply = |i: usize| (Sum::from(u[(i + cells - 1) % cells].powi(2)) - u[i].powi(2)) * nu;
    [
        step.stays_positive(),
        step.stays_within(0.0..=1.0),
        step.dissipates(|u| u.iter().map(|u| u * u).collect(), 0.0),
        step.dissipates_in_cells(cells, |u, i| (u[i] * u[i]).into(), supply),
    ]
}

fn claim(trial: impl Fn(&mut Draw) -> Trial + Send + Sync + 'static) -> Claim {
    Claim::proved(Property::Positivity, "a statement", trial)
}

#[test]
fn each_checker_passes_a_stable_step_and_catches_an_unstable_one() {
    for (checker, limit) in (0..4).flat_map(|checker| [(checker, 1.0), (checker, 1.001)]) {
        let verdict = Audit::new().run(&claim(move |draw| {
            let (step, nu) = transport(draw, limit);
            Ok(every_property(&step, nu)[checker].clone())
        }));
        assert_eq!(verdict.passed(), limit == 1.0, "checker {checker}: {verdict}");
        assert!(!verdict.passed() || verdict.cases() == 256);
    }
}

#[test]
fn a_counterexample_is_shrunk_and_can_be_stored() {
    let trial = |draw: &mut Draw| Ok(transport(draw, 2.0).0.stays_positive());
    for seed in 0..20 {
        let verdict = Audit::new().seed(seed).run(&claim(trial));
        let counterexample = verdict.counterexample().unwrap();
        assert!(counterexample.starts_with("cells = 2;") && counterexample.len() < 45, "{counterexample}");
        assert!(verdict.to_string().ends_with(&format!("seed: {seed}")));
        assert!(Audit::new().run(&Claim::fails(Property::Positivity, "", counterexample, trial)).passed());
    }
}

#[test]
fn the_seed_decides_the_cases() {
    let claim = claim(|draw| Ok(Check::at_most("x", draw.real("x", 1.0..=2.0).sin(), 1.0)));
    let margin = |seed| Audit::new().cases(20).seed(seed).run(&claim).worst_margin();
    assert_eq!(margin(1), margin(1));
    assert_ne!(margin(1), margin(2));
}

#[test]
fn a_stored_counterexample_must_be_one() {
    let fault = |stored: &str| {
        let trial = |draw: &mut Draw| Ok(transport(draw, 1.0).0.stays_positive());
        Audit::new().run(&Claim::fails(Property::Positivity, "", stored, trial)).fault().map(str::to_owned)
    };
    assert_eq!(fault("nu = 1.5; u = [1, 0]"), None);
    assert!(fault("nu = 0.5; u = [1, 0]").unwrap().contains("does not object"));
    assert!(fault("nu = 1.5; u = [-1, 0]").unwrap().contains("outside the hypotheses"));
    assert!(fault("nu = 1.5; u = [1, 0]; mu = 1").unwrap().contains("`mu`"));
    assert!(fault("nu = 1.5; u = [1, 0, 0]").unwrap().contains("`u`"));
    assert!(fault("nu = fast").unwrap().contains("cannot read"));
}

#[test]
fn an_audit_of_mostly_empty_cases_is_an_error() {
    let still = claim(|draw| Ok(transport(draw, 0.0).0.stays_positive()));
    let picky = claim(|draw| {
        let (step, nu) = transport(draw, 1.0);
        Ok(if nu < 0.8 { Check::rejected() } else { step.stays_positive() })
    });
    let nothing = claim(|_| Ok(Check::all([])));
    let zero = claim(|_| Ok(Step::new(vec![0.0], vec![0.0]).is_steady()));
    for claim in [still, picky, nothing, zero] {
        assert!(Audit::new().run(&claim).fault().unwrap().contains("most cases test nothing"));
    }
}

#[test]
fn an_error_in_a_trial_fails_any_claim() {
    assert!(Audit::new().run(&claim(|_| Err("no root".into()))).fault().unwrap().contains("no root"));
    assert!(!Audit::new().run(&Claim::fails(Property::Entropy, "", "", |_| Err("no root".into()))).passed());
}

#[test]
fn no_checker_passes_a_value_that_is_not_finite() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let step = Step::new(vec![1.0, 0.5], vec![bad, 0.5]);
        let others = [
            step.is_steady(),
            step.conserves(Sum::of, 0.0),
            step.dissipates(Sum::of, 0.0),
            Check::at_most("x", bad, 1.0),
            Check::at_most("x", 0.0, 1.0).scale(bad.abs()),
        ];
        for check in every_property(&step, 0.5).into_iter().chain(others) {
            assert!(!check.clone().tolerance(10.0).holds() && check.margin().is_finite(), "{check:?}");
        }
    }
}

#[test]
fn tolerances_follow_the_size_of_the_terms() {
    for size in [1e-30, 1.0, 1e30] {
        let step = |error: f64| Step::new(vec![size, -size], vec![2.0 * size, -2.0 * size * (1.0 + error)]);
        assert!(step(1e-15).conserves(Sum::of, 0.0).holds());
        assert!(!step(1e-11).conserves(Sum::of, 0.0).holds());
        assert!(!step(-1e-11).conserves(Sum::of, 0.0).holds());
        assert!(!Step::new(vec![size], vec![size * (1.0 + 1e-12)]).is_steady().holds());
    }
}

#[test]
fn a_limit_must_be_reached_without_overflow() {
    let tends = |f: fn(f64) -> f64| Check::tends_to(&[1.0], |eps| Ok(vec![f(eps)])).unwrap().holds();
    assert!(tends(|eps| 1.0 + eps));
    assert!(!tends(|eps| 1.001 + eps));
    assert!(!tends(|eps| ((1.0 + eps) - 1.0) / eps));
    assert!(!tends(|eps| if eps == 1e-6 { f64::NAN } else { 1.0 }));
}
