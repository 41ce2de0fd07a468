//! Writes the record of a visual as XML.

use super::{
    BOX_MAX, BOX_MIN, GEOMETRY, LEVEL_COUNT, LEVEL_SET_COUNT, LEVEL_SETS, LEVEL_SIZE, LEVELS,
    MATRICES, NAMES, NODE_COUNT, SET_COUNT, SET_NODES, SET_SIZE, SETS, WATER_FLAGS, read_parents,
};
use crate::asset::prototype::assets::read_count;
use crate::asset::prototype::assets::record::{self, MATRIX_SIZE, NAME_SIZE, Record};
use crate::asset::prototype::name_id;
use crate::asset::prototype::xml::MAX_DEPTH;
use crate::asset::prototype::xml::writer::XmlWriter;
use crate::error::{Result, require};
use crate::format::bytes::Reader;

/// A node, with the indices of the nodes that have it as their parent.
struct TreeNode<'a> {
    name: u32,
    matrix: Reader<'a>,
    children: Vec<usize>,
}

/// Writes the whole record of a `.visual` as XML.
pub fn to_xml(record: &mut Record<'_>) -> Result<String> {
    let fields = record.fields;
    XmlWriter::document(record.path, |xml| {
        xml.element("skeleton", |xml| write_skeleton(record, xml))?;
        write_unusual_geometry(record, xml)?;
        xml.element("properties", |xml| {
            let mut flags = fields.offset_by(WATER_FLAGS)?;
            xml.value("underwaterModel", record::flag(&mut flags)?)?;
            xml.value("abovewaterModel", record::flag(&mut flags)?)
        })?;
        xml.element("boundingBox", |xml| {
            for (tag, offset) in [("min", BOX_MIN), ("max", BOX_MAX)] {
                xml.numbers(tag, &record::numbers::<3>(&mut fields.offset_by(offset)?)?)?;
            }
            Ok(())
        })?;
        xml.element("renderSets", |xml| {
            let count = fields.offset_by(SET_COUNT)?.u16()?;
            for set in record.array(fields, SETS, count.into(), SET_SIZE)? {
                xml.element("renderSet", |xml| write_render_set(record, xml, set))?;
            }
            Ok(())
        })?;
        xml.element("lods", |xml| {
            let count = fields.offset_by(LEVEL_COUNT)?.u8()?;
            for level in record.array(fields, LEVELS, count.into(), LEVEL_SIZE)? {
                xml.element("lod", |xml| write_level(record, xml, level))?;
            }
            Ok(())
        })
    })
}

/// Names the geometry, unless it has the visual's name as in all of the SDK.
fn write_unusual_geometry(record: &mut Record<'_>, xml: &mut XmlWriter) -> Result<()> {
    let id = record.fields.offset_by(GEOMETRY)?.u64()?;
    let Some(path) = record.sibling_path(id, "geometry")? else {
        return Ok(());
    };
    let stem = record.path.rsplit_once('.').map(|(stem, _)| stem);
    if path.strip_suffix(".geometry") == stem {
        return Ok(());
    }
    record.write_path(xml, "geometry", id)
}

fn write_skeleton(record: &mut Record<'_>, xml: &mut XmlWriter) -> Result<()> {
    let fields = record.fields;
    let count = read_count(&mut fields.offset_by(NODE_COUNT)?)?;
    let names = record.array(fields, NAMES, count, NAME_SIZE)?;
    let matrices = record.array(fields, MATRICES, count, MATRIX_SIZE)?;
    let mut nodes = Vec::new();
    for (mut name, matrix) in names.zip(matrices) {
        nodes.push(TreeNode {
            name: name.u32()?,
            matrix,
            children: Vec::new(),
        });
    }

    let mut roots = Vec::new();
    for (index, parent) in read_parents(record, count)?.into_iter().enumerate() {
        match parent {
            Some(parent) => nodes[parent].children.push(index),
            None => roots.push(index),
        }
    }

    // No root leads to a node that is its own ancestor.
    let written = write_nodes(record, xml, &nodes, &roots, 1)?;
    require!(
        written == nodes.len(),
        Malformed,
        "the parents of a node form a loop"
    );
    Ok(())
}

/// Writes the nodes at these indices with all their descendants, and returns how many that were.
fn write_nodes(
    record: &mut Record<'_>,
    xml: &mut XmlWriter,
    nodes: &[TreeNode<'_>],
    siblings: &[usize],
    depth: usize,
) -> Result<usize> {
    let mut written = siblings.len();
    for &index in siblings {
        require!(
            depth <= MAX_DEPTH,
            Limit,
            "nodes are nested deeper than the limit of {MAX_DEPTH}"
        );
        let node = &nodes[index];
        xml.element("node", |xml| {
            record.write_name(xml, "identifier", node.name)?;
            record::write_matrix(xml, "transform", node.matrix)?;
            written += write_nodes(record, xml, nodes, &node.children, depth + 1)?;
            Ok(())
        })?;
    }
    Ok(written)
}

fn write_render_set<'a>(
    record: &mut Record<'a>,
    xml: &mut XmlWriter,
    set: Reader<'a>,
) -> Result<()> {
    let mut fields = set;
    let name = record.known_name(fields.u32()?)?;
    let material_name = fields.u32()?;
    xml.text("name", &name)?;
    // The SDK leaves out the names of the two runs, since they follow from the set's name.
    for tag in ["vertices", "indices"] {
        let run = fields.u32()?;
        if run != name_id(&format!("{name}.{tag}")) {
            record.write_name(xml, tag, run)?;
        }
    }

    let material = fields.u64()?;
    xml.value("treatAsWorldSpaceObject", record::flag(&mut fields)?)?;
    xml.element("nodes", |xml| {
        for mut node in record.array(set, SET_NODES, fields.u8()?.into(), NAME_SIZE)? {
            record.write_name(xml, "node", node.u32()?)?;
        }
        Ok(())
    })?;
    xml.element("material", |xml| {
        record.write_name(xml, "identifier", material_name)?;
        record.write_path(xml, "mfm", material)
    })
}

fn write_level<'a>(record: &mut Record<'a>, xml: &mut XmlWriter, level: Reader<'a>) -> Result<()> {
    let mut fields = level;
    xml.numbers("extent", &[fields.f32()?])?;
    xml.value("castsShadow", record::flag(&mut fields)?)?;
    xml.element("renderSets", |xml| {
        let count = level.offset_by(LEVEL_SET_COUNT)?.u16()?;
        for mut name in record.array(level, LEVEL_SETS, count.into(), NAME_SIZE)? {
            record.write_name(xml, "renderSet", name.u32()?)?;
        }
        Ok(())
    })
}
