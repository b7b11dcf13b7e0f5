//! What the verifier is handed: exact decimals, none of which it believes.

use serde::{Deserialize, Serialize};

use crate::trusted::bvp::Shape;
use crate::trusted::chebyshev::Space;
use crate::trusted::interval::Decimal;

/// The choices that fix the space of a proof.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Discretisation {
    /// The ends of the pieces, from 0 to 1, as fractions of the domain.
    pub(crate) cuts: Vec<Decimal>,
    /// The number `K` of modes on which the approximate inverse acts.
    pub(crate) modes: usize,
    /// The weight of the norm, which must be a double.
    pub(crate) nu: Decimal,
    /// The bits with which residuals are enclosed.
    pub(crate) precision: u32,
}

/// Values for all unknowns of a lifted system.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Approximation {
    /// Chebyshev coefficients by piece, field and mode. Those that are missing at the end are zero.
    pub(crate) fields: Vec<Vec<Vec<Decimal>>>,
    pub(crate) scalars: Vec<Decimal>,
}

/// A centre to be verified: one approximation, or a Chebyshev series of them over a range of the free parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Draft {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) range: Option<[Decimal; 2]>,
    pub(crate) terms: Vec<Approximation>,
}

impl Discretisation {
    /// The most modes of all fields of one piece, and the most components of a whole problem.
    pub(crate) const MATRIX_LIMIT: usize = 4000;
    /// The most numbers in the approximate inverse and its working copies.
    const INVERSE_LIMIT: usize = 100_000_000;
    /// The most multiplications in forming it.
    const WORK_LIMIT: usize = 200_000_000_000;
    /// The most operations in the rates and their derivatives, times the modes: each operation keeps a series.
    const SERIES_LIMIT: usize = 2_000_000;
    /// The highest degree in the free parameter.
    const DEGREE_LIMIT: usize = 64;

    /// Whether a proof of this size, with `terms` approximations, is within the limits.
    pub(crate) fn check_size(shape: Shape, modes: usize, terms: usize) -> Result<(), String> {
        let (local, global) = (shape.fields.saturating_mul(modes), shape.components());
        if local.max(global) > Self::MATRIX_LIMIT
            || terms > Self::DEGREE_LIMIT + 1
            || terms * ((shape.pieces + 2) * local * local + 3 * global * global) > Self::INVERSE_LIMIT
            || terms * shape.pieces * local.pow(3) > Self::WORK_LIMIT
        {
            let Shape { pieces, fields, .. } = shape;
            return Err(format!(
                "{pieces} pieces of {fields} fields with {modes} modes are past the size limits"
            ));
        }
        Ok(())
    }

    /// Whether the series of so many operations are within the limit.
    pub(super) fn check_operations(operations: usize, modes: usize) -> Result<(), String> {
        (operations.saturating_mul(modes) <= Self::SERIES_LIMIT).then_some(()).ok_or_else(|| {
            format!("equations of {operations} operations with {modes} modes are past the size limits")
        })
    }

    /// Whether the choices make sense.
    pub(super) fn check(&self) -> Result<(), String> {
        if self.cuts.len() > Self::MATRIX_LIMIT + 1 {
            return Err(format!("there are more than the limit of {} pieces", Self::MATRIX_LIMIT));
        }
        let cuts: Vec<_> = self.cuts.iter().map(Decimal::to_rational).collect();
        let nu = self.nu.to_f64();
        let faults = [
            (cuts.len() < 2 || cuts[0] != 0 || cuts[cuts.len() - 1] != 1, "the cuts do not run from 0 to 1"),
            (!cuts.is_sorted_by(|a, b| a < b), "the cuts do not increase"),
            (self.modes < 2, "there must be at least 2 modes"),
            (!(nu > 1.0 && self.nu.to_rational() == nu), "nu is not a double above 1"),
            (!(53..=Space::PRECISION_LIMIT).contains(&self.precision), "the precision is out of range"),
        ];
        faults.iter().find(|(found, _)| *found).map_or(Ok(()), |(_, fault)| Err((*fault).to_owned()))
    }
}

impl Draft {
    /// The most segments in a branch.
    pub(crate) const SEGMENT_LIMIT: usize = 2000;

    /// Whether it fits the system, which is a family if and only if `pinned`.
    pub(super) fn check(&self, shape: Shape, modes: usize, pinned: bool) -> Result<(), String> {
        Discretisation::check_size(shape, modes, self.terms.len())?;
        let fits = |term: &Approximation| {
            let piece_fits =
                |piece: &Vec<Vec<_>>| piece.len() == shape.fields && piece.iter().all(|u| u.len() <= modes);
            term.fields.len() == shape.pieces
                && term.fields.iter().all(piece_fits)
                && term.scalars.len() == shape.scalars
        };
        let range_fits = match &self.range {
            None => !pinned && self.terms.len() == 1,
            Some([from, to]) => pinned && self.terms.len() > 1 && from.to_rational() < to.to_rational(),
        };
        (range_fits && self.terms.iter().all(fits))
            .then_some(())
            .ok_or_else(|| "the approximation does not have the shape of the problem".to_owned())
    }
}
