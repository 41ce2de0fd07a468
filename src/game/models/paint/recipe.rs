//! Makes one image from the game's textures.

use std::sync::Arc;

use super::sources::{FileSet, Sources};
use crate::asset::texture::{self, Mapping};
use crate::error::{Error, Result};

/// The densest formats have half a byte for a pixel, which may take four in the PNG.
const MEMORY_FOR_A_STORED_BYTE: u64 = 9;
/// The strips and the encoder's buffers.
const BUFFERS: u64 = 1 << 20;

/// All that an image depends on, within one painter.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Recipe {
    Map(FileSet, Mapping),
    Emission { colour: FileSet, mask: FileSet },
}

#[derive(Clone, Default)]
pub struct Made {
    /// None if no file could be used, or if nothing glows.
    pub png: Option<Arc<Vec<u8>>>,
    pub failures: Vec<Error>,
}

impl Recipe {
    pub fn image_name(&self) -> String {
        match self {
            Self::Map(set, _) => set.stem().to_owned(),
            Self::Emission { colour, .. } => format!("{}_emission", colour.stem()),
        }
    }

    pub fn memory_needed(&self, sources: &Sources<'_>) -> u64 {
        let stored = match self {
            Self::Map(set, _) => sources.largest_size(set),
            Self::Emission { colour, mask } => {
                let colour = sources.largest_size(colour);
                colour.saturating_add(sources.largest_size(mask))
            }
        };
        let converting = stored.saturating_mul(MEMORY_FOR_A_STORED_BYTE);
        converting.saturating_add(BUFFERS)
    }

    pub fn make(&self, sources: &Sources<'_>) -> Made {
        let mut made = Made::default();
        match self.convert(sources, &mut made.failures) {
            Ok(Some(mut png)) => {
                png.shrink_to_fit();
                made.png = Some(Arc::new(png));
            }
            Ok(None) => {}
            Err(cause) => made.failures.push(cause.context("left out")),
        }
        made
    }

    fn convert(&self, sources: &Sources<'_>, failures: &mut Vec<Error>) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Map(set, mapping) => {
                let Some(source) = sources.read(set, failures) else {
                    return Ok(None);
                };
                let png = texture::map(&source.content, *mapping, sources.max_side);
                png.map(Some).map_err(|cause| cause.with_name(source.path))
            }
            Self::Emission { colour, mask } => {
                let Some(colour) = sources.read(colour, failures) else {
                    return Ok(None);
                };
                let Some(mask) = sources.read(mask, failures) else {
                    return Ok(None);
                };
                texture::emission(&colour.content, &mask.content, sources.max_side)
                    .map_err(|cause| cause.with_name(colour.path))
            }
        }
    }
}
