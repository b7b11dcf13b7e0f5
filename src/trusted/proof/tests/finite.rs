//! The bounds of one piece against members of its box, for bases that are chosen at random. Most ingredients are zero, so
//! that some bound is nearly attained.

use std::ops::Range;

use nalgebra::{Matrix2, Matrix2x3, Matrix3, Vector2, Vector3};

use super::exact::Exact;
use super::rough::DOUBLES;
use super::{Dice, plain, problem};
use crate::trusted::chebyshev::{Matrix, Model};
use crate::trusted::interval::{Enclosure, Interval, Upper};
use crate::trusted::proof::blocks::decay_rate;
use crate::trusted::proof::finite::Finite;
use crate::trusted::proof::piece::{Ends, LocalRadii, Piece};
use crate::trusted::proof::{Basis, Centre, Frame, Front, Hints, Terms};

/// `d(u, v)/ds = linear (u, v, k) + source + quadratic (u², u v)`, around `(u, v) = level + s slope` and `k = 0`.
#[derive(Debug)]
struct Case {
    linear: Matrix2x3<f64>,
    source: Vector2<f64>,
    quadratic: Vector2<f64>,
    level: Vector2<f64>,
    slope: Vector2<f64>,
    /// `T` and `P` are `columns + s drift`.
    columns: Matrix2x3<f64>,
    drift: Matrix2x3<f64>,
    inverse: Matrix2<f64>,
    /// `Λ`.
    rates: Matrix2<f64>,
    fast: Vec<Range<usize>>,
}

impl Case {
    fn new(dice: &mut Dice) -> Self {
        let mut rates = Matrix2::from_diagonal(&Vector2::from_fn(|_, _| dice.seldom(2, 0.2, 8.0)));
        let mut fast: Vec<_> = (0..2).filter(|&k| rates[(k, k)] != 0.0).map(|k| k..k + 1).collect();
        if dice.below(3) == 0 {
            let (rate, turn, mix) =
                (dice.sign() * dice.size(0.2, 8.0), dice.seldom(2, 0.3, 3.0), dice.seldom(2, 0.5, 1.2));
            (rates, fast) =
                (Matrix2::new(1.0, mix + turn, mix - turn, 1.0) * rate, vec![Range { start: 0, end: 2 }]);
        }
        let columns =
            Matrix2x3::from_fn(|i, j| if i == j { dice.size(0.3, 3.0) } else { dice.seldom(3, 0.01, 0.25) });
        let basis = columns.fixed_columns::<2>(0).into_owned();
        let inverse = basis.try_inverse().unwrap();
        let linear = basis * rates * inverse;
        let [source, quadratic, level, slope] =
            [(); 4].map(|()| Vector2::from_fn(|_, _| dice.seldom(6, 1e-3, 1.0)));
        Self {
            linear: Matrix2x3::from_fn(|i, j| linear.get((i, j)).unwrap_or(&0.0) + dice.seldom(8, 1e-3, 1.0)),
            drift: Matrix2x3::from_fn(|_, _| dice.seldom(8, 1e-3, 0.1)),
            inverse: inverse.map(|entry| entry + dice.seldom(4, 1e-3, 0.3)),
            source,
            quadratic,
            level,
            slope,
            columns,
            rates,
            fast,
        }
    }

    /// The first half of the domain `[-1, 3]`, on which `s` is `x`.
    fn piece(&self) -> Option<(Finite, Ends)> {
        let equation = |i: usize| {
            let [a, b, c] = [0, 1, 2].map(|j| self.linear[(i, j)]);
            let (name, source, quadratic) = (["u", "v"][i], self.source[i], self.quadratic[i]);
            format!("{name}' = ({a})*u + ({b})*v + ({c})*k + ({source}) + ({quadratic})*u*{name}")
        };
        let equations = [0, 1].map(equation).join("; ");
        let system = plain(&problem("-1; 3", &equations, "u(-1) = 0; v(-1) = 0; u(3) = k", "unknowns.k = 0"));
        let [u, v] = [0, 1].map(|i| format!("({}) + ({})*x", self.level[i], self.slope[i]));
        let draft = Exact::new(&system, &format!("{u}; {v}; 0")).draft(&[0.0, 0.5, 1.0], 2, None);
        let frame = Frame::new(&system, &draft.discretisation);
        Finite::new(&frame, &Centre::new(frame.space, &draft).map(|_, _, model| model.polynomial()), 0, self)
    }

    /// The coordinates and the scalar at `s`, under a constant forcing.
    fn solve(&self, numbers: Vector3<f64>, forcing: Vector2<f64>, s: f64) -> Vector3<f64> {
        let coordinate = |mode: usize| {
            let start =
                |mode| if self.rates[(mode, mode)] == 0.0 { 0.0 } else { self.rates[(mode, mode)].signum() };
            let flow = Matrix3::from_fn(|i, j| match (i, j) {
                _ if i == 2 || start(i) != start(mode) => 0.0,
                (_, 2) => forcing[i],
                _ => self.rates[(i, j)],
            });
            ((flow * (s - start(mode))).exp() * numbers.xy().push(1.0))[mode]
        };
        Vector3::new(coordinate(0), coordinate(1), numbers.z)
    }

    fn columns_at(&self, s: f64) -> Matrix2x3<f64> {
        self.columns + self.drift * s
    }

    /// `q + S (f - du/ds)`, which is `q` at a solution.
    fn next_forcing(&self, w: Vector3<f64>, forcing: Vector2<f64>, s: f64) -> Vector2<f64> {
        let u = self.level + self.slope * s + self.columns_at(s) * w;
        let slope =
            self.slope + self.drift * w + self.columns_at(s) * (self.rates * w.xy() + forcing).push(0.0);
        let rate = self.linear * u.push(w.z) + self.source + self.quadratic.component_mul(&u) * u.x;
        forcing + self.inverse * (rate - slope)
    }
}

impl Hints for Case {
    fn basis(&self, _: usize, _: &[Vec<Model>]) -> Option<Basis> {
        let matrix =
            |rows: Range<usize>, columns: Range<usize>, entry: &dyn Fn((usize, usize)) -> Vec<f64>| {
                let row = |i| columns.clone().map(|j| DOUBLES.series([([0; 3], entry((i, j)))])).collect();
                rows.map(row).collect::<Matrix>()
            };
        let block = |modes: &Range<usize>| {
            (modes.clone(), matrix(modes.clone(), modes.clone(), &|k| vec![self.rates[k]]))
        };
        Some(Basis {
            columns: matrix(0..2, 0..3, &|k| vec![self.columns[k], self.drift[k]]),
            inverse: matrix(0..2, 0..2, &|k| vec![self.inverse[k]]),
            fast: self.fast.iter().map(block).collect(),
        })
    }

    fn eliminator(&self, _: &Front<'_>) -> Option<Matrix> {
        None
    }
}

/// The largest share of its bound that a value takes, with room for the rounding in the value.
fn share(values: Vector2<f64>, bounds: &[Upper]) -> f64 {
    assert!(bounds.iter().all(|bound| bound.get().is_finite()));
    (0..2).map(|k| values[k].abs() / (bounds[k].get() * (1.0 + 1e-9) + 1e-11)).fold(0.0, f64::max)
}

/// The largest shares of the spread, the forcing, the rest and the demand that a corner of the box takes.
fn shares(case: &Case, (piece, ends): &(Finite, Ends), radii: [f64; 5]) -> [f64; 4] {
    let bounds = radii.map(Upper::abs);
    let local = LocalRadii { amplitudes: &bounds[..2], scalars: &bounds[2..3], forcing: &bounds[3..] };
    let (spread, image, mut shares) = (piece.spread(local), piece.image(local, Terms::All), [0.0f64; 4]);
    let mut note =
        |kind: usize, values, bounds: &[Upper]| shares[kind] = shares[kind].max(share(values, bounds));
    for corner in 0..32 {
        let sign = |k: usize| if corner >> k & 1 == 0 { 1.0 } else { -1.0 };
        let numbers = Vector3::from_fn(|k, _| sign(k) * radii[k]);
        let forcing = Vector2::from_fn(|k, _| sign(k + 3) * radii[k + 3]);
        for s in [-1.0, -0.6, 0.6, 1.0] {
            let w = case.solve(numbers, forcing, s);
            let distance = case.columns_at(s) * w;
            note(0, distance, &spread);
            note(1, case.next_forcing(w, forcing, s), &image.forcing);
            let [distances, sizes] = [distance, w.xy()].map(|values| [values.x, values.y].map(Upper::abs));
            note(3, w.xy(), &piece.demand(&distances, LocalRadii { amplitudes: &sizes, ..local }));
        }
        let forcing = Vector2::from_fn(|k, _| sign(k + 3) * image.forcing[k].get());
        for (side, s) in [(0, -1.0), (1, 1.0)] {
            let value = case.level + case.slope * s + case.columns_at(s) * case.solve(numbers, forcing, s);
            let linear = Matrix2x3::from_fn(|i, j| ends.linear[side][i][j].range().mid());
            let centre = Vector2::from_fn(|i, _| ends.centre[side][i].range().mid());
            note(2, value - centre - linear * numbers, &image.rest[side]);
        }
    }
    shares
}

#[test]
fn no_member_of_the_box_exceeds_a_bound_and_many_come_near() {
    const CASES: usize = 400;
    let (mut dice, mut near) = (Dice(1788), [0; 4]);
    for _ in 0..CASES {
        let case = Case::new(&mut dice);
        let radii = [(); 5].map(|()| dice.seldom(2, 1e-3, 1.0).abs());
        let Some(piece) = case.piece() else { continue };
        let shares = shares(&case, &piece, radii);
        assert!(shares.iter().all(|&share| share <= 1.0), "{shares:?} for {radii:?} in {case:?}");
        near.iter_mut().zip(shares).for_each(|(count, share)| *count += usize::from(share > 0.8));
    }
    assert!(near.iter().all(|&count| count > CASES / 4), "{near:?}");
}

#[test]
fn a_block_has_no_rate_unless_every_row_decays() {
    let rate =
        |diagonal: [f64; 2]| decay_rate(2, |i, j| Interval::point(if i == j { diagonal[i] } else { 0.5 }));
    assert!((1.49..=1.5).contains(&rate([-2.0, -3.0])));
    for faulty in [-0.5, 1.0, f64::NAN] {
        assert!(rate([faulty, -3.0]).is_nan() && rate([-3.0, faulty]).is_nan());
    }
}
