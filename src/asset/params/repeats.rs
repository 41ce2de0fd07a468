//! The JSON of shared containers that were written lately. Most of the output is such repeats.

use std::ops::Range;

use foldhash::HashMap;

use super::graph::NodeId;
use crate::util::alloc;

/// When this much is kept, all is forgotten.
const MAX_KEPT: usize = 1 << 20;
/// A smaller container is as quickly written anew, and a larger one would push out too many.
const SIZES_KEPT: Range<usize> = 64..(128 << 10);

#[derive(Default)]
pub struct Repeats {
    places: HashMap<NodeId, Range<usize>>,
    json: Vec<u8>,
}

impl Repeats {
    pub fn get(&self, id: NodeId) -> Option<&[u8]> {
        let place = self.places.get(&id)?;
        Some(&self.json[place.clone()])
    }

    /// Keeps nothing if memory is short.
    pub fn keep(&mut self, id: NodeId, json: &[u8]) {
        if !SIZES_KEPT.contains(&json.len()) {
            return;
        }
        if self.json.len() + json.len() > MAX_KEPT {
            self.places.clear();
            self.json.clear();
        }

        if alloc::try_reserve(&mut self.json, json.len()).is_err() {
            return;
        }
        let start = self.json.len();
        self.json.extend_from_slice(json);
        self.places.insert(id, start..self.json.len());
    }
}
