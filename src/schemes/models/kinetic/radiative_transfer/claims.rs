//! What the schemes for radiative transfer preserve.

use super::cases::{
    self, CLOSED, CONSTANT, CONSTANT_FLUX, Hypothesis, ISOTROPIC, LINEAR, NO_SOURCE, THICK, THIN,
    THIRD_COURANT, UNBOUNDED, UNIFORM_OPACITY,
};
use super::scheme::{Method, Slab, Transfer};
use crate::schemes::fv::functional::{extent, max_norm, total_variation};
use crate::schemes::fv::{End, Evolution};
use crate::schemes::models::trials::{distance, unit_step};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Cases, Check, Claim, Draw, Start, Step, Sum, Taken, Trial};

/// Five cells with light in the middle one, to the left along the second ordinate.
const BEAM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; \
                    v = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0]";
/// The same beam over a background at which the entropy |f - 0.3| has its kink.
const RAISED_BEAM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; eta = 1; kink = 0.3; u = 0.3; v = [0.3, 0.3, 0.3, \
                           0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 0.3, 1, 0.3]";
/// Light along every ordinate to the left.
const FLASH: &str =
    "cells = 5; ordinates = 7; v = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0]";
const UNIFORM: &str = "cells = 5; ordinates = 7; cfl = 0.974554; u = 1; v = 1";
const SLOPE: &str = "cells = 5; ordinates = 7; slope = 1";

const CONVEX: &str = "the integral of any convex function of f does not grow";
const BOUNDS: &str =
    "f, less what the source adds, stays within the range of its old values and of what enters";

const COURANT: Hypothesis = Hypothesis::COURANT;
const ISOLATED: [Hypothesis; 3] = [COURANT, CLOSED, NO_SOURCE];

pub(super) fn of(method: Method) -> Vec<Claim> {
    let cases = Cases::new(move |draw| cases::any(draw, method));
    let mut claims = match method {
        Method::AsymptoticPreserving => {
            [means_claims, thick_claims].into_iter().flat_map(|group| group(&cases)).collect()
        }
        Method::Midpoint => midpoint_claims(&cases),
        _ => convex_claims(&cases, method),
    };
    claims.extend(steady_claims(&cases, method));
    let balance = "the integral of rho changes by the source and by what crosses the ends";
    let mass =
        cases.each_step(Conservation, balance, &[], mass).proved_in("radiative-transfer.md#conservation");
    claims.push(mass.unless((method == Method::CutOff).then_some(UNIFORM)));
    if method != Method::Rosseland {
        let conclusion =
            "the step tends with eps to that of `rosseland`, at a fixed dt, and equals it at eps = 0";
        let wrong = (method != Method::AsymptoticPreserving).then_some("cells = 4; part = 0.3; rho = [1, 0]");
        claims.push(
            cases
                .trial(Asymptotic, conclusion, &[ISOTROPIC], diffusion_limit)
                .proved_in("radiative-transfer.md#the-limit")
                .unless(wrong),
        );
    }
    claims
}

/// For the schemes whose step is a convex combination up to Courant number 1, and for `cut-off`.
fn convex_claims(cases: &Cases<Transfer>, method: Method) -> Vec<Claim> {
    let section = if method.scatters() {
        "radiative-transfer.md#scattering-faces"
    } else {
        "radiative-transfer.md#two-streams"
    };
    let cut_off = (method == Method::CutOff).then_some(UNIFORM);
    let mut claims = vec![
        cases.each_step(Entropy, CONVEX, &ISOLATED, entropy).proved_in(section).unless(cut_off).headline(),
        cases
            .each_step(Positivity, BOUNDS, &[COURANT], maximum_principle)
            .proved_in(section)
            .unless(cut_off)
            .headline(),
    ];
    if method == Method::GoldsteinTaylor {
        let printed = |conclusion| format!("{conclusion}, up to the paper's step, 1.5 dx^2");
        claims.extend([
            cases
                .each_step(Entropy, &printed(CONVEX), &[CLOSED, NO_SOURCE], entropy)
                .refuted_by("cells = 2; eps = 0.01; cfl = 3; u = [1, 1, 0]; v = [1, 1, 0]"),
            cases
                .each_step(Positivity, &printed(BOUNDS), &[], maximum_principle)
                .refuted_by(&format!("{FLASH}; eps = 0.01; cfl = 3")),
        ]);
    }
    claims
}

fn midpoint_claims(cases: &Cases<Transfer>) -> Vec<Claim> {
    let section = "radiative-transfer.md#scattering-faces";
    let thin = THIN.warns(|_, _| "an ordinate is below dx opacity/(2 eps), so intensities can turn negative; `clipped` keeps their sign".into());
    vec![
        cases
            .each_step(Entropy, "the integral of f^2 does not grow", &ISOLATED, square)
            .proved_in(section)
            .headline(),
        cases.each_step(Entropy, CONVEX, &[thin, COURANT, CLOSED, NO_SOURCE], entropy).proved_in(section),
        cases
            .each_step(Entropy, &format!("{CONVEX} in thick cells"), &ISOLATED, entropy)
            .refuted_by(RAISED_BEAM),
        cases
            .each_step(Positivity, BOUNDS, &[thin, COURANT], maximum_principle)
            .proved_in(section)
            .headline(),
        cases
            .each_step(Positivity, &format!("{BOUNDS}, in thick cells"), &[COURANT], maximum_principle)
            .refuted_by(BEAM),
    ]
}

/// What `asymptotic-preserving` does to the means U and V.
fn means_claims(cases: &Cases<Transfer>) -> Vec<Claim> {
    let (section, uniform) =
        ("radiative-transfer.md#two-streams", [COURANT, UNIFORM_OPACITY, UNBOUNDED, NO_SOURCE]);
    let convex = "the integral of any convex function of the means U and V does not grow";
    let bounds =
        "U and V, less what the source adds, stay within the range of their old values and of what enters";
    let isotropy =
        "the L1 norm of U - V ends below its old value, or below (2/3) eps (TV(U) + TV(V))/opacity";
    vec![
        cases.each_step(Entropy, convex, &ISOLATED, entropy_of_means).proved_in(section).headline(),
        cases.each_step(Positivity, bounds, &[COURANT], bounds_of_means).proved_in(section).headline(),
        cases
            .each_step(TotalVariation, "TV(U) + TV(V) does not grow", &uniform, variation)
            .proved_in("radiative-transfer.md#variation-and-isotropy"),
        cases
            .each_step(Other("equilibrium"), isotropy, &uniform, anisotropy)
            .proved_in("radiative-transfer.md#variation-and-isotropy"),
    ]
}

/// What it does to f itself.
fn thick_claims(cases: &Cases<Transfer>) -> Vec<Claim> {
    let printed = format!("{BOUNDS}, for eps < 3 dx/4 and dt <= dx^2/2 as in the paper");
    vec![
        cases.each_step(Entropy, CONVEX, &[THICK, THIRD_COURANT, CLOSED, NO_SOURCE], entropy),
        cases.each_step(Positivity, BOUNDS, &[THICK, THIRD_COURANT], maximum_principle),
        cases
            .each_step(Positivity, &printed, &[COURANT], maximum_principle)
            .refuted_by(&format!("{FLASH}; eps = 0.5; cfl = 0.333333")),
    ]
}

fn steady_claims(cases: &Cases<Transfer>, method: Method) -> Vec<Claim> {
    let conclusion = if method == Method::Rosseland {
        "the state is kept, with eps taken as 0"
    } else {
        "the state is kept"
    };
    let kept = |hypotheses: &[Hypothesis]| {
        let hypotheses = [hypotheses, &[NO_SOURCE]].concat();
        cases
            .each_step(WellBalanced, conclusion, &hypotheses, steady)
            .proved_in("radiative-transfer.md#steady-states")
    };
    let mut claims = match method {
        Method::AsymptoticPreserving => vec![kept(&[CONSTANT_FLUX]).headline()],
        Method::Clipped => vec![kept(&[THIN, LINEAR]).headline(), kept(&[LINEAR]).refuted_by(SLOPE)],
        Method::Exponential | Method::CutOff => vec![kept(&[LINEAR]).refuted_by(SLOPE).headline()],
        _ => vec![kept(&[LINEAR]).headline()],
    };
    claims.push(
        kept(&[CONSTANT]).unless((method == Method::CutOff).then_some("cells = 5; ordinates = 7; level = 1")),
    );
    claims
}

/// The size of the terms of a step: the data and what enters, times the Courant number, and what is emitted.
fn size(transfer: &mut Transfer, start: &Start) -> f64 {
    let courant = start.dt / transfer.courant_step(&start.state, start.time).unwrap_or(f64::NAN);
    let slab = &transfer.slab;
    let data = max_norm(&start.state).max(max_norm(&slab.ghosts(&start.state, start.time)));
    data * (1.0 + courant) + max_norm(&emitted(slab, start))
}

fn emitted(slab: &Slab, start: &Start) -> Vec<f64> {
    slab.line
        .centres()
        .iter()
        .map(|&x| slab.source.as_ref().map_or(0.0, |q| start.dt * q.at(&[x, start.time])))
        .collect()
}

/// U and V of each cell in turn.
fn means(slab: &Slab, f: &[f64]) -> Vec<f64> {
    f.chunks(slab.ordinates.count()).map(|half| slab.ordinates.mean(half)).collect()
}

fn integral(slab: &Slab, f: &[f64], eta: impl Fn(f64) -> Sum) -> Sum {
    f.iter().zip(slab.ordinates.weights.iter().cycle()).map(|(&f, &weight)| eta(f) * weight).collect()
}

/// The sum with these `weights` of a drawn convex function does not grow. Its values are of order 1.
fn dissipates_convex(step: &Step, weights: &[f64], draw: &mut Draw) -> Check {
    let (kind, kink) = (draw.count("eta", 0..=2), draw.real("kink", 0.0..=1.0));
    let unit = max_norm(step.before()).max(f64::MIN_POSITIVE);
    let eta = |f: f64| match kind {
        0 => (f * f).into(),
        1 => distance(f, kink),
        _ => (-3.0 * f).exp().into(),
    };
    let total = |f: &[f64]| {
        f.iter().zip(weights.iter().cycle()).map(|(f, &weight)| eta(f / unit) * weight).collect::<Sum>()
    };
    step.dissipates(total, 0.0).scale(1.0)
}

fn entropy(Taken { scheme, step, draw, .. }: Taken<Transfer>) -> Trial {
    Ok(dissipates_convex(step, &scheme.slab.ordinates.weights, draw))
}

fn entropy_of_means(Taken { scheme, step, draw, .. }: Taken<Transfer>) -> Trial {
    Ok(dissipates_convex(&step.map(|f| means(&scheme.slab, f)), &[1.0], draw))
}

fn square(Taken { scheme, step, .. }: Taken<Transfer>) -> Trial {
    Ok(step.dissipates(|f| integral(&scheme.slab, f, |f| (f * f).into()), 0.0))
}

/// The maximum principle for `values`, which gives so many for each cell, and as many for the ghosts.
fn bounded(
    Taken { scheme, start, step, .. }: Taken<Transfer>,
    values: fn(&Slab, &[f64]) -> Vec<f64>,
) -> Trial {
    let (size, slab) = (size(scheme, start), &scheme.slab);
    let (step, ghosts) =
        (step.map(|f| values(slab, f)), values(slab, &slab.ghosts(&start.state, start.time)));
    let ([low, high], emitted) = (extent(&[step.before(), &ghosts].concat()), emitted(slab, start));
    let cell = |i: usize| i / ghosts.len();
    Ok(step.ends_between(|i| low + emitted[cell(i)]..=high + emitted[cell(i)]).scale(size).in_cells(cell))
}

fn maximum_principle(taken: Taken<Transfer>) -> Trial {
    bounded(taken, |_, f| f.to_vec())
}

fn bounds_of_means(taken: Taken<Transfer>) -> Trial {
    bounded(taken, means)
}

fn steady(Taken { scheme, start, step, .. }: Taken<Transfer>) -> Trial {
    Ok(step.is_steady().scale(size(scheme, start)).in_cells(|i| i / (2 * scheme.slab.ordinates.count())))
}

/// Nothing crosses a mirror or a periodic pair of ends.
fn mass(Taken { scheme, start, step, .. }: Taken<Transfer>) -> Trial {
    let (size, slab) = (size(scheme, start), &scheme.slab);
    let (ghosts, cells) = (slab.ghosts(&start.state, start.time), slab.line.cells());
    let flux = |end: &End, face| match end {
        End::Periodic | End::Wall => Sum::default(),
        _ => slab.flux(face, slab.incoming(&start.state, &ghosts, face)).into(),
    };
    let inflow =
        (flux(&slab.ends.left, 0) - flux(&slab.ends.right, cells)) * (start.dt / slab.line.spacing());
    let total = |f: &[f64]| integral(slab, f, Sum::from) / 2.0;
    Ok(step.conserves(total, inflow + Sum::of(&emitted(slab, start))).scale(size))
}

/// TV(U) + TV(V).
fn variation_of_means(slab: &Slab, f: &[f64]) -> f64 {
    let means = means(slab, f);
    let half = |first: usize| means[first..].iter().copied().step_by(2).collect::<Vec<_>>();
    (0..2).map(|first| total_variation(&half(first), slab.ends.is_periodic())).sum()
}

fn variation(Taken { scheme: Transfer { slab, .. }, step, .. }: Taken<Transfer>) -> Trial {
    let size = max_norm(step.before()) * slab.line.cells() as f64;
    Ok(step.dissipates(|f| variation_of_means(slab, f).into(), 0.0).scale(size))
}

fn anisotropy(Taken { scheme: Transfer { slab, .. }, step, .. }: Taken<Transfer>) -> Trial {
    let norm = |f: &[f64]| means(slab, f).chunks(2).map(|pair| (pair[0] - pair[1]).abs()).sum::<f64>();
    let floor = 2.0 / 3.0 * slab.eps * variation_of_means(slab, step.before()) / slab.thickness(0, 0.0);
    let size = max_norm(step.before()) * slab.line.cells() as f64;
    Ok(Check::at_most("the anisotropy", norm(step.after()), norm(step.before()).max(floor)).scale(size))
}

/// The step is a drawn `part` of the limit's longest.
fn diffusion_limit(Transfer { slab, .. }: Transfer, mut start: Start, draw: &mut Draw) -> Trial {
    let mut limit = Transfer::new(Slab { method: Method::Rosseland, ..slab.clone() });
    start.dt = draw.magnitude("part", 0.05..=2.0) * unit_step(&mut limit, &start.state);
    Check::reaches(start.take(&mut limit)?.after(), |eps| {
        Ok(start.take(&mut Transfer::new(Slab { eps: 0.01 * eps, ..slab.clone() }))?.after().to_vec())
    })
}
