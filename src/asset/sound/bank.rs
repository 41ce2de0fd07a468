//! Reads Wwise sound banks (`.bnk`).
//!
//! A bank holds sounds, which have ids but no names, and the logic that plays them.

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;

use super::Audio;
use super::wem::{self, Chunk};
use crate::asset::{Conversion, Converted};
use crate::error::{Error, Result, error, require, warning};
use crate::format::bytes::{ByteOrder, Reader};
use crate::util::alloc;
use crate::util::quota::Quota;
use crate::util::text::pluralize;

/// The plausible sizes of the header chunk. Its content may be scrambled, so it is not checked.
const HEADER_SIZES: RangeInclusive<u32> = 8..=0xFFFF;
const RECORD_SIZE: usize = 12;
const MAX_SOUNDS: usize = 1 << 16;
/// The most damaged sounds in one bank. They cost time but give no output, so the limit on the
/// output does not bound them.
const MAX_DAMAGED: usize = 1000;
/// Sounds may share bytes, but together they may be only this many times as large as the bank.
const MAX_OVERLAP: u64 = 4;
/// How much larger the output may be than the bank. A packet of one byte becomes a page of thirty.
const MAX_GROWTH: u64 = 16;
/// Extra output that is allowed because even a short sound gains headers of about 4 KB.
const HEADERS_ALLOWANCE: u64 = 1 << 20;

/// Returns whether a file starts like a sound bank.
pub fn recognize(start: &[u8]) -> bool {
    byte_order(start).is_some()
}

fn byte_order(start: &[u8]) -> Option<ByteOrder> {
    let after_tag = start.strip_prefix(b"BKHD")?;
    [ByteOrder::Little, ByteOrder::Big]
        .into_iter()
        .find(|&order| {
            let size = Reader::new(after_tag, order).u32();
            size.is_ok_and(|size| HEADER_SIZES.contains(&size))
        })
}

/// Returns the byte order of a bank, or an error for any other file.
fn require_bank(content: &[u8]) -> Result<ByteOrder> {
    byte_order(content).ok_or_else(|| error!(Malformed, "not a sound bank"))
}

/// Converts each sound to the part `sounds/<id>`. A damaged sound does not stop the others.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    let grown = (content.len() as u64).saturating_mul(MAX_GROWTH);
    let mut growth = Quota::new(
        grown.saturating_add(HEADERS_ALLOWANCE),
        "its sounds convert to over 16 times its size",
    );
    let mut problems = Problems::default();
    let mut outputs = Vec::new();
    for sound in sounds(content)? {
        match convert_sound(&sound, &mut problems) {
            Ok(Some(converted)) => {
                growth.consume(converted.memory().unwrap_or_default())?;
                outputs.push(converted.with_part(format!("sounds/{}", sound.name)));
            }
            Ok(None) => {}
            Err(cause) => {
                problems.damaged += 1;
                let cause = cause.context(format_args!("sound {}", sound.name));
                problems.first_damage.get_or_insert(cause);
            }
        }
        require!(
            problems.damaged <= MAX_DAMAGED,
            Limit,
            "over {MAX_DAMAGED} of its sounds are damaged"
        );
    }
    problems.damaged_chunk = check_chunks(content).err();
    Ok(problems.into_conversion(outputs))
}

/// Converts one sound, or copies it if it has no converter. Returns None for a streamed sound.
fn convert_sound(sound: &Sound<'_>, problems: &mut Problems) -> Result<Option<Converted>> {
    let content = sound.content.clone()?;
    if wem::is_truncated(content) {
        problems.streamed += 1;
        return Ok(None);
    }
    if let Some(codec) = wem::other_codec(content) {
        *problems.by_other_codec.entry(codec).or_default() += 1;
        let copy = alloc::try_to_vec(content)?;
        return Ok(Some(Converted::from_bytes("wem", copy)));
    }
    // Banks also hold MIDI, and the data of effects.
    if !wem::recognize(content) {
        require!(
            !wem::has_damaged_tag(content),
            Malformed,
            "its header is damaged"
        );
        problems.unknown += 1;
        let copy = alloc::try_to_vec(content)?;
        return Ok(Some(Converted::from_bytes("bin", copy)));
    }

    Audio::parse(content)?.convert().map(Some)
}

/// Checks that whole chunks fill the bank, including those after its sounds.
fn check_chunks(bank: &[u8]) -> Result<()> {
    let mut chunks = Reader::new(bank, require_bank(bank)?);
    // Zeros at the end are padding.
    let end = bank.iter().rposition(|&byte| byte != 0).unwrap_or_default();
    while chunks.position() <= end {
        Chunk::read(&mut chunks)?;
    }
    Ok(())
}

/// One sound of a bank.
pub struct Sound<'a> {
    /// Its id. A different sound with the same id has `-2` added, and so on.
    pub name: String,
    /// Its bytes, or an error if its record points outside the bank's data.
    pub content: Result<&'a [u8]>,
}

impl<'a> Sound<'a> {
    /// Returns the sound's bytes, or an error if its headers show that it cannot convert.
    pub fn convertible(&self) -> Result<&'a [u8]> {
        let content = self.content.clone()?;
        require!(
            !wem::is_truncated(content),
            Unsupported,
            "the bank has only the start, and the whole is a .wem of its own"
        );
        if let Some(codec) = wem::other_codec(content) {
            return Err(error!(Unsupported, "its codec is {codec}"));
        }
        require!(
            wem::recognize(content),
            Unsupported,
            "not in a known format"
        );
        Audio::parse(content)?;
        Ok(content)
    }
}

/// Lists the sounds of a bank, in the order of its index.
pub fn sounds(bank: &[u8]) -> Result<Vec<Sound<'_>>> {
    let order = require_bank(bank)?;
    let data = first_chunk(Reader::new(bank, order), b"DATA")?.unwrap_or_default();
    let Some(index) = first_chunk(Reader::new(bank, order), b"DIDX")? else {
        require!(data.is_empty(), Malformed, "its sounds have no index");
        return Ok(Vec::new());
    };
    let count = index.len() / RECORD_SIZE;
    require!(
        index.len() % RECORD_SIZE == 0,
        Malformed,
        "its index ends within a record"
    );
    require!(
        count <= MAX_SOUNDS,
        Limit,
        "{count} sounds are over the limit of {MAX_SOUNDS}"
    );

    let mut overlap = Quota::new(
        bank.len() as u64 * MAX_OVERLAP,
        "its sounds overlap, and add up to over 4 times its size",
    );
    let mut by_id: HashMap<u32, DuplicateIds<'_>> = HashMap::new();
    let mut sounds = Vec::new();
    for mut record in Reader::new(index, order).records(count as u64, RECORD_SIZE)? {
        let id = record.u32()?;
        let offset = record.u32()?;
        let size = record.u32()?;
        let start = Reader::little_endian(data).offset_by(offset);
        let content = start.and_then(|mut start| start.take(size));

        let bytes = content.as_ref().ok().copied();
        overlap.consume(bytes.unwrap_or_default().len())?;
        if let Some(name) = by_id.entry(id).or_default().name(id, bytes) {
            sounds.push(Sound { name, content });
        }
    }
    Ok(sounds)
}

/// Returns the body of the first chunk with this tag. What follows it is not read.
fn first_chunk<'a>(mut bank: Reader<'a>, tag: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    // Zeros are padding.
    while bank
        .remaining()
        .iter()
        .take(tag.len())
        .any(|&byte| byte != 0)
    {
        let chunk = Chunk::read(&mut bank)?;
        if &chunk.tag == tag {
            return Ok(Some(chunk.body));
        }
    }
    Ok(None)
}

/// Gives distinct names to the sounds that share one id.
#[derive(Default)]
struct DuplicateIds<'a> {
    first: Option<&'a [u8]>,
    count: usize,
}

impl<'a> DuplicateIds<'a> {
    /// Returns the name of the next sound with this id, or None if it is a copy of the first.
    fn name(&mut self, id: u32, content: Option<&'a [u8]>) -> Option<String> {
        if self.count == 0 {
            self.first = content;
            self.count = 1;
            return Some(id.to_string());
        }
        if content == self.first {
            return None;
        }
        self.count += 1;
        Some(format!("{id}-{}", self.count))
    }
}

/// Counts the sounds that did not convert, by cause.
///
/// A bank may have thousands of sounds, so each cause is reported only once.
#[derive(Default)]
struct Problems {
    /// Sounds of which the bank has only the start.
    streamed: usize,
    /// Records that are not sounds.
    unknown: usize,
    by_other_codec: BTreeMap<&'static str, usize>,
    damaged: usize,
    /// The error of the first damaged sound, as an example.
    first_damage: Option<Error>,
    /// Damage to the bank outside its sounds.
    damaged_chunk: Option<Error>,
}

impl Problems {
    fn into_conversion(self, outputs: Vec<Converted>) -> Conversion {
        let mut conversion = Conversion::new(outputs);
        let warnings = &mut conversion.warnings;
        if self.unknown > 0 {
            let records = pluralize(self.unknown, "record");
            warnings.push(warning!("{records} kept as .bin: not in a known format"));
        }
        for (codec, count) in self.by_other_codec {
            let sounds = pluralize(count, "sound");
            warnings.push(warning!("{sounds} kept as .wem: the codec is {codec}"));
        }
        if self.streamed > 0 {
            let sounds = pluralize(self.streamed, "sound");
            warnings.push(warning!(
                "{sounds} left out: the bank has only the start, and the whole is a .wem of its own"
            ));
        }

        let sounds = pluralize(self.damaged, "sound");
        let such_as = if self.damaged > 1 { ", such as" } else { "" };
        let summarize = |first: Error| first.context(format_args!("{sounds} left out{such_as}"));
        let failures = [self.first_damage.map(summarize), self.damaged_chunk];
        conversion.failed_parts = failures.into_iter().flatten().reduce(join_errors);
        conversion
    }
}

/// Returns one error with both messages, and the kind of the first.
fn join_errors(first: Error, second: Error) -> Error {
    let message = format!("{}; {}", first.message(), second.message());
    first.kind().error(message)
}
