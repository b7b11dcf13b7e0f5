//! The `[boundary]` section of an interval or a rectangle.

use super::{Key, Reader};
use crate::schemes::fv::plane::Grid;
use crate::schemes::fv::{End, Ends};
use crate::trusted::input::InputError;

/// What a model takes as a boundary condition.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    /// The words that it knows, of "periodic", "outflow" and "wall".
    pub words: &'a [&'a str],
    /// The keys of a table of given values; none if it takes no table.
    pub fields: &'a [&'a str],
    /// What those values may depend on.
    pub variables: &'a [&'a str],
}

impl Conditions<'_> {
    /// The condition at `key`.
    pub fn read(self, key: &Key) -> Result<End, InputError> {
        if key.is_table() && !self.fields.is_empty() {
            let values = self.fields.iter().map(|field| key.key(field).profile(self.variables));
            return values.collect::<Result<_, _>>().map(End::Given);
        }
        let kinds = [("periodic", End::Periodic), ("outflow", End::Outflow), ("wall", End::Wall)];
        let kinds: Vec<_> = kinds.into_iter().filter(|(word, _)| self.words.contains(word)).collect();
        key.choice(&kinds).map_err(|error| {
            let table =
                self.fields.iter().map(|field| format!("{field} = ...")).collect::<Vec<_>>().join(", ");
            let help = error.help().filter(|_| !self.fields.is_empty());
            let help = help.map(|help| format!("{help}; or give values, as {{ {table} }}"));
            error.with_help(help)
        })
    }
}

impl Reader {
    /// The conditions on the first `N` of [`Grid::SIDES`]. `all` stands for any side that is left out.
    pub fn sides<const N: usize>(&self, conditions: Conditions) -> Result<[End; N], InputError> {
        let others = self.key("boundary.all").optional(|key| conditions.read(key))?;
        let mut sides = [const { End::Periodic }; N];
        for (side, name) in Grid::SIDES[..N].iter().enumerate() {
            let key = self.key("boundary").key(name);
            sides[side] = match &others {
                Some(others) if !key.is_given() => others.clone(),
                _ => conditions.read(&key)?,
            };
            if side % 2 == 1
                && matches!(sides[side - 1], End::Periodic) != matches!(sides[side], End::Periodic)
            {
                let opposite = Grid::SIDES[side - 1];
                return Err(
                    key.error(format!("either both `{opposite}` and `{name}` are periodic, or neither is"))
                );
            }
        }
        Ok(sides)
    }

    /// The ends of an interval: "periodic", "outflow", "wall" if the model has `walls`, or a table with a function
    /// of t for each of the `fields`.
    pub fn ends(&self, fields: &[&str], walls: bool) -> Result<Ends, InputError> {
        let words = &["periodic", "outflow", "wall"][..2 + usize::from(walls)];
        let [left, right] = self.sides(Conditions { words, fields, variables: &["t"] })?;
        Ok(Ends { left, right })
    }
}
