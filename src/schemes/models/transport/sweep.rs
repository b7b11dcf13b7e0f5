//! The `[sweep]` section: the steady states for a list of values of one parameter.

use super::flux::Method;
use super::read;
use crate::schemes::case::{Case, Reader};
use crate::schemes::fv::{Curve, Evolution, Failure, brief, spaced};
use crate::trusted::input::InputError;

const MOST_POINTS: usize = 100_000;

pub(super) struct Sweep {
    case: Case,
    parameter: String,
    values: Vec<f64>,
}

impl Sweep {
    pub fn read(case: &Reader) -> Result<Option<Self>, InputError> {
        case.key("sweep").optional(|sweep| {
            let definitions = case.definitions();
            let names: Vec<&str> = definitions.keys().map(String::as_str).collect();
            let parameter = names[sweep.key("parameter").position_in(&names)?].to_owned();
            let values = match sweep.key("values").given() {
                Some(list) => Some(list.numbers()?)
                    .filter(|values| (1..=MOST_POINTS).contains(&values.len()))
                    .ok_or_else(|| list.error(format!("a sweep needs from 1 to {MOST_POINTS} values")))?,
                None => {
                    let ends = [sweep.key("from").or("0").number()?, sweep.key("to").number()?];
                    spaced(ends, sweep.key("points").or("21").count(2..=MOST_POINTS)? - 1).collect()
                }
            };
            Ok(Self { case: case.case().clone(), parameter, values })
        })
    }

    /// Adds the curve, with the data of this `time`. Each steady state is the guess for the next, and `state` for the
    /// first. A failure keeps the rows so far.
    pub fn trace(
        &self,
        method: Method,
        state: &[f64],
        time: f64,
        curves: &mut Vec<Curve>,
    ) -> Result<(), Failure> {
        let (mut columns, mut state) = (vec![(self.parameter.clone(), Vec::new())], state.to_vec());
        let outcome = self.values.iter().try_for_each(|&value| {
            let figures = self.solve(method, value, &mut state, time).map_err(|failure| {
                failure.during(&format!("the sweep, at {} = {}", self.parameter, brief(value)))
            })?;
            if columns.len() == 1 {
                columns.extend(figures.iter().map(|(name, _)| (name.clone(), Vec::new())));
            }
            let row = [value].into_iter().chain(figures.iter().map(|figure| figure.1));
            columns.iter_mut().zip(row).for_each(|((_, column), value)| column.push(value));
            Ok(())
        });
        curves.push(Curve { name: "sweep", columns });
        outcome
    }

    /// The case is read anew, since the mesh and the initial amounts may depend on the parameter too.
    fn solve(
        &self,
        method: Method,
        value: f64,
        state: &mut Vec<f64>,
        time: f64,
    ) -> Result<Vec<(String, f64)>, Failure> {
        let case = self.case.clone().set(&format!("parameters.{}", self.parameter), format!("{value:e}"));
        let (mut scheme, initial) = Reader::new(&case)
            .and_then(|case| read::transport(&case, method))
            .map_err(|error| Failure::new(error.message()))?;
        if state.len() != initial.len() {
            state.clone_from(&initial);
        }
        scheme.solver.get_mut().settle(&initial, state, time)?;
        let mut figures = scheme.report(state, time);
        let taken: Vec<String> =
            figures.iter().map(|figure| figure.0.clone()).chain([self.parameter.clone()]).collect();
        figures.extend(
            scheme.diagnostics(state, time).0.into_iter().filter(|figure| !taken.contains(&figure.0)),
        );
        Ok(figures)
    }
}
