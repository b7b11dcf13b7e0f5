//! Every command in the docs and in `--help` runs, and every link and problem file there is sound.

use std::fs;
use std::path::{Path, PathBuf};

use certiflux::Problem;

use crate::support::{Run, files_below, path, prove, run, shell, with_repository_files};

fn pages() -> Vec<(PathBuf, String)> {
    let files = [files_below(&path("docs")), files_below(&path("proofs")), vec![path("README.md")]].concat();
    let pages = files.into_iter().filter(|file| file.extension().is_some_and(|ending| ending == "md"));
    pages.map(|page| (page.clone(), fs::read_to_string(page).unwrap())).collect()
}

/// The contents of the code blocks that are marked with exactly `label`.
fn blocks<'a>(page: &'a str, label: &str) -> Vec<&'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(label)?.strip_prefix('\n'))
        .collect()
}

/// The code between single backticks.
fn inline(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(|prose| prose.split('`').skip(1).step_by(2))
}

/// Every line of a block for the shell, and all inline code.
fn all_code(page: &str) -> impl Iterator<Item = &str> {
    ["sh", "sh slow"]
        .into_iter()
        .flat_map(|label| blocks(page, label))
        .flat_map(str::lines)
        .chain(inline(page))
}

/// Runs lines in one new folder that sees the repository's files, and counts them.
fn run_lines(origin: &Path, lines: impl Iterator<Item = impl AsRef<str>>) -> usize {
    let folder = with_repository_files();
    fs::create_dir_all(folder.path().join("docs/figures")).unwrap();
    let run_line = |line: &str| {
        let Run { status, stderr, .. } = shell(folder.path(), line).output().unwrap().into();
        assert_eq!(status, 0, "{}: {line}\n{stderr}", origin.display());
    };
    lines.inspect(|line| run_line(line.as_ref())).count()
}

/// Runs those of the lines that call the program.
fn run_commands<'a>(origin: &Path, lines: impl Iterator<Item = &'a str>) -> usize {
    run_lines(origin, lines.map(str::trim).filter(|line| line.starts_with("certiflux ")))
}

fn run_blocks(label: &str) -> usize {
    pages()
        .iter()
        .map(|(name, page)| run_commands(name, blocks(page, label).into_iter().flat_map(str::lines)))
        .sum()
}

#[test]
fn the_commands_in_the_docs_run() {
    assert!(run_blocks("sh") > 15);
}

#[test]
#[ignore = "slow"]
fn the_slow_commands_in_the_docs_run() {
    assert!(run_blocks("sh slow") > 2);
}

/// One that only names a command, or stands for many, must at least have a `--help`.
#[test]
fn the_commands_within_sentences_run() {
    let line = |code: &str| {
        let words: Vec<_> = code.split_whitespace().collect();
        let is_whole = words.len() > 2 && words.iter().all(|word| word.contains(|c: char| !c.is_uppercase()));
        (words.first() == Some(&"certiflux")).then(|| words.join(" ") + if is_whole { "" } else { " --help" })
    };
    assert!(
        pages().iter().map(|(name, page)| run_lines(name, inline(page).filter_map(line))).sum::<usize>() > 8
    );
}

/// `make test-slow` builds the examples first.
#[test]
#[ignore = "slow"]
fn what_the_docs_run_through_cargo_runs() {
    let line = |code: &str| {
        let program = code.strip_prefix("cargo run -- ").map(|arguments| format!("certiflux {arguments}"));
        program.or_else(|| code.strip_prefix("cargo run --example ").map(String::from))
    };
    assert!(
        pages().iter().map(|(name, page)| run_lines(name, all_code(page).filter_map(line))).sum::<usize>()
            > 5
    );
}

/// As the first task of an array that has one for every point.
#[test]
fn the_job_script_does_its_share() {
    let (page, folder) = (fs::read_to_string(path("docs/sweeps.md")).unwrap(), tempfile::tempdir().unwrap());
    let array = [("ID", "0"), ("MIN", "0"), ("MAX", "20300"), ("STEP", "1"), ("COUNT", "20301")];
    let mut script = shell(folder.path(), blocks(&page, "bash")[0]);
    script.envs(array.map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value)));
    script.env("SLURM_CPUS_PER_TASK", "1").env("SCRATCH", folder.path());
    Run::from(script.output().unwrap()).expect(0, &["Process 1 of 20301"]);
    assert_eq!(files_below(&folder.path().join("corrosion/certificates")).len(), 1);
}

/// A test cannot run `make test`, and benchmarks take too long; but what they name must be there.
#[test]
fn the_targets_and_options_that_the_docs_name_exist() {
    let [makefile, manifest] = ["Makefile", "Cargo.toml"].map(|file| fs::read_to_string(path(file)).unwrap());
    for (name, page) in pages() {
        assert!(!page.contains("\n    certiflux "), "{}: only a block marked `sh` is run", name.display());
        for code in all_code(&page) {
            let exists = match code.split_whitespace().collect::<Vec<_>>()[..] {
                ["make", target, ..] => makefile.contains(&format!("\n{target}:")),
                ["cargo", _, "--example", example, ..] => path(&format!("examples/{example}.rs")).exists(),
                ["cargo", _, "--test", test, ..] => path("tests").join(test).exists(),
                ["cargo", _, "--bench", bench, ..] => {
                    bench == "NAME" || manifest.contains(&format!("{bench:?}"))
                }
                [command @ ("certify" | "sweep"), "dpcm", ref rest @ ..] => {
                    let help = run(&[command, "dpcm", "--help"]).stdout;
                    rest.iter()
                        .filter(|word| word.starts_with("--"))
                        .all(|option| help.contains(&format!("{option} ")))
                }
                _ => true,
            };
            assert!(exists, "{}: {code}", name.display());
        }
    }
}

#[test]
#[ignore = "slow"]
fn every_help_has_examples_that_run() {
    let help = run(&["--help"]).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands = listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    for command in
        commands.map(|name| vec![name]).chain([vec![], vec!["certify", "dpcm"], vec!["certify", "bvp"]])
    {
        let help = run(&[&command[..], &["--help"]].concat()).stdout;
        let (_, examples) =
            help.split_once("\nExample").unwrap_or_else(|| panic!("{command:?} has no example"));
        run_commands(Path::new(&command.join(" ")), examples.lines());
    }
}

#[test]
fn links_lead_somewhere() {
    for (name, page) in pages() {
        let prose =
            page.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2)).collect::<String>();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.starts_with("http") || name.with_file_name(target).exists(),
                "{}: {target}",
                name.display()
            );
        }
    }
}

/// The period of a pendulum is `2 pi / AGM(1, cos(amplitude / 2))`.
#[test]
fn the_pendulum_of_the_manual_has_its_period() {
    let page = fs::read_to_string(path("docs/problem-files.md")).unwrap();
    let period = prove(&Problem::parse(blocks(&page, "toml")[0]).unwrap()).enclosure("period").unwrap();
    let (mean, _) = (0..6).fold((1.0, 0.75f64.sqrt()), |(a, b), _| ((a + b) / 2.0, (a * b).sqrt()));
    approx::assert_relative_eq!(
        certiflux::interval::Enclosure::mid(&period),
        std::f64::consts::TAU / mean,
        max_relative = 1e-15
    );
}

#[test]
fn the_readme_shows_the_real_output() {
    let page = fs::read_to_string(path("README.md")).unwrap();
    let printed = run(&["check", "proofs/certificates/dpcm.json"]).stdout;
    let shown: Vec<_> = blocks(&page, "text")[0].lines().filter(|line| line.trim() != "...").collect();
    assert!(shown.len() > 5 && shown.iter().all(|line| printed.contains(line)), "{printed}");
}
