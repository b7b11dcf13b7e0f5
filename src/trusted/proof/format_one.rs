//! The approximation in a certificate of format 1 (docs/certificates.md).
//!
//! It has more fields and scalars than the problem, which stood for its functions and integrals in another verifier. They
//! are dropped, and the polynomials that remain are checked by their distance from a finer solution.

use serde::Deserialize;

use super::certificate::StoredApproximation;
use super::{Approximation, Discretisation, Draft};
use crate::trusted::bvp::Layout;
use crate::trusted::interval::Decimal;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ApproximationOne {
    field_names: Vec<String>,
    scalar_names: Vec<String>,
    discretisation: DiscretisationOne,
    segments: Vec<DraftOne>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DiscretisationOne {
    cuts: Vec<Decimal>,
    modes: usize,
    #[serde(rename = "nu")]
    _weight: Decimal,
    precision: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DraftOne {
    range: Option<[Decimal; 2]>,
    terms: Vec<Approximation>,
}

impl ApproximationOne {
    /// For a problem with so many `unknowns`.
    pub(super) fn migrated(self, unknowns: usize) -> StoredApproximation {
        let Self { mut field_names, mut scalar_names, discretisation, segments } = self;
        // The name of any other field is a formula.
        field_names.truncate(field_names.iter().take_while(|name| !name.contains(['(', '/', '^'])).count());
        scalar_names.truncate(unknowns);
        let DiscretisationOne { cuts, modes, precision, .. } = discretisation;
        let draft = |DraftOne { range, mut terms }| {
            for Approximation { fields, scalars } in &mut terms {
                fields.iter_mut().for_each(|piece| piece.truncate(field_names.len()));
                scalars.truncate(unknowns);
            }
            Draft {
                range,
                discretisation: Discretisation { cuts: cuts.clone(), modes, precision, linear_precision: 53 },
                terms,
            }
        };
        // Each segment gets a copy of the cuts, so the limit on segments is applied first.
        let segments = segments.into_iter().take(Draft::SEGMENT_LIMIT + 1).map(draft).collect();
        StoredApproximation { field_names, scalar_names, layout: Layout::default(), refine: true, segments }
    }
}
