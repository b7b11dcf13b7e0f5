//! The source of a trial's numbers: random in an audit, replayed while shrinking or for a counterexample.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::RangeInclusive;

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Claim, Hypothesis};
use crate::schemes::fv::Line;

/// The values drawn under one name.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Series {
    pub name: String,
    pub values: Vec<f64>,
    /// The value that shrinking aims for.
    pub simplest: f64,
    pub whole: bool,
}

/// Everything that one trial drew, in the order of first use.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Tape(pub Vec<Series>);

impl Tape {
    /// Reads what `Display` writes.
    pub fn parse(text: &str) -> Result<Self, String> {
        let series = |entry: &str| {
            let (name, list) = entry.split_once('=')?;
            let numbers = list.trim().trim_start_matches('[').trim_end_matches(']').split(',');
            let values = numbers.map(|number| number.trim().parse().ok()).collect::<Option<_>>()?;
            Some(Series { name: name.trim().into(), values, simplest: 0.0, whole: false })
        };
        text.split(';')
            .filter(|entry| !entry.trim().is_empty())
            .map(|entry| series(entry).ok_or_else(|| format!("cannot read `{}`", entry.trim())))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    pub fn find(&self, name: &str) -> Option<&Series> {
        self.0.iter().find(|series| series.name == name)
    }
}

impl fmt::Display for Tape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |value: &f64| format!("{value:?}").trim_end_matches(".0").to_owned();
        let entry = |series: &Series| match series.values.as_slice() {
            [value] => format!("{} = {}", series.name, number(value)),
            values => {
                format!("{} = [{}]", series.name, values.iter().map(number).collect::<Vec<_>>().join(", "))
            }
        };
        f.write_str(&self.0.iter().map(entry).collect::<Vec<_>>().join("; "))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    Random(Box<TestRng>),
    /// A simpler version of a failing case. Its values are held to their ranges, which are the hypotheses.
    Shrunk(Tape),
    /// A stored counterexample, taken as it is.
    Stored(Tape),
}

/// Gives a trial its numbers, each under a name, and records them so that a failing case can be shrunk,
/// printed and run again.
///
/// The ends of a range, and zero, come up far more often than they would by chance. A range may depend on
/// earlier draws, and a name may be drawn many times.
#[derive(Debug)]
pub struct Draw {
    source: Source,
    assumed: Vec<&'static str>,
    pub(super) drawn: Tape,
}

impl Draw {
    pub(super) fn new(source: Source, claim: &Claim) -> Self {
        Self { source, assumed: claim.hypotheses().to_vec(), drawn: Tape::default() }
    }

    pub(super) fn seeded(seed: u64, claim: &Claim) -> Self {
        Self::new(Source::Random(Box::new(random_numbers(seed))), claim)
    }

    /// Whether the claim that is being tried has this hypothesis.
    pub(crate) fn assumes<S>(&self, hypothesis: Hypothesis<S>) -> bool {
        self.assumed.contains(&hypothesis.text)
    }

    /// True or false, recorded as 1 or 0.
    pub(crate) fn flag(&mut self, name: &str) -> bool {
        self.count(name, 0..=1) == 1
    }

    /// A number in `range`.
    pub fn real(&mut self, name: &str, range: RangeInclusive<f64>) -> f64 {
        let (low, high) = range.into_inner();
        let random = self.rng().map(|rng| biased(rng, low, high));
        self.record(name, [low, 0.0, high], false, random)
    }

    /// A positive number whose logarithm is evenly spread, for a `range` of several decades.
    pub fn magnitude(&mut self, name: &str, range: RangeInclusive<f64>) -> f64 {
        let (low, high) = range.into_inner();
        assert!(low > 0.0, "the range of `{name}` must be positive");
        let random = self.rng().map(|rng| biased(rng, low.ln(), high.ln()).exp());
        self.record(name, [low, 1.0, high], false, random)
    }

    /// A whole number in `range`.
    pub fn count(&mut self, name: &str, range: RangeInclusive<usize>) -> usize {
        let (low, high) = (*range.start() as f64, *range.end() as f64);
        let random = self.rng().map(|rng| rng.random_range(range) as f64);
        self.record(name, [low, 0.0, high], true, random) as usize
    }

    /// One of the `options`, recorded by its position.
    pub fn pick<T: Clone>(&mut self, name: &str, options: &[T]) -> T {
        options[self.count(name, 0..=options.len() - 1)].clone()
    }

    /// The values of a field on `len` cells: most often rough, sometimes a jump, a spike, a wave or a ripple.
    pub fn field(&mut self, name: &str, len: usize, range: RangeInclusive<f64>) -> Vec<f64> {
        let (low, high) = range.into_inner();
        let random = self.rng().map(|rng| shaped(rng, len, low, high));
        (0..len).map(|i| self.record(name, [low, 0.0, high], false, random.as_ref().map(|v| v[i]))).collect()
    }

    /// An uneven mesh of (0, 1), recorded as `cells` and their relative `widths`.
    pub(crate) fn line(&mut self, cells: RangeInclusive<usize>) -> Line {
        let cells = self.count("cells", cells);
        let widths: Vec<f64> = (0..cells).map(|_| self.magnitude("widths", 0.2..=5.0)).collect();
        Line::graded(0.0, 1.0, &widths)
    }

    fn rng(&mut self) -> Option<&mut TestRng> {
        match &mut self.source {
            Source::Random(rng) => Some(rng),
            Source::Shrunk(_) | Source::Stored(_) => None,
        }
    }

    fn record(&mut self, name: &str, [low, origin, high]: [f64; 3], whole: bool, random: Option<f64>) -> f64 {
        assert!(low <= high, "the range of `{name}` is empty: {low} to {high}");
        let simplest = origin.clamp(low, high);
        let position = self.drawn.0.iter().rposition(|series| series.name == name).unwrap_or_else(|| {
            self.drawn.0.push(Series { name: name.into(), values: Vec::new(), simplest, whole });
            self.drawn.0.len() - 1
        });
        let drawn = &mut self.drawn.0[position].values;
        let replay = |tape: &Tape| {
            let values = &tape.find(name)?.values;
            values.get(drawn.len()).or(values.last()).copied()
        };
        let value = match &self.source {
            Source::Random(_) => random.unwrap_or(simplest).clamp(low, high),
            Source::Shrunk(tape) => replay(tape).unwrap_or(simplest).clamp(low, high),
            Source::Stored(tape) => replay(tape).unwrap_or(simplest),
        };
        drawn.push(value);
        value
    }
}

pub(super) fn random_numbers(seed: u64) -> TestRng {
    let mut bytes = [0; 32];
    bytes[..8].copy_from_slice(&seed.to_le_bytes());
    TestRng::from_seed(RngAlgorithm::ChaCha, &bytes)
}

fn biased(rng: &mut TestRng, low: f64, high: f64) -> f64 {
    match rng.random_range(0..20) {
        0 => low,
        1 | 2 => high,
        3 => 0.0_f64.max(low).min(high),
        _ => low + (high - low) * rng.random::<f64>(),
    }
}

fn shaped(rng: &mut TestRng, len: usize, low: f64, high: f64) -> Vec<f64> {
    let (a, b) = (biased(rng, low, high), biased(rng, low, high));
    let place = rng.random_range(0..len.max(1));
    let shape = rng.random_range(0..12);
    let value = |i: usize| match shape {
        0 => [a, b][usize::from(i > place.min(len.saturating_sub(2)))],
        1 => [a, b][usize::from(i == place)],
        2 => a + (b - a) * (0.5 + 0.5 * (TAU * (i + place) as f64 / len as f64).cos()),
        3 => a + 1e-3 * (biased(rng, low, high) - a),
        4 => [low, high][usize::from(rng.random::<bool>())],
        _ => biased(rng, low, high),
    };
    (0..len).map(value).collect()
}
