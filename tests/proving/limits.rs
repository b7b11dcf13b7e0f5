//! Inputs that ask for much with few bytes. Each is refused, or answered, under a cap on memory and on CPU time.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Run, path, problem_file, run, run_in, shell, stated};

/// Runs the program in `folder` with 2 GB of address space. The cap on time only ends a run that has gone wrong.
fn capped(folder: &Path, arguments: &str) -> Run {
    let line = format!("ulimit -v 2000000; ulimit -t 60; RAYON_NUM_THREADS=1 exec certiflux {arguments}");
    shell(folder, &line).output().unwrap().into()
}

/// Runs the program in a folder where `input` holds `contents`.
fn on_file(arguments: &str, contents: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input"), contents).unwrap();
    capped(folder.path(), arguments)
}

fn certify(right_side: &str, rest: &str) -> Run {
    let equation = format!("u'' = {right_side}");
    on_file("certify bvp input", &stated("[0, 1]", &[&equation], &["u(0) = 0", "u(1) = 1"], rest))
}

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Parameters `a0` to `a{count}`, each the `formula` of the one before, for which `@` stands.
fn chain(count: usize, formula: &str) -> String {
    let link = |i| format!("a{i} = {:?}\n", formula.replace('@', &format!("a{}", i + 1)));
    format!("[parameters]\n{}a{count} = 3\n", repeated(count, link))
}

#[test]
fn a_problem_past_a_limit_is_refused() {
    let nested = format!("a = {}1{}", format!("{{ {}a = ", "a.".repeat(70)).repeat(70), "}".repeat(70));
    for (right_side, rest, cause) in [
        ("(".repeat(40_000), String::new(), "deeper than the limit of 100"),
        ("-".repeat(40_000), String::new(), "deeper than the limit of 100"),
        ("u^".repeat(40_000), String::new(), "deeper than the limit of 100"),
        ("u+".repeat(60_000), String::new(), "limit of 100000 bytes"),
        ("1e10000".into(), String::new(), "limit of 9999"),
        ("1".repeat(10_000), String::new(), "limit of 9999"),
        (format!("u{}", "'".repeat(50_000)), String::new(), "limit of 20"),
        (repeated(5000, |i| format!("sin({i}*u)+")) + "u", String::new(), "over 1000 functions"),
        ("a0".into(), chain(900, "@*@"), "limit of 30"),
        ("u".into(), chain(2000, "1"), "limit of 1000 keys"),
        ("u".into(), nested, "nest deeper than the limit of 30"),
    ] {
        certify(&right_side, &rest).expect(2, &[cause]);
    }
}

#[test]
fn a_problem_within_the_limits_is_answered() {
    certify("a0*u", &chain(29, "@*@")).expect(1, &["overflows"]);
    certify("9^9^9^9*u", "").expect(1, &["overflows"]);
    certify("u", "report.r = 'sin(10^100000000)'").expect(0, &["[-1, 1]"]);
    // A label of over 65535 characters cannot be padded by `format!`.
    certify("u", &format!("report.r = '1{}'", " + 0".repeat(20_000))).expect(0, &["[1, 1]"]);
}

/// The threads of a sweep have the smallest stacks, and here a third of the usual size.
#[test]
fn the_deepest_definitions_fit_the_stack() {
    let folder = tempfile::tempdir().unwrap();
    let nested = format!("{}@{}", "sin(1 + 2*".repeat(98), ")^2".repeat(98));
    for (count, status, phrase) in
        [(3, 0, "1 of 1 points are proved"), (28, 2, "deeper than the limit of 300")]
    {
        let equation = format!("u' = {}", nested.replace('@', "a0"));
        let problem = stated("[0, 1]", &[&equation], &["u(0) = 0"], &chain(count, &nested));
        fs::write(folder.path().join("input"), problem).unwrap();
        let arguments = ["sweep", "input", "--grid", &format!("a{count}=1"), "--out", "folder"];
        run_in(folder.path(), &[("RUST_MIN_STACK", "700000")], &arguments).expect(status, &[phrase]);
    }
}

#[test]
fn a_certificate_past_a_limit_is_refused() {
    let bratu = fs::read_to_string(path("proofs/certificates/bratu.json")).unwrap();
    let long = format!("u'' + lambda*exp(u) = 0*u + x{}", "*u".repeat(20_000));
    for (key, value, cause) in [
        ("/approximation/discretisation/modes", json!(1u64 << 63), "past the size limits"),
        ("/approximation/discretisation/precision", json!(u32::MAX), "precision is out of range"),
        ("/approximation/discretisation/cuts", json!(vec!["1e9999"; 600_000]), "599999 pieces of 2 fields"),
        ("/problem/equations/0", json!(long), "operations with 100 modes are past the size limits"),
    ] {
        let mut certificate: Value = serde_json::from_str(&bratu).unwrap();
        certificate["approximation"]["discretisation"]["modes"] = 100.into();
        *certificate.pointer_mut(key).unwrap() = value;
        on_file("check input", &certificate.to_string()).expect(1, &[cause]);
    }
    let numbers = bratu.replace("\"scalars\": [", &format!("\"scalars\": [{}", "[],".repeat(10_000_000)));
    on_file("check input", &numbers).expect(2, &["limit of 20000000 entries"]);
    on_file("check input", &format!("{{\"x\": {}", "[".repeat(1_000_000))).expect(2, &["not a certificate"]);
}

#[test]
fn no_count_in_a_mesh_is_believed() {
    let huge = u64::MAX;
    let groups = repeated(64, |tag| format!("{} ", tag + 1));
    let one_triangle_in_many_groups = format!(
        "$Entities 0 0 1 0 1 0 0 0 1 1 0 64 {groups} 0 $EndEntities
         $Nodes 1 3 1 3 2 1 0 3 1 2 3 0 0 0 1 0 0 0 1 0 $EndNodes
         $Elements 1 1 1 1 2 1 2 800000 {} $EndElements",
        "1 1 2 3\n".repeat(800_000)
    );
    for (version, body, cause) in [
        ("2.2", format!("$Nodes {huge} 1 0 0 0 $EndNodes"), "does not match its contents"),
        ("4.1", format!("$Nodes {huge} {huge} 1 {huge} 2 1 0 {huge} 1"), "the file ends here"),
        ("4.1", one_triangle_in_many_groups, "limit of 50000000 members"),
    ] {
        on_file("mesh input", &format!("$MeshFormat {version} 0 8 $EndMeshFormat {body}"))
            .expect(2, &[cause]);
    }
}

#[test]
fn an_option_past_a_limit_is_refused() {
    let case = run(&["new", "carbonation"]).stdout;
    let grids = ["ph", "va", "a_d", "T"].map(|name| format!(" --grid {name}=0.1..0.9/2000")).concat();
    let meshes = repeated(200, |i| format!("{},", 19_000_000 + i));
    for (arguments, cause) in [
        (format!("certify bvp '{}' --modes 99999", problem_file("bratu")), "2..=4000"),
        ("sweep dpcm --out folder --grid ph=7..8/99999999999".into(), "from 2 to 1000000"),
        (format!("sweep dpcm --out folder{grids}"), "limit of 1000000 points"),
        ("run input --out folder --set cells=1e18".into(), "from 1 to 20000000"),
        (format!("converge input --cells {meshes}20000000"), "limit of 30 meshes"),
    ] {
        on_file(&arguments, &case).expect(2, &[cause]);
    }
}

#[test]
fn no_command_reads_a_folder_an_endless_file_or_a_huge_one() {
    let folder = tempfile::tempdir().unwrap();
    fs::File::create(folder.path().join("huge")).unwrap().set_len(3 << 30).unwrap();
    for command in ["certify bvp", "certify dpcm --params", "check", "mesh", "run --out folder"] {
        for (file, cause) in
            [(".", "cannot read ."), ("/dev/zero", "not a text file"), ("huge", "than the limit")]
        {
            capped(folder.path(), &format!("{command} {file}")).expect(2, &[cause]);
        }
    }
}
