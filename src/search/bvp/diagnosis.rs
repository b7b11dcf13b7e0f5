//! Saying why a search failed, and where. A cause is named only on evidence.

use super::collocation::{Factors, Step};
use super::iterate::largest;
use super::mesh::PIECE_LIMIT;
use super::model::Sampler;
use super::newton::Cause;
use super::picture::Places;
use super::policy::Obstacle;
use super::spectrum::{eigenvalues, in_good_units, jacobian_at};
use super::transform::Transform;
use super::{FloatModel, Iterate, Solution, Stall};
use crate::trusted::bvp::{Link, Symbol};
use crate::trusted::chebyshev::Series;
use crate::trusted::expr::{Id, Node, TABLE};
use crate::trusted::interval::Elementary;
use crate::trusted::proof::NotProved;

const ISOLATE_IT: &str =
    "fix any free phase or amplitude with a condition and an unknown, or move the parameters";
const AVOID_IT: &str =
    "only an end of the domain may be singular: cut the domain there, or change the variables";

/// A position as `x = ...`.
fn place(model: &FloatModel, iterate: &Iterate, position: f64) -> String {
    let places = Places::new(&model.system, &iterate.scalars, model.pin);
    let region = position.floor().min(model.system.regions.len() as f64 - 1.0);
    let length =
        (places.x(region + 0.999_999) - places.x(region)).abs().min(10.0 * places.x(position).abs().max(1.0));
    let resolution = 10f64.powi(5 - length.log10().ceil() as i32);
    format!(
        "{} = {}",
        model.system.names.statement.variable,
        (places.x(position) * resolution).round() / resolution + 0.0
    )
}

/// A subformula that must stay away from zero, or whose cosine must.
struct Guard {
    id: Id,
    role: &'static str,
    must_be_positive: bool,
    through_cosine: bool,
}

fn guards(model: &FloatModel, region: usize) -> Vec<Guard> {
    let (graph, fields) = (&model.system.names.graph, &model.system.names.fields);
    let slopes = &model.system.regions[region].slopes;
    let is_of_constraint = |id: Id| {
        fields.iter().zip(slopes).all(|(field, &slope)| {
            matches!(field.link, Link::Constraint(_)) || !graph.below(&[slope]).contains(&id)
        })
    };
    // Outside its points, a table is the logarithm of `(x - first) (last - x)`.
    let is_of_table = |id: Id| {
        let has_table =
            model.system.names.statement.definitions.values().any(|own| own.as_str().contains(TABLE));
        has_table
            && matches!(*graph.node(id), Node::Mul(a, b) if [a, b].iter().any(|&own| matches!(graph.node(own), Node::Sub(..))))
    };
    let guard = |own: Id| {
        let (id, role, must_be_positive, through_cosine) = match *graph.node(own) {
            Node::Call(Elementary::Ln, id) if is_of_table(id) => {
                (id, "positive only as far as a table reaches", true, false)
            }
            Node::Call(Elementary::Ln, id) => (id, "under a logarithm", true, false),
            Node::Call(Elementary::Sqrt, id) | Node::Powf(id, _) => (
                id,
                "under a root or a real power, which is not Lipschitz or not smooth at zero",
                true,
                false,
            ),
            Node::Call(Elementary::Tan, id) => (id, "under a tangent", false, true),
            Node::Div(_, id) if is_of_constraint(own) => {
                (id, "the derivative of an implicit equation, so that it loses its root", false, false)
            }
            Node::Div(_, id) => (id, "a divisor or the factor of a highest derivative", false, false),
            _ => return None,
        };
        (!graph.is_constant(id)).then_some(Guard { id, role, must_be_positive, through_cosine })
    };
    graph.below(slopes).into_iter().filter_map(guard).collect()
}

/// In words, the first guard that reaches zero along `iterate`, or comes within `margin` times its usual size of it. With
/// `fixed_only` it looks at those that hold no unknown.
fn violated_guard(model: &FloatModel, iterate: &Iterate, margin: f64, fixed_only: bool) -> Option<String> {
    let system = &model.system;
    let regions = (0..system.regions.len()).filter(|&region| !system.regions[region].is_zone);
    regions.flat_map(|region| guards(model, region).into_iter().map(move |guard| (region, guard))).find_map(
        |(region, guard)| {
            let mut names = Some(&system.names)
                .filter(|names| !fixed_only || !names.holds(guard.id, Symbol::is_unknown))?
                .clone();
            let formula = names.replace(guard.id, Symbol::X, system.regions[region].x);
            let sampler = Sampler::new(system, &names, region, &[formula]);
            let at = |positions: &[f64]| -> Vec<f64> {
                let shifted: Vec<_> = positions.iter().map(|t| region as f64 + t * (1.0 - 1e-15)).collect();
                let values = sampler.at(positions, &iterate.values_at(&shifted), &iterate.scalars, model.pin);
                values.iter().map(|&value| if guard.through_cosine { value.cos() } else { value }).collect()
            };
            let cuts = iterate.cuts.iter().map(|cut| cut - region as f64).filter(|t| (0.0..1.0).contains(t));
            let (position, least, usual) = nearest_zero(&at, cuts, guard.must_be_positive)?;
            let event = match least {
                _ if guard.through_cosine => "reaches a pole".to_owned(),
                _ if least < -1e-6 * usual && guard.must_be_positive => "is negative".to_owned(),
                _ if least <= 1e-26 * usual => "reaches zero".to_owned(),
                _ => format!("comes down to {least:.0e}"),
            };
            let (name, place) =
                (system.names.describe(guard.id), place(model, iterate, region as f64 + position));
            (least <= margin * usual).then(|| {
                format!(
                    "the problem is singular near {place}, where {name}, which is {}, {event}",
                    guard.role
                )
            })
        },
    )
}

/// The place on `[0, 1]` of the first zero or else the smallest size of a function; its value there, which is negative if it has
/// changed its sign; and its usual size nearby.
fn nearest_zero(
    at: &dyn Fn(&[f64]) -> Vec<f64>,
    cuts: impl Iterator<Item = f64>,
    must_be_positive: bool,
) -> Option<(f64, f64, f64)> {
    let mut positions: Vec<f64> = (0..=512).map(|index| f64::from(index) / 512.0).chain(cuts).collect();
    positions.sort_by(f64::total_cmp);
    let values = at(&positions);
    let sign = if must_be_positive { 1.0 } else { values[0].signum() };
    let clearance = |value: f64| if value.is_nan() { f64::INFINITY } else { sign * value };
    let least = (0..values.len()).min_by(|&a, &b| clearance(values[a]).total_cmp(&clearance(values[b])))?;
    let worst = values.iter().position(|&value| clearance(value) <= 0.0).unwrap_or(least);
    // The zero, or the smallest size, lies between the neighbours of the worst sample.
    let (mut from, mut to) =
        (positions[worst.saturating_sub(1)], positions[(worst + 1).min(values.len() - 1)]);
    for _ in 0..80 {
        let thirds = [from + (to - from) / 3.0, to - (to - from) / 3.0];
        let sizes = at(&thirds);
        if sizes[0].abs() <= sizes[1].abs() { to = thirds[1] } else { from = thirds[0] }
    }
    // Sizes near the place count, so that a formula which is large elsewhere is not taken for small here.
    let near =
        values[worst.saturating_sub(24)..(worst + 25).min(values.len())].iter().map(|value| value.abs());
    let mut sizes: Vec<_> = near.filter(|size| size.is_finite()).collect();
    sizes.sort_by(f64::total_cmp);
    Some((from, clearance(values[least]).min(clearance(at(&[from])[0])), *sizes.get(3 * sizes.len() / 4)?))
}

/// Fails if a coefficient is singular somewhere in the domain, whatever the solution.
pub(super) fn fixed_singularity(model: &FloatModel, guess: &Iterate) -> Result<(), NotProved> {
    violated_guard(model, guess, 1e-26, true)
        .map_or(Ok(()), |reason| Err(NotProved::new(reason).with_advice(AVOID_IT)))
}

/// `fallback`, unless a singularity along `iterate` explains the failure better.
fn singularity_or(model: &FloatModel, iterate: &Iterate, fallback: NotProved) -> NotProved {
    violated_guard(model, iterate, 1e-4, false).map_or(fallback, |reason| {
        NotProved::new(format!("along the approximate solution {reason}"))
            .with_advice(format!("try another [guess]; but {AVOID_IT}"))
    })
}

/// Whether an implicit field changes far faster than any other on the piece before this one, as a root does where it turns back.
fn has_steep_root(model: &FloatModel, iterate: &Iterate, piece: usize) -> bool {
    let (sizes, series) = (iterate.field_sizes(|_| true), &iterate.pieces[piece.saturating_sub(1)]);
    let change = |is_implicit: bool| {
        let fields = model.system.names.fields.iter().enumerate();
        let own = fields.filter(|(_, field)| matches!(field.link, Link::Constraint(_)) == is_implicit);
        largest(own.map(|(field, _)| series.column(field).rows_range(1..).amax() / sizes[field].max(1e-300)))
    };
    change(true) > 1e3 * change(false)
}

/// Why the pieces ran out near `position`.
pub(super) fn unresolved(model: &FloatModel, iterate: &Iterate, position: f64) -> NotProved {
    let piece = iterate.cuts.partition_point(|&cut| cut < position).clamp(1, iterate.pieces.len()) - 1;
    let size = |piece: usize| iterate.pieces[piece].amax();
    let (slopes, sizes) = (model.slopes(iterate, piece), model.scales(iterate).swap_remove(piece));
    let rates = eigenvalues(&in_good_units(&jacobian_at(&slopes, sizes.len(), sizes.len(), 0.0), &sizes).1)
        .unwrap_or_default();
    let [waves, layers] =
        [|rate: &nalgebra::Complex<f64>| rate.im.abs(), |rate: &nalgebra::Complex<f64>| rate.re.abs()]
            .map(|part| largest(rates.iter().map(part)));
    let grows = size(piece) > 1e4 * size(0).min(size(iterate.pieces.len() - 1)).max(size(piece / 4));
    let is_many = iterate.pieces.len() > PIECE_LIMIT / 10;
    let (cause, advice) = match () {
        _ if size(piece) > 1e250 => ("it grows beyond the range of doubles", "shorten the domain"),
        _ if is_many && waves > layers => ("it oscillates too many times", "shorten the domain"),
        _ if is_many => ("it has more features than the pieces can follow", "shorten the domain"),
        _ if grows && !model.is_linear_in_fields() => {
            ("it grows fast there, and may blow up", "shorten the domain, or give a better [guess]")
        }
        _ if has_steep_root(model, iterate, piece) => {
            ("an implicit equation loses its root there", "shorten the domain")
        }
        _ if layers > 1.0 => (
            "the problem is so stiff there that a layer is thinner than the shortest piece",
            "widen thin layers",
        ),
        _ => (
            "the equations or the solution are not smooth there",
            "look for a singular point, or give a better [guess]",
        ),
    };
    let place = place(model, iterate, position);
    singularity_or(
        model,
        iterate,
        NotProved::new(format!(
            "the solution cannot be resolved near {place} within the limits on pieces: {cause}"
        ))
        .with_advice(advice),
    )
}

/// The refusal for an obstacle that will not go away.
pub(super) fn explain_obstacle(solution: &Solution, obstacle: &Obstacle) -> NotProved {
    let model = FloatModel::of(solution);
    let refusal = match obstacle {
        Obstacle::Final(reason) => {
            let refusal = NotProved::new(reason.clone()).with_advice("give another [guess], or move the parameters");
            return refusal.within("an approximate solution was found, but not verified");
        }
        Obstacle::Pieces(marked) => {
            let piece = marked.iter().position(|&own| own).unwrap_or(0);
            let place = place(&model, &solution.iterate, solution.iterate.cuts[piece]);
            NotProved::new(format!("the equations cannot be enclosed near {place} on the finest pieces tried")).with_advice("look for a singular point there")
        }
        _ if solution.amplification.is_some_and(|digits| digits > 100.0) => {
            let digits = solution.amplification.unwrap_or(0.0);
            NotProved::new(format!("the trajectory is chaotic or unstable: it amplifies errors by about 1e{digits:.0}, which is past the limit on digits")).with_advice("shorten the domain")
        }
        Obstacle::Conditioning => NotProved::new(
            "the linearised problem is singular, or too ill-conditioned for the digits tried: the solution may not be isolated, or the parameters may be at a resonance or a fold",
        )
        .with_advice(ISOLATE_IT),
        Obstacle::Residual => NotProved::new("the residual stays too large beside the nonlinear terms")
            .with_advice("the solution may be at or near a fold or a bifurcation, or not isolated: move the parameters"),
        Obstacle::Tail => NotProved::new("towards a singular or infinite end, the equations are not shown to have a solution with the stated limits")
            .with_advice("see that the limits are exact states of rest, and that every forcing decays"),
    };
    singularity_or(
        &model,
        &solution.iterate,
        refusal.within("an approximate solution was found, but not verified"),
    )
}

pub(super) fn explain_stall(model: &FloatModel, Stall { cause, iterate }: &Stall) -> NotProved {
    let better_guess = "there may be no solution, as past a fold or a blow-up; if there is, give a better [guess] and starting values";
    let singular = || {
        let reason = "the linearised problem is singular, or too nearly so for double precision: the solution may not be isolated, or \
                      the parameters may be at a resonance or a fold";
        NotProved::new(reason).with_advice(ISOLATE_IT).within("Newton's method stopped")
    };
    let refusal = match *cause {
        Cause::Singular => return singularity_or(model, iterate, singular()),
        Cause::Diverged if is_nearly_singular(model, iterate) => {
            return singularity_or(model, iterate, singular());
        }
        Cause::Diverged if model.is_linear() => NotProved::new(
            "the problem is linear, and either at a resonance, where no solution is isolated, or it oscillates too many times",
        )
        .with_advice("move the parameters, or shorten the domain"),
        Cause::Unresolved(position) => {
            return unresolved(model, iterate, position).within("no approximate solution was found");
        }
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
    singularity_or(model, iterate, refusal.within("no approximate solution was found"))
}

/// Whether a change in the twelfth digit of the derivative changes the Newton step out of recognition.
fn is_nearly_singular(model: &FloatModel, iterate: &Iterate) -> bool {
    let (mut linearisation, residual) = (model.linearise(iterate, iterate.modes()), model.residual(iterate));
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
fn worst_equation(model: &FloatModel, iterate: &Iterate) -> (String, f64) {
    let (reduction, residual) = (model.system.problem.reduction(), model.residual(iterate));
    let (statement, transform) = (reduction.statement(), Transform::of(iterate.modes()));
    let places = Places::new(&model.system, &iterate.scalars, model.pin);
    let mut worst = ("the conditions".to_owned(), 0.0);
    for (source, &value) in model.conditions.sources.iter().zip(&residual.numbers) {
        if let Some(source) = source.filter(|_| largest([value.abs()]) > worst.1) {
            worst =
                (format!("the condition {}", statement.conditions[source].as_str()), largest([value.abs()]));
        }
    }
    // The highest field of each function, with its equation.
    let highest = |(function, &equation): (usize, &usize)| {
        Some((
            reduction
                .names
                .fields
                .iter()
                .rposition(|field| field.of.is_some_and(|(own, _)| own == function))?,
            equation,
        ))
    };
    let mut largest_at = None;
    for (head, ends) in residual.heads.iter().zip(iterate.cuts.windows(2)) {
        for (field, equation) in reduction.equation_of.iter().enumerate().filter_map(highest) {
            // The head is the residual integrated over the piece.
            let series = Series::new(head.column(field).iter().copied().collect()).derivative();
            let length = places.x(ends[0] + 0.999_999 * (ends[1] - ends[0])) - places.x(ends[0]);
            for (s, t) in transform.nodes.iter().zip(transform.positions(ends[0], ends[1])) {
                let size = largest([(series.evaluate(s) * 2.0 / length).abs()]);
                if size > worst.1 {
                    (worst.1, largest_at) = (size, Some((equation, ends[0].floor() + t)));
                }
            }
        }
    }
    let in_equation = |(equation, position): (usize, f64)| {
        format!(
            "the equation {} near {}",
            statement.equations[equation].as_str(),
            place(model, iterate, position)
        )
    };
    (largest_at.map_or(worst.0, in_equation), worst.1)
}
