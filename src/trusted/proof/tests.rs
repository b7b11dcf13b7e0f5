//! Soundness where it matters.
