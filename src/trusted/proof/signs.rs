//! Showing that each switch takes the branch that the layout says (proofs/forms.md, Lemma 15).

use std::cell::LazyCell;

use super::Segment;
use super::centre::Cell;
use super::frame::Compiled;
use crate::trusted::bvp::Symbol;
use crate::trusted::interval::Enclosure;

/// The most cells on which one formula is enclosed, for each piece.
const MOST_CELLS: usize = 400;

impl Segment {
    /// Fails unless each formula that the layout calls positive is so strictly inside its regions.
    pub(super) fn check_signs(&self) -> Result<(), String> {
        let system = self.system();
        if system.regions.iter().all(|region| region.branches.positive.is_empty()) {
            return Ok(());
        }
        let mut names = system.names.clone();
        let zeros = system.zeros(&mut names);
        for (index, region) in system.regions.iter().enumerate() {
            for &positive in &region.branches.positive {
                let slope = names.along(positive, &region.slopes);
                let roots = [positive, slope].map(|formula| names.replace(formula, Symbol::X, region.x));
                let compiled = Compiled::plain(&names, roots.into(), self.frame.space);
                let vanishes = LazyCell::new(|| {
                    [0, 1].map(|side| {
                        let value = system.limit_in(&mut names, positive, index, side);
                        // Where a zone meets the rest of its stretch, nothing may change.
                        let is_seam =
                            |other: usize| system.regions.get(other).is_some_and(|other| other.is_zone);
                        !region.is_zone
                            && !is_seam((index + 2 * side).wrapping_sub(1))
                            && zeros.contains(system, &mut names, value)
                    })
                });
                let pieces = self.solution.piece_at(index, 0)..=self.solution.piece_at(index, 1);
                let cells = pieces.map(|piece| self.solution.cell(self.frame.space, piece));
                if let Some(place) =
                    cells.into_iter().find_map(|cell| self.doubtful(&compiled, cell, &|side| vanishes[side]))
                {
                    let x = Compiled::plain(&system.names, vec![region.x], self.frame.space)
                        .evaluate(|symbol| self.solution.input(&place, symbol));
                    let (formula, variable) =
                        (system.names.describe(positive), &system.names.statement.variable);
                    return Err(format!(
                        "the switch at {formula} = 0 is not shown to be crossed at an angle, or avoided, near {variable} = {:.6}",
                        x[0].range.mid()
                    ));
                }
            }
        }
        Ok(())
    }

    /// A part of `cell` that does not pass. A part passes if the formula is positive on it; or rises on it, and vanishes at
    /// the left end of the region if the part touches that; or likewise falls.
    fn doubtful(&self, compiled: &Compiled, cell: Cell, vanishes: &dyn Fn(usize) -> bool) -> Option<Cell> {
        let mut pending = vec![cell];
        for _ in 0..MOST_CELLS {
            let cell = pending.pop()?;
            let enclosed = compiled.evaluate(|symbol| self.solution.input(&cell, symbol));
            let (value, slope) = (enclosed[0].range, enclosed[1].range);
            let leaves = |side: usize| value.is_defined() && (!cell.touches[side] || vanishes(side));
            if value.upper() < 0.0 {
                return Some(cell);
            } else if !(value.lower() > 0.0
                || slope.lower() > 0.0 && leaves(0)
                || slope.upper() < 0.0 && leaves(1))
            {
                pending.extend(cell.halves(self.frame.space));
            }
        }
        pending.pop()
    }
}
