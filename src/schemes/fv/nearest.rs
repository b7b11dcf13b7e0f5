//! The nearest of many points in the plane.

/// A k-d tree: the middle entry of each slice splits the rest, by x and by y in turn.
#[derive(Clone, Debug)]
pub(crate) struct Nearest(Vec<([f64; 2], usize)>);

impl Nearest {
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        fn split(entries: &mut [([f64; 2], usize)], axis: usize) {
            if entries.len() > 1 {
                let (low, _, high) =
                    entries.select_nth_unstable_by(entries.len() / 2, |a, b| a.0[axis].total_cmp(&b.0[axis]));
                split(low, 1 - axis);
                split(high, 1 - axis);
            }
        }
        let mut entries: Vec<_> = points.into_iter().zip(0..).collect();
        split(&mut entries, 0);
        Self(entries)
    }

    /// The position in the given list of the point nearest to `target`, and the distance to it.
    pub fn to(&self, target: [f64; 2]) -> (usize, f64) {
        fn search(entries: &[([f64; 2], usize)], axis: usize, target: [f64; 2], best: &mut (usize, f64)) {
            let (low, rest) = entries.split_at(entries.len() / 2);
            let Some((&(point, index), high)) = rest.split_first() else { return };
            let square = (point[0] - target[0]).powi(2) + (point[1] - target[1]).powi(2);
            if square < best.1 {
                *best = (index, square);
            }
            let offset = target[axis] - point[axis];
            let (near, far) = if offset < 0.0 { (low, high) } else { (high, low) };
            search(near, 1 - axis, target, best);
            if offset * offset < best.1 {
                search(far, 1 - axis, target, best);
            }
        }
        let mut best = (0, f64::INFINITY);
        search(&self.0, 0, target, &mut best);
        (best.0, best.1.sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_search_of_every_point() {
        let scattered = |i: i32| [f64::from(i * i).sin(), f64::from(3 * i).cos()];
        let tree = Nearest::new((0..200).map(scattered));
        for target in (200..300).map(scattered) {
            let distance = |i: &i32| (scattered(*i)[0] - target[0]).hypot(scattered(*i)[1] - target[1]);
            let nearest = (0..200).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
            assert_eq!(tree.to(target).0, nearest as usize);
        }
    }
}
