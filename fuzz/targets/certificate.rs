//! A certificate, through the whole of the checker.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = certiflux::check(text).map(|verified| verified.to_string()).map_err(|refusal| refusal.to_string());
});
