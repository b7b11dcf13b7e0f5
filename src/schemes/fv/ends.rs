//! Boundary conditions on an interval, as ghost cells.

use super::Profile;

/// What lies beyond one end of an interval.
#[derive(Clone, Debug)]
pub(crate) enum End {
    Periodic,
    /// The ghosts copy the end cell.
    Outflow,
    /// The ghosts mirror the cells inside.
    Wall,
    /// The ghosts hold given values: one function of time for each field.
    Given(Vec<Profile>),
}

/// Both ends. Either both are periodic or neither is.
#[derive(Clone, Debug)]
pub(crate) struct Ends {
    pub left: End,
    pub right: End,
}

impl Ends {
    pub const PERIODIC: Self = Self { left: End::Periodic, right: End::Periodic };

    pub fn is_periodic(&self) -> bool {
        matches!(self.left, End::Periodic)
    }

    /// The values of field number `field` in the ghost cells `depth` away from each end; 0 is the nearest.
    /// `parity` is -1 for a field that changes sign at a wall, such as a velocity, and otherwise 1.
    pub fn ghosts(&self, field: usize, values: &[f64], depth: usize, parity: f64, time: f64) -> [f64; 2] {
        let last = values.len() - 1;
        let ghost = |end: &End, inwards: &dyn Fn(usize) -> f64| match end {
            End::Periodic => inwards(last - depth % values.len()),
            End::Outflow => inwards(0),
            End::Wall => parity * inwards(depth.min(last)),
            End::Given(fields) => fields[field].at(&[time]),
        };
        [ghost(&self.left, &|i| values[i]), ghost(&self.right, &|i| values[last - i])]
    }

    /// Copies `values` to the middle of `padded`, and fills what is left on each side with ghosts.
    pub fn pad(&self, field: usize, values: &[f64], parity: f64, time: f64, padded: &mut [f64]) {
        let layers = (padded.len() - values.len()) / 2;
        padded[layers..layers + values.len()].copy_from_slice(values);
        for depth in 0..layers {
            [padded[layers - 1 - depth], padded[layers + values.len() + depth]] =
                self.ghosts(field, values, depth, parity, time);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_end_fills_two_layers() {
        let pad = |ends: Ends| {
            let mut padded = [0.0; 7];
            ends.pad(1, &[1.0, 2.0, 3.0], -1.0, 0.0, &mut padded);
            padded
        };
        let given = End::Given(vec![8.0.into(), 9.0.into()]);
        assert_eq!(pad(Ends::PERIODIC), [2.0, 3.0, 1.0, 2.0, 3.0, 1.0, 2.0]);
        assert_eq!(pad(Ends { left: End::Outflow, right: End::Wall }), [1.0, 1.0, 1.0, 2.0, 3.0, -3.0, -2.0]);
        assert_eq!(pad(Ends { left: End::Wall, right: given }), [-2.0, -1.0, 1.0, 2.0, 3.0, 9.0, 9.0]);
    }
}
