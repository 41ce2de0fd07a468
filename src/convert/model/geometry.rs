//! Parses a `.geometry` file. Each pointer counts from the start of the record that holds it.

use std::borrow::Cow;

use super::vertex::{Format, Vertex};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;

const HEADER_SIZE: i64 = 72;
const ENCODED_MARK: &[u8] = b"ENCD";
const ARMOUR_MARK: u32 = 0x8000_0001;
const BOX_SIZE: u32 = 24;
/// The game's largest models have about 100 draws.
const MAX_RUNS: u32 = 4096;
/// meshoptimizer packs at most 64 to 1, and a vertex is then widened to floats.
const MAX_DECODED_PER_FILE_BYTE: u64 = 256;
const MAX_DECODED: u64 = 1 << 30;
/// What a plate's node in the glTF costs, roughly.
const NODE_COST: usize = 512;

pub struct Geometry {
    pub vertex_runs: Vec<VertexRun>,
    pub index_runs: Vec<IndexRun>,
    pub plates: Vec<Plate>,
}

pub struct VertexRun {
    pub id: u32,
    /// The same in both runs of a draw, but not unique to it.
    pub tag: u16,
    pub format: Format,
    pub vertices: Vec<Vertex>,
}

pub struct IndexRun {
    pub id: u32,
    pub tag: u16,
    /// Triangles, whose corners count from the start of the vertex run.
    pub indices: Vec<u32>,
}

pub struct Plate {
    pub material: u16,
    pub layer: u16,
    /// Three for each triangle.
    pub vertices: Vec<Vertex>,
}

/// There is no magic number, but the first table always follows the header, and no file is 4 GiB.
pub fn recognise(start: &[u8]) -> bool {
    Header::read(Reader::little(start)).is_ok_and(|header| {
        let offsets = [
            header.index_runs,
            header.vertex_buffers,
            header.index_buffers,
        ]
        .map(|(_, at)| at);
        header.vertex_runs.1 == HEADER_SIZE && offsets.iter().all(|&at| u32::try_from(at).is_ok())
    })
}

/// The count and offset of each table.
struct Header {
    vertex_buffers: (u32, i64),
    index_buffers: (u32, i64),
    vertex_runs: (u32, i64),
    index_runs: (u32, i64),
    armour: (u32, i64),
}

impl Header {
    fn read(mut r: Reader<'_>) -> Result<Self> {
        let (vertex_buffers, index_buffers, vertex_runs, index_runs) =
            (r.u32()?, r.u32()?, r.u32()?, r.u32()?);
        let (_collisions, armour) = (r.u32()?, r.u32()?);
        Ok(Self {
            vertex_runs: (vertex_runs, r.i64()?),
            index_runs: (index_runs, r.i64()?),
            vertex_buffers: (vertex_buffers, r.i64()?),
            index_buffers: (index_buffers, r.i64()?),
            armour: (armour, r.ahead(8)?.i64()?),
        })
    }
}

/// Buffers and runs may overlap, so what they decode to is counted.
struct Allowance(u64);

impl Allowance {
    fn spend(&mut self, count: u32, width: usize) -> Result<usize> {
        let bytes = u64::from(count) * width as u64;
        self.0 = self
            .0
            .checked_sub(bytes)
            .ok_or_else(|| error!(Limit, "the model expands past the limit"))?;
        Ok(bytes as usize)
    }
}

impl Geometry {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let file = Reader::little(bytes);
        let header = Header::read(file)?;
        let runs = header.vertex_runs.0.max(header.index_runs.0);
        require!(
            runs <= MAX_RUNS,
            Limit,
            "{runs} draws are over the limit of {MAX_RUNS}"
        );
        let allowance =
            &mut Allowance((bytes.len() as u64 * MAX_DECODED_PER_FILE_BYTE).min(MAX_DECODED));
        let table = |(count, at): (u32, i64), width| file.ahead(at)?.records(count, width);

        let buffers =
            table(header.vertex_buffers, 32)?.map(|record| vertex_buffer(record, allowance));
        let buffers = buffers
            .collect::<Result<Vec<_>>>()
            .map_err(|error| error.during("vertex buffer"))?;
        let runs =
            table(header.vertex_runs, 16)?.map(|record| vertex_run(record, &buffers, allowance));
        let vertex_runs = runs
            .collect::<Result<_>>()
            .map_err(|error| error.during("vertex run"))?;

        let buffers =
            table(header.index_buffers, 16)?.map(|record| index_buffer(record, allowance));
        let buffers = buffers
            .collect::<Result<Vec<_>>>()
            .map_err(|error| error.during("index buffer"))?;
        let runs =
            table(header.index_runs, 16)?.map(|record| index_run(record, &buffers, allowance));
        let index_runs = runs
            .collect::<Result<_>>()
            .map_err(|error| error.during("index run"))?;

        let mut plates = Vec::new();
        for record in table(header.armour, 32)? {
            armour(record, &mut plates, allowance).map_err(|error| error.during("armour"))?;
        }
        Ok(Self {
            vertex_runs,
            index_runs,
            plates,
        })
    }
}

struct VertexBuffer<'a> {
    format: Format,
    stride: usize,
    bytes: Cow<'a, [u8]>,
}

fn vertex_buffer<'a>(start: Reader<'a>, allowance: &mut Allowance) -> Result<VertexBuffer<'a>> {
    let mut r = start;
    let (data_at, name, size, stride) = (r.i64()?, name(&mut r)?, r.u32()?, usize::from(r.u16()?));
    let (format, stored) = (Format::named(name)?, start.ahead(data_at)?.take(size)?);
    require!(
        (format.width()..=256).contains(&stride) && stride % 4 == 0,
        Malformed,
        "impossible stride {stride}"
    );
    let Some((count, stream)) = encoded(stored)? else {
        return Ok(VertexBuffer {
            format,
            stride,
            bytes: stored.into(),
        });
    };
    let mut bytes = vec![0; allowance.spend(count, stride)?];
    optimesh::vertexcodec::decode_vertex_buffer(&mut bytes, count as usize, stride, stream)
        .map_err(bad_stream)?;
    Ok(VertexBuffer {
        format,
        stride,
        bytes: bytes.into(),
    })
}

fn index_buffer(start: Reader<'_>, allowance: &mut Allowance) -> Result<Vec<u32>> {
    let mut r = start;
    let (data_at, size, _is_wide, width) = (r.i64()?, r.u32()?, r.u16()?, r.u16()?);
    require!(
        matches!(width, 2 | 4),
        Unsupported,
        "unsupported index width {width}"
    );
    let stored = start.ahead(data_at)?.take(size)?;
    let Some((count, stream)) = encoded(stored)? else {
        let count = size / u32::from(width);
        allowance.spend(count, size_of::<u32>())?;
        let index = |mut r: Reader<'_>| {
            if width == 2 {
                r.u16().map(u32::from)
            } else {
                r.u32()
            }
        };
        return Reader::little(stored)
            .records(count, width.into())?
            .map(index)
            .collect();
    };
    require!(
        count % 3 == 0,
        Malformed,
        "{count} indices do not make whole triangles"
    );
    allowance.spend(count, size_of::<u32>())?;
    let mut indices = vec![0; count as usize];
    optimesh::indexcodec::decode_index_buffer(&mut indices, stream).map_err(bad_stream)?;
    Ok(indices)
}

/// The element count and the meshoptimizer stream, unless the data is raw.
fn encoded(stored: &[u8]) -> Result<Option<(u32, &[u8])>> {
    let Some(rest) = stored.strip_prefix(ENCODED_MARK) else {
        return Ok(None);
    };
    let mut r = Reader::little(rest);
    Ok(Some((r.u32()?, r.rest())))
}

fn bad_stream(cause: impl std::fmt::Debug) -> crate::Error {
    error!(
        Malformed,
        "its meshoptimizer stream is not valid ({cause:?})"
    )
}

fn name<'a>(r: &mut Reader<'a>) -> Result<&'a [u8]> {
    let (start, length, _spare, text_at) = (*r, r.u32()?, r.u32()?, r.i64()?);
    require!(length <= 256, Malformed, "a name of {length} bytes");
    let text = start.ahead(text_at)?.take(length)?;
    Ok(text.strip_suffix(&[0]).unwrap_or(text))
}

struct Run<'b, B> {
    id: u32,
    buffer: &'b B,
    tag: u16,
    first: u32,
    count: u32,
}

fn run<'b, B>(mut r: Reader<'_>, buffers: &'b [B]) -> Result<Run<'b, B>> {
    let (id, number) = (r.u32()?, r.u16()?);
    let buffer = buffers
        .get(usize::from(number))
        .ok_or_else(|| error!(Malformed, "there is no buffer {number}"))?;
    Ok(Run {
        id,
        buffer,
        tag: r.u16()?,
        first: r.u32()?,
        count: r.u32()?,
    })
}

fn vertex_run(
    record: Reader<'_>,
    buffers: &[VertexBuffer<'_>],
    allowance: &mut Allowance,
) -> Result<VertexRun> {
    let Run {
        id,
        buffer,
        tag,
        first,
        count,
    } = run(record, buffers)?;
    let start = Reader::little(&buffer.bytes).ahead(u64::from(first) * buffer.stride as u64)?;
    let vertices = vertices(start, count, buffer.stride, buffer.format, allowance)?;
    Ok(VertexRun {
        id,
        tag,
        format: buffer.format,
        vertices,
    })
}

fn vertices(
    start: Reader<'_>,
    count: u32,
    stride: usize,
    format: Format,
    allowance: &mut Allowance,
) -> Result<Vec<Vertex>> {
    let records = start.records(count, stride)?;
    allowance.spend(count, size_of::<Vertex>())?;
    records.map(|record| format.read(record)).collect()
}

fn index_run(
    record: Reader<'_>,
    buffers: &[Vec<u32>],
    allowance: &mut Allowance,
) -> Result<IndexRun> {
    let Run {
        id,
        buffer,
        tag,
        first,
        count,
    } = run(record, buffers)?;
    require!(
        count % 3 == 0,
        Malformed,
        "{count} indices do not make whole triangles"
    );
    let indices = buffer
        .get(first as usize..)
        .and_then(|rest| rest.get(..count as usize));
    let indices = indices.ok_or_else(|| {
        error!(
            Malformed,
            "{count} indices from {first} on leave their buffer"
        )
    })?;
    allowance.spend(count, size_of::<u32>())?;
    Ok(IndexRun {
        id,
        tag,
        indices: indices.to_vec(),
    })
}

fn armour(start: Reader<'_>, plates: &mut Vec<Plate>, allowance: &mut Allowance) -> Result<()> {
    // Against a vertex buffer's record, the pointer and the size have changed places.
    let mut r = start;
    let (size, _name, body_at) = (r.u64()?, r.take(16_u32)?, r.u32()?);
    let mut r = Reader::little(start.ahead(body_at)?.take(size)?);
    let (mark, _bounds, count) = (r.u32()?, r.take(BOX_SIZE)?, r.u32()?);
    require!(
        mark == ARMOUR_MARK,
        Unsupported,
        "unsupported version {mark:#x}"
    );
    for _ in 0..count {
        let (material, layer, _bounds, count) = (r.u16()?, r.u16()?, r.take(BOX_SIZE)?, r.u32()?);
        require!(
            count % 3 == 0,
            Malformed,
            "{count} vertices do not make whole triangles"
        );
        allowance.spend(1, NODE_COST)?;
        let stride = Format::ARMOUR.width();
        plates.push(Plate {
            material,
            layer,
            vertices: vertices(r, count, stride, Format::ARMOUR, allowance)?,
        });
        r.take(u64::from(count) * stride as u64)?;
    }
    Ok(())
}
