//! Rump's expression, on which floats are wrong in every digit: in floats, in intervals, and to digits on demand.

use certiflux::interval::{BigInterval, Real};
use certiflux::numerics::{self, Function, Settings};

/// Exactly -54767/66192 = -0.827396... at `a = 77617`, `b = 33096`.
fn rump<T: Real>(a: &T, b: &T) -> T {
    let bracket = a.powi(2) * b.powi(2) * 11.0 - b.powi(6) - b.powi(4) * 121.0 - 2.0;
    b.powi(6) * 333.75 + a.powi(2) * bracket + b.powi(8) * 5.5 + a.clone() / b / 2.0
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("floats      {:e}", rump(&77617.0, &33096.0));
    for bits in [53, 100, 130] {
        let (a, b) = (BigInterval::from_decimal("77617", bits)?, BigInterval::from_decimal("33096", bits)?);
        println!("{bits:3} bits    {}", rump(&a, &b));
    }

    // From a formula, the precision rises by itself.
    let formula = "333.75*b^6 + a^2*(11*a^2*b^2 - b^6 - 121*b^4 - 2) + 5.5*b^8 + a/(2*b)";
    let function = Function::parse_with(&[formula], &[], &[("a", "77617"), ("b", "33096")])?;
    println!("on demand   {:.30}", numerics::range::<f64>(&function, &[], &Settings::default().digits(30))?);
    Ok(())
}
