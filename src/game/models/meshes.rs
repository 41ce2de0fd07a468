//! Reads the materials and the geometry of a ship's parts.

use std::cmp::Reverse;
use std::sync::Mutex;

use foldhash::HashMap;
use glam::Affine3A;
use indexmap::IndexMap;

use super::files::Files;
use super::library::{Library, Location};
use super::part::Part;
use super::{Options, Textures, paint};
use crate::asset::geometry::shapes::Shapes;
use crate::asset::gltf::Draw;
use crate::asset::prototype::{Material, RenderSet};
use crate::error::{Error, Result, error};
use crate::util::limit::Allowance;
use crate::util::parallel::{Threads, lock};

/// A destroyer has under 100,000. Render sets can name the same triangles many times over.
const MAX_TRIANGLES: usize = 1 << 23;

/// What a list of parts draws.
pub struct Meshes<'p> {
    /// By the path of the `.mfm`. Some may be of pieces that could not be read.
    pub materials: IndexMap<String, Material>,
    /// Of the parts that draw anything.
    pub meshes: Vec<Mesh<'p>>,
}

pub struct Mesh<'p> {
    pub part: &'p Part,
    pub pieces: Vec<Piece<'p>>,
}

pub struct Piece<'p> {
    pub name: &'p str,
    /// A position in [`Meshes::materials`].
    pub material: Option<usize>,
    pub draw: Draw,
}

/// A part, and those of its render sets that are to be drawn.
struct Order<'p> {
    part: &'p Part,
    geometry: String,
    sets: Vec<Chosen<'p>>,
}

struct Chosen<'p> {
    set: &'p RenderSet,
    material: Option<usize>,
    needs_tangents: bool,
}

#[derive(Default)]
struct Filled<'p> {
    pieces: Vec<Piece<'p>>,
    failures: Vec<Error>,
}

impl Filled<'_> {
    fn failed(failure: Error) -> Self {
        Self {
            pieces: Vec::new(),
            failures: vec![failure],
        }
    }
}

impl<'p> Meshes<'p> {
    pub fn load(
        parts: &[&'p Part],
        library: Library<'_>,
        options: &Options,
        threads: Threads,
        failures: &mut Vec<Error>,
    ) -> Result<Self> {
        let mut materials = Materials {
            library,
            loaded: IndexMap::new(),
            positions: HashMap::default(),
        };
        let mut orders = Vec::new();
        for part in parts {
            let sets = materials.choose_sets(part, options, failures);
            if sets.is_empty() {
                continue;
            }
            match part.find_geometry(library) {
                Ok(geometry) => orders.push(Order {
                    part,
                    geometry,
                    sets,
                }),
                Err(failure) => failures.push(failure),
            }
        }
        // One section can take as long as all the mounts, and must not be the last to start.
        orders.sort_by_cached_key(|order| Reverse(library.files.size(&order.geometry)));

        let complaint = "its meshes have more triangles than the limit";
        let allowance = Mutex::new(Allowance::new(MAX_TRIANGLES, complaint));
        let all_filled = threads.map(&orders, |order| order.fill(library.files, &allowance));

        let mut meshes = Vec::new();
        for (Order { part, .. }, filled) in orders.iter().zip(all_filled) {
            let Filled {
                pieces,
                failures: of_part,
            } = filled?;
            failures.extend(of_part);
            if !pieces.is_empty() {
                meshes.push(Mesh { part, pieces });
            }
        }
        Ok(Self {
            materials: materials.loaded,
            meshes,
        })
    }
}

struct Materials<'a> {
    library: Library<'a>,
    loaded: IndexMap<String, Material>,
    /// None for one that failed, and has been reported.
    positions: HashMap<Location, Option<usize>>,
}

impl Materials<'_> {
    fn choose_sets<'p>(
        &mut self,
        part: &'p Part,
        options: &Options,
        failures: &mut Vec<Error>,
    ) -> Vec<Chosen<'p>> {
        let mut sets = Vec::new();
        for set in &part.drawn.sets {
            if !options.condition.shows(&set.name) {
                continue;
            }
            let position = self.of(set, part).unwrap_or_else(|failure| {
                failures.push(failure);
                None
            });
            let material = position.map(|position| &self.loaded[position]);
            if material.is_some_and(|material| !paint::is_drawn(material)) {
                continue;
            }
            let has_normal_map = material.is_some_and(|material| material.normal.is_some());
            sets.push(Chosen {
                set,
                material: position,
                needs_tangents: has_normal_map && options.textures != Textures::None,
            });
        }
        sets
    }

    fn of(&mut self, set: &RenderSet, part: &Part) -> Result<Option<usize>> {
        let Some(reference) = &set.material else {
            return Ok(None);
        };
        let location = self.library.require(reference, &part.drawn.path)?;
        if let Some(&known) = self.positions.get(&location) {
            return Ok(known);
        }

        self.positions.insert(location.clone(), None);
        let material = self.library.material(&location)?;
        let (position, _) = self.loaded.insert_full(location.path.clone(), material);
        self.positions.insert(location, Some(position));
        Ok(Some(position))
    }
}

impl<'p> Order<'p> {
    /// Fails only for what ends the whole export.
    fn fill(&self, files: &dyn Files, allowance: &Mutex<Allowance>) -> Result<Filled<'p>> {
        let content = match files.read(&self.geometry) {
            Ok(content) => content,
            Err(failure) => return Ok(Filled::failed(failure)),
        };
        let shapes = match Shapes::parse(&content) {
            Ok(shapes) => shapes,
            Err(failure) => return Ok(Filled::failed(failure.with_name(&self.geometry))),
        };

        let mut filled = Filled::default();
        for chosen in &self.sets {
            match self.draw(chosen, &shapes) {
                Ok(Some(draw)) => {
                    lock(allowance).spend(draw.triangle_count())?;
                    filled.pieces.push(Piece {
                        name: &chosen.set.name,
                        material: chosen.material,
                        draw,
                    });
                }
                Ok(None) => {}
                Err(failure) => filled.failures.push(failure),
            }
        }
        Ok(filled)
    }

    fn draw(&self, chosen: &Chosen<'_>, shapes: &Shapes<'_>) -> Result<Option<Draw>> {
        let matrices = self.matrices(chosen.set)?;
        let draw = shapes.draw(chosen.set, &matrices, chosen.needs_tangents);
        draw.map_err(|error| error.with_name(&self.geometry))
    }

    fn matrices(&self, set: &RenderSet) -> Result<Vec<Affine3A>> {
        let drawn = &self.part.drawn;
        let mut matrices = Vec::new();
        for node in &set.nodes {
            let Some(matrix) = drawn.nodes.get(node) else {
                let error = error!(NotFound, "there is no node {node} for {}", set.name);
                return Err(error.with_name(&drawn.path));
            };
            matrices.push(matrix);
        }
        Ok(matrices)
    }
}
