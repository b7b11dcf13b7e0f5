//! Enclosures of the centre `x̄`: at one point of the parameters, and as a series in `θ` (proofs/branches.md).

use rayon::prelude::*;

use super::{Approximation, Draft, Frame};
use crate::trusted::bvp::Ends;
use crate::trusted::chebyshev::{Ball, Series, Space, polynomials_at};
use crate::trusted::interval::{BigInterval, Decimal};

/// An enclosure of the centre.
#[derive(Clone, Debug)]
pub(crate) struct Centre {
    /// By piece and field.
    pub(crate) fields: Vec<Vec<Ball>>,
    /// Constant series.
    pub(crate) scalars: Vec<Ball>,
}

impl Centre {
    fn new(frame: &Frame, approximation: &Approximation) -> Self {
        let enclose = |decimals: &[Decimal]| {
            frame.space.enclose(&decimals.iter().map(|c| c.enclose(frame.precision())).collect::<Vec<_>>())
        };
        let piece = |fields: &Vec<Vec<_>>| fields.iter().map(|field| enclose(field)).collect();
        Self {
            fields: approximation.fields.par_iter().map(piece).collect(),
            scalars: approximation.scalars.chunks(1).map(enclose).collect(),
        }
    }

    /// The sum of `terms` times `factors`, which are constants.
    pub(crate) fn combination(space: &Space, terms: &[Self], factors: &[Ball]) -> Self {
        let piece = |piece: usize| combined(space, terms, factors, |term| &term.fields[piece]);
        Self {
            fields: (0..terms[0].fields.len()).map(piece).collect(),
            scalars: combined(space, terms, factors, |term| &term.scalars),
        }
    }

    /// Each field of each piece, then each scalar.
    pub(crate) fn components(&self) -> impl Iterator<Item = &Ball> {
        self.fields.iter().flatten().chain(&self.scalars)
    }

    /// About the size of each component.
    pub(crate) fn sizes(&self) -> Vec<f64> {
        self.components().map(Ball::plain_size).collect()
    }

    /// The fields of one piece, then the scalars.
    pub(crate) fn on_piece(&self, piece: usize) -> Vec<Ball> {
        [&self.fields[piece][..], &self.scalars].concat()
    }
}

/// Some of the components of the sum of `terms` times `factors`.
fn combined(
    space: &Space,
    terms: &[Centre],
    factors: &[Ball],
    part: impl Fn(&Centre) -> &[Ball],
) -> Vec<Ball> {
    let component = |index: usize| {
        space.combination(factors, &terms.iter().map(|term| &part(term)[index]).collect::<Vec<_>>())
    };
    (0..part(&terms[0]).len()).map(component).collect()
}

/// An enclosure of the centre `x̄(θ)`, and of its end values, as Chebyshev series in `θ`.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub(super) terms: Vec<Centre>,
    pub(super) ends: Vec<Series<BigInterval>>,
    pub(super) pin: Series<BigInterval>,
}

impl Curve {
    pub(super) fn new(frame: &Frame, draft: &Draft) -> Self {
        let zero = BigInterval::around(0.0, frame.precision());
        let terms: Vec<_> = draft.terms.iter().map(|term| Centre::new(frame, term)).collect();
        let values: Vec<_> = terms.iter().map(|term| frame.ends(term, &zero).values).collect();
        let series = |end: usize| Series::new(values.iter().map(|values| values[end].clone()).collect());
        let pin = match draft
            .range
            .as_ref()
            .map(|ends| ends.each_ref().map(|end| end.enclose(frame.precision())))
        {
            Some([from, to]) => vec![(&to + &from) * 0.5, (to - from) * 0.5],
            None => vec![zero],
        };
        Self { ends: (0..frame.shape.end_values()).map(series).collect(), terms, pin: Series::new(pin) }
    }

    pub(super) fn at(&self, frame: &Frame, theta: &BigInterval) -> Centre {
        let factors = frame.space.constants(&polynomials_at(theta, self.terms.len()));
        Centre::combination(&frame.space, &self.terms, &factors)
    }

    /// The fields of one piece and then the scalars, where the Chebyshev polynomials are in `factors`. The first is 1.
    pub(super) fn on_piece(&self, frame: &Frame, piece: usize, factors: &[Ball]) -> Vec<Ball> {
        if let [only] = &self.terms[..] {
            return only.on_piece(piece);
        }
        let mut unknowns = combined(&frame.space, &self.terms, factors, |term| &term.fields[piece]);
        unknowns.extend(combined(&frame.space, &self.terms, factors, |term| &term.scalars));
        unknowns
    }

    /// The end values and the pin, each turned from its series by `value`.
    pub(super) fn ends_by<T>(&self, frame: &Frame, value: impl Fn(&Series<BigInterval>) -> T) -> Ends<T> {
        let cuts = frame.cuts.iter().map(|cut| value(&Series::new(vec![cut.clone()]))).collect();
        Ends { values: self.ends.iter().map(&value).collect(), cuts, pin: value(&self.pin) }
    }
}
