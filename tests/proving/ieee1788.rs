//! The IEEE 1788 test vectors of ITF1788 (github.com/oheim/ITF1788), for every operation that we offer.
//!
//! Where the standard clips an argument to the domain of a function, we must answer "undefined". Everywhere else we must
//! give its tightest result.

use std::collections::BTreeMap;
use std::fs;

use certiflux::interval::{BigInterval, Enclosure, Interval};
use rug::Float;

use crate::support::outside;

/// The nearest double to a decimal or hexadecimal number.
fn number(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let Some((digits, exponent)) =
        text.replacen("0x", "", 1).split_once('p').map(|(d, e)| (d.to_owned(), e.parse::<i32>()))
    else {
        return text.parse().ok();
    };
    Some((Float::with_val(200, Float::parse_radix(digits, 16).ok()?) << exponent.ok()?).to_f64())
}

/// An interval, undefined if it is empty, or a number as a point.
fn operand(text: &str) -> Option<Interval> {
    let inside = text.split(']').next()?.trim_start_matches('[').trim();
    Some(match (inside, inside.split_once(',')) {
        ("empty" | "nai", _) => Interval::point(f64::NAN),
        ("entire", _) => Interval::new(f64::NEG_INFINITY, f64::INFINITY),
        (_, Some((lower, upper))) => Interval::new(number(lower)?, number(upper)?),
        _ => Interval::point(number(inside)?),
    })
}

/// The operation, the arguments and the result of each case.
fn cases() -> Option<Vec<(String, Vec<String>, String)>> {
    let folder = outside::data("itl")?;
    let files =
        [folder.clone(), folder.join("lgpl")].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let files = files
        .map(|entry| entry.unwrap().path())
        .filter(|file| file.extension().is_some_and(|ending| ending == "itl"));
    let mut cases = Vec::new();
    for text in files.map(|file| fs::read_to_string(file).unwrap()) {
        let code = text.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, after)| after));
        for line in code.flat_map(str::lines) {
            let Some((call, result)) =
                line.split("//").next().and_then(|line| line.split(';').next()?.split_once(" = "))
            else {
                continue;
            };
            let Some((operation, rest)) = call.trim().split_once(' ') else { continue };
            let arguments = match operation.ends_with("ToInterval") {
                true => vec![rest.to_owned()],
                false => rest
                    .replace(", ", ",")
                    .replace(" ,", ",")
                    .replace("[ ", "[")
                    .replace(" ]", "]")
                    .split_whitespace()
                    .map(String::from)
                    .collect(),
            };
            cases.push((
                operation.to_owned(),
                arguments,
                result.split("signal").next().unwrap().trim().to_owned(),
            ));
        }
    }
    Some(cases)
}

/// The result of an operation that gives an interval, and whether the arguments lie in its domain.
fn apply<T: Enclosure>(operation: &str, arguments: &[T], one: &T, expected: Interval) -> Option<(T, bool)> {
    let (x, y) = (arguments[0].clone(), arguments.last()?);
    let has_no_zero = |x: &T| x.lower() > 0.0 || x.upper() < 0.0;
    Some(match operation {
        "neg" => (-x, true),
        "add" => (x + y, true),
        "sub" => (x - y, true),
        "mul" => (x * y, true),
        "div" => (x / y, has_no_zero(y)),
        "recip" => (one.clone() / &x, has_no_zero(&x)),
        "sqr" => (x.powi(2), true),
        "pown" => (x.powi(y.mid() as i32), y.mid() >= 0.0 || has_no_zero(&x)),
        "pow" => (x.powf(y), x.lower() > 0.0 || (x.lower() == 0.0 && y.lower() > 0.0)),
        "sqrt" => (x.sqrt(), x.lower() >= 0.0),
        "exp" => (x.exp(), true),
        "log" => (x.ln(), x.lower() > 0.0),
        "sin" => (x.sin(), true),
        "cos" => (x.cos(), true),
        "tan" => (x.tan(), expected.width().is_finite()),
        "sinh" => (x.sinh(), true),
        "cosh" => (x.cosh(), true),
        "tanh" => (x.tanh(), true),
        "atan" => (x.atan(), true),
        "abs" => (x.abs(), true),
        "convexHull" => (x.hull(y), true),
        _ => return None,
    })
}

/// Runs every case on one kind of interval, and checks that each operation was met.
fn check_all<T: Enclosure>(convert: impl Fn(Interval) -> T, parse: impl Fn(&str) -> Option<T>) {
    let Some(cases) = cases() else { return };
    let (mut counts, mut faults) = (BTreeMap::<&str, usize>::new(), Vec::new());
    let same = |a: f64, b: f64| a == b || (a.is_nan() && b.is_nan());
    let same_ends =
        |x: &T, expected: Interval| same(x.lower(), expected.lower()) && same(x.upper(), expected.upper());
    for (operation, texts, result) in &cases {
        let outcome = || -> Option<bool> {
            if operation == "b-numsToInterval" {
                let (lower, upper) = texts[0].split_once(' ')?;
                return Some(same_ends(
                    &convert(Interval::new(number(lower)?, number(upper)?)),
                    operand(result)?,
                ));
            }
            if operation == "b-textToInterval" {
                // We read single decimals, so these are the cases that are made of one or two.
                let inside = texts[0].trim_matches('"').strip_prefix('[')?.strip_suffix(']')?;
                let (lower, upper) = inside.split_once(',').unwrap_or((inside, inside));
                let expected = operand(result).filter(Enclosure::is_defined)?;
                return Some(same_ends(&parse(lower)?.hull(&parse(upper)?), expected));
            }
            let arguments: Vec<T> =
                texts.iter().map(|text| operand(text).map(&convert)).collect::<Option<_>>()?;
            let (x, all_defined) = (&arguments[0], arguments.iter().all(Enclosure::is_defined));
            let measure = match operation.as_str() {
                "subset" if all_defined => return Some(arguments[1].contains(x).to_string() == *result),
                "inf" => x.lower(),
                "sup" => x.upper(),
                "mid" => x.mid(),
                "wid" => x.width(),
                "mag" => x.magnitude(),
                _ => {
                    let expected = operand(result)?;
                    let (value, in_domain) =
                        apply(operation, &arguments, &convert(Interval::point(1.0)), expected)?;
                    return Some(if all_defined && in_domain {
                        same_ends(&value, expected)
                    } else {
                        !value.is_defined()
                    });
                }
            };
            Some(same(measure, if all_defined { number(result)? } else { f64::NAN }))
        };
        if let Some(passed) = outcome() {
            *counts.entry(operation).or_default() += 1;
            faults.extend((!passed).then(|| format!("{operation} {} = {result}", texts.join(" "))));
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    assert!(counts.len() == 29 && counts.values().sum::<usize>() > 3900, "{counts:?}");
}

#[test]
fn intervals_of_doubles_are_tightest() {
    check_all(|x| x, |text| text.parse().ok());
}

#[test]
fn intervals_of_any_precision_round_to_the_tightest() {
    for precision in [53, 200] {
        check_all(
            |x| BigInterval::from_interval(x, precision),
            |text| BigInterval::from_decimal(text, precision).ok(),
        );
    }
}
