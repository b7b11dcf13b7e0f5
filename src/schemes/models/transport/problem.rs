//! The steady equations of a case on an interval, as the text of a problem file.
//!
//! Each field and its flux are two functions of first order, so a flux is continuous where a coefficient jumps, and a
//! small one is not a difference of large terms. Nothing here is trusted: the theorem prints the equations that it is about.

use toml::{Table, Value};

use super::coefficient::Sampled;
use super::conserved;
use super::equations::{Condition, Equations};
use super::profiles::Profiles;
use crate::schemes::case::{Key, Reader};
use crate::trusted::expr::{Definitions, Formula, Function, Kind};
use crate::trusted::input::InputError;

/// The most points in the table of a guess.
const GUESS_POINTS: usize = 1000;
/// The weights of a conserved amount are taken to be fractions with at most this denominator.
const LARGEST_DENOMINATOR: u32 = 1000;
const ENDS: [&str; 2] = ["left", "right"];

/// The problem whose guess is `u`, a steady state with the data of this `time`.
pub(super) fn write(
    case: &Reader,
    equations: &mut Equations,
    u: &[f64],
    time: f64,
) -> Result<String, InputError> {
    if equations.mesh.line().is_none() {
        return Err(case.key("mesh").error("only a case on an interval can be proved"));
    }
    let amounts =
        conserved::find(equations, u, time).and_then(|amounts| equations.update(u, time).map(|()| amounts));
    let amounts = amounts.map_err(|failure| InputError::new(failure.to_string()))?;
    let mut writer = Writer {
        case,
        equations,
        definitions: case.definitions(),
        relations: Default::default(),
        report: Table::new(),
    };
    writer.definitions.insert("t".into(), Formula::standalone("t", &format!("{time:?}"))?);
    for (name, key) in case.key("report").entries()? {
        writer.report.insert(name, key.formula()?.as_str().into());
    }
    for index in 0..equations.width() {
        writer.add_equations(index)?;
        let amount = amounts.iter().find(|amount| amount.species == index);
        writer.add_conditions(index, amount.map(|amount| &amount.weights[..]))?;
    }
    writer.finish(u)
}

struct Writer<'a> {
    case: &'a Reader,
    equations: &'a Equations,
    definitions: Definitions,
    /// The equations, and the conditions.
    relations: [Vec<String>; 2],
    report: Table,
}

impl Writer<'_> {
    /// The name, made longer until it means nothing else.
    fn unused(&self, mut name: String) -> String {
        while self.definitions.contains_key(&name)
            || self.equations.names.contains(&name)
            || self.report.contains_key(&name)
        {
            name.push('_');
        }
        name
    }

    fn flux(&self, index: usize) -> String {
        self.unused(format!("flux_{}", self.equations.names[index]))
    }

    fn key(&self, index: usize) -> Key {
        let is_species = index < self.equations.species();
        if is_species {
            self.case.key("species").key(&self.equations.names[index])
        } else {
            self.case.key("potential")
        }
    }

    /// The formula of a datum of a field, ready to be a factor.
    fn text(&self, index: usize, data: &Sampled) -> Result<String, InputError> {
        let name = &self.equations.names[index];
        let refusal = || {
            self.key(index)
                .error(format!("a proof needs formulas, and `{name}` has a table or a Rust function"))
        };
        data.coefficient.text().map(factor).ok_or_else(refusal)
    }

    fn constant(&self, name: &str) -> Result<String, InputError> {
        Ok(factor(self.case.key("potential").key(name).or("1").formula()?.as_str()))
    }

    /// The power of x in the area of a face, as a factor.
    fn weight(&self) -> &'static str {
        ["", "x*", "x^2*"][self.equations.mesh.geometry as usize]
    }

    fn add_equations(&mut self, index: usize) -> Result<(), InputError> {
        let (equations, flux) = (self.equations, self.flux(index));
        let (field, name) = (&equations.fields[index], &equations.names[index]);
        if field.diffusivity.is_zero() {
            return Err(self
                .key(index)
                .error(format!("a proof needs every species to diffuse, and `{name}` does not")));
        }
        let mut gradient = format!("{name}'");
        if let Some([charge, _]) = &field.charge {
            let (drift, voltage) =
                (product(&[&self.text(index, charge)?, name, "psi'"]), self.constant("thermal_voltage")?);
            gradient = if voltage == "1" {
                format!("({gradient} + {drift})")
            } else {
                format!("({gradient} + {drift}/{voltage})")
            };
        }
        let carried = match field.velocity.first() {
            Some(velocity) => product(&[&self.text(index, velocity)?, name]) + " - ",
            None => "-".into(),
        };
        let mut terms = vec![self.text(index, &field.source)?];
        for (other, species) in equations.fields.iter().enumerate().filter(|_| index == equations.species()) {
            if let Some([charge, _]) = &species.charge {
                terms.push(product(&[
                    &self.constant("unit_charge")?,
                    &self.text(other, charge)?,
                    &equations.names[other],
                ]));
            }
        }
        let source = terms[usize::from(terms.len() > 1 && terms[0] == "0")..].join(" + ");
        let spreading = match equations.mesh.geometry as usize {
            0 => String::new(),
            power => format!(" + {power}*{flux}/x"),
        };
        let law =
            format!("{flux} = {carried}{}", product(&[&self.text(index, &field.diffusivity)?, &gradient]));
        self.relations[0].extend([law, format!("{flux}'{spreading} = {source}")]);
        Ok(())
    }

    /// If the field stands for a conserved amount with these `weights`, that amount replaces its condition on the right,
    /// which follows from the others. What is left of that condition is reported, to show that it holds.
    fn add_conditions(&mut self, index: usize, weights: Option<&[f64]>) -> Result<(), InputError> {
        let (field, name, flux) =
            (&self.equations.fields[index], &self.equations.names[index], self.flux(index));
        for (end, outward) in ENDS.into_iter().zip(["-", ""]) {
            let leaving = format!("{outward}{flux}({end})");
            let (quantity, value) = match &field.conditions[usize::from(end == "right")] {
                Condition::Wall => (format!("{flux}({end})"), "0".into()),
                Condition::Value(value) => (format!("{name}({end})"), self.at_end(index, value, end)?),
                Condition::Flux(value) => (leaving, self.at_end(index, value, end)?),
                Condition::Outflow(velocity) => (
                    format!("{flux}({end})"),
                    product(&[&self.at_end(index, &velocity[0], end)?, &format!("{name}({end})")]),
                ),
            };
            let condition = match weights.filter(|_| end == "right") {
                Some(weights) => {
                    self.report.insert(
                        self.unused(format!("leak_{name}")),
                        if value == "0" { quantity } else { format!("{quantity} - {value}") }.into(),
                    );
                    self.amount(weights)?
                }
                None => format!("{quantity} = {value}"),
            };
            self.relations[1].push(condition);
        }
        Ok(())
    }

    /// A datum at an end. One that varies is defined, and then taken there.
    fn at_end(&mut self, index: usize, data: &Sampled, end: &str) -> Result<String, InputError> {
        let text = self.text(index, data)?;
        let formula = Formula::standalone("boundary", &text)?;
        if Function::constant(&formula, &self.definitions).is_ok() {
            return Ok(text);
        }
        let name = self.unused(format!("{end}_{}", self.equations.names[index]));
        self.definitions.insert(name.clone(), formula);
        Ok(format!("{name}({end})"))
    }

    /// The condition that a weighted sum of the species has its initial amount.
    fn amount(&self, weights: &[f64]) -> Result<String, InputError> {
        let mut sums = [Vec::new(), Vec::new()];
        for (&weight, name) in weights.iter().zip(&self.equations.names).filter(|(weight, _)| **weight != 0.0)
        {
            let key = self.case.key("initial").key(name).or("0");
            if key.is_tabulated() || self.case.closure(&key).is_some() {
                return Err(key.error(format!(
                    "the amount of `{name}` is conserved, so a proof needs a formula for it"
                )));
            }
            let is_whole = |times: &u32| {
                ((weight * f64::from(*times)).round() / (weight * f64::from(*times)) - 1.0).abs() < 1e-10
            };
            let weight = match (1..=LARGEST_DENOMINATOR).find(is_whole) {
                Some(1) => factor(&weight.round().to_string()),
                Some(times) => format!("({}/{times})", (weight * f64::from(times)).round()),
                None => {
                    return Err(key.error(format!(
                        "`{name}` is part of a conserved amount, with a weight that is no simple fraction"
                    )));
                }
            };
            sums[0].push(product(&[&weight, name]));
            sums[1].push(product(&[&weight, &factor(key.formula()?.as_str())]));
        }
        let [now, initial] =
            sums.map(|terms| format!("integral({}{})", self.weight(), factor(&terms.join(" + "))));
        Ok(format!("{now} = {initial}"))
    }

    fn domain(&self, profiles: &Profiles) -> Result<Vec<String>, InputError> {
        let faces = profiles.line.faces();
        if self.case.key("mesh.faces").is_given() {
            return Ok([faces[0], faces[faces.len() - 1]].map(|end| format!("{end:?}")).into());
        }
        self.case.key("mesh.domain").list()?.iter().map(|end| Ok(end.formula()?.as_str().into())).collect()
    }

    fn guess(&self, profiles: &Profiles) -> Table {
        let cells = profiles.line.cells();
        let parts = cells.min(GUESS_POINTS - 1);
        let table = |value: &dyn Fn(usize) -> f64| {
            let faces = (0..=parts).map(|part| part * cells / parts);
            Value::from(faces.map(|face| vec![profiles.line.faces()[face], value(face)]).collect::<Vec<_>>())
        };
        let of_field = |(index, name): (usize, &String)| {
            [
                (name.clone(), table(&|face| profiles.on_face(index, face))),
                (self.flux(index), table(&|face| profiles.flux_density(index, face))),
            ]
        };
        self.equations.names.iter().enumerate().flat_map(of_field).collect()
    }

    /// The parameters that the `texts` use, even through one another: those that are numbers, and the others.
    fn used<'a>(&self, texts: impl Iterator<Item = &'a str>) -> Result<[Table; 2], InputError> {
        let mut open = texts
            .map(|text| Formula::standalone("the steady problem", text))
            .collect::<Result<Vec<_>, _>>()?;
        let mut used = Vec::new();
        while let Some(formula) = open.pop() {
            formula.syntax().walk(&mut |part| {
                if let Kind::Name { name, .. } = &part.kind
                    && !used.contains(name)
                {
                    used.push(name.clone());
                    open.extend(self.definitions.get(name).cloned());
                }
            });
        }
        let mut tables = [Table::new(), Table::new()];
        for (name, formula) in self.definitions.iter().filter(|(name, _)| used.contains(name) && *name != "x")
        {
            let varies = Function::constant(formula, &self.definitions).is_err();
            tables[usize::from(varies)].insert(name.clone(), formula.as_str().into());
        }
        Ok(tables)
    }

    fn finish(self, u: &[f64]) -> Result<String, InputError> {
        let profiles = Profiles::new(self.equations, u).expect("the mesh is a line");
        let domain = self.domain(&profiles)?;
        let texts = self.relations.iter().flatten().chain(&domain).map(String::as_str);
        let [parameters, definitions] =
            self.used(texts.chain(self.report.values().filter_map(Value::as_str)))?;
        let (guess, [equations, conditions]) = (self.guess(&profiles), self.relations);
        let lists = [("domain", domain), ("equations", equations), ("conditions", conditions)];
        let tables = [
            ("parameters", parameters),
            ("definitions", definitions),
            ("report", self.report),
            ("guess", guess),
        ];
        let entries = lists.into_iter().map(|(key, list)| (key.to_owned(), list.into()));
        Ok(entries
            .chain(tables.map(|(key, table)| (key.to_owned(), table.into())))
            .collect::<Table>()
            .to_string())
    }
}

/// A formula, in brackets unless it is one name or one number without a sign.
fn factor(text: &str) -> String {
    let text = text.trim();
    if text.chars().all(|c| c.is_alphanumeric() || "_.".contains(c)) {
        text.into()
    } else {
        format!("({text})")
    }
}

/// The product of some factors, without those that are 1.
fn product(factors: &[&str]) -> String {
    let factors: Vec<&str> = factors.iter().copied().filter(|&factor| factor != "1").collect();
    if factors.is_empty() { "1".into() } else { factors.join("*") }
}
