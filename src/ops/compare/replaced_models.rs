//! Finds the game's models that a mod replaces, and the files that they lead to.
//!
//! A ship mod has none of the game's paths. Its `compile.info` names the models that it was made
//! from, and a patch to any of their files is a reason to redo the mod.

use std::collections::BTreeSet;
use std::mem;

use foldhash::HashSet;

use super::overlay::Overlay;
use super::side::DiffSource;
use crate::archive::records::has_record_extension;
use crate::archive::{Archive, RecordScope};
use crate::asset::prototype::RecordKind;
use crate::asset::prototype::xml::{self, ReferenceKind};
use crate::error::{Result, error};
use crate::game::Game;
use crate::game::models::prototypes::{Prototypes, without_extension};
use crate::game::mods::compile_info::CompileInfo;
use crate::ops::snapshot;
use crate::select::Paths;
use crate::util::text;

/// Adds to `overlay` all that the replaced models lead to on either side.
///
/// Returns `scope` with the records of `assets.bin` that the mod replaces. Whatever cannot be
/// followed becomes a failure of the comparison, which would otherwise miss a part of the mod.
pub fn follow_mod(
    overlay: &mut Overlay,
    sides: [&DiffSource; 2],
    scope: RecordScope,
) -> RecordScope {
    let replaced = Replaced::new(overlay);
    if replaced.models.is_empty() && replaced.loose.is_empty() {
        return scope;
    }

    let mut paths = BTreeSet::new();
    for side in sides {
        let archive = match side {
            _ if replaced.models.is_empty() => continue,
            DiffSource::Archive(archive) => archive,
            DiffSource::Snapshot { archive, .. } if snapshot::has_assets(archive) => archive,
            DiffSource::Snapshot { .. } | DiffSource::Listing(_) => continue,
        };
        match replaced.files_in(archive) {
            Ok(files) => paths.extend(files),
            Err(cause) => overlay.add_failure(cause.context("cannot follow its models")),
        }
    }
    // Snapshots are not enough, because they lack the prototypes that are packed as XML files.
    let has_content = sides
        .iter()
        .any(|side| matches!(side, DiffSource::Archive(_)));
    if !has_content && !replaced.models.is_empty() {
        let cause = "neither side has the content of the models that it replaces";
        let error = error!(InvalidInput, "cannot follow its compile.info: {cause}");
        overlay.add_failure(error.with_hint("pass the game folder as one of the sides"));
    }

    // A side without content may have a prototype that the other lacks.
    paths.extend(replaced.models);
    paths.extend(replaced.loose);

    let mut records = Vec::new();
    for path in paths {
        if has_record_extension(path.as_bytes()) {
            records.push(path.clone().into_bytes());
        }
        overlay.add(path.into_bytes());
    }
    match scope {
        RecordScope::All => RecordScope::All,
        RecordScope::Only(named) => RecordScope::Only([named, records].concat()),
        RecordScope::None => RecordScope::Only(records),
    }
}

/// The game's prototypes that a mod replaces, as the mod writes their paths.
struct Replaced {
    /// The models that a `compile.info` lists.
    models: Vec<String>,
    /// The prototypes that the mod has at the game's own path.
    loose: Vec<String>,
}

impl Replaced {
    fn new(overlay: &mut Overlay) -> Self {
        let mut models = Vec::new();
        for file in mem::take(&mut overlay.compile_infos) {
            match file
                .content
                .and_then(|content| CompileInfo::parse(&content))
            {
                Ok(info) => models.extend(info.redirects.into_iter().map(|item| item.game_path)),
                Err(cause) => overlay.add_failure(cause.with_name(&file.path)),
            }
        }

        let mut loose = Vec::new();
        for path in overlay.paths() {
            let path = text::utf8_or_latin1(path);
            if has_record_extension(path.as_bytes()) && fold(&path).starts_with(b"CONTENT/") {
                loose.push(path.into_owned());
            }
        }
        Self { models, loose }
    }

    /// Returns the replaced models of one build and all that they lead to, as it spells them.
    fn files_in(&self, archive: &Archive) -> Result<BTreeSet<String>> {
        let game = Game::new(archive, None);
        let prototypes = game.prototypes()?;
        let models: HashSet<_> = self.models.iter().map(|path| fold(path)).collect();

        let mut pending = Vec::new();
        for_each_prototype(archive, prototypes, |path| {
            let folded = fold(path);
            if models.contains(&folded) || is_named_after_model(&folded, &models) {
                pending.push(path.to_owned());
            }
        })?;

        let mut files = BTreeSet::new();
        while let Some(path) = pending.pop() {
            if files.insert(path.clone()) {
                pending.extend(files_of(&path, prototypes)?);
            }
        }
        Ok(files)
    }
}

/// Visits the path of each prototype, whether it is a record or an XML file.
fn for_each_prototype(
    archive: &Archive,
    prototypes: Prototypes<'_>,
    mut visit: impl FnMut(&str),
) -> Result<()> {
    if let Some(assets) = prototypes.assets {
        for record in assets.records()?.iter() {
            visit(record.path);
        }
    }
    let mut path = Vec::new();
    for position in 0..archive.count() {
        archive.path_into(position, &mut path);
        if let Ok(path) = str::from_utf8(&path)
            && RecordKind::from_path(path).is_some()
        {
            visit(path);
        }
    }
    Ok(())
}

/// Returns whether a folded path is `<model>_<name>.skel_ext` or `<model>_ports.visual`.
///
/// The game finds these by their names, so no model refers to them.
fn is_named_after_model(path: &[u8], models: &HashSet<Vec<u8>>) -> bool {
    if !path.ends_with(b".SKEL_EXT") && !path.ends_with(b"_PORTS.VISUAL") {
        return false;
    }
    memchr::memchr_iter(b'_', path).any(|end| models.contains(&[&path[..end], b".MODEL"].concat()))
}

/// Returns the files that the prototype at `path` leads to directly. Any other file has none.
fn files_of(path: &str, prototypes: Prototypes<'_>) -> Result<Vec<String>> {
    let Some(kind) = RecordKind::from_path(path) else {
        return Ok(Vec::new());
    };
    let Some(location) = prototypes.find(path, "") else {
        return Ok(Vec::new());
    };
    let record = prototypes.assets.map(|assets| assets.xml(&location.path));
    let content = match record.transpose()?.flatten() {
        Some(xml) => xml.into_bytes(),
        None => prototypes.files.read(&location.path)?,
    };

    let base = without_extension(path);
    let mut references = match kind {
        RecordKind::Model => vec![format!("{base}.splash")],
        RecordKind::Visual => vec![format!("{base}.geometry")],
        RecordKind::Material | RecordKind::Extender => Vec::new(),
    };
    for reference in xml::references(&content).map_err(|error| error.with_name(path))? {
        match reference.kind {
            // A mod has no copy of these.
            ReferenceKind::Shader | ReferenceKind::Animation => {}
            // One file stands for the whole set, and a material may call it `.tga`.
            ReferenceKind::Texture => {
                references.push(format!("{}.dds", without_extension(&reference.path)));
            }
            _ => references.push(reference.path),
        }
    }
    // A file that this side lacks is kept, since the other may have it.
    let resolve = |reference: String| match prototypes.find(&reference, path) {
        Some(location) => location.path,
        None => reference,
    };
    Ok(references.into_iter().map(resolve).collect())
}

/// Returns `path` in upper case, which is the form that ignores case.
fn fold(path: &str) -> Vec<u8> {
    text::fold_case(path.as_bytes())
}
