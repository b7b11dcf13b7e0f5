//! The physical data of the model.

use std::collections::HashSet;
use std::path::Path;
use std::sync::LazyLock;

use crate::trusted::bvp::{Problem, Statement};
use crate::trusted::expr::{Definitions, Formula, Function};
use crate::trusted::input::{InputError, Source, Table, Text, Value, match_name, suggestion};

static POTENTIOSTATIC: LazyLock<Statement> = LazyLock::new(|| {
    Statement::parse(&Source::new("dpcm.toml", include_str!("../../../proofs/problems/dpcm.toml")))
        .expect("the built-in problem is well formed")
});

const POSITIVE: &str = "T R F k_B chi0 chi Gamma0 Gamma1 Omega_ox Omega_Fe L0 D_C D_N D_P k_ox0 k_ox1 k_e0 m_e1 k_e1 \
                        k_Fe0 k_Fe1 k_d n_DOS C_Fe_m";
const NOT_NEGATIVE: &str = "m_ox0 m_ox1 m_e0 k_r0 m_r0 m_Fe0 m_Fe1 a_Fe3 a_Fe2";
const FRACTIONS: &str = "a_d a_C0 b_C0 a_C1 b_C1 a_N0 b_N0 a_r0 b_r0 a_P0 b_P0 a_P1 b_P1";

/// The physical parameters, in SI units, as exact decimals or formulas; docs/dpcm.md lists them. The default is the
/// paper's test case at pH 8.5 and 0.5 V.
#[derive(Clone, Debug)]
pub struct Parameters {
    statement: Statement,
}

impl Default for Parameters {
    fn default() -> Self {
        Self { statement: POTENTIOSTATIC.clone() }
    }
}

impl Parameters {
    /// The same with another value of one parameter, a decimal or a formula of the others.
    ///
    /// Setting `current`, the scaled total current, makes the potential `va` an unknown.
    ///
    /// # Errors
    /// If there is no such parameter, or the value is not physical.
    pub fn with(self, name: &str, value: &str) -> Result<Self, InputError> {
        self.set([(Text::standalone("name", name), Formula::standalone(name, value)?)])
    }

    /// The same with the values of a TOML file of lines such as `T = 310`.
    ///
    /// # Errors
    /// If the file cannot be read, or as for [`with`](Self::with).
    pub fn with_file(self, path: impl AsRef<Path>) -> Result<Self, InputError> {
        self.set(Self::read(path.as_ref())?)
    }

    /// The names and values in a file, which may stand under `[parameters]`.
    pub(crate) fn read(path: &Path) -> Result<Vec<(Text, Formula)>, InputError> {
        let mut file = Table::parse(&Source::read(path, Source::HANDWRITTEN_LIMIT)?)?;
        let under_heading = file.take_table("parameters")?.into_entries();
        let parse = |(name, value): (Text, Value)| Ok((name, Formula::parse(value.into_formula_text()?)?));
        let entries = [file.into_entries(), under_heading].concat();
        if entries.is_empty() {
            let error = InputError::new(format!("{} gives no parameter", path.display()));
            return Err(error.with_help("write lines such as `T = 310`".to_owned()));
        }
        let known = || POTENTIOSTATIC.parameters.keys().map(String::as_str).chain(["current"]);
        let mut given = HashSet::new();
        for (name, value) in &entries {
            if matches!(value, Value::Table(_)) {
                let error = name.error(format!("unknown section `{}`", name.as_str()));
                return Err(error.with_help(suggestion(name.as_str(), ["parameters"])));
            }
            if let Some(proper) =
                match_name(name.as_str().trim(), known()).filter(|proper| !given.insert(*proper))
            {
                return Err(name.error(format!("the parameter `{proper}` is given twice")));
            }
        }
        entries.into_iter().map(parse).collect()
    }

    /// Sets values in order, and then checks all of them.
    pub(crate) fn set(
        mut self,
        values: impl IntoIterator<Item = (Text, Formula)>,
    ) -> Result<Self, InputError> {
        let mut potential = None;
        for (name, value) in values {
            if name.as_str().trim().eq_ignore_ascii_case("current") && !self.is_galvanostatic() {
                self.prescribe_current(value.clone());
            }
            match self.statement.set(&name, value)?.as_str() {
                "va" => potential = Some(name),
                set if set != "current" && !POTENTIOSTATIC.parameters.contains_key(set) => {
                    return Err(name.error(format!("`{set}` is a result of the model, not a parameter")));
                }
                _ => {}
            }
        }
        if let Some(name) = potential.filter(|_| self.is_galvanostatic()) {
            return Err(
                name.error("give the potential `va` or the `current`, not both: the other one is solved for")
            );
        }
        self.check_physical().map(|()| self)
    }

    pub(crate) fn is_galvanostatic(&self) -> bool {
        self.statement.parameters.contains_key("current")
    }

    pub(crate) fn statement(&self) -> &Statement {
        &self.statement
    }

    /// The wave problem; or the family in which the parameters `free` vary.
    pub(crate) fn problem(&self, free: &[String]) -> Result<Problem, InputError> {
        Problem::new(self.statement.clone(), free)
    }

    /// The double nearest to a parameter, or to a scaled constant under `[definitions]` in proofs/problems/dpcm.toml.
    /// With a prescribed current, `va` and `V` are not constants, and have their starting values.
    pub(crate) fn value(&self, name: &str) -> Result<f64, InputError> {
        Function::constant(&Formula::standalone("name", name)?, &self.constants())
    }

    /// Every name that stands for a number in a float formula.
    pub(crate) fn constants(&self) -> Definitions {
        let Statement { parameters, definitions, unknowns, .. } = &self.statement;
        let potential = unknowns.get_key_value("va");
        parameters
            .iter()
            .chain(definitions)
            .chain(potential)
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    /// The same data with the potential prescribed, at its starting value if it was an unknown.
    pub(crate) fn potentiostatic(&self) -> Self {
        let mut plain = Self::default();
        let shared = self.statement.parameters.iter().filter(|(name, _)| *name != "current");
        plain.statement.parameters.extend(shared.map(|(name, value)| (name.clone(), value.clone())));
        plain
    }

    fn prescribe_current(&mut self, current: Formula) {
        let statement = &mut self.statement;
        statement.parameters.shift_remove("va");
        statement.unknowns.insert("va".to_owned(), POTENTIOSTATIC.parameters["va"].clone());
        statement.parameters.shift_insert(1, "current".to_owned(), current);
        statement
            .conditions
            .push(Formula::standalone("dpcm.toml", "j_tot = current").expect("it is an equation"));
    }

    fn check_physical(&self) -> Result<(), InputError> {
        let parameters = &self.statement.parameters;
        for (name, formula) in parameters {
            let value = Function::constant(formula, parameters)?;
            let among = |list: &str| list.split_whitespace().any(|listed| listed == name);
            let fault = match name.as_str() {
                _ if among(POSITIVE) && value <= 0.0 => "must be positive",
                _ if among(NOT_NEGATIVE) && value < 0.0 => "must not be negative",
                _ if among(FRACTIONS) && !(0.0..=1.0).contains(&value) => {
                    "is a transfer coefficient, from 0 to 1"
                }
                "ph" if !(-2.0..=16.0).contains(&value) => "must be from -2 to 16",
                _ => continue,
            };
            return Err(formula
                .text()
                .error(format!("unphysical value: `{name}` {fault}, and is {}", formula.as_str())));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// The values come from an independent evaluation of the paper's Tables 4, 6 and 7.
    #[test]
    fn the_scaled_constants_are_those_of_the_paper() {
        let expected = [
            ("lambda2", 1.05424652770527e-3),
            ("alpha_0", 0.17708),
            ("alpha_1", 0.08854),
            ("V", 19.4716843748638),
            ("dpsi_0", -12.1609723306387),
            ("dpsi_1", -4.10081461608381),
            ("eps_C", 1e-3),
            ("eps_N", 1e-17),
            ("m_C0", 1.216203212e-9),
            ("k_C0", 44740.0),
            ("m_C1", 0.490090908),
            ("k_C1", 107.376),
            ("k_N0", 4.11096095821889e-17),
            ("m_N1", 26.804),
            ("k_N1", 26.804),
            ("N_metal", 0.2483848476),
            ("P_m", 2.005),
            ("k_P0", 1e10),
            ("m_P1", 1e5),
            ("k_P1", 1e11),
            ("Pi", 6.29697396199859),
            ("kappa", 0.0397016092981672),
            ("k_d0", 7.18042166372523e-4),
        ];
        for (name, value) in expected {
            assert_relative_eq!(
                Parameters::default().value(name).unwrap(),
                value,
                max_relative = 1e-14,
                epsilon = 0.0
            );
        }
    }

    #[test]
    fn every_name_in_the_lists_of_signs_is_a_parameter() {
        for name in [POSITIVE, NOT_NEGATIVE, FRACTIONS].join(" ").split_whitespace() {
            assert!(
                Parameters::default().with(name, "-1").unwrap_err().message().contains("unphysical"),
                "{name}"
            );
        }
    }
}
