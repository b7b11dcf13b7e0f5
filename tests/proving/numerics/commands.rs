//! What the program prints.

use certiflux::interval::Enclosure;
use serde_json::json;

use super::{closed, is_sharp};
use crate::support::{assert_holds, from_json, run};

#[test]
fn each_command_prints_its_json() {
    let value = run(&[
        "enclose",
        "-a*integral(x^k, x, 0, 1)",
        "--set",
        "a=pi",
        "--set",
        "k=2",
        "--digits",
        "60",
        "--json",
    ]);
    assert!(is_sharp(&from_json(&value.expect(0, &[]).json()["enclosures"]["value"]), &closed("-pi/3"), 60));

    let roots =
        run(&["certify", "roots", "-x^2 + 2", "y = 1/x", "--in", "x=-2..2", "--in", "y=-1..1", "--json"])
            .expect(0, &[])
            .json();
    assert!(
        roots["proved"] == true
            && roots["undecided"] == json!([])
            && roots["roots"].as_array().unwrap().len() == 2
    );
    assert!(is_sharp(&from_json(&roots["roots"][1]["y"]), &closed("sqrt(1/2)"), 16));

    let least =
        run(&["certify", "minimum", "examples/numerics/hundred-digits.toml", "--json"]).expect(0, &[]).json();
    assert_holds(&from_json(&least["enclosures"]["minimum"]), "-3.3068686", 1e-16);
    assert!(
        least["minimisers"].as_array().unwrap().len() == 1
            && from_json(&least["minimisers"][0]["x"]).width() < 1e-14
    );

    // The first row of the inverse of Hilbert's matrix of order n sums to ±n.
    let linear =
        run(&["certify", "linear", "examples/numerics/hilbert.csv", "examples/numerics/ones.csv", "--json"]);
    assert!(is_sharp(&from_json(&linear.expect(0, &[]).json()["solution"][0]), &(-14).into(), 16));

    let spectrum =
        run(&["certify", "eigenvalues", "examples/numerics/hilbert.csv", "--json"]).expect(0, &[]).json();
    let clusters = spectrum["eigenvalues"].as_array().unwrap();
    assert!(clusters.iter().all(|cluster| cluster["count"] == 1 && cluster["im"] == json!(["0", "0"])));
    let trace = closed(&(0..14).map(|k| format!("1/{}", 2 * k + 1)).collect::<Vec<_>>().join(" + "));
    assert!(is_sharp(&clusters.iter().map(|cluster| from_json(&cluster["re"])).sum(), &trace, 16));
}

#[test]
fn the_words_say_no_more_than_is_proved() {
    let roots = |equation| run(&["certify", "roots", equation, "--in", "x=-2..2"]);
    roots("x^2 + 1").expect(0, &["x^2 + 1 = 0", "for x in [-2, 2]", "has no root"]);
    let double =
        roots("x^2*(x - 1)").expect(1, &["Not proved", "at least 1 root", "Any other lies in\n    x in ["]);
    assert!(!double.stdout.contains("exactly"));
    let close = run(&["certify", "roots", "(x - 1)*(x - 1 - 1e-25)", "--in", "x=0..2", "--json"]).json();
    assert!(from_json(&close["roots"][0]["x"]).is_disjoint(&from_json(&close["roots"][1]["x"])));
    run(&["certify", "minimum", "if(x > 0, x + 1, 2)", "--in", "x=-1..1"]).expect(0, &["The infimum of"]);
    run(&["enclose", "integral(1/x, x, 0, 1)"]).expect(1, &["Not proved: the integral diverges at x = 0."]);
}

#[test]
fn bad_questions_are_refused_with_their_cause() {
    let katsura = "examples/numerics/katsura.toml";
    let cases: [(&[&str], &str); 12] = [
        (&["enclose", "pi = 3"], "an equation"),
        (&["enclose", "integral(x, 0, 1)"], "integral(f, x, a, b)"),
        (&["enclose", "integral(integral(x*y, y, 0, 1), x, 0, 1)"], "inside another"),
        (&["enclose", "a", "--set", "a=1", "--set", "a=2"], "already has a meaning"),
        (&["certify", "roots", "x"], "no box"),
        (&["certify", "roots", "x + y", "--in", "x=0..1"], "unknown name `y`"),
        (&["certify", "roots", "x", "x - 1", "--in", "x=0..1"], "one equation for each variable"),
        (&["certify", "roots", "x", "--in", "x=1..0"], "must be below"),
        (&["certify", "roots", "x", "--in", "x=0..inf"], "must be finite"),
        (&["certify", "roots", katsura, "--in", "x7=0..1"], "no `x7`"),
        (&["certify", "minimum", katsura], "`minimise` is missing"),
        (&["certify", "eigenvalues", "examples/numerics/ones.csv"], "must be square"),
    ];
    for (arguments, cause) in cases {
        run(arguments).expect(2, &[cause]);
    }
}

#[test]
#[ignore = "slow"]
fn katsuras_equations_have_sixteen_real_roots() {
    run(&["certify", "roots", "examples/numerics/katsura.toml"]).expect(0, &["exactly 16 roots"]);
}
