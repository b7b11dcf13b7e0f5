//! The corrosion wave. The reference values come from an independent computation in 250-bit floating point.

use certiflux::dpcm::{Parameters, certify};
use certiflux::interval::{Enclosure, Interval};
use certiflux::{Options, Proof};

use crate::support::{assert_holds, exact, from_json, read_csv, run, run_in};

#[track_caller]
fn wave(values: &[(&str, &str)], options: &Options) -> Proof {
    let parameters = values
        .iter()
        .fold(Parameters::default(), |parameters, (name, value)| parameters.with(name, value).unwrap());
    certify(&parameters, options).unwrap_or_else(|refusal| panic!("{values:?}: {refusal}"))
}

const DEFAULT: [(&str, &str); 3] = [
    ("delta", "33.4947256196333446302960993877884"),
    ("ell", "1.70335253541689969162382843093929"),
    ("j_tot", "1082.65092957366051479553341618867"),
];

#[test]
fn the_default_wave_is_inside_the_papers_enclosures_and_far_tighter() {
    let json = run(&["certify", "dpcm", "--json"]).expect(0, &[]).json();
    assert!(json["proved"] == true && json["parameters"]["ph"] == "8.5" && json["parameters"]["va"] == "0.5");
    for (name, value) in DEFAULT {
        assert_holds(&from_json(&json["enclosures"][name]), value, 1e-18);
    }
    // Theorem 2.1 of Breden, Chainais-Hillairet and Zurek.
    for (name, lower, upper) in
        [("delta", "33.49472560", "33.49472564"), ("ell", "1.7033525352", "1.7033525356")]
    {
        assert!(exact(lower).hull(&exact(upper)).contains(&from_json(&json["enclosures"][name])));
    }
    for function in ["psi", "C", "N", "P"] {
        assert!(exact(json["sup_error"][function].as_str().unwrap()).upper() <= 1e-17);
    }
    // D_P / L0 = 1e-14 m/s, and F D_P / (L0 Omega_ox) = 9.6485e-10 / 4.474e-5 A/m^2.
    assert_holds(
        &from_json(&json["enclosures"]["speed_m_per_s"]),
        "3.34947256196333446302960993877884e-13",
        1e-18,
    );
    assert!(
        from_json(&json["enclosures"]["current_A_per_m2"])
            .contains(&(exact(DEFAULT[2].1) * exact("9.6485e-10") / exact("4.474e-5")))
    );
}

#[test]
fn thirty_digits_are_reached() {
    let proof = wave(&[], &Options::default().digits(30));
    for (name, value) in DEFAULT {
        assert_holds(&proof.enclosure(name).unwrap(), value, 1e-30);
    }
}

#[test]
fn the_reference_rows_are_held() {
    let rows = [
        (
            "7",
            "0",
            ["41.28335260351627236226543", "0.5624733087377628647705797", "1300.121390569497873972540"],
        ),
        (
            "7",
            "0.3",
            ["41.28322465447710513251231", "1.111786843467513308529722", "1300.187726451529279614067"],
        ),
        (
            "7",
            "0.7",
            ["41.28322465339769516967112", "1.844203507019636895051604", "1300.187727011138309962764"],
        ),
        (
            "10",
            "0",
            ["22.20803602850905830418686", "0.9184627549494439040369653", "757.6070382705670093915491"],
        ),
        (
            "10",
            "0.3",
            ["22.20803337369395029219469", "1.681975970357795269069003", "757.6069790585718298838638"],
        ),
        (
            "10",
            "0.7",
            ["22.20803337367155383448008", "2.699993471255322111054041", "757.6069790580723276044216"],
        ),
    ];
    for (ph, va, values) in rows {
        let proof = wave(&[("pH", ph), ("Va", va)], &Options::default());
        for (name, value) in ["delta", "ell", "j_tot"].into_iter().zip(values) {
            assert_holds(&proof.enclosure(name).unwrap(), value, 1e-15);
        }
    }
}

#[test]
fn free_corrosion_holds_its_potential() {
    let json = run(&["certify", "dpcm", "--ph", "7", "--current", "0", "--json"]).expect(0, &[]).json();
    let values = [
        ("va", "-0.2523196055198628657770"),
        ("delta", "42.25529016873249985010"),
        ("ell", "0.08879016081794645434686"),
    ];
    for (name, value) in values {
        assert_holds(&from_json(&json["enclosures"][name]), value, 1e-15);
    }
    assert!(
        from_json(&json["enclosures"]["j_tot"]).contains(&exact("0")) && json["parameters"]["current"] == "0"
    );
}

fn assert_is_wave(values: &[(&str, &str)]) {
    let proof = wave(values, &Options::default());
    assert!(proof.enclosure("ell").unwrap().is_positive() && proof.enclosure("ell").unwrap().width() < 1e-13);
    for density in ["C", "P"] {
        assert!(proof.at(density, Interval::point(0.0)).unwrap().is_positive());
    }
}

#[test]
fn other_data_need_no_tuning() {
    let data: [&[(&str, &str)]; 7] = [
        &[("ph", "6"), ("va", "0")],
        &[("ph", "11"), ("va", "0")],
        &[("va", "-0.28")],
        &[("T", "353")],
        &[("D_C", "1e-19"), ("D_N", "1e-7"), ("D_P", "3e-23")],
        &[("k_d", "1e-8"), ("k_Fe0", "1e-3"), ("chi", "14")],
        &[("a_Fe2", "1e-6"), ("a_Fe3", "1e-18"), ("m_e0", "1e-10")],
    ];
    data.into_iter().for_each(assert_is_wave);
}

#[test]
#[ignore = "slow"]
fn the_whole_advertised_region_is_proved() {
    for ph in ["6", "7", "8", "9", "10", "11"] {
        for va in ["-0.1", "0", "0.25", "0.5", "0.75", "1"] {
            assert_is_wave(&[("ph", ph), ("va", va)]);
        }
    }
    for name in [
        "D_C", "D_N", "D_P", "k_d", "k_ox0", "m_ox0", "k_ox1", "m_ox1", "k_e0", "k_e1", "k_Fe0", "k_Fe1",
        "m_Fe1",
    ] {
        let default =
            certify(&Parameters::default(), &Options::default()).unwrap().enclosure(name).unwrap().mid();
        for factor in [0.2, 5.0] {
            assert_is_wave(&[(name, &format!("{:e}", default * factor))]);
        }
    }
    assert_holds(&wave(&[], &Options::default().modes(280)).enclosure("delta").unwrap(), DEFAULT[0].1, 1e-15);
}

#[test]
fn where_there_is_no_wave_or_too_few_modes_the_reason_is_given() {
    run(&["certify", "dpcm", "--va", "-0.45"]).expect(1, &["Not proved", "layer vanishes"]);
    run(&["certify", "dpcm", "--modes", "40", "--digits", "20"])
        .expect(1, &["Not proved", "of the 20 digits"]);
    run(&["certify", "dpcm", "--current", "5000"]).expect(1, &["Not proved", "currents from"]);
}

#[test]
fn a_wrong_name_or_value_is_named() {
    run(&["certify", "dpcm", "--set", "Gama0=1"]).expect(2, &["`Gama0`", "did you mean `Gamma0`?"]);
    run(&["certify", "dpcm", "--set", "T=-5"]).expect(2, &["`T` must be positive"]);
    run(&["certify", "dpcm", "--set", "ell=2"]).expect(2, &["`ell` is a result"]);
    run(&["certify", "dpcm", "--ph", "8,5"]).expect(2, &["--ph", "point"]);
    run(&["certify", "dpcm", "--current", "0", "--set", "va=0"]).expect(2, &["not both"]);
}

#[test]
fn a_file_of_parameters_is_read_and_options_override_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("data.toml"), "pH = 7\nva = 0.7\n[parameters]\nchi = \"20/2\"\n")
        .unwrap();
    let arguments = ["certify", "dpcm", "--params", "data.toml", "--va", "0", "--csv", "wave.csv"];
    run_in(folder.path(), &[], &arguments)
        .expect(0, &["ph = 7, va = 0, chi = 20/2", "[0.56247330873776286", "m/s", "positive"]);
    // The first row obeys the outer condition on the potential, with the scaled constants at pH 7.
    let left = &read_csv(&folder.path().join("wave.csv"))[0];
    let [psi, slope] = ["psi", "psi'"].map(|column| left[column].parse::<f64>().unwrap());
    let voltage = 9.6485e4 / (8.314 * 298.0) * 0.190302 - 7.0 * 10f64.ln();
    approx::assert_relative_eq!(
        psi - 2.0 * 0.17708 / 0.5624733087377629 * slope,
        voltage,
        max_relative = 1e-13
    );

    std::fs::write(folder.path().join("data.toml"), "T = 300\nD_c1 = 1e-20\n").unwrap();
    run_in(folder.path(), &[], &arguments).expect(2, &["data.toml:2:1", "did you mean `D_C`?"]);
}
