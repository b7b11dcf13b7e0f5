//! What floats and both kinds of interval have in common.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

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
///
/// The right operand of `+ - * /` may be a value, a reference or a double, which stands for its exact binary value.
///
/// ```
/// use certiflux::interval::{Enclosure, Interval, Real};
///
/// fn logistic<T: Real>(x: T) -> T {
///     x.like(1.0) / ((-x / 10.0).exp() + 1.0)
/// }
/// assert!(logistic(Interval::point(0.0)).contains(&logistic(0.0).into()));
/// ```
pub trait Real:
    Sealed
    + Clone
    + Debug
    + Neg<Output = Self>
    + for<'a> Add<&'a Self, Output = Self>
    + for<'a> Sub<&'a Self, Output = Self>
    + for<'a> Mul<&'a Self, Output = Self>
    + for<'a> Div<&'a Self, Output = Self>
    + Add<Self, Output = Self>
    + Sub<Self, Output = Self>
    + Mul<Self, Output = Self>
    + Div<Self, Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign<Self>
    + SubAssign<Self>
    + MulAssign<Self>
    + DivAssign<Self>
    + AddAssign<f64>
    + SubAssign<f64>
    + MulAssign<f64>
    + DivAssign<f64>
{
    /// The double `value` as a number of the same kind and precision as this one.
    #[must_use]
    fn like(&self, value: f64) -> Self {
        self.constant(value)
    }

    /// The smaller of two numbers.
    #[must_use]
    fn min_with(&self, other: &Self) -> Self {
        self.if_less(other, self, other)
    }

    /// The larger of two numbers.
    #[must_use]
    fn max_with(&self, other: &Self) -> Self {
        -(-self.clone()).min_with(&-other.clone())
    }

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
        erfc Erfc "`1 - erf(x)`, with no cancellation.";
        exp_m1 Expm1 "`exp(x) - 1`, with no cancellation.";
        ln_1p Log1p "`ln(1 + x)`, with no cancellation.";
        cbrt Cbrt "The real cube root.";
        asin Asin "The inverse sine, on `[-1, 1]`.";
        acos Acos "The inverse cosine, on `[-1, 1]`.";
        sech Sech "The hyperbolic secant.";
        asinh Asinh "The inverse hyperbolic sine.";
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

    /// The members of both; `None` if there are none. It is undefined if either is.
    fn intersection(&self, other: &Self) -> Option<Self>;

    /// Whether both are defined and every member of `self` is less than every member of `other`.
    fn is_below(&self, other: &Self) -> bool;

    /// Whether both are defined and they have no common member.
    fn is_disjoint(&self, other: &Self) -> bool {
        self.is_below(other) || other.is_below(self)
    }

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

/// Implements `+ - * /` and their assignments on values, references and doubles from the inherent methods `plus`, `minus`,
/// `times` and `over`.
macro_rules! arithmetic_operators {
    ($type:ty) => {
        $crate::trusted::interval::arithmetic_operators!($type, Add add AddAssign add_assign plus);
        $crate::trusted::interval::arithmetic_operators!($type, Sub sub SubAssign sub_assign minus);
        $crate::trusted::interval::arithmetic_operators!($type, Mul mul MulAssign mul_assign times);
        $crate::trusted::interval::arithmetic_operators!($type, Div div DivAssign div_assign over);
    };
    ($type:ty, $operator:ident $method:ident $assign:ident $assign_method:ident $inherent:ident) => {
        impl<Right> std::ops::$assign<Right> for $type
        where
            for<'a> &'a $type: std::ops::$operator<Right, Output = $type>,
        {
            #[inline]
            fn $assign_method(&mut self, right: Right) {
                *self = std::ops::$operator::$method(&*self, right);
            }
        }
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
