//! Decodes each codec. No decoder allocates by a size from the file that has not been checked.

use std::io::{self, BufRead, Read};

use flate2::bufread::DeflateDecoder;
use libdeflater::{DecompressionError, Decompressor};

use super::check::too_long_error;
use super::chunk::{Emit, chunk_capacity, grow_to, read_bytes};
#[cfg(feature = "oodle")]
use super::oodle::OodleDecoder;
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{
    self, CHUNK_SIZE, CHUNKED_HEADER_SIZE, CHUNKED_MAGIC, DESCRIPTOR_SIZE,
};
use crate::format::{Blob, Codec, vpk};
use crate::util::alloc;

/// An LZ4 length grows by at most this much for each packed byte.
const LZ4_MAX_RATIO: u64 = 255;
/// This first byte asks for a window of up to 1 GiB, which RFC 7932 does not have.
const BROTLI_LARGE_WINDOW: u8 = 0x11;
/// The compression ratio that is assumed where the unpacked size is not recorded.
const GUESSED_RATIO: u64 = 8;
const MIN_BUFFER_SIZE: usize = 64;
/// Covers Brotli's largest window, an Oodle block in both forms, and Zstandard up to level 19.
const DEFAULT_WINDOW: u64 = 16 << 20;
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
            Codec::Record => return Err(error!(Unsupported, "a record has no packed form")),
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
        match stream.read(grow_to(buffer, self.buffer_size as u64)?) {
            Ok(0) => Ok(None),
            Ok(length) => Ok(Some(length)),
            Err(cause) => Err(decoder_error(self.codec, cause)),
        }
    }
}

/// Returns the memory that [`stream`] needs for a blob with this start, if that is more than a
/// chunk.
pub fn window_size(blob: &Blob, start: &[u8]) -> Option<u64> {
    let window = match blob.codec {
        Codec::Zstd => zstd_window(start).unwrap_or(DEFAULT_WINDOW),
        Codec::Brotli | Codec::Oodle => DEFAULT_WINDOW,
        Codec::Stored | Codec::Deflate | Codec::Lz4 | Codec::Record | Codec::Unknown(_) => {
            return None;
        }
    };
    // The part of a window that the content does not reach is never touched.
    Some(window.min(blob.size.unwrap_or(u64::MAX)))
}

/// Returns the window size of a block's first frame: RFC 8878, section 3.1.1.1.2.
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

/// Passes all of `input` to `emit` unchanged.
pub fn copy(input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    loop {
        let chunk = input.fill_buf()?;
        let count = chunk.len();
        if count == 0 {
            return Ok(());
        }
        emit(chunk)?;
        input.consume(count);
    }
}

/// Returns whether a deflated blob with this start is a table of chunks, and not one stream.
pub fn is_chunked(start: &[u8]) -> bool {
    start.starts_with(CHUNKED_MAGIC)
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
        let head = read_bytes(&mut input, CHUNKED_HEADER_SIZE as u64)?;
        let count = container::chunk_count(&head)?;
        let descriptors = read_bytes(&mut input, u64::from(count) * DESCRIPTOR_SIZE as u64)?;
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

        let chunk = container::parse_chunk(descriptor)?;
        let packed = read_bytes(&mut self.input, chunk.packed_size as u64)?;
        if !chunk.deflated {
            *buffer = packed;
            return Ok(Some(buffer.len()));
        }
        let plain = grow_to(buffer, CHUNK_SIZE as u64)?;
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

/// Returns the size of the output buffer. It is small for a small file, because it must be zeroed.
fn buffer_size(blob: &Blob) -> usize {
    let guess = blob.packed_size.saturating_mul(GUESSED_RATIO);
    chunk_capacity(blob.size.unwrap_or(guess)).max(MIN_BUFFER_SIZE)
}

/// Inflates a whole stream at once, which is faster than streaming.
pub fn inflate<'a>(
    inflater: &mut Decompressor,
    packed: &[u8],
    plain: &'a mut [u8],
) -> Result<&'a [u8]> {
    match inflater.deflate_decompress(packed, plain) {
        Ok(size) => Ok(&plain[..size]),
        Err(DecompressionError::InsufficientSpace) => Err(too_long_error(plain.len() as u64)),
        Err(DecompressionError::BadData) => Err(invalid(Codec::Deflate)),
    }
}

/// Decodes an LZ4 block of `size` unpacked bytes into `plain`.
pub fn lz4<'a>(block: &[u8], size: u64, plain: &'a mut Vec<u8>) -> Result<&'a [u8]> {
    check_size_prefix(block, size)?;
    require!(
        size <= block.len() as u64 * LZ4_MAX_RATIO,
        Malformed,
        "damaged: its block cannot hold {size} bytes"
    );

    let plain = grow_to(plain, size)?;
    match lz4::block::decompress_to_buffer(block, None, plain) {
        Ok(decoded) => Ok(&plain[..decoded]),
        Err(_) => Err(invalid(Codec::Lz4)),
    }
}

fn take_size_prefix(blob: &Blob, input: &mut dyn BufRead) -> Result<()> {
    let prefix = read_bytes(input, vpk::SIZE_PREFIX as u64)?;
    check_size_prefix(&prefix, blob.estimated_size())
}

/// Checks the unpacked size with which a compressed `.vpk` block starts.
fn check_size_prefix(block: &[u8], size: u64) -> Result<()> {
    let prefix = Reader::little_endian(block).i32()?;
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

/// Converts the error of a streaming decoder, which reports bad data and a failing disk in the same
/// way.
fn decoder_error(codec: Codec, cause: io::Error) -> Error {
    if is_volume_error(&cause) {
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

fn is_volume_error(cause: &io::Error) -> bool {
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

    /// Inflates with the smallest buffer, so that the content comes in many chunks.
    fn inflate_streaming(mut input: impl BufRead) -> Result<Vec<u8>> {
        let blob = Blob {
            volume: None,
            offset: 0,
            packed_size: 0,
            size: None,
            codec: Codec::Deflate,
            checksum: None,
            encryption: None,
        };
        let mut plain = Vec::new();
        stream(&blob, &mut input, &mut |chunk| {
            plain.extend_from_slice(chunk);
            Ok(())
        })?;
        Ok(plain)
    }

    #[test]
    fn a_deflate_stream_ends_at_its_last_block() {
        let mut packed = deflated();
        assert_eq!(inflate_streaming(&packed[..]).unwrap(), content());

        packed.extend_from_slice(b"padding");
        assert_eq!(inflate_streaming(&packed[..]).unwrap(), content());
    }

    #[test]
    fn a_deflate_stream_that_is_cut_short_is_told_from_one_that_is_not_valid() {
        let packed = deflated();
        for length in [0, 1, packed.len() / 2, packed.len() - 1] {
            let error = inflate_streaming(&packed[..length]).unwrap_err();
            assert_eq!(error.message(), "damaged: its deflate stream is cut short");
        }

        let reserved_block_type = [0b111, 0, 0];
        let error = inflate_streaming(&reserved_block_type[..]).unwrap_err();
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
        let error = inflate_streaming(input).unwrap_err();

        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(error.message(), "gone");
    }
}
