//! The allowances for rounding, which the other tests cannot see, against exact rational arithmetic.

use nalgebra::DMatrix;
use proptest::prelude::*;
use rug::Rational;
use rug::ops::Pow;

use super::{approximation, frame, problem};
use crate::trusted::bvp::{Entry, Shape};
use crate::trusted::interval::{IntervalMatrix, MidRad, Upper};
use crate::trusted::proof::band::Band;
use crate::trusted::proof::centre::Curve;
use crate::trusted::proof::coupling::{CouplingBounds, STRIP};
use crate::trusted::proof::heads::HeadSeries;
use crate::trusted::proof::inverse::PieceFactors;
use crate::trusted::proof::piece::PieceBounds;
use crate::trusted::proof::{Draft, Frame};

const NU: f64 = 1.5;
const MODES: usize = 24;

fn exact(value: f64) -> Rational {
    Rational::from_f64(value).unwrap()
}

/// The weighted norm, then the plain one.
fn norms(series: &[Rational]) -> [Rational; 2] {
    [NU, 1.0].map(|nu| series.iter().zip(0u32..).map(|(c, k)| c.clone().abs() * exact(nu).pow(k)).sum())
}

/// `J (a T_l)`, from the product of the polynomials and then the formula for `J T_j`.
fn integrated_product(a: &[f64], l: usize) -> Vec<Rational> {
    let mut result = vec![Rational::new(); MODES + a.len() + l + 2];
    for (k, &coefficient) in a.iter().enumerate() {
        for j in [k + l, k.abs_diff(l)] {
            let half: Rational = exact(coefficient) / 2;
            result[j + 1] += half.clone() / if j == 0 { 1 } else { 2 * (j + 1) };
            if j > 1 {
                result[j - 1] -= half / (2 * (j - 1));
            }
        }
    }
    result
}

/// One piece of `u' = p u + 1`, whose slope by `u` is the constant `p` and whose slope by `p` is `u`.
fn linear_frame() -> std::sync::Arc<Frame> {
    let text = r#"
        domain = [0, 2]
        equations = "u' = p*u + 1"
        conditions = ["u(0) = 0", "u(2) = 1"]
        unknowns = { p = 1 }
    "#;
    frame(&problem(text, None), &[0.0, 1.0], MODES, NU)
}

proptest! {
    #![proptest_config(crate::seeded(24))]

    #[test]
    fn a_band_in_floats_is_within_its_error(a in prop::collection::vec(-1.0..1.0, 1..8), l in 0usize..10) {
        let (band, mut difference) = (Band::new(&a), integrated_product(&a, l));
        let mut computed = [0.0; MODES];
        band.write_head(l, &mut computed);
        difference.iter_mut().zip(computed).for_each(|(entry, computed)| *entry -= exact(computed));
        let error = Band::error(&a, &linear_frame().space).get();
        prop_assert!(norms(&difference)[0] <= exact(error) * exact(NU).pow(l as u32 + 1) && error < 1e-13);
    }

    /// The column of a scalar has no tail here, so all of its defect is rounding, or the error of the weights.
    #[test]
    fn the_defect_holds_what_rounding_hides(
        u in prop::collection::vec(-1.0..1.0, 3),
        p in 0.0..1e-3,
        radius in prop_oneof![Just(None), Just(Some(0.0)), Just(Some(1e-9))],
        spoilt in 0usize..2,
    ) {
        let frame = linear_frame();
        let draft = Draft { range: None, terms: vec![approximation(std::slice::from_ref(&u), 1, &[p])] };
        let unknowns = Curve::new(&frame, &draft).terms[0].on_piece(0);
        let slopes = frame.slopes(0, &unknowns);
        let x = PieceFactors::new(frame.shape, MODES, &slopes.rounded, vec![1.0; 2]).inverse();
        // With a second term, the true matrix is the first times 1, plus a part of it times a weight near 0.
        let part = DMatrix::from_fn(MODES, MODES + 1, |i, j| if j / MODES == spoilt { x[(i, j)] } else { 0.0 });
        let terms = [x.clone(), part.clone()][..1 + usize::from(radius.is_some())].to_vec();
        let weights = [MidRad::point(1.0), MidRad { mid: 0.0, rad: radius.unwrap_or(0.0) }];
        let series = HeadSeries::new(&frame, terms);
        let bounds = PieceBounds::new(&frame, 0, &unknowns, &slopes, &series.at(&frame, &weights));

        let entry = |i, j| exact(x[(i, j)]) + exact(part[(i, j)]) * exact(weights[1].rad);
        let h = integrated_product(&u, 0);
        let defect: Vec<Rational> =
            (0..MODES).map(|i| (1..MODES).map(|k| entry(i, k) * &h[k]).sum::<Rational>() - entry(i, MODES)).collect();
        for (row, norm) in norms(&defect).into_iter().enumerate() {
            let bound = bounds.defect[(row, 1)].get();
            prop_assert!(norm <= bound && bound < 1e-13 + 10.0 * weights[1].rad);
        }
    }
}

/// For `u = 1` and `p = 0`, with `X = I` and `N_p = T_1`, the column of the scalar has no defect. Its bound is then
/// the two allowances alone: `g(K + 1)` for the product and `4 u` for the band, times the norm of `T_1`.
#[test]
fn an_exact_column_is_bounded_by_the_allowances_of_the_lemmas() {
    let frame = linear_frame();
    let draft = Draft { range: None, terms: vec![approximation(&[vec![1.0]], 1, &[0.0])] };
    let unknowns = Curve::new(&frame, &draft).terms[0].on_piece(0);
    let x = DMatrix::from_fn(MODES, MODES + 1, |i, j| f64::from(i == j || (i, j) == (1, MODES)));
    let series = HeadSeries::new(&frame, vec![x]);
    let heads = series.at(&frame, &[MidRad::point(1.0)]);
    let bound =
        PieceBounds::new(&frame, 0, &unknowns, &frame.slopes(0, &unknowns), &heads).defect[(0, 1)].get();
    let expected = (MODES + 1 + 4) as f64 * f64::EPSILON / 2.0 * NU;
    assert!((expected..1.001 * expected).contains(&bound), "{bound} and {expected}");
}

#[test]
fn a_sum_of_matrices_is_within_its_errors_and_its_norms() {
    let frame = linear_frame();
    let terms = [0.1, 0.7].map(|value| DMatrix::from_element(MODES, 1, value));
    let series = HeadSeries::new(&frame, terms.to_vec());
    for rad in [0.0, 0.5] {
        let weight = MidRad { mid: 1.0 / 3.0, rad };
        let heads = series.at(&frame, &[MidRad::point(1.0), weight]);
        let largest = exact(0.1) + exact(0.7) * (exact(weight.mid) + exact(rad));
        let error = largest.clone() - exact(heads.floats[0]);
        assert_ne!(error, 0);
        for (entry, bounds) in [(largest, &heads.norms), (error, &heads.errors)] {
            assert!(norms(&vec![entry; MODES]).iter().zip(bounds).all(|(norm, bound)| *norm <= bound.get()));
        }
    }
}

/// With `g = u(-1)` on each of many pieces and `N = 1`, the matrix `G` should be the identity.
#[test]
fn every_strip_of_the_coupling_is_held_against_its_own_rows() {
    let n = 2 * STRIP + 3;
    let shape = Shape { pieces: n, fields: 1, scalars: 0 };
    let entries =
        || (0..n).map(|row| Entry { row, columns: [2 * row, 0], value: MidRad::point(1.0) }).collect();
    let mut g = DMatrix::identity(n, n);
    g[(n - 2, 5)] = 0.25;
    let ends = vec![IntervalMatrix::from(DMatrix::from_element(2, 1, 1.0)); n];
    let rows_of_g = |rows: std::ops::Range<usize>| g.rows_range(rows).into_owned().into();
    let bounds = CouplingBounds::new(shape, rows_of_g, &[entries(), entries()], &ends);
    for (matrix, diagonal) in [(&bounds.inverse, 1.0), (&bounds.response, 1.0), (&bounds.defect, 0.0)] {
        for column in 0..n {
            for (row, bound) in matrix.column(column).map(Upper::get).enumerate() {
                let expected = if row == column { diagonal } else { g[(row, column)] };
                assert!((expected..expected + 1e-5).contains(&bound), "{bound} at {row}, {column}");
            }
        }
    }
}
