//! Reads the vertex and index buffers of a `.geometry` file, raw or compressed by meshoptimizer.

use std::borrow::Cow;
use std::fmt::Debug;

use optimesh::indexcodec::decode_index_buffer;
use optimesh::vertexcodec::decode_vertex_buffer;

use crate::asset::geometry::vertex::VertexFormat;
use crate::asset::gltf::Vertex;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::quota::Quota;

const ENCODED_MAGIC: &[u8] = b"ENCD";
const MAX_NAME_SIZE: u32 = 256;

/// A decompressed vertex buffer, whose vertices are still in their stored format.
pub struct VertexBuffer<'a> {
    pub format: VertexFormat,
    stride: usize,
    bytes: Cow<'a, [u8]>,
}

impl<'a> VertexBuffer<'a> {
    /// The size of a vertex buffer's record in its table.
    pub const RECORD_SIZE: usize = 32;

    /// Reads the buffer that a record describes, and decompresses it if needed.
    pub fn read(record: Reader<'a>, quota: &mut Quota) -> Result<Self> {
        let mut fields = record;
        let data_at = fields.i64()?;
        let format_name = read_name(&mut fields)?;
        let size = fields.u32()?;
        let stride = usize::from(fields.u16()?);

        let format = VertexFormat::from_name(format_name, stride)?;
        let stored = record.offset_by(data_at)?.take(size)?;
        let bytes = match MeshoptStream::read(stored)? {
            Some(encoded) => Cow::Owned(encoded.vertices(stride, quota)?),
            None => Cow::Borrowed(stored),
        };
        Ok(Self {
            format,
            stride,
            bytes,
        })
    }

    /// Returns `count` undecoded vertices, starting at vertex `first`.
    pub fn records(&self, first: u32, count: u32) -> Result<VertexRecords<'_>> {
        let stride = self.stride as u64;
        let mut start = Reader::little_endian(&self.bytes).offset_by(u64::from(first) * stride)?;
        Ok(VertexRecords {
            format: self.format,
            stride: self.stride,
            bytes: start.take(u64::from(count) * stride)?,
        })
    }

    /// Decodes `count` vertices, starting at vertex `first`.
    pub fn vertices(&self, first: u32, count: u32, quota: &mut Quota) -> Result<Vec<Vertex>> {
        let offset = u64::from(first) * self.stride as u64;
        let start = Reader::little_endian(&self.bytes).offset_by(offset)?;
        self.format.read_many(start, count, self.stride, quota)
    }
}

/// The vertices of a run, as they are stored.
pub struct VertexRecords<'a> {
    pub format: VertexFormat,
    stride: usize,
    bytes: &'a [u8],
}

impl<'a> VertexRecords<'a> {
    /// Iterates over the bytes of each vertex.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &'a [u8]> {
        self.bytes.chunks_exact(self.stride)
    }
}

/// A decompressed index buffer.
pub struct IndexBuffer(Vec<u32>);

impl IndexBuffer {
    /// The size of an index buffer's record in its table.
    pub const RECORD_SIZE: usize = 16;

    /// Reads the buffer that a record describes, and decompresses it if needed.
    pub fn read(record: Reader<'_>, quota: &mut Quota) -> Result<Self> {
        let mut fields = record;
        let data_at = fields.i64()?;
        let size = fields.u32()?;
        let _is_wide = fields.u16()?;
        let width = fields.u16()?;
        require!(
            matches!(width, 2 | 4),
            Unsupported,
            "unsupported index width {width}"
        );

        let stored = record.offset_by(data_at)?.take(size)?;
        let indices = match MeshoptStream::read(stored)? {
            Some(encoded) => encoded.indices(quota)?,
            None => raw_indices(stored, width.into(), quota)?,
        };
        Ok(Self(indices))
    }

    /// Like [`slice`](Self::slice), but copies the indices and charges them to `quota`.
    pub fn triangles(&self, first: u32, count: u32, quota: &mut Quota) -> Result<Vec<u32>> {
        let indices = self.slice(first, count)?;
        quota.consume(size_of_val(indices))?;
        alloc::try_to_vec(indices)
    }

    /// Returns `count` indices, starting at `first`. They must make whole triangles.
    pub fn slice(&self, first: u32, count: u32) -> Result<&[u32]> {
        require_whole_triangles(count)?;
        let from_first = self.0.get(first as usize..);
        let Some(indices) = from_first.and_then(|rest| rest.get(..count as usize)) else {
            return Err(error!(
                Malformed,
                "{count} indices from {first} on leave their buffer"
            ));
        };
        Ok(indices)
    }
}

fn raw_indices(stored: &[u8], width: usize, quota: &mut Quota) -> Result<Vec<u32>> {
    let count = stored.len() / width;
    quota.consume(count as u64 * size_of::<u32>() as u64)?;

    let mut source = Reader::little_endian(stored);
    let mut indices = alloc::try_with_capacity(count)?;
    for _ in 0..count {
        let index = match width {
            2 => source.u16()?.into(),
            _ => source.u32()?,
        };
        indices.push(index);
    }
    Ok(indices)
}

fn require_whole_triangles(count: u32) -> Result<()> {
    require!(
        count.is_multiple_of(3),
        Malformed,
        "{count} indices do not make whole triangles"
    );
    Ok(())
}

/// A meshoptimizer stream, and how many elements it holds.
struct MeshoptStream<'a> {
    count: u32,
    stream: &'a [u8],
}

impl<'a> MeshoptStream<'a> {
    /// Returns the stream in a buffer's data, or None if the data is not compressed.
    fn read(stored: &'a [u8]) -> Result<Option<Self>> {
        let Some(after_magic) = stored.strip_prefix(ENCODED_MAGIC) else {
            return Ok(None);
        };
        let mut fields = Reader::little_endian(after_magic);
        let count = fields.u32()?;
        let stream = fields.remaining();
        Ok(Some(Self { count, stream }))
    }

    fn vertices(&self, stride: usize, quota: &mut Quota) -> Result<Vec<u8>> {
        let size = u64::from(self.count) * stride as u64;
        quota.consume(size)?;

        let mut bytes = alloc::try_zeroed(size as usize)?;
        decode_vertex_buffer(&mut bytes, self.count as usize, stride, self.stream)
            .map_err(bad_stream)?;
        Ok(bytes)
    }

    fn indices(&self, quota: &mut Quota) -> Result<Vec<u32>> {
        require_whole_triangles(self.count)?;
        quota.consume(u64::from(self.count) * size_of::<u32>() as u64)?;

        let mut indices = alloc::try_zeroed(self.count as usize)?;
        decode_index_buffer(&mut indices, self.stream).map_err(bad_stream)?;
        Ok(indices)
    }
}

fn bad_stream(cause: impl Debug) -> Error {
    error!(
        Malformed,
        "its meshoptimizer stream is not valid ({cause:?})"
    )
}

/// Reads a name. It is a small record of its own, so its pointer is relative to its own start.
fn read_name<'a>(fields: &mut Reader<'a>) -> Result<&'a [u8]> {
    let record = *fields;
    let size = fields.u32()?;
    let _padding = fields.u32()?;
    let text_at = fields.i64()?;
    require!(size <= MAX_NAME_SIZE, Malformed, "a name of {size} bytes");

    let text = record.offset_by(text_at)?.take(size)?;
    Ok(text.strip_suffix(b"\0").unwrap_or(text))
}
