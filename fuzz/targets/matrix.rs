//! A matrix file, which is solved with if it is small.

#![no_main]

use certiflux::nalgebra::DVector;
use certiflux::numerics::{Matrix, Settings, solve};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(matrix) = Matrix::parse(text)
        && matrix.shape().0 <= 4
    {
        _ = solve(&matrix, &DVector::repeat(matrix.shape().0, 1.0), &Settings::default());
    }
});
