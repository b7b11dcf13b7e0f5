//! The control volumes, and the points at which coefficients are taken.

use crate::schemes::fv::plane::{
    Grid, PlaneMesh, Point, Triangulation, distance, midpoint, place, twice_area,
};
use crate::schemes::fv::two_point::{Domain, TwoPointMesh};
use crate::schemes::fv::{Line, brief};

/// A coefficient on a face is taken this part of the way to the centre on each side, so that a jump is seen from both.
const INWARDS: f64 = 1e-7;

/// What an interval stands for. Its value is the power of x in the area of a face.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Geometry {
    Slab = 0,
    Cylinder = 1,
    Sphere = 2,
}

impl Geometry {
    fn area(self, x: f64) -> f64 {
        [1.0, std::f64::consts::TAU * x, 2.0 * std::f64::consts::TAU * x * x][self as usize]
    }
}

/// Places at which a coefficient is evaluated.
#[derive(Default)]
pub(super) struct Points {
    /// x and, in a plane, y.
    pub coordinates: Vec<Vec<f64>>,
    /// The fields there are the means of those at two sites, which may be the same.
    pub sites: Vec<[usize; 2]>,
    /// On a triangulation, the triangle that holds each.
    pub triangles: Vec<usize>,
    /// The volume or the area that each stands for.
    pub measures: Vec<f64>,
}

impl Points {
    fn new(dimension: usize) -> Self {
        Self { coordinates: vec![Vec::new(); dimension], ..Self::default() }
    }

    fn push(&mut self, point: Point, sites: [usize; 2], triangle: Option<usize>, measure: f64) {
        self.coordinates.iter_mut().zip(point).for_each(|(axis, value)| axis.push(value));
        self.sites.push(sites);
        self.triangles.extend(triangle);
        self.measures.push(measure);
    }

    pub fn len(&self) -> usize {
        self.sites.len()
    }

    /// The site that a point of a volume or of the boundary belongs to.
    pub fn site(&self, index: usize) -> usize {
        self.sites[index][0]
    }

    pub fn point(&self, index: usize) -> Point {
        [0, 1].map(|axis| self.coordinates.get(axis).map_or(0.0, |values| values[index]))
    }

    /// Where a point is, in words.
    pub fn place(&self, index: usize) -> String {
        let point = self.point(index);
        if self.coordinates.len() == 1 { format!("x = {}", brief(point[0])) } else { place(point) }
    }
}

/// A named part of the boundary.
pub(super) struct Patch {
    pub name: String,
    pub points: Points,
    /// Outward.
    pub normals: Vec<Point>,
}

/// Sites with unknowns, and the links between them.
///
/// On a line or a grid the sites are the cells, and then *boundary sites*: the middles of the faces on patches, which
/// have no volume and one link. On a triangulation they are the nodes.
pub(super) struct Mesh {
    /// Its measures and transmissibilities include the weight of the geometry.
    pub sites: TwoPointMesh,
    /// The number of sites that have a volume.
    pub cells: usize,
    pub geometry: Geometry,
    /// Two points for each link, one on each side of its face; on a triangulation, one in each triangle. Both have
    /// the area of the face.
    pub faces: Points,
    /// The direction of each link.
    pub directions: Vec<Point>,
    /// The cells; on a triangulation, their parts in each triangle.
    pub volumes: Points,
    pub patches: Vec<Patch>,
}

impl Mesh {
    /// The two ends are the first two patches.
    pub fn on_line(line: Line, geometry: Geometry, names: &[String]) -> Self {
        Self::on_cells(TwoPointMesh::on_line(line, [Some(0), Some(1)]), geometry, names)
    }

    /// `patch` is asked about the middle of each face on each side.
    pub fn on_grid(grid: &Grid, patch: &dyn Fn(usize, Point) -> Option<usize>, names: &[String]) -> Self {
        Self::on_cells(TwoPointMesh::on_grid(grid, patch), Geometry::Slab, names)
    }

    fn on_cells(sites: TwoPointMesh, geometry: Geometry, names: &[String]) -> Self {
        let contacts = sites.contacts.clone();
        let mut mesh = Self::empty(sites, geometry, names);
        let Self { sites, cells, faces, directions, volumes, patches, .. } = &mut mesh;
        for cell in 0..*cells {
            let (point, width) = (sites.points[cell], sites.measures[cell]);
            if geometry != Geometry::Slab {
                // Simpson's rule is exact for the area, which is at most quadratic.
                let [left, middle, right] =
                    [-0.5, 0.0, 0.5].map(|side| geometry.area(point[0] + side * width));
                sites.measures[cell] *= (left + 4.0 * middle + right) / 6.0;
            }
            volumes.push(point, [cell; 2], None, sites.measures[cell]);
        }
        for (link, direction) in sites.links.iter_mut().zip(directions) {
            let ([near, far], contact) =
                (link.ends.map(|site| sites.points[site]), link.ends[1].checked_sub(*cells));
            let face = if contact.is_some() { far } else { towards(near, far, link.share) };
            link.transmissibility *= geometry.area(face[0]);
            let area = link.transmissibility * distance(near, far);
            for side in [near, if contact.is_some() { near } else { far }] {
                faces.push(towards(face, side, INWARDS), link.ends, None, area);
            }
            if let Some(contact) = contact {
                let patch = &mut patches[contacts[contact]];
                patch.points.push(far, [link.ends[1]; 2], None, area);
                patch.normals.push(*direction);
            }
        }
        mesh
    }

    /// The Voronoi cells of a mended triangulation, with the patch of each edge.
    pub fn on_nodes(triangulation: &Triangulation, patches: &[Option<usize>], names: &[String]) -> Self {
        let nodes = triangulation.nodes();
        let sites = TwoPointMesh::on_nodes(triangulation.clone(), &vec![None; nodes.len()]);
        let mut mesh = Self::empty(sites, Geometry::Slab, names);
        mesh.add_corners(triangulation);
        let inside = |point, triangle| towards(point, triangulation.centroid(triangle), INWARDS);
        for link in &mut mesh.sites.links {
            let [a, b] = link.ends.map(|node| nodes[node]);
            let edge = triangulation.edge_between(link.ends).expect("a link is an edge");
            let edge = triangulation.edges()[edge];
            let triangles = [edge.left, edge.right.unwrap_or(edge.left)];
            // The part of the face in a triangle is in proportion to the cotangent of the angle opposite.
            let [left, right] = triangles.map(|triangle| {
                let apex = nodes
                    [triangulation.triangles()[triangle].iter().sum::<usize>() - link.ends[0] - link.ends[1]];
                let dot = (a[0] - apex[0]) * (b[0] - apex[0]) + (a[1] - apex[1]) * (b[1] - apex[1]);
                dot.max(0.0) / twice_area([apex, a, b]).abs()
            });
            link.share = left / (left + right);
            for triangle in triangles {
                let area = link.transmissibility * distance(a, b);
                mesh.faces.push(inside(midpoint(a, b), triangle), link.ends, Some(triangle), area);
            }
        }
        for (edge, patch) in triangulation.edges().iter().zip(patches) {
            let (Some(patch), [a, b]) = (patch, edge.nodes.map(|node| nodes[node])) else { continue };
            let (patch, length) = (&mut mesh.patches[*patch], distance(a, b));
            for node in edge.nodes {
                patch.points.push(nodes[node], [node; 2], Some(edge.left), length / 2.0);
                patch.normals.push([(b[1] - a[1]) / length, (a[0] - b[0]) / length]);
            }
        }
        mesh
    }

    /// Shares the Voronoi cell of each node among its triangles.
    fn add_corners(&mut self, triangulation: &Triangulation) {
        let mut totals = vec![0.0; self.cells];
        for (triangle, corners) in triangulation.triangles().iter().enumerate() {
            for (&node, area) in corners.iter().zip(triangulation.corner_areas(triangle)) {
                let point = towards(triangulation.nodes()[node], triangulation.centroid(triangle), INWARDS);
                self.volumes.push(point, [node; 2], Some(triangle), area);
                totals[node] += area;
            }
        }
        for (area, &[node, _]) in self.volumes.measures.iter_mut().zip(&self.volumes.sites) {
            *area *= self.sites.measures[node] / totals[node];
        }
    }

    fn empty(sites: TwoPointMesh, geometry: Geometry, names: &[String]) -> Self {
        let points = || Points::new(sites.dimension() as usize);
        let direction = |[a, b]: [Point; 2]| [0, 1].map(|axis| (b[axis] - a[axis]) / distance(a, b));
        let patch = |name: &String| Patch { name: name.clone(), points: points(), normals: Vec::new() };
        Self {
            cells: sites.cells(),
            geometry,
            faces: points(),
            directions: sites
                .links
                .iter()
                .map(|link| direction(link.ends.map(|site| sites.points[site])))
                .collect(),
            volumes: points(),
            patches: names.iter().map(patch).collect(),
            sites: sites.with_unknown_contacts(),
        }
    }

    pub fn line(&self) -> Option<&Line> {
        if let Domain::Line(line) = &self.sites.domain { Some(line) } else { None }
    }

    pub fn triangulation(&self) -> Option<&Triangulation> {
        let Domain::Plane(plane) = &self.sites.domain else { return None };
        if let PlaneMesh::Triangles(triangulation) = &**plane { Some(triangulation) } else { None }
    }

    /// The names of the coordinates.
    pub fn axes(&self) -> &'static [&'static str] {
        &["x", "y"][..self.volumes.coordinates.len()]
    }

    /// Whether the left end is the axis of a cylinder or the centre of a sphere.
    pub fn has_centre(&self) -> bool {
        self.geometry != Geometry::Slab && self.line().is_some_and(|line| line.faces()[0] == 0.0)
    }

    /// The link of a boundary site. Those links are the last, in the order of their sites.
    pub fn link_of(&self, site: usize) -> usize {
        self.sites.links.len() - (self.sites.sites() - site)
    }

    /// A site, or the cell beside it if it is a boundary site.
    pub fn cell_of(&self, site: usize) -> usize {
        if site < self.cells { site } else { self.sites.links[self.link_of(site)].ends[0] }
    }
}

fn towards(from: Point, to: Point, part: f64) -> Point {
    [0, 1].map(|axis| from[axis] + part * (to[axis] - from[axis]))
}
