//! Reads the materials and the geometry of a ship's parts.

use std::sync::Mutex;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::library::{Library, Location};
use super::part::Part;
use super::{Options, Textures, paint};
use crate::convert::model::matrix::Matrix;
use crate::convert::model::shapes::{Draw, Shapes};
use crate::convert::prototype::{Material, RenderSet};
use crate::error::{Error, Result, error};
use crate::limit::Allowance;
use crate::parallel::{Threads, lock};

/// A destroyer has under 100,000. Render sets can name the same triangles many times over.
const MAX_TRIANGLES: usize = 1 << 23;

/// What a list of parts draws.
pub struct Meshes<'p> {
    /// By the path of the `.mfm`. Some may be of pieces that could not be read.
    pub materials: IndexMap<String, Material>,
    /// The pieces of each part.
    pub pieces: Vec<Vec<Piece<'p>>>,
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
    problems: Vec<Error>,
}

impl<'p> Meshes<'p> {
    pub fn load(
        parts: &[&'p Part],
        library: Library<'_>,
        options: &Options,
        threads: Threads,
        problems: &mut Vec<Error>,
    ) -> Result<Self> {
        let mut materials = Materials {
            library,
            loaded: IndexMap::new(),
            positions: HashMap::default(),
        };
        let mut orders = Vec::new();
        for part in parts {
            orders.push(materials.order(part, options, problems));
        }

        let complaint = "its meshes have more triangles than the limit";
        let allowance = Mutex::new(Allowance::new(MAX_TRIANGLES, complaint));
        let mut pieces = Vec::new();
        for filled in threads.map(&orders, |order| order.fill(library, &allowance)) {
            let filled = filled?;
            problems.extend(filled.problems);
            pieces.push(filled.pieces);
        }
        Ok(Self {
            materials: materials.loaded,
            pieces,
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
    fn order<'p>(
        &mut self,
        part: &'p Part,
        options: &Options,
        problems: &mut Vec<Error>,
    ) -> Order<'p> {
        let mut sets = Vec::new();
        for set in &part.drawn.sets {
            if !options.condition.shows(&set.name) {
                continue;
            }
            let position = self.of(set, part).unwrap_or_else(|problem| {
                problems.push(problem);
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
        Order { part, sets }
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
    fn fill(&self, library: Library<'_>, allowance: &Mutex<Allowance>) -> Result<Filled<'p>> {
        let mut filled = Filled::default();
        if self.sets.is_empty() {
            return Ok(filled);
        }
        let geometry = match Geometry::of(self.part, library) {
            Ok(geometry) => geometry,
            Err(problem) => {
                filled.problems.push(problem);
                return Ok(filled);
            }
        };

        for chosen in &self.sets {
            match self.draw(chosen, &geometry) {
                Ok(Some(draw)) => {
                    lock(allowance).spend(draw.triangle_count())?;
                    filled.pieces.push(Piece {
                        name: &chosen.set.name,
                        material: chosen.material,
                        draw,
                    });
                }
                Ok(None) => {}
                Err(problem) => filled.problems.push(problem),
            }
        }
        Ok(filled)
    }

    fn draw(&self, chosen: &Chosen<'_>, geometry: &Geometry) -> Result<Option<Draw>> {
        let matrices = self.matrices(chosen.set)?;
        let draw = geometry
            .shapes
            .draw(chosen.set, &matrices, chosen.needs_tangents);
        draw.map_err(|error| error.about(&geometry.path))
    }

    fn matrices(&self, set: &RenderSet) -> Result<Vec<Matrix>> {
        let drawn = &self.part.drawn;
        let mut matrices = Vec::new();
        for node in &set.nodes {
            let Some(matrix) = drawn.nodes.get(node) else {
                let error = error!(NotFound, "there is no node {node} for {}", set.name);
                return Err(error.about(&drawn.path));
            };
            matrices.push(matrix);
        }
        Ok(matrices)
    }
}

/// A part's `.geometry`.
pub struct Geometry {
    pub path: String,
    pub shapes: Shapes,
}

impl Geometry {
    pub fn of(part: &Part, library: Library<'_>) -> Result<Self> {
        let path = part.find_geometry(library)?;
        let content = library.files.read(&path)?;
        let shapes = Shapes::parse(&content).map_err(|error| error.about(&path))?;
        Ok(Self { path, shapes })
    }
}
