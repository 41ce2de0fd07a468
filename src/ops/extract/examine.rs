//! Reads an entry to see whether it converts, and keeps what was read in case it does not.

use std::io::Write;

use crate::archive::Entry;
use crate::convert::{self, Conversion, SNIFF_SIZE};
use crate::error::{Error, Result};
use crate::format::Blob;
use crate::read::{Reader, Verified};

/// Files up to this size are loaded on the chance that they convert. Larger ones are looked at first.
const LOAD_UNSEEN: u64 = 32 << 20;

pub struct Examined {
    pub original: Verified,
    pub outcome: Outcome,
}

pub enum Outcome {
    NoConverter,
    Converted(Conversion),
    Failed(Error),
}

/// Fails only if the entry cannot be read.
pub fn examine(reader: &mut Reader<'_>, blob: &Blob) -> Result<Examined> {
    if blob.size.is_some_and(|size| size <= LOAD_UNSEEN) {
        return Ok(try_converting(reader.load(blob)?));
    }

    let mut ends = Ends::default();
    let original = reader.verify_watching(blob, |piece| ends.update(piece))?;
    if !convert::may_convert(&ends.start, &ends.end) {
        let outcome = Outcome::NoConverter;
        return Ok(Examined { original, outcome });
    }
    if let Err(too_large) = convert::check_size(original.size()) {
        let outcome = Outcome::Failed(too_large);
        return Ok(Examined { original, outcome });
    }

    let content = match original {
        Verified::Held(content) => content,
        Verified::Large { .. } => reader.load(blob)?,
    };
    Ok(try_converting(content))
}

fn try_converting(content: Vec<u8>) -> Examined {
    let outcome = match convert::run(&content) {
        Ok(Some(conversion)) => Outcome::Converted(conversion),
        Ok(None) => Outcome::NoConverter,
        Err(cause) => Outcome::Failed(cause),
    };
    Examined {
        original: Verified::Held(content),
        outcome,
    }
}

/// Writes an entry to one stream: converted if it converts as a whole, and else as it is.
///
/// Returns the converter's warnings. If the converter fails, nothing is written.
pub fn write_converted(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    out: &mut dyn Write,
) -> Result<Vec<Error>> {
    let blob = entry.blob();
    let Examined { original, outcome } = examine(reader, &blob)?;
    let single = match outcome {
        Outcome::Converted(conversion) => conversion.into_single(),
        Outcome::Failed(cause) => return Err(cause),
        Outcome::NoConverter => {
            reader.write_verified(&blob, &original, out)?;
            return Ok(Vec::new());
        }
    };

    match single.whole {
        Some(converted) => {
            drop(original);
            converted.write_to(out)?;
        }
        None => reader.write_verified(&blob, &original, out)?,
    }
    let warnings = single.warnings.into_iter();
    Ok(warnings.map(|warning| entry.blame(warning)).collect())
}

/// The first and the last [`SNIFF_SIZE`] bytes of content that comes in pieces.
#[derive(Default)]
struct Ends {
    start: Vec<u8>,
    end: Vec<u8>,
}

impl Ends {
    fn update(&mut self, piece: &[u8]) {
        let missing = SNIFF_SIZE - self.start.len();
        self.start.extend(piece.iter().take(missing));

        let tail = piece.len().saturating_sub(SNIFF_SIZE);
        self.end.extend_from_slice(&piece[tail..]);
        let excess = self.end.len().saturating_sub(SNIFF_SIZE);
        self.end.drain(..excess);
    }
}
