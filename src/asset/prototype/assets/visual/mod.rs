//! Reads the record of a visual: its nodes, render sets and levels of detail.

mod xml;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::read_count;
use super::record::{self, MATRIX_SIZE, NAME_SIZE, Record};
use crate::asset::prototype::{Node, RenderSet, Visual};
use crate::error::{Result, require};
use crate::format::bytes::Reader;
pub use xml::to_xml;

// The offsets of a visual's fields.
const NODE_COUNT: u8 = 0;
const NAMES: u8 = 24;
const MATRICES: u8 = 32;
const PARENTS: u8 = 40;
const GEOMETRY: u8 = 48;
const WATER_FLAGS: u8 = 56;
const SET_COUNT: u8 = 58;
const LEVEL_COUNT: u8 = 60;
const BOX_MIN: u8 = 64;
const BOX_MAX: u8 = 80;
const SETS: u8 = 96;
const LEVELS: u8 = 104;

const SET_SIZE: usize = 40;
const SET_NODES: u8 = 32;

const LEVEL_SIZE: usize = 16;
const LEVEL_SET_COUNT: u8 = 6;
const LEVEL_SETS: u8 = 8;

const PARENT_SIZE: usize = 2;
const NO_PARENT: u16 = u16::MAX;

/// The position of the first render set that has each name id.
type SetsByName = HashMap<u32, usize>;

/// Reads the record of a `.visual`.
pub fn read(record: &mut Record<'_>) -> Result<Visual> {
    let fields = record.fields;
    let nodes = read_nodes(record)?;
    let geometry = record.sibling_path(fields.offset_by(GEOMETRY)?.u64()?, "geometry")?;

    let mut render_sets = Vec::new();
    let mut by_name = SetsByName::default();
    let set_count = fields.offset_by(SET_COUNT)?.u16()?;
    for set in record.array(fields, SETS, set_count.into(), SET_SIZE)? {
        let name = set.offset_by(0)?.u32()?;
        by_name.entry(name).or_insert(render_sets.len());
        render_sets.push(read_render_set(record, set)?);
    }

    let mut levels = Vec::new();
    let level_count = fields.offset_by(LEVEL_COUNT)?.u8()?;
    for level in record.array(fields, LEVELS, level_count.into(), LEVEL_SIZE)? {
        levels.push(read_level(record, level, &by_name)?);
    }
    if levels.is_empty() {
        levels.push((0..render_sets.len()).collect());
    }

    Ok(Visual {
        nodes,
        geometry,
        render_sets,
        lods: levels,
    })
}

fn read_nodes(record: &mut Record<'_>) -> Result<Vec<Node>> {
    let fields = record.fields;
    let count = read_count(&mut fields.offset_by(NODE_COUNT)?)?;
    let names = record.array(fields, NAMES, count, NAME_SIZE)?;
    let matrices = record.array(fields, MATRICES, count, MATRIX_SIZE)?;

    let mut nodes = Vec::new();
    for (mut name, matrix) in names.zip(matrices) {
        nodes.push(Node {
            name: record.name(name.u32()?)?,
            parent: None,
            matrix: record::matrix(matrix)?,
        });
    }

    let parents = read_parents(record, count)?;
    for (node, &parent) in nodes.iter_mut().zip(&parents) {
        node.parent = parent;
    }
    apply_parents(&mut nodes, parents)?;
    for node in &nodes {
        record::check_finite(&node.matrix, &node.name)?;
    }
    Ok(nodes)
}

/// Returns the index of each node's parent.
fn read_parents(record: &mut Record<'_>, count: u32) -> Result<Vec<Option<usize>>> {
    let mut parents = Vec::new();
    for mut parent in record.array(record.fields, PARENTS, count, PARENT_SIZE)? {
        let parent = parent.u16()?;
        require!(
            parent == NO_PARENT || u32::from(parent) < count,
            Malformed,
            "a node has parent {parent}, but there are only {count}"
        );
        parents.push((parent != NO_PARENT).then_some(usize::from(parent)));
    }
    Ok(parents)
}

/// Multiplies each node's matrix by those of its ancestors. A parent may come after its child.
fn apply_parents(nodes: &mut [Node], mut unapplied: Vec<Option<usize>>) -> Result<()> {
    let mut chain = Vec::new();
    for start in 0..nodes.len() {
        let mut node = start;
        while let Some(parent) = unapplied[node] {
            require!(
                chain.len() < nodes.len(),
                Malformed,
                "the parents of node {} form a loop",
                nodes[start].name
            );
            chain.push(node);
            node = parent;
        }
        while let Some(child) = chain.pop() {
            nodes[child].matrix = nodes[node].matrix * nodes[child].matrix;
            unapplied[child] = None;
            node = child;
        }
    }
    Ok(())
}

fn read_render_set<'a>(record: &mut Record<'a>, start: Reader<'a>) -> Result<RenderSet> {
    let mut fields = start;
    let name = record.name(fields.u32()?)?;
    let material_identifier = record.name(fields.u32()?)?;
    let vertices = fields.u32()?;
    let indices = fields.u32()?;
    let material = record.path(fields.u64()?)?;
    let has_bones = fields.u8()? != 0;
    let node_count = fields.u8()?;

    let mut nodes = Vec::new();
    for mut node in record.array(start, SET_NODES, node_count.into(), NAME_SIZE)? {
        nodes.push(record.name(node.u32()?)?);
    }
    Ok(RenderSet {
        name,
        vertices,
        indices,
        material,
        material_identifier,
        has_bones,
        nodes,
    })
}

/// Returns the render sets of one level of detail. Unknown and repeated names are skipped.
fn read_level<'a>(
    record: &mut Record<'a>,
    level: Reader<'a>,
    by_name: &SetsByName,
) -> Result<Vec<usize>> {
    let count = level.offset_by(LEVEL_SET_COUNT)?.u16()?;
    let mut drawn = IndexSet::<usize>::new();
    for mut name in record.array(level, LEVEL_SETS, count.into(), NAME_SIZE)? {
        drawn.extend(by_name.get(&name.u32()?));
    }
    record.quota.consume(drawn.len() * size_of::<usize>())?;
    Ok(Vec::from_iter(drawn))
}
