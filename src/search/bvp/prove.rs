//! From a solution in floats to a proof: fit the pieces, polish, verify; and change one thing when that falls short.

use super::basis::fits;
use super::diagnosis::{explain_obstacle, explain_stall, unresolved};
use super::iterate::largest;
use super::newton::Damping;
use super::policy::{DEFAULT_DIGITS, Obstacle, Plan};
use super::polish::{Polisher, in_floats};
use super::restate::with_modes;
use super::zones::deepened;
use super::{FloatModel, Floats, Iterate, Newton, Solution};
use crate::search::Options;
use crate::trusted::interval::BigInterval;
use crate::trusted::proof::{Centre, Draft, NotProved, Segment, Theorem};

/// With no digits asked for, a proof with this many is not improved.
const ENOUGH_DIGITS: u32 = 14;
/// The most changes of one kind before a proof is given up. Halving has its own limit, since a feature that no float saw may
/// need many.
const MOST_CHANGES: usize = 4;
const MOST_HALVINGS: usize = 40;
/// The most pieces with no stiff one among them that are worth many digits.
const MOST_SHARP_PIECES: usize = 3000;
/// A trajectory that amplifies by more digits is integrated anew, since its floats have left the true one.
const CHAOTIC: f64 = 5.0;

/// Proves that there is a solution near one in floats.
pub(crate) fn prove_near(solution: Solution, options: &Options) -> Result<Theorem, NotProved> {
    options.check()?;
    let theorem = prove_to(solution, options, options.digits.unwrap_or(ENOUGH_DIGITS), true)?;
    let theorem = options.modes.into_iter().try_fold(theorem, with_modes)?;
    match (options.digits, digits_reached(&theorem)) {
        (Some(digits), reached) if reached < f64::from(digits) => Err(NotProved::new(format!(
            "a solution was proved, but to only {} of the {digits} digits asked for",
            reached.max(0.0) as u32
        ))
        .with_advice("ask for fewer digits, or let the program choose the modes")),
        _ => Ok(theorem),
    }
}

/// The best proof found on the way to so many digits. Its zones `may_move` or not.
pub(super) fn prove_to(
    mut solution: Solution,
    options: &Options,
    wanted: u32,
    may_move: bool,
) -> Result<Theorem, NotProved> {
    let lost = solution.amplification.map_or(0.0, |digits| (1.1 * digits - 2.0).max(0.0));
    let mut plan = Plan::new(wanted.max(DEFAULT_DIGITS) + lost as u32);
    let mut best = verified(&mut solution, &mut plan, options, may_move)?;
    for _ in 0..if options.digits.is_some() { MOST_CHANGES } else { 2 } {
        // The margin covers the rounding in the count of digits.
        let missing = f64::from(wanted) + 1e-6 - digits_reached(&best);
        if missing <= 0.0 {
            break;
        }
        // A value that is small beside its function needs more digits, and so does a problem that amplifies.
        let before = plan.digits;
        plan = plan.with_more_digits(4 + missing.min(60.0) as u32);
        if may_move && solution.system.zones != [None; 2] {
            solution =
                deepened(&solution, 1.2 * f64::from(plan.digits) / f64::from(before)).unwrap_or(solution);
        }
        match verified(&mut solution, &mut plan, options, may_move) {
            Ok(next) if digits_reached(&next) > digits_reached(&best) => best = next,
            _ => break,
        }
    }
    Ok(best)
}

/// Attempts a proof until one succeeds, with one remedy for each obstacle.
fn verified(
    solution: &mut Solution,
    plan: &mut Plan,
    options: &Options,
    may_move: bool,
) -> Result<Theorem, NotProved> {
    let (mut halvings, mut residuals, mut tails) = (0, 0, 0);
    loop {
        let obstacle = match attempt(solution, *plan, options, halvings < MOST_HALVINGS / 2)? {
            Ok(segment) => {
                return Theorem::new(vec![segment.with_slack(0.1f64.powi(plan.digits as i32 + 5))]);
            }
            Err(obstacle) => obstacle,
        };
        options.report(None, || format!("trying again, since {}", obstacle.in_words()));
        let may_deepen = may_move && solution.system.zones != [None; 2] && tails < MOST_CHANGES;
        match &obstacle {
            Obstacle::Pieces(marked) if halvings < MOST_HALVINGS => {
                halvings += 1;
                solution.iterate = halved(solution, marked)?;
            }
            Obstacle::Tail | Obstacle::Residual
                if may_deepen && (residuals >= tails || matches!(obstacle, Obstacle::Tail)) =>
            {
                tails += 1;
                *solution = deepened(solution, 2.0)?;
            }
            Obstacle::Residual if residuals < MOST_CHANGES - 1 => {
                residuals += 1;
                *plan = plan.with_more_digits(plan.digits / 2 + 4);
            }
            Obstacle::Conditioning if let Some(sharper) = plan.sharper() => *plan = sharper,
            _ => return Err(explain_obstacle(solution, &obstacle)),
        }
    }
}

/// Fits the pieces of `solution` to its equations, polishes it and verifies it. If it `is_strict`, a piece that falls short of the
/// digits is an obstacle.
fn attempt(
    solution: &mut Solution,
    plan: Plan,
    options: &Options,
    is_strict: bool,
) -> Result<Result<Segment, Obstacle>, NotProved> {
    let (model, polisher) = (FloatModel::of(solution), Polisher::new(&solution.system, plan));
    let pin = BigInterval::around(solution.pin, 64);
    let centre = if solution.amplification.is_some_and(|digits| digits > CHAOTIC) {
        options.report(None, || "integrating in many digits".to_owned());
        let (iterate, centre) =
            polisher.integrate(&model, &solution.iterate).map_err(|stall| explain_stall(&model, &stall))?;
        solution.iterate = iterate;
        centre
    } else {
        solution.iterate = match fitted(&model, solution.iterate.clone(), plan) {
            Ok(iterate) => iterate,
            Err(_) if !plan.may_be_stiff() => {
                return Err(explain_obstacle(solution, &Obstacle::Conditioning));
            }
            Err(position) => return Err(unresolved(&model, &solution.iterate, position)),
        };
        match polished(&polisher, &model, &mut solution.iterate, &pin, is_strict) {
            Ok(centre) => centre,
            Err(obstacle) => return Ok(Err(obstacle)),
        }
    };
    options.report(None, || format!("verifying on {} pieces", centre.fields.len()));
    let terms = vec![polisher.in_decimals(&centre, &centre)];
    let draft = Draft { range: None, discretisation: polisher.discretisation_of(&centre, &terms), terms };
    Ok(Segment::verify(&solution.system, draft, &Floats::SILENT)
        .map_err(|rejection| Obstacle::of(rejection, centre.fields.len())))
}

pub(super) fn polished(
    polisher: &Polisher,
    model: &FloatModel,
    iterate: &mut Iterate,
    pin: &BigInterval,
    is_strict: bool,
) -> Result<Centre, Obstacle> {
    let is_sharp = !polisher.plan.may_be_stiff();
    let polished = if is_sharp {
        polisher.polish_precisely(model, iterate, pin)
    } else {
        polisher.polish(model, iterate, pin)
    };
    if is_sharp && polished.has_converged {
        *iterate = in_floats(&polished.centre, &iterate.cuts);
    }
    // The worst pieces spoil the others, so they are halved first.
    let worst = largest(polished.excess.iter().copied());
    let is_gross = worst * polisher.plan.accuracy() > 1e-14;
    match polished.has_converged {
        _ if is_gross || worst > 1.0 && is_strict && polished.has_converged => Err(Obstacle::Pieces(
            polished.excess.iter().map(|&own| own > 1.0 && own >= 1e-6 * worst).collect(),
        )),
        true => Ok(polished.centre),
        false if worst > 1.0 && is_strict && !is_sharp => {
            Err(Obstacle::Pieces(polished.excess.iter().map(|&own| own > 1.0).collect()))
        }
        false => Err(Obstacle::Conditioning),
    }
}

/// For each piece, whether it has no basis.
pub(super) fn unfit(
    model: &FloatModel,
    iterate: &Iterate,
    plan: Plan,
    may_have_changed: impl Fn(usize) -> bool,
) -> Vec<bool> {
    let scalars: Vec<_> = iterate.scalars.iter().map(|scalar| scalar.abs()).collect();
    let is_unfit = |(piece, scales): (usize, Vec<f64>)| {
        may_have_changed(piece)
            && !fits(&model.slopes(iterate, piece), &scales, &scalars, plan.may_be_stiff())
    };
    model.scales(iterate).into_iter().enumerate().map(is_unfit).collect()
}

/// `iterate` on pieces that each have a basis; or the position where they cannot be made short enough.
pub(super) fn fitted(model: &FloatModel, mut iterate: Iterate, plan: Plan) -> Result<Iterate, f64> {
    let mut marked = unfit(model, &iterate, plan, |_| true);
    while marked.contains(&true) {
        iterate = iterate.halved(&marked)?;
        if !plan.may_be_stiff() && iterate.pieces.len() > MOST_SHARP_PIECES {
            return Err(0.0);
        }
        let is_new: Vec<_> =
            marked.iter().flat_map(|&halved| std::iter::repeat_n(halved, 1 + usize::from(halved))).collect();
        marked = unfit(model, &iterate, plan, |piece| is_new[piece]);
    }
    Ok(iterate)
}

/// The solution on halved pieces, where it may show a feature that the longer ones missed.
fn halved(solution: &Solution, marked: &[bool]) -> Result<Iterate, NotProved> {
    let model = FloatModel::of(solution);
    let finer = solution
        .iterate
        .halved(marked)
        .map_err(|position| unresolved(&model, &solution.iterate, position))?;
    let solved = Newton { damping: Damping::Halving, ..Newton::FINISH }.run(&model, finer.clone());
    // Floats cannot solve what is too sensitive, and the polish that follows may.
    Ok(solved.map_or(finer, |(iterate, _)| iterate))
}

/// The digits of the worst enclosure, or of the worst function away from the zones, relative to the largest unknown there.
fn digits_reached(theorem: &Theorem) -> f64 {
    let (centre, system) = (theorem.segments()[0].solution(), theorem.system());
    let core = || {
        (0..centre.fields.len())
            .filter(|&piece| !system.regions[centre.region(piece)].is_zone)
            .flat_map(|piece| &centre.fields[piece])
    };
    let error = match system.zones {
        [None, None] => largest(theorem.errors().iter().map(|(_, error)| error.get())),
        _ => largest(core().map(|model| model.radius().get())),
    };
    let size = largest(core().chain(&centre.scalars).map(|model| model.norm().get() - model.radius().get()));
    theorem.claims().digits().fold((if size > error { size } else { 1.0 } / error).log10(), f64::min)
}
