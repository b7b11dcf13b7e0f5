//! Eigenvectors of a real matrix with distinct eigenvalues at any precision, by the shifted complex QR algorithm.

use nalgebra::DMatrix;
use rug::Float;

#[derive(Clone, Debug, PartialEq)]
struct Complex {
    re: Float,
    im: Float,
}

impl Complex {
    fn real(re: Float) -> Self {
        Self { im: Float::new(re.prec()), re }
    }

    fn number(&self, value: f64) -> Self {
        Self::real(Float::with_val(self.re.prec(), value))
    }

    fn conjugate(&self) -> Self {
        Self { re: self.re.clone(), im: -self.im.clone() }
    }

    fn size(&self) -> Float {
        self.re.clone().hypot(&self.im)
    }

    fn plus(mut self, other: &Self) -> Self {
        self.re += &other.re;
        self.im += &other.im;
        self
    }

    fn minus(mut self, other: &Self) -> Self {
        self.re -= &other.re;
        self.im -= &other.im;
        self
    }

    fn times(&self, other: &Self) -> Self {
        self.number(0.0).plus_product(self, other)
    }

    fn plus_product(mut self, a: &Self, b: &Self) -> Self {
        self.re += &a.re * &b.re;
        self.re -= &a.im * &b.im;
        self.im += &a.re * &b.im;
        self.im += &a.im * &b.re;
        self
    }

    fn shrunk(self, divisor: &Float) -> Self {
        Self { re: self.re / divisor, im: self.im / divisor }
    }

    fn over(&self, other: &Self) -> Self {
        self.times(&other.conjugate()).shrunk(&other.size().square())
    }

    /// One of the two square roots.
    fn root(&self) -> Self {
        let large: Float = ((self.size() + &*self.re.as_abs()) >> 1u32).sqrt();
        let small = if large.is_zero() { large.clone() } else { (self.im.clone() / &large) >> 1u32 };
        if self.re >= 0 { Self { re: large, im: small } } else { Self { re: small, im: large } }
    }
}

/// `A = Q T Q*`, where `T` becomes triangular.
struct Schur {
    t: DMatrix<Complex>,
    q: DMatrix<Complex>,
}

impl Schur {
    /// Applies, as a similarity in the places `k` and `k + 1`, the rotation that takes `[a, b]` to a multiple of `[1, 0]`.
    /// Those rows are zero before the column `first`, and those columns from the row `end` on.
    fn rotate(&mut self, k: usize, [a, b]: [Complex; 2], first: usize, end: usize) {
        if b.size().is_zero() {
            return;
        }
        let size = a.size().hypot(&b.size());
        let [c, s] = [a, b].map(|part| part.shrunk(&size));
        let turn = |matrix: &mut DMatrix<Complex>, places: [(usize, usize); 2], factors: &[Complex; 4]| {
            let [x, y] = places.map(|place| &matrix[place]);
            let turned = [0, 2].map(|row| factors[row].times(x).plus_product(&factors[row + 1], y));
            [matrix[places[0]], matrix[places[1]]] = turned;
        };
        let left = [c.conjugate(), s.conjugate(), s.number(0.0).minus(&s), c];
        let right = left.each_ref().map(Complex::conjugate);
        (first..self.t.ncols()).for_each(|j| turn(&mut self.t, [(k, j), (k + 1, j)], &left));
        (0..end).for_each(|i| turn(&mut self.t, [(i, k), (i, k + 1)], &right));
        (0..self.q.nrows()).for_each(|i| turn(&mut self.q, [(i, k), (i, k + 1)], &right));
    }

    /// Zeroes the entry below the place `(k, column)`.
    fn eliminate(&mut self, k: usize, column: usize, end: usize) {
        self.rotate(k, [k, k + 1].map(|row| self.t[(row, column)].clone()), column, end);
        self.t[(k + 1, column)] = self.t[0].number(0.0);
    }

    /// The eigenvalue of the block of order 2 that ends at `last` that is nearer to its last entry.
    fn shift(&self, last: usize) -> Complex {
        let corner = &self.t[(last, last)];
        let half = self.t[(last - 1, last - 1)].clone().minus(corner).times(&corner.number(0.5));
        let root =
            half.times(&half).plus_product(&self.t[(last - 1, last)], &self.t[(last, last - 1)]).root();
        let (a, b) = (half.clone().plus(&root), half.minus(&root));
        if a.size() < b.size() { a } else { b }.plus(corner)
    }

    fn new(a: DMatrix<Float>) -> Option<Self> {
        let (n, bits) = (a.nrows(), a[0].prec());
        let negligible =
            a.iter().fold(Float::new(bits), |largest, entry| largest.max(&entry.as_abs())) >> (bits - 4);
        let q = DMatrix::from_fn(n, n, |i, j| Complex::real(Float::with_val(bits, u8::from(i == j))));
        let mut schur = Self { t: a.map(Complex::real), q };
        for column in 0..n.saturating_sub(2) {
            (column + 1..n - 1).rev().for_each(|k| schur.eliminate(k, column, n));
        }
        for last in (1..n).rev() {
            // Towards a cluster, convergence is only linear until the cluster is resolved.
            for sweep in 0.. {
                let first = (1..=last).rev().find(|&k| schur.t[(k, k - 1)].size() <= negligible).unwrap_or(0);
                if first == last {
                    break;
                }
                (sweep < 100 + bits).then_some(())?;
                let mut shift = schur.shift(last);
                // Now and then a different shift breaks a cycle.
                if sweep % 10 == 9 {
                    shift.im += schur.t[(last, last - 1)].size();
                }
                let start =
                    [schur.t[(first, first)].clone().minus(&shift), schur.t[(first + 1, first)].clone()];
                schur.rotate(first, start, first, (first + 3).min(last + 1));
                (first + 1..last).for_each(|k| schur.eliminate(k, k - 1, (k + 3).min(last + 1)));
            }
        }
        Some(schur)
    }

    /// The eigenvector of `A` for the diagonal entry `k`, with 1 as its largest component.
    fn eigenvector(&self, k: usize) -> Vec<Complex> {
        let zero = self.t[0].number(0.0);
        let mut y = vec![zero.number(1.0); k + 1];
        for i in (0..k).rev() {
            let sum = (i + 1..=k).fold(zero.clone(), |sum, j| sum.plus_product(&self.t[(i, j)], &y[j]));
            y[i] = sum.over(&self.t[(k, k)].clone().minus(&self.t[(i, i)]));
        }
        let component =
            |i| y.iter().enumerate().fold(zero.clone(), |sum, (j, y)| sum.plus_product(&self.q[(i, j)], y));
        let vector: Vec<Complex> = (0..self.q.nrows()).map(component).collect();
        let largest = vector.iter().max_by(|a, b| a.size().total_cmp(&b.size())).unwrap_or(&zero);
        vector.iter().map(|component| component.over(largest)).collect()
    }
}

/// The real eigenvalues and those above the axis; and in turn the vector of each real one, and the real and the
/// imaginary part of the vector of each other.
pub(super) fn eigenvectors(a: DMatrix<Float>) -> Option<(Vec<[Float; 2]>, Vec<Float>)> {
    let schur = Schur::new(a)?;
    let all: Vec<Complex> = schur.t.diagonal().iter().cloned().collect();
    let (mut values, mut columns) = (Vec::new(), Vec::new());
    for (k, value) in all.iter().enumerate() {
        let from_mirror = |other: &Complex| value.conjugate().minus(other).size();
        let is_real = all.iter().all(|other| from_mirror(value) <= from_mirror(other));
        if is_real || value.im > 0 {
            let vector = schur.eigenvector(k);
            values.push([value.re.clone(), if is_real { Float::new(53) } else { value.im.clone() }]);
            columns.extend(vector.iter().map(|z| z.re.clone()));
            columns.extend(vector.into_iter().filter(|_| !is_real).map(|z| z.im));
        }
    }
    Some((values, columns))
}
