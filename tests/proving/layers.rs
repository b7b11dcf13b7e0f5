//! The trusted modules import nothing that is not trusted.

use std::fs;
use std::path::Path;

use crate::support::{files_below, path};

/// Each may import those before it.
const TRUSTED: [&str; 9] =
    ["input", "interval", "expr", "chebyshev", "bvp", "proof", "numerics", "dpcm", "verdict"];

#[test]
fn imports_point_up_the_list() {
    let mut imports = 0;
    for (level, module) in TRUSTED.iter().enumerate() {
        let folder = path("src/trusted").join(module);
        let files = if folder.is_dir() { files_below(&folder) } else { vec![folder.with_extension("rs")] };
        // Tests may ask the search for a centre.
        let is_test = |file: &Path| {
            [Some(file), file.parent()]
                .iter()
                .flatten()
                .any(|part| part.file_stem() == Some("tests".as_ref()))
        };
        for file in files.into_iter().filter(|file| !is_test(file)) {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for import in code
                .flat_map(|line| line.split("crate::").skip(1))
                .filter(|rest| !rest.starts_with("trusted)"))
            {
                let import = import.strip_prefix("trusted::").unwrap_or(import);
                let name: String = import.chars().take_while(char::is_ascii_alphanumeric).collect();
                assert!(
                    TRUSTED[..=level].contains(&name.as_str()) || name == "seeded",
                    "{} imports crate::{import}",
                    file.display()
                );
                imports += 1;
            }
            assert!(!text.contains("use super::super"), "{} reaches out of its module", file.display());
        }
    }
    assert!(imports > 50);
}
