//! Encodes the game's textures as PNG images, and caches them.
//!
//! The cache pays off because ships share most of their guns and fittings.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;

use super::textures::{TextureFiles, TextureLoader};
use crate::asset::texture::{self, ChannelMapping};
use crate::error::{Error, Result};

/// The densest formats have half a byte for a pixel, which may take four in the PNG.
const MEMORY_PER_STORED_BYTE: u64 = 9;
/// The memory of the decoder's and the encoder's buffers.
const BUFFER_MEMORY: u64 = 1 << 20;

/// Describes an image by its source files and their conversion. It is also the cache key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ImageSpec {
    Map(TextureFiles, ChannelMapping),
    Emission {
        color: TextureFiles,
        mask: TextureFiles,
    },
}

/// The result of encoding an [`ImageSpec`].
#[derive(Clone, Default)]
pub struct EncodedImage {
    /// None if no file could be used, or if nothing glows.
    pub png: Option<Arc<Vec<u8>>>,
    pub failures: Vec<Error>,
}

impl ImageSpec {
    /// Returns the name of the image in the glTF file.
    pub fn image_name(&self) -> String {
        match self {
            Self::Map(set, _) => set.stem().to_owned(),
            Self::Emission { color, .. } => format!("{}_emission", color.stem()),
        }
    }

    /// Estimates the peak memory of [`encode`](Self::encode).
    pub fn memory_needed(&self, textures: &TextureLoader<'_>) -> u64 {
        let stored = match self {
            Self::Map(set, _) => textures.largest_size(set),
            Self::Emission { color, mask } => {
                let color = textures.largest_size(color);
                color.saturating_add(textures.largest_size(mask))
            }
        };
        let converting = stored.saturating_mul(MEMORY_PER_STORED_BYTE);
        converting.saturating_add(BUFFER_MEMORY)
    }

    /// Reads the source files and encodes the image.
    pub fn encode(&self, textures: &TextureLoader<'_>) -> EncodedImage {
        let mut image = EncodedImage::default();
        match self.convert(textures, &mut image.failures) {
            Ok(Some(mut png)) => {
                png.shrink_to_fit();
                image.png = Some(Arc::new(png));
            }
            Ok(None) => {}
            Err(cause) => image.failures.push(cause.context("left out")),
        }
        image
    }

    fn convert(
        &self,
        textures: &TextureLoader<'_>,
        failures: &mut Vec<Error>,
    ) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Map(set, mapping) => {
                let Some(source) = textures.read(set, failures) else {
                    return Ok(None);
                };
                let png = texture::to_material_map(&source.content, *mapping, textures.max_side);
                png.map(Some).map_err(|cause| cause.with_name(source.path))
            }
            Self::Emission { color, mask } => {
                let Some(color) = textures.read(color, failures) else {
                    return Ok(None);
                };
                let Some(mask) = textures.read(mask, failures) else {
                    return Ok(None);
                };
                texture::to_emission_map(&color.content, &mask.content, textures.max_side)
                    .map_err(|cause| cause.with_name(color.path))
            }
        }
    }
}

/// An estimate of the memory of a cache entry's paths and failures.
const ENTRY_SIZE: usize = 1 << 10;
/// An image larger than this fraction of the cache is not cached. It is a hull's, which few ships
/// share, and would evict hundreds of others.
const MAX_SHARE_DIVISOR: usize = 8;

/// A least-recently-used cache of at most `limit` bytes.
pub struct ImageCache {
    limit: usize,
    entries: IndexMap<ImageSpec, CacheEntry>,
    /// How many scenes have been inserted.
    scenes: u64,
}

struct CacheEntry {
    /// Includes its failures, so that every ship that uses the image reports them.
    image: EncodedImage,
    size: usize,
    last_scene: u64,
}

impl ImageCache {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            entries: IndexMap::new(),
            scenes: 0,
        }
    }

    pub fn get(&self, spec: &ImageSpec) -> Option<EncodedImage> {
        Some(self.entries.get(spec)?.image.clone())
    }

    /// Inserts the images of one scene, and evicts the least recently used ones.
    pub fn insert_scene<'r>(
        &mut self,
        used: impl Iterator<Item = (&'r ImageSpec, &'r EncodedImage)>,
    ) {
        self.scenes += 1;
        for (spec, image) in used {
            let size = ENTRY_SIZE + image.png.as_ref().map_or(0, |png| png.len());
            if size <= self.limit / MAX_SHARE_DIVISOR {
                let entry = CacheEntry {
                    image: image.clone(),
                    size,
                    last_scene: self.scenes,
                };
                self.entries.insert(spec.clone(), entry);
            }
        }

        self.entries
            .sort_by_cached_key(|_, entry| (Reverse(entry.last_scene), entry.size));
        let mut total = 0;
        self.entries.retain(|_, entry| {
            total += entry.size;
            total <= self.limit
        });
    }
}
