//! The range and the ticks of an axis, as a coordinate for plotters. Its own ones choose no ticks on a range narrower
//! than 1e-16 or within one decade, and leave the ends bare.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// Ranges are cut to this size, so that their widths are finite.
const LARGEST: f64 = 1e306;
/// A range narrower than this, or than a few roundings of its ends, is shown as a constant.
const NARROWEST: f64 = 1e-300;
/// Data may pass the last tick by this part of their range, which is less than a pixel.
const OVERSHOOT: f64 = 1e-3;
/// The ratios of the largest value to the least that call for a logarithmic scale. Silicon spans up to twenty
/// decades; more are the tail of a front or a bump, which would crowd out the rest.
const WIDE: Range<f64> = 1e3..1e24;

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Scale {
    #[default]
    Linear,
    Logarithmic,
}

impl Scale {
    /// Logarithmic for positive values that span decades. Those that are not finite do not count.
    pub(crate) fn suiting(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extremes(values.into_iter().filter(|value| value.is_finite()));
        if low > 0.0 && WIDE.contains(&(high / low)) { Self::Logarithmic } else { Self::Linear }
    }
}

/// A linear or logarithmic axis, with a labelled tick at each end of its data.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    logarithmic: bool,
    /// The ends, as exponents of ten on a logarithmic axis.
    range: [f64; 2],
    /// Where each tick is, from 0 to 1, and its label. Minor ticks have none.
    pub ticks: Vec<(f64, String)>,
    /// The factor and the offset that the labels leave out, if any.
    pub note: String,
}

impl Axis {
    /// An axis that holds the drawable `values` in at most so many `intervals` between labels, with a share `margin`
    /// of its length free at each end.
    pub fn new(values: impl Iterator<Item = f64>, scale: Scale, intervals: usize, margin: f64) -> Self {
        let (logarithmic, intervals) = (scale == Scale::Logarithmic, intervals.max(2) as f64);
        let (low, high) = extremes(values.filter_map(|value| coordinate(value, logarithmic)));
        let (low, high) = if low > high { (0.0, 1.0) } else { (low, high) };
        // Less than a factor of two has too few round values for a logarithmic scale, and looks linear on one.
        if logarithmic && high - low < 0.3 && high - low > 0.0 {
            return Self::new(
                [low, high].map(|x| 10f64.powf(x)).into_iter(),
                Scale::Linear,
                intervals as usize,
                margin,
            );
        }
        let size = low.abs().max(high.abs());
        let padding = match high - low {
            width if width > NARROWEST.max(16.0 * f64::EPSILON * size) => -OVERSHOOT * width,
            _ if logarithmic || size <= NARROWEST => 1.0 - OVERSHOOT,
            _ => (1.0 - OVERSHOOT) * 0.1 * size,
        };
        let inner = [low - padding, high + padding];
        let (ticks, note) = if logarithmic {
            (decade_ticks(inner, intervals), String::new())
        } else {
            even_ticks(inner, intervals)
        };
        let (low, high) = extremes(ticks.iter().map(|tick| tick.0).chain([low, high]));
        let range = [low - margin * (high - low), high + margin * (high - low)];
        let ticks = ticks.into_iter().map(|(x, label)| ((x - range[0]) / (range[1] - range[0]), label));
        Self { logarithmic, range, ticks: ticks.collect(), note }
    }

    /// Where `value` lies, from 0 to 1, if it can be drawn.
    pub fn share(&self, value: f64) -> Option<f64> {
        let share = (coordinate(value, self.logarithmic)? - self.range[0]) / self.length();
        (-1e-6..=1.0 + 1e-6).contains(&share).then_some(share)
    }

    /// The difference of the ends, in decades on a logarithmic axis.
    pub fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }
}

/// Plotters is given shares of the axis.
impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, share: &f64, (from, to): (i32, i32)) -> i32 {
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let minor = hint.weight().allow_light_points();
        self.ticks.iter().filter(|(_, label)| label.is_empty() == minor).map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        0.0..1.0
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, share: &f64) -> String {
        self.ticks.iter().find(|tick| tick.0 == *share).map_or(String::new(), |tick| tick.1.clone())
    }
}

/// The least and the largest.
pub(super) fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)))
}

fn coordinate(value: f64, logarithmic: bool) -> Option<f64> {
    let x = if logarithmic { value.log10() } else { value };
    x.is_finite().then(|| x.clamp(-LARGEST, LARGEST))
}

/// Ticks round a range at multiples of 1, 2 or 5 times a power of ten, and the note that goes with their labels.
fn even_ticks([low, high]: [f64; 2], intervals: f64) -> (Vec<(f64, String)>, String) {
    let decade = ((high - low) / intervals).log10().floor() as i32;
    let fits = |&(digit, exponent): &(i64, i32)| {
        let step = times_ten_to(digit, exponent);
        (high / step).ceil() - (low / step).floor() <= intervals
    };
    let mut steps = (decade..=decade + 1).flat_map(|exponent| [1, 2, 5].map(|digit| (digit, exponent)));
    let (digit, exponent) = steps.find(fits).unwrap_or((1, decade + 2));
    let step = times_ten_to(digit, exponent);
    // Ticks are whole numbers of the unit 10^exponent, so their labels are exact.
    let (first, last) = ((low / step).floor() as i64 * digit, (high / step).ceil() as i64 * digit);
    let offset = if first.abs().min(last.abs()) > 100_000 { (first + last) / 2 / 10 * 10 } else { 0 };
    let leading = exponent + (first - offset).abs().max((last - offset).abs()).max(1).ilog10() as i32;
    let factor = if (-3..5).contains(&leading) { 0 } else { leading };

    let label = |units: i64| {
        let decimals = (factor - exponent).max(0) as usize;
        format!("{:.decimals$}", times_ten_to(units - offset, exponent - factor)).replace('-', "−")
    };
    let ticks =
        (first..=last).step_by(digit as usize).map(|units| (times_ten_to(units, exponent), label(units)));
    let mut note = if factor == 0 { String::new() } else { format!("×{}", power_of_ten(factor)) };
    if offset != 0 {
        let sign = if offset < 0 { '−' } else { '+' };
        note += &format!(" {sign} {}", crate::report::number(times_ten_to(offset.abs(), exponent)));
    }
    (ticks.collect(), note.trim_start().to_owned())
}

/// Ticks round a range at powers of ten and, over few decades, at their multiples.
fn decade_ticks([low, high]: [f64; 2], intervals: f64) -> Vec<(f64, String)> {
    let decades = high - low;
    let ends =
        |stride: i32| [(low / f64::from(stride)).floor() as i32, (high / f64::from(stride)).ceil() as i32];
    let fits = |&stride: &i32| f64::from(ends(stride)[1] - ends(stride)[0]) <= intervals;
    let stride = [1, 2, 3, 4, 5, 10, 20, 50, 100, 200].into_iter().find(fits).unwrap_or(500);
    let labelled: &[i64] = match decades {
        ..0.8 => &[1, 2, 3, 4, 6],
        ..2.0 => &[1, 2, 5],
        _ => &[1],
    };
    let plain = decades < 2.0 && low > -4.0 && high < 5.0;
    let mut ticks = Vec::new();
    for exponent in (ends(stride)[0]..=ends(stride)[1]).map(|index| index * stride) {
        for digit in 1..=if stride == 1 { 9 } else { 1 } {
            let label = match digit {
                _ if !labelled.contains(&digit) => String::new(),
                _ if plain => times_ten_to(digit, exponent).to_string(),
                1 => power_of_ten(exponent),
                _ => format!("{digit}×{}", power_of_ten(exponent)),
            };
            ticks.push((f64::from(exponent) + (digit as f64).log10(), label));
        }
    }
    let last = ticks.iter().position(|(x, label)| *x >= high && !label.is_empty()).unwrap_or(ticks.len() - 1);
    let first = ticks.iter().rposition(|(x, label)| *x <= low && !label.is_empty()).unwrap_or(0);
    ticks.drain(first..=last).collect()
}

/// The double nearest to `units` × 10^`exponent`.
fn times_ten_to(units: i64, exponent: i32) -> f64 {
    format!("{units}e{exponent}").parse().unwrap_or(f64::NAN)
}

fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    format!("10{}", exponent.to_string().chars().map(raise).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: [f64; 2], logarithmic: bool) -> String {
        let axis = Axis::new(
            values.into_iter(),
            if logarithmic { Scale::Logarithmic } else { Scale::Linear },
            8,
            0.0,
        );
        let labels = axis.ticks.iter().map(|(_, label)| label).chain([&axis.note]);
        labels.filter(|label| !label.is_empty()).cloned().collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(labels([-0.3, 0.3], false), "−0.3 −0.2 −0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels([0.0, 4e-15], false), "0.0 0.5 1.0 1.5 2.0 2.5 3.0 3.5 4.0 ×10⁻¹⁵");
        assert_eq!(labels([1.0 - 2.5e-9, 1.0 + 2.5e-9], false), "−3 −2 −1 0 1 2 3 ×10⁻⁹ + 1");
        assert_eq!(labels([2.0, 2.0], false), "1.80 1.85 1.90 1.95 2.00 2.05 2.10 2.15 2.20");
        assert_eq!(labels([1e-12, 1.0], true), "10⁻¹² 10⁻¹⁰ 10⁻⁸ 10⁻⁶ 10⁻⁴ 10⁻² 10⁰");
        assert_eq!(labels([50.0, 800.0], true), "50 100 200 500 1000");
        assert_eq!(labels([0.005, 0.995], false), "0.0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels([-1e-17, 1.0 + 1e-12], false), "0.0 0.2 0.4 0.6 0.8 1.0");
    }

    #[test]
    fn only_positive_values_over_decades_are_logarithmic() {
        assert_eq!(Scale::suiting([1e2, f64::NAN, 1e18]), Scale::Logarithmic);
        for values in [[1.0, 500.0], [0.0, 1e6], [-1e6, -1.0], [1e-80, 1.0], [f64::NAN; 2]] {
            assert_eq!(Scale::suiting(values), Scale::Linear, "{values:?}");
        }
    }

    #[test]
    fn any_range_has_a_few_labels_and_holds_its_values() {
        let ends =
            [0.0, 5e-324, 1e-300, -1.0, 1.0, 1.0 + 2e-16, 1.0 + 1e-14, 1.5, 2.1, 1e300, f64::MAX, f64::MIN];
        for (a, b) in ends.into_iter().flat_map(|a| ends.map(|b| (a, b))) {
            for scale in [Scale::Linear, Scale::Logarithmic] {
                let axis = Axis::new([a, b].into_iter(), scale, 8, 0.05);
                let labelled = axis.ticks.iter().filter(|(_, label)| !label.is_empty()).count();
                assert!((2..=9).contains(&labelled), "{a} to {b}: {axis:?}");
                assert!(
                    axis.share(a).is_some() || (scale == Scale::Logarithmic && a <= 0.0),
                    "{a} to {b}: {axis:?}"
                );
            }
        }
    }
}
