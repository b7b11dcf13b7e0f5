//! The table and the plots of a finished sweep.

use indexmap::IndexSet;

use super::Sweep;
use super::folder::{Folder, PLOT, Record, TABLE};
use crate::report::csv::{Cell, write_rows};
use crate::report::{Figure, Plot, WriteError, dpcm_axis};
use crate::trusted::interval::Decimal;
use crate::trusted::proof::Topic;

/// The most curves in a panel, and the most panels.
const MOST_CURVES: usize = 8;
const MOST_PANELS: usize = 12;

pub(super) fn write(sweep: &Sweep, records: &[Record]) -> Result<(), WriteError> {
    let names: IndexSet<&str> =
        records.iter().flat_map(|record| record.enclosures.keys().map(String::as_str)).collect();
    // The table goes last, so that whoever sees it finds the sweep finished.
    figure(sweep, records, &names).save(sweep.folder.path.join(PLOT))?;
    write_table(sweep, records, &names)
}

fn middle(record: &Record, name: &str) -> f64 {
    record.enclosures.get(name).map_or(f64::NAN, |[lower, upper]| lower.to_f64().midpoint(upper.to_f64()))
}

fn write_table(
    Sweep { grid, folder, .. }: &Sweep,
    records: &[Record],
    names: &IndexSet<&str>,
) -> Result<(), WriteError> {
    let axes = grid.axes.iter().map(|axis| axis.name.as_str()).chain(["proved"]).map(String::from);
    let results =
        names.iter().flat_map(|name| ["", "_lower", "_upper"].map(|suffix| format!("{name}{suffix}")));
    let header: Vec<_> = axes.chain(results).chain(["certificate", "reason"].map(String::from)).collect();
    let numbers: Vec<_> = (0..grid.axes.len()).map(|axis| grid.numbers(axis)).collect();
    let row = |(point, record): (usize, &Record)| {
        let value = |(axis, (_, text)): (usize, (&str, &str))| match (
            Decimal::parse(text),
            numbers[axis][grid.place(point, axis)],
        ) {
            (Ok(_), _) => Cell::Decimal(text.to_owned()),
            (_, number) if number.is_finite() => Cell::Number(number),
            _ => Cell::Text(text.to_owned()),
        };
        let mut cells: Vec<_> = grid.texts(point).enumerate().map(value).collect();
        cells.push(Cell::Text(record.proved.to_string()));
        for &name in names {
            let end = |side: usize| {
                record.enclosures.get(name).map_or(Cell::Empty, |ends| Cell::Decimal(ends[side].to_string()))
            };
            cells.extend([Cell::Number(middle(record, name)), end(0), end(1)]);
        }
        cells.push(if record.proved { Cell::Text(Folder::name_of(point, true)) } else { Cell::Empty });
        cells.push(Cell::Text(record.reason.clone()));
        cells
    };
    write_rows(&folder.path.join(TABLE), &header, records.iter().enumerate().map(row))
}

/// Each result against the potential, or else against the longest axis, with a curve for each value of the others.
fn figure(Sweep { grid, subject, .. }: &Sweep, records: &[Record], names: &IndexSet<&str>) -> Figure {
    let is_dpcm = subject.topic() == Topic::Dpcm;
    let label = |name: &str| {
        if is_dpcm {
            dpcm_axis(name).map(|(label, unit)| (label.to_owned(), unit))
        } else {
            Some((name.to_owned(), 1.0))
        }
    };
    let potential =
        grid.axes.iter().position(|axis| is_dpcm && axis.name.as_str() == "va" && axis.values.len() > 1);
    let axis = potential.unwrap_or(grid.row_axis);
    let (abscissa, xs) = (grid.axes[axis].name.as_str(), grid.numbers(axis));
    let abscissa = label(abscissa).map_or(abscissa.to_owned(), |(label, _)| label);
    let starts: Vec<_> = (0..grid.len()).filter(|&point| grid.place(point, axis) == 0).collect();
    let shown = || starts.iter().step_by(starts.len().div_ceil(MOST_CURVES));
    let panel = |name: &&str| {
        let (ordinate, unit) = label(name)?;
        Some(
            shown()
                .fold(Plot::new(&abscissa, &ordinate), |plot, &start| {
                    let others = grid.texts(start).enumerate().filter(|&(other, _)| other != axis);
                    let legend: Vec<_> = others
                        .map(|(_, (name, value))| {
                            format!("{} = {value}", if is_dpcm && name == "ph" { "pH" } else { name })
                        })
                        .collect();
                    let ys: Vec<_> = (0..xs.len())
                        .map(|place| middle(&records[start + place * grid.stride(axis)], name) / unit)
                        .collect();
                    plot.line_with_markers(&legend.join(", "), &xs, &ys)
                })
                .log_y_if_wide(),
        )
    };
    let panels: Vec<_> = names.iter().filter_map(panel).take(MOST_PANELS).collect();
    let proved = records.iter().filter(|record| record.proved).count();
    let selection = if shown().len() < starts.len() {
        format!("; {} of {} curves shown", shown().len(), starts.len())
    } else {
        String::new()
    };
    let figure = Figure::new()
        .title(&format!("{proved} of {} points proved{selection}", records.len()))
        .columns(panels.len().clamp(1, 3));
    panels.into_iter().fold(figure, Figure::panel)
}
