//! Semiconductor devices.

pub(super) mod ballistic_diode;
mod device;
pub(super) mod drift_diffusion;
mod imbalance;
pub(super) mod quantum_spin_2d;
pub(super) mod spin_drift_diffusion;
mod sweep;
