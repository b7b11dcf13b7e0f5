//! The numerical fluxes. docs/models/reacting-gas.md says what each is for.

use std::array::from_fn;

use wide::{CmpEq, CmpGe};

use super::gas::Gas;
use super::lanes::{Lanes, Table, WIDTH};
use super::roe::Roe;
use super::stage::{GHOSTS, Stage};
use super::weno::reconstruct;
use crate::schemes::fv::limiter::Limiter;
use crate::schemes::fv::{End, Failure};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    WenoRoe,
    WenoLaxFriedrichs,
    WenoComponents,
    Symmetric,
    HartenYee,
    Muscl,
    PredictorCorrector,
    Rusanov,
}

/// The constants of the fluxes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    pub limiter: Limiter,
    /// delta1: a wave that is slower than this is still damped.
    pub entropy_fix: f64,
    pub weno_threshold: f64,
}

impl Tuning {
    /// Harten's psi: the size of a speed, rounded off near zero.
    #[inline]
    fn size(&self, speed: Lanes) -> Lanes {
        let (size, fix) = (speed.abs(), self.entropy_fix);
        if fix == 0.0 {
            return size;
        }
        size.cmp_ge(Lanes::splat(fix)).blend(size, (speed * speed + fix * fix) / (2.0 * fix))
    }

    #[inline]
    fn limit(&self, behind: Lanes, ahead: Lanes) -> Lanes {
        let (behind, ahead) = (behind.to_array(), ahead.to_array());
        Lanes::new(from_fn(|lane| self.limiter.slope(behind[lane], ahead[lane])))
    }
}

/// The fluxes through the faces. Face `f` has the columns `f..f + 6` of a [`Stage`] around it.
pub(super) struct Faces {
    pub tuning: Tuning,
    values: Table,
    /// alpha: the strengths of the waves between each column of the stage and the next.
    strengths: Table,
    roe: Roe,
    /// Vectors of fields: the flux being found, the states on its two sides, and two for each column around it.
    flux: Vec<Lanes>,
    sides: [Vec<Lanes>; 2],
    stencil: [[Vec<Lanes>; 6]; 2],
}

/// The column on the left of face 0.
const LEFT: usize = GHOSTS - 1;

impl Faces {
    pub fn new(gas: &Gas, cells: usize, tuning: Tuning) -> Self {
        let vector = |_| vec![Lanes::ZERO; gas.fields()];
        Self {
            tuning,
            values: Table::new(gas.fields(), cells + 1),
            strengths: Table::new(gas.fields(), cells + 2 * GHOSTS),
            roe: Roe::new(gas),
            flux: vector(0),
            sides: from_fn(vector),
            stencil: from_fn(|_| from_fn(vector)),
        }
    }

    /// Finds every flux. That of the predictor-corrector is its closing filter, which depends on dt/dx, `ratio`.
    pub fn find(&mut self, method: Method, gas: &Gas, stage: &Stage, ratio: f64) -> Result<(), Failure> {
        if matches!(method, Method::Symmetric | Method::HartenYee | Method::PredictorCorrector) {
            self.find_strengths(gas, stage);
        }
        for face in (0..=stage.cells).step_by(WIDTH) {
            match method {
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
                && method != Method::Rusanov
                && face + lane <= stage.cells
            {
                let cause = "the density or the temperature at a face is not positive, so sound has no speed";
                return Err(Failure::new(cause).in_equation("T").in_cell((face + lane).min(stage.cells - 1)));
            }
            self.values.write(face, &self.flux);
        }
        Ok(())
    }

    /// Gives each face the flux of the cell on its left (`side` 0) or on its right (1).
    pub fn copy_side(&mut self, gas: &Gas, stage: &Stage, side: usize) {
        for field in 0..gas.fields() {
            self.values.row_mut(field)[..=stage.cells]
                .copy_from_slice(&stage.flux.row(field)[LEFT + side..][..=stage.cells]);
        }
    }

    /// Writes the rate at which the fluxes change a state.
    pub fn divergence(&mut self, gas: &Gas, stage: &Stage, spacing: f64, rate: &mut [f64]) {
        let inverse = spacing.recip();
        for (field, rate) in rate.chunks_exact_mut(stage.cells).enumerate() {
            let values = self.values.row_mut(field);
            // An upwind stencil is not symmetric about a wall, so mirrored ghosts alone would let a little through.
            for (end, face) in [(&stage.ends.left, 0), (&stage.ends.right, stage.cells)] {
                if matches!(end, End::Wall) && field != gas.species.len() {
                    values[face] = 0.0;
                }
            }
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

    fn weno_roe(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        self.linearise(gas, stage, face + LEFT);
        self.project(&stage.flux, face, 0);
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let rightwards = self.roe.speed(wave).cmp_ge(Lanes::ZERO);
            let [a, b, c, d, e, f] = across(&self.stencil[0], wave);
            let side = |left, right| rightwards.blend(left, right);
            let upwind = [side(a, f), side(b, e), side(c, d), side(d, c), side(e, b)];
            *flux = reconstruct(upwind, self.tuning.weno_threshold);
        }
        self.roe.compose(&mut self.flux);
    }

    fn weno_lax_friedrichs(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        self.linearise(gas, stage, face + LEFT);
        self.project(&stage.flux, face, 0);
        self.project(&stage.conserved, face, 1);
        let threshold = self.tuning.weno_threshold;
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let speed = stage.speeds[(wave + 1).saturating_sub(gas.species.len())];
            let (f, u) = (across(&self.stencil[0], wave), across(&self.stencil[1], wave));
            let (plus, minus) =
                (|i: usize| 0.5 * (f[i] + speed * u[i]), |i: usize| 0.5 * (f[i] - speed * u[i]));
            *flux = reconstruct([plus(0), plus(1), plus(2), plus(3), plus(4)], threshold)
                + reconstruct([minus(5), minus(4), minus(3), minus(2), minus(1)], threshold);
        }
        self.roe.compose(&mut self.flux);
    }

    fn weno_components(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        for field in 0..gas.fields() {
            let [a, b, c, d, e, f] = stage.conserved.run(field, face);
            self.sides[0][field] = reconstruct([a, b, c, d, e], self.tuning.weno_threshold);
            self.sides[1][field] = reconstruct([f, e, d, c, b], self.tuning.weno_threshold);
        }
        self.roe_flux(gas);
    }

    fn muscl(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        for field in 0..gas.fields() {
            let [a, b, c, d] = stage.conserved.run(field, face + LEFT - 1);
            self.sides[0][field] = b + 0.5 * self.tuning.limit(b - a, c - b);
            self.sides[1][field] = c - 0.5 * self.tuning.limit(c - b, d - c);
        }
        self.roe_flux(gas);
    }

    /// Roe's flux between the two `sides`.
    #[inline]
    fn roe_flux(&mut self, gas: &Gas) {
        let flows = self.roe.linearise(gas, &self.sides[0], &self.sides[1]);
        self.decompose_jump();
        for (wave, strength) in self.flux.iter_mut().enumerate() {
            *strength *= self.tuning.size(self.roe.speed(wave));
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
        for (wave, flux) in self.flux.iter_mut().enumerate() {
            let [behind, alpha, ahead] = self.strengths.run(wave, face + LEFT - 1);
            let (left, right) = (self.tuning.limit(behind, alpha), self.tuning.limit(alpha, ahead));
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
            tuning.size(speed) * (left + right - 2.0 * alpha)
        });
        self.centre(stage, face);
    }

    fn harten_yee(&mut self, gas: &Gas, stage: &Stage, face: usize) {
        let tuning = self.tuning;
        self.add_waves(gas, stage, face, |[speed, alpha, left, right]| {
            let half = 0.5 * tuning.size(speed);
            let shift = alpha.cmp_eq(Lanes::ZERO).blend(Lanes::ZERO, half * (right - left) / alpha);
            half * (left + right) - tuning.size(speed + shift) * alpha
        });
        self.centre(stage, face);
    }

    fn filter(&mut self, gas: &Gas, stage: &Stage, face: usize, ratio: f64) {
        let tuning = self.tuning;
        self.add_waves(gas, stage, face, |[speed, alpha, left, right]| {
            let courant = ratio * speed;
            (tuning.size(courant) - courant * courant) * (left + right - 2.0 * alpha) * (0.5 / ratio)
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
