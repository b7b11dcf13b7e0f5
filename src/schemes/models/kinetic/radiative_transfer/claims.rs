//! What the schemes for radiative transfer preserve. Every trial is periodic and has no source.

use std::sync::LazyLock;

use super::Velocities;
use super::scheme::{Method, Opacity, Slab, Transfer};
use crate::schemes::fv::functional::{max_norm, maximum, minimum, total_variation, x_ln_x};
use crate::schemes::fv::{Ends, Failure, Line};
use crate::schemes::models::trials::{advance, keeps_range, unit_step};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};
use crate::trusted::expr::Function;

/// Five cells with light in the middle one, to the left along the second ordinate.
const BEAM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; \
                    v = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0]";
/// The same beam over a background at which the entropy |f - 0.3| has its kink.
const RAISED_BEAM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; eta = 1; u = 0.3; v = [0.3, 0.3, 0.3, 0.3, 0.3, \
                           0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 1, 0.3]";
/// Light along every ordinate to the left.
const FLASH: &str =
    "cells = 5; ordinates = 7; v = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0]";
const UNIFORM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; u = 1; v = 1";
const SLOPE: &str = "cells = 5; ordinates = 7; slope = 1";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on =
        |check: fn(Sample, &mut Draw) -> Trial| move |draw: &mut Draw| check(Sample::new(draw, method), draw);
    let when = |faulty: &[Method], counterexample| faulty.contains(&method).then_some(counterexample);
    let cut_off = when(&[Method::CutOff], UNIFORM);
    let convex =
        "the integral of any convex function of f does not grow; any opacity, up to Courant number 1";
    let bounds = "f stays within its bounds; any opacity, up to Courant number 1";
    let linear = "the steady states f = a + b (optical depth - eps mu) are kept";
    let mut claims = match method {
        Method::AsymptoticPreserving => asymptotic_preserving(),
        _ => vec![
            Claim::proved(Entropy, convex, on(entropy))
                .unless(cut_off.or(when(&[Method::Midpoint], RAISED_BEAM))),
            Claim::proved(Positivity, bounds, on(maximum_principle))
                .unless(cut_off.or(when(&[Method::Midpoint], BEAM))),
            Claim::proved(WellBalanced, linear, on(linear_state))
                .unless(when(&[Method::Exponential, Method::Clipped, Method::CutOff], SLOPE)),
        ],
    };
    let thin = |statement: &str| format!("{statement}, if no ordinate is below dx opacity/(2 eps)");
    let too_long = format!("{FLASH}; eps = 0.01; cfl = 3");
    claims.extend(match method {
        Method::Midpoint => vec![
            Claim::proved(
                Entropy,
                "the integral of f^2 does not grow; any eps and opacity, up to Courant number 1",
                on(|mut sample, _| Ok(sample.step()?.dissipates(|f| sample.integral(f, &|f| f * f), 0.0))),
            ),
            Claim::proved(
                Positivity,
                &thin(bounds),
                on(|sample, draw| maximum_principle(sample.thin(), draw)),
            ),
        ],
        Method::Clipped => {
            vec![Claim::proved(
                WellBalanced,
                &thin(linear),
                on(|sample, draw| linear_state(sample.thin(), draw)),
            )]
        }
        Method::GoldsteinTaylor => vec![
            Claim::fails(
                Entropy,
                "the integral of f^2 does not grow up to the paper's step, 1.5 dx^2",
                "cells = 2; eps = 0.01; cfl = 3; u = [1, 1, 0]; v = [1, 1, 0]",
                on(entropy),
            ),
            Claim::fails(
                Positivity,
                "f keeps its bounds up to the paper's step, 1.5 dx^2",
                &too_long,
                on(maximum_principle),
            ),
        ],
        _ => Vec::new(),
    });
    claims.extend([
        Claim::proved(WellBalanced, "constants are kept; any eps and opacity", on(constant))
            .unless(cut_off.map(|_| "cells = 5; ordinates = 7; u = 1")),
        Claim::proved(Conservation, "the integral of rho is constant; any opacity", on(mass)).unless(cut_off),
    ]);
    if method != Method::Rosseland {
        let statement =
            "from isotropic data, rho tends to that of `rosseland` at a fixed step, and equals it at eps = 0";
        let wrong = (method != Method::AsymptoticPreserving).then_some("cells = 4; cfl = 0.3; rho = [1, 0]");
        claims.push(Claim::proved(Asymptotic, statement, on(diffusion_limit)).unless(wrong));
    }
    claims
}

fn asymptotic_preserving() -> Vec<Claim> {
    let on = |check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, Method::AsymptoticPreserving), draw)
    };
    let thick = |statement| format!("{statement}, for eps <= dx opacity/6, up to Courant number 1/3");
    vec![
        Claim::proved(
            Entropy,
            "the integral of any convex function of the means U and V does not grow; any eps, up to Courant number 1",
            on(|mut sample, draw| {
                let eta = convex(draw);
                Ok(sample
                    .step_of_means()?
                    .dissipates(|means| means.iter().map(|&mean| eta(mean)).collect(), 0.0)
                    .scale(1.0))
            }),
        ),
        Claim::observed(Entropy, &thick("the same for f"), on(|sample, draw| entropy(sample.thick(), draw))),
        Claim::proved(
            Positivity,
            "U and V stay within their bounds; any eps and opacity, up to Courant number 1",
            on(|mut sample, _| Ok(keeps_range(&sample.step_of_means()?))),
        ),
        Claim::observed(
            Positivity,
            &thick("f stays within its bounds"),
            on(|sample, draw| maximum_principle(sample.thick(), draw)),
        ),
        Claim::fails(
            Positivity,
            "f stays within its bounds, for eps < 3 dx/4 and dt <= dx^2/2 as in the paper",
            &format!("{FLASH}; eps = 0.5; cfl = 0.333333"),
            on(maximum_principle),
        ),
        Claim::proved(
            WellBalanced,
            "the discrete steady state of any constant flux is kept; any eps and opacity(x)",
            on(constant_flux),
        ),
        Claim::proved(
            TotalVariation,
            "TV(U) + TV(V) does not grow; constant opacity, up to Courant number 1",
            on(variation),
        ),
        Claim::proved(
            Other("equilibrium"),
            "from isotropic data, the L1 norm of U - V stays below (4/3) eps TV(rho)/opacity; constant opacity",
            on(anisotropy),
        ),
    ]
}

/// A slab of cells of width 0.1, a state in [0, 1] and a Courant number. `eps` is drawn in units of dx.
struct Sample {
    slab: Slab,
    state: Vec<f64>,
    cfl: f64,
    /// The opacity at the faces, which the slab has too unless its own depends on the density.
    opacities: Vec<f64>,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method) -> Self {
        static NONLINEAR: LazyLock<Function> =
            LazyLock::new(|| Function::built_in("0.2 + 1/(0.2 + rho)", &["x", "rho"]));
        let (cells, n) = (draw.count("cells", 3..=10), draw.count("ordinates", 2..=8));
        let mut opacities: Vec<f64> = (0..cells).map(|_| draw.magnitude("opacity", 0.2..=5.0)).collect();
        opacities.push(opacities[0]);
        let slab = Slab {
            method,
            line: Line::uniform(0.0, 0.1 * cells as f64, cells),
            ends: Ends::PERIODIC,
            ordinates: Velocities::legendre(n),
            eps: 0.1 * draw.magnitude("eps", 1e-3..=1e2),
            opacity: match draw.count("nonlinear", 0..=3) {
                3 => Opacity::Nonlinear(NONLINEAR.clone()),
                _ => Opacity::Fixed(opacities.clone()),
            },
            source: None,
        };
        let [u, v] = ["u", "v"].map(|name| draw.field(name, cells * n, 0.0..=1.0));
        let state = u.chunks(n).zip(v.chunks(n)).flat_map(|(u, v)| [u, v].concat()).collect();
        let cfl = draw.magnitude("cfl", 0.05..=1.0);
        let mut sample = Self { slab, state, cfl, opacities };
        if method == Method::Rosseland {
            sample.slab.eps = 0.0;
            sample.isotropic(draw);
        }
        sample
    }

    fn isotropic(&mut self, draw: &mut Draw) -> Vec<f64> {
        let rho = draw.field("rho", self.slab.line.cells(), 0.0..=1.0);
        self.fill(|cell, _, _| rho[cell]);
        rho
    }

    /// Sets f from the cell, the ordinate's index and the direction, 1 or -1.
    fn fill(&mut self, f: impl Fn(usize, usize, f64) -> f64) {
        let n = self.slab.ordinates.count();
        for (i, value) in self.state.iter_mut().enumerate() {
            *value = f(i / (2 * n), i % n, if i % (2 * n) < n { 1.0 } else { -1.0 });
        }
    }

    /// Takes the fixed opacity, and returns the thickness of each face.
    fn fix_opacity(&mut self, constant: bool) -> Vec<f64> {
        if constant {
            self.opacities = vec![self.opacities[0]; self.opacities.len()];
        }
        self.slab.opacity = Opacity::Fixed(self.opacities.clone());
        self.slab.thicknesses(&self.state, 0.0)
    }

    fn thin(mut self) -> Self {
        let least = maximum(&self.fix_opacity(false)) / (2.0 * self.slab.ordinates.nodes[0]);
        self.slab.eps += least;
        self
    }

    fn thick(mut self) -> Self {
        self.slab.eps = self.slab.eps.min(minimum(&self.slab.thicknesses(&self.state, 0.0)) / 6.0);
        self.cfl /= 3.0;
        self
    }

    fn step(&mut self) -> Result<Step, Failure> {
        let mut scheme = Transfer::new(self.slab.clone());
        let dt = self.cfl * unit_step(&mut scheme, &self.state);
        Step::of(&mut scheme, &self.state, dt)
    }

    /// U of every cell, then V.
    fn means(&self, state: &[f64]) -> Vec<f64> {
        let cells = self.slab.line.cells();
        (0..2 * cells).map(|i| self.slab.means(state, i % cells)[i / cells]).collect()
    }

    fn step_of_means(&mut self) -> Result<Step, Failure> {
        Ok(self.step()?.map(|state| self.means(state)))
    }

    fn integral(&self, state: &[f64], eta: &dyn Fn(f64) -> f64) -> Sum {
        state
            .iter()
            .zip(self.slab.ordinates.weights.iter().cycle())
            .map(|(&f, weight)| weight * eta(f))
            .collect()
    }

    /// The first and the last cell stand for the inflow.
    fn is_steady_inside(&mut self) -> Trial {
        let (width, size) = (2 * self.slab.ordinates.count(), max_norm(&self.state));
        Ok(self.step()?.part(width..self.state.len() - width).is_steady().scale(size))
    }
}

fn convex(draw: &mut Draw) -> fn(f64) -> f64 {
    draw.pick("eta", &[(|f| f * f) as fn(f64) -> f64, |f| (f - 0.3).abs(), |f| x_ln_x(f + 0.01)])
}

fn entropy(mut sample: Sample, draw: &mut Draw) -> Trial {
    let eta = convex(draw);
    Ok(sample.step()?.dissipates(|state| sample.integral(state, &eta), 0.0).scale(1.0))
}

fn maximum_principle(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(keeps_range(&sample.step()?))
}

fn mass(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(sample.step()?.conserves(|state| sample.integral(state, &|f| f), 0.0))
}

fn constant(mut sample: Sample, _: &mut Draw) -> Trial {
    let level = sample.state[0];
    sample.state.fill(level);
    Ok(sample.step()?.is_steady())
}

fn linear_state(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (thickness, slab) = (sample.fix_opacity(false), sample.slab.clone());
    let (level, slope) = (draw.real("level", 0.0..=1.0), draw.real("slope", -1.0..=1.0));
    let depth = |cell: usize| thickness[1..=cell].iter().sum::<f64>();
    sample.fill(|cell, a, direction| {
        level + slope * (depth(cell) - slab.eps * direction * slab.ordinates.nodes[a])
    });
    sample.is_steady_inside()
}

/// rho falls by Z (1/K - 2 eps) across a face, and f = rho -+ eps Z (1 - 2 k/K) at the face that it comes from.
fn constant_flux(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (thickness, slab) = (sample.fix_opacity(false), sample.slab.clone());
    let (level, flux, eps) = (draw.real("level", 0.0..=1.0), draw.real("flux", -1.0..=1.0), slab.eps);
    let k = |face: usize, mu: f64| 2.0 * mu * mu / (thickness[face] + 2.0 * eps * mu);
    let mean: Vec<f64> =
        (0..thickness.len()).map(|face| slab.ordinates.mean_of(|_, mu| k(face, mu))).collect();
    sample.fill(|cell, a, direction| {
        let rho = level - flux * mean[1..=cell].iter().map(|mean| 1.0 / mean - 2.0 * eps).sum::<f64>();
        let face = cell + usize::from(direction < 0.0);
        rho - direction * eps * flux * (1.0 - 2.0 * k(face, slab.ordinates.nodes[a]) / mean[face])
    });
    sample.is_steady_inside()
}

fn variation(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.fix_opacity(true);
    let variation =
        |means: &[f64]| means.chunks(means.len() / 2).map(|half| total_variation(half, true)).collect();
    Ok(sample.step_of_means()?.dissipates(variation, 0.0).scale(1.0))
}

fn anisotropy(mut sample: Sample, draw: &mut Draw) -> Trial {
    let (thickness, rho) = (sample.fix_opacity(true)[0], sample.isotropic(draw));
    for _ in 0..draw.count("steps", 1..=10) {
        sample.state = sample.step()?.after().to_vec();
    }
    let gaps = (0..rho.len()).map(|cell| sample.slab.means(&sample.state, cell)).map(|[u, v]| (u - v).abs());
    let bound = 4.0 / 3.0 * sample.slab.eps * total_variation(&rho, true) / thickness;
    Ok(Check::at_most("the anisotropy", gaps.sum::<f64>(), bound).scale(1.0))
}

fn diffusion_limit(mut sample: Sample, draw: &mut Draw) -> Trial {
    sample.isotropic(draw);
    let mut limit = Transfer::new(Slab { method: Method::Rosseland, ..sample.slab.clone() });
    let dt = sample.cfl * unit_step(&mut limit, &sample.state);
    Check::reaches(Step::of(&mut limit, &sample.state, dt)?.after(), |eps| {
        Ok(advance(&mut Transfer::new(Slab { eps, ..sample.slab.clone() }), &sample.state, 1, dt)?)
    })
}
