//! Reads the records of models and of skeleton extenders.

use super::record::{self, MATRIX_SIZE, NAME_SIZE, PATH_SIZE, Record};
use crate::asset::prototype::{ExtenderNode, Model};
use crate::error::{Result, error};

// The offsets of a model's fields.
const EXTENDER_COUNT: u8 = 8;
const EXTENDERS: u8 = 16;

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
