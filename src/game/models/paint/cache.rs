//! Keeps images for later ships, which share most of their guns and fittings.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::recipe::{Made, Recipe};

/// About what an entry's paths and failures take.
const ENTRY_SIZE: usize = 1 << 10;
/// A larger image is a hull's, which few ships share, and would push out hundreds of others.
const LARGEST_PART: usize = 8;

pub struct Cache {
    limit: usize,
    entries: IndexMap<Recipe, Entry>,
    /// How many scenes have been painted.
    scenes: u64,
}

struct Entry {
    /// With its failures, so that each ship gets them as if it were the first.
    made: Made,
    size: usize,
    last_scene: u64,
}

impl Cache {
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            entries: IndexMap::new(),
            scenes: 0,
        }
    }

    pub fn get(&self, recipe: &Recipe) -> Option<Made> {
        Some(self.entries.get(recipe)?.made.clone())
    }

    /// Takes the images of one scene, and drops those that have gone unused the longest.
    pub fn keep<'r>(&mut self, used: impl Iterator<Item = (&'r Recipe, &'r Made)>) {
        self.scenes += 1;
        for (recipe, made) in used {
            let size = ENTRY_SIZE + made.png.as_ref().map_or(0, |png| png.len());
            if size <= self.limit / LARGEST_PART {
                let entry = Entry {
                    made: made.clone(),
                    size,
                    last_scene: self.scenes,
                };
                self.entries.insert(recipe.clone(), entry);
            }
        }

        self.entries
            .sort_by_cached_key(|_, entry| (Reverse(entry.last_scene), entry.size));
        let mut total = 0;
        self.entries.retain(|_, entry| {
            total += entry.size;
            total <= self.limit
        });
    }
}
