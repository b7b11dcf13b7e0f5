//! The `[report]` section: formulas of values at points and of integrals, as in problem files.

use super::mesh::Mesh;
use super::profiles::Profiles;
use crate::schemes::case::Reader;
use crate::schemes::fv::{brief, quadrature};
use crate::trusted::expr::{Definitions, Expansion, Graph, Id, Program, Reference, Scope, lower};
use crate::trusted::input::InputError;

/// The bits with which constants are worked out.
const PRECISION: u32 = 128;
/// The variables are t, x, three for each field, and then the measurements.
const TIME: usize = 0;
const X: usize = 1;

/// A number that is taken from a formula of the running point.
enum Measurement {
    At(Program<f64>, Program<f64>),
    Integral(Program<f64>),
}

#[derive(Default)]
pub(super) struct Report {
    /// Each may use those before it.
    measurements: Vec<Measurement>,
    results: Vec<(String, Program<f64>)>,
}

impl Report {
    pub fn read(case: &Reader, mesh: &Mesh, fields: &[String]) -> Result<Self, InputError> {
        let entries = case.key("report").entries()?;
        let Some((_, first)) = entries.first() else { return Ok(Self::default()) };
        let Some(line) = mesh.line() else {
            let help = "in a plane, the history has each amount, and each flux through the boundary";
            return Err(first.error("only a case on an interval has a [report]").with_help(help.to_owned()));
        };
        let mut definitions = case.definitions();
        for (name, key) in &entries {
            definitions.entry(name.clone()).or_insert(key.formula()?);
        }
        let mut names = Names {
            graph: Graph::default(),
            fields,
            ends: [line.faces()[0], line.faces()[line.cells()]],
            definitions: &definitions,
            expansion: Expansion::default(),
            measurements: Vec::new(),
        };
        let mut results = Vec::new();
        for (name, key) in &entries {
            let formula = key.formula()?;
            let root = lower(&mut names, formula.text(), formula.syntax())?;
            if names.is_running(root) {
                let help =
                    format!("take a value, as {0}(right), or an integral, as integral({0})", fields[0]);
                return Err(key.error("a report must be one number, and this varies with x").with_help(help));
            }
            results.push((name.clone(), names.compile(root)));
        }
        Ok(Self { measurements: names.measurements, results })
    }

    /// The results. Without `profiles` they are undefined.
    pub fn evaluate(&self, profiles: Option<&Profiles>, time: f64) -> Vec<(String, f64)> {
        let variables = profiles.map(|profiles| self.measure(profiles, time));
        let value = |program: &Program<f64>| {
            variables.as_ref().map_or(f64::NAN, |variables| program.first_at(variables))
        };
        self.results.iter().map(|(name, program)| (name.clone(), value(program))).collect()
    }

    fn measure(&self, profiles: &Profiles, time: f64) -> Vec<f64> {
        let (faces, fields) = (profiles.line.faces(), X + 1..X + 1 + 3 * profiles.crossing.len());
        let mut variables = vec![time; fields.end];
        for measurement in &self.measurements {
            let value = match measurement {
                Measurement::At(formula, point) => {
                    variables[X] = point.first_at(&variables);
                    let values = profiles.at(variables[X]);
                    variables[fields.clone()].copy_from_slice(values.as_flattened());
                    if is_within([faces[0], faces[faces.len() - 1]], variables[X]) {
                        formula.first_at(&variables)
                    } else {
                        f64::NAN
                    }
                }
                // The fields are constant in each cell and x is not, so that an amount is exactly the scheme's.
                Measurement::Integral(formula) => (0..faces.len() - 1)
                    .map(|cell| {
                        variables[fields.clone()].copy_from_slice(profiles.in_cell(cell, 0.5).as_flattened());
                        let mean = quadrature::mean(faces[cell], faces[cell + 1], |x| {
                            variables[X] = x;
                            formula.first_at(&variables)
                        });
                        mean * profiles.line.widths()[cell]
                    })
                    .sum(),
            };
            variables.push(value);
        }
        variables
    }
}

/// Whether a point is in the domain, but for rounding.
fn is_within([left, right]: [f64; 2], x: f64) -> bool {
    let slack = 4.0 * f64::EPSILON * left.abs().max(right.abs());
    (left - slack..=right + slack).contains(&x)
}

struct Names<'a> {
    graph: Graph,
    fields: &'a [String],
    ends: [f64; 2],
    definitions: &'a Definitions,
    expansion: Expansion,
    measurements: Vec<Measurement>,
}

impl Names<'_> {
    fn first_measurement(&self) -> usize {
        X + 1 + 3 * self.fields.len()
    }

    fn is_running(&self, root: Id) -> bool {
        self.graph.variables_in(root).iter().any(|variable| (X..self.first_measurement()).contains(variable))
    }

    fn compile(&self, root: Id) -> Program<f64> {
        self.graph.compile(&[root], PRECISION).convert(|constant| constant.centre().to_f64())
    }

    fn measured(&mut self, measurement: Measurement) -> Id {
        self.measurements.push(measurement);
        self.graph.variable(self.first_measurement() + self.measurements.len() - 1)
    }

    /// What a name means at the running point.
    fn running(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        let (name, fields, definitions) = (reference.name, self.fields, self.definitions);
        let field = |name: &str| fields.iter().position(|field| field == name).map(|field| X + 1 + 3 * field);
        if let (Some(variable), 0 | 1) = (field(name), reference.primes) {
            return Ok(self.graph.variable(variable + reference.primes));
        }
        if reference.primes > 0 {
            return Err(
                reference.error("a report of a simulation takes only the first derivative of a field")
            );
        }
        match (name, definitions.get(name), name.strip_prefix("flux_").and_then(field)) {
            ("x", ..) => Ok(self.graph.variable(X)),
            ("t", ..) => Ok(self.graph.variable(TIME)),
            ("left" | "right", ..) => {
                let end =
                    rug::Rational::from_f64(self.ends[usize::from(name == "right")]).unwrap_or_default();
                Ok(self.graph.number(end))
            }
            (_, Some(formula), _) => {
                Expansion::expand(self, |names| &mut names.expansion, &reference.plain(), formula)
            }
            (_, _, Some(variable)) => Ok(self.graph.variable(variable + 2)),
            _ => Err(reference.unknown(fields.iter().chain(definitions.keys()).map(String::as_str))),
        }
    }
}

impl Scope for Names<'_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.graph
    }

    fn defines(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field == name) || self.definitions.contains_key(name)
    }

    fn resolve(&mut self, reference: &Reference<'_>) -> Result<Id, InputError> {
        if reference.name == "integral" && reference.arguments.is_some() {
            let integrand = lower(self, reference.text, &reference.expect_arguments(1)?[0])?;
            return Ok(self.measured(Measurement::Integral(self.compile(integrand))));
        }
        let formula = self.running(reference)?;
        if reference.arguments.is_none() || !self.is_running(formula) {
            return if reference.arguments.is_none() {
                Ok(formula)
            } else {
                reference.expect_plain().map(|()| formula)
            };
        }
        let point = lower(self, reference.text, &reference.expect_arguments(1)?[0])?;
        if point == self.graph.variable(X) {
            return Ok(formula);
        }
        if self.is_running(point) {
            return Err(reference.error("the point must be one number"));
        }
        let fixed = self.graph.is_constant(point).then(|| self.compile(point).first_at(&[]));
        if let Some(x) = fixed.filter(|&x| !is_within(self.ends, x)) {
            return Err(reference.error(format!("x = {} is outside the domain", brief(x))));
        }
        Ok(self.measured(Measurement::At(self.compile(formula), self.compile(point))))
    }
}
