//! Detects how a `.data` file is encoded, decompresses it and parses it.
//!
//! The magic `%bin` is the same for all encodings, and may be missing.

use libdeflater::{DecompressionError, Decompressor};
use memmap2::MmapMut;

use super::document::Document;
use super::graph::Graph;
use super::pickle::{self, Unpickled};
use super::{marshal, streaming};
use crate::error::{Error, ErrorKind, Result, error, require};
use crate::util::alloc;
use crate::util::parallel::Threads;

pub const MAGIC: &[u8] = b"%bin";
/// The limit on the inflated pickle. The game's has 89 MB.
const MAX_PICKLE_SIZE: usize = 512 << 20;
/// The game's pickle is under six times its packed size.
const LIKELY_RATIO: usize = 8;
/// The factor by which the buffer grows when the pickle did not fit.
const GROWTH_FACTOR: usize = 4;

/// Returns whether a file without the magic could be game data, judging by its first and last
/// bytes.
pub fn resembles(start: &[u8], end: &[u8]) -> bool {
    is_reversed_zlib(end) || (pickle::is_likely_start(start) && pickle::is_likely_end(end))
}

/// Parses a file that must be game data.
pub fn parse(file: &[u8], threads: Threads) -> Result<Document> {
    let mut graph = Graph::default();
    let unpickled = read(file, &mut graph, threads)?;
    to_document(graph, &unpickled, threads)
}

/// Like [`parse`], for the file that `load` returns, which is freed while it is parsed.
///
/// `load` is called again if the file turns out to be unusual or damaged.
pub fn load_and_parse(load: &dyn Fn() -> Result<Vec<u8>>, threads: Threads) -> Result<Document> {
    let file = load()?;
    let body = file.strip_prefix(MAGIC).unwrap_or(&file);
    if threads.count() == 1 || !is_reversed_zlib(body) {
        return parse(&file, threads);
    }

    let start = file.len() - body.len();
    let max_size = likely_size(body);
    let mut graph = Graph::default();
    if let Some(unpickled) = streaming::unpickle(file.into(), start, max_size, &mut graph) {
        return to_document(graph, &unpickled, threads);
    }
    graph = Graph::default();
    let unpickled = read(&load()?, &mut graph, Threads::ONE)?;
    to_document(graph, &unpickled, threads)
}

/// Like [`parse`], but returns `None` for a file that turns out not to be game data.
pub fn parse_if_params(file: &[u8]) -> Result<Option<Document>> {
    if file.starts_with(MAGIC) {
        return parse(file, Threads::ONE).map(Some);
    }
    if !resembles(file, file) {
        return Ok(None);
    }

    let mut graph = Graph::default();
    let unpickled = match read(file, &mut graph, Threads::ONE) {
        Ok(unpickled) => unpickled,
        // It parsed as game data until it reached a limit, so it counts as game data.
        Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
        Err(_) => return Ok(None),
    };

    // Most letters are opcodes, so prose such as "(N.B." is a valid pickle. It does not yield
    // exactly one container, though.
    let is_one_container = unpickled.root.node().is_some() && !unpickled.has_trailing_data;
    if !is_one_container && !is_reversed_zlib(file) {
        return Ok(None);
    }
    to_document(graph, &unpickled, Threads::ONE).map(Some)
}

fn to_document(graph: Graph, unpickled: &Unpickled, threads: Threads) -> Result<Document> {
    require!(
        !unpickled.has_trailing_data,
        Malformed,
        "damaged: its pickle has data besides its root"
    );
    Document::new(graph, unpickled.root, threads)
}

/// Detects the encoding of a file, and adds its values to `graph`.
fn read(file: &[u8], graph: &mut Graph, threads: Threads) -> Result<Unpickled> {
    let body = file.strip_prefix(MAGIC).unwrap_or(file);
    if is_reversed_zlib(body) {
        return read_reversed_zlib(body, graph, threads);
    }
    if file.starts_with(MAGIC) && marshal::is_container(body) {
        return Ok(Unpickled {
            root: marshal::parse(body, graph)?,
            has_trailing_data: false,
        });
    }
    require!(
        pickle::is_possible_start(body),
        Malformed,
        "cut short, or not game data: it holds no reversed zlib, pickle or marshal"
    );
    if body.len() > MAX_PICKLE_SIZE {
        return Err(pickle_too_large());
    }
    pickle::parse(body, graph)
}

/// Reads a pickle from a zlib stream whose bytes are in reverse order.
fn read_reversed_zlib(body: &[u8], graph: &mut Graph, threads: Threads) -> Result<Unpickled> {
    if threads.count() > 1 {
        if let Some(unpickled) = streaming::unpickle(body.into(), 0, likely_size(body), graph) {
            return Ok(unpickled);
        }
        *graph = Graph::default();
    }
    pickle::parse(inflate_reversed(body)?.bytes(), graph)
}

/// Returns the size up to which the pickle in a stream is parsed while it is inflated. A larger one
/// is inflated whole first, to check it against the limit.
fn likely_size(body: &[u8]) -> usize {
    body.len().saturating_mul(LIKELY_RATIO).min(MAX_PICKLE_SIZE)
}

/// Returns whether the bytes end in a reversed zlib header: 0x78, and one of four levels of
/// compression.
fn is_reversed_zlib(body: &[u8]) -> bool {
    matches!(body, [.., 0x01 | 0x5e | 0x9c | 0xda, 0x78])
}

/// A buffer whose first `size` bytes are the pickle.
#[derive(Debug)]
struct Inflated {
    /// An anonymous map, because allocating a zeroed `Vec` aborts when it fails.
    buffer: MmapMut,
    size: usize,
}

impl Inflated {
    fn bytes(&self) -> &[u8] {
        &self.buffer[..self.size]
    }
}

/// Reverses and inflates a zlib stream.
///
/// Inflating in one call is faster than streaming, but zlib does not record the size. A generous
/// guess costs nothing, since the unused pages are never touched.
fn inflate_reversed(body: &[u8]) -> Result<Inflated> {
    let stream = alloc::try_collect(body.iter().rev().copied())?;
    let mut inflater = Decompressor::new();
    let mut capacity = stream.len().saturating_mul(LIKELY_RATIO);

    loop {
        capacity = capacity.min(MAX_PICKLE_SIZE);
        let mut buffer = MmapMut::map_anon(capacity).map_err(|_| alloc::out_of_memory())?;

        match inflater.zlib_decompress(&stream, &mut buffer) {
            Ok(size) => return Ok(Inflated { buffer, size }),
            Err(DecompressionError::InsufficientSpace) if capacity < MAX_PICKLE_SIZE => {
                capacity *= GROWTH_FACTOR
            }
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
    use crate::asset::params::graph::Value;

    fn reversed_zlib(content: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::new(3));
        encoder.write_all(content).unwrap();
        let mut stream = encoder.finish().unwrap();
        stream.reverse();
        stream
    }

    #[test]
    fn a_pickle_far_larger_than_the_first_guess_is_inflated_whole() {
        let content = vec![b'N'; 1 << 20];
        let body = reversed_zlib(&content);
        assert!(body.len() * LIKELY_RATIO * GROWTH_FACTOR < content.len());

        assert!(inflate_reversed(&body).unwrap().bytes() == content);
    }

    /// A list of numbers that fills many chunks, and then `last`.
    fn long_pickle(last: &[u8]) -> Vec<u8> {
        let mut pickle = b"\x80\x02(".to_vec();
        for number in 0..NUMBER_COUNT {
            pickle.push(b'J');
            pickle.extend(number.to_le_bytes());
        }
        [&pickle, last, b"l."].concat()
    }

    const NUMBER_COUNT: i32 = 250_000;

    #[test]
    fn a_pickle_in_chunks_is_read_whole_but_only_with_a_valid_checksum() {
        let mut body = reversed_zlib(&long_pickle(b""));
        let mut graph = Graph::default();

        let unpickled =
            streaming::unpickle(body[..].into(), 0, MAX_PICKLE_SIZE, &mut graph).unwrap();

        let items = graph.node(unpickled.root.node().unwrap()).items;
        assert!(items.iter().copied().eq((0..NUMBER_COUNT).map(Value::Int)));
        assert!(!unpickled.has_trailing_data);
        assert!(streaming::unpickle(body[..].into(), 0, 1 << 20, &mut Graph::default()).is_none());
        body[0] ^= 1;
        assert!(
            streaming::unpickle(body[..].into(), 0, MAX_PICKLE_SIZE, &mut Graph::default())
                .is_none()
        );
    }

    #[test]
    fn a_text_longer_than_a_chunk_is_read_on_two_threads() {
        let text = "long".repeat(300_000);
        let length = (text.len() as u32).to_le_bytes();
        let body = reversed_zlib(&long_pickle(&[b"X", &length[..], text.as_bytes()].concat()));

        let document = parse(&body, Threads::new(2.try_into().ok())).unwrap();

        let items = document.items(document.root).unwrap();
        assert_eq!(items.len(), NUMBER_COUNT as usize + 1);
        assert!(document.graph.as_text(items[items.len() - 1]) == Some(&text));
    }

    #[test]
    fn a_file_that_is_freed_while_it_is_read_gives_the_same_values_and_errors() {
        let threads = Threads::new(2.try_into().ok());
        // Stored without compression, the file is large enough to shrink.
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::none());
        let floats = b"G12345678".repeat(500_000);
        encoder.write_all(&long_pickle(&floats)).unwrap();
        let stream = encoder.finish().unwrap();
        let valid = Vec::from_iter(MAGIC.iter().chain(stream.iter().rev()).copied());
        let mut damaged = valid.clone();
        damaged[MAGIC.len()] ^= 1;
        let very_compressed = reversed_zlib(&long_pickle(&floats));
        let outcome = |parsed: Result<Document>| match parsed {
            Ok(document) => Ok(document.items(document.root).unwrap().to_vec()),
            Err(error) => Err(error.to_string()),
        };

        for (file, expected_loads) in [(valid, 1), (damaged, 2), (very_compressed, 2)] {
            let loads = std::cell::Cell::new(0);
            let load = || {
                loads.set(loads.get() + 1);
                Ok(file.clone())
            };
            let freed = outcome(load_and_parse(&load, threads));
            assert!(freed == outcome(parse(&file, Threads::ONE)));
            assert_eq!(loads.get(), expected_loads);
        }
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
