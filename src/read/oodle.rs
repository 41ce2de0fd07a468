//! Lesta's Oodle container, over the `oozextract` decoder.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Emit;
use super::decode::take;
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{DESCRIPTOR_SIZE, OodleHead};

thread_local! {
    static DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread now would be the decoder's, and be caught.
pub fn is_decoding() -> bool {
    DECODING.get()
}

pub fn decode(input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    let head = OodleHead::parse(&take(input, OodleHead::SIZE as u64)?)?;
    let table = take(input, u64::from(head.blocks) * DESCRIPTOR_SIZE as u64)?;
    io::copy(&mut input.take(head.gap), &mut io::sink())?;

    let (mut sizes, mut left, mut plain) = (Reader::little(&table), head.size, Vec::new());
    for number in 0..head.blocks {
        let packed_size = sizes.u32()?;
        let possible = packed_size <= 2 * OodleHead::MAX_BLOCK_SIZE;
        require!(
            possible,
            Malformed,
            "damaged: Oodle block {number} has a packed size of {packed_size}"
        );
        plain.resize(left.min(head.block_size.into()) as usize, 0);
        block(&take(input, packed_size.into())?, &mut plain).map_err(|error| {
            error.during(format_args!("Oodle block {number} cannot be decoded"))
        })?;
        emit(&plain)?;
        left -= plain.len() as u64;
    }
    Ok(())
}

fn block(packed: &[u8], plain: &mut [u8]) -> Result<()> {
    if let Some(content) = stored_quantum(packed).filter(|content| content.len() == plain.len()) {
        plain.copy_from_slice(content);
        return Ok(());
    }
    // The decoder may panic on bad data. It is new for each block, so no broken state outlives that.
    DECODING.set(true);
    let decoded = catch_unwind(AssertUnwindSafe(|| {
        oozextract::Extractor::new().read_from_slice(packed, plain)
    }));
    DECODING.set(false);
    match decoded {
        Ok(Ok(size)) if size == plain.len() => Ok(()),
        Ok(Ok(size)) => Err(error!(
            Malformed,
            "it gives {size} of {} bytes",
            plain.len()
        )),
        Ok(Err(_)) => Err(error!(Malformed, "the data is not valid")),
        Err(_) => Err(error!(Malformed, "the decoder gave up")),
    }
}

/// What follows the headers of a Kraken, Mermaid or Leviathan block that has a single quantum.
///
/// If that is as long as the content, it is the content. `oozextract` lacks this case, which tiny
/// blocks are the likeliest to meet.
fn stored_quantum(block: &[u8]) -> Option<&[u8]> {
    let [
        0x0c | 0x8c,
        6 | 10 | 12,
        high,
        middle,
        low,
        ref content @ ..,
    ] = *block
    else {
        return None;
    };
    (u32::from_be_bytes([0, high, middle, low]) as usize + 1 == content.len()).then_some(content)
}
