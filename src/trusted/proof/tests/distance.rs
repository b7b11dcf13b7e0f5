//! Distances between centres on different pieces and ranges, and the joins of a branch.

use std::sync::Arc;

use super::exact::Exact;
use super::{plain, problem, verify};
use crate::trusted::bvp::{Problem, System};
use crate::trusted::proof::{Centre, Segment};

/// A problem on `[0, 1]` with an unknown `k`, in which `c` is free.
fn family(equation: &str, conditions: &str) -> Arc<System> {
    let problem = problem("0; 1", equation, conditions, "unknowns.k = 1\nparameters.c = 1");
    plain(&Problem::new(problem.statement().clone(), &["c".to_owned()]).unwrap())
}

fn segment(system: &Arc<System>, centre: &str, cuts: &[f64], range: [f64; 2]) -> Segment {
    verify(system, Exact::new(system, centre).draft(cuts, 14, Some(range))).unwrap()
}

/// The largest size of a function of `x` and `c` on a grid over these ranges.
fn largest(function: fn(f64, f64) -> f64, ranges: [[f64; 2]; 2]) -> f64 {
    let [xs, cs] = ranges.map(|[from, to]| (0..=60).map(move |k| from + (to - from) * f64::from(k) / 60.0));
    xs.flat_map(|x| cs.clone().map(move |c| function(x, c).abs())).fold(0.0, f64::max)
}

#[test]
fn distances_hold_where_the_ranges_meet_and_come_near_their_goals() {
    type Gap = (&'static str, fn(f64, f64) -> f64);
    let gaps: [Gap; 3] = [
        ("sin(5*x + 2*c)*x", |x, c| (5.0 * x + 2.0 * c).sin() * x),
        ("cos(5*x - 2*c)*(1 - x)*c", |x, c| (5.0 * x - 2.0 * c).cos() * (1.0 - x) * c),
        ("sin(5*x)*(2 - c)", |x, c| (5.0 * x).sin() * (2.0 - c)),
    ];
    let (system, cuts) = (family("u' = c", "u(0) = 0; k = u(1)"), [0.0, 0.6, 1.0]);
    let own = segment(&system, "c*x; c", &cuts, [0.0, 1.0]);
    for (text, gap) in gaps {
        let draft = Exact::new(&system, &format!("c*x + {text}; c + c^2")).draft(
            &[0.0, 0.1, 0.7, 1.0],
            16,
            Some([0.25, 1.5]),
        );
        let other = Centre::new(own.frame.space, &draft);
        let whole = largest(gap, [[0.0, 1.0], [0.25, 1.0]]);
        for (goal, factor) in [(f64::INFINITY, 3.0), (1.05 * whole, 1.05), (0.9 * whole, 1.05)] {
            let (fields, scalars) = own.distances(&other, &draft, &[goal]).unwrap();
            for (bounds, ends) in fields.iter().zip(cuts.windows(2)) {
                let (bound, least) = (bounds[0].get(), largest(gap, [[ends[0], ends[1]], [0.25, 1.0]]));
                assert!(least - 1e-7 <= bound && bound <= factor * whole, "{text}: {bound} for {least}");
            }
            assert!((scalars[0].get() - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn distances_are_from_the_solution_and_not_from_its_centre() {
    let system = family("u' = c", "u(0) = 0; k = u(1)");
    let own = segment(&system, "c*x + 0.001; c - 0.002", &[0.0, 0.6, 1.0], [0.0, 1.0]);
    let (fields, scalars) =
        own.distances(&Centre::new(own.frame.space, own.draft()), own.draft(), &[]).unwrap();
    assert!(fields.iter().all(|bounds| bounds[0].get() >= 0.00099) && scalars[0].get() >= 0.00199);
}

#[test]
fn segments_join_only_on_one_branch_and_at_one_value() {
    let system = family("u' = 0", "(u(0) - c)*(u(0) - c - 1e-4) = 0; (k - c)*(k - c - 1e-4) = 0");
    let first = segment(&system, "c; c", &[0.0, 1.0], [1.0, 1.5]);
    let joins = |centre, from| first.continues_into(&segment(&system, centre, &[0.0, 0.3, 1.0], [from, 2.0]));
    assert!(joins("c; c", 1.5) && joins("c + 1e-7; c - 1e-7", 1.5));
    assert!(!joins("c + 1e-4; c", 1.5) && !joins("c; c + 1e-4", 1.5));
    assert!(!joins("c; c", 1.500001) && !joins("c; c", 1.4));
    let stranger = family("u' = 0", "u(0) = c; k = c");
    assert!(!first.continues_into(&segment(&stranger, "c; c", &[0.0, 1.0], [1.5, 2.0])));
}
