//! Tests of the simulating half, through the library and the program.

mod support;

mod balance_law;
mod balance_law_2d;
mod balance_law_cases;
mod ballistic_diode;
mod bgk;
mod broadwell;
mod carbonation;
mod cases;
mod catalogue;
mod commands;
mod convection_diffusion;
mod dpcm;
mod drift_diffusion;
mod euler_boltzmann;
mod jin_xin;
mod kerr_debye;
mod kinetic_semiconductor;
mod meshes;
mod quantum_spin;
mod radiative_transfer;
mod reacting_gas;
mod rescaled;
mod resuming;
mod run_audit;
mod spin_drift_diffusion;
mod steady;
mod stiff_models;
mod tables;
mod transport;
mod triangular;
