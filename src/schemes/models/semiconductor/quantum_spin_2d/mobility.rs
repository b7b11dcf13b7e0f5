//! The mobility: the symmetric matrix that turns the chemical potentials mu = A - V into dn/dt.

use super::gas::Gas;
use super::spectrum::Spectrum;

/// Entries (row, column, value), which add up. Their places depend only on the grid.
#[derive(Clone, Debug, Default)]
pub(super) struct Mobility(pub Vec<(usize, usize, f64)>);

impl Mobility {
    /// The paper's, from the local moments n, n21 and J21 of the state.
    pub fn of_moments(gas: &Gas, spectrum: &Spectrum) -> Self {
        let (count, n, mut mobility) = (gas.nodes.count(), &spectrum.densities, Self::default());
        for (first, (p, q, axis)) in gas.nodes.pairs().flat_map(|pair| [(0, pair), (count, pair)]) {
            mobility.join(
                first + p,
                first + q,
                n[first + p].midpoint(n[first + q]) / gas.nodes.spacing[axis].powi(2),
            );
        }
        let mixed = |p: usize, q: usize| spectrum.correlation(count + p, q);
        let coherences: Vec<_> = (0..count).map(|p| mixed(p, p)).collect();
        for (p, q, derivative) in gas.derivative() {
            // The spin current relaxes mu1 - mu2, and the coherence couples that to the gradient of mu1 + mu2.
            mobility.join(p, count + p, -gas.alpha * (derivative * (mixed(q, p) - mixed(p, q))).re);
            let coupling = gas.alpha * (derivative * coherences[p]).re;
            for (difference, sign) in [(p, 1.0), (count + p, -1.0)] {
                for (sum, weight) in
                    [(q, coupling), (count + q, coupling), (p, -coupling), (count + p, -coupling)]
                {
                    mobility.0.extend([(difference, sum, sign * weight), (sum, difference, sign * weight)]);
                }
            }
        }
        mobility
    }

    /// The matrix of the form trace(rho [mu, [H, mu]]) / eps^2, which is never negative.
    pub fn of_commutator(gas: &Gas, spectrum: &Spectrum) -> Self {
        let mut mobility = Self::default();
        for (p, q, coupling) in gas.couplings() {
            mobility.join(p, q, -2.0 / (gas.eps * gas.eps) * (coupling * spectrum.correlation(q, p)).re);
        }
        mobility
    }

    /// Adds `conductance` (mu[p] - mu[q])^2 to the quadratic form.
    fn join(&mut self, p: usize, q: usize, conductance: f64) {
        self.0.extend([(p, p, conductance), (q, q, conductance), (p, q, -conductance), (q, p, -conductance)]);
    }

    /// Adds `factor` times the product with `mu` to `sum`. Rows add up to zero, so differences of mu will do,
    /// and a constant gives exactly nothing.
    pub fn add_product(&self, factor: f64, mu: &[f64], sum: &mut [f64]) {
        self.0.iter().for_each(|&(row, column, value)| sum[row] += factor * value * (mu[column] - mu[row]));
    }
}
