//! The boundary layer at a contact: what leaves the slab there, estimated from what enters.

use std::f64::consts::PI;
use std::sync::LazyLock;

use crate::schemes::fv::Profile;
use crate::schemes::models::kinetic::Velocities;

/// Beyond this speed the Maxwellian is below 1e-27.
const FASTEST: f64 = 8.0;
const POINTS: usize = 80;

/// A rule for the integral of g M over positive speeds. Half of a Gauss-Hermite rule is far too crude for it.
pub(super) static HALF_RANGE: LazyLock<Velocities> = LazyLock::new(|| {
    let rule = Velocities::legendre(POINTS);
    let nodes: Vec<f64> = rule.nodes.iter().map(|node| FASTEST * node).collect();
    let weights =
        nodes.iter().zip(rule.weights).map(|(u, weight)| FASTEST * weight * (-u * u).exp() / PI.sqrt());
    Velocities { weights: weights.collect(), nodes }
});

#[derive(Clone, Debug)]
pub(super) struct Wall {
    /// The incoming psi, against time and velocity.
    inflow: Profile,
    /// 1 on the left and -1 on the right.
    pub inwards: f64,
    second_order: bool,
    /// psi at each velocity: given where it enters, and estimated where it leaves.
    pub values: Vec<f64>,
}

impl Wall {
    /// The walls on the left and on the right, at time 0.
    pub fn pair([left, right]: [Profile; 2], second_order: bool, velocities: &Velocities) -> [Self; 2] {
        [(left, 1.0), (right, -1.0)].map(|(inflow, inwards)| {
            let mut wall = Self { inflow, inwards, second_order, values: vec![0.0; velocities.count()] };
            wall.solve(velocities, 0.0);
            wall
        })
    }

    /// Brings the values to `time`.
    pub fn update(&mut self, velocities: &Velocities, time: f64) {
        if self.inflow.depends_on(0) {
            self.solve(velocities, time);
        }
    }

    /// The paper's (4.4), which balances the half fluxes, or its (4.5) and (4.6), with D = 1/2.
    fn solve(&mut self, velocities: &Velocities, time: f64) {
        let rule = &*HALF_RANGE;
        let entering: [f64; POINTS] =
            std::array::from_fn(|i| self.inflow.at(&[time, self.inwards * rule.nodes[i]]));
        let balanced = rule.mean_of(|i, u| u * entering[i]) / rule.mean_of(|_, u| u);
        let far = balanced + 2.0 * rule.mean_of(|i, u| u * u * (entering[i] - balanced));
        for (value, &v) in self.values.iter_mut().zip(&velocities.nodes) {
            *value = if self.inwards * v > 0.0 {
                self.inflow.at(&[time, v])
            } else if self.second_order {
                far + rule.mean_of(|i, u| u / (u + v.abs()) * (1.0 - 2.0 * u * u) * (entering[i] - far))
            } else {
                balanced
            };
        }
    }
}
