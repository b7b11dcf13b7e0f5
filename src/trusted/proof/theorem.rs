//! What has been proved: at one point of the parameters, or over a range of one of them.

use std::collections::HashSet;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::enclose::Evaluator;
use super::{Centre, Claims, Draft, NotProved, Segment};
use crate::trusted::bvp::{Names, Problem, Symbol, System};
use crate::trusted::chebyshev::{Model, Space};
use crate::trusted::expr::{Formula, Id};
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Decimal, Enclosure, Upper};

/// What a problem is said to be. Only `dpcm::wave` sets `Dpcm`, after checking that it is so.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Topic {
    Bvp,
    Dpcm,
}

/// Verified segments that make one solution of their problem, or one continuous branch of solutions.
#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    segments: Vec<Segment>,
    /// Polynomials other than the centres from which the errors are stated, with the error of each field and scalar.
    stated: Option<(Vec<Draft>, Vec<Upper>)>,
    pub(in crate::trusted) topic: Topic,
    pub(in crate::trusted) claims: Claims,
}

impl Theorem {
    /// Joins `segments`, and encloses the unknowns and the reports.
    pub(crate) fn new(segments: Vec<Segment>) -> Result<Self, NotProved> {
        if segments.is_empty() || !segments.par_windows(2).all(|pair| pair[0].continues_into(&pair[1])) {
            return Err(NotProved::new("the segments were not shown to join into one branch"));
        }
        let mut theorem = Self { segments, stated: None, topic: Topic::Bvp, claims: Claims::default() };
        theorem.check_parameters()?;
        theorem.check_dropped()?;
        theorem.claims = Claims::of(&theorem)?;
        Ok(theorem)
    }

    /// Fails unless each parameter that the statement shows is defined over the whole range.
    fn check_parameters(&self) -> Result<(), NotProved> {
        let (statement, free) = (self.problem().statement(), &self.problem().names().free);
        if free.is_empty() {
            return Ok(());
        }
        let (used, mut names) = (statement.used_names(free), self.system().names.clone());
        for (name, formula) in statement
            .parameters
            .iter()
            .filter(|(name, _)| used.contains(name.as_str()) && !free.contains(name))
        {
            let mut parts = names.read(formula).map_err(|error| NotProved::new(error.to_string()))?;
            parts.retain(|&part| {
                !names.graph.is_defined_everywhere(part) && !names.holds(part, Symbol::is_running)
            });
            if !parts.is_empty()
                && !self.enclose_all(&names, &parts).iter().all(|(value, _)| value.is_defined())
            {
                return Err(NotProved::new(format!("the parameter `{name}` may be undefined in the range")));
            }
        }
        Ok(())
    }

    /// Fails unless each point value and integral that a factor 0 has taken out of the statement's formulas is defined.
    fn check_dropped(&self) -> Result<(), NotProved> {
        let (reduction, mut names) = (self.problem().reduction(), self.system().names.clone());
        let roots =
            reduction.conditions.iter().map(|own| own.1).chain(reduction.quantities.iter().map(|own| own.1));
        let kept: HashSet<_> = roots.flat_map(|root| names.symbols_in(root)).collect();
        let is_used = |symbol: &Symbol| match *symbol {
            Symbol::Value(value) if reduction.bounded.contains(&names.values[value]) => true,
            Symbol::Integral(own)
                if names.fields.iter().any(|field| field.slope == names.integrands[own]) =>
            {
                true
            }
            _ => kept.contains(symbol),
        };
        let dropped: Vec<_> =
            values_and_integrals(&reduction.names).filter(|symbol| !is_used(symbol)).collect();
        let dropped: Vec<_> = dropped.into_iter().map(|symbol| names.node(symbol)).collect();
        if dropped.is_empty()
            || self.enclose_all(&names, &dropped).iter().all(|(value, _)| value.is_defined())
        {
            return Ok(());
        }
        Err(NotProved::new(
            "a value at a point or an integral may be undefined, though it does not count in its formula",
        )
        .with_advice("take it out"))
    }

    /// The same with its errors stated from `drafts`, which have only the fields with names. They are bounded tightly enough
    /// for `claims`, if those are given; and else with room for a checker whose solution is less accurate.
    pub(crate) fn restated(
        mut self,
        system: &Arc<System>,
        drafts: Vec<Draft>,
        claims: Option<&Claims>,
    ) -> Result<Self, NotProved> {
        drafts.iter().try_for_each(|draft| draft.check_stated(system)).map_err(NotProved::new)?;
        let ends = |draft: &Draft| draft.range.as_ref().map(|ends| ends.each_ref().map(Decimal::to_rational));
        let whole = drafts
            .iter()
            .map(ends)
            .reduce(|a, b| a.zip(b).filter(|(a, b)| a[1] == b[0]).map(|([from, _], [_, to])| [from, to]));
        let is_tiled = whole == Some(self.range().map(|(_, ends)| ends.map(Decimal::to_rational)))
            && (self.range().is_some() || drafts.len() == 1);
        if !Arc::ptr_eq(system, self.system()) || !is_tiled {
            return Err(NotProved::new("the segments were not shown to join into one branch"));
        }
        let names = [system.names.field_names(), system.names.scalar_names()].concat();
        let goal = |name| {
            claims
                .and_then(|claims| claims.sup_error.get(name))
                .map_or(f64::INFINITY, |goal| 0.999 * goal.to_f64())
        };
        let goals: Vec<_> = names.iter().map(goal).collect();
        let mut errors = vec![Upper::ZERO; names.len()];
        for draft in &drafts {
            let centre = Centre::new(Space::new(self.precision(), draft.discretisation.modes), draft);
            // Where a segment only touches the range of the draft, its neighbour covers that point.
            let overlaps = |segment: &&Segment| {
                ends(segment.draft()).zip(ends(draft)).is_none_or(|(a, b)| a[0] < b[1] && b[0] < a[1])
            };
            for (pieces, scalars) in self
                .segments
                .iter()
                .filter(overlaps)
                .filter_map(|segment| segment.distances(&centre, draft, &goals))
            {
                for fields in pieces {
                    errors
                        .iter_mut()
                        .zip(fields.iter().chain(&scalars))
                        .for_each(|(error, &own)| *error = error.max(own));
                }
            }
        }
        errors
            .iter_mut()
            .for_each(|error| *error = *error * Upper::abs(if claims.is_some() { 1.0 } else { 2.0 }));
        self.stated = Some((drafts, errors));
        self.claims = Claims::of(&self)?;
        Ok(self)
    }

    /// The same with other claims, if they follow.
    pub(super) fn claiming(self, claims: Claims) -> Result<Self, NotProved> {
        claims.confirm(&self).map(|()| Self { claims, ..self })
    }

    pub(crate) fn system(&self) -> &Arc<System> {
        self.segments[0].system()
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.system().problem
    }

    pub(crate) fn segments(&self) -> &[Segment] {
        &self.segments
    }

    pub(crate) fn topic(&self) -> Topic {
        self.topic
    }

    pub(crate) fn claims(&self) -> &Claims {
        &self.claims
    }

    pub(super) fn is_restated(&self) -> bool {
        self.stated.is_some()
    }

    /// The polynomials from which the errors are stated.
    pub(super) fn drafts(&self) -> Vec<&Draft> {
        self.stated.as_ref().map_or_else(
            || self.segments.iter().map(Segment::draft).collect(),
            |(drafts, _)| drafts.iter().collect(),
        )
    }

    pub(crate) fn precision(&self) -> u32 {
        self.segments.iter().map(Segment::precision).fold(64, u32::max)
    }

    /// The free parameter and the ends of its range, if this is a branch.
    pub(crate) fn range(&self) -> Option<(&str, [&Decimal; 2])> {
        let ([from, _], [_, to]) = (self.segments[0].range()?, self.segments.last()?.range()?);
        Some((self.problem().names().free.first()?, [from, to]))
    }

    /// The distance from the polynomials of each function and derivative, and on a branch of each unknown scalar.
    pub(crate) fn errors(&self) -> Vec<(String, Upper)> {
        let names = self.problem().names();
        let (fields, scalars) = (names.field_names(), names.scalar_names());
        let largest = |models: &mut dyn Iterator<Item = &Model>| {
            models.map(Model::radius).fold(Upper::ZERO, Upper::max)
        };
        let centres = || self.segments.iter().map(Segment::solution);
        let of_fields = (0..fields.len())
            .map(|field| largest(&mut centres().flat_map(|own| &own.fields).map(|piece| &piece[field])));
        let of_scalars =
            (0..scalars.len()).map(|scalar| largest(&mut centres().map(|own| &own.scalars[scalar])));
        let errors = self
            .stated
            .as_ref()
            .map_or_else(|| of_fields.chain(of_scalars).collect(), |(_, errors)| errors.clone());
        fields.into_iter().chain(scalars.into_iter().filter(|_| self.range().is_some())).zip(errors).collect()
    }

    /// Each of `formulas`, which are in `names`, over the whole range; and why it is undefined, if it is and that is known.
    pub(super) fn enclose_all(&self, names: &Names, formulas: &[Id]) -> Vec<(BigInterval, Option<String>)> {
        let on_segment = |segment| {
            let mut evaluator = Evaluator::new(segment, names.clone());
            formulas
                .iter()
                .map(|&formula| (evaluator.whole(formula), evaluator.fault.take()))
                .collect::<Vec<_>>()
        };
        let hull = |a: Vec<(BigInterval, Option<String>)>, b: Vec<_>| {
            a.into_iter().zip(b).map(|((a, fault), (b, other))| (a.hull(&b), fault.or(other))).collect()
        };
        self.segments.par_iter().map(on_segment).reduce_with(hull).unwrap_or_default()
    }

    /// Encloses formula after formula, with less work than one by one.
    pub(crate) fn encloser(&self) -> Encloser<'_> {
        let evaluator = |segment| Evaluator::new(segment, self.system().names.clone());
        Encloser { theorem: self, evaluators: self.segments.iter().map(evaluator).collect() }
    }

    /// An unknown, a report or a formula, over the whole range.
    pub(crate) fn enclose(&self, formula: &str) -> Result<BigInterval, InputError> {
        self.encloser().enclose(formula)
    }

    /// The same for the members of each of `values`, which lie in the range; undefined where it may be undefined.
    pub(crate) fn enclose_at(
        &self,
        formula: &str,
        values: &[BigInterval],
    ) -> Result<Vec<BigInterval>, InputError> {
        let mut encloser = self.encloser();
        let at = |value| {
            encloser
                .hull(formula, |own, id| Some(own.number(id, &own.segment.theta_of(value)?)))
                .map(|(value, _)| value)
        };
        values.iter().map(at).collect()
    }

    /// A field at each of `places`, at one point of the parameters; undefined where that may be outside the domain, or at
    /// a jump.
    pub(crate) fn field_at(&self, field: usize, places: &[BigInterval]) -> Vec<BigInterval> {
        let mut evaluator = Evaluator::new(&self.segments[0], self.system().names.clone());
        let formula = evaluator.names.node(Symbol::Field(field));
        places.iter().map(|x| evaluator.at_place(formula, x, &[])).collect()
    }

    /// The breaks inside the domain, other than those where zones begin, with their places over the whole range.
    pub(super) fn joints(&self) -> Vec<(usize, BigInterval)> {
        let system = self.system();
        let is_joint = |&index: &usize| !system.regions[index - 1].is_zone && !system.regions[index].is_zone;
        let (indices, places): (Vec<_>, Vec<_>) =
            (1..system.regions.len()).filter(is_joint).map(|index| (index, system.breaks[index])).unzip();
        let places = if places.is_empty() { Vec::new() } else { self.enclose_all(&system.names, &places) };
        indices.into_iter().zip(places.into_iter().map(|(place, _)| place)).collect()
    }

    /// The exponent of a power of ten within which of the solution there is no other.
    pub(super) fn uniqueness(&self) -> Option<i32> {
        self.segments.par_iter().map(Segment::uniqueness).min()?
    }

    /// `value`, unless it is undefined for the `cause`.
    pub(crate) fn defined(
        value: BigInterval,
        what: &str,
        cause: Option<String>,
    ) -> Result<BigInterval, InputError> {
        let usual =
            "a point may be outside the domain, a divisor zero, or an argument outside its function's domain";
        let fault =
            || InputError::new(format!("`{what}` cannot be enclosed: {}", cause.as_deref().unwrap_or(usual)));
        value.is_defined().then_some(value).ok_or_else(fault)
    }
}

/// The point values and integrals that have been read.
fn values_and_integrals(names: &Names) -> impl Iterator<Item = Symbol> + use<> {
    (0..names.values.len()).map(Symbol::Value).chain((0..names.integrands.len()).map(Symbol::Integral))
}

pub(crate) struct Encloser<'a> {
    theorem: &'a Theorem,
    evaluators: Vec<Evaluator<'a>>,
}

impl Encloser<'_> {
    /// An unknown, a report or a formula, over the whole range.
    pub(crate) fn enclose(&mut self, formula: &str) -> Result<BigInterval, InputError> {
        let (value, cause) = self.hull(formula, |own, id| Some(own.whole(id)))?;
        Theorem::defined(value, formula, cause)
    }

    /// The hull of what `part` gives for the formula on each segment.
    fn hull(
        &mut self,
        formula: &str,
        part: impl Fn(&mut Evaluator<'_>, Id) -> Option<BigInterval>,
    ) -> Result<(BigInterval, Option<String>), InputError> {
        let named = self.theorem.problem().reduction().quantities.iter().find(|(name, _)| name == formula);
        let (mut parts, mut cause) = (Vec::new(), None);
        for evaluator in &mut self.evaluators {
            let earlier: HashSet<_> = values_and_integrals(&evaluator.names).collect();
            let id = match named {
                Some(&(_, id)) => id,
                None => evaluator.names.read_real_number(&Formula::standalone("formula", formula)?)?,
            };
            // A factor 0 may have taken a value out of the formula, and it must be defined all the same.
            let new: Vec<_> =
                values_and_integrals(&evaluator.names).filter(|own| !earlier.contains(own)).collect();
            for symbol in new {
                let value = evaluator.names.node(symbol);
                parts.extend(part(evaluator, value).filter(|value| !value.is_defined()));
            }
            parts.extend(part(evaluator, id));
            cause = cause.or(evaluator.fault.take());
        }
        Ok((self.evaluators[0].hull(parts), cause))
    }
}
