//! A ship or a single model as a binary glTF file.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use glam::Affine3A;
use indexmap::IndexMap;
use serde_json::{Value, json};

use super::assembly::{Assembly, Placed};
use super::library::{Library, Location, stem};
use super::loadout::Loadout;
use super::meshes::{Mesh, Meshes};
use super::paint::{self, Painter, Wanted};
use super::part::Part;
use super::problems::Problems;
use super::{Armor, Options, Textures, armour};
use crate::asset::gltf::{self, Glb, MeshId, NodeId, Primitive, Scene, SceneNode, SurfaceId};
use crate::asset::params::Params;
use crate::error::Outcome;
use crate::error::{Error, Result, Warning, error};
use crate::game::Ship;
use crate::util::parallel::Threads;

/// The node about whose vertical axis a mount turns.
const PIVOT_NODE: &str = "Rotate_Y";

/// A binary glTF file, and what it lacks.
pub struct Export {
    pub glb: Glb,
    pub warnings: Vec<Warning>,
    /// What belongs in the file, but is missing or cannot be read. A whole export has none.
    pub failures: Vec<Error>,
}

/// Exports one thing after another, and keeps the images that they may share.
pub struct Exporter<'a> {
    library: Library<'a>,
    options: &'a Options,
    threads: Threads,
    /// None if there are to be no textures.
    painter: Option<Painter<'a>>,
}

impl<'a> Exporter<'a> {
    pub fn new(library: Library<'a>, options: &'a Options, threads: Threads) -> Self {
        let painter = match options.textures {
            Textures::Full => Some(Painter::new(library.files, threads, None)),
            Textures::AtMost(side) => Some(Painter::new(library.files, threads, Some(side))),
            Textures::None => None,
        };
        Self {
            library,
            options,
            threads,
            painter,
        }
    }

    pub fn ship(&mut self, ship: &Ship<'_>, params: &Params) -> Result<Export> {
        let loadout = Loadout::of(ship.entry, self.options.hull.as_deref(), params)?;
        let assembly = Assembly::of_ship(self.library, &loadout, self.options)?;
        let about = json!({ "name": ship.name, "index": ship.index, "hull": loadout.hull });
        self.export(assembly, Some(root_node(ship.id, about)))
    }

    /// `location` is that of a `.model` or of a `.visual`.
    pub fn model(&mut self, location: &Location) -> Result<Export> {
        let assembly = Assembly::of_model(self.library, location, self.options)?;
        self.export(assembly, None)
    }

    fn export(&mut self, assembly: Assembly<'_>, root: Option<SceneNode>) -> Result<Export> {
        let mut problems = assembly.problems;
        let mut scene = Scene::default();
        let meshes = self.add_meshes(&assembly.placed, &mut scene, &mut problems)?;
        if meshes.is_empty() {
            return Err(why_nothing_is_drawn(&problems.failures));
        }

        let root = root.map(|root| scene.add_node(root)).transpose()?;
        let mut nodes: Vec<NodeId> = Vec::new();
        for placed in &assembly.placed {
            let node = scene.add_node(SceneNode {
                name: placed.name.clone(),
                parent: placed.parent.map(|position| nodes[position]).or(root),
                placement: placed.matrix,
                mesh: meshes.get(placed.part.path.as_str()).copied(),
                extras: Some(extras_of(&placed.part)),
            });
            nodes.push(node.map_err(|error| error.with_name(&placed.name))?);
        }
        if let Some(root) = root
            && self.options.armor != Armor::Omitted
        {
            let failures = &mut problems.failures;
            let plates = armour::add(&assembly.armoured, self.library, root, &mut scene, failures)?;
            if plates == 0 && self.options.armor == Armor::Required {
                failures.push(error!(NotFound, "its models have no armour"));
            }
        }
        Ok(Export::new(scene.finish()?, problems))
    }

    /// One mesh for each model that draws anything, by its path.
    fn add_meshes<'p>(
        &mut self,
        placed: &'p [Placed],
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<HashMap<&'p str, MeshId>> {
        let by_path = placed.iter().map(|one| (&one.part.path, &*one.part));
        let parts: Vec<&Part> = by_path.collect::<IndexMap<_, _>>().into_values().collect();
        let failures = &mut problems.failures;
        let meshes = Meshes::load(&parts, self.library, self.options, self.threads, failures)?;
        let surfaces = self.add_surfaces(&meshes, scene, problems)?;

        let mut ids = HashMap::new();
        for Mesh { part, pieces } in meshes.meshes {
            let mut primitives = Vec::new();
            for piece in &pieces {
                primitives.push(Primitive {
                    name: piece.name,
                    draw: &piece.draw,
                    surface: Some(surfaces[&piece.material]),
                });
            }
            let id = scene.add_mesh(stem(&part.path), &primitives)?;
            ids.insert(part.path.as_str(), id);
        }
        Ok(ids)
    }

    /// The surface for the material of each piece.
    fn add_surfaces(
        &mut self,
        meshes: &Meshes<'_>,
        scene: &mut Scene,
        problems: &mut Problems,
    ) -> Result<HashMap<Option<usize>, SurfaceId>> {
        let pieces = meshes.meshes.iter().flat_map(|mesh| &mesh.pieces);
        let used: BTreeSet<_> = pieces.map(|piece| piece.material).collect();

        // A piece with no material at all would be bare metal in glTF.
        let blank = Default::default();
        let mut wanted = Vec::new();
        for position in &used {
            let known = position.and_then(|position| meshes.materials.get_index(position));
            wanted.push(match known {
                Some((path, material)) => Wanted { path, material },
                None => Wanted {
                    path: "missing",
                    material: &blank,
                },
            });
        }

        let mut surfaces = Vec::new();
        if let Some(painter) = &mut self.painter {
            surfaces = painter.paint(&wanted, scene, problems)?;
        } else {
            for one in &wanted {
                surfaces.push(paint::plain(one, scene)?);
            }
        }
        Ok(used.into_iter().zip(surfaces).collect())
    }
}

impl Export {
    fn new(glb: Glb, mut problems: Problems) -> Self {
        problems.remove_duplicates();
        Self {
            glb,
            warnings: problems.warnings,
            failures: problems.failures,
        }
    }

    /// Returns the worst failure, if there is any, for a caller that can report only one.
    pub fn check_whole(&self) -> Result<()> {
        let Some(failure) = worst(&self.failures) else {
            return Ok(());
        };
        Err(failure.clone())
    }
}

/// Returns the first of the failures that have the worst outcome.
fn worst(failures: &[Error]) -> Option<&Error> {
    let by_outcome = |failure: &&Error| Reverse(Outcome::from_failure(failure));
    failures.iter().min_by_key(by_outcome)
}

fn why_nothing_is_drawn(failures: &[Error]) -> Error {
    match worst(failures) {
        Some(cause) => cause.clone(),
        None => error!(NotFound, "it has nothing to draw"),
    }
}

fn root_node(name: &str, extras: Value) -> SceneNode {
    SceneNode {
        name: name.to_owned(),
        parent: None,
        placement: Affine3A::IDENTITY,
        mesh: None,
        extras: Some(extras),
    }
}

fn extras_of(part: &Part) -> Value {
    let mut extras = json!({ "model": stem(&part.path) });
    if let Some(pivot) = part.places.get(PIVOT_NODE) {
        extras["pivot"] = json!(gltf::to_gltf_point(pivot.translation.into()).to_array());
    }
    extras
}
