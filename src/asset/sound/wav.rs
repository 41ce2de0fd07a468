//! Converts a Wwise PCM sound to a plain WAV file. The samples keep their values.

use super::wem::{Chunks, Loop};
use crate::error::{Result, error, require};
use crate::format::bytes::{ByteOrder, Reader};
use crate::util::alloc;

/// The codec number that every player knows. Many refuse the 0xFFFE that Wwise writes.
const PLAIN_PCM: u16 = 1;
/// An upper bound for all of a WAV file but its samples.
const MAX_HEADERS_SIZE: usize = 128;
const NANOSECONDS_PER_SECOND: u32 = 1_000_000_000;
/// The MIDI note at which a sampler plays the sound unchanged.
const MIDDLE_C: u32 = 60;

/// A Wwise PCM sound whose fields have been validated.
pub struct Pcm<'a> {
    order: ByteOrder,
    channels: u16,
    sample_rate: u32,
    bytes_per_second: u32,
    /// The size of one sample of each channel.
    frame_size: u16,
    bits: u16,
    data: &'a [u8],
    looped: Option<Loop>,
}

impl<'a> Pcm<'a> {
    /// Validates the chunks of a sound for which `is_pcm` is true.
    pub fn new(chunks: &Chunks<'a>) -> Result<Self> {
        let format = Reader::new(chunks.format, chunks.order);
        let channels = format.offset_by(2)?.u16()?;
        let sample_rate = format.offset_by(4)?.u32()?;
        let frame_size = format.offset_by(12)?.u16()?;
        let bits = format.offset_by(14)?.u16()?;

        require!(channels > 0, Malformed, "the sound has 0 channels");
        require!(sample_rate > 0, Malformed, "the sample rate is 0");
        require!(
            matches!(bits, 16 | 24) && channels.checked_mul(bits / 8) == Some(frame_size),
            Malformed,
            "its frames have {frame_size} bytes, which is not {channels} times {bits} bits"
        );
        let bytes_per_second = sample_rate
            .checked_mul(frame_size.into())
            .ok_or_else(|| error!(Malformed, "the sample rate is {sample_rate}"))?;

        let data = chunks.data;
        require!(!data.is_empty(), Malformed, "it has no audio");
        require!(
            data.len().is_multiple_of(frame_size.into()),
            Malformed,
            "its audio ends within a frame"
        );
        let frames = data.len() / usize::from(frame_size);
        Ok(Self {
            order: chunks.order,
            channels,
            sample_rate,
            bytes_per_second,
            frame_size,
            bits,
            data,
            looped: chunks.valid_loop(frames as u32),
        })
    }

    /// Builds the WAV file, which is always little-endian.
    pub fn to_wav(&self) -> Result<Vec<u8>> {
        let capacity = self.data.len().saturating_add(MAX_HEADERS_SIZE);
        require!(
            u32::try_from(capacity).is_ok(),
            Limit,
            "it is too long for a WAV file"
        );
        let mut wav = alloc::try_with_capacity(capacity)?;
        wav.extend(b"RIFFsizeWAVE");
        append_chunk(&mut wav, b"fmt ", &self.format_chunk());

        append_chunk(&mut wav, b"data", self.data);
        if matches!(self.order, ByteOrder::Big) {
            let start = wav.len() - self.data.len();
            for sample in wav[start..].chunks_exact_mut(usize::from(self.bits / 8)) {
                sample.reverse();
            }
        }
        // Unlike Wwise, WAV pads a chunk to an even size.
        wav.resize(wav.len().next_multiple_of(2), 0);

        if let Some(looped) = self.looped {
            append_chunk(&mut wav, b"smpl", &self.sampler_chunk(looped));
        }
        let size = (wav.len() - b"RIFFsize".len()) as u32;
        wav[4..8].copy_from_slice(&size.to_le_bytes());
        Ok(wav)
    }

    fn format_chunk(&self) -> Vec<u8> {
        let mut body = Vec::new();
        body.extend(PLAIN_PCM.to_le_bytes());
        body.extend(self.channels.to_le_bytes());
        body.extend(self.sample_rate.to_le_bytes());
        body.extend(self.bytes_per_second.to_le_bytes());
        body.extend(self.frame_size.to_le_bytes());
        body.extend(self.bits.to_le_bytes());
        body
    }

    /// Builds the body of a `smpl` chunk with one endless forward loop.
    fn sampler_chunk(&self, looped: Loop) -> Vec<u8> {
        let period = NANOSECONDS_PER_SECOND / self.sample_rate;
        let loop_count = 1;
        let header = [0, 0, period, MIDDLE_C, 0, 0, 0, loop_count, 0];
        let record = [0, 0, looped.first, looped.last, 0, 0];
        let fields = header.into_iter().chain(record);
        fields.flat_map(u32::to_le_bytes).collect()
    }
}

fn append_chunk(wav: &mut Vec<u8>, tag: &[u8; 4], body: &[u8]) {
    wav.extend(tag);
    wav.extend((body.len() as u32).to_le_bytes());
    wav.extend(body);
}
