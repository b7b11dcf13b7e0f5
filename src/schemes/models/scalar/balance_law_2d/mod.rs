//! A scalar balance law in the plane: u_t + f(u)_x + g(u)_y = s(u, x, y, t) div z.

mod data;
mod faces;
mod grid;

use crate::schemes::models::{Model, Scheme};

const GOSSE: &str = "Gosse, A two-dimensional version of the Godunov scheme for scalar balance laws, 2014";
const BOTCHORISHVILI: &str =
    "Botchorishvili, Equilibrium type schemes for scalar conservation laws with source term, 2002";

/// No thread is given fewer cells than this.
const LEAST_SHARE: usize = 4096;

pub(in crate::schemes::models) fn model() -> Model {
    let on_grid = [
        ("godunov", "genuinely two-dimensional, for convex fluxes on a grid", grid::Method::Godunov),
        (
            "godunov-sharp",
            "the same with the paper's normal flux: sharper, but not monotone",
            grid::Method::Sharp,
        ),
        ("kinetic", "its monotone form for any fluxes", grid::Method::Kinetic),
        ("well-balanced", "with the source as standing waves, for speeds >= 0", grid::Method::WellBalanced),
        ("well-balanced-normal", "the same, with the source in the normal waves alone", grid::Method::Normal),
        ("strang", "Godunov sweeps along x, y and x", grid::Method::Strang),
        ("donor-cell", "Godunov's flux on each face, without transverse waves", grid::Method::Donor),
    ];
    let on_faces = [
        (
            "engquist-osher",
            "the Engquist-Osher flux with a centred source, on any mesh",
            faces::Method::EngquistOsher,
        ),
        (
            "equilibrium",
            "neighbours shifted along steady states, for aligned data on any mesh",
            faces::Method::Equilibrium,
        ),
        ("linearised", "the same shift by secants, for any data", faces::Method::Linearised),
        (
            "split",
            "a part of the source as `equilibrium`, and the rest as `engquist-osher`",
            faces::Method::Split,
        ),
        (
            "fractional-step",
            "`linearised`, with what it leaves of the source taken implicitly",
            faces::Method::Fractional,
        ),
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
