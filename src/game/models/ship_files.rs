//! Lists the files that a ship uses, without decoding any geometry or texture.
//!
//! `assembly` finds the models, as it does for an export. This module follows their references.

use foldhash::HashSet;
use indexmap::IndexMap;

use super::assembly::{UsedModels, UsedPrototype};
use super::loadout::Loadout;
use super::materials::{self, TextureLoader};
use super::part::{expected_geometry, find_geometry, find_mesh_file, ports_path};
use super::prototypes::{PrototypeLocation, Prototypes, missing_error, without_extension};
use super::remove_duplicates;
use super::skin::Skin;
use crate::asset::camouflage::{self, Camouflage};
use crate::asset::params::Params;
use crate::asset::prototype::xml::{Reference, ReferenceKind};
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::game::Ship;
use crate::util::quota::Quota;

/// The limit on the references that one ship's files make. A battleship has a few thousand.
const MAX_REFERENCES: usize = 1 << 20;
/// The property of a material that names its color texture.
const COLOR_PROPERTY: &str = "diffuseMap";

/// The files that a ship uses with any of its hulls and modules.
pub struct ShipFiles {
    /// Each file once. A model comes before the files that it leads to.
    pub files: Vec<ShipFile>,
    /// The files that are referred to, but are not in the source.
    pub missing: Vec<MissingFile>,
    /// All else that makes the list incomplete, such as a model that cannot be read.
    pub failures: Vec<Error>,
    pub warnings: Vec<Warning>,
}

/// One file or record that a ship uses.
pub struct ShipFile {
    pub path: String,
    pub role: FileRole,
    /// The path of the first model that leads to this file. For a model, that is its own path.
    pub model: String,
    /// Where a prototype is stored. Geometry and textures are always ordinary files.
    pub location: Option<PrototypeLocation>,
    /// The references of a prototype that lead to a file.
    pub references: Vec<ShipReference>,
}

/// A path in a prototype, and the file that it leads to.
pub struct ShipReference {
    pub written: String,
    /// The [`ShipFile::path`]. For a texture, it is that of the smallest file of the set.
    pub path: String,
}

/// A file that the ship refers to, but that the source lacks.
pub struct MissingFile {
    /// The expected path. For a texture, it is that of the `.dds`.
    pub path: String,
    pub role: FileRole,
    pub error: Error,
}

/// What a file is to a ship.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum FileRole {
    Model(ModelRole),
    Visual,
    Extender,
    Geometry,
    /// The hit boxes beside a geometry.
    Splash,
    Material,
    /// A file of a texture set that some material or camouflage takes its color from.
    ColorTexture,
    OtherTexture,
}

/// What a model is to a ship.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ModelRole {
    Hull,
    Section,
    /// A model on a hardpoint, such as a gun, a radar or a cap.
    Mount,
    Wreck,
    Aircraft,
    Fitting,
    /// A level of detail that is a model of its own, as up to game version 14.0.
    CoarserLevel,
}

impl FileRole {
    /// Returns whether the file is a prototype, which can refer to other files.
    pub fn is_prototype(self) -> bool {
        matches!(
            self,
            Self::Model(_) | Self::Visual | Self::Extender | Self::Material
        )
    }
}

impl MissingFile {
    /// Returns whether the ship is incomplete without the file. As in an export, it is complete
    /// without a texture that only changes the lighting.
    pub fn is_required(&self) -> bool {
        self.role != FileRole::OtherTexture
    }
}

impl ShipFiles {
    /// Lists the files of a ship in the models of the skin that it comes with, without its paint.
    pub fn new(prototypes: Prototypes<'_>, ship: &Ship<'_>, params: &Params) -> Result<Self> {
        let native_skin = Skin::native(ship.entry, params);
        let skin = native_skin.as_ref().copied().unwrap_or_default();
        let mut files = Self::with_skin(prototypes, ship, params, skin, None)?;
        files.failures.extend(native_skin.err());
        Ok(files)
    }

    /// Lists the files of a ship in `skin`, and the textures of `camouflage`.
    ///
    /// Fails if the model of no hull can be read.
    pub fn with_skin<'a>(
        prototypes: Prototypes<'_>,
        ship: &Ship<'a>,
        params: &'a Params,
        skin: Skin<'a>,
        camouflage: Option<&Camouflage>,
    ) -> Result<Self> {
        let loadouts = Loadout::all(ship.entry, skin, params)?;
        let used = UsedModels::new(prototypes, &loadouts, skin)?;

        let mut collector = Collector {
            prototypes,
            files: IndexMap::new(),
            missing: IndexMap::new(),
            failures: used.problems.failures,
            quota: Quota::new(
                MAX_REFERENCES,
                "its files have more references than the limit",
            ),
        };
        for prototype in &used.prototypes {
            collector.add_with_references(prototype)?;
        }
        if let Some(camouflage) = camouflage {
            collector.add_camouflage(camouflage);
        }
        Ok(collector.finish(used.problems.warnings))
    }
}

/// Collects files by following the references of prototypes.
struct Collector<'a> {
    prototypes: Prototypes<'a>,
    files: IndexMap<String, ShipFile>,
    missing: IndexMap<String, MissingFile>,
    failures: Vec<Error>,
    quota: Quota,
}

/// The prototype that a reference occurs in, and the model that leads to it.
#[derive(Clone, Copy)]
struct Referrer<'a> {
    path: &'a str,
    model: &'a str,
}

impl Collector<'_> {
    /// Adds a prototype and all that it leads to.
    fn add_with_references(&mut self, used: &UsedPrototype) -> Result<()> {
        let mut next = self.files.len();
        let referrer = Referrer {
            path: &used.referrer,
            model: &used.referrer,
        };
        self.add_prototype(&used.reference, used.role, referrer);

        while let Some((_, file)) = self.files.get_index(next) {
            if let Some(location) = file.location.clone() {
                let (role, model) = (file.role, file.model.clone());
                self.files[next].references = self.follow(&location, role, &model)?;
            }
            next += 1;
        }
        Ok(())
    }

    /// Adds the files that one prototype leads to, and returns the references that it spells out.
    fn follow(
        &mut self,
        location: &PrototypeLocation,
        role: FileRole,
        model: &str,
    ) -> Result<Vec<ShipReference>> {
        let references = match self.prototypes.references(location) {
            Ok(references) => references,
            Err(failure) => {
                self.failures.push(failure);
                return Ok(Vec::new());
            }
        };
        self.quota.consume(references.len())?;

        let referrer = Referrer {
            path: &location.path,
            model,
        };
        let mut found = Vec::new();
        let mut seen = HashSet::default();
        for reference in &references {
            if let Some(path) = self.add_reference(reference, referrer)
                && seen.insert(&reference.path)
            {
                let written = reference.path.clone();
                found.push(ShipReference { written, path });
            }
        }
        match role {
            FileRole::Model(_) => self.add_ports(role, referrer),
            FileRole::Visual => self.add_mesh_files(&references, referrer),
            _ => {}
        }
        Ok(found)
    }

    /// Adds the file that a reference leads to, and returns its path.
    fn add_reference(&mut self, reference: &Reference, referrer: Referrer<'_>) -> Option<String> {
        let role = match reference.kind {
            ReferenceKind::Visual => FileRole::Visual,
            ReferenceKind::Model => FileRole::Model(ModelRole::CoarserLevel),
            ReferenceKind::Extender => FileRole::Extender,
            ReferenceKind::Material => FileRole::Material,
            ReferenceKind::Texture => return self.add_texture(reference, referrer),
            // `add_mesh_files` adds it, since most visuals do not name theirs.
            ReferenceKind::Geometry => {
                return self.prototypes.files.find(&reference.path, referrer.path);
            }
            // These belong to the engine, and to no ship.
            ReferenceKind::Animation | ReferenceKind::Shader => return None,
        };
        self.add_prototype(&reference.path, role, referrer)
    }

    fn add_prototype(
        &mut self,
        reference: &str,
        role: FileRole,
        referrer: Referrer<'_>,
    ) -> Option<String> {
        let location = self.prototypes.find(reference, referrer.path);
        let path = location.as_ref().map_or(reference, |found| &found.path);
        let model = match role {
            FileRole::Model(_) => path,
            _ => referrer.model,
        };
        if location.is_none() {
            self.add_missing(path, role, missing_error(path));
            return None;
        }
        self.add_file(path, role, model).location = location.clone();
        Some(path.to_owned())
    }

    /// Adds the model and the visual that hold a model's hardpoints up to game version 14.11.
    fn add_ports(&mut self, model_role: FileRole, model: Referrer<'_>) {
        for (extension, role) in [("model", model_role), ("visual", FileRole::Visual)] {
            let reference = ports_path(model.path, extension);
            if self.prototypes.find(&reference, model.path).is_some() {
                self.add_prototype(&reference, role, model);
            }
        }
    }

    /// Adds the geometry and the hit boxes of a visual. One that draws nothing need not have any.
    fn add_mesh_files(&mut self, references: &[Reference], visual: Referrer<'_>) {
        let files = self.prototypes.files;
        let first = |kind| references.iter().find(|reference| reference.kind == kind);
        let named = first(ReferenceKind::Geometry).map(|reference| reference.path.as_str());

        match find_geometry(files, named, visual.path) {
            Ok(path) => _ = self.add_file(&path, FileRole::Geometry, visual.model),
            Err(_) if first(ReferenceKind::Material).is_none() => {}
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let path = expected_geometry(named, visual.path);
                self.add_missing(&path, FileRole::Geometry, error);
            }
            Err(failure) => self.failures.push(failure),
        }
        if let Some(path) = find_mesh_file(files, visual.path, "splash") {
            self.add_file(&path, FileRole::Splash, visual.model);
        }
    }

    /// Adds the masks and pictures of a camouflage, and the maps that go with them.
    fn add_camouflage(&mut self, camouflage: &Camouflage) {
        let parts = camouflage::Part::ALL.into_iter();
        let paints = parts.filter_map(|part| camouflage.paint(part));
        let color_textures = Vec::from_iter(paints.map(|paint| paint.texture));
        let referrer = Referrer {
            path: camouflage::FILE_NAME,
            model: camouflage::FILE_NAME,
        };
        for path in camouflage.texture_paths() {
            let role = if color_textures.iter().any(|texture| texture == path) {
                FileRole::ColorTexture
            } else {
                FileRole::OtherTexture
            };
            self.add_texture_set(path, role, referrer);
        }
    }

    /// Adds a material's texture, and returns the path of its smallest file.
    fn add_texture(&mut self, reference: &Reference, material: Referrer<'_>) -> Option<String> {
        let role = if reference.property.as_deref() == Some(COLOR_PROPERTY) {
            FileRole::ColorTexture
        } else {
            FileRole::OtherTexture
        };
        self.add_texture_set(&reference.path, role, material)
    }

    /// Adds all files of a texture set, and returns the path of the smallest.
    fn add_texture_set(
        &mut self,
        reference: &str,
        role: FileRole,
        referrer: Referrer<'_>,
    ) -> Option<String> {
        let loader = TextureLoader {
            files: self.prototypes.files,
            max_side: None,
        };
        let Some(set) = loader.find(reference, referrer.path) else {
            let path = format!("{}.dds", without_extension(reference));
            let error = match role {
                FileRole::ColorTexture => materials::missing_color_error(&path),
                _ => missing_error(&path),
            };
            self.add_missing(&path, role, error);
            return None;
        };

        for path in set.paths() {
            let file = self.add_file(path, role, referrer.model);
            if role == FileRole::ColorTexture {
                file.role = role;
            }
        }
        set.paths().last().cloned()
    }

    /// Adds a file unless it is known, and returns it.
    fn add_file(&mut self, path: &str, role: FileRole, model: &str) -> &mut ShipFile {
        let entry = self.files.entry(path.to_owned());
        entry.or_insert_with(|| ShipFile {
            path: path.to_owned(),
            role,
            model: model.to_owned(),
            location: None,
            references: Vec::new(),
        })
    }

    /// Records a missing file, unless it is already known to be required.
    fn add_missing(&mut self, path: &str, role: FileRole, error: Error) {
        if self.missing.get(path).is_some_and(MissingFile::is_required) {
            return;
        }
        let missing = MissingFile {
            path: path.to_owned(),
            role,
            error,
        };
        self.missing.insert(path.to_owned(), missing);
    }

    fn finish(mut self, mut warnings: Vec<Warning>) -> ShipFiles {
        // Loading the models has met some of the missing files too.
        let missing: Vec<_> = self.missing.into_values().collect();
        let messages: HashSet<_> = missing.iter().map(|file| file.error.to_string()).collect();
        let is_new = |failure: &Error| !messages.contains(&failure.to_string());
        self.failures.retain(is_new);

        remove_duplicates(&mut self.failures);
        remove_duplicates(&mut warnings);
        ShipFiles {
            files: self.files.into_values().collect(),
            missing,
            failures: self.failures,
            warnings,
        }
    }
}
