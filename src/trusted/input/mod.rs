//! Reading what users write: text files, TOML with the place of every value, and errors that point there.

mod error;
mod names;
mod pasted;
mod source;
mod spreadsheet;
mod table;

pub use error::InputError;
pub(crate) use names::{match_name, near_name, same_letters, suggestion};
pub(crate) use pasted::{MINUS_SIGNS, is_space};
pub(crate) use source::{Source, Text};
pub(crate) use spreadsheet::{Spreadsheet, is_data_file};
pub(crate) use table::{Table, Value};
