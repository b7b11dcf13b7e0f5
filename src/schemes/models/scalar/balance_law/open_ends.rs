//! What a balanced scheme assumes beyond an outflow end.

use super::scheme::BalanceLaw;
use crate::schemes::fv::End;
use crate::schemes::models::scalar::is_nearly_balanced;

impl BalanceLaw {
    /// Makes the potential level beyond an outflow end, so that the ghost, which copies u, continues a steady state.
    /// The exception is an end through which waves enter data that are far from steady. There the potential goes
    /// on, and the ghost continues a constant state, which the source changes as it does inside.
    pub fn level_open_ends(&mut self, initial: &[f64]) {
        self.load(initial, 0.0);
        let last = self.row.cells();
        let ends =
            [(&self.row.ends.left, [0, 1], 0, -1.0), (&self.row.ends.right, [last, last - 1], last - 1, 1.0)];
        let level = ends.map(|(end, [outer, inner], cell, outwards)| {
            let leaves = outwards * self.flux.speed(initial[cell]) > 0.0;
            let is_steady = || last == 1 || self.is_nearly_steady_at(inner);
            (matches!(end, End::Outflow) && (leaves || is_steady())).then_some(outer)
        });
        if let Some(forcing) = &mut self.forcing {
            level.into_iter().flatten().for_each(|face| forcing.jumps[face] = 0.0);
        }
    }

    fn is_nearly_steady_at(&self, face: usize) -> bool {
        let (states @ [p, q], values @ [fp, fq]) = self.sides(face);
        match (self.balance(face), &self.forcing) {
            (Some((flow, jump)), _) => {
                flow.imbalance(p, q, jump).is_some_and(|miss| is_nearly_balanced(miss, jump))
            }
            (None, Some(forcing)) => {
                let source = self.frozen_source(forcing, face, states, values, 0.0);
                is_nearly_balanced(fq - fp - source, source)
            }
            (None, None) => true,
        }
    }
}
