//! `certiflux converge`.

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::case::CaseArguments;
use super::certify_case::steady_problem;
use super::{Failure, Outcome, print};
use crate::report::{Figure, Plot, Progress, Table, file};
use crate::schemes::simulation::{Case, Norms, Simulation, Solution};
use crate::trusted::input::InputError;
use crate::trusted::interval::Interval;
use crate::{Options, Proof};

/// The most meshes in one study.
const MESH_LIMIT: usize = 30;

/// Run a case on finer and finer meshes, and print its errors and orders
///
/// Errors are against the case's `[exact]` formulas or, without any, against the next finer mesh. With
/// `--proved` they are against the proved steady state.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  certiflux new carbonation > case.toml\n  certiflux converge case.toml --cells 20,40,80,160 --set time.dt=dx^2 --set time.end=0.1"
)]
pub(super) struct Arguments {
    #[command(flatten)]
    case: CaseArguments,
    /// The numbers of cells, increasing; in two dimensions, those along x
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', required = true)]
    cells: Vec<usize>,
    /// Prove the steady state of a `transport` case on an interval, and take that as the exact solution
    #[arg(long)]
    proved: bool,
    /// Plot the errors against the cells
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

struct Level {
    cells: usize,
    summary: Value,
    solution: Solution,
    errors: Vec<(String, Norms)>,
}

pub(super) fn run(arguments: &Arguments) -> Outcome {
    if arguments.cells.len() < 2 || !arguments.cells.is_sorted_by(|coarse, fine| coarse < fine) {
        return Err(InputError::new("--cells needs at least two numbers, in increasing order").into());
    }
    if arguments.cells.len() > MESH_LIMIT {
        return Err(InputError::new(format!("--cells has more than the limit of {MESH_LIMIT} meshes")).into());
    }
    let case = arguments.case.read()?;
    let case = if arguments.proved { case.to_steady_state()? } else { case };
    arguments.plot.iter().try_for_each(|path| {
        file::check_writable(path).map_err(|error| InputError::new(error.to_string()))
    })?;
    // Every mesh is checked before the first of them is run, but only one is held at a time.
    let start = |cells| Simulation::new(&case.with_cells(cells)?);
    arguments.cells.iter().rev().try_for_each(|&cells| start(cells).map(drop))?;

    let finest = arguments.cells[arguments.cells.len() - 1];
    let proof = arguments.proved.then(|| prove(&case.with_cells(finest)?)).transpose()?;

    let (progress, mut levels, mut outcome) = (Progress::new("converging"), Vec::new(), Ok(()));
    for &cells in &arguments.cells {
        let mut simulation = start(cells)?;
        if let Err(Failure::Stopped(cause)) = super::run::march(&mut simulation, &progress, &mut |_| Ok(())) {
            outcome = Err(Failure::Stopped(format!("on {cells} cells, {cause}")));
            break;
        }
        let solution = simulation.solution();
        let errors =
            proof.as_ref().map_or_else(|| Ok(simulation.errors()), |proof| true_errors(&solution, proof))?;
        levels.push(Level { cells, summary: simulation.summary(), solution, errors });
    }
    if let [coarse, fine, ..] = &levels[..]
        && coarse.summary["steps"] == fine.summary["steps"]
        && coarse.summary["status"] == "finished"
    {
        progress.note("warning: the step does not shrink with the mesh; to refine both, give it as dt = \"dx\" or the like");
    }
    drop(progress);

    let exact = levels.iter().any(|level| !level.errors.is_empty());
    for fine in (1..levels.len()).filter(|_| !exact) {
        let (coarse, finer) = (&levels[fine - 1].solution, &levels[fine].solution);
        let difference = |(name, _): (&str, _)| Some((name.to_owned(), coarse.difference(finer, name)?));
        levels[fine - 1].errors = coarse.fields().filter_map(difference).collect();
    }
    let [reference, words] = match (&proof, exact) {
        (Some(_), _) => ["proof", "the proved steady state"],
        (None, true) => ["exact", "the exact solution"],
        (None, false) => ["next mesh", "the next finer mesh"],
    };
    print(if arguments.json {
        format!("{:#}", to_json(&levels, reference))
    } else {
        to_text(&levels, words)
    })?;
    arguments.plot.iter().try_for_each(|path| figure(&levels, words).save(path))?;
    outcome
}

fn prove(case: &Case) -> Result<Proof, Failure> {
    crate::certify(&steady_problem(case)?, &Options::default())
        .map_err(|refusal| Failure::Stopped(format!("the steady state was not proved: {}", refusal.reason())))
}

/// The errors against the far end of each enclosure, so that its width cannot make them look smaller.
fn true_errors(solution: &Solution, proof: &Proof) -> Result<Vec<(String, Norms)>, InputError> {
    let of_field = |(name, values): (&str, &[f64])| {
        let far_end = |(&x, &value): (&f64, &f64)| {
            let ends = proof.at(name, Interval::point(x))?.ends().map(|end| end.to_f64());
            Ok(if value - ends[0] > ends[1] - value { ends[0] } else { ends[1] })
        };
        let exact = solution.x().iter().zip(values).map(far_end).collect::<Result<Vec<_>, InputError>>()?;
        Ok((name.to_owned(), Norms::between(values, &exact, solution.weights())))
    };
    solution.fields().map(of_field).collect()
}

fn figure(levels: &[Level], reference: &str) -> Figure {
    let levels: Vec<_> = levels.iter().filter(|level| !level.errors.is_empty()).collect();
    let cells: Vec<f64> = levels.iter().map(|level| level.cells as f64).collect();
    let panel = |(norm, label): (usize, &str)| {
        let fields = levels.first().into_iter().flat_map(|level| level.errors.iter().enumerate());
        fields.fold(Plot::new("cells", label).log_x().log_y(), |plot, (field, (name, _))| {
            let errors: Vec<f64> = levels.iter().map(|level| sizes(&level.errors[field].1)[norm]).collect();
            plot.line_with_markers(name, &cells, &errors)
        })
    };
    let figure = Figure::new().columns(2).title(&format!("Errors against {reference}"));
    [(0, "L1 error"), (2, "largest error")].map(panel).into_iter().fold(figure, Figure::panel)
}

fn sizes(norms: &Norms) -> [f64; 3] {
    [norms.l1, norms.l2, norms.max]
}

/// The orders between a level and the one before, in each norm; `None` where an error is zero.
fn orders(levels: &[Level], level: usize, field: usize) -> [Option<f64>; 3] {
    let order = |norm: usize| {
        let (coarse, fine) = (&levels[level.checked_sub(1)?], &levels[level]);
        let gain = sizes(&coarse.errors[field].1)[norm] / sizes(&fine.errors[field].1)[norm];
        Some(gain.log(fine.cells as f64 / coarse.cells as f64)).filter(|order| order.is_finite())
    };
    [0, 1, 2].map(order)
}

fn to_json(levels: &[Level], reference: &str) -> Value {
    let run = |(index, level): (usize, &Level)| {
        let fields = || level.errors.iter().enumerate();
        let order = |(field, (name, _)): (usize, &(String, Norms))| {
            let [l1, l2, max] = orders(levels, index, field);
            (name.clone(), json!({"l1": l1, "l2": l2, "max": max}))
        };
        json!({
            "cells": level.cells,
            "steps": level.summary["steps"],
            "diagnostics": level.summary["diagnostics"],
            "report": level.summary["report"],
            "errors": fields().map(|(_, (name, norms))| (name.clone(), json!(norms))).collect::<Map<_, _>>(),
            "orders": fields().map(order).collect::<Map<_, _>>(),
        })
    };
    json!({"reference": reference, "runs": levels.iter().enumerate().map(run).collect::<Vec<_>>()})
}

fn to_text(levels: &[Level], reference: &str) -> String {
    let mut table =
        Table::new(["field", "cells", "L1", "order", "L2", "order", "max", "order"]).right_aligned(1..);
    for field in 0..levels.first().map_or(0, |level| level.errors.len()) {
        for (index, level) in levels.iter().enumerate() {
            let Some((name, norms)) = level.errors.get(field) else { continue };
            let figures =
                sizes(norms).into_iter().zip(orders(levels, index, field)).flat_map(|(size, order)| {
                    [format!("{size:.3e}"), order.map_or(String::new(), |order| format!("{order:.2}"))]
                });
            table.row([name.clone(), level.cells.to_string()].into_iter().chain(figures));
        }
    }
    format!("Errors against {reference}\n\n{table}")
}
