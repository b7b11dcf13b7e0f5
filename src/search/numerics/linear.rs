//! Linear systems: an inverse in doubles if that will do, and iterative refinement with a more precise residual.

use nalgebra::DMatrix;
use rug::Float;

use super::{cost, inverse, precisions};
use crate::trusted::interval::{Number, Twofold, Upper};
use crate::trusted::numerics::{Approximate, Matrix, Preconditioned, Settings, Solution, has_digits};
use crate::trusted::proof::{NotProved, Refusal};

/// The most that one inverse in MPFR may [cost]: about half a minute.
const BUDGET: f64 = 1e8;

pub(crate) fn prove_solution(a: &Matrix, b: &Matrix, settings: &Settings) -> Result<Solution, Refusal> {
    settings.check()?;
    let (order, is_exact) = (Preconditioned::order(a, b)?, a.is_exact && b.is_exact);
    // Wide ranges hold a singular matrix at any precision.
    let is_affordable =
        |&bits: &u32| cost(order, bits) <= BUDGET && bits <= if a.is_exact { 1 << 15 } else { 256 };
    let mut reached = 53;
    for bits in std::iter::once(53).chain(precisions().take_while(is_affordable)) {
        settings.report(|| format!("an inverse with {bits} bits"));
        reached = bits;
        let inverse = match bits {
            53 => inverse::of_doubles(&DMatrix::from_fn(order, order, |i, j| a.ball(i, j).to_midrad().mid))
                .map(Approximate::Double),
            _ => inverse::of_precise(&DMatrix::from_fn(order, order, |i, j| a.entry(i, j, bits).centre()))
                .map(Approximate::Precise),
        };
        let Some(system) = inverse.and_then(|inverse| Preconditioned::new(a, b, inverse)) else { continue };
        if let Some(solution) = refined(&system, order, bits, is_exact, settings) {
            return Ok(solution);
        }
    }
    let cause = if a.is_exact {
        "the matrix is singular, or too ill-conditioned"
    } else {
        "the ranges hold a singular matrix, or come too close to one"
    };
    Err(NotProved::new(format!("{cause}: no inverse of up to {reached} bits is close enough")).into())
}

/// The solution to the digits aimed at, if this inverse can give them.
fn refined(
    system: &Preconditioned<'_>,
    order: usize,
    inverse_bits: u32,
    is_exact: bool,
    settings: &Settings,
) -> Option<Solution> {
    /// The precision of the residual is doubled so often, for components that are far smaller than others.
    const DOUBLINGS: u32 = 2;
    system.bound(&vec![Upper::ONE; order])?;
    let twofold = (inverse_bits == 53 && settings.bits() < Twofold::BITS - 16).then_some(Twofold::BITS);
    let mut x = vec![Float::new(53); order];
    for bits in twofold
        .into_iter()
        .chain((0..=DOUBLINGS).map(|doubling| (settings.bits() + inverse_bits + 32) << doubling))
    {
        x.iter_mut().for_each(|x| x.set_prec(bits));
        let mut previous = f64::INFINITY;
        for step in 1.. {
            settings.report(|| format!("refinement {step} with {bits} bits"));
            let correction = system.correction(&x, bits);
            let size = correction.iter().map(|z| z.middle().log_size()).fold(f64::NEG_INFINITY, f64::max);
            let is_noise = correction.iter().all(|z| z.holds_zero() || !z.is_bounded());
            x.iter_mut().zip(correction).filter(|(_, z)| z.is_bounded()).for_each(|(x, z)| *x += z.centre());
            if is_noise || size > previous - 1.0 {
                break;
            }
            previous = size;
        }
        let is_sharp = |solution: &Solution| {
            !is_exact || solution.components().iter().all(|x| has_digits(x, settings.aim()))
        };
        if let Some(solution) = system.solution(&x, bits).filter(is_sharp) {
            return Some(solution);
        }
    }
    None
}
