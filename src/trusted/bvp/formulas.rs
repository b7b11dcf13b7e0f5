//! Formulas with their partial derivatives, and compiled.

use super::{Names, Symbol};
use crate::trusted::expr::{Id, Node, Program};
use crate::trusted::interval::{BigInterval, Real};

/// Some formulas, and those of their partial derivatives by the unknowns that are not identically zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Differentiated {
    pub(crate) values: Vec<Id>,
    pub(crate) partials: Vec<Id>,
    /// For each partial derivative, the number of its formula and its unknown.
    pub(crate) places: Vec<(usize, Symbol)>,
}

/// Some formulas as a program, whose variables are `inputs`.
#[derive(Clone, Debug)]
pub(crate) struct Formulas<T> {
    pub(crate) inputs: Vec<Symbol>,
    pub(crate) program: Program<T>,
}

impl Names {
    /// If that leaves the graph full, derivatives are missing, and the result must not be used.
    pub(crate) fn differentiated(&mut self, values: Vec<Id>) -> Differentiated {
        let (mut partials, mut places) = (Vec::new(), Vec::new());
        for (row, &value) in values.iter().enumerate() {
            for symbol in self.symbols_in(value).into_iter().filter(|symbol| symbol.is_unknown()) {
                let partial = if self.graph.is_full() { break } else { self.partial(value, symbol) };
                if !self.graph.is(partial, 0) {
                    partials.push(partial);
                    places.push((row, symbol));
                }
            }
        }
        Differentiated { values, partials, places }
    }

    /// The program for `roots`, whose constants are enclosed with `precision` bits.
    pub(crate) fn compile(&self, roots: &[Id], precision: u32) -> Formulas<BigInterval> {
        let mut program = self.graph.compile(roots, precision);
        let mut inputs = Vec::new();
        for step in &mut program.steps {
            if let Node::Variable(variable) = step {
                inputs.push(self.symbol(*variable));
                *variable = inputs.len() - 1;
            }
        }
        Formulas { inputs, program }
    }
}

impl<T> Formulas<T> {
    pub(crate) fn convert<U>(&self, convert: impl Fn(&T) -> U) -> Formulas<U> {
        Formulas { inputs: self.inputs.clone(), program: self.program.convert(convert) }
    }
}

impl<T: Real> Formulas<T> {
    pub(crate) fn evaluate(&self, value: impl FnMut(Symbol) -> T) -> Vec<T> {
        self.program.evaluate(&self.inputs.iter().copied().map(value).collect::<Vec<_>>())
    }
}
