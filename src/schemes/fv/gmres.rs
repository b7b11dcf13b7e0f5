//! GMRES, for linear systems that are known only by their action on a vector.

use super::Failure;

/// Writes the product of a matrix and its first argument to its second.
pub(crate) type Operator<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<(), Failure> + 'a;

/// Saad and Schultz's method without restarts, with its scratch memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Gmres {
    /// Orthonormal vectors, one after another.
    basis: Vec<f64>,
    /// The columns of the triangular factor of the Hessenberg matrix, one after another.
    triangle: Vec<f64>,
    rotations: Vec<(f64, f64)>,
    coefficients: Vec<f64>,
}

impl Gmres {
    /// Replaces the right-hand side by the best solution after the residual has fallen by the factor
    /// `tolerance`, or after so many `iterations`. Returns the factor that was reached.
    pub fn solve(
        &mut self,
        operator: &mut Operator,
        x: &mut [f64],
        tolerance: f64,
        iterations: usize,
    ) -> Result<f64, Failure> {
        let (Self { basis, triangle, rotations, coefficients }, size, start) = (self, x.len(), norm(x));
        if start == 0.0 {
            return Ok(0.0);
        }
        basis.clear();
        basis.extend(x.iter().map(|x| x / start));
        triangle.clear();
        rotations.clear();
        coefficients.clear();
        let mut residual = start;
        for k in 0..iterations.min(size) {
            operator(&basis[k * size..], x)?;
            for vector in basis.chunks_exact(size) {
                let share = dot(vector, x);
                x.iter_mut().zip(vector).for_each(|(x, v)| *x -= share * v);
                triangle.push(share);
            }
            let (column, height) = (&mut triangle[k * (k + 1) / 2..], norm(x));
            for (i, &(cos, sin)) in rotations.iter().enumerate() {
                (column[i], column[i + 1]) =
                    (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
            }
            let length = column[k].hypot(height);
            if !length.is_normal() {
                break;
            }
            let (cos, sin) = (column[k] / length, height / length);
            column[k] = length;
            rotations.push((cos, sin));
            coefficients.push(cos * residual);
            residual *= -sin;
            if residual.abs() <= tolerance * start {
                break;
            }
            basis.extend(x.iter().map(|x| x / height));
        }
        x.fill(0.0);
        for k in (0..coefficients.len()).rev() {
            let column = &triangle[k * (k + 1) / 2..];
            let weight = coefficients[k] / column[k];
            coefficients[..k].iter_mut().zip(column).for_each(|(c, entry)| *c -= weight * entry);
            x.iter_mut().zip(&basis[k * size..]).for_each(|(x, v)| *x += weight * v);
        }
        Ok(residual.abs() / start)
    }
}

/// Four partial sums let the compiler use vector instructions.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The Euclidean length.
pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_a_system_that_is_not_symmetric_and_says_how_well() {
        let mut operator = |x: &[f64], y: &mut [f64]| {
            (0..30).for_each(|i| y[i] = 3.0 * x[i] - 2.0 * x[(i + 1) % 30] + 0.5 * x[(i + 7) % 30]);
            Ok(())
        };
        let exact: Vec<f64> = (0..30).map(|i| f64::from(i * i).sin()).collect();
        let mut x = vec![0.0; 30];
        operator(&exact, &mut x).unwrap();
        assert!(Gmres::default().solve(&mut operator, &mut x.clone(), 1e-13, 3).unwrap() > 1e-3);
        assert!(Gmres::default().solve(&mut operator, &mut x, 1e-13, 100).unwrap() < 1e-13);
        approx::assert_abs_diff_eq!(x.as_slice(), exact.as_slice(), epsilon = 1e-12);
    }
}
