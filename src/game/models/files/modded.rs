//! Finds and reads a ship's files as the game does with a mod installed.
//!
//! A model that `compile.info` replaces keeps the game's path here, and only its content comes from
//! the mod. The names of a hull's sections and sets of fittings are derived from that path, so they
//! lead to the game's files unless the mod replaces them too.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::search_paths::{self, Reference};
use super::{ModFiles, ModelFiles};
use crate::error::{Error, Result, Warning, WithPath, error, warning};
use crate::game::models::prototypes::without_extension;
use crate::game::mods::MODS_FOLDER;
use crate::game::mods::compile_info::{CompileInfo, Redirect};
use crate::game::mods::folder::{ModFolder, ShipMod};
use crate::util::name;
use crate::util::parallel::lock;
use crate::util::text::{self, Escaped};
use crate::util::texture_set::TextureFile;

/// The files of one ship, from a folder of mods where it has them and else from the game.
pub struct ModdedFiles<'a> {
    game: &'a dyn ModelFiles,
    folder: &'a ModFolder,
    loose: ModFiles,
    /// The names of the folders from `res_mods` down to `folder`, with which its references start.
    prefix: Vec<String>,
    /// The mod's path for each replaced model, by the game's path with its case folded.
    redirects: HashMap<Vec<u8>, String>,
    /// Whether the mod was asked for the content of any file.
    is_used: AtomicBool,
    /// The game's texture files that are larger than the mod's file of the same set.
    larger_in_game: Mutex<BTreeSet<String>>,
}

impl<'a> ModdedFiles<'a> {
    /// Applies `folder` to the ship whose entry has this name. Fails if it has two mods for it.
    pub fn new(game: &'a dyn ModelFiles, folder: &'a ModFolder, ship_id: &str) -> Result<Self> {
        let mut prefix = Vec::new();
        let mut redirects = HashMap::new();
        if let Some(ship_mod) = folder.mod_for(ship_id)? {
            let info = CompileInfo::from_file(&ship_mod.compile_info)?;
            prefix = prefix_of(folder, ship_mod, &info.redirects);
            for redirect in info.redirects {
                redirects.insert(key(&redirect.game_path), redirect.mod_path);
            }
        } else if folder.root.as_ref() != Some(&folder.path) {
            // The folder is part of another ship's mod, so none of its paths starts as the game's.
            prefix.push(MODS_FOLDER.to_owned());
        }
        Ok(Self {
            game,
            folder,
            loose: ModFiles::from_root(&folder.path),
            prefix,
            redirects,
            is_used: AtomicBool::new(false),
            larger_in_game: Mutex::default(),
        })
    }

    /// Returns a warning for each texture set in which the game's larger file hides the mod's.
    pub fn warnings(&self) -> Vec<Warning> {
        let paths = lock(&self.larger_in_game);
        let warn = |path: &String| {
            warning!("the mod has only smaller files of this texture, so the game's is seen from close by")
                .with_name(path)
        };
        paths.iter().map(warn).collect()
    }

    /// Fails if all that has been read so far came from the game.
    pub fn check_used(&self) -> Result<()> {
        if self.is_used.load(Ordering::Relaxed) {
            return Ok(());
        }
        let error = error!(NotFound, "it changes nothing that this export shows");
        Err(error.with_hint(self.unused_hint())).with_path(&self.folder.path)
    }

    fn unused_hint(&self) -> String {
        if let Some(path) = lock(&self.larger_in_game).first() {
            let path = Escaped(path.as_bytes());
            return format!("it has only smaller files of {path}; replace the whole texture set");
        }
        if !self.redirects.is_empty() {
            return "its compile.info lists no model of this hull or its mounts".to_owned();
        }
        match self.folder.ship_mods.first() {
            Some(other) => {
                let ship = Escaped(other.ship.as_bytes());
                format!("it has no mod for this ship, but one for {ship}")
            }
            None => "pass a mod with a compile.info, or the folder that holds `content`".to_owned(),
        }
    }

    /// Returns the path in [`Self::loose`] of the file at a path from `res_mods`.
    fn find_loose(&self, path: &str) -> Option<String> {
        let reference = Reference::new(path);
        // The root's other folders may have nothing to do with any mod.
        if !search_paths::is_root_folder_name(reference.first_component()) {
            return None;
        }
        let mut rest = reference.path();
        for expected in &self.prefix {
            let (name, after) = rest.split_once('/')?;
            if key(name) != key(expected) {
                return None;
            }
            rest = after;
        }
        self.loose.find_exact(rest)
    }

    /// Returns the mod's copy of a file that is named after a replaced model, such as a hull's set
    /// of fittings. Models do not count, since only `compile.info` replaces them.
    fn find_companion(&self, reference: &str, referrer: &str) -> Option<String> {
        let mod_model = self.redirects.get(&key(referrer))?;
        let suffix = reference.strip_prefix(without_extension(referrer))?;
        if !suffix.starts_with('_') || suffix.ends_with(".model") {
            return None;
        }
        let path = format!("{}{suffix}", without_extension(mod_model));
        self.find_loose(&path).map(|_| path)
    }

    /// Returns the path under which the mod gives the file for a reference, if it does.
    fn find_in_mod(&self, reference: &str, referrer: &str) -> Option<String> {
        if self.redirects.contains_key(&key(reference)) || self.find_loose(reference).is_some() {
            return Some(Reference::new(reference).path().to_owned());
        }
        self.find_companion(reference, referrer)
    }

    /// Records the largest file of the set of `path`, if it is the game's and larger than that file.
    fn note_larger_texture(&self, path: &str) {
        let Some(own) = TextureFile::from_path(Path::new(path)) else {
            return;
        };
        for larger in TextureFile::ALL.into_iter().take_while(|&file| file != own) {
            let path = format!("{}.{}", without_extension(path), larger.extension());
            if self.find_loose(&path).is_some() {
                return;
            }
            if let Some(in_game) = self.find_in_game(&path, "") {
                lock(&self.larger_in_game).insert(in_game);
                return;
            }
        }
    }

    fn find_in_game(&self, reference: &str, referrer: &str) -> Option<String> {
        // A missing file of the mod must not be covered up by one of the game with its name.
        let top = Reference::new(reference);
        if top.first_component().eq_ignore_ascii_case(MODS_FOLDER) {
            return None;
        }
        self.game.find(reference, referrer)
    }
}

impl ModelFiles for ModdedFiles<'_> {
    fn find(&self, reference: &str, referrer: &str) -> Option<String> {
        let Some(path) = self.find_in_mod(reference, referrer) else {
            return self.find_in_game(reference, referrer);
        };
        self.note_larger_texture(&path);
        Some(path)
    }

    fn overrides(&self, reference: &str, referrer: &str) -> bool {
        self.find_in_mod(reference, referrer).is_some()
    }

    fn actual_path<'p>(&'p self, path: &'p str) -> &'p str {
        self.redirects.get(&key(path)).map_or(path, String::as_str)
    }

    fn read(&self, path: &str) -> Result<Vec<u8>> {
        if !self.overrides(path, "") {
            return self.game.read(path);
        }
        self.is_used.store(true, Ordering::Relaxed);
        let path = self.actual_path(path);
        match self.find_loose(path) {
            Some(found) => self.loose.read(&found),
            None => Err(missing_model_error(path)),
        }
    }

    fn size(&self, path: &str) -> u64 {
        match self.find_loose(self.actual_path(path)) {
            Some(found) => self.loose.size(&found),
            None => self.game.size(path),
        }
    }
}

fn missing_model_error(path: &str) -> Error {
    error!(
        NotFound,
        "compile.info names it, but it is not in the mod's folder"
    )
    .with_name(path)
    .with_hint("a mod's folders must keep the names that its files refer to")
}

/// Returns the names of the folders from `res_mods` down to `folder`.
///
/// For a mod that has been taken out of `PnFMods`, only its own references can tell.
fn prefix_of(folder: &ModFolder, ship_mod: &ShipMod, redirects: &[Redirect]) -> Vec<String> {
    let root = folder.root.as_ref();
    let (path, depth) = match root.and_then(|root| folder.path.strip_prefix(root).ok()) {
        Some(below_root) => {
            let path = text::utf8_or_latin1(&name::from_relative(below_root)).into_owned();
            (path, below_root.iter().count())
        }
        None => {
            let first = redirects
                .first()
                .map_or(MODS_FOLDER, |first| &first.mod_path);
            let depth = if ship_mod.folder == folder.path { 3 } else { 2 };
            (Reference::new(first).path().to_owned(), depth)
        }
    };
    path.split('/').take(depth).map(str::to_owned).collect()
}

/// Returns a path in the form in which case and separators make no difference.
fn key(path: &str) -> Vec<u8> {
    text::fold_case(Reference::new(path).path().as_bytes())
}
