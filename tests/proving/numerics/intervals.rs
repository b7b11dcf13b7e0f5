//! The intervals as Rust values: directed rounding, traits and serialisation.

use certiflux::interval::{BigInterval, Enclosure, Interval, Real};
use nalgebra::{Matrix2, Vector2};
use proptest::prelude::*;
use serde_json::{from_str, json, to_string};

use crate::support::seeded;

/// Any bit pattern, and the numbers at which rounding is special.
fn intervals() -> impl Strategy<Value = Interval> {
    let special =
        [0.0, 5e-324, 1.5e-323, f64::MIN_POSITIVE, 1e-162, 1.0, 3.0, 1e154, f64::MAX, f64::INFINITY];
    let size =
        prop_oneof![any::<u64>().prop_map(f64::from_bits), 0.0..4.0, prop::sample::select(special.to_vec())];
    let end = (size, any::<bool>()).prop_map(|(size, is_negative)| if is_negative { -size } else { size });
    prop::collection::vec(end, 2).prop_map(|ends| Interval::new(ends[0].min(ends[1]), ends[0].max(ends[1])))
}

#[test]
fn intervals_have_the_usual_traits() {
    let (a, b) = (Interval::new(1.0, 3.0), Interval::new(2.0, 5.0));
    assert_eq!(a.intersection(&b), Some(Interval::new(2.0, 3.0)));
    assert!(a.intersection(&(b + 2.0)).is_none() && a.is_below(&(b + 2.0)) && !a.is_disjoint(&(b + 1.0)));
    assert_eq!((a.min_with(&b), a.max_with(&b)), (a, b));
    assert_eq!(([a, b].iter().sum(), [a, b].into_iter().product()), (a + b, a * b));
    let mut c = BigInterval::from(a);
    c *= 2.0;
    c -= &BigInterval::from(1);
    assert_eq!(c.to_interval(), "[1, 5]".parse().unwrap());
    assert_eq!(Matrix2::identity() * Vector2::new(a, b), Vector2::new(a, b));
    let undefined = (-a).sqrt();
    assert!(undefined.ne(&undefined) && !undefined.is_disjoint(&a) && !a.min_with(&undefined).is_defined());
}

#[test]
fn what_is_read_is_rounded_outward_or_refused() {
    assert_eq!(from_str::<Interval>(r#"["0.1", "0.1"]"#).unwrap(), "0.1".parse().unwrap());
    assert_eq!(json!(Interval::new(0.375, f64::INFINITY)), json!(["0.375", "inf"]));
    for text in [r#"["2", "1"]"#, r#"["NaN", "1"]"#, r#"["inf", "inf"]"#, r#"["1 0", "20"]"#, "[0.1, 0.2]"] {
        assert!(from_str::<Interval>(text).is_err(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn doubles_are_rounded_as_mpfr_rounds_them(a in intervals(), b in intervals()) {
        let (p, q) = (BigInterval::from(a), BigInterval::from(b));
        let pairs = [(a + b, &p + &q), (a - b, &p - &q), (a * b, &p * &q), (a / b, &p / &q), (a.sqrt(), p.sqrt()), (a.powi(2), p.powi(2))];
        for (own, mpfr) in pairs {
            prop_assert!(own == mpfr.to_interval() || !(own.is_defined() || mpfr.is_defined()), "{own:?} is not {mpfr:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn serialising_loses_nothing(a in intervals(), bits in 53u32..500, power in 1..30) {
        let back: Interval = from_str(&to_string(&a).unwrap()).unwrap();
        prop_assert!(back == a || !(back.is_defined() || a.is_defined()));
        let big = (BigInterval::from_interval(a, bits) / 3.0).powi(power);
        let back: BigInterval = from_str(&to_string(&big).unwrap()).unwrap();
        prop_assert!(back.precision() == bits && (back == big || !(back.is_defined() || big.is_defined())));
    }
}
