//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::Arc;

use faer::{Mat, Side};

use super::gas::Gas;
use super::mobility::Mobility;
use super::scheme::{Method, QuantumSpin, split};
use super::solver::less_potential;
use super::spectrum::Spectrum;
use crate::schemes::fv::functional::{max_norm, spread};
use crate::schemes::fv::laplacian::InnerNodes;
use crate::schemes::fv::plane::{Grid, PlaneMesh};
use crate::schemes::fv::{Evolution, Failure};
use crate::schemes::property::{self, Draw, Drawn, Start};

pub(super) type Hypothesis = property::Hypothesis<QuantumSpin>;

/// Constants are in the kernel, so Cholesky's method is tried with a shift of the size of rounding.
pub(super) const SEMIDEFINITE: Hypothesis =
    Hypothesis::new("the mobility is semidefinite", |scheme, start| {
        let Ok(Mobility(entries)) = mobility(scheme, start) else { return false };
        let size = split(&start.state)[0].len();
        let shift = 1e-12 * entries.iter().map(|entry| entry.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
        let mut matrix = Mat::from_fn(size, size, |row, column| if row == column { shift } else { 0.0 });
        entries.into_iter().for_each(|(row, column, value)| matrix[(row, column)] += value);
        matrix.llt(Side::Lower).is_ok()
    })
    .warns(|_, _| {
        "the mobility is indefinite, so the free energy can grow; that of `semi-implicit-commutator` never is"
            .into()
    });

pub(super) const STATIONARY: Hypothesis =
    Hypothesis::new("it is the stationary Schrödinger-Poisson state", |scheme, start| {
        let mu = chemical_potentials(&start.state);
        let tolerance = 1e-11 * (1.0 + max_norm(split(&start.state)[0]));
        mu.chunks(if scheme.gas().couples_spins() { mu.len() } else { mu.len() / 2 })
            .all(|mu| spread(mu) <= tolerance)
    });

/// A weak coupling takes a time of 1/alpha^2 to balance the spins, and a strong one can make the mobility indefinite.
pub(super) const MODERATE: Hypothesis =
    Hypothesis::new("alpha times the longer side is 0, or from 0.1 to 5", |scheme, _| {
        let coupling = scheme.gas().alpha * longer_side(scheme.gas().nodes);
        coupling == 0.0 || (0.1..=5.0).contains(&coupling)
    });

fn longer_side(InnerNodes { shape, spacing }: InnerNodes) -> f64 {
    max_norm(&[0, 1].map(|axis| spacing[axis] * (shape[axis] + 1) as f64))
}

/// The mobility that a step uses.
pub(super) fn mobility(scheme: &QuantumSpin, start: &Start) -> Result<Mobility, Failure> {
    Ok(scheme.mobility(&Spectrum::new(scheme.gas(), split(&start.state)[0].to_vec(), None)?))
}

/// mu = A - V.
pub(super) fn chemical_potentials(state: &[f64]) -> Vec<f64> {
    less_potential(split(state)[0], split(state)[2], 1.0)
}

/// Any gas in any rectangle. It draws the whole potential W of the Hamiltonian and the chemical potentials mu. The
/// external potential is what is left.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<QuantumSpin> {
    let shape = [draw.count("nodes", 1..=4), draw.count("nodes", 1..=3)];
    let sides = [(); 2].map(|()| draw.magnitude("sides", 0.5..=2.0));
    let grid = Grid::uniform([0.0, sides[0]], [0.0, sides[1]], shape.map(|nodes| nodes + 1))?;
    let nodes = InnerNodes { shape, spacing: [0, 1].map(|axis| sides[axis] / (shape[axis] + 1) as f64) };
    let gas = Gas {
        nodes,
        eps: draw.magnitude("eps", 0.1..=1.0),
        alpha: draw.real("alpha", 0.0..=if draw.assumes(MODERATE) { 5.0 } else { 20.0 }) / longer_side(nodes),
        debye_length: draw.magnitude("gamma", 0.3..=3.0),
        external: vec![0.0; 2 * nodes.count()],
    };
    let areas = grid.node_areas();
    let mut scheme = QuantumSpin::new(gas, method, &Arc::new(PlaneMesh::Grid(grid)), areas)?;
    let mass = draw.magnitude("mass", 1e-3..=10.0);
    let mut state =
        scheme.state_of_multipliers(draw.field("W", 2 * nodes.count(), -3.0..=3.0), Some(mass))?;
    let multipliers =
        less_potential(&draw.field("mu", 2 * nodes.count(), -2.0..=2.0), split(&state)[2], -1.0);
    scheme.solver.gas.external = state.iter().zip(&multipliers).map(|(whole, a)| whole - a).collect();
    state[..multipliers.len()].copy_from_slice(&multipliers);
    if draw.assumes(STATIONARY) {
        scheme.solve_steady(&mut state)?;
    }
    let mut dt = draw.magnitude("dt", 1e-4..=1.0);
    // From these rough states, an explicit step that is solved is a short one.
    if draw.assumes(Hypothesis::COURANT) || draw.assumes(Hypothesis::SOLVED) {
        dt *= scheme.courant_step(&state, 0.0).unwrap_or(1.0);
    }
    Ok((scheme, Start::new(state, dt)))
}
