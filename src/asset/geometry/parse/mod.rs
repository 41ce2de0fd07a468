//! Parses a `.geometry` file. Each pointer is relative to the start of the record that holds it.
//!
//! A run is a range of a vertex buffer or an index buffer. One run of each kind makes a mesh.

mod armor;
mod buffers;
mod header;

use foldhash::HashMap;

pub use armor::Plate;
pub use buffers::VertexRecords;
use buffers::{IndexBuffer, VertexBuffer};
pub use header::recognize;
use header::{Header, Table};

use super::vertex::VertexFormat;
use crate::asset::gltf::Vertex;
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::quota::Quota;

/// The approximate memory that one mesh needs for its glTF node and its pairing.
const DRAW_COST: u64 = 1024;
/// The limit on expansion. meshoptimizer packs at most 64 to 1, and vertices then become floats.
const MAX_DECODED_PER_FILE_BYTE: u64 = 256;
const MAX_DECODED: u64 = 1 << 30;

/// A fully decoded `.geometry` file.
pub struct Geometry {
    pub vertex_runs: Vec<VertexRun>,
    pub index_runs: Vec<IndexRun>,
    pub plates: Vec<Plate>,
}

/// The vertices of one mesh.
pub struct VertexRun {
    pub id: u32,
    /// A number that both runs of a mesh have. Other meshes may have it too.
    pub tag: u16,
    pub format: VertexFormat,
    pub vertices: Vec<Vertex>,
}

/// The triangles of one mesh.
pub struct IndexRun {
    pub id: u32,
    pub tag: u16,
    /// Three indices for each triangle, relative to the start of the vertex run.
    pub indices: Vec<u32>,
}

impl Geometry {
    /// Decodes every run and every armor plate.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let header = Header::read(Reader::little_endian(bytes))?;
        header.check_end(Reader::little_endian(bytes))?;
        let mut parser = Parser::new(bytes);
        let draws = header.vertex_runs.count.max(header.index_runs.count);
        parser.quota.consume(u64::from(draws) * DRAW_COST)?;

        Ok(Self {
            vertex_runs: parser.vertex_runs(&header)?,
            index_runs: parser.index_runs(&header)?,
            plates: parser.plates(&header)?,
        })
    }
}

/// Reads only the armor plates, which need none of the buffers.
pub fn plates(bytes: &[u8]) -> Result<Vec<Plate>> {
    let header = Header::read(Reader::little_endian(bytes))?;
    Parser::new(bytes).plates(&header)
}

struct Parser<'a> {
    file: Reader<'a>,
    /// Limits the decoded size, since buffers and runs may overlap in the file.
    quota: Quota,
}

impl<'a> Parser<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        let limit = MAX_DECODED.min(bytes.len() as u64 * MAX_DECODED_PER_FILE_BYTE);
        Self {
            file: Reader::little_endian(bytes),
            quota: Quota::new(limit, "the model expands past the limit"),
        }
    }

    fn vertex_buffers(&mut self, header: &Header) -> Result<Vec<VertexBuffer<'a>>> {
        self.read_table(
            "vertex buffer",
            header.vertex_buffers,
            VertexBuffer::RECORD_SIZE,
            VertexBuffer::read,
        )
    }

    fn index_buffers(&mut self, header: &Header) -> Result<Vec<IndexBuffer>> {
        self.read_table(
            "index buffer",
            header.index_buffers,
            IndexBuffer::RECORD_SIZE,
            IndexBuffer::read,
        )
    }

    fn vertex_runs(&mut self, header: &Header) -> Result<Vec<VertexRun>> {
        let buffers = self.vertex_buffers(header)?;
        let read_run = |record, quota: &mut Quota| {
            let run = Run::read(record, buffers.len())?;
            let buffer = &buffers[run.buffer];
            Ok(VertexRun {
                id: run.id,
                tag: run.tag,
                format: buffer.format,
                vertices: buffer.vertices(run.first, run.count, quota)?,
            })
        };
        self.read_table("vertex run", header.vertex_runs, RUN_RECORD_SIZE, read_run)
    }

    fn index_runs(&mut self, header: &Header) -> Result<Vec<IndexRun>> {
        let buffers = self.index_buffers(header)?;
        let read_run = |record, quota: &mut Quota| {
            let run = Run::read(record, buffers.len())?;
            let buffer = &buffers[run.buffer];
            Ok(IndexRun {
                id: run.id,
                tag: run.tag,
                indices: buffer.triangles(run.first, run.count, quota)?,
            })
        };
        self.read_table("index run", header.index_runs, RUN_RECORD_SIZE, read_run)
    }

    fn plates(&mut self, header: &Header) -> Result<Vec<Plate>> {
        let by_record = self.read_table("armour", header.armor, armor::RECORD_SIZE, armor::read)?;
        let mut plates = alloc::try_with_capacity(by_record.iter().map(Vec::len).sum())?;
        plates.extend(by_record.into_iter().flatten());
        Ok(plates)
    }

    /// Reads a table of runs into a map. If several have the same id, the first is kept.
    fn runs_by_id(&mut self, what: &str, table: Table, buffer_count: usize) -> Result<RunsById> {
        let read = |record, quota: &mut Quota| {
            quota.consume(DRAW_COST)?;
            Run::read(record, buffer_count)
        };
        let mut runs = RunsById::default();
        for run in self.read_table(what, table, RUN_RECORD_SIZE, read)? {
            runs.entry(run.id).or_insert(run);
        }
        Ok(runs)
    }

    /// Reads each record of a table. `what` names such a record in an error.
    fn read_table<T>(
        &mut self,
        what: &str,
        table: Table,
        record_size: usize,
        read: impl Fn(Reader<'a>, &mut Quota) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for record in table.records(self.file, record_size)? {
            let item = read(record, &mut self.quota).map_err(|error| error.context(what))?;
            alloc::try_push(&mut items, item)?;
        }
        Ok(items)
    }
}

const RUN_RECORD_SIZE: usize = 16;

type RunsById = HashMap<u32, Run>;

/// The record of a run, which is the same for vertices and for indices.
struct Run {
    id: u32,
    buffer: usize,
    tag: u16,
    first: u32,
    count: u32,
}

impl Run {
    fn read(mut fields: Reader<'_>, buffer_count: usize) -> Result<Self> {
        let id = fields.u32()?;
        let buffer = usize::from(fields.u16()?);
        let tag = fields.u16()?;
        let first = fields.u32()?;
        let count = fields.u32()?;

        require!(
            buffer < buffer_count,
            Malformed,
            "there is no buffer {buffer}"
        );
        Ok(Self {
            id,
            buffer,
            tag,
            first,
            count,
        })
    }
}

/// The runs of a file by their ids, for a caller that needs only some of them.
pub struct RunIndex<'a> {
    vertex_buffers: Vec<VertexBuffer<'a>>,
    index_buffers: Vec<IndexBuffer>,
    vertex_runs: RunsById,
    index_runs: RunsById,
}

impl<'a> RunIndex<'a> {
    /// Decompresses the buffers and indexes the runs, without decoding any vertex.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let header = Header::read(Reader::little_endian(bytes))?;
        let mut parser = Parser::new(bytes);

        let vertex_buffers = parser.vertex_buffers(&header)?;
        let index_buffers = parser.index_buffers(&header)?;
        Ok(Self {
            vertex_runs: parser.runs_by_id(
                "vertex run",
                header.vertex_runs,
                vertex_buffers.len(),
            )?,
            index_runs: parser.runs_by_id("index run", header.index_runs, index_buffers.len())?,
            vertex_buffers,
            index_buffers,
        })
    }

    /// Returns the undecoded vertices of the run with this id.
    pub fn vertices(&self, id: u32) -> Result<VertexRecords<'_>> {
        let Some(run) = self.vertex_runs.get(&id) else {
            return Err(error!(NotFound, "the geometry has no vertex run {id:08x}"));
        };
        self.vertex_buffers[run.buffer].records(run.first, run.count)
    }

    /// Returns the indices of the run with this id.
    pub fn indices(&self, id: u32) -> Result<&[u32]> {
        let Some(run) = self.index_runs.get(&id) else {
            return Err(error!(NotFound, "the geometry has no index run {id:08x}"));
        };
        self.index_buffers[run.buffer].slice(run.first, run.count)
    }
}
