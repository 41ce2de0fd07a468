//! The materials and images of a scene.
//!
//! 1. `look` says what a material's shader means.
//! 2. `sources` finds the files of each texture, and reads the one that suits.
//! 3. `recipe` makes a PNG of them, which `cache` keeps for the next ship.

mod cache;
mod look;
mod recipe;
mod sources;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use indexmap::IndexSet;

use super::files::Files;
use super::library::{stem, without_extension};
use super::problems::Problems;
use crate::asset::gltf::{ImageId, Scene, SurfaceId};
use crate::asset::prototype::Material;
use crate::asset::texture::Mapping;
use crate::error::{Result, error, warning};
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};
use cache::Cache;
use look::Maps;
pub use look::is_drawn;
use recipe::{Made, Recipe};
use sources::Sources;

pub struct Wanted<'m> {
    /// That of the `.mfm`.
    pub path: &'m str,
    pub material: &'m Material,
}

/// Serves any number of scenes. What it gives one does not depend on those before.
pub struct Painter<'a> {
    sources: Sources<'a>,
    threads: Threads,
    cache: Cache,
}

/// A surface without textures, for which no file is read.
pub fn plain(wanted: &Wanted<'_>, scene: &mut Scene) -> Result<SurfaceId> {
    let surface = look::surface(stem(wanted.path), wanted.material, &Maps::default());
    scene.add_surface(&surface)
}

impl<'a> Painter<'a> {
    pub fn new(files: &'a dyn Files, threads: Threads, max_side: Option<u32>) -> Self {
        Self {
            sources: Sources { files, max_side },
            threads,
            cache: Cache::new(budgets::SHIP_IMAGE_CACHE),
        }
    }

    /// Adds a surface for each of `wanted`. A texture that cannot be used is reported once.
    pub fn paint(
        &mut self,
        wanted: &[Wanted<'_>],
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<Vec<SurfaceId>> {
        let mut recipes = IndexSet::new();
        let mut plans = Vec::new();
        for wanted in wanted {
            let plan = self.plan(wanted, problems);
            plans.push(plan.and_then(|recipe| Some(recipes.insert_full(recipe).0)));
        }

        let mut images: Vec<Option<ImageId>> = Vec::new();
        for (recipe, made) in recipes.iter().zip(self.make_all(&recipes)) {
            problems.failures.extend(made.failures);
            images.push(match made.png {
                Some(png) => Some(scene.add_image(&recipe.image_name(), png)?),
                None => None,
            });
        }

        problems.remove_duplicates();

        let mut painted = Vec::new();
        for (wanted, plan) in wanted.iter().zip(plans) {
            let maps = plan.and_then(|position| images[position]);
            let surface = look::surface(stem(wanted.path), wanted.material, &maps);
            painted.push(scene.add_surface(&surface)?);
        }
        Ok(painted)
    }

    fn plan(&self, wanted: &Wanted<'_>, problems: &mut Problems) -> Maps<Recipe> {
        let material = wanted.material;
        let mut find = |reference: &Option<String>, need: Need| {
            let reference = reference.as_ref()?;
            let found = self.sources.find(reference, wanted.path);
            if found.is_none() {
                need.report_missing(reference, problems);
            }
            found
        };
        let diffuse = find(&material.diffuse, Need::Required);
        let metallic_gloss = find(&material.metallic_gloss, Need::Optional);
        let normal = find(&material.normal, Need::Optional);
        let occlusion = find(&material.occlusion, Need::Optional);

        let emission = match (&diffuse, &metallic_gloss) {
            (Some(colour), Some(mask)) if look::emits(material) => Some(Recipe::Emission {
                colour: colour.clone(),
                mask: mask.clone(),
            }),
            _ => None,
        };
        let colour_mapping = if look::uses_alpha(material) {
            Mapping::ColourAndAlpha
        } else {
            Mapping::Colour
        };
        Maps {
            colour: diffuse.map(|set| Recipe::Map(set, colour_mapping)),
            metal_roughness: metallic_gloss.map(|set| Recipe::Map(set, Mapping::MetalRoughness)),
            normal: normal.map(|set| Recipe::Map(set, Mapping::Normal)),
            occlusion: occlusion.map(|set| Recipe::Map(set, Mapping::Occlusion)),
            emission,
        }
    }

    /// In the order of `recipes`.
    fn make_all(&mut self, recipes: &IndexSet<Recipe>) -> Vec<Made> {
        let sources = &self.sources;
        let mut all = Vec::new();
        let mut jobs = Vec::new();
        for (position, recipe) in recipes.iter().enumerate() {
            let kept = self.cache.get(recipe);
            if kept.is_none() {
                let memory = recipe.memory_needed(sources);
                jobs.push(Job { position, memory });
            }
            all.push(kept.unwrap_or_default());
        }

        // A large one that is begun last would leave the other threads idle.
        jobs.sort_by_key(|job| Reverse(job.memory));
        let budget = ByteSemaphore::at_most(budgets::SHIP_IMAGE_WORK);
        let results = self.threads.map(&jobs, |job| {
            let _share = budget.take(job.memory);
            recipes[job.position].make(sources)
        });
        for (job, made) in jobs.iter().zip(results) {
            all[job.position] = made;
        }

        self.cache.keep(recipes.iter().zip(&all));
        all
    }
}

/// Whether a surface is whole without one of its maps.
#[derive(Clone, Copy)]
enum Need {
    /// The color map.
    Required,
    /// A map that only changes the lighting. Mods name such maps without including them.
    Optional,
}

impl Need {
    fn report_missing(self, reference: &str, problems: &mut Problems) {
        let path = format!("{}.dds", without_extension(reference));
        match self {
            Self::Required => {
                let missing = error!(NotFound, "the colour texture is missing");
                problems.failures.push(missing.with_name(path));
            }
            Self::Optional => {
                let missing = warning!("the texture is missing, and was left out");
                problems.warnings.push(missing.with_name(path));
            }
        }
    }
}

struct Job {
    /// Among the recipes.
    position: usize,
    memory: u64,
}
