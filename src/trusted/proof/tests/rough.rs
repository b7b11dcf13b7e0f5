//! Hints that are poor on purpose.

use std::sync::Arc;

use super::Dice;
use crate::search::bvp::Floats;
use crate::trusted::bvp::System;
use crate::trusted::chebyshev::{Matrix, Model, Space};
use crate::trusted::proof::{Assistant, Basis, Centre, Draft, Frame, Front, Hints, NotProved, Segment};

pub(super) const DOUBLES: Space = Space::new(53, 200);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Part {
    Columns,
    Inverse,
    Blocks,
    Eliminator,
}

/// The hints of the search, with each entry of one `part` times `factor`, and moved at random by a share `noise` of itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rough {
    pub(super) part: Part,
    pub(super) factor: f64,
    pub(super) noise: f64,
    pub(super) dice: Dice,
    /// Whether the part also loses its last row.
    pub(super) is_short: bool,
}

impl Rough {
    pub(super) const PARTS: [Part; 4] = [Part::Columns, Part::Inverse, Part::Blocks, Part::Eliminator];

    pub(super) fn new(part: Part, dice: &mut Dice) -> Self {
        let (factor, noise) = match dice.below(2) {
            0 => (1.0 + dice.sign() * dice.size(0.01, 0.4), 0.0),
            _ => (1.0, dice.size(1e-6, 0.1)),
        };
        Self { part, factor, noise, dice: *dice, is_short: false }
    }

    pub(super) fn spoil(mut self, part: Part, matrix: &mut Matrix) {
        matrix.truncate(matrix.len() - usize::from(self.is_short && part == self.part));
        for entry in matrix.iter_mut().flatten().filter(|_| part == self.part) {
            let [level, slope] = [(); 2].map(|()| self.noise * self.dice.between(-1.0, 1.0));
            // An eliminator does not depend on s.
            let slope = if part == Part::Eliminator { 0.0 } else { slope };
            *entry = DOUBLES.product(entry, &DOUBLES.series([([0; 3], vec![self.factor + level, slope])]));
        }
    }
}

impl Assistant for Rough {
    fn hints(&self, frame: &Frame, centre: &Centre) -> Box<dyn Hints> {
        Box::new(RoughHints(*self, Floats::SILENT.hints(frame, centre)))
    }

    fn refine(&self, _: &Arc<System>, _: &[Draft], _: u32) -> Result<Vec<Segment>, NotProved> {
        unreachable!("a segment is verified as it is")
    }
}

struct RoughHints(Rough, Box<dyn Hints>);

impl Hints for RoughHints {
    fn basis(&self, piece: usize, jacobian: &[Vec<Model>]) -> Option<Basis> {
        let mut basis = self.1.basis(piece, jacobian)?;
        self.0.spoil(Part::Columns, &mut basis.columns);
        self.0.spoil(Part::Inverse, &mut basis.inverse);
        basis.fast.iter_mut().for_each(|(_, block)| self.0.spoil(Part::Blocks, block));
        Some(basis)
    }

    fn eliminator(&self, front: &Front<'_>) -> Option<Matrix> {
        let mut eliminator = self.1.eliminator(front)?;
        self.0.spoil(Part::Eliminator, &mut eliminator);
        Some(eliminator)
    }
}
