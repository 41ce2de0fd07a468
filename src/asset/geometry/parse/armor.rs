//! Reads the armor of a `.geometry` file. Its plates are lists of triangles that use no buffers.

use crate::asset::geometry::vertex::VertexFormat;
use crate::asset::gltf::Vertex;
use crate::error::{Result, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::quota::Quota;

/// The size of an armor record in its table.
pub const RECORD_SIZE: usize = 32;
const NAME_SIZE: u32 = 16;
const VERSION: u32 = 0x8000_0001;
const BOUNDING_BOX_SIZE: u32 = 24;
/// The approximate memory of a plate's glTF node. Even a plate with no vertices has one.
const NODE_COST: usize = 512;

/// One armor plate. Its material and layer are the key to its thickness in the game data.
pub struct Plate {
    pub material: u16,
    pub layer: u16,
    /// Three for each triangle.
    pub vertices: Vec<Vertex>,
}

/// Reads the plates of one armor record.
pub fn read(record: Reader<'_>, quota: &mut Quota) -> Result<Vec<Plate>> {
    // The size and the pointer are in the opposite order to those of a vertex buffer.
    let mut fields = record;
    let size = fields.u64()?;
    let _name = fields.take(NAME_SIZE)?;
    let body_at = fields.u32()?;

    let mut body = Reader::little_endian(record.offset_by(body_at)?.take(size)?);
    let version = body.u32()?;
    let _bounds = body.take(BOUNDING_BOX_SIZE)?;
    let count = body.u32()?;
    require!(
        version == VERSION,
        Unsupported,
        "unsupported version {version:#x}"
    );

    let mut plates = Vec::new();
    for _ in 0..count {
        alloc::try_push(&mut plates, read_plate(&mut body, quota)?)?;
    }
    Ok(plates)
}

fn read_plate(body: &mut Reader<'_>, quota: &mut Quota) -> Result<Plate> {
    let material = body.u16()?;
    let layer = body.u16()?;
    let _bounds = body.take(BOUNDING_BOX_SIZE)?;
    let count = body.u32()?;
    require!(
        count.is_multiple_of(3),
        Malformed,
        "{count} vertices do not make whole triangles"
    );
    quota.consume(NODE_COST)?;

    let stride = VertexFormat::ARMOR.read_size();
    let vertices = VertexFormat::ARMOR.read_many(*body, count, stride, quota)?;
    *body = body.offset_by(u64::from(count) * stride as u64)?;
    Ok(Plate {
        material,
        layer,
        vertices,
    })
}
