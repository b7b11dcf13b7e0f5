//! The theorem, and the search for radii that satisfy it.

use super::bounds::Image;
use super::{Bounds, Terms};
use crate::trusted::interval::Upper;

/// Radii `r` for which Theorem 14 of proofs/contraction.md holds. Only [`Radii::verify`] makes them.
pub(super) struct Radii {
    radii: Vec<Upper>,
    image: Image,
}

/// How much each guess for the radii is inflated. Contraction by a factor above its reciprocal is not found.
const INFLATION: f64 = 1.02;
const MOST_ITERATIONS: usize = 300;

impl Radii {
    /// **The theorem.** If `0 < r < ∞` and `image(r) < r` in every component, then the problem has exactly one
    /// solution within `r` of the centre, and it is within `image(r)` of it. A NaN fails the test.
    fn verify(bounds: &Bounds, radii: Vec<Upper>) -> Result<Self, Image> {
        let image = bounds.image(&radii, Terms::All);
        if contracts(&radii, &image) { Ok(Self { radii, image }) } else { Err(image) }
    }

    /// Radii that are nearly the smallest.
    pub(super) fn smallest(bounds: &Bounds) -> Option<Self> {
        let zero = vec![Upper::ZERO; bounds.frame.shape.components()];
        let mut radii = iterate(zero, |radii| bounds.image(radii, Terms::Affine))?;
        for _ in 0..MOST_ITERATIONS {
            match Self::verify(bounds, radii) {
                Ok(found) => return Some(found),
                Err(image) => radii = inflated(&image)?,
            }
        }
        None
    }

    /// Radii whose box holds that of `self`, and whose smallest one is as large a power of ten as can be found.
    pub(super) fn enlarged(&self, bounds: &Bounds) -> Vec<Upper> {
        // A box that the linear terms map into itself with 1 to spare; its multiples are tried.
        let with_one = |radii: &[Upper]| {
            let mut image = bounds.image(radii, Terms::Linear);
            image.weighted.iter_mut().for_each(|bound| *bound += Upper::ONE);
            image
        };
        let mut best = self.radii.clone();
        let Some(shape) = iterate(vec![Upper::ONE; best.len()], with_one) else { return best };
        let (mut fails, mut holds) = (0, 64);
        while holds - fails > 1 {
            let exponent = (fails + holds) / 2;
            let scale = Upper::abs(10f64.powi(1 - exponent));
            match Self::verify(bounds, shape.iter().zip(&self.radii).map(|(&s, &r)| scale * s + r).collect())
            {
                Ok(found) => (holds, best) = (exponent, found.radii),
                Err(_) => fails = exponent,
            }
        }
        best
    }

    /// The distance of the solution from the centre.
    pub(super) fn into_errors(self) -> Image {
        self.image
    }
}

fn contracts(radii: &[Upper], image: &Image) -> bool {
    radii.iter().zip(&image.weighted).all(|(r, image)| image < r && r.get().is_finite())
}

/// Iterates `image` with inflation until it maps the radii below themselves.
fn iterate(mut radii: Vec<Upper>, image: impl Fn(&[Upper]) -> Image) -> Option<Vec<Upper>> {
    for _ in 0..MOST_ITERATIONS {
        let image = image(&radii);
        if contracts(&radii, &image) {
            return Some(radii);
        }
        radii = inflated(&image)?;
    }
    None
}

/// The next guess, unless the iteration has run away. The floor stands well above the allowances for underflow.
fn inflated(image: &Image) -> Option<Vec<Upper>> {
    let inflate = |bound: &Upper| (bound.get() < 1e150).then(|| Upper::abs(INFLATION * bound.get() + 1e-290));
    image.weighted.iter().map(inflate).collect()
}
