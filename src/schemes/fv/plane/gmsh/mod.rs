//! Gmsh meshes, in the ASCII formats 2.2 and 4.1.

mod sections;
#[cfg(test)]
mod tests;
mod words;

use std::collections::HashMap;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::{Group, Triangulation};
use crate::trusted::input::{InputError, Source};
use sections::{Contents, Element};

/// The size limit of a mesh file, in bytes: about twenty million triangles.
const SIZE_LIMIT: u64 = 1 << 30;
/// The most pairs of an element and a physical group that it is in.
const MEMBER_LIMIT: usize = 50_000_000;
const CONVERT: &str = "convert it with `gmsh FILE.msh -save -format msh41 -o NEW.msh`";
const MESH_IN_2D: &str = "`gmsh -2 FILE.geo -o FILE.msh`";

impl Triangulation {
    /// Reads an ASCII Gmsh file of format 2 or 4.1. Its physical curves and surfaces keep their names; those
    /// without one are called by their numbers. Nodes that no triangle uses are left out.
    pub fn read_gmsh(path: impl AsRef<Path>) -> Result<Self, InputError> {
        let path = path.as_ref();
        Self::parse_gmsh(&path.display().to_string(), &Source::read_bytes(path, SIZE_LIMIT)?)
    }

    /// Like [`Self::read_gmsh`], for a file that is in memory. Errors call it `name`.
    pub fn parse_gmsh(name: &str, bytes: &[u8]) -> Result<Self, InputError> {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(64)]);
        if let ["$MeshFormat", _, "1", ..] = head.split_whitespace().collect::<Vec<_>>()[..] {
            let error =
                InputError::new(format!("{name} is a binary Gmsh file, and only ASCII ones are read"));
            return Err(error.with_help(CONVERT.to_owned()));
        }
        let source = Source::decode(name.to_owned(), bytes)?;
        assemble(&source, &Contents::parse(&source)?)
    }
}

fn assemble(source: &Source, contents: &Contents) -> Result<Triangulation, InputError> {
    let refuse = |cause: &str| InputError::new(format!("{}: {cause}", source.name()));
    if contents.triangles.is_empty() {
        let help = format!(
            "mesh it with {MESH_IN_2D}; once there is a physical group, Gmsh saves only physical surfaces"
        );
        return Err(refuse("the mesh has no triangles").with_help(help));
    }

    let owners = contents.lines.iter().map(|line| (1, line.owner));
    let owners = owners.chain(contents.triangles.iter().map(|triangle| (2, triangle.owner)));
    if owners.filter_map(|owner| contents.groups.get(&owner)).map(Vec::len).sum::<usize>() > MEMBER_LIMIT {
        return Err(refuse(&format!(
            "the physical groups have more than the limit of {MEMBER_LIMIT} members"
        )));
    }

    // Format 2 repeats a triangle for each physical group that it is in.
    let (mut distinct, mut regions) = (IndexSet::new(), Vec::new());
    for element in &contents.triangles {
        let mut corners = node_indices(source, contents, element)?;
        corners.sort_unstable();
        regions.push((element.owner, distinct.insert_full(corners).0));
    }
    let mut used: Vec<usize> = distinct.iter().flatten().copied().collect();
    used.sort_unstable();
    used.dedup();
    let renumbered: HashMap<_, _> = used.iter().enumerate().map(|(new, &old)| (old, new)).collect();

    let extent = |axis: usize| {
        let values = used.iter().map(|&node| contents.nodes[node][axis]);
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    };
    if extent(2) > 1e-9 * extent(0).max(extent(1)) {
        let help = format!("draw a section in the plane z = 0, and mesh that: {MESH_IN_2D}");
        return Err(refuse("the mesh is three-dimensional: its nodes differ in z").with_help(help));
    }
    let nodes = used.iter().map(|&node| [contents.nodes[node][0], contents.nodes[node][1]]).collect();
    let triangles = distinct.iter().map(|corners| corners.map(|node| renumbered[&node])).collect();
    let mut mesh = Triangulation::new(nodes, triangles).map_err(|error| refuse(&error.to_string()))?;

    let mut curves = Vec::new();
    for line in &contents.lines {
        let [a, b] = node_indices(source, contents, line)?.map(|node| renumbered.get(&node).copied());
        match a.zip(b).and_then(|(a, b)| mesh.edge_between([a, b])) {
            Some(edge) => curves.push((line.owner, edge)),
            None if contents.groups.get(&(1, line.owner)).is_none_or(Vec::is_empty) => {}
            None => {
                let cause = "this line of a physical curve is not a side of any triangle";
                let help = "put every surface in a physical group, and embed inner curves in their surface";
                return Err(
                    InputError::at(source, line.offset..line.offset, cause).with_help(help.to_owned())
                );
            }
        }
    }
    (mesh.curves, mesh.regions) = (groups(contents, 1, &curves), groups(contents, 2, &regions));
    Ok(mesh)
}

fn node_indices<const NODES: usize>(
    source: &Source,
    contents: &Contents,
    element: &Element<NODES>,
) -> Result<[usize; NODES], InputError> {
    match element.nodes.iter().find(|tag| !contents.indices.contains_key(tag)) {
        Some(tag) => {
            Err(InputError::at(source, element.offset..element.offset, format!("node {tag} is not defined")))
        }
        None => Ok(element.nodes.map(|tag| contents.indices[&tag])),
    }
}

/// The physical groups of one dimension, in the order of their tags, from pairs of an owner and a member.
fn groups(contents: &Contents, dimension: usize, owned: &[(i64, usize)]) -> Vec<Group> {
    let tags = |owner: i64| contents.groups.get(&(dimension, owner)).into_iter().flatten();
    let mut pairs: Vec<_> =
        owned.iter().flat_map(|&(owner, member)| tags(owner).map(move |&tag| (tag, member))).collect();
    pairs.sort_unstable();
    let mut named = IndexMap::<String, Vec<usize>>::new();
    for group in pairs.chunk_by(|a, b| a.0 == b.0) {
        let tag = group[0].0;
        let name = contents.names.get(&(dimension, tag)).cloned().unwrap_or_else(|| tag.to_string());
        named.entry(name).or_default().extend(group.iter().map(|pair| pair.1));
    }
    let group = |(name, mut members): (String, Vec<usize>)| {
        members.sort_unstable();
        members.dedup();
        Group { name, members }
    };
    named.into_iter().map(group).collect()
}
