//! `api/folder`: one page of what a folder holds.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::paging::page_of;
use crate::browse::files::{Files, Node};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::item::Item;
use crate::browse::key::Key;
use crate::browse::site::Site;

#[derive(Default, Deserialize)]
#[serde(default)]
struct Query {
    path: Key,
    changed: bool,
    sort: Order,
    offset: usize,
    limit: Option<usize>,
    /// A child whose place in the list is wanted, so that the page can scroll to it.
    find: Option<Key>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Order {
    #[default]
    Name,
    /// The largest first.
    Size,
}

#[derive(Serialize)]
struct Answer {
    folder: Item,
    total: usize,
    offset: usize,
    items: Vec<Item>,
    found: Option<usize>,
}

pub fn list(site: &Site<'_>, request: &Request) -> Reply {
    let query: Query = request.query()?;
    let files = site.files()?;
    let folder = files.existing_folder(query.path.path())?;

    let mut children = files.children(&folder);
    if query.changed {
        children.retain(|child| !files.changed_in(child).is_empty());
    }
    sort(&mut children, query.sort, &files);

    let sought = query.find.and_then(|key| files.node(key.path()).ok());
    let page = page_of(&children, query.offset, query.limit)?;
    let answer = Answer {
        folder: Item::new(&files, &folder),
        total: children.len(),
        offset: query.offset,
        items: page.iter().map(|child| Item::new(&files, child)).collect(),
        found: sought.and_then(|sought| children.iter().position(|child| *child == sought)),
    };

    let response = Response::json(&answer);
    if files.is_search_prepared() {
        return Ok(response);
    }
    // A search is likely to follow, and nobody waits while the first folder is being looked at.
    Ok(response.then(|site| {
        if let Ok(files) = site.files() {
            files.prepare_search();
        }
    }))
}

/// Folders come first. The sorts are stable, so equals stay in path order.
fn sort(children: &mut [Node], order: Order, files: &Files<'_>) {
    let is_file = |node: &Node| matches!(node, Node::File(_));
    match order {
        Order::Name => children.sort_by_key(is_file),
        Order::Size => {
            children.sort_by_cached_key(|node| (is_file(node), Reverse(files.totals(node).size)));
        }
    }
}
