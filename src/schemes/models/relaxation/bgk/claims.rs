//! What the BGK schemes preserve, with two velocities or with three. eps is 1, and the mesh is periodic.

use std::sync::LazyLock;

use super::{Equilibria, Method, System};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::{Ends, Line, ScalarFunction};
use crate::schemes::models::relaxation::trials::Kinetic;
use crate::schemes::models::trials::unit_step;
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Contraction, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Trial};

/// The paper's case with three velocities: its step is 2.9 times the longest monotone one. f = M(1) but for one hole.
const HOLE: &str = "cells = 3; speed = 2.1; spread = 0.1; dx = 0.1; cfl = 2.914; k = [1, 0, 1]";

pub(in crate::schemes::models::relaxation) fn of(method: Method, velocities: usize) -> Vec<Claim> {
    let on = |method: Method, check: fn(Kinetic, &mut Draw) -> Trial| {
        move |draw: &mut Draw| match Sample::new(draw, method, velocities).monotone(draw) {
            Some(kinetic) => check(kinetic, draw),
            None => Ok(Check::rejected()),
        }
    };
    let any = |check: fn(Kinetic, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method, velocities).stable(draw), draw)
    };
    let (entropy, bounds) =
        ("the sum of |f_i - M_i(k)| is dissipated in each cell", "the box M_i(0) <= f_i <= M_i(1) is kept");
    let monotone =
        |statement| format!("{statement}, up to the Courant number at which the step stops being monotone");
    let mut claims = match method {
        Method::SteadyAsymptotic { .. } => Vec::new(),
        _ => vec![
            Claim::proved(Entropy, &monotone(entropy), on(method, Kinetic::entropy)),
            Claim::proved(Positivity, &monotone(bounds), on(method, Kinetic::invariant_box)),
            Claim::proved(
                Contraction,
                &monotone("the L1 distance between two distributions does not grow"),
                on(method, Kinetic::contraction),
            ),
        ],
    };
    let printed = |statement| format!("{statement}, under the conditions of the paper's proposition 5.1");
    claims.extend(match (method, velocities) {
        (Method::TimeAsymptotic, 3) => vec![
            Claim::fails(
                Entropy,
                &printed(entropy),
                &format!("{HOLE}; level = 1"),
                on(method, Kinetic::entropy),
            ),
            Claim::fails(Positivity, &printed(bounds), HOLE, on(method, Kinetic::invariant_box)),
        ],
        (Method::UpwindSource { .. }, 3) => vec![Claim::fails(
            Positivity,
            &format!("{bounds}, with the source at rest averaged as the paper prints it"),
            "cells = 3; speed = 2.1; spread = 0.1; dx = 0.1; cfl = 0.5; k = [0, 0, 0, 0, 0.2, 0]",
            on(Method::UpwindSource { averaged: true }, Kinetic::invariant_box),
        )],
        (Method::SteadyAsymptotic { .. }, _) => {
            vec![Claim::fails(
                Positivity,
                &format!("{bounds}, for a short step"),
                "cells = 3; cfl = 0.1; k = [1, 0, 1]",
                any(Kinetic::invariant_box),
            )]
        }
        _ => Vec::new(),
    });
    if velocities == 2 {
        let roe = matches!(method, Method::UpwindSource { .. });
        claims.extend([
            Claim::observed(
                Entropy,
                "the sum of u^2 + z^2 does not grow, with the settings of the paper's linear case",
                move |draw| linear_entropy(draw, method),
            ),
            Claim::proved(WellBalanced, "the steady states of the trapezoidal rule are kept", move |draw| {
                chain(draw, method)
            })
            .unless((!roe).then_some("cells = 4; dx = 0.1; first = 0.3")),
        ]);
    }
    claims.extend([
        Claim::proved(WellBalanced, "uniform equilibria are kept", any(Kinetic::constant)),
        Claim::proved(Conservation, "the integral of u is constant", any(Kinetic::mass)),
        Claim::proved(
            Other("long-time"),
            "small waves spread at their true rate to second order in dx, so the error decays like 1/t",
            move |draw| diffusivity(draw, method, velocities),
        )
        .unless((method != Method::TimeAsymptotic).then_some("cfl = 0.5"))
        .slow(),
        Claim::fails(
            Asymptotic,
            "at a fixed step, f tends to equilibrium with eps",
            "cells = 3; k = [1, 0]",
            move |draw| stiff_limit(draw, method, velocities),
        ),
    ]);
    claims
}

/// The fluxes u - u^2 and its mirror image, whose speeds on [0, 1] are at most 1, and then the flux u.
static FLUXES: LazyLock<[Flux; 3]> = LazyLock::new(|| {
    [(1.0, 1.0), (-1.0, 1.0), (1.0, 0.0)].map(|(a, b): (f64, f64)| {
        Flux::new(
            ScalarFunction::new(move |u| a * (u - b * u * u), move |u| a * (1.0 - 2.0 * b * u)),
            [0.0, 1.0],
        )
    })
});

#[derive(Clone)]
struct Sample {
    method: Method,
    equilibria: Equilibria,
    cells: usize,
    dx: f64,
    eps: f64,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method, velocities: usize) -> Self {
        let flux = draw.count("flux", 0..=1);
        Self::with_flux(draw, method, velocities, flux)
    }

    fn with_flux(draw: &mut Draw, method: Method, velocities: usize, flux: usize) -> Self {
        let (flux, speed) = (FLUXES[flux].clone(), draw.real("speed", 2.05..=5.0));
        let equilibria = match velocities {
            2 => Equilibria::two(flux, speed),
            _ => Equilibria::three(flux, speed, draw.real("spread", 0.05..=0.4), 0.0),
        };
        let method = match method {
            Method::SteadyAsymptotic { .. } => Method::SteadyAsymptotic { correction: 1.0 / speed },
            _ => method,
        };
        Self {
            method,
            equilibria,
            cells: draw.count("cells", 3..=10),
            dx: draw.magnitude("dx", 0.01..=1.0),
            eps: 1.0,
        }
    }

    /// The scheme at Courant number 1, and the number up to which it is monotone.
    fn kinetic(&self) -> (Kinetic, Option<f64>) {
        let (line, range) = (Line::uniform(0.0, self.dx * self.cells as f64, self.cells), [0.0, 1.0]);
        let system = System {
            line,
            ends: Ends::PERIODIC,
            equilibria: self.equilibria.clone(),
            eps: self.eps,
            background: 0.0,
            range,
        };
        let mut scheme = system.scheme(self.method);
        let (dt, limit) = (unit_step(&mut scheme, &[]), scheme.monotone_limit);
        (
            Kinetic {
                scheme: Box::new(scheme),
                in_moments: false,
                equilibria: self.equilibria.clone(),
                cells: self.cells,
                range,
                dt,
            },
            limit,
        )
    }

    fn with_dt(&self, dt: f64) -> Kinetic {
        Kinetic { dt, ..self.kinetic().0 }
    }

    fn monotone(&self, draw: &mut Draw) -> Option<Kinetic> {
        let (kinetic, limit) = self.kinetic();
        Some(Kinetic { dt: kinetic.dt * limit? * draw.magnitude("cfl", 0.05..=1.0), ..kinetic })
    }

    fn stable(&self, draw: &mut Draw) -> Kinetic {
        let kinetic = self.kinetic().0;
        Kinetic { dt: kinetic.dt * draw.magnitude("cfl", 0.05..=1.0), ..kinetic }
    }
}

/// alpha = 1, beta = 5, dx = 0.1 and dt = dx/4.
fn linear_entropy(draw: &mut Draw, method: Method) -> Trial {
    let speed = 2_f64.sqrt();
    let method = match method {
        Method::SteadyAsymptotic { .. } => {
            Method::SteadyAsymptotic { correction: draw.pick("correction", &[1.0 / speed, speed]) }
        }
        _ => method,
    };
    let sample = Sample {
        method,
        equilibria: Equilibria::two(FLUXES[2].clone(), speed),
        cells: draw.count("cells", 2..=16),
        dx: 0.1,
        eps: 0.2,
    };
    Kinetic { range: [-1.0, 1.0], ..sample.with_dt(0.025) }.quadratic_entropy(draw)
}

fn chain(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::new(draw, method, 2);
    let flux = &sample.equilibria.flux;
    sample
        .stable(draw)
        .keeps_chain(draw, sample.dx, |left, right| 0.5 * (flux.value(left) + flux.value(right)))
}

/// A long wave on a linear flux decays at the rate (P - a^2) k^2. A quarter of the dx must leave less than an eighth
/// of the error in that rate.
fn diffusivity(draw: &mut Draw, method: Method, velocities: usize) -> Trial {
    const WAVENUMBER: f64 = 1e-3;
    let sample = Sample::with_flux(draw, method, velocities, 2);
    let (equilibria, speed) = (&sample.equilibria, sample.equilibria.fastest());
    let exact =
        equilibria.velocities.iter().enumerate().map(|(i, l)| l * l * equilibria.slope(i, 0.0)).sum::<f64>()
            - 1.0;
    let ratio = draw.magnitude("cfl", 0.2..=0.9) / speed;
    let [coarse, fine] = [0.08, 0.02].map(|dx| {
        let growth = Sample { dx, ..sample.clone() }.with_dt(ratio * dx).growth(WAVENUMBER * dx);
        growth.map(|growth| (-growth / (ratio * dx * WAVENUMBER.powi(2) * exact) - 1.0).abs())
    });
    // The floor allows for the wave's finite length.
    Ok(Check::at_most("the error of the diffusivity", fine?, coarse? / 8.0 + 1e-4))
}

fn stiff_limit(draw: &mut Draw, method: Method, velocities: usize) -> Trial {
    let sample = Sample::new(draw, method, velocities);
    let (kinetic, equilibria) = (sample.stable(draw), &sample.equilibria);
    let state = kinetic.draw(draw, "k");
    Check::tends_to(&vec![1.0; sample.cells], |eps| {
        let [u, v] =
            equilibria.moments(Sample { eps, ..sample.clone() }.with_dt(kinetic.dt).step(&state)?.after());
        Ok(u.iter().zip(v).map(|(&u, v)| 1.0 + v - equilibria.flux.value(u)).collect())
    })
}
