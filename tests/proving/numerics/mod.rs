//! Values, integrals, roots, minima, linear systems and eigenvalues.

mod commands;
mod functions;
mod integrals;
mod intervals;
mod matrices;
mod minima;
mod roots;

use certiflux::interval::{BigInterval, Enclosure};
use certiflux::numerics::{self, Settings};
use rug::Rational;

fn digits(digits: u32) -> Settings {
    Settings::default().digits(digits)
}

/// A closed form, to far more digits than it is compared with.
fn closed(formula: &str) -> BigInterval {
    numerics::enclose(formula, &digits(150)).unwrap()
}

fn holds(enclosure: &BigInterval, value: &Rational) -> bool {
    let [lower, upper] = enclosure.ends();
    lower <= value && upper >= value
}

/// Whether `enclosure` meets the far narrower `truth`, and has these digits of it, or of 1 if it is zero.
fn is_sharp(enclosure: &BigInterval, truth: &BigInterval, digits: i32) -> bool {
    let size = if truth.contains(&0.into()) { 1.into() } else { truth.clone() };
    !enclosure.is_disjoint(truth) && (enclosure / size).width() <= 10f64.powi(-digits)
}
