//! The catalogue: every model, its schemes, and what each scheme claims.
//!
//! ```
//! use certiflux::{models, property::Audit};
//!
//! let scheme = models::find("carbonation")?.scheme("scharfetter-gummel")?;
//! for claim in scheme.claims() {
//!     assert!(Audit::new().cases(10).run(claim).passed());
//! }
//! # Ok::<(), certiflux::InputError>(())
//! ```

mod entry;
mod trials;

mod carbonation;
mod convection_diffusion;
mod dpcm;
mod euler_boltzmann;
mod kinetic;
mod reacting_gas;
mod relaxation;
mod scalar;
mod semiconductor;
pub(crate) mod transport;

use std::sync::LazyLock;

use entry::Member;
pub(crate) use entry::Setup;
pub use entry::{Model, Scheme};

use crate::trusted::input::InputError;

/// Every model, in the order of their names.
pub fn catalogue() -> &'static [Model] {
    static CATALOGUE: LazyLock<Vec<Model>> = LazyLock::new(|| {
        #[rustfmt::skip]
        let mut models = vec![
            carbonation::model(),
            euler_boltzmann::model(),
            reacting_gas::model(),
            dpcm::model(),
            transport::model(),
            kinetic::radiative_transfer::model(),
            kinetic::kinetic_semiconductor::model(),
            scalar::balance_law::model(),
            scalar::balance_law_2d::model(),
            scalar::triangular::model(),
            scalar::linear_waves::model(),
            relaxation::bgk::model(),
            relaxation::broadwell::model(),
            relaxation::jin_xin::model(),
            relaxation::kerr_debye::model(),
            convection_diffusion::model(),
            semiconductor::drift_diffusion::model(),
            semiconductor::quantum_spin_2d::model(),
            semiconductor::ballistic_diode::model(),
            semiconductor::spin_drift_diffusion::model(),
        ];
        models.sort_by_key(Model::name);
        models
    });
    &CATALOGUE
}

/// The model of that name.
pub fn find(name: &str) -> Result<&'static Model, InputError> {
    entry::find("model", name, catalogue(), Model::name)
}
