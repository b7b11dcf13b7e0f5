//! Case files: what a user writes to describe a simulation, and the [`Reader`] through which a model reads it.

mod boundary;
mod data;
mod document;
mod key;
mod plane;
mod reader;
pub(crate) mod renamed;
mod time;
mod units;

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use boundary::Conditions;
pub(crate) use key::Key;
pub(crate) use reader::Reader;

use crate::schemes::fv::{Closure, Local, ScalarFunction};
use crate::trusted::input::{InputError, Source};

/// The description of a simulation: a case file, or the same keys set from code, or both.
///
/// Nothing is checked until a [`Simulation`](crate::schemes::simulation::Simulation) is made from it.
#[derive(Clone, Debug)]
pub struct Case {
    source: Source,
    /// The folder to which the names of data files are relative.
    folder: PathBuf,
    settings: Vec<(String, String)>,
    /// Functions written in Rust, each under the name that stands for it in a setting.
    compiled: Vec<(String, ScalarFunction)>,
    closures: Vec<(String, Closure)>,
}

impl Case {
    /// An empty case for a model and a scheme, to be filled in by [`Case::set`].
    pub fn new(model: &str, scheme: &str) -> Self {
        Self::from_text("").set("model", model).set("scheme", scheme)
    }

    /// The case in a TOML file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        let folder = path.parent().unwrap_or(path).to_owned();
        Ok(Self { source: Source::read(path, Source::HANDWRITTEN_LIMIT)?, folder, ..Self::from_text("") })
    }

    /// The case in a TOML text. The names of its data files are relative to the current folder.
    pub fn from_text(text: &str) -> Self {
        Self {
            source: Source::new("case", text),
            folder: PathBuf::new(),
            settings: Vec::new(),
            compiled: Vec::new(),
            closures: Vec::new(),
        }
    }

    /// Sets a `key` such as `"mesh.cells"`, as `--set` does.
    ///
    /// The `value` is read as TOML or else as a formula, so `200`, `"sin(x)"` and `"[0, 1]"` all work; an empty
    /// one removes the key. A key with no section is the one of that name in the case, or else a parameter.
    #[must_use]
    pub fn set(mut self, key: &str, value: impl Display) -> Self {
        self.settings.push((key.trim().into(), value.to_string()));
        self
    }

    /// Sets a `key` to the piecewise linear function through `(points[i], values[i])`.
    ///
    /// # Panics
    /// If the two lists differ in length.
    #[must_use]
    pub fn set_table(self, key: &str, points: &[f64], values: &[f64]) -> Self {
        assert_eq!(points.len(), values.len(), "one value for each point");
        let rows: Vec<[&f64; 2]> = points.iter().zip(values).map(Into::into).collect();
        self.set(key, format!("{rows:?}"))
    }

    /// Sets a flux or a source of a scalar balance law to a Rust function of u, given with its derivative.
    ///
    /// The loops that evaluate it are compiled for it, so that it is inlined and vectorised.
    ///
    /// ```
    /// use certiflux::simulation::{Case, Simulation};
    ///
    /// let case = Case::from_text(certiflux::models::find("balance-law")?.template())
    ///     .set_function("flux", |u| u * u / 2.0, |u| u);
    /// let mut simulation = Simulation::new(&case)?;
    /// simulation.run()?;
    /// assert!(simulation.error("u").unwrap().max < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn set_function(
        mut self,
        key: &str,
        value: impl Fn(f64) -> f64 + Send + Sync + 'static,
        derivative: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Self {
        // This name is part of the text by which a checkpoint knows its case, so it must stay as it is.
        let mark = [-0.7, 0.3, 1.9].iter().fold(0_u64, |mark, &u| mark.rotate_left(21) ^ value(u).to_bits());
        let name = format!("rust_function_{}_{mark:x}", self.compiled.len());
        self.compiled.push((name.clone(), ScalarFunction::new(value, derivative)));
        self.set(key, format!("{name:?}"))
    }

    /// Sets a coefficient, a boundary datum or an initial field of the `transport` model to a Rust function of the
    /// position, the time and the fields. Its derivatives are taken by differences.
    ///
    /// ```
    /// use certiflux::simulation::{Case, Simulation};
    ///
    /// // With the diffusivity exp(c), exp(c) is linear in x.
    /// let case = Case::new("transport", "scharfetter-gummel")
    ///     .set("mesh", "{ domain = [0, 1], cells = 200 }")
    ///     .set_coefficient("species.c.diffusivity", |at| at.field("c").exp())
    ///     .set("boundary", "{ left = 0, right = 1 }")
    ///     .set("time.steady", true)
    ///     .set("report.middle", "exp(c(0.5))");
    /// let mut simulation = Simulation::new(&case)?;
    /// simulation.run()?;
    /// assert!((simulation.report("middle").unwrap() - 1.859141).abs() < 1e-4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn set_coefficient(
        mut self,
        key: &str,
        value: impl Fn(&Local) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let name = format!("rust_coefficient_{}", self.closures.len());
        self.closures.push((name.clone(), Closure(Arc::new(value))));
        self.set(key, format!("{name:?}"))
    }

    /// The case on so many cells. In two dimensions they are those along x, and those along y keep in proportion.
    pub(crate) fn with_cells(&self, cells: usize) -> Result<Self, InputError> {
        let key = Reader::new(self)?.key("mesh.cells");
        if !key.is_given() {
            return Err(key.error("only a mesh that is given by its `cells` can be refined"));
        }
        let counts = if key.is_list() { key.numbers()? } else { Vec::new() };
        Ok(match counts[..] {
            [along, across] => self
                .clone()
                .set("mesh.cells", format!("[{cells}, {}]", (cells as f64 * across / along).round())),
            _ => self.clone().set("mesh.cells", cells),
        })
    }

    /// A `transport` case on an interval, made to end at its steady state and to do no more.
    pub(crate) fn to_steady_state(&self) -> Result<Self, InputError> {
        let reader = Reader::new(self)?;
        if !reader.key("model").text()?.eq_ignore_ascii_case("transport") {
            return Err(reader.key("model").error("only a case of the model `transport` can be proved"));
        }
        if reader.is_plane() {
            return Err(reader.key("mesh").error("only a case on an interval can be proved"));
        }
        let given = ["sweep", "output", "exact"].into_iter().filter(|section| reader.key(section).is_given());
        let case = given.fold(self.clone(), |case, section| case.set(section, ""));
        Ok(if reader.seeks_steady_state()? {
            case.set("time.end", "")
        } else {
            case.set("time", "{ steady = true }")
        })
    }

    /// The functions that were set from Rust.
    pub(crate) fn functions(&self) -> Vec<ScalarFunction> {
        self.compiled.iter().map(|(_, function)| function.clone()).collect()
    }

    /// The text of the case, then the key and the value of each setting.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &str> {
        [self.source.text()]
            .into_iter()
            .chain(self.settings.iter().flat_map(|(key, value)| [key.as_str(), value]))
    }
}
