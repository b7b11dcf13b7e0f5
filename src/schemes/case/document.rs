//! A case with its settings applied, which notes the keys that are asked for, so that none is ignored.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::rc::Rc;

use super::{Case, renamed};
use crate::schemes::fv::Profile;
use crate::trusted::expr::{Definitions, Formula, Kind};
use crate::trusted::input::{InputError, Source, Table, Text, Value, match_name, suggestion};

pub(super) const SECTIONS: [&str; 7] =
    ["parameters", "mesh", "initial", "boundary", "time", "exact", "output"];
/// The ways to give the step: setting one replaces the others.
const STEP_KEYS: [&str; 3] = ["cfl", "dt", "steps"];

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub content: Content,
    /// The text of a number or a string; for the rest, a place to point at.
    pub text: Text,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Number,
    String,
    Flag(bool),
    List(Rc<[Node]>),
    Table(Rc<Section>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Section {
    pub entries: Vec<(Text, Node)>,
    asked: RefCell<Vec<String>>,
}

impl Section {
    fn position(&self, name: &str) -> Option<usize> {
        let written = match_name(name, self.entries.iter().map(|(key, _)| key.as_str()))?;
        self.entries.iter().position(|(key, _)| key.as_str() == written)
    }

    pub fn ask(&self, name: &str) -> Option<&Node> {
        if !self.was_asked(name) {
            self.asked.borrow_mut().push(name.into());
        }
        self.position(name).map(|index| &self.entries[index].1)
    }

    pub fn names(&self) -> Vec<String> {
        self.entries
            .iter()
            .map(|(key, _)| key.as_str().into())
            .chain(self.asked.borrow().iter().cloned())
            .collect()
    }

    pub fn was_asked(&self, name: &str) -> bool {
        self.asked.borrow().iter().any(|asked| asked == name)
    }
}

impl Node {
    fn new(value: Value, name: &Text) -> Self {
        let (content, text) = match value {
            Value::Number(text) => (Content::Number, text),
            Value::String(text) => (Content::String, text),
            Value::Boolean(flag, text) => (Content::Flag(flag), text),
            Value::Array(items, text) => {
                (Content::List(items.into_iter().map(|item| Self::new(item, &text)).collect()), text)
            }
            Value::Table(table) => {
                let entry = |(key, value)| (Text::clone(&key), Self::new(value, &key));
                let entries = table.into_entries().into_iter().map(entry).collect();
                (Content::Table(Rc::new(Section { entries, ..Section::default() })), name.clone())
            }
        };
        Self { content, text }
    }

    pub fn section(&self) -> Option<&Section> {
        if let Content::Table(section) = &self.content { Some(section) } else { None }
    }

    /// The value of a setting, whose `label` stands for a file's name in messages.
    pub fn setting(label: &str, value: &str) -> Self {
        let text = Text::standalone(label, value.trim());
        let table = Table::parse(&Source::new(label, &format!("value = {value}"))).map(Table::into_entries);
        match table.ok().and_then(|entries| <[_; 1]>::try_from(entries).ok()) {
            Some([(_, value)]) => Self::new(value, &text),
            None => Self { content: Content::String, text },
        }
    }

    fn set(&mut self, label: &str, path: &[&str], value: Option<Node>) -> Result<(), InputError> {
        let empty = || Content::Table(Rc::default());
        if self.section().is_none() {
            self.content = empty();
        }
        let (Content::Table(section), [name, rest @ ..]) = (&mut self.content, path) else { return Ok(()) };
        if name.is_empty() {
            return Err(InputError::new(format!("{label}: a part of the key is empty")));
        }
        let section = Rc::make_mut(section);
        let index = section.position(name).unwrap_or_else(|| {
            let text = Text::standalone(label, name);
            section.entries.push((text.clone(), Node { content: empty(), text }));
            section.entries.len() - 1
        });
        match (rest, value) {
            ([], None) => drop(section.entries.remove(index)),
            ([], Some(value)) => section.entries[index].1 = value,
            (_, value) => section.entries[index].1.set(label, rest, value)?,
        }
        Ok(())
    }

    /// The full path of a key that may have been given without its section.
    fn path_of(&self, key: &str) -> String {
        let Some(root) = self.section() else { return key.into() };
        let is_own_section = root.position(key).is_some_and(|at| root.entries[at].1.section().is_some());
        if key.contains('.') || matches!(key, "model" | "scheme") || SECTIONS.contains(&key) || is_own_section
        {
            return key.into();
        }
        let holds_key = |node: &Node| node.section().is_some_and(|section| section.position(key).is_some());
        let mut holders =
            root.entries.iter().filter(|(_, node)| holds_key(node)).map(|(name, _)| name.as_str());
        let section = match (holders.next(), holders.next()) {
            (Some(only), None) => only,
            _ if match_name(key, ["model", "scheme"]).is_some() => return key.into(),
            _ if key == "units" => return key.into(),
            _ if ["species", "potential", "report", "sweep"].contains(&key)
                && self.child("model").is_some_and(|model| model.text.as_str() == "transport") =>
            {
                return key.into();
            }
            _ if match_name(key, STEP_KEYS).is_some() => "time",
            _ => "parameters",
        };
        format!("{section}.{key}")
    }

    /// The value of a key of this table, without asking for it.
    fn child(&self, name: &str) -> Option<&Self> {
        let section = self.section()?;
        Some(&section.entries[section.position(name)?].1)
    }

    /// Whether a `section` of this case has the key `name`.
    fn holds(&self, section: &str, name: &str) -> bool {
        self.child(section).is_some_and(|section| section.child(name).is_some())
    }

    /// The former and the present name of each key that was renamed in a `section` of this case.
    fn renamed(&self, section: &str) -> impl Iterator<Item = [&'static str; 2]> {
        renamed::pairs(self.child("model").map_or("", |model| model.text.as_str()), section)
    }

    /// The name under which this case holds a key, so that a setting replaces it under either of its names.
    fn held_as<'a>(&self, section: &str, name: &'a str) -> &'a str {
        let holds = |name: &str| self.holds(section, name);
        let pair = self.renamed(section).find(|pair| pair.iter().any(|known| renamed::means(name, known)));
        pair.into_iter().flatten().find(|other| !holds(name) && holds(other)).unwrap_or(name)
    }

    /// Adds the names that occur in any string that is a formula.
    fn collect_names(&self, names: &mut HashSet<String>) {
        match &self.content {
            Content::String => {
                if let Ok(formula) = Formula::parse(self.text.clone()) {
                    formula.syntax().walk(&mut |part| {
                        if let Kind::Name { name, .. } = &part.kind {
                            names.insert(name.clone());
                        }
                    });
                }
            }
            Content::List(items) => items.iter().for_each(|item| item.collect_names(names)),
            Content::Table(section) => section.entries.iter().for_each(|(_, node)| node.collect_names(names)),
            Content::Number | Content::Flag(_) => {}
        }
    }

    /// Fails on the first key that nobody asked for, unless it is one of the `used` names.
    fn check_keys(&self, used: Option<&HashSet<String>>, document: &Document) -> Result<(), InputError> {
        if let Content::List(items) = &self.content {
            return items.iter().try_for_each(|item| item.check_keys(None, document));
        }
        let Some(section) = self.section() else { return Ok(()) };
        let asked = section.asked.borrow();
        for (index, (key, node)) in section.entries.iter().enumerate() {
            let name = key.as_str();
            let in_formulas =
                used.is_some_and(|used| used.contains(name)) && !crate::trusted::expr::is_reserved(name);
            let mut readers = asked.iter().filter(|asked| section.position(asked) == Some(index)).peekable();
            if readers.peek().is_none() && !in_formulas {
                let help = suggestion(name, asked.iter().map(String::as_str));
                return Err(key.error(format!("unknown key `{name}`")).with_help(help));
            }
            if let Some(other) =
                readers.find(|asked| *asked != name).filter(|_| in_formulas || section.was_asked(name))
            {
                let message = format!("`{name}` could also mean the key `{other}`");
                return Err(key
                    .error(message)
                    .with_help(format!("write `{other}` as the model does, or give both")));
            }
            let is_parameters = std::ptr::eq(self, &document.root) && name.eq_ignore_ascii_case("parameters");
            node.check_keys(is_parameters.then_some(&document.names), document)?;
        }
        Ok(())
    }
}

/// What all the keys of one case share.
#[derive(Debug)]
pub(super) struct Document {
    pub root: Node,
    pub folder: PathBuf,
    /// The parameters that formulas may use.
    pub definitions: RefCell<Definitions>,
    /// The data files that were read.
    pub files: RefCell<Vec<PathBuf>>,
    /// The functions of time alone, whose tables must last as long as the run.
    pub signals: RefCell<Vec<Profile>>,
    /// The time from which each datum that may depend on t is constant, and its place.
    pub settling: RefCell<Vec<(f64, Text)>>,
    /// The longest side of a cell of a plane grid: its ghosts lie up to that far outside the domain.
    pub ghost_distance: Cell<f64>,
    /// For each quantity, the unit that a data file names and `[units]` does not.
    pub assumed_units: RefCell<HashMap<String, String>>,
    pub warnings: RefCell<Vec<String>>,
    /// The names in formulas. A parameter that the model does not know must be one of them.
    names: HashSet<String>,
}

impl Document {
    pub fn new(case: &Case) -> Result<Self, InputError> {
        let start = Text::within(&case.source, 0..0, "");
        let mut root = Node::new(Value::Table(Table::parse(&case.source)?), &start);
        let mut names = HashSet::new();
        // A parameter is no mistake if only a formula that a setting replaces made use of it.
        root.collect_names(&mut names);
        for (key, value) in &case.settings {
            let (label, path) = (format!("setting {key}"), root.path_of(key));
            let mut path: Vec<&str> = path.splitn(8, '.').collect();
            if let [section, name] = &mut path[..] {
                *name = root.held_as(section, name);
            }
            let value = (!value.trim().is_empty()).then(|| Node::setting(&label, value));
            let is_step = |section: &str, key| {
                section.eq_ignore_ascii_case("time") && match_name(key, STEP_KEYS).is_some()
            };
            if matches!(path[..], [section, key] if is_step(section, key)) && value.is_some() {
                STEP_KEYS.iter().try_for_each(|other| root.set(&label, &["time", other], None))?;
            }
            root.set(&label, &path, value)?;
        }
        root.collect_names(&mut names);

        let mut definitions = Definitions::new();
        let parameters = root.child("parameters").and_then(Node::section);
        for (key, node) in parameters.iter().flat_map(|section| &section.entries) {
            if matches!(node.content, Content::Number | Content::String) {
                match Formula::parse(node.text.clone()) {
                    Ok(formula) => drop(definitions.insert(key.as_str().into(), formula)),
                    Err(error)
                        if names.contains(key.as_str())
                            && !crate::trusted::input::is_data_file(node.text.as_str()) =>
                    {
                        return Err(error);
                    }
                    Err(_) => {}
                }
            }
        }
        Ok(Self {
            root,
            folder: case.folder.clone(),
            definitions: definitions.into(),
            files: RefCell::default(),
            signals: RefCell::default(),
            settling: RefCell::default(),
            ghost_distance: Cell::default(),
            assumed_units: RefCell::default(),
            warnings: RefCell::default(),
            names,
        })
    }

    pub fn warn(&self, warning: String) {
        self.warnings.borrow_mut().push(warning);
    }

    /// The name under which the key `name` of a `section` is written: its former one, if the case has that.
    ///
    /// A case with both has a parameter of its own under one of them. It is the present name if formulas use that.
    pub fn spelling<'a>(&self, section: &str, name: &'a str) -> &'a str {
        let holds = |name: &str| self.root.holds(section, name);
        match self.root.renamed(section).find(|[_, present]| *present == name) {
            Some([former, _]) if holds(former) && (!holds(name) || self.names.contains(name)) => former,
            _ => name,
        }
    }

    pub fn check_keys(&self) -> Result<(), InputError> {
        self.root.check_keys(None, self)
    }
}
