//! Enclosures of real numbers: at 53 bits ([`Interval`]), at any precision ([`BigInterval`]), and of matrices.
//!
//! An operation returns an interval that holds its exact result for every choice of arguments. If it is
//! undefined for even one choice, as the root of `[-1, 1]` is, the result is *undefined*: nothing is clipped.
//! Undefined values spread like NaN, contain nothing and pass no test. `==` compares intervals as sets, and
//! [`Enclosure::is_below`] compares their members. Both kinds serialise without loss, and serve as nalgebra's scalars.
//!
//! ```
//! use certiflux::interval::{Enclosure, Interval, Real};
//!
//! let tenth: Interval = "0.1".parse()?;
//! let y = (tenth * 10.0).exp();
//! assert_eq!(y.decimals(6), ["2.71828", "2.71829"]);
//! assert!(!Interval::new(-1.0, 1.0).sqrt().is_defined());
//!
//! let matrix = certiflux::nalgebra::Matrix2::from_element(tenth);
//! assert!((matrix * matrix).sum().contains(&"0.08".parse()?));
//! # Ok::<(), certiflux::InputError>(())
//! ```

mod big;
mod decimal;
mod directed;
mod double;
mod elementary;
mod floats;
mod jet;
mod kernels;
mod matrix;
mod midrad;
mod number;
mod real;
mod special;
mod traits;
mod twofold;
mod upper;

pub use big::BigInterval;
pub(crate) use decimal::{Decimal, rounded};
pub use double::Interval;
pub(crate) use floats::{float_product, parallelism, summation_error, view, view_mut, warm_up, zeros};
pub(crate) use jet::Jet;
pub use matrix::IntervalMatrix;
pub(crate) use midrad::MidRad;
pub(crate) use number::Number;
pub(crate) use real::{Elementary, Sealed, arithmetic_operators};
pub use real::{Enclosure, Real};
pub(crate) use twofold::Twofold;
pub(crate) use upper::Upper;
