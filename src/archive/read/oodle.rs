//! Decodes Lesta's Oodle container, with the `oozextract` crate for its blocks.

use std::io::{self, BufRead, Read};

use super::chunk::{grow_to, read_bytes};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{DESCRIPTOR_SIZE, OodleHeader};
use crate::util::panics;

/// Content that does not compress grows a little, but never to this.
const MAX_PACKED_SIZE: u32 = 2 * OodleHeader::MAX_BLOCK_SIZE;

/// The first byte of a compressed block, without and with the flag that restarts the decoder.
const BLOCK_MAGICS: [u8; 2] = [0x0c, 0x8c];
/// The second byte: Kraken, Mermaid or Leviathan, without checksums.
const DECODER_TYPES: [u8; 3] = [6, 10, 12];

/// Decodes an Oodle container one block at a time.
pub struct OodleDecoder<R> {
    input: R,
    header: OodleHeader,
    /// The table of the blocks' packed sizes.
    packed_sizes: Vec<u8>,
    next_block: u32,
}

impl<R: BufRead> OodleDecoder<R> {
    /// Reads the header and the table, and skips to the first block.
    pub fn new(mut input: R) -> Result<Self> {
        let header = OodleHeader::parse(&read_bytes(&mut input, OodleHeader::SIZE as u64)?)?;
        let packed_sizes = read_bytes(
            &mut input,
            u64::from(header.blocks) * DESCRIPTOR_SIZE as u64,
        )?;
        io::copy(&mut input.by_ref().take(header.gap), &mut io::sink())?;
        Ok(Self {
            input,
            header,
            packed_sizes,
            next_block: 0,
        })
    }

    /// Decodes the next block into the start of `buffer`, and returns its length.
    pub fn next_chunk(&mut self, buffer: &mut Vec<u8>) -> Result<Option<usize>> {
        let number = self.next_block;
        let mut descriptors = self.packed_sizes.chunks_exact(DESCRIPTOR_SIZE);
        let Some(descriptor) = descriptors.nth(number as usize) else {
            return Ok(None);
        };
        self.next_block += 1;

        let packed_size = Reader::little_endian(descriptor).u32()?;
        require!(
            packed_size <= MAX_PACKED_SIZE,
            Malformed,
            "damaged: Oodle block {number} has a packed size of {packed_size}"
        );
        let packed = read_bytes(&mut self.input, packed_size.into())?;

        // Parsing the header checked that the number of blocks fits the size.
        let block_size = u64::from(self.header.block_size);
        let left = self.header.size - u64::from(number) * block_size;
        let plain = grow_to(buffer, left.min(block_size))?;
        if let Err(cause) = decode_block(&packed, plain) {
            return Err(cause.context(format_args!("Oodle block {number} cannot be decoded")));
        }
        Ok(Some(plain.len()))
    }
}

fn decode_block(packed: &[u8], plain: &mut [u8]) -> Result<()> {
    let wanted = plain.len();
    if let Some(content) = only_quantum(packed)
        && content.len() == wanted
    {
        plain.copy_from_slice(content);
        return Ok(());
    }

    // The decoder may panic on bad data. It is new for each block, so no broken state outlives that.
    let outcome = panics::catch(|| oozextract::Extractor::new().read_from_slice(packed, plain));

    let decoded = outcome.ok_or_else(|| error!(Malformed, "the decoder gave up"))?;
    let size = decoded.map_err(|_| error!(Malformed, "the data is not valid"))?;
    require!(
        size == wanted,
        Malformed,
        "it gives {size} of {wanted} bytes"
    );
    Ok(())
}

/// What follows the headers of a Kraken, Mermaid or Leviathan block that has a single quantum.
///
/// If that is as long as the content, it is the content. `oozextract` lacks this case, which tiny
/// blocks are the likeliest to meet.
fn only_quantum(block: &[u8]) -> Option<&[u8]> {
    let (&[mark, decoder_type, high, middle, low], quantum) = block.split_first_chunk()?;
    if !BLOCK_MAGICS.contains(&mark) || !DECODER_TYPES.contains(&decoder_type) {
        return None;
    }
    let quantum_size = u32::from_be_bytes([0, high, middle, low]) as usize + 1;
    (quantum_size == quantum.len()).then_some(quantum)
}
