//! The eigenpairs of the Hamiltonian H(A), and the state operator rho = exp(-H) that they give.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par, c64};

use super::gas::Gas;
use crate::schemes::fv::Failure;
use crate::schemes::fv::bernoulli::bernoulli;
use crate::schemes::fv::functional::minimum;

/// States whose occupation is below this part of the least density are left out of derivatives.
const NEGLIGIBLE: f64 = 1e-6;

/// It is all computed on one thread, so that the bits do not depend on their number.
pub(super) struct Spectrum {
    /// The multipliers A.
    pub multipliers: Vec<f64>,
    /// The diagonal of rho.
    pub densities: Vec<f64>,
    /// Increasing.
    energies: Vec<f64>,
    /// exp(-energy) over the area of a cell.
    occupations: Vec<f64>,
    vectors: Mat<c64>,
}

impl Spectrum {
    /// With a `mass`, a constant is added to the multipliers so that the gas has it.
    pub fn new(gas: &Gas, mut multipliers: Vec<f64>, mass: Option<f64>) -> Result<Self, Failure> {
        let size = multipliers.len();
        let mut hamiltonian = Mat::<c64>::zeros(size, size);
        gas.couplings().for_each(|(row, column, value)| hamiltonian[(row, column)] = value);
        for (entry, (multiplier, external)) in multipliers.iter().zip(&gas.external).enumerate() {
            let energy = gas.kinetic_diagonal() + external + multiplier;
            if !(energy * energy).is_finite() {
                return Err(gas.locate(entry, Failure::new("the Hamiltonian is not finite")));
            }
            hamiltonian[(entry, entry)] = c64::new(energy, 0.0);
        }
        let (mut values, mut vectors) = (Diag::<c64>::zeros(size), Mat::<c64>::zeros(size, size));
        let scratch =
            self_adjoint_evd_scratch::<c64>(size, ComputeEigenvectors::Yes, Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch)
            .map_err(|_| Failure::new("the eigenproblem does not fit in memory"))?;
        self_adjoint_evd(
            hamiltonian.as_ref(),
            values.as_mut(),
            Some(vectors.as_mut()),
            Par::Seq,
            MemStack::new(&mut scratch),
            Default::default(),
        )
        .map_err(|_| Failure::new("the eigenvalues of the Hamiltonian were not found"))?;

        let mut energies: Vec<f64> = values.column_vector().iter().map(|value| value.re).collect();
        if let Some(mass) = mass {
            let lowest = energies[0];
            let shift =
                (energies.iter().map(|energy| (lowest - energy).exp()).sum::<f64>() / mass).ln() - lowest;
            energies.iter_mut().chain(&mut multipliers).for_each(|value| *value += shift);
        }
        let occupations: Vec<f64> = energies.iter().map(|energy| (-energy).exp() / gas.weight()).collect();
        let mut densities = vec![0.0; size];
        for (state, occupation) in occupations.iter().enumerate() {
            densities
                .iter_mut()
                .zip(vectors.col_as_slice(state))
                .for_each(|(n, u)| *n += occupation * u.norm_sqr());
        }
        if let Some(entry) = densities.iter().position(|density| !density.is_normal()) {
            return Err(
                gas.locate(entry, Failure::new("the density is beyond the range of floating-point numbers"))
            );
        }
        Ok(Self { multipliers, densities, energies, occupations, vectors })
    }

    /// The largest size of an energy, which sets the rounding in the densities.
    pub fn radius(&self) -> f64 {
        self.energies[0].abs().max(self.energies[self.energies.len() - 1].abs())
    }

    /// An entry of rho.
    pub fn correlation(&self, row: usize, column: usize) -> c64 {
        let term = |(state, occupation): (usize, &f64)| {
            self.vectors[(row, state)] * self.vectors[(column, state)].conj() * occupation
        };
        self.occupations.iter().enumerate().map(term).sum()
    }

    /// The map from a change of A to the fall of the densities, -dn/dA, which is symmetric and positive definite:
    /// diag(U (K * (U^H diag(v) U)) U^H), where K holds the divided differences of the occupations.
    pub fn susceptibility(&self) -> impl FnMut(&[f64], &mut [f64]) {
        let (size, floor) = (self.energies.len(), NEGLIGIBLE * minimum(&self.densities));
        let occupied = self.occupations.partition_point(|&occupation| occupation >= floor).max(1);
        // A pair with one empty state stands for its mirror image too.
        let kernel = Mat::from_fn(size, occupied, |m, k| {
            let difference =
                self.occupations[k.min(m)] / bernoulli(-(self.energies[k] - self.energies[m]).abs());
            if m < occupied { difference } else { 2.0 * difference }
        });
        let (mut nodal, mut modal) = (Mat::<c64>::zeros(size, occupied), Mat::<c64>::zeros(size, occupied));
        let one = c64::new(1.0, 0.0);
        move |direction, fall| {
            for state in 0..occupied {
                let column = self.vectors.col_as_slice(state).iter().zip(direction);
                nodal
                    .col_as_slice_mut(state)
                    .iter_mut()
                    .zip(column)
                    .for_each(|(entry, (u, v))| *entry = u * v);
            }
            matmul(modal.as_mut(), Accum::Replace, self.vectors.adjoint(), nodal.as_ref(), one, Par::Seq);
            for state in 0..occupied {
                modal
                    .col_as_slice_mut(state)
                    .iter_mut()
                    .zip(kernel.col_as_slice(state))
                    .for_each(|(entry, k)| *entry *= k);
            }
            matmul(nodal.as_mut(), Accum::Replace, self.vectors.as_ref(), modal.as_ref(), one, Par::Seq);
            fall.fill(0.0);
            for state in 0..occupied {
                let column = self.vectors.col_as_slice(state).iter().zip(nodal.col_as_slice(state));
                fall.iter_mut().zip(column).for_each(|(fall, (u, z))| *fall += (u.conj() * z).re);
            }
        }
    }
}
