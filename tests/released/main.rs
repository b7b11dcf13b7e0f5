//! What users of release 0.1.0 (commit c5ba121) have stored or written against it must go on working.
//!
//! That release wrote everything under `data`. Never write those files again with a later one: if a test here fails,
//! the reader needs a migration.

mod support;

mod api;
mod certificates;
mod checkpoints;
mod commands;
mod sweep;
