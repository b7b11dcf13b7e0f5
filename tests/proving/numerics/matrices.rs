//! Linear systems and eigenvalues against exact rationals, and the files that hold them.

use certiflux::interval::{BigInterval, Enclosure, Interval};
use certiflux::numerics::{self, Matrix, Settings};
use nalgebra::{DMatrix, DVector, Matrix1, Vector2, Vector3};
use proptest::prelude::*;
use rug::Rational;

use super::{closed, digits, holds, is_sharp};
use crate::support::seeded;

fn product(a: &DMatrix<Rational>, b: &DMatrix<Rational>) -> DMatrix<Rational> {
    DMatrix::from_fn(a.nrows(), b.ncols(), |i, j| {
        (0..a.ncols()).map(|k| a[(i, k)].clone() * &b[(k, j)]).sum()
    })
}

#[test]
fn hilberts_matrix_is_solved_in_more_digits() {
    for (order, asked) in [(8, 16), (11, 40), (12, 16), (13, 16), (40, 60)] {
        let a = DMatrix::from_fn(order, order, |i, j| Rational::from((1, i + j + 1)));
        let x = DMatrix::from_fn(order, 1, |i, _| Rational::from((i as i32 - 3, 7)));
        let solution = numerics::solve(&a, &product(&a, &x), &digits(asked)).unwrap();
        assert!(solution.components().iter().zip(&x).all(|(found, x)| is_sharp(
            found,
            &BigInterval::from_rational(x, 999),
            asked as i32
        )));
    }
}

#[test]
fn a_singular_matrix_is_refused_however_it_is_rounded() {
    let side = Vector3::repeat(1.0);
    for text in [
        "1,2,3\n4,5,6\n7,8,9",
        "0.1,0.2,0.3\n0.4,0.5,0.6\n0.7,0.8,0.9",
        "1,0,0\n0,1,0\n0,0,-1e-30..1",
        "0,0,0\n0,0,0\n0,0,0",
    ] {
        let refusal = numerics::solve(Matrix::parse(text).unwrap(), &side, &Settings::default()).unwrap_err();
        assert!(refusal.to_string().contains("singular"), "{refusal}");
    }
    assert!(
        numerics::solve(&Matrix1::new(f64::NAN), &Matrix1::new(1.0), &digits(9))
            .unwrap_err()
            .to_string()
            .contains("not finite")
    );
    assert!(
        numerics::solve(&Matrix1::new(1.0), &side, &digits(9))
            .unwrap_err()
            .to_string()
            .contains("one column of 1")
    );
}

#[test]
fn every_dialect_gives_the_same_matrix() {
    let market = "%%MatrixMarket matrix";
    for text in [
        "0,-0.1\n0.1,0",
        "\u{feff}# skew\r\n\"0\", \"−1e-1\",\r\n\r\n1/10, 0,\r\n",
        "sep=;\n0;-0,1\n0,1;0",
        "  0   -1D-1\n .1    0.",
        "0\t-0.1000000000000000000000000000000000000\n+1E-1\t-0",
        &format!("{market} array real general\n% by columns\n2 2\n0\n0.1\n-0.1\n0"),
        &format!("{market} array real skew-symmetric\n2 2\n0.1"),
        &format!("{market} coordinate real general\n2 2 2\n2 1 0.1\n1 2 -0.1"),
        &format!("{market} Coordinate Real Skew-Symmetric\n2 2 1\n1 2 -0.1\n"),
    ] {
        for asked in [16, 50] {
            let solution =
                numerics::solve(Matrix::parse(text).unwrap(), &Vector2::new(1.0, 2.0), &digits(asked))
                    .unwrap();
            assert!(
                solution.components().iter().zip([20, -10]).all(|(x, exact)| is_sharp(
                    x,
                    &exact.into(),
                    asked as i32
                )),
                "{text}"
            );
        }
    }
    let path = Matrix::parse(&format!("{market} coordinate pattern symmetric\n3 3 2\n2 1\n3 2")).unwrap();
    assert!(is_sharp(
        numerics::eigenvalues(path, &digits(20)).unwrap().clusters()[2].re(),
        &closed("sqrt(2)"),
        20
    ));
}

#[test]
fn a_doubtful_file_is_refused_with_its_place() {
    let market = "%%MatrixMarket matrix coordinate real";
    for (text, place, cause) in [
        ("a,b\n1,2\n3,4", "1:1", "no header"),
        ("1,2\n3", "2:1", "has 1 entries"),
        ("1,,2\n3,4,5", "1:3", "empty"),
        ("1,2\n#DIV/0!,4", "2:1", "not a decimal"),
        ("1,2\n3,nan", "2:3", "not a decimal"),
        ("1,2\n3,1/0", "2:3", "zero"),
        ("1,2\n3,2..1", "2:3", "out of order"),
        ("1,5\t2\n3\t4", "1:1", "decimals, thousands or columns"),
        ("1,5;2.5\n3;4", "1:1", "decimals, thousands or columns"),
        ("1,5 2,5\n3,0 4,0", "1:3", "not a decimal"),
        ("%%MatrixMarket matrix array complex general\n1 1\n1 0", "1:1", "`real`"),
        (&format!("{market} general\n2 2 2\n1 1 1"), "2:1", "promises 2"),
        (&format!("{market} general\n2 2 1\n0 1 1"), "3:1", "within the matrix"),
        (&format!("{market} symmetric\n2 2 2\n2 1 1\n1 2 1"), "4:1", "twice"),
        (&format!("{market} general\n99999 99999 0"), "2:1", "4000"),
    ] {
        let error = Matrix::parse(text).unwrap_err().to_string();
        assert!(
            error.starts_with(&format!("the matrix:{place}")) && error.contains(cause),
            "{text}: {error}"
        );
    }
}

/// The eigenvalues of the second difference are `2 - 2 cos(k π/(n + 1))`.
#[test]
fn a_symmetric_matrix_has_its_real_eigenvalues() {
    let a = DMatrix::from_fn(30, 30, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
    for (k, cluster) in numerics::eigenvalues(&a, &digits(20)).unwrap().clusters().iter().enumerate() {
        assert!(is_sharp(cluster.re(), &closed(&format!("2 - 2*cos({}*pi/31)", k + 1)), 20));
        assert!(cluster.count() == 1 && *cluster.im() == 0.into());
    }
}

/// Blocks along the diagonal: a real part, an imaginary part, and the length of the Jordan chain.
fn with_spectrum(
    blocks: &[(i32, i32, usize)],
    shears: &[(usize, usize, i32)],
) -> (DMatrix<Rational>, Vec<(i32, i32)>) {
    let pair = |im: i32| if im == 0 { vec![0] } else { vec![im, -im] };
    let values: Vec<_> = blocks
        .iter()
        .flat_map(|&(re, im, chain)| pair(im).repeat(chain).into_iter().map(move |im| (re, im)))
        .collect();
    let (n, mut k) = (values.len(), 0);
    let mut a = DMatrix::from_fn(n, n, |i, j| Rational::from((if i == j { values[i].0 } else { 0 }, 3)));
    for &(_, im, chain) in blocks {
        let width = pair(im).len();
        for i in k..k + width * chain {
            if im != 0 {
                a[(i, if values[i].1 == im { i + 1 } else { i - 1 })] = (values[i].1, 3).into();
            }
            if i >= k + width {
                a[(i - width, i)] = 1.into();
            }
        }
        k += width * chain;
    }
    for &(i, j, factor) in shears.iter().filter(|(i, j, _)| i % n != j % n) {
        let shear = |factor: i32| {
            DMatrix::from_fn(n, n, |p, q| {
                Rational::from(if (p, q) == (i % n, j % n) { factor } else { (p == q).into() })
            })
        };
        a = product(&product(&shear(factor), &a), &shear(-factor));
    }
    (a, values)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn planted_eigenvalues_are_counted(
        blocks in prop::collection::vec((-3..4, 0..3, prop_oneof![Just(1usize), 1usize..4]), 1..4),
        shears in prop::collection::vec((0usize..99, 0usize..99, -3..4), 0..20),
    ) {
        let (a, values) = with_spectrum(&blocks, &shears);
        let spectrum = numerics::eigenvalues(&a, &digits(8)).unwrap();
        prop_assert_eq!(spectrum.clusters().iter().map(|cluster| cluster.count()).sum::<usize>(), values.len());
        for cluster in spectrum.clusters() {
            let inside = values.iter().filter(|&&(re, im)| holds(cluster.re(), &(re, 3).into()) && holds(cluster.im(), &(im, 3).into()));
            prop_assert!(inside.count() == cluster.count() && cluster.re().width() < 1e-8 && cluster.im().width() < 1e-8);
        }
    }

    #[test]
    fn a_planted_solution_is_enclosed_at_any_scale(
        entries in prop::collection::vec(-999..999, 42),
        scales in prop::collection::vec(-60..60, 12),
        asked in prop_oneof![Just(16u32), 17u32..90],
    ) {
        let scale = |k: usize| Rational::from(1) << scales[k];
        let a = DMatrix::from_fn(6, 6, |i, j| Rational::from((entries[6 * i + j], 7)) * scale(i) * scale(6 + j));
        let x = DMatrix::from_fn(6, 1, |j, _| Rational::from((2 * entries[36 + j] + 1, 11)) / scale(6 + j));
        let solution = numerics::solve(&a, &product(&a, &x), &digits(asked)).unwrap();
        prop_assert!(solution.components().iter().zip(&x).all(|(found, x)| is_sharp(found, &BigInterval::from_rational(x, 999), asked as i32)));
    }

    /// With wide ranges every term of the bounds is far above rounding. The extremes are at vertices.
    #[test]
    fn ranges_hold_the_answers_at_their_vertices(
        entries in prop::collection::vec(-3..4, 12),
        signs in prop::collection::vec(prop::sample::select(&[-1.0, 1.0][..]), 12 * 8),
        radius in prop::sample::select(&[0.5, 0.125, 1.0 / 1024.0][..]),
    ) {
        let middle = |k: usize| f64::from(entries[k]) + [8.0, 0.0, 0.0, 0.0, -8.0, 0.0, 0.0, 0.0, 14.0, 0.0, 0.0, 0.0][k];
        let range = |k| Interval::new(middle(k) - radius, middle(k) + radius);
        let (a, b) = (DMatrix::from_fn(3, 3, |i, j| range(3 * i + j)), DVector::from_fn(3, |i, _| range(9 + i)));
        let (solution, spectrum) = (numerics::solve(&a, &b, &Settings::default()).unwrap(), numerics::eigenvalues(&a, &Settings::default()).unwrap());
        prop_assert!(solution.components().iter().all(|x| x.width() < 6.0 * radius));
        for signs in signs.chunks(12) {
            let vertex = |k: usize| middle(k) + signs[k] * radius * 0.999;
            let a = DMatrix::from_fn(3, 3, |i, j| vertex(3 * i + j));
            let x = a.clone().lu().solve(&DVector::from_fn(3, |i, _| vertex(9 + i))).unwrap();
            prop_assert!(solution.components().iter().zip(&x).all(|(found, &x)| found.contains(&x.into())));
            for cluster in spectrum.clusters() {
                let values = a.complex_eigenvalues();
                let inside = values.iter().filter(|z| cluster.re().contains(&z.re.into()) && cluster.im().contains(&z.im.into()));
                prop_assert_eq!(inside.count(), cluster.count());
            }
        }
    }
}
