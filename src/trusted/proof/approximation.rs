//! What the verifier is handed: exact decimals, none of which it believes.

use serde::{Deserialize, Serialize};

use crate::trusted::bvp::System;
use crate::trusted::chebyshev::Space;
use crate::trusted::interval::Decimal;

/// The pieces of a centre, and how finely it is to be verified.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Discretisation {
    /// The ends of the pieces. Those from `k` to `k + 1` are in region `k`.
    pub(crate) cuts: Vec<Decimal>,
    /// The most modes of a field on a piece.
    pub(crate) modes: usize,
    /// The bits with which residuals are enclosed, and those for the linearised equations.
    pub(crate) precision: u32,
    pub(crate) linear_precision: u32,
}

/// Values for all unknowns of a system.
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
    pub(crate) discretisation: Discretisation,
    pub(crate) terms: Vec<Approximation>,
}

impl Discretisation {
    pub(crate) const PIECE_LIMIT: usize = 100_000;
    pub(crate) const MODE_LIMIT: usize = 4000;
    /// The most that the pieces, the terms and the square of the modes and fields may multiply to.
    const WORK_LIMIT: f64 = 1e11;
    /// The most that the operations in the equations and the modes may multiply to.
    const SERIES_LIMIT: usize = 2_000_000;

    /// Whether a centre of this size is within the limits.
    pub(crate) fn check_size(pieces: usize, fields: usize, modes: usize, terms: usize) -> Result<(), String> {
        let work = (pieces * terms) as f64 * (fields as f64 * modes as f64).powi(2);
        if pieces > Self::PIECE_LIMIT
            || modes > Self::MODE_LIMIT
            || terms > Draft::DEGREE_LIMIT + 1
            || work > Self::WORK_LIMIT
        {
            return Err(format!(
                "{pieces} pieces of {fields} fields with {modes} modes are past the size limits"
            ));
        }
        Ok(())
    }

    /// Whether the choices make sense for so many regions.
    fn check(&self, regions: usize) -> Result<(), String> {
        let cuts: Vec<_> = self.cuts.iter().map(Decimal::to_rational).collect();
        let is_precision = |bits| (53..=Space::PRECISION_LIMIT).contains(&bits);
        let whole = cuts.iter().filter(|cut| cut.is_integer()).count();
        let faults = [
            (
                cuts.len() < 2 || cuts[0] != 0 || cuts[cuts.len() - 1] != regions,
                "the cuts do not run over the domain",
            ),
            (!cuts.is_sorted_by(|a, b| a < b), "the cuts do not increase"),
            (whole != regions + 1, "a piece lies in two regions"),
            (self.modes < 2, "there must be at least 2 modes"),
            (
                !is_precision(self.precision) || !is_precision(self.linear_precision),
                "the precision is out of range",
            ),
        ];
        faults.iter().find(|(found, _)| *found).map_or(Ok(()), |(_, fault)| Err((*fault).to_owned()))
    }
}

impl Draft {
    /// The most segments in a branch.
    pub(crate) const SEGMENT_LIMIT: usize = 2000;
    /// The highest degree in the free parameter.
    pub(crate) const DEGREE_LIMIT: usize = 64;

    /// Whether it fits `system`, with only the fields that have names.
    pub(super) fn check_stated(&self, system: &System) -> Result<(), String> {
        self.check(system, system.names.field_names().len())
    }

    /// Whether it fits `system`, with so many `fields`.
    pub(super) fn check(&self, system: &System, fields: usize) -> Result<(), String> {
        let Discretisation { cuts, modes, .. } = &self.discretisation;
        Discretisation::check_size(cuts.len().saturating_sub(1), fields, *modes, self.terms.len())?;
        let operations = system.regions.iter().map(|own| system.names.graph.below(&own.rates.values).len());
        let operations = operations.max().unwrap_or(0);
        if operations * modes > Discretisation::SERIES_LIMIT {
            return Err(format!(
                "equations of {operations} operations with {modes} modes are past the size limits"
            ));
        }
        self.discretisation.check(system.regions.len())?;
        let fits = |term: &Approximation| {
            let piece_fits =
                |piece: &Vec<Vec<_>>| piece.len() == fields && piece.iter().all(|u| u.len() <= *modes);
            term.fields.len() + 1 == cuts.len()
                && term.fields.iter().all(piece_fits)
                && term.scalars.len() == system.scalars
        };
        let range_fits = match (&self.range, system.names.free.len()) {
            (None, 0) => self.terms.len() == 1,
            (Some([from, to]), 1) => self.terms.len() > 1 && from.to_rational() < to.to_rational(),
            _ => false,
        };
        (range_fits && self.terms.iter().all(fits))
            .then_some(())
            .ok_or_else(|| "the approximation does not have the shape of the problem".to_owned())
    }
}
