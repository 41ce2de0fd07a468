//! The runs of a `.geometry` file by their ids, for a reader that wants only some of them.

use foldhash::HashMap;

use super::buffers::{IndexBuffer, VertexBuffer, VertexRecords};
use super::header::{Header, Table};
use super::{DRAW_COST, Parser, RUN_RECORD_SIZE, Run};
use crate::error::{Result, error};
use crate::format::bytes::Reader;
use crate::util::limit::Allowance;

pub struct Runs<'a> {
    vertex_buffers: Vec<VertexBuffer<'a>>,
    index_buffers: Vec<IndexBuffer>,
    vertex_runs: HashMap<u32, Run>,
    index_runs: HashMap<u32, Run>,
}

impl<'a> Runs<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let header = Header::read(Reader::little(bytes))?;
        let mut parser = Parser::new(bytes);

        let vertex_buffers = parser.vertex_buffers(&header)?;
        let index_buffers = parser.index_buffers(&header)?;
        Ok(Self {
            vertex_runs: by_id(
                &mut parser,
                "vertex run",
                header.vertex_runs,
                vertex_buffers.len(),
            )?,
            index_runs: by_id(
                &mut parser,
                "index run",
                header.index_runs,
                index_buffers.len(),
            )?,
            vertex_buffers,
            index_buffers,
        })
    }

    pub fn vertices(&self, id: u32) -> Result<VertexRecords<'_>> {
        let Some(run) = self.vertex_runs.get(&id) else {
            return Err(error!(NotFound, "the geometry has no vertex run {id:08x}"));
        };
        self.vertex_buffers[run.buffer].records(run.first, run.count)
    }

    pub fn indices(&self, id: u32) -> Result<&[u32]> {
        let Some(run) = self.index_runs.get(&id) else {
            return Err(error!(NotFound, "the geometry has no index run {id:08x}"));
        };
        self.index_buffers[run.buffer].stretch(run.first, run.count)
    }
}

/// Of runs with one id, the first counts.
fn by_id(
    parser: &mut Parser<'_>,
    what: &str,
    table: Table,
    buffer_count: usize,
) -> Result<HashMap<u32, Run>> {
    let read = |record, allowance: &mut Allowance| {
        allowance.spend(DRAW_COST)?;
        Run::read(record, buffer_count)
    };
    let mut runs = HashMap::default();
    for run in parser.read_table(what, table, RUN_RECORD_SIZE, read)? {
        runs.entry(run.id).or_insert(run);
    }
    Ok(runs)
}
