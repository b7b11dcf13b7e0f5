//! From an approximate solution to a proof, refining until the verifier agrees and the digits are reached.

use super::diagnosis::explain_stall;
use super::newton::Damping;
use super::polish::{in_decimals, polish};
use super::search::{DEFAULT_DIGITS, Search, WEIGHTS};
use super::steering::{Obstacle, influences};
use super::{Iterate, Newton, Options};
use crate::trusted::bvp::Problem;
use crate::trusted::interval::BigInterval;
use crate::trusted::proof::{Draft, NotProved, Theorem};

/// With no digits asked for, a proof with this many is not improved.
const ENOUGH_DIGITS: u32 = 14;
/// The most times that pieces are halved to get a first proof, and that a proof is improved.
const MOST_FAILURES: usize = 8;
const MOST_IMPROVEMENTS: usize = 6;
/// The factor by which each piece should contract.
const GAIN: f64 = 0.6;

/// A proof, the digits that it has, and the pieces that add most to its error.
struct Attempt {
    theorem: Theorem,
    digits: f64,
    worst_pieces: Vec<bool>,
}

/// Proves that `problem` has a solution near `solution`, which solves it in floats.
pub(crate) fn prove_near(
    problem: &Problem,
    options: &Options,
    mut solution: Iterate,
) -> Result<Theorem, NotProved> {
    options.check()?;
    // The margin covers the rounding in the count of digits.
    let wanted = f64::from(options.digits.unwrap_or(ENOUGH_DIGITS)) + 1e-6;
    let mut search = Search::new(problem, options, options.digits.unwrap_or(DEFAULT_DIGITS));
    let mut best = attempt(&search, &mut solution)?;
    for round in 0..if options.digits.is_some() { MOST_IMPROVEMENTS } else { 2 } {
        if best.digits >= wanted || (options.modes.is_some() && round > 0) {
            break;
        }
        // A value that is small beside its function needs more digits; slow decay on some pieces needs shorter ones.
        if round % 2 == 0 {
            search =
                Search::new(problem, options, search.digits + 2 + (wanted - best.digits).min(60.0) as u32);
        } else if let Ok(finer) = halved(&search, &solution, &best.worst_pieces) {
            solution = finer;
        }
        let Ok(next) = attempt(&search, &mut solution) else { break };
        best.worst_pieces.clone_from(&next.worst_pieces);
        if next.digits > best.digits {
            best = next;
        }
    }
    match options.digits {
        Some(digits) if best.digits < wanted => {
            let reached = best.digits.max(0.0) as u32;
            Err(NotProved::new(format!(
                "a solution was proved, but to only {reached} of the {digits} digits asked for"
            ))
            .with_advice("ask for fewer digits, or let the program choose the modes"))
        }
        _ => Ok(best.theorem),
    }
}

/// Verifies `solution`, halving its pieces until that succeeds.
fn attempt(search: &Search<'_>, solution: &mut Iterate) -> Result<Attempt, NotProved> {
    let mut failures = 0;
    loop {
        *solution = search.prepare(solution.clone(), GAIN)?;
        search.options.report(None, || {
            format!("verifying on {} pieces of {} modes", solution.pieces.len(), search.modes())
        });
        let frame = search.frame(solution, search.modes(), WEIGHTS[0][0])?;
        let polished =
            polish(&frame, &search.lifter.lift(solution), &BigInterval::around(0.0, 53), search.accuracy());
        let sizes = polished.sizes();
        let draft = Draft { range: None, terms: vec![in_decimals(&polished, &sizes, search.digits + 13)] };
        let obstacle = match search.verify(solution, &draft, &sizes)? {
            Ok((mut segment, bounds)) => {
                segment.leave_slack(10f64.powi(-(search.digits as i32) - 5));
                let theorem = Theorem::new(search.model.problem, vec![segment])?;
                let worst_pieces = Obstacle::Residual(influences(&bounds, &sizes)).marked();
                return Ok(Attempt { digits: digits_reached(&theorem, &sizes), theorem, worst_pieces });
            }
            Err(obstacle) => obstacle,
        };
        // Halving cuts a residual by many orders of magnitude, so if that does not help soon it never will.
        failures += if matches!(obstacle, Obstacle::Residual(_)) { 2 } else { 1 };
        let is_final = search.options.modes.is_some()
            || matches!(obstacle, Obstacle::Singular)
            || failures > MOST_FAILURES;
        match (!is_final).then(|| halved(search, solution, &obstacle.marked())) {
            Some(Ok(finer)) => *solution = finer,
            _ => return Err(search.refusal(solution, &obstacle)),
        }
    }
}

/// The solution on halved pieces, where it may show a feature that the longer ones missed.
fn halved(search: &Search<'_>, solution: &Iterate, marked: &[bool]) -> Result<Iterate, NotProved> {
    let solved = Newton { damping: Damping::None, ..Newton::FINISH }
        .run(&search.model, search.halve(solution, marked)?);
    solved.map(|(solution, _)| solution).map_err(|stall| explain_stall(&search.model, &stall))
}

/// The digits of the worst enclosure, or of the worst function relative to the largest unknown.
fn digits_reached(theorem: &Theorem, sizes: &[f64]) -> f64 {
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let error = theorem.errors().iter().map(|(_, error)| error.get()).fold(0.0, f64::max);
    let of_functions = (if largest > 0.0 { largest } else { 1.0 } / error).log10();
    theorem.claims.digits().map_or(of_functions, |digits| digits.min(of_functions))
}
