//! A problem as smooth systems on regions, with the conditions that tie them together (proofs/forms.md).

use std::sync::Arc;

use rug::Rational;

use super::region::Region;
use super::{
    Branches, Break, Differentiated, Layout, Names, Place, PointValue, Problem, Stretch, Symbol, Tail, Zone,
};
use crate::trusted::expr::{Formula, Graph, Id};

#[derive(Debug)]
pub(crate) struct System {
    pub(crate) problem: Problem,
    pub(crate) layout: Layout,
    pub(crate) names: Names,
    /// The number of scalars: the unknowns, and then the places of the crossings.
    pub(crate) scalars: usize,
    pub(crate) regions: Vec<Region>,
    /// The ends of the regions, from left to right.
    pub(crate) breaks: Vec<Id>,
    /// For each break and field, whether the field is continuous there.
    pub(crate) continuous: Vec<Vec<bool>>,
    /// For each end with a zone, `x` as a formula of its variable `r`.
    pub(crate) zones: [Option<Id>; 2],
    /// The conditions of the problem, in which only the values at ends with zones are still [`Symbol::Value`]s. Each comes
    /// with its number in the statement, if it has one.
    pub(crate) conditions: Vec<(Option<usize>, Id)>,
    /// The conditions that place the crossings, in the order of their scalars; and those that link the regions.
    pub(crate) crossings: Vec<Id>,
    pub(crate) joins: Vec<Id>,
    pub(crate) tails: [Option<Tail>; 2],
    /// All conditions, in end values and scalars; or why they are not known, as for a zone with no tail.
    pub(crate) closed: Result<Differentiated, String>,
}

impl System {
    /// The most stretches.
    pub(crate) const STRETCH_LIMIT: usize = 2000;

    pub(crate) fn new(problem: &Problem, layout: Layout) -> Result<Arc<Self>, String> {
        let (regions, breaks, continuous, zones, conditions, crossings, joins, tails) = Default::default();
        let (names, closed) = (problem.names().clone(), Err(String::new()));
        let (problem, scalars) = (problem.clone(), names.scalars.len());
        let mut system = Self {
            problem,
            layout,
            names,
            scalars,
            regions,
            breaks,
            continuous,
            zones,
            conditions,
            crossings,
            joins,
            tails,
            closed,
        };
        system.cut()?;
        system.join()?;
        for (source, condition) in system.problem.reduction().conditions.clone() {
            let condition = system.with_end_values(condition)?;
            system.conditions.push((source, condition));
        }
        for side in 0..2 {
            system.tails[side] = Tail::new(&mut system, side)?;
        }
        system.closed = system.close();
        if system.names.graph.is_full() { Err(Graph::FULL.to_owned()) } else { Ok(Arc::new(system)) }
    }

    pub(crate) fn fields(&self) -> usize {
        self.names.fields.len()
    }

    /// The region that touches the end on one side.
    pub(crate) fn outermost(&self, side: usize) -> usize {
        side * (self.regions.len() - 1)
    }

    /// The variable `r` of the zone on one side, as a formula of `x`.
    pub(crate) fn remoteness(&self, names: &mut Names, side: usize) -> Option<Id> {
        let Zone { origin, scale, .. } = self.layout.zones[side].as_ref()?;
        let (x, graph) = (names.node(Symbol::X), &mut names.graph);
        let (from, scale) = (
            names.domain[side].or_else(|| Some(graph.number(origin.as_ref()?.to_rational())))?,
            graph.number(scale.to_rational()),
        );
        let distance = if (side == 0) == origin.is_none() {
            graph.difference(x, from)
        } else {
            graph.difference(from, x)
        };
        Some(if origin.is_none() { graph.quotient(distance, scale) } else { graph.quotient(scale, distance) })
    }

    /// A formula of the layout, which holds no value at a point and no integral.
    pub(super) fn read(&mut self, text: &str) -> Result<Id, String> {
        let id = Formula::standalone("layout", text).and_then(|formula| self.names.read_real(&formula));
        let id = id.map_err(|error| error.to_string())?;
        let is_local =
            !self.names.holds(id, |symbol| matches!(symbol, Symbol::Value(_) | Symbol::Integral(_)));
        is_local.then_some(id).ok_or_else(|| format!("{text:?} has no place in a layout"))
    }

    /// Fills in the breaks, the regions, the zones and the crossings.
    fn cut(&mut self) -> Result<(), String> {
        let stretches = Some(self.layout.stretches.clone())
            .filter(|all| !all.is_empty())
            .unwrap_or_else(|| vec![Stretch::default()]);
        let is_open =
            |(index, stretch): (usize, &Stretch)| stretch.until.is_none() == (index + 1 == stretches.len());
        if stretches.len() > Self::STRETCH_LIMIT || !stretches.iter().enumerate().all(is_open) {
            return Err(format!("the domain must be cut into at most {} stretches", Self::STRETCH_LIMIT));
        }
        let [left, right] = [self.end(0)?, self.end(1)?];
        self.breaks.push(left.outer);
        for (index, stretch) in stretches.iter().enumerate() {
            let mut branches = Branches::default();
            for text in &stretch.positive {
                let positive = self.read(text)?;
                let positive = branches.smooth(&mut self.names, positive)?;
                branches.assume(&mut self.names, positive);
            }
            if let Some((origin, inner)) = left.zone.filter(|_| index == 0) {
                self.add_region(&branches, inner, Some(origin))?;
            }
            let until = match &stretch.until {
                Some(Break::At(text)) => {
                    Some(self.read(text)?).filter(|&id| !self.names.holds(id, Symbol::is_running))
                }
                Some(Break::ZeroOf(_)) => Some(self.names.node(Symbol::Scalar(self.scalars))),
                None => Some(right.zone.map_or(right.outer, |(_, inner)| inner)),
            };
            self.add_region(&branches, until.ok_or("a break must not vary along the domain")?, None)?;
            if let Some(Break::ZeroOf(text)) = &stretch.until {
                self.scalars += 1;
                let gap = self.read(text)?;
                let crossing = self.at_end(gap, self.regions.len() - 1, 1);
                self.crossings.push(crossing);
            }
            if let Some((origin, _)) = right.zone.filter(|_| stretch.until.is_none()) {
                self.add_region(&branches, right.outer, Some(origin))?;
            }
        }
        Ok(())
    }

    fn add_region(&mut self, branches: &Branches, until: Id, origin: Option<Id>) -> Result<(), String> {
        if self.names.graph.is_full() {
            return Err(Graph::FULL.to_owned());
        }
        let ends = [self.breaks[self.regions.len()], until];
        self.regions.push(Region::new(&mut self.names, branches.clone(), ends, origin)?);
        self.breaks.push(until);
        Ok(())
    }

    /// Where the regions stop on one side.
    fn end(&mut self, side: usize) -> Result<End, String> {
        let names = &mut self.names;
        let Some(Zone { origin, scale, depth, .. }) = &self.layout.zones[side] else {
            return names.domain[side]
                .map(|outer| End { outer, zone: None })
                .ok_or("an infinite end needs a zone".to_owned());
        };
        let r = names.node(Symbol::Remoteness);
        let inwards = names.graph.number(scale.to_rational() * (1 - 2 * side as i32));
        let (origin, offset) = match (names.domain[side], origin) {
            _ if scale.to_rational() <= 0 || !(1..=1000).contains(depth) => {
                return Err("a zone has no extent".to_owned());
            }
            (Some(end), None) => (end, names.graph.product(inwards, r)),
            (None, Some(origin)) => {
                let outwards = names.graph.number(scale.to_rational() * (2 * side as i32 - 1));
                (names.graph.number(origin.to_rational()), names.graph.quotient(outwards, r))
            }
            _ => return Err("a zone has an origin if and only if its end is infinite".to_owned()),
        };
        let x = names.graph.sum(origin, offset);
        self.zones[side] = Some(x);
        let [inner, outer] = [0, u32::from(*depth)].map(|depth| {
            let r = names.graph.number(Rational::from(1) >> depth);
            names.replace(x, Symbol::Remoteness, r)
        });
        Ok(End { outer, zone: Some((origin, inner)) })
    }

    /// The limit of a formula along the domain at one end of a region.
    pub(crate) fn limit_in(&self, names: &mut Names, formula: Id, region: usize, side: usize) -> Id {
        let smooth = self.regions[region].branches.partly(names, formula, true);
        names.substitute(smooth, |names, symbol| match symbol {
            Symbol::X => Some(self.breaks[region + side]),
            Symbol::Field(field) => Some(names.node(Symbol::End { region, side, field })),
            _ => None,
        })
    }

    /// Runs `work` with the system's own names.
    pub(super) fn with_names<T>(&mut self, work: impl FnOnce(&Self, &mut Names) -> T) -> T {
        let empty = Names::new(Arc::clone(&self.names.statement), Vec::new(), &[]);
        let mut names = std::mem::replace(&mut self.names, empty);
        let result = work(self, &mut names);
        self.names = names;
        result
    }

    pub(super) fn at_end(&mut self, formula: Id, region: usize, side: usize) -> Id {
        self.with_names(|system, names| system.limit_in(names, formula, region, side))
    }

    /// The break inside the domain that is shown to lie at `point`.
    pub(crate) fn break_at(&self, names: &mut Names, point: Id) -> Option<usize> {
        (1..self.regions.len()).find(|&index| names.are_equal(self.breaks[index], point))
    }

    /// A value at an end with no zone, or at a break, in terms of end values; nothing if it is elsewhere.
    pub(crate) fn end_value(&self, names: &mut Names, value: PointValue) -> Result<Option<Id>, String> {
        let point = match value.place {
            Place::End(side) if self.zones[side].is_some() => return Ok(None),
            Place::End(side) => {
                return Ok(Some(self.limit_in(names, value.formula, self.outermost(side), side)));
            }
            Place::At(point) => point,
        };
        let Some(index) = self.break_at(names, point) else { return Ok(None) };
        if value.side.is_none() && !self.is_continuous(names, value.formula, index) {
            let [formula, point] = [value.formula, point].map(|id| names.describe(id));
            return Err(format!(
                "{formula} may jump at {point}: name a side, as in ({point}-) or ({point}+)"
            ));
        }
        let side = value.side.unwrap_or(0);
        let limit = self.limit_in(names, value.formula, index - 1 + side, 1 - side);
        Ok(Some(names.graph.guarded(limit, point)))
    }

    fn with_end_values(&mut self, condition: Id) -> Result<Id, String> {
        let mut fault = None;
        let condition = self.with_names(|system, names| {
            names.substitute(condition, |names, symbol| {
                let Symbol::Value(value) = symbol else { return None };
                let value = names.values[value];
                match system.end_value(names, value) {
                    Ok(None) if matches!(value.place, Place::At(_)) => {
                        fault = Some("a point of a condition is no break".to_owned())
                    }
                    Ok(found) => return found,
                    Err(cause) => fault = Some(cause),
                }
                None
            })
        });
        fault.map_or(Ok(condition), Err)
    }
}

/// Where the regions stop, and for a zone its origin and where it begins.
#[derive(Clone, Copy)]
struct End {
    outer: Id,
    zone: Option<(Id, Id)>,
}
