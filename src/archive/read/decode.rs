//! The decoders. None of them allocates on the word of a size that has not been checked.

use std::io::{self, BufRead, Read};

use flate2::bufread::DeflateDecoder;
use libdeflater::{DecompressionError, Decompressor};

use super::check::outruns;
#[cfg(feature = "oodle")]
use super::oodle::OodleDecoder;
use super::pieces::{Emit, grown, piece_size, take};
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{
    self, CHUNK_SIZE, CHUNKED_HEAD_SIZE, CHUNKED_MARK, DESCRIPTOR_SIZE,
};
use crate::format::{Blob, Codec, vpk};
use crate::util::alloc;

/// An LZ4 length grows by at most this much for each packed byte.
const LZ4_MAX_RATIO: u64 = 255;
/// This first byte asks for a window of up to 1 GiB, which RFC 7932 does not have.
const BROTLI_LARGE_WINDOW: u8 = 0x11;
/// How much a blob is taken to grow where its size is not recorded.
const GUESSED_RATIO: u64 = 8;
const SMALLEST_PIECE: usize = 64;
/// Covers Brotli's largest window, an Oodle block in both forms, and Zstandard up to level 19.
const USUAL_WINDOW: u64 = 16 << 20;
/// How Zstandard's text for a failed allocation starts. The crate passes on nothing but the text.
const ZSTD_OUT_OF_MEMORY: &str = "Allocation error";

/// Decodes a blob in bounded memory, and passes each chunk to `emit`.
pub fn stream(blob: &Blob, input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    if blob.codec == Codec::Stored {
        // The input's own buffer is passed on, which saves a copy.
        return copy(input, emit);
    }
    let mut decoder = Decoder::new(blob, input)?;
    let mut buffer = Vec::new();
    while let Some(length) = decoder.next_chunk(&mut buffer)? {
        emit(&buffer[..length])?;
    }
    Ok(())
}

/// Decodes a blob one chunk at a time. It checks neither size nor checksum.
pub struct Decoder<R: BufRead> {
    state: DecoderState<R>,
    codec: Codec,
    buffer_size: usize,
}

enum DecoderState<R: BufRead> {
    Stored(R),
    Deflate(DeflateDecoder<R>),
    ChunkedDeflate(ChunkedDeflate<R>),
    Zstd(zstd::Decoder<'static, R>),
    Brotli(Box<brotli::Decompressor<R>>),
    #[cfg(feature = "oodle")]
    Oodle(OodleDecoder<R>),
}

impl<R: BufRead> Decoder<R> {
    /// Reads the blob's own header, if it has one. `input` must not be encrypted.
    pub fn new(blob: &Blob, mut input: R) -> Result<Self> {
        let buffer_size = buffer_size(blob);
        let state = match blob.codec {
            Codec::Stored => DecoderState::Stored(input),
            Codec::Deflate => {
                if is_chunked(input.fill_buf()?) {
                    DecoderState::ChunkedDeflate(ChunkedDeflate::new(input)?)
                } else {
                    DecoderState::Deflate(DeflateDecoder::new(input))
                }
            }
            Codec::Zstd => {
                take_size_prefix(blob, &mut input)?;
                DecoderState::Zstd(zstd::Decoder::with_buffer(input)?)
            }
            Codec::Brotli => {
                take_size_prefix(blob, &mut input)?;
                require!(
                    !input.fill_buf()?.starts_with(&[BROTLI_LARGE_WINDOW]),
                    Unsupported,
                    "unsupported large-window Brotli"
                );
                DecoderState::Brotli(Box::new(brotli::Decompressor::new(input, buffer_size)))
            }
            #[cfg(feature = "oodle")]
            Codec::Oodle => DecoderState::Oodle(OodleDecoder::new(input)?),
            #[cfg(not(feature = "oodle"))]
            Codec::Oodle => return Err(oodle_not_built()),
            Codec::Lz4 => return Err(error!(Unsupported, "an LZ4 block cannot be streamed")),
            Codec::Unknown(number) => {
                return Err(error!(Unsupported, "unsupported codec {number}"));
            }
        };
        Ok(Self {
            state,
            codec: blob.codec,
            buffer_size,
        })
    }

    /// Decodes the next chunk into the start of `buffer`, and returns its length.
    ///
    /// Returns `None` at the end. The buffer grows as needed, and a chunk may be empty.
    pub fn next_chunk(&mut self, buffer: &mut Vec<u8>) -> Result<Option<usize>> {
        let stream: &mut dyn Read = match &mut self.state {
            DecoderState::Stored(input) => input,
            DecoderState::Deflate(decoder) => decoder,
            DecoderState::Zstd(decoder) => decoder,
            DecoderState::Brotli(decoder) => decoder,
            DecoderState::ChunkedDeflate(decoder) => return decoder.next_chunk(buffer),
            #[cfg(feature = "oodle")]
            DecoderState::Oodle(decoder) => return decoder.next_chunk(buffer),
        };
        match stream.read(grown(buffer, self.buffer_size as u64)?) {
            Ok(0) => Ok(None),
            Ok(length) => Ok(Some(length)),
            Err(cause) => Err(decoder_error(self.codec, cause)),
        }
    }
}

/// The memory that [`stream`] takes for a blob that starts like this, if that is more than a piece.
pub fn window_size(blob: &Blob, start: &[u8]) -> Option<u64> {
    let window = match blob.codec {
        Codec::Zstd => zstd_window(start).unwrap_or(USUAL_WINDOW),
        Codec::Brotli | Codec::Oodle => USUAL_WINDOW,
        Codec::Stored | Codec::Deflate | Codec::Lz4 | Codec::Unknown(_) => return None,
    };
    // The part of a window that the content does not reach is never touched.
    Some(window.min(blob.size.unwrap_or(u64::MAX)))
}

/// The window that a block's first frame asks for: RFC 8878, section 3.1.1.1.2.
fn zstd_window(block: &[u8]) -> Option<u64> {
    const MAGIC_SIZE: usize = 4;
    const SINGLE_SEGMENT: u8 = 1 << 5;

    let &[flags, descriptor] = block.get(vpk::SIZE_PREFIX + MAGIC_SIZE..)?.first_chunk()?;
    if flags & SINGLE_SEGMENT != 0 {
        // The window is all of the content.
        return Some(u64::MAX);
    }
    let base = 1_u64 << (10 + (descriptor >> 3));
    Some(base + base / 8 * u64::from(descriptor & 7))
}

/// Emits all of `input` as it is.
pub fn copy(input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    loop {
        let piece = input.fill_buf()?;
        let count = piece.len();
        if count == 0 {
            return Ok(());
        }
        emit(piece)?;
        input.consume(count);
    }
}

/// Whether a deflated blob that starts like this is a table of chunks, and not one stream.
pub fn is_chunked(start: &[u8]) -> bool {
    start.starts_with(CHUNKED_MARK)
}

/// Decodes a blob that is a table of descriptors, followed by separately deflated chunks.
struct ChunkedDeflate<R> {
    input: R,
    descriptors: Vec<u8>,
    next_index: usize,
    inflater: Decompressor,
}

impl<R: BufRead> ChunkedDeflate<R> {
    fn new(mut input: R) -> Result<Self> {
        let head = take(&mut input, CHUNKED_HEAD_SIZE as u64)?;
        let count = container::chunk_count(&head)?;
        let descriptors = take(&mut input, u64::from(count) * DESCRIPTOR_SIZE as u64)?;
        Ok(Self {
            input,
            descriptors,
            next_index: 0,
            inflater: Decompressor::new(),
        })
    }

    fn next_chunk(&mut self, buffer: &mut Vec<u8>) -> Result<Option<usize>> {
        let mut descriptors = self.descriptors.chunks_exact(DESCRIPTOR_SIZE);
        let Some(descriptor) = descriptors.nth(self.next_index) else {
            return Ok(None);
        };
        self.next_index += 1;

        let chunk = container::chunk(descriptor)?;
        let packed = take(&mut self.input, chunk.packed_size as u64)?;
        if !chunk.deflated {
            *buffer = packed;
            return Ok(Some(buffer.len()));
        }
        let plain = grown(buffer, CHUNK_SIZE as u64)?;
        Ok(Some(inflate(&mut self.inflater, &packed, plain)?.len()))
    }
}

#[cfg(not(feature = "oodle"))]
fn oodle_not_built() -> Error {
    let error = error!(
        Unsupported,
        "unsupported codec: this build of depack has no Oodle decoder"
    );
    error.with_hint(
        "in depack's source folder, run: cargo install --locked --path . --features oodle",
    )
}

/// A small file should not pay for clearing a large buffer.
fn buffer_size(blob: &Blob) -> usize {
    let guess = blob.packed_size.saturating_mul(GUESSED_RATIO);
    piece_size(blob.size.unwrap_or(guess)).max(SMALLEST_PIECE)
}

/// Inflates a whole stream at once, which is quicker than in pieces.
pub fn inflate<'a>(
    inflater: &mut Decompressor,
    packed: &[u8],
    plain: &'a mut [u8],
) -> Result<&'a [u8]> {
    match inflater.deflate_decompress(packed, plain) {
        Ok(size) => Ok(&plain[..size]),
        Err(DecompressionError::InsufficientSpace) => Err(outruns(plain.len() as u64)),
        Err(DecompressionError::BadData) => Err(invalid(Codec::Deflate)),
    }
}

pub fn lz4<'a>(block: &[u8], size: u64, plain: &'a mut Vec<u8>) -> Result<&'a [u8]> {
    check_size_prefix(block, size)?;
    require!(
        size <= block.len() as u64 * LZ4_MAX_RATIO,
        Malformed,
        "damaged: its block cannot hold {size} bytes"
    );

    let plain = grown(plain, size)?;
    match lz4::block::decompress_to_buffer(block, None, plain) {
        Ok(decoded) => Ok(&plain[..decoded]),
        Err(_) => Err(invalid(Codec::Lz4)),
    }
}

fn take_size_prefix(blob: &Blob, input: &mut dyn BufRead) -> Result<()> {
    let prefix = take(input, vpk::SIZE_PREFIX as u64)?;
    check_size_prefix(&prefix, blob.estimated_size())
}

/// A compressed `.vpk` block starts with the size of its content.
fn check_size_prefix(block: &[u8], size: u64) -> Result<()> {
    let prefix = Reader::little(block).i32()?;
    require!(
        u64::try_from(prefix) == Ok(size),
        Checksum,
        "damaged: its block gives its size as {prefix}, but its record as {size}"
    );
    Ok(())
}

fn invalid(codec: Codec) -> Error {
    let codec = codec.name();
    error!(Malformed, "damaged: its {codec} stream is not valid")
}

/// A decoder that reads for itself reports bad data and a failing disk in the same way.
fn decoder_error(codec: Codec, cause: io::Error) -> Error {
    if is_from_the_volume(&cause) {
        return cause.into();
    }
    match codec {
        Codec::Zstd if cause.to_string().starts_with(ZSTD_OUT_OF_MEMORY) => alloc::out_of_memory(),
        Codec::Deflate if cause.kind() == io::ErrorKind::UnexpectedEof => {
            error!(Malformed, "damaged: its deflate stream is cut short")
        }
        // flate2's own text says no more than this.
        Codec::Deflate => invalid(codec),
        _ => {
            let codec = codec.name();
            error!(
                Malformed,
                "damaged: its {codec} stream is not valid: {cause}"
            )
        }
    }
}

fn is_from_the_volume(cause: &io::Error) -> bool {
    let is_ours = cause.get_ref().is_some_and(|inner| inner.is::<Error>());
    is_ours || cause.raw_os_error().is_some()
}

#[cfg(test)]
mod tests {
    use std::io::BufReader;

    use flate2::Compression;
    use flate2::bufread::DeflateEncoder;

    use super::*;
    use crate::error::ErrorKind;

    fn content() -> Vec<u8> {
        (0..20_000_u32).flat_map(u32::to_le_bytes).collect()
    }

    fn deflated() -> Vec<u8> {
        let mut packed = Vec::new();
        DeflateEncoder::new(&content()[..], Compression::fast())
            .read_to_end(&mut packed)
            .unwrap();
        packed
    }

    /// Inflates with the smallest buffer, so that the content comes in many pieces.
    fn inflate_in_pieces(mut input: impl BufRead) -> Result<Vec<u8>> {
        let blob = Blob {
            volume: None,
            offset: 0,
            packed_size: 0,
            size: None,
            codec: Codec::Deflate,
            checksum: None,
            seal: None,
        };
        let mut plain = Vec::new();
        stream(&blob, &mut input, &mut |piece| {
            plain.extend_from_slice(piece);
            Ok(())
        })?;
        Ok(plain)
    }

    #[test]
    fn a_deflate_stream_ends_at_its_last_block() {
        let mut packed = deflated();
        assert_eq!(inflate_in_pieces(&packed[..]).unwrap(), content());

        packed.extend_from_slice(b"padding");
        assert_eq!(inflate_in_pieces(&packed[..]).unwrap(), content());
    }

    #[test]
    fn a_deflate_stream_that_is_cut_short_is_told_from_one_that_is_not_valid() {
        let packed = deflated();
        for length in [0, 1, packed.len() / 2, packed.len() - 1] {
            let error = inflate_in_pieces(&packed[..length]).unwrap_err();
            assert_eq!(error.message(), "damaged: its deflate stream is cut short");
        }

        let reserved_block_type = [0b111, 0, 0];
        let error = inflate_in_pieces(&reserved_block_type[..]).unwrap_err();
        assert_eq!(error.message(), "damaged: its deflate stream is not valid");
    }

    #[test]
    fn a_failing_volume_is_not_taken_for_bad_data() {
        struct Failing;

        impl Read for Failing {
            fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
                Err(io::Error::other(error!(Io, "gone")))
            }
        }

        let packed = deflated();
        let input = BufReader::new(packed[..100].chain(Failing));
        let error = inflate_in_pieces(input).unwrap_err();

        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(error.message(), "gone");
    }
}
