//! Finds the table of entries in a document.
//!
//! The root is the table itself, or a dict of such tables by region, or a list that holds either.

use super::document::Document;
use super::graph::{NodeId, Pair, Value};
use crate::error::{Error, Result, error};

/// How many of a container's items are searched for entries. They could all be one huge shared table.
const MAX_CANDIDATES: usize = 32;
/// The key of the base table, which applies to all regions.
const BASE_KEY: &str = "";
/// The attribute that makes an object an entry.
pub const TYPE_INFO: &str = "typeinfo";

/// Selects the part of the file that is read as the table of entries.
#[derive(Debug, Clone)]
pub enum TableChoice {
    /// The table that applies to all regions.
    Base,
    /// The table of one region.
    Region(String),
    /// The root as it is.
    Raw,
}

/// A table, and the path to it from the root.
pub struct TableLocation {
    pub value: Value,
    /// The containers around the table. A value in the table can refer back to them.
    pub ancestors: Vec<NodeId>,
}

impl TableLocation {
    fn enter(&mut self, inner: Value) {
        self.ancestors.extend(self.value.node());
        self.value = inner;
    }
}

/// Finds the wanted table. Fails only for a region that the file does not have.
pub fn locate(document: &Document, wanted: &TableChoice) -> Result<TableLocation> {
    let mut location = TableLocation {
        value: document.root,
        ancestors: Vec::new(),
    };
    if let TableChoice::Raw = wanted {
        return Ok(location);
    }

    if let Some(dict) = best_dict(document, location.value) {
        location.enter(dict);
    }
    if let TableChoice::Region(name) = wanted {
        location.enter(region(document, location.value, name)?);
    } else if let Some(base) = base(document, location.value) {
        location.enter(base);
    }
    Ok(location)
}

/// Returns whether any member of `table` has a `typeinfo`.
pub fn holds_entries(document: &Document, table: Value) -> bool {
    let mut pairs = document.members(table).iter();
    pairs.any(|&[_, value]| is_entry(document, value))
}

/// Returns whether the file has any non-empty value outside the table.
pub fn has_data_outside(document: &Document, table: &TableLocation) -> bool {
    let leads_to_table = |value: Value| {
        value == table.value || value.node().is_some_and(|id| table.ancestors.contains(&id))
    };
    let is_data = |value: Value| match value {
        Value::Null => false,
        Value::Node(id) => !document.graph.resolve(id).items.is_empty(),
        _ => true,
    };
    let is_left_out = |&value: &Value| is_data(value) && !leads_to_table(value);

    table.ancestors.iter().any(|&id| {
        let node = document.graph.resolve(id);
        if node.kind.has_keys() {
            node.pairs().iter().any(|[_, value]| is_left_out(value))
        } else {
            node.items.iter().any(is_left_out)
        }
    })
}

fn is_entry(document: &Document, value: Value) -> bool {
    document.get(value, TYPE_INFO).is_some()
}

/// Returns the first dict of a list that holds entries, else the first non-empty one, else the
/// first.
fn best_dict(document: &Document, list: Value) -> Option<Value> {
    let candidates = document.items(list)?.iter().take(MAX_CANDIDATES).copied();
    let dicts = || candidates.clone().filter(|&item| is_dict(document, item));

    dicts()
        .find(|&dict| holds_entries(document, dict))
        .or_else(|| dicts().find(|&dict| !document.members(dict).is_empty()))
        .or_else(|| dicts().next())
}

fn base(document: &Document, top: Value) -> Option<Value> {
    let base = document.get(top, BASE_KEY)?;
    // In a flat table, an entry could have the empty name.
    let is_table = is_dict(document, base) && !is_entry(document, base);
    is_table.then_some(base)
}

/// Returns the table of a region. An exact name wins over one in another case.
fn region(document: &Document, top: Value, name: &str) -> Result<Value> {
    let mut regions: &[Pair] = &[];
    if has_regions(document, top) {
        regions = document.members(top);
    }

    let is_exact = |pair: &&Pair| document.key(pair) == name;
    let is_alike = |pair: &&Pair| document.key(pair).eq_ignore_ascii_case(name);
    let exact = regions.iter().find(is_exact);
    match exact.or_else(|| regions.iter().find(is_alike)) {
        Some(&[_, table]) => Ok(table),
        None => Err(no_such_region(document, regions, name)),
    }
}

fn has_regions(document: &Document, top: Value) -> bool {
    if base(document, top).is_some() {
        return true;
    }
    if holds_entries(document, top) {
        return false;
    }
    let mut candidates = document.members(top).iter().take(MAX_CANDIDATES);
    candidates.any(|&[_, table]| holds_entries(document, table))
}

fn no_such_region(document: &Document, regions: &[Pair], wanted: &str) -> Error {
    let mut names: Vec<&str> = regions.iter().map(|pair| document.key(pair)).collect();
    names.retain(|&name| name != BASE_KEY);
    if names.is_empty() {
        names.push("none");
    }
    error!(NotFound, "no region {wanted}; it has {}", names.join(", "))
}

fn is_dict(document: &Document, value: Value) -> bool {
    document.pairs(value).is_some()
}
