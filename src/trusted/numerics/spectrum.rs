//! All eigenvalues of a real matrix, by Gershgorin's discs in a basis of approximate eigenvectors
//! (proofs/matrices.md, Theorem M2).

use nalgebra::DMatrix;
use rayon::prelude::*;
use rug::Float;

use super::Matrix;
use super::boxes::{merged, sort_for_print};
use super::complex::Rectangle;
use super::inverse::{Approximate, Enclosed, in_units};
use crate::trusted::interval::{
    BigInterval, Enclosure, Interval, IntervalMatrix, Number, Real, Twofold, Upper,
};

/// All eigenvalues of a matrix, in disjoint rectangles. With ranges in the data, it holds for every choice from them.
#[derive(Clone, Debug)]
pub struct Spectrum {
    pub(super) clusters: Vec<Cluster>,
    pub(super) is_exact: bool,
}

/// A rectangle in the complex plane that holds an exact number of eigenvalues.
#[derive(Clone, Debug)]
pub struct Cluster {
    pub(super) parts: Vec<BigInterval>,
    pub(super) count: usize,
}

impl Cluster {
    /// An enclosure of the real parts.
    pub fn re(&self) -> &BigInterval {
        &self.parts[0]
    }

    /// An enclosure of the imaginary parts; exactly zero if they are proved to be real.
    pub fn im(&self) -> &BigInterval {
        &self.parts[1]
    }

    /// The number of eigenvalues, with their algebraic multiplicities.
    pub fn count(&self) -> usize {
        self.count
    }
}

/// An approximate real block diagonalisation `A X = X D`, and an approximate inverse of `X`.
pub(crate) struct Eigenbasis {
    /// The real and imaginary part of each eigenvalue. One that is not real stands for its conjugate too, and for two
    /// columns of `X`: the real and the imaginary part of its eigenvector.
    pub(crate) values: Vec<[Float; 2]>,
    pub(crate) vectors: Approximate,
    pub(crate) inverse: Approximate,
}

/// A diagonal entry of `D` in the complex basis.
struct Column {
    re: BigInterval,
    im: BigInterval,
    /// The columns of `X` that its eigenvector combines, with their factors.
    mix: Vec<(usize, Rectangle<Interval>)>,
    /// The column of `A X` is about `re` times this one of `X`, less `im` times the partner.
    partner: usize,
}

impl Spectrum {
    /// The largest order of a matrix.
    pub const ORDER_LIMIT: usize = 2000;

    /// The rectangles, in the order of their real parts.
    pub fn clusters(&self) -> &[Cluster] {
        &self.clusters
    }

    /// `None` if the vectors are not proved to be a basis.
    pub(crate) fn verify(a: &Matrix, basis: Eigenbasis) -> Option<Self> {
        let (order, columns) = (a.order(Self::ORDER_LIMIT).ok()?, columns(&basis.values));
        if columns.len() != order
            || basis.vectors.shape() != (order, order)
            || basis.inverse.shape() != (order, order)
        {
            return None;
        }
        let residual = residual(a, &basis.vectors, &columns);
        let (unit, rest) = solved(&basis.vectors.into(), &basis.inverse.into(), &residual)?;
        let entry = |i: usize, j: usize| {
            let terms =
                columns[i].mix.iter().flat_map(|left| columns[j].mix.iter().map(move |right| (left, right)));
            let terms = terms.map(|((k, p), (l, q))| {
                Rectangle { re: p.re, im: -p.im }.times(q).times(&Rectangle::real(rest[(*k, *l)]))
            });
            terms
                .fold(Rectangle::real(Interval::ZERO), |sum, term| sum.plus(&term))
                .scaled(1.0 / columns[i].mix.len() as f64)
        };
        let sizes: Vec<Vec<Upper>> = (0..order)
            .map(|i| (0..order).map(|j| Upper::abs(entry(i, j).norm().sqrt().upper())).collect())
            .collect();
        let radii: Vec<Upper> = sizes.iter().map(|row| row.iter().copied().sum()).collect();
        let around = |column: &Column, shift: Rectangle<Interval>, radius: Upper| {
            let side = |centre: &BigInterval, shift: Interval| {
                centre + BigInterval::from(shift + Interval::point(radius.get()).symmetric()) * &unit
            };
            vec![side(&column.re, shift.re), side(&column.im, shift.im)]
        };
        let discs: Vec<_> = columns
            .iter()
            .zip(&radii)
            .map(|(column, &radius)| around(column, Rectangle::real(Interval::ZERO), radius))
            .collect();
        discs.iter().flatten().all(Number::is_bounded).then_some(())?;
        // With its largest component 1 in place i, an eigenvector is small in each place whose disc is far away.
        let refined = |i: usize| {
            let share = |j: usize| {
                let gap = |part: fn(&Column) -> &BigInterval| {
                    ((part(&columns[i]) - part(&columns[j])) / &unit).abs().lower()
                };
                let clearance =
                    (Interval::point(gap(|c| &c.re).max(gap(|c| &c.im))) - radii[i].get()).lower();
                if clearance > radii[j].get() { radii[j].over(clearance) } else { Upper::ONE }
            };
            around(
                &columns[i],
                entry(i, i),
                (0..order).filter(|&j| j != i).map(|j| sizes[i][j] * share(j)).sum(),
            )
        };
        let refined: Vec<_> = (0..order).into_par_iter().map(refined).collect();
        let cluster = |(outer, members): (Vec<BigInterval>, Vec<usize>)| {
            let hull = |part: usize| {
                members
                    .iter()
                    .fold(refined[members[0]][part].clone(), |hull, &i| hull.hull(&refined[i][part]))
            };
            // A lone eigenvalue in a rectangle that is its own mirror image is its own conjugate.
            let is_real = a.is_symmetric || (members.len() == 1 && columns[members[0]].mix.len() == 1);
            Cluster {
                parts: vec![
                    hull(0).meet(&outer[0]),
                    if is_real { 0.into() } else { hull(1).meet(&outer[1]) },
                ],
                count: members.len(),
            }
        };
        let mut clusters: Vec<_> = merged(discs, usize::MAX).into_iter().map(cluster).collect();
        sort_for_print(&mut clusters, |cluster| &cluster.parts);
        clusters
            .iter()
            .flat_map(|cluster| &cluster.parts)
            .all(Number::is_bounded)
            .then_some(Self { clusters, is_exact: a.is_exact })
    }
}

fn columns(values: &[[Float; 2]]) -> Vec<Column> {
    let factor = |re: f64, im: f64| Rectangle { re: re.into(), im: im.into() };
    let mut columns = Vec::new();
    for [re, im] in values {
        let (k, [re, im]) =
            (columns.len(), [re, im].map(|part| BigInterval::around(part, part.prec().max(128))));
        if im == BigInterval::default() {
            columns.push(Column { re, im, mix: vec![(k, factor(1.0, 0.0))], partner: k });
        } else {
            let mix = |sign| vec![(k, factor(1.0, 0.0)), (k + 1, factor(0.0, sign))];
            columns.push(Column { re: re.clone(), im: im.clone(), mix: mix(1.0), partner: k + 1 });
            columns.push(Column { re, im: -im, mix: mix(-1.0), partner: k });
        }
    }
    columns
}

/// `A X - X D`, with about twice the digits of `X` if that is in doubles.
fn residual(a: &Matrix, vectors: &Approximate, columns: &[Column]) -> Enclosed {
    let order = columns.len();
    match vectors {
        Approximate::Double(x) => {
            let column = |(j, column): (usize, &Column)| {
                let [own, partner]: [Vec<_>; 2] =
                    [j, column.partner].map(|k| x.column(k).iter().map(|&x| Twofold::point(x)).collect());
                let [re, im] = [&column.re, &column.im].map(Twofold::from);
                a.times(&own)
                    .into_iter()
                    .zip(own)
                    .zip(partner)
                    .map(|((product, own), partner)| (product - re * own + im * partner).to_midrad())
                    .collect()
            };
            let entries: Vec<Vec<_>> = columns.par_iter().enumerate().map(column).collect();
            Enclosed::Double(IntervalMatrix::from_balls(order, order, |i, j| entries[j][i]))
        }
        Approximate::Precise(x) => {
            let a = Enclosed::Precise(DMatrix::from_fn(order, order, |i, j| a.entry(i, j, x[0].prec())));
            let x = Enclosed::from(Approximate::Precise(x.clone()));
            let product = a.times(&x);
            let entry = |i, j: usize| {
                product.entry(i, j) - &columns[j].re * x.entry(i, j)
                    + &columns[j].im * x.entry(i, columns[j].partner)
            };
            Enclosed::Precise(DMatrix::from_fn(order, order, entry))
        }
    }
}

/// An enclosure of `X⁻¹ right`, as a unit and its multiples.
fn solved(x: &Enclosed, inverse: &Enclosed, right: &Enclosed) -> Option<(BigInterval, DMatrix<Interval>)> {
    let defects: Vec<Upper> =
        inverse.times(x).distance_from_identity().into_iter().map(|row| row.into_iter().sum()).collect();
    let margin = (1.0 - Interval::point(defects.iter().copied().fold(Upper::ZERO, Upper::max).get())).lower();
    let (order, product) = (defects.len(), (margin > 0.0).then(|| inverse.times(right))?);
    let entries: Vec<_> =
        (0..order * order).map(|place| product.entry(place % order, place / order)).collect();
    let (unit, entries) = in_units(entries.iter());
    let mut solved = DMatrix::from_vec(order, order, entries);
    for mut column in solved.column_iter_mut() {
        let largest = column
            .iter()
            .map(|entry| Upper::abs(entry.magnitude()))
            .fold(Upper::ZERO, Upper::max)
            .over(margin);
        column
            .iter_mut()
            .zip(&defects)
            .for_each(|(entry, &defect)| *entry += Interval::point((defect * largest).get()).symmetric());
    }
    Some((unit, solved))
}
