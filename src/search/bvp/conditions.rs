//! The conditions of a system as the search sees them. A zone stops at its cutoff, and conditions there stand in for its tail.

use std::borrow::Cow;
use std::ops::Sub;

use super::zones::pinned;
use crate::trusted::bvp::{Differentiated, Drift, Formulas, Names, Place, Symbol, System};
use crate::trusted::expr::Id;
use crate::trusted::interval::BigInterval;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unknown {
    End { piece: usize, side: usize, field: usize },
    Scalar(usize),
}

/// The derivative of each condition by each unknown that it holds.
pub(super) type Gradient<T> = Vec<(usize, Unknown, T)>;

/// The conditions of the problem and of the tails, those of the crossings, and those between regions.
pub(super) struct Conditions {
    /// Their values, and their derivatives.
    pub(super) formulas: [Formulas<BigInterval>; 2],
    places: Vec<(usize, Symbol)>,
    /// For each of the first, its number in the statement if it has one.
    pub(super) sources: Vec<Option<usize>>,
    pub(super) is_linear: bool,
}

impl Conditions {
    /// Until the tails are known, the conditions of the statement with the `spare` numbers are left out.
    pub(super) fn new(system: &System, spare: &[usize], precision: u32) -> Self {
        let (names, formulas, sources) = match &system.closed {
            Ok(closed) if system.zones == [None; 2] => (
                Cow::Borrowed(&system.names),
                Cow::Borrowed(closed),
                system.conditions.iter().map(|(source, _)| *source).collect(),
            ),
            _ => {
                let mut names = system.names.clone();
                let own =
                    with_tails(system, &mut names).unwrap_or_else(|| at_cutoffs(system, &mut names, spare));
                let (sources, mut all): (Vec<_>, Vec<_>) = own.into_iter().unzip();
                all.extend(system.crossings.iter().chain(&system.joins));
                let formulas = names.differentiated(all);
                (Cow::Owned(names), Cow::<Differentiated>::Owned(formulas), sources)
            }
        };
        let compiled = [&formulas.values, &formulas.partials].map(|roots| names.compile(roots, precision));
        let is_linear = !compiled[1].inputs.iter().any(|symbol| symbol.is_unknown());
        Self { formulas: compiled, places: formulas.places.clone(), sources, is_linear }
    }

    /// Whether they hold nothing but the fields at the left end of the domain, once the regions are linked.
    pub(super) fn are_initial(&self) -> bool {
        let mut own = self.places.iter().filter(|(row, _)| *row < self.sources.len());
        own.all(|(_, symbol)| matches!(symbol, Symbol::End { region: 0, side: 0, .. }))
    }

    /// Whether one of them holds both ends of the domain.
    pub(super) fn link_the_ends(&self) -> bool {
        let side_in = |own: usize, wanted| {
            self.places.iter().any(|&(row, symbol)| {
                row == own && matches!(symbol, Symbol::End { side, .. } if side == wanted)
            })
        };
        (0..self.sources.len()).any(|row| side_in(row, 0) && side_in(row, 1))
    }

    /// The gradient on the pieces between `cuts`, from the values of the derivatives; then that of the joins inside the regions.
    pub(super) fn gradient<T: Clone>(
        &self,
        cuts: &[f64],
        fields: usize,
        slopes: Vec<T>,
        [plus, minus]: [T; 2],
    ) -> Gradient<T> {
        let own = self
            .places
            .iter()
            .zip(slopes)
            .filter_map(|(&(row, symbol), slope)| Some((row, unknown(cuts, symbol)?, slope)));
        let joins = (self.formulas[0].program.outputs.len()..).zip(joins(cuts, fields));
        own.chain(
            joins.flat_map(|(row, [left, right])| [(row, right, plus.clone()), (row, left, minus.clone())]),
        )
        .collect()
    }
}

/// The unknown that a symbol of a condition stands for.
pub(super) fn unknown(cuts: &[f64], symbol: Symbol) -> Option<Unknown> {
    match symbol {
        Symbol::Scalar(scalar) => Some(Unknown::Scalar(scalar)),
        Symbol::End { region, side, field } => Some(Unknown::End {
            piece: cuts.partition_point(|&cut| cut < (region + side) as f64).saturating_sub(side),
            side,
            field,
        }),
        _ => None,
    }
}

/// The end values on the two sides of each cut inside a region.
fn joins(cuts: &[f64], fields: usize) -> impl Iterator<Item = [Unknown; 2]> {
    let inner = (1..cuts.len() - 1).filter(|&cut| cuts[cut].fract() != 0.0);
    inner.flat_map(move |cut| {
        (0..fields).map(move |field| [1, 0].map(|side| Unknown::End { piece: cut - side, side, field }))
    })
}

/// The jump of each field at each cut inside a region.
pub(super) fn jumps<T: Sub<Output = T>>(
    cuts: &[f64],
    fields: usize,
    value: impl Fn(Unknown) -> T,
) -> impl Iterator<Item = T> {
    joins(cuts, fields).map(move |[left, right]| value(right) - value(left))
}

/// A limit is the value at the cutoff, and each unstable coordinate is at rest there.
fn with_tails(system: &System, names: &mut Names) -> Option<Vec<(Option<usize>, Id)>> {
    let mut tails = system.tails.clone();
    let mut conditions = system.conditions_on_limits(names, &mut tails).ok()?;
    for (side, tail) in tails.iter().enumerate().filter_map(|(side, tail)| Some((side, tail.as_ref()?))) {
        let unstable = (0..tail.modes.len()).filter(|&mode| tail.drift(mode) == Drift::Unstable);
        conditions.extend(unstable.map(|mode| (None, tail.exact_rates[mode])));
        for (_, condition) in &mut conditions {
            let in_fields = names.substitute(*condition, |_, symbol| match symbol {
                Symbol::Mode(mode) => Some(tail.modes[mode]),
                Symbol::TailEnd { side: own, mode, .. } if own == side => Some(tail.modes[mode]),
                _ => None,
            });
            *condition = names.substitute(in_fields, |names, symbol| match symbol {
                Symbol::Remoteness => Some(tail.asymptotics.cutoff()),
                Symbol::Field(field) => {
                    Some(names.node(Symbol::End { region: system.outermost(side), side, field }))
                }
                _ => None,
            });
        }
    }
    Some(conditions)
}

/// A limit is extrapolated from the cutoff along the tangent in `r`, and what is bounded is flat there.
fn at_cutoffs(system: &System, names: &mut Names, spare: &[usize]) -> Vec<(Option<usize>, Id)> {
    let value_and_change = |names: &mut Names, formula: Id, side: usize| {
        let (x, region) = (system.zones[side]?, system.outermost(side));
        let slope = names.along(formula, &system.regions[region].slopes);
        let (r, pace) = (names.node(Symbol::Remoteness), names.partial(x, Symbol::Remoteness));
        let change =
            [r, pace].into_iter().fold(slope, |product, factor| names.graph.product(product, factor));
        let remoteness = system.remoteness(names, side)?;
        let change = names.replace(change, Symbol::Remoteness, remoteness);
        Some([formula, change].map(|formula| system.limit_in(names, formula, region, side)))
    };
    let mut conditions = Vec::new();
    for &(source, condition) in
        system.conditions.iter().filter(|(source, _)| source.is_none_or(|source| !spare.contains(&source)))
    {
        let extrapolated = names.substitute(condition, |names, symbol| {
            let Symbol::Value(value) = symbol else { return None };
            let (formula, Place::End(side)) = (names.values[value].formula, names.values[value].place) else {
                return None;
            };
            let [value, change] = value_and_change(names, formula, side)?;
            Some(names.graph.difference(value, change))
        });
        conditions.push((source, extrapolated));
    }
    for value in &system.problem.reduction().bounded {
        let Place::End(side) = value.place else { continue };
        conditions.extend(value_and_change(names, value.formula, side).map(|[_, change]| (None, change)));
    }
    conditions
}

/// The sets of conditions that may be left out until the tails are known, because there are more limits at infinity than an
/// ordinary problem could have. The last limits come first.
pub(super) fn spare_conditions(system: &System) -> Vec<Vec<usize>> {
    const MOST_SETS: usize = 6;
    let given = system.conditions.len()
        + system.problem.reduction().bounded.len()
        + system.crossings.len()
        + system.joins.len();
    let infinite = (0..2).filter(|&side| system.names.domain[side].is_none());
    let limits: Vec<_> = infinite
        .flat_map(|side| pinned(&system.problem, &mut system.names.clone(), side))
        .filter_map(|pin| pin.source)
        .collect();
    let mut sets = vec![Vec::new()];
    for _ in system.regions.len() * system.fields() + system.scalars..given {
        let grown = |set: &Vec<usize>| {
            let earlier = limits.iter().rev().filter(|&limit| set.last().is_none_or(|last| limit < last));
            earlier.map(|&limit| [&set[..], &[limit]].concat()).collect::<Vec<_>>()
        };
        sets = sets.iter().flat_map(grown).take(MOST_SETS).collect();
    }
    sets
}
