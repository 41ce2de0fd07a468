//! Remembers which files the last few searches of contents have found.
//!
//! Extracting the results continues a search from here, so that no file is searched twice.

use std::collections::VecDeque;
use std::sync::Mutex;

use crate::error::Error;
use crate::util::parallel::lock;

/// How many searches are remembered, so that those of several tabs do not displace each other.
const MAX_SEARCHES: usize = 4;

/// A search of contents.
#[derive(Clone, PartialEq)]
pub struct ContentSearch {
    pub text: String,
    /// The folder to search below.
    pub folder: Vec<u8>,
    pub is_regex: bool,
    pub match_case: bool,
    pub only_changed: bool,
}

/// What a search has found in a run of consecutive files.
#[derive(Clone, Default)]
pub struct Hits {
    /// The positions of the matching files, in order.
    pub positions: Vec<usize>,
    pub failures: Vec<Error>,
    /// The index of the next file to search.
    pub searched: usize,
    /// How many files the whole search covers.
    pub total: usize,
}

/// The hits of the searches that were continued last, each from its first file on.
#[derive(Default)]
pub struct ContentHits(Mutex<VecDeque<(ContentSearch, Hits)>>);

impl ContentHits {
    /// Returns what `search` has found so far, if it is remembered.
    pub fn get(&self, search: &ContentSearch) -> Option<Hits> {
        let searches = lock(&self.0);
        let (_, hits) = searches.iter().find(|(known, _)| known == search)?;
        Some(hits.clone())
    }

    /// Adds the hits of the files from index `start` on, if the remembered hits end there.
    pub fn record(&self, search: &ContentSearch, start: usize, more: &Hits) {
        let mut searches = lock(&self.0);
        let index = searches.iter().position(|(known, _)| known == search);
        if start != index.map_or(0, |index| searches[index].1.searched) {
            return;
        }

        let known = index.and_then(|index| searches.remove(index));
        let mut hits = known.map(|(_, hits)| hits).unwrap_or_default();
        hits.append(more);
        searches.push_front((search.clone(), hits));
        searches.truncate(MAX_SEARCHES);
    }
}

impl Hits {
    /// Adds the hits of the files that come next.
    pub fn append(&mut self, more: &Self) {
        self.positions.extend_from_slice(&more.positions);
        self.failures.extend_from_slice(&more.failures);
        self.searched = more.searched;
        self.total = more.total;
    }

    /// Returns whether the last file has been searched.
    pub fn is_complete(&self) -> bool {
        self.searched == self.total
    }
}
