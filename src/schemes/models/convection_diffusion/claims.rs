//! What the convection-diffusion schemes preserve. The entropy is the sum of u^2.

use std::error::Error;
use std::f64::consts::SQRT_2;

use super::bessel;
use super::lattice::Lattice;
use super::scheme::{ConvectionDiffusion, Flow};
use super::stencil::Stencil;
use crate::schemes::fv::functional::{max_norm, maximum};
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{Failure, Line};
use crate::schemes::models::trials::{advance, keeps_range, unit_step};
use crate::schemes::property::Property::{Asymptotic, Conservation, Entropy, Positivity, WellBalanced};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// A rough flow, and the state whose entropy it raises fastest.
const EDDIES: &str = "cells = 4; eps = 0.01; \
    stream = [0, -0.25, 0, -0.25, 0.25, 0, 0, -0.25, 0, 0, 0.25, 0.25, -0.25, -0.25, 0.25, 0.25]; \
    u = [-0.8, 0.4, -0.4, 0.4, 0, -0.6, 0.5, -0.8, -0.5, 0.6, -0.5, 0.4, 1, -0.2, 0.7, -0.6]";
/// A unit value at one node, in a flow along x.
const SPIKE: &str = "cells = 5; eps = 0.05; V = [1, 0]; u = [1, 0]";
/// A flow across the grid, with a boundary layer of about one cell.
const OBLIQUE: &str = "cells = 5; eps = 0.2; V = [1, 0.5]";

/// The flow and the sides of a sample.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    /// No flow, periodic.
    Still,
    /// A constant velocity, periodic.
    Constant,
    /// The same on a line.
    Line,
    /// A rough stream function, periodic.
    Stream,
    /// A rough velocity, between walls.
    Rough,
    /// A constant velocity, between walls whose nodes the trial ignores.
    Inside,
}

pub(super) fn of(stencil: Stencil) -> Vec<Claim> {
    use Setting::{Constant, Inside, Line, Rough, Still, Stream};
    let on = |setting, check: fn(Sample) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, stencil, setting)?)
    };
    let decay = "an Euler step does not raise the sum of u^2; constant V, periodic, up to Courant number 1";
    let rate = "the sum of u^2 falls at the start of a step, for any stream function";
    let bounds = "u stays between its old extremes; up to Courant number 1";
    let profile = "alpha + beta exp(V.x/eps) is steady, for a constant V";
    // Each scheme is tried on the widest class of flows that it takes.
    let (solenoidal, flows) = if stencil == Stencil::WeightedMeans {
        (Constant, "constant V")
    } else {
        (Stream, "any stream function")
    };
    let widest =
        if matches!(stencil, Stencil::WeightedMeans | Stencil::Arakawa) { solenoidal } else { Rough };

    let mut claims = match stencil {
        Stencil::Bessel | Stencil::FullBessel => vec![
            Claim::proved(
                Entropy,
                "u . du/dt = -eps sum (|grad u|^2 + (A - 1) (its part along V)^2); constant V, periodic",
                on(Constant, bessel_identity),
            ),
            Claim::observed(Entropy, decay, on(Constant, entropy_decay)),
            Claim::fails(Entropy, rate, EDDIES, on(Stream, entropy_rate)),
            Claim::fails(Positivity, bounds, SPIKE, on(Constant, maximum_principle)),
            Claim::proved(Positivity, &format!("{bounds}, without a flow"), on(Still, maximum_principle)),
            Claim::proved(
                WellBalanced,
                "a linear function that is constant along V is steady, for a constant V",
                on(Inside, linear_profile),
            ),
            Claim::fails(WellBalanced, profile, OBLIQUE, on(Inside, exponential_profile)),
            Claim::proved(
                Conservation,
                "the nodes with i + j even keep their own mass; any V, between walls",
                on(Rough, colour_conservation),
            ),
            Claim::observed(Asymptotic, "a step has a limit as eps tends to 0; constant V", move |draw| {
                inviscid_limit(draw, stencil)
            })
            .slow(),
        ],
        Stencil::Fitted | Stencil::WeightedMeans => vec![
            Claim::proved(
                Entropy,
                &format!(
                    "an Euler step does not raise the sum of u^2; {flows}, periodic, up to Courant number 1"
                ),
                on(solenoidal, entropy_decay),
            ),
            Claim::proved(Positivity, &format!("{bounds}, {flows}"), on(solenoidal, maximum_principle)),
            Claim::proved(WellBalanced, profile, on(Inside, exponential_profile)),
        ],
        Stencil::Centred | Stencil::Arakawa => vec![
            Claim::proved(Entropy, rate, on(Stream, entropy_rate)),
            Claim::fails(Positivity, bounds, SPIKE, on(Constant, maximum_principle)),
            Claim::fails(WellBalanced, profile, OBLIQUE, on(Inside, exponential_profile)),
        ],
    };
    match stencil {
        Stencil::Bessel => claims.extend([
            Claim::proved(
                Entropy,
                "for any stream function the same holds with one more term, of either sign",
                on(Stream, bessel_identity),
            ),
            Claim::fails(
                Entropy,
                "the sum of u^2 falls under the update with the paper's sign",
                SPIKE,
                on(Constant, reversed),
            ),
        ]),
        Stencil::Fitted => claims.extend([
            Claim::proved(
                Entropy,
                "on a line, u . du/dt = -V/(2 dx) coth(V dx/(2 eps)) sum (jumps of u)^2",
                on(Line, fitted_identity),
            ),
            Claim::proved(
                Positivity,
                "u >= 0 is kept; any V, between walls, up to Courant number 1",
                on(Rough, |mut sample| Ok(sample.step()?.stays_positive())),
            ),
        ]),
        Stencil::WeightedMeans => claims.extend([
            Claim::proved(Positivity, "with a reaction too, 0 <= u <= its old maximum", move |draw| {
                reacting(draw, stencil)
            }),
            Claim::fails(
                WellBalanced,
                "constants are steady with the paper's diagonal, 4 I0(z)",
                SPIKE,
                on(Constant, printed_diagonal),
            ),
        ]),
        _ => {}
    }
    claims.extend([
        Claim::proved(WellBalanced, &format!("constants are steady; {flows}"), on(solenoidal, constant)),
        Claim::proved(
            Conservation,
            "the mass is kept, between walls or periodic sides",
            on(widest, conservation),
        ),
    ]);
    claims
}

/// A scheme on the unit square or interval, a step within its limit, and a state in [0, 1].
struct Sample {
    scheme: ConvectionDiffusion,
    flow: Flow,
    eps: f64,
    state: Vec<f64>,
    dt: f64,
}

impl Sample {
    fn new(draw: &mut Draw, stencil: Stencil, setting: Setting) -> Result<Self, Box<dyn Error>> {
        let cells = draw.count("cells", 3..=6);
        let mut lattice = match setting {
            Setting::Line => Lattice::on_line(Line::uniform(0.0, 1.0, 3 * cells)),
            _ => Lattice::on_grid(Grid::uniform([0.0, 1.0], [0.0, 1.0], [cells; 2])?),
        };
        let is_periodic = !matches!(setting, Setting::Rough | Setting::Inside);
        lattice.periodic = [is_periodic, is_periodic && setting != Setting::Line];
        let mut velocity = || [(); 2].map(|()| draw.real("V", -2.0..=2.0));
        let flow = match setting {
            Setting::Still => Flow::constant(&lattice, [0.0; 2]),
            Setting::Constant | Setting::Inside => Flow::constant(&lattice, velocity()),
            Setting::Line => Flow::constant(&lattice, [velocity()[0], 0.0]),
            Setting::Rough => {
                Flow { velocities: lattice.squares().map(|_| velocity()).collect(), stream: None }
            }
            Setting::Stream => {
                let stream = draw.field("stream", lattice.nodes(), -0.5..=0.5);
                Flow::from_stream(
                    &lattice,
                    (0..lattice.points().len()).map(|point| stream[lattice.node(point)]).collect(),
                )
            }
        };
        let (eps, state) = (draw.magnitude("eps", 1e-4..=10.0), draw.field("u", lattice.nodes(), 0.0..=1.0));
        let mut scheme = ConvectionDiffusion::new(lattice, stencil, eps, 0.0, &flow, Vec::new());
        let dt = draw.magnitude("courant", 0.1..=1.0) * unit_step(&mut scheme, &state);
        Ok(Self { scheme, flow, eps, state, dt })
    }

    fn step(&mut self) -> Result<Step, Failure> {
        Step::of(&mut self.scheme, &self.state, self.dt)
    }

    /// dt times the sum of u du/dt.
    fn entropy_change(&mut self) -> Result<Sum, Failure> {
        let step = self.step()?;
        Ok(Sum::weighted(step.before(), step.after()) - Sum::weighted(step.before(), step.before()))
    }

    /// Whether the inner nodes keep this profile.
    fn keeps(mut self, profile: impl Fn([f64; 2]) -> f64) -> Trial {
        let points = self.scheme.lattice.node_points();
        self.state = points.iter().map(|&point| profile(point)).collect();
        let is_inner = |point: &[f64; 2]| point.iter().all(|x| x % 1.0 != 0.0);
        let inner = |state: &[f64]| {
            state.iter().zip(&points).filter(|(_, point)| is_inner(point)).map(|(u, _)| *u).collect()
        };
        Ok(self.step()?.map(inner).is_steady().scale(max_norm(&self.state)))
    }
}

fn entropy_decay(mut sample: Sample) -> Trial {
    Ok(sample.step()?.dissipates(|u| Sum::weighted(u, u), 0.0))
}

fn entropy_rate(mut sample: Sample) -> Trial {
    Ok(Check::at_most("the growth of the entropy", sample.entropy_change()?, 0.0))
}

fn reversed(mut sample: Sample) -> Trial {
    sample.dt = -sample.dt;
    entropy_rate(sample)
}

/// Theorem 1 and proposition 4 of the paper. The last term adds up to nothing when V is constant.
fn bessel_identity(mut sample: Sample) -> Trial {
    let rates = sample.scheme.squares(&sample.flow).map(|(nodes, square)| {
        let ([d, b, c, a], [vx, vy], mu) =
            (nodes.map(|node| sample.state[node]), square.velocity, square.angle());
        let [big_a, b2, _] = bessel::coefficients(square.bessel_argument());
        let ([g1, g2], [p, q]) = (
            [c - d, a - b].map(|jump| jump / (SQRT_2 * square.side)),
            [vx + vy, vy - vx].map(|v| v / SQRT_2),
        );
        let dissipation =
            square.eps * (g1 * g1 + g2 * g2 + (big_a - 1.0) * (g1 * mu.cos() + g2 * mu.sin()).powi(2));
        let aliasing =
            (c + d - a - b) / 4.0 * (q * g2 - p * g1 + b2 / 2.0 * (2.0 * mu).cos() * (p * g1 + q * g2));
        Sum::of(&[-dissipation, if sample.flow.is_constant() { 0.0 } else { aliasing }])
    });
    let expected = rates.collect::<Sum>() * sample.dt;
    Ok(Check::equal("the change of entropy", sample.entropy_change()?, expected))
}

fn fitted_identity(mut sample: Sample) -> Trial {
    let (u, h, v) = (&sample.state, sample.scheme.lattice.spacing, sample.flow.velocities[0][0]);
    let jumps: f64 = (0..u.len()).map(|i| (u[(i + 1) % u.len()] - u[i]).powi(2)).sum();
    let viscosity = if v == 0.0 { sample.eps / h } else { v / 2.0 / (v * h / (2.0 * sample.eps)).tanh() };
    Ok(Check::equal("the change of entropy", sample.entropy_change()?, -sample.dt * viscosity / h * jumps))
}

fn maximum_principle(mut sample: Sample) -> Trial {
    Ok(keeps_range(&sample.step()?))
}

fn reacting(draw: &mut Draw, stencil: Stencil) -> Trial {
    let Sample { scheme, flow, eps, state, .. } = Sample::new(draw, stencil, Setting::Constant)?;
    let reaction = eps * draw.magnitude("alpha", 0.1..=100.0).powi(2);
    let mut scheme = ConvectionDiffusion::new(scheme.lattice, stencil, eps, reaction, &flow, Vec::new());
    let dt = unit_step(&mut scheme, &state);
    Ok(Step::of(&mut scheme, &state, dt)?.stays_within(0.0..=maximum(&state)))
}

fn constant(mut sample: Sample) -> Trial {
    sample.state.fill(1.0);
    Ok(sample.step()?.is_steady())
}

fn printed_diagonal(sample: Sample) -> Trial {
    let z = sample.flow.velocities[0][0] * sample.scheme.lattice.spacing / (2.0 * sample.eps);
    let mean = (z.exp() + (-z).exp() + 2.0) / (4.0 * (1.0 + bessel::i0_less_one(z)));
    Ok(Step::new(vec![1.0], vec![mean]).is_steady())
}

fn linear_profile(sample: Sample) -> Trial {
    let [vx, vy] = sample.flow.velocities[0];
    sample.keeps(|[x, y]| 1.0 + vx * y - vy * x)
}

/// The exponent is counted from its largest value, and its rounding grows with it.
fn exponential_profile(sample: Sample) -> Trial {
    let [kx, ky] = sample.flow.velocities[0].map(|v| v / sample.eps);
    sample.keeps(|[x, y]| 0.5 + (kx * (x - f64::from(kx > 0.0)) + ky * (y - f64::from(ky > 0.0))).exp())
}

fn conservation(mut sample: Sample) -> Trial {
    Ok(sample.step()?.conserves(|u| Sum::weighted(&sample.scheme.shares, u), 0.0))
}

fn colour_conservation(mut sample: Sample) -> Trial {
    let (step, ConvectionDiffusion { lattice, shares, .. }) = (sample.step()?, &sample.scheme);
    let even: Vec<f64> = (shares.iter().enumerate())
        .map(|(node, share)| share * ((1 + lattice.index(node).iter().sum::<usize>()) % 2) as f64)
        .collect();
    Ok(step.conserves(|u| Sum::weighted(&even, u), 0.0).scale(maximum(step.before())))
}

fn inviscid_limit(draw: &mut Draw, stencil: Stencil) -> Trial {
    let Sample { scheme, flow, state, dt, .. } = Sample::new(draw, stencil, Setting::Constant)?;
    let result = |eps| {
        let mut scheme =
            ConvectionDiffusion::new(scheme.lattice.clone(), stencil, eps, 0.0, &flow, Vec::new());
        Ok(advance(&mut scheme, &state, 1, dt.min(0.1))?)
    };
    Check::tends_to(&result(1e-30).map_err(|error: Box<dyn Error>| error)?, result)
}
