//! A mesh of an interval.

/// An interval cut into cells. Cell `i` lies between faces `i` and `i + 1`; a vertex-centred scheme takes
/// the faces for its nodes.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    faces: Vec<f64>,
    centres: Vec<f64>,
    widths: Vec<f64>,
    spacing: f64,
}

impl Line {
    /// Equal cells, whose widths are equal to the last bit.
    pub fn uniform(left: f64, right: f64, cells: usize) -> Self {
        let at = |place: f64| left + (right - left) * (place / cells as f64);
        let spacing = (right - left) / cells as f64;
        Self {
            faces: (0..cells).map(|i| at(i as f64)).chain([right]).collect(),
            centres: (0..cells).map(|i| at(i as f64 + 0.5)).collect(),
            widths: vec![spacing; cells],
            spacing,
        }
    }

    /// The cells between increasing `faces`.
    pub fn from_faces(faces: Vec<f64>) -> Self {
        let centres = faces.windows(2).map(|pair| 0.5 * (pair[0] + pair[1])).collect();
        let widths: Vec<f64> = faces.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let spacing = widths.iter().copied().fold(f64::INFINITY, f64::min);
        Self { faces, centres, widths, spacing }
    }

    /// Cells whose widths are in the given proportions.
    pub fn graded(left: f64, right: f64, proportions: &[f64]) -> Self {
        let total: f64 = proportions.iter().sum();
        let mut covered = 0.0;
        let starts = proportions.iter().map(|proportion| {
            let start = left + (right - left) * covered / total;
            covered += proportion;
            start
        });
        Self::from_faces(starts.chain([right]).collect())
    }

    pub fn cells(&self) -> usize {
        self.widths.len()
    }

    pub fn faces(&self) -> &[f64] {
        &self.faces
    }

    pub fn centres(&self) -> &[f64] {
        &self.centres
    }

    pub fn widths(&self) -> &[f64] {
        &self.widths
    }

    /// The least width: on a uniform mesh, dx.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The distance between the centres on either side of a face, or from an end to the nearest centre.
    /// It is also the volume of the face's dual cell.
    pub fn gap(&self, face: usize) -> f64 {
        let width = |cell: usize| self.widths.get(cell).copied().unwrap_or(0.0);
        0.5 * (width(face.wrapping_sub(1)) + width(face))
    }

    /// [`Line::gap`] for every face.
    pub fn gaps(&self) -> Vec<f64> {
        (0..self.faces.len()).map(|face| self.gap(face)).collect()
    }

    /// The integral of a function that is constant on each cell.
    pub fn integral(&self, values: &[f64]) -> f64 {
        self.widths.iter().zip(values).map(|(width, value)| width * value).sum()
    }
}

/// The ends of so many equal `parts` of the way from one number to another.
pub(crate) fn spaced([from, to]: [f64; 2], parts: usize) -> impl Iterator<Item = f64> + Clone {
    (0..parts).map(move |part| from + (to - from) * part as f64 / parts as f64).chain([to])
}

/// The piecewise linear function through `(xs, ys)` at `x`, constant beyond the ends. `xs` must not decrease.
pub(crate) fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    match xs.partition_point(|&point| point <= x) {
        0 => ys[0],
        next if next == xs.len() => ys[next - 1],
        next => ys[next - 1] + (ys[next] - ys[next - 1]) * ((x - xs[next - 1]) / (xs[next] - xs[next - 1])),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_and_dual_cells_tile_the_interval() {
        let line = Line::graded(1.0, 3.0, &[1.0, 3.0, 4.0]);
        assert_eq!(line.faces(), [1.0, 1.25, 2.0, 3.0]);
        assert_eq!(line.centres(), [1.125, 1.625, 2.5]);
        assert_eq!(line.gaps(), [0.125, 0.5, 0.875, 0.5]);
        assert_eq!((line.spacing(), line.integral(&[4.0, 0.0, 1.0])), (0.25, 2.0));
    }

    #[test]
    fn interpolation_takes_a_repeated_point_for_a_jump() {
        let at = |x| interpolate(&[0.0, 1.0, 1.0, 2.0], &[0.0, 2.0, 5.0, 7.0], x);
        assert_eq!([-1.0, 0.5, 1.0, 1.5, 3.0].map(at), [0.0, 1.0, 5.0, 6.0, 7.0]);
    }
}
