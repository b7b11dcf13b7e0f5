//! The one proptest strategy behind every claim: a tape of named draws, shrunk towards few, round numbers.

use std::cell::RefCell;
use std::rc::Rc;

use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use super::draw::{Source, Tape};

/// Shrinking stops after this many trials, with the simplest failing case so far.
const BUDGET: usize = 4000;

/// A trial's draws are known only once it has run, so it leaves those of a failing case in `failing`.
#[derive(Debug)]
pub(super) struct Tapes {
    pub failing: Rc<RefCell<Tape>>,
}

impl Strategy for Tapes {
    type Tree = Shrinker;
    type Value = Source;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let current = Source::Random(Box::new(runner.new_rng()));
        Ok(Shrinker { failing: self.failing.clone(), current, moves: Vec::new(), start: None, trials: 0 })
    }
}

/// One way to simplify a tape. The numbers are positions: of a series, then of a value in it.
#[derive(Clone, Copy)]
enum Move {
    /// Lowers a count by one, and takes one place out of every list of that length.
    Remove(usize, usize),
    /// Gives a whole series its simplest value.
    Flatten(usize),
    /// Rounds a value to so many digits; to the simplest value when that is none.
    Round(usize, usize, usize),
}

pub(super) struct Shrinker {
    failing: Rc<RefCell<Tape>>,
    current: Source,
    /// The moves left in this round, last first.
    moves: Vec<Move>,
    /// The tape as this round found it. Shrinking ends with a round that changes nothing.
    start: Option<Tape>,
    trials: usize,
}

impl Shrinker {
    fn propose(&mut self) -> bool {
        let tape = self.failing.borrow().clone();
        while self.trials < BUDGET {
            if let Some(next) = self.moves.pop() {
                if let Some(simpler) = apply(next, &tape).filter(|simpler| *simpler != tape) {
                    self.current = Source::Shrunk(simpler);
                    self.trials += 1;
                    return true;
                }
            } else if self.start.as_ref() == Some(&tape) {
                break;
            } else {
                self.moves = moves(&tape);
                self.start = Some(tape.clone());
            }
        }
        false
    }
}

impl ValueTree for Shrinker {
    type Value = Source;

    fn current(&self) -> Source {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        self.propose()
    }

    fn complicate(&mut self) -> bool {
        self.propose()
    }
}

fn moves(tape: &Tape) -> Vec<Move> {
    let mut moves = Vec::new();
    for (i, series) in tape.0.iter().enumerate() {
        if let (true, &[count]) = (series.whole, series.values.as_slice()) {
            moves.extend((0..count.min(200.0) as usize).rev().map(|place| Move::Remove(i, place)));
        }
    }
    moves.extend((0..tape.0.len()).map(Move::Flatten));
    for digits in [0, 1, 2, 4] {
        for (i, series) in tape.0.iter().enumerate() {
            moves.extend((0..series.values.len()).map(|j| Move::Round(i, j, digits)));
        }
    }
    moves.reverse();
    moves
}

fn apply(next: Move, tape: &Tape) -> Option<Tape> {
    let mut tape = tape.clone();
    match next {
        Move::Remove(i, place) => {
            let series = tape.0.get_mut(i).filter(|series| series.values[0] > series.simplest)?;
            let count = series.values[0] as usize;
            series.values[0] -= 1.0;
            // Lists on faces, or with ghosts, are a little longer than the count of cells.
            let lists =
                tape.0.iter_mut().filter(|list| (count.max(2)..=count + 2).contains(&list.values.len()));
            for list in lists.filter(|list| place < list.values.len()) {
                list.values.remove(place);
            }
        }
        Move::Flatten(i) => {
            let series = tape.0.get_mut(i)?;
            series.values.fill(series.simplest);
        }
        Move::Round(i, j, digits) => {
            let series = tape.0.get_mut(i)?;
            let value = series.values.get_mut(j).filter(|value| **value != series.simplest)?;
            *value = match digits {
                0 => series.simplest,
                _ if series.whole => return None,
                _ => format!("{value:.*e}", digits - 1).parse().ok()?,
            };
        }
    }
    Some(tape)
}
