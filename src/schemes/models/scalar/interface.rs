//! The flux through a face with a different flux function on each side.

use crate::schemes::fv::flux::{Flux, Turn, godunov};
use crate::schemes::fv::root;

/// A state beside the face, and its flux function.
pub(super) struct Side<'a> {
    pub state: f64,
    pub value: f64,
    pub turns: &'a [Turn],
    /// The flux function and its derivative.
    pub function: &'a dyn Fn(f64) -> (f64, f64),
}

impl Side<'_> {
    /// Godunov's flux between this state and `middle`, and its derivative by the latter.
    fn flux(&self, middle: f64, on_left: bool) -> (f64, f64) {
        let (value, slope) = (self.function)(middle);
        let flux = match on_left {
            true => godunov([self.state, middle], [self.value, value], self.turns),
            false => godunov([middle, self.state], [value, self.value], self.turns),
        };
        (flux, if flux == value { slope } else { 0.0 })
    }
}

/// G(left, m) - G(m, right) + `jump` and its derivative. It does not increase with m.
fn mismatch([left, right]: &[Side; 2], jump: f64, middle: f64) -> (f64, f64) {
    let (out, into) = (left.flux(middle, true), right.flux(middle, false));
    (out.0 - into.0 + jump, out.1 - into.1)
}

/// The common value of G(left, m) and G(m, right) - `jump`, for m in the `bracket` or else at its better end.
/// The value is unique even where m is not.
pub(super) fn common_flux(sides: &[Side; 2], jump: f64, [low, high]: [f64; 2]) -> f64 {
    let middle = root::bracketed(low, high, |middle| mismatch(sides, jump, middle))
        .unwrap_or_else(|| if mismatch(sides, jump, low).0 < 0.0 { low } else { high });
    // A side that does not vary with m gives the value exactly.
    match (sides[0].flux(middle, true), sides[1].flux(middle, false)) {
        ((out, 0.0), _) => out,
        (_, (into, _)) => into - jump,
    }
}

/// The flux out of the left cell when the flux function is f on the left and f - `jump` on the right; `None` if f
/// is too flat to carry that jump.
pub(super) fn stepped_flux(flux: &Flux, [p, q]: [f64; 2], [fp, fq]: [f64; 2], jump: f64) -> Option<f64> {
    let turns = flux.turns();
    let either = |own: bool, value: f64| if own { value } else { turns[0].value };
    Some(match (turns, flux.starts_rising()) {
        _ if jump == 0.0 => godunov([p, q], [fp, fq], turns),
        ([], true) => fp,
        ([], false) => fq - jump,
        ([least], false) => either(p > least.at, fp).max(either(q < least.at, fq) - jump),
        ([greatest], true) => either(p < greatest.at, fp).min(either(q > greatest.at, fq) - jump),
        _ => {
            let function = |u| (flux.value(u), flux.speed(u));
            let sides =
                [(p, fp), (q, fq)].map(|(state, value)| Side { state, value, turns, function: &function });
            let widths = (0..50).map(|k| flux.scale() * 2_f64.powi(k - 4));
            let low =
                widths.clone().map(|width| p.min(q) - width).find(|&m| mismatch(&sides, jump, m).0 >= 0.0)?;
            let high = widths.map(|width| p.max(q) + width).find(|&m| mismatch(&sides, jump, m).0 <= 0.0)?;
            common_flux(&sides, jump, [low, high])
        }
    })
}
