//! What floats and both kinds of interval have in common.

use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

use rug::Float;

use super::BigInterval;

pub(crate) use private::{Elementary, Sealed};

mod private {
    /// The primitive functions of one variable. Each is analytic wherever it and its derivative are defined.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub enum Elementary {
        Exp,
        Ln,
        Sqrt,
        Sin,
        Cos,
        Tan,
        Sinh,
        Cosh,
        Tanh,
        Atan,
        Erf,
        Expm1,
        Log1p,
        Cbrt,
        Asin,
        Acos,
        Sech,
        Asinh,
        Erfc,
        Gamma,
        AiryAi,
        BesselJ(i32),
        BesselY(i32),
    }

    impl Elementary {
        /// Whether it is defined on the whole line.
        pub(crate) fn is_total(self) -> bool {
            use Elementary::*;
            !matches!(self, Ln | Log1p | Sqrt | Tan | Asin | Acos | Gamma | BesselY(_))
        }
    }

    /// The part of [`Real`](super::Real) that only this crate calls or implements.
    pub trait Sealed: Sized {
        fn apply(&self, function: Elementary) -> Self;

        /// The double `value` as a number of the same kind and precision as `self`.
        fn constant(&self, value: f64) -> Self;

        /// `then` where `self < other`, and `otherwise` where not.
        fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self;
    }
}

macro_rules! elementary_methods {
    ($($method:ident $function:ident $doc:literal;)*) => {
        $(#[doc = $doc]
        #[must_use]
        fn $method(&self) -> Self {
            self.apply(Elementary::$function)
        })*
    };
}

/// A number type on which formulas and series can be evaluated: `f64`, which proves nothing, or an
/// [`Enclosure`]. It cannot be implemented outside this crate.
pub trait Real:
    Sealed
    + Clone
    + Debug
    + Neg<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
{
    /// An integer power, taken as one operation: the square of `[-1, 1]` is `[0, 1]`.
    #[must_use]
    fn powi(&self, exponent: i32) -> Self;

    /// A real power. The base must be positive, or non-negative if the exponent is positive.
    #[must_use]
    fn powf(&self, exponent: &Self) -> Self;

    /// The absolute value.
    #[must_use]
    fn abs(&self) -> Self;

    elementary_methods! {
        exp Exp "The exponential.";
        ln Ln "The natural logarithm, of a positive number.";
        sqrt Sqrt "The square root, of a non-negative number.";
        sin Sin "The sine.";
        cos Cos "The cosine.";
        tan Tan "The tangent, away from its poles.";
        sinh Sinh "The hyperbolic sine.";
        cosh Cosh "The hyperbolic cosine.";
        tanh Tanh "The hyperbolic tangent.";
        atan Atan "The inverse tangent.";
        erf Erf "The error function.";
    }
}

/// A closed interval of real numbers, or the undefined value.
pub trait Enclosure: Real {
    /// A double at or below every member; NaN if undefined.
    fn lower(&self) -> f64;

    /// A double at or above every member; NaN if undefined.
    fn upper(&self) -> f64;

    /// A finite double near the middle; NaN if undefined.
    fn mid(&self) -> f64;

    /// A double at or above the distance between the ends; NaN if undefined.
    fn width(&self) -> f64;

    /// Whether both are defined and every member of `other` is a member of `self`.
    fn contains(&self, other: &Self) -> bool;

    /// The smallest interval that holds both.
    #[must_use]
    fn hull(&self, other: &Self) -> Self;

    /// The two ends as decimals of at most `digits` significant digits, rounded outward.
    fn decimals(&self, digits: usize) -> [String; 2];

    /// Whether every operation that led here was defined on all of its arguments.
    fn is_defined(&self) -> bool {
        !self.lower().is_nan()
    }

    /// A double at or above the absolute value of every member; NaN if undefined.
    fn magnitude(&self) -> f64 {
        self.abs().upper()
    }
}

impl Sealed for f64 {
    #[inline]
    fn apply(&self, function: Elementary) -> Self {
        let x = *self;
        match function {
            Elementary::Exp => f64::exp(x),
            Elementary::Ln => f64::ln(x),
            Elementary::Sqrt => f64::sqrt(x),
            Elementary::Sin => f64::sin(x),
            Elementary::Cos => f64::cos(x),
            Elementary::Tan => f64::tan(x),
            Elementary::Sinh => f64::sinh(x),
            Elementary::Cosh => f64::cosh(x),
            Elementary::Tanh => f64::tanh(x),
            Elementary::Atan => f64::atan(x),
            Elementary::Erf => Float::with_val(53, x).erf().to_f64(),
            Elementary::Expm1 => f64::exp_m1(x),
            Elementary::Log1p => f64::ln_1p(x),
            Elementary::Cbrt => f64::cbrt(x),
            Elementary::Asin => f64::asin(x),
            Elementary::Acos => f64::acos(x),
            Elementary::Sech => 1.0 / f64::cosh(x),
            Elementary::Asinh => f64::asinh(x),
            Elementary::Erfc => Float::with_val(53, x).erfc().to_f64(),
            Elementary::Gamma | Elementary::AiryAi | Elementary::BesselJ(_) | Elementary::BesselY(_) => {
                BigInterval::around(x, 64).apply(function).centre().to_f64()
            }
        }
    }

    #[inline]
    fn constant(&self, value: f64) -> Self {
        value
    }

    #[inline]
    fn if_less(&self, other: &Self, then: &Self, otherwise: &Self) -> Self {
        if self < other {
            *then
        } else if self >= other {
            *otherwise
        } else {
            f64::NAN
        }
    }
}

impl Real for f64 {
    #[inline]
    fn powi(&self, exponent: i32) -> Self {
        if exponent == 2 { self * self } else { f64::powi(*self, exponent) }
    }

    #[inline]
    fn powf(&self, exponent: &Self) -> Self {
        f64::powf(*self, *exponent)
    }

    #[inline]
    fn abs(&self) -> Self {
        f64::abs(*self)
    }
}

/// Implements `+ - * /` on values, references and doubles from the inherent methods `plus`, `minus`,
/// `times` and `over`.
macro_rules! arithmetic_operators {
    ($type:ty) => {
        $crate::trusted::interval::arithmetic_operators!($type, Add add plus);
        $crate::trusted::interval::arithmetic_operators!($type, Sub sub minus);
        $crate::trusted::interval::arithmetic_operators!($type, Mul mul times);
        $crate::trusted::interval::arithmetic_operators!($type, Div div over);
    };
    ($type:ty, $operator:ident $method:ident $inherent:ident) => {
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: $type, b: $type| a.$inherent(&b));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: $type, b: &$type| a.$inherent(b));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: &$type, b: $type| a.$inherent(&b));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: &$type, b: &$type| a.$inherent(b));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: $type, b: f64| a.$inherent(&a.constant(b)));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: &$type, b: f64| a.$inherent(&a.constant(b)));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: f64, b: $type| b.constant(a).$inherent(&b));
        $crate::trusted::interval::arithmetic_operators!($operator $method, $type, |a: f64, b: &$type| b.constant(a).$inherent(b));
    };
    ($operator:ident $method:ident, $output:ty, |$a:ident: $left:ty, $b:ident: $right:ty| $body:expr) => {
        impl std::ops::$operator<$right> for $left {
            type Output = $output;

            #[inline]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
    };
}
pub(crate) use arithmetic_operators;
