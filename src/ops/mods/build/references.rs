//! Follows a ship mod's references from its `compile.info`, and finds those that lead nowhere.
//!
//! A reference must name its file exactly, apart from case. One that points into the game, such as
//! `content/...` or `shaders/...`, is not checked.

use std::collections::{HashSet, VecDeque};
use std::path::Path;

use super::record::key_of;
use crate::asset::prototype::xml::{self, Reference, ReferenceKind};
use crate::error::{Error, Result, error};
use crate::game::models::files::{ModFiles, ModelFiles, finest_level};
use crate::game::models::prototypes::without_extension;
use crate::game::mods::MODS_FOLDER;
use crate::game::mods::compile_info::{self, CompileInfo};
use crate::game::mods::folder::ShipMod;
use crate::util::texture_set::TextureFile;

/// Returns a failure for each reference that leads nowhere, and for each file that cannot be read.
///
/// `root` is the folder that holds `PnFMods`, or `None` if the mod has been taken out of it.
pub fn check(ship_mod: &ShipMod, root: Option<&Path>) -> Vec<Error> {
    let info = match CompileInfo::from_file(&ship_mod.compile_info) {
        Ok(info) => info,
        Err(failure) => return vec![failure],
    };
    let own_folder = format!("{MODS_FOLDER}/{}", ship_mod.name);
    let own_folder_on_disk = ship_mod.folder.parent().unwrap_or(&ship_mod.folder);
    let mut walker = ReferenceWalker {
        files: ModFiles::from_root(root.unwrap_or(own_folder_on_disk)),
        files_at: root.is_none().then(|| key_of(&format!("{own_folder}/"))),
        ship_mod,
        waiting: VecDeque::new(),
        visited: HashSet::new(),
        failures: Vec::new(),
    };

    let info_path = format!("{own_folder}/{}/{}", ship_mod.ship, compile_info::FILE_NAME);
    for redirect in &info.redirects {
        walker.follow(ReferenceKind::Model, &redirect.mod_path, &info_path);
    }
    while let Some(file) = walker.waiting.pop_front() {
        if let Err(failure) = walker.check_file(&file) {
            walker.failures.push(failure);
        }
    }
    walker.failures
}

/// An XML file whose references have yet to be followed.
struct XmlFile {
    kind: ReferenceKind,
    /// The path by which it was referred to.
    reference: String,
    /// The path that [`ModFiles`] can read.
    path: String,
}

struct ReferenceWalker<'a> {
    files: ModFiles,
    /// The start that references have in addition to the paths of `files`, with its case folded.
    files_at: Option<String>,
    ship_mod: &'a ShipMod,
    waiting: VecDeque<XmlFile>,
    visited: HashSet<String>,
    failures: Vec<Error>,
}

impl ReferenceWalker<'_> {
    fn check_file(&mut self, file: &XmlFile) -> Result<()> {
        let content = self.files.read(&file.path)?;
        let references = xml::references(&content);
        let references = references.map_err(|error| error.with_name(&file.reference))?;

        let mut seen = HashSet::new();
        for Reference { kind, path, .. } in &references {
            if seen.insert(path) {
                self.follow(*kind, path, &file.reference);
            }
        }

        let has = |kind| references.iter().any(|reference| reference.kind == kind);
        let has_meshes = file.kind == ReferenceKind::Visual && has(ReferenceKind::Material);
        if has_meshes && !has(ReferenceKind::Geometry) {
            self.check_implied_geometry(&file.reference);
        }
        Ok(())
    }

    /// Checks the geometry that has a visual's name. A coarser level may share that of the finest.
    fn check_implied_geometry(&mut self, visual: &str) {
        let base = without_extension(visual);
        let shared = finest_level(base).and_then(|finest| self.find(&format!("{finest}.geometry")));
        if shared.is_none() {
            self.follow(ReferenceKind::Geometry, &format!("{base}.geometry"), visual);
        }
    }

    fn follow(&mut self, kind: ReferenceKind, reference: &str, referrer: &str) {
        let found = match kind {
            ReferenceKind::Texture => self.find_texture(reference),
            _ => self.find(reference),
        };
        let Some(path) = found else {
            if !self.points_into_game(reference) {
                let error = error!(NotFound, "it needs {reference}, which is missing");
                self.failures.push(error.with_name(referrer));
            }
            return;
        };

        let has_references = matches!(
            kind,
            ReferenceKind::Model | ReferenceKind::Visual | ReferenceKind::Material
        );
        if has_references && self.visited.insert(path.clone()) {
            self.waiting.push_back(XmlFile {
                kind,
                reference: reference.to_owned(),
                path,
            });
        }
    }

    fn find(&self, reference: &str) -> Option<String> {
        match &self.files_at {
            Some(start) => self
                .files
                .find_exact(key_of(reference).strip_prefix(start)?),
            None => self.files.find_exact(reference),
        }
    }

    /// Finds the `.dds` that every texture set has. Mods write `.tga` for it, too.
    fn find_texture(&self, reference: &str) -> Option<String> {
        let extension = TextureFile::Dds.extension();
        let smallest = format!("{}.{extension}", without_extension(reference));
        self.find(&smallest).or_else(|| self.find(reference))
    }

    /// Returns whether a path could be one of the game's. A path on the author's computer is not,
    /// nor is one that was meant for this mod.
    fn points_into_game(&self, reference: &str) -> bool {
        let Some((top, _)) = reference.split_once('/') else {
            return false;
        };
        if top.eq_ignore_ascii_case("content") {
            return true;
        }
        let is_foreign = |name: &str| {
            name.is_empty()
                || name == ".."
                || name.contains(':')
                || name.eq_ignore_ascii_case(MODS_FOLDER)
                || name.eq_ignore_ascii_case(&self.ship_mod.name)
        };
        let mut first_two = reference.split('/').take(2);
        let is_ship_folder = |name: &str| name.eq_ignore_ascii_case(&self.ship_mod.ship);
        !first_two.any(is_foreign) && !reference.split('/').any(is_ship_folder)
    }
}
