//! Converts the game's materials and textures to glTF materials and PNG images.
//!
//! 1. `shader` maps a material's shader to glTF's parameters.
//! 2. `textures` finds the files of each texture, and reads the one of the right size.
//! 3. `paint` adds a camouflage's patterns to the maps of the parts that take them.
//! 4. `images` encodes them as PNG, and caches the results for the next ship.

mod images;
mod paint;
mod shader;
#[cfg(test)]
mod tests;
mod textures;

use std::cmp::Reverse;

use indexmap::IndexSet;

use super::Problems;
use super::files::ModelFiles;
use super::prototypes::{stem, without_extension};
use crate::asset::gltf::{ImageId, MaterialId, Scene};
use crate::asset::prototype::Material;
use crate::asset::texture::ChannelMapping;
use crate::error::{Error, Result, error, warning};
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};
use images::{EncodedImage, ImageCache, ImageSpec};
use paint::SurfacePaint;
pub use paint::{MaterialVariants, ShipPaint};
use shader::Maps;
pub use shader::is_drawn;
pub use textures::TextureLoader;

/// The image that each map of a material needs, if it has that map.
type ImageSpecs = Maps<Option<ImageSpec>>;

/// A material, and the file that it came from.
pub struct NamedMaterial<'m> {
    /// The path of the `.mfm`.
    pub path: &'m str,
    pub material: &'m Material,
    /// The camouflage to bake into its maps.
    pub paint: Option<&'m SurfacePaint>,
}

/// Adds textured materials to scenes. Its cache never changes the result.
pub struct MaterialBuilder<'a> {
    textures: TextureLoader<'a>,
    threads: Threads,
    cache: ImageCache,
}

/// Adds a material without textures. No file is read.
pub fn add_untextured(named: &NamedMaterial<'_>, scene: &mut Scene) -> Result<MaterialId> {
    let gltf = shader::to_gltf(stem(named.path), named.material, &Maps::default());
    scene.add_material(&gltf)
}

impl<'a> MaterialBuilder<'a> {
    /// Creates a builder whose images have no side longer than `max_side` pixels.
    pub fn new(files: &'a dyn ModelFiles, threads: Threads, max_side: Option<u32>) -> Self {
        Self {
            textures: TextureLoader { files, max_side },
            threads,
            cache: ImageCache::new(budgets::SHIP_IMAGE_CACHE),
        }
    }

    /// Adds the materials with their images, and returns their ids in order. An unusable texture is
    /// reported once.
    pub fn add_materials(
        &mut self,
        materials: &[NamedMaterial<'_>],
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<Vec<MaterialId>> {
        let mut specs = IndexSet::new();
        let mut all_maps = Vec::new();
        for named in materials {
            let mut maps = self.image_specs(named, problems);
            if let Some(paint) = named.paint {
                paint.apply(&mut maps, named.material, &self.textures, problems);
            }
            all_maps.push(maps.and_then(|spec| Some(specs.insert_full(spec).0)));
        }

        let mut images: Vec<Option<ImageId>> = Vec::new();
        for (spec, image) in specs.iter().zip(self.encode_all(&specs)) {
            problems.failures.extend(image.failures);
            let add = |png| scene.add_image(&spec.image_name(), png);
            images.push(image.png.map(add).transpose()?);
        }

        problems.remove_duplicates();

        let mut ids = Vec::new();
        for (named, positions) in materials.iter().zip(all_maps) {
            let maps = positions.and_then(|position| images[position]);
            let gltf = shader::to_gltf(stem(named.path), named.material, &maps);
            ids.push(scene.add_material(&gltf)?);
        }
        Ok(ids)
    }

    /// Finds the textures of a material, and returns the image that each of its maps needs.
    fn image_specs(&self, named: &NamedMaterial<'_>, problems: &mut Problems) -> ImageSpecs {
        let material = named.material;
        let mut find = |reference: &Option<String>, requirement: Requirement| {
            let reference = reference.as_ref()?;
            let found = self.textures.find(reference, named.path);
            if found.is_none() {
                requirement.report_missing(reference, problems);
            }
            found
        };
        let diffuse = find(&material.diffuse, Requirement::Required);
        let metallic_gloss = find(&material.metallic_gloss, Requirement::Optional);
        let normal = find(&material.normal, Requirement::Optional);
        let occlusion = find(&material.occlusion, Requirement::Optional);

        let emission = match (&diffuse, &metallic_gloss) {
            (Some(color), Some(mask)) if shader::emits(material) => Some(ImageSpec::Emission {
                color: color.clone(),
                mask: mask.clone(),
            }),
            _ => None,
        };
        let color_mapping = if shader::uses_alpha(material) {
            ChannelMapping::ColorAndAlpha
        } else {
            ChannelMapping::Color
        };
        Maps {
            color: diffuse.map(|set| ImageSpec::Map(set, color_mapping)),
            metal_roughness: metallic_gloss
                .map(|set| ImageSpec::Map(set, ChannelMapping::MetalRoughness)),
            normal: normal.map(|set| ImageSpec::Map(set, ChannelMapping::Normal)),
            occlusion: occlusion.map(|set| ImageSpec::Map(set, ChannelMapping::Occlusion)),
            emission,
        }
    }

    /// Returns the images in the order of `specs`, and encodes in parallel those that are not
    /// cached.
    fn encode_all(&mut self, specs: &IndexSet<ImageSpec>) -> Vec<EncodedImage> {
        let textures = &self.textures;
        let mut all = Vec::new();
        let mut jobs = Vec::new();
        for (position, spec) in specs.iter().enumerate() {
            let cached = self.cache.get(spec);
            if cached.is_none() {
                let memory = spec.memory_needed(textures);
                jobs.push(EncodeJob { position, memory });
            }
            all.push(cached.unwrap_or_default());
        }

        // A large image that is started last would leave the other threads idle.
        jobs.sort_by_key(|job| Reverse(job.memory));
        let budget = ByteSemaphore::within_process_limit(budgets::SHIP_IMAGE_WORK);
        let results = self.threads.map(&jobs, |job| {
            let _permit = budget.acquire(job.memory);
            specs[job.position].encode(textures)
        });
        for (job, image) in jobs.iter().zip(results) {
            all[job.position] = image;
        }

        self.cache.insert_scene(specs.iter().zip(&all));
        all
    }
}

/// Whether a missing map makes the export incomplete.
#[derive(Clone, Copy)]
enum Requirement {
    /// The color map.
    Required,
    /// A map that only changes the lighting. Mods name such maps without including them.
    Optional,
}

impl Requirement {
    fn report_missing(self, reference: &str, problems: &mut Problems) {
        let path = format!("{}.dds", without_extension(reference));
        match self {
            Self::Required => problems.failures.push(missing_color_error(&path)),
            Self::Optional => {
                let missing = warning!("the texture is missing, and was left out");
                problems.warnings.push(missing.with_name(path));
            }
        }
    }
}

/// Returns the error for a color texture that has no file.
pub fn missing_color_error(path: &str) -> Error {
    error!(NotFound, "the colour texture is missing").with_name(path)
}

struct EncodeJob {
    /// An index into the specs.
    position: usize,
    memory: u64,
}
