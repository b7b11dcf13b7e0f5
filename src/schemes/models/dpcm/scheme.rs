//! Backward Euler for the whole model, on vertex-centred finite volumes that move with the layer.

use super::equations::{CURRENT_WEIGHTS, Control, Equations};
use super::physics::{CHARGES, Physics, SPECIES};
use super::terms::{FIELDS, GLOBALS, GROWTH, POTENTIAL, SPEED};
use crate::schemes::fv::bordered::Bordered;
use crate::schemes::fv::functional::x_ln_x;
use crate::schemes::fv::nonlinear::{self, Continuation, Newton, geometric};
use crate::schemes::fv::tridiagonal::Tridiagonal;
use crate::schemes::fv::{Diagnostics, Evolution, Failure, Line, Profile, Solution};

/// A layer that is thinner than this, in reference lengths, and still shrinks, has dissolved.
const THINNEST: f64 = 1e-4;
const NEWTON: nonlinear::Control = nonlinear::Control { tolerance: 1e-9, iterations: 60, halvings: 0 };
/// A continuation starts from this part of the step, since the model's time scales span 17 decades.
const EASY_STEP: f64 = 1e-20;
/// The numbers in a state after its nodes.
const TAIL: usize = GLOBALS + 5;

/// The parts of a state, in their order. Its nodes and globals are the unknowns of the last step.
pub(super) struct State<'a> {
    pub nodes: &'a [[f64; FIELDS]],
    pub globals: [f64; GLOBALS],
    pub thickness: f64,
    /// How far the metal has receded.
    pub corroded: f64,
    /// What passed into the metal in unit time over the last step, of each species.
    pub outflow: [f64; 3],
}

impl<'a> State<'a> {
    pub fn of(state: &'a [f64]) -> Self {
        let (nodes, &[growth, speed, potential, thickness, corroded, c, n, p]) =
            state.split_last_chunk::<TAIL>().expect("a state ends with its scalars");
        Self {
            nodes: nodes.as_chunks().0,
            globals: [growth, speed, potential],
            thickness,
            corroded,
            outflow: [c, n, p],
        }
    }

    /// psi for 0, and then the densities.
    pub fn field(&self, field: usize) -> Vec<f64> {
        self.nodes.iter().map(|values| values[field]).collect()
    }
}

pub(super) struct Corrosion {
    pub physics: Physics,
    /// A mesh of (-1, 1), whose faces are the nodes.
    pub line: Line,
    /// The potential in volts, or the scaled current, against time.
    pub control: (Control, Profile),
    newton: Newton,
    continuation: Continuation,
    jacobian: Bordered,
    scratch: [Vec<f64>; 2],
}

impl Corrosion {
    pub fn new(physics: Physics, line: Line, control: (Control, Profile)) -> Self {
        let nodes = line.cells() + 1;
        // A density's row reaches psi at the node before, and the same density at the node after.
        let jacobian = Bordered::new(FIELDS * nodes, 2 * FIELDS - 1, GLOBALS);
        let scratch = [vec![0.0; nodes], vec![0.0; nodes]];
        Self {
            physics,
            line,
            control,
            newton: Newton::default(),
            continuation: Continuation::new(1.0, 1e-6),
            jacobian,
            scratch,
        }
    }

    /// The state with these densities, whose psi solves Poisson's equation at the potential `volts`.
    pub fn start(&self, densities: &[Vec<f64>; 3], thickness: f64, volts: f64) -> Result<Vec<f64>, Failure> {
        let (Physics { lambda2, rho_hl, alpha, dpsi, gamma, .. }, line) = (self.physics.clone(), &self.line);
        let last = line.cells();
        let links: Vec<f64> = line.widths().iter().map(|width| width.recip()).collect();
        let links =
            [&[thickness / (2.0 * alpha[0])], links.as_slice(), &[thickness / (2.0 * alpha[1])]].concat();
        let (mut matrix, mut psi) = (Tridiagonal::new(last + 1), Vec::new());
        for node in 0..=last {
            matrix.set_row(node, [-links[node], links[node] + links[node + 1], -links[node + 1]]);
            let charge = rho_hl
                + CHARGES.iter().zip(densities).map(|(charge, density)| charge * density[node]).sum::<f64>();
            psi.push(thickness * thickness * line.gap(node) * charge / (4.0 * lambda2));
        }
        psi[0] += links[0] * dpsi[0];
        psi[last] += links[last + 1] * (gamma * volts - dpsi[1]);
        matrix.solve(&mut psi)?;
        let [c, n, p] = densities;
        let nodes = (0..=last).flat_map(|node| [psi[node], c[node], n[node], p[node]]);
        Ok(nodes.chain([0.0, 0.0, gamma * volts, thickness, 0.0, 0.0, 0.0, 0.0]).collect())
    }
}

impl Evolution for Corrosion {
    fn step(&mut self, old: &[f64], new: &mut [f64], time: f64, dt: f64) -> Result<(), Failure> {
        let before = State::of(old);
        if before.thickness < THINNEST && before.globals[GROWTH] < 0.0 {
            return Err(Failure::new("the oxide layer has dissolved").in_equation("ell").in_cell(0));
        }
        let Self {
            physics,
            line,
            control: (control, given),
            newton,
            continuation,
            jacobian,
            scratch: [density, carried],
        } = self;
        let unit = if *control == Control::Potential { physics.gamma } else { 1.0 };
        let control = (*control, unit * given.at(&[time + dt]));
        let mut equations = Equations {
            physics,
            line,
            old: before.nodes,
            old_thickness: before.thickness,
            dt,
            control,
            jacobian,
        };

        let (x, tail) = new.split_at_mut(old.len() - TAIL + GLOBALS);
        x.copy_from_slice(&old[..x.len()]);
        let growth = x.len() - GLOBALS + GROWTH;
        // A solution beyond a fold is not where the layer goes, so the step fails there and can be shortened.
        continuation.follow_to_fold(x, |s, x| {
            equations.dt = geometric(EASY_STEP * dt, dt, s);
            x[growth] =
                x[growth].clamp(-0.5 * before.thickness / equations.dt, before.thickness / equations.dt);
            newton.solve(&mut equations, x, NEWTON)
        })?;

        // Newton's densities may be negative by its tolerance. One more linear solve puts that right.
        for species in 0..3 {
            equations.guess(x).transport(species, density, carried);
            x.as_chunks_mut::<FIELDS>()
                .0
                .iter_mut()
                .zip(&*density)
                .for_each(|(values, density)| values[1 + species] = *density);
        }
        let guess = equations.guess(x);
        tail.copy_from_slice(&[
            guess.thickness(),
            before.corroded + dt * guess.globals[SPEED],
            0.0,
            0.0,
            0.0,
        ]);
        for (species, outflow) in tail[2..].iter_mut().enumerate() {
            guess.outflow(species, &mut |weight, term| {
                *outflow += weight * term.value / (2.0 * guess.thickness())
            });
        }
        Ok(())
    }

    fn solution(&self, state: &[f64]) -> Solution {
        let state = State::of(state);
        let half = state.thickness / 2.0;
        let x = self.line.faces().iter().map(|node| half * (node + 1.0)).collect();
        let solution = Solution::on_points(x, self.line.gaps().iter().map(|gap| half * gap).collect());
        let solution = solution.of_length(state.thickness).labelled("depth in the oxide, x / L0");
        let labels = ["scaled potential ψ", "oxygen vacancies C", "electrons N", "ferric cations P"];
        let names = ["psi"].into_iter().chain(SPECIES).zip(labels).enumerate();
        names.fold(solution, |solution, (field, (name, label))| {
            solution.with(name, state.field(field)).labelled(label)
        })
    }

    fn diagnostics(&self, state: &[f64], time: f64) -> Diagnostics {
        let (state, physics) = (State::of(state), &self.physics);
        let densities = || {
            state
                .nodes
                .iter()
                .enumerate()
                .flat_map(|(node, values)| values[1..].iter().map(move |&u| (node, u)))
        };
        let integral = |f: fn(f64) -> f64| {
            densities().map(|(node, u)| state.thickness / 2.0 * self.line.gap(node) * f(u)).sum()
        };
        let released = |species: usize| {
            let rates = physics.rates(species, 0, state.nodes[0][0]);
            (rates.beta * state.nodes[0][1 + species] - rates.gamma) / physics.eps[species]
        };
        // Speeds and fluxes belong to a step, so there are none before the first.
        let stepped = |value: f64| if time > 0.0 { value } else { f64::NAN };
        let current = CURRENT_WEIGHTS.iter().zip(state.outflow).map(|(share, outflow)| share * outflow).sum();
        Diagnostics::new(
            integral(|u| u),
            integral(|u| x_ln_x(u) - u),
            densities().fold(f64::INFINITY, |least, (_, u)| least.min(u)),
        )
        .with_outflows(stepped((0..3).map(released).sum()), stepped(state.outflow.iter().sum()))
        .with("delta", stepped(state.globals[SPEED]))
        .with("ell", state.thickness)
        .with("j_tot", stepped(current))
        .with("va", state.globals[POTENTIAL] / physics.gamma)
        .with("corroded", state.corroded)
    }

    /// That of the vacancies, which move the interface with the metal.
    fn time_scale(&mut self, state: &[f64], _time: f64) -> Option<f64> {
        Some(self.physics.eps[0] * State::of(state).thickness.powi(2))
    }

    /// A wave is steady though it travels, so only the profiles and the thickness count.
    fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let (a, b) = (State::of(a), State::of(b));
        let pairs = a.nodes.as_flattened().iter().zip(b.nodes.as_flattened());
        let thickness = (a.thickness - b.thickness).abs() / a.thickness.max(b.thickness);
        pairs.fold(thickness, |largest, (a, b)| largest.max((a - b).abs() / (1.0 + a.abs())))
    }
}
