//! Chebyshev series `c₀ T₀ + c₁ T₁ + ...` on `[-1, 1]`, over floats or intervals.
//!
//! ```
//! use certiflux::chebyshev::{Grid, Series};
//! use certiflux::interval::{Enclosure, Interval};
//!
//! // x² from its values at three points, and the integral of its square.
//! let grid = Grid::new(3, &Interval::point(0.0));
//! let square: Series<Interval> = grid.interpolate(|x| x * x);
//! let area = (&square * &square).integral().evaluate(&Interval::point(1.0));
//! assert!(area.contains(&"0.4".parse()?) && area.width() < 1e-13);
//! # Ok::<(), certiflux::InputError>(())
//! ```

mod grid;
mod model;
mod series;

pub use grid::Grid;
pub(crate) use model::{Matrix, Model, Ranged, Space, power_of_two};
pub use series::Series;
pub(crate) use series::polynomials_at;
