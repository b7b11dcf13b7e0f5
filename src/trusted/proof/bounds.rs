//! All bounds of one proof, and the map `image` of Theorem 14 in proofs/contraction.md.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::Frame;
use super::coupling::CouplingBounds;
use super::piece::PieceBounds;
use crate::trusted::bvp::{Ends, Entry};
use crate::trusted::interval::{Enclosure, Interval, Upper};

#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub(crate) frame: Arc<Frame>,
    pub(crate) pieces: Vec<PieceBounds>,
    pub(crate) coupling: CouplingBounds,
    /// Holds `z(x̄)` and the pin.
    pub(super) ends: Ends<Interval>,
}

/// Which terms of `image` to add up. Only `All` proves anything; the others guide the search for radii.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Terms {
    All,
    /// Without those of second order in the radii.
    Affine,
    /// Without the residuals as well.
    Linear,
}

/// A bound for each component, in each norm.
pub(crate) struct Image {
    pub(crate) weighted: Vec<Upper>,
    pub(crate) plain: Vec<Upper>,
}

impl Bounds {
    /// A bound on `|A F(x̄)| + |DT(x) y|` for all `|x - x̄| <= radii` and `|y| <= radii`.
    pub(crate) fn image(&self, radii: &[Upper], terms: Terms) -> Image {
        let shape = self.frame.shape;
        let (fields, series) = (shape.fields, shape.pieces * shape.fields);
        let seen_from =
            |piece: usize, all: &[Upper]| [&all[piece * fields..][..fields], &all[series..]].concat();

        let mut local = Vec::with_capacity(shape.pieces);
        for (piece, bounds) in self.pieces.iter().enumerate() {
            let radii = seen_from(piece, radii);
            let mut sum = vec![Upper::ZERO; 2 * fields];
            add_product(&mut sum, &bounds.defect, &radii);
            if terms != Terms::Linear {
                add_product(&mut sum, &bounds.residual, &[Upper::ONE]);
            }
            if terms == Terms::All {
                add_product(&mut sum, &bounds.sensitivity, &bounds.curvature(&self.frame, &radii));
            }
            local.push(sum);
        }

        let mut eta = vec![Upper::ZERO; shape.components()];
        let local_plain: Vec<_> = local.iter().flat_map(|sum| sum[fields..].iter().copied()).collect();
        self.coupling.response.add_product(&mut eta, &local_plain);
        self.coupling.defect.add_product(&mut eta, radii);
        if terms != Terms::Linear {
            let mut conditions = self.coupling.residual.clone();
            if terms == Terms::All {
                conditions
                    .iter_mut()
                    .zip(self.condition_curvature(radii))
                    .for_each(|(sum, delta)| *sum += delta);
            }
            self.coupling.inverse.add_product(&mut eta, &conditions);
        }

        let mut image = Image { weighted: eta.clone(), plain: eta.clone() };
        for (piece, (bounds, mut sum)) in self.pieces.iter().zip(local).enumerate() {
            add_product(&mut sum, &bounds.basis, &seen_from(piece, &eta));
            image.weighted[piece * fields..][..fields].copy_from_slice(&sum[..fields]);
            image.plain[piece * fields..][..fields].copy_from_slice(&sum[fields..]);
        }
        image
    }

    /// The numbers `Δ` of Lemma 13; NaN for a condition that is not twice differentiable on the whole box.
    pub(super) fn condition_curvature(&self, radii: &[Upper]) -> Vec<Upper> {
        let radius = |end: usize| radii[self.frame.shape.owner(end)];
        let mut ends = self.ends.clone();
        for (end, value) in ends.values.iter_mut().enumerate() {
            *value += Interval::new(-radius(end).get(), radius(end).get());
        }
        let mut deltas = vec![Upper::ZERO; radii.len()];
        for (order, derivatives) in self.frame.system.conditions_on_box.iter().enumerate() {
            for Entry { row, columns: [a, b], value } in derivatives.evaluate(&ends) {
                if order == 2 || !value.is_defined() {
                    deltas[row] += Upper::abs(value.magnitude()) * radius(a) * radius(b);
                }
            }
        }
        deltas
    }
}

/// `sum += matrix * vector`, rounded up.
fn add_product(sum: &mut [Upper], matrix: &DMatrix<Upper>, vector: &[Upper]) {
    assert_eq!(matrix.shape(), (sum.len(), vector.len()));
    let mut computed: Vec<f64> = sum.iter().map(|bound| bound.get()).collect();
    for (column, factor) in matrix.as_slice().chunks_exact(sum.len()).zip(vector) {
        computed.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry.get() * factor.get());
    }
    sum.iter_mut()
        .zip(computed)
        .for_each(|(sum, computed)| *sum = Upper::after_roundings(computed, vector.len() + 1));
}
