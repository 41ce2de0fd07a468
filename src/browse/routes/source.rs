//! Describes the source that is being browsed.

use std::path::Path;

use serde::Serialize;
use serde_json::json;

use crate::archive::{Archive, Entry};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::state::AppState;
use crate::game;
use crate::util::text::Escaped;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct SourceInfo {
    name: String,
    source: String,
    build: Option<u64>,
    /// The number of packed files, as `depack ls` lists them.
    files: usize,
    /// Their total size. A file whose size is not recorded counts with its packed size.
    size: u64,
    version: &'static str,
    output: Option<String>,
    old: Option<OldSideInfo>,
    has_game_data: bool,
    damage: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct OldSideInfo {
    name: String,
    build: Option<u64>,
    has_content: bool,
}

/// Answers `api/source`.
pub fn describe(state: &AppState<'_>, _: &Request) -> HttpResult {
    let archive = state.archive;
    let path = &state.settings.source.path;
    let mut files = 0;
    let mut size = 0_u64;
    for entry in archive.entries().filter(Entry::is_packed) {
        files += 1;
        size = size.saturating_add(entry.size().unwrap_or_else(|| entry.packed_size()));
    }
    Ok(Response::json(&SourceInfo {
        name: display_name(path),
        source: display_path(path),
        build: archive.build(),
        files,
        size,
        version: env!("CARGO_PKG_VERSION"),
        output: state.settings.output.as_deref().map(display_path),
        old: old_side(state),
        has_game_data: game::data::find(archive).is_ok(),
        damage: damage(state),
    }))
}

/// Answers `api/comparison` with the errors of the files that could not be compared.
///
/// It is separate from `api/source`, because comparing may have to read many files.
pub fn comparison(state: &AppState<'_>, _: &Request) -> HttpResult {
    let failures = state.files()?.comparison_failures().iter();
    let failures: Vec<_> = failures.map(ToString::to_string).collect();
    Ok(Response::json(&json!({ "failures": failures })))
}

/// Answers `api/records` with the reasons why records of `assets.bin` are not listed or not compared.
///
/// Like most routes, it runs only when they have been listed, so the page also uses it to wait.
pub fn records(state: &AppState<'_>, _: &Request) -> HttpResult {
    let unlisted = state.sources.record_failure.get();
    let problem = unlisted.or(state.files()?.unmarked_records());
    let problems = Vec::from_iter(problem.map(ToString::to_string));
    Ok(Response::json(&json!({ "problems": problems })))
}

/// Lists the damage to the indexes of both sides. That of the old side makes files look added.
fn damage(state: &AppState<'_>) -> Vec<String> {
    let archives = std::iter::once(state.archive).chain(state.old_archive());
    let damage = archives.flat_map(Archive::damage);
    let damage = damage.chain(&state.sources.text_failures);
    damage.map(ToString::to_string).collect()
}

fn old_side(state: &AppState<'_>) -> Option<OldSideInfo> {
    let location = state.settings.old.as_ref()?;
    let archive = state.old_archive();
    Some(OldSideInfo {
        name: display_name(&location.path),
        build: archive.and_then(Archive::build),
        has_content: archive.is_some(),
    })
}

/// Returns the last component of `path`, even if the path was typed as `.`.
fn display_name(path: &Path) -> String {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    display_path(whole.file_name().map_or(path, Path::new))
}

fn display_path(path: &Path) -> String {
    Escaped(path.as_os_str().as_encoded_bytes()).to_string()
}
