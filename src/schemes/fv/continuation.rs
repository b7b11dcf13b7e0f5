//! Continuation: reaching a hard problem through easier ones.

use super::Failure;

/// A way along problems that are numbered by s in (0, 1], where s = 1 is the one wanted.
#[derive(Clone, Debug)]
pub(crate) struct Continuation {
    /// The first stride in s, and the bounds of the others.
    pub first: f64,
    pub longest: f64,
    pub shortest: f64,
    /// The part of a failed stride that is tried next.
    pub retreat: f64,
    /// The most problems to try.
    pub attempts: usize,
    /// Scratch memory for the last solution.
    pub solved: Vec<f64>,
}

impl Default for Continuation {
    /// Tries the wanted problem first.
    fn default() -> Self {
        Self {
            first: 1.0,
            longest: f64::INFINITY,
            shortest: 1e-9,
            retreat: 0.25,
            attempts: 320,
            solved: Vec::new(),
        }
    }
}

impl Continuation {
    /// `solve(s, x)` improves `x` for the problem at s, and the given `x` is a good guess near s = 0. A stride that
    /// succeeds is doubled. After a failure, `x` is the last solution.
    pub fn follow(
        &mut self,
        x: &mut [f64],
        mut solve: impl FnMut(f64, &mut [f64]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.follow_at_pace(x, |s, x| solve(s, x).map(|()| 2.0))
    }

    /// The same, where `solve` gives the factor by which the stride is to grow.
    pub fn follow_at_pace(
        &mut self,
        x: &mut [f64],
        mut solve: impl FnMut(f64, &mut [f64]) -> Result<f64, Failure>,
    ) -> Result<(), Failure> {
        x.clone_into(&mut self.solved);
        let (mut reached, mut stride, mut last_failure) = (0.0_f64, self.first, None);
        for _ in 0..self.attempts {
            let next = (reached + stride).min(1.0);
            match solve(next, x) {
                Ok(_) if next == 1.0 => return Ok(()),
                Ok(growth) => {
                    self.solved.copy_from_slice(x);
                    (reached, stride) = (next, self.longest.min(growth * stride));
                }
                Err(failure) => {
                    x.copy_from_slice(&self.solved);
                    (stride, last_failure) = (self.retreat * (next - reached), Some(failure));
                    if stride < self.shortest {
                        break;
                    }
                }
            }
        }
        Err(last_failure.unwrap_or_else(|| Failure::new("the way through easier problems is too long")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fold_ends_the_way_with_its_failure_and_the_last_solution() {
        let mut x = [0.0];
        let outcome = Continuation::default().follow(&mut x, |s, x| {
            x[0] = s;
            if s < 0.5 { Ok(()) } else { Err(Failure::new("a fold")) }
        });
        assert_eq!(outcome.unwrap_err().to_string(), "a fold");
        assert!((0.5 - 1e-8..0.5).contains(&x[0]), "{x:?}");
    }

    #[test]
    fn strides_grow_at_the_given_pace_up_to_the_longest() {
        let (mut way, mut visited) =
            (Continuation { first: 0.125, longest: 0.25, ..Continuation::default() }, Vec::new());
        let outcome = way.follow_at_pace(&mut [0.0], |s, _| {
            visited.push(s);
            Ok(1.5)
        });
        assert!(outcome.is_ok());
        assert_eq!(visited, [0.125, 0.3125, 0.5625, 0.8125, 1.0]);
    }
}
