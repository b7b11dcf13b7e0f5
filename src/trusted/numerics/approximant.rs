//! Functions on an interval as Chebyshev series with a proved error (proofs/functions.md).

use std::ops::{Add, Mul, Neg, Sub};

use rug::Rational;

use super::Function;
use super::complex::Rectangle;
use super::tape::Tape;
use crate::trusted::chebyshev::{Grid, Series};
use crate::trusted::expr::Node;
use crate::trusted::input::InputError;
use crate::trusted::interval::{BigInterval, Enclosure, Interval, Number, Real, Twofold};
use crate::trusted::proof::{NotProved, Refusal};

/// A smooth function on an interval: a Chebyshev series in doubles, with bounds on its error and on that of its
/// derivative. All that is computed from it holds for the function itself.
///
/// Two can be added, subtracted and multiplied by reference, which panics if their domains differ. A double stands for a
/// constant function.
///
/// ```
/// use certiflux::interval::Enclosure;
/// use certiflux::numerics::{Approximant, Function};
///
/// let wave = Approximant::new(&Function::parse(&["cos(x^2)"], &["x"])?, [0.0, 5.0])?;
/// let fresnel = wave.antiderivative();
/// assert_eq!(fresnel.range().decimals(8)[1], "0.97745143");
/// assert_eq!((&fresnel - 0.9).roots().all()?.len(), 2);
/// assert!((&wave * &wave).integral().width() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Approximant {
    pub(super) domain: [f64; 2],
    /// In the variable `s`, which runs from -1 to 1.
    pub(super) series: Series<Interval>,
    /// For one polynomial with coefficients in the series, these hold the function less that, and its derivative by `s`.
    pub(super) errors: [Interval; 2],
}

/// Coefficients below this share of the function's size go into the error.
const NEGLIGIBLE: f64 = f64::EPSILON / 16.0;

impl Approximant {
    /// The most coefficients that a formula may need.
    pub const LENGTH_LIMIT: usize = 4000;

    /// Interpolates a function of one variable that is analytic on the closed `domain`, to about 15 digits of its size.
    ///
    /// # Errors
    /// If the domain is empty or not finite, or the function has a singularity or a kink on it or too near it.
    pub fn new(function: &Function, domain: [f64; 2]) -> Result<Self, Refusal> {
        let (mut graph, output) = (function.names.graph.clone(), function.only_output()?);
        function.refuse_integrals()?;
        let ([Some(a), Some(b)], [_], true) =
            (domain.map(Rational::from_f64), function.variables(), domain[0] < domain[1])
        else {
            return Err(InputError::new(
                "expected a function of one variable, and two finite ends in increasing order",
            )
            .into());
        };
        let (s, centre, radius) =
            (graph.variable(0), graph.number((a.clone() + &b) / 2), graph.number((b - a) / 2));
        let offset = graph.build(Node::Mul(radius, s));
        let x = graph.build(Node::Add(centre, offset));
        let root = graph.substitute(output, |_| Some(x));
        let tape = Tape::<BigInterval>::new(&graph, &[vec![root]], 128);
        let program = tape.program.convert(|constant| Twofold::from(constant));
        let interpolant = |count| {
            Grid::new(count, &Twofold::point(0.0))
                .interpolate(|s| program.evaluate(&[*s])[0])
                .convert(|c| Interval::from(c.to_midrad()))
        };
        let refusal = || {
            NotProved::new(format!(
                "no series of {} terms is proved to fit: the function is not smooth on the domain, has a singularity near it, or overflows",
                Self::LENGTH_LIMIT
            ))
        };
        let (count, errors) =
            fewest_points(&tape.convert(), size(&interpolant(64)).upper()).ok_or_else(refusal)?;
        let approximant = Self { domain, series: interpolant(count), errors }.chopped();
        if approximant.error().is_finite() { Ok(approximant) } else { Err(refusal().into()) }
    }

    /// The two ends.
    pub fn domain(&self) -> [f64; 2] {
        self.domain
    }

    /// The series, in the variable that runs from -1 to 1 over the domain.
    pub fn series(&self) -> &Series<Interval> {
        &self.series
    }

    /// A bound on the distance of the function from the polynomial of the midpoints of the coefficients.
    pub fn error(&self) -> f64 {
        (self.series.coefficients().iter().map(|c| (c - c.mid()).abs()).sum::<Interval>() + self.errors[0])
            .magnitude()
    }

    /// An enclosure of the value at a point; undefined outside the domain.
    pub fn at(&self, x: Interval) -> Interval {
        let s = ((x - self.domain[0]) / self.radius() - 1.0).meet(&Interval::new(-1.0, 1.0));
        let is_inside = Interval::new(self.domain[0], self.domain[1]).contains(&x);
        if is_inside {
            self.series
                .convert(|&c| BigInterval::from_interval(c, 80))
                .range(&BigInterval::from_interval(s, 80))
                .to_interval()
                + self.errors[0]
        } else {
            Interval::UNDEFINED
        }
    }

    /// The integral from the left end to `x`, as a function of `x`.
    #[must_use]
    pub fn antiderivative(&self) -> Self {
        let (radius, error) = (self.radius(), self.errors[0]);
        Self {
            domain: self.domain,
            series: self.series.integral().convert(|c| c * radius),
            errors: [error * radius * 2.0, error * radius],
        }
    }

    /// An enclosure of the integral over the domain.
    pub fn integral(&self) -> Interval {
        let even = self.series.coefficients().iter().zip(0..).step_by(2);
        (even.map(|(c, k): (_, i32)| c / (1.0 - Interval::from(k).powi(2))).sum::<Interval>()
            + self.errors[0])
            * self.radius()
            * 2.0
    }

    /// Half the length of the domain.
    pub(super) fn radius(&self) -> Interval {
        (Interval::point(self.domain[1]) - self.domain[0]) / 2.0
    }

    /// With the negligible terms at the end moved into the errors, since `|T_k| <= 1` and `|T_k'| <= k²`.
    fn chopped(mut self) -> Self {
        let (mut kept, least) =
            (self.series.coefficients().to_vec(), size(&self.series).upper() * NEGLIGIBLE);
        while kept.len() > 1 && kept[kept.len() - 1].magnitude() < least {
            let (term, k) = (kept.remove(kept.len() - 1).symmetric(), kept.len() as f64);
            self.errors = [self.errors[0] + term, self.errors[1] + term * k * k];
        }
        Self { series: Series::new(kept), ..self }
    }

    fn constant(&self, value: f64) -> Self {
        Self { domain: self.domain, series: Series::new(vec![value.into()]), errors: [Interval::ZERO; 2] }
    }

    fn plus(&self, other: &Self) -> Self {
        assert_eq!(self.domain, other.domain, "the domains differ");
        Self {
            domain: self.domain,
            series: &self.series + &other.series,
            errors: [0, 1].map(|k| self.errors[k] + other.errors[k]),
        }
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&-other)
    }

    fn times(&self, other: &Self) -> Self {
        assert_eq!(self.domain, other.domain, "the domains differ");
        let [a, b] = [self, other].map(|f| ([size(&f.series), size(&f.series.derivative())], f.errors));
        // The error of the product of one derivative of each, of order 0 or 1.
        let error = |i: usize, j: usize| a.0[i] * b.1[j] + a.1[i] * (b.0[j] + b.1[j]);
        Self {
            domain: self.domain,
            series: &self.series * &other.series,
            errors: [error(0, 0), error(1, 0) + error(0, 1)],
        }
        .chopped()
    }
}

/// A symmetric interval that holds the values of a series.
pub(super) fn size(series: &Series<Interval>) -> Interval {
    series.norm(&1.into()).symmetric()
}

/// The fewest points at which interpolation is proved to have a negligible error, with the errors of Lemma F1.
fn fewest_points(tape: &Tape<Interval>, scale: f64) -> Option<(usize, [Interval; 2])> {
    let on_axis = tape.run(0, &[Interval::new(-1.0, 1.0)]);
    let with_ellipse = |rho: f64| {
        let (q, most) = (1.0 / Interval::point(rho), largest_in_ellipse(tape, rho, &on_axis)?);
        let factor = most * 4.0 / (1.0 - q);
        let count =
            ((factor.upper() / (scale * NEGLIGIBLE).max(1e-300)).ln() / rho.ln()).clamp(1.0, 1e9).ceil();
        let error = (factor * q.powi(count as i32)).symmetric();
        Some((count as usize, [error, error * count * count * (1.0 + q) / (1.0 - q).powi(2)]))
    };
    let ellipses = (-14..=12).map(|k| 1.0 + (f64::from(k) / 2.0).exp2());
    ellipses
        .map_while(with_ellipse)
        .min_by_key(|(count, _)| *count)
        .filter(|(count, _)| (1..=Approximant::LENGTH_LIMIT).contains(count))
}

/// An interval with a bound on the formula in a Bernstein ellipse, if it is analytic there. Upright strips cover that.
fn largest_in_ellipse(tape: &Tape<Interval>, rho: f64, on_axis: &[Interval]) -> Option<Interval> {
    /// The first strips are this share of the axis, and are halved down to the second where that is needed.
    const WIDTHS: [f64; 2] = [1.0 / 64.0, 1.0 / 8192.0];
    let inverse = 1.0 / Interval::point(rho);
    let (major, minor) = ((rho + inverse) / 2.0, (rho - inverse) / 2.0);
    let (mut strips, mut largest) = (vec![Interval::new(-1.0, 1.0)], Interval::ZERO);
    while let Some(strip) = strips.pop() {
        let im = ((1.0 - strip.powi(2)).sqrt() * minor).symmetric();
        let bound = || tape.continued(0, &Rectangle { re: strip * major, im }, on_axis).norm().sqrt();
        match (strip.width() <= WIDTHS[0]).then(bound).filter(Number::is_bounded) {
            Some(bound) => largest = largest.hull(&bound),
            None if strip.width() <= WIDTHS[1] => return None,
            None => strips.extend(
                [strip.middle().and_below(), strip.middle().and_above()].map(|half| half.meet(&strip)),
            ),
        }
    }
    Some(largest)
}

impl Neg for &Approximant {
    type Output = Approximant;

    fn neg(self) -> Approximant {
        Approximant { series: self.series.convert(|c| -c), ..*self }
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $inherent:ident),*) => {$(
        impl $operator for &Approximant {
            type Output = Approximant;

            fn $method(self, other: Self) -> Approximant {
                self.$inherent(other)
            }
        }

        impl $operator<f64> for &Approximant {
            type Output = Approximant;

            fn $method(self, value: f64) -> Approximant {
                self.$inherent(&self.constant(value))
            }
        }
    )*};
}
operators!(Add add plus, Sub sub minus, Mul mul times);
