//! The bound on the change of derivatives against their values at the corners of the box.

use std::sync::Arc;

use super::rough::DOUBLES;
use super::{Dice, problem};
use crate::trusted::bvp::{Formulas, Symbol};
use crate::trusted::expr::Formula;
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Upper};
use crate::trusted::proof::curvature::Curvature;
use crate::trusted::proof::frame::{Compiled, column};

/// A formula in `u` and `v`, with its derivatives.
struct Subject {
    compiled: Arc<Compiled>,
    intervals: Formulas<Interval>,
}

impl Subject {
    fn new(formula: &str) -> Self {
        let mut names = problem("0; 1", "u' = v; v' = u", "u(0) = 0; v(0) = 0", "").names().clone();
        let root = names.read_real(&Formula::standalone("formula", formula).unwrap()).unwrap();
        let formulas = names.differentiated(vec![root]);
        Self {
            compiled: Arc::new(Compiled::new(&names, &formulas, [DOUBLES; 2])),
            intervals: names.compile(&formulas.partials, 64).convert(BigInterval::to_interval),
        }
    }

    fn bound(&self, centre: [f64; 2], radii: [f64; 2]) -> f64 {
        let registers = self.compiled.registers(|symbol| DOUBLES.number(centre[column(symbol, 2)]));
        Curvature::new(&self.compiled, &registers).bound(|symbol| Upper::abs(radii[column(symbol, 2)]))[0]
            .get()
    }

    /// A lower bound on the largest `|(Dg(x) - Dg(x̄)) y|`.
    fn attained(&self, centre: [f64; 2], radii: [f64; 2]) -> f64 {
        let radius = |symbol: Symbol| radii[column(symbol, 2)];
        let slopes = |signs: [f64; 2]| {
            let at = |k: usize| Interval::point(centre[k]) + signs[k] * radii[k];
            self.intervals.evaluate(|symbol| at(column(symbol, 2)))
        };
        let change = |signs| {
            let changes = slopes(signs).into_iter().zip(slopes([0.0; 2])).map(|(moved, own)| moved - own);
            let least = |change: Interval| change.lower().max(-change.upper()).max(0.0);
            changes
                .zip(&self.compiled.places)
                .map(|(change, &(_, by))| least(change) * radius(by))
                .sum::<f64>()
        };
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(change).into_iter().fold(0.0, f64::max)
    }
}

#[test]
fn the_bound_holds_and_is_nearly_attained() {
    let formulas = "u*v; u^2*v; u^5; u^8; (u*v)^2; -u^3 + v^3; exp(u + v); exp(u - v); exp(-u); u/v; 1/u; ln(u); sqrt(u); \
                    u^2.5; u^(-0.5); u^v; 9^u; sin(u*v); tan(u); atan(u); erf(u); tanh(u); cbrt(u); asin(u/4); \
                    if(u < v, u^2, 3*v^2); abs(u - 1)^3";
    let mut dice = Dice(1788);
    for formula in formulas.split("; ") {
        let (subject, mut best) = (Subject::new(formula), 0.0f64);
        for _ in 0..100 {
            let centre = [(); 2].map(|()| dice.size(0.05, 3.0));
            let radii = [(); 2]
                .map(|()| if dice.below(2) == 0 { dice.size(1e-6, 1.0) } else { dice.size(0.03, 1.0) });
            let (bound, attained) = (subject.bound(centre, radii), subject.attained(centre, radii));
            assert!(
                bound.is_nan() || attained <= bound * (1.0 + 1e-12),
                "{formula} at {centre:?} within {radii:?}"
            );
            best = best.max(attained / bound);
        }
        assert!(best > 0.5, "{formula}: only {best} of the bound is attained");
    }
}

#[test]
fn there_is_no_bound_on_a_box_where_the_formula_is_not_analytic() {
    let formulas = "1/u; ln(u); sqrt(u); cbrt(u); u^2.5; abs(u); max(u, 0); min(0, u); tan(u + pi/2); asin(1 - u); \
                    v + 0*ln(u); v + 0/u; if(u < 0, v, v + 1)";
    for formula in formulas.split("; ") {
        let subject = Subject::new(formula);
        assert!(subject.bound([0.1, 1.0], [0.001, 0.1]).is_finite(), "{formula}");
        assert!(subject.bound([0.1, 1.0], [0.11, 0.1]).is_nan(), "{formula}");
        assert!(subject.bound([0.0, 1.0], [0.0, 0.1]).is_nan(), "{formula}");
    }
}

/// In both cases the derivatives are defined.
#[test]
fn there_is_no_bound_where_a_value_is_undefined() {
    assert!(Subject::new("ln(u)").bound([-1.0, 0.0], [0.1, 0.1]).is_nan());
    assert!(Subject::new("u + v").bound([f64::NAN, 0.0], [0.1, 0.1]).is_nan());
}
