//! A scheme seen in the kinetic variables f_i, with the hypotheses and the data that go with them.

use super::Equilibria;
use crate::schemes::fv::functional::{extent, max_gap, max_norm};
use crate::schemes::fv::{End, Ends, Evolution, Failure, Line, Profile, brief};
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::{Draw, Hypothesis, Start};

/// A state is taken to meet an equation if it misses by this part of the terms.
const ROUNDING: f64 = 4e-15;

/// A distribution holds the cells of each velocity in turn. A padded one has a ghost at each end of those.
pub(super) trait KineticForm: Evolution + Sized {
    const ENCLOSED: Hypothesis<Self> = Hypothesis::new(
        "the data lie in a box M_i(k0) <= f_i <= M_i(k1) where no M_i falls",
        |scheme: &mut Self, start| scheme.enclosure(start).is_some(),
    )
    .warns(|scheme, start| {
        let padded = scheme.padded(start);
        let equilibria = scheme.equilibria();
        let cause = match equilibria.first_decrease(extent(&equilibria.moments(&padded)[0])) {
            Some(u) => format!(
                "an equilibrium decreases at u = {}, where f' = {}",
                brief(u),
                brief(equilibria.flux.speed(u))
            ),
            None => "the data are far from equilibrium".to_owned(),
        };
        format!("{cause}: the velocities are too slow, and u can leave its bounds")
    });

    const UNIFORM: Hypothesis<Self> =
        Hypothesis::new("the cells and the ghosts hold one equilibrium", |scheme: &mut Self, start| {
            let padded = scheme.padded(start);
            let level = scheme.equilibria().moments(&padded)[0][0];
            let uniform = scheme.equilibria().uniform(level, scheme.line().cells() + 2);
            max_gap(&padded, &uniform) <= ROUNDING * max_norm(&padded)
        });

    const PERIODIC: Hypothesis<Self> =
        Hypothesis::new("the ends are periodic", |scheme: &mut Self, _| scheme.ends().is_periodic());

    const NO_INFLOW: Hypothesis<Self> = Hypothesis::new("no end has given values", |scheme: &mut Self, _| {
        ![&scheme.ends().left, &scheme.ends().right].iter().any(|end| matches!(end, End::Given(_)))
    });

    fn equilibria(&self) -> &Equilibria;

    fn line(&self) -> &Line;

    fn ends(&self) -> &Ends;

    /// The distribution of a state.
    fn distribution(&self, state: &[f64]) -> Vec<f64>;

    /// The state of a distribution.
    fn state(&self, f: &[f64]) -> Vec<f64>;

    /// The padded distribution from which a step starts.
    fn padded(&mut self, start: &Start) -> Vec<f64>;

    /// The flux of u through each face, if this step started from another `padded` distribution.
    fn fluxes(&mut self, padded: &[f64], start: &Start) -> Result<Vec<f64>, Failure>;

    /// A bound on the coefficients of the step, which multiply its rounding.
    fn gain(&mut self, start: &Start) -> f64;

    /// See [`Equilibria::enclosure`].
    fn enclosure(&mut self, start: &Start) -> Option<[f64; 2]> {
        let padded = self.padded(start);
        self.equilibria().enclosure(&padded)
    }

    /// For two velocities: whether v is constant, and a^2 u_x = (psi - v)/eps at each face. `face` gives eps and psi
    /// from the number of a face and u on its two sides.
    fn is_chain(&self, padded: &[f64], face: impl Fn(usize, [f64; 2]) -> [f64; 2]) -> bool {
        let ([u, v], a) = (self.equilibria().moments(padded), self.equilibria().fastest());
        let slack = ROUNDING * max_norm(padded);
        let balances = |(j, pair): (usize, &[f64])| {
            let [eps, psi] = face(j, [pair[0], pair[1]]);
            let conductance = a * a * eps / self.line().spacing();
            (conductance * (pair[1] - pair[0]) - (psi - v[0])).abs() <= slack * (a + conductance)
        };
        v.iter().all(|other| (other - v[0]).abs() <= slack * a) && u.windows(2).enumerate().all(balances)
    }
}

impl Equilibria {
    /// A distribution between the equilibria of a `range`, with its own level for each velocity and cell.
    pub fn draw(&self, draw: &mut Draw, name: &str, cells: usize, [low, high]: [f64; 2]) -> Vec<f64> {
        let mut field = |i: usize| {
            draw.field(name, cells, low..=high).into_iter().map(|k| self.at(i, k)).collect::<Vec<_>>()
        };
        (0..self.count()).flat_map(&mut field).collect()
    }
}

/// A distribution on so many `cells`, and ends, within the equilibria of a `range`. A given end has the first
/// `fields` of u and v.
pub(super) fn any_data<S: KineticForm>(
    draw: &mut Draw,
    equilibria: &Equilibria,
    cells: usize,
    range: [f64; 2],
    fields: usize,
) -> (Vec<f64>, Ends) {
    let given = |f: &[f64]| equilibria.moments(f)[..fields].iter().map(|moment| moment[0].into()).collect();
    if draw.assumes(S::UNIFORM) {
        let level = draw.real("level", range[0]..=range[1]);
        let ends = any_ends(draw, false, |_| given(&equilibria.uniform(level, 1)));
        return (equilibria.uniform(level, cells), ends);
    }
    let ends = if draw.assumes(S::PERIODIC) {
        Ends::PERIODIC
    } else if draw.assumes(S::NO_INFLOW) {
        draw.pick("left", &[Ends::PERIODIC, Ends { left: End::Outflow, right: End::Outflow }])
    } else {
        any_ends(draw, false, |draw| given(&equilibria.draw(draw, "ghost", 1, range)))
    };
    (equilibria.draw(draw, "k", cells, range), ends)
}

/// u and then v of a state for [`KineticForm::is_chain`], and the ends that hold it. Each face is solved by
/// iteration, which needs an eps of a few times dx/a.
pub(super) fn any_chain(
    draw: &mut Draw,
    line: &Line,
    speed: f64,
    face: impl Fn(usize, [f64; 2]) -> [f64; 2],
) -> (Vec<f64>, Ends) {
    let (mut u, v) = (vec![draw.real("first", -0.3..=0.3)], draw.real("v", -0.2..=0.2));
    for j in 0..=line.cells() {
        let improved = |next: f64, _| {
            let [eps, psi] = face(j, [u[j], next]);
            u[j] + line.spacing() / (speed * speed * eps) * (psi - v)
        };
        u.push((0..60).fold(u[j], improved));
    }
    with_ghosts(&u, v)
}

/// u and then v in the cells, and given ends, from a padded `u` and a constant `v`.
pub(super) fn with_ghosts(u: &[f64], v: f64) -> (Vec<f64>, Ends) {
    let (cells, end) = (u.len() - 2, |u: f64| End::Given(vec![Profile::from(u), v.into()]));
    ([&u[1..=cells], &vec![v; cells]].concat(), Ends { left: end(u[0]), right: end(u[cells + 1]) })
}
