//! What the schemes for triangular systems preserve. docs/models/triangular.md writes out the inequalities.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use super::coupling::DrivenFlux;
use super::scheme::{Method, Triangular};
use crate::schemes::fv::flux::Flux;
use crate::schemes::fv::functional::total_variation;
use crate::schemes::fv::{Ends, Evolution, Failure};
use crate::schemes::models::scalar::row::Row;
use crate::schemes::models::trials::{contracts, entropy_flux, integral, keeps_range, kruzhkov, unit_step};
use crate::schemes::property::Property::{
    Conservation, Contraction, Entropy, Other, Positivity, TotalVariation, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};
use crate::trusted::expr::Function;

const GAS: &str = "u^2/(u^2 + 9/1600*(1 - u)^2)*(1 - 163/3200*(1 - u)^2)";

/// Pairs of fluxes. In the first three, g does not depend on u at v = 0 and at v = 1.
static SYSTEMS: LazyLock<[(Flux, DrivenFlux); 6]> = LazyLock::new(|| {
    let oil = "v^2/(100*u^2 + v^2 + 1.25*(1 - u - v)^2)*(1 + v^2/10 + 0.95*(1 - u - v)^2)";
    let shared = format!("if(u < 1, (1 - {GAS})*v^2/(v^2 + 1.25*max(1 - u - v, 0)^2), 0)");
    [
        ("u^2/2", "4*u*v*(1 - v)", -1.0),
        ("u^3 - u/2", "v*(1 - v)*(1 + 0.8*u*(2*v - 1))", -1.0),
        ("sin(3*u)", "v^2/(v^2 + (1.5 + u)*(1 - v)^2)", -1.0),
        ("0", "4*u*v*(1 - v)", -1.0),
        (GAS, oil, 0.0),
        (GAS, &shared, 0.0),
    ]
    .map(|(f, g, least)| {
        let [f, g] = [f, g].map(|text| Function::built_in(text, &["u", "v"]));
        (
            Flux::new(f.into(), [least, 1.0]),
            DrivenFlux::new(g, [0.0, 1.0], [least, 1.0]).expect("the flux is finite"),
        )
    })
});
const BOUNDED: RangeInclusive<usize> = 0..=2;
const FROZEN: RangeInclusive<usize> = 3..=3;
const THREE_PHASE: RangeInclusive<usize> = 4..=4;
const SHARED: RangeInclusive<usize> = 5..=5;

pub(super) fn of(method: Method) -> Vec<Claim> {
    let on = |trial: fn(&mut Draw, Method) -> Trial| move |draw: &mut Draw| trial(draw, method);
    let limit = if method == Method::LaxFriedrichs { "1" } else { "1/2" };
    let bounds = "v stays within its bounds";
    let steady = "with u steady, a v that has one flux everywhere, and speeds of one sign, is kept";
    let uneven = "cells = 3; u = [0.3, 1, 0.3]; cfl = 0.5; averaged = 1";
    let growth = "cells = 3; u = [0.75, 0.25]; v = 0.4; cfl = 0.5";
    let mut claims = vec![
        Claim::proved(Entropy, "Kruzhkov's inequalities hold for u in each cell", on(entropy_of_u)),
        Claim::proved(
            Entropy,
            &format!(
                "they hold for v, with what u does to a constant as their supply; up to Courant number {limit}"
            ),
            on(entropy_of_v),
        ),
        Claim::proved(
            Contraction,
            "two solutions v with one u keep their order, and draw no further apart in L1",
            on(contraction),
        ),
        Claim::fails(Entropy, "the integral of v^2 does not grow", growth, on(square)),
        Claim::proved(
            Positivity,
            &format!("{bounds} if g does not depend on u there; up to Courant number {limit}"),
            on(|draw, method| within_bounds(draw, method, BOUNDED)),
        ),
        Claim::fails(
            Positivity,
            &format!("{bounds} for any g"),
            "cells = 3; u = [0, 0, 1]; v = 1; cfl = 0.5",
            on(|draw, method| within_bounds(draw, method, THREE_PHASE)),
        ),
        Claim::proved(
            WellBalanced,
            "v is kept at either bound, for any u, and so is a constant state",
            on(trivial_states),
        ),
        Claim::proved(
            Conservation,
            "the masses of u and of v change by the boundary fluxes alone",
            on(conservation),
        ),
        Claim::proved(
            TotalVariation,
            "neither the range of u nor its total variation grows",
            on(|draw, method| variation(draw, method, 0)),
        ),
        Claim::fails(
            TotalVariation,
            "the same holds for v",
            growth,
            on(|draw, method| variation(draw, method, 1)),
        ),
    ];
    let water = "in three-phase flow, the water saturation 1 - u - v stays positive";
    claims.extend(match method {
        Method::Aligned => vec![
            Claim::observed(WellBalanced, steady, on(steady_state)),
            Claim::fails(
                Positivity,
                water,
                "cells = 2; u = [0, 0.5]; share = 1; cfl = 0.5",
                on(|draw, method| saturation(draw, method, THREE_PHASE)),
            ),
            Claim::observed(
                Positivity,
                &format!("{water}, if oil and water share the flux that the gas leaves"),
                on(|draw, method| saturation(draw, method, SHARED)),
            ),
            Claim::proved(
                Other("interface"),
                "where the fluxes of two cells cross, the face takes the solution with the least jump",
                crossing,
            ),
        ],
        Method::Staggered => vec![
            Claim::observed(
                WellBalanced,
                &format!("{steady}, each cell taking the u of its downwind face"),
                on(steady_state),
            ),
            Claim::fails(
                WellBalanced,
                &format!("{steady}, with the means of the cells' u on the faces"),
                uneven,
                on(steady_state),
            ),
            Claim::fails(
                Positivity,
                &format!("{bounds} at Courant number 1"),
                "cells = 3; u = [0, -1, 1]; v = [0, 0.1, 0]; cfl = 1",
                on(|draw, method| within_bounds(draw, method, BOUNDED)),
            ),
        ],
        Method::LaxFriedrichs => vec![Claim::fails(WellBalanced, steady, uneven, on(steady_state))],
    });
    claims
}

/// A scheme on an uneven periodic mesh, a step that it allows, and a state.
struct Sample {
    scheme: Triangular,
    dt: f64,
    u: Vec<f64>,
    v: Vec<f64>,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method, systems: RangeInclusive<usize>) -> Self {
        let range = if systems == FROZEN {
            0.3..=1.0
        } else if systems == BOUNDED {
            -1.0..=1.0
        } else {
            0.0..=1.0
        };
        let ((flux, coupling), line) = (SYSTEMS[draw.count("system", systems)].clone(), draw.line(2..=8));
        let (mut u, v) =
            (draw.field("u", line.cells(), range.clone()), draw.field("v", line.cells(), 0.0..=1.0));
        if method == Method::Staggered {
            u.push(u[0]);
        }
        let mut scheme = Triangular::new(
            method,
            Row::new(line, Ends::PERIODIC),
            flux.max_speed(range.into_inner().into()),
            flux,
            coupling,
        );
        let unit = unit_step(&mut scheme, &[&u[..], &v].concat());
        Self { dt: unit * draw.real("cfl", 0.01..=scheme.courant_limit()), scheme, u, v }
    }

    /// The steps of u and of v.
    fn step(&mut self) -> Result<[Step; 2], Failure> {
        let step = Step::of(&mut self.scheme, &[&self.u[..], &self.v].concat(), self.dt)?;
        Ok([step.part(0..self.v.len()), step.part(self.u.len()..self.u.len() + self.v.len())])
    }

    fn widths(&self, field: usize) -> &[f64] {
        [&self.scheme.widths[..self.v.len()], self.scheme.row.line.widths()][field]
    }

    /// What a `flux(face, p, q)` carries out of a cell of a field, of the entropy |u - c|.
    fn outflow(&self, field: usize, cell: usize, c: f64, flux: impl Fn(usize, f64, f64) -> f64) -> Sum {
        let (values, cells) = ([&self.u, &self.v][field], self.v.len());
        let through = |face: usize| {
            entropy_flux(
                |p, q| flux(face, p, q),
                [values[(face + cells - 1) % cells], values[face % cells]],
                c,
            )
        };
        (through(cell + 1) - through(cell)) * (self.dt / self.widths(field)[cell])
    }
}

fn entropy_of_u(draw: &mut Draw, method: Method) -> Trial {
    let (mut sample, c) = (Sample::new(draw, method, BOUNDED), draw.real("c", -1.0..=1.0));
    let [step, _] = sample.step()?;
    Ok(kruzhkov(&step, c, |i| sample.outflow(0, i, c, |_, p, q| sample.scheme.flux.godunov(p, q)), |_| 0.0))
}

fn entropy_of_v(draw: &mut Draw, method: Method) -> Trial {
    let (mut sample, c) = (Sample::new(draw, method, BOUNDED), draw.real("c", 0.0..=1.0));
    let ([_, step], Sample { scheme, dt, .. }) = (sample.step()?, &sample);
    let flux =
        |face, p, q| scheme.flux_v(scheme.drivers(face).map(|point| &scheme.sections[point]), [p, q], *dt);
    let gain = |i: usize| dt / sample.widths(1)[i] * (flux(i, c, c) - flux(i + 1, c, c));
    Ok(kruzhkov(&step, c, |i| sample.outflow(1, i, c, flux), gain))
}

fn contraction(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BOUNDED);
    let [_, first] = sample.step()?;
    sample.v = draw.field("w", sample.v.len(), 0.0..=1.0);
    let [_, second] = sample.step()?;
    sample.v.iter_mut().zip(first.before()).for_each(|(w, v)| *w = w.max(*v));
    let [_, above] = sample.step()?;
    Ok(contracts([&first, &second], sample.widths(1), 0.0)
        .and(above.ends_between(|i| first.after()[i]..=f64::INFINITY)))
}

fn square(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BOUNDED);
    Ok(sample.step()?[1].dissipates(|v| integral(sample.widths(1), v, |v| (v * v).into()), 0.0))
}

fn within_bounds(draw: &mut Draw, method: Method, systems: RangeInclusive<usize>) -> Trial {
    Ok(Sample::new(draw, method, systems).step()?[1].stays_within(0.0..=1.0))
}

fn saturation(draw: &mut Draw, method: Method, systems: RangeInclusive<usize>) -> Trial {
    let mut sample = Sample::new(draw, method, systems);
    sample.v = sample.u.iter().map(|u| (1.0 - u) * draw.real("share", 0.0..=1.0)).collect();
    let [gas, oil] = sample.step()?;
    let water = |u: &[f64], v: &[f64]| u.iter().zip(v).map(|(u, v)| 1.0 - u - v).collect();
    Ok(Step::new(water(gas.before(), oil.before()), water(gas.after(), oil.after()))
        .stays_positive()
        .scale(1.0))
}

fn trivial_states(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BOUNDED);
    let (u, v) = (sample.u[0], sample.v[0]);
    sample.v.fill(draw.pick("bound", &[0.0, 1.0]));
    let at_bound = sample.step()?[1].is_steady().scale(1.0);
    sample.u.fill(u);
    sample.v.fill(v);
    Ok(at_bound.and(Check::all(sample.step()?.map(|step| step.is_steady()))))
}

/// 4 u v (1 - v) = 1/5, on the rising or on the falling branch.
fn steady_state(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, FROZEN);
    let (falling, averaged, cells) =
        (draw.count("falling", 0..=1) == 1, draw.count("averaged", 0..=0) == 1, sample.v.len());
    let offset = usize::from(method == Method::Staggered && !falling && !averaged);
    let root = |u: &f64| (1.0 - 0.2 / u).sqrt() * if falling { 1.0 } else { -1.0 };
    sample.v = sample.u[offset..offset + cells].iter().map(|u| (1.0 + root(u)) / 2.0).collect();
    if averaged {
        sample.u = sample.scheme.place(&sample.u[..cells]);
    }
    Ok(sample.step()?[1].is_steady())
}

fn conservation(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::new(draw, method, BOUNDED);
    let steps = sample.step()?;
    Ok(Check::all((0..2).map(|field| {
        steps[field].conserves(|values| Sum::weighted(sample.widths(field), values), 0.0).scale(1.0)
    })))
}

fn variation(draw: &mut Draw, method: Method, field: usize) -> Trial {
    let mut sample = Sample::new(draw, method, BOUNDED);
    let step = &sample.step()?[field];
    Ok(step.dissipates(|values| total_variation(values, true).into(), 0.0).and(keeps_range(step)).scale(1.0))
}

/// Both fluxes are 1/4 at v = 1/2, one falling there and the other rising, so that v need not jump at all.
fn crossing(draw: &mut Draw) -> Trial {
    let mut sample = Sample::new(draw, Method::Aligned, 1..=1);
    (sample.u[0], sample.u[1]) = (-draw.real("k", 0.1..=1.0), draw.real("l", 0.1..=1.0));
    sample.step()?;
    let Triangular { coupling, sections, .. } = &sample.scheme;
    Ok(Check::equal("the flux", coupling.riemann([&sections[1], &sections[2]], [0.5, 0.5]), 0.25))
}
