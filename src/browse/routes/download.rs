//! Serves a whole file, raw or converted, as `depack cat` writes it.

use super::models::convert_loaded;
use crate::asset::AssetKind;
use crate::asset::params::Layout;
use crate::browse::http::{HttpResult, Request};
use crate::browse::preview::{FileQuery, PreviewFile, converted_response, sniff};
use crate::browse::state::AppState;
use crate::browse::tables::Table;
use crate::error::error;

const CONVERTIBLE: &str = "of a kind that has a converter";

/// Answers `raw` with the file's bytes.
pub fn raw(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let file = query.file(state)?;
    let response =
        file.respond(|start| Ok(sniff::image_type(start).unwrap_or(sniff::OCTET_STREAM)))?;
    Ok(query.maybe_download(response, ""))
}

/// Answers `converted` with the output of the file's converter.
pub fn converted(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let file = query.file(state)?;
    let mut loaded = file.load()?.ok_or_else(|| file.wrong_type(CONVERTIBLE))?;
    if loaded.kind == AssetKind::Params {
        // Parsing reserves memory again, and would wait forever for this reservation.
        drop(loaded);
        return Ok(query.maybe_download(as_json(&file)?, ".json"));
    }
    let converted = convert_loaded(&file, &mut loaded).map_err(|error| file.name_error(error))?;
    let suffix = format!(".{}", converted.extension());
    Ok(query.maybe_download(converted_response(converted)?, &suffix))
}

/// Streams game data as JSON, which can be gigabytes.
fn as_json(file: &PreviewFile<'_, '_>) -> HttpResult {
    if !matches!(file.table()?.get(), Some(Table::Params(_))) {
        return Err(file.wrong_type(CONVERTIBLE));
    }
    Ok(
        file.stream("application/json", |file, out| match file.table()?.get() {
            Some(Table::Params(params)) => params.write_json(Layout::Compact, out),
            _ => Err(file.name_error(error!(Checksum, "it changed while it was read"))),
        }),
    )
}
