//! Converts Wwise sounds (`.wem`) and sound banks (`.bnk`) to Ogg Vorbis, without re-encoding.

pub mod bank;
mod ogg;
mod setup;
#[cfg(test)]
mod tests;
pub mod wem;

use super::{Conversion, Converted};
use crate::error::Result;
use wem::Wem;

/// Converts one `.wem`. A sound in another codec gives no output, and a warning that names it.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    if let Some(codec) = wem::other_codec(content) {
        let reason = format!("not converted: its codec is {codec}");
        return Ok(Conversion::unsupported(&reason));
    }

    let ogg = ogg::rebuild(&Wem::parse(content)?)?;
    Ok(Conversion::whole(Converted::from_bytes("ogg", ogg)))
}
