//! Following a solution while the model changes.

use super::mesh::ROUGH;
use super::{FloatModel, Iterate, Newton};

/// The shortest step, as a share of the path. A path that needs shorter ones has met a fold or a singularity.
const SHORTEST_STEP: f64 = 1e-6;
/// The factor on the next step, by the number of Newton steps that the last one took.
const GROWTH: [f64; 5] = [2.5, 2.5, 2.0, 1.4, 1.0];

/// Follows `start`, a solution where the share of the path is 0, until the share is 1; or fails with the last share
/// that was reached.
///
/// `change` puts the model at a share. A step to a solution that is not `acceptable` is shortened. `visit` sees the
/// solutions on the way with their shares, and ends the path by returning false.
pub(super) fn follow(
    model: &mut FloatModel,
    start: Iterate,
    change: impl Fn(&mut FloatModel, f64),
    acceptable: fn(&Iterate) -> bool,
    mut visit: impl FnMut(&Iterate, f64) -> bool,
) -> Result<Iterate, f64> {
    let (mut share, mut current, mut step) = (0.0f64, start, 1.0 / 16.0);
    let mut earlier: Option<(f64, Iterate)> = None;
    while share < 1.0 {
        if step < SHORTEST_STEP || model.is_exhausted() {
            return Err(share);
        }
        let next = (share + step).min(1.0);
        change(model, next);
        let prediction = match &earlier {
            Some((before, earlier)) => {
                let factor = (next - share) / (share - before);
                Iterate::combination([(1.0 + factor, &current), (-factor, earlier)].into_iter())
            }
            None => current.clone(),
        };
        match Newton::CORRECT.run(model, prediction) {
            Ok((solution, steps)) if acceptable(&solution) => {
                if !visit(&solution, next) {
                    return Err(next);
                }
                step = (next - share) * GROWTH.get(steps).unwrap_or(&0.8);
                earlier =
                    Some((share, std::mem::replace(&mut current, solution.merged(model, ROUGH / 100.0))));
                share = next;
            }
            _ => step = (next - share) / 3.0,
        }
    }
    Ok(current)
}
