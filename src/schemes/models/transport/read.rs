//! The keys of the model.

use super::boundary::{Parts, find};
use super::coefficient::{Coefficient, Sampled, State};
use super::equations::{Condition, Equations, Field, Potential};
use super::flux::Method;
use super::mesh::{Geometry, Mesh, Points};
use super::report::Report;
use super::scheme::Transport;
use super::solver::Solver;
use super::sweep::Sweep;
use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::plane::{Grid, PlaneMesh};
use crate::trusted::expr::{Formula, Kind, is_reserved};
use crate::trusted::input::InputError;

const MOST_SPECIES: usize = 50;
/// Names that mean something else where a species is named.
const TAKEN: [&str; 12] =
    ["x", "t", "psi", "flux", "file", "on", "between", "means", "left", "right", "integral", "dx"];

/// The scheme, and its state at time 0.
pub(super) fn transport(case: &Reader, method: Method) -> Result<(Transport, Vec<f64>), InputError> {
    let (mut species, potential) = (case.key("species").entries()?, case.key("potential").given());
    if species.len() > MOST_SPECIES {
        return Err(case
            .key("species")
            .error(format!("there are more species than the limit of {MOST_SPECIES}")));
    }
    species.iter().try_for_each(|(name, key)| check_species(case, name, key))?;
    let constants = potential.as_ref().map(|key| {
        Ok::<_, InputError>(Potential {
            unit_charge: key.key("unit_charge").or("1").positive()?,
            thermal_voltage: key.key("thermal_voltage").or("1").positive()?,
        })
    });
    let (constants, count) = (constants.transpose()?, species.len());
    species.extend(potential.map(|key| ("psi".to_owned(), key)));
    if species.is_empty() {
        return Err(case
            .key("species")
            .error("the model needs a species, as [species.c] with its `diffusivity`"));
    }
    let (names, keys): (Vec<String>, Vec<Key>) = species.into_iter().unzip();
    let (mesh, parts) = mesh(case, names.len())?;
    let context = Context { case, mesh: &mesh, names: &names, species: count };
    let fields: Vec<Field> = keys
        .iter()
        .enumerate()
        .map(|(index, key)| context.field(index, key, &parts))
        .collect::<Result<_, _>>()?;
    if let Some(psi) = fields.get(count) {
        check_level(psi, count, &keys[count])?;
    }
    let (mut state, report) = (context.initial()?, Report::read(case, &mesh, &names)?);
    let mut solver = Solver::new(Equations::new(method, mesh, names.clone(), fields, constants));
    solver.start(&mut state).map_err(|failure| {
        let key =
            names.iter().position(|name| Some(name.as_str()) == failure.equation()).map(|index| &keys[index]);
        key.unwrap_or(&keys[0]).error(format!("at t = 0, {failure}"))
    })?;
    Ok((Transport::new(solver, &state, report, Sweep::read(case)?), state))
}

fn check_species(case: &Reader, name: &str, key: &Key) -> Result<(), InputError> {
    let is_name = Formula::standalone("name", name)
        .is_ok_and(|formula| matches!(&formula.syntax().kind, Kind::Name { name: read, primes: 0, arguments: None } if read == name));
    if !is_name {
        Err(key.error(format!(
            "`{name}` cannot stand in a formula: name a species with letters, digits and `_`"
        )))
    } else if TAKEN.contains(&name) || is_reserved(name) || (name == "y" && case.is_plane()) {
        Err(key.error(format!("`{name}` has another meaning, so it cannot name a species")))
    } else if case.definitions().contains_key(name) {
        Err(key.error(format!("`{name}` names both a species and a parameter")))
    } else if !key.is_table() {
        Err(key.error(format!("a species is a table, as {name} = {{ diffusivity = 1 }}")))
    } else {
        Ok(())
    }
}

/// Only differences of the potential enter the fluxes, so something else must fix its level.
fn check_level(psi: &Field, index: usize, key: &Key) -> Result<(), InputError> {
    let holds_psi = |data: &Sampled| data.slopes.iter().any(|slope| slope.0 == index);
    let fixes = |condition: &Condition| match condition {
        Condition::Flux(flux) => holds_psi(flux),
        other => matches!(other, Condition::Value(_)),
    };
    if holds_psi(&psi.source) || psi.conditions.iter().any(fixes) {
        return Ok(());
    }
    Err(key
        .error("the equation for `psi` is singular: no boundary fixes the level of the potential")
        .with_help("give it a value on some side, as left = { psi = 0 }".to_owned()))
}

fn mesh(case: &Reader, fields: usize) -> Result<(Mesh, Parts), InputError> {
    let (boundary, geometry) = (case.key("boundary"), case.key("mesh.geometry").or("slab"));
    let shapes = [("slab", Geometry::Slab), ("cylinder", Geometry::Cylinder), ("sphere", Geometry::Sphere)];
    let shape = geometry.choice(&shapes)?;
    // The mesh, the coefficients and the Jacobian's blocks; in a plane, also the fill of the factors.
    let numbers = |cells: usize, fill: usize| (cells * (50 + 25 * fields + fill * fields * fields)) as f64;
    match case.is_plane().then(|| case.plane_mesh()).transpose()? {
        None => {
            let line = case.line()?;
            case.room_for(numbers(line.cells(), 6))?;
            if shape != Geometry::Slab && line.faces()[0] < 0.0 {
                return Err(geometry.error("x is the radius here, so the domain cannot reach below 0"));
            }
            let parts = Parts::of_ends(&boundary)?;
            Ok((Mesh::on_line(line, shape, &parts.names()), parts))
        }
        Some(_) if shape != Geometry::Slab => Err(geometry.error("only an interval has a `geometry`")),
        Some(PlaneMesh::Grid(grid)) => {
            case.room_for(numbers(grid.shape().iter().product(), 100))?;
            let parts = Parts::of_sides(&boundary, &Grid::SIDES)?;
            let mesh =
                Mesh::on_grid(&grid, &|side, point| parts.at(side, point[1 - side / 2]), &parts.names());
            parts.check_covered(&mesh).map(|()| (mesh, parts))
        }
        Some(PlaneMesh::Triangles(mesh)) => {
            case.room_for(numbers(mesh.nodes().len(), 150))?;
            mesh.suitability().warnings().into_iter().for_each(|warning| case.warn(warning));
            let mesh = mesh.mended().map_err(|error| case.key("mesh").error(error.to_string()))?;
            let (parts, owners) = Parts::of_curves(&boundary, &mesh)?;
            let mesh = Mesh::on_nodes(&mesh, &owners, &parts.names());
            parts.check_covered(&mesh).map(|()| (mesh, parts))
        }
    }
}

/// Where a datum stands, which decides what it may depend on.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Inside,
    Boundary,
    Initial,
}

struct Context<'a> {
    case: &'a Reader,
    mesh: &'a Mesh,
    names: &'a [String],
    species: usize,
}

impl Context<'_> {
    fn field(&self, index: usize, key: &Key, parts: &Parts) -> Result<Field, InputError> {
        let (mesh, is_species) = (self.mesh, index < self.species);
        let [diffusivity, source] =
            if is_species { ["diffusivity", "source"] } else { ["permittivity", "fixed_charge"] };
        let velocity = if is_species { self.velocity(key)? } else { Vec::new() };
        let mut field = Field {
            diffusivity: self.sampled(&key.key(diffusivity), &mesh.faces, Place::Inside)?,
            velocity: velocity.iter().map(|component| self.on(component, &mesh.faces)).collect(),
            charge: if is_species { self.charge(key)? } else { None },
            source: self.sampled(&key.key(source).or("0"), &mesh.volumes, Place::Inside)?,
            conditions: Vec::new(),
            links: Vec::new(),
        };
        if field.velocity.iter().all(Sampled::is_zero) {
            field.velocity.clear();
        }
        for patch in 0..mesh.patches.len() {
            let condition = self.condition(index, &field, patch, parts, &velocity)?;
            field.conditions.push(condition);
        }
        Ok(field)
    }

    fn charge(&self, species: &Key) -> Result<Option<[Sampled; 2]>, InputError> {
        let charge = self.coefficient(&species.key("charge").or("0"), &self.mesh.volumes, Place::Inside)?;
        let charge = [&self.mesh.faces, &self.mesh.volumes].map(|points| self.on(&charge, points));
        let has_potential = self.species < self.names.len();
        if !has_potential && !charge[0].is_zero() {
            self.case
                .warn(format!("the `charge` of `{}` does nothing without a [potential]", species.name()));
        }
        Ok((has_potential && !charge[0].is_zero()).then_some(charge))
    }

    /// One coefficient for each axis. In a plane, `velocity` is a pair, or a table of pairs by region.
    fn velocity(&self, species: &Key) -> Result<Vec<Coefficient>, InputError> {
        let (key, faces) = (species.key("velocity"), &self.mesh.faces);
        if self.mesh.line().is_some() {
            return Ok(vec![self.coefficient(&key.or("0"), faces, Place::Inside)?]);
        }
        let component = |axis: usize| {
            let own = species.key(["velocity_x", "velocity_y"][axis]);
            if own.is_given() && key.is_given() {
                return Err(own.error("give `velocity` or its components, not both"));
            }
            let of_pair = |pair: &Key| match pair.list() {
                Ok(items) if items.len() == 2 => self.uniform(&items[axis], faces, Place::Inside),
                _ if pair.number().is_ok_and(|speed| speed == 0.0) => {
                    self.uniform(pair, faces, Place::Inside)
                }
                _ => Err(pair.error("in a plane a velocity has two components, as [1, 0]")),
            };
            if key.is_given() {
                self.by_region(&key, &of_pair)
            } else {
                self.coefficient(&own.or("0"), faces, Place::Inside)
            }
        };
        (0..2).map(component).collect()
    }

    /// A side holds one condition for all the species, or a table with one for some of the fields.
    fn condition(
        &self,
        index: usize,
        field: &Field,
        patch: usize,
        parts: &Parts,
        velocity: &[Coefficient],
    ) -> Result<Condition, InputError> {
        let (Some(side), name) = (parts.key(patch), &self.names[index]) else { return Ok(Condition::Wall) };
        let is_shared = !side.is_table() || ["flux", "file"].iter().any(|word| side.key(word).is_given());
        let (own, is_centre) = (side.key(name), patch == 0 && self.mesh.has_centre());
        let is_immobile = field.diffusivity.is_zero() && field.velocity.is_empty();
        let key = match own.given() {
            _ if is_centre && parts.is_rest(patch) => return Ok(Condition::Wall),
            Some(own) => own,
            None if is_shared && !is_immobile && (index < self.species || self.species == 0) => side.clone(),
            None => return Ok(Condition::Wall),
        };
        let points = &self.mesh.patches[patch].points;
        let condition = match key.text().map(str::to_lowercase).as_deref() {
            Ok("wall") => Condition::Wall,
            Ok("outflow") if field.velocity.is_empty() => Condition::Wall,
            Ok("outflow") => {
                Condition::Outflow(velocity.iter().map(|component| self.on(component, points)).collect())
            }
            Ok("periodic") => return Err(key.error("`transport` has no periodic boundaries")),
            _ if key.is_table() && !key.key("file").is_given() => {
                Condition::Flux(self.sampled(&key.key("flux"), points, Place::Boundary)?)
            }
            _ => Condition::Value(self.sampled(&key, points, Place::Boundary).map_err(|error| {
                let forms = "a condition is a value, { flux = ... }, \"outflow\" or \"wall\"";
                if error.message().starts_with("unknown name") && error.help().is_none() {
                    error.with_help(forms.to_owned())
                } else {
                    error
                }
            })?),
        };
        match condition {
            Condition::Flux(flux) if flux.is_zero() => Ok(Condition::Wall),
            Condition::Wall => Ok(Condition::Wall),
            _ if is_centre => Err(key.error(format!(
                "x = 0 is the centre, which has no area, so `{name}` takes no condition there"
            ))),
            _ if is_immobile => {
                Err(key.error(format!("`{name}` neither diffuses nor moves, so it takes no condition")))
            }
            condition => Ok(condition),
        }
    }

    /// The data of `[initial]` at the sites. A boundary site starts as its cell does.
    fn initial(&self) -> Result<Vec<f64>, InputError> {
        let (mesh, width) = (self.mesh, self.names.len());
        let mut u = vec![0.0; mesh.sites.sites() * width];
        for (index, name) in self.names.iter().enumerate() {
            let key = self.case.key("initial").key(name).or("0");
            let data = self.coefficient(&key, &mesh.volumes, Place::Initial)?;
            let values = match mesh.line() {
                Some(line) if !data.has_closure() => self.case.on_cells(line, key.profile(&["x"])?)?,
                _ => data.values(&mesh.volumes, State { names: &[], values: &[], time: 0.0 }),
            };
            let mut covered = vec![0.0; mesh.cells];
            for (point, value) in values.into_iter().enumerate() {
                let (site, volume) = (mesh.volumes.site(point), mesh.volumes.measures[point]);
                if !value.is_finite() {
                    return Err(key.error(format!("this is not finite at {}", mesh.volumes.place(point))));
                }
                covered[site] += volume;
                u[site * width + index] += (value - u[site * width + index]) * (volume / covered[site]);
            }
            (mesh.cells..mesh.sites.sites())
                .for_each(|site| u[site * width + index] = u[mesh.cell_of(site) * width + index]);
        }
        Ok(u)
    }

    fn on(&self, coefficient: &Coefficient, points: &Points) -> Sampled {
        Sampled::new(coefficient.clone(), points, self.names.len())
    }

    fn sampled(&self, key: &Key, points: &Points, place: Place) -> Result<Sampled, InputError> {
        Ok(self.on(&self.coefficient(key, points, place)?, points))
    }

    fn coefficient(&self, key: &Key, points: &Points, place: Place) -> Result<Coefficient, InputError> {
        self.by_region(key, &|key| self.uniform(key, points, place))
    }

    /// What `read` makes of a key, or of each entry of a table by region. A triangle takes the last that holds it.
    fn by_region(
        &self,
        key: &Key,
        read: &dyn Fn(&Key) -> Result<Coefficient, InputError>,
    ) -> Result<Coefficient, InputError> {
        if !key.is_table() || key.key("file").is_given() {
            return read(key);
        }
        let Some(mesh) = self.mesh.triangulation() else {
            return Err(key
                .error("only a Gmsh mesh has regions")
                .with_help("write a formula, such as \"if(x < 0.5, 1, 10)\"".to_owned()));
        };
        let names: Vec<_> = mesh.regions().iter().map(|region| region.name.as_str()).collect();
        let (mut parts, mut chosen) = (Vec::new(), vec![None; mesh.triangles().len()]);
        for (name, key) in key.entries()? {
            mesh.regions()[find(&key, &name, &names)?]
                .members
                .iter()
                .for_each(|&triangle| chosen[triangle] = Some(parts.len()));
            parts.push(read(&key)?);
        }
        match chosen.iter().position(Option::is_none) {
            Some(triangle) => Err(key
                .error(format!(
                    "none of these regions holds the point {}",
                    crate::schemes::fv::plane::place(mesh.centroid(triangle))
                ))
                .with_help(format!("the regions of the mesh are: {}", names.join(", ")))),
            None => Ok(Coefficient::Regions(parts, chosen.into_iter().flatten().collect())),
        }
    }

    /// A closure, a formula, or a table: in t on the boundary, and elsewhere in position.
    fn uniform(&self, key: &Key, points: &Points, place: Place) -> Result<Coefficient, InputError> {
        let axes = self.mesh.axes();
        if let Some(closure) = self.case.closure(key) {
            return Ok(Coefficient::Closure(closure));
        }
        if key.is_tabulated() {
            let in_time = place == Place::Boundary;
            let profile = Box::new(key.profile(if in_time { &["t"] } else { axes })?);
            if !in_time {
                (0..points.len())
                    .try_for_each(|point| profile.checked(&points.point(point)[..axes.len()]).map(drop))?;
            }
            return Ok(Coefficient::Table { profile, in_time });
        }
        let mut variables = axes.to_vec();
        if place != Place::Initial {
            variables.extend(["t"].into_iter().chain(self.names.iter().map(String::as_str)));
        }
        let value = Box::new(key.function(&variables)?);
        let fields = (0..self.names.len()).map(|field| (field, axes.len() + 1 + field));
        let slopes = fields
            .filter(|&(_, at)| value.depends_on(at))
            .map(|(field, at)| (field, value.derivative(at)))
            .collect();
        Ok(Coefficient::Formula { text: key.formula()?.as_str().into(), value, slopes })
    }
}
