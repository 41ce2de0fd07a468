//! Parses the RIFF container of a Wwise sound, and makes the checks that `ww2ogg` leaves out.

use std::ops::RangeInclusive;

use crate::error::{Result, error, require};
use crate::format::bytes::{ByteOrder, Reader};
use crate::util::alloc;

const VORBIS: u16 = 0xFFFF;
const VORBIS_FORMAT_SIZE: u32 = 66;
/// Wwise extends the usual 18 bytes by 6. An ordinary `.wav` has 16, 18, 20, 40 or 50.
const WWISE_FORMAT_SIZE: u32 = 24;
/// The size of a chunk's tag and length.
const CHUNK_HEADER_SIZE: u64 = 8;
/// The size of the format, plus the headers of three chunks.
const HEADERS_SIZE: usize = VORBIS_FORMAT_SIZE as usize + 3 * CHUNK_HEADER_SIZE as usize;

/// The powers of two that Vorbis allows as block sizes.
const BLOCK_EXPONENTS: RangeInclusive<u8> = 6..=13;
/// The valid packet sizes. Each packet gains a byte, and must then fit in one Ogg page.
const PACKET_SIZES: RangeInclusive<u16> = 1..=255 * 255 - 2;

/// The fields at the start of a RIFF file.
struct RiffHeader {
    order: ByteOrder,
    file_size: u64,
    format_size: u32,
    codec: u16,
    /// The bits of one sample, unless the file ends before that field.
    bits: Option<u16>,
}

impl RiffHeader {
    /// Parses the start of a file whose first chunk is the format, as it always is in Wwise.
    fn parse(start: &[u8]) -> Option<Self> {
        let order = match start.first_chunk()? {
            b"RIFF" => ByteOrder::Little,
            b"RIFX" => ByteOrder::Big,
            _ => return None,
        };
        let mut reader = Reader::new(&start[4..], order);
        let file_size = CHUNK_HEADER_SIZE + u64::from(reader.u32().ok()?);
        if &reader.array().ok()? != b"WAVEfmt " {
            return None;
        }
        Some(Self {
            order,
            file_size,
            format_size: reader.u32().ok()?,
            codec: reader.u16().ok()?,
            bits: reader.offset_by(12).and_then(|mut field| field.u16()).ok(),
        })
    }

    fn is_vorbis(&self) -> bool {
        self.codec == VORBIS && self.format_size == VORBIS_FORMAT_SIZE
    }

    fn is_pcm(&self) -> bool {
        matches!(self.codec, 0x0001 | 0xFFFE) && self.format_size == WWISE_FORMAT_SIZE
    }

    fn has_converter(&self) -> bool {
        self.is_vorbis() || self.is_pcm()
    }
}

/// Returns whether a file starts like a Wwise sound in any codec. An ordinary `.wav` does not.
pub fn recognize(start: &[u8]) -> bool {
    RiffHeader::parse(start).is_some_and(|header| header.has_converter())
        || other_codec(start).is_some()
}

/// Returns the name of the codec, if this is a Wwise sound that depack cannot convert.
pub fn other_codec(start: &[u8]) -> Option<&'static str> {
    let header = RiffHeader::parse(start)?;
    if header.is_pcm() {
        // The header does not say whether these are signed, or floating-point.
        return match header.bits? {
            8 => Some("8-bit PCM"),
            32 => Some("32-bit PCM"),
            _ => None,
        };
    }
    match (header.codec, header.format_size) {
        (0x0002, WWISE_FORMAT_SIZE) | (0x8311, _) => Some("ADPCM"),
        (0x3039..=0x3041, _) => Some("Opus"),
        (0x0165 | 0x0166, _) => Some("XMA"),
        (0xAAC0, _) => Some("AAC"),
        (0xFFFC, _) => Some("ATRAC9"),
        (VORBIS, 18 | WWISE_FORMAT_SIZE | 40) => Some("Vorbis in an older layout"),
        _ => None,
    }
}

/// Returns whether a sound is shorter than its header says, as a streamed sound in a bank is.
pub fn is_truncated(content: &[u8]) -> bool {
    RiffHeader::parse(content).is_some_and(|header| header.file_size > content.len() as u64)
}

/// Returns whether only one of the two tags that start a sound is there.
pub fn has_damaged_tag(content: &[u8]) -> bool {
    let has_riff = content.starts_with(b"RIFF") || content.starts_with(b"RIFX");
    let has_wave = content
        .get(CHUNK_HEADER_SIZE as usize..)
        .is_some_and(|body| body.starts_with(b"WAVE"));
    has_riff != has_wave
}

/// The chunks of a sound in Vorbis or PCM. Their content is not validated yet.
pub struct Chunks<'a> {
    pub order: ByteOrder,
    pub is_pcm: bool,
    pub format: &'a [u8],
    pub data: &'a [u8],
    /// The `smpl` chunk, which holds loop points.
    sampler: Option<&'a [u8]>,
}

impl<'a> Chunks<'a> {
    /// Splits a whole `.wem` into its chunks.
    pub fn parse(content: &'a [u8]) -> Result<Self> {
        let header = RiffHeader::parse(content).filter(RiffHeader::has_converter);
        let header =
            header.ok_or_else(|| error!(Malformed, "not a sound in Wwise Vorbis or PCM"))?;
        let mut file = Reader::new(
            Reader::little_endian(content).take(header.file_size)?,
            header.order,
        );
        file.take(b"RIFFsizeWAVE".len() as u64)?;
        let format = Chunk::read(&mut file)?.body;

        let mut data = None;
        let mut sampler = None;
        // Anything shorter than a chunk header can only be padding.
        while file.remaining().len() as u64 >= CHUNK_HEADER_SIZE {
            let chunk = Chunk::read(&mut file)?;
            match &chunk.tag {
                b"data" => data = data.or(Some(chunk.body)),
                b"smpl" => sampler = Some(chunk.body),
                _ => {}
            }
        }
        Ok(Self {
            order: header.order,
            is_pcm: header.is_pcm(),
            format,
            data: data.ok_or_else(|| error!(Malformed, "the sound has no data chunk"))?,
            sampler,
        })
    }

    /// Returns the sound's loop, if it has exactly one and that lies within its `samples`.
    pub fn valid_loop(&self, samples: u32) -> Option<Loop> {
        let chunk = Reader::new(self.sampler?, self.order);
        let field = |offset: u32| chunk.offset_by(offset).ok()?.u32().ok();
        let loops = field(28)?;
        let first = field(44)?;
        let last = field(48)?;
        (loops == 1 && first <= last && last < samples).then_some(Loop { first, last })
    }
}

/// The first and the last sample of the part of a sound that repeats.
#[derive(Clone, Copy)]
pub struct Loop {
    pub first: u32,
    pub last: u32,
}

/// A Wwise Vorbis sound whose fields have been validated.
pub struct Wem<'a> {
    order: ByteOrder,
    format: &'a [u8],
    data: &'a [u8],
    /// The `smpl` chunk, if it holds valid loop points.
    loop_chunk: Option<&'a [u8]>,
    pub channels: u8,
    pub samples: u32,
    /// The number of samples in a long Vorbis block.
    pub long_block: u32,
}

impl<'a> Wem<'a> {
    /// Validates the chunks of a Vorbis sound.
    pub fn new(chunks: &Chunks<'a>) -> Result<Self> {
        let fields = FormatChunk::read(Reader::new(chunks.format, chunks.order))?;
        check_packets(Reader::new(chunks.data, chunks.order), &fields)?;
        Ok(Self {
            order: chunks.order,
            format: chunks.format,
            data: chunks.data,
            loop_chunk: chunks.valid_loop(fields.samples).and(chunks.sampler),
            channels: fields.channels,
            samples: fields.samples,
            long_block: fields.long_block,
        })
    }

    /// Builds a RIFF file from only the validated chunks, so that no other chunk affects `ww2ogg`.
    pub fn to_riff(&self) -> Result<Vec<u8>> {
        let size_bytes = |length: usize| match self.order {
            ByteOrder::Little => (length as u32).to_le_bytes(),
            ByteOrder::Big => (length as u32).to_be_bytes(),
        };
        let mut riff = match self.order {
            ByteOrder::Little => b"RIFFsizeWAVE".to_vec(),
            ByteOrder::Big => b"RIFXsizeWAVE".to_vec(),
        };
        alloc::try_reserve(
            &mut riff,
            self.data.len() + self.loop_chunk.map_or(0, <[u8]>::len) + HEADERS_SIZE,
        )?;
        let mut append = |tag: &[u8; 4], body: &[u8]| {
            riff.extend(tag);
            riff.extend(size_bytes(body.len()));
            riff.extend(body);
        };
        append(b"fmt ", self.format);
        if let Some(loop_chunk) = self.loop_chunk {
            append(b"smpl", loop_chunk);
        }
        append(b"data", self.data);

        let size = size_bytes(riff.len() - CHUNK_HEADER_SIZE as usize);
        riff[4..8].copy_from_slice(&size);
        Ok(riff)
    }
}

/// A RIFF chunk of a sound or a bank. Wwise does not pad chunks to an even size.
pub struct Chunk<'a> {
    pub tag: [u8; 4],
    pub body: &'a [u8],
}

impl<'a> Chunk<'a> {
    /// Reads the next chunk.
    pub fn read(file: &mut Reader<'a>) -> Result<Self> {
        let tag = file.array()?;
        let size = file.u32()?;
        let body = file.take(size)?;
        Ok(Self { tag, body })
    }
}

/// The fields of the `fmt ` chunk that are needed here.
struct FormatChunk {
    channels: u8,
    samples: u32,
    long_block: u32,
    /// This and `audio_offset` are relative to the start of the data chunk.
    setup_offset: u32,
    audio_offset: u32,
}

impl FormatChunk {
    fn read(format: Reader<'_>) -> Result<Self> {
        let channels = format.offset_by(2)?.u16()?;
        let sample_rate = format.offset_by(4)?.u32()?;
        let bytes_per_second = format.offset_by(8)?.u32()?;
        let [short, long] = format.offset_by(64)?.array()?;

        let Ok(channels @ 1..) = u8::try_from(channels) else {
            return Err(error!(Malformed, "the sound has {channels} channels"));
        };
        require!(sample_rate > 0, Malformed, "the sample rate is 0");
        require!(
            bytes_per_second.checked_mul(u8::BITS).is_some(),
            Malformed,
            "the sound has {bytes_per_second} bytes a second"
        );
        require!(
            BLOCK_EXPONENTS.contains(&short) && BLOCK_EXPONENTS.contains(&long) && short <= long,
            Malformed,
            "Vorbis has no blocks of 2^{short} and 2^{long} samples"
        );
        Ok(Self {
            channels,
            samples: format.offset_by(24)?.u32()?,
            long_block: 1 << long,
            setup_offset: format.offset_by(40)?.u32()?,
            audio_offset: format.offset_by(44)?.u32()?,
        })
    }
}

/// Checks that the setup packet and the audio packets fill the data to its last byte.
fn check_packets(data: Reader<'_>, format: &FormatChunk) -> Result<()> {
    let mut packets = data.offset_by(format.setup_offset)?;
    skip_packet(&mut packets)?;
    require!(
        packets.position() as u64 == u64::from(format.audio_offset),
        Malformed,
        "the audio does not follow the setup"
    );
    require!(
        !packets.remaining().is_empty(),
        Malformed,
        "it has no audio"
    );
    while !packets.remaining().is_empty() {
        skip_packet(&mut packets).map_err(|error| error.context("in the audio"))?;
    }
    Ok(())
}

fn skip_packet(packets: &mut Reader<'_>) -> Result<()> {
    let size = packets.u16()?;
    require!(
        PACKET_SIZES.contains(&size),
        Malformed,
        "a packet has {size} bytes"
    );
    packets.take(size)?;
    Ok(())
}
