//! Results for people and for other programs: tables, CSV, VTK, plots and progress.

pub(crate) mod csv;
mod draft;
pub(crate) mod file;
mod plot;
mod polygons;
mod profiles;
mod progress;
mod table;
mod text;
pub(crate) mod vtu;

#[cfg(unix)]
pub(crate) use draft::Drafts;
pub use file::WriteError;
pub(crate) use plot::Scale;
pub use plot::{Figure, Plot};
pub(crate) use polygons::Polygons;
pub(crate) use profiles::{dpcm_axis, plot_profiles, write_profiles};
pub(crate) use progress::Progress;
pub(crate) use table::Table;
pub(crate) use text::{number, printable, rounded};
