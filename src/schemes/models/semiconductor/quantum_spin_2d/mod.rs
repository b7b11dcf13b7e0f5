//! Quantum drift-diffusion of a two-dimensional electron gas with Rashba coupling between its spins.

mod cases;
mod claims;
mod gas;
mod mobility;
mod scheme;
mod solver;
mod spectrum;

use std::sync::Arc;

use gas::Gas;
use scheme::{Method, QuantumSpin};

use crate::schemes::case::{Key, Reader};
use crate::schemes::fv::Profile;
use crate::schemes::fv::laplacian::InnerNodes;
use crate::schemes::fv::plane::PlaneMesh;
use crate::schemes::models::{Member, Model, Scheme, Setup};
use crate::trusted::input::InputError;

const SOURCE: &str = "Barletti, Méhats, Negulescu and Possanner, Numerical study of a quantum-diffusive spin model for \
                      two-dimensional electron gases, 2015";
/// The most inner nodes. The eigenproblem is dense and twice this size, so its matrices then take 400 MB each.
const MOST_NODES: usize = 2500;

pub(in crate::schemes::models) fn model() -> Model {
    let schemes = [
        Member {
            name: "semi-implicit",
            summary: "implicit but for the mobility, with no limit on the step",
            use_for: "long steps with the paper's mobility, at a moderate alpha",
            method: Method::SemiImplicit,
        },
        Member {
            name: "semi-implicit-commutator",
            summary: "the same with a mobility that is never indefinite; not in the paper",
            use_for: "long steps at any alpha",
            method: Method::Commutator,
        },
        Member {
            name: "explicit",
            summary: "forward Euler, which needs dt of the order of dx^4/eps^2",
            use_for: "very short times on a coarse grid",
            method: Method::Explicit,
        },
    ];
    Model {
        name: "quantum-spin-2d",
        summary: "quantum diffusion of a confined electron gas with Rashba spin coupling",
        template: include_str!("template.toml"),
        schemes: Scheme::family(SOURCE, claims::of, read, &schemes),
    }
}

fn read(case: &Reader, method: Method) -> Result<Setup, InputError> {
    let grid = case.uniform_grid()?;
    let spacing = [grid.x(), grid.y()].map(|edges| edges[1] - edges[0]);
    let nodes = InnerNodes { shape: grid.shape().map(|cells| cells - 1), spacing };
    if !(1..=MOST_NODES).contains(&nodes.count()) {
        let message = format!(
            "this grid has {} inner nodes, but the dense eigenproblem allows from 1 to {MOST_NODES}",
            nodes.count()
        );
        return Err(case
            .key("mesh.cells")
            .error(message)
            .with_help("the largest square grid has 51 x 51 cells".to_owned()));
    }
    let points: Vec<_> = (0..nodes.count()).map(|node| grid.node(nodes.in_grid(node))).collect();
    let both = |section: &str, names: [&str; 2], default: Option<&str>, restrict: fn(Profile) -> Profile| {
        let sample = |name| {
            let key = case.key(section).key(name);
            restrict(default.map_or(key.clone(), |default| key.or(default)).profile(&["x", "y"])?)
                .at_pairs(&points)
        };
        Ok::<_, InputError>([sample(names[0])?, sample(names[1])?].concat())
    };
    let gas = Gas {
        nodes,
        eps: case.parameter("eps").positive()?,
        alpha: case.parameter("alpha").non_negative()?,
        debye_length: case.parameter("debye_length").positive()?,
        external: both("parameters", ["potential1", "potential2"], Some("0"), |profile| profile)?,
    };
    let mass = case.key("initial.mass").optional(Key::positive)?;
    let (areas, initial) = (grid.node_areas(), case.key("initial"));
    let mut scheme = QuantumSpin::new(gas, method, &Arc::new(PlaneMesh::Grid(grid)), areas)
        .map_err(|failure| initial.error(failure.to_string()))?;
    let state = if initial.key("A1").is_given() {
        let multipliers = both("initial", ["A1", "A2"], None, |profile| profile)?;
        scheme
            .state_of_multipliers(multipliers, mass)
            .map_err(|failure| initial.error(failure.to_string()))?
    } else {
        let densities = both("initial", ["n1", "n2"], None, Profile::positive)?;
        scheme.state_of_densities(densities, mass).map_err(|failure| initial.error(failure.to_string()))?
    };
    Ok(Setup::new(scheme, state))
}
