//! The formulas of the equilibrium schemes: which state each cell sees beyond a face, and what is left of the source.

use super::cells::{Cells, Face, Ghost};
use crate::schemes::fv::flux::{Flux, halves};
use crate::schemes::fv::{End, Failure, ScalarFunction};
use crate::schemes::models::scalar::balance_law_2d::data::dot;
use crate::schemes::models::scalar::flow::SteadyFlow;
use crate::schemes::models::scalar::is_nearly_balanced;
use crate::schemes::models::scalar::source::Source;

/// A product with a face's normal counts as 0 below this part of its factors.
const PARALLEL: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::schemes::models::scalar::balance_law_2d) enum Method {
    EngquistOsher,
    Equilibrium,
    Linearised,
    Split,
    Fractional,
}

/// A term `direction` times f(u) of the flux. There is one if the two fluxes are proportional, and else two.
#[derive(Clone, Debug)]
pub(super) struct Component {
    pub flux: Flux,
    pub direction: [f64; 2],
    /// The steady states, if the scheme uses them.
    pub flow: Option<SteadyFlow>,
}

/// The law on a mesh.
pub(super) struct Operator {
    pub method: Method,
    pub cells: Cells,
    /// The name of each part of the boundary, and its condition.
    pub conditions: Vec<(String, End)>,
    pub components: Vec<Component>,
    pub source: Option<Source>,
    /// The part of the source that the split scheme balances.
    pub balanced: Option<ScalarFunction>,
    /// Whether div z is 1, so that it need not be taken from the jumps.
    pub unit_divergence: bool,
    /// Whether all the jumps are parallel to the flux.
    pub aligned: bool,
    /// A linearised face is switched off beyond this mean of the source, or this shift of its state.
    pub max_gain: f64,
    pub max_shift: f64,
}

/// The part of a source that the split scheme balances by default.
pub(super) fn half(gain: &ScalarFunction) -> ScalarFunction {
    let [value, slope] = [gain.clone(), gain.clone()];
    ScalarFunction::new(move |u| value.value(u) / 2.0, move |u| slope.slope(u) / 2.0)
}

impl Face {
    /// The product of a vector with the normal, or 0 where that is only rounding.
    pub fn across(&self, vector: [f64; 2]) -> f64 {
        let product = dot(vector, self.normal);
        if product * product > PARALLEL * PARALLEL * dot(vector, vector) * dot(self.normal, self.normal) {
            product
        } else {
            0.0
        }
    }
}

impl Operator {
    pub fn new(
        method: Method,
        cells: Cells,
        conditions: Vec<(String, End)>,
        components: Vec<Component>,
    ) -> Self {
        let unlimited = f64::INFINITY;
        Self {
            method,
            cells,
            conditions,
            components,
            source: None,
            balanced: None,
            unit_divergence: false,
            aligned: true,
            max_gain: unlimited,
            max_shift: unlimited,
        }
    }

    /// Makes the potential level beyond each outflow part of the boundary along which the `initial` data are nearly
    /// steady, so that the ghosts, which copy u, continue that steady state. Elsewhere they continue a constant state.
    pub fn level_open_sides(&mut self, initial: &[f64]) {
        if matches!(self.method, Method::EngquistOsher | Method::Split) {
            return;
        }
        // For each part, how far the neighbours of its cells are from steady, and how far the source shifts them.
        let mut sums = vec![[0.0; 2]; self.conditions.len()];
        for &Ghost { cell, condition } in &self.cells.ghosts {
            let is_forced = |face: &&Face| face.other < initial.len() && face.across(face.jump) != 0.0;
            for face in self.cells.faces(cell).iter().filter(is_forced) {
                let (own, other) = (initial[cell], initial[face.other]);
                let seen = self.shifted(face, own, other).unwrap_or(None);
                sums[condition][0] += seen.map_or(f64::INFINITY, |seen| (seen - own).abs());
                sums[condition][1] += seen.map_or(0.0, |seen| (seen - other).abs());
            }
        }
        for (index, Ghost { cell, condition }) in (initial.len()..).zip(self.cells.ghosts.clone()) {
            let [imbalance, source] = sums[condition];
            if matches!(self.conditions[condition].1, End::Outflow) && is_nearly_balanced(imbalance, source) {
                let faces = self.cells.faces_mut(cell).iter_mut();
                faces.filter(|face| face.other == index).for_each(|face| face.jump = [0.0; 2]);
            }
        }
    }

    /// The value in a cell or in a ghost.
    #[inline]
    pub fn value(&self, state: &[f64], index: usize, time: f64) -> f64 {
        let Some(ghost) = index.checked_sub(state.len()).map(|ghost| self.cells.ghosts[ghost]) else {
            return state[index];
        };
        let [x, y] = self.cells.points[index];
        match &self.conditions[ghost.condition].1 {
            End::Given(fields) => fields[0].at(&[x, y, time]),
            _ => state[ghost.cell],
        }
    }

    /// The jump of the scalar potential along which an equilibrium scheme shifts the state beyond a face.
    pub fn rise(&self, face: &Face) -> f64 {
        let direction = self.components[0].direction;
        match (self.aligned, face.across(face.jump)) {
            (true, _) => dot(face.jump, direction) / dot(direction, direction),
            (false, 0.0) => 0.0,
            (false, lift) => lift / face.across(direction),
        }
    }

    /// The state that `own` sees beyond a face where there is `other`, if that takes the place of the source there.
    #[inline]
    pub fn shifted(&self, face: &Face, own: f64, other: f64) -> Result<Option<f64>, Failure> {
        match (self.method, &self.components[0].flow) {
            (Method::Equilibrium | Method::Split, Some(flow)) => {
                flow.shift(other, -self.rise(face)).map(Some)
            }
            (Method::Linearised | Method::Fractional, Some(_)) => Ok(self.linearised(face, own, other)),
            _ => Ok(None),
        }
    }

    fn linearised(&self, face: &Face, own: f64, other: f64) -> Option<f64> {
        let (mut speed, mut slope) = (0.0, 0.0);
        for Component { flux, direction, flow } in &self.components {
            let share = face.across(*direction);
            if share != 0.0 {
                slope += share * flow.as_ref()?.secant(own, other)?;
                speed += share * if self.max_gain.is_finite() { flux.secant(own, other) } else { 0.0 };
            }
        }
        let shift = face.across(face.jump) / slope;
        (shift.is_finite() && shift.abs() <= self.max_shift && (speed / slope).abs() <= self.max_gain)
            .then_some(other - shift)
    }

    /// The Engquist-Osher flux out through a face, less the flux of the state inside, whose sum round a cell is 0.
    #[inline]
    pub fn outflow(&self, face: &Face, states: [f64; 2], values: impl Fn(usize) -> [f64; 2]) -> f64 {
        let through = |(index, Component { flux, direction, .. }): (usize, &Component)| match dot(
            *direction,
            face.normal,
        ) {
            0.0 => 0.0,
            share => share * halves(states, values(index), flux.turns())[usize::from(share > 0.0)],
        };
        self.components.iter().enumerate().map(through).sum()
    }

    /// What a face adds to div z in its cell.
    pub fn weight(&self, cell: usize, face: &Face) -> f64 {
        face.across(face.jump) / (2.0 * self.cells.areas[cell])
    }

    pub fn divergence(&self, cell: usize) -> f64 {
        if self.unit_divergence {
            1.0
        } else {
            self.cells.faces(cell).iter().map(|face| self.weight(cell, face)).sum()
        }
    }

    /// The rate of change of a cell in the explicit step. `values` holds each component's f in every cell.
    pub fn rate(&self, state: &[f64], values: &[Vec<f64>], cell: usize, time: f64) -> Result<f64, Failure> {
        let (own, place) = (state[cell], self.cells.points[cell]);
        let source = |u: f64| self.source.as_ref().map_or(0.0, |source| source.at(u, place, time));
        let (mut outflow, mut gain) = (0.0, 0.0);
        for face in self.cells.faces(cell) {
            let other = self.value(state, face.other, time);
            let shifted = self.shifted(face, own, other)?;
            let seen = shifted.unwrap_or(other);
            let beyond = |index: usize| match values[index].get(face.other) {
                Some(&value) if seen == other => value,
                _ => self.components[index].flux.value(seen),
            };
            outflow += self.outflow(face, [own, seen], |index| [values[index][cell], beyond(index)]);
            if shifted.is_none() && self.method == Method::Linearised && self.source.is_some() {
                gain += self.weight(cell, face) * source(own).midpoint(source(other));
            }
        }
        if matches!(self.method, Method::EngquistOsher | Method::Split) && self.source.is_some() {
            gain = self.divergence(cell)
                * (source(own) - self.balanced.as_ref().map_or(0.0, |balanced| balanced.value(own)));
        }
        Ok(gain - outflow / self.cells.areas[cell])
    }
}
