//! The game's own formats to ones that people can open. Bytes in, bytes out.

#[allow(dead_code, unused_imports)]
pub mod model;
pub mod outputs;
pub mod params;
#[allow(dead_code, unused_imports)]
pub mod prototype;
mod room;
#[allow(dead_code, unused_imports)]
pub mod texture;
pub mod translations;

pub use outputs::{Conversion, Converted};
pub use room::{Booking, Room};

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

#[derive(Clone, Copy)]
enum Kind {
    Texture,
    Translations,
    Model,
    /// May have no magic number, and then only parsing can tell.
    Params,
}

/// The surest signs are tried first.
fn recognise(start: &[u8], end: &[u8]) -> Option<Kind> {
    if texture::recognise(start) {
        Some(Kind::Texture)
    } else if translations::recognise(start) {
        Some(Kind::Translations)
    } else if start.starts_with(params::MAGIC) {
        Some(Kind::Params)
    } else if model::recognise(start) {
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
        Kind::Params => grown(PARAMS_GROWTH),
    })
}

/// Runs the converter that fits `content`, if there is one.
pub fn run(content: &[u8]) -> Result<Option<Conversion>> {
    let Some(kind) = recognise(content, content) else {
        return Ok(None);
    };
    check_size(content.len() as u64)?;

    match kind {
        Kind::Texture => texture::convert(content).map(Some),
        Kind::Translations => translations::convert(content).map(Some),
        Kind::Model => model::convert(content).map(Some),
        Kind::Params => params::convert_if_params(content),
    }
}

/// Converts game data to JSON, a texture to PNG, a model to binary glTF, or translations to JSON.
///
/// The format is recognised by content, and `None` means that there is no converter for it. Later
/// releases may add converters.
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
    let Some(conversion) = run(content)? else {
        return Ok(None);
    };
    let mut single = conversion.into_single();
    // This function has no warnings to give, so why a texture has no picture is its error.
    if single.whole.is_none()
        && texture::recognise(content)
        && let Some(reason) = single.warnings.pop()
    {
        return Err(reason);
    }
    Ok(single.whole)
}
