//! Decodes the vertex formats of a `.geometry` file, and has helpers for the decoded triangles.

use glam::Vec3;
use half::f16;

use crate::asset::gltf::{FULL_WEIGHT, Vertex};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::quota::Quota;

const POSITION_SIZE: usize = 12;
const NORMAL_SIZE: usize = 4;
const UV_SIZE: usize = 4;
/// The size of three bone numbers and their weights.
const BONES_SIZE: usize = 8;
/// meshoptimizer supports only strides up to this, in multiples of [`STRIDE_UNIT`].
const MAX_STRIDE: usize = 256;
const STRIDE_UNIT: usize = 4;
/// A bone is stored as the first of its three rows in a table of matrices.
const ROWS_PER_BONE: u8 = 3;

/// The fields that follow those of a [`Vertex`] in some formats.
#[derive(Debug, Clone, Copy, Default)]
pub struct ExtraAttributes {
    /// The positions of three bones among the nodes of the render set.
    pub bones: [u8; 3],
    /// The weights of the first two bones, as they are stored.
    stored_weights: [u8; 2],
    pub tangent: Option<Vec3>,
}

impl ExtraAttributes {
    /// Returns the weight of each bone. They add up to [`FULL_WEIGHT`].
    ///
    /// The third bone takes what the first two leave. If those have too much, they are scaled down.
    pub fn weights(&self) -> [u8; 3] {
        let [first, second] = self.stored_weights;
        if let Some(sum) = first.checked_add(second) {
            return [first, second, FULL_WEIGHT - sum];
        }
        let sum = u16::from(first) + u16::from(second);
        let first = (u16::from(first) * u16::from(FULL_WEIGHT) / sum) as u8;
        [first, FULL_WEIGHT - first, 0]
    }
}

/// The attributes that each vertex of a buffer has.
#[derive(Debug, Clone, Copy)]
pub struct VertexFormat {
    pub uv_sets: usize,
    pub has_bones: bool,
    has_tangents: bool,
}

impl VertexFormat {
    /// The format of armor vertices, which have only a position and a normal.
    pub const ARMOR: Self = Self {
        uv_sets: 0,
        has_bones: false,
        has_tangents: false,
    };

    /// Derives a format from its name, such as `set3/xyznuvtbpc`, which lists the fields in order.
    ///
    /// Fails unless `stride` holds the fields that are exported. The rest of a vertex is skipped.
    pub fn from_name(name: &[u8], stride: usize) -> Result<Self> {
        let name = String::from_utf8_lossy(name);
        let unsupported = || error!(Unsupported, "unsupported vertex format {name}");
        let fields = name.trim_start_matches("set3/").trim_end_matches("pc");

        // Every format starts with a position, a normal and texture coordinates.
        let mut rest = fields.strip_prefix("xyznuv").ok_or_else(unsupported)?;
        let format = Self {
            uv_sets: if take_field(&mut rest, "2") { 2 } else { 1 },
            has_bones: take_field(&mut rest, "iiiww"),
            has_tangents: take_field(&mut rest, "t"),
        };
        // A binormal may follow, and then a wire's radius, a vertex number or a color.
        take_field(&mut rest, "b");
        if !["", "r", "i", "oi"].contains(&rest) {
            return Err(unsupported());
        }

        let size = format.read_size()
            + BONES_SIZE * usize::from(format.has_bones)
            + NORMAL_SIZE * usize::from(format.has_tangents);
        require!(
            (size..=MAX_STRIDE).contains(&stride) && stride.is_multiple_of(STRIDE_UNIT),
            Malformed,
            "impossible stride {stride} for the vertex format {name}"
        );
        Ok(format)
    }

    /// Returns how many bytes of each vertex [`read`](Self::read) consumes.
    pub fn read_size(self) -> usize {
        POSITION_SIZE + NORMAL_SIZE + UV_SIZE * self.uv_sets
    }

    /// Reads `count` vertices that start `stride` bytes apart.
    pub fn read_many(
        self,
        start: Reader<'_>,
        count: u32,
        stride: usize,
        quota: &mut Quota,
    ) -> Result<Vec<Vertex>> {
        let records = start.records(count, stride)?;
        quota.consume(u64::from(count) * size_of::<Vertex>() as u64)?;

        let mut vertices = alloc::try_with_capacity(count as usize)?;
        for record in records {
            vertices.push(self.read(record)?);
        }
        Ok(vertices)
    }

    /// Decodes the bones and the tangent from the bytes of one whole vertex.
    pub fn read_extras(self, record: &[u8]) -> Result<ExtraAttributes> {
        let mut fields = Reader::little_endian(record).offset_by(self.read_size() as u64)?;
        let mut extra = ExtraAttributes::default();
        if self.has_bones {
            let [rows @ .., _, _, second, first, _] = fields.array::<BONES_SIZE>()?;
            extra.bones = rows.map(|row| row / ROWS_PER_BONE);
            extra.stored_weights = [first, second];
        }
        if self.has_tangents {
            extra.tangent = Some(decode_normal(fields.array()?));
        }
        Ok(extra)
    }

    /// Decodes the position, the normal and the texture coordinates of one vertex.
    pub fn read(self, mut fields: Reader<'_>) -> Result<Vertex> {
        let position = Vec3::new(fields.f32()?, fields.f32()?, fields.f32()?);
        let normal = decode_normal(fields.array()?);

        let mut uvs = [[0.0; 2]; 2];
        for coordinate in uvs[..self.uv_sets].as_flattened_mut() {
            *coordinate = decode_uv(fields.u16()?);
        }
        Ok(Vertex {
            position,
            normal,
            uvs,
        })
    }
}

/// Removes `field` from the start of a format's name, and returns whether it was there.
fn take_field(name: &mut &str, field: &str) -> bool {
    let rest = name.strip_prefix(field);
    *name = rest.unwrap_or(name);
    rest.is_some()
}

/// Decodes a unit vector from unsigned bytes that span -1 to 1.
///
/// No byte maps to zero, so the vector can always be normalized.
fn decode_normal([x, y, z, _]: [u8; NORMAL_SIZE]) -> Vec3 {
    let normal = Vec3::from([x, y, z].map(|byte| f32::from(byte) / 127.5 - 1.0));
    normal / normal.length()
}

/// Decodes a texture coordinate, which is stored as its distance from the middle of the texture.
fn decode_uv(bits: u16) -> f32 {
    let coordinate = f16::from_bits(bits).to_f32() + 0.5;
    // glTF allows no NaN or infinity, which meshes without a texture may hold here.
    if coordinate.is_finite() {
        coordinate
    } else {
        0.0
    }
}

/// Returns the mean cosine between the triangles' face normals and their stored normals.
///
/// It is near 1 if they agree, and near -1 if the mesh is mirrored. The indices must be in range.
pub fn normal_agreement(vertices: &[Vertex], indices: &[u32]) -> f32 {
    let (triangles, _) = indices.as_chunks::<3>();
    let mut sum = 0.0;
    for triangle in triangles {
        let corners = triangle.map(|index| &vertices[index as usize]);
        let cosine = triangle_normal_agreement(corners);
        // A triangle with no area has no face normal.
        if cosine.is_finite() {
            sum += cosine;
        }
    }
    sum / triangles.len().max(1) as f32
}

fn triangle_normal_agreement([a, b, c]: [&Vertex; 3]) -> f32 {
    let facing = (b.position - a.position)
        .cross(c.position - a.position)
        .normalize();
    (facing.dot(a.normal) + facing.dot(b.normal) + facing.dot(c.normal)) / 3.0
}

/// Turns each triangle over, so that its front becomes its back.
pub fn reverse_winding(indices: &mut [u32]) {
    for triangle in indices.chunks_exact_mut(3) {
        triangle.swap(1, 2);
    }
}

/// Returns the vector at length 1, or None if it is too short or too long to have a direction.
///
/// `Vec3::try_normalize` also accepts a subnormal squared length, and is then far from length 1.
pub fn checked_normalize(vector: Vec3) -> Option<Vec3> {
    let has_direction = vector.length_squared().is_normal();
    has_direction.then(|| vector / vector.length())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn the_name_gives_the_fields() {
        // The name, the stride, the sets of texture coordinates, and the offset of the tangent.
        let formats = [
            ("set3/xyznuvpc", 20, 1, None),
            ("set3/xyznuviiiwwr", 32, 1, None),
            ("set3/xyznuvtpc", 24, 1, Some(20)),
            ("set3/xyznuviiiwwtpc", 32, 1, Some(28)),
            ("set3/xyznuv2pc", 24, 2, None),
            ("set3/xyznuv2iiiwwpc", 32, 2, None),
            ("set3/xyznuv2tipc", 32, 2, Some(24)),
            ("set3/xyznuv2iiiwwtbpc", 40, 2, Some(32)),
        ];
        for (name, stride, uv_sets, tangent_at) in formats {
            let format = VertexFormat::from_name(name.as_bytes(), stride).unwrap();
            let record = Vec::from_iter(0..stride as u8);
            let tangent = tangent_at.map(|at| decode_normal([at, at + 1, at + 2, 0]));

            assert_eq!(format.uv_sets, uv_sets, "{name}");
            assert_eq!(format.read_extras(&record).unwrap().tangent, tangent);
        }
    }

    #[test]
    fn a_stride_may_have_padding_but_must_hold_the_exported_fields() {
        let parse = |stride| VertexFormat::from_name(b"set3/xyznuviiiwwtpc", stride);

        for stride in [32, 36, 256] {
            assert!(parse(stride).is_ok(), "{stride}");
        }
        for stride in [0, 28, 34, 260] {
            let error = parse(stride).unwrap_err();
            assert!(error.to_string().contains("impossible stride"), "{stride}");
        }
    }

    #[test]
    fn the_weights_of_three_bones_add_up_to_one() {
        let format = VertexFormat::from_name(b"set3/xyznuviiiwwpc", 28).unwrap();
        let cases = [
            ([0, 255], [255, 0, 0]),
            ([55, 150], [150, 55, 50]),
            ([0, 0], [0, 0, 255]),
            ([100, 200], [170, 85, 0]),
        ];
        for ([second, first], weights) in cases {
            let record = [&[0; 20][..], &[6, 3, 9, 0, 0, second, first, 0]].concat();
            let extra = format.read_extras(&record).unwrap();

            assert_eq!(extra.bones, [2, 1, 3]);
            assert_eq!(extra.weights(), weights);
        }
    }

    #[test]
    fn oi_may_have_four_bytes_or_none() {
        for stride in [28, 32] {
            assert!(VertexFormat::from_name(b"set3/xyznuvtboi", stride).is_ok());
        }
    }

    #[test]
    fn an_unknown_field_is_unsupported() {
        for name in ["", "set3/xyzpc", "set3/xyznuvqpc", "set3/xyznuvtbiiiwwpc"] {
            let error = VertexFormat::from_name(name.as_bytes(), 36).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Unsupported, "{name}");
        }
    }
}
