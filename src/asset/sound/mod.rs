//! Wwise sounds (`.wem`) and banks of them (`.bnk`) to Ogg Vorbis, without encoding them again.

pub mod bank;
mod ogg;
mod setup;
mod tally;
#[cfg(test)]
mod tests;
pub mod wem;

use super::{Conversion, Converted};
use crate::error::{Result, error};
use wem::Wem;

/// A packet of one byte becomes a page of thirty, and a short sound gains headers of some 4 KB.
const MOST_GROWTH: u64 = 16;
const HEADERS_ALLOWANCE: u64 = 1 << 20;

/// The most that a sound or a bank of this size may convert to.
pub fn largest_output(content: &[u8]) -> u64 {
    let grown = (content.len() as u64).saturating_mul(MOST_GROWTH);
    grown.saturating_add(HEADERS_ALLOWANCE)
}

/// Converts one `.wem`. One in another codec has no output, and a warning that names the codec.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    if let Some(codec) = wem::other_codec(content) {
        let reason = error!(Unsupported, "not converted: its codec is {codec}");
        return Ok(Conversion::unsupported(&reason));
    }

    let ogg = ogg::rebuild(&Wem::parse(content)?)?;
    Ok(Conversion::whole(Converted::from_bytes("ogg", ogg)))
}
