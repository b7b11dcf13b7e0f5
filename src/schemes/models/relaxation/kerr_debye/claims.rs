//! What the Kerr-Debye schemes preserve. The energy is d^2/(2 (1 + chi)) + h^2/2 + chi^2/4, and G = e^2 - chi.

use super::response::kerr_field;
use super::scheme::{KerrDebye, Method, cell, energy};
use crate::schemes::fv::{End, Ends, Failure, Line};
use crate::schemes::models::trials::{advance, longest_step};
use crate::schemes::property::Property::{
    Asymptotic, Conservation, Entropy, Other, Positivity, WellBalanced,
};
use crate::schemes::property::{Check, Claim, Draw, Step, Sum, Trial};

/// The response is found by Newton's method, and G^2 dt/eps magnifies its rounding.
const TOLERANCE: f64 = 1e-12;
/// A strong uniform field meets a medium at rest: chi jumps to 9, and the energy from 4.5 to 20.7.
const STRONG: &str = "eps = 0; e = 3";

pub(super) fn of(method: Method) -> Vec<Claim> {
    let first = |check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method, false, 3.0), draw)
    };
    let either = |check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| {
            let second_order = draw.count("order", 1..=2) == 2;
            check(Sample::new(draw, method, second_order, 3.0), draw)
        }
    };
    let weak = |second_order, check: fn(Sample, &mut Draw) -> Trial| {
        move |draw: &mut Draw| check(Sample::new(draw, method, second_order, 0.5), draw)
    };
    let projects = matches!(method, Method::Implicit | Method::ExactSource);
    let mut claims = match projects {
        true => vec![
            Claim::proved(
                Entropy,
                "each cell dissipates dt G^2/(2 eps) of energy; any data and eps, first order, up to Courant number 1/2",
                first(sharp_entropy),
            ),
            Claim::proved(
                Other("equilibrium"),
                "the new chi lies between the old one and its equilibrium",
                either(monotone_response),
            ),
        ],
        false => vec![Claim::fails(
            Entropy,
            "the energy does not grow, for any data and eps",
            STRONG,
            first(total_energy),
        )],
    };
    match method {
        Method::WellBalanced => claims.push(Claim::proved(
            Entropy,
            "a cell dissipates energy if dx/eps is small for the fields at its faces, as it always is for |e| <= 1; first order",
            first(conditional_entropy),
        )),
        Method::Relaxation => claims.extend([
            Claim::observed(Entropy, "the energy does not grow, for |e| and |h| <= 1/2; first order", weak(false, total_energy)),
            Claim::fails(Entropy, "each cell dissipates energy with the flux h e, for |e| and |h| <= 1/2", "eps = 1000; chi = [0.25, 0]", weak(false, cell_entropy)),
        ]),
        _ => {}
    }
    if projects || !method.splits() {
        claims.push(Claim::observed(
            Entropy,
            "the energy does not grow, for |e| and |h| <= 1/2; second order, up to Courant number 1/4",
            weak(true, total_energy),
        ));
    }

    let positive = "chi >= 0 is kept; any eps, first order, up to Courant number 1/2";
    let projection =
        "at a fixed step chi tends to its equilibrium p(d)^2, and equals it at eps = 0; either order";
    claims.extend([
        match method {
            Method::ExplicitUpwind => Claim::observed(Positivity, positive, first(positivity)),
            _ => Claim::proved(Positivity, positive, first(positivity)),
        },
        Claim::observed(
            Positivity,
            "chi >= 0 is kept; any eps, second order, up to Courant number 1/4",
            move |draw| positivity(Sample::new(draw, method, true, 3.0), draw),
        ),
        Claim::proved(
            WellBalanced,
            "constant h and e with chi = e^2 are kept; any eps, either order",
            either(equilibrium),
        ),
        Claim::proved(
            WellBalanced,
            "without the response, constant h and e are kept whatever chi is; first order",
            first(contact),
        )
        .unless((method == Method::Relaxation).then_some("chi = [1, 0]")),
        Claim::proved(
            Conservation,
            "the integrals of d and h are constant; either order",
            either(conservation),
        ),
        Claim::proved(Asymptotic, projection, either(kerr_limit)).unless((!projects).then_some("e = 1")),
    ]);
    if !method.splits() {
        claims.extend([
            Claim::proved(Asymptotic, "at a fixed step the scheme tends to its own form at eps = 0; either order", either(own_limit)),
            Claim::observed(Asymptotic, "at eps = 0 it nears `implicit` on a Riemann problem as the mesh is refined, at Courant number 1/3", move |draw| riemann_limit(draw, method)).slow(),
        ]);
    }
    claims
}

/// A periodic medium with dx = 1, where |e| and |h| are at most `strength`, and chi its square.
struct Sample {
    scheme: KerrDebye,
    cells: usize,
    state: Vec<f64>,
    cfl: f64,
}

impl Sample {
    fn new(draw: &mut Draw, method: Method, second_order: bool, strength: f64) -> Self {
        let (cells, strength) =
            (draw.count("cells", 3..=10), strength * draw.magnitude("strength", 0.1..=1.0));
        let [e, h] = ["e", "h"].map(|name| draw.field(name, cells, -strength..=strength));
        let chi = draw.field("chi", cells, 0.0..=strength * strength);
        let d = e.iter().zip(&chi).map(|(e, chi)| e * (1.0 + chi)).collect();
        let eps = Some(draw.magnitude("eps", 1e-6..=1e3)).filter(|&eps| eps >= 1e-5).unwrap_or(0.0);
        let scheme = KerrDebye::new(
            method,
            second_order,
            eps,
            Line::uniform(0.0, cells as f64, cells),
            Ends::PERIODIC,
        );
        Self { scheme, cells, state: [d, h, chi].concat(), cfl: draw.magnitude("cfl", 0.05..=1.0) }
    }

    fn dt(&mut self) -> f64 {
        self.cfl * longest_step(&mut self.scheme, &self.state)
    }

    fn step(&mut self) -> Result<Step, Failure> {
        let dt = self.dt();
        Step::of(&mut self.scheme, &self.state, dt)
    }

    fn after(&mut self, eps: f64) -> Result<Vec<f64>, Failure> {
        self.scheme.eps = eps;
        Ok(self.step()?.after().to_vec())
    }

    /// The energy inequality of the cells for which `dissipation` gives a figure, from the new state and the cell.
    fn in_cells(&mut self, dissipation: impl Fn(&Self, &[f64], usize) -> Option<f64>) -> Trial {
        let (step, dt) = (self.step()?, self.dt());
        let chosen: Vec<(usize, f64)> =
            (0..self.cells).filter_map(|i| Some((i, dissipation(self, step.after(), i)?))).collect();
        let flux = |face: usize| Sum::from(dt * self.scheme.faces[face].h * self.scheme.faces[face].e);
        let supply = |k: usize| flux(chosen[k].0) - flux(chosen[k].0 + 1) - chosen[k].1;
        Ok(step
            .dissipates_in_cells(chosen.len(), |state, k| energy(cell(state, chosen[k].0)).into(), supply)
            .tolerance(TOLERANCE))
    }
}

fn sharp_entropy(mut sample: Sample, _: &mut Draw) -> Trial {
    let tau = if sample.scheme.eps > 0.0 { sample.dt() / sample.scheme.eps } else { 0.0 };
    sample.in_cells(|_, new, i| {
        let [d, _, chi] = cell(new, i);
        Some(0.5 * tau * ((d / (1.0 + chi)).powi(2) - chi).powi(2))
    })
}

fn cell_entropy(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.in_cells(|_, _, _| Some(0.0))
}

/// Both faces need w (e^2/(1 + (1 - w) chi + w e^2) + 1/2) <= 1, with w = dx r/(2 eps + dx r).
fn conditional_entropy(mut sample: Sample, _: &mut Draw) -> Trial {
    sample.in_cells(|sample, _, i| {
        let chi = cell(&sample.state, i)[2];
        let w = 1.0 / (1.0 + 2.0 * sample.scheme.eps / (1.0 + chi).sqrt());
        let is_mild = |e: f64| w * (e * e / (1.0 + (1.0 - w) * chi + w * e * e) + 0.5) <= 1.0;
        sample.scheme.faces[i..=i + 1].iter().all(|face| is_mild(face.e)).then_some(0.0)
    })
}

fn total_energy(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(sample
        .step()?
        .dissipates(|state| (0..sample.cells).map(|i| energy(cell(state, i))).collect(), 0.0)
        .tolerance(TOLERANCE))
}

fn positivity(mut sample: Sample, _: &mut Draw) -> Trial {
    Ok(sample.step()?.part(2 * sample.cells..3 * sample.cells).stays_positive())
}

fn monotone_response(mut sample: Sample, _: &mut Draw) -> Trial {
    let step = sample.step()?;
    let between = |i| {
        let (old, limit) = (cell(step.before(), i)[2], kerr_field(step.after()[i]).powi(2));
        old.min(limit)..=old.max(limit)
    };
    Ok(step.part(2 * sample.cells..3 * sample.cells).ends_between(between))
}

fn equilibrium(mut sample: Sample, _: &mut Draw) -> Trial {
    let [d, h, chi] = cell(&sample.state, 0);
    let e = d / (1.0 + chi);
    sample.state = [e + e.powi(3), h, e * e].map(|value| vec![value; sample.cells]).concat();
    Ok(sample.step()?.is_steady())
}

fn contact(mut sample: Sample, _: &mut Draw) -> Trial {
    let ([d, h, chi], cells) = (cell(&sample.state, 0), sample.cells);
    for i in 0..cells {
        (sample.state[i], sample.state[cells + i]) =
            (d / (1.0 + chi) * (1.0 + sample.state[2 * cells + i]), h);
    }
    sample.scheme.eps = 1e30;
    Ok(sample.step()?.is_steady())
}

fn conservation(mut sample: Sample, _: &mut Draw) -> Trial {
    let (step, cells) = (sample.step()?, sample.cells);
    let size = step.before().iter().map(|value| value.abs()).sum();
    Ok(Check::all([0, cells].map(|start| step.part(start..start + cells).conserves(Sum::of, 0.0)))
        .scale(size))
}

fn kerr_limit(mut sample: Sample, _: &mut Draw) -> Trial {
    let mut limit = sample.after(0.0)?;
    for i in 0..sample.cells {
        limit[2 * sample.cells + i] = kerr_field(limit[i]).powi(2);
    }
    Check::reaches(&limit, |eps| Ok(sample.after(eps)?))
}

fn own_limit(mut sample: Sample, _: &mut Draw) -> Trial {
    Check::tends_to(&sample.after(0.0)?, |eps| Ok(sample.after(eps)?))
}

fn riemann_limit(draw: &mut Draw, method: Method) -> Trial {
    let [d, h] = ["d", "h"].map(|name| [(); 2].map(|()| draw.real(name, -2.0..=2.0)));
    let solve = |method, cells: usize| {
        let ends = Ends { left: End::Outflow, right: End::Outflow };
        let mut scheme = KerrDebye::new(method, false, 0.0, Line::uniform(-1.0, 1.0, cells), ends);
        let sides = [d, h, d.map(|d| kerr_field(d).powi(2))];
        let state: Vec<f64> = sides.as_flattened().iter().flat_map(|&value| vec![value; cells / 2]).collect();
        advance(&mut scheme, &state, cells, 2.0 / (3.0 * cells as f64))
    };
    let [coarse, fine] = [12, 96].map(|cells| {
        let (ours, projected) = (solve(method, cells)?, solve(Method::Implicit, cells)?);
        Ok::<_, Failure>(ours.iter().zip(projected).map(|(a, b)| (a - b).abs()).sum::<f64>() / cells as f64)
    });
    Ok(Check::at_most("the distance on the finer mesh", fine?, 0.75 * coarse?).scale(1.0))
}
