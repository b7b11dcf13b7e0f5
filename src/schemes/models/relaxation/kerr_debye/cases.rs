//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use super::scheme::{KerrDebye, Method, cell, field};
use crate::schemes::fv::functional::{max_gap, max_norm};
use crate::schemes::fv::{End, Ends, Line, Profile, Shape};
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{self, Draw, Drawn, Start};
use crate::trusted::input::Text;

pub(super) type Hypothesis = property::Hypothesis<KerrDebye>;

/// A state is taken to meet an equation if it misses by this part of the terms.
const ROUNDING: f64 = 4e-15;

pub(super) const FIRST_ORDER: Hypothesis =
    Hypothesis::new("the order is 1", |medium, _| !medium.second_order);

pub(super) const PHYSICAL: Hypothesis =
    Hypothesis::new("chi >= 0 in the cells and the ghosts", |medium, start| {
        let states = states(medium, start);
        let size = states.iter().map(|&w| w[2] + field(w).powi(2)).fold(0.0, f64::max);
        states.iter().all(|w| w[2] >= -ROUNDING * size)
    });

pub(super) const NO_FALL: Hypothesis =
    Hypothesis::new("no given chi falls during the step", |medium, start| {
        let [now, later] = [start.time, start.time + start.dt].map(|time| medium.ghosts(&start.state, time));
        now.iter().zip(later).all(|(now, later)| later[2] >= now[2])
    });

pub(super) const CLOSED: Hypothesis = Hypothesis::new("the ends are periodic or walls", |medium, _| {
    [&medium.ends.left, &medium.ends.right].iter().all(|end| matches!(end, End::Periodic | End::Wall))
});

pub(super) const WEAK: Hypothesis =
    Hypothesis::new("|e|, |h| and sqrt(chi) are at most 1/2", |medium, start| {
        states(medium, start)
            .iter()
            .all(|&w| field(w).abs().max(w[1].abs()) <= 0.5 + ROUNDING && w[2] <= 0.25)
    });

/// Each face of a cell needs w (e^2/(1 + (1 - w) chi + w e^2) + 1/2) <= 1, with w = dx r/(2 eps + dx r).
pub(super) const MILD: Hypothesis = Hypothesis::new(
    "dx/eps is small for the field at each face, as it always is for |e| <= 1",
    |medium, start| {
        medium.prepare(&start.state, start.time);
        medium.faces.windows(2).enumerate().all(|(i, faces)| {
            let chi = cell(&start.state, i)[2];
            let w = 1.0 / (1.0 + 2.0 * medium.eps / (medium.line.spacing() * (1.0 + chi).sqrt()));
            faces
                .iter()
                .map(|face| w * face.e * face.e)
                .all(|pull| pull / (1.0 + (1.0 - w) * chi + pull) + 0.5 * w <= 1.0)
        })
    },
)
.warns(|_, _| {
    "the field is strong for this dx/eps, so the energy can grow; keep `cfl` below 1/3, or take `implicit`"
        .into()
});

pub(super) const CONTACT: Hypothesis =
    Hypothesis::new("e and h are constant, in the ghosts too", |medium, start| {
        let fields: Vec<[f64; 2]> = states(medium, start).iter().map(|&w| [field(w), w[1]]).collect();
        fields.iter().all(|pair| max_gap(pair, &fields[0]) <= ROUNDING * max_norm(pair))
    });

pub(super) const RELAXED: Hypothesis = Hypothesis::new("chi = e^2", |medium, start| {
    states(medium, start).iter().all(|&w| (w[2] - field(w).powi(2)).abs() <= ROUNDING * w[2])
});

/// d, h and chi of the cells, and of the ghosts at both ends of the step.
fn states(medium: &KerrDebye, start: &Start) -> Vec<[f64; 3]> {
    let ghosts = [start.time, start.time + start.dt].map(|time| medium.ghosts(&start.state, time));
    (0..medium.line.cells()).map(|i| cell(&start.state, i)).chain(ghosts.into_iter().flatten()).collect()
}

/// Any medium, where |e|, |h| and sqrt(chi) are at most a drawn `strength`. `eps` is drawn in units of dx.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<KerrDebye> {
    let (cells, dx) = (draw.count("cells", 1..=10), draw.magnitude("dx", 1e-3..=1e3));
    let strongest = if draw.assumes(WEAK) {
        0.5
    } else if draw.assumes(MILD) {
        2.0
    } else {
        10.0
    };
    let strength = draw.magnitude("strength", 0.05..=strongest);
    let uniform = draw.assumes(CONTACT).then(|| ["e", "h"].map(|name| draw.real(name, -strength..=strength)));
    let any_states = |draw: &mut Draw, count: usize| -> Vec<[f64; 3]> {
        let [e, h] = [0, 1].map(|i| match uniform {
            Some(values) => vec![values[i]; count],
            None => draw.field(["e", "h"][i], count, -strength..=strength),
        });
        let chi = match draw.assumes(RELAXED) {
            true => e.iter().map(|e| e * e).collect(),
            false => draw.field("chi", count, 0.0..=strength * strength),
        };
        (0..count).map(|i| [e[i] * (1.0 + chi[i]), h[i], chi[i]]).collect()
    };
    let inside = any_states(draw, cells);
    let ends = match draw.assumes(CLOSED) {
        true => draw.pick("walls", &[Ends::PERIODIC, Ends { left: End::Wall, right: End::Wall }]),
        // A wall reverses e.
        false => any_ends(draw, uniform.is_none_or(|[e, _]| e == 0.0), |draw| {
            let moments = if draw.assumes(NO_FALL) { 1 } else { 2 };
            changing(&any_states(draw, moments), 1e-3 * dx)
        }),
    };
    let eps = Some(draw.magnitude("eps", 1e-6..=1e3)).filter(|&eps| eps >= 1e-5).unwrap_or(0.0);
    let second_order = !draw.assumes(FIRST_ORDER) && draw.count("order", 1..=2) == 2;
    let mut medium =
        KerrDebye::new(method, second_order, eps * dx, Line::uniform(0.0, dx * cells as f64, cells), ends);
    let state = (0..3).flat_map(|field| inside.iter().map(move |w| w[field])).collect();
    let start = Start::draw(draw, &mut medium, state);
    Ok((medium, start))
}

/// Boundary values that go from the first of the `states` to the last in a time that is `short` beside a step.
fn changing(states: &[[f64; 3]], short: f64) -> Vec<Profile> {
    let table = |field: usize| Shape::Table {
        points: vec![0.0, short],
        values: vec![states[0][field], states[states.len() - 1][field]],
    };
    (0..3).map(|field| Profile::new(table(field), &["t"], Text::standalone("boundary", ""))).collect()
}
