//! Whatever the verifier accepts must hold the known solution.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::{approximation, decimal, frame, problem};
use crate::trusted::bvp::Problem;
use crate::trusted::chebyshev::Grid;
use crate::trusted::interval::{BigInterval, Enclosure};
use crate::trusted::proof::centre::Curve;
use crate::trusted::proof::uniform::uniform_bounds;
use crate::trusted::proof::{Draft, Segment, Theorem};

/// A problem on `[0, 1]` with the parameter `c`, and its lifted fields and scalars as functions of `x` and `c`.
struct Known {
    equation: &'static str,
    conditions: &'static str,
    fields: fn(f64, f64) -> Vec<f64>,
    scalars: fn(f64) -> Vec<f64>,
}

const KNOWN: [Known; 5] = [
    Known {
        equation: "u'' = 2*u^3",
        conditions: r#"["u(0) = 1/(2 + c)", "u(1) = 1/(3 + c)"]"#,
        fields: |x, c| vec![1.0 / (2.0 + c + x), -(2.0 + c + x).powi(-2)],
        scalars: |_| vec![],
    },
    Known {
        equation: "u'' = exp(2*u)",
        conditions: r#"["u(0) = -ln(2 + c)", "u'(1)*exp(-u(1)) = -1"]"#,
        fields: |x, c| vec![-(2.0 + c + x).ln(), -1.0 / (2.0 + c + x), (2.0 + c + x).powi(-2)],
        scalars: |_| vec![],
    },
    Known {
        equation: "u'' + a*u = 0",
        conditions: "[\"u(0) = 0\", \"u'(0) = 1 + c\", \"u(1) = sin(1 + c)\"]\nunknowns = { a = 1 }",
        fields: |x, c| vec![((1.0 + c) * x).sin(), (1.0 + c) * ((1.0 + c) * x).cos()],
        scalars: |c| vec![(1.0 + c).powi(2)],
    },
    Known {
        equation: "u*u' = 1/2",
        conditions: r#"["u(0)*u(1) = sqrt((2 + c)*(3 + c))"]"#,
        fields: |x, c| vec![(2.0 + c + x).sqrt(), 1.0 / (2.0 + c + x).sqrt()],
        scalars: |_| vec![],
    },
    Known {
        equation: "u' = (1 + c)*x*u",
        conditions: r#"["u(0) = exp(c)"]"#,
        fields: |x, c| vec![(c + (1.0 + c) * x * x / 2.0).exp()],
        scalars: |_| vec![],
    },
];

impl Known {
    fn problem(&self, free: Option<&str>) -> Problem {
        let Self { equation, conditions, .. } = self;
        problem(
            &format!(
                "domain = [0, 1]\nequations = \"{equation}\"\nconditions = {conditions}\nparameters = {{ c = 0.5 }}"
            ),
            free,
        )
    }

    /// The interpolants of the fields on each piece, then the scalars as series of one term.
    fn interpolants(&self, cuts: &[f64], modes: usize, c: f64) -> Vec<Vec<f64>> {
        let (grid, fields) = (Grid::new(modes, &0.0), (self.fields)(0.0, c).len());
        let series = |index: usize| {
            let (from, to) = (cuts[index / fields], cuts[index / fields + 1]);
            grid.interpolate(|s| (self.fields)(from + (to - from) * (1.0 + s) / 2.0, c)[index % fields])
                .coefficients()
                .to_vec()
        };
        (0..fields * (cuts.len() - 1))
            .map(series)
            .chain((self.scalars)(c).into_iter().map(|scalar| vec![scalar]))
            .collect()
    }

    /// Asserts that the truth at `c` is inside, and returns the largest share of an enclosure's radius that it uses.
    fn assert_inside(&self, segment: &Segment, theta: f64, c: f64) -> f64 {
        let theta = BigInterval::around(theta, 128);
        let share = |enclosure: BigInterval, truth: f64| {
            assert!(
                enclosure.lower() - 1e-14 <= truth && truth <= enclosure.upper() + 1e-14,
                "{truth} is not in {enclosure}"
            );
            2.0 * (truth - enclosure.mid()).abs() / enclosure.width()
        };
        let mut used = 0.0f64;
        for x in (0..=16).map(|step| f64::from(step) / 16.0) {
            for (field, truth) in (self.fields)(x, c).into_iter().enumerate() {
                used = used.max(share(segment.field_at(field, &BigInterval::around(x, 128), &theta), truth));
            }
        }
        let shape = segment.frame.shape;
        for (scalar, truth) in (self.scalars)(c).into_iter().enumerate() {
            let error = segment.largest_error(shape.fields + scalar).get();
            used =
                used.max(share(segment.curve.ends[shape.scalar(scalar)].range(&theta).widened(error), truth));
        }
        used
    }
}

/// Runs `case` on each known problem. It returns the share of the radius used, or nothing if there was no proof.
fn assert_sound_and_sharp<S: Strategy>(
    cases: u32,
    strategy: &S,
    case: impl Fn(&Known, S::Value) -> Option<f64>,
) {
    for known in &KNOWN {
        let (proved, sharpest) = (Cell::new(0), Cell::new(0.0f64));
        let run = TestRunner::new(crate::seeded(cases)).run(strategy, |value| {
            if let Some(used) = case(known, value) {
                proved.set(proved.get() + 1);
                sharpest.set(sharpest.get().max(used));
            }
            Ok(())
        });
        run.unwrap();
        assert!(4 * proved.get() > cases, "{}: only {} of {cases} were proved", known.equation, proved.get());
        assert!(
            sharpest.get() > 0.1,
            "{}: errors are overstated by {}",
            known.equation,
            1.0 / sharpest.get()
        );
    }
}

fn cuts() -> impl Strategy<Value = Vec<f64>> {
    prop_oneof![Just(vec![0.0, 1.0]), (0.2..0.8).prop_map(|cut| vec![0.0, cut, 1.0])]
}

#[test]
fn few_modes_and_spoilt_centres_still_hold_the_solution() {
    let spoilers =
        prop::collection::vec((any::<prop::sample::Index>(), any::<prop::sample::Index>(), -1.0..1.0), 0..3);
    let strategy = (cuts(), 2usize..9, 1.1..2.2, -7.0..-1.0, spoilers);
    assert_sound_and_sharp(150, &strategy, |known, (cuts, modes, nu, size, spoilers)| {
        let (problem, mut series) = (known.problem(None), known.interpolants(&cuts, modes, 0.5));
        for (component, mode, amount) in spoilers {
            *mode.get_mut(component.get_mut::<Vec<f64>>(&mut series)) += amount * 10f64.powf(size);
        }
        let frame = frame(&problem, &cuts, modes, nu);
        let scalars = series.split_off(frame.shape.pieces * frame.shape.fields).concat();
        let draft = Draft { range: None, terms: vec![approximation(&series, frame.shape.fields, &scalars)] };
        let (segment, _) = Segment::verify(problem.reduction(), &frame, draft).ok()?;
        Some(known.assert_inside(&segment, 0.0, 0.5))
    });
}

/// The interpolant of this degree in `c` of the known solution.
fn draft_over(known: &Known, cuts: &[f64], modes: usize, [from, to]: [f64; 2], degree: usize) -> Draft {
    let grid = Grid::new(degree + 1, &0.0);
    let at = |theta: &f64| {
        let c = from + (to - from) * (1.0 + theta) / 2.0;
        [known.interpolants(cuts, modes, c), vec![vec![c]]].concat()
    };
    let (values, fields): (Vec<_>, _) = (grid.points().map(at).collect(), (known.fields)(0.0, 0.0).len());
    let term = |k: usize| {
        let coefficient = |component: usize, mode: usize| {
            (0..=degree).map(|j| grid.weight(k, j) * values[j][component][mode]).sum()
        };
        let series = |component: usize| {
            (0..values[0][component].len()).map(|mode| coefficient(component, mode)).collect()
        };
        let mut series: Vec<Vec<f64>> = (0..values[0].len()).map(series).collect();
        let scalars = series.split_off(fields * (cuts.len() - 1)).concat();
        approximation(&series, fields, &scalars)
    };
    Draft { range: Some([from, to].map(decimal)), terms: (0..=degree).map(term).collect() }
}

#[test]
fn a_tube_of_low_degree_holds_the_solution_between_its_nodes() {
    assert_sound_and_sharp(
        12,
        &(cuts(), 0.0..0.5, 0.02..0.4, 1usize..4),
        |known, (cuts, from, length, degree)| {
            let problem = known.problem(Some("c"));
            let draft = draft_over(known, &cuts, 12, [from, from + length], degree);
            let (segment, _) =
                Segment::verify(problem.reduction(), &frame(&problem, &cuts, 12, 1.5), draft).ok()?;
            let used = |theta: f64| known.assert_inside(&segment, theta, from + length * (1.0 + theta) / 2.0);
            (-10..=10).map(|step| used(f64::from(step) / 10.0)).reduce(f64::max)
        },
    );
}

/// The tube around the centre 0, of degree 1, for `u' = 0` with `u(0)` given as a function of `c` in `[-1, 1]`.
fn tube_around_zero(value: &str) -> Option<f64> {
    let text = format!(
        "domain = [0, 1]\nequations = \"u' = 0\"\nconditions = \"u(0) = {value}\"\nparameters = {{ c = 0.5 }}"
    );
    let problem = problem(&text, Some("c"));
    let terms = [0.0, 1.0].map(|c| approximation(&[vec![0.0]], 1, &[c])).to_vec();
    let draft = Draft { range: Some([-1.0, 1.0].map(decimal)), terms };
    let (segment, _) =
        Segment::verify(problem.reduction(), &frame(&problem, &[0.0, 1.0], 4, 1.5), draft).ok()?;
    Some(segment.largest_error(0).get())
}

#[test]
fn a_tube_covers_what_its_nodes_cannot_see() {
    // The 12 nodes of degree 1 are the zeros of T_12, and none is at an end, where T_2 is largest.
    let t12 = "2*(2*(4*c^3 - 3*c)^2 - 1)^2 - 1";
    assert!(tube_around_zero(t12).unwrap() >= 1.0);
    // The nodes see cos(π/12), and three bounds in a row are each divided by cos(π/6).
    assert!((1.0..1.5).contains(&tube_around_zero("2*c^2 - 1").unwrap()));
    assert!(tube_around_zero("exp(-1e6*(c - 0.3)^2)").is_none_or(|radius| radius >= 1.0));
    assert!(tube_around_zero("1e-9/(c - 0.3)").is_none());
}

#[test]
fn segments_on_different_solutions_do_not_join() {
    let text =
        "domain = [0, 1]\nequations = \"u' = 0\"\nconditions = \"u(0)^2 = 1 + 0*c\"\nparameters = { c = 0 }";
    let problem = problem(text, Some("c"));
    let frame = frame(&problem, &[0.0, 1.0], 4, 1.5);
    let segment = |from: f64, u: f64| {
        let terms = vec![approximation(&[vec![u]], 1, &[from + 0.5]), approximation(&[vec![0.0]], 1, &[0.5])];
        Segment::verify(
            problem.reduction(),
            &frame,
            Draft { range: Some([from, from + 1.0].map(decimal)), terms },
        )
        .unwrap()
        .0
    };
    assert!(Theorem::new(&problem, vec![segment(0.0, 1.0), segment(1.0, 1.001)]).is_ok());
    assert!(Theorem::new(&problem, vec![segment(0.0, 1.0), segment(1.0, -1.0)]).is_err());
    assert!(Theorem::new(&problem, vec![segment(0.0, 1.0), segment(1.0 + 1e-12, 1.0)]).is_err());
}

#[test]
fn the_ball_of_uniqueness_does_not_reach_a_second_solution() {
    for gap in [1.0, 1e-2, 1e-5] {
        let problem = problem(
            &format!("domain = [0, 1]\nequations = \"u' = 0\"\nconditions = \"u(0)*(u(1) - {gap}) = 0\""),
            None,
        );
        let draft = Draft { range: None, terms: vec![approximation(&[vec![0.0]], 1, &[])] };
        let (segment, _) =
            Segment::verify(problem.reduction(), &frame(&problem, &[0.0, 1.0], 4, 1.5), draft).unwrap();
        assert!((gap / 100.0..gap).contains(&segment.uniqueness()), "{} for {gap}", segment.uniqueness());
    }
}

/// With two modes, series keep 24, so a polynomial of degree 32 is mostly carried by the radii of its balls.
#[test]
fn modes_that_are_dropped_from_a_product_still_count() {
    let high = "(2*(2*(2*(2*(2*(2*x - 1)^2 - 1)^2 - 1)^2 - 1)^2 - 1)^2 - 1)";
    let bounds = |equation: &str| {
        let text = format!("domain = [0, 1]\nequations = \"{equation}\"\nconditions = \"u(0) = 0\"");
        let frame = frame(&problem(&text, None), &[0.0, 1.0], 2, 1.25);
        let draft = Draft { range: None, terms: vec![approximation(&[vec![0.0]], 1, &[])] };
        uniform_bounds(&frame, &Curve::new(&frame, &draft)).unwrap().pieces.swap_remove(0)
    };
    // `high` is T_32, whose antiderivative holds T_33 / 66; the piece is half as long in x as in s.
    let least = 1.25f64.powi(33) / 132.0;
    assert!(bounds(&format!("u' = {high}")).residual[0].get() >= least);
    assert!(bounds(&format!("u' = {high}*u")).defect[0].get() >= least);
}

/// `u(0) = c + u(0)^4` has no curvature at the centre 0, so only the box sees it.
#[test]
fn conditions_are_differentiated_on_the_whole_box() {
    let verified = |size: f64| {
        let text =
            format!("domain = [0, 1]\nequations = \"u' = 0\"\nconditions = \"u(0) = {size} + u(0)^4\"");
        let problem = problem(&text, None);
        let draft = Draft { range: None, terms: vec![approximation(&[vec![0.0]], 1, &[])] };
        Segment::verify(problem.reduction(), &frame(&problem, &[0.0, 1.0], 4, 1.5), draft).is_ok()
    };
    // There is a real solution only up to 3/4^(4/3) = 0.472.
    assert!(verified(0.1) && !verified(0.48));
}
