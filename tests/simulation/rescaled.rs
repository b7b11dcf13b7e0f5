//! The devices, the plasma, carbonation, corrosion and convection-diffusion give the same results in any units.
//!
//! Each case is written with the parameters `uL`, `uT` and `uC`: the numbers that stand for a unit of length, of time
//! and of density.

use certiflux::simulation::{Case, Simulation};

use crate::support::{assert_close, field, run, template};

/// Lengths, times and densities: plain, and two sets that are far from it.
const UNITS: [[f64; 3]; 3] = [[1.0; 3], [1e-5, 3e-13, 7e17], [3e3, 1e9, 2e-15]];

/// Checks each field, divided by its unit, against the run in plain units.
#[track_caller]
fn assert_unit_free(case: &Case, fields: &[&str], unit: fn([f64; 3], &str) -> f64) {
    let [plain, others @ ..] = UNITS.map(|units @ [length, time, density]| {
        // A parameter must occur in a formula.
        let case = case
            .clone()
            .set("parameters.uL", length)
            .set("parameters.uT", time)
            .set("parameters.uC", density);
        (units, run(&case.set("time.max_steps", "1e6 + 0*uL*uT*uC")))
    });
    for (units, simulation) in &others {
        assert_eq!(simulation.is_steady(), plain.1.is_steady());
        assert!(
            simulation.steps().abs_diff(plain.1.steps()) <= plain.1.steps() / 100,
            "{units:?}: {} steps, not {}",
            simulation.steps(),
            plain.1.steps()
        );
        for name in fields {
            let (values, expected) = (values(simulation, name), values(&plain.1, name));
            let size = expected.iter().fold(0.0, |size, value| value.abs().max(size));
            let gaps = values.iter().zip(&expected).map(|(a, b)| (a / unit(*units, name) - b).abs());
            let gap = gaps.fold(0.0, f64::max);
            assert!(size > 0.0 && gap <= 1e-8 * size, "{name} in {units:?}: {gap:e} of {size:e}");
        }
    }
}

/// A figure of the history, or else a field.
fn values(simulation: &Simulation, name: &str) -> Vec<f64> {
    simulation.diagnostic(name).map_or_else(|| field(simulation, name), |value| vec![value])
}

/// The diffusivities are 1, so the unit of time is that of length squared.
#[test]
fn drift_diffusion() {
    let case = template("drift-diffusion")
        .set(
            "parameters",
            "{ debye_length = '0.05*uL*sqrt(uC)', doping = 'if(x < uL/2, -uC, uC)', intrinsic = '1e-3*uC' }",
        )
        .set("mesh", "{ domain = [0, 'uL'], cells = 20 }")
        .set("boundary.left.bias", 3)
        .set("sweep", "");
    for (scheme, time) in [
        ("implicit", "{ steady = true }"),
        ("implicit", "{ steady = true, dt = '0.01*uL^2' }"),
        ("implicit-upwind", "{ end = '0.1*uL^2', dt = '1e-4*uL^2', accuracy = 1e-2 }"),
        ("asymptotic-preserving", "{ end = '0.1*uL^2', steps = 10 }"),
        ("decoupled", "{ end = '0.01*uL^2' }"),
    ] {
        let case = case.clone().set("scheme", scheme).set("time", time);
        assert_unit_free(
            &case,
            &["N", "P", "psi", "current_left"],
            |[length, _, density], name| match name {
                "psi" => 1.0,
                "current_left" => density / length,
                _ => density,
            },
        );
    }
}

#[test]
fn spin_drift_diffusion() {
    let case = template("spin-drift-diffusion")
        .set("parameters", "{ debye_length = '0.1*uL*sqrt(uC)', doping = 'uC', diffusivity = 'uL^2/uT', gamma = '1/uT', tau = '0.05*uT', m3 = 1 }")
        .set("parameters.polarisation", "if(x < uL/2, 0.6, 0)")
        .set("mesh", "{ domain = [0, 'uL'], cells = 10 }")
        .set("initial.n1", "0.2*uC")
        .set("boundary", "{ left = { n0 = 'uC', V = 0 }, right = { n0 = 'uC', V = -2 } }");
    for time in ["{ end = '0.1*uT', steps = 5 }", "{ steady = true, dt = '0.05*uT' }"] {
        assert_unit_free(
            &case.clone().set("time", time),
            &["n0", "n3", "V", "flux_left"],
            |[length, time, density], name| match name {
                "V" => 1.0,
                "flux_left" => density * length / time,
                _ => density,
            },
        );
    }
}

/// The mobility and the permittivity are 1, so a density is the inverse of a time.
#[test]
fn ballistic_diode() {
    let case = template("ballistic-diode")
        .set("parameters", "{ diffusivity = '0.005*uL^2/uT', kappa = '4/uT', channel = ['uL/4', '3*uL/4'] }")
        .set("parameters.doping", "if(abs(x/uL - 0.5) < 0.25, 0.002, 1)/uT")
        .set("mesh", "{ domain = [0, 'uL'], cells = 22 }")
        .set("boundary.right.U", "-0.35*uL^2/uT")
        .set("sweep", "{ bias = ['-0.2*uL^2/uT'] }");
    assert_unit_free(&case, &["rho", "velocity", "current"], |[length, time, _], name| match name {
        "rho" => 1.0 / time,
        "velocity" => length / time,
        _ => length / (time * time),
    });
}

/// The gas keeps its mass, so a density is the inverse of an area. The diffusivity is 1.
#[test]
fn quantum_spin() {
    let case = template("quantum-spin-2d")
        .set("parameters", "{ eps = '0.2*uL', alpha = '1/uL', debye_length = 1, potential2 = 'x/uL' }")
        .set("mesh", "{ domain = [[0, 'uL'], [0, 'uL']], cells = 4 }")
        .set("initial", "{ n1 = '(1 + y/uL)/uL^2', n2 = '1/uL^2' }");
    for time in
        ["{ end = '0.05*uL^2', steps = 3 }", "{ steady = true }", "{ steady = true, dt = '0.2*uL^2' }"]
    {
        assert_unit_free(&case.clone().set("time", time), &["n1", "n2", "V"], |[length, ..], name| {
            if name == "V" { 1.0 } else { length.powi(-2) }
        });
    }
}

#[test]
fn plasma() {
    let case = template("euler-boltzmann")
        .set(
            "parameters",
            "{ eps = 0.01, gamma = 3, electron_temperature = '(uL/uT)^2', wave = 'sin(2*pi*x/uL)' }",
        )
        .set("mesh", "{ domain = [0, 'uL'], cells = 16 }")
        .set("initial", "{ n = 'uC*(1 + 0.3*wave)', u = 'uL/uT*(1 - 0.5*wave)', p = 'uC*(uL/uT)^2' }");
    for (scheme, time) in [
        ("implicit", "{ end = '0.1*uT', dt = '1e-3*uT', accuracy = 1e-2 }"),
        ("energy-conserving", "{ end = 'uT', steps = 2 }"),
        ("linear-iteration", "{ end = '0.02*uT', steps = 10 }"),
        ("explicit", "{ end = '1e-3*uT' }"),
    ] {
        let case = case.clone().set("scheme", scheme).set("time", time);
        assert_unit_free(&case, &["n", "u", "p"], |[length, time, density], name| match name {
            "n" => density,
            "u" => length / time,
            _ => density * (length / time).powi(2),
        });
    }
}

/// Concentrations have no unit: they are relative to what the concrete binds.
#[test]
fn carbonation() {
    let case = template("carbonation")
        .set("parameters", "{ diffusivity_u = 'uL^2/uT', diffusivity_v = '0.1*uL^2/uT', gamma = 6.5 }")
        .set("parameters.beta", "7.5/uT")
        .set("mesh.cells", 20)
        .set("initial.front", "0.5*uL");
    for (alpha, time) in [
        ("uL/uT", "{ end = 'uT', dt = '1e-4*uT', accuracy = 1e-2 }"),
        ("0", "{ steady = true, dt = '0.02*uT' }"),
    ] {
        let case = case.clone().set("parameters.alpha", alpha).set("time", time);
        let unit = |[length, ..]: [f64; 3], name: &str| if name == "front" { length } else { 1.0 };
        assert_unit_free(&case, &["u", "v", "front"], unit);
    }
}

#[test]
fn convection_diffusion() {
    let case = template("convection-diffusion")
        .set(
            "parameters",
            "{ diffusivity = '0.1*uL^2/uT', velocity = ['uL/uT', '0.5*uL/uT'], reaction = '1/uT' }",
        )
        .set("mesh", "{ domain = [[0, 'uL'], [0, 'uL']], cells = 6 }")
        .set("initial.u", "uC")
        .set("boundary", "{ left = { u = 'uC*y/uL' }, all = 'wall' }");
    for scheme in ["bessel", "bessel-full", "weighted-means", "scharfetter-gummel", "centred"] {
        for time in ["{ end = '0.3*uT' }", "{ steady = true }", "{ steady = true, cfl = 0.5 }"] {
            assert_unit_free(
                &case.clone().set("scheme", scheme).set("time", time),
                &["u"],
                |[.., density], _| density,
            );
        }
    }
}

/// Its data are in SI units, and `L0` is the unit of length in which it computes.
#[test]
fn the_corrosion_wave_does_not_depend_on_the_reference_length() {
    let [thickness, other] = [1e-9, 3e-9].map(|length: f64| {
        let case = template("dpcm")
            .set("parameters.L0", length)
            .set("initial.ell", 1e-9 / length)
            .set("mesh.cells", 40);
        length
            * run(&case.set("time", "{ steady = true, dt = 1e-8, adaptive = true }"))
                .diagnostic("ell")
                .unwrap()
    });
    assert_close(other, thickness, 1e-8);
}
