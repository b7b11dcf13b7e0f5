//! The trials of the claims.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::equations::{Heating, Plasma};
use super::iteration::{DIVERGED, Iteration};
use super::scheme::{EulerBoltzmann, Method};
use crate::schemes::fv::functional::{maximum, minimum, spread};
use crate::schemes::fv::{Failure, Line, root};
use crate::schemes::models::trials::advance;
use crate::schemes::property::{Check, Draw, Step, Sum, Trial};

/// A plasma on (0, 1), a state, and dt/dx.
struct Sample {
    method: Method,
    plasma: Plasma,
    state: Vec<f64>,
    ratio: f64,
}

impl Sample {
    /// Rough periodic data, with a pressure of at least `floor`. The steps of the linear iteration are drawn
    /// where it mostly converges, and those of the explicit control where it mostly survives.
    fn rough(draw: &mut Draw, method: Method, floor: f64) -> Self {
        let newton = matches!(method, Method::Newton(_));
        let mut plasma = parameters(draw, 3..=16, if newton { 1e-6 } else { 1e-4 }..=1.0);
        if draw.count("cold", 0..=9) == 9 && newton {
            plasma.electron_temperature = 0.0;
        }
        let (cells, low) = (plasma.cells, if newton { 0.1 } else { 0.5 });
        let n = (0..cells).map(|_| draw.magnitude("n", low..=low.recip())).collect();
        let u = draw.field("u", cells, -2.0..=2.0);
        let p = draw.field("p", cells, floor..=low.recip());
        let ratio = match method {
            Method::Newton(_) => draw.magnitude("ratio", 0.01..=10.0),
            Method::Iteration => draw.magnitude("ratio", 1e-3..=0.1),
            Method::Explicit => draw.magnitude("ratio", 1e-3..=0.05),
        };
        Self { method, plasma, state: [n, u, p].concat(), ratio }
    }

    /// Waves in all three fields: far from the limit, where u and p + Te n are constant.
    fn ill_prepared(draw: &mut Draw, method: Method) -> Self {
        let mut plasma = parameters(draw, 8..=32, 1e-12..=1e-6);
        let mut ratio = draw.real("ratio", 0.1..=1.0);
        if method == Method::Iteration {
            (ratio, plasma.gamma) = (0.1 * ratio, plasma.gamma + 1.0);
        }
        let mut wave = |name, most: f64| {
            let (size, phase) = (draw.real(name, 0.0..=most), draw.real("phase", 0.0..=TAU));
            (0..plasma.cells)
                .map(|i| 1.0 + size * (TAU * i as f64 / plasma.cells as f64 + phase).cos())
                .collect()
        };
        let fields: [Vec<f64>; 3] = [wave("n", 0.3), wave("u", 0.5), wave("p", 0.2)];
        Self { method, plasma, state: fields.concat(), ratio }
    }

    /// Makes u and the total pressure constant, and returns the latter.
    fn level(&mut self, velocity: f64) -> f64 {
        let (cells, electrons) = (self.plasma.cells, self.plasma.electron_temperature);
        let total = self.state[2 * cells] + electrons * maximum(&self.state[..cells]);
        for cell in 0..cells {
            (self.state[cells + cell], self.state[2 * cells + cell]) =
                (velocity, total - electrons * self.state[cell]);
        }
        total
    }

    fn dt(&self) -> f64 {
        self.ratio / self.plasma.cells as f64
    }

    fn scheme(&self) -> EulerBoltzmann {
        EulerBoltzmann::new(Line::uniform(0.0, 1.0, self.plasma.cells), self.plasma, self.method)
    }

    /// Some steps, as one.
    fn advance(&self, steps: usize) -> Result<Step, Failure> {
        Ok(Step::new(self.state.clone(), advance(&mut self.scheme(), &self.state, steps, self.dt())?))
    }

    /// Checks some steps, to the accuracy of their solver. A case is outside the hypotheses if the linear
    /// iteration diverges on it, or the explicit control breaks down.
    fn judge(&self, steps: usize, check: impl FnOnce(Step) -> Check) -> Trial {
        match (self.advance(steps), self.method) {
            (Ok(step), Method::Iteration) => Ok(check(step).tolerance(1e-8)),
            (Ok(step), _) => Ok(check(step).tolerance(1e-12)),
            (Err(failure), Method::Iteration) if failure.to_string().contains(DIVERGED) => {
                Ok(Check::rejected())
            }
            (Err(_), Method::Explicit) => Ok(Check::rejected()),
            (Err(failure), _) => Err(failure.into()),
        }
    }

    fn field(&self, step: &Step, field: usize) -> Step {
        step.part(field * self.plasma.cells..(field + 1) * self.plasma.cells)
    }

    fn total_pressures(&self, state: &[f64]) -> Vec<f64> {
        (0..self.plasma.cells).map(|cell| self.plasma.total_pressure(state, cell)).collect()
    }

    /// The velocity that is worth as much as the pressure, and so takes on its rounding.
    fn velocity_scale(&self) -> f64 {
        let (pressure, density) =
            (maximum(&self.total_pressures(&self.state)), minimum(&self.state[..self.plasma.cells]));
        let pushed = self.ratio * pressure / (self.plasma.eps * density);
        let resisted = self.plasma.periodic && self.method != Method::Explicit;
        if resisted { pushed.min(self.ratio.recip()) } else { pushed }
    }

    /// ln(n^gamma/p) in a cell.
    fn specific_entropy(&self, state: &[f64], cell: usize) -> Sum {
        Sum::of(&[self.plasma.gamma * state[cell].ln(), -state[2 * self.plasma.cells + cell].ln()])
    }
}

fn parameters(draw: &mut Draw, cells: RangeInclusive<usize>, eps: RangeInclusive<f64>) -> Plasma {
    Plasma {
        cells: draw.count("cells", cells),
        periodic: true,
        eps: draw.magnitude("eps", eps),
        gamma: draw.real("gamma", 1.1..=3.0),
        electron_temperature: draw.magnitude("Te", 0.1..=3.0),
    }
}

pub(super) fn energy_balance(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    let Sample { plasma, ratio, .. } = sample;
    sample.judge(1, |step| {
        let mixing =
            |cell| plasma.around(step.after(), cell).mixing(&plasma.around(step.before(), cell), ratio);
        let loss = (0..plasma.cells).map(mixing).collect::<Sum>() * (ratio * plasma.electron_temperature);
        let energy = |state: &[f64]| plasma.energy(state);
        step.conserves(energy, -loss).and(step.dissipates(energy, 0.0))
    })
}

pub(super) fn energy_kept(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    sample.judge(1, |step| step.conserves(|state| sample.plasma.energy(state), 0.0))
}

pub(super) fn energy_falls(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    sample.judge(1, |step| step.dissipates(|state| sample.plasma.energy(state), 0.0))
}

pub(super) fn cell_entropy(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.1);
    let (plasma, entropy) =
        (sample.plasma, |state: &[f64], cell| sample.specific_entropy(state, cell) * state[cell]);
    sample.judge(1, |step| {
        let flux = |face| {
            let u = plasma.value(step.after(), 1, face, 0);
            entropy(step.after(), plasma.neighbour(0, face, -isize::from(u > 0.0))) * u
        };
        let supply = |cell| (flux(cell) - flux(cell + 1)) * sample.ratio;
        step.dissipates_in_cells(plasma.cells, entropy, supply)
            .scale(maximum(sample.field(&step, 0).before()))
    })
}

pub(super) fn minimum_principle(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.1);
    sample.judge(1, |step| {
        let step = step.map(|state| {
            (0..sample.plasma.cells).map(|i| sample.specific_entropy(state, i).value()).collect()
        });
        step.stays_within(f64::NEG_INFINITY..=maximum(step.before())).scale(1.0)
    })
}

pub(super) fn positivity(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    let scale = sample.plasma.pressure_scale(&sample.state);
    sample.judge(1, |step| {
        sample.field(&step, 0).stays_positive().and(sample.field(&step, 2).stays_positive().scale(scale))
    })
}

/// A step that meets a negative value refuses to go on, and that refusal is the violation.
pub(super) fn lasting_positivity(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    Ok(match sample.advance(7) {
        Ok(step) => sample.field(&step, 0).stays_positive(),
        Err(failure) => Check::violated(&failure.to_string()),
    })
}

pub(super) fn sweep(draw: &mut Draw) -> Trial {
    let Sample { plasma, state: old, ratio, .. } = Sample::rough(draw, Method::Iteration, 0.0);
    let (mut iteration, mut state) = (Iteration::new(plasma.cells), old.clone());
    iteration.start(&plasma, &old, &mut state);
    iteration.sweep(&plasma, &old, &mut state, ratio)?;
    let pressures = iteration.deviations.iter().map(|deviation| iteration.mean + deviation).collect();
    Ok(Step::new(iteration.loads, pressures).stays_positive())
}

pub(super) fn agreement(draw: &mut Draw, periodic: bool) -> Trial {
    let mut sample = Sample::rough(draw, Method::Iteration, 0.0);
    sample.plasma.periodic = periodic;
    sample.state[sample.plasma.cells] = sample.plasma.value(&sample.state, 1, 0, 0);
    let newton = Sample { method: Method::Newton(Heating::Kinetic), state: sample.state.clone(), ..sample };
    sample.judge(1, |step| match newton.advance(1) {
        Ok(expected) => Check::agree("the step", step.after(), expected.after()),
        Err(failure) => Check::violated(&failure.to_string()),
    })
}

pub(super) fn convergence(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 1.0);
    Ok(sample.advance(1).map_or_else(|failure| Check::violated(&failure.to_string()), |_| Check::all([])))
}

pub(super) fn rest(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::rough(draw, method, 0.0);
    sample.plasma.periodic = draw.pick("periodic", &[true, false]);
    let total = sample.level(0.0);
    let (step, speed) = (sample.advance(1)?, sample.velocity_scale());
    // A velocity of rounding's size carries the other fields with it.
    let carried = if method == Method::Explicit { 1.0 } else { (sample.ratio * speed).max(1.0) };
    let scales = [carried * maximum(sample.field(&step, 0).before()), speed, carried * total];
    Ok(Check::all((0..3).map(|field| sample.field(&step, field).is_steady().scale(scales[field]))))
}

pub(super) fn contact(draw: &mut Draw, method: Method) -> Trial {
    let mut sample = Sample::rough(draw, method, 0.0);
    let (plasma, u) = (sample.plasma, sample.state[sample.plasma.cells]);
    sample.level(u);
    sample.judge(1, |step| {
        let (n, courant) = (step.after(), sample.ratio * u.abs());
        let upwind = |cell| plasma.value(n, 0, cell, if u > 0.0 { -1 } else { 1 });
        let before: Vec<f64> =
            (0..plasma.cells).map(|cell| n[cell] + courant * (n[cell] - upwind(cell))).collect();
        Check::all([
            sample.field(&step, 1).is_steady().scale(sample.velocity_scale()),
            step.map(|state| sample.total_pressures(state))
                .is_steady()
                .scale(plasma.pressure_scale(step.before())),
            Check::agree("the density", &before, &sample.state[..plasma.cells]),
        ])
    })
}

pub(super) fn conservation(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::rough(draw, method, 0.0);
    let momentum =
        |state: &[f64]| (0..sample.plasma.cells).map(|cell| sample.plasma.momentum(state, cell)).collect();
    sample.judge(1, |step| {
        let mass = sample.field(&step, 0);
        mass.conserves(Sum::of, 0.0).and(step.conserves(momentum, 0.0).scale(Sum::of(mass.before()).value()))
    })
}

pub(super) fn even_pressure(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::ill_prepared(draw, method);
    sample.judge(1, |step| {
        is_even(&sample.total_pressures(step.after()), sample.plasma.eps / sample.dt().powi(2))
    })
}

pub(super) fn even_velocity(draw: &mut Draw, method: Method) -> Trial {
    let sample = Sample::ill_prepared(draw, method);
    sample.judge(2, |step| is_even(sample.field(&step, 1).after(), sample.plasma.eps / sample.dt().powi(3)))
}

fn is_even(values: &[f64], unit: f64) -> Check {
    Check::at_most("the spread", spread(values), 0.1 * unit)
}

/// Two streams of density 1 collide. A shock runs back into each, and leaves it at rest.
pub(super) fn shock(draw: &mut Draw, method: Method) -> Trial {
    const CELLS: usize = 64;
    let (speed, p, gamma) = (draw.real("speed", 1.5..=2.5), draw.real("p", 0.1..=1.0), 1.4);
    let hugoniot = |n: f64| {
        let total = p + 1.0 + speed * speed * n / (n - 1.0);
        ((total - n) / n - p) / (gamma - 1.0) + n.ln() + 0.5 * (total + p + 1.0) * (1.0 / n - 1.0)
    };
    let exact = root::bracketed(1.01, 100.0, |n| (hugoniot(n), 0.0)).ok_or("there is no shock")?;

    let plasma = Plasma { cells: CELLS, periodic: false, eps: 1.0, gamma, electron_temperature: 1.0 };
    let u = (0..CELLS).map(|face| speed * f64::from((CELLS / 2).cmp(&face) as i8)).collect();
    // The shocks cross 24 cells, and the iteration needs short steps for that.
    let steps = if method == Method::Iteration { 2000 } else { 24 };
    let ratio = 24.0 * (exact - 1.0) / (speed * steps as f64);
    let sample = Sample { method, plasma, state: [vec![1.0; CELLS], u, vec![p; CELLS]].concat(), ratio };
    let found = sample.advance(steps)?.after()[CELLS / 2 + 10];
    Ok(Check::at_most("the error of the density", (found - exact).abs(), 0.02 * exact))
}
