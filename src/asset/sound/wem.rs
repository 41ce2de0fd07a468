//! The RIFF file around one Wwise sound, and the checks that `ww2ogg` leaves out.

use std::ops::RangeInclusive;

use crate::error::{Result, error, require};
use crate::format::bytes::{Order, Reader};
use crate::util::alloc;

const VORBIS: u16 = 0xFFFF;
const VORBIS_FORMAT_SIZE: u32 = 66;
/// Wwise extends the usual 18 bytes by 6. An ordinary `.wav` has 16, 18, 20, 40 or 50.
const WWISE_FORMAT_SIZE: u32 = 24;
/// The tag and the size of a chunk.
const CHUNK_HEAD: u64 = 8;
/// The format, and the heads of three chunks.
const HEADS_SIZE: usize = VORBIS_FORMAT_SIZE as usize + 3 * CHUNK_HEAD as usize;

/// The powers of two that Vorbis allows as block sizes.
const BLOCK_EXPONENTS: RangeInclusive<u8> = 6..=13;
/// Each packet gains a byte, and must end within one Ogg page.
const PACKET_SIZES: RangeInclusive<u16> = 1..=255 * 255 - 2;

/// What the first bytes of a RIFF file tell.
struct Head {
    order: Order,
    file_size: u64,
    format_size: u32,
    codec: u16,
}

impl Head {
    /// Wwise always puts the format first.
    fn of(start: &[u8]) -> Option<Self> {
        let order = match start.first_chunk()? {
            b"RIFF" => Order::Little,
            b"RIFX" => Order::Big,
            _ => return None,
        };
        let mut reader = Reader::new(&start[4..], order);
        let file_size = CHUNK_HEAD + u64::from(reader.u32().ok()?);
        if &reader.array().ok()? != b"WAVEfmt " {
            return None;
        }
        Some(Self {
            order,
            file_size,
            format_size: reader.u32().ok()?,
            codec: reader.u16().ok()?,
        })
    }

    fn is_vorbis(&self) -> bool {
        self.codec == VORBIS && self.format_size == VORBIS_FORMAT_SIZE
    }
}

/// Whether this is the start of a Wwise sound, in any codec. An ordinary `.wav` is none.
pub fn recognise(start: &[u8]) -> bool {
    Head::of(start).is_some_and(|head| head.is_vorbis()) || other_codec(start).is_some()
}

/// The codec of a Wwise sound that is not converted.
pub fn other_codec(start: &[u8]) -> Option<&'static str> {
    let head = Head::of(start)?;
    match (head.codec, head.format_size) {
        (0x0001 | 0xFFFE, WWISE_FORMAT_SIZE) => Some("PCM"),
        (0x0002, WWISE_FORMAT_SIZE) | (0x8311, _) => Some("ADPCM"),
        (0x3039..=0x3041, _) => Some("Opus"),
        (0x0165 | 0x0166, _) => Some("XMA"),
        (0xAAC0, _) => Some("AAC"),
        (0xFFFC, _) => Some("ATRAC9"),
        (VORBIS, 18 | WWISE_FORMAT_SIZE | 40) => Some("Vorbis in an older layout"),
        _ => None,
    }
}

/// Whether this is a sound that says it is longer.
pub fn is_only_a_start(content: &[u8]) -> bool {
    Head::of(content).is_some_and(|head| head.file_size > content.len() as u64)
}

/// Returns whether only one of the two tags that start a sound is there.
pub fn has_damaged_tag(content: &[u8]) -> bool {
    let has_riff = content.starts_with(b"RIFF") || content.starts_with(b"RIFX");
    let has_wave = content
        .get(CHUNK_HEAD as usize..)
        .is_some_and(|body| body.starts_with(b"WAVE"));
    has_riff != has_wave
}

/// A Vorbis sound whose numbers are all in range.
pub struct Wem<'a> {
    order: Order,
    format: &'a [u8],
    data: &'a [u8],
    /// The chunk with the points between which the sound repeats, if they make sense.
    repeat: Option<&'a [u8]>,
    pub channels: u8,
    pub samples: u32,
    pub long_block: u32,
}

impl<'a> Wem<'a> {
    pub fn parse(content: &'a [u8]) -> Result<Self> {
        let head = Head::of(content).filter(Head::is_vorbis);
        let head = head.ok_or_else(|| error!(Malformed, "not a sound in Wwise Vorbis"))?;
        let mut file = Reader::new(Reader::little(content).take(head.file_size)?, head.order);
        file.take(b"RIFFsizeWAVE".len() as u64)?;
        let format = Chunk::read(&mut file)?.body;

        let mut data = None;
        let mut repeat = None;
        // Less than a chunk's head can only be padding.
        while file.rest().len() as u64 >= CHUNK_HEAD {
            let chunk = Chunk::read(&mut file)?;
            match &chunk.tag {
                b"data" => data = data.or(Some(chunk.body)),
                b"smpl" => repeat = Some(chunk.body),
                _ => {}
            }
        }
        let data = data.ok_or_else(|| error!(Malformed, "the sound has no data chunk"))?;

        let fields = Format::read(Reader::new(format, head.order))?;
        check_packets(Reader::new(data, head.order), &fields)?;
        let is_sensible = |body: &&[u8]| {
            repeats_within(Reader::new(body, head.order), fields.samples).unwrap_or(false)
        };
        Ok(Self {
            order: head.order,
            format,
            data,
            repeat: repeat.filter(is_sensible),
            channels: fields.channels,
            samples: fields.samples,
            long_block: fields.long_block,
        })
    }

    /// A file of only the chunks that were checked, so that no other can steer the converter.
    pub fn to_riff(&self) -> Result<Vec<u8>> {
        let size_of = |length: usize| match self.order {
            Order::Little => (length as u32).to_le_bytes(),
            Order::Big => (length as u32).to_be_bytes(),
        };
        let mut riff = match self.order {
            Order::Little => b"RIFFsizeWAVE".to_vec(),
            Order::Big => b"RIFXsizeWAVE".to_vec(),
        };
        alloc::try_reserve(
            &mut riff,
            self.data.len() + self.repeat.map_or(0, <[u8]>::len) + HEADS_SIZE,
        )?;
        let mut append = |tag: &[u8; 4], body: &[u8]| {
            riff.extend(tag);
            riff.extend(size_of(body.len()));
            riff.extend(body);
        };
        append(b"fmt ", self.format);
        if let Some(repeat) = self.repeat {
            append(b"smpl", repeat);
        }
        append(b"data", self.data);

        let size = size_of(riff.len() - CHUNK_HEAD as usize);
        riff[4..8].copy_from_slice(&size);
        Ok(riff)
    }
}

/// A part of a sound or of a bank. Wwise does not pad them to even sizes.
pub struct Chunk<'a> {
    pub tag: [u8; 4],
    pub body: &'a [u8],
}

impl<'a> Chunk<'a> {
    pub fn read(file: &mut Reader<'a>) -> Result<Self> {
        let tag = file.array()?;
        let size = file.u32()?;
        let body = file.take(size)?;
        Ok(Self { tag, body })
    }
}

struct Format {
    channels: u8,
    samples: u32,
    long_block: u32,
    /// Both count from the start of the data.
    setup_offset: u32,
    audio_offset: u32,
}

impl Format {
    fn read(format: Reader<'_>) -> Result<Self> {
        let channels = format.ahead(2)?.u16()?;
        let sample_rate = format.ahead(4)?.u32()?;
        let bytes_a_second = format.ahead(8)?.u32()?;
        let [short, long] = format.ahead(64)?.array()?;

        let Ok(channels @ 1..) = u8::try_from(channels) else {
            return Err(error!(Malformed, "the sound has {channels} channels"));
        };
        require!(sample_rate > 0, Malformed, "the sample rate is 0");
        require!(
            bytes_a_second.checked_mul(u8::BITS).is_some(),
            Malformed,
            "the sound has {bytes_a_second} bytes a second"
        );
        require!(
            BLOCK_EXPONENTS.contains(&short) && BLOCK_EXPONENTS.contains(&long) && short <= long,
            Malformed,
            "Vorbis has no blocks of 2^{short} and 2^{long} samples"
        );
        Ok(Self {
            channels,
            samples: format.ahead(24)?.u32()?,
            long_block: 1 << long,
            setup_offset: format.ahead(40)?.u32()?,
            audio_offset: format.ahead(44)?.u32()?,
        })
    }
}

/// The setup, and the audio after it, must fill the data to its last byte.
fn check_packets(data: Reader<'_>, format: &Format) -> Result<()> {
    let mut packets = data.ahead(format.setup_offset)?;
    skip_packet(&mut packets)?;
    require!(
        packets.position() as u64 == u64::from(format.audio_offset),
        Malformed,
        "the audio does not follow the setup"
    );
    require!(!packets.rest().is_empty(), Malformed, "it has no audio");
    while !packets.rest().is_empty() {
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

/// Whether a `smpl` chunk has one loop, and that lies within the sound.
fn repeats_within(chunk: Reader<'_>, samples: u32) -> Result<bool> {
    let loops = chunk.ahead(28)?.u32()?;
    let first = chunk.ahead(44)?.u32()?;
    let last = chunk.ahead(48)?.u32()?;
    Ok(loops == 1 && first <= last && last < samples)
}
