//! The entropy law of the staggered schemes. proofs/schemes/kinetic-semiconductor.md writes out H and R.

use super::cases::OnDevice;
use super::claims::TOLERANCE;
use super::{Device, Staggered};
use crate::schemes::fv::bernoulli::bernoulli;
use crate::schemes::property::{Check, Sum, Taken, Trial};

/// The quadratic forms of a scheme on a periodic mesh, for a step `dt`.
struct Energy<'a> {
    scheme: &'a Staggered,
    dt: f64,
}

impl Energy<'_> {
    /// The sum of a term of each node and one of each face, over the equilibrium there.
    fn form(
        &self,
        state: &[f64],
        on_node: impl Fn(usize, &[f64]) -> Sum,
        on_face: impl Fn(&[f64]) -> Sum,
    ) -> Sum {
        let (device, (x, y)) = (&self.scheme.device, self.scheme.split(state));
        let weights = device.entropy_weights();
        let terms =
            |i| on_node(i, device.at(x, i)) + on_face(device.at(y, i)) / bernoulli(-2.0 * device.rise(i));
        (0..device.faces()).map(|i| terms(i) * weights[i]).collect()
    }

    fn norm(&self, state: &[f64]) -> Sum {
        let Device { operators, eps, .. } = &self.scheme.device;
        let square = |g: &[f64]| Sum::from(operators.velocities.mean_of(|a, _| g[a] * g[a]));
        self.form(state, |_, x| square(x), |y| square(y) * (eps * eps))
    }

    fn r(&self, state: &[f64]) -> Sum {
        let Device { operators, eps, .. } = &self.scheme.device;
        let dissipation = |g: &[f64]| Sum::from(operators.dissipation(g)) * (0.5 * self.dt);
        self.form(state, |_, x| dissipation(x) / (eps * eps), dissipation)
    }

    fn h(&self, state: &[f64]) -> Sum {
        let (device, y) = (&self.scheme.device, self.scheme.split(state).1);
        let velocities = &device.operators.velocities;
        let coupling = |node, x: &[f64]| {
            let mut moved = vec![0.0; x.len()];
            self.scheme.transport_to_node(y, node, &mut moved);
            (0..x.len()).map(|a| -velocities.weights[a] * x[a] * moved[a] / device.line.spacing()).collect()
        };
        self.norm(state)
            + self.r(state)
            + self
                .form(state, coupling, |y| (device.operators.least_rate * velocities.mean(y).powi(2)).into())
                * self.dt
    }
}

pub(super) fn law(Taken { scheme, start, step, .. }: Taken<Staggered>) -> Trial {
    let energy = Energy { scheme, dt: start.dt };
    let both: Vec<f64> = step.before().iter().zip(step.after()).map(|(old, new)| old + new).collect();
    let h = |state: &[f64]| energy.h(state);
    Ok(step.conserves(h, -energy.r(&both)).and(step.dissipates(h, 0.0)).tolerance(TOLERANCE))
}

pub(super) fn decay(Taken { scheme, start, step, .. }: Taken<Staggered>) -> Trial {
    Ok(step.dissipates(|state| Energy { scheme, dt: start.dt }.h(state), 0.0).tolerance(TOLERANCE))
}

pub(super) fn sign(Taken { scheme, start, step, .. }: Taken<Staggered>) -> Trial {
    let energy = Energy { scheme, dt: start.dt };
    Ok(Check::all([step.before(), step.after()].map(|state| Check::at_most("-H", -energy.h(state), 0.0))))
}

pub(super) fn plain_norm(Taken { scheme, start, step, .. }: Taken<Staggered>) -> Trial {
    Ok(step.dissipates(|state| Energy { scheme, dt: start.dt }.norm(state), 0.0))
}
