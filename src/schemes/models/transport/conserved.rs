//! The amounts that a case conserves. Its steady equations are singular by one for each.

use super::equations::{Condition, Equations};
use crate::schemes::fv::functional::largest;
use crate::schemes::fv::{Failure, brief};

/// Sums that cancel to this part of their terms are taken to vanish.
const CANCELLATION: f64 = 1e-11;
/// The same for weights, and for the net supply, which carry the rounding of an elimination.
const WEIGHT_CANCELLATION: f64 = 1e-9;
/// Sample states are these multiples of the fields' sizes, so that each term of a source leads in some of them.
const MAGNITUDES: [f64; 7] = [1.0, 0.5, 1e-3, 0.1, 30.0, 1e-8, 1e6];

/// A weighted sum of the amounts of the species, and the value that it must keep.
#[derive(Clone)]
pub(super) struct Conserved {
    pub weights: Vec<f64>,
    pub total: f64,
    /// A species that, as they are found, no other sum holds.
    pub species: usize,
    /// The unknown whose equation follows from the others, and gives way to this one.
    pub row: usize,
    /// The size of the terms that cancel in its rate of change.
    terms: f64,
}

impl Conserved {
    fn new(species: usize, weights: Vec<f64>) -> Self {
        Self { species, weights, total: 0.0, row: 0, terms: 0.0 }
    }

    pub fn amount(&self, equations: &Equations, u: &[f64]) -> f64 {
        let sites = u.chunks_exact(equations.width()).zip(&equations.mesh.sites.measures);
        sites.map(|(values, volume)| volume * dot(&self.weights, values)).sum()
    }

    /// Fails if the amount changes at the state `u`.
    pub fn confirm(&self, equations: &mut Equations, u: &[f64], time: f64) -> Result<(), Failure> {
        let [rates, terms] = supply(equations, u, time)?;
        let rate = dot(&self.weights, &rates);
        if rate.abs() <= WEIGHT_CANCELLATION * self.terms.max(size(&self.weights, &terms)) {
            return Ok(());
        }
        let held = || self.weights.iter().zip(&equations.names).filter(|(weight, _)| **weight != 0.0);
        let term = |(&weight, name): (&f64, &String)| {
            if weight == 1.0 { name.clone() } else { format!("{}*{name}", brief(weight)) }
        };
        let cause = format!(
            "the steady problem is singular: the sources and the boundary change the amount of `{}` in the whole domain \
             by {} in unit time, whatever the state; give a boundary value, or a flux or a source that depends on it",
            held().map(term).collect::<Vec<_>>().join(" + ").replace("+ -", "- "),
            brief(rate)
        );
        Err(held().take(1).fold(Failure::new(cause), |failure, (_, name)| failure.in_equation(name)))
    }
}

/// The amounts in `u` of the species that have no source and only walls.
pub(super) fn of_closed_species(equations: &Equations, u: &[f64]) -> Vec<Conserved> {
    let mut found = single_species(equations, |index| equations.fields[index].is_closed());
    found.iter_mut().for_each(|conserved| conserved.total = conserved.amount(equations, u));
    found
}

fn single_species(equations: &Equations, chosen: impl Fn(usize) -> bool) -> Vec<Conserved> {
    let species = 0..equations.species();
    let unit =
        |index| Conserved::new(index, species.clone().map(|other| f64::from(other == index)).collect());
    species.clone().filter(|&index| chosen(index)).map(unit).collect()
}

/// A basis of the sums whose rate of change does not depend on the state, with their amounts in `u`. It fails if one of
/// those rates is not 0.
///
/// The sums are found as the null space of the differences between the rates at sample states.
pub(super) fn find(equations: &mut Equations, u: &[f64], time: f64) -> Result<Vec<Conserved>, Failure> {
    let is_given = |condition: &Condition| matches!(condition, Condition::Value(_));
    let mut basis =
        single_species(equations, |index| !equations.fields[index].conditions.iter().any(is_given));
    let [rates, terms] = supply(equations, u, time)?;
    let mut typical = terms.clone();
    for sample in 0..MAGNITUDES.len() * (equations.species() + 1) {
        if basis.iter().all(|conserved| {
            conserved.weights.iter().zip(&equations.fields).all(|(&w, f)| w == 0.0 || f.is_closed())
        }) {
            break;
        }
        // A sample may lie outside the domain of a formula.
        let Ok([other_rates, other_terms]) = supply(equations, &sample_state(equations, u, sample), time)
        else {
            continue;
        };
        let change: Vec<f64> = other_rates.iter().zip(&rates).map(|(a, b)| a - b).collect();
        let sizes: Vec<f64> = other_terms.iter().zip(&terms).map(|(a, b)| a + b).collect();
        let rate = |conserved: &Conserved| dot(&conserved.weights, &change);
        let significance = |conserved: &Conserved| {
            rate(conserved).abs() / size(&conserved.weights, &sizes).max(f64::MIN_POSITIVE)
        };
        let (pivot, worst) = largest(basis.iter().map(significance));
        if worst > CANCELLATION {
            let pivot = basis.remove(pivot);
            for conserved in basis.iter_mut().filter(|conserved| significance(conserved) > CANCELLATION) {
                subtract(conserved, rate(conserved) / rate(&pivot), &pivot);
            }
        }
        if sample == 0 {
            typical = sizes;
        }
    }
    for conserved in &mut basis {
        (conserved.total, conserved.terms) =
            (conserved.amount(equations, u), size(&conserved.weights, &typical));
        conserved.confirm(equations, u, time)?;
    }
    Ok(basis)
}

/// Gives each sum the row of its most abundant species, at the cell that has most of it in `u`. The sums are combined
/// so that no other holds that species.
pub(super) fn choose_rows(basis: &mut [Conserved], equations: &Equations, u: &[f64]) {
    let peak = |species| largest(equations.column(u, species).take(equations.mesh.cells));
    for index in 0..basis.len() {
        let shares = basis[index]
            .weights
            .iter()
            .enumerate()
            .map(|(species, weight)| weight * peak(species).1.max(1e-150));
        let species = largest(shares).0;
        basis[index].row = peak(species).0 * equations.width() + species;
        let pivot = basis[index].clone();
        for (_, other) in basis.iter_mut().enumerate().filter(|(other, _)| *other != index) {
            subtract(other, other.weights[species] / pivot.weights[species], &pivot);
        }
    }
}

fn subtract(from: &mut Conserved, factor: f64, other: &Conserved) {
    for (weight, other) in from.weights.iter_mut().zip(&other.weights) {
        let rest = *weight - factor * other;
        *weight = if rest.abs() <= WEIGHT_CANCELLATION * weight.abs() { 0.0 } else { rest };
    }
    from.total -= factor * other.total;
    from.terms += factor.abs() * other.terms;
}

/// For each species, what its sources and its flux conditions add in unit time, and the size of those terms.
fn supply(equations: &mut Equations, u: &[f64], time: f64) -> Result<[Vec<f64>; 2], Failure> {
    equations.update(u, time)?;
    let (mesh, equations) = (&equations.mesh, &*equations);
    let of_species = |index: usize| {
        let made = mesh
            .volumes
            .measures
            .iter()
            .enumerate()
            .map(|(point, volume)| volume * equations.fields[index].source.at(point));
        let points = mesh
            .patches
            .iter()
            .enumerate()
            .flat_map(|(patch, part)| (0..part.points.len()).map(move |point| (patch, point)));
        let entering = points.map(|(patch, point)| -equations.leaving(index, patch, point, u, |_, _| ()));
        made.chain(entering).fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()))
    };
    let (rates, terms) = (0..equations.species()).map(of_species).unzip();
    Ok([rates, terms])
}

/// A rough state. Each round of samples leaves one species at its own size, and scales the others.
fn sample_state(equations: &Equations, u: &[f64], sample: usize) -> Vec<f64> {
    let (width, species) = (equations.width(), equations.species());
    let peaks: Vec<f64> = (0..species).map(|index| largest(equations.column(u, index)).1).collect();
    let fallback = Some(largest(peaks.iter().copied()).1).filter(|&peak| peak > 0.0).unwrap_or(1.0);
    let scatter = |seed: usize| 0.6 + 0.4 * ((seed as f64).powi(2) % 1e6).sin();
    let value = |(row, value): (usize, &f64)| {
        let (field, factor) = (row % width, scatter(row + 7) * scatter(row % width + width * sample + 1));
        let magnitude =
            if field + 1 == sample / MAGNITUDES.len() { 1.0 } else { MAGNITUDES[sample % MAGNITUDES.len()] };
        match equations.potential {
            Some(potential) if field == species => value + factor * potential.thermal_voltage,
            _ => factor * magnitude * if peaks[field] > 0.0 { peaks[field] } else { fallback },
        }
    };
    u.iter().enumerate().map(value).collect()
}

fn dot(weights: &[f64], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
}

fn size(weights: &[f64], terms: &[f64]) -> f64 {
    weights.iter().zip(terms).map(|(weight, term)| weight.abs() * term).sum()
}
