//! The game's own formats to ones that people can open. Bytes in, bytes out.

mod budget;
mod charset;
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

/// The largest file that is converted. The game's largest texture is below 100 MB.
pub const MAX_INPUT: u64 = 1 << 30;
/// How much of a file's start, and of its end, [`may_convert`] needs.
pub const SNIFF_SIZE: usize = 72;

/// Game data is compressed up to a thousandfold, and each byte of a pickle can be a value of sixteen.
const PARAMS_GROWTH: u64 = 16 << 10;
/// The limit on how much a model or a catalogue may grow. Real ones stay under the usual growth.
const MOST_GROWTH: u64 = 256;
const USUAL_GROWTH: u64 = 16;
const UNUSUAL_ALLOWANCE: u64 = 64 << 20;
/// A copy of a sound, and its slightly larger stream in a vector that doubles.
const SOUND_GROWTH: u64 = 4;
const SOUND_HEADERS: u64 = 256 << 10;

/// Which converter a file is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Texture,
    Translations,
    Sound,
    Bank,
    Model,
    /// May have no magic number, and then only parsing can tell.
    Params,
}

/// The surest signs are tried first.
pub fn recognise(start: &[u8], end: &[u8]) -> Option<Kind> {
    if texture::recognise(start) {
        Some(Kind::Texture)
    } else if gettext::recognise(start) {
        Some(Kind::Translations)
    } else if start.starts_with(params::MAGIC) {
        Some(Kind::Params)
    } else if sound::wem::recognise(start) {
        Some(Kind::Sound)
    } else if sound::bank::recognise(start) {
        Some(Kind::Bank)
    } else if geometry::recognise(start) {
        Some(Kind::Model)
    } else if params::resembles(start, end) {
        Some(Kind::Params)
    } else {
        None
    }
}

/// Whether a file that starts and ends like this is worth loading for [`run`].
pub fn may_convert(start: &[u8], end: &[u8]) -> bool {
    recognise(start, end).is_some()
}

/// The first and the last [`SNIFF_SIZE`] bytes of content that comes in pieces.
#[derive(Default)]
pub struct Ends {
    start: Vec<u8>,
    end: Vec<u8>,
}

impl Ends {
    pub fn update(&mut self, piece: &[u8]) {
        let missing = SNIFF_SIZE - self.start.len();
        self.start.extend(piece.iter().take(missing));

        let tail = piece.len().saturating_sub(SNIFF_SIZE);
        self.end.extend_from_slice(&piece[tail..]);
        let excess = self.end.len().saturating_sub(SNIFF_SIZE);
        self.end.drain(..excess);
    }

    pub fn kind(&self) -> Option<Kind> {
        recognise(&self.start, &self.end)
    }
}

pub fn check_size(size: u64) -> Result<()> {
    require!(
        size <= MAX_INPUT,
        Limit,
        "{size} bytes are over the limit of {MAX_INPUT} for converting"
    );
    Ok(())
}

/// About the most memory that [`run`] takes. None if there is no converter.
fn memory_needed(content: &[u8]) -> Option<u64> {
    let grown = |factor| (content.len() as u64).saturating_mul(factor);
    Some(match recognise(content, content)? {
        Kind::Texture => texture::memory_needed(content),
        // The limit alone would have all large models converted one at a time.
        Kind::Translations | Kind::Model => {
            grown(MOST_GROWTH).min(grown(USUAL_GROWTH).saturating_add(UNUSUAL_ALLOWANCE))
        }
        Kind::Sound | Kind::Bank => grown(SOUND_GROWTH).saturating_add(SOUND_HEADERS),
        Kind::Params => grown(PARAMS_GROWTH),
    })
}

/// Runs the converter that fits `content`, if there is one.
pub fn run(content: &[u8]) -> Result<Option<Conversion>> {
    let Some(kind) = recognise(content, content) else {
        return Ok(None);
    };
    check_size(content.len() as u64)?;

    Ok(match kind {
        Kind::Texture => Some(texture::convert(content)?),
        Kind::Translations => Some(gettext::convert(content)?),
        Kind::Sound => Some(sound::convert(content)?),
        Kind::Bank => Some(sound::bank::convert(content)?),
        Kind::Model => Some(geometry::convert(content)?),
        Kind::Params => params::Params::of_any_file(content)?.map(Conversion::from_params),
    })
}

/// Converts game data to JSON, a texture to PNG, a model to binary glTF, translations to JSON, or a
/// Wwise Vorbis sound to Ogg.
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
    match run(content)? {
        Some(mut conversion) => conversion.take_single().map(Some),
        None => Ok(None),
    }
}
