//! The sections of a Gmsh file, as laid down in the chapter "MSH file format" of the Gmsh manual.
//!
//! No count in the file is trusted to size an allocation: memory grows only with what has been read.

use std::collections::{BTreeMap, HashMap};

use super::words::Words;
use super::{CONVERT, MESH_IN_2D};
use crate::trusted::input::{InputError, Source};

/// The most physical groups that one curve or surface may belong to.
const MOST_GROUPS: usize = 64;

/// The dimension of a geometric entity or physical group, and its tag.
pub(super) type Label = (usize, i64);

/// What a file says about lines and triangles.
#[derive(Default)]
pub(super) struct Contents {
    pub nodes: Vec<[f64; 3]>,
    /// The index in `nodes` of each tag. Tags are names, in any order and with any gaps.
    pub indices: HashMap<u64, usize>,
    pub lines: Vec<Element<2>>,
    pub triangles: Vec<Element<3>>,
    pub names: BTreeMap<Label, String>,
    /// The physical groups of each owner of elements.
    pub groups: HashMap<Label, Vec<i64>>,
}

pub(super) struct Element<const NODES: usize> {
    pub nodes: [u64; NODES],
    /// Its entity in format 4, and its physical group in format 2.
    pub owner: i64,
    /// Where it stands in the file.
    pub offset: usize,
}

impl Contents {
    pub fn parse(source: &Source) -> Result<Self, InputError> {
        let (mut contents, mut words) = (Self::default(), Words::new(source));
        let mut in_blocks = None;
        while let Some(header) = words.word() {
            match (header, in_blocks) {
                ("$MeshFormat", _) => in_blocks = Some(format(&mut words)?),
                ("$PhysicalNames", Some(_)) => contents.names(&mut words)?,
                ("$Entities", Some(true)) => contents.entities(&mut words)?,
                ("$Nodes", Some(true)) => contents.node_blocks(&mut words)?,
                ("$Nodes", Some(false)) => contents.node_list(&mut words)?,
                ("$Elements", Some(true)) => contents.element_blocks(&mut words)?,
                ("$Elements", Some(false)) => contents.element_list(&mut words)?,
                ("$PartitionedEntities" | "$ParametricNodes" | "$NOD", _) => {
                    let help = "write it again from Gmsh, unpartitioned, with `-format msh41`";
                    return Err(words
                        .error(format!("`{header}` is not supported"))
                        .with_help(help.to_owned()));
                }
                ("$Comments", _) | (_, Some(_)) if header.starts_with('$') && !header.starts_with("$End") => {
                    words.skip_past(&format!("$End{}", &header[1..]))?;
                    continue;
                }
                (_, Some(_)) => return Err(words.error("expected a section, such as `$Nodes`")),
                (_, None) => break,
            }
            words.expect(&format!("$End{}", &header[1..]))?;
        }
        if in_blocks.is_none() {
            let error = words.error("this is not a Gmsh mesh, which starts with `$MeshFormat`");
            return Err(error.with_help(format!("a geometry must be meshed first: {MESH_IN_2D}")));
        }
        Ok(contents)
    }

    fn names(&mut self, words: &mut Words) -> Result<(), InputError> {
        for _ in 0..words.number::<usize>("the number of names")? {
            let label = (words.number("a dimension")?, words.number("a physical tag")?);
            let name = words.rest_of_line().trim_matches('"').trim().replace(char::is_control, " ");
            if !name.is_empty() {
                self.names.insert(label, name);
            }
        }
        Ok(())
    }

    fn entities(&mut self, words: &mut Words) -> Result<(), InputError> {
        let counts = [(); 4].map(|()| words.number::<usize>("a number of entities"));
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count? {
                let tag = words.number("an entity tag")?;
                words.skip(if dimension == 0 { 3 } else { 6 }, "a coordinate")?;
                let count: usize = words.number("a number of physical tags")?;
                if count > MOST_GROUPS {
                    return Err(
                        words.error(format!("an entity may be in at most {MOST_GROUPS} physical groups"))
                    );
                }
                // The sign of a physical tag is only an orientation.
                let groups = (0..count).map(|_| words.number("a physical tag").map(i64::saturating_abs));
                self.groups.insert((dimension, tag), groups.collect::<Result<_, _>>()?);
                if dimension > 0 {
                    let bounding = words.number("a number of bounding entities")?;
                    words.skip(bounding, "an entity tag")?;
                }
            }
        }
        Ok(())
    }

    fn node_list(&mut self, words: &mut Words) -> Result<(), InputError> {
        for _ in 0..words.number::<usize>("the number of nodes")? {
            self.node_tag(words)?;
            self.nodes.push([words.coordinate()?, words.coordinate()?, words.coordinate()?]);
        }
        Ok(())
    }

    fn node_blocks(&mut self, words: &mut Words) -> Result<(), InputError> {
        let blocks: usize = words.number("the number of blocks")?;
        words.skip(3, "a count or tag of nodes")?;
        for _ in 0..blocks {
            let (dimension, _): Label = (words.number("a dimension")?, words.number("an entity tag")?);
            let parametric = words.number::<u8>("0 or 1")? != 0;
            let count: usize = words.number("the number of nodes in a block")?;
            (0..count).try_for_each(|_| self.node_tag(words))?;
            for _ in 0..count {
                self.nodes.push([words.coordinate()?, words.coordinate()?, words.coordinate()?]);
                words.skip(if parametric { dimension } else { 0 }, "a parametric coordinate")?;
            }
        }
        Ok(())
    }

    fn node_tag(&mut self, words: &mut Words) -> Result<(), InputError> {
        let (tag, index) = (words.number("a node tag")?, self.indices.len());
        self.indices
            .insert(tag, index)
            .map_or(Ok(()), |_| Err(words.error(format!("node {tag} is defined twice"))))
    }

    fn element_list(&mut self, words: &mut Words) -> Result<(), InputError> {
        for _ in 0..words.number::<usize>("the number of elements")? {
            words.number::<u64>("an element tag")?;
            let dimension = dimension_of_type(words)?;
            let tags: usize = words.number("a number of tags")?;
            let group = if tags > 0 { words.number::<i64>("a physical tag")?.saturating_abs() } else { 0 };
            words.skip(tags.saturating_sub(1), "a tag")?;
            if group != 0 {
                self.groups.entry((dimension, group)).or_insert_with(|| vec![group]);
            }
            self.element(words, (dimension, group))?;
        }
        Ok(())
    }

    fn element_blocks(&mut self, words: &mut Words) -> Result<(), InputError> {
        let blocks: usize = words.number("the number of blocks")?;
        words.skip(3, "a count or tag of elements")?;
        for _ in 0..blocks {
            let (_, entity): Label = (words.number("a dimension")?, words.number("an entity tag")?);
            let dimension = dimension_of_type(words)?;
            for _ in 0..words.number::<usize>("the number of elements in a block")? {
                words.number::<u64>("an element tag")?;
                self.element(words, (dimension, entity))?;
            }
        }
        Ok(())
    }

    /// Reads the nodes of a point, a line or a triangle.
    fn element(&mut self, words: &mut Words, (dimension, owner): Label) -> Result<(), InputError> {
        let first = words.number("a node tag")?;
        let offset = words.offset();
        let mut next = || words.number("a node tag");
        match dimension {
            0 => {}
            1 => self.lines.push(Element { nodes: [first, next()?], owner, offset }),
            _ => self.triangles.push(Element { nodes: [first, next()?, next()?], owner, offset }),
        }
        Ok(())
    }
}

/// Reads the version, and says whether nodes and elements come in blocks, as in format 4.1.
fn format(words: &mut Words) -> Result<bool, InputError> {
    let version: f64 = words.number("a version")?;
    if !((2.0..3.0).contains(&version) || version == 4.1) {
        let error = words.error(format!("format {version} is not supported; 2.2 and 4.1 are"));
        return Err(error.with_help(CONVERT.to_owned()));
    }
    words.skip(2, "the file type and the size of a number")?;
    Ok(version == 4.1)
}

/// Reads an element type: 0 for a point, 1 for a line and 2 for a triangle. Others are refused.
fn dimension_of_type(words: &mut Words) -> Result<usize, InputError> {
    let (what, help) = match words.number::<u32>("an element type")? {
        15 => return Ok(0),
        1 => return Ok(1),
        2 => return Ok(2),
        3 | 10 | 16 => ("quadrangles", "mesh it again without `Recombine`".to_owned()),
        4..=7 | 11..=14 | 17..=19 | 29..=31 => {
            ("three-dimensional elements", format!("mesh a section in the plane z = 0: {MESH_IN_2D}"))
        }
        _ => ("elements of higher order", "mesh it again with `gmsh -2 -order 1`".to_owned()),
    };
    Err(words
        .error(format!("the mesh has {what}, and only straight triangles are supported"))
        .with_help(help))
}
