//! A problem file. It is read, or refused with its place.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = certiflux::Problem::parse(text) {
        assert!(error.to_string().starts_with("problem:"), "{error}");
    }
});
