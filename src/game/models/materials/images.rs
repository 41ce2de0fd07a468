//! Encodes the game's textures as PNG images, and caches them.
//!
//! The cache pays off because ships share most of their guns and fittings.

use std::cmp::Reverse;
use std::sync::Arc;

use indexmap::IndexMap;

use super::paint::LayerSpec;
use super::textures::{TextureFiles, TextureLoader};
use crate::asset::texture::{self, ChannelMapping, PaintLayer};
use crate::error::{Error, Result};

/// The densest formats have half a byte for a pixel, which may take four in the PNG.
const MEMORY_PER_STORED_BYTE: u64 = 9;
/// The memory of the decoder's and the encoder's buffers.
const BUFFER_MEMORY: u64 = 1 << 20;
/// The PNG of a small texture that was enlarged for a pattern.
const ENLARGED_MEMORY: u64 = 4 * (texture::MAX_ENLARGED_SIDE as u64).pow(2);

/// Describes an image by its source files and their conversion. It is also the cache key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum ImageSpec {
    Map(TextureFiles, ChannelMapping),
    /// A map with a camouflage baked into it.
    Painted(TextureFiles, ChannelMapping, Box<LayerSpec>),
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
    /// Returns the texture that the image is mainly made from.
    pub fn source(&self) -> &TextureFiles {
        match self {
            Self::Map(set, _) | Self::Painted(set, ..) | Self::Emission { color: set, .. } => set,
        }
    }

    /// Returns a plain map with `layer` painted over it. Any other image is returned as it is.
    pub fn painted(self, layer: LayerSpec) -> Self {
        match self {
            Self::Map(set, mapping) => Self::Painted(set, mapping, Box::new(layer)),
            Self::Painted(..) | Self::Emission { .. } => self,
        }
    }

    /// Returns the name of the image in the glTF file.
    pub fn image_name(&self) -> String {
        match self {
            Self::Map(set, _) => set.stem().to_owned(),
            Self::Painted(set, _, layer) => format!("{}_{}", set.stem(), layer.pattern.stem()),
            Self::Emission { color, .. } => format!("{}_emission", color.stem()),
        }
    }

    /// Estimates the peak memory of [`encode`](Self::encode).
    pub fn memory_needed(&self, textures: &TextureLoader<'_>) -> u64 {
        let stored = match self {
            Self::Map(set, _) => textures.largest_size(set),
            Self::Painted(set, _, layer) => {
                let guides = layer.coverage.iter().chain(&layer.surface_codes);
                let sets = guides.chain([set, &layer.pattern]);
                let sizes = sets.map(|set| textures.largest_size(set));
                sizes.fold(
                    ENLARGED_MEMORY / MEMORY_PER_STORED_BYTE,
                    u64::saturating_add,
                )
            }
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
            Self::Painted(set, mapping, layer) => {
                let Some(source) = textures.read(set, failures) else {
                    return Ok(None);
                };
                let png = bake(&source.content, *mapping, layer, textures, failures);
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

/// Encodes a map with `spec` painted over it. If the pattern cannot be read, the map stays plain.
fn bake(
    content: &[u8],
    mapping: ChannelMapping,
    spec: &LayerSpec,
    textures: &TextureLoader<'_>,
    failures: &mut Vec<Error>,
) -> Result<Vec<u8>> {
    // A map may show only a small part of the pattern, so the limit on its size does not apply.
    let unlimited = TextureLoader {
        files: textures.files,
        max_side: None,
    };
    let Some(pattern) = unlimited.read(&spec.pattern, failures) else {
        return texture::to_material_map(content, mapping, textures.max_side);
    };
    let coverage = spec.coverage.as_ref();
    let coverage = coverage.and_then(|set| textures.read(set, failures));
    let surface_codes = spec.surface_codes.as_ref();
    let surface_codes = surface_codes.and_then(|set| textures.read(set, failures));

    let layer = PaintLayer {
        pattern: &pattern.content,
        transform: spec.transform,
        blend: spec.blend,
        coverage: coverage.as_ref().map(|file| &file.content[..]),
        surface_codes: surface_codes.as_ref().map(|file| &file.content[..]),
    };
    texture::to_painted_map(content, mapping, &layer, textures.max_side)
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
