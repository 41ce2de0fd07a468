//! Reads the header of a `.geometry` file, which says where its tables are.

use crate::error::Result;
use crate::format::bytes::Reader;

const HEADER_SIZE: i64 = 72;
/// Where a collision or armor record has its name.
const NAME_OFFSET: i64 = 8;

/// The tables of a `.geometry` file.
pub struct Header {
    pub vertex_buffers: Table,
    pub index_buffers: Table,
    pub vertex_runs: Table,
    pub index_runs: Table,
    pub collisions: Table,
    pub armor: Table,
}

/// The position and length of a table. They are not checked until its records are read.
#[derive(Clone, Copy)]
pub struct Table {
    pub count: u32,
    offset: i64,
}

/// Returns whether a file starts like a `.geometry` file.
///
/// There is no magic number. But the first table always follows the header, and no file has 4 GiB.
pub fn recognize(start: &[u8]) -> bool {
    let Ok(header) = Header::read(Reader::little_endian(start)) else {
        return false;
    };
    header.vertex_runs.offset == HEADER_SIZE
        && header.index_runs.is_within_4_gib()
        && header.vertex_buffers.is_within_4_gib()
        && header.index_buffers.is_within_4_gib()
}

impl Header {
    /// Reads the header from the start of a file.
    pub fn read(mut fields: Reader<'_>) -> Result<Self> {
        let vertex_buffer_count = fields.u32()?;
        let index_buffer_count = fields.u32()?;
        let vertex_run_count = fields.u32()?;
        let index_run_count = fields.u32()?;
        let collision_count = fields.u32()?;
        let armor_count = fields.u32()?;

        // The offsets are not in the order of the counts.
        let vertex_runs = Table::read(&mut fields, vertex_run_count)?;
        let index_runs = Table::read(&mut fields, index_run_count)?;
        let vertex_buffers = Table::read(&mut fields, vertex_buffer_count)?;
        let index_buffers = Table::read(&mut fields, index_buffer_count)?;
        let collisions = Table::read(&mut fields, collision_count)?;
        let armor = Table::read(&mut fields, armor_count)?;

        Ok(Self {
            vertex_buffers,
            index_buffers,
            vertex_runs,
            index_runs,
            collisions,
            armor,
        })
    }

    /// Checks that the file reaches to the names of its collision and armor data.
    ///
    /// They come last and are not converted, so nothing else notices that they were cut off.
    pub fn check_end(&self, file: Reader<'_>) -> Result<()> {
        for table in [self.collisions, self.armor] {
            if table.count == 0 {
                continue;
            }
            let name = file.offset_by(table.offset)?.offset_by(NAME_OFFSET)?;
            let mut fields = name;
            let length = fields.u32()?;
            let _padding = fields.u32()?;
            let text = name.offset_by(fields.i64()?);
            text.map_err(|cause| cause.context("cut short"))?
                .take(length)?;
        }
        Ok(())
    }
}

impl Table {
    fn read(fields: &mut Reader<'_>, count: u32) -> Result<Self> {
        let offset = fields.i64()?;
        Ok(Self { count, offset })
    }

    fn is_within_4_gib(self) -> bool {
        u32::try_from(self.offset).is_ok()
    }

    /// Returns a reader at the start of each record.
    pub fn records(
        self,
        file: Reader<'_>,
        record_size: usize,
    ) -> Result<impl Iterator<Item = Reader<'_>>> {
        file.offset_by(self.offset)?
            .records(self.count, record_size)
    }
}
