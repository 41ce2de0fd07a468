//! The armour of a `.geometry` file: plates of loose triangles, which use no buffers.

use crate::asset::geometry::vertex::Format;
use crate::asset::gltf::Vertex;
use crate::error::{Result, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::limit::Allowance;

pub const RECORD_SIZE: usize = 32;
const NAME_SIZE: u32 = 16;
const VERSION_MARK: u32 = 0x8000_0001;
const BOUNDING_BOX_SIZE: u32 = 24;
/// What a plate's node in the glTF costs, roughly. Even a plate with no vertices has one.
const NODE_COST: usize = 512;

pub struct Plate {
    pub material: u16,
    pub layer: u16,
    /// Three for each triangle.
    pub vertices: Vec<Vertex>,
}

/// The plates of one armour record.
pub fn read(record: Reader<'_>, allowance: &mut Allowance) -> Result<Vec<Plate>> {
    // Against a vertex buffer's record, the pointer and the size have changed places.
    let mut fields = record;
    let size = fields.u64()?;
    let _name = fields.take(NAME_SIZE)?;
    let body_at = fields.u32()?;

    let mut body = Reader::little(record.ahead(body_at)?.take(size)?);
    let mark = body.u32()?;
    let _bounds = body.take(BOUNDING_BOX_SIZE)?;
    let count = body.u32()?;
    require!(
        mark == VERSION_MARK,
        Unsupported,
        "unsupported version {mark:#x}"
    );

    let mut plates = Vec::new();
    for _ in 0..count {
        alloc::try_push(&mut plates, read_plate(&mut body, allowance)?)?;
    }
    Ok(plates)
}

fn read_plate(body: &mut Reader<'_>, allowance: &mut Allowance) -> Result<Plate> {
    let material = body.u16()?;
    let layer = body.u16()?;
    let _bounds = body.take(BOUNDING_BOX_SIZE)?;
    let count = body.u32()?;
    require!(
        count.is_multiple_of(3),
        Malformed,
        "{count} vertices do not make whole triangles"
    );
    allowance.spend(NODE_COST)?;

    let stride = Format::ARMOUR.width();
    let vertices = Format::ARMOUR.read_many(*body, count, stride, allowance)?;
    *body = body.ahead(u64::from(count) * stride as u64)?;
    Ok(Plate {
        material,
        layer,
        vertices,
    })
}
