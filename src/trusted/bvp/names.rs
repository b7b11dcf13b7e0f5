//! The formulas of one problem, and the symbols that they are made of.

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexSet;

use super::Statement;
use super::functions::UnknownFunction;
use super::scope::Stage;
use crate::trusted::expr::{Expansion, Graph, Id, Normal, Normaliser};

/// A variable of the reduced formulas. All but `Imaginary` are real. A side is 0 for left and 1 for right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    /// The independent variable.
    X,
    /// The place `t` in a region, from 0 to 1.
    Position,
    /// A field at the running point.
    Field(usize),
    /// The highest derivative of a function, until the equations are solved for it.
    Highest(usize),
    /// An unknown, or the place of a switch.
    Scalar(usize),
    /// A parameter that runs over a range.
    Free(usize),
    Imaginary,
    /// One of [`Names::values`].
    Value(usize),
    /// The integral of one of [`Names::integrands`] over the domain.
    Integral(usize),
    /// A field at one end of a region.
    End {
        region: usize,
        side: usize,
        field: usize,
    },
    /// The variable `r` of a tail, which tends to 0 at the end of the domain.
    Remoteness,
    /// A coordinate `w` of a tail at the running point.
    Mode(usize),
    /// The same where the tail on one side begins, or as its limit.
    TailEnd {
        side: usize,
        is_limit: bool,
        mode: usize,
    },
    /// Some number from 0 to 1, in the remainder of an expansion.
    Share(usize),
}

impl Symbol {
    /// Whether it varies along the domain.
    pub(crate) fn is_running(self) -> bool {
        matches!(self, Self::X | Self::Field(_) | Self::Highest(_))
    }

    /// Whether it is a part of the solution.
    pub(crate) fn is_unknown(self) -> bool {
        matches!(
            self,
            Self::Field(_) | Self::Scalar(_) | Self::End { .. } | Self::Mode(_) | Self::TailEnd { .. }
        )
    }
}

/// A component of the first-order system.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    /// The function and the order of the derivative that it is. An integral is none.
    pub(crate) of: Option<(usize, usize)>,
    /// Its derivative by `x`.
    pub(crate) slope: Id,
    pub(crate) link: Link,
}

/// What fixes a field at the start of a region.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Link {
    /// This formula, which is the field itself or a flux, is continuous.
    Continuous(Id),
    /// This formula is zero. The slopes keep it constant.
    Constraint(Id),
}

/// A formula at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PointValue {
    pub(crate) formula: Id,
    pub(crate) place: Place,
    /// The side from which the limit is taken, if one was typed.
    pub(crate) side: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    /// An end of the domain.
    End(usize),
    At(Id),
}

/// A graph of formulas with the meaning of its variables. It grows as the reduction goes on.
#[derive(Clone, Debug)]
pub(crate) struct Names {
    pub(crate) statement: Arc<Statement>,
    pub(crate) graph: Graph,
    symbols: IndexSet<Symbol>,
    normaliser: Normaliser,
    pub(super) expansion: Expansion,
    pub(super) stage: Stage,
    /// The real functions: each of a real problem, or both parts of each of a complex one.
    pub(crate) functions: Vec<UnknownFunction>,
    /// The real unknowns likewise, each with the name of the one that it is a part of.
    pub(crate) scalars: Vec<(String, Option<usize>)>,
    /// The parameters that run over ranges.
    pub(crate) free: Vec<String>,
    /// The ends of the domain that are finite.
    pub(crate) domain: [Option<Id>; 2],
    /// The functions and their derivatives below their orders; those that are given implicitly; and the integrals in the
    /// conditions.
    pub(crate) fields: Vec<Field>,
    /// The highest derivative of each function, once the equations are solved.
    pub(super) highest: Vec<Id>,
    /// The formulas to which the equations apply a prime.
    pub(super) primed: IndexSet<Id>,
    pub(crate) values: IndexSet<PointValue>,
    pub(crate) integrands: IndexSet<Id>,
}

/// The precision at which constants must be seen to be defined, or to have a sign.
pub(super) const CHECKED_PRECISION: u32 = 128;

impl Names {
    pub(super) fn new(statement: Arc<Statement>, functions: Vec<UnknownFunction>, free: &[String]) -> Self {
        // The ends of the domain are real, and so are the unknowns in them.
        let in_domain = statement.names_in(&statement.domain, free);
        let parts = |name: &String| match statement.complex && !in_domain.contains(name.as_str()) {
            true => vec![(name.clone(), Some(0)), (name.clone(), Some(1))],
            false => vec![(name.clone(), None)],
        };
        Self {
            scalars: statement.unknowns.keys().flat_map(parts).collect(),
            statement,
            graph: Graph::default(),
            symbols: IndexSet::new(),
            normaliser: Normaliser::default(),
            expansion: Expansion::default(),
            stage: Stage::Domain,
            functions,
            free: free.to_vec(),
            domain: [None; 2],
            fields: Vec::new(),
            highest: Vec::new(),
            primed: IndexSet::new(),
            values: IndexSet::new(),
            integrands: IndexSet::new(),
        }
    }

    pub(crate) fn node(&mut self, symbol: Symbol) -> Id {
        let index = self.symbols.insert_full(symbol).0;
        self.graph.variable(index)
    }

    /// A share that no formula holds yet.
    pub(super) fn new_share(&mut self) -> Id {
        self.node(Symbol::Share(self.symbols.len()))
    }

    pub(super) fn symbol(&self, variable: usize) -> Symbol {
        self.symbols[variable]
    }

    pub(crate) fn symbols_in(&self, root: Id) -> Vec<Symbol> {
        self.graph.variables_in(root).into_iter().map(|variable| self.symbols[variable]).collect()
    }

    /// Whether some symbol in `root` passes a test.
    pub(crate) fn holds(&self, root: Id, test: impl Fn(Symbol) -> bool) -> bool {
        self.symbols_in(root).into_iter().any(test)
    }

    /// The nodes that `image` gives for the symbols in `root`, by the number of their variable.
    fn images(
        &mut self,
        root: Id,
        mut image: impl FnMut(&mut Self, Symbol) -> Option<Id>,
    ) -> HashMap<usize, Id> {
        let variables = self.graph.variables_in(root).into_iter();
        variables.filter_map(|variable| Some((variable, image(self, self.symbols[variable])?))).collect()
    }

    /// `root` with the symbols replaced for which `value` gives a node.
    pub(crate) fn substitute(&mut self, root: Id, value: impl FnMut(&mut Self, Symbol) -> Option<Id>) -> Id {
        let images = self.images(root, value);
        if images.is_empty() {
            root
        } else {
            self.graph.substitute(root, |variable| images.get(&variable).copied())
        }
    }

    /// `root` with one symbol replaced.
    pub(crate) fn replace(&mut self, root: Id, symbol: Symbol, value: Id) -> Id {
        self.substitute(root, |_, other| (other == symbol).then_some(value))
    }

    /// The derivative of `root` when each symbol changes at the rate that `rate` gives, or not at all.
    pub(super) fn derivative(&mut self, root: Id, rate: impl FnMut(&mut Self, Symbol) -> Option<Id>) -> Id {
        let images = self.images(root, rate);
        self.graph.derivative(root, |variable| images.get(&variable).copied())
    }

    /// The derivative of `root` by `x`, when the fields have these `slopes`. Those past the end of the list stay fixed.
    pub(crate) fn along(&mut self, root: Id, slopes: &[Id]) -> Id {
        self.derivative(root, |names, symbol| match symbol {
            Symbol::X => Some(names.graph.number(1)),
            Symbol::Field(field) => slopes.get(field).copied(),
            _ => None,
        })
    }

    pub(crate) fn slopes(&self) -> Vec<Id> {
        self.fields.iter().map(|field| field.slope).collect()
    }

    pub(crate) fn partial(&mut self, root: Id, by: Symbol) -> Id {
        let variable = self.symbols.insert_full(by).0;
        self.graph.partial(root, variable)
    }

    pub(crate) fn normal(&mut self, root: Id) -> Normal {
        self.normaliser.of(&mut self.graph, root)
    }

    /// Whether the two are shown to be equal wherever both are defined.
    pub(crate) fn are_equal(&mut self, a: Id, b: Id) -> bool {
        self.normaliser.are_equal(&mut self.graph, a, b)
    }

    /// The node of the normal form of `root`, which may be defined where `root` is not.
    pub(crate) fn simplified(&mut self, root: Id) -> Id {
        self.normal(root).node(&mut self.graph)
    }

    /// The name of a field that is a function or a derivative of one.
    pub(crate) fn field_name(&self, field: usize) -> Option<String> {
        let (function, primes) = self.fields.get(field)?.of?;
        Some(self.functions[function].derivative(primes))
    }

    /// The names of the fields that have one. They come first.
    pub(crate) fn field_names(&self) -> Vec<String> {
        (0..self.fields.len()).map_while(|field| self.field_name(field)).collect()
    }

    pub(crate) fn scalar_names(&self) -> Vec<String> {
        self.scalars.iter().map(|(name, part)| part_name(name, *part)).collect()
    }

    /// A formula along the domain as it could be typed, unless it is too long for that.
    pub(crate) fn render(&self, id: Id) -> Option<String> {
        const LONGEST: usize = 10_000;
        self.graph.render(id, LONGEST, &|variable| match self.symbols[variable] {
            Symbol::X => Some(self.statement.variable.clone()),
            Symbol::Field(field) => self.field_name(field),
            Symbol::Scalar(scalar) => self.scalars.get(scalar).map(|(name, part)| part_name(name, *part)),
            Symbol::Free(axis) => Some(self.free[axis].clone()),
            _ => None,
        })
    }

    /// The same for a message.
    pub(crate) fn describe(&self, id: Id) -> String {
        self.render(id).filter(|text| text.len() <= 200).unwrap_or_else(|| "a long formula".to_owned())
    }
}

/// The name of the real (0) or imaginary (1) part of a quantity, or of a real one.
pub(crate) fn part_name(name: &str, part: Option<usize>) -> String {
    part.map_or_else(|| name.to_owned(), |part| format!("{}({name})", ["re", "im"][part]))
}
