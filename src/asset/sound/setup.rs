//! Tells whether a rebuilt Vorbis setup header got the codebooks that its sound was encoded with.
//!
//! A sound names its codebooks by number, but not the library that the numbers are for. The two
//! libraries hold much the same books in different orders. Each of a sound's forty or so books has
//! a role that demands a shape, so the wrong library shows without any audio being decoded.
//!
//! The fields are those of section 4.2.4 of the Vorbis I specification.

use crate::error::{Result, error, require};

/// The packet's type, and `vorbis`.
const SIGNATURE_BITS: u64 = 7 * 8;

/// Whether every codebook suits its role. Fails if the header is of no use with any library.
pub fn books_fit(header: &[u8], channels: u8) -> Result<bool> {
    let mut bits = Bits {
        bytes: header,
        position: SIGNATURE_BITS,
    };
    let mut books = Vec::new();
    for _ in 0..bits.count(8)? {
        books.push(Book::read(&mut bits)?);
    }
    // The one placeholder for a transform in time.
    bits.skip(6 + 16);

    let mut fit = true;
    for _ in 0..bits.count(6)? {
        fit &= floor_fits(&mut bits, &books)?;
    }
    for _ in 0..bits.count(6)? {
        fit &= residue_fits(&mut bits, &books)?;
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
    Ok(fit)
}

struct Book {
    dimensions: u32,
    entries: u32,
    /// Whether an entry stands for a vector of values. If not, it stands for its own number.
    has_vectors: bool,
}

impl Book {
    fn read(bits: &mut Bits<'_>) -> Result<Self> {
        bits.skip(24);
        let dimensions = bits.read(16)?;
        let entries = bits.read(24)?;
        skip_codeword_lengths(bits, entries)?;

        let has_vectors = bits.read(4)? != 0;
        if has_vectors {
            // The least value, and the step.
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

    /// Whether one entry can tell `count` choices, each among `options`.
    fn can_choose(&self, count: u32, options: u32) -> bool {
        !self.has_vectors && options.saturating_pow(count) <= self.entries
    }
}

fn skip_codeword_lengths(bits: &mut Bits<'_>, entries: u32) -> Result<()> {
    let is_ordered = bits.flag()?;
    if is_ordered {
        bits.skip(5);
        let mut left = entries;
        while left > 0 {
            left = left.saturating_sub(bits.read(width_of(left))?);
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

/// A floor's books give single numbers.
fn floor_fits(bits: &mut Bits<'_>, books: &[Book]) -> Result<bool> {
    bits.skip(16);
    let mut partitions = Vec::new();
    for _ in 0..bits.read(5)? {
        partitions.push(bits.read(4)? as usize);
    }
    // For such a floor, `ww2ogg` writes a class that decoders do not expect.
    let Some(&last_class) = partitions.iter().max() else {
        return Err(error!(Malformed, "a floor has no partitions"));
    };

    let mut fit = true;
    let mut points_of_class = Vec::new();
    for _ in 0..=last_class {
        let points = bits.count(3)?;
        let subclasses = 1 << bits.read(2)?;
        if subclasses > 1 {
            let master = book(books, bits.read(8)?)?;
            fit &= master.dimensions == 1 && master.can_choose(points, subclasses);
        }
        for _ in 0..subclasses {
            if let Some(number) = bits.read(8)?.checked_sub(1) {
                let heights = book(books, number)?;
                fit &= heights.dimensions == 1 && !heights.has_vectors;
            }
        }
        points_of_class.push(points);
    }

    bits.skip(2);
    let width = bits.read(4)?;
    for class in partitions {
        bits.skip(u64::from(points_of_class[class] * width));
    }
    Ok(fit)
}

/// A residue has one book that chooses classes, and the books of those give vectors.
fn residue_fits(bits: &mut Bits<'_>, books: &[Book]) -> Result<bool> {
    // Its type, start, end and size of a partition.
    bits.skip(16 + 3 * 24);
    let classes = bits.count(6)?;
    let chooser = book(books, bits.read(8)?)?;
    let mut fit = chooser.can_choose(chooser.dimensions, classes);

    let mut passes = 0;
    for _ in 0..classes {
        passes += bits.read(3)?.count_ones();
        if bits.flag()? {
            passes += bits.read(5)?.count_ones();
        }
    }
    for _ in 0..passes {
        fit &= book(books, bits.read(8)?)?.has_vectors;
    }
    Ok(fit)
}

fn skip_mapping(bits: &mut Bits<'_>, channels: u8) -> Result<()> {
    bits.skip(16);
    let submaps = if bits.flag()? { bits.count(4)? } else { 1 };
    if bits.flag()? {
        let couplings = bits.count(8)?;
        let width = width_of(channels.saturating_sub(1).into());
        bits.skip(u64::from(couplings * 2 * width));
    }
    bits.skip(2);
    if submaps > 1 {
        bits.skip(4 * u64::from(channels));
    }
    bits.skip(3 * 8 * u64::from(submaps));
    Ok(())
}

fn book(books: &[Book], number: u32) -> Result<&Book> {
    let book = books.get(number as usize);
    book.ok_or_else(|| error!(Malformed, "there is no codebook {number}"))
}

fn width_of(number: u32) -> u32 {
    u32::BITS - number.leading_zeros()
}

/// Reads numbers that are packed from the lowest bit up. Skipping too far fails the next read.
struct Bits<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl Bits<'_> {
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

    /// A count that cannot be zero is stored as one less.
    fn count(&mut self, width: u32) -> Result<u32> {
        Ok(self.read(width)? + 1)
    }

    fn skip(&mut self, width: u64) {
        self.position += width;
    }
}
