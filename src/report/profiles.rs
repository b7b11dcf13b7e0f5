//! The curves of a theorem, as a table and as a figure.

use std::io::{self, Write};

use super::csv::{self, Cell};
use super::{Figure, Plot};
use crate::trusted::interval::{BigInterval, Decimal, Enclosure};
use crate::trusted::proof::{Profiles, Theorem, Topic};

/// For each curve a column of nearest doubles, and two of rigorous bounds.
pub(crate) fn write_profiles(profiles: &Profiles, out: &mut dyn Write) -> io::Result<()> {
    let cells = |value: Option<(f64, [String; 2])>| match value {
        Some((middle, [lower, upper])) => [Cell::Number(middle), Cell::Decimal(lower), Cell::Decimal(upper)],
        None => [Cell::Empty, Cell::Empty, Cell::Empty],
    };
    let row = |(index, point): (usize, &Decimal)| {
        std::iter::once(Cell::Decimal(point.to_string())).chain(profiles.row(index).flat_map(cells)).collect()
    };
    csv::rows(out, &profiles.header(), profiles.points.iter().enumerate().map(row))
}

/// A panel for each function, or along a branch for each result.
pub(crate) fn plot_profiles(profiles: &Profiles, theorem: &Theorem) -> Figure {
    let (error, is_branch) = (
        theorem.claims().sup_error.values().map(Decimal::to_f64).fold(0.0, f64::max),
        theorem.range().is_some(),
    );
    let title = match is_branch {
        true => format!("Proved branch, in a tube of radius at most {error:e}"),
        false => format!("Proved solution, with an error of at most {error:e}"),
    };
    // The label and the unit of the axis of a curve, if it is plotted.
    let axis = |name: &str| match theorem.topic() {
        Topic::Bvp => (is_branch || !name.contains('\'')).then(|| (name.to_owned(), 1.0)),
        Topic::Dpcm => dpcm_axis(name).map(|(label, unit)| (label.to_owned(), unit)),
    };
    let abscissa = axis(&profiles.abscissa).map_or(profiles.abscissa.clone(), |(label, _)| label);
    let points: Vec<_> = profiles.points.iter().map(Decimal::to_f64).collect();
    let panel = |(name, values): &(String, Vec<BigInterval>)| {
        let (label, unit) = axis(name)?;
        let [lower, middle, upper] = [BigInterval::lower, BigInterval::mid, BigInterval::upper]
            .map(|part| values.iter().map(|value| part(value) / unit).collect::<Vec<_>>());
        Some(
            Plot::new(&abscissa, &label)
                .band("", &points, &lower, &upper)
                .line("", &points, &middle)
                .log_y_if_wide(),
        )
    };
    let panels: Vec<_> = profiles.curves.iter().filter_map(panel).collect();
    let columns = if panels.len() == 3 { 3 } else { panels.len().clamp(1, 2) };
    panels.into_iter().fold(Figure::new().title(&title).columns(columns), Figure::panel)
}

/// The label and the unit of the axis for a quantity of the corrosion model, if it is one that is plotted.
pub(crate) fn dpcm_axis(name: &str) -> Option<(&'static str, f64)> {
    const SECONDS_PER_YEAR: f64 = 365.25 * 86_400.0;
    Some(match name {
        "x" => ("position x (solution at −1, metal at 1)", 1.0),
        "psi" => ("potential ψ (scaled)", 1.0),
        "C" => ("oxygen vacancies C (scaled)", 1.0),
        "N" => ("electrons N (scaled)", 1.0),
        "P" => ("ferric cations P (scaled)", 1.0),
        "va" => ("applied potential Va (V)", 1.0),
        "ph" => ("pH", 1.0),
        "speed_m_per_s" => ("corrosion speed (µm/year)", 1e-6 / SECONDS_PER_YEAR),
        "thickness_m" => ("oxide thickness (nm)", 1e-9),
        "current_A_per_m2" => ("current density (mA/m²)", 1e-3),
        _ => return None,
    })
}
