//! The bound on the inverse of the coupling against dense solves.

use nalgebra::{DMatrix, DVector};

use super::Dice;
use super::rough::{DOUBLES, Part, Rough};
use crate::trusted::chebyshev::{Matrix, Model};
use crate::trusted::interval::{Enclosure, Upper};
use crate::trusted::proof::coupling::{Coupling, Row};
use crate::trusted::proof::{Basis, Front, Hints};

/// Eliminators by the method of Gauss and Jordan.
struct Jordan(Option<Rough>);

impl Hints for Jordan {
    fn basis(&self, _: usize, _: &[Vec<Model>]) -> Option<Basis> {
        None
    }

    fn eliminator(&self, front: &Front<'_>) -> Option<Matrix> {
        let (rows, own) = (front.rows.len(), front.own);
        let mut table = DMatrix::from_fn(rows, own + rows, |i, j| {
            if j < own { front.rows[i][j].range().mid() } else { f64::from(j - own == i) }
        });
        for k in 0..own {
            table.swap_rows(k, k + table.column(k).rows_range(k..).iamax());
            let pivot = table.row(k) / table[(k, k)];
            table -= table.column(k) * &pivot;
            table.set_row(k, &pivot);
        }
        let row = |i| (own..own + rows).map(|j| DOUBLES.number(table[(i, j)])).collect();
        let mut eliminator = (0..rows).map(row).collect();
        self.0.iter().for_each(|rough| rough.spoil(Part::Eliminator, &mut eliminator));
        Some(eliminator)
    }
}

/// If `J x + c = 0`, then `x` is its own image, whatever the eliminators are.
#[test]
fn the_solution_of_every_member_is_within_the_bound() {
    const CASES: usize = 600;
    let (mut dice, mut near) = (Dice(1788), 0);
    for case in 0..CASES {
        let (width, count) = (1 + dice.below(2), 1 + dice.below(6));
        let size = width * count;
        let middles = DMatrix::from_fn(size, size, |i, j| match i.abs_diff(j) {
            0 => dice.sign() * dice.size(0.3, 3.0),
            gap if gap <= width || j + 1 == size => dice.seldom(2, 0.1, 3.0),
            _ => 0.0,
        });
        let offsets = middles.map(|middle| middle * dice.seldom(4, 1e-3, 0.3) * f64::from(case % 3 == 1));
        let entry = |k| DOUBLES.number(middles[k]).widened(Upper::abs(offsets[k]));
        let row =
            |i| (0..size).filter(|&j| middles[(i, j)] != 0.0).map(|j| (j, entry((i, j)))).collect::<Row>();
        let mut groups: Vec<_> = (0..count).map(|group| group * width..(group + 1) * width).collect();
        groups.sort_by_key(|group| (group.start / width + 1).trailing_zeros());
        let hints = Jordan((case % 3 == 2).then(|| Rough::new(Part::Eliminator, &mut dice)));
        let coupling = Coupling::new(DOUBLES, (0..size).map(row).collect(), &groups, &hints).unwrap();

        let mut right = DVector::from_fn(size, |_, _| dice.seldom(4, 0.1, 1.0));
        right[dice.below(size)] = 1.0;
        let solution = (middles + offsets).lu().solve(&right).unwrap();
        let [rest, radii] =
            [&right, &solution].map(|values| values.iter().copied().map(Upper::abs).collect::<Vec<_>>());
        let bounds = DVector::from_iterator(size, coupling.bound(rest, &radii).into_iter().map(Upper::get));
        let room = 1e-9 * solution.amax();
        assert!(solution.iter().zip(&bounds).all(|(x, bound)| x.abs() <= bound + room), "case {case}");
        near += usize::from(bounds.amax() <= 2.0 * solution.amax());
    }
    assert!(near > CASES / 2, "{near}");
}
