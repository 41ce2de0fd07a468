//! The decoders. None of them allocates on the word of a size that has not been checked.

use std::io::{self, BufRead, Read};

use flate2::{Decompress, FlushDecompress, Status};
use libdeflater::{DecompressionError, Decompressor};

use super::volume::PIECE_SIZE;
use super::{Emit, grown};
use crate::error::{Error, Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::container::{
    self, CHUNK_SIZE, CHUNKED_HEAD_SIZE, CHUNKED_MARK, DESCRIPTOR_SIZE,
};
use crate::format::{Blob, Codec, vpk};

/// An LZ4 length grows by at most this much for each packed byte.
const LZ4_MAX_RATIO: u64 = 255;

/// Decodes in pieces, in constant memory.
pub fn stream(blob: &Blob, input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    // A small file should not pay for clearing a large buffer.
    let room = blob
        .size
        .unwrap_or(blob.packed_size.saturating_mul(8))
        .clamp(64, PIECE_SIZE as u64) as usize;
    match blob.codec {
        Codec::Stored => copy(input, emit),
        Codec::Deflate if input.fill_buf()?.starts_with(CHUNKED_MARK) => chunked(input, emit),
        Codec::Deflate => deflate(input, room, emit),
        Codec::Zstd | Codec::Brotli => {
            check_prefix(&take(input, vpk::SIZE_PREFIX as u64)?, blob.weight())?;
            let mut decoder: Box<dyn Read> = match blob.codec {
                Codec::Zstd => Box::new(zstd::Decoder::with_buffer(input)?),
                _ => {
                    // This mark asks for a window of up to 1 GiB, which RFC 7932 does not have.
                    require!(
                        input.fill_buf()?.first() != Some(&0x11),
                        Unsupported,
                        "unsupported large-window Brotli"
                    );
                    Box::new(brotli::Decompressor::new(input, room))
                }
            };
            let mut piece = vec![0; room];
            loop {
                match decoder
                    .read(&mut piece)
                    .map_err(|cause| decoder_error(blob.codec, cause))?
                {
                    0 => return Ok(()),
                    count => emit(&piece[..count])?,
                }
            }
        }
        #[cfg(feature = "oodle")]
        Codec::Oodle => super::oodle::decode(input, emit),
        #[cfg(not(feature = "oodle"))]
        Codec::Oodle => Err(error!(
            Unsupported,
            "unsupported codec: this build of depack has no Oodle decoder"
        )
        .with_hint(
            "in depack's source folder, run: cargo install --locked --path . --features oodle",
        )),
        Codec::Lz4 => Err(error!(Unsupported, "an LZ4 block cannot be read in pieces")),
        Codec::Unknown(number) => Err(error!(Unsupported, "unsupported codec {number}")),
    }
}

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

/// Reads `count` bytes, taking memory only for those that are really there.
pub fn take(input: &mut dyn BufRead, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count.min(PIECE_SIZE as u64) as usize);
    input.take(count).read_to_end(&mut bytes)?;
    require!(
        bytes.len() as u64 == count,
        Malformed,
        "damaged: its blob ends {} bytes early",
        count - bytes.len() as u64
    );
    Ok(bytes)
}

fn deflate(input: &mut dyn BufRead, room: usize, emit: Emit<'_>) -> Result<()> {
    let (mut inflater, mut piece) = (Decompress::new(false), Vec::with_capacity(room));
    loop {
        piece.clear();
        let before = inflater.total_in();
        let status = inflater.decompress_vec(input.fill_buf()?, &mut piece, FlushDecompress::None);
        let (status, used) = (
            status.map_err(|_| invalid(Codec::Deflate))?,
            inflater.total_in() - before,
        );
        input.consume(used as usize);
        emit(&piece)?;
        if status == Status::StreamEnd {
            return Ok(());
        }
        require!(
            used > 0 || !piece.is_empty(),
            Malformed,
            "damaged: its deflate stream is cut short"
        );
    }
}

fn chunked(input: &mut dyn BufRead, emit: Emit<'_>) -> Result<()> {
    let count = container::chunk_count(&take(input, CHUNKED_HEAD_SIZE as u64)?)?;
    let descriptors = take(input, u64::from(count) * DESCRIPTOR_SIZE as u64)?;
    let (mut inflater, mut plain) = (Decompressor::new(), vec![0; CHUNK_SIZE]);
    for descriptor in descriptors.chunks_exact(DESCRIPTOR_SIZE) {
        let chunk = container::chunk(descriptor)?;
        let packed = take(input, chunk.packed_size as u64)?;
        emit(if chunk.deflated {
            inflate(&mut inflater, &packed, &mut plain)?
        } else {
            &packed
        })?;
    }
    Ok(())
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
    check_prefix(block, size)?;
    require!(
        size <= block.len() as u64 * LZ4_MAX_RATIO,
        Malformed,
        "damaged: its block cannot hold {size} bytes"
    );
    let plain = grown(plain, size)?;
    let decoded =
        lz4::block::decompress_to_buffer(block, None, plain).map_err(|_| invalid(Codec::Lz4))?;
    Ok(&plain[..decoded])
}

fn check_prefix(block: &[u8], size: u64) -> Result<()> {
    let prefix = Reader::little(block).i32()?;
    let agree = u64::try_from(prefix) == Ok(size);
    require!(
        agree,
        Checksum,
        "damaged: its block gives its size as {prefix}, but its record as {size}"
    );
    Ok(())
}

pub fn outruns(declared: u64) -> Error {
    error!(
        Checksum,
        "damaged: it unpacks to more than its declared size of {declared} bytes"
    )
}

fn invalid(codec: Codec) -> Error {
    error!(
        Malformed,
        "damaged: its {} stream is not valid",
        codec.name()
    )
}

/// A decoder that reads for itself reports bad data and a failing disk in the same way.
fn decoder_error(codec: Codec, cause: io::Error) -> Error {
    match cause.raw_os_error() {
        Some(_) => cause.into(),
        None => error!(
            Malformed,
            "damaged: its {} stream is not valid: {cause}",
            codec.name()
        ),
    }
}
