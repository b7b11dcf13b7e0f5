//! Large matrices of upper bounds, at four bytes an entry (proofs/arithmetic.md, after Lemma 4).

use rayon::prelude::*;

use super::Upper;

/// A matrix of bounds, each rounded up to the upper half of its bits. It is made of strips of rows.
#[derive(Clone, Debug)]
pub(crate) struct CoarseMatrix {
    columns: usize,
    /// Each holds its columns in turn.
    strips: Vec<Vec<u32>>,
}

impl CoarseMatrix {
    /// One strip, from its columns in turn. There is at least one row and one column.
    pub(crate) fn strip(columns: usize, entries: impl Iterator<Item = Upper>) -> Self {
        Self { columns, strips: vec![entries.map(packed).collect()] }
    }

    /// Adds the rows of `other` at the bottom.
    pub(crate) fn append(&mut self, other: Self) {
        assert_eq!(self.columns, other.columns);
        self.strips.extend(other.strips);
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = Upper> {
        let part = move |strip| self.columns_of(strip).nth(column).into_iter().flatten();
        self.strips.iter().map(Vec::as_slice).flat_map(part).map(|&entry| unpacked(entry))
    }

    /// `sum += self * vector`, rounded up.
    pub(crate) fn add_product(&self, sum: &mut [Upper], vector: &[Upper]) {
        /// The fewest entries that are worth a thread.
        const SHARE: usize = 200_000;
        assert_eq!(vector.len(), self.columns);
        let product = |strip: &Vec<u32>| {
            let mut sums = vec![0.0; strip.len() / self.columns];
            for (column, factor) in self.columns_of(strip).zip(vector) {
                let terms = column.iter().map(|&entry| unpacked(entry).get() * factor.get());
                sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
            }
            sums
        };
        let strips = self.strips.par_iter().with_min_len(SHARE / self.strips[0].len());
        let products = strips.map(product).collect::<Vec<_>>().concat();
        assert_eq!(products.len(), sum.len());
        for (sum, product) in sum.iter_mut().zip(products) {
            *sum += Upper::after_roundings(product, self.columns);
        }
    }

    /// Raises each entry to that of `other`, which has the same strips.
    pub(crate) fn raise_to(&mut self, other: &Self) {
        assert!(self.strips.iter().map(Vec::len).eq(other.strips.iter().map(Vec::len)));
        for (own, other) in self.strips.iter_mut().zip(&other.strips) {
            own.iter_mut().zip(other).for_each(|(own, &other)| *own = other.max(*own));
        }
    }

    pub(crate) fn scale(&mut self, factor: Upper) {
        self.strips.iter_mut().flatten().for_each(|entry| *entry = packed(unpacked(*entry) * factor));
    }

    fn columns_of<'a>(&self, strip: &'a [u32]) -> std::slice::ChunksExact<'a, u32> {
        strip.chunks_exact(strip.len() / self.columns)
    }
}

/// Bounds are ordered like these numbers, with NaN above all.
#[inline]
fn packed(bound: Upper) -> u32 {
    const NAN: u32 = 0x7ff8 << 16;
    (((bound.get().abs().to_bits() + u64::from(u32::MAX)) >> 32) as u32).min(NAN)
}

#[inline]
fn unpacked(entry: u32) -> Upper {
    Upper::abs(f64::from_bits(u64::from(entry) << 32))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn no_bound_stays_no_bound() {
        for bits in [u64::MAX, u64::MAX >> 1, f64::NAN.to_bits(), f64::INFINITY.to_bits() + 1] {
            let entry = packed(Upper::abs(f64::from_bits(bits)));
            assert!(unpacked(entry).get().is_nan() && entry > packed(Upper::abs(f64::INFINITY)));
        }
        assert_eq!(unpacked(packed(Upper::abs(f64::MAX))).get(), f64::INFINITY);
    }

    #[test]
    fn strips_stack_into_one_matrix() {
        let strip = |entries: &[f64]| CoarseMatrix::strip(2, entries.iter().copied().map(Upper::abs));
        let (mut matrix, mut other) = (strip(&[1.0, 2.0, 3.0, 4.0]), strip(&[0.0, 0.0, 7.0, 0.0]));
        matrix.append(strip(&[5.0, 6.0]));
        other.append(strip(&[0.0, 0.0]));
        matrix.raise_to(&other);
        assert!(matrix.column(1).map(Upper::get).eq([7.0, 4.0, 6.0]));
        let mut sum = [Upper::ONE; 3];
        matrix.add_product(&mut sum, &[Upper::abs(100.0), Upper::abs(10.0)]);
        for (sum, exact) in sum.iter().zip([171.0, 241.0, 561.0]) {
            assert!((exact..exact + 1e-11).contains(&sum.get()));
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn packing_rounds_up_by_little(value in prop_oneof![0.0..1e300, 0.0..1e-305]) {
            let stored = unpacked(packed(Upper::abs(value))).get();
            prop_assert!(value <= stored && stored <= value * (1.0 + 1e-6) + 1e-313);
        }
    }
}
