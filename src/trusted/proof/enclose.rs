//! Values of the true solution near a verified centre (proofs/forms.md, "Reported values").

use std::collections::HashMap;
use std::sync::Arc;

use super::Segment;
use super::tail::TailBox;
use crate::trusted::bvp::{Formulas, Names, Place, PointValue, Symbol, System, Tail};
use crate::trusted::chebyshev::Model;
use crate::trusted::expr::Id;
use crate::trusted::interval::{BigInterval, Enclosure, Interval};

/// The parts of a segment on each of which a quantity is enclosed; their hull is tighter than one enclosure.
const PARTS: u32 = 32;

/// Encloses formulas on one segment. A result is undefined unless the formula is certainly defined.
pub(super) struct Evaluator<'a> {
    pub(super) segment: &'a Segment,
    pub(super) system: &'a System,
    pub(super) names: Names,
    compiled: HashMap<Id, Arc<Formulas<BigInterval>>>,
    /// Each point value that is one at a break or a limit, in terms of end values.
    located: HashMap<PointValue, Option<Id>>,
    pub(super) integrals: HashMap<usize, Model>,
    /// Why a result is undefined, if that is known.
    pub(super) fault: Option<String>,
}

impl Segment {
    /// Intervals of `θ` that cover the segment. At one point of the parameters that is a list with no interval.
    pub(super) fn parts(&self) -> Vec<Vec<BigInterval>> {
        let end = |index: u32| -1.0 + 2.0 * f64::from(index) / f64::from(PARTS);
        let part = |index| {
            vec![BigInterval::from_interval(Interval::new(end(index), end(index + 1)), self.precision())]
        };
        if self.range().is_some() { (0..PARTS).map(part).collect() } else { vec![Vec::new()] }
    }

    /// The `θ` of the members of `value` that are in the range, if there may be any.
    pub(super) fn theta_of(&self, value: &BigInterval) -> Option<Vec<BigInterval>> {
        let [from, to] = self.range()?.each_ref().map(|end| end.enclose(self.precision()));
        Some((value * 2.0 - &from - &to) / (&to - &from)).filter(may_be_inside).map(|theta| vec![theta])
    }

    pub(super) fn precision(&self) -> u32 {
        self.frame.space.working_precision()
    }

    /// The models of the coordinates on the tail of one side, and their ranges.
    pub(super) fn tail(&self, side: usize) -> Option<(&Tail, &[Model], TailBox)> {
        let (system, piece) = (self.system(), self.bounds.shape.tails[side]?);
        let modes = &self.tails[piece - self.solution.fields.len()];
        Some((
            system.tails[side].as_ref()?,
            modes,
            TailBox::new(system.layout.zones[side].as_ref()?.depth, modes, &self.solution),
        ))
    }
}

impl<'a> Evaluator<'a> {
    /// `names` are those of the segment's system, or have grown from them.
    pub(super) fn new(segment: &'a Segment, names: Names) -> Self {
        let (compiled, located, integrals) = Default::default();
        Self { segment, system: segment.system(), names, compiled, located, integrals, fault: None }
    }

    pub(super) fn undefined(&self) -> BigInterval {
        BigInterval::undefined(self.segment.precision())
    }

    /// A formula that does not vary along the domain, over the whole segment.
    pub(super) fn whole(&mut self, formula: Id) -> BigInterval {
        let parts: Vec<_> = self.segment.parts().iter().map(|theta| self.number(formula, theta)).collect();
        self.hull(parts)
    }

    pub(super) fn hull(&self, parts: Vec<BigInterval>) -> BigInterval {
        parts.into_iter().reduce(|a, b| a.hull(&b)).unwrap_or_else(|| self.undefined())
    }

    /// The same for all `θ` in some intervals.
    pub(super) fn number(&mut self, formula: Id, theta: &[BigInterval]) -> BigInterval {
        self.evaluate(formula, theta, &|_| None)
    }

    /// A formula in which `running` gives what varies along the domain.
    fn evaluate(
        &mut self,
        formula: Id,
        theta: &[BigInterval],
        running: &dyn Fn(Symbol) -> Option<BigInterval>,
    ) -> BigInterval {
        let (segment, precision) = (self.segment, self.segment.precision());
        let compiled = Arc::clone(
            self.compiled
                .entry(formula)
                .or_insert_with(|| Arc::new(self.names.compile(&[formula], precision))),
        );
        let at = |model: &Model, side: usize| {
            model.at(&BigInterval::around(2.0 * side as f64 - 1.0, precision), theta)
        };
        let input = |symbol| match (symbol, segment.bounds.shape.end_value(symbol)) {
            (_, Some((piece, side, value))) => segment
                .components()
                .nth(piece)
                .map_or_else(|| self.undefined(), |models| at(&models[value], side)),
            (Symbol::Value(value), _) => self.point_value(self.names.values[value], theta),
            (Symbol::Integral(integral), _) => at(&self.integral(integral), 1),
            _ => segment
                .solution
                .fixed(symbol)
                .map(|model| at(model, 1))
                .or_else(|| running(symbol))
                .unwrap_or_else(|| self.undefined()),
        };
        compiled.evaluate(input).swap_remove(0)
    }

    fn point_value(&mut self, value: PointValue, theta: &[BigInterval]) -> BigInterval {
        if !self.located.contains_key(&value) {
            let located = self.locate(value).unwrap_or_else(|cause| {
                self.fault = Some(cause);
                Some(self.names.node(Symbol::Imaginary))
            });
            self.located.insert(value, located);
        }
        match (self.located[&value], value.place) {
            (Some(formula), _) => self.number(formula, theta),
            (None, Place::At(point)) => {
                let x = self.number(point, theta);
                match self.is_in_domain(&x, value.side, theta) {
                    true => self.along(value.formula, value.side.is_some(), &x, theta),
                    false => self.undefined(),
                }
            }
            (None, Place::End(_)) => self.undefined(),
        }
    }

    /// A value at a break or at an end, in terms of end values.
    fn locate(&mut self, value: PointValue) -> Result<Option<Id>, String> {
        let (Place::End(side), Some(None)) =
            (value.place, self.system.end_value(&mut self.names, value).ok())
        else {
            return self.system.end_value(&mut self.names, value);
        };
        let smooth = self.system.regions[self.system.outermost(side)].branches.partly(
            &mut self.names,
            value.formula,
            true,
        );
        self.on_tail(side, |tail, names| tail.limit(names, smooth)).map(Some)
    }

    /// What `expand` finds on a copy of the tail of one side, if the guards that it adds hold.
    pub(super) fn on_tail<T>(
        &mut self,
        side: usize,
        expand: impl FnOnce(&mut Tail, &mut Names) -> Result<T, String>,
    ) -> Result<T, String> {
        let (tail, _, domain) = self.segment.tail(side).ok_or("a zone has no tail")?;
        let mut grown = tail.clone();
        let found = expand(&mut grown, &mut self.names)?;
        let guards = self.names.compile(&grown.asymptotics.guards[tail.asymptotics.guards.len()..], 64);
        domain
            .passes(&guards.convert(BigInterval::to_interval))
            .then_some(found)
            .ok_or_else(|| "it is not shown to be defined up to the end".to_owned())
    }

    /// A formula along the domain at all of `x`.
    pub(super) fn at_place(&mut self, formula: Id, x: &BigInterval, theta: &[BigInterval]) -> BigInterval {
        if self.is_in_domain(x, None, theta) {
            self.along(formula, false, x, theta)
        } else {
            self.undefined()
        }
    }

    /// Whether all of `x` is in the domain, and away from an end that is singular or that has nothing on the `side` asked for.
    fn is_in_domain(&mut self, x: &BigInterval, side: Option<usize>, theta: &[BigInterval]) -> bool {
        x.magnitude().is_finite()
            && (0..2).all(|end| {
                let Some(place) = self.names.domain[end] else { return true };
                let room = (x - self.number(place, theta)) * (1.0 - 2.0 * end as f64);
                room.is_positive()
                    || *room.ends()[0] >= 0 && side.is_none() && self.system.zones[end].is_none()
            })
    }

    /// A formula along the domain, or its one-sided limits, at the members of `x` that are in the domain.
    pub(super) fn along(
        &mut self,
        formula: Id,
        is_limit: bool,
        x: &BigInterval,
        theta: &[BigInterval],
    ) -> BigInterval {
        let system = self.system;
        // The breaks increase, so those from `first` up to `last` are all that `x` may reach.
        let mut count_below = |test: &dyn Fn(&BigInterval) -> bool| {
            let (mut below, mut above) = (0, system.breaks.len());
            while below < above {
                let middle = below.midpoint(above);
                if test(&self.number(system.breaks[middle], theta)) {
                    below = middle + 1
                } else {
                    above = middle
                }
            }
            below
        };
        let first = count_below(&|place| (x - place).is_positive());
        let last = count_below(&|place| !(place - x).is_positive()).max(first);
        let inner = first.max(1)..last.min(system.regions.len());
        if !is_limit && !inner.into_iter().all(|index| system.is_continuous(&mut self.names, formula, index))
        {
            self.fault = Some("it may jump at a switch there".to_owned());
            return self.undefined();
        }
        let mut parts = Vec::new();
        for region in first.saturating_sub(1)..last.min(system.regions.len()) {
            let smooth = system.regions[region].branches.partly(&mut self.names, formula, true);
            parts.extend(self.in_region(smooth, region, x, theta));
        }
        for side in [0, 1]
            .into_iter()
            .filter(|&side| [first == 0, last == system.breaks.len()][side] && system.zones[side].is_some())
        {
            let smooth =
                system.regions[system.outermost(side)].branches.partly(&mut self.names, formula, true);
            parts.push(self.in_tail(smooth, side, x, theta).unwrap_or_else(|| self.undefined()));
        }
        self.hull(parts)
    }

    /// The values of a formula on each piece of a region that `x` may meet.
    fn in_region(
        &mut self,
        formula: Id,
        region: usize,
        x: &BigInterval,
        theta: &[BigInterval],
    ) -> Vec<BigInterval> {
        let (solution, precision) = (&self.segment.solution, self.segment.precision());
        let own = |symbol| (symbol == Symbol::X).then(|| x.clone());
        let position = self.evaluate(self.system.regions[region].position, theta, &own) + region as f64;
        let on_piece = |piece: usize| {
            let [from, to] = [0, 1].map(|side| &solution.cuts[piece + side]);
            if position.ends()[1] < from || position.ends()[0] > to {
                return None;
            }
            let [from, to] = [from, to].map(|cut| BigInterval::from_rational(cut, precision));
            let s = Some((&position * 2.0 - &from - &to) / (&to - &from)).filter(may_be_inside)?;
            let running = |symbol| {
                if let Symbol::Field(field) = symbol {
                    Some(solution.fields[piece][field].at(&s, theta))
                } else {
                    own(symbol)
                }
            };
            Some(self.evaluate(formula, theta, &running))
        };
        (solution.piece_at(region, 0)..=solution.piece_at(region, 1)).filter_map(on_piece).collect()
    }

    fn in_tail(
        &mut self,
        formula: Id,
        side: usize,
        x: &BigInterval,
        theta: &[BigInterval],
    ) -> Option<BigInterval> {
        let (tail, modes, _) = self.segment.tail(side)?;
        let remoteness = self.system.remoteness(&mut self.names, side)?;
        let r = self.evaluate(remoteness, theta, &|symbol| (symbol == Symbol::X).then(|| x.clone()));
        let formula = tail.in_modes(&mut self.names, formula);
        Some(self.evaluate(formula, theta, &|symbol| match symbol {
            Symbol::Mode(mode) => Some(modes[mode].at(&BigInterval::around(0.0, r.precision()), theta)),
            _ => (symbol == Symbol::Remoteness).then(|| r.clone()),
        }))
    }
}

/// Whether an interval may meet `[-1, 1]`. An undefined one may, and so spoils the result instead of dropping out.
fn may_be_inside(s: &BigInterval) -> bool {
    let [lower, upper] = s.ends();
    !(*lower > 1 || *upper < -1)
}
