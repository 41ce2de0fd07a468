//! What lies around the data in a `.data` file. `%bin` does not say which body follows it.

use libdeflater::{DecompressionError, Decompressor};

use super::document::Document;
use super::graph::Graph;
use super::marshal;
use super::pickle::{self, Unpickled};
use crate::error::{Error, ErrorKind, Result, error};

pub const MAGIC: &[u8] = b"%bin";
/// The game's is 89 MB.
const MAX_PICKLE_SIZE: usize = 512 << 20;
/// The game's pickle is under six times its packed size.
const LIKELY_RATIO: usize = 8;
/// How many times more room a pickle gets when it did not fit.
const GROWTH: usize = 4;

/// The ways in which the data can be stored.
enum Body {
    /// A pickle in a zlib stream whose bytes are in reverse order.
    ReversedZlib,
    Marshal,
    Pickle,
}

/// Whether a file without the magic could still be game data.
pub fn resembles(start: &[u8], end: &[u8]) -> bool {
    is_reversed_zlib(end) || (pickle::is_likely_start(start) && pickle::is_likely_end(end))
}

pub fn parse(file: &[u8]) -> Result<Document> {
    let mut graph = Graph::default();
    let Unpickled { root, .. } = read(file, &mut graph)?;
    Document::new(graph, root)
}

/// Like [`parse`], for a file that may be anything. Without the magic, only reading it can tell.
pub fn parse_if_params(file: &[u8]) -> Result<Option<Document>> {
    if file.starts_with(MAGIC) {
        return parse(file).map(Some);
    }
    if !resembles(file, file) {
        return Ok(None);
    }

    let mut graph = Graph::default();
    let unpickled = match read(file, &mut graph) {
        Ok(unpickled) => unpickled,
        // It read as game data for as long as it was allowed to.
        Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
        Err(_) => return Ok(None),
    };

    // Most letters are opcodes, so prose such as "(N.B." runs, but not to one whole container.
    let is_one_container = unpickled.root.node().is_some() && !unpickled.has_leftovers;
    if !is_one_container && !is_reversed_zlib(file) {
        return Ok(None);
    }
    Document::new(graph, unpickled.root).map(Some)
}

fn read(file: &[u8], graph: &mut Graph) -> Result<Unpickled> {
    let body = file.strip_prefix(MAGIC).unwrap_or(file);
    match recognise(file, body)? {
        Body::ReversedZlib => pickle::parse(&inflate_reversed(body)?, graph),
        Body::Marshal => Ok(Unpickled {
            root: marshal::parse(body, graph)?,
            has_leftovers: false,
        }),
        Body::Pickle if body.len() > MAX_PICKLE_SIZE => Err(pickle_too_large()),
        Body::Pickle => pickle::parse(body, graph),
    }
}

fn recognise(file: &[u8], body: &[u8]) -> Result<Body> {
    if is_reversed_zlib(body) {
        return Ok(Body::ReversedZlib);
    }
    if file.starts_with(MAGIC) && marshal::is_container(body) {
        return Ok(Body::Marshal);
    }
    if pickle::is_possible_start(body) {
        return Ok(Body::Pickle);
    }
    Err(error!(
        Malformed,
        "cut short, or not game data: it holds no reversed zlib, pickle or marshal"
    ))
}

/// A zlib stream starts with 0x78 and one of four bytes, which tell the level of compression.
fn is_reversed_zlib(body: &[u8]) -> bool {
    matches!(body, [.., 0x01 | 0x5e | 0x9c | 0xda, 0x78])
}

/// Inflating in one call is quicker than streaming, but needs room for a size that zlib does not
/// record. A generous guess costs nothing, since the room that is left over is never touched.
fn inflate_reversed(body: &[u8]) -> Result<Vec<u8>> {
    let stream: Vec<u8> = body.iter().rev().copied().collect();
    let mut inflater = Decompressor::new();
    let mut room = stream.len().saturating_mul(LIKELY_RATIO);

    loop {
        let mut pickle = vec![0; room.min(MAX_PICKLE_SIZE)];
        match inflater.zlib_decompress(&stream, &mut pickle) {
            Ok(size) => {
                pickle.truncate(size);
                return Ok(pickle);
            }
            Err(DecompressionError::InsufficientSpace) if room < MAX_PICKLE_SIZE => room *= GROWTH,
            Err(DecompressionError::InsufficientSpace) => return Err(pickle_too_large()),
            Err(DecompressionError::BadData) => {
                return Err(error!(
                    Malformed,
                    "damaged: its reversed zlib stream is not valid"
                ));
            }
        }
    }
}

fn pickle_too_large() -> Error {
    error!(Limit, "the pickle is over the limit of 512 MiB")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn reversed_zlib(content: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(content).unwrap();
        let mut stream = encoder.finish().unwrap();
        stream.reverse();
        stream
    }

    #[test]
    fn a_pickle_far_larger_than_the_first_guess_is_inflated_whole() {
        let content = vec![b'N'; 1 << 20];
        let body = reversed_zlib(&content);
        assert!(body.len() * LIKELY_RATIO * GROWTH < content.len());

        assert!(inflate_reversed(&body).unwrap() == content);
    }

    #[test]
    fn a_stream_that_is_cut_anywhere_is_called_damaged() {
        let body = reversed_zlib(&b"a pickle ".repeat(5000));

        for lost in 1..body.len() - 1 {
            let error = inflate_reversed(&body[lost..]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Malformed, "without {lost} bytes");
        }
    }
}
