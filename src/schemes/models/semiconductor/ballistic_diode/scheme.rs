//! The two parts of a step, each in frozen coefficients. Densities sit at nodes, and velocities at the faces
//! between them: face j lies between nodes j and j + 1.

use std::ops::RangeInclusive;

use crate::schemes::fv::Failure;
use crate::schemes::fv::jacobian::Number;
use crate::schemes::fv::tridiagonal::Tridiagonal;

/// The flux that the source and the drain see at the ends of the channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Junction {
    /// The paper's, with the weight of the channel's node on the left and on the right.
    Robin([f64; 2]),
    /// The channel's own.
    Conservative,
}

/// Godunov's flux of u^2/2 + W between two faces, each given as (u, W).
#[inline]
pub(super) fn energy_flux((left, left_potential): (f64, f64), (right, right_potential): (f64, f64)) -> f64 {
    (left.max(0.0).powi(2) / 2.0 + left_potential).max(right.min(0.0).powi(2) / 2.0 + right_potential)
}

/// A step of u_t + (u^2/2 + W)_x = 0 with `ratio` = dt/dx. `old` and `potential` have one more face at each end.
pub(super) fn accelerate(old: &[f64], potential: &[f64], ratio: f64, new: &mut [f64]) {
    let flux = |face: usize| energy_flux((old[face], potential[face]), (old[face + 1], potential[face + 1]));
    new.iter_mut()
        .enumerate()
        .for_each(|(face, new)| *new = old[face + 1] - ratio * (flux(face + 1) - flux(face)));
}

/// The step of the density.
pub(super) struct Transport {
    /// The diffusivity over dx.
    pub conductance: f64,
    /// The faces at the two junctions.
    pub ends: [usize; 2],
    /// `None` if there is no channel.
    pub junction: Option<Junction>,
    matrix: Tridiagonal,
}

impl Transport {
    pub fn new(faces: usize, conductance: f64, ends: [usize; 2], junction: Option<Junction>) -> Self {
        Self { conductance, ends, junction, matrix: Tridiagonal::new(faces + 1) }
    }

    /// The faces that carry a velocity of their own, those of the junctions included.
    pub fn channel(&self) -> Option<RangeInclusive<usize>> {
        self.junction.map(|_| self.ends[0]..=self.ends[1])
    }

    /// The flux of each face at one time, where `velocity` is the drift outside the channel.
    pub fn fluxes(&self, density: &[f64], velocity: &[f64]) -> Vec<f64> {
        let channel = self.channel();
        let flux = |(face, (u, rho)): (usize, (&f64, &[f64]))| {
            let is_ballistic = channel.as_ref().is_some_and(|channel| channel.contains(&face));
            u.upwind(rho[0], rho[1]) + if is_ballistic { 0.0 } else { self.conductance * (rho[0] - rho[1]) }
        };
        velocity.iter().zip(density.windows(2)).enumerate().map(flux).collect()
    }

    /// Moves `old` with the `drift` of the field and, in the channel, with its `velocity`. `new` holds the
    /// values at the two contacts. `currents` gets the flux of each face; at a junction, the channel's.
    pub fn step(
        &mut self,
        old: &[f64],
        [drift, velocity]: [&[f64]; 2],
        ratio: f64,
        new: &mut [f64],
        currents: &mut [f64],
    ) -> Result<(), Failure> {
        let (channel, conductance, ends, junction) =
            (self.channel(), self.conductance, self.ends, self.junction);
        let is_ballistic = |face: usize| channel.as_ref().is_some_and(|channel| channel.contains(&face));
        let upwind = |speed: &[f64], face: usize| {
            speed[face].max(0.0) * old[face] + speed[face].min(0.0) * old[face + 1]
        };
        // A flux is a known part, plus multiples of the new densities on its left and on its right.
        let flux = |face: usize| match is_ballistic(face) {
            true => [upwind(velocity, face), 0.0, 0.0],
            false => [upwind(drift, face), conductance, -conductance],
        };
        let robin = |face: usize, left_share: f64| {
            let excess = velocity[face] - drift[face];
            [upwind(drift, face), excess * left_share, excess * (1.0 - left_share)]
        };
        let last = old.len() - 1;
        for (node, value) in new.iter_mut().enumerate().take(last).skip(1) {
            let (left, right) = match junction {
                Some(Junction::Robin([weight, _])) if node == ends[0] => {
                    (flux(node - 1), robin(node, 1.0 - weight))
                }
                Some(Junction::Robin([_, weight])) if node == ends[1] + 1 => {
                    (robin(node - 1, weight), flux(node))
                }
                _ => (flux(node - 1), flux(node)),
            };
            self.matrix
                .set_row(node, [-ratio * left[1], 1.0 + ratio * (right[1] - left[2]), ratio * right[2]]);
            *value = old[node] - ratio * (right[0] - left[0]);
        }
        [0, last].into_iter().for_each(|node| self.matrix.set_row(node, [0.0, 1.0, 0.0]));
        self.matrix.solve(new).map_err(|failure| failure.in_equation("rho"))?;
        for (face, current) in currents.iter_mut().enumerate() {
            let [known, left, right] = flux(face);
            *current = known + left * new[face] + right * new[face + 1];
        }
        Ok(())
    }
}
