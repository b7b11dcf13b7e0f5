//! Random problems made from chosen solutions, with every function of the grammar.

use std::cell::Cell;

use certiflux::interval::{BigInterval, Enclosure, Interval, Real};
use certiflux::{Options, Problem, certify};
use proptest::test_runner::TestRunner;

use crate::support::{exact, seeded, stated};

/// Terms in `W`, which stays between 0.65 and 1.35.
const TERMS: [&str; 31] = [
    "exp(W)",
    "ln(W)",
    "log(W)",
    "sqrt(W)",
    "sin(W)",
    "cos(W)",
    "tan(W/2)",
    "sinh(W)",
    "cosh(W)",
    "tanh(W)",
    "atan(W)",
    "erf(W)",
    "1/W",
    "W^3",
    "W^-2",
    "W^1.5",
    "2^W",
    "expm1(W)",
    "log1p(W)",
    "log10(W)",
    "cbrt(-W)",
    "asin(W/2)",
    "acos(W/2)",
    "asinh(W)",
    "acosh(1 + W)",
    "atanh(W/2)",
    "sech(W)",
    "cot(W)",
    "acot(W)",
    "erfc(W)",
    "gamma(1/3)*j0(2)*W",
];

/// `u'' + k term(u) = forcing` has the solution `a + b x + c sin(pi x)`. The slope of the term is below `pi^2`, so
/// no other solution is near.
fn problem(term: &str, [a, b, c, k]: [f64; 4], is_robin: bool) -> Problem {
    let solution = "(a + b*x + c*sin(pi*x))";
    let with = |u: &str| term.replace('W', &format!("(1 + {u}/4)"));
    let equation = format!("u'' + k*{} = -c*pi^2*sin(pi*x) + k*{}", with("u"), with(solution));
    let right = if is_robin { "u'(1) + exp(u(1)) = b - c*pi + exp(a + b)" } else { "u(1) = a + b" };
    let parameters = format!("parameters = {{ a = {a:.3}, b = {b:.3}, c = {c:.3}, k = {k:.3} }}");
    Problem::parse(&stated("[0, 1]", &[&equation], &["u(0) = a", right], &parameters)).unwrap()
}

#[test]
fn the_chosen_solution_is_inside_with_few_modes_and_with_many() {
    let strategy = ([-0.45..0.45, -0.45..0.45, -0.45..0.45, -0.9..0.9], proptest::bool::ANY, 7usize..15);
    let mut runner = TestRunner::new(seeded(2));
    for term in TERMS {
        let proved_with_few = Cell::new(0);
        let outcome = runner.run(&strategy, |(numbers, is_robin, few)| {
            let problem = problem(term, numbers, is_robin);
            let many =
                certify(&problem, &Options::default()).unwrap_or_else(|refusal| panic!("{term}: {refusal}"));
            assert!(many.sup_error("u").unwrap() < 1e-15);
            let with_few = [few, few + 6]
                .into_iter()
                .filter_map(|modes| certify(&problem, &Options::default().modes(modes)).ok());
            let [a, b, c, _] = numbers.map(|number| exact(&format!("{number:.3}")));
            for proof in with_few.inspect(|_| proved_with_few.set(proved_with_few.get() + 1)).chain([many]) {
                for x in (0..=10).map(|step| Interval::point(f64::from(step) / 10.0)) {
                    let (at, pi) = (BigInterval::from_interval(x, 300), BigInterval::pi(300));
                    assert!(proof.at("u", x).unwrap().contains(&(&a + &b * &at + &c * (&pi * &at).sin())));
                    assert!(proof.at("u'", x).unwrap().contains(&(&b + &c * &pi * (&pi * &at).cos())));
                }
            }
            Ok(())
        });
        outcome.unwrap();
        assert!(
            proved_with_few.get() >= 2,
            "{term} was proved {} times with few modes",
            proved_with_few.get()
        );
        runner = TestRunner::new_with_rng(seeded(2), runner.new_rng());
    }
}
