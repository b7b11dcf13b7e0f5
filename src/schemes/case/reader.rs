//! What a model reads its case through: keys by path, and the keys that most models share.

use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;

use super::document::{Document, SECTIONS};
use super::{Case, Key};
use crate::schemes::fv::{Closure, Line, Profile, ScalarFunction};
use crate::trusted::expr::Definitions;
use crate::trusted::input::InputError;

/// The most cells of an interval.
const CELL_LIMIT: usize = 20_000_000;
/// The most floating-point numbers, 4 GB of them, that a model may ask room for.
const NUMBER_LIMIT: f64 = 5e8;

/// A case being read. Every key that is asked for is known from then on; any other is an error at the end.
#[derive(Debug)]
pub(crate) struct Reader {
    root: Key,
    pub(super) spacing: Cell<Option<f64>>,
    case: Case,
}

impl Reader {
    pub fn new(case: &Case) -> Result<Self, InputError> {
        let root = Key::root(Rc::new(Document::new(case)?));
        let reader = Self { root, spacing: Cell::new(None), case: case.clone() };
        for section in SECTIONS {
            if let Some(key) = reader.key(section).given().filter(|key| !key.is_table()) {
                return Err(key.expected(&format!("a section that starts with the line [{section}]")));
            }
        }
        Ok(reader)
    }

    /// The key at a dotted path, such as `initial.u`.
    pub fn key(&self, path: &str) -> Key {
        path.split('.').fold(self.root.clone(), |table, name| table.key(name))
    }

    /// The key `name` of `[parameters]`.
    pub fn parameter(&self, name: &str) -> Key {
        let key = self.key("parameters").key(name);
        if key.name() != name && key.siblings().iter().any(|sibling| sibling == name) {
            let former = key.name();
            self.warn(format!("`{former}` is read as the former name of the key `{name}`, and `{name}` as a parameter of your own; rename one of them"));
        }
        key
    }

    /// `eps`, the small parameter of a stiff model: 1 by default, and 0 only for a scheme that `reaches_limit`.
    pub fn stiffness(&self, reaches_limit: bool) -> Result<f64, InputError> {
        let eps = self.parameter("eps").or("1");
        if reaches_limit { eps.non_negative() } else { eps.positive() }
    }

    /// Whether the case asks for a steady state.
    pub fn seeks_steady_state(&self) -> Result<bool, InputError> {
        self.key("time.steady").or("false").flag()
    }

    /// The error for a scheme that does not apply to the case, with the name of one that does.
    pub fn unsuited(&self, reason: &str, other: &str) -> InputError {
        self.key("scheme").error(format!("{reason}; the scheme `{other}` applies"))
    }

    /// The Rust function that a key was set to, if it was.
    pub fn compiled(&self, key: &Key) -> Option<ScalarFunction> {
        let text = key.text().ok()?;
        self.case.compiled.iter().find(|(name, _)| name == text).map(|(_, function)| function.clone())
    }

    /// The same for a coefficient.
    pub fn closure(&self, key: &Key) -> Option<Closure> {
        let text = key.text().ok()?;
        self.case.closures.iter().find(|(name, _)| name == text).map(|(_, closure)| closure.clone())
    }

    /// The case that is being read.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// The parameters that formulas may use.
    pub fn definitions(&self) -> Definitions {
        self.document().definitions.borrow().clone()
    }

    /// Tells the user that the case is outside the hypotheses of the scheme's claims.
    pub fn warn(&self, warning: impl Into<String>) {
        self.document().warn(warning.into());
    }

    /// Gives `dx`, the size of the smallest cell, to the formulas of `[time]`.
    pub fn set_spacing(&self, dx: f64) {
        self.spacing.set(Some(dx));
    }

    /// Refuses a mesh on which the model would store too many `numbers`. Ask before allocating them.
    pub fn room_for(&self, numbers: f64) -> Result<(), InputError> {
        if numbers <= NUMBER_LIMIT {
            return Ok(());
        }
        let [needed, limit] = [numbers, NUMBER_LIMIT].map(|numbers| numbers * 8e-9);
        Err(self
            .key("mesh.cells")
            .error(format!("this mesh needs about {needed:.1} GB, above the limit of {limit} GB")))
    }

    /// Equal cells: `domain` and `cells` of `[mesh]`.
    pub fn uniform_line(&self) -> Result<Line, InputError> {
        let [left, right] = self.key("mesh.domain").interval()?;
        self.accept(Line::uniform(left, right, self.cells()?), &self.key("mesh.domain"))
    }

    /// Any cells: `domain` and `cells` with an optional `grading`, or the `faces` themselves.
    pub fn line(&self) -> Result<Line, InputError> {
        match self.key("mesh.faces").given() {
            Some(faces) => self.accept(Line::from_faces(faces.column()?), &faces),
            None => self.line_on(self.key("mesh.domain").interval()?, None),
        }
    }

    /// The same for a model that sets its own domain, and perhaps a default `grading`.
    pub fn line_on(&self, [left, right]: [f64; 2], grading: Option<&str>) -> Result<Line, InputError> {
        let key = self.key("mesh.grading");
        let (key, places) = match (
            self.key("mesh.faces").given(),
            grading.map_or(key.clone(), |default| key.or(default)).given(),
        ) {
            (Some(faces), _) if self.key("mesh.grading").is_given() => {
                return Err(faces.error("give `faces` or `grading`, not both"));
            }
            (Some(faces), _) => (faces.clone(), faces.column()?),
            (None, Some(key)) => (key.clone(), key.grading(self.cells()?)?),
            (None, None) => {
                return self.accept(Line::uniform(left, right, self.cells()?), &self.key("mesh.cells"));
            }
        };
        self.accept(Line::from_faces(stretched(&places, [left, right])), &key)
    }

    fn cells(&self) -> Result<usize, InputError> {
        self.key("mesh.cells").count(1..=CELL_LIMIT)
    }

    fn accept(&self, line: Line, origin: &Key) -> Result<Line, InputError> {
        let widths = line.faces().windows(2).map(|pair| pair[1] - pair[0]);
        if let Some(cell) = widths.into_iter().position(|width| !(width.is_normal() && width > 0.0)) {
            return Err(
                origin.error(format!("the faces must increase, but cell {cell} has no positive width"))
            );
        }
        self.set_spacing(line.spacing());
        Ok(line)
    }

    /// The values of a function of x at the centres of the cells, or its means over them if `initial.means` is true.
    pub fn on_cells(&self, line: &Line, profile: Profile) -> Result<Vec<f64>, InputError> {
        match self.key("initial.means").or("false").flag()? {
            true => profile.means(line.faces()),
            false => profile.at_points(line.centres()),
        }
    }

    pub(super) fn document(&self) -> &Document {
        &self.root.document
    }

    /// Fails on any key that was not asked for. Returns the warnings, and the data files that were read.
    pub fn finish(self) -> Result<(Vec<String>, Vec<PathBuf>), InputError> {
        self.document().check_keys()?;
        Ok((self.document().warnings.take(), self.document().files.take()))
    }
}

impl Key {
    /// The values of a `grading`, a function of s, at the faces of so many equal cells of (0, 1).
    pub(super) fn grading(&self, cells: usize) -> Result<Vec<f64>, InputError> {
        self.profile(&["s"])?.at_points(Line::uniform(0.0, 1.0, cells).faces())
    }
}

/// The `places`, moved and scaled so that the first and the last are the ends of a domain.
pub(super) fn stretched(places: &[f64], [left, right]: [f64; 2]) -> Vec<f64> {
    let (first, last) = (places[0], places[places.len() - 1]);
    let inner = places[..places.len() - 1].iter();
    inner.map(|place| left + (right - left) * ((place - first) / (last - first))).chain([right]).collect()
}
