//! A sweep folder of format 1, of which two of four processes had done their shares.

use std::fs;

use certiflux::interval::Enclosure;

use crate::support::{bratu_slope, call, copy_of, entries, exact, read_columns, stored};

#[test]
fn a_half_finished_sweep_keeps_its_points_and_gains_the_others() {
    let folder = copy_of("sweep");
    let line = "sweep bratu.toml --grid lambda=0.25,0.5,0.75,1,1.5,2,2/3,4 --out half";
    let [printed, _] = call(folder.path(), line, 1);
    assert!(printed.contains("7 of 8 points are proved (4 worked on now)"), "{printed}");
    for kind in ["half/certificates", "half/unproved"] {
        for file in entries(&stored("sweep").join(kind)) {
            let kept = folder.path().join(kind).join(file.file_name().unwrap());
            assert_eq!(fs::read(kept).unwrap(), fs::read(file).unwrap());
        }
    }

    let (names, cells): (Vec<_>, Vec<_>) =
        read_columns(&folder.path().join("half/results.csv")).into_iter().unzip();
    assert_eq!(
        names[..7],
        ["lambda", "proved", "slope", "slope_lower", "slope_upper", "certificate", "reason"]
    );
    for (row, lambda) in cells[0][..6].iter().enumerate() {
        assert!(
            exact(&cells[3][row]).hull(&exact(&cells[4][row])).contains(&bratu_slope(lambda)),
            "{lambda}"
        );
    }
    call(&folder.path().join("half"), &format!("check {}", cells[5].join(" ")), 0);
    assert!(cells[1][7] == "false" && !cells[6][7].is_empty());
}
