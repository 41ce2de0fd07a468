//! What lies around the data in a `.data` file. `%bin` does not say which body follows it.

use std::io::Read;

use super::document::Document;
use super::graph::Graph;
use super::{marshal, pickle};
use crate::error::{Result, error, require};

pub const MAGIC: &[u8] = b"%bin";
/// The game's is 89 MB.
const MAX_PICKLE_SIZE: u64 = 512 << 20;
/// The game's pickle is under six times its packed size.
const LIKELY_RATIO: usize = 8;

/// Whether a file without the magic could still be game data.
pub fn resembles(start: &[u8], end: &[u8]) -> bool {
    is_reversed_zlib(end) || (starts_like_pickle(start) && end.trim_ascii_end().ends_with(b"."))
}

fn is_reversed_zlib(body: &[u8]) -> bool {
    matches!(body, [.., 0x01 | 0x5e | 0x9c | 0xda, 0x78])
}

/// Roots are containers or objects, which leaves these first opcodes.
fn starts_like_pickle(body: &[u8]) -> bool {
    matches!(body, [0x80, 2..=5, ..] | [b'(' | b'}' | b']' | b'c', ..])
}

pub fn parse(file: &[u8]) -> Result<Document> {
    let (body, marked) = file
        .strip_prefix(MAGIC)
        .map_or((file, false), |body| (body, true));
    let mut graph = Graph::default();
    let root = if is_reversed_zlib(body) {
        pickle::parse(&inflate_reversed(body)?, &mut graph)?
    } else if marked && (matches!(body, [b'{' | b'[', ..]) || marshal::is_tuple(body)) {
        marshal::parse(body, &mut graph).map_err(|error| error.during("marshal data"))?
    } else {
        let possible = starts_like_pickle(body) || body.starts_with(&[0x80]);
        require!(
            possible,
            Malformed,
            "cut short, or not game data: it holds no reversed zlib, pickle or marshal"
        );
        require!(
            body.len() as u64 <= MAX_PICKLE_SIZE,
            Limit,
            "the pickle is over the limit of 512 MiB"
        );
        pickle::parse(body, &mut graph)?
    };
    Document::new(graph, root)
}

fn inflate_reversed(body: &[u8]) -> Result<Vec<u8>> {
    let stream: Vec<u8> = body.iter().rev().copied().collect();
    // Inflating in one call is quicker, and the room that it leaves unused is never touched.
    let mut pickle =
        vec![0; (stream.len().saturating_mul(LIKELY_RATIO)).min(MAX_PICKLE_SIZE as usize)];
    if let Ok(size) = libdeflater::Decompressor::new().zlib_decompress(&stream, &mut pickle) {
        pickle.truncate(size);
        return Ok(pickle);
    }
    drop(pickle);
    let (mut decoder, mut pickle) = (flate2::bufread::ZlibDecoder::new(&stream[..]), Vec::new());
    let inflated = decoder
        .by_ref()
        .take(MAX_PICKLE_SIZE + 1)
        .read_to_end(&mut pickle);
    inflated.map_err(|cause| {
        error!(
            Malformed,
            "damaged: its reversed zlib stream is not valid: {cause}"
        )
    })?;
    require!(
        pickle.len() as u64 <= MAX_PICKLE_SIZE,
        Limit,
        "the pickle is over the limit of 512 MiB"
    );
    Ok(pickle)
}
