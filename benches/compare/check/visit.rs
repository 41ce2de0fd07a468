//! Checks what `depack browse` answered against the manifest.

use std::collections::{BTreeMap, HashSet};

use anyhow::{Result, ensure};
use globset::GlobBuilder;
use serde::Deserialize;

use crate::job::Visit;
use crate::manifest::{Manifest, Record};
use crate::visitor::{PAGE, THUMBNAIL_SIDE, offset_at};

#[derive(Deserialize)]
struct Page {
    total: usize,
    items: Vec<Item>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Item {
    path: String,
    files: usize,
    size: u64,
}

pub fn check(printed: &str, visit: Visit, manifest: &Manifest, scale: f64) -> Result<()> {
    let records = manifest.records();
    match visit {
        Visit::FirstFolder => page(printed, &children(records, ""), 0),
        Visit::Folder { path, offset } => {
            page(printed, &children(records, path), offset_at(offset, scale))
        }
        Visit::Words(text) => {
            let has_all = |path: &str| text.split(' ').all(|word| path.contains(word));
            page(printed, &files(records, has_all), 0)
        }
        Visit::Glob(glob) => {
            let at_any_depth = format!("**/{glob}");
            let mut builder = GlobBuilder::new(&at_any_depth);
            let matcher = builder.literal_separator(true).build()?.compile_matcher();
            page(printed, &files(records, |path| matcher.is_match(path)), 0)
        }
        Visit::Previews => thumbnails(printed, records.len()),
    }
}

fn page(printed: &str, all: &[Item], offset: usize) -> Result<()> {
    let page: Page = serde_json::from_str(printed)?;
    ensure!(!page.items.is_empty(), "the page is empty");
    ensure!(page.total == all.len(), "expected {} in all", all.len());
    let expected = all.iter().skip(offset).take(PAGE);
    ensure!(page.items.iter().eq(expected), "the page has other items");
    Ok(())
}

/// `is_wanted` is given each path in lower case.
fn files(records: &[Record], is_wanted: impl Fn(&str) -> bool) -> Vec<Item> {
    let item = |record: &Record| Item {
        path: record.path.clone(),
        files: 1,
        size: record.size,
    };
    let is_found = |record: &&Record| is_wanted(&record.path.to_lowercase());
    records.iter().filter(is_found).map(item).collect()
}

fn children(records: &[Record], folder: &str) -> Vec<Item> {
    let mut by_path = BTreeMap::new();
    for record in records {
        let Some(inside) = record.path.strip_prefix(folder) else {
            continue;
        };
        let name = inside.split_inclusive('/').next().unwrap_or(inside);
        let child = by_path.entry(name).or_insert_with(|| Item {
            path: format!("{folder}{name}"),
            files: 0,
            size: 0,
        });
        child.files += 1;
        child.size += record.size;
    }
    let mut children: Vec<Item> = by_path.into_values().collect();
    // The generated names have numbers of a fixed width, so only their case affects the order.
    children.sort_by_key(|child| (!child.path.ends_with('/'), child.path.to_lowercase()));
    children
}

/// Each texture must give a small picture of its own.
fn thumbnails(printed: &str, count: usize) -> Result<()> {
    let different: HashSet<&str> = printed.lines().collect();
    ensure!(
        different.len() == count,
        "expected {count} different thumbnails"
    );

    let square = format!("{THUMBNAIL_SIDE} {THUMBNAIL_SIDE} ");
    for line in different {
        ensure!(line.starts_with(&square), "a thumbnail is {line}");
    }
    Ok(())
}
