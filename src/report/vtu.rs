//! Fields on a plane mesh as a VTK unstructured grid, which ParaView and meshio read.

use std::io::{self, Write};

use super::Polygons;
use super::text::{number, printable};

const VTK_TRIANGLE: usize = 5;
const VTK_QUAD: usize = 9;

/// Writes named fields, each with one value for every node or one for every cell of `mesh`.
pub(crate) fn write(out: &mut dyn Write, mesh: &Polygons, fields: &[(&str, &[f64])]) -> io::Result<()> {
    let (nodes, cells, sides) = (mesh.nodes.len(), mesh.cells().len(), mesh.sides);
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian">"#)?;
    writeln!(out, "<UnstructuredGrid>")?;
    writeln!(out, r#"<Piece NumberOfPoints="{nodes}" NumberOfCells="{cells}">"#)?;

    writeln!(out, "<Points>")?;
    let points = mesh.nodes.iter().map(|&[x, y]| format!("{} {} 0", number(x), number(y)));
    array(out, r#"type="Float64" NumberOfComponents="3""#, points)?;
    writeln!(out, "</Points>\n<Cells>")?;
    array(out, r#"type="Int64" Name="connectivity""#, mesh.corners.iter())?;
    array(out, r#"type="Int64" Name="offsets""#, (1..=cells).map(|cell| cell * sides))?;
    let shape = if sides == 3 { VTK_TRIANGLE } else { VTK_QUAD };
    array(out, r#"type="UInt8" Name="types""#, std::iter::repeat_n(shape, cells))?;
    writeln!(out, "</Cells>")?;

    for (section, at_nodes) in [("PointData", true), ("CellData", false)] {
        writeln!(out, "<{section}>")?;
        for (name, values) in fields.iter().filter(|(_, values)| (values.len() == nodes) == at_nodes) {
            debug_assert!(at_nodes || values.len() == cells, "{name} does not fit the mesh");
            let attributes = format!(r#"type="Float64" Name="{}""#, escaped(name));
            array(out, &attributes, values.iter().map(|&x| number(x)))?;
        }
        writeln!(out, "</{section}>")?;
    }
    writeln!(out, "</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// Writes a collection, which ParaView plays as a series, of files with their times. Their names are relative to it.
pub(crate) fn write_series(
    out: &mut dyn Write,
    mut files: impl Iterator<Item = (f64, String)>,
) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="Collection" version="0.1" byte_order="LittleEndian">"#)?;
    writeln!(out, "<Collection>")?;
    files.try_for_each(|(time, file)| {
        writeln!(out, r#"<DataSet timestep="{}" part="0" file="{}"/>"#, number(time), escaped(&file))
    })?;
    writeln!(out, "</Collection>\n</VTKFile>")
}

fn array(
    out: &mut dyn Write,
    attributes: &str,
    mut entries: impl Iterator<Item = impl std::fmt::Display>,
) -> io::Result<()> {
    writeln!(out, r#"<DataArray {attributes} format="ascii">"#)?;
    entries.try_for_each(|entry| writeln!(out, "{entry}"))?;
    writeln!(out, "</DataArray>")
}

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_go_with_the_nodes_or_the_cells_and_names_are_escaped() {
        let mut out = Vec::new();
        let mesh = Polygons::squares([2, 1]);
        write(&mut out, &mesh, &[("a<\"b\"", &[0.5, 1.5]), ("v", &[7.0; 6])]).unwrap();
        let text = String::from_utf8(out).unwrap().replace('\n', " ");
        assert!(text.contains(r#"Name="connectivity" format="ascii"> 0 1 4 3 1 2 5 4 <"#));
        assert!(text.contains(r#"<PointData> <DataArray type="Float64" Name="v""#));
        assert!(text.contains(r#"<CellData> <DataArray type="Float64" Name="a&lt;&quot;b&quot;""#));
    }
}
