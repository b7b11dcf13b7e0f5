//! The exact solution of a Riemann problem for the Euler equations with gamma = 1.4.

/// The density, the velocity and the pressure.
pub type State = [f64; 3];

fn sound([rho, _, p]: State) -> f64 {
    (1.4 * p / rho).sqrt()
}

fn mirrored([rho, v, p]: State) -> State {
    [rho, -v, p]
}

/// The mass that a shock sweeps up in unit time, if it raises the pressure of a state to `star`.
fn mass_flux([rho, _, p]: State, star: f64) -> f64 {
    (rho * (1.2 * star + 0.2 * p)).sqrt()
}

/// The velocity behind the wave that runs left into a state, and leaves it at the pressure `star`.
fn velocity_behind(state @ [_, v, p]: State, star: f64) -> f64 {
    match star > p {
        true => v - (star - p) / mass_flux(state, star),
        false => v + 5.0 * sound(state) * (1.0 - (star / p).powf(1.0 / 7.0)),
    }
}

/// The pressure and the velocity between the two outer waves.
pub fn star(left: State, right: State) -> [f64; 2] {
    let (p, _) =
        (0..200).fold((0.0_f64, 1e3 * (left[2] + right[2])), |(low, high), _| match low.midpoint(high) {
            p if velocity_behind(left, p) > -velocity_behind(mirrored(right), p) => (p, high),
            p => (low, p),
        });
    [p, velocity_behind(left, p)]
}

/// The state at x/t = `speed`.
pub fn solution(left: State, right: State, speed: f64) -> State {
    let [p, v] = star(left, right);
    if speed <= v {
        left_of_contact(left, p, speed)
    } else {
        mirrored(left_of_contact(mirrored(right), p, -speed))
    }
}

fn left_of_contact(state @ [rho, v, p]: State, star: f64, speed: f64) -> State {
    if star > p {
        let behind = [rho * (6.0 * star + p) / (star + 6.0 * p), velocity_behind(state, star), star];
        return if speed < v - mass_flux(state, star) / rho { state } else { behind };
    }
    let ratio = ((5.0 + (v - speed) / sound(state)) / 6.0).clamp((star / p).powf(1.0 / 7.0), 1.0);
    [rho * ratio.powi(5), v + 5.0 * sound(state) * (1.0 - ratio), p * ratio.powi(7)]
}
