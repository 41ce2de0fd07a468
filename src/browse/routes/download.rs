//! A whole file, as `depack cat` writes it.

use crate::asset::Kind;
use crate::asset::params::Layout;
use crate::browse::content::tables::{Holder, Table};
use crate::browse::content::{File, FileQuery, convert_whole, respond_with, sniff};
use crate::browse::http::{Reply, Request};
use crate::browse::site::Site;
use crate::error::error;

const CONVERTIBLE: &str = "of a kind that has a converter";

pub fn raw(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let file = query.file(site)?;
    let response =
        file.respond(|start| Ok(sniff::picture_type(start).unwrap_or(sniff::ANY_BYTES)))?;
    Ok(query.deliver(response, ""))
}

pub fn converted(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let file = query.file(site)?;
    let mut loaded = file.load()?.ok_or_else(|| file.is_not(CONVERTIBLE))?;
    if loaded.kind == Kind::Params {
        // Parsing books its own room, and must not wait for this.
        drop(loaded);
        return Ok(query.deliver(as_json(&file)?, ".json"));
    }
    let converted = convert_whole(&loaded.content, &mut loaded.reservation)
        .map_err(|error| file.blame(error))?;
    let ending = format!(".{}", converted.extension());
    Ok(query.deliver(respond_with(converted)?, &ending))
}

/// The JSON of game data can be gigabytes, so it is made while it is sent.
fn as_json(file: &File<'_, '_>) -> Reply {
    if !matches!(Holder::of(file)?.table(), Some(Table::Params(_))) {
        return Err(file.is_not(CONVERTIBLE));
    }
    Ok(file.stream("application/json", |file, out| {
        match Holder::of(file)?.table() {
            Some(Table::Params(params)) => params.write_json(Layout::Compact, out),
            _ => Err(file.blame(error!(Checksum, "it changed while it was read"))),
        }
    }))
}
