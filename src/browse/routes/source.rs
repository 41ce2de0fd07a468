//! What is being browsed.

use std::path::Path;

use serde::Serialize;
use serde_json::json;

use crate::archive::Archive;
use crate::browse::http::{Reply, Request, Response};
use crate::browse::site::Site;
use crate::game;
use crate::util::text::Escaped;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Description {
    name: String,
    source: String,
    build: Option<u64>,
    files: usize,
    /// A file whose size is not recorded counts with its packed size.
    size: u64,
    version: &'static str,
    output: Option<String>,
    old: Option<OldSide>,
    has_game_data: bool,
    damage: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct OldSide {
    name: String,
    build: Option<u64>,
    has_content: bool,
}

pub fn describe(site: &Site<'_>, _: &Request) -> Reply {
    let archive = site.archive;
    let path = &site.settings.source.path;
    Ok(Response::json(&Description {
        name: name_of(path),
        source: shown(path),
        build: archive.build(),
        files: archive.entries().len(),
        size: total_size(archive),
        version: env!("CARGO_PKG_VERSION"),
        output: site.settings.output.as_deref().map(shown),
        old: old_side(site),
        has_game_data: game::data::find(archive).is_ok(),
        damage: damage(site),
    }))
}

/// Says why some files could not be compared with the old side.
///
/// It is a route of its own because comparing may have to read many files.
pub fn comparison(site: &Site<'_>, _: &Request) -> Reply {
    let failures = site.files()?.comparison_failures().iter();
    let failures: Vec<_> = failures.map(ToString::to_string).collect();
    Ok(Response::json(&json!({ "failures": failures })))
}

/// Lists the damage to the indexes of both sides. That of the old side makes files look added.
fn damage(site: &Site<'_>) -> Vec<String> {
    let old = site.old.as_ref().and_then(|old| old.comparable.archive());
    let archives = std::iter::once(site.archive).chain(old);
    let damage = archives.flat_map(Archive::damage);
    damage.map(ToString::to_string).collect()
}

fn old_side(site: &Site<'_>) -> Option<OldSide> {
    let origin = site.settings.old.as_ref()?;
    let archive = site.old.as_ref()?.comparable.archive();
    Some(OldSide {
        name: name_of(&origin.path),
        build: archive.and_then(Archive::build),
        has_content: archive.is_some(),
    })
}

fn total_size(archive: &Archive) -> u64 {
    let entries = archive.entries();
    let sizes = entries.map(|entry| entry.size().unwrap_or_else(|| entry.packed_size()));
    sizes.fold(0, u64::saturating_add)
}

/// The last name of the path, also where that was typed as `.`.
fn name_of(path: &Path) -> String {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    shown(whole.file_name().map_or(path, Path::new))
}

fn shown(path: &Path) -> String {
    Escaped(path.as_os_str().as_encoded_bytes()).to_string()
}
