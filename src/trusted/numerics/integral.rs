//! An integral over any range as a sum of integrals over `0 < u <= 1`, each with its only singularity at zero
//! (proofs/integrals.md, Theorem Q5).

use rug::Rational;

use super::function::{Integral, Limit};
use super::quadrature::{Cause, Obstacle, Quadrature};
use super::tape::Tape;
use super::wording::roughly;
use super::{Hints, Settings, exact};
use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::interval::{BigInterval, Enclosure, Number, Real};
use crate::trusted::proof::NotProved;

/// The most points inside the range at which the integrand may be singular.
const MOST_CUTS: usize = 64;

/// One integral, whose other variables have these values.
pub(super) struct Integration<'a> {
    pub(super) graph: &'a mut Graph,
    pub(super) integral: &'a Integral,
    pub(super) values: &'a [BigInterval],
    pub(super) bits: u32,
}

impl Integration<'_> {
    /// An enclosure, and whether the budget ran out. `goal` is as in [`Quadrature`].
    pub(super) fn enclose(
        &mut self,
        goal: u32,
        budget: usize,
        settings: &Settings,
        hints: &Hints,
    ) -> Result<(BigInterval, bool), NotProved> {
        let [from, to] = self.integral.limits;
        let is_reversed = self.is_before(to, from);
        let mut cuts = if is_reversed { vec![to, from] } else { vec![from, to] };
        if from == to && matches!(from, Limit::Infinite(_)) {
            return Err(NotProved::new("both ends of the integral are the same infinity"));
        }
        let zero = self.graph.number(0);
        self.add_cut(&mut cuts, zero);
        loop {
            let changes = self
                .changes_of_variable(&cuts)
                .ok_or_else(|| NotProved::new("an end of the integral is undefined or too large"))?;
            let integrands: Vec<Id> = changes.iter().map(|&change| self.integrand(change)).collect();
            let (variable, values) = (self.integral.dummy, self.values);
            let mut quadrature =
                Quadrature { graph: self.graph, variable, values, goal, budget, settings, hints };
            match quadrature.sum(&integrands) {
                Ok((sum, is_spent)) => return Ok((if is_reversed { -sum } else { sum }, is_spent)),
                Err(obstacle) => {
                    let place = self.value_at(changes[obstacle.part][0], &obstacle.span);
                    let cut = exact::guess(self.graph, &((&place - place.middle()) * 8.0 + &place))
                        .filter(|_| obstacle.cause == Cause::Singular && !obstacle.span.holds_zero());
                    if cuts.len() > MOST_CUTS || !cut.is_some_and(|cut| self.add_cut(&mut cuts, cut)) {
                        return Err(self.refusal(&obstacle, changes[obstacle.part][0]));
                    }
                }
            }
        }
    }

    fn value_at(&self, id: Id, u: &BigInterval) -> BigInterval {
        let mut values = self.values.to_vec();
        values[self.integral.dummy] = u.clone();
        Tape::new(self.graph, &[vec![id]], self.bits).first(&values)
    }

    fn value(&self, id: Id) -> BigInterval {
        self.value_at(id, &0.into())
    }

    fn is_before(&self, a: Limit, b: Limit) -> bool {
        match (a, b) {
            (Limit::Finite(a), Limit::Finite(b)) => self.value(a).is_below(&self.value(b)),
            (Limit::Infinite(a), Limit::Infinite(b)) => a < b,
            (Limit::Infinite(sign), _) => sign < 0,
            (_, Limit::Infinite(sign)) => sign > 0,
        }
    }

    /// Adds a point that is proved to lie strictly between two neighbours.
    fn add_cut(&self, cuts: &mut Vec<Limit>, cut: Id) -> bool {
        let cut = Limit::Finite(cut);
        let place =
            cuts.windows(2).position(|ends| self.is_before(ends[0], cut) && self.is_before(cut, ends[1]));
        place.map(|place| cuts.insert(place + 1, cut)).is_some()
    }

    /// For each part, `x` and the weight `±dx/du` as formulas in `u`. Steps are powers of two where they can be, so
    /// that the terms of a germ cancel exactly.
    fn changes_of_variable(&mut self, cuts: &[Limit]) -> Option<Vec<[Id; 2]>> {
        let mut changes = Vec::new();
        for ends in cuts.windows(2) {
            let (a, b) = match (ends[0], ends[1]) {
                (Limit::Finite(a), Limit::Finite(b)) => (a, b),
                (Limit::Finite(a), Limit::Infinite(_)) => (a, self.tail(a, 1, &mut changes)?),
                (Limit::Infinite(_), Limit::Finite(b)) => (self.tail(b, -1, &mut changes)?, b),
                _ => return None,
            };
            let length = self.graph.build(Node::Sub(b, a));
            let size = Some(self.value(length)).filter(Number::is_bounded)?;
            if !size.is_positive() {
                changes.push(self.affine(a, length, length));
                continue;
            }
            let step = power_of_two(size.ends()[0].get_exp()? - 2)?;
            let [forward, backward] = [step.clone(), -step].map(|step| self.graph.number(step));
            changes.extend([self.affine(a, forward, forward), self.affine(b, backward, forward)]);
            let (start, end) =
                (self.graph.build(Node::Add(a, forward)), self.graph.build(Node::Add(b, backward)));
            let gap = self.graph.build(Node::Sub(end, start));
            if !self.graph.is(gap, 0) {
                changes.push(self.affine(start, gap, gap));
            }
        }
        Some(changes)
    }

    fn affine(&mut self, start: Id, step: Id, weight: Id) -> [Id; 2] {
        let u = self.graph.variable(self.integral.dummy);
        let offset = self.graph.build(Node::Mul(step, u));
        [self.graph.build(Node::Add(start, offset)), weight]
    }

    /// Adds the part `x = m/u` for a point `m` of this sign that lies beyond `end`, and returns `m`.
    fn tail(&mut self, end: Id, sign: i32, changes: &mut Vec<[Id; 2]>) -> Option<Id> {
        let reach = (self.value(end) * f64::from(sign)).max_with(&0.25.into()).top();
        let size = power_of_two(reach.ends()[1].get_exp()? + 1)?;
        let (start, size) = (self.graph.number(size.clone() * sign), self.graph.number(size));
        let (one, u) = (self.graph.number(1), self.graph.variable(self.integral.dummy));
        let inverse = self.graph.build(Node::Div(one, u));
        let square = self.graph.build(Node::Powi(inverse, 2));
        changes
            .push([self.graph.build(Node::Mul(start, inverse)), self.graph.build(Node::Mul(size, square))]);
        Some(start)
    }

    fn integrand(&mut self, [x, weight]: [Id; 2]) -> Id {
        let Integral { integrand, dummy, .. } = *self.integral;
        let value = self.graph.substitute(integrand, |variable| (variable == dummy).then_some(x));
        self.graph.build(Node::Mul(value, weight))
    }

    fn refusal(&self, obstacle: &Obstacle, x: Id) -> NotProved {
        let is_at_end = obstacle.span.holds_zero();
        let place = self.value_at(x, &if is_at_end { 0.into() } else { obstacle.span.middle() });
        let infinity = if self.value_at(x, &1.into()).is_positive() { "inf" } else { "-inf" };
        let name = &self.integral.name;
        let place =
            format!("{name} = {}", if place.is_defined() { roughly(&place) } else { infinity.to_owned() });
        NotProved::new(match (obstacle.cause, is_at_end) {
            (Cause::Diverges, _) => format!("the integral diverges at {place}"),
            (Cause::Singular, true) => format!(
                "the integral may diverge at {place}: no integrable bound on the integrand was found there"
            ),
            _ => format!("the integrand is undefined, or could not be bounded, near {place}"),
        })
    }
}

/// `None` beyond the range of typed numbers.
fn power_of_two(exponent: i32) -> Option<Rational> {
    (exponent.abs() < 40_000).then(|| Rational::from(1) << exponent)
}
