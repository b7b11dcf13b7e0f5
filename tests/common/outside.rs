//! Tests that need what a clone does not have: data of other projects, or Open MPI.

use std::env::var_os;
use std::path::PathBuf;

/// Says that a test is skipped, or fails if `CERTIFLUX_ALL_TESTS` is set.
pub fn skip(reason: &str) {
    assert!(var_os("CERTIFLUX_ALL_TESTS").is_none(), "{reason}; see docs/development.md");
    eprintln!("skipped: {reason}");
}

/// The folder `name` in the one that `CERTIFLUX_TEST_DATA` names. Without it, the test is to be skipped.
pub fn data(name: &str) -> Option<PathBuf> {
    let folder = var_os("CERTIFLUX_TEST_DATA").map(|root| PathBuf::from(root).join(name));
    let folder = folder.filter(|folder| folder.is_dir());
    if folder.is_none() {
        skip(&format!("CERTIFLUX_TEST_DATA names no folder that holds `{name}`"));
    }
    folder
}
