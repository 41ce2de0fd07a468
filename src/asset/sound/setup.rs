//! Checks that a rebuilt Vorbis setup header has the codebooks that its sound was encoded with.
//!
//! A sound refers to its codebooks by number, but does not say which of Wwise's two libraries it
//! means. They hold much the same codebooks in different orders. Each of a sound's forty or so
//! codebooks must have a certain shape for its purpose, so the wrong library can be detected
//! without decoding any audio.
//!
//! The fields are those of section 4.2.4 of the Vorbis I specification.

use crate::error::{Result, error, require};

/// The length of the packet type and the word `vorbis`.
const SIGNATURE_BITS: u64 = 7 * 8;

/// Returns whether every codebook has the shape that its use requires.
///
/// Fails if the header would be invalid with any library.
pub fn codebooks_match(header: &[u8], channels: u8) -> Result<bool> {
    let mut bits = BitReader {
        bytes: header,
        position: SIGNATURE_BITS,
    };
    let mut codebooks = Vec::new();
    for _ in 0..bits.count(8)? {
        codebooks.push(Codebook::read(&mut bits)?);
    }
    // The time-domain transform, which is an unused placeholder.
    bits.skip(6 + 16);

    let mut is_match = true;
    for _ in 0..bits.count(6)? {
        is_match &= floor_matches(&mut bits, &codebooks)?;
    }
    for _ in 0..bits.count(6)? {
        is_match &= residue_matches(&mut bits, &codebooks)?;
    }
    for _ in 0..bits.count(6)? {
        skip_mapping(&mut bits, channels)?;
    }

    // With any other count a packet can name a mode that is not there, and `ww2ogg` then panics.
    let modes = bits.count(6)?;
    require!(
        modes.is_power_of_two(),
        Malformed,
        "the sound has {modes} modes"
    );
    Ok(is_match)
}

struct Codebook {
    dimensions: u32,
    entries: u32,
    /// Whether an entry stands for a vector of values. If not, it stands for its own number.
    has_vectors: bool,
}

impl Codebook {
    fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        bits.skip(24);
        let dimensions = bits.read(16)?;
        let entries = bits.read(24)?;
        skip_codeword_lengths(bits, entries)?;

        let has_vectors = bits.read(4)? != 0;
        if has_vectors {
            // The minimum value and the delta value.
            bits.skip(32 + 32);
            let width = bits.count(4)?;
            let is_enough = |values: &u32| values.saturating_pow(dimensions) <= entries;
            let values = (1..=entries).take_while(is_enough).count();
            bits.skip(1 + values as u64 * u64::from(width));
        }
        Ok(Self {
            dimensions,
            entries,
            has_vectors,
        })
    }

    /// Returns whether one entry can encode `count` choices, each among `options` alternatives.
    fn can_choose(&self, count: u32, options: u32) -> bool {
        !self.has_vectors && options.saturating_pow(count) <= self.entries
    }
}

fn skip_codeword_lengths(bits: &mut BitReader<'_>, entries: u32) -> Result<()> {
    let is_ordered = bits.flag()?;
    if is_ordered {
        bits.skip(5);
        let mut left = entries;
        while left > 0 {
            left = left.saturating_sub(bits.read(bit_width(left))?);
        }
        return Ok(());
    }

    let is_sparse = bits.flag()?;
    if !is_sparse {
        bits.skip(5 * u64::from(entries));
        return Ok(());
    }
    for _ in 0..entries {
        if bits.flag()? {
            bits.skip(5);
        }
    }
    Ok(())
}

/// Reads a floor, and returns whether all of its codebooks give scalars.
fn floor_matches(bits: &mut BitReader<'_>, codebooks: &[Codebook]) -> Result<bool> {
    bits.skip(16);
    let mut partitions = Vec::new();
    for _ in 0..bits.read(5)? {
        partitions.push(bits.read(4)? as usize);
    }
    // For such a floor, `ww2ogg` writes a class that decoders do not expect.
    let Some(&last_class) = partitions.iter().max() else {
        return Err(error!(Malformed, "a floor has no partitions"));
    };

    let mut is_match = true;
    let mut points_of_class = Vec::new();
    for _ in 0..=last_class {
        let points = bits.count(3)?;
        let subclasses = 1 << bits.read(2)?;
        if subclasses > 1 {
            let master = codebook(codebooks, bits.read(8)?)?;
            is_match &= master.dimensions == 1 && master.can_choose(points, subclasses);
        }
        for _ in 0..subclasses {
            if let Some(number) = bits.read(8)?.checked_sub(1) {
                let heights = codebook(codebooks, number)?;
                is_match &= heights.dimensions == 1 && !heights.has_vectors;
            }
        }
        points_of_class.push(points);
    }

    bits.skip(2);
    let width = bits.read(4)?;
    for class in partitions {
        bits.skip(u64::from(points_of_class[class] * width));
    }
    Ok(is_match)
}

/// Reads a residue, and returns whether its classbook is large enough and its other codebooks give
/// vectors.
fn residue_matches(bits: &mut BitReader<'_>, codebooks: &[Codebook]) -> Result<bool> {
    // The type, the start, the end and the partition size.
    bits.skip(16 + 3 * 24);
    let classes = bits.count(6)?;
    let classbook = codebook(codebooks, bits.read(8)?)?;
    let mut is_match = classbook.can_choose(classbook.dimensions, classes);

    let mut passes = 0;
    for _ in 0..classes {
        passes += bits.read(3)?.count_ones();
        if bits.flag()? {
            passes += bits.read(5)?.count_ones();
        }
    }
    for _ in 0..passes {
        is_match &= codebook(codebooks, bits.read(8)?)?.has_vectors;
    }
    Ok(is_match)
}

fn skip_mapping(bits: &mut BitReader<'_>, channels: u8) -> Result<()> {
    bits.skip(16);
    let submaps = if bits.flag()? { bits.count(4)? } else { 1 };
    if bits.flag()? {
        let couplings = bits.count(8)?;
        let width = bit_width(channels.saturating_sub(1).into());
        bits.skip(u64::from(couplings * 2 * width));
    }
    bits.skip(2);
    if submaps > 1 {
        bits.skip(4 * u64::from(channels));
    }
    bits.skip(3 * 8 * u64::from(submaps));
    Ok(())
}

fn codebook(codebooks: &[Codebook], number: u32) -> Result<&Codebook> {
    let codebook = codebooks.get(number as usize);
    codebook.ok_or_else(|| error!(Malformed, "there is no codebook {number}"))
}

fn bit_width(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}

/// Reads numbers that are packed from the lowest bit up. Skipping too far fails the next read.
struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl BitReader<'_> {
    fn flag(&mut self) -> Result<bool> {
        let Some(byte) = self.bytes.get((self.position / 8) as usize) else {
            return Err(error!(Malformed, "the setup is cut short"));
        };
        let is_set = byte >> (self.position % 8) & 1 == 1;
        self.position += 1;
        Ok(is_set)
    }

    fn read(&mut self, width: u32) -> Result<u32> {
        let mut number = 0;
        for place in 0..width {
            number |= u32::from(self.flag()?) << place;
        }
        Ok(number)
    }

    /// Reads a count that cannot be zero, and is therefore stored as one less.
    fn count(&mut self, width: u32) -> Result<u32> {
        Ok(self.read(width)? + 1)
    }

    fn skip(&mut self, width: u64) {
        self.position += width;
    }
}
