//! Bounds that hold for every value of the free parameter on a segment (proofs/branches.md, Theorem 18).
//!
//! A proof at one point is the case of degree zero.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::centre::Curve;
use super::coupling::{CouplingBounds, STRIP, strips};
use super::heads::HeadSeries;
use super::inverse::{Outline, PieceFactors, coupling};
use super::piece::PieceBounds;
use super::{Bounds, Frame};
use crate::trusted::bvp::{Ends, Entry};
use crate::trusted::chebyshev::{Ball, Grid, polynomials_at, power_of_two};
use crate::trusted::interval::{
    BigInterval, Enclosure, Interval, IntervalMatrix, Jet, MidRad, Real, Upper, float_combination,
};

/// The most nodes at which bounds are computed.
const NODE_LIMIT: usize = 5000;
/// The parts of `[-1, 1]` on each of which high derivatives are bounded.
const REMAINDER_PARTS: usize = 8;

/// The bounds for all `θ` in `[-1, 1]`.
pub(super) fn uniform_bounds(frame: &Arc<Frame>, curve: &Curve) -> Result<Bounds, String> {
    let whole = BigInterval::from_interval(Interval::new(-1.0, 1.0), frame.precision());
    let sampling = Sampling::new(frame, curve)?;
    // One piece after another, so that the large matrices of only a few exist at a time.
    let (pieces, ends): (_, Vec<_>) =
        (0..frame.shape.pieces).into_par_iter().map(|piece| sampling.piece(piece)).unzip();
    let coupling = sampling.coupling(&ends);
    let ends = curve.ends_by(frame, |series| series.range(&whole).to_interval());
    Ok(Bounds { frame: Arc::clone(frame), pieces, coupling, ends })
}

/// The Chebyshev polynomials at one `θ`, as many as the centre has terms, enclosed in three ways.
struct Node {
    polynomials: Vec<BigInterval>,
    factors: Vec<Ball>,
    weights: Vec<MidRad>,
}

impl Node {
    fn new(frame: &Frame, theta: &BigInterval, terms: usize) -> Self {
        let polynomials = polynomials_at(theta, terms);
        let weights = polynomials.iter().map(|value| value.to_interval().into()).collect();
        Self { factors: frame.space.constants(&polynomials), weights, polynomials }
    }
}

/// A curve with the nodes at which its bounds are computed, and those at which its approximate inverse is.
struct Sampling<'a> {
    frame: &'a Frame,
    curve: &'a Curve,
    nodes: Vec<Node>,
    /// The factor by which a polynomial can exceed its largest seminorm at the nodes (Lemma 16).
    factor: Upper,
    fitted_nodes: Vec<Node>,
    /// For each term of an interpolant, the shares of the values at the fitted nodes.
    fit: Vec<Vec<MidRad>>,
}

/// What the coupling needs of one piece.
struct PieceEnds {
    /// The terms in `θ` of the end values of the columns of `N`.
    terms: Vec<IntervalMatrix>,
    /// At each fitted node.
    outlines: Vec<Outline>,
}

impl<'a> Sampling<'a> {
    fn new(frame: &'a Frame, curve: &'a Curve) -> Result<Self, String> {
        let terms = curve.terms.len();
        let degree = frame.system.rates.degree().saturating_add(1).max(4).saturating_mul(terms - 1);
        if degree > NODE_LIMIT / 3 {
            return Err("the equations have too high a degree for a proof over a range".to_owned());
        }
        let count = (3 * degree).max(1);
        let angle = Interval::pi() * degree as f64 / (2 * count) as f64;
        let node = |theta: &BigInterval| Node::new(frame, theta, terms);
        let like = BigInterval::around(0.0, frame.precision());
        let fitted = Grid::new(terms, &like);
        let shares = |k| (0..terms).map(|j| MidRad::point(fitted.weight(k, j).mid())).collect();
        Ok(Self {
            frame,
            curve,
            nodes: Grid::new(count, &like).points().map(node).collect(),
            factor: Upper::abs((1.0 / angle.cos()).upper()),
            fitted_nodes: fitted.points().map(node).collect(),
            fit: (0..terms).map(shares).collect(),
        })
    }

    fn is_point(&self) -> bool {
        self.curve.terms.len() == 1
    }

    fn piece(&self, piece: usize) -> (PieceBounds, PieceEnds) {
        let frame = self.frame;
        let enclose = |node: &Node| {
            let unknowns = self.curve.on_piece(frame, piece, &node.factors);
            (frame.slopes(piece, &unknowns), unknowns)
        };
        // At a point nothing depends on the node, so the inverse and the bounds share one enclosure.
        let shared = self.is_point().then(|| enclose(&self.nodes[0]));
        let at = |node: &Node| shared.as_ref().map_or_else(|| Cow::Owned(enclose(node)), Cow::Borrowed);

        let invert = |node: &Node| {
            let (slopes, unknowns) = &*at(node);
            let sizes = unknowns.iter().map(Ball::plain_size).collect();
            let factors = PieceFactors::new(frame.shape, frame.modes(), &slopes.rounded, sizes);
            (factors.inverse(), factors.outline)
        };
        let (values, outlines) = self.fitted_nodes.par_iter().map(invert).unzip();
        let heads = HeadSeries::new(frame, self.interpolant(values));

        let bounds_at = |node: &Node| {
            let (slopes, unknowns) = &*at(node);
            PieceBounds::new(frame, piece, unknowns, slopes, &heads.at(frame, &node.weights))
        };
        let bounds =
            self.nodes.par_iter().map(bounds_at).reduce_with(PieceBounds::max).expect("there is a node");
        (bounds.scaled(self.factor), PieceEnds { terms: heads.basis_ends(frame), outlines })
    }

    fn coupling(&self, pieces: &[PieceEnds]) -> CouplingBounds {
        let (frame, shape) = (self.frame, self.frame.shape);
        let factorise = |(index, node): (usize, &Node)| {
            let outlines: Vec<_> = pieces.iter().map(|piece| &piece.outlines[index]).collect();
            coupling(shape, &frame.gradient(&self.ends(node)), &outlines)
        };
        let factors: Vec<_> = self.fitted_nodes.par_iter().enumerate().map(factorise).collect();
        let terms_of_g = |rows: Range<usize>| {
            self.interpolant(factors.iter().map(|factors| factors.inverse_rows(rows.clone())).collect())
        };
        // At a point each strip of G is used once, and need not be kept.
        let kept: Option<Vec<_>> = (!self.is_point()).then(|| strips(shape).map(terms_of_g).collect());
        let remainders =
            (!self.is_point()).then(|| remainders(frame, self.curve, 2 * (self.curve.terms.len() - 1)));

        let bounds_at = |node: &Node| {
            let g = |rows: Range<usize>| match &kept {
                Some(kept) => IntervalMatrix::combination(&kept[rows.start / STRIP], &node.weights),
                None => terms_of_g(rows).swap_remove(0).into(),
            };
            let ends = self.ends(node);
            let conditions = [0, 1].map(|order| {
                let widen = |(index, Entry { row, columns, value }): (usize, Entry<BigInterval>)| {
                    let remainder = remainders.as_ref().map_or(Upper::ZERO, |all| all[order][index]);
                    Entry {
                        row,
                        columns,
                        value: MidRad::from(value.to_interval()).widened(remainder + remainder),
                    }
                };
                frame.conditions(order, &ends).into_iter().enumerate().map(widen).collect()
            });
            let basis_ends = |PieceEnds { terms, .. }: &PieceEnds| {
                let mut sum = terms[0].clone();
                for (term, &weight) in terms.iter().zip(&node.weights).skip(1) {
                    (0..term.shape().1).for_each(|column| sum.add_column(column, weight, term, column));
                }
                sum
            };
            CouplingBounds::new(shape, g, &conditions, &pieces.iter().map(basis_ends).collect::<Vec<_>>())
        };
        let bounds =
            self.nodes.par_iter().map(bounds_at).reduce_with(CouplingBounds::max).expect("there is a node");
        bounds.scaled(self.factor)
    }

    fn ends(&self, node: &Node) -> Ends<BigInterval> {
        self.curve.ends_by(self.frame, |series| series.evaluate_with(&node.polynomials))
    }

    /// The Chebyshev coefficients in `θ` of a matrix, from its values at the fitted nodes. Not trusted.
    fn interpolant(&self, values: Vec<DMatrix<f64>>) -> Vec<DMatrix<f64>> {
        if self.is_point() {
            values
        } else {
            self.fit.iter().map(|shares| float_combination(&values, shares).0).collect()
        }
    }
}

/// The numbers `ε` of Lemma 17 for interpolation of this degree: for each condition, and each entry of the gradient.
fn remainders(frame: &Frame, curve: &Curve, degree: usize) -> [Vec<Upper>; 2] {
    let constant = |value: &BigInterval| Jet::from(value.to_interval());
    let conditions = frame.system.conditions.each_ref().map(|order| order.convert(constant));
    let on_part = |part: usize| {
        let end = |index: usize| -1.0 + 2.0 * index as f64 / REMAINDER_PARTS as f64;
        let theta = Jet::variable(Interval::new(end(part), end(part + 1)), degree + 1);
        let polynomials = polynomials_at(&theta, curve.terms.len());
        let ends = curve.ends_by(frame, |series| series.convert(constant).evaluate_with(&polynomials));
        let error = |entry: Entry<Jet>| {
            Upper::abs(entry.value.term(degree + 1).magnitude()) * Upper::abs(power_of_two(-(degree as i32)))
        };
        conditions.each_ref().map(|order| order.evaluate(&ends).into_iter().map(error).collect::<Vec<_>>())
    };
    let larger = |mut a: [Vec<Upper>; 2], b: [Vec<Upper>; 2]| {
        a.iter_mut().flatten().zip(b.into_iter().flatten()).for_each(|(a, b)| *a = a.max(b));
        a
    };
    (0..REMAINDER_PARTS).into_par_iter().map(on_part).reduce_with(larger).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trusted::proof::Draft;
    use crate::trusted::proof::tests::{approximation, decimal, frame, problem};

    /// Every number of the bounds, but those of the coupling's defect; and those.
    fn numbers(sampling: &Sampling<'_>) -> [Vec<f64>; 2] {
        let (piece, ends) = sampling.piece(0);
        let CouplingBounds { residual, inverse, response, defect } = sampling.coupling(&[ends]);
        let of_piece = [&piece.residual, &piece.defect, &piece.sensitivity, &piece.basis, &piece.subformulas];
        let others = inverse.column(0).chain(inverse.column(1)).chain(response.column(0)).chain(residual);
        let others = others.chain(of_piece.into_iter().flatten().copied());
        [others.map(Upper::get).collect(), defect.column(0).chain(defect.column(1)).map(Upper::get).collect()]
    }

    #[test]
    fn the_bounds_of_a_segment_cover_those_between_and_beyond_its_nodes() {
        let text = r#"
            domain = [0, 1]
            equations = "u' = c*u^2"
            conditions = "u(0)*u(1) = c"
            parameters = { c = 1 }
        "#;
        let frame = frame(&problem(text, Some("c")), &[0.0, 1.0], 6, 1.5);
        for slope in [-0.3, 0.3] {
            let terms =
                vec![approximation(&[vec![1.0, 0.2]], 1, &[1.0]), approximation(&[vec![slope]], 1, &[0.25])];
            let curve = Curve::new(&frame, &Draft { range: Some([0.75, 1.25].map(decimal)), terms });
            let whole = numbers(&Sampling::new(&frame, &curve).unwrap()).concat();
            let at = |theta: f64| {
                let nodes = vec![Node::new(&frame, &BigInterval::around(theta, 128), 2)];
                numbers(&Sampling { nodes, factor: Upper::ONE, ..Sampling::new(&frame, &curve).unwrap() })
            };
            for theta in (-5..=5).map(|step| f64::from(step) / 5.0) {
                assert!(at(theta).concat().iter().zip(&whole).all(|(own, whole)| own <= whole), "at {theta}");
            }
            // The inverse is exact where it was fitted, and only there.
            assert!(at(0.5f64.sqrt())[1].iter().all(|&defect| defect < 1e-12));
            assert!(at(0.0)[1].iter().any(|&defect| defect > 1e-3));
        }
    }
}
