//! Bounds on the analytic continuation of a formula to a rectangle (proofs/integrals.md, Lemma Q1).

use super::tape::{Choice, Tape};
use crate::trusted::expr::{Id, Node};
use crate::trusted::interval::Elementary::{self, *};
use crate::trusted::interval::Number;

/// A rectangle in the complex plane. An operation that is not analytic on all of it makes a part undefined.
#[derive(Clone, Debug)]
pub(super) struct Rectangle<T> {
    pub(super) re: T,
    pub(super) im: T,
}

impl<T: Number> Rectangle<T> {
    pub(super) fn real(re: T) -> Self {
        Self { im: re.constant(0.0), re }
    }

    fn number(&self, value: f64) -> Self {
        Self::real(self.re.constant(value))
    }

    /// An enclosure of the square of the modulus.
    pub(super) fn norm(&self) -> T {
        self.re.quick_power(2) + self.im.quick_power(2)
    }

    pub(super) fn scaled(&self, factor: f64) -> Self {
        Self { re: self.re.clone() * factor, im: self.im.clone() * factor }
    }

    fn shifted(&self, term: f64) -> Self {
        Self { re: self.re.clone() + term, im: self.im.clone() }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self { re: self.re.clone() + &other.re, im: self.im.clone() + &other.im }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let (a, b, c, d) = (&self.re, &self.im, &other.re, &other.im);
        Self { re: a.clone() * c - b.clone() * d, im: a.clone() * d + b.clone() * c }
    }

    /// `i` times it.
    fn turned(&self) -> Self {
        Self { re: -self.im.clone(), im: self.re.clone() }
    }

    fn square(&self) -> Self {
        Self { re: self.re.quick_power(2) - self.im.quick_power(2), im: self.re.clone() * &self.im * 2.0 }
    }

    /// Each part is also at most the reciprocal of the modulus.
    fn inverse(&self) -> Self {
        let norm = self.norm();
        let most = (norm.constant(1.0) / norm.sqrt()).symmetric();
        Self { re: (self.re.clone() / &norm).meet(&most), im: (-self.im.clone() / norm).meet(&most) }
    }

    fn power(&self, exponent: i32) -> Self {
        match exponent {
            1 => self.clone(),
            _ if exponent % 2 == 0 => self.power(exponent / 2).square(),
            _ => self.power(exponent - 1).times(self),
        }
    }

    fn is_right_of_zero(&self) -> bool {
        self.re.constant(0.0).is_below(&self.re)
    }

    /// `f(x + i y)` is `f(x)` plus `i y` times a mean of `f'` on the way there, whose enclosure `slope` gives.
    fn by_slope(&self, function: Elementary, slope: impl Fn(&Self) -> Self) -> Self {
        let way = Self { re: self.re.clone(), im: self.im.hull(&self.re.constant(0.0)) };
        Self::real(self.re.quick(function)).plus(&slope(&way).times(&Self::real(self.im.clone()).turned()))
    }

    fn apply(&self, function: Elementary) -> Self {
        let (x, y) = (&self.re, &self.im);
        let disc = |radius: T| Self { re: radius.symmetric(), im: radius.symmetric() };
        let growth = || (y.quick(Exp), (-y.clone()).quick(Exp));
        let gauss = |z: &Self| {
            let factor = (x.constant(1.0).atan()).sqrt();
            z.square().scaled(-1.0).apply(Exp).times(&Self::real(x.constant(1.0) / factor))
        };
        let arcsine = |z: &Self| z.square().scaled(-1.0).shifted(1.0).apply(Sqrt).inverse();
        match function {
            Exp => Self { re: y.quick(Cos), im: y.quick(Sin) }.times(&Self::real(x.quick(Exp))),
            Sin | Cos => {
                let (up, down) = growth();
                let (cosh, sinh) = (y.quick(Cosh), (up - down) / 2.0);
                let (sin, cos) = (x.quick(Sin), x.quick(Cos));
                if function == Sin {
                    Self { re: sin * cosh, im: cos * sinh }
                } else {
                    Self { re: cos * cosh, im: -sin * sinh }
                }
            }
            Cosh => self.turned().apply(Cos),
            Sinh => self.turned().apply(Sin).turned().scaled(-1.0),
            Tan => self.turned().apply(Tanh).turned().scaled(-1.0),
            // Away from zero, in terms of exp(-z), which cannot overflow.
            Tanh | Sech if x.lower() > 0.5 => {
                let small = self.scaled(-1.0).apply(Exp);
                let share = small.square().shifted(1.0).inverse().scaled(2.0);
                if function == Tanh { share.shifted(-1.0) } else { share.times(&small) }
            }
            Tanh | Cbrt if x.upper() < if function == Tanh { -0.5 } else { 0.0 } => {
                self.scaled(-1.0).apply(function).scaled(-1.0)
            }
            Sech if x.upper() < -0.5 => self.scaled(-1.0).apply(Sech),
            Tanh => self.apply(Sinh).times(&self.apply(Sech)),
            Sech => self.apply(Cosh).inverse(),
            Sqrt if self.is_right_of_zero() => {
                let re = ((self.norm().sqrt() + x) / 2.0).sqrt();
                Self { im: y.clone() / &re / 2.0, re }
            }
            Ln if self.is_right_of_zero() => {
                // The argument is no larger in size than its tangent, or than π/2.
                let angle = (y.clone() / x).hull(&x.constant(0.0)).meet(&x.constant(1.6).symmetric());
                Self { re: self.norm().quick(Ln) / 2.0, im: angle }
            }
            Cbrt => self.apply(Ln).times(&Self::real(x.constant(1.0) / 3.0)).apply(Exp),
            Expm1 => self.by_slope(function, |z| z.apply(Exp)),
            Log1p => self.by_slope(function, |z| z.shifted(1.0).inverse()),
            Atan => self.by_slope(function, |z| z.square().shifted(1.0).inverse()),
            Asinh => self.by_slope(function, |z| z.square().shifted(1.0).apply(Sqrt).inverse()),
            Asin => self.by_slope(function, arcsine),
            Acos => self.by_slope(function, |z| arcsine(z).scaled(-1.0)),
            Erf => self.by_slope(function, gauss),
            Erfc => self.by_slope(function, |z| gauss(z).scaled(-1.0)),
            BesselJ(_) => self.by_slope(function, |z| disc(z.im.abs().quick(Exp))),
            BesselY(n) => self.by_slope(function, |z| {
                let start = [n - 1, n, n + 1]
                    .map(|n| x.quick(BesselY(n)).abs())
                    .into_iter()
                    .fold(x.constant(0.0), |a, b| a + b);
                let rate = (x.constant(f64::from(n * n)) / x.quick_power(2)) + x.constant(1.0) / x + 1.0;
                disc(start * (rate * z.im.abs()).quick(Exp))
            }),
            AiryAi => self.by_slope(function, |z| {
                let size = z.norm().sqrt() + 1.0;
                disc(size.sqrt() * (size * z.im.abs()).quick(Exp))
            }),
            Gamma if self.is_right_of_zero() => self.by_slope(function, |_| {
                let radius = (x.clone() / 2.0).min_with(&x.constant(1.0));
                disc((x.clone() / 2.0).hull(&(x.clone() + 1.0)).quick(Gamma) / radius)
            }),
            Sqrt | Ln | Gamma => self.number(f64::NAN),
        }
    }
}

impl<T: Number> Tape<T> {
    /// The first formula continued to `z` in the variable `index`, from a real interval on which a run left `on_axis`.
    /// Each choice takes the branch that it takes throughout that interval, if there is one.
    pub(super) fn continued(&self, index: usize, z: &Rectangle<T>, on_axis: &[T]) -> Rectangle<T> {
        let first_step = self.program.constants.len();
        let mut registers: Vec<_> = on_axis[..first_step].iter().cloned().map(Rectangle::real).collect();
        for (step, real) in self.steps(0).iter().zip(&on_axis[first_step..]) {
            let value = |id: Id| &registers[id.register()];
            let result = match *step {
                Node::Variable(k) if k == index => z.clone(),
                Node::Variable(_) => Rectangle::real(real.clone()),
                Node::Neg(a) => value(a).scaled(-1.0),
                Node::Add(a, b) => value(a).plus(value(b)),
                Node::Sub(a, b) => value(a).plus(&value(b).scaled(-1.0)),
                Node::Mul(a, b) if a == b => value(a).square(),
                Node::Mul(a, b) => value(a).times(value(b)),
                Node::Div(a, b) => value(a).times(&value(b).inverse()),
                Node::Powi(a, exponent) => value(a).power(exponent),
                Node::Powf(a, b) => value(a).apply(Ln).times(value(b)).apply(Exp),
                Node::Call(function, a) => value(a).apply(function),
                Node::IfLess(operands) => {
                    self.branch(operands, on_axis).map_or_else(|| z.number(f64::NAN), |id| value(id).clone())
                }
                _ => z.number(f64::NAN),
            };
            // What is not analytic must not lose its mark in a later step that reads one part only.
            registers.push(if result.re.is_defined() && result.im.is_defined() {
                result
            } else {
                Rectangle { re: z.re.constant(f64::NAN), im: z.re.constant(f64::NAN) }
            });
        }
        registers.swap_remove(self.places(0)[0])
    }

    fn branch(&self, operands: [Id; 4], on_axis: &[T]) -> Option<Id> {
        let [a, b] = [0, 1].map(|k| &on_axis[operands[k].register()]);
        let is_at_most = |a: &T, b: &T| a.top().and_above().contains(b);
        if a.is_below(b) || (self.choice(operands) != Choice::If && is_at_most(a, b)) {
            Some(operands[2])
        } else {
            is_at_most(b, a).then_some(operands[3])
        }
    }
}
