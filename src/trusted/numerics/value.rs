//! The value of a formula, which may hold integrals, to any number of digits; or its range over a box.

use super::boxes::{default_budget, enclosed_ends};
use super::function::{Integral, Names};
use super::integral::Integration;
use super::tape::Tape;
use super::wording::Heading;
use super::{End, Function, Hints, Minimum, Settings, exact, has_digits};
use crate::trusted::expr::{Id, Node};
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Elementary, Enclosure, Number};
use crate::trusted::proof::{NotProved, Refusal};

/// An enclosure of a formula, which is proved to be defined, for all values of its variables.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub(super) heading: Heading,
    pub(crate) enclosure: BigInterval,
    /// Why it is wider than was aimed at.
    pub(super) remark: Option<String>,
}

/// The most pieces of an integral, by default.
const PIECES: usize = 50_000;
/// The most digits of an integral.
const INTEGRAL_DIGITS: u32 = 1000;
/// The most bits beyond those asked for that cancellation may take: in general; where MPFR's special functions would
/// take minutes; and in integrals.
const SPARE_BITS: [u32; 3] = [28_000, 2000, 600];

impl Value {
    pub(crate) fn prove(
        function: &Function,
        ranges: &[[End; 2]],
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let (mut names, output) = (function.names.clone(), function.only_output()?);
        settings.check()?;
        let heading = Heading::new(function, ranges);
        let ranges = names.ranges(ranges)?;
        if names.integrals.is_empty() && !ranges.is_empty() {
            function.check_constants()?;
            return Self::range(names, output, &ranges, heading, settings, hints);
        }
        Self::at_rising_precision(names, output, &ranges, heading, settings, hints)
    }

    /// The integral of a function of one variable.
    pub(crate) fn of_integral(
        function: &Function,
        ends: &[End; 2],
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let (mut names, output) = (function.names.clone(), function.only_output()?);
        let [name] = function.variables() else {
            return Err(InputError::new("an integrand must have one variable").into());
        };
        settings.check()?;
        function.refuse_integrals()?;
        let (limits, dummy) = ([names.end(&ends[0])?, names.end(&ends[1])?], names.variable_count);
        names.variable_count += 2;
        let variable = names.graph.variable(dummy);
        let integrand = names.graph.substitute(output, |_| Some(variable));
        let output = names.add_integral(Integral { integrand, dummy, name: name.clone(), limits });
        Self::at_rising_precision(names, output, &[], Heading::new(function, &[]), settings, hints)
    }

    /// From the least value of the formula to the greatest.
    fn range(
        mut names: Names,
        output: Id,
        ranges: &[[Id; 2]],
        heading: Heading,
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let budget = settings.budget.unwrap_or(default_budget(ranges.len()) / 5);
        let negative = names.graph.build(Node::Neg(output));
        let mut least = |id| {
            Minimum::of(&mut names.graph, id, ranges, heading.clone(), (settings, budget), hints)
                .map(|least| least.value)
        };
        let ends = [least(output)?, -least(negative)?];
        let is_sharp = ends.iter().all(|end| has_digits(end, settings.aim()));
        let remark = (!is_sharp)
            .then(|| format!("its least value is in {}, and its greatest in {}", ends[0], ends[1]));
        Self { heading, enclosure: ends[0].hull(&ends[1]), remark }.if_enough(settings.digits.is_none())
    }

    fn at_rising_precision(
        mut names: Names,
        output: Id,
        ranges: &[[Id; 2]],
        heading: Heading,
        settings: &Settings,
        hints: &Hints,
    ) -> Result<Self, Refusal> {
        let is_special = |id| {
            matches!(
                names.graph.node(id),
                Node::Call(
                    Elementary::Gamma | Elementary::AiryAi | Elementary::BesselJ(_) | Elementary::BesselY(_),
                    _
                )
            )
        };
        let kind = if names.integrals.is_empty() {
            names.graph.below(&[output]).into_iter().any(is_special).into()
        } else {
            2
        };
        if kind == 2 && settings.aim() > INTEGRAL_DIGITS {
            return Err(InputError::new(format!(
                "an integral is enclosed to at most {INTEGRAL_DIGITS} digits"
            ))
            .into());
        }
        // Guard bits pay for the number of pieces or operations.
        let (mut spare, mut previous) = (16, f64::INFINITY);
        loop {
            let (enclosure, spent) =
                evaluate(&mut names, output, ranges, settings.bits() + spare, settings, hints)?;
            let is_sharp = has_digits(&enclosure, settings.aim())
                && (enclosure.excludes_zero() || enclosure.magnitude() == 0.0);
            // An integral that gains nothing from more bits is held back by something else.
            let is_stalled = kind == 2 && enclosure.log_width() > previous - 8.0;
            if is_sharp || is_stalled || spent.is_some() || spare >= SPARE_BITS[kind] || !ranges.is_empty() {
                if !enclosure.is_defined() {
                    let cause = "the formula is undefined, or too close to the edge of its domain to tell: see to its divisors, roots and logarithms";
                    return Err(NotProved::new(cause).into());
                }
                let is_enough = !ranges.is_empty()
                    || (settings.digits.is_none() && kind != 2)
                    || has_digits(&enclosure, settings.least());
                let cause = spent.map_or("more precision does not help".to_owned(), |budget| {
                    format!("the budget of {budget} pieces ran out")
                });
                let remark = (ranges.is_empty() && !has_digits(&enclosure, settings.aim())).then_some(cause);
                return Self { heading, enclosure, remark }.if_enough(is_enough);
            }
            let missing = enclosure.log_width() - enclosure.log_size() + f64::from(settings.bits());
            spare += if enclosure.excludes_zero() && missing < f64::from(settings.bits()) {
                missing.max(0.0) as u32 + 16
            } else {
                spare + 64
            };
            (spare, previous) = (spare.min(SPARE_BITS[kind]), enclosure.log_width());
        }
    }

    fn if_enough(self, is_enough: bool) -> Result<Self, Refusal> {
        match &self.remark {
            _ if !self.enclosure.is_bounded() => {
                Err(NotProved::new("the value could not be bounded: it may overflow").into())
            }
            Some(remark) if !is_enough => Err(NotProved::new(format!(
                "the value lies in {}, which has too few digits: {remark}",
                self.enclosure
            ))
            .into()),
            _ => Ok(self),
        }
    }
}

/// An enclosure at one precision, and the budget of an integral if that ran out.
fn evaluate(
    names: &mut Names,
    output: Id,
    ranges: &[[Id; 2]],
    goal: u32,
    settings: &Settings,
    hints: &Hints,
) -> Result<(BigInterval, Option<usize>), NotProved> {
    let bits = goal + 32;
    let mut values: Vec<_> =
        enclosed_ends::<BigInterval>(&names.graph, ranges, bits).iter().map(|[a, b]| a.hull(b)).collect();
    values.resize(names.variable_count, BigInterval::default());
    let (budget, mut spent) = (settings.budget.unwrap_or(PIECES), None);
    for integral in &names.integrals {
        let (value, is_spent) = Integration { graph: &mut names.graph, integral, values: &values, bits }
            .enclose(goal, budget, settings, hints)?;
        values[integral.dummy + 1] = value;
        spent = spent.or(is_spent.then_some(budget));
    }
    let enclosure = Tape::new(&names.graph, &[vec![output]], bits).first(&values);
    if !enclosure.is_defined() || has_digits(&enclosure, settings.aim()) && enclosure.excludes_zero() {
        return Ok((enclosure, spent));
    }
    let simpler = exact::simplified(&mut names.graph, output, |_| None);
    let other: BigInterval = Tape::new(&names.graph, &[vec![simpler]], bits).first(&values);
    Ok((if other.is_defined() { enclosure.meet(&other) } else { enclosure }, spent))
}
