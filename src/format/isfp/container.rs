//! Parses the headers of blobs that consist of separately compressed blocks: chunked DEFLATE and
//! Oodle.

use crate::error::{Result, require};
use crate::format::bytes::Reader;

/// The start of a chunked DEFLATE blob. No plain DEFLATE stream starts with these bytes.
pub const CHUNKED_MAGIC: &[u8; 4] = &[0; 4];
/// The size of the magic and the chunk count.
pub const CHUNKED_HEADER_SIZE: usize = 8;
/// The most bytes that one chunk unpacks to.
pub const CHUNK_SIZE: usize = 1 << 16;
/// The width of one block's entry in either form's table.
pub const DESCRIPTOR_SIZE: usize = 4;

/// The parts of a chunk's descriptor.
const SIZE_MINUS_ONE_MASK: u32 = 0xffff;
const DEFLATED_FLAG: u32 = 0x1_0000;

/// Reads the number of chunks from the header of a chunked DEFLATE blob.
pub fn chunk_count(head: &[u8]) -> Result<u32> {
    Reader::little_endian(head)
        .offset_by(CHUNKED_MAGIC.len() as u64)?
        .u32()
}

/// The size and the compression of one chunk.
pub struct Chunk {
    pub packed_size: usize,
    pub deflated: bool,
}

/// Parses one entry of the table of chunks.
pub fn parse_chunk(descriptor: &[u8]) -> Result<Chunk> {
    let bits = Reader::little_endian(descriptor).u32()?;
    Ok(Chunk {
        packed_size: (bits & SIZE_MINUS_ONE_MASK) as usize + 1,
        deflated: bits & DEFLATED_FLAG != 0,
    })
}

/// The header of an Oodle blob.
#[cfg_attr(not(feature = "oodle"), expect(dead_code))]
pub struct OodleHeader {
    /// The number of bytes between the table of block sizes and the first block.
    pub gap: u64,
    pub size: u64,
    pub blocks: u32,
    pub block_size: u32,
}

#[cfg_attr(not(feature = "oodle"), expect(dead_code))]
impl OodleHeader {
    pub const SIZE: usize = 56;
    /// Lesta's blocks are 256 KiB.
    pub const MAX_BLOCK_SIZE: u32 = 4 << 20;

    /// Parses the header, and checks that its sizes agree.
    pub fn parse(head: &[u8]) -> Result<Self> {
        let mut reader = Reader::little_endian(head);
        let blocks_offset = reader.u64()?;
        // That offset counts from the end of its own field.
        let base = reader.position();
        let _compressor = reader.u32()?;
        let _one = reader.u32()?;
        let size = reader.u64()?;
        let _packed_size = reader.u64()?;
        let blocks = reader.u32()?;
        let block_size = reader.u32()?;

        let limit = Self::MAX_BLOCK_SIZE;
        require!(
            (1..=limit).contains(&block_size),
            Limit,
            "Oodle block size {block_size} is not within 1..={limit}"
        );
        let needed = size.div_ceil(block_size.into());
        require!(
            needed == u64::from(blocks),
            Malformed,
            "{size} bytes make {needed} Oodle blocks, not {blocks}"
        );

        let table_size = u64::from(blocks) * DESCRIPTOR_SIZE as u64;
        let table_end = (Self::SIZE - base) as u64 + table_size;
        require!(
            blocks_offset >= table_end,
            Malformed,
            "the Oodle blocks start inside their table"
        );
        Ok(Self {
            gap: blocks_offset - table_end,
            size,
            blocks,
            block_size,
        })
    }
}
