//! The hypotheses of the claims, and the generator of the cases on which they are tried.

use std::fmt::Write;

use super::equations::{Condition, Equations, Field, Role};
use super::flux::Method;
use super::read;
use super::scheme::Transport;
use crate::schemes::case::{Case, Reader};
use crate::schemes::fv::Evolution;
use crate::schemes::property::{self, Draw, Drawn, Start};

type Hypothesis = property::Hypothesis<Transport>;

pub(super) const SOLVED: Hypothesis = Hypothesis::SOLVED;
pub(super) const DIRECT: Hypothesis = Hypothesis::DIRECT;

pub(super) const SPARING: Hypothesis =
    Hypothesis::new("no boundary or source can take a species below 0", |scheme, start| {
        spares_all(scheme.equations(), &start.state, end_of(start))
    });

pub(super) const OUTWARD: Hypothesis = Hypothesis::new("the velocity points out of every outflow", |scheme, start| {
    entering_outflow(scheme.equations(), start).is_none()
})
.warns(|scheme, start| {
    let (name, side) = entering_outflow(scheme.equations(), start).unwrap_or_default();
    format!("the velocity of `{name}` points into the domain at the outflow `{side}`; an inlet needs a value or a flux")
});

pub(super) const CLOSED: Hypothesis =
    Hypothesis::new("the species have only walls and no sources", |scheme, _| {
        species(scheme.equations()).iter().all(Field::is_closed)
    });

pub(super) const PASSIVE: Hypothesis = Hypothesis::new(
    "the only drift is that of constant charges in a potential whose data are fixed",
    |scheme, _| {
        let equations = scheme.equations();
        let is_passive = |field: &Field| {
            field.velocity.is_empty()
                && field.charge.iter().flatten().all(|charge| charge.constant().is_some())
        };
        species(equations).iter().all(is_passive)
            && equations.fields[equations.species()..]
                .iter()
                .flat_map(Field::data)
                .all(|data| data.is_fixed())
    },
);

pub(super) const NON_NEGATIVE: Hypothesis = Hypothesis::new("no species starts negative", |scheme, start| {
    let equations = scheme.equations();
    (0..equations.species()).all(|index| equations.column(&start.state, index).all(|value| value >= 0.0))
});

pub(super) const DIFFUSING: Hypothesis =
    Hypothesis::new("the diffusivities are positive", |scheme, start| {
        let equations = scheme.equations();
        equations.update(&start.state, start.time).is_ok()
            && species(equations)
                .iter()
                .all(|field| field.diffusivity.values.iter().all(|&value| value > 0.0))
    });

pub(super) const EQUILIBRIUM: Hypothesis = Hypothesis::new(
    "the state is a Boltzmann equilibrium that no boundary or source disturbs",
    |scheme, start| {
        let (equations, u) = (scheme.equations(), &start.state);
        if equations.update(u, end_of(start)).is_err() {
            return false;
        }
        let is_quiet = |field: &Field| {
            field.source.is_zero()
                && field
                    .conditions
                    .iter()
                    .all(|condition| matches!(condition, Condition::Wall | Condition::Value(_)))
        };
        let is_met = |row: usize| {
            equations
                .given(row)
                .is_none_or(|(data, point)| (data.at(point) - u[row]).abs() <= 1e-14 * u[row].abs())
        };
        species(equations).iter().all(is_quiet)
            && (0..u.len()).all(is_met)
            && boltzmann_defects(equations, u).all(|defect| defect <= 1e-13)
    },
);

fn species(equations: &Equations) -> &[Field] {
    &equations.fields[..equations.species()]
}

/// The time of the data of a step.
pub(super) fn end_of(start: &Start) -> f64 {
    start.time + if start.dt.is_finite() { start.dt } else { 0.0 }
}

pub(super) fn spares_all(equations: &Equations, u: &[f64], time: f64) -> bool {
    (0..equations.species()).all(|index| equations.spares(index, u, time))
}

/// A species and an outflow through which its velocity enters.
fn entering_outflow(equations: &mut Equations, start: &Start) -> Option<(String, String)> {
    equations.update(&start.state, end_of(start)).ok()?;
    for (field, name) in equations.fields.iter().zip(&equations.names) {
        for (condition, patch) in field.conditions.iter().zip(&equations.mesh.patches) {
            let Condition::Outflow(velocity) = condition else { continue };
            let parts = |point: usize| {
                velocity
                    .iter()
                    .zip(patch.normals[point])
                    .map(move |(v, n)| (v.at(point) * n, v.at(point).abs()))
            };
            // A velocity along the boundary may point inwards by rounding.
            if (0..patch.points.len())
                .any(|point| parts(point).map(|(out, size)| out + 1e-12 * size).sum::<f64>() < 0.0)
            {
                return Some((name.clone(), patch.name.clone()));
            }
        }
    }
    None
}

/// For each species and link, how far c is from Boltzmann's ratio, relative to the largest c.
pub(super) fn boltzmann_defects<'a>(equations: &'a Equations, u: &'a [f64]) -> impl Iterator<Item = f64> {
    let width = equations.width();
    species(equations).iter().enumerate().flat_map(move |(index, field)| {
        let size = equations.column(u, index).take(equations.mesh.cells).fold(f64::MIN_POSITIVE, f64::max);
        let links = equations
            .mesh
            .sites
            .links
            .iter()
            .filter(move |link| equations.roles[link.ends[1] * width + index] != Role::Wall);
        links.map(move |link| {
            let [near, far] = link.ends.map(|site| &u[site * width..][..width]);
            let exponent = match (&field.charge, equations.potential) {
                (Some([charge, _]), Some(potential)) => {
                    charge.at(0) * (far[width - 1] - near[width - 1]) / potential.thermal_voltage
                }
                _ => 0.0,
            };
            (near[index] * (-exponent).min(0.0).exp() - far[index] * exponent.min(0.0).exp()).abs() / size
        })
    })
}

/// Any case, as the text of a file. Its units of length, density and time are `L`, `C` and `T`.
pub(super) fn any(draw: &mut Draw, method: Method) -> Drawn<Transport> {
    let [length, density, time, voltage] = ["L", "C", "T", "U"].map(|name| draw.magnitude(name, 1e-6..=1e6));
    let mut text = format!("[parameters]\nL = {length:e}\nC = {density:e}\nT = {time:e}\nU = {voltage:e}\n");
    let sides = mesh(draw, &mut text)?;
    let names = &["a", "b", "c"][..draw.count("species", 1..=3)];
    let settled = (draw.flag("settled") && draw.assumes(CLOSED)) || draw.assumes(EQUILIBRIUM);
    let is_closed = draw.assumes(CLOSED) || settled;
    let has_potential = draw.count("potential", 0..=3) > 0;
    let mut boundary = vec![String::new(); sides.len()];
    for (index, name) in names.iter().enumerate() {
        let other = names[(index + 1) % names.len()];
        one_species(draw, &mut text, [name, other], sides.len() == 4, is_closed)?;
        for entries in boundary.iter_mut().filter(|_| !is_closed) {
            write!(entries, "{name} = {}, ", condition(draw, name))?;
        }
    }
    if has_potential {
        let [permittivity, doping] = [wave(draw, "permittivity", 0.1, 1.0), wave(draw, "doping", -1.0, 1.0)];
        let debye = draw.magnitude("debye", 0.2..=10.0);
        write!(
            text,
            "[potential]\npermittivity = \"{debye}^2*L^2*C/U*{permittivity}\"\nfixed_charge = \"C*{doping}\"\nthermal_voltage = \"U\"\n"
        )?;
        for (side, entries) in boundary.iter_mut().enumerate() {
            let value = draw.real("psi", -3.0..=3.0);
            match if side == 0 { 0 } else { draw.count("psi_kind", 0..=2) } {
                0 => write!(entries, "psi = \"{value}*U\", ")?,
                1 => write!(entries, "psi = {{ flux = \"{value}*C*L/10\" }}, ")?,
                _ => {}
            }
        }
    }
    text += "[boundary]\n";
    for (side, entries) in sides.iter().zip(boundary) {
        writeln!(text, "{side} = {{ {} }}", entries.trim_end_matches(", "))?;
    }
    let case = Reader::new(&Case::from_text(&text))?;
    let (mut scheme, mut state) = read::transport(&case, Method::ScharfetterGummel)?;
    if settled {
        scheme.solve_steady(&mut state)?;
    }
    scheme.equations().method = method;
    Ok((scheme, Start::new(state, time * draw.magnitude("dt", 1e-3..=1e3))))
}

/// Returns the sides that take a condition.
fn mesh(draw: &mut Draw, text: &mut String) -> Result<&'static [&'static str], std::fmt::Error> {
    let (shape, cells, grading) =
        (draw.count("shape", 0..=4), draw.count("cells", 2..=8), draw.real("grading", 0.0..=3.0));
    let grading = format!("\"s + {grading}*s^2\"");
    if shape >= 3 {
        let triangles = shape == 4;
        write!(
            text,
            "[mesh]\ndomain = [[0, \"L\"], [0, \"L\"]]\ncells = [{cells}, 3]\ngrading = [{grading}, \"s\"]\ntriangles = {triangles}\n"
        )?;
        return Ok(&["right", "left", "bottom", "top"]);
    }
    let (geometry, left) =
        (["slab", "cylinder", "sphere"][shape], if draw.flag("hollow") { 0.3 } else { 0.0 });
    write!(
        text,
        "[mesh]\ndomain = [\"{left}*L\", \"L\"]\ncells = {cells}\ngrading = {grading}\ngeometry = \"{geometry}\"\n"
    )?;
    Ok(if shape > 0 && left == 0.0 { &["right"] } else { &["right", "left"] })
}

fn one_species(
    draw: &mut Draw,
    text: &mut String,
    [name, other]: [&str; 2],
    is_plane: bool,
    is_closed: bool,
) -> std::fmt::Result {
    let crowding = format!("(1 + {}*{other}^2/(C^2 + {other}^2))", draw.real("crowding", 0.0..=2.0));
    let diffusivity = format!(
        "L^2/T*{}*{}*{crowding}",
        draw.magnitude("diffusivity", 1e-2..=1e2),
        wave(draw, "layers", 0.1, 1.0)
    );
    let charge = draw.pick("charge", &[1, -1, 0, 2, -2]);
    write!(text, "[species.{name}]\ndiffusivity = \"{diffusivity}\"\ncharge = {charge}\n")?;
    if !draw.assumes(PASSIVE) && draw.flag("moves") {
        let [along, across] =
            ["along", "across"].map(|axis| format!("\"L/T*{}\"", wave(draw, axis, -3.0, 3.0)));
        writeln!(text, "velocity = {}", if is_plane { format!("[{along}, {across}]") } else { along })?;
    }
    if !is_closed {
        let supply = draw.real("supply", least_supply(draw)..=2.0);
        let [decay, reaction] = ["decay", "reaction"].map(|name| draw.real(name, 0.0..=2.0));
        writeln!(
            text,
            "source = \"({supply}*C - {decay}*{name} - {reaction}*{name}*{other}^2/(C^2 + {other}^2))/T\""
        )?;
    }
    text.insert_str(0, &format!("initial.{name} = \"C*max(0, {})\"\n", wave(draw, "initial", -0.5, 2.0)));
    Ok(())
}

fn least_supply(draw: &Draw) -> f64 {
    if draw.assumes(SPARING) { 0.0 } else { -1.0 }
}

fn condition(draw: &mut Draw, name: &str) -> String {
    let value = draw.real("boundary", least_supply(draw)..=2.0);
    match draw.count("kind", 0..=4) {
        0 => "\"wall\"".into(),
        1 => format!("\"{value}*C*(1 + t/(T + t))\""),
        2 => format!("{{ flux = \"-({value})*C*L/T\" }}"),
        3 => format!("{{ flux = \"({name} - ({value})*C)*L/T\" }}"),
        _ => "\"outflow\"".into(),
    }
}

/// A formula of x that runs between two drawn values, smoothly or with a jump. The simplest is 1.
fn wave(draw: &mut Draw, name: &str, least: f64, most: f64) -> String {
    let [a, b] = [(); 2].map(|()| 1.0 + draw.real(name, least - 1.0..=most - 1.0));
    match draw.flag("jump") {
        true => format!("if(x < 0.55*L, {a}, {b})"),
        false => format!("({a} + ({b} - ({a}))*sin(4*x/L)^2)"),
    }
}
