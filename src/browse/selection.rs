//! What the page has chosen to extract.

use std::cmp::Reverse;

use serde::Deserialize;

use super::files::{Files, Node};
use super::key::Key;
use crate::archive::Entry;
use crate::error::Result;

#[derive(Deserialize)]
pub struct Selection {
    /// Files and folders, which may overlap.
    pub paths: Vec<Key>,
    #[serde(default)]
    pub convert: bool,
    /// Whether to take only what was added or modified.
    #[serde(default)]
    pub changed: bool,
}

impl Selection {
    /// In path order, without those that lie in another.
    pub fn nodes(&self, files: &Files<'_>) -> Result<Vec<Node>> {
        let mut nodes = Vec::new();
        for key in &self.paths {
            nodes.push(files.node(key.path())?);
        }
        nodes.sort_by_key(|node| {
            let positions = node.positions();
            (positions.start, Reverse(positions.end))
        });
        nodes.dedup_by(|inner, outer| inner.positions().end <= outer.positions().end);
        Ok(nodes)
    }

    /// Each file once, in path order.
    pub fn entries<'a>(&self, files: &Files<'a>) -> Result<Vec<Entry<'a>>> {
        let nodes = self.nodes(files)?;
        Ok(files.entries(nodes.iter().flat_map(Node::positions), self.changed))
    }
}
