//! The bounds against the operators themselves, written out afresh in floats on a much longer truncation.

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::{approximation, frame, problem};
use crate::trusted::bvp::{Entry, Shape};
use crate::trusted::chebyshev::Series;
use crate::trusted::interval::{CoarseMatrix, IntervalMatrix, MidRad, Upper};
use crate::trusted::proof::centre::Curve;
use crate::trusted::proof::coupling::CouplingBounds;
use crate::trusted::proof::uniform::uniform_bounds;
use crate::trusted::proof::{Bounds, Draft, Factors, Terms};

const PROBLEM: &str = r#"
    domain = [0, 1]
    equations = ["u' = 3*v + p*u*v", "v' = x - 2*p*u - u^2*v"]
    conditions = ["u(0) + v(1)^2 = 1", "exp(u(1)) - p*v(0) = 2", "p^2 + u(0)*u(1) + v(0) = 3"]
    unknowns = { p = 1 }
"#;
const CUTS: [f64; 3] = [0.0, 0.375, 1.0];
const MODES: usize = 5;
const LONG: usize = 70;

/// An unknown: the series of `u` and `v` on each of two pieces, then `p`.
type Unknown = DVector<f64>;

fn series(x: &Unknown, component: usize) -> Series<f64> {
    Series::new(x.as_slice()[component * LONG..][..LONG].to_vec())
}

/// `u` and `v` at both ends of each piece, then `p`.
fn end_values(x: &Unknown) -> DVector<f64> {
    DVector::from_fn(9, |end, _| {
        if end == 8 { x[4 * LONG] } else { series(x, end / 2).evaluate(&[-1.0, 1.0][end % 2]) }
    })
}

fn conditions(z: &DVector<f64>) -> DVector<f64> {
    let [u0, v0, u1, v1, p] = [z[0], z[2], z[5], z[7], z[8]];
    DVector::from_vec(vec![
        u0 + v1 * v1 - 1.0,
        u1.exp() - p * v0 - 2.0,
        p * p + u0 * u1 + v0 - 3.0,
        z[4] - z[1],
        z[6] - z[3],
    ])
}

/// `Φ` followed by `γ`.
fn map(x: &Unknown) -> DVector<f64> {
    let constant = |value: f64| Series::new(vec![value]);
    let (p, mut image) = (constant(x[4 * LONG]), Vec::new());
    for (piece, ends) in CUTS.windows(2).enumerate() {
        let (u, v, half) = (series(x, 2 * piece), series(x, 2 * piece + 1), (ends[1] - ends[0]) / 2.0);
        let (position, uv) = (Series::new(vec![ends[0] + half, half]), &u * &v);
        let rates = [&(&constant(3.0) * &v) + &(&p * &uv), &(&position - &(&(&p + &p) * &u)) - &(&u * &uv)];
        for (field, rate) in [&u, &v].into_iter().zip(rates) {
            image.push(0.0);
            image.extend(&(field - &(&constant(half) * &rate).integral()).coefficients()[1..LONG]);
        }
    }
    image.extend(&conditions(&end_values(x)));
    DVector::from_vec(image)
}

/// A directional derivative, by a formula that is exact for cubics.
fn derivative(
    function: impl Fn(&DVector<f64>) -> DVector<f64>,
    x: &DVector<f64>,
    direction: &DVector<f64>,
) -> DVector<f64> {
    let step = 1e-3 / direction.amax().max(1e-100);
    let difference = |h: f64| function(&(x + direction * h)) - function(&(x - direction * h));
    (difference(step) * 8.0 - difference(2.0 * step)) / (12.0 * step)
}

/// The centre, its bounds, and the matrices of the approximate inverse.
struct Setting {
    centre: Unknown,
    nu: f64,
    bounds: Bounds,
    /// The columns of `X`, then that of `N_p`.
    pieces: Vec<DMatrix<f64>>,
    coupling: DMatrix<f64>,
}

impl Setting {
    fn new(numbers: &[f64], nu: f64) -> Self {
        let decaying = |chunk: &[f64]| chunk.iter().zip(0..).map(|(c, k)| c * 0.5f64.powi(k)).collect();
        let (fields, p): (Vec<Vec<f64>>, _) =
            (numbers.chunks_exact(MODES).map(decaying).collect(), 1.0 + numbers[4 * MODES] / 2.0);
        let coefficient = |index: usize| {
            fields.get(index / LONG).map_or(p, |field| field.get(index % LONG).copied().unwrap_or(0.0))
        };
        let frame = frame(&problem(PROBLEM, None), &CUTS, MODES, nu);
        let curve = Curve::new(&frame, &Draft { range: None, terms: vec![approximation(&fields, 2, &[p])] });
        let factors = Factors::new(&frame.linearise(&curve.terms[0], &curve.pin.coefficients()[0]));
        let bounds = uniform_bounds(&frame, &curve).unwrap();
        Self {
            centre: DVector::from_fn(4 * LONG + 1, |index, _| coefficient(index)),
            nu,
            bounds,
            pieces: factors.pieces.iter().map(|piece| piece.inverse()).collect(),
            coupling: factors.coupling.inverse_rows(0..5),
        }
    }

    /// `(D Φ, 0)`.
    fn local_inverse(&self, residual: &DVector<f64>) -> Unknown {
        let mut w =
            DVector::from_fn(4 * LONG + 1, |index, _| if index < 4 * LONG { residual[index] } else { 0.0 });
        for (piece, x) in self.pieces.iter().enumerate() {
            let place = |index: usize| (2 * piece + index / MODES) * LONG + index % MODES;
            let head =
                x.columns(0, 2 * MODES) * DVector::from_fn(2 * MODES, |index, _| residual[place(index)]);
            head.iter().enumerate().for_each(|(index, &value)| w[place(index)] = value);
        }
        w
    }

    /// `N η`.
    fn basis(&self, eta: &DVector<f64>) -> Unknown {
        DVector::from_fn(4 * LONG + 1, |index, _| match (index / LONG, index % LONG) {
            (4, _) => eta[4],
            (component, k) if k < MODES => {
                let (x, row, first) =
                    (&self.pieces[component / 2], component % 2 * MODES + k, component / 2 * 2);
                x[(row, 0)] * eta[first] + x[(row, MODES)] * eta[first + 1] + x[(row, 2 * MODES)] * eta[4]
            }
            _ => 0.0,
        })
    }

    /// `A`, as proofs/contraction.md defines it.
    fn inverse(&self, residual: &DVector<f64>) -> Unknown {
        let w = self.local_inverse(residual);
        let change = derivative(conditions, &end_values(&self.centre), &end_values(&w));
        self.basis(&(&self.coupling * (residual.rows(4 * LONG, 5) - change))) + w
    }

    /// The weighted norms of the components, then the plain ones.
    fn norms(&self, x: &Unknown) -> Vec<f64> {
        let norm =
            |nu, component| if component == 4 { x[4 * LONG].abs() } else { series(x, component).norm(&nu) };
        [self.nu, 1.0].into_iter().flat_map(|nu| (0..5).map(move |component| norm(nu, component))).collect()
    }

    fn image(&self, radii: [f64; 5], terms: Terms) -> Vec<f64> {
        let image = self.bounds.image(&radii.map(Upper::abs), terms);
        image.weighted.into_iter().chain(image.plain).map(Upper::get).collect()
    }

    /// The element of norm 1 that is a multiple of `T_l` in one component.
    fn unit(&self, component: usize, l: usize) -> Unknown {
        DVector::from_fn(4 * LONG + 1, |index, _| {
            if index == component * LONG + l { self.nu.powi(-(l as i32)) } else { 0.0 }
        })
    }
}

fn settings() -> impl Strategy<Value = Setting> {
    (prop::collection::vec(-1.0..1.0, 4 * MODES + 1), 1.02..1.15)
        .prop_map(|(numbers, nu)| Setting::new(&numbers, nu))
}

impl std::fmt::Debug for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "nu = {}, centre = {:?}",
            self.nu,
            self.centre.iter().filter(|c| **c != 0.0).collect::<Vec<_>>()
        )
    }
}

/// The allowance is for the differences' own error.
#[track_caller]
fn assert_below(values: &[f64], bounds: &[f64]) {
    assert!(
        values.iter().zip(bounds).all(|(value, bound)| *value <= bound * (1.0 + 1e-7) + 1e-8),
        "{values:?} > {bounds:?}"
    );
}

proptest! {
    #![proptest_config(crate::seeded(8))]

    #[test]
    fn the_residual_bound_holds_and_is_not_wasteful(setting in settings()) {
        let (values, bounds) = (setting.norms(&setting.inverse(&map(&setting.centre))), setting.image([0.0; 5], Terms::Affine));
        assert_below(&values, &bounds);
        prop_assert!(values.iter().zip(&bounds).any(|(value, bound)| 30.0 * value > *bound));

        let local = setting.norms(&setting.local_inverse(&map(&setting.centre)));
        for (piece, bounds) in setting.bounds.pieces.iter().enumerate() {
            let values = [0, 1, 5, 6].map(|row| local[2 * piece + row]);
            assert_below(&values, &bounds.residual.iter().map(|bound| bound.get()).collect::<Vec<_>>());
        }
    }

    #[test]
    fn the_derivative_bound_holds_on_every_mode_and_its_local_part_is_attained(setting in settings()) {
        for input in 0..5 {
            let bounds = setting.image(std::array::from_fn(|j| f64::from(j == input)), Terms::Linear);
            let mut local = [0.0f64; 10];
            for l in 0..if input == 4 { 1 } else { LONG - 3 * MODES } {
                let y = setting.unit(input, l);
                let change = derivative(map, &setting.centre, &y);
                assert_below(&setting.norms(&(&y - setting.inverse(&change))), &bounds);

                let amplitudes = DVector::from_fn(5, |j, _| y[j * LONG] + if j < 4 { y[j * LONG + 1] / 4.0 } else { 0.0 });
                let defect = setting.norms(&(&y - setting.local_inverse(&change) - setting.basis(&amplitudes)));
                local.iter_mut().zip(defect).for_each(|(largest, norm)| *largest = largest.max(norm));
            }
            for piece in (0..2).filter(|&piece| input == 4 || input / 2 == piece) {
                let bounds = setting.bounds.pieces[piece].defect.column(if input == 4 { 2 } else { input % 2 });
                let bounds: Vec<_> = bounds.iter().map(|bound| bound.get()).collect();
                let values = [0, 1, 5, 6].map(|row| local[2 * piece + row]);
                assert_below(&values, &bounds);
                assert_below(&bounds, &values);
            }
        }
    }

    #[test]
    fn the_second_order_bound_holds_at_the_corners_of_the_box(setting in settings(), radius in 0.01..0.5) {
        let mut sharpest = 0.0f64;
        for (first, second) in (0..5).flat_map(|first| (0..5).map(move |second| (first, second))) {
            let radii = std::array::from_fn(|j| if j == first || j == second { radius } else { 0.0 });
            let (all, affine) = (setting.image(radii, Terms::All), setting.image(radii, Terms::Affine));
            let bounds: Vec<_> = all.iter().zip(affine).map(|(all, affine)| all - affine).collect();
            for (k, l, sign) in [(0, 0, 1.0), (0, 0, -1.0), (1, 0, 1.0), (1, 2, -1.0), (9, 9, 1.0)] {
                let corner = |component, mode| setting.unit(component, if component == 4 { 0 } else { mode }) * radius;
                let (x, y) = (&setting.centre + corner(first, k) * sign, corner(second, l));
                let values = setting.norms(&setting.inverse(&(derivative(map, &x, &y) - derivative(map, &setting.centre, &y))));
                assert_below(&values, &bounds);
                sharpest = values.iter().zip(&bounds).fold(sharpest, |sharpest, (value, bound)| sharpest.max(value / (bound + 1e-6)));
            }
        }
        prop_assert!(sharpest > 0.3, "the bound is never nearer than {sharpest}");
    }

    /// For constants with positive coefficients the majorants of Lemma 12 are exact.
    #[test]
    fn the_majorant_of_a_cubic_is_exact_on_constants(u in 0.1..2.0, v in 0.1..2.0, r in 0.01..1.0, s in 0.01..1.0) {
        let text = "domain = [0, 1]\nequations = [\"u' = u^2*v + v\", \"v' = u\"]\nconditions = [\"u(0) = 1\", \"v(0) = 1\"]";
        let frame = frame(&problem(text, None), &[0.0, 1.0], 4, 1.5);
        let draft = Draft { range: None, terms: vec![approximation(&[vec![u], vec![v]], 2, &[])] };
        let bounds = uniform_bounds(&frame, &Curve::new(&frame, &draft)).unwrap();
        let slope = |u: f64, v: f64| 2.0 * u * v * r + u * u * s;
        let (exact, bound) = (slope(u + r, v + s) - slope(u, v), bounds.pieces[0].curvature(&frame, &[r, s].map(Upper::abs))[0].get());
        prop_assert!(exact <= bound * (1.0 + 1e-12) && bound <= exact * 1.5, "{exact} and {bound}");
    }
}

#[test]
fn a_wrong_coupling_matrix_shows_in_the_bounds() {
    let shape = Shape { pieces: 1, fields: 1, scalars: 0 };
    let entry = |end, value| Entry { row: 0, columns: [end, 0], value: MidRad::point(value) };
    let one = |value| IntervalMatrix::from(DMatrix::from_element(1, 1, value));
    // C = (2, 3) and the ends of N are (1, 1), so G should be 1/5. With 1/2, I - G C V is -3/2.
    let conditions = [vec![entry(0, 0.0)], vec![entry(0, 2.0), entry(1, 3.0)]];
    let coupling =
        CouplingBounds::new(shape, |_| one(0.5), &conditions, &[DMatrix::from_element(2, 1, 1.0).into()]);
    let only = |matrix: &CoarseMatrix| matrix.column(0).sum::<Upper>().get();
    assert!(
        (1.5..1.5001).contains(&only(&coupling.defect)) && (2.5..2.5001).contains(&only(&coupling.response))
    );

    let mut setting = Setting::new(&[0.5; 4 * MODES + 1], 1.1);
    let before = setting.image([1.0; 5], Terms::Linear)[4];
    let wrong = (0..25).map(|index| Upper::abs(f64::from(index == 4)));
    setting.bounds.coupling.defect.raise_to(&CoarseMatrix::strip(5, wrong));
    assert!(setting.image([1.0; 5], Terms::Linear)[4] > before + 0.999);
}

/// For `u' = u^2` at the centre 0, the second-order term on constants is `J (2 x y)`, which is `T_1` times `2 r^2`.
#[test]
fn the_second_order_bound_is_attained_on_a_square() {
    let frame = frame(
        &problem("domain = [0, 2]\nequations = \"u' = u^2\"\nconditions = \"u(0) = 0\"", None),
        &[0.0, 1.0],
        4,
        2.0,
    );
    let draft = Draft { range: None, terms: vec![approximation(&[vec![0.0]], 1, &[])] };
    let piece = uniform_bounds(&frame, &Curve::new(&frame, &draft)).unwrap().pieces.swap_remove(0);
    let bound = (piece.sensitivity[0] * piece.curvature(&frame, &[Upper::ONE])[0]).get();
    // D T_1 = T_1 - 1/4, whose norm is 2.25.
    assert!((4.5..4.5001).contains(&bound), "{bound}");
}
