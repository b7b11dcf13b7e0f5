//! The range and the roots of an [`Approximant`], by bisection (proofs/functions.md, Lemma F3).

use std::collections::VecDeque;

use super::approximant::size;
use super::boxes::{merged, sort_for_print};
use super::{Approximant, Roots};
use crate::trusted::chebyshev::Series;
use crate::trusted::interval::{Enclosure, Interval, Number};

/// The most pieces that are examined.
const BUDGET: usize = 200_000;

/// Enclosures of a function of `s`, and of its derivative.
struct Local<'a> {
    function: &'a Approximant,
    slope: Series<Interval>,
    /// It holds the second derivative of the polynomial.
    curvature: Interval,
}

impl<'a> Local<'a> {
    fn new(function: &'a Approximant) -> Self {
        let slope = function.series.derivative();
        Self { function, curvature: size(&slope.derivative()), slope }
    }

    fn at(&self, point: f64) -> Interval {
        self.function.series.evaluate(&point.into()) + self.function.errors[0]
    }

    fn slope_on(&self, piece: Interval) -> Interval {
        self.slope.evaluate(&piece.middle())
            + self.curvature * (piece - piece.middle())
            + self.function.errors[1]
    }

    /// The value at the middle of a piece, and the values and the slopes on it.
    fn on(&self, piece: Interval) -> [Interval; 3] {
        let (value, slope) = (self.at(piece.middle().lower()), self.slope_on(piece));
        [value, value + slope * (piece - piece.middle()), slope]
    }

    /// Interval Newton steps, which keep any root of a piece on which the function is monotone.
    fn narrowed(&self, mut piece: Interval) -> Interval {
        loop {
            let [value, _, slope] = self.on(piece);
            let next = if slope.holds_zero() { piece } else { piece.meet(&(piece.middle() - value / slope)) };
            let goes_on = next.width() < 0.9 * piece.width();
            piece = next;
            if !goes_on {
                return piece;
            }
        }
    }

    /// A sharp bound from below.
    fn least(&self) -> f64 {
        let mut ceiling = self.at(-1.0).upper().min(self.at(1.0).upper());
        let (mut pieces, mut least, mut examined) = (VecDeque::from([Interval::new(-1.0, 1.0)]), ceiling, 0);
        while let Some(piece) = pieces.pop_front() {
            let ([value, range, _], middle) = (self.on(piece), piece.middle());
            (ceiling, examined) = (ceiling.min(value.upper()), examined + 1);
            if range.lower() < ceiling - 2.0 * value.width() && piece.surrounds(&middle) && examined < BUDGET
            {
                pieces.extend([middle.and_below(), middle.and_above()].map(|half| half.meet(&piece)));
            } else if range.is_defined() {
                least = least.min(range.lower());
            } else {
                return f64::NAN;
            }
        }
        least
    }
}

impl Approximant {
    /// An enclosure of all values, whose ends are within a few errors of the least and the greatest.
    pub fn range(&self) -> Interval {
        Interval::new(Local::new(self).least(), -Local::new(&-self).least())
    }

    /// The roots in the domain. One within the error of an end, or of another root, is left undecided.
    pub fn roots(&self) -> Roots {
        let local = Local::new(self);
        let has_sign = |value: Interval| value.is_disjoint(&Interval::ZERO);
        let (mut pieces, mut found, mut undecided) =
            (VecDeque::from([Interval::new(-1.0, 1.0)]), Vec::new(), Vec::new());
        for _ in 0..BUDGET {
            let Some(piece) = pieces.pop_front() else { break };
            let [_, range, slope] = local.on(piece);
            if has_sign(range) {
                continue;
            } else if has_sign(slope) {
                let [a, b] = [piece.lower(), piece.upper()].map(|end| local.at(end));
                if !(has_sign(a) && has_sign(b)) {
                    undecided.extend(Some(local.narrowed(piece)).filter(Enclosure::is_defined));
                } else if (a.lower() > 0.0) != (b.lower() > 0.0) {
                    found.push(local.narrowed(piece));
                }
                continue;
            }
            // A cut where the sign is known leaves no root on the border of two pieces.
            let cuts = [0.49, 0.37, 0.71].map(|share| Interval::point(piece.lower() + share * piece.width()));
            match cuts.into_iter().find(|cut| piece.surrounds(cut) && has_sign(local.at(cut.lower()))) {
                Some(cut) => pieces.extend([cut.and_below(), cut.and_above()].map(|half| half.meet(&piece))),
                None => undecided.push(piece),
            }
        }
        let in_x = |s: Interval| vec![((s + 1.0) * self.radius() + self.domain[0]).to_big()];
        let mut found: Vec<_> = found.into_iter().map(in_x).collect();
        let mut undecided: Vec<_> = merged(undecided.into_iter().chain(pieces).map(in_x), 100)
            .into_iter()
            .map(|(cell, _)| cell)
            .collect();
        sort_for_print(&mut found, |cell| cell);
        sort_for_print(&mut undecided, |cell| cell);
        Roots {
            heading: Default::default(),
            found,
            undecided,
            causes: vec!["the error hides the sign of the function or of its slope".to_owned()],
        }
    }
}
