//! Formulas and their derivatives, evaluated on boxes (proofs/boxes.md, Lemma R1).

use crate::trusted::expr::{Graph, Id, Node, Program};
use crate::trusted::input::InputError;
use crate::trusted::interval::{Elementary, Number};

/// A program whose outputs come in levels: some formulas, then their derivatives row by row, and so on.
#[derive(Clone, Debug)]
pub(super) struct Tape<T> {
    pub(super) program: Program<T>,
    /// For each level, the registers of its outputs, and how many steps give it and the levels before it.
    levels: Vec<(Vec<usize>, usize)>,
    /// For each register, whether the formulas are undefined wherever it is. One inside an `if` may not be.
    pub(super) is_needed: Vec<bool>,
}

/// What an [`Node::IfLess`] does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    Abs,
    Min,
    Max,
    /// It may jump.
    If,
}

/// How regular the formulas are on a neighbourhood of a box, where they and their derivatives are defined.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Regularity {
    Jump,
    Kink,
    Smooth,
}

/// `formulas`, followed by `order` levels of derivatives by the first `variables` variables.
pub(super) fn differentiated(
    graph: &mut Graph,
    formulas: &[Id],
    variables: usize,
    order: usize,
) -> Result<Vec<Vec<Id>>, InputError> {
    let mut levels = vec![formulas.to_vec()];
    for level in 0..order {
        let mut next = Vec::new();
        for (formula, variable) in levels[level].iter().flat_map(|&id| (0..variables).map(move |k| (id, k))) {
            if graph.is_full() {
                return Err(InputError::new(Graph::FULL));
            }
            next.push(graph.partial(formula, variable));
        }
        levels.push(next);
    }
    Ok(levels)
}

impl<T: Number> Tape<T> {
    /// Each level was added to the graph after the one before it.
    pub(super) fn new(graph: &Graph, levels: &[Vec<Id>], bits: u32) -> Self {
        // With spare bits, the constants of a tape of doubles come out tightest.
        let program = graph.compile(&levels.concat(), bits.max(96)).convert(T::from_big);
        let (first_step, mut outputs, mut steps) =
            (program.constants.len(), program.outputs.iter().copied(), 0);
        let level = |ids: &Vec<Id>| {
            let registers: Vec<_> = outputs.by_ref().take(ids.len()).collect();
            steps = registers
                .iter()
                .map(|register| (register + 1).saturating_sub(first_step))
                .fold(steps, usize::max);
            (registers, steps)
        };
        let levels: Vec<_> = levels.iter().map(level).collect();
        let mut tape = Self { is_needed: vec![false; first_step + levels[0].1], program, levels };
        tape.levels[0].0.iter().for_each(|&register| tape.is_needed[register] = true);
        for register in (first_step..tape.is_needed.len()).rev() {
            let step = &tape.program.steps[register - first_step];
            let count = if matches!(step, Node::IfLess(_)) { 2 } else { 4 };
            for operand in step.operands().take(count) {
                tape.is_needed[operand.register()] |= tape.is_needed[register];
            }
        }
        tape
    }

    /// The same tape on another kind of interval.
    pub(super) fn convert<U: Number>(&self) -> Tape<U> {
        let program = self.program.convert(|constant| U::from_big(&constant.to_big()));
        Tape { program, levels: self.levels.clone(), is_needed: self.is_needed.clone() }
    }

    /// An enclosure of the first formula.
    pub(super) fn first(&self, variables: &[T]) -> T {
        self.run(0, variables).swap_remove(self.places(0)[0])
    }

    /// The steps that give a level and those before it.
    pub(super) fn steps(&self, level: usize) -> &[Node] {
        &self.program.steps[..self.levels[level].1]
    }

    /// The registers that hold the outputs of a level.
    pub(super) fn places(&self, level: usize) -> &[usize] {
        &self.levels[level].0
    }

    pub(super) fn outputs(&self, level: usize, registers: &[T]) -> Vec<T> {
        self.places(level).iter().map(|&register| registers[register].clone()).collect()
    }

    /// Enclosures of all subformulas up to `level`; one that is undefined somewhere in the box is undefined.
    pub(super) fn run(&self, level: usize, variables: &[T]) -> Vec<T> {
        let mut registers = Vec::with_capacity(self.program.constants.len() + self.program.steps.len());
        registers.extend_from_slice(&self.program.constants);
        self.resume(level, variables, &mut registers);
        registers
    }

    /// Goes on from a run to a lower level.
    pub(super) fn resume(&self, level: usize, variables: &[T], registers: &mut Vec<T>) {
        for step in &self.steps(level)[registers.len() - self.program.constants.len()..] {
            let value = self.step(step, registers, variables);
            registers.push(value);
        }
    }

    #[inline]
    pub(super) fn step(&self, step: &Node, registers: &[T], variables: &[T]) -> T {
        let value = |id: Id| &registers[id.register()];
        match *step {
            Node::Call(function, a) => value(a).quick(function),
            Node::Powi(a, exponent) => value(a).quick_power(exponent),
            Node::Mul(a, b) if a == b => value(a).quick_power(2),
            Node::Powf(a, b) if value(a).lower() > 0.0 && value(a).bits() == 53 => {
                (value(a).quick(Elementary::Ln) * value(b)).quick(Elementary::Exp)
            }
            Node::IfLess(operands) => {
                let [a, b, then, otherwise] = operands.map(value);
                match self.choice(operands) {
                    Choice::Abs => a.abs(),
                    Choice::Min => a.min_with(b),
                    Choice::Max => a.max_with(b),
                    // Where the two sides can be equal, a derivative may be that of either branch.
                    Choice::If if a.is_disjoint(b) => a.if_less(b, then, otherwise),
                    Choice::If => a.if_less(b, then, otherwise).hull(then).hull(otherwise),
                }
            }
            _ => step.value(value, variables),
        }
    }

    pub(super) fn choice(&self, [a, b, then, otherwise]: [Id; 4]) -> Choice {
        let step =
            |id: Id| id.register().checked_sub(self.program.constants.len()).map(|k| &self.program.steps[k]);
        if [then, otherwise] == [a, b] {
            Choice::Min
        } else if [then, otherwise] != [b, a] {
            Choice::If
        } else if step(b) == Some(&Node::Neg(a)) || step(a) == Some(&Node::Neg(b)) {
            Choice::Abs
        } else {
            Choice::Max
        }
    }

    /// From the registers of a run.
    pub(super) fn regularity(&self, registers: &[T]) -> Regularity {
        let mut regularity = Regularity::Smooth;
        for step in self.steps(0) {
            if let &Node::IfLess(operands) = step
                && !registers[operands[0].register()].is_disjoint(&registers[operands[1].register()])
            {
                if self.choice(operands) == Choice::If {
                    return Regularity::Jump;
                }
                regularity = Regularity::Kink;
            }
        }
        regularity
    }
}
