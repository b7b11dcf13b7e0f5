//! A verified centre: at one point, or over one segment of a range.

use std::sync::Arc;

use super::frame::Compiled;
use super::{Assistant, Bounds, Centre, Draft, Frame};
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::Model;
use crate::trusted::interval::{Decimal, Enclosure, Upper};

/// A centre with a true solution of its system near it, for every value of the free parameter in its range. Only
/// [`verify`](Self::verify) makes one.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub(super) frame: Arc<Frame>,
    pub(super) draft: Arc<Draft>,
    /// Models of the solution. The polynomials of the draft are in them too.
    pub(super) solution: Centre,
    /// Models of the coordinates on each tail in turn, at every point of it.
    pub(super) tails: Vec<Vec<Model>>,
    pub(super) bounds: Arc<Bounds>,
    /// The solution is in the box of these radii.
    radii: Vec<Upper>,
}

/// Why a draft was not verified.
#[derive(Debug)]
pub(crate) enum Rejection {
    /// On the marked pieces the equations were not enclosed, or there was no basis.
    Pieces(Vec<bool>),
    /// A block of a tail does not decay as the layout says.
    Tail,
    /// The coupling was not eliminated.
    Singular,
    /// No radii satisfy the theorem with these bounds.
    NoContraction(Arc<Bounds>),
    /// The layout is not shown to be that of the solution, or something is malformed.
    Other(String),
}

impl Segment {
    pub(crate) fn verify(
        system: &Arc<System>,
        draft: Draft,
        assistant: &dyn Assistant,
    ) -> Result<Self, Rejection> {
        draft.check(system, system.fields()).map_err(Rejection::Other)?;
        let frame = Frame::new(system, &draft.discretisation);
        let stated = Centre::new(frame.space, &draft);
        let centre = stated.clone().map(|_, _, model| model.polynomial());
        let (bounds, tails) = Bounds::new(&frame, &centre, &*assistant.hints(&frame, &centre))?;
        let bounds = Arc::new(bounds);
        let radii = bounds.contract().ok_or_else(|| Rejection::NoContraction(Arc::clone(&bounds)))?;
        let (errors, scalars) = (bounds.spreads(&radii), bounds.shape.local(0, &radii).scalars);
        let solution = stated.map(|piece, index, model| {
            model.widened(piece.map_or_else(|| scalars[index], |piece| errors[piece][index]))
        });
        let widened = |(modes, errors): (Vec<Model>, &Vec<Upper>)| {
            modes.into_iter().zip(errors).map(|(mode, &error)| mode.widened(error)).collect()
        };
        let tails = tails.into_iter().zip(&errors[centre.fields.len()..]).map(widened).collect();
        let segment = Self { frame, draft: Arc::new(draft), solution, tails, bounds, radii };
        segment.check_lengths().and_then(|()| segment.check_signs()).map_err(Rejection::Other)?;
        Ok(segment)
    }

    /// Fails unless the breaks increase.
    fn check_lengths(&self) -> Result<(), String> {
        let (system, space) = (self.system(), self.frame.space);
        let breaks = Compiled::plain(&system.names, system.breaks.clone(), space)
            .evaluate(|symbol| self.solution.fixed(symbol).cloned().unwrap_or_else(Model::undefined));
        match breaks.windows(2).all(|pair| {
            space.difference(&pair[1].model, &pair[0].model).enclosure(space.precision()).is_positive()
        }) {
            true => Ok(()),
            false if breaks.len() == 2 => {
                Err("the domain of the solution that was found has no positive length".to_owned())
            }
            false => {
                Err("the ends, the switches and the points of the conditions are not shown to be in order"
                    .to_owned())
            }
        }
    }

    pub(crate) fn system(&self) -> &Arc<System> {
        &self.frame.system
    }

    pub(crate) fn draft(&self) -> &Draft {
        &self.draft
    }

    pub(crate) fn solution(&self) -> &Centre {
        &self.solution
    }

    /// The range of the free parameter, on a branch.
    pub(crate) fn range(&self) -> Option<&[Decimal; 2]> {
        self.draft.range.as_ref()
    }

    /// The models of each piece, of each tail, and last the scalars.
    pub(super) fn components(&self) -> impl Iterator<Item = &Vec<Model>> {
        self.solution.fields.iter().chain(&self.tails).chain([&self.solution.scalars])
    }

    /// Whether no other solution is within `distances`, listed like the [components](Self::components), of the polynomials.
    pub(super) fn isolates(&self, distances: &[Vec<Upper>]) -> bool {
        self.bounds.isolates(&self.radii, distances)
    }

    /// The exponent of a power of ten within which of the solution there is no other; the largest that is found.
    pub(super) fn uniqueness(&self) -> Option<i32> {
        let holds = |exponent: i32| {
            let radius = Decimal::parse(&format!("1e{exponent}"))
                .map_or(f64::NAN, |radius| radius.enclose(53).upper());
            let around = |models: &Vec<Model>| {
                models.iter().map(|model| model.radius() + Upper::abs(radius)).collect()
            };
            self.isolates(&self.components().map(around).collect::<Vec<_>>())
        };
        // Most radii are above 1e-16, so the search starts there.
        let mut lowest = [-16, -64, -280].into_iter().find(|&exponent| holds(exponent))?;
        let mut above = if lowest == -16 { 0 } else { -16 };
        while above - lowest > 1 {
            let middle = lowest.midpoint(above);
            *(if holds(middle) { &mut lowest } else { &mut above }) = middle;
        }
        Some(lowest)
    }

    /// Raises the errors so far that a checker with other hints finds smaller ones. A factor covers the usual case, and a
    /// floor covers errors that consist of rounding alone.
    pub(crate) fn with_slack(mut self, relative_floor: f64) -> Self {
        let loosened = |model: Model| {
            let slack = Upper::abs(3.0) * model.radius() + Upper::abs(relative_floor) * model.norm();
            model.widened(slack)
        };
        self.solution = self.solution.map(|_, _, model| loosened(model));
        self.tails = self.tails.into_iter().map(|modes| modes.into_iter().map(loosened).collect()).collect();
        self
    }
}
