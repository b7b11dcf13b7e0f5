//! Saying why a search failed, and where.

use super::model::{in_floats, sample};
use super::newton::Cause;
use super::transform::Transform;
use super::{FloatModel, Iterate, Stall};
use crate::trusted::bvp::{Problem, Symbol};
use crate::trusted::chebyshev::Series;
use crate::trusted::expr::{Id, Node};
use crate::trusted::interval::{BigInterval, Elementary, Enclosure};
use crate::trusted::proof::{Factors, NotProved, Step};

pub(super) const NOT_ISOLATED: &str = "the linearised problem is singular, or too nearly so for double precision: the solution \
     may not be isolated, or the parameters may be at a resonance or a fold";
pub(super) const ISOLATE_IT: &str =
    "fix any free phase or amplitude with a condition and an unknown, or move the parameters";

/// The left end of the domain and its length.
pub(super) fn extent(problem: &Problem, scalars: &[f64]) -> [f64; 2] {
    let [left, _, length] = problem.reduction().extent(64);
    [left, length].map(|end| {
        let scalar = |symbol| if let Symbol::Scalar(index) = symbol { scalars[index] } else { f64::NAN };
        end.value.evaluate(|symbol| BigInterval::around(scalar(symbol), 64))[0].mid()
    })
}

/// A position as `x = ...`.
pub(super) fn place(problem: &Problem, scalars: &[f64], position: f64) -> String {
    let [left, length] = extent(problem, scalars);
    let resolution = 10f64.powi(5 - length.abs().log10().ceil() as i32);
    format!(
        "{} = {}",
        problem.statement().variable,
        ((left + length * position) * resolution).round() / resolution + 0.0
    )
}

/// A subformula that must stay away from zero, or whose cosine must.
struct Guard {
    id: Id,
    role: &'static str,
    must_be_positive: bool,
    through_cosine: bool,
}

fn guards(problem: &Problem) -> Vec<Guard> {
    let reduction = problem.reduction();
    let guard = |&id: &Id| {
        let (id, role, must_be_positive, through_cosine) = match *reduction.graph().node(id) {
            Node::Call(Elementary::Ln, id) => (id, "under a logarithm or a real power", true, false),
            Node::Call(Elementary::Sqrt, id) => (id, "under a root", true, false),
            Node::Call(Elementary::Tan, id) => (id, "under a tangent", false, true),
            Node::Div(_, id) => (id, "a divisor or the factor of a highest derivative", false, false),
            _ => return None,
        };
        Some(Guard { id, role, must_be_positive, through_cosine })
    };
    reduction.lifted_subformulas().into_iter().flatten().filter_map(guard).collect()
}

/// The first guard that comes to zero along `iterate`, or within `margin` times its largest size, in words.
fn violated_guard(problem: &Problem, iterate: &Iterate, margin: f64, fixed_only: bool) -> Option<String> {
    let mut positions: Vec<f64> =
        (0..=1024).map(|index| f64::from(index) / 1024.0).chain(iterate.cuts.clone()).collect();
    positions.sort_by(f64::total_cmp);
    guards(problem).into_iter().find_map(|guard| {
        let formula = in_floats(problem, &[guard.id]);
        if fixed_only && formula.inputs.iter().any(|&symbol| symbol != Symbol::Position) {
            return None;
        }
        let at = |positions: &[f64]| -> Vec<f64> {
            let values = sample(&formula, positions, &iterate.values_at(positions), &iterate.scalars);
            values.iter().map(|&value| if guard.through_cosine { value.cos() } else { value }).collect()
        };
        let values = at(&positions);
        let sign = if guard.must_be_positive { 1.0 } else { values[0].signum() };
        let clearance = |value: f64| if value.is_nan() { f64::INFINITY } else { sign * value };
        let least =
            (0..values.len()).min_by(|&a, &b| clearance(values[a]).total_cmp(&clearance(values[b])))?;
        let worst = values.iter().position(|&value| clearance(value) <= 0.0).unwrap_or(least);
        // The zero, or the smallest size, lies between the neighbours of the worst sample.
        let (mut from, mut to) =
            (positions[worst.saturating_sub(1)], positions[(worst + 1).min(values.len() - 1)]);
        for _ in 0..80 {
            let thirds = [from + (to - from) / 3.0, to - (to - from) / 3.0];
            let sizes = at(&thirds);
            if sizes[0].abs() <= sizes[1].abs() { to = thirds[1] } else { from = thirds[0] }
        }
        let largest = values
            .iter()
            .filter(|value| value.is_finite())
            .fold(0.0f64, |largest, value| largest.max(value.abs()));
        let event = match (guard.through_cosine, clearance(at(&[from])[0]) < -1e-6 * largest) {
            (true, _) => "reaches a pole",
            (_, true) => "is negative",
            _ => "reaches zero",
        };
        let (name, place) = (problem.reduction().render(guard.id), place(problem, &iterate.scalars, from));
        (clearance(values[worst]).min(clearance(at(&[from])[0])) <= margin * largest).then(|| {
            format!("the problem is singular near {place}, where {name}, which is {}, {event}", guard.role)
        })
    })
}

const AVOID_IT: &str = "only regular problems can be proved: remove the singularity by a change of variables, or keep the domain away from it";

/// Fails if a coefficient is singular somewhere in the domain, whatever the solution.
pub(super) fn fixed_singularity(problem: &Problem, guess: &Iterate) -> Result<(), NotProved> {
    violated_guard(problem, guess, 1e-28, true)
        .map_or(Ok(()), |reason| Err(NotProved::new(reason).with_advice(AVOID_IT)))
}

/// `fallback`, unless a singularity along `iterate` explains the failure better.
pub(super) fn singularity_or(problem: &Problem, iterate: &Iterate, fallback: NotProved) -> NotProved {
    violated_guard(problem, iterate, 1e-7, false).map_or(fallback, |reason| {
        NotProved::new(format!("along the approximate solution {reason}"))
            .with_advice(format!("try another [guess]; but {AVOID_IT}"))
    })
}

pub(super) fn unresolved(problem: &Problem, iterate: &Iterate, position: f64) -> NotProved {
    let place = place(problem, &iterate.scalars, position);
    NotProved::new(format!(
        "the solution cannot be resolved near {place} within the limits on pieces: it may blow up there"
    ))
    .with_advice("shorten the domain, widen thin layers, or give a better [guess]")
}

pub(crate) fn explain_stall(model: &FloatModel<'_>, Stall { cause, iterate }: &Stall) -> NotProved {
    let better_guess = "there may be no solution, as past a fold or a blow-up; if there is, give a better [guess] and starting values";
    let singular = || NotProved::new(NOT_ISOLATED).with_advice(ISOLATE_IT).within("Newton's method stopped");
    let refusal = match *cause {
        Cause::Singular => return singular(),
        Cause::Diverged if is_nearly_singular(model, iterate) => return singular(),
        Cause::Unresolved(position) => unresolved(model.problem, iterate, position),
        Cause::Undefined => NotProved::new(format!(
            "{} is undefined or overflows at the guess",
            worst_equation(model, iterate).0
        ))
        .with_advice("give a [guess] and starting values at which every formula is defined"),
        Cause::Diverged => {
            let (equation, residual) = worst_equation(model, iterate);
            NotProved::new(format!(
                "Newton's method did not converge; its largest residual, {residual:.1e}, is in {equation}"
            ))
            .with_advice(better_guess)
        }
    };
    singularity_or(model.problem, iterate, refusal.within("no approximate solution was found"))
}

/// Whether a change in the twelfth digit of the derivative changes the Newton step out of recognition.
fn is_nearly_singular(model: &FloatModel<'_>, iterate: &Iterate) -> bool {
    let (mut linearisation, residual) = (model.linearise(iterate), model.residual(iterate));
    let size = |step: Step| step.heads.iter().map(|head| head.lp_norm(1)).sum::<f64>();
    let before = size(Factors::new(&linearisation).solve(&residual));
    linearisation
        .slopes
        .iter_mut()
        .flatten()
        .flat_map(|slope| &mut slope.coefficients)
        .for_each(|c| *c *= 1.0 + 1e-12);
    (size(Factors::new(&linearisation).solve(&residual)) / before - 1.0).abs() > 0.5
}

/// The equation or condition with the largest residual, or with one that is not finite, and that residual.
fn worst_equation(model: &FloatModel<'_>, iterate: &Iterate) -> (String, f64) {
    let (statement, reduction, residual) =
        (model.problem.statement(), model.problem.reduction(), model.residual(iterate));
    let transform = Transform::of(iterate.modes());
    let [_, length] = extent(model.problem, &iterate.scalars);
    let size = |value: f64| if value.is_finite() { value.abs() } else { f64::INFINITY };
    let mut worst = ("the conditions".to_owned(), 0.0);
    for (condition, &value) in statement.conditions.iter().zip(&residual.numbers) {
        if size(value) > worst.1 {
            worst = (format!("the condition {}", condition.as_str()), size(value));
        }
    }
    for (head, ends) in residual.heads.iter().zip(iterate.cuts.windows(2)) {
        for (function, &equation) in reduction.functions().iter().zip(&reduction.equation_of) {
            // The head is the residual integrated over the piece.
            let integrated = head.column(function.first_field + function.order - 1);
            let series = Series::new(integrated.iter().copied().collect()).derivative();
            for (s, position) in transform.nodes.iter().zip(transform.positions(ends[0], ends[1])) {
                let value = series.evaluate(s) * 2.0 / ((ends[1] - ends[0]) * length);
                if size(value) > worst.1 {
                    let (equation, place) = (
                        statement.equations[equation].as_str(),
                        place(model.problem, &iterate.scalars, position),
                    );
                    worst = (format!("the equation {equation} near {place}"), size(value));
                }
            }
        }
    }
    worst
}
