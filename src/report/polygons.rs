//! A plane mesh, as far as pictures and files need it.

/// Convex cells that all have the same number of sides.
#[derive(Clone, Debug)]
pub(crate) struct Polygons {
    pub nodes: Vec<[f64; 2]>,
    /// The nodes of one cell after another, each anticlockwise.
    pub corners: Vec<usize>,
    pub sides: usize,
}

impl Polygons {
    /// The nodes of each cell.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.corners.chunks(self.sides)
    }

    /// So many unit squares along x and along y.
    #[cfg(test)]
    pub fn squares([along, across]: [usize; 2]) -> Self {
        let row = along + 1;
        let nodes = (0..row * (across + 1)).map(|node| [(node % row) as f64, (node / row) as f64]).collect();
        let firsts = (0..along * across).map(|cell| cell + cell / along);
        let corners = firsts.flat_map(|node| [node, node + 1, node + row + 1, node + row]).collect();
        Self { nodes, corners, sides: 4 }
    }
}
