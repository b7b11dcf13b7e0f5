//! Times integrals, roots, minima, a linear system and eigenvalues in the library, and prints them as one JSON object.
//!
//! Arguments choose the jobs whose names start with them. Each job is run three times and the best counts, so tables and
//! quadrature rules are warm, as Arb's are in `make bench`.

use std::error::Error;
use std::time::Instant;

use certiflux::interval::{BigInterval, Enclosure};
use certiflux::nalgebra::{DMatrix, DVector};
use certiflux::numerics::{self, Function, Settings};
use serde_json::{Map, Value, json};

type Job = Box<dyn Fn() -> Result<Vec<BigInterval>, Box<dyn Error>>>;

const INTEGRALS: [[&str; 3]; 4] = [
    ["spikes", "sech(10*(x - 0.2))^2 + sech(100*(x - 0.4))^4 + sech(1000*(x - 0.6))^6", "1"],
    ["oscillation", "sin(x + exp(x))", "8"],
    ["circle", "sqrt(1 - x^2)", "1"],
    ["bell", "exp(-x^2)", "inf"],
];

/// The matrix of benches/peers/beside_arb.py, with scrambled entries between -1 and 1.
fn scrambled(order: usize) -> DMatrix<f64> {
    let scramble =
        |k: u64| (0..3).fold(k, |x, _| (x ^ x >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    DMatrix::from_fn(order, order, |i, j| {
        (scramble((i * order + j) as u64) >> 11) as f64 / 2f64.powi(52) - 1.0
    })
}

/// A search in `x0`, `x1`, ... on a cube. One formula in several variables is minimised.
fn on_cube(formulas: Vec<String>, variables: usize, reach: i32) -> Job {
    Box::new(move || {
        let names: Vec<_> = (0..variables).map(|k| format!("x{k}")).collect();
        let [formulas, names] =
            [&formulas, &names].map(|texts| texts.iter().map(String::as_str).collect::<Vec<_>>());
        let (function, cube) = (Function::parse(&formulas, &names)?, vec![[-reach, reach]; variables]);
        Ok(match formulas.len() {
            1 => vec![numerics::minimum(&function, &cube, &Settings::default())?.value().clone()],
            _ => numerics::roots(&function, &cube, &Settings::default())?
                .all()?
                .iter()
                .map(|root| root[0].clone())
                .collect(),
        })
    })
}

fn searches() -> [(&'static str, Job); 5] {
    let sum = |terms: Vec<String>| terms.join(" + ");
    let himmelblau = ["4*x0^3 + 4*x0*x1 + 2*x1^2 - 42*x0 - 14", "4*x1^3 + 2*x0^2 + 4*x0*x1 - 26*x1 - 22"];
    let x = |k: i32| if (0..10).contains(&k) { format!("x{k}") } else { "0".to_owned() };
    let bratu = (0..10).map(|k| format!("{} - 2*x{k} + {} + exp(x{k})/121", x(k - 1), x(k + 1)));
    let katsura = (0..5).map(|m: i32| {
        sum((m - 5..=5).map(|l| format!("x{}*x{}", l.abs(), (m - l).abs())).collect()) + &format!(" = x{m}")
    });
    let trefethen = "exp(sin(50*x0)) + sin(60*exp(x1)) + sin(70*sin(x0)) + sin(sin(80*x1)) - sin(10*(x0 + x1)) + (x0^2 + x1^2)/4";
    let shubert = |t: &str| sum((1..=5).map(|i| format!("{i}*cos({}*{t} + {i})", i + 1)).collect());
    [
        ("roots, Himmelblau", on_cube(himmelblau.map(String::from).to_vec(), 2, 5)),
        ("roots, Bratu", on_cube(bratu.collect(), 10, 10)),
        (
            "roots, Katsura",
            on_cube(katsura.chain(["x0 + 2*(x1 + x2 + x3 + x4 + x5) = 1".to_owned()]).collect(), 6, 2),
        ),
        ("minimum, Trefethen", on_cube(vec![trefethen.to_owned()], 2, 1)),
        ("minimum, Shubert", on_cube(vec![format!("({})*({})", shubert("x0"), shubert("x1"))], 2, 10)),
    ]
}

fn jobs() -> Vec<(String, Job)> {
    let mut jobs: Vec<(String, Job)> =
        searches().into_iter().map(|(name, job)| (name.to_owned(), job)).collect();
    // Arb's results at 64 and 333 bits have at most these digits.
    for ([name, integrand, end], (bits, digits)) in
        INTEGRALS.into_iter().flat_map(|case| [(case, (64, 18)), (case, (333, 99))])
    {
        let job = move || {
            Ok(vec![numerics::enclose(
                &format!("integral({integrand}, x, 0, {end})"),
                &Settings::default().digits(digits),
            )?])
        };
        jobs.push((format!("integral, {name}, {bits}"), Box::new(job)));
    }
    let (large, small) = (scrambled(1000), scrambled(100));
    let solve = move || {
        Ok(numerics::solve(&large, &DVector::repeat(1000, 1.0), &Settings::default())?.components().to_vec())
    };
    let spectrum = move || {
        Ok(numerics::eigenvalues(&small, &Settings::default())?
            .clusters()
            .iter()
            .map(|cluster| cluster.re().clone())
            .collect())
    };
    jobs.extend([
        ("linear".to_owned(), Box::new(solve) as Job),
        ("eigenvalues".to_owned(), Box::new(spectrum)),
    ]);
    jobs
}

fn main() -> Result<(), Box<dyn Error>> {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let mut report = Map::new();
    for (name, job) in jobs()
        .into_iter()
        .filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|start| name.starts_with(start)))
    {
        let (mut seconds, mut results) = (f64::INFINITY, Vec::new());
        for _ in 0..3 {
            let clock = Instant::now();
            results = job()?;
            seconds = seconds.min(clock.elapsed().as_secs_f64());
        }
        let ends: Vec<_> = results.iter().map(|result| result.decimals(105)).collect();
        report.insert(name, json!({ "seconds": seconds, "results": ends }));
    }
    println!("{}", Value::Object(report));
    Ok(())
}
