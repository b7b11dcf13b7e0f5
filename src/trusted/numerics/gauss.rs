//! Quadrature rules, whose errors on polynomials are measured here, so that their nodes need not be trusted
//! (proofs/integrals.md, Lemma Q2).

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use super::Hints;
use crate::trusted::chebyshev::polynomials_at;
use crate::trusted::interval::{BigInterval, Enclosure, Number, Real, Twofold};

/// A rule on `[-1, 1]` that is symmetric about zero.
pub(super) struct Rule {
    /// Half of the nodes, with their weights.
    pub(super) nodes: Vec<[BigInterval; 2]>,
    pub(super) twofold: Vec<[Twofold; 2]>,
    /// It holds the sum of the sizes of the errors on `T_0`, `T_2`, ... below the degree of twice the number of nodes.
    defect: BigInterval,
    /// It holds the sum of the sizes of all weights.
    mass: BigInterval,
}

impl Rule {
    /// The rule with this even number of nodes, for sums with `bits` bits. Rules are kept for the life of the process.
    pub(super) fn with(count: usize, bits: u32, hints: &Hints) -> Arc<Self> {
        static RULES: Mutex<BTreeMap<(usize, u32), Arc<Rule>>> = Mutex::new(BTreeMap::new());
        let bits = if bits <= Twofold::BITS { Twofold::BITS } else { (bits + 20).next_multiple_of(64) };
        let mut rules = RULES.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(rules.entry((count, bits)).or_insert_with(|| Arc::new(Self::new(count, bits, hints))))
    }

    fn new(count: usize, bits: u32, hints: &Hints) -> Self {
        let unit = BigInterval::from(1).symmetric();
        let nodes: Vec<_> = (hints.gauss_rule)(count, bits)
            .iter()
            .map(|pair| pair.each_ref().map(BigInterval::from))
            .collect();
        let nodes: Vec<_> = nodes.into_iter().filter(|[node, _]| unit.contains(node)).collect();
        let twofold: Vec<_> = nodes.iter().map(|pair| pair.each_ref().map(Twofold::from)).collect();
        let defect = match bits {
            Twofold::BITS => defect(&twofold, count, Twofold::point(0.0)).to_big(),
            _ => defect(&nodes, count, BigInterval::around(0, bits)),
        };
        let mass = nodes.iter().map(|[_, weight]| weight.abs().with_precision(53) * 2.0).sum();
        Self { nodes, twofold, defect: defect.with_precision(53), mass }
    }

    /// An interval that holds the error of the rule with `count` nodes, for a function that is analytic in the ellipse
    /// with the parameter `rho >= 2`. Its size is at most a member of `off_axis` there, and of `on_axis` on `[-1, 1]`.
    pub(super) fn error(&self, count: usize, rho: f64, [on_axis, off_axis]: [BigInterval; 2]) -> BigInterval {
        let tail = BigInterval::from(rho).powi(-2 * count as i32) * (&self.mass + 1.0) * 4.0 / 3.0;
        ((on_axis * &self.defect + off_axis * tail) * 2.0).symmetric()
    }
}

/// `T_2j(x) = T_j(2 x² - 1)`, whose integral is `2/(1 - 4 j²)`.
fn defect<T: Real>(nodes: &[[T; 2]], count: usize, zero: T) -> T {
    let mut errors: Vec<T> = (0..count).map(|j| zero.like(1.0) / (1.0 - (4 * j * j) as f64)).collect();
    for [node, weight] in nodes {
        let values = polynomials_at(&(node.powi(2) * 2.0 - 1.0), count);
        errors.iter_mut().zip(values).for_each(|(error, value)| *error -= value * weight);
    }
    errors.iter().fold(zero, |sum, error| sum + error.abs() * 2.0)
}
