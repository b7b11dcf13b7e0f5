//! The boundaries that the trials in the plane draw.

use crate::schemes::fv::{End, Nearest, Profile, Shape};
use crate::schemes::models::scalar::source::Place;
use crate::schemes::models::trials::any_ends;
use crate::schemes::property::Draw;
use crate::trusted::input::Text;

/// Any sides of a rectangle. Those that take values hold 0 for now.
pub(super) fn any_sides(draw: &mut Draw) -> [End; 4] {
    let [x, y] = [(); 2].map(|()| any_ends(draw, false, |_| vec![0.0.into()]));
    [x.left, x.right, y.left, y.right]
}

/// Gives each of the `ends` that takes values those of the ghosts at these `points`.
pub(super) fn give_values<'a>(ends: impl IntoIterator<Item = &'a mut End>, points: &[Place], values: &[f64]) {
    for end in ends {
        if let End::Given(fields) = end {
            let shape =
                Shape::Scattered { points: Nearest::new(points.iter().copied()), values: values.to_vec() };
            *fields = vec![Profile::new(shape, &["x", "y", "t"], Text::standalone("boundary", "u"))];
        }
    }
}
