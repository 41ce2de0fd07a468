//! The game's own formats to ones that people can open. Bytes in, bytes out.

mod model;
pub mod params;
mod texture;
mod translations;

use std::fmt;
use std::io::Write;

use crate::error::{Result, require};
use params::Params;

/// The largest file that is converted. The game's largest texture is below 100 MB.
pub const MAX_INPUT: u64 = 1 << 30;
/// How much of a file's start, and of its end, [`may_convert`] needs.
pub const SNIFF_SIZE: usize = 72;

/// A converted file, ready to be written.
pub struct Converted {
    extension: &'static str,
    body: Body,
}

enum Body {
    Bytes(Vec<u8>),
    /// Its JSON can be gigabytes, so it is made while it is written.
    Params(Box<Params>),
}

impl Converted {
    /// What to add to the file's name, without the dot: `json`, `png` or `glb`.
    pub fn extension(&self) -> &'static str {
        self.extension
    }

    /// Writes the converted file. Only `out` can make this fail.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        match &self.body {
            Body::Bytes(bytes) => Ok(out.write_all(bytes)?),
            Body::Params(params) => params.write(false, &mut out),
        }
    }

    /// The full name plus the new extension.
    pub(crate) fn name_for(&self, source: &[u8]) -> Vec<u8> {
        [source, b".", self.extension.as_bytes()].concat()
    }
}

impl fmt::Debug for Converted {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Converted")
            .field("extension", &self.extension)
            .finish_non_exhaustive()
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Texture,
    Translations,
    Model,
    Params,
    /// Has no magic number, so only parsing can tell.
    PerhapsParams,
}

fn recognise(start: &[u8], end: &[u8]) -> Option<Kind> {
    [
        (texture::recognise(start), Kind::Texture),
        (translations::recognise(start), Kind::Translations),
        (start.starts_with(params::MAGIC), Kind::Params),
        (model::recognise(start), Kind::Model),
        (params::resembles(start, end), Kind::PerhapsParams),
    ]
    .into_iter()
    .find_map(|(recognised, kind)| recognised.then_some(kind))
}

/// Whether a file that starts and ends like this is worth loading for [`convert`].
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
    let Some(kind) = recognise(content, content) else {
        return Ok(None);
    };
    check_size(content.len() as u64)?;
    let (extension, body) = match kind {
        Kind::Texture => ("png", Body::Bytes(texture::to_png(content)?)),
        Kind::Translations => ("json", Body::Bytes(translations::to_json(content)?)),
        Kind::Model => ("glb", Body::Bytes(model::to_glb(content)?)),
        Kind::Params | Kind::PerhapsParams => {
            let document = match (params::parse(content), kind) {
                (Err(_), Kind::PerhapsParams) => return Ok(None),
                (document, _) => document?,
            };
            (
                "json",
                Body::Params(Box::new(Params::for_converting(document)?)),
            )
        }
    };
    Ok(Some(Converted { extension, body }))
}
