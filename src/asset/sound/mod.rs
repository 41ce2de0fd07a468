//! Converts Wwise sounds (`.wem`) and sound banks (`.bnk`), without re-encoding.
//!
//! Vorbis becomes Ogg Vorbis, and PCM becomes WAV.

pub mod bank;
mod ogg;
mod setup;
#[cfg(test)]
mod tests;
mod wav;
pub mod wem;

use super::{Conversion, Converted};
use crate::error::Result;
use wav::Pcm;
use wem::{Chunks, Wem};

/// Converts one `.wem`. A sound in another codec gives no output, and a warning that names it.
pub fn convert(content: &[u8]) -> Result<Conversion> {
    if let Some(codec) = wem::other_codec(content) {
        let reason = format!("not converted: its codec is {codec}");
        return Ok(Conversion::unsupported(&reason));
    }
    Ok(Conversion::whole(Audio::parse(content)?.convert()?))
}

/// A sound in one of the codecs that convert, with validated headers.
enum Audio<'a> {
    Vorbis(Wem<'a>),
    Pcm(Pcm<'a>),
}

impl<'a> Audio<'a> {
    fn parse(content: &'a [u8]) -> Result<Self> {
        let chunks = Chunks::parse(content)?;
        if chunks.is_pcm {
            Pcm::new(&chunks).map(Self::Pcm)
        } else {
            Wem::new(&chunks).map(Self::Vorbis)
        }
    }

    fn convert(&self) -> Result<Converted> {
        Ok(match self {
            Self::Vorbis(wem) => Converted::from_bytes("ogg", ogg::rebuild(wem)?),
            Self::Pcm(pcm) => Converted::from_bytes("wav", pcm.to_wav()?),
        })
    }
}
