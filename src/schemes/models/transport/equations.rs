//! The discrete equations in space: their coefficients, their residual and its Jacobian.

use super::coefficient::{Sampled, State};
use super::flux::{Flux, Method, blend};
use super::mesh::{Mesh, Points};
use crate::schemes::fv::jacobian::derivatives;
use crate::schemes::fv::two_point::Blocks;
use crate::schemes::fv::{Failure, brief};

/// The value on a wall follows the drift up to this Peclet number. Beyond it the layer is far thinner than the cell.
const WALL_PECLET: f64 = 20.0;

/// What holds for one field on one patch.
#[derive(Clone)]
pub(super) enum Condition {
    Wall,
    Value(Sampled),
    /// What leaves through unit area.
    Flux(Sampled),
    /// With the components of the velocity there.
    Outflow(Vec<Sampled>),
}

/// A species, or the potential, whose diffusivity is the permittivity and whose source is the fixed charge.
pub(super) struct Field {
    pub diffusivity: Sampled,
    /// Its components; none if it is 0.
    pub velocity: Vec<Sampled>,
    /// On the faces and in the volumes; none if it is 0, or there is no potential.
    pub charge: Option<[Sampled; 2]>,
    pub source: Sampled,
    /// One for each patch.
    pub conditions: Vec<Condition>,
    /// For each link, its conductance and the flow of the velocity.
    pub links: Vec<[f64; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Potential {
    pub unit_charge: f64,
    pub thermal_voltage: f64,
}

/// The equation of one unknown.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Balance,
    /// It has the value that this point of this patch gives.
    Given {
        patch: u32,
        point: u32,
    },
    /// It is at a boundary site on a wall: no flux would run along its link, and the cell sees none.
    Wall,
}

/// Unknowns are numbered site by site, with the species first and the potential last.
pub(super) struct Equations {
    pub method: Method,
    pub mesh: Mesh,
    pub names: Vec<String>,
    pub fields: Vec<Field>,
    pub potential: Option<Potential>,
    pub roles: Vec<Role>,
}

impl Equations {
    pub fn new(
        method: Method,
        mesh: Mesh,
        names: Vec<String>,
        fields: Vec<Field>,
        potential: Option<Potential>,
    ) -> Self {
        let width = fields.len();
        let mut roles = vec![Role::Balance; mesh.sites.sites() * width];
        for (index, field) in fields.iter().enumerate() {
            // A node that two patches share takes its value from the first.
            for (patch, condition) in field.conditions.iter().enumerate().rev() {
                for (point, &[site, _]) in mesh.patches[patch].points.sites.iter().enumerate() {
                    roles[site * width + index] = match condition {
                        Condition::Value(_) => Role::Given { patch: patch as u32, point: point as u32 },
                        Condition::Wall if site >= mesh.cells => Role::Wall,
                        _ => continue,
                    };
                }
            }
        }
        Self { method, mesh, names, fields, potential, roles }
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// The number of species, which is also the index of the potential.
    pub fn species(&self) -> usize {
        self.width() - usize::from(self.potential.is_some())
    }

    /// The values of one field at all the sites.
    pub fn column<'a>(&self, u: &'a [f64], field: usize) -> impl Iterator<Item = f64> + use<'a> {
        u.iter().copied().skip(field).step_by(self.width())
    }

    pub fn state<'a>(&'a self, values: &'a [f64], time: f64) -> State<'a> {
        State { names: &self.names, values, time }
    }

    /// Adds to a failure the field and the cell of an unknown.
    pub fn locate(&self, row: usize, failure: Failure) -> Failure {
        failure.in_equation(&self.names[row % self.width()]).in_cell(self.mesh.cell_of(row / self.width()))
    }

    /// Evaluates the coefficients. All the methods below use those of the last call.
    pub fn update(&mut self, u: &[f64], time: f64) -> Result<(), Failure> {
        let (state, mesh, species) =
            (State { names: &self.names, values: u, time }, &self.mesh, self.species());
        for (index, field) in self.fields.iter_mut().enumerate() {
            let name = &self.names[index];
            let update = |sampled: &mut Sampled, points: &Points, what: &str, least: f64| {
                sampled.update(points, state, least).map_err(|point| {
                    let (value, place) = (sampled.at(point), points.place(point));
                    let wanted = match value.is_finite() {
                        true if least > 0.0 => "be positive",
                        true => "not be negative",
                        false => "be finite",
                    };
                    Failure::new(format!(
                        "the {what} of `{name}` must {wanted}, but is {} at {place}",
                        brief(value)
                    ))
                    .in_equation(name)
                    .in_cell(mesh.cell_of(points.site(point)))
                })
            };
            let (diffusivity, least, source) = match index < species {
                true => ("diffusivity", 0.0, "source"),
                false => ("permittivity", f64::MIN_POSITIVE, "fixed charge"),
            };
            let mut links = std::mem::take(&mut field.links);
            let mut changed = update(&mut field.diffusivity, &mesh.faces, diffusivity, least)?;
            for component in &mut field.velocity {
                changed |= update(component, &mesh.faces, "velocity", f64::MIN)?;
            }
            if changed || links.is_empty() {
                links.clear();
                links.extend((0..mesh.directions.len()).map(|link| field.link(mesh, link)));
            }
            field.links = links;
            for (charge, points) in field.charge.iter_mut().flatten().zip([&mesh.faces, &mesh.volumes]) {
                update(charge, points, "charge", f64::MIN)?;
            }
            update(&mut field.source, &mesh.volumes, source, f64::MIN)?;
            for (condition, patch) in field.conditions.iter_mut().zip(&mesh.patches) {
                let (data, what) = match condition {
                    Condition::Wall => continue,
                    Condition::Value(value) => (std::slice::from_mut(value), "boundary value"),
                    Condition::Flux(flux) => (std::slice::from_mut(flux), "boundary flux"),
                    Condition::Outflow(velocity) => (&mut velocity[..], "velocity"),
                };
                data.iter_mut().try_for_each(|data| update(data, &patch.points, what, f64::MIN).map(drop))?;
            }
        }
        Ok(())
    }

    /// Writes what leaves each site less what its sources give, and the Jacobian of that.
    pub fn assemble(&self, u: &[f64], residual: &mut [f64], blocks: &mut Blocks) {
        residual.fill(0.0);
        blocks.clear();
        for field in 0..self.width() {
            self.add_links(field, u, residual, blocks);
            self.add_sources(field, u, residual, blocks);
            self.add_patches(field, u, residual, blocks);
        }
    }

    /// The charge on a link, and the rise of the potential along it, both over the thermal voltage.
    #[inline]
    fn drift(&self, field: &Field, link: usize, u: &[f64]) -> [f64; 2] {
        let (Some([charge, _]), Some(potential)) = (&field.charge, self.potential) else { return [0.0; 2] };
        let (width, geometry) = (self.width(), &self.mesh.sites.links[link]);
        let (first, second) = (charge.at(2 * link), charge.at(2 * link + 1));
        let rise = u[(geometry.ends[1] + 1) * width - 1] - u[(geometry.ends[0] + 1) * width - 1];
        let inverse = 1.0 / potential.thermal_voltage;
        [(second + geometry.share * (first - second)) * inverse, rise]
    }

    /// The flux of a field along a link. Along one that ends on a wall, nothing really flows.
    #[inline]
    pub fn flux(&self, index: usize, link: usize, u: &[f64]) -> Flux {
        let (field, ends) = (&self.fields[index], self.mesh.sites.links[link].ends);
        let ([conductance, flow], [charge, rise]) = (field.links[link], self.drift(field, link, u));
        self.method.flux(
            conductance,
            flow - conductance * charge * rise,
            ends.map(|site| u[site * self.width() + index]),
        )
    }

    fn add_links(&self, index: usize, u: &[f64], residual: &mut [f64], blocks: &mut Blocks) {
        let (field, width) = (&self.fields[index], self.width());
        let mut coefficients =
            [&field.diffusivity].into_iter().chain(&field.velocity).chain(field.charge.iter().flatten());
        let is_nonlinear = coefficients.any(|sampled| !sampled.slopes.is_empty());
        for (link, geometry) in self.mesh.sites.links.iter().enumerate() {
            let (ends, [charge, rise]) = (geometry.ends, self.drift(field, link, u));
            let [mut conductance, flow] = field.links[link];
            let mut flow = flow - conductance * charge * rise;
            // A wall's equation is divided by the conductance, so that it keeps its meaning where that vanishes.
            let is_wall = ends[1] >= self.mesh.cells && self.roles[ends[1] * width + index] == Role::Wall;
            let mut gain = 1.0;
            if is_wall {
                let peclet = if conductance > 0.0 { flow / conductance } else { 0.0 };
                gain = if conductance > 0.0 && peclet.abs() < WALL_PECLET { 1.0 / conductance } else { 0.0 };
                flow = peclet.clamp(-WALL_PECLET, WALL_PECLET);
                conductance = 1.0;
            }
            let flux = self.method.flux(conductance, flow, ends.map(|site| u[site * width + index]));
            let seen = if is_wall { 0.0 } else { 1.0 };
            residual[ends[0] * width + index] += seen * flux.value;
            residual[ends[1] * width + index] -= flux.value;
            let mut add = |column: usize, [near, far]: [f64; 2]| {
                *blocks.at_site(ends[0], index, column) += seen * near;
                *blocks.at_link(link, 0, index, column) += seen * far;
                *blocks.at_link(link, 1, index, column) -= near;
                *blocks.at_site(ends[1], index, column) -= far;
            };
            add(index, [flux.weights[0], -flux.weights[1]]);
            let by_drift = -flux.by_flow * field.links[link][0] * gain;
            if field.charge.is_some() {
                add(width - 1, [-by_drift * charge, by_drift * charge]);
            }
            if is_nonlinear {
                let direct = if is_wall { -flux.by_flow * flow } else { flux.by_conductance };
                let by_link = [gain * (direct - flux.by_flow * charge * rise), gain * flux.by_flow];
                let by_charge =
                    self.potential.map_or(0.0, |potential| by_drift * rise / potential.thermal_voltage);
                // The coefficients see the mean of the two ends.
                field.chain(&self.mesh, link, by_link, by_charge, |column, slope| {
                    add(column, [slope / 2.0; 2])
                });
            }
        }
    }

    fn add_sources(&self, index: usize, u: &[f64], residual: &mut [f64], blocks: &mut Blocks) {
        let (field, width, volumes) = (&self.fields[index], self.width(), &self.mesh.volumes);
        let points = || {
            volumes.sites.iter().zip(&volumes.measures).map(|(sites, volume)| (sites[0], volume)).enumerate()
        };
        if !field.source.is_zero() {
            for (point, (site, volume)) in points() {
                residual[site * width + index] -= volume * field.source.at(point);
                for (column, slopes) in &field.source.slopes {
                    *blocks.at_site(site, index, *column) -= volume * slopes[point];
                }
            }
        }
        let (Some([_, charge]), Some(potential)) = (&field.charge, self.potential) else { return };
        for (point, (site, volume)) in points() {
            let (weight, density) = (volume * potential.unit_charge, u[site * width + index]);
            residual[(site + 1) * width - 1] -= weight * charge.at(point) * density;
            *blocks.at_site(site, width - 1, index) -= weight * charge.at(point);
            for (column, slopes) in &charge.slopes {
                *blocks.at_site(site, width - 1, *column) -= weight * slopes[point] * density;
            }
        }
    }

    fn add_patches(&self, index: usize, u: &[f64], residual: &mut [f64], blocks: &mut Blocks) {
        for (patch, part) in self.mesh.patches.iter().enumerate() {
            for (point, &[site, _]) in part.points.sites.iter().enumerate() {
                let add = |column, slope| *blocks.at_site(site, index, column) += slope;
                residual[site * self.width() + index] += self.leaving(index, patch, point, u, add);
            }
        }
    }

    /// What a flux or an outflow condition lets out at a point of a patch. `slope` gets its derivatives.
    pub fn leaving(
        &self,
        index: usize,
        patch: usize,
        point: usize,
        u: &[f64],
        mut slope: impl FnMut(usize, f64),
    ) -> f64 {
        let part = &self.mesh.patches[patch];
        let (area, value) = (part.points.measures[point], u[part.points.site(point) * self.width() + index]);
        match &self.fields[index].conditions[patch] {
            Condition::Wall | Condition::Value(_) => 0.0,
            Condition::Flux(flux) => {
                flux.slopes.iter().for_each(|(column, slopes)| slope(*column, area * slopes[point]));
                area * flux.at(point)
            }
            Condition::Outflow(velocity) => {
                let mut flow = 0.0;
                for (component, normal) in velocity.iter().zip(part.normals[point]) {
                    flow += area * normal * component.at(point);
                    component
                        .slopes
                        .iter()
                        .for_each(|(column, slopes)| slope(*column, area * normal * slopes[point] * value));
                }
                slope(index, flow);
                flow * value
            }
        }
    }

    /// The data of an unknown whose value is given, and its point among them.
    pub fn given(&self, row: usize) -> Option<(&Sampled, usize)> {
        let Role::Given { patch, point } = self.roles[row] else { return None };
        let Condition::Value(value) = &self.fields[row % self.width()].conditions[patch as usize] else {
            return None;
        };
        Some((value, point as usize))
    }

    /// Whether no boundary value of a species is negative, and no source or flux would remove it if it were absent.
    pub fn spares(&self, index: usize, u: &[f64], time: f64) -> bool {
        let mut absent = u.to_vec();
        absent.iter_mut().skip(index).step_by(self.width()).for_each(|value| *value = 0.0);
        let removes = |data: &Sampled, points: &Points, sign: f64| {
            !data.is_zero()
                && data
                    .coefficient
                    .values(points, self.state(&absent, time))
                    .iter()
                    .any(|value| sign * value < 0.0)
        };
        let field = &self.fields[index];
        let mut conditions = field.conditions.iter().zip(&self.mesh.patches);
        !removes(&field.source, &self.mesh.volumes, 1.0)
            && !conditions.any(|(condition, patch)| match condition {
                Condition::Value(value) => removes(value, &patch.points, 1.0),
                Condition::Flux(flux) => removes(flux, &patch.points, -1.0),
                Condition::Wall | Condition::Outflow(_) => false,
            })
    }
}

impl Field {
    /// Whether it has no source, and nothing crosses the boundary.
    pub fn is_closed(&self) -> bool {
        let is_wall = |condition: &Condition| match condition {
            Condition::Flux(flux) => flux.is_zero(),
            other => matches!(other, Condition::Wall),
        };
        self.source.is_zero() && self.conditions.iter().all(is_wall)
    }

    /// Every coefficient and boundary datum.
    pub fn data(&self) -> impl Iterator<Item = &Sampled> {
        let boundary = self.conditions.iter().filter_map(|condition| match condition {
            Condition::Value(data) | Condition::Flux(data) => Some(data),
            Condition::Wall | Condition::Outflow(_) => None,
        });
        [&self.diffusivity, &self.source]
            .into_iter()
            .chain(&self.velocity)
            .chain(self.charge.iter().flatten())
            .chain(boundary)
    }

    /// The diffusivities of the two parts of a link, and then their velocities along it.
    #[inline]
    fn parts(&self, mesh: &Mesh, link: usize) -> [f64; 4] {
        let along =
            |point| self.velocity.iter().zip(mesh.directions[link]).map(|(v, n)| v.at(point) * n).sum();
        [
            self.diffusivity.at(2 * link),
            self.diffusivity.at(2 * link + 1),
            along(2 * link),
            along(2 * link + 1),
        ]
    }

    fn link(&self, mesh: &Mesh, link: usize) -> [f64; 2] {
        let geometry = &mesh.sites.links[link];
        let [diffusivity, velocity] =
            blend(mesh.faces.triangles.is_empty(), geometry.share, self.parts(mesh, link));
        [geometry.transmissibility * diffusivity, mesh.faces.measures[2 * link] * velocity]
    }

    /// Passes to `add` the derivatives of a flux by the fields in its coefficients, given those by the two numbers of
    /// its link and by the charge.
    fn chain(
        &self,
        mesh: &Mesh,
        link: usize,
        by_link: [f64; 2],
        by_charge: f64,
        mut add: impl FnMut(usize, f64),
    ) {
        let geometry = &mesh.sites.links[link];
        let (_, columns) = derivatives(self.parts(mesh, link), |parts| {
            blend(mesh.faces.triangles.is_empty(), geometry.share, parts)
        });
        let [d0, d1, v0, v1] = columns.map(|[d, v]| {
            by_link[0] * geometry.transmissibility * d + by_link[1] * mesh.faces.measures[2 * link] * v
        });
        let mut through = |sampled: &Sampled, [first, second]: [f64; 2]| {
            for (column, slopes) in &sampled.slopes {
                add(*column, first * slopes[2 * link] + second * slopes[2 * link + 1]);
            }
        };
        through(&self.diffusivity, [d0, d1]);
        self.velocity
            .iter()
            .zip(mesh.directions[link])
            .for_each(|(component, n)| through(component, [n * v0, n * v1]));
        if let Some([charge, _]) = &self.charge {
            through(charge, [by_charge * geometry.share, by_charge * (1.0 - geometry.share)]);
        }
    }
}
