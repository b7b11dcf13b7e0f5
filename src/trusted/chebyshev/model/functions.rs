//! Elementary functions of models (proofs/arithmetic.md, Lemma 7). Each result is undefined where its method fails.

use super::{AXES, Model, Space, power_of_two};
use crate::trusted::interval::{BigInterval, Elementary, Enclosure, Real, Sealed, Upper};

/// Newton's method for a root doubles a small start in each step, so this many reach a ratio of 1e9 and converge.
const ROOT_STEPS: usize = 40;

impl Space {
    /// `function(w)`.
    pub(super) fn apply(self, function: Elementary, w: &Model) -> Model {
        use Elementary::*;
        if w.is_constant() {
            return self.constant(&w.enclosure(self.working_precision()).apply(function));
        }
        let one = self.one();
        match function {
            Exp => self.exp(w),
            Expm1 => self.difference(&self.exp(w), one),
            Sqrt => self.product(w, &self.inverse_root(w, 2)),
            Cbrt => self.product(w, &self.power(&self.inverse_root(w, 3), 2)),
            Cos | Sin => self.cosine_and_sine(w, -1)[usize::from(function == Sin)].clone(),
            Cosh | Sinh => self.cosine_and_sine(w, 1)[usize::from(function == Sinh)].clone(),
            Tan => {
                let [cosine, sine] = self.cosine_and_sine(w, -1);
                self.product(&sine, &self.reciprocal(&cosine))
            }
            // With e = exp(∓w), which is small where w is large: sech = 2 e/(1 + e²), tanh = ±(1 - e²)/(1 + e²).
            Tanh | Sech => {
                let sign = if w.mean() < 0 { -1 } else { 1 };
                let e = self.exp(&self.dot([(-sign, w, one)]));
                let square = self.power(&e, 2);
                let above = if function == Sech {
                    self.sum(&e, &e)
                } else {
                    self.dot([(sign, one, one), (-sign, &square, one)])
                };
                self.product(&above, &self.reciprocal(&self.sum(one, &square)))
            }
            _ => self.by_integration(function, w),
        }
    }

    pub(crate) fn reciprocal(self, w: &Model) -> Model {
        if w.is_constant() {
            return self.constant(&(1.0 / w.enclosure(self.working_precision())));
        }
        self.inverse_root(w, 1)
    }

    /// `w^exponent` for an exponent of at least 1.
    pub(super) fn power(self, w: &Model, exponent: u32) -> Model {
        if exponent == 1 {
            return w.clone();
        }
        let half = self.power(w, exponent / 2);
        let square = self.product(&half, &half);
        if exponent.is_multiple_of(2) { square } else { self.product(&square, w) }
    }

    /// `w^(-1/n)`. For any polynomial `v` with the right sign and `δ = 1 - w v^n`, it is `v (1 - δ)^(-1/n)`.
    fn inverse_root(self, w: &Model, n: u32) -> Model {
        let share = BigInterval::around(1.0, self.working_precision()) / f64::from(n);
        let sign = if w.mean() < 0 && n != 2 { -1.0 } else { 1.0 };
        let mut v = self.number(sign * w.norm().get().powf(-1.0 / f64::from(n)));
        // The first steps need only doubles.
        for space in [Self::new(self.precision().min(53), self.modes()), self] {
            let (w, share, mut previous) = (space.adopt(w), space.constant(&share), f64::INFINITY);
            for _ in 0..ROOT_STEPS {
                let start = v.polynomial();
                let defect = space.dot([(1, space.one(), space.one()), (-1, &*w, &space.power(&start, n))]);
                let (size, step) = (defect.norm(), space.product(&defect, &share));
                // |(1 - δ)^(-1/n) - 1 - δ/n| <= 2 δ² for |δ| <= 1/2.
                let is_near = size.get() <= 0.5 && (n != 2 || start.mean() > 0);
                let rest = Upper::abs(if is_near { 2.0 } else { f64::NAN }) * size * size * start.norm();
                v = space.dot([(1, &start, space.one()), (1, &start, &step)]);
                let is_done = rest <= v.radius || is_near && size.get() > previous / 1.5;
                (v, previous) = (v.widened(rest), size.get());
                if is_done || size.get().is_nan() {
                    break;
                }
            }
            if v.radius.get().is_nan() {
                break;
            }
        }
        v
    }

    /// `exp(c + h) = exp(c) exp(h/2^j)^(2^j)`.
    fn exp(self, w: &Model) -> Model {
        let Some((fine, mean, h, halvings)) = self.reduced(w) else { return Model::undefined() };
        let small = fine.taylor(&h, |k| k);
        let whole = (0..halvings).fold(small, |value, _| fine.product(&value, &value));
        self.product(&whole, &self.constant(&mean.exp()))
    }

    /// The cosine and the sine if `sign` is -1, and the hyperbolic ones if it is 1.
    fn cosine_and_sine(self, w: &Model, sign: i8) -> [Model; 2] {
        let Some((fine, mean, h, halvings)) = self.reduced(w) else {
            return [Model::undefined(), Model::undefined()];
        };
        let square = fine.dot([(sign, &h, &h)]);
        let mut cosine = fine.taylor(&square, |k| (2 * k - 1) * 2 * k);
        let mut sine = fine.product(&h, &fine.taylor(&square, |k| 2 * k * (2 * k + 1)));
        for _ in 0..halvings {
            let twice = fine.sum(&sine, &sine);
            (cosine, sine) = (
                fine.dot([(1, fine.one(), fine.one()), (sign, &twice, &sine)]),
                fine.product(&twice, &cosine),
            );
        }
        let [c, s] = if sign < 0 { [mean.cos(), mean.sin()] } else { [mean.cosh(), mean.sinh()] };
        let [c, s] = [c, s].map(|value| self.constant(&value));
        [self.dot([(1, &c, &cosine), (sign, &s, &sine)]), self.dot([(1, &s, &cosine), (1, &c, &sine)])]
    }

    /// A space with guard bits, and `c`, `h` and `j` with `w = c + 2^j h` and a small `h`; or nothing if `w` varies by
    /// more than the modes can follow.
    fn reduced(self, w: &Model) -> Option<(Self, BigInterval, Model, i32)> {
        let swing = Some(w.swing().get()).filter(|&swing| swing < self.modes() as f64)?;
        // A halving costs one product, and saves about one term of the series at this size.
        let halvings = (swing.log2() + f64::from(self.precision()).sqrt() / 4.0 + 1.0).ceil().max(0.0) as i32;
        let (fine, mean) = (self.keeping(self.precision() + 2 + halvings as u32), w.mean());
        let mean = BigInterval::around(&mean, mean.prec().max(fine.working_precision()));
        // The constant term cancels exactly, so that a large one costs no digits.
        let rest = self.keeping(Self::PRECISION_LIMIT).difference(w, &self.constant(&mean));
        Some((fine, mean, fine.scaled(&rest, power_of_two(-halvings)), halvings))
    }

    /// `Σ c_k x^k`, where `c_0 = 1` and `c_k = c_(k-1) / divisor(k)` with a divisor of at least 1.
    fn taylor(self, x: &Model, divisor: impl Fn(u32) -> u32) -> Model {
        let size = x.norm();
        if size.get() > 0.5 || size.get().is_nan() {
            return Model::undefined();
        }
        // Each coefficient, with the bits that its term needs.
        let mut terms =
            vec![(BigInterval::around(1.0, self.working_precision()), f64::from(self.precision()))];
        while let Some((last, bits)) = terms.last().filter(|(_, bits)| *bits > 0.0) {
            let divisor = f64::from(divisor(terms.len() as u32));
            terms.push((last / divisor, bits + (size.get() / divisor).log2()));
        }
        // The rest of the series is at most twice its first term.
        let rest = terms.pop().map_or(f64::NAN, |(last, _)| 2.0 * last.magnitude());
        terms.iter().rev().fold(Model::default().widened(Upper::abs(rest)), |sum, (coefficient, bits)| {
            let space = self.keeping(*bits as u32 + 4);
            space.dot([(1, &space.constant(coefficient), space.one()), (1, x, &sum)])
        })
    }

    /// `F(p) = F(p(-1)) + ∫ F'(p) p' ds` for the polynomial `p` of `w`, and the mean value theorem for the rest.
    fn by_integration(self, function: Elementary, w: &Model) -> Model {
        let slope = self.slope(function, w);
        let polynomial = w.clone().polynomial();
        // At s = -1 the first θ takes the place of s, until no variable is left.
        let variables =
            |indices: &mut dyn Iterator<Item = usize>| indices.map(|k| self.variable(k)).collect::<Vec<_>>();
        let mut start = self.end(&polynomial, 0);
        let turns = !start.is_free_of_theta();
        if turns {
            start = self.substitute(&start, &variables(&mut std::iter::once(0).chain(0..AXES)));
        }
        start = self.apply(function, &start);
        if turns {
            start = self.substitute(&start, &variables(&mut (1..=AXES)));
        }
        let growth = self.integral(&self.product(&slope, &self.derivative(&polynomial)));
        // A slope that is undefined must spoil the result even where it is multiplied by zero.
        self.sum(&start, &growth).widened(slope.norm() * w.radius)
    }

    /// `F'(w)` for the functions whose derivative is simpler than they are.
    fn slope(self, function: Elementary, w: &Model) -> Model {
        use Elementary::*;
        let one_and_square = |sign| self.dot([(1, self.one(), self.one()), (sign, w, w)]);
        match function {
            Ln => self.reciprocal(w),
            Log1p => self.reciprocal(&self.sum(self.one(), w)),
            Atan => self.reciprocal(&one_and_square(1)),
            Asinh => self.inverse_root(&one_and_square(1), 2),
            Asin => self.inverse_root(&one_and_square(-1), 2),
            Erf => {
                let factor = self.constant(&(2.0 / BigInterval::pi(self.working_precision()).sqrt()));
                self.product(&factor, &self.apply(Exp, &self.dot([(-1, w, w)])))
            }
            Acos => self.negative(&self.slope(Asin, w)),
            Erfc => self.negative(&self.slope(Erf, w)),
            _ => Model::undefined(),
        }
    }
}

impl Model {
    /// Whether the polynomial is a number.
    fn is_constant(&self) -> bool {
        self.is_free_of_theta() && self.modes() <= 1
    }
}
