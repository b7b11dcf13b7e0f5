//! Predicting a solution from those at earlier values of a parameter.

use super::{Iterate, Solution};

/// The most solutions that a prediction uses.
const MEMORY: usize = 4;
/// The longest step, in units of the last one, that is predicted from more than the last solution.
const REACH: f64 = 3.0;

/// The last few solutions along a path, with the values of its parameter.
#[derive(Default)]
pub(crate) struct Trail(Vec<(f64, Solution)>);

impl Trail {
    pub(crate) fn push(&mut self, value: f64, solution: Solution) {
        let kept = if self.reaches(value) { MEMORY - 1 } else { 1 };
        self.0.drain(..self.0.len().saturating_sub(kept));
        self.0.push((value, solution));
    }

    /// Starts for Newton's method at `value`, the best first: an extrapolation if that makes sense, and the last solution.
    pub(crate) fn starts(&self, value: f64) -> Vec<Solution> {
        let is_alike = self.0.windows(2).all(|pair| pair[0].1.system.layout == pair[1].1.system.layout);
        let last = self.0.last().filter(|_| is_alike && self.reaches(value));
        let extrapolation = last.map(|(_, last)| last.with(self.extrapolation(value)));
        extrapolation.into_iter().chain(self.0.last().map(|(_, last)| last.clone())).collect()
    }

    /// Whether `value` goes on in the direction of the last step, and not much further.
    fn reaches(&self, value: f64) -> bool {
        let [.., (before, _), (now, _)] = &self.0[..] else { return false };
        let ratio = (value - now) / (now - before);
        ratio > 0.0 && ratio <= REACH
    }

    /// By Lagrange's formula, on the pieces of the last solution.
    fn extrapolation(&self, value: f64) -> Iterate {
        let weight = |own: f64| {
            let others = self.0.iter().filter(|(other, _)| *other != own);
            others.map(|(other, _)| (value - other) / (own - other)).product::<f64>()
        };
        Iterate::combination(self.0.iter().rev().map(|(own, solution)| (weight(*own), &solution.iterate)))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    /// The function `t c^3` with the scalar `c^2`.
    fn solution(c: f64, cuts: &[f64]) -> Solution {
        let problem =
            crate::Problem::parse("domain = [0, 1]\nequations = \"u' = 1\"\nconditions = \"u(0) = 0\"")
                .unwrap();
        let system = crate::trusted::bvp::System::new(&problem, Default::default()).unwrap();
        let values = |t: &[f64]| DMatrix::from_fn(t.len(), 1, |row, _| t[row] * c.powi(3));
        Solution::plain(system, Iterate::interpolating(cuts.to_vec(), 4, vec![c * c], values))
    }

    #[test]
    fn a_cubic_is_predicted_across_changes_of_the_pieces_but_not_backwards() {
        let mut trail = Trail::default();
        assert!(trail.starts(0.0).is_empty());
        for c in [0.0, 1.0, 1.5, 2.5, 3.0] {
            trail.push(c, solution(c, if c == 1.5 { &[0.0, 1.0] } else { &[0.0, 0.5, 1.0] }));
        }
        let starts = trail.starts(4.0);
        assert!(
            (starts[0].iterate.values_at(&[0.25])[0] - 16.0).abs() < 1e-12
                && (starts[0].iterate.scalars[0] - 16.0).abs() < 1e-12
        );
        assert_eq!(starts[1].iterate.scalars, [9.0]);
        assert!([2.0, 3.0, 5.0, f64::NAN].iter().all(|&c| trail.starts(c).len() == 1));
    }
}
