//! Reads an entry to see whether it converts, and keeps what was read in case it does not.

use crate::archive::read::{Reader, Verified};
use crate::asset::{self, Conversion, Ends, Kind, MemoryBudget, Reservation};
use crate::error::{Error, ErrorKind, Result};
use crate::format::Blob;

/// Files up to this size are loaded on the chance that they convert. Larger ones are looked at first.
const LOAD_UNSEEN: u64 = 32 << 20;

pub struct Examined<'r> {
    pub original: Verified,
    pub outcome: Outcome,
    pub reservation: Reservation<'r>,
}

pub enum Outcome {
    NoConverter,
    Converted(Conversion),
    Failed(Error),
}

/// Fails only if the entry cannot be read.
pub fn examine<'r>(
    reader: &mut Reader<'_>,
    blob: &Blob,
    room: &'r MemoryBudget,
) -> Result<Examined<'r>> {
    if let Some(size) = blob.size
        && size <= LOAD_UNSEEN
    {
        let reservation = room.reserve_input(size);
        match reader.load(blob) {
            // With too little memory to hold it, it can still be written as it is.
            Err(error) if error.kind() == ErrorKind::Limit => {}
            loaded => return Ok(try_converting(loaded?, reservation)),
        }
    }

    let reservation = room.reserve_input(reader.memory_for(blob));
    let mut ends = Ends::default();
    let original = reader.verify_watching(blob, |piece| ends.update(piece))?;
    let unconverted = |original, outcome, reservation| Examined {
        original,
        outcome,
        reservation,
    };
    if ends.kind().is_none() {
        return Ok(unconverted(original, Outcome::NoConverter, reservation));
    }
    if let Err(too_large) = asset::check_size(original.size()) {
        return Ok(unconverted(
            original,
            Outcome::Failed(too_large),
            reservation,
        ));
    }
    if let Verified::Held(content) = original {
        return Ok(try_converting(content, reservation));
    }

    // Threads that kept one reservation while they waited for another could wait for each other.
    drop(reservation);
    let reservation = room.reserve_input(original.size());
    match reader.load(blob) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            Ok(unconverted(original, Outcome::Failed(error), reservation))
        }
        loaded => Ok(try_converting(loaded?, reservation)),
    }
}

/// Fails only if the entry cannot be read.
pub fn is_texture(reader: &mut Reader<'_>, blob: &Blob, room: &MemoryBudget) -> Result<bool> {
    let _booking = room.reserve_input(reader.memory_for(blob));
    let mut ends = Ends::default();
    reader.verify_watching(blob, |piece| ends.update(piece))?;
    Ok(ends.kind() == Some(Kind::Texture))
}

fn try_converting(content: Vec<u8>, mut reservation: Reservation<'_>) -> Examined<'_> {
    let outcome = match reservation.convert(&content) {
        Ok(Some(conversion)) => Outcome::Converted(conversion),
        Ok(None) => Outcome::NoConverter,
        Err(cause) => Outcome::Failed(cause),
    };
    Examined {
        original: Verified::Held(content),
        outcome,
        reservation,
    }
}
