//! The `[time]` section.

use super::{Key, Reader};
use crate::schemes::fv::march::settling::{formula_settles, table_settles};
use crate::schemes::fv::march::{Schedule, Steady, Stepping};
use crate::schemes::fv::{Evolution, Shape, brief};
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::{InputError, Text};

/// The most steps that a case may ask for.
const STEP_LIMIT: usize = 1_000_000_000_000;
/// Without `max_dt`, adaptive steps stop growing here, far from overflow.
const LONGEST_STEP: f64 = 1e30;
/// Without `cfl`, the Courant number is this part of the scheme's limit.
const SAFETY: f64 = 0.9;

impl Reader {
    /// Lets the formulas that are read from now on use `dx`, as those of `[time]` always can.
    pub fn define_dx(&self) -> Result<(), InputError> {
        if let Some(dx) = self.spacing.get() {
            let dx = Formula::standalone("dx", &format!("{dx:e}"))?;
            self.document().definitions.borrow_mut().entry("dx".into()).or_insert(dx);
        }
        Ok(())
    }

    /// The schedule of a run that starts from `state`.
    pub fn schedule(&self, scheme: &mut dyn Evolution, state: &[f64]) -> Result<Schedule, InputError> {
        self.define_dx()?;
        let time = self.key("time");
        let tolerance = time.key("tolerance").or("1e-9").positive()?;
        let last_datum = self.document().settling.borrow().iter().max_by(|a, b| a.0.total_cmp(&b.0)).cloned();
        let data_settled = last_datum.as_ref().map_or(0.0, |datum| datum.0);
        let steady = self.seeks_steady_state()?.then_some(Steady { tolerance, data_settled });
        let end = match time.key("end") {
            end if steady.is_some() && !end.is_given() => f64::INFINITY,
            end => end.non_negative()?,
        };
        let max_steps =
            time.key("max_steps").or(if end.is_finite() { "1e9" } else { "1e7" }).count(1..=STEP_LIMIT)?
                as u64;
        let stepping = stepping(&time, end, steady.is_some(), scheme, state)?;
        if let (Some(_), Some((settled, datum))) = (steady, last_datum) {
            check_data_settle(&datum, settled, end, &stepping)?;
        }
        if let Stepping::Fixed(dt) = stepping
            && end.is_finite()
            && end / dt > max_steps as f64 + 0.5
        {
            let message =
                format!("this run would take {} steps, more than `max_steps`, {max_steps}", brief(end / dt));
            return Err(time.key("end").error(message));
        }
        for signal in self.document().signals.borrow().iter() {
            signal.checked(&[0.0])?;
            if end.is_finite() {
                signal.checked(&[end])?;
            }
        }
        let every = self.key("output.history_every").optional(|every| every.count(1..=STEP_LIMIT))?;
        Ok(Schedule { end, stepping, steady, max_steps, history_every: every.map(|every| every as u64) })
    }
}

impl Key {
    /// Records the time from which this formula is constant, since no state is steady before it.
    pub(super) fn note_formula(&self, function: &Function, variables: &[&str]) {
        if let Some(time) = variables.iter().position(|&name| name == "t") {
            self.settles_at(formula_settles(function, time));
        }
    }

    /// The same for a table.
    pub(super) fn note_table(&self, shape: &Shape, variables: &[&str]) {
        if let (Shape::Table { points, values, .. }, ["t", ..]) = (shape, variables) {
            self.settles_at(table_settles(points, values));
        }
    }

    fn settles_at(&self, time: f64) {
        self.document.settling.borrow_mut().push((time, self.place().clone()));
    }
}

/// Refuses to seek a steady state that the `datum`, constant from the time `settled`, rules out. A run by steps to a
/// finite `end` goes ahead, and warns there.
fn check_data_settle(datum: &Text, settled: f64, end: f64, stepping: &Stepping) -> Result<(), InputError> {
    let cause = match stepping {
        Stepping::Direct if settled.is_infinite() => "is not seen to stop changing with t".to_owned(),
        _ if settled.is_infinite() && end.is_infinite() => "is not seen to stop changing with t".to_owned(),
        Stepping::Direct if settled > end => format!("changes until t = {}, after the `end`", brief(settled)),
        _ => return Ok(()),
    };
    let help = "hold it from some time on, as with min(t, 10) in place of t; or give an `end` and a step";
    Err(datum
        .error(format!("`steady = true` needs data that become constant, and this {cause}"))
        .with_help(help.to_owned()))
}

fn stepping(
    time: &Key,
    end: f64,
    steady: bool,
    scheme: &mut dyn Evolution,
    state: &[f64],
) -> Result<Stepping, InputError> {
    let [cfl, dt, steps, accuracy, max_dt] =
        ["cfl", "dt", "steps", "accuracy", "max_dt"].map(|name| time.key(name).given());
    let even = time.key("even").or("false").flag()?;
    let adaptive = time.key("adaptive").or(if accuracy.is_some() { "true" } else { "false" }).flag()?;
    if let Some(extra) = [&cfl, &dt, &steps].into_iter().flatten().nth(1) {
        return Err(extra.error("give only one of `cfl`, `dt` and `steps`"));
    }
    if adaptive {
        let first =
            dt.ok_or_else(|| time.error("adaptive steps need the first of them, as `dt`"))?.positive()?;
        let longest = max_dt.map_or(Ok(LONGEST_STEP), |key| key.positive())?;
        return Ok(Stepping::Adaptive {
            first,
            longest,
            accuracy: accuracy.map(|key| key.positive()).transpose()?,
        });
    }
    if let Some(key) = max_dt.or(accuracy) {
        return Err(key.error(format!("`{}` needs `adaptive = true`", key.name())));
    }
    let equal_steps = |count: f64| Stepping::Fixed(end / count);
    if let Some(steps) = steps {
        let count = steps.count(1..=STEP_LIMIT)? as f64;
        return if end.is_finite() {
            Ok(equal_steps(count))
        } else {
            Err(steps.error("`steps` needs an `end`"))
        };
    }
    if let Some(dt) = dt {
        let profile = dt.profile(&["t"])?.positive();
        let first = profile.checked(&[0.0])?;
        return Ok(match profile.depends_on(0) {
            true => Stepping::Varying(Box::new(profile)),
            false if even && end.is_finite() => equal_steps((end / first - 1e-9).ceil()),
            false => Stepping::Fixed(first),
        });
    }
    match (cfl, scheme.courant_step(state, 0.0), scheme.courant_limit()) {
        (Some(cfl), Some(_), _) => Ok(Stepping::Courant { number: cfl.positive()?, even }),
        (Some(cfl), None, _) => {
            Err(cfl.error("this scheme has no Courant number").with_help("give `dt` or `steps`".to_owned()))
        }
        _ if steady && scheme.solves_steady() => Ok(Stepping::Direct),
        (None, Some(_), limit) if limit.is_finite() => Ok(Stepping::Courant { number: SAFETY * limit, even }),
        _ => Err(time.error("this scheme needs its step, as `dt` or `steps` in [time]")),
    }
}
