//! Generic code as a formula: it runs once, on a number type that records each operation.

use std::cell::RefCell;
use std::fmt;
use std::ops::Neg;
use std::rc::Rc;

use rug::Rational;

use super::Function;
use super::function::{Names, check_sizes};
use crate::trusted::expr::{Graph, Id, Node};
use crate::trusted::input::InputError;
use crate::trusted::interval::{Elementary, Real, Sealed, arithmetic_operators};

/// The number type on which [`Function::trace`] runs generic code.
#[derive(Clone)]
pub struct Traced {
    graph: Rc<RefCell<Graph>>,
    /// `None` if it comes from a constant that is not finite, from another trace, or from too many operations.
    id: Option<Id>,
}

impl Function {
    /// The functions that `code` computes from its `variables` arguments, which are called `x0`, `x1` and so on.
    /// A double in the code stands for its exact binary value: write `x / 10.0`, not `x * 0.1`.
    ///
    /// ```
    /// use certiflux::interval::Real;
    /// use certiflux::numerics::Function;
    ///
    /// fn circle_and_line<T: Real>(x: &[T]) -> [T; 2] {
    ///     [x[0].powi(2) + x[1].powi(2) - 1.0, x[0].clone() - &x[1]]
    /// }
    /// let system = Function::trace(2, circle_and_line)?;
    /// # Ok::<(), certiflux::InputError>(())
    /// ```
    ///
    /// # Errors
    /// If the code uses a constant that is not finite, or passes a limit on size.
    pub fn trace<I: IntoIterator<Item = Traced>>(
        variables: usize,
        code: impl FnOnce(&[Traced]) -> I,
    ) -> Result<Self, InputError> {
        check_sizes(1, variables)?;
        let graph = Rc::new(RefCell::new(Graph::default()));
        let argument =
            |index| Traced { graph: Rc::clone(&graph), id: Some(graph.borrow_mut().variable(index)) };
        let results = code(&(0..variables).map(argument).collect::<Vec<_>>());
        let outputs: Option<Vec<Id>> = results.into_iter().map(|result| result.id_in(&graph)).collect();
        let outputs = outputs.ok_or_else(|| match graph.borrow().is_full() {
            true => InputError::new(Graph::FULL),
            false => {
                InputError::new("the code uses a constant that is not finite, or a number from another trace")
            }
        })?;
        check_sizes(outputs.len(), variables)?;
        let mut names = Names::default();
        (names.graph, names.variable_count) = (graph.borrow().clone(), variables);
        names.variables = (0..variables).map(|index| format!("x{index}")).collect();
        let typed = (0..outputs.len())
            .map(|index| (format!("f{index}({})", names.variables.join(", ")), false))
            .collect();
        Ok(Self { names, outputs, typed })
    }
}

impl Traced {
    fn id_in(&self, graph: &Rc<RefCell<Graph>>) -> Option<Id> {
        self.id.filter(|_| Rc::ptr_eq(&self.graph, graph))
    }

    fn record<const N: usize>(
        &self,
        operands: [&Self; N],
        build: impl FnOnce(&mut Graph, [Id; N]) -> Option<Id>,
    ) -> Self {
        let ids: Option<Vec<Id>> = operands.iter().map(|operand| operand.id_in(&self.graph)).collect();
        let mut graph = self.graph.borrow_mut();
        let id = ids.filter(|_| !graph.is_full()).and_then(|ids| build(&mut graph, ids.try_into().ok()?));
        Self { graph: Rc::clone(&self.graph), id }
    }

    fn binary(&self, other: &Self, node: fn(Id, Id) -> Node) -> Self {
        self.record([self, other], |graph, [a, b]| Some(graph.build(node(a, b))))
    }

    fn plus(&self, other: &Self) -> Self {
        self.binary(other, Node::Add)
    }

    fn minus(&self, other: &Self) -> Self {
        self.binary(other, Node::Sub)
    }

    fn times(&self, other: &Self) -> Self {
        self.binary(other, Node::Mul)
    }

    fn over(&self, other: &Self) -> Self {
        self.binary(other, Node::Div)
    }
}

arithmetic_operators!(Traced);

impl Neg for Traced {
    type Output = Self;

    fn neg(self) -> Self {
        self.binary(&self, |a, _| Node::Neg(a))
    }
}

impl Sealed for Traced {
    fn apply(&self, function: Elementary) -> Self {
        self.record([self], |graph, [a]| Some(graph.build(Node::Call(function, a))))
    }

    fn constant(&self, value: f64) -> Self {
        self.record([], |graph, []| Some(graph.number(Rational::from_f64(value)?)))
    }

    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        self.record([self, other, then, otherwise], |graph, operands| {
            Some(graph.build(Node::IfLess(operands)))
        })
    }
}

impl Real for Traced {
    fn powi(&self, exponent: i32) -> Self {
        self.powf(&self.constant(exponent.into()))
    }

    fn powf(&self, exponent: &Self) -> Self {
        self.record([self, exponent], |graph, [base, exponent]| Some(graph.power(base, exponent)))
    }

    fn abs(&self) -> Self {
        let negative = -self.clone();
        self.if_less(&negative, &negative, self)
    }
}

impl fmt::Debug for Traced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Traced").field(&self.id).finish()
    }
}
