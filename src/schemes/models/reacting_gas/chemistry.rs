//! Reactions with any rate laws: their source, its gradient, and implicit steps of it.
//!
//! Rates and extents are in moles for each unit of volume, and are listed one reaction after another.

use super::gas::{Flow, Gas};
use crate::schemes::fv::banded::Banded;
use crate::schemes::fv::nonlinear::{Control, Newton, System};
use crate::schemes::fv::{Failure, brief};
use crate::trusted::expr::{Function, Scratch};

/// A rate law gets its variables in an array on the stack, which sets this limit.
pub(super) const MOST_SPECIES: usize = 100;
const CONTROL: Control = Control { tolerance: 1e-10, iterations: 100, halvings: 0 };
/// The error of a species that is rarer than this part of the gas is measured against that part.
const TRACE: f64 = 1e-5;

#[derive(Clone, Debug)]
pub(super) struct Reaction {
    pub name: String,
    /// nu: the mass of each species that a mole of the reaction makes.
    yields: Vec<f64>,
    rate: Function,
    /// The derivatives of the rate by the variables on which it depends.
    partials: Vec<(usize, Function)>,
}

impl Reaction {
    /// The variables of a rate law: the molar concentration of each species, and the temperature.
    pub fn variables(gas: &Gas) -> Vec<String> {
        gas.species.iter().map(|species| format!("c_{}", species.name)).chain(["T".into()]).collect()
    }

    pub fn new(name: &str, yields: Vec<f64>, rate: Function) -> Self {
        let used = (0..=yields.len()).filter(|&variable| rate.depends_on(variable));
        let partials = used.map(|variable| (variable, rate.derivative(variable))).collect();
        Self { name: name.into(), yields, rate, partials }
    }

    /// nu, by field: a reaction changes neither the momentum nor the energy.
    fn change(&self) -> impl Fn(usize) -> f64 {
        |field| self.yields.get(field).copied().unwrap_or(0.0)
    }
}

/// The reactions of a gas, and what they were last found to do in each cell.
pub(super) struct Chemistry {
    reactions: Vec<Reaction>,
    /// The temperatures for which the rate laws are good.
    range: [f64; 2],
    cells: usize,
    pub rates: Vec<f64>,
    flows: Vec<Flow<f64>>,
    variables: Vec<f64>,
    /// The values of each reaction's `partials`.
    gradients: Vec<Vec<f64>>,
    matrix: Banded,
    correction: Vec<f64>,
    scratch: Scratch,
    newton: Newton,
    unknowns: Vec<f64>,
}

impl Chemistry {
    /// `None` if there are no reactions.
    pub fn new(gas: &Gas, reactions: Vec<Reaction>, range: [f64; 2], cells: usize) -> Option<Self> {
        let (count, band) = (reactions.len(), reactions.len().checked_sub(1)?);
        Some(Self {
            range,
            cells,
            rates: vec![0.0; count * cells],
            flows: Vec::with_capacity(cells),
            variables: vec![0.0; (gas.species.len() + 1) * cells],
            gradients: reactions.iter().map(|reaction| vec![0.0; reaction.partials.len() * cells]).collect(),
            matrix: Banded::new(count, band, band),
            correction: vec![0.0; count],
            scratch: Scratch::default(),
            newton: Newton::default(),
            unknowns: Vec::new(),
            reactions,
        })
    }

    /// nu of each reaction.
    pub fn yields(&self) -> impl Iterator<Item = &[f64]> {
        self.reactions.iter().map(|reaction| &reaction.yields[..])
    }

    /// Fails if a temperature is outside the range of the rate laws.
    pub fn check(&self, gas: &Gas, state: &[f64]) -> Result<(), Failure> {
        let temperatures = (0..self.cells).map(|cell| gas.flow_in(state, cell).temperature);
        let outside = temperatures.enumerate().find(|(_, t)| !(self.range[0]..=self.range[1]).contains(t));
        outside.map_or(Ok(()), |(cell, temperature)| {
            let [temperature, low, high] = [temperature, self.range[0], self.range[1]].map(brief);
            let cause =
                format!("the temperature is {temperature}, outside `temperature_range`, {low} to {high}");
            Err(Failure::new(cause).in_equation("T").in_cell(cell))
        })
    }

    /// Finds the `rates` in a state and, if it is to `linearise` them, their gradients.
    pub fn evaluate(&mut self, gas: &Gas, state: &[f64], linearise: bool) -> Result<(), Failure> {
        let cells = self.cells;
        self.flows.clear();
        self.flows.extend((0..cells).map(|cell| gas.flow_in(state, cell)));
        let (concentrations, temperatures) = self.variables.split_at_mut(gas.species.len() * cells);
        temperatures.iter_mut().zip(&self.flows).for_each(|(value, flow)| *value = flow.temperature);
        for (s, (row, species)) in concentrations.chunks_exact_mut(cells).zip(&gas.species).enumerate() {
            row.iter_mut()
                .zip(&state[s * cells..])
                .for_each(|(c, density)| *c = density / species.molar_mass);
        }
        let mut variables: [&[f64]; MOST_SPECIES + 1] = [&[]; MOST_SPECIES + 1];
        variables.iter_mut().zip(self.variables.chunks_exact(cells)).for_each(|(slot, row)| *slot = row);

        let results = self.rates.chunks_exact_mut(cells).zip(&mut self.gradients);
        for (reaction, (rates, gradient)) in self.reactions.iter().zip(results) {
            let partials =
                reaction.partials.iter().map(|(_, partial)| ("the derivative of the rate", partial));
            let partials = partials.zip(gradient.chunks_exact_mut(cells)).filter(|_| linearise);
            for ((what, function), values) in
                [(("the rate", &reaction.rate), rates)].into_iter().chain(partials)
            {
                function.at_many(&variables, values, &mut self.scratch);
                if let Some(cell) = values.iter().position(|value| !value.is_finite()) {
                    let temperature = brief(self.flows[cell].temperature);
                    let cause = format!("{what} of `{}` is not finite at T = {temperature}", reaction.name);
                    return Err(blame(gas, reaction, cell, Failure::new(cause)));
                }
            }
        }
        Ok(())
    }

    /// Adds to the densities of a state what `factor` times the `extents` make of each species.
    pub fn react(&self, extents: &[f64], factor: f64, state: &mut [f64]) {
        for (reaction, extents) in self.reactions.iter().zip(extents.chunks_exact(self.cells)) {
            for (mass, densities) in reaction.yields.iter().zip(state.chunks_exact_mut(self.cells)) {
                densities.iter_mut().zip(extents).for_each(|(rho, extent)| *rho += factor * mass * extent);
            }
        }
    }

    /// The largest rate of relaxation in the state that was last linearised: |grad(omega) . nu|, summed over
    /// the reactions.
    pub fn stiffness(&self, gas: &Gas) -> f64 {
        let own = |cell, r: usize| self.response(gas, cell, r, self.reactions[r].change()).abs();
        (0..self.cells).map(|cell| (0..self.reactions.len()).map(|r| own(cell, r)).sum()).fold(0.0, f64::max)
    }

    /// Multiplies a change of the state by the inverse of I - `dt` dS/dU, where S is the source.
    pub fn damp(&mut self, gas: &Gas, dt: f64, change: &mut [f64]) -> Result<(), Failure> {
        let cells = self.cells;
        for cell in 0..cells {
            for r in 0..self.reactions.len() {
                self.correction[r] = dt * self.response(gas, cell, r, |field| change[field * cells + cell]);
            }
            self.solve(gas, cell, dt)?;
            (0..gas.species.len()).for_each(|s| change[s * cells + cell] += self.made(s));
        }
        Ok(())
    }

    /// Solves X = `known` + `dt` omega(U + nu X) for the `extents` X, which hold a guess, by Newton's method.
    /// Replaces the state U by U + nu X.
    pub fn relax(
        &mut self,
        gas: &Gas,
        known: &[f64],
        dt: f64,
        extents: &mut [f64],
        state: &mut [f64],
    ) -> Result<(), Failure> {
        self.react(extents, 1.0, state);
        let (mut newton, mut unknowns) =
            (std::mem::take(&mut self.newton), std::mem::take(&mut self.unknowns));
        unknowns.clear();
        unknowns.extend(state.iter().chain(&*extents));
        let equations = &mut Relaxation { chemistry: self, gas, known, dt, first_extent: state.len() };
        let outcome = newton.solve(equations, &mut unknowns, CONTROL);
        state.iter_mut().chain(extents).zip(&unknowns).for_each(|(value, found)| *value = *found);
        (self.newton, self.unknowns) = (newton, unknowns);
        outcome.map(drop)
    }

    /// grad(omega) . `change`, for reaction `r` in a cell.
    fn response(&self, gas: &Gas, cell: usize, r: usize, change: impl Fn(usize) -> f64) -> f64 {
        let term = |((variable, _), values): (&(usize, Function), &[f64])| match gas.species.get(*variable) {
            Some(species) => values[cell] * change(*variable) / species.molar_mass,
            None => values[cell] * heating(gas, &self.flows[cell], &change),
        };
        self.reactions[r].partials.iter().zip(self.gradients[r].chunks_exact(self.cells)).map(term).sum()
    }

    /// Multiplies the `correction` by the inverse of I - `dt` grad(omega) . nu in a cell.
    fn solve(&mut self, gas: &Gas, cell: usize, dt: f64) -> Result<(), Failure> {
        self.matrix.clear();
        for row in 0..self.reactions.len() {
            self.matrix.add(row, row, 1.0);
            for (column, reaction) in self.reactions.iter().enumerate() {
                self.matrix.add(row, column, -dt * self.response(gas, cell, row, reaction.change()));
            }
        }
        let locate =
            |failure: Failure| blame(gas, &self.reactions[failure.cell().unwrap_or(0)], cell, failure);
        self.matrix.factorise().map_err(locate)?;
        self.matrix.solve(&mut self.correction);
        Ok(())
    }

    /// The change that the `correction` of the extents makes in a field.
    fn made(&self, field: usize) -> f64 {
        self.reactions.iter().zip(&self.correction).map(|(reaction, x)| reaction.change()(field) * x).sum()
    }
}

/// The equations of [`Chemistry::relax`]. The unknowns are the state and then the extents. Only the densities show
/// convergence, since a cycle of fast reactions leaves its extents uncertain.
struct Relaxation<'a> {
    chemistry: &'a mut Chemistry,
    gas: &'a Gas,
    known: &'a [f64],
    dt: f64,
    first_extent: usize,
}

impl System for Relaxation<'_> {
    /// The state is U + nu X at every iterate, so its own rows are zero.
    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Failure> {
        let (state, extents) = x.split_at(self.first_extent);
        self.chemistry.evaluate(self.gas, state, true)?;
        residual[..self.first_extent].fill(0.0);
        for (i, residual) in residual[self.first_extent..].iter_mut().enumerate() {
            *residual = extents[i] - (self.known[i] + self.dt * self.chemistry.rates[i]);
        }
        Ok(())
    }

    /// The small matrix of each cell is factorised as it is solved.
    fn factorise(&mut self, _: &[f64]) -> Result<(), Failure> {
        Ok(())
    }

    /// Cells do not interact, so each is damped on its own.
    fn solve(&mut self, vector: &mut [f64]) -> Result<f64, Failure> {
        let ((state, extents), chemistry, gas) =
            (vector.split_at_mut(self.first_extent), &mut *self.chemistry, self.gas);
        let cells = chemistry.cells;
        for cell in 0..cells {
            chemistry
                .correction
                .iter_mut()
                .zip(extents[cell..].iter().step_by(cells))
                .for_each(|(c, r)| *c = *r);
            chemistry.solve(gas, cell, self.dt)?;
            // Rates are exponential in the temperature, so their tangents are good only close by.
            let flow = chemistry.flows[cell];
            let damping =
                (0.2 * flow.temperature / heating(gas, &flow, |s| chemistry.made(s)).abs()).min(1.0);
            extents[cell..]
                .iter_mut()
                .step_by(cells)
                .zip(&chemistry.correction)
                .for_each(|(x, c)| *x = damping * c);
            (0..gas.species.len()).for_each(|s| state[s * cells + cell] = damping * chemistry.made(s));
        }
        Ok(0.0)
    }

    fn scale(&self, x: &[f64], row: usize) -> f64 {
        match row < self.first_extent {
            true => x[row].abs() + TRACE * self.chemistry.flows[row % self.chemistry.cells].density,
            false => f64::INFINITY,
        }
    }

    fn locate(&self, row: usize, failure: Failure) -> Failure {
        let (entry, cells) = (row.saturating_sub(self.first_extent), self.chemistry.cells);
        let failure = failure.during("the reactions, which need shorter steps far from equilibrium");
        blame(self.gas, &self.chemistry.reactions[entry / cells], entry % cells, failure)
    }
}

/// grad(T) . `change`.
fn heating(gas: &Gas, flow: &Flow<f64>, change: impl Fn(usize) -> f64) -> f64 {
    let (v, momentum) = (flow.velocity, gas.species.len());
    let released = gas.species.iter().enumerate().map(|(s, species)| {
        change(s) * (0.5 * v * v - species.enthalpy - species.capacity * flow.temperature)
    });
    (released.sum::<f64>() - v * change(momentum) + change(momentum + 1)) / flow.capacity
}

/// Puts a failure in the equation of the first species that a reaction changes.
fn blame(gas: &Gas, reaction: &Reaction, cell: usize, failure: Failure) -> Failure {
    let species = reaction.yields.iter().position(|&mass| mass != 0.0).unwrap_or(0);
    failure.in_equation(&gas.density_name(species)).in_cell(cell)
}
