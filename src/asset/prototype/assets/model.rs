//! Reads the records of models and of skeleton extenders.

use super::read_count;
use super::record::{self, MATRIX_SIZE, NAME_SIZE, PATH_SIZE, Record};
use crate::asset::prototype::xml::writer::XmlWriter;
use crate::asset::prototype::{ExtenderNode, Model};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;

// The offsets of a model's fields.
const EXTENDER_COUNT: u8 = 8;
const EXTENDERS: u8 = 16;

const DYE_SIZE: usize = 32;
const TINT_NAMES: u8 = 16;
const TINT_MATERIALS: u8 = 24;

/// What every `.model` of the SDK has as its `metaData`. A record does not store it.
const META_DATA: &str = "Wargaming.net";

/// The offsets of the fields that moved when a model got its extenders.
struct ModelOffsets {
    /// Three bytes: the kind of fitting, the number of animations and the number of dyes.
    counts: u8,
    animations: u8,
    dyes: u8,
}

const WITH_EXTENDERS: ModelOffsets = ModelOffsets {
    counts: 9,
    animations: 24,
    dyes: 32,
};
const WITHOUT_EXTENDERS: ModelOffsets = ModelOffsets {
    counts: 8,
    animations: 16,
    dyes: 24,
};

// The offsets of an extender's fields.
const NODE_COUNT: u8 = 2;
const NAMES: u8 = 8;
const PARENTS: u8 = 16;
const MATRICES: u8 = 24;

/// Reads the record of a `.model`.
pub fn read(record: &mut Record<'_>) -> Result<Model> {
    let fields = record.fields;
    let visual = record.sibling_path(fields.offset_by(0)?.u64()?, "visual")?;
    let visual = visual.ok_or_else(|| error!(Malformed, "the model names no visual"))?;

    let mut extenders = Vec::new();
    if record.assets.tables.has_extenders {
        let count = fields.offset_by(EXTENDER_COUNT)?.u8()?;
        for mut id in record.array(fields, EXTENDERS, count.into(), PATH_SIZE)? {
            extenders.extend(record.sibling_path(id.u64()?, "skel_ext")?);
        }
    }
    Ok(Model {
        visual,
        extenders,
        next_lod: None,
    })
}

/// Reads the record of a `.skel_ext`.
pub fn read_extender(record: &mut Record<'_>) -> Result<Vec<ExtenderNode>> {
    let fields = record.fields;
    let count = fields.offset_by(NODE_COUNT)?.u16()?.into();
    let names = record.array(fields, NAMES, count, NAME_SIZE)?;
    let parents = record.array(fields, PARENTS, count, NAME_SIZE)?;
    let matrices = record.array(fields, MATRICES, count, MATRIX_SIZE)?;

    let mut nodes = Vec::new();
    for ((mut name, mut parent), matrix) in names.zip(parents).zip(matrices) {
        let node = ExtenderNode {
            name: record.name(name.u32()?)?,
            parent: record.name(parent.u32()?)?,
            matrix: record::matrix(matrix)?,
        };
        record::check_finite(&node.matrix, &node.name)?;
        nodes.push(node);
    }
    Ok(nodes)
}

/// Writes the whole record of a `.model` as XML.
pub fn to_xml(record: &mut Record<'_>) -> Result<String> {
    let fields = record.fields;
    let has_extenders = record.assets.tables.has_extenders;
    let offsets = if has_extenders {
        WITH_EXTENDERS
    } else {
        WITHOUT_EXTENDERS
    };
    let [misc_type, animation_count, dye_count] = fields.offset_by(offsets.counts)?.array()?;
    let visual = fields.offset_by(0)?.u64()?;
    require!(
        !record::is_no_path(visual),
        Malformed,
        "the model names no visual"
    );

    XmlWriter::document(record.path, |xml| {
        record.write_path(xml, "visual", visual)?;
        if misc_type != 0 {
            xml.value("miscType", misc_type)?;
        }
        xml.element("animations", |xml| {
            write_paths(
                record,
                xml,
                "animation",
                offsets.animations,
                animation_count,
            )
        })?;
        xml.element("dyes", |xml| {
            let mut dyes = record.array(fields, offsets.dyes, dye_count.into(), DYE_SIZE)?;
            dyes.try_for_each(|dye| xml.element("dye", |xml| write_dye(record, xml, dye)))
        })?;
        if has_extenders {
            let count = fields.offset_by(EXTENDER_COUNT)?.u8()?;
            xml.element("skeletonExtenders", |xml| {
                write_paths(record, xml, "skeletonExtender", EXTENDERS, count)
            })?;
        }
        xml.text("metaData", META_DATA)
    })
}

/// Writes an element for each path of the array whose pointer is at `offset`.
fn write_paths(
    record: &mut Record<'_>,
    xml: &mut XmlWriter,
    tag: &str,
    offset: u8,
    count: u8,
) -> Result<()> {
    for mut id in record.array(record.fields, offset, count.into(), PATH_SIZE)? {
        record.write_path(xml, tag, id.u64()?)?;
    }
    Ok(())
}

fn write_dye<'a>(record: &mut Record<'a>, xml: &mut XmlWriter, dye: Reader<'a>) -> Result<()> {
    let mut fields = dye;
    record.write_name(xml, "matter", fields.u32()?)?;
    record.write_name(xml, "replaces", fields.u32()?)?;
    let count = read_count(&mut fields)?;
    let names = record.array(dye, TINT_NAMES, count, NAME_SIZE)?;
    let materials = record.array(dye, TINT_MATERIALS, count, PATH_SIZE)?;
    for (mut name, mut material) in names.zip(materials) {
        xml.element("tint", |xml| {
            record.write_name(xml, "name", name.u32()?)?;
            record.write_path(xml, "mfm", material.u64()?)
        })?;
    }
    Ok(())
}

/// Writes the whole record of a `.skel_ext` as XML.
pub fn extender_to_xml(record: &mut Record<'_>) -> Result<String> {
    let fields = record.fields;
    let count = fields.offset_by(NODE_COUNT)?.u16()?.into();
    let names = record.array(fields, NAMES, count, NAME_SIZE)?;
    let parents = record.array(fields, PARENTS, count, NAME_SIZE)?;
    let matrices = record.array(fields, MATRICES, count, MATRIX_SIZE)?;

    XmlWriter::document(record.path, |xml| {
        xml.value("exported", record::flag(&mut fields.offset_by(0)?)?)?;
        for ((mut name, mut parent), matrix) in names.zip(parents).zip(matrices) {
            xml.element("node", |xml| {
                record.write_name(xml, "identifier", name.u32()?)?;
                record.write_name(xml, "parent", parent.u32()?)?;
                record::write_matrix(xml, "transform", matrix)
            })?;
        }
        Ok(())
    })
}
