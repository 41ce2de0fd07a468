//! Reads an entry to see whether it converts, and keeps what was read in case it does not.

use crate::archive::read::{Reader, Verified};
use crate::asset::{self, Attempt, Booking, Ends, Kind, Room};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Blob;

/// Files up to this size are loaded on the chance that they convert. Larger ones are looked at first.
const LOAD_UNSEEN: u64 = 32 << 20;

pub struct Examined<'r> {
    pub original: Verified,
    pub outcome: Outcome,
    pub booking: Booking<'r>,
}

pub enum Outcome {
    NoConverter,
    Converted(Attempt),
    Failed(Error),
}

/// Fails only if the entry cannot be read.
pub fn examine<'r>(reader: &mut Reader<'_>, blob: &Blob, room: &'r Room) -> Result<Examined<'r>> {
    if let Some(size) = blob.size
        && size <= LOAD_UNSEEN
    {
        let booking = room.book(size);
        match reader.load(blob) {
            // With too little memory to hold it, it can still be written as it is.
            Err(error) if error.kind() == ErrorKind::Limit => {}
            loaded => return Ok(try_converting(loaded?, booking)),
        }
    }

    let booking = room.book(reader.memory_for(blob));
    let mut ends = Ends::default();
    let original = reader.verify_watching(blob, |piece| ends.update(piece))?;
    let unconverted = |original, outcome, booking| Examined {
        original,
        outcome,
        booking,
    };
    if ends.kind().is_none() {
        return Ok(unconverted(original, Outcome::NoConverter, booking));
    }
    if let Err(too_large) = asset::check_size(original.size()) {
        return Ok(unconverted(original, Outcome::Failed(too_large), booking));
    }
    if let Verified::Held(content) = original {
        return Ok(try_converting(content, booking));
    }

    // Threads that kept one booking while they waited for another could wait for each other.
    drop(booking);
    let booking = room.book(original.size());
    match reader.load(blob) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            Ok(unconverted(original, Outcome::Failed(error), booking))
        }
        loaded => Ok(try_converting(loaded?, booking)),
    }
}

/// Fails only if the entry cannot be read.
pub fn is_texture(reader: &mut Reader<'_>, blob: &Blob, room: &Room) -> Result<bool> {
    let _booking = room.book(reader.memory_for(blob));
    let mut ends = Ends::default();
    reader.verify_watching(blob, |piece| ends.update(piece))?;
    Ok(ends.kind() == Some(Kind::Texture))
}

fn try_converting(content: Vec<u8>, mut booking: Booking<'_>) -> Examined<'_> {
    let outcome = match booking.convert(&content) {
        Ok(Some(attempt)) => Outcome::Converted(attempt),
        Ok(None) => Outcome::NoConverter,
        Err(cause) => Outcome::Failed(cause),
    };
    Examined {
        original: Verified::Held(content),
        outcome,
        booking,
    }
}
