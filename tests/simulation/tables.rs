//! Data files as other programs write them: what they give is used, or the user is told.

use std::fs;

use certiflux::simulation::Case;
use tempfile::TempDir;

use crate::support::{assert_all_close, field, refusal, run, start, warnings};

/// A folder with `data.csv`, and a case there on a `domain` of five cells each way.
fn with_table(domain: &str, text: &str) -> (TempDir, Case) {
    let folder = tempfile::tempdir().unwrap();
    let law = match domain.starts_with("[[") {
        true => "model = 'balance-law-2d'\nparameters = { flux_x = 'u', flux_y = 'u' }",
        false => "model = 'balance-law'\nparameters.flux = 'u'",
    };
    let rest = "scheme = 'godunov'\ninitial.u = 'data.csv'\nboundary.all = 'outflow'\ntime.end = 0.01";
    fs::write(
        folder.path().join("case.toml"),
        format!("{law}\n{rest}\nmesh = {{ domain = {domain}, cells = 5 }}"),
    )
    .unwrap();
    fs::write(folder.path().join("data.csv"), text).unwrap();
    let case = Case::read(folder.path().join("case.toml")).unwrap();
    (folder, case)
}

/// 1000 - 100 x at the centres of five cells of (0, 2.5).
const LINE: [f64; 5] = [975.0, 925.0, 875.0, 825.0, 775.0];

#[test]
fn what_pandas_and_r_write_by_default_is_read() {
    for text in [
        ",x,u\n0,0.0,1000.0\n1,0.5,950.0\n2,2.5,750.0\n",
        ",u,x\n7,1000.0,0.0\n3,950.0,0.5\n9,750.0,2.5\n",
        ",depth,chloride\n0,0.0,1000\n1,0.5,950\n2,2.5,750\n",
        ",0,1\n0,0.0,1000.0\n1,0.5,950.0\n2,2.5,750.0\n",
        "u,,x\n1000.0,0,0.0\n950.0,1,0.5\n750.0,2,2.5\n",
        ",u\n0.0,1000\n0.5,950\n2.5,750\n",
        ",depth,chloride\na,0.0,1000\nb,0.5,950\nc,2.5,750\n",
        "Unnamed: 0,depth,chloride\n0,0.0,1000\n1,0.5,950\n2,2.5,750\n",
        "\"\",\"x\",\"u\"\n\"1\",0,1000\n\"2\",0.5,950\n\"3\",2.5,750\n",
        "\"\",\"V1\",\"V2\"\n\"1\",0,1e+03\n\"2\",0.5,950\n\"3\",2.5,750\n",
        "\"\";\"x\";\"u\"\n\"1\";0;1000\n\"2\";0,5;950\n\"3\";2,5;750\n",
        "\"x\" \"u\"\n\"1\" 0 1000\n\"2\" 0.5 950\n\"3\" 2.5 750\n",
        "\"x\"\t\"u\"\n\"1\"\t0\t1000\n\"2\"\t0.5\t950\n\"3\"\t2.5\t750\n",
    ] {
        let (_folder, case) = with_table("[0, 2.5]", text);
        assert_all_close(&field(&start(&case), "u"), &LINE, 1e-14);
        assert_eq!(warnings(&case), "", "{text}");
    }
    // The numbers of the rows are no coordinate.
    let (_folder, case) = with_table("[0, 2.5]", ",u\n0,1000\n1,950\n2,750\n");
    assert!(refusal(&case).contains("cannot tell which columns of the file hold x"));
}

#[test]
fn a_unit_in_a_header_is_converted_or_reported() {
    for header in [
        "x (mm),u",
        "x [mm],u [-]",
        "x/mm,u(x)",
        "x in mm,u",
        "x_mm,u",
        "x..mm.,u",
        "x,u\nmm,",
        "depth,c\n[mm],[-]",
    ] {
        let (_folder, case) = with_table("[0, 2.5]", &format!("{header}\n0,1000\n500,950\n2500,750\n"));
        assert!(warnings(&case).contains("data.csv gives x in `mm`"), "{header}");
        let converted = case.set("units.mm", 1e-3);
        assert_all_close(&field(&start(&converted), "u"), &LINE, 1e-14);
        assert_eq!(warnings(&converted), "", "{header}");
    }
    let (folder, case) = with_table("[0, 2.5]", "x,u (°C)\n0,726.85\n2.5,476.85\n");
    assert_all_close(&field(&start(&case.clone().set("units.°C", "value + 273.15")), "u"), &LINE, 1e-14);
    assert!(refusal(&case.clone().set("units", "{ '°C' = 1, cm = 0.01 }")).contains("unknown key `cm`"));
    assert!(refusal(&case.clone().set("units.°C", 0)).contains("must be positive"));

    fs::write(folder.path().join("inflow.csv"), "t,u (K)\n0,1000\n1,1000\n").unwrap();
    let message = refusal(&case.set("boundary.left.u", "inflow.csv"));
    assert!(message.contains("`K`") && message.contains("`°C`"), "{message}");
}

/// A table of u = 1 at those points of a grid on a square of this `side` that are `kept`.
fn square(side: f64, kept: fn(f64, f64) -> bool) -> String {
    let points =
        (0..441).map(|k| [f64::from(k / 21) / 20.0, f64::from(k % 21) / 20.0]).filter(|&[x, y]| kept(x, y));
    points.fold("x,y,u\n".to_owned(), |text, [x, y]| text + &format!("{},{},1\n", side * x, side * y))
}

#[test]
fn a_table_must_cover_the_domain_in_a_plane() {
    for text in [
        square(1e-3, |_, _| true),
        square(1.0, |x, _| x < 0.8),
        square(1.0, |x, y| x + y < 1.0),
        square(1.0, |x, y| x < 0.5 || y < 0.5),
        square(1.0, |_, y| y == 0.5),
        square(1.0, |x, y| x == y),
    ] {
        let message = refusal(&with_table("[[0, 1], [0, 1]]", &text).1);
        assert!(
            message.contains("the table has no data at x = ") && message.contains("spans x from 0 to"),
            "{message}"
        );
    }
    let (folder, case) = with_table("[[0, 1], [0, 1]]", &square(1.0, |_, _| true));
    assert_eq!(field(&start(&case), "u"), [1.0; 25]);

    // Values at the centres of coarse cells will do for finer ones, and values along a side for its ghosts.
    run(&case).write(folder.path()).unwrap();
    start(&case.clone().set("initial.u", "solution.csv").set("mesh.cells", 40));
    for (kept, covers) in
        [(square(1.0, |x, _| x == 0.0), true), (square(1.0, |x, y| x == 0.0 && y < 0.4), false)]
    {
        fs::write(folder.path().join("side.csv"), kept).unwrap();
        let fed = case.clone().set("boundary.left.u", "side.csv");
        assert_eq!(certiflux::simulation::Simulation::new(&fed).is_ok(), covers);
    }
}

#[test]
fn a_variable_that_a_table_cannot_depend_on_is_reported() {
    let (folder, case) = with_table("[[0, 1], [0, 1]]", &square(1.0, |_, _| true));
    fs::write(folder.path().join("side.csv"), "x,y,t,u\n0,0,0,1\n0,1,0,1\n0,0,1,2\n0,1,1,2\n").unwrap();
    let said = warnings(&case.set("boundary.left.u", "side.csv"));
    assert!(said.contains("has a column `t`, but is read as a function of x and y alone"), "{said}");
}
