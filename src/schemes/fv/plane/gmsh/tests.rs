use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// A unit square with scattered tags, an unused node, and a triangle in two groups.
const LIST: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 5 \"front face\"\n2 5 \"all\"\n$EndPhysicalNames
$Nodes\n5\n30 0 0 0\n7 9 9 0\n2 1 0 0\n11 1 1 0\n4 0 1 0\n$EndNodes
$Elements\n5\n1 15 2 0 1 30\n2 1 2 5 1 2 30\n3 2 2 5 1 30 2 11\n4 2 2 5 2 30 4 11\n5 2 2 8 2 30 4 11\n$EndElements\n";

/// The same in format 4.1, with parametric nodes, a reversed curve and a section that is not needed.
const BLOCKS: &str = "$MeshFormat\n4.1 0 8\n$EndMeshFormat
$PhysicalNames\n2\n1 5 \"front face\"\n2 5 \"all\"\n$EndPhysicalNames
$Entities\n1 1 2 0\n1 0 0 0 0\n1 0 0 0 1 0 0 1 -5 2 1 -2\n1 0 0 0 1 1 0 1 5 0\n2 0 0 0 1 1 0 2 5 8 0\n$EndEntities
$Nodes\n2 5 2 30\n0 1 0 2\n30\n7\n0 0 0\n9 9 0\n2 1 1 3\n2\n11\n4\n1 0 0 .1 .2\n1 1 0 .1 .2\n0 1 0 .1 .2\n$EndNodes
$Elements\n3 3 1 3\n1 1 1 1\n1 2 30\n2 1 2 1\n2 30 2 11\n2 2 2 1\n3 30 4 11\n$EndElements
$NodeData\n1\n\"view\"\n$EndNodeData\n";

fn parse(text: &str) -> Result<Triangulation, InputError> {
    Triangulation::parse_gmsh("a.msh", text.as_bytes())
}

#[test]
fn every_version_and_encoding_gives_the_same_mesh() {
    let texts =
        [LIST, BLOCKS, &LIST.replace("2.2", "2"), &LIST.replace("2.2", "2.1"), &BLOCKS.replace('\n', "\r\n")];
    let mut files = texts.map(|text| text.as_bytes().to_vec()).to_vec();
    files.push(format!("\u{feff}{LIST}").into_bytes());
    files.push(format!("\u{feff}{BLOCKS}").encode_utf16().flat_map(u16::to_le_bytes).collect());
    let group = |name: &str, members: &[usize]| Group { name: name.to_owned(), members: members.to_vec() };
    for bytes in files {
        let mesh = Triangulation::parse_gmsh("a.msh", &bytes).unwrap();
        assert_eq!(mesh.nodes(), [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
        assert_eq!(mesh.triangles(), [[0, 1, 2], [0, 2, 3]]);
        assert_eq!(mesh.curves(), [group("front face", &[0])]);
        assert_eq!(mesh.regions(), [group("all", &[0, 1]), group("8", &[1])]);
    }
}

#[test]
fn a_refusal_names_the_place_and_the_cure() {
    for (from, to, expected) in [
        (
            "2.2 0 8",
            "2.2 1 8\n\u{1}\0\0\0",
            "binary Gmsh file, and only ASCII ones are read (convert it with `gmsh",
        ),
        ("2.2 0 8", "4 0 8", "a.msh:2:1: format 4 is not supported"),
        ("3 2 2 5", "3 4 2 5", "a.msh:21:3: the mesh has three-dimensional elements"),
        ("3 2 2 5", "3 9 2 5", "-order 1"),
        ("11 1 1 0", "11 1 1 1", "its nodes differ in z"),
        ("11 1 1 0", "11 1 nan 0", "a.msh:14:6: a coordinate must be finite"),
        ("11 1 1 0", "11 0,5 1 0", "with a point"),
        ("11 1 1 0", "11 2 0 0", "has no area"),
        ("11 1 1 0", "12 1 1 0", "a.msh:21:11: node 11 is not defined"),
        ("7 9 9", "2 9 9", "node 2 is defined twice"),
        ("1 2 30\n", "1 2 4\n", "a.msh:20:11: this line of a physical curve is not a side"),
        ("$Nodes\n5", "$Nodes\n999999999999999", "does not match its contents"),
        ("$Nodes\n5", "$Nodes\n4", "does not match its contents"),
        ("$EndElements\n", "", "the file ends here"),
        ("$MeshFormat", "Point(1) =", "not a Gmsh mesh"),
    ] {
        let message = parse(&LIST.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_gives_a_sound_mesh_or_an_error_that_names_it(
        text in prop::sample::select(vec![LIST, BLOCKS]),
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(vec![
            "", "0", "1", "2", "4", "11", "30", "-1", "0.5", "1e308", "-1e308", "1e-320", "18446744073709551615",
            "-9223372036854775808", "$Nodes", "$EndNodes", "$", "é", "\"", "1 1",
        ])), 1..4),
    ) {
        let mut words: Vec<String> = text.split_inclusive([' ', '\n']).map(String::from).collect();
        for (place, word) in damage {
            let old = place.get_mut(&mut words);
            *old = format!("{word}{}", &old[old.len() - 1..]);
        }
        match parse(&words.concat()) {
            Ok(mesh) => {
                prop_assert!((0..mesh.triangles().len()).all(|triangle| mesh.triangle_area(triangle) > 0.0));
                prop_assert!(mesh.mended().map_or(true, |mended| mended.suitability().is_ideal()));
            }
            Err(error) => prop_assert!(error.to_string().starts_with("a.msh"), "{error}"),
        }
    }
}
