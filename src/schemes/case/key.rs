//! One key of a case, and the kinds of value that it can be read as.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::rc::Rc;

use super::document::{Content, Document, Node, Section};
use crate::schemes::fv::brief;
use crate::trusted::expr::{Formula, Function};
use crate::trusted::input::{InputError, Text, match_name, suggestion};

/// A key that a model has asked for, whether or not the user gave it. Reading one that is absent is an error.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub(super) document: Rc<Document>,
    /// The dotted path, for messages.
    path: String,
    node: Option<Node>,
    /// The nearest enclosing value that exists.
    parent: Node,
}

impl Key {
    pub(super) fn root(document: Rc<Document>) -> Self {
        let root = document.root.clone();
        Self { document, path: String::new(), node: Some(root.clone()), parent: root }
    }

    /// The key `name` of this table. The name may hold dots and spaces, as that of a physical group may.
    pub fn key(&self, name: &str) -> Self {
        let name = self.document.spelling(&self.path, name);
        let node = self.node.as_ref().and_then(|node| node.section()?.ask(name)).cloned();
        let path = if self.path.is_empty() { name.into() } else { format!("{}.{name}", self.path) };
        let parent = self.node.as_ref().unwrap_or(&self.parent).clone();
        Self { document: self.document.clone(), path, node, parent }
    }

    /// Gives a default, written as after `--set`. Formulas can use the default of a parameter.
    pub fn or(mut self, default: &str) -> Self {
        if self.node.is_none() {
            let node = Node::setting(&format!("the default of {}", self.path), default);
            if let (Some(name), Ok(formula)) =
                (self.path.strip_prefix("parameters."), Formula::standalone(&self.path, default))
            {
                self.document.definitions.borrow_mut().insert(name.into(), formula);
            }
            self.node = Some(node);
        }
        self
    }

    /// The key, if it has a value.
    pub fn given(self) -> Option<Self> {
        self.is_given().then_some(self)
    }

    pub fn is_given(&self) -> bool {
        self.node.is_some()
    }

    /// The value as `read` gives it, if there is one.
    pub fn optional<T>(
        &self,
        read: impl FnOnce(&Self) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        self.is_given().then(|| read(self)).transpose()
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node, Some(Node { content: Content::Table(_), .. }))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.node, Some(Node { content: Content::List(_), .. }))
    }

    /// The last part of the path.
    pub fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }

    /// Whether this is a key of `[boundary]`, or lies within one.
    pub(super) fn is_on_boundary(&self) -> bool {
        self.path.starts_with("boundary.")
    }

    /// An error that points at the value or, if there is none, at where it should be.
    pub fn error(&self, message: impl Into<String>) -> InputError {
        self.place().error(message)
    }

    /// The names of the keys beside this one, whether written or only asked for.
    pub(super) fn siblings(&self) -> Vec<String> {
        self.parent.section().map_or(Vec::new(), Section::names)
    }

    pub(super) fn place(&self) -> &Text {
        &self.node.as_ref().unwrap_or(&self.parent).text
    }

    /// A finite number, or a formula of the parameters.
    pub fn number(&self) -> Result<f64, InputError> {
        if let Some(Node { content: Content::Number, text }) = &self.node
            && let Some(value) = text.as_str().parse::<f64>().ok().filter(|value| value.is_finite())
        {
            return Ok(value);
        }
        Function::constant(&self.formula()?, &self.document.definitions.borrow())
    }

    pub fn positive(&self) -> Result<f64, InputError> {
        self.number_that("positive", |value| value > 0.0)
    }

    pub fn non_negative(&self) -> Result<f64, InputError> {
        // Dividing by -0 would give the wrong infinity.
        self.number_that("zero or more", |value| value >= 0.0).map(f64::abs)
    }

    /// A number that passes a `test`. The error reads "must be `wanted`".
    pub fn number_that(&self, wanted: &str, test: impl Fn(f64) -> bool) -> Result<f64, InputError> {
        let value = self.number()?;
        if test(value) {
            Ok(value)
        } else {
            Err(self.error(format!("`{}` must be {wanted}, not {}", self.path, brief(value))))
        }
    }

    /// A whole number in `range`.
    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize, InputError> {
        let (least, most) = range.into_inner();
        let test = |value: f64| value.fract() == 0.0 && (least as f64..=most as f64).contains(&value);
        Ok(self.number_that(&format!("a whole number from {least} to {most}"), test)? as usize)
    }

    pub fn flag(&self) -> Result<bool, InputError> {
        if let Content::Flag(flag) = self.node()?.content {
            Ok(flag)
        } else {
            Err(self.expected("true or false"))
        }
    }

    /// A string, as it stands.
    pub fn text(&self) -> Result<&str, InputError> {
        let node = self.node()?;
        if let Content::String = node.content {
            Ok(node.text.as_str())
        } else {
            Err(self.expected("a word in quotes"))
        }
    }

    /// The meaning of one of the listed words.
    pub fn choice<T: Clone>(&self, options: &[(&str, T)]) -> Result<T, InputError> {
        let words: Vec<&str> = options.iter().map(|option| option.0).collect();
        Ok(options[self.position_in(&words)?].1.clone())
    }

    /// The position of the value among the listed words.
    pub fn position_in(&self, words: &[&str]) -> Result<usize, InputError> {
        let listed = || format!("it may be: {}", words.join(", "));
        let typed = self
            .text()
            .map_err(|error| if error.help().is_none() { error.with_help(listed()) } else { error })?;
        let word = match_name(typed, words.iter().copied());
        words.iter().position(|known| Some(*known) == word).ok_or_else(|| {
            let help = suggestion(typed, words.iter().copied()).unwrap_or_else(listed);
            self.error(format!("`{}` cannot be `{typed}`", self.path)).with_help(help)
        })
    }

    pub fn formula(&self) -> Result<Formula, InputError> {
        match self.node()? {
            Node { content: Content::Number | Content::String, text } => Formula::parse(text.clone()),
            _ => Err(self.expected("a number or a formula in quotes")),
        }
    }

    /// A formula in the `variables` and the parameters, which can be differentiated. For data that may also
    /// come from a table, see [`Key::profile`].
    pub fn function(&self, variables: &[&str]) -> Result<Function, InputError> {
        let function = Function::new(&self.formula()?, variables, &self.document.definitions.borrow());
        function.inspect(|function| self.note_formula(function, variables))
    }

    /// The items of a list, each a key of the same name.
    pub fn list(&self) -> Result<Vec<Self>, InputError> {
        let Content::List(items) = &self.node()?.content else {
            return Err(self.expected("a list in square brackets"));
        };
        Ok(items.iter().map(|item| Self { node: Some(item.clone()), ..self.clone() }).collect())
    }

    pub fn numbers(&self) -> Result<Vec<f64>, InputError> {
        self.list()?.iter().map(Self::number).collect()
    }

    /// Two numbers, the lesser first.
    pub fn interval(&self) -> Result<[f64; 2], InputError> {
        match self.numbers()?[..] {
            [left, right] if left < right && (right - left).is_finite() => Ok([left, right]),
            _ => Err(self.expected("two numbers, the lesser first")),
        }
    }

    /// The keys of a table whose names the user chooses; none if it is absent. Each counts as asked for.
    pub fn entries(&self) -> Result<Vec<(String, Self)>, InputError> {
        let Some(node) = &self.node else { return Ok(Vec::new()) };
        let section = node.section().ok_or_else(|| self.expected("a table"))?;
        Ok(section.entries.iter().map(|(name, _)| (name.as_str().into(), self.key(name.as_str()))).collect())
    }

    /// The path of a file, relative to the case. A checkpoint is refused once that file has changed.
    pub fn file(&self) -> Result<PathBuf, InputError> {
        let path = self.document.folder.join(self.text()?.replace('\\', "/"));
        if !path.is_file() {
            let help = "the name is relative to the folder of the case file".to_owned();
            return Err(self.error(format!("there is no file {}", path.display())).with_help(help));
        }
        self.document.files.borrow_mut().push(path.clone());
        Ok(path)
    }

    pub(super) fn expected(&self, wanted: &str) -> InputError {
        self.error(format!("`{}` must be {wanted}", self.path))
    }

    fn node(&self) -> Result<&Node, InputError> {
        self.node.as_ref().ok_or_else(|| {
            let Some(section) = self.parent.section() else {
                return self.error(format!("expected a table here, with the key `{}`", self.name()));
            };
            let unread =
                section.entries.iter().map(|(key, _)| key).filter(|key| !section.was_asked(key.as_str()));
            let parts = self.path.split('.');
            let mut pairs = unread.flat_map(|key| parts.clone().map(move |part| (key, part)));
            let misspelt = |key: &Text, part: &str| {
                (1..=part.len() / 4).contains(&strsim::osa_distance(key.as_str(), part))
            };
            let help = pairs
                .find(|(key, part)| misspelt(key, part))
                .map(|(key, part)| format!("is `{}` meant to be `{part}`?", key.as_str()));
            self.error(format!("the key `{}` is missing", self.path)).with_help(help)
        })
    }
}
