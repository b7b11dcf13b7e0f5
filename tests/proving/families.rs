//! Problems with closed-form solutions, in every form and with every kind of end, for random values of two parameters.

use std::ops::Range;

use certiflux::interval::Enclosure;
use certiflux::{Options, Problem, Proof, certify};
use proptest::test_runner::TestRunner;

use crate::cases::assert_checks;
use crate::support::{seeded, stated};

/// A problem in the parameters `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    domain: &'static str,
    equations: &'static [&'static str],
    conditions: &'static [&'static str],
    definitions: &'static str,
    /// The tables of unknowns and guesses.
    pub start: &'static str,
    /// A formula in the solution, and its closed form.
    value: [&'static str; 2],
}

/// The ranges of `a` and `b`.
pub const RANGES: [Range<f64>; 2] = [0.2..0.8, 0.5..2.0];

const UNIT: Family =
    Family { domain: "[0, 1]", equations: &[], conditions: &[], definitions: "", start: "", value: ["", ""] };
const HALF_LINE: Family = Family { domain: r#"[0, "inf"]"#, ..UNIT };

pub const FORMS: &[Family] = &[
    // A step in the forcing: u' is max(x - a, 0) b.
    Family {
        equations: &["u'' = if(x < a, 0, b)"],
        conditions: &["u(0) = 0", "u'(0) = 0"],
        value: ["u(1)", "b*(1 - a)^2/2"],
        ..UNIT
    },
    // Two layers in series, across which the flux is continuous.
    Family {
        equations: &["(k*u')' = 0"],
        conditions: &["u(0) = 0", "u(1) = 1"],
        value: ["u(a)", "a/(a + (1 - a)/(3*b))"],
        definitions: r#"definitions = { k = "if(x < a, 1, 3*b)" }"#,
        ..UNIT
    },
    // A switch where the solution crosses a level: x up to a, and then a + (exp(b (x - a)) - 1)/b.
    Family {
        equations: &["u' = 1 + b*max(u - a, 0)"],
        conditions: &["u(0) = 0"],
        value: ["u(1)", "a + (exp(b*(1 - a)) - 1)/b"],
        ..UNIT
    },
    // Data with a kink: a sin(x) + |x - a|^3.
    Family {
        equations: &["u'' - b*u = 6*abs(x - a) - a*sin(x) - b*(a*sin(x) + abs(x - a)^3)"],
        conditions: &["u(0) = a^3", "u(1) = a*sin(1) + (1 - a)^3"],
        value: ["u'(a)", "a*cos(a)"],
        ..UNIT
    },
    // A table, which is a triangle of area 1.
    Family {
        equations: &["u' = a + b*f"],
        conditions: &["u(0) = 0"],
        value: ["u(1)", "a + b"],
        definitions: "definitions = { f = [[0, 0], [0.3, 2], [1, 0]] }",
        ..UNIT
    },
    // A nonlinear flux: 2 ln(1 + b x).
    Family {
        equations: &["(exp(u/2)*u')' = 0"],
        conditions: &["u(0) = 0", "u(1) = 2*ln(1 + b)"],
        value: ["u(a)", "2*ln(1 + a*b)"],
        ..UNIT
    },
    // A condition inside the domain: sin(b x).
    Family {
        equations: &["u'' + b^2*u = 0"],
        conditions: &["u(0) = 0", "u(a) = sin(a*b)"],
        value: ["u'(1)", "b*cos(b)"],
        ..UNIT
    },
    // A point source: Green's function.
    Family {
        equations: &["u'' = b^2*u"],
        conditions: &["u(0) = 0", "u(1) = 0", "u(a+) = u(a-)", "u'(a+) - u'(a-) = -1"],
        value: ["u(a)", "sinh(a*b)*sinh(b - a*b)/(b*sinh(b))"],
        ..UNIT
    },
    // An equation that is not linear in its derivative: b sin(x).
    Family {
        equations: &["u' + a*u'^3 + u = b*cos(x) + a*(b*cos(x))^3 + b*sin(x)"],
        conditions: &["u(0) = 0"],
        value: ["u(1)", "b*sin(1)"],
        ..UNIT
    },
    // An algebraic unknown: w = b x and u = b x^2/2.
    Family {
        equations: &["u' = w", "w + a*exp(w) + u = b*x + a*exp(b*x) + b*x^2/2"],
        conditions: &["u(0) = 0"],
        value: ["u(1) + w(0.5)", "b"],
        ..UNIT
    },
    // Two highest derivatives in each equation: sin(b x) and cos(b x).
    Family {
        equations: &["u' + a*v' = b*v - a*b*u", "v' - a*u' = -b*u - a*b*v"],
        conditions: &["u(0) = 0", "v(0) = 1"],
        value: ["u(1)", "sin(b)"],
        ..UNIT
    },
    // A complex equation: exp((a + i b) x).
    Family {
        equations: &["u'' = (a + i*b)^2*u"],
        conditions: &["u(0) = 1", "u(1) = exp(a + i*b)"],
        value: ["im(u(0.5))", "exp(a/2)*sin(b/2)"],
        ..UNIT
    },
    // A complex eigenvalue, of sin(pi x).
    Family {
        equations: &["-(1 + i*a)*u'' + i*b*u = E*u"],
        conditions: &["u(0) = 0", "u(1) = 0", "u'(0) = 1 + i"],
        value: ["im(E)", "a*pi^2 + b"],
        start: "unknowns = { E = \"10 + 10*i*a\" }\nguess = { u = \"(1 + i)*x*(1 - x)\" }",
        ..UNIT
    },
    // An integral in a condition: exp(b x).
    Family {
        equations: &["u'' = b^2*u"],
        conditions: &["u(0) = 1", "integral(u) = (exp(b) - 1)/b"],
        value: ["u(a)", "exp(a*b)"],
        ..UNIT
    },
];

pub const ENDS: &[Family] = &[
    // A sphere: sinh(b x)/x.
    Family {
        equations: &["u'' + 2/x*u' = b^2*u"],
        conditions: &["u'(0) = 0", "u(1) = sinh(b)"],
        value: ["u(0) + u(a)", "b + sinh(a*b)/a"],
        ..UNIT
    },
    // A cylinder in divergence form, with Liouville's solution b - 2 ln(1 + a x^2).
    Family {
        equations: &["(x*u')'/x + 8*a*exp(u - b) = 0"],
        conditions: &["bounded(u(0))", "u(1) = b - 2*ln(1 + a)"],
        value: ["u(0.5)", "b - 2*ln(1 + a/4)"],
        start: r#"guess = { u = "b - a*x^2" }"#,
        ..UNIT
    },
    // Bessel's equation of order 1.
    Family {
        equations: &["x^2*u'' + x*u' + (b^2*x^2 - 1)*u = 0"],
        conditions: &["u(0) = 0", "u(1) = a"],
        value: ["u'(0)", "a*b/(2*j1(b))"],
        ..UNIT
    },
    // A singular right end: sin(b (1 - x))/(1 - x).
    Family {
        equations: &["u'' - 2/(1 - x)*u' + b^2*u = 0"],
        conditions: &["u(0) = a*sin(b)", "u'(1) = 0"],
        value: ["u(1)", "a*b"],
        ..UNIT
    },
    // A root of the distance: a exp(b sqrt(x)).
    Family {
        equations: &["4*x*u'' + 2*u' = b^2*u"],
        conditions: &["u(0) = a", "u(1) = a*exp(b)"],
        value: ["u(0.25)", "a*exp(b/2)"],
        ..UNIT
    },
    // The double layer of Gouy and Chapman, where tanh(u/4) falls like exp(-b x).
    Family {
        equations: &["u'' = b^2*sinh(u)"],
        conditions: &["u(0) = 4*a", "u(inf) = 0"],
        value: ["u'(0)", "-2*b*sinh(2*a)"],
        ..HALF_LINE
    },
    // An integral over a half line: a exp(-b x).
    Family {
        equations: &["u'' = b^2*u"],
        conditions: &["u(0) = a", "u(inf) = 0"],
        value: ["integral(u^2)", "a^2/(2*b)"],
        ..HALF_LINE
    },
    // A left end at infinity: a exp(b x).
    Family {
        equations: &["u'' = b^2*u"],
        conditions: &["u(-inf) = 0", "u(0) = a"],
        value: ["u(-1)", "a*exp(-b)"],
        domain: r#"["-inf", 0]"#,
        ..UNIT
    },
    // A rate that grows with x: a erfc(b x).
    Family {
        equations: &["u'' + 2*b^2*x*u' = 0"],
        conditions: &["u(0) = a", "u(inf) = 0"],
        value: ["u'(0)", "-2*a*b/sqrt(pi)"],
        ..HALF_LINE
    },
    // Crane's stretching sheet, whose limit is unknown: b (1 - exp(-b x)).
    Family {
        equations: &["f''' + f*f'' = f'^2"],
        conditions: &["f(0) = 0", "f'(0) = b^2", "f'(inf) = 0"],
        value: ["f''(0) + a*f(inf)", "a*b - b^3"],
        start: r#"guess = { f = "1 - exp(-x)" }"#,
        ..HALF_LINE
    },
    // A front and its speed: 1/(1 + exp(-x/sqrt(2))).
    Family {
        equations: &["u'' = c*u' - u*(1 - u)*(u - a)"],
        conditions: &["u(-inf) = 0", "u(inf) = 1", "u(0) = 0.5"],
        value: ["c", "(1 - 2*a)/sqrt(2)"],
        domain: r#"["-inf", "inf"]"#,
        start: "unknowns = { c = 0.1 }\nguess = { u = \"1/(1 + exp(-x))\" }",
        ..UNIT
    },
    // A singular end and an infinite one: a exp(-b x), as in the hydrogen atom.
    Family {
        equations: &["u'' + 2/x*u' + 2*b/x*u = E*u"],
        conditions: &["bounded(u(0))", "u(0) = a", "u(inf) = 0"],
        value: ["E", "b^2"],
        start: "unknowns = { E = \"1.1*b^2\" }\nguess = { u = \"a/cosh(b*x)\" }",
        ..HALF_LINE
    },
];

impl Family {
    /// The problem with this list of `parameters`. It reports its formula as `value`.
    pub fn problem(&self, parameters: &str) -> Problem {
        let Self { definitions, start, value: [formula, _], .. } = self;
        let tables = format!(
            "{definitions}\n{start}\nparameters = {{ {parameters} }}\nreport = {{ value = {formula:?} }}"
        );
        Problem::parse(&stated(self.domain, self.equations, self.conditions, &tables)).unwrap()
    }

    /// A proof that holds the closed form, and whose certificate passes.
    fn prove(&self, [a, b]: [f64; 2], options: &Options) -> Proof {
        let parameters = format!("a = {a:.3}, b = {b:.3}");
        let proof = certify(&self.problem(&parameters), options)
            .unwrap_or_else(|refusal| panic!("{self:?} with {parameters}: {refusal}"));
        let [found, truth] = self.value.map(|formula| proof.enclosure(formula).unwrap());
        assert!(!found.is_disjoint(&truth) && truth.width() < 1e-15, "{proof}\nmisses {truth}");
        assert!(found.width() < 1e-12, "{proof}\nis too wide");
        assert_checks(&proof);
        proof
    }
}

/// Runs `test` on so many draws for each family.
fn for_draws(families: &[Family], draws: u32, test: impl Fn(&Family, [f64; 2])) {
    let mut runner = TestRunner::new(seeded(draws));
    for family in families {
        let outcome = runner.run(&RANGES, |numbers| {
            test(family, numbers);
            Ok(())
        });
        outcome.unwrap();
        runner = TestRunner::new_with_rng(seeded(draws), runner.new_rng());
    }
}

#[test]
fn every_form_holds_its_closed_form_with_many_modes_and_with_few() {
    for_draws(FORMS, 3, |family, numbers| {
        let many = family.prove(numbers, &Options::default());
        let few = family.prove(numbers, &Options::default().modes(10));
        assert!(
            few.to_string().contains("of 10 modes") && !many.to_string().contains("of 10 modes"),
            "{few}"
        );
    });
}

#[test]
fn every_kind_of_end_holds_its_closed_form() {
    for_draws(ENDS, 2, |family, numbers| drop(family.prove(numbers, &Options::default())));
}

#[test]
#[ignore = "slow"]
fn many_more_draws_hold_their_closed_forms() {
    for_draws(&[FORMS, ENDS].concat(), 20, |family, numbers| {
        drop(family.prove(numbers, &Options::default()))
    });
}
