//! The theorem, and the search for radii that satisfy it.

use super::{Bounds, Terms};
use crate::trusted::interval::Upper;

/// How much each guess for the radii is inflated. Contraction by a factor above its reciprocal is not found.
const INFLATION: f64 = 1.05;
/// The smallest radius. It stands well above the allowances for underflow.
const FLOOR: f64 = 1e-290;
const MOST_ITERATIONS: usize = 60;

impl Bounds {
    /// Radii within which of the centre there is a solution, if some are found.
    pub(super) fn contract(&self) -> Option<Vec<Upper>> {
        self.iterate(vec![Upper::abs(FLOOR); self.shape.radii()], |radii| vec![Upper::ZERO; radii.len()])
    }

    /// Whether it is shown that the solution within `errors` is the only one whose values are within `distances` of the
    /// centre on each piece, and whose scalars are within the last of them (Lemma 13).
    pub(super) fn isolates(&self, errors: &[Upper], distances: &[Vec<Upper>]) -> bool {
        let demand = |radii: &[Upper]| {
            let of_piece =
                |piece: usize| self.pieces[piece].demand(&distances[piece], self.shape.local(piece, radii));
            let numbers =
                (0..self.shape.pieces).flat_map(of_piece).chain(distances[self.shape.pieces].iter().copied());
            numbers
                .chain(std::iter::repeat(Upper::ZERO))
                .zip(errors)
                .map(|(own, &error)| own.max(error))
                .collect()
        };
        self.iterate(demand(errors), demand).is_some()
    }

    /// **Theorem 12.** If `image(r) < r < ∞` in every component, then the problem has exactly one solution in the box of
    /// radii `r`, and it is within `image(r)` of the centre. A NaN fails the test.
    ///
    /// This looks for such radii that are also at least what they `demand`, and gives their image.
    fn iterate(&self, mut radii: Vec<Upper>, demand: impl Fn(&[Upper]) -> Vec<Upper>) -> Option<Vec<Upper>> {
        for _ in 0..MOST_ITERATIONS {
            let (image, least) = (self.image(&radii, Terms::All), demand(&radii));
            if radii
                .iter()
                .zip(&image)
                .zip(&least)
                .all(|((r, image), least)| image < r && least <= r && r.get().is_finite())
            {
                return Some(image);
            }
            let next = |(image, &least): (&Upper, &Upper)| {
                let size = image.max(least).get();
                (size < 1e150).then(|| Upper::abs(INFLATION * size + FLOOR))
            };
            radii = image.iter().zip(&least).map(next).collect::<Option<_>>()?;
        }
        None
    }
}
