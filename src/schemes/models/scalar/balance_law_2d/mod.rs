//! A scalar balance law in the plane: u_t + f(u)_x + g(u)_y = s(u, x, y, t) div z.

mod data;
mod drawn;
mod faces;
mod grid;

use crate::schemes::models::{Member, Model, Scheme};

const GOSSE: &str = "Gosse, A two-dimensional version of the Godunov scheme for scalar balance laws, 2014";
const BOTCHORISHVILI: &str =
    "Botchorishvili, Equilibrium type schemes for scalar conservation laws with source term, 2002";

/// No thread is given fewer cells than this.
const LEAST_SHARE: usize = 4096;

pub(in crate::schemes::models) fn model() -> Model {
    let on_grid = [
        Member {
            name: "godunov",
            summary: "genuinely two-dimensional, for convex fluxes on a grid",
            use_for: "convex fluxes on a grid: the most accurate",
            method: grid::Method::Godunov,
        },
        Member {
            name: "godunov-sharp",
            summary: "the same with the paper's normal flux: sharper, but not monotone",
            use_for: "standing shocks, where an overshoot does no harm",
            method: grid::Method::Sharp,
        },
        Member {
            name: "kinetic",
            summary: "its monotone form for any fluxes",
            use_for: "any fluxes on a grid, with proved bounds",
            method: grid::Method::Kinetic,
        },
        Member {
            name: "well-balanced",
            summary: "with the source as standing waves, for speeds >= 0",
            use_for: "flows near a steady state on a grid, with speeds >= 0",
            method: grid::Method::WellBalanced,
        },
        Member {
            name: "well-balanced-normal",
            summary: "the same, with the source in the normal waves alone",
            use_for: "comparison: it loses steady states",
            method: grid::Method::Normal,
        },
        Member {
            name: "strang",
            summary: "Godunov sweeps along x, y and x",
            use_for: "comparison: dimensional splitting, for any fluxes",
            method: grid::Method::Strang,
        },
        Member {
            name: "donor-cell",
            summary: "Godunov's flux on each face, without transverse waves",
            use_for: "comparison: the simplest, with half the step",
            method: grid::Method::Donor,
        },
    ];
    let on_faces = [
        Member {
            name: "engquist-osher",
            summary: "the Engquist-Osher flux with a centred source, on any mesh",
            use_for: "any mesh, fluxes and source, far from a steady state",
            method: faces::Method::EngquistOsher,
        },
        Member {
            name: "equilibrium",
            summary: "neighbours shifted along steady states, for aligned data on any mesh",
            use_for: "steady states on any mesh, where the potential varies along the flow",
            method: faces::Method::Equilibrium,
        },
        Member {
            name: "linearised",
            summary: "the same shift by secants, for any data",
            use_for: "steady states on any mesh, for any fluxes and potential",
            method: faces::Method::Linearised,
        },
        Member {
            name: "split",
            summary: "a part of the source as `equilibrium`, and the rest as `engquist-osher`",
            use_for: "a source of which only a part has the form that can be balanced",
            method: faces::Method::Split,
        },
        Member {
            name: "fractional-step",
            summary: "`linearised`, with what it leaves of the source taken implicitly",
            use_for: "as `linearised`, where the rest of the source is stiff",
            method: faces::Method::Fractional,
        },
    ];
    let mut schemes = Scheme::family(GOSSE, grid::claims, grid::read, &on_grid);
    schemes.extend(Scheme::family(BOTCHORISHVILI, faces::claims, faces::read, &on_faces));
    Model {
        name: "balance-law-2d",
        summary: "a scalar conservation law with any fluxes and source, on a grid or a triangulation",
        template: include_str!("template.toml"),
        schemes,
    }
}
