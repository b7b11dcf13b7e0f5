//! One formula in `x`, as an equation, an objective and an integrand, with small budgets; and the text as an interval.

#![no_main]

use certiflux::interval::Interval;
use certiflux::numerics::{self, Function, Settings};

libfuzzer_sys::fuzz_target!(|formula: &str| {
    _ = formula.parse::<Interval>();
    if let Ok(function) = Function::parse(&[formula], &["x"]) {
        let settings = Settings::default().digits(3).budget(40);
        _ = numerics::roots(&function, &[[-1, 2]], &settings);
        _ = numerics::minimum(&function, &[[-1, 2]], &settings);
        _ = numerics::integral(&function, ["0", "inf"], &settings);
    }
});
