//! What the kinetic semiconductor schemes preserve. docs/models/kinetic-semiconductor.md writes out H and R.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::{Device, Method, Operators, Staggered, Velocities, Wall};
use crate::schemes::fv::bernoulli::bernoulli;
use crate::schemes::fv::{Evolution, Failure, Line};
use crate::schemes::models::Setup;
use crate::schemes::models::trials::{advance, longest_step};
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// A step passes through the inverse of a matrix, and its Y is a difference over dx.
const TOLERANCE: f64 = 1e-12;
/// Four velocities, and electrons at one node of eight.
const SPIKE: &str = "cells = 8; velocities = 1; cfl = 0.72; X = [1, 1, 1, 1, 0]";
const HILL: &str = "cells = 4; velocities = 1; Phi = [0, 0.5, 0]";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on =
        |check: fn(Sample, &mut Draw) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, method), draw);
    let flat = |check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method).flat(), draw)
    };
    let (identity, norm) =
        ("H falls by exactly R, whatever the step", "the integral of psi^2 exp(-2 Phi) does not grow");
    let mut claims = match method {
        Method::Staggered { adjoint: true } => {
            vec![Claim::proved(Entropy, &format!("{identity}, in any field"), on(entropy_law))]
        }
        Method::Staggered { adjoint: false } => vec![
            Claim::proved(Entropy, &format!("{identity}, without a field"), flat(entropy_law)),
            Claim::fails(
                Entropy,
                "H does not grow, if Phi changes by at most 1 in a cell",
                "cells = 3; Phi = [0, 0, 0.5]; Y = 1",
                on(entropy),
            ),
        ],
        Method::Explicit => vec![
            Claim::proved(Entropy, &format!("{norm}, without a field"), flat(weighted_norm)),
            Claim::fails(
                Entropy,
                &format!("{norm}, in any field"),
                &format!("{HILL}; X = [1, 1, 1, 1, 2.7, 2.7, 2.7, 2.7, 1]"),
                on(weighted_norm),
            ),
            Claim::proved(Positivity, "psi >= 0 is kept, without a field", flat(positivity)),
            Claim::fails(
                Positivity,
                "psi >= 0 is kept, in any field",
                &format!("{HILL}; X = [0, 1, 0]"),
                on(positivity),
            ),
        ],
        Method::DriftDiffusion => vec![
            Claim::proved(Entropy, &format!("{norm}, up to Courant number 1"), on(weighted_norm)),
            Claim::proved(Positivity, "rho >= 0 is kept, up to Courant number 1", on(positivity)),
        ],
    };
    if matches!(method, Method::Staggered { .. }) {
        claims.extend([
            Claim::proved(Entropy, "H >= 0 up to Courant number 0.9, without a field", flat(entropy_sign)),
            Claim::observed(
                Entropy,
                "H >= 0 up to Courant number 0.9, if Phi changes by at most 1 in a cell",
                on(entropy_sign),
            ),
            Claim::fails(Entropy, "the weighted norm of X and eps Y does not grow", SPIKE, on(plain_norm)),
            Claim::proved(
                Positivity,
                "rho >= 0 is kept at eps = 0, from the second step on, within the step of the limit",
                on(limit_positivity),
            ),
            Claim::fails(Positivity, "psi >= 0 is kept for eps > 0", SPIKE, on(positivity)),
            Claim::fails(
                Positivity,
                "rho >= 0 is kept for eps > 0",
                &format!("{SPIKE}; steps = 7"),
                on(positive_density),
            ),
            Claim::fails(
                WellBalanced,
                "equilibria are kept with the weight of the field as the paper prints it",
                HILL,
                on(|sample, draw| equilibrium(sample, draw, 0.5)),
            ),
        ]);
    }
    let explicit = |counterexample| (method == Method::Explicit).then_some(counterexample);
    claims.extend([
        Claim::proved(
            WellBalanced,
            "psi = C exp(2 Phi) is kept; any field, eps and kernel, with or without walls",
            on(|sample, draw| equilibrium(sample, draw, 1.0)),
        )
        .unless(explicit(HILL)),
        Claim::proved(Conservation, "the integral of rho is constant on a periodic mesh", on(mass)),
    ]);
    if method != Method::DriftDiffusion {
        let statement = "from the second step on, rho tends to that of `scharfetter-gummel` at a fixed step, and equals it at eps = 0";
        claims.push(Claim::proved(Asymptotic, statement, on(diffusion_limit)).unless(explicit(SPIKE)).slow());
    }
    claims
}

/// A periodic device on (0, 1) with |Phi| <= 1/2, a psi in [0, 1] and a Courant number.
struct Sample {
    method: Method,
    device: Device,
    psi: Vec<f64>,
    cfl: f64,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method) -> Self {
        static OPERATORS: LazyLock<[[Operators; 3]; 5]> = LazyLock::new(|| {
            let kernels: [fn(f64) -> f64; 3] =
                [|_| 1.0, |gap| 1.0 + (-gap * gap).exp(), |gap| 0.2 + (-gap * gap).exp()];
            [2, 4, 6, 8, 16].map(Velocities::hermite).map(|rule| {
                let (n, v) = (rule.count(), &rule.nodes);
                kernels.map(|s| Operators::new(rule.clone(), &DMatrix::from_fn(n, n, |a, c| s(v[a] - v[c]))))
            })
        });
        let cells = draw.count("cells", 2..=8);
        let operators = OPERATORS[draw.count("velocities", 0..=4)][draw.count("kernel", 0..=2)].clone();
        let mut potential = draw.field("Phi", cells, -0.5..=0.5);
        potential.push(potential[0]);
        let psi = draw.field("X", cells * operators.velocities.count(), 0.0..=1.0);
        let eps = draw.magnitude("eps", 1e-4..=1.0);
        let device = Device {
            line: Line::uniform(0.0, 1.0, cells),
            operators,
            eps,
            potential,
            walls: None,
            source: None,
        };
        Self { method, device, psi, cfl: draw.magnitude("cfl", 0.05..=1.0) }
    }

    fn flat(mut self) -> Self {
        self.device.potential.fill(0.0);
        self
    }

    fn setup(&self) -> Setup {
        self.method.setup(self.device.clone(), self.psi.clone())
    }

    /// The drawn part of the longest step that the scheme's claims cover.
    fn dt(&self, scheme: &mut dyn Evolution) -> f64 {
        self.cfl * longest_step(scheme, &[])
    }

    fn limit_dt(&self) -> f64 {
        self.dt(Method::DriftDiffusion.setup(self.device.clone(), Vec::new()).scheme.as_mut())
    }

    fn step(&self) -> Result<Step, Failure> {
        let Setup { mut scheme, state } = self.setup();
        let dt = self.dt(scheme.as_mut());
        Step::of(scheme.as_mut(), &state, dt)
    }

    /// The densities before and after the last of several steps.
    fn last_of(&self, steps: usize, dt: f64) -> Result<Step, Failure> {
        let Setup { mut scheme, state } = self.setup();
        let before = advance(scheme.as_mut(), &state, steps - 1, dt)?;
        let step = Step::of(scheme.as_mut(), &before, dt)?;
        Ok(step.map(|state| scheme.solution(state).field("rho").unwrap_or_default().to_vec()))
    }

    fn staggered(&self) -> Staggered {
        Staggered::new(self.device.clone(), self.method == Method::Staggered { adjoint: true })
    }
}

/// A step of a staggered scheme from any X and Y, with the quadratic forms of its entropy law.
struct Energy {
    scheme: Staggered,
    step: Step,
    dt: f64,
}

impl Energy {
    fn new(sample: &Sample, draw: &mut Draw, stretch: f64) -> Result<Self, Failure> {
        let mut scheme = sample.staggered();
        let state = [sample.psi.clone(), draw.field("Y", sample.psi.len(), -1.0..=1.0)].concat();
        let dt = stretch * sample.dt(&mut scheme);
        Ok(Self { step: Step::of(&mut scheme, &state, dt)?, scheme, dt })
    }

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
            + self.form(state, coupling, |y| velocities.mean(y).powi(2).into()) * self.dt
    }
}

fn entropy_law(sample: Sample, draw: &mut Draw) -> Trial {
    let stretch = draw.magnitude("stretch", 1.0..=10.0);
    let energy = Energy::new(&sample, draw, stretch)?;
    let both: Vec<f64> =
        energy.step.before().iter().zip(energy.step.after()).map(|(old, new)| old + new).collect();
    let h = |state: &[f64]| energy.h(state);
    Ok(energy.step.conserves(h, -energy.r(&both)).and(energy.step.dissipates(h, 0.0)).tolerance(TOLERANCE))
}

fn entropy(sample: Sample, draw: &mut Draw) -> Trial {
    let energy = Energy::new(&sample, draw, 1.0)?;
    Ok(energy.step.dissipates(|state| energy.h(state), 0.0).tolerance(TOLERANCE))
}

fn entropy_sign(sample: Sample, draw: &mut Draw) -> Trial {
    let energy = Energy::new(&sample, draw, 1.0)?;
    Ok(Check::all(
        [energy.step.before(), energy.step.after()].map(|state| Check::at_most("-H", -energy.h(state), 0.0)),
    ))
}

fn plain_norm(sample: Sample, draw: &mut Draw) -> Trial {
    let energy = Energy::new(&sample, draw, 1.0)?;
    Ok(energy.step.dissipates(|state| energy.norm(state), 0.0))
}

fn weighted_norm(sample: Sample, _: &mut Draw) -> Trial {
    let (device, step) = (&sample.device, sample.step()?);
    let norm = |state: &[f64]| {
        let squares: Vec<f64> = state.iter().map(|value| value * value).collect();
        let squares = if sample.method == Method::Explicit { device.means(&squares) } else { squares };
        Sum::weighted(&device.entropy_weights()[..device.nodes()], &squares)
    };
    Ok(step.dissipates(norm, 0.0))
}

fn positivity(sample: Sample, _: &mut Draw) -> Trial {
    Ok(match sample.method {
        Method::Staggered { .. } => {
            sample.step()?.map(|state| sample.staggered().psi(state)).stays_positive()
        }
        _ => sample.step()?.stays_positive(),
    })
}

fn positive_density(sample: Sample, draw: &mut Draw) -> Trial {
    let step = sample.last_of(draw.count("steps", 1..=10), sample.dt(&mut sample.staggered()))?;
    Ok(step.ends_between(|_| 0.0..=f64::INFINITY))
}

fn limit_positivity(mut sample: Sample, draw: &mut Draw) -> Trial {
    sample.device.eps = 0.0;
    Ok(sample.last_of(draw.count("steps", 2..=4), sample.limit_dt())?.stays_positive())
}

/// The scheme sees the `felt` part of the potential: the paper's printed weight halves it.
fn equilibrium(mut sample: Sample, draw: &mut Draw, felt: f64) -> Trial {
    let (device, level) = (&mut sample.device, draw.magnitude("C", 0.1..=10.0));
    let (last, walls) = (device.faces(), draw.count("layer_order", 0..=2));
    if walls > 0 {
        device.potential[last] = draw.real("Phi at the end", -0.5..=0.5);
    }
    let density: Vec<f64> = device.potential.iter().map(|phi| level * (2.0 * phi).exp()).collect();
    let velocities = &device.operators.velocities;
    device.walls =
        (walls > 0).then(|| Wall::pair([density[0].into(), density[last].into()], walls == 2, velocities));
    device.potential.iter_mut().for_each(|phi| *phi *= felt);
    sample.psi = density[..device.nodes()].iter().flat_map(|&rho| vec![rho; velocities.count()]).collect();
    // The Maxwellian is tiny at the fast nodes, and so are the errors in f there.
    let weighted = |state: &[f64]| {
        let weights = sample.device.operators.velocities.weights.iter().cycle();
        state.iter().zip(weights).map(|(value, weight)| value * weight.sqrt()).collect()
    };
    Ok(sample.step()?.map(weighted).is_steady().tolerance(TOLERANCE))
}

fn mass(sample: Sample, draw: &mut Draw) -> Trial {
    let step = sample.last_of(draw.count("steps", 2..=3), sample.dt(sample.setup().scheme.as_mut()))?;
    Ok(step.conserves(Sum::of, 0.0).scale(1.0))
}

fn diffusion_limit(sample: Sample, _: &mut Draw) -> Trial {
    let dt = sample.limit_dt();
    let limit = Sample {
        method: Method::DriftDiffusion,
        device: sample.device.clone(),
        psi: sample.psi.clone(),
        ..sample
    };
    // From Y = 0 the first step only sets Y, so two steps make one of the limit.
    let steps = if sample.method == Method::Explicit { 1 } else { 2 };
    Check::reaches(limit.last_of(1, dt)?.after(), |eps| {
        let device = Device { eps, ..sample.device.clone() };
        Ok(Sample { device, psi: sample.psi.clone(), ..sample }.last_of(steps, dt)?.after().to_vec())
    })
}
