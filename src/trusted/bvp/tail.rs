//! The equations between a singular or infinite end and the last region, and the conditions there (proofs/ends.md).

use std::ops::Range;

use rug::Rational;

use super::solve::BLOCK_LIMIT;
use super::{Asymptotics, Differentiated, Names, Place, Symbol, System};
use crate::trusted::expr::{Id, Node, Normal};

/// The system `-r dw/dr = r^order rates(r, w)` for `r` between 0 and the cutoff, with one order for each block of `w`.
#[derive(Clone, Debug)]
pub(crate) struct Tail {
    pub(crate) blocks: Vec<TailRates>,
    /// The coordinates as formulas of `r` and the fields, and the fields as formulas of `r` and the coordinates.
    pub(crate) modes: Vec<Id>,
    pub(crate) fields: Vec<Id>,
    /// Each field is its value at `w = 0` plus a bounded multiple of `r` to this power.
    pub(crate) orders: Vec<Rational>,
    /// `-r dw/dr`, as it is.
    pub(crate) exact_rates: Vec<Id>,
    /// Enclosures of the rates and of their derivatives, as formulas with shares.
    pub(crate) rates: Differentiated,
    /// Formulas with shares that must be positive, so that no switch changes its branch.
    pub(crate) positive: Vec<Id>,
    /// Its guards must be bounded on the tail.
    pub(crate) asymptotics: Asymptotics,
    side: usize,
    /// `x` as a formula of `r`.
    x: Id,
}

/// Coordinates whose rates have one order.
#[derive(Clone, Debug)]
pub(crate) struct TailRates {
    pub(crate) modes: Range<usize>,
    pub(crate) order: Rational,
    pub(crate) drift: Drift,
}

/// What the coordinates of a block do towards the end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Drift {
    /// They forget their start.
    Stable,
    /// They grow, unless their start is just right.
    Unstable,
    /// Their rates are integrable, so that they have limits.
    Neutral,
}

impl Tail {
    /// The tail on one side, if the layout gives its coordinates.
    pub(super) fn new(system: &mut System, side: usize) -> Result<Option<Self>, String> {
        let (Some(zone), Some(x)) = (system.layout.zones[side].clone(), system.zones[side]) else {
            return Ok(None);
        };
        let texts = zone.blocks.iter().flat_map(|block| &block.modes);
        let modes: Vec<_> = texts.map(|text| system.read(text)).collect::<Result<_, _>>()?;
        if modes.is_empty() {
            return Ok(None);
        }
        let region = system.regions[system.outermost(side)].clone();
        let names = &mut system.names;
        let mut tail = Self::with_coordinates(names, &modes, side, x, zone.depth)?;
        let (r, pace) = (names.node(Symbol::Remoteness), names.partial(x, Symbol::Remoteness));
        let speed = names.graph.product(r, pace);
        for mode in modes {
            let slope = names.along(mode, &region.slopes);
            let rate = names.graph.product(speed, slope);
            let rate = names.graph.build(Node::Neg(rate));
            tail.exact_rates.push(tail.in_modes(names, rate));
        }
        // The slopes must be defined even where no coordinate depends on them.
        region.slopes.iter().for_each(|&slope| _ = tail.expand(names, slope));
        tail.rates = names.differentiated(tail.exact_rates.clone());
        let mut first = 0;
        for block in zone.blocks.iter().filter(|block| !block.modes.is_empty()) {
            first += block.modes.len();
            tail.add_block(names, first - block.modes.len()..first, block.unstable);
        }
        for &positive in &region.branches.positive {
            let normal = tail.expand(names, positive);
            let order = tail.asymptotics.order(&normal).unwrap_or_default();
            tail.positive.push(tail.asymptotics.factor(names, &normal, &order));
        }
        Ok(Some(tail))
    }

    /// Solves the `modes`, which are formulas of `x` and the fields, for the fields.
    fn with_coordinates(
        names: &mut Names,
        modes: &[Id],
        side: usize,
        x: Id,
        depth: u16,
    ) -> Result<Self, String> {
        let (count, mut asymptotics) = (names.fields.len(), Asymptotics::new(names, depth));
        let modes: Vec<_> = modes.iter().map(|&mode| names.replace(mode, Symbol::X, x)).collect();
        let row = |&mode: &Id| (0..count).map(|field| names.partial(mode, Symbol::Field(field))).collect();
        let matrix: Vec<Vec<_>> = modes.iter().map(row).collect();
        let is_field = |symbol| matches!(symbol, Symbol::Field(_));
        if modes.len() != count
            || count > BLOCK_LIMIT
            || matrix.iter().flatten().any(|&id| names.holds(id, is_field))
        {
            return Err(format!(
                "a tail needs a linear coordinate for each field, and at most {BLOCK_LIMIT}"
            ));
        }
        let excess = |(index, &mode): (usize, &Id)| {
            let (own, zero) = (names.node(Symbol::Mode(index)), names.graph.number(0));
            let offset = names.substitute(mode, |_, symbol| is_field(symbol).then_some(zero));
            names.graph.difference(own, offset)
        };
        let right: Vec<_> = modes.iter().enumerate().map(excess).collect();
        let solved =
            names.solve_linear(&matrix, &right).ok_or("the coordinates of a tail are not independent")?;
        // This guards the determinant, and all that the simpler formulas leave out.
        solved
            .iter()
            .chain(&right)
            .chain(matrix.iter().flatten())
            .for_each(|&id| _ = asymptotics.of(names, id));
        let fields: Vec<_> = solved.into_iter().map(|id| names.simplified(id)).collect();
        let order = |&field: &Id| {
            let base = base(names, field);
            let rest = asymptotics.of(names, field).plus(-1, &asymptotics.of(names, base));
            let order = asymptotics.order(&rest).unwrap_or_default();
            let factor = asymptotics.factor(names, &rest, &order);
            asymptotics.guards.push(factor);
            order
        };
        let orders = fields.iter().map(order).collect();
        let (blocks, exact_rates, rates, positive) = Default::default();
        Ok(Self { blocks, modes, fields, orders, exact_rates, rates, positive, asymptotics, side, x })
    }

    /// Takes the lowest power of `r` out of the rates of some coordinates, and out of their derivatives.
    fn add_block(&mut self, names: &mut Names, modes: Range<usize>, unstable: bool) {
        let Differentiated { values, partials, places } = &mut self.rates;
        let partials =
            partials.iter_mut().zip(places).filter(|(_, (row, _))| modes.contains(row)).map(|(id, _)| id);
        let members = values[modes.clone()].iter_mut().chain(partials);
        let members: Vec<_> = members.map(|id| (self.asymptotics.of(names, *id), id)).collect();
        let order = members
            .iter()
            .filter_map(|(normal, _)| self.asymptotics.order(normal))
            .min()
            .unwrap_or_else(|| 1.into());
        members.into_iter().for_each(|(normal, id)| *id = self.asymptotics.factor(names, &normal, &order));
        let drift = if order > 0 {
            Drift::Neutral
        } else if unstable {
            Drift::Unstable
        } else {
            Drift::Stable
        };
        self.blocks.push(TailRates { modes, order, drift });
    }

    /// The value of a field at `w = 0`, with `r` written as `remoteness`.
    pub(crate) fn base(&self, names: &mut Names, field: usize, remoteness: Id) -> Id {
        let base = base(names, self.fields[field]);
        let base = names.replace(base, Symbol::Remoteness, remoteness);
        names.simplified(base)
    }

    pub(crate) fn drift(&self, mode: usize) -> Drift {
        self.blocks
            .iter()
            .find(|block| block.modes.contains(&mode))
            .map_or(Drift::Unstable, |block| block.drift)
    }

    /// A formula along the domain, in `r` and the coordinates.
    pub(crate) fn in_modes(&self, names: &mut Names, formula: Id) -> Id {
        names.substitute(formula, |_, symbol| match symbol {
            Symbol::X => Some(self.x),
            Symbol::Field(field) => Some(self.fields[field]),
            _ => None,
        })
    }

    /// The expansion of a formula along the domain that has no switch.
    pub(crate) fn expand(&mut self, names: &mut Names, formula: Id) -> Normal {
        let formula = self.in_modes(names, formula);
        self.asymptotics.of(names, formula)
    }

    /// The terms of order 0 in the expansion of `formula`, if it has none below. The others are guarded to tend to 0.
    fn bounded_part(&mut self, names: &mut Names, formula: Id) -> Option<Id> {
        let (normal, zero) = (self.expand(names, formula), Rational::new());
        let [low, high] = self.asymptotics.split(&normal, &zero);
        for part in [&low, &high] {
            let order = Some(self.asymptotics.order(part).unwrap_or_default()).filter(|order| *order >= 0)?;
            let factor = self.asymptotics.factor(names, part, &order);
            self.asymptotics.guards.push(factor);
        }
        Some(low.node(&mut names.graph))
    }

    /// The limit of `formula` at the end, in terms of the limits of the neutral coordinates.
    pub(crate) fn limit(&mut self, names: &mut Names, formula: Id) -> Result<Id, String> {
        let part = self.bounded_part(names, formula);
        let has_no_limit = |symbol| match symbol {
            Symbol::Mode(mode) => self.drift(mode) != Drift::Neutral,
            _ => matches!(symbol, Symbol::Remoteness | Symbol::Share(_)),
        };
        let part = part.filter(|&part| !names.holds(part, has_no_limit));
        let part = part
            .ok_or_else(|| format!("{} is not shown to have a limit at the end", names.describe(formula)))?;
        Ok(self.at_end(names, part, true))
    }

    /// A formula in `r` and the coordinates where the tail begins, or one in the coordinates alone at their limits.
    fn at_end(&self, names: &mut Names, formula: Id, is_limit: bool) -> Id {
        names.substitute(formula, |names, symbol| match symbol {
            Symbol::Remoteness => Some(self.asymptotics.cutoff()),
            Symbol::Mode(mode) => Some(names.node(Symbol::TailEnd { side: self.side, is_limit, mode })),
            _ => None,
        })
    }
}

/// A formula in `r` and the coordinates, at `w = 0`.
fn base(names: &mut Names, formula: Id) -> Id {
    let base = names.substitute(formula, |names, symbol| {
        matches!(symbol, Symbol::Mode(_)).then(|| names.graph.number(0))
    });
    names.simplified(base)
}

impl System {
    /// All conditions in end values and scalars. A condition on limits that the coordinates satisfy by themselves is left out.
    pub(super) fn close(&mut self) -> Result<Differentiated, String> {
        let mut tails = std::mem::take(&mut self.tails);
        let conditions = self.with_names(|system, names| system.closed_conditions(names, &mut tails));
        self.tails = tails;
        Ok(self.names.differentiated(conditions?))
    }

    fn closed_conditions(&self, names: &mut Names, tails: &mut [Option<Tail>; 2]) -> Result<Vec<Id>, String> {
        let mut closed =
            self.conditions_on_limits(names, tails)?.into_iter().map(|(_, id)| id).collect::<Vec<_>>();
        closed.extend(self.crossings.iter().chain(&self.joins));
        for (side, tail) in tails.iter().enumerate().filter_map(|(side, tail)| Some((side, tail.as_ref()?))) {
            for (field, &formula) in tail.fields.iter().enumerate() {
                let own = names.node(Symbol::End { region: self.outermost(side), side, field });
                let beyond = tail.at_end(names, formula, false);
                closed.push(names.graph.difference(own, beyond));
            }
        }
        Ok(closed)
    }

    /// The conditions of the problem that the `tails` do not satisfy by themselves, with their numbers in the statement.
    pub(crate) fn conditions_on_limits(
        &self,
        names: &mut Names,
        tails: &mut [Option<Tail>; 2],
    ) -> Result<Vec<(Option<usize>, Id)>, String> {
        if (0..2).any(|side| self.zones[side].is_some() && tails[side].is_none()) {
            return Err("a zone has no tail".to_owned());
        }
        let smooth = |names: &mut Names, formula, side| {
            self.regions[self.outermost(side)].branches.partly(names, formula, true)
        };
        for value in &self.problem.reduction().bounded {
            let formula = value.formula;
            let is_bounded = |side: usize| {
                let formula = smooth(names, formula, side);
                tails[side].as_mut()?.bounded_part(names, formula)
            };
            if !matches!(value.place, Place::End(side) if Some(side).and_then(is_bounded).is_some()) {
                let name = names.describe(value.formula);
                return Err(format!(
                    "that {name} is bounded selects no solution, since the end is not singular or it is not shown"
                ));
            }
        }
        let mut open = Vec::new();
        for &(source, condition) in &self.conditions {
            let (mut limits, mut sides) = (Vec::new(), Vec::new());
            for symbol in names.symbols_in(condition) {
                if let Symbol::Value(value) = symbol
                    && let Place::End(side) = names.values[value].place
                    && let Some(tail) = &mut tails[side]
                {
                    let formula = smooth(names, names.values[value].formula, side);
                    limits.push((symbol, tail.limit(names, formula)?));
                    sides.push(side);
                }
            }
            let closed = names.substitute(condition, |_, symbol| {
                limits.iter().find(|(own, _)| *own == symbol).map(|(_, id)| *id)
            });
            let is_local =
                !names.holds(closed, |symbol| matches!(symbol, Symbol::End { .. } | Symbol::TailEnd { .. }));
            match sides.first().and_then(|&side| tails[side].as_mut()) {
                Some(tail) if is_local && names.normal(closed).is_zero() => {
                    tail.asymptotics.guards.push(closed)
                }
                _ => open.push((source, closed)),
            }
        }
        Ok(open)
    }
}
