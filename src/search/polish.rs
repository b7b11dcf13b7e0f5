//! From a solution in floats to one of the lifted system with many digits, and from that to decimals.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::Iterate;
use super::model::{in_floats, sample};
use super::transform::Transform;
use crate::trusted::bvp::{Formulas, Problem};
use crate::trusted::chebyshev::Ball;
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Approximation, Centre, Factors, Frame, Step};

/// Extends solutions of the plain system to the lifted one.
pub(super) struct Lifter {
    /// The integrands of the reports, the lifted fields, and the lifted scalars.
    formulas: [Formulas<f64>; 3],
}

impl Lifter {
    pub(super) fn new(problem: &Problem) -> Self {
        let reduction = problem.reduction();
        let [fields, scalars] = reduction.lifted_subformulas();
        let integrands = &reduction.slopes()[reduction.plain.fields..];
        Self { formulas: [integrands, fields, scalars].map(|roots| in_floats(problem, roots)) }
    }

    /// The integral of a report is left as its integrand, which is as hard to resolve. Its equation is linear and
    /// nothing depends on it, so the first step of [`polish`] puts it right.
    pub(super) fn lift(&self, plain: &Iterate) -> Iterate {
        let (transform, modes) = (Transform::of(plain.modes()), plain.modes());
        let lift_piece = |(piece, ends): (&DMatrix<f64>, &[f64])| {
            let (positions, values) = (transform.positions(ends[0], ends[1]), transform.values(piece));
            let mut coefficients = piece.as_slice().to_vec();
            for formulas in &self.formulas[..2] {
                coefficients.extend(
                    &transform.coefficients(&sample(formulas, &positions, &values, &plain.scalars), modes),
                );
            }
            DMatrix::from_vec(modes, coefficients.len() / modes, coefficients)
        };
        let lifted_scalars = sample(&self.formulas[2], &[0.0], &DMatrix::zeros(1, 0), &plain.scalars);
        Iterate {
            cuts: plain.cuts.clone(),
            pieces: plain.pieces.iter().zip(plain.cuts.windows(2)).map(lift_piece).collect(),
            scalars: plain.scalars.iter().chain(&lifted_scalars).copied().collect(),
        }
    }
}

/// Newton's method with residuals at the precision of the frame and a float inverse, until the steps are below
/// `accuracy` relative to the fields, or stop shrinking.
pub(super) fn polish(frame: &Frame, lifted: &Iterate, pin: &BigInterval, accuracy: f64) -> Centre {
    let space = &frame.space;
    let series = |series: &[f64]| space.around(&series[..series.len().min(frame.modes())]);
    let piece = |piece: &DMatrix<f64>| piece.as_slice().chunks_exact(lifted.modes()).map(series).collect();
    let mut centre = Centre {
        fields: lifted.pieces.iter().map(piece).collect(),
        scalars: lifted.scalars.chunks(1).map(series).collect(),
    };
    let scales = lifted.field_scales(1e-8);
    let (mut factors, mut previous) = (None, f64::INFINITY);
    for _ in 0..80 {
        let is_fresh = factors.is_none();
        let step = factors
            .get_or_insert_with(|| Factors::new(&frame.linearise(&centre, pin)))
            .solve(&residual(frame, &centre, pin));
        let relative = step
            .heads
            .iter()
            .flat_map(|head| head.column_iter().zip(&scales).map(|(u, scale)| u.lp_norm(1) / scale));
        let size = relative
            .fold(0.0, |largest: f64, size| if size.is_nan() { f64::INFINITY } else { largest.max(size) });
        if size >= previous && is_fresh || !step.numbers.iter().all(|number| number.is_finite()) {
            break;
        }
        if size < previous {
            let heads = step.heads.iter().flat_map(|head| head.as_slice().chunks_exact(frame.modes()));
            let all = centre.fields.iter_mut().flatten().chain(&mut centre.scalars);
            for (own, step) in all.zip(heads.chain(step.numbers.chunks(1))) {
                *own = space.difference(own, &space.around(step));
            }
        }
        // The next step will be smaller by about the same factor again, but not by more than rounding allows.
        if size * (size / previous).clamp(1e-9, 1.0) <= accuracy && previous.is_finite() || size <= accuracy {
            break;
        }
        if size > 1e-3 * previous {
            factors = None;
        }
        previous = previous.min(size);
    }
    centre
}

/// Rounds each component to `digits` decimal digits of its entry in `sizes`.
pub(super) fn in_decimals(centre: &Centre, sizes: &[f64], digits: u32) -> Approximation {
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let place =
        |size: &f64| size.max(1e-25 * largest).clamp(1e-300, 1e300).log10().ceil() as i32 - digits as i32;
    let series = |(series, size): (&Ball, &f64)| {
        let place = place(size);
        let mut decimals: Vec<_> = series.coefficients().map(|c| Decimal::near(&c, place)).collect();
        decimals.truncate(decimals.iter().rposition(|decimal| !decimal.is_zero()).map_or(0, |last| last + 1));
        decimals
    };
    let piece = |(fields, sizes): (&Vec<Ball>, &[f64])| fields.iter().zip(sizes).map(series).collect();
    let scalars = centre.scalars.iter().zip(&sizes[sizes.len() - centre.scalars.len()..]).map(series);
    Approximation {
        fields: centre.fields.par_iter().zip(sizes.par_chunks(centre.fields[0].len())).map(piece).collect(),
        scalars: scalars.map(|mut constant| constant.pop().unwrap_or_default()).collect(),
    }
}

/// The head of `F`, computed with many digits and then rounded.
fn residual(frame: &Frame, centre: &Centre, pin: &BigInterval) -> Step {
    let head = |piece| {
        let (balls, _) = frame.residual(piece, &centre.on_piece(piece));
        let head = |ball: &Ball| ball.doubles().into_iter().chain(std::iter::repeat(0.0)).take(frame.modes());
        DMatrix::from_iterator(frame.modes(), balls.len(), balls.iter().flat_map(head))
    };
    let conditions =
        || frame.conditions(0, &frame.ends(centre, pin)).iter().map(|entry| entry.value.mid()).collect();
    let (heads, numbers) =
        rayon::join(|| (0..frame.shape.pieces).into_par_iter().map(head).collect(), conditions);
    Step { heads, numbers }
}
