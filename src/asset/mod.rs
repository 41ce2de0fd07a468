//! Converters from the game's own formats to common ones, such as PNG, glTF, JSON and Ogg.
//!
//! Everything here works on bytes in memory and opens no file. This module detects the format of a
//! file from its content, and runs the matching converter.

mod budget;
pub mod camouflage;
mod conversion;
pub mod geometry;
pub mod gettext;
pub mod gltf;
pub mod params;
pub mod prototype;
pub mod sound;
pub mod texture;

pub use budget::{MemoryBudget, Reservation};
pub use conversion::{Conversion, Converted};

use crate::error::{Result, require};

/// The size of the largest file that is converted. The game's largest texture is below 100 MB.
pub const MAX_INPUT: u64 = 1 << 30;
/// How many bytes from the start of a file, and from its end, are needed to detect its format.
pub const SNIFF_SIZE: usize = 72;

/// Bytes of memory for each byte of game data. It is compressed up to a thousandfold, and each byte
/// of a pickle can become a value of 16 bytes.
const PARAMS_GROWTH: u64 = 16 << 10;
/// The most that a model or a catalog may grow during conversion, as a factor.
const MAX_GROWTH: u64 = 256;
/// The factor that real models and catalogs stay below.
const TYPICAL_GROWTH: u64 = 16;
/// Bytes that are reserved on top of the typical growth.
const GROWTH_MARGIN: u64 = 64 << 20;
/// Covers a copy of a sound, and its slightly larger Ogg stream in a vector that doubles.
const SOUND_GROWTH: u64 = 4;
const SOUND_HEADERS: u64 = 256 << 10;

/// A format that has a converter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AssetKind {
    /// A DDS texture.
    Texture,
    /// A gettext catalog (`.mo`).
    Translations,
    /// A Wwise sound (`.wem`).
    Sound,
    /// A Wwise sound bank (`.bnk`).
    Bank,
    /// A `.geometry` file.
    Model,
    /// Game data. It may have no magic number, and then only parsing can confirm the format.
    Params,
}

/// Detects the format of a file from its first and last [`SNIFF_SIZE`] bytes, or more.
///
/// The formats with the most reliable signatures are tried first.
pub fn recognize(start: &[u8], end: &[u8]) -> Option<AssetKind> {
    if texture::recognize(start) {
        Some(AssetKind::Texture)
    } else if gettext::recognize(start) {
        Some(AssetKind::Translations)
    } else if start.starts_with(params::MAGIC) {
        Some(AssetKind::Params)
    } else if sound::wem::recognize(start) {
        Some(AssetKind::Sound)
    } else if sound::bank::recognize(start) {
        Some(AssetKind::Bank)
    } else if geometry::recognize(start) {
        Some(AssetKind::Model)
    } else if params::resembles(start, end) {
        Some(AssetKind::Params)
    } else {
        None
    }
}

/// Detects the format of a file that arrives in chunks, by keeping only its start and its end.
#[derive(Default)]
pub struct Sniffer {
    start: Vec<u8>,
    end: Vec<u8>,
}

impl Sniffer {
    /// Takes the next chunk of the file.
    pub fn update(&mut self, chunk: &[u8]) {
        let missing = SNIFF_SIZE - self.start.len();
        self.start.extend(chunk.iter().take(missing));

        let tail = chunk.len().saturating_sub(SNIFF_SIZE);
        self.end.extend_from_slice(&chunk[tail..]);
        let excess = self.end.len().saturating_sub(SNIFF_SIZE);
        self.end.drain(..excess);
    }

    /// Returns the format of the file, once all chunks have been seen.
    pub fn kind(&self) -> Option<AssetKind> {
        recognize(&self.start, &self.end)
    }
}

/// Fails if a file of `size` bytes is too large to convert.
pub fn check_size(size: u64) -> Result<()> {
    require!(
        size <= MAX_INPUT,
        Limit,
        "{size} bytes are over the limit of {MAX_INPUT} for converting"
    );
    Ok(())
}

/// Estimates the peak memory of converting `content`. Returns None if it has no converter.
fn memory_needed(content: &[u8]) -> Option<u64> {
    let grown = |factor| (content.len() as u64).saturating_mul(factor);
    Some(match recognize(content, content)? {
        AssetKind::Texture => texture::memory_needed(content),
        // Reserving for the worst case would make large models convert one at a time.
        AssetKind::Translations | AssetKind::Model => {
            grown(MAX_GROWTH).min(grown(TYPICAL_GROWTH).saturating_add(GROWTH_MARGIN))
        }
        AssetKind::Sound | AssetKind::Bank => grown(SOUND_GROWTH).saturating_add(SOUND_HEADERS),
        AssetKind::Params => grown(PARAMS_GROWTH),
    })
}

/// Detects the format of `content` and converts it. Returns None if the format is unknown.
pub fn run_converter(content: &[u8]) -> Result<Option<Conversion>> {
    let Some(kind) = recognize(content, content) else {
        return Ok(None);
    };
    check_size(content.len() as u64)?;

    Ok(match kind {
        AssetKind::Texture => Some(texture::convert(content)?),
        AssetKind::Translations => Some(gettext::convert(content)?),
        AssetKind::Sound => Some(sound::convert(content)?),
        AssetKind::Bank => Some(sound::bank::convert(content)?),
        AssetKind::Model => Some(geometry::convert(content)?),
        AssetKind::Params => params::Params::from_any_file(content)?.map(Conversion::from_params),
    })
}

/// Converts game data to JSON, a texture to PNG, a model to binary glTF, translations to JSON, or a
/// Wwise sound to Ogg (Vorbis) or WAV (PCM).
///
/// The format is recognized by content, and `None` means that depack does not know it. Later
/// releases may add converters.
///
/// # Errors
///
/// Fails if the file is damaged or too large. A file of a known format that does not give exactly
/// one output fails with [`ErrorKind::Unsupported`](crate::ErrorKind::Unsupported). Examples are a
/// sound bank, a sound in another codec, and a texture that holds no picture.
///
/// # Examples
///
/// ```
/// let archive = depack::Archive::open("fixtures/demo")?;
/// let texture = archive.find("gui/flags/pennant.dds")?.read()?;
/// let picture = depack::convert(&texture)?.expect("textures have a converter");
/// let mut png = Vec::new();
/// picture.write_to(&mut png)?;
/// assert_eq!((picture.extension(), &png[1..4]), ("png", &b"PNG"[..]));
/// # Ok::<(), depack::Error>(())
/// ```
pub fn convert(content: &[u8]) -> Result<Option<Converted>> {
    match run_converter(content)? {
        Some(mut conversion) => conversion.take_single().map(Some),
        None => Ok(None),
    }
}
