//! Reads the record of a material, which is a shader and named properties of nine types.

use super::record::{self, NAME_SIZE, Record};
use super::{follow_pointer, name_id};
use crate::asset::prototype::Material;
use crate::asset::prototype::xml::writer::XmlWriter;
use crate::error::{Result, require};
use crate::format::bytes::Reader;

// The offsets of a material's fields.
const NAMES: u8 = 16;
const SLOTS: u8 = 24;
const VALUES: usize = 32;
const SHADER: u8 = 104;

const SLOT_SIZE: usize = 2;
const POINTER_SIZE: usize = 8;

const BOOLEAN: usize = 0;
const SIGNED: usize = 1;
const UNSIGNED: usize = 2;
const FLOAT: usize = 3;
const TEXTURE: usize = 4;
const VECTOR2: usize = 5;
const VECTOR3: usize = 6;
const VECTOR4: usize = 7;
/// The size of a value of each type. The last is a matrix.
const VALUE_SIZES: [usize; 9] = [1, 4, 4, 4, 8, 8, 12, 16, 64];

/// A property as the record stores it.
#[derive(Clone, Copy)]
struct Property<'a> {
    name: u32,
    /// An index into `VALUE_SIZES`.
    kind: usize,
    value: Reader<'a>,
}

/// A value, as far as an export needs it.
#[derive(Clone, Copy)]
enum Value {
    Number(f32),
    Texture(u64),
    Other,
}

/// The id of each property's name, and its value.
struct Properties(Vec<(u32, Value)>);

/// Reads the record of an `.mfm`.
pub fn read(record: &mut Record<'_>) -> Result<Material> {
    let properties = Properties::read(record)?;
    let shader = record.path(record.fields.offset_by(SHADER)?.u64()?)?;
    let shader = shader.as_deref().and_then(|path| path.rsplit('/').next());
    let alpha_reference = properties.number("alphaReference");

    Ok(Material {
        shader: shader.unwrap_or_default().to_owned(),
        diffuse: properties.texture("diffuseMap", record)?,
        metallic_gloss: properties.texture("metallicGlossMap", record)?,
        normal: properties.texture("normalMap", record)?,
        occlusion: properties.texture("ambientOcclusionMap", record)?,
        emissive_power: properties.number("emissivePower"),
        alpha_test: properties.is_set("alphaTestEnable"),
        alpha_reference: alpha_reference.map(|level| level.clamp(0.0, 255.0)),
        double_sided: properties.is_set("doubleSided"),
    })
}

/// Writes the whole record of an `.mfm` as XML.
pub fn to_xml(record: &mut Record<'_>) -> Result<String> {
    let mut fields = record.fields.offset_by(SHADER)?;
    XmlWriter::document(record.path, |xml| {
        record.write_path(xml, "fx", fields.u64()?)?;
        xml.value("collisionFlags", fields.u32()?)?;
        let sort_order = fields.i32()?;
        if sort_order != 0 {
            xml.value("sortOrder", sort_order)?;
        }
        for property in read_properties(record)? {
            let name = record.known_name(property.name)?;
            xml.named_element("property", &name, |xml| write_value(record, xml, property))?;
        }
        Ok(())
    })
}

fn write_value(record: &mut Record<'_>, xml: &mut XmlWriter, property: Property<'_>) -> Result<()> {
    let mut value = property.value;
    match property.kind {
        BOOLEAN => xml.value("Bool", record::flag(&mut value)?),
        SIGNED => xml.value("Int", value.i32()?),
        UNSIGNED => xml.value("UInt", value.u32()?),
        FLOAT => xml.numbers("Float", &[value.f32()?]),
        TEXTURE => record.write_path(xml, "Texture", value.u64()?),
        VECTOR2 => xml.numbers("Vector2", &record::numbers::<2>(&mut value)?),
        VECTOR3 => xml.numbers("Vector3", &record::numbers::<3>(&mut value)?),
        VECTOR4 => xml.numbers("Vector4", &record::numbers::<4>(&mut value)?),
        _ => record::write_matrix(xml, "Matrix", value),
    }
}

fn read_properties<'a>(record: &mut Record<'a>) -> Result<Vec<Property<'a>>> {
    let start = record.fields;
    let mut fields = start;
    let count = u32::from(fields.u16()?);
    let kind_counts: [u8; VALUE_SIZES.len()] = fields.array()?;
    // Other tools read these bytes as flags, so they are trusted as counts only if they add up.
    let are_counts = kind_counts.into_iter().map(u32::from).sum::<u32>() == count;

    let names = record.array(start, NAMES, count, NAME_SIZE)?;
    let slots = record.array(start, SLOTS, count, SLOT_SIZE)?;
    let mut properties = Vec::new();
    for (mut name, mut slot) in names.zip(slots) {
        let slot = slot.u16()?;
        let kind = usize::from(slot & 0xF);
        let position = slot >> 4;
        require!(
            kind < VALUE_SIZES.len(),
            Malformed,
            "a property is of unknown kind {kind}"
        );
        require!(
            !are_counts || position < kind_counts[kind].into(),
            Malformed,
            "a property has value {position} of kind {kind}, but there are only {}",
            kind_counts[kind]
        );
        properties.push(Property {
            name: name.u32()?,
            kind,
            value: locate_value(start, kind, position)?,
        });
    }
    Ok(properties)
}

impl Properties {
    fn read(record: &mut Record<'_>) -> Result<Self> {
        let mut values = Vec::new();
        for property in read_properties(record)? {
            values.push((property.name, read_value(property)?));
        }
        Ok(Self(values))
    }

    fn get(&self, name: &str) -> Option<Value> {
        let wanted = name_id(name);
        let found = self.0.iter().find(|(id, _)| *id == wanted);
        found.map(|&(_, value)| value)
    }

    fn number(&self, name: &str) -> Option<f32> {
        match self.get(name) {
            Some(Value::Number(number)) if number.is_finite() => Some(number),
            _ => None,
        }
    }

    fn is_set(&self, name: &str) -> bool {
        self.number(name).is_some_and(|number| number != 0.0)
    }

    fn texture(&self, name: &str, record: &mut Record<'_>) -> Result<Option<String>> {
        match self.get(name) {
            Some(Value::Texture(id)) => record.path(id),
            _ => Ok(None),
        }
    }
}

fn locate_value(material: Reader<'_>, kind: usize, position: u16) -> Result<Reader<'_>> {
    let pointer = material
        .offset_by((VALUES + kind * POINTER_SIZE) as u64)?
        .i64()?;
    let values = follow_pointer(
        material,
        pointer,
        u32::from(position) + 1,
        VALUE_SIZES[kind],
    )?;
    Ok(values.record(material, position.into()))
}

fn read_value(property: Property<'_>) -> Result<Value> {
    let mut value = property.value;
    Ok(match property.kind {
        BOOLEAN => Value::Number(value.u8()?.into()),
        SIGNED => Value::Number(value.i32()? as f32),
        UNSIGNED => Value::Number(value.u32()? as f32),
        FLOAT => Value::Number(value.f32()?),
        TEXTURE => Value::Texture(value.u64()?),
        _ => Value::Other,
    })
}
