//! Reads the materials and the geometry of a ship's parts.

use std::cmp::Reverse;
use std::sync::Mutex;

use foldhash::HashMap;
use glam::Affine3A;
use indexmap::IndexMap;

use super::files::ModelFiles;
use super::part::Part;
use super::prototypes::{PrototypeLocation, Prototypes};
use super::skeleton::{Skeleton, Skeletons};
use super::{ExportOptions, TextureSize, materials};
use crate::asset::geometry::shapes::GeometryFile;
use crate::asset::gltf::TriangleMesh;
use crate::asset::prototype::{Material, RenderSet};
use crate::error::{Error, Result, error};
use crate::util::parallel::{Threads, lock};
use crate::util::quota::Quota;

/// The limit on the triangles of one export. A destroyer has under 100,000, but render sets can
/// name the same triangles many times.
const MAX_TRIANGLES: usize = 1 << 23;

/// The geometry and the materials of a list of parts.
pub struct Meshes<'p> {
    /// The materials by the path of their `.mfm`, including those of submeshes that failed to load.
    pub materials: IndexMap<String, Material>,
    /// One mesh for each part that has visible geometry.
    pub meshes: Vec<Mesh<'p>>,
}

/// The visible geometry of one part.
pub struct Mesh<'p> {
    pub part: &'p Part,
    pub submeshes: Vec<Submesh<'p>>,
}

/// The triangles of one render set.
pub struct Submesh<'p> {
    pub name: &'p str,
    /// An index into [`Meshes::materials`].
    pub material: Option<usize>,
    pub material_identifier: &'p str,
    pub mesh: TriangleMesh,
}

/// A part whose geometry is to be read, with the render sets to take from it.
struct MeshJob<'s, 'p> {
    part: &'p Part,
    skeleton: Option<&'s Skeleton<'s>>,
    geometry: String,
    sets: Vec<SelectedSet<'p>>,
}

struct SelectedSet<'p> {
    set: &'p RenderSet,
    material: Option<usize>,
    needs_tangents: bool,
}

impl<'p> Meshes<'p> {
    /// Loads the parts in parallel. A file that cannot be read is added to `failures`.
    pub fn load(
        parts: &[&'p Part],
        skeletons: &Skeletons<'_>,
        prototypes: Prototypes<'_>,
        options: &ExportOptions,
        threads: Threads,
        failures: &mut Vec<Error>,
    ) -> Result<Self> {
        let mut materials = MaterialLoader {
            prototypes,
            loaded: IndexMap::new(),
            positions: HashMap::default(),
        };
        let mut jobs = Vec::new();
        for part in parts {
            let sets = materials.select_sets(part, options, failures);
            if sets.is_empty() {
                continue;
            }
            match part.find_geometry(prototypes) {
                Ok(geometry) => jobs.push(MeshJob {
                    part,
                    skeleton: skeletons.get(part.path.as_str()),
                    geometry,
                    sets,
                }),
                Err(failure) => failures.push(failure),
            }
        }
        // One section can take as long as all the mounts, and must not be the last to start.
        jobs.sort_by_cached_key(|job| Reverse(prototypes.files.size(&job.geometry)));

        let message = "its meshes have more triangles than the limit";
        let quota = Mutex::new(Quota::new(MAX_TRIANGLES, message));
        let results = threads.map(&jobs, |job| job.run(prototypes.files, &quota));

        let mut meshes = Vec::new();
        for (MeshJob { part, .. }, loaded) in jobs.iter().zip(results) {
            let mut submeshes = Vec::new();
            for submesh in loaded? {
                match submesh {
                    Ok(submesh) => submeshes.push(submesh),
                    Err(failure) => failures.push(failure),
                }
            }
            if !submeshes.is_empty() {
                meshes.push(Mesh { part, submeshes });
            }
        }
        Ok(Self {
            materials: materials.loaded,
            meshes,
        })
    }
}

struct MaterialLoader<'a> {
    prototypes: Prototypes<'a>,
    loaded: IndexMap<String, Material>,
    /// The index of each material in `loaded`. `None` marks one whose failure has been reported.
    positions: HashMap<PrototypeLocation, Option<usize>>,
}

impl MaterialLoader<'_> {
    fn select_sets<'p>(
        &mut self,
        part: &'p Part,
        options: &ExportOptions,
        failures: &mut Vec<Error>,
    ) -> Vec<SelectedSet<'p>> {
        let mut sets = Vec::new();
        for set in &part.lod.sets {
            if !options.condition.shows(&set.name) {
                continue;
            }
            let position = self.load(set, part).unwrap_or_else(|failure| {
                failures.push(failure);
                None
            });
            let material = position.map(|position| &self.loaded[position]);
            if material.is_some_and(|material| !materials::is_drawn(material)) {
                continue;
            }
            let has_normal_map = material.is_some_and(|material| material.normal.is_some());
            sets.push(SelectedSet {
                set,
                material: position,
                needs_tangents: has_normal_map && options.textures != TextureSize::None,
            });
        }
        sets
    }

    fn load(&mut self, set: &RenderSet, part: &Part) -> Result<Option<usize>> {
        let Some(reference) = &set.material else {
            return Ok(None);
        };
        let location = self.prototypes.require(reference, &part.lod.path)?;
        if let Some(&known) = self.positions.get(&location) {
            return Ok(known);
        }

        self.positions.insert(location.clone(), None);
        let material = self.prototypes.material(&location)?;
        let (position, _) = self.loaded.insert_full(location.path.clone(), material);
        self.positions.insert(location, Some(position));
        Ok(Some(position))
    }
}

impl<'p> MeshJob<'_, 'p> {
    /// Reads the geometry, and returns each submesh or its failure.
    ///
    /// Fails as a whole only at the triangle limit, which ends the export.
    fn run(
        &self,
        files: &dyn ModelFiles,
        quota: &Mutex<Quota>,
    ) -> Result<Vec<Result<Submesh<'p>>>> {
        let content = match files.read(&self.geometry) {
            Ok(content) => content,
            Err(failure) => return Ok(vec![Err(failure)]),
        };
        let file = match GeometryFile::parse(&content) {
            Ok(file) => file,
            Err(failure) => return Ok(vec![Err(failure.with_name(&self.geometry))]),
        };

        let mut results = Vec::new();
        for selected in &self.sets {
            let result = self.submesh(selected, &file);
            if let Ok(Some(submesh)) = &result {
                lock(quota).consume(submesh.mesh.triangle_count())?;
            }
            results.extend(result.transpose());
        }
        Ok(results)
    }

    /// Builds the submesh of a render set. Returns None if it has no triangles.
    fn submesh(
        &self,
        selected: &SelectedSet<'p>,
        file: &GeometryFile<'_>,
    ) -> Result<Option<Submesh<'p>>> {
        let matrices = self.matrices(selected.set)?;
        let joints = match self.skeleton {
            Some(skeleton) => skeleton.joints_of(selected.set),
            None => Vec::new(),
        };
        let mesh = file.mesh(selected.set, &matrices, &joints, selected.needs_tangents);
        let mesh = mesh.map_err(|error| error.with_name(&self.geometry))?;
        Ok(mesh.map(|mesh| Submesh {
            name: &selected.set.name,
            material: selected.material,
            material_identifier: &selected.set.material_identifier,
            mesh,
        }))
    }

    fn matrices(&self, set: &RenderSet) -> Result<Vec<Affine3A>> {
        let lod = &self.part.lod;
        let mut matrices = Vec::new();
        for node in &set.nodes {
            let Some(matrix) = lod.nodes.get(node) else {
                let error = error!(NotFound, "there is no node {node} for {}", set.name);
                return Err(error.with_name(&lod.path));
            };
            matrices.push(matrix);
        }
        Ok(matrices)
    }
}
