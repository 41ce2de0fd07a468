//! Builds the glTF scene of a ship or of a single model.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::io::Write;

use indexmap::IndexMap;
use serde_json::json;

use super::Problems;
use super::assembly::Assembly;
use super::chosen_skin::ChosenSkin;
use super::loadout::Loadout;
use super::materials::{self, MaterialBuilder, MaterialVariants, NamedMaterial, ShipPaint};
use super::meshes::{Mesh, Meshes};
use super::part::Part;
use super::prototypes::{PrototypeLocation, Prototypes, stem};
use super::skeleton::{Skeletons, mount_skeletons};
use super::{Armor, ExportOptions, TextureSize, armor, nodes};
use crate::asset::gltf::{Glb, MaterialId, MeshId, Primitive, Scene, SceneNode};
use crate::asset::params::Params;
use crate::error::{Error, Outcome, Result, Warning, error};
use crate::game::Ship;
use crate::util::parallel::Threads;

/// An exported model as a binary glTF file in memory, and what it lacks.
#[non_exhaustive]
pub struct Export {
    pub(crate) glb: Glb,
    /// Problems that do not make the export incomplete, such as a missing normal map.
    pub warnings: Vec<Warning>,
    /// What belongs in the file, but is missing or cannot be read. A complete export has none.
    pub failures: Vec<Error>,
}

impl fmt::Debug for Export {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Export")
            .field("size", &self.glb.size())
            .field("warnings", &self.warnings)
            .field("failures", &self.failures)
            .finish()
    }
}

/// Exports one ship or model after another, and caches the images that they share.
pub struct ModelExporter<'a> {
    prototypes: Prototypes<'a>,
    options: &'a ExportOptions,
    threads: Threads,
    /// None if there are to be no textures.
    material_builder: Option<MaterialBuilder<'a>>,
}

impl<'a> ModelExporter<'a> {
    pub fn new(prototypes: Prototypes<'a>, options: &'a ExportOptions, threads: Threads) -> Self {
        let new_builder = |max_side| MaterialBuilder::new(prototypes.files, threads, max_side);
        let material_builder = match options.textures {
            TextureSize::Full => Some(new_builder(None)),
            TextureSize::AtMost(side) => Some(new_builder(Some(side))),
            TextureSize::None => None,
        };
        Self {
            prototypes,
            options,
            threads,
            material_builder,
        }
    }

    /// Exports a ship with its mounts and fittings, in a skin.
    pub fn export_ship(
        &mut self,
        ship: &Ship<'_>,
        chosen: &ChosenSkin<'_>,
        params: &Params,
    ) -> Result<Export> {
        let skin = chosen.skin;
        let scheme = match self.options.textures {
            TextureSize::None => None,
            _ => chosen.color_scheme(self.options.colors)?,
        };
        let loadout = Loadout::new(ship.entry, self.options.hull.as_deref(), skin, params)?;
        let mut assembly = Assembly::from_ship(self.prototypes, &loadout, self.options)?;
        assembly.problems.failures.extend(chosen.failure.clone());
        assembly.paint = chosen.camouflage.clone().map(|camouflage| ShipPaint {
            camouflage,
            colors: scheme.map(|scheme| scheme.colors),
        });

        let mut extras = json!({ "name": ship.name, "index": ship.index, "hull": loadout.hull });
        if let Some(id) = skin.id {
            extras["skin"] = json!(id);
        }
        if let Some(camouflage) = &chosen.camouflage {
            extras["camouflage"] = json!(camouflage.name);
        }
        if let Some(scheme) = scheme {
            extras["color_scheme"] = json!(scheme.name);
        }
        let root = SceneNode {
            name: ship.id.to_owned(),
            extras: Some(extras),
            ..SceneNode::default()
        };
        self.export(assembly, Some(root))
    }

    /// Exports the `.model` or `.visual` at `location`.
    pub fn export_model(&mut self, location: &PrototypeLocation) -> Result<Export> {
        let assembly = Assembly::from_model(self.prototypes, location, self.options)?;
        self.export(assembly, None)
    }

    /// Exports the finest level that the visual at `location` draws from the file `geometry`,
    /// without a hull's sections. Returns `None` if it draws nothing from that file.
    pub fn export_geometry(
        &mut self,
        location: &PrototypeLocation,
        geometry: &str,
    ) -> Result<Option<Export>> {
        let part = Part::from_visual(self.prototypes, location)?;
        let mut sets = part.lod.sets.iter();
        if !sets.any(|set| self.options.condition.shows(&set.name))
            || part.find_geometry(self.prototypes)? != geometry
        {
            return Ok(None);
        }
        self.export(Assembly::from_part(part), None).map(Some)
    }

    fn export(&mut self, mut assembly: Assembly<'_>, root: Option<SceneNode>) -> Result<Export> {
        let mut problems = std::mem::take(&mut assembly.problems);
        let mut scene = Scene::default();
        let mut skeletons = Skeletons::default();
        if self.options.bones {
            skeletons = mount_skeletons(&assembly.placed, &mut problems);
        }
        let meshes = self.add_meshes(&assembly, &skeletons, &mut scene, &mut problems)?;
        if meshes.is_empty() {
            check_failures(&problems.failures)?;
            return Err(error!(NotFound, "it has nothing to draw"));
        }

        let root = root.map(|root| scene.add_node(root)).transpose()?;
        nodes::add_parts(&assembly.placed, &meshes, &skeletons, root, &mut scene)?;
        if let Some(root) = root
            && self.options.armor != Armor::Omitted
        {
            let failures = &mut problems.failures;
            let plates = armor::add_plates(
                &assembly.armored_parts,
                self.prototypes,
                root,
                &mut scene,
                failures,
            )?;
            if plates == 0 && self.options.armor == Armor::Required {
                failures.push(error!(NotFound, "its models have no armour"));
            }
        }
        problems.remove_duplicates();
        Ok(Export {
            glb: scene.finish()?,
            warnings: problems.warnings,
            failures: problems.failures,
        })
    }

    /// Adds a mesh for each model that has geometry, and returns the meshes by the model's path.
    fn add_meshes<'p>(
        &mut self,
        assembly: &'p Assembly<'_>,
        skeletons: &Skeletons<'_>,
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<HashMap<&'p str, MeshId>> {
        let placed = &assembly.placed;
        let by_path = placed.iter().map(|item| (&item.part.path, &*item.part));
        let parts: Vec<&Part> = by_path.collect::<IndexMap<_, _>>().into_values().collect();
        let failures = &mut problems.failures;
        let meshes = Meshes::load(
            &parts,
            skeletons,
            self.prototypes,
            self.options,
            self.threads,
            failures,
        )?;
        let material_ids = self.add_materials(&meshes, assembly, scene, problems)?;
        let mut material_ids = material_ids.into_iter();

        let mut ids = HashMap::new();
        for Mesh { part, submeshes } in meshes.meshes {
            let mut primitives = Vec::new();
            for submesh in &submeshes {
                primitives.push(Primitive {
                    name: submesh.name,
                    mesh: &submesh.mesh,
                    material: material_ids.next(),
                });
            }
            let id = scene.add_mesh(stem(&part.path), &primitives)?;
            ids.insert(part.path.as_str(), id);
        }
        Ok(ids)
    }

    /// Adds the materials that the meshes use, and returns the one of each submesh, in order.
    fn add_materials(
        &mut self,
        meshes: &Meshes<'_>,
        assembly: &Assembly<'_>,
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<Vec<MaterialId>> {
        let has_textures = self.material_builder.is_some();
        let paint = assembly.paint.as_ref().filter(|_| has_textures);
        let variants = MaterialVariants::new(meshes, &assembly.placed, paint, problems);
        let used: BTreeSet<_> = variants.by_submesh.iter().collect();

        // A submesh without a material gets a blank one, since glTF's default is bare metal.
        let blank = Default::default();
        let mut named = Vec::new();
        for variant in &used {
            let position = variant.material;
            let known = position.and_then(|position| meshes.materials.get_index(position));
            let (path, material) = match known {
                Some((path, material)) => (path.as_str(), material),
                None => ("missing", &blank),
            };
            let paint = variant
                .paint
                .and_then(|position| variants.paints.get_index(position));
            named.push(NamedMaterial {
                path,
                material,
                paint,
            });
        }

        let mut material_ids = Vec::new();
        if let Some(material_builder) = &mut self.material_builder {
            material_ids = material_builder.add_materials(&named, scene, problems)?;
        } else {
            for item in &named {
                material_ids.push(materials::add_untextured(item, scene)?);
            }
        }
        let ids: HashMap<_, _> = used.into_iter().zip(material_ids).collect();
        Ok(variants.by_submesh.iter().map(|key| ids[key]).collect())
    }
}

impl Export {
    /// Returns whether the export is complete, lacks something, or met damage.
    pub fn outcome(&self) -> Outcome {
        Outcome::from_failures(&self.failures)
    }

    /// Writes the `.glb` file.
    ///
    /// # Errors
    ///
    /// Fails if `out` does.
    pub fn write_to(&self, out: &mut dyn Write) -> Result<()> {
        self.glb.write_to(out)
    }

    /// Fails with the worst failure, if there is any, for a caller that can report only one.
    pub(crate) fn check_complete(&self) -> Result<()> {
        check_failures(&self.failures)
    }
}

/// Fails with the first of the failures that have the worst outcome, if there are any.
fn check_failures(failures: &[Error]) -> Result<()> {
    let by_outcome = |failure: &&Error| Reverse(Outcome::from_failure(failure));
    let worst = failures.iter().min_by_key(by_outcome);
    worst.cloned().map_or(Ok(()), Err)
}
