//! The numerical fluxes. docs/models/reacting-gas.md says what each is for.

use std::array::from_fn;

use wide::{CmpEq, CmpGe, CmpGt};

use super::gas::Gas;
use super::lanes::{Lanes, Table, WIDTH};
use super::method::{Method, Tuning};
use super::positive::PositivityLimiter;
use super::roe::Roe;
use super::stage::{GHOSTS, LEFT, Stage};
use super::weno::{reconstruct, reconstruct_z};
use crate::schemes::fv::{End, Failure};

/// The fluxes through the faces. Face `f` has the columns `f..f + 6` of a [`Stage`] around it.
pub(super) struct Faces {
    pub tuning: Tuning,
    values: Table,
    /// alpha: the strengths of the waves between each column of the stage and the next.
    strengths: Table,
    roe: Roe,
    positivity: PositivityLimiter,
    /// Vectors of fields: the flux being found, the states on its two sides, and two for each column around it.
    flux: Vec<Lanes>,
    sides: [Vec<Lanes>; 2],
    stencil: [[Vec<Lanes>; 6]; 2],
}

impl Faces {
    pub fn new(gas: &Gas, cells: usize, tuning: Tuning) -> Self {
        let vector = |_| vec![Lanes::ZERO; gas.fields()];
        Self {
            tuning,
            values: Table::new(gas.fields(), cells + 1),
            strengths: Table::new(gas.fields(), cells + 2 * GHOSTS),
            roe: Roe::new(gas),
            positivity: PositivityLimiter::new(gas),
            flux: vector(0),
            sides: from_fn(vector),
            stencil: from_fn(|_| from_fn(vector)),
        }
    }

    /// Finds every flux. That of the predictor-corrector is its closing filter. It and the limited flux of
    /// `weno-positive` depend on dt/dx, the `ratio`.
    pub fn find(&mut self, method: Method, gas: &Gas, stage: &Stage, ratio: f64) -> Result<(), Failure> {
        if matches!(method, Method::Symmetric | Method::HartenYee | Method::PredictorCorrector) {
            self.find_strengths(gas, stage);
        }
        for face in (0..=stage.cells).step_by(WIDTH) {
            match method {
                Method::WenoPositive => self.weno_hll(gas, stage, face),
                Method::WenoRoe => self.weno_roe(gas, stage, face),
                Method::WenoLaxFriedrichs => self.weno_lax_friedrichs(gas, stage, face),
                Method::WenoComponents => self.weno_components(gas, stage, face),
                Method::Symmetric => self.symmetric(gas, stage, face),
                Method::HartenYee => self.harten_yee(gas, stage, face),
                Method::Muscl => self.muscl(gas, stage, face),
                Method::PredictorCorrector => self.filter(gas, stage, face, ratio),
                Method::Rusanov => self.rusanov(stage, face),
            }
            if let Some(lane) = self.roe.breakdown()
                && !matches!(method, Method::Rusanov | Method::WenoPositive)
                && face + lane <= stage.cells
            {
                let cause =
                    format!("the density or the temperature at a face is not positive{}", method.remedy());
                return Err(Failure::new(cause).in_equation("T").in_cell((face + lane).min(stage.cells - 1)));
            }
            self.values.write(face, &self.flux);
        }
        self.close_walls(gas, stage);
        if method == Method::WenoPositive {
            self.positivity.apply(gas, stage, ratio, &mut self.values);
        }
        Ok(())
    }

    /// Gives each face the flux of the cell on its left (`side` 0) or on its right (1).
    pub fn copy_side(&mut self, gas: &Gas, stage: &Stage, side: usize) {
        for field in 0..gas.fields() {
            self.values.row_mut(field)[..=stage.cells]
                .copy_from_slice(&stage.flux.row(field)[LEFT + side..][..=stage.cells]);
        }
        self.close_walls(gas, stage);
    }

    /// An upwind stencil is not symmetric about a wall, so mirrored ghosts alone would let a little through.
    fn close_walls(&mut self, gas: &Gas, stage: &Stage) {
        for (end, face) in [(&stage.ends.left, 0), (&stage.ends.right, stage.cells)] {
            if matches!(end, End::Wall) {
                let fields = (0..gas.fields()).filter(|&field| field != gas.species.len());
                fields.for_each(|field| self.values.row_mut(field)[face] = 0.0);
            }
        }
    }

    /// Adds `ratio` times the net flux of each field in through the ends to the `inflow`.
    pub fn add_inflow(&self, stage: &Stage, ratio: f64, inflow: &mut [f64]) {
        for (field, inflow) in inflow.iter_mut().enumerate() {
            *inflow += ratio * (self.values.row(field)[0] - self.values.row(field)[stage.cells]);
        }
    }

    /// Writes the rate at which the fluxes change a state.
    pub fn divergence(&self, stage: &Stage, spacing: f64, rate: &mut [f64]) {
        let inverse = spacing.recip();
        for (field, rate) in rate.chunks_exact_mut(stage.cells).enumerate() {
            let values = self.values.row(field);
            for (rate, (left, right)) in rate.iter_mut().zip(values.iter().zip(&values[1..])) {
                *rate = (left - right) * inverse;
            }
        }
    }

    /// Linearises between a column and the next.
    #[inline]
    fn linearise(&mut self, gas: &Gas, stage: &Stage, column: usize) {
        let [left, right] = &mut self.sides;
        stage.conserved.read(column, left);
        stage.conserved.read(column + 1, right);
        self.roe.linearise(gas, left, right);
    }

    /// Puts in `stencil[slot]` the waves of the six columns of a table that lie around a face.
    #[inline]
    fn project(&mut self, table: &Table, face: usize, slot: usize) {
        for (column, vector) in (face..).zip(&mut self.stencil[slot]) {
            table.read(column, vector);
            self.roe.decompose(vector);
        }
    }

    /// Splits the flux of each wave as Harten, Lax and van Leer do, by the slowest and the fastest speed that the
    /// wave has on the stencil. That is upwinding where the speed has one sign, and damps a sonic point.
    fn weno_hll(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        self.linearise(gas, stage, face + LEFT);
        self.project(&stage.flux, face, 0);
        self.project(&stage.conserved, face, 1);
        let threshold = self.tuning.threshold(stage.sizes(face)[1]);
        let (v, a) = (stage.velocities::<6>(face), stage.sound_speeds::<6>(face));
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let sign = [0.0, 1.0, -1.0][gas.kind(wave)];
            let speeds = (0..6).map(|i| v[i] + sign * a[i]).chain([self.roe.speed(wave)]);
            let (slowest, fastest) = speeds.fold((Lanes::ZERO, Lanes::ZERO), |(low, high), speed| {
                (low.fast_min(speed), high.fast_max(speed))
            });
            let spread = fastest - slowest;
            let rightwards = spread.cmp_gt(Lanes::ZERO).blend(fastest / spread, Lanes::HALF);
            let (f, u) = (across(&self.stencil[0], wave), across(&self.stencil[1], wave));
            let part =
                |weight: Lanes, speed: Lanes, upwind: [usize; 5]| match weight.cmp_eq(Lanes::ZERO).all() {
                    true => Lanes::ZERO,
                    false => weight * reconstruct_z(upwind.map(|i| f[i] - speed * u[i]), threshold),
                };
            *flux =
                part(rightwards, slowest, [0, 1, 2, 3, 4]) + part(1.0 - rightwards, fastest, [5, 4, 3, 2, 1]);
        }
        self.roe.compose(&mut self.flux);
    }

    fn weno_roe(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        self.linearise(gas, stage, face + LEFT);
        self.project(&stage.flux, face, 0);
        let threshold = self.tuning.threshold(stage.sizes(face)[1]);
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let rightwards = self.roe.speed(wave).cmp_ge(Lanes::ZERO);
            let [a, b, c, d, e, f] = across(&self.stencil[0], wave);
            let side = |left, right| rightwards.blend(left, right);
            let upwind = [side(a, f), side(b, e), side(c, d), side(d, c), side(e, b)];
            *flux = reconstruct(upwind, threshold);
        }
        self.roe.compose(&mut self.flux);
    }

    fn weno_lax_friedrichs(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        self.linearise(gas, stage, face + LEFT);
        self.project(&stage.flux, face, 0);
        self.project(&stage.conserved, face, 1);
        let threshold = self.tuning.threshold(stage.sizes(face)[1]);
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let speed = stage.speeds[gas.kind(wave)];
            let (f, u) = (across(&self.stencil[0], wave), across(&self.stencil[1], wave));
            let (plus, minus) =
                (|i: usize| 0.5 * (f[i] + speed * u[i]), |i: usize| 0.5 * (f[i] - speed * u[i]));
            *flux = reconstruct([plus(0), plus(1), plus(2), plus(3), plus(4)], threshold)
                + reconstruct([minus(5), minus(4), minus(3), minus(2), minus(1)], threshold);
        }
        self.roe.compose(&mut self.flux);
    }

    fn weno_components(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let sizes = stage.sizes(face);
        for field in 0..gas.fields() {
            let threshold = self.tuning.threshold(sizes[gas.kind(field)]);
            let [a, b, c, d, e, f] = stage.conserved.run(field, face);
            self.sides[0][field] = reconstruct([a, b, c, d, e], threshold);
            self.sides[1][field] = reconstruct([f, e, d, c, b], threshold);
        }
        self.roe_flux(gas);
    }

    fn muscl(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let sizes = stage.sizes(face);
        for field in 0..gas.fields() {
            let size = sizes[gas.kind(field)];
            let [a, b, c, d] = stage.conserved.run(field, face + LEFT - 1);
            self.sides[0][field] = b + 0.5 * self.tuning.limit(b - a, c - b, size);
            self.sides[1][field] = c - 0.5 * self.tuning.limit(c - b, d - c, size);
        }
        self.roe_flux(gas);
    }

    /// Roe's flux between the two `sides`.
    #[inline]
    fn roe_flux(&mut self, gas: &Gas) {
        let flows = self.roe.linearise(gas, &self.sides[0], &self.sides[1]);
        self.decompose_jump();
        for (wave, strength) in self.flux.iter_mut().enumerate() {
            *strength *= self.tuning.psi(self.roe.speed(wave));
        }
        self.roe.compose(&mut self.flux);
        for (field, flux) in self.flux.iter_mut().enumerate() {
            let side = |side: usize| gas.flux(field, self.sides[side][field], &flows[side]);
            *flux = 0.5 * (side(0) + side(1) - *flux);
        }
    }

    /// Puts in `flux` the strengths of the waves between the two `sides`.
    #[inline]
    fn decompose_jump(&mut self) {
        for (jump, (left, right)) in self.flux.iter_mut().zip(self.sides[0].iter().zip(&self.sides[1])) {
            *jump = *right - *left;
        }
        self.roe.decompose(&mut self.flux);
    }

    fn find_strengths(&mut self, gas: &Gas, stage: &Stage) {
        for column in (LEFT - 1..=LEFT + 1 + stage.cells).step_by(WIDTH) {
            self.linearise(gas, stage, column);
            self.decompose_jump();
            self.strengths.write(column, &self.flux);
        }
    }

    /// Puts in `flux` the sum of the waves `term(speed, alpha, g on the left, g on the right)`, where g is
    /// the limited strength of the wave in a cell.
    #[inline]
    fn add_waves(&mut self, gas: &Gas, stage: &Stage, face: usize, term: impl Fn([Lanes; 4]) -> Lanes) {
        self.linearise(gas, stage, face + LEFT);
        let [size, ..] = stage.sizes(face);
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let [behind, alpha, ahead] = self.strengths.run(wave, face + LEFT - 1);
            let (left, right) =
                (self.tuning.limit(behind, alpha, size), self.tuning.limit(alpha, ahead, size));
            *flux = term([self.roe.speed(wave), alpha, left, right]);
        }
        self.roe.compose(&mut self.flux);
    }

    /// Replaces `flux` by half its sum with the fluxes of the two cells.
    #[inline]
    fn centre(&mut self, stage: &Stage, face: usize) {
        for (field, flux) in self.flux.iter_mut().enumerate() {
            *flux =
                0.5 * (stage.flux.get(field, face + LEFT) + stage.flux.get(field, face + LEFT + 1) + *flux);
        }
    }

    fn symmetric(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let tuning = self.tuning;
        self.add_waves(gas, stage, face, |[speed, alpha, left, right]| {
            tuning.psi(speed) * (left + right - 2.0 * alpha)
        });
        self.centre(stage, face);
    }

    fn harten_yee(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let tuning = self.tuning;
        self.add_waves(gas, stage, face, |[speed, alpha, left, right]| {
            let half = 0.5 * tuning.psi(speed);
            let shift = alpha.cmp_eq(Lanes::ZERO).blend(Lanes::ZERO, half * (right - left) / alpha);
            // Only the smooth limiter's threshold can exceed this bound, and it would make the flux jump at alpha = 0.
            let shift = shift.fast_min(2.0 * half).fast_max(-2.0 * half);
            half * (left + right) - tuning.psi(speed + shift) * alpha
        });
        self.centre(stage, face);
    }

    fn filter(&mut self, gas: &Gas, stage: &Stage, face: usize, ratio: f64) {
        let tuning = self.tuning;
        self.add_waves(gas, stage, face, |[speed, alpha, left, right]| {
            let courant = ratio * speed;
            (tuning.psi(courant) - courant * courant) * (left + right - 2.0 * alpha) * (0.5 / ratio)
        });
    }

    fn rusanov(&mut self, stage: &Stage, face: usize) {
        for (field, flux) in self.flux.iter_mut().enumerate() {
            let [left, right] = stage.conserved.run(field, face + LEFT);
            *flux = stage.fastest() * (left - right);
        }
        self.centre(stage, face);
    }
}

/// One wave in each vector of a stencil.
#[inline]
fn across([a, b, c, d, e, f]: &[Vec<Lanes>; 6], wave: usize) -> [Lanes; 6] {
    [a[wave], b[wave], c[wave], d[wave], e[wave], f[wave]]
}
