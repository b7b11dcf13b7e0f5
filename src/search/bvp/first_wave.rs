//! Finding an approximate wave from scratch.
//!
//! Newton's method usually converges from the rough picture in the problem file. Where it does not, the wave is
//! followed from the default data: first to the other parameters, then to the potential, then to the current.

use super::continuation::follow;
use super::layout::first_guess;
use super::start::solve_from;
use super::{FloatModel, Iterate, Solution, solve_near};
use crate::search::Options;
use crate::trusted::bvp::{Layout, Problem, System};
use crate::trusted::dpcm::Parameters;
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::{InputError, Text};
use crate::trusted::proof::NotProved;

/// The places of the speed and the thickness among the scalars.
const DELTA: usize = 0;
const ELL: usize = 1;
/// A layer thinner than this, in reference lengths, is taken to have vanished.
const THINNEST: f64 = 1e-4;
/// The lowest potential, in volts, down to which a prescribed current is looked for.
const LOWEST_POTENTIAL: f64 = -2.0;

/// A wave in floats, which solves `problem`, the one of the `parameters`. The search begins at `starts`, which come from
/// waves for nearby parameters, if that helps.
pub(crate) fn find_wave(
    parameters: &Parameters,
    problem: &Problem,
    options: &Options,
    starts: &[Solution],
) -> Result<Solution, NotProved> {
    options.report(None, || "looking for an approximate wave".to_owned());
    let from_picture = || (!parameters.is_galvanostatic()).then(|| from_picture(problem)).flatten();
    if let Some(wave) = corrected(problem, starts).or_else(from_picture) {
        return Ok(wave);
    }
    let iterate = if parameters.is_galvanostatic() {
        at_current(parameters, options)?
    } else {
        from_default(parameters)?
    };
    let system = System::new(problem, Layout::default()).map_err(|cause| lost(&cause))?;
    corrected(problem, &[Solution::plain(system, iterate)])
        .ok_or_else(|| lost("the wave that was followed could not be refined"))
}

fn from_picture(problem: &Problem) -> Option<Solution> {
    let picture = first_guess(problem).filter(|guess| is_wave(&guess.iterate))?;
    solve_from(&FloatModel::of(&picture), picture.iterate.clone())
        .ok()
        .filter(is_wave)
        .map(|wave| picture.with(wave))
}

fn corrected(problem: &Problem, starts: &[Solution]) -> Option<Solution> {
    solve_near(problem, starts).filter(|wave| is_wave(&wave.iterate))
}

fn is_wave(iterate: &Iterate) -> bool {
    iterate.scalars[ELL] > 0.0 && iterate.scalars[DELTA] > 0.0
}

fn lost(reason: &str) -> NotProved {
    NotProved::new(reason).within("no wave was found")
}

fn unusable(error: InputError) -> NotProved {
    lost(&error.to_string())
}

fn from_default(parameters: &Parameters) -> Result<Iterate, NotProved> {
    let default = Parameters::default();
    let default_problem = default.problem(&[]).map_err(unusable)?;
    let mut wave =
        from_picture(&default_problem).ok_or_else(|| lost("there is none at the default data"))?.iterate;
    let mut reached = default;
    for is_potential in [false, true] {
        let mut changes = Vec::new();
        for name in parameters.statement().parameters.keys().filter(|name| (*name == "va") == is_potential) {
            let ends = [reached.value(name).map_err(unusable)?, parameters.value(name).map_err(unusable)?];
            changes.push((name.as_str(), ends));
        }
        wave = followed(&reached, &changes, wave, |_, _| true)?;
        reached = with_values(reached, changes.iter().map(|&(name, [_, to])| (name, to)))?;
    }
    Ok(wave)
}

/// Lowers the potential until the current passes the prescribed one, and then follows the wave in the current.
fn at_current(parameters: &Parameters, options: &Options) -> Result<Iterate, NotProved> {
    let plain = parameters.potentiostatic();
    let start = find_wave(&plain, &plain.problem(&[]).map_err(unusable)?, options, &[])?.iterate;
    let statement = plain.statement();
    let unknowns: Vec<_> = statement.unknowns.keys().map(String::as_str).collect();
    let current =
        Function::new(&statement.report["j_tot"], &unknowns, &plain.constants()).map_err(unusable)?;
    let (wanted, highest) =
        (parameters.value("current").map_err(unusable)?, plain.value("va").map_err(unusable)?);
    let first = current.at(&start.scalars);
    let (mut passed, mut span) = (None, [first, first]);
    // The path ends early in any case: where the current passes, or where the layer vanishes.
    _ = followed(&plain, &[("va", [highest, LOWEST_POTENTIAL])], start, |wave, share| {
        let now = current.at(&wave.scalars);
        span = [span[0].min(now), span[1].max(now)];
        passed = ((now - wanted) * (first - wanted) <= 0.0).then(|| (now, wave.clone(), share));
        passed.is_none()
    });
    let Some((now, mut wave, share)) = passed else {
        let reason = format!(
            "the waves found below {highest} V carry scaled currents from {:.6} to {:.6}",
            span[0], span[1]
        );
        return Err(lost(&reason).with_advice("prescribe a current in that range, or the potential"));
    };
    wave.scalars.push(highest + (LOWEST_POTENTIAL - highest) * share);
    followed(parameters, &[("current", [now, wanted])], wave, |_, _| true)
}

/// Follows `wave` while each named parameter goes from one value to another, as long as `go_on` says so. It sees the
/// waves on the way, with the share of the path.
fn followed(
    base: &Parameters,
    changes: &[(&str, [f64; 2])],
    wave: Iterate,
    mut go_on: impl FnMut(&Iterate, f64) -> bool,
) -> Result<Iterate, NotProved> {
    let changes: Vec<_> = changes.iter().filter(|(_, [from, to])| from != to).collect();
    if changes.is_empty() {
        return Ok(wave);
    }
    // Rates change by factors, and everything else by amounts.
    let is_geometric =
        |name: &str, [from, to]: [f64; 2]| from > 0.0 && to > 0.0 && !matches!(name, "va" | "ph" | "current");
    let mut statement = base.statement().clone();
    let formula = |text: &str| Formula::standalone("path", text).map_err(unusable);
    statement.parameters.insert("share".to_owned(), formula("0")?);
    for &&(name, [from, to]) in &changes {
        let text = match is_geometric(name, [from, to]) {
            true => format!("{from:e}*exp({:e}*share)", (to / from).ln()),
            false => format!("{from:e} + {:e}*share", to - from),
        };
        statement.parameters.insert(name.to_owned(), formula(&text)?);
    }
    let family = Problem::new(statement, &["share".to_owned()]).map_err(unusable)?;
    let system = System::new(&family, Layout::default()).map_err(|cause| lost(&cause))?;
    let mut thickness = wave.scalars[ELL];
    // A step across the end of the layer is refused, so that the path creeps up to it.
    let outcome = follow(
        &mut FloatModel::new(&system, 0.0),
        wave,
        |model, share| model.pin = share,
        is_wave,
        |wave, share| {
            thickness = wave.scalars[ELL];
            go_on(wave, share) && thickness > THINNEST
        },
    );
    outcome.map_err(|share| {
        let value = |&&(name, [from, to]): &&(&str, [f64; 2])| match is_geometric(name, [from, to]) {
            true => format!("{name} = {:.3e}", from * (to / from).powf(share)),
            false => format!("{name} = {:.4}", from + (to - from) * share),
        };
        let place = changes.iter().map(value).collect::<Vec<_>>().join(", ");
        if thickness < 100.0 * THINNEST {
            lost(&format!("the oxide layer vanishes on the way to these data, near {place}"))
                .with_advice("raise the potential")
        } else {
            lost(&format!("the wave could not be followed beyond {place}"))
                .with_advice("try data nearer to the default ones")
        }
    })
}

fn with_values<'a>(
    parameters: Parameters,
    values: impl Iterator<Item = (&'a str, f64)>,
) -> Result<Parameters, NotProved> {
    let pair = |(name, value): (&str, f64)| {
        Ok((Text::standalone("path", name), Formula::standalone("path", &format!("{value:e}"))?))
    };
    values
        .map(pair)
        .collect::<Result<Vec<_>, _>>()
        .and_then(|values| parameters.set(values))
        .map_err(unusable)
}
