//! The verifier against closed forms and brute force. Its bounds must hold for poor centres and poor hints, where each of
//! their terms in turn is the largest.

mod coupling;
mod curvature;
mod distance;
mod exact;
mod finite;
mod rough;
mod small;
mod spoilt;
mod tails;

use std::sync::Arc;

use super::{Draft, Rejection, Segment};
use crate::search::bvp::Floats;
use crate::trusted::bvp::{Layout, Problem, System};

/// The problem with these lists, whose items are parted by semicolons, and with more `keys` in TOML.
fn problem(domain: &str, equations: &str, conditions: &str, keys: &str) -> Problem {
    let [domain, equations, conditions] =
        [domain, equations, conditions].map(|list| list.split("; ").collect::<Vec<_>>());
    Problem::parse(&format!(
        "domain = {domain:?}\nequations = {equations:?}\nconditions = {conditions:?}\n{keys}"
    ))
    .unwrap()
}

/// The system of a problem with no switch and no zone.
fn plain(problem: &Problem) -> Arc<System> {
    System::new(problem, Layout::default()).unwrap()
}

fn verify(system: &Arc<System>, draft: Draft) -> Result<Segment, Rejection> {
    Segment::verify(system, draft, &Floats::SILENT)
}

/// Seeded random numbers, from a linear congruential generator.
#[derive(Clone, Copy, Debug)]
struct Dice(u64);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    fn sign(&mut self) -> f64 {
        self.between(-1.0, 1.0).signum()
    }

    /// A number whose logarithm is uniform.
    fn size(&mut self, least: f64, most: f64) -> f64 {
        self.between(least.ln(), most.ln()).exp()
    }

    /// Such a number with either sign, once in so many `times`; and else zero.
    fn seldom(&mut self, times: usize, least: f64, most: f64) -> f64 {
        if self.below(times) == 0 { self.sign() * self.size(least, most) } else { 0.0 }
    }
}
