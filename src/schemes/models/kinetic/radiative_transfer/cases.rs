//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::sync::LazyLock;

use super::Velocities;
use super::scheme::{Method, Opacity, Slab, Transfer};
use crate::schemes::fv::functional::{largest, max_gap, max_norm, maximum, minimum, spread};
use crate::schemes::fv::{End, Ends, Line, Nearest, Profile, Shape};
use crate::schemes::models::trials::{any_ends, unit_step};
use crate::schemes::property::{self, Draw, Drawn, Start};
use crate::trusted::expr::Function;
use crate::trusted::input::Text;

pub(super) type Hypothesis = property::Hypothesis<Transfer>;

/// A state is taken to meet an equation if it misses by this part of the terms.
const ROUNDING: f64 = 4e-15;

pub(super) const NO_SOURCE: Hypothesis =
    Hypothesis::new("there is no source", |Transfer { slab, .. }, _| slab.source.is_none());

pub(super) const CLOSED: Hypothesis =
    Hypothesis::new("the ends are periodic or mirrors", |Transfer { slab, .. }, _| {
        [&slab.ends.left, &slab.ends.right].iter().all(|end| matches!(end, End::Periodic | End::Wall))
    });

pub(super) const UNBOUNDED: Hypothesis =
    Hypothesis::new("the ends are periodic or outflow", |Transfer { slab, .. }, _| {
        [&slab.ends.left, &slab.ends.right].iter().all(|end| matches!(end, End::Periodic | End::Outflow))
    });

pub(super) const UNIFORM_OPACITY: Hypothesis = Hypothesis::new(
    "the opacity is a constant",
    |Transfer { slab, .. }, _| matches!(&slab.opacity, Opacity::Fixed(values) if spread(values) == 0.0),
);

/// An opacity that depends on rho is tested both for what meets a face and for what it scatters.
pub(super) const THIN: Hypothesis =
    Hypothesis::new("no ordinate is below dx opacity/(2 eps)", |Transfer { slab, .. }, start| {
        let thickest = maximum(&slab.thicknesses(&start.state, start.time));
        thickest <= 2.0 * slab.eps * slab.ordinates.nodes[0]
            && maximum(&slab.all_coefficients(&start.state, start.time)) <= 1.0
    });

pub(super) const THICK: Hypothesis =
    Hypothesis::new("eps is at most dx opacity/6", |Transfer { slab, .. }, start| {
        slab.eps <= minimum(&slab.thicknesses(&start.state, start.time)) / 6.0
    })
    .warns(|_, _| {
        "eps is above dx opacity/6: intensities can turn negative, and `exponential` suits thin cells better"
            .into()
    });

pub(super) const THIRD_COURANT: Hypothesis =
    Hypothesis::new("the Courant number is at most 1/3", |transfer, start| {
        start.courant_at_most(transfer, 1.0 / 3.0)
    });

pub(super) const ISOTROPIC: Hypothesis =
    Hypothesis::new("f is isotropic in each cell", |Transfer { slab, .. }, start| {
        start.state.chunks(2 * slab.ordinates.count()).all(|f| spread(f) <= ROUNDING * max_norm(f))
    });

pub(super) const CONSTANT: Hypothesis =
    Hypothesis::new("f and what enters are one constant", |Transfer { slab, .. }, start| {
        let all = [&start.state[..], &slab.ghosts(&start.state, start.time)].concat();
        spread(&all) <= ROUNDING * max_norm(&all)
    });

pub(super) const LINEAR: Hypothesis = Hypothesis::new(
    "f and what enters are a + b (optical depth - eps mu)",
    |Transfer { slab, .. }, start| {
        let (thicknesses, ghosts) =
            (slab.thicknesses(&start.state, start.time), slab.ghosts(&start.state, start.time));
        let ([left, right], offset) = (slab.means(&ghosts, 0), slab.eps * slab.ordinates.mean_of(|_, mu| mu));
        let slope = (right - left) / (thicknesses.iter().sum::<f64>() + 2.0 * offset);
        is_near(slab, start, &linear_state(slab, &thicknesses, left + slope * offset, slope))
    },
);

pub(super) const CONSTANT_FLUX: Hypothesis = Hypothesis::new(
    "f and what enters are the discrete state of one flux",
    |Transfer { slab, .. }, start| {
        let (thicknesses, ghosts) =
            (slab.thicknesses(&start.state, start.time), slab.ghosts(&start.state, start.time));
        // The flux is best known at the thickest face.
        let (face, _) = largest(thicknesses.iter().copied());
        let flux = 2.0 * slab.flux(face, slab.incoming(&start.state, &ghosts, face));
        let [expected, entering] = flux_state(slab, &thicknesses, slab.means(&ghosts, 0)[0], flux);
        // Only the means of the ghosts count.
        let n = slab.ordinates.count();
        let gaps = [0, 1].map(|side| slab.means(&entering, 0)[side] - slab.means(&ghosts, 0)[side]);
        let entering = (0..2 * n).map(|i| ghosts[i] + gaps[i / n]).collect();
        is_near(slab, start, &[expected, entering])
    },
);

/// Whether a start has this state and these ghosts.
fn is_near(slab: &Slab, start: &Start, expected: &[Vec<f64>; 2]) -> bool {
    let found = [&start.state[..], &slab.ghosts(&start.state, start.time)].concat();
    max_gap(&found, &expected.concat()) <= 2.0 * ROUNDING * max_norm(&found)
}

/// A state and its ghosts, from f against the cell, the ordinate's index and the direction, 1 or -1. Cells are
/// counted from the left ghost.
fn tabulate(slab: &Slab, f: impl Fn(usize, usize, f64) -> f64) -> [Vec<f64>; 2] {
    let (n, cells, f) = (slab.ordinates.count(), slab.line.cells(), &f);
    let half = |cell: usize, direction: f64| (0..n).map(move |a| f(cell, a, direction));
    let state = (1..=cells).flat_map(|cell| half(cell, 1.0).chain(half(cell, -1.0)));
    [state.collect(), half(0, 1.0).chain(half(cells + 1, -1.0)).collect()]
}

/// The sums of the first 0, 1, 2, ... of the `terms`.
fn partial_sums(terms: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = terms.scan(0.0, |sum, term| {
        *sum += term;
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// f = `level` + `slope` (optical depth - eps mu), with the depth taken from the left ghost.
fn linear_state(slab: &Slab, thicknesses: &[f64], level: f64, slope: f64) -> [Vec<f64>; 2] {
    let depths = partial_sums(thicknesses.iter().copied());
    tabulate(slab, |cell, a, direction| {
        level + slope * (depths[cell] - slab.eps * direction * slab.ordinates.nodes[a])
    })
}

/// rho falls by Z (1/K - 2 eps) across a face, and f = rho -+ eps Z (1 - 2 k/K) at the face that it comes from. Z
/// is the `flux`, and U is `entering` at the left.
fn flux_state(slab: &Slab, thicknesses: &[f64], entering: f64, flux: f64) -> [Vec<f64>; 2] {
    let eps = slab.eps;
    let k = |face: usize, mu: f64| 2.0 * mu * mu / (thicknesses[face] + 2.0 * eps * mu);
    let means: Vec<f64> =
        (0..thicknesses.len()).map(|face| slab.ordinates.mean_of(|_, mu| k(face, mu))).collect();
    let falls = partial_sums(means.iter().map(|mean| 1.0 / mean - 2.0 * eps));
    tabulate(slab, |cell, a, direction| {
        let face = (cell + usize::from(direction < 0.0)).clamp(1, means.len()) - 1;
        let rho = entering - flux * (eps + falls[cell]);
        rho - direction * eps * flux * (1.0 - 2.0 * k(face, slab.ordinates.nodes[a]) / means[face])
    })
}

/// Any slab with cells of width 0.1, and intensities in [0, 1]. `eps` is drawn in units of dx.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<Transfer> {
    let mut slab = any_slab(draw, method);
    let (cells, n) = (slab.line.cells(), slab.ordinates.count());
    let state = if draw.assumes(LINEAR) || draw.assumes(CONSTANT_FLUX) {
        let (level, slope) = (draw.real("level", 0.0..=1.0), draw.real("slope", -1.0..=1.0));
        let thicknesses: Vec<f64> = (0..=cells).map(|face| slab.thickness(face, 0.0)).collect();
        let build = if draw.assumes(LINEAR) { linear_state } else { flux_state };
        let [state, ghosts] = build(&slab, &thicknesses, level, slope);
        let [left, right] = [0, n].map(|first| End::Given(inflow(&slab.ordinates, &ghosts[first..][..n])));
        slab.ends = Ends { left, right };
        state
    } else if draw.assumes(CONSTANT) {
        let level = draw.real("level", 0.0..=1.0);
        slab.ends = any_ends(draw, true, |_| vec![level.into()]);
        vec![level; 2 * n * cells]
    } else {
        slab.ends = any_boundary(draw, &slab.ordinates);
        any_intensities(draw, &slab)
    };
    if draw.assumes(THICK) {
        slab.eps = slab.eps.min(minimum(&slab.thicknesses(&state, 0.0)) / 6.0);
    }
    let mut transfer = Transfer::new(slab);
    let mut start = Start::draw(draw, &mut transfer, state);
    if draw.assumes(THIRD_COURANT) {
        start.dt = unit_step(&mut transfer, &start.state) * draw.magnitude("part", 0.05..=1.0) / 3.0;
    }
    Ok((transfer, start))
}

/// A slab with outflow ends. Its opacity may vanish in places, if the scheme takes that.
fn any_slab(draw: &mut Draw, method: Method) -> Slab {
    const LARGEST_OPACITY: f64 = 5.2;
    static NONLINEAR: LazyLock<Function> =
        LazyLock::new(|| Function::built_in("0.2 + 1/(0.2 + rho + x)", &["x", "rho"]));
    let (cells, ordinates) =
        (draw.count("cells", 1..=10), Velocities::legendre(draw.count("ordinates", 2..=8)));
    let line = Line::uniform(0.0, 0.1 * cells as f64, cells);
    let value = |draw: &mut Draw| match draw.magnitude("opacity", 0.05..=LARGEST_OPACITY) {
        opacity if opacity < 0.06 && method.scatters() => 0.0,
        opacity => opacity,
    };
    let opacity = if draw.assumes(UNIFORM_OPACITY) {
        Opacity::Fixed(vec![value(draw); cells + 1])
    } else if !draw.assumes(LINEAR) && !draw.assumes(CONSTANT_FLUX) && draw.count("nonlinear", 0..=3) == 3 {
        Opacity::Nonlinear(NONLINEAR.clone())
    } else {
        Opacity::Fixed((0..=cells).map(|_| value(draw)).collect())
    };
    let least = if draw.assumes(THIN) { 0.1 * LARGEST_OPACITY / (2.0 * ordinates.nodes[0]) } else { 0.0 };
    let eps = match draw.magnitude("eps", 1e-3..=1e2) {
        eps if method == Method::Rosseland || eps < 2e-3 && !method.scatters() => 0.0,
        eps => least + 0.1 * eps,
    };
    let source = (!draw.assumes(NO_SOURCE) && draw.flag("emits")).then(|| {
        let table = Shape::Table {
            points: line.faces().to_vec(),
            values: draw.field("source", cells + 1, -10.0..=10.0),
        };
        Profile::new(table, &["x", "t"], Text::standalone("source", ""))
    });
    Slab {
        method,
        line,
        ends: Ends { left: End::Outflow, right: End::Outflow },
        ordinates,
        eps,
        opacity,
        source,
    }
}

fn any_boundary(draw: &mut Draw, ordinates: &Velocities) -> Ends {
    let both = |end: End| [Ends::PERIODIC, Ends { left: end.clone(), right: end }];
    if draw.assumes(CLOSED) {
        draw.pick("walls", &both(End::Wall))
    } else if draw.assumes(UNBOUNDED) {
        draw.pick("outflow", &both(End::Outflow))
    } else {
        any_ends(draw, true, |draw| inflow(ordinates, &draw.field("inflow", ordinates.count(), 0.0..=1.0)))
    }
}

/// `rosseland` is given only isotropic states.
fn any_intensities(draw: &mut Draw, slab: &Slab) -> Vec<f64> {
    let (cells, n) = (slab.line.cells(), slab.ordinates.count());
    if slab.method == Method::Rosseland || draw.assumes(ISOTROPIC) {
        return draw.field("rho", cells, 0.0..=1.0).into_iter().flat_map(|rho| vec![rho; 2 * n]).collect();
    }
    let [u, v] = ["u", "v"].map(|name| draw.field(name, cells * n, 0.0..=1.0));
    u.chunks(n).zip(v.chunks(n)).flat_map(|(u, v)| [u, v].concat()).collect()
}

/// The data of an end that lets in these `values` along the ordinates.
fn inflow(ordinates: &Velocities, values: &[f64]) -> Vec<Profile> {
    let points =
        [1.0, -1.0].into_iter().flat_map(|sign| ordinates.nodes.iter().map(move |mu| [0.0, sign * mu]));
    let shape = Shape::Scattered { points: Nearest::new(points), values: values.repeat(2) };
    vec![Profile::new(shape, &["t", "mu"], Text::standalone("f", ""))]
}
