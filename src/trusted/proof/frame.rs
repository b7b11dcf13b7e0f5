//! A system, compiled to be evaluated on models.

use std::sync::{Arc, OnceLock};

use super::centre::Cell;
use super::{Centre, Discretisation};
use crate::trusted::bvp::{Differentiated, Formulas, Names, Symbol, System};
use crate::trusted::chebyshev::{Matrix, Model, Ranged, Space};
use crate::trusted::expr::Id;

#[derive(Debug)]
pub(crate) struct Frame {
    pub(crate) system: Arc<System>,
    /// The space of the centre and its residuals, and that of the linearised equations.
    pub(crate) space: Space,
    pub(crate) linear: Space,
    /// For each region, the rates alone and with their derivatives.
    rates: Vec<[OnceLock<Arc<Compiled>>; 2]>,
}

/// Some formulas, and then their partial derivatives.
#[derive(Debug)]
pub(super) struct Compiled {
    pub(super) formulas: Formulas<Ranged>,
    pub(super) places: Vec<(usize, Symbol)>,
    /// For each register, the space that it is worked out in: only the formulas themselves need many digits.
    spaces: Vec<Space>,
}

impl Compiled {
    pub(super) fn new(names: &Names, formulas: &Differentiated, [space, linear]: [Space; 2]) -> Self {
        let roots = [&formulas.values[..], &formulas.partials].concat();
        let compiled =
            names.compile(&roots, space.working_precision()).convert(|constant| space.ranged(constant));
        let (program, mut is_fine) =
            (&compiled.program, vec![false; compiled.program.constants.len() + compiled.program.steps.len()]);
        program.outputs[..formulas.values.len()].iter().for_each(|&output| is_fine[output] = true);
        for (register, step) in (program.constants.len()..is_fine.len()).zip(&program.steps).rev() {
            step.operands().for_each(|operand| is_fine[operand.register()] |= is_fine[register]);
        }
        let spaces = is_fine.into_iter().map(|is_fine| if is_fine { space } else { linear }).collect();
        Self { formulas: compiled, places: formulas.places.clone(), spaces }
    }

    /// Formulas with no derivatives.
    pub(super) fn plain(names: &Names, values: Vec<Id>, space: Space) -> Self {
        Self::new(names, &Differentiated { values, ..Differentiated::default() }, [space; 2])
    }

    /// The number of formulas, without the derivatives.
    pub(super) fn rows(&self) -> usize {
        self.formulas.program.outputs.len() - self.places.len()
    }

    pub(super) fn registers(&self, input: impl Fn(Symbol) -> Model) -> Vec<Ranged> {
        let Formulas { inputs, program } = &self.formulas;
        Space::registers(program, |index| input(inputs[index]).into(), |register| self.spaces[register])
    }

    /// The formulas and then the derivatives, out of all registers.
    pub(super) fn outputs<'a>(&'a self, registers: &'a [Ranged]) -> impl Iterator<Item = &'a Ranged> {
        self.formulas.program.outputs.iter().map(|&output| &registers[output])
    }

    pub(super) fn evaluate(&self, input: impl Fn(Symbol) -> Model) -> Vec<Ranged> {
        self.outputs(&self.registers(input)).cloned().collect()
    }
}

/// The equations `du/ds = f` on one piece, at the centre.
pub(crate) struct Linearised {
    /// `f - du/ds`.
    pub(crate) residual: Vec<Model>,
    /// The derivatives of `f` by the fields, and then by the scalars.
    pub(crate) jacobian: Matrix,
    pub(super) registers: Vec<Ranged>,
}

impl Frame {
    pub(crate) fn new(system: &Arc<System>, discretisation: &Discretisation) -> Arc<Self> {
        // Products need room above the modes of their factors, and the bases of a piece need some modes of their own.
        let modes = (2 * discretisation.modes.min(Discretisation::MODE_LIMIT)).max(80);
        let [space, linear] = [discretisation.precision.max(54), discretisation.linear_precision]
            .map(|bits| Space::new(bits, modes));
        let rates = system.regions.iter().map(|_| Default::default()).collect();
        Arc::new(Self { system: Arc::clone(system), space, linear, rates })
    }

    pub(super) fn rates(&self, region: usize, with_derivatives: bool) -> &Arc<Compiled> {
        self.rates[region][usize::from(with_derivatives)].get_or_init(|| {
            let (names, rates) = (&self.system.names, &self.system.regions[region].rates);
            Arc::new(match with_derivatives {
                true => Compiled::new(names, rates, [self.space, self.linear]),
                false => Compiled::plain(names, rates.values.clone(), self.space),
            })
        })
    }

    /// The equations on a piece of a centre whose models are polynomials. The Jacobian is zero unless it is asked for.
    pub(crate) fn linearise(&self, centre: &Centre, piece: usize, with_jacobian: bool) -> Linearised {
        let (space, fields, rates) =
            (self.space, self.system.fields(), self.rates(centre.region(piece), with_jacobian));
        let (cell, half): (Cell, _) = (centre.cell(space, piece), centre.half_length(space, piece));
        let registers = rates.registers(|symbol| centre.input(&cell, symbol));
        let residual = |(rate, field): (&Ranged, _)| {
            space.dot([(1, &half, &rate.model), (-1, &space.derivative(field), space.one())])
        };
        let residual = rates.outputs(&registers).zip(&cell.fields).map(residual).collect();
        let mut jacobian = vec![vec![Model::default(); fields + self.system.scalars]; fields];
        for (slope, &(row, symbol)) in rates.outputs(&registers).skip(fields).zip(&rates.places) {
            jacobian[row][column(symbol, fields)] = self.linear.product(&half, &slope.model);
        }
        Linearised { residual, jacobian, registers }
    }
}

/// The place of an unknown of a piece with so many `fields`: they come first, and then the scalars.
pub(super) fn column(symbol: Symbol, fields: usize) -> usize {
    match symbol {
        Symbol::Field(index) | Symbol::Mode(index) => index,
        Symbol::Scalar(scalar) => fields + scalar,
        _ => unreachable!("the unknowns along the domain are fields, coordinates and scalars"),
    }
}
