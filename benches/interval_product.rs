//! The product of interval matrices beside faer's product of floats, which is its limit.
//!
//! `cargo bench --bench interval_product [SIZE]` prints one JSON object. Set `RAYON_NUM_THREADS=1` for one thread.

use std::hint::black_box;
use std::time::Instant;

use certiflux::interval::{Enclosure, Interval, IntervalMatrix};
use faer::Mat;

/// Sevenths of both signs, so that nearly every entry has a radius and sums cancel.
fn entry(row: usize, column: usize) -> Interval {
    Interval::point(((31 * row + 17 * column + row * column) % 97) as f64 - 48.0) / 7.0
}

fn best_of_five<T>(work: impl Fn() -> T) -> f64 {
    let seconds = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(seconds).fold(f64::INFINITY, f64::min)
}

fn main() {
    let size = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1205);
    let (intervals, floats) =
        (IntervalMatrix::from_fn(size, size, entry), Mat::from_fn(size, size, |i, j| entry(i, j).mid()));
    let wide = IntervalMatrix::from_fn(size, size, |i, j| entry(i, j) + Interval::new(-1e-6, 1e-6));
    let product = &intervals * &intervals;
    let diagonal: Vec<_> =
        (0..size).map(|i| product.entry(i, i)).map(|entry| [entry.lower(), entry.upper()]).collect();
    let report = serde_json::json!({
        "size": size,
        "interval_seconds": best_of_five(|| &intervals * &intervals),
        "wide_seconds": best_of_five(|| &wide * &wide),
        "float_seconds": best_of_five(|| &floats * &floats),
        "diagonal": diagonal[..size.min(8)],
    });
    println!("{report}");
}
