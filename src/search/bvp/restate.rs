//! Polynomials that a theorem states its errors from, though it is proved on others: those of `--modes`, and of format 1.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::branch::march_over;
use super::diagnosis::explain_stall;
use super::iterate::largest;
use super::newton::Damping;
use super::picture::sampled;
use super::prove::prove_to;
use super::start::{left_values, solve_from};
use super::{FloatModel, Iterate, Newton, Solution};
use crate::search::Options;
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::{Grid, Series};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Approximation, Discretisation, Draft, NotProved, Segment, Theorem};

/// A polynomial that is further from the solution, relative to its size, says nothing about it.
const COARSEST: f64 = 0.01;

/// `theorem` with its errors stated from one polynomial of so many `modes` on each region.
pub(super) fn with_modes(theorem: Theorem, modes: usize) -> Result<Theorem, NotProved> {
    let (system, fields) = (Arc::clone(theorem.system()), theorem.system().names.field_names().len());
    Discretisation::check_size(system.regions.len(), fields, modes, 1).map_err(NotProved::new)?;
    let drafts = theorem
        .segments()
        .iter()
        .map(|segment| on_whole_regions(segment.draft(), system.regions.len(), fields, modes))
        .collect();
    let size = largest(
        theorem
            .segments()
            .iter()
            .flat_map(|segment| segment.solution().fields.iter().flatten())
            .map(|model| model.norm().get()),
    );
    let theorem = theorem.restated(&system, drafts, None)?;
    if largest(theorem.errors().iter().map(|(_, error)| error.get())) > COARSEST * size.max(1e-100) {
        let refusal =
            NotProved::new(format!("{modes} modes on one piece are too few to come near the solution"));
        return Err(refusal.with_advice("ask for more modes, or let the program choose them"));
    }
    Ok(theorem)
}

fn on_whole_regions(draft: &Draft, regions: usize, fields: usize, modes: usize) -> Draft {
    let Discretisation { cuts, precision, .. } = &draft.discretisation;
    let cuts: Vec<_> = cuts.iter().map(|cut| cut.enclose(*precision + 64)).collect();
    let term = |term: &Approximation| {
        let region =
            |region| (0..fields).map(|field| on_region(&cuts, &term.fields, field, region, modes)).collect();
        Approximation { fields: (0..regions).map(region).collect(), scalars: term.scalars.clone() }
    };
    let cuts_of_regions = (0..=regions).filter_map(|cut| Decimal::exactly(&cut.into())).collect();
    let discretisation = Discretisation { cuts: cuts_of_regions, modes, ..draft.discretisation.clone() };
    Draft { range: draft.range.clone(), discretisation, terms: draft.terms.iter().map(term).collect() }
}

/// The first `modes` of the series of one field on a region; fewer, if the others are below its digits.
fn on_region(
    cuts: &[BigInterval],
    pieces: &[Vec<Vec<Decimal>>],
    field: usize,
    region: usize,
    modes: usize,
) -> Vec<Decimal> {
    let precision = cuts[0].precision();
    let zero = BigInterval::around(0.0, precision);
    let series = |piece: &Vec<Vec<Decimal>>| {
        Series::new(piece[field].iter().map(|c| c.enclose(precision)).chain([zero.clone()]).collect())
    };
    let pieces: Vec<_> = pieces.iter().map(series).collect();
    let value = |s: &BigInterval| {
        let position = (s + 1.0) * 0.5 + region as f64;
        let piece = cuts.partition_point(|cut| cut.centre() <= position.centre()).clamp(1, pieces.len()) - 1;
        pieces[piece].evaluate(
            &((position * 2.0 - &cuts[piece] - &cuts[piece + 1]) / (&cuts[piece + 1] - &cuts[piece])),
        )
    };
    let mut count = modes.min(64);
    loop {
        let whole = Grid::new(count + 8, &zero).interpolate(value);
        let sizes: Vec<_> = whole.coefficients().iter().map(Enclosure::magnitude).collect();
        let unit = largest(sizes.iter().copied()).max(1e-290) * 0.5f64.powi(precision as i32 - 80);
        if count == modes || largest(sizes[count - 4..].iter().copied()) < 100.0 * unit {
            return whole.coefficients()[..count]
                .iter()
                .map(|c| Decimal::near(&c.centre(), unit.max(1e-320).log10().floor() as i32))
                .collect();
        }
        count = (2 * count).min(modes);
    }
}

/// Verified segments of `system` near some drafts that fit it, to about so many digits.
pub(super) fn refine(
    system: &Arc<System>,
    drafts: &[Draft],
    digits: u32,
    progress: &dyn Fn(f64),
) -> Result<Vec<Segment>, NotProved> {
    let (options, mut segments) = (Options::default().digits(digits.min(Options::DIGIT_LIMIT)), Vec::new());
    for (index, draft) in drafts.iter().enumerate() {
        progress(index as f64 / drafts.len() as f64);
        let model = FloatModel::new(system, draft.range.as_ref().map_or(0.0, |[from, _]| from.to_f64()));
        let start = at_the_start(&model, draft);
        let is_trajectory = model.is_initial() && model.initial_values(left_values(&start)).is_some();
        let solved = match is_trajectory {
            true => solve_from(&model, start),
            false => Newton { damping: Damping::Halving, ..Newton::FINISH }
                .run(&model, start)
                .map(|(iterate, _)| iterate),
        };
        let solution = model.solution(solved.map_err(|stall| explain_stall(&model, &stall))?);
        match &draft.range {
            None => segments.extend_from_slice(prove_to(solution, &options, digits, false)?.segments()),
            Some(range) => march_over(solution, range, &options, &Ok, &mut segments)?,
        }
    }
    Ok(segments)
}

/// The solution of a theorem, in floats.
pub(crate) fn solution_of(theorem: &Theorem) -> Solution {
    let segment = &theorem.segments()[0];
    let model = FloatModel::new(segment.system(), 0.0);
    model.solution(at_the_start(&model, segment.draft()))
}

/// A draft in floats at the start of its range. The integrals that it leaves out are zero.
fn at_the_start(model: &FloatModel, draft: &Draft) -> Iterate {
    let signs = || draft.terms.iter().zip([1.0, -1.0].into_iter().cycle());
    let coefficient = |piece: usize, mode: usize, field: usize| {
        signs()
            .map(|(term, sign)| {
                term.fields[piece]
                    .get(field)
                    .and_then(|series| series.get(mode))
                    .map_or(0.0, |c| sign * c.to_f64())
            })
            .sum::<f64>()
    };
    let longest =
        draft.terms.iter().flat_map(|term| term.fields.iter().flatten()).map(Vec::len).fold(2, usize::max);
    let piece = |piece: usize| {
        DMatrix::from_fn(longest, model.system.fields(), |mode, field| coefficient(piece, mode, field))
    };
    let scalars: Vec<f64> = (0..model.system.scalars)
        .map(|scalar| signs().map(|(term, sign)| sign * term.scalars[scalar].to_f64()).sum())
        .collect();
    let mut cuts: Vec<_> = draft.discretisation.cuts.iter().map(Decimal::to_f64).collect();
    let stated =
        Iterate { pieces: (0..cuts.len() - 1).map(piece).collect(), cuts: cuts.clone(), scalars: Vec::new() };
    cuts.dedup();
    sampled(model, cuts, &scalars, &|positions| stated.values_at(positions), 30)
}
