//! Meshes for two-point fluxes, in one or two dimensions, and the linear systems on them.

mod block_chain;
mod block_system;
mod blocks;
mod system;

use std::sync::Arc;

pub(crate) use block_system::BlockSystem;
pub(crate) use blocks::Blocks;
pub(crate) use system::{LinkSystem, Symmetry};

use super::functional::spread;
use super::plane::{Grid, NO_FACE, PlaneMesh, Point, Triangulation, distance};
use super::{Failure, Line, Solution};

/// Cells, contacts, and the faces between them.
///
/// Values live at *sites*. The first sites are the cells, whose values are unknown; the others lie on contacts,
/// where they are given. On a line or a grid a contact site is the middle of a boundary face. On a triangulation
/// the sites are the nodes, and the cells are their Voronoi cells. Nothing crosses the rest of the boundary.
#[derive(Clone, Debug)]
pub(crate) struct TwoPointMesh {
    /// The length or area of each cell.
    pub measures: Vec<f64>,
    /// Where each site is. On a line, y is 0.
    pub points: Vec<Point>,
    /// Those between two cells come first.
    pub links: Vec<Link>,
    /// The contact of each site after the cells.
    pub contacts: Vec<usize>,
    pub domain: Domain,
    inner_links: usize,
    /// The site of each point of a solution, and the length or area that it stands for.
    shown: Vec<(usize, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Domain {
    Line(Line),
    Plane(Arc<PlaneMesh>),
}

/// The face between two sites.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// The lesser first. Fluxes count from the first to the second.
    pub ends: [usize; 2],
    /// The measure of the face over the distance between the sites.
    pub transmissibility: f64,
    /// The part of that distance which lies on the first site's side of the face.
    pub share: f64,
}

impl Link {
    /// The value at the second end less that at the first.
    pub fn jump(&self, values: &[f64]) -> f64 {
        values[self.ends[1]] - values[self.ends[0]]
    }

    /// Counts a flux along the link as leaving its first end and entering its second.
    pub fn spread(&self, flux: f64, outflow: &mut [f64]) {
        outflow[self.ends[0]] += flux;
        outflow[self.ends[1]] -= flux;
    }
}

impl TwoPointMesh {
    /// The cells of a line, with the contact at each end, if there is one.
    pub fn on_line(line: Line, ends: [Option<usize>; 2]) -> Self {
        let points = line.centres().iter().map(|&x| [x, 0.0]).collect();
        let mut mesh = Self::with_cells(Domain::Line(line.clone()), line.widths().to_vec(), points);
        for (cell, widths) in line.widths().windows(2).enumerate() {
            mesh.link([cell, cell + 1], 1.0, [widths[0] / 2.0, widths[1] / 2.0]);
        }
        for (contact, (cell, face)) in ends.into_iter().zip([(0, 0), (line.cells() - 1, line.cells())]) {
            if let Some(contact) = contact {
                let site = mesh.contact_site(contact, [line.faces()[face], 0.0]);
                mesh.link([cell, site], 1.0, [line.gap(face), 0.0]);
            }
        }
        mesh.finished()
    }

    /// The cells of a grid. `contact` is asked about the middle of each face on each of [`Grid::SIDES`].
    pub fn on_grid(grid: &Grid, contact: &dyn Fn(usize, Point) -> Option<usize>) -> Self {
        let shape @ [columns, rows] = grid.shape();
        let edges = [grid.x(), grid.y()];
        let index = |cell: usize| [cell % columns, cell / columns];
        let size = |cell: usize| {
            [0, 1].map(|axis| edges[axis][index(cell)[axis] + 1] - edges[axis][index(cell)[axis]])
        };
        let (measures, points) =
            (0..columns * rows).map(|cell| (size(cell)[0] * size(cell)[1], grid.centre(cell))).unzip();
        let mut mesh =
            Self::with_cells(Domain::Plane(Arc::new(PlaneMesh::Grid(grid.clone()))), measures, points);
        for (cell, axis) in (0..columns * rows).flat_map(|cell| [(cell, 0), (cell, 1)]) {
            let (place, face, half) = (index(cell)[axis], size(cell)[1 - axis], size(cell)[axis] / 2.0);
            if place + 1 < shape[axis] {
                let next = cell + [1, columns][axis];
                mesh.link([cell, next], face, [half, size(next)[axis] / 2.0]);
            }
            for end in (0..2).filter(|end| place + end == end * shape[axis]) {
                let mut point = grid.centre(cell);
                point[axis] = edges[axis][place + end];
                if let Some(contact) = contact(2 * axis + end, point) {
                    let site = mesh.contact_site(contact, point);
                    mesh.link([cell, site], face, [half, 0.0]);
                }
            }
        }
        mesh.finished()
    }

    /// The Voronoi cells of a [mended](Triangulation::mended) triangulation, with the contact of each node.
    pub fn on_nodes(triangulation: Triangulation, contacts: &[Option<usize>]) -> Self {
        let nodes = triangulation.nodes();
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_by_key(|&node| contacts[node].is_some());
        let mut shown = vec![(0, 0.0); nodes.len()];
        order.iter().enumerate().for_each(|(site, &node)| shown[node].0 = site);
        let mut links = Vec::new();
        for (index, edge) in triangulation.edges().iter().enumerate() {
            let (transmissibility, [a, b]) = (triangulation.transmissibility(index), edge.nodes);
            if transmissibility > NO_FACE {
                let area = transmissibility * distance(nodes[a], nodes[b]).powi(2) / 4.0;
                shown[a].1 += area;
                shown[b].1 += area;
                let ends = [shown[a].0.min(shown[b].0), shown[a].0.max(shown[b].0)];
                links.push(Link { ends, transmissibility, share: 0.5 });
            }
        }
        let mesh = Self {
            measures: order
                .iter()
                .filter(|&&node| contacts[node].is_none())
                .map(|&node| shown[node].1)
                .collect(),
            points: order.iter().map(|&node| nodes[node]).collect(),
            links,
            contacts: order.iter().filter_map(|&node| contacts[node]).collect(),
            domain: Domain::Plane(Arc::new(PlaneMesh::Triangles(triangulation))),
            inner_links: 0,
            shown,
        };
        mesh.finished()
    }

    fn with_cells(domain: Domain, measures: Vec<f64>, points: Vec<Point>) -> Self {
        let shown = measures.iter().copied().enumerate().collect();
        Self { measures, points, links: Vec::new(), contacts: Vec::new(), domain, inner_links: 0, shown }
    }

    fn contact_site(&mut self, contact: usize, point: Point) -> usize {
        self.contacts.push(contact);
        self.points.push(point);
        self.points.len() - 1
    }

    fn link(&mut self, ends: [usize; 2], face: f64, [near, far]: [f64; 2]) {
        self.links.push(Link { ends, transmissibility: face / (near + far), share: near / (near + far) });
    }

    fn finished(mut self) -> Self {
        let cells = self.cells();
        self.links.sort_by_key(|link| link.ends[1] >= cells);
        self.inner_links = self.links.partition_point(|link| link.ends[1] < cells);
        self
    }

    /// Makes the contact sites cells of no measure, for conditions that leave their values unknown.
    pub fn with_unknown_contacts(mut self) -> Self {
        self.measures.resize(self.sites(), 0.0);
        self.contacts.clear();
        self.inner_links = self.links.len();
        self
    }

    pub fn cells(&self) -> usize {
        self.measures.len()
    }

    pub fn sites(&self) -> usize {
        self.points.len()
    }

    /// The links between two cells, which are the first of [`Self::links`].
    pub fn inner_links(&self) -> &[Link] {
        &self.links[..self.inner_links]
    }

    /// The links that end on a contact, each with its index.
    pub fn outer_links(&self) -> impl Iterator<Item = (usize, &Link)> {
        self.links.iter().enumerate().skip(self.inner_links)
    }

    /// The site at a point of a solution: on a triangulation, at a node.
    pub fn site_of(&self, point: usize) -> usize {
        self.shown[point].0
    }

    /// The length or area of the domain.
    pub fn measure(&self) -> f64 {
        self.shown.iter().map(|&(_, measure)| measure).sum()
    }

    /// 1 or 2.
    pub fn dimension(&self) -> i32 {
        if matches!(self.domain, Domain::Line(_)) { 1 } else { 2 }
    }

    /// The longer side of the box round the sites.
    pub fn extent(&self) -> f64 {
        let side = |axis: usize| spread(&self.points.iter().map(|point| point[axis]).collect::<Vec<_>>());
        side(0).max(side(1))
    }

    /// A cell from which no links lead to a contact, if there is one.
    pub fn floating_cell(&self) -> Option<usize> {
        // A union-find in which the greater site is the root, so that a part with a contact has one as its root.
        let mut parents: Vec<usize> = (0..self.sites()).collect();
        let root = |parents: &mut [usize], mut site: usize| {
            while parents[site] != site {
                parents[site] = parents[parents[site]];
                site = parents[site];
            }
            site
        };
        for link in &self.links {
            let [a, b] = link.ends.map(|site| root(&mut parents, site));
            parents[a.min(b)] = a.max(b);
        }
        (0..self.cells()).find(|&cell| parents[cell] == cell)
    }

    /// The solution with these named fields, each given at all the sites.
    pub fn solution<'a>(&self, fields: impl IntoIterator<Item = (&'a str, &'a [f64])>) -> Solution {
        let empty = match &self.domain {
            Domain::Line(line) => Solution::on_cells(line),
            Domain::Plane(mesh) => {
                Solution::on_plane(mesh, self.shown.iter().map(|&(_, area)| area).collect())
            }
        };
        fields.into_iter().fold(empty, |solution, (name, values)| {
            solution.with(name, self.shown.iter().map(|&(site, _)| values[site]).collect::<Vec<_>>())
        })
    }

    /// Moves a failure from a site to the point of the solution that shows it.
    pub fn locate(&self, failure: Failure) -> Failure {
        failure.map_cell(|site| self.shown.iter().position(|shown| shown.0 == site))
    }
}
