//! The time and the peak memory of whole commands, each from a cold start in a process of its own.
//!
//! `cargo bench --bench proofs [WORD]` runs the commands that hold the word; `long` adds those that take minutes.

use std::error::Error;
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

/// Set in the child, which then acts as the program and reports its peak memory.
const CHILD: &str = "CERTIFLUX_BENCH_CHILD";

/// The problems of the tests, from the folder of problems. Each is run too.
const CASES: &str = "../../tests/proving/data/";

/// `@` stands for the folder of problems. Each command runs in one new folder, so a check follows its proof.
const COMMANDS: [&str; 20] = [
    "certify dpcm --out c.json",
    "check c.json",
    "certify dpcm --digits 30",
    "certify dpcm --ph 7 --current 0",
    "certify dpcm --ph 11 --va 1",
    "certify bvp @bratu.toml",
    "certify bvp @bratu.toml --digits 100",
    "certify bvp @bratu.toml --set lambda=3.52",
    "certify bvp @bratu-upper.toml",
    "certify bvp @troesch.toml",
    "certify bvp @blasius.toml",
    "certify bvp @carrier.toml",
    "certify bvp @mathieu.toml",
    "certify bvp @shock-layer.toml --out c.json",
    "check c.json",
    "certify bvp @shock-layer.toml --set e=1e-4",
    "certify bvp @bratu.toml --over lambda=0..3.5",
    "sweep dpcm --grid ph=7,8.5,10 --grid va=0..0.7/50 --out sweep",
    "long certify dpcm --over va=0..0.7 --out c.json",
    "long check c.json",
];

fn main() -> Result<ExitCode, Box<dyn Error>> {
    if std::env::var_os(CHILD).is_some() {
        let status = certiflux::cli::main();
        let account = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        eprintln!("\n{}", account.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("?"));
        return Ok(status);
    }
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let (folder, problems) = (tempfile::tempdir()?, concat!(env!("CARGO_MANIFEST_DIR"), "/proofs/problems/"));
    let mut commands = Vec::from(COMMANDS.map(str::to_owned));
    for kind in ["forms", "ends", "stiff"] {
        let files = std::fs::read_dir(format!("{problems}{CASES}{kind}"))?.collect::<Result<Vec<_>, _>>()?;
        let mut files: Vec<_> = files.iter().map(|file| file.file_name().display().to_string()).collect();
        files.sort();
        let files = files.iter().filter(|file| file.ends_with(".toml"));
        commands.extend(files.map(|file| format!("certify bvp @{CASES}{kind}/{file}")));
    }
    println!("{:>9} {:>6} {:>6}  command", "seconds", "MB", "status");
    for command in commands
        .iter()
        .filter(|command| command.contains(&word) && command.starts_with("long") == (word == "long"))
    {
        let command = command.trim_start_matches("long ");
        let mut child = Command::new(std::env::current_exe()?);
        child.args(command.split(' ').map(|word| word.replace('@', problems)));
        child.env(CHILD, "1").current_dir(folder.path()).stdout(Stdio::null());
        // The best of up to five runs, as many as start within two seconds.
        let (start, mut fastest, mut runs) = (Instant::now(), f64::INFINITY, 0);
        let output = loop {
            let (run, output) = (Instant::now(), child.output()?);
            (fastest, runs) = (fastest.min(run.elapsed().as_secs_f64()), runs + 1);
            if runs == 5 || start.elapsed().as_secs() >= 2 || command.starts_with("sweep") {
                break output;
            }
        };
        let report = String::from_utf8_lossy(&output.stderr);
        let kilobytes = report.split_whitespace().nth_back(1).and_then(|number| number.parse::<f64>().ok());
        let (megabytes, status) =
            (kilobytes.unwrap_or(f64::NAN) / 1024.0, output.status.code().unwrap_or(-1));
        println!("{fastest:9.3} {megabytes:6.0} {status:6}  {}", command.replace('@', "").replace(CASES, ""));
    }
    Ok(ExitCode::SUCCESS)
}
