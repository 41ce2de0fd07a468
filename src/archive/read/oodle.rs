//! Lesta's Oodle container, over the `oozextract` decoder.

use std::io::{self, BufRead, Read};

use super::pieces::{Emit, grown, take};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{DESCRIPTOR_SIZE, OodleHead};
use crate::util::panics;

/// Content that does not compress grows a little, but never to this.
const MAX_PACKED_SIZE: u32 = 2 * OodleHead::MAX_BLOCK_SIZE;

/// The first byte of a compressed block, without and with the flag that restarts the decoder.
const BLOCK_MARKS: [u8; 2] = [0x0c, 0x8c];
/// The second byte: Kraken, Mermaid or Leviathan, without checksums.
const DECODER_TYPES: [u8; 3] = [6, 10, 12];

pub fn decode(input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    let head = OodleHead::parse(&take(input, OodleHead::SIZE as u64)?)?;
    let table = take(input, u64::from(head.blocks) * DESCRIPTOR_SIZE as u64)?;
    io::copy(&mut input.take(head.gap), &mut io::sink())?;

    let mut packed_sizes = Reader::little(&table);
    let mut left = head.size;
    let mut plain = Vec::new();
    for number in 0..head.blocks {
        let packed_size = packed_sizes.u32()?;
        require!(
            packed_size <= MAX_PACKED_SIZE,
            Malformed,
            "damaged: Oodle block {number} has a packed size of {packed_size}"
        );
        let packed = take(input, packed_size.into())?;

        let size = left.min(head.block_size.into());
        let plain = grown(&mut plain, size)?;
        if let Err(cause) = decode_block(&packed, plain) {
            return Err(cause.context(format_args!("Oodle block {number} cannot be decoded")));
        }
        emit(plain)?;
        left -= size;
    }
    Ok(())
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
    let outcome = panics::contain(|| oozextract::Extractor::new().read_from_slice(packed, plain));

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
    if !BLOCK_MARKS.contains(&mark) || !DECODER_TYPES.contains(&decoder_type) {
        return None;
    }
    let quantum_size = u32::from_be_bytes([0, high, middle, low]) as usize + 1;
    (quantum_size == quantum.len()).then_some(quantum)
}
