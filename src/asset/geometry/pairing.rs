//! Finds the vertex run that each index run draws from. Their order in the tables says nothing.
//!
//! The ids settle nearly every pair. What they leave is paired by how well the runs fit.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use foldhash::HashMap;

use super::ids::Guesser;
use super::parse::{Geometry, IndexRun, VertexRun};
use super::vertex;
use crate::error::{Error, Result, error};

/// How much better than the next one a run's normals must fit, when nothing else tells them apart.
const CLEAR_LEAD: f32 = 0.1;
const MAX_SCORED_RUNS: usize = 64;
const SAMPLED_INDICES: usize = 3 * 16;

/// The vertex run of each index run. Every index is within that run.
pub fn pair(geometry: &Geometry) -> Result<Vec<&VertexRun>> {
    let mut draws: Vec<_> = geometry.index_runs.iter().map(Draw::new).collect();
    let mut pool = Pool::new(&geometry.vertex_runs);

    let guesser = Guesser::new();
    let mut unpaired = Vec::new();
    for draw in &mut draws {
        match pool.find_by_id(draw, &guesser) {
            Some(position) => draw.partner = Some(pool.take(position)),
            None => unpaired.push(draw),
        }
    }

    // The largest draws have the fewest runs to choose from, so they go first.
    unpaired.sort_by_key(|draw| Reverse(draw.vertices_needed));
    for draw in unpaired {
        let position = pool.find_by_fit(draw)?;
        draw.partner = Some(pool.take(position));
    }
    Ok(draws.iter().filter_map(|draw| draw.partner).collect())
}

struct Draw<'a> {
    run: &'a IndexRun,
    vertices_needed: usize,
    partner: Option<&'a VertexRun>,
}

impl<'a> Draw<'a> {
    fn new(run: &'a IndexRun) -> Self {
        let vertices_needed = match run.indices.iter().max() {
            Some(&highest) => highest as usize + 1,
            None => 0,
        };
        Self {
            run,
            vertices_needed,
            partner: None,
        }
    }

    /// How well the first triangles agree with the normals of `run`, mirrored or not.
    fn fit(&self, run: &VertexRun) -> f32 {
        let indices = &self.run.indices;
        let sample = &indices[..indices.len().min(SAMPLED_INDICES)];
        vertex::agreement(&run.vertices, sample).abs()
    }

    fn ambiguous(&self) -> Error {
        let id = self.run.id;
        error!(
            Unsupported,
            "several vertex runs fit draw {id:08x}, and nothing tells them apart"
        )
    }

    fn without_partner(&self) -> Error {
        let id = self.run.id;
        let needed = self.vertices_needed;
        error!(
            Malformed,
            "no vertex run has the {needed} vertices of draw {id:08x}"
        )
    }
}

/// The vertex runs, each of which serves one draw. They are known by their position in the table.
struct Pool<'a> {
    runs: &'a [VertexRun],
    by_id: HashMap<u32, usize>,
    /// Each free run is here twice: under its tag, and under none.
    free: BTreeSet<Listing>,
}

/// Sorted so that the smallest runs that are large enough for a draw are found without a scan.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Listing {
    tag: Option<u16>,
    size: usize,
    position: usize,
}

impl Listing {
    fn both(run: &VertexRun, position: usize) -> [Self; 2] {
        let size = run.vertices.len();
        [Some(run.tag), None].map(|tag| Self {
            tag,
            size,
            position,
        })
    }
}

struct Scored {
    position: usize,
    fit: f32,
}

impl<'a> Pool<'a> {
    fn new(runs: &'a [VertexRun]) -> Self {
        let mut by_id = HashMap::default();
        let mut free = BTreeSet::new();
        for (position, run) in runs.iter().enumerate() {
            by_id.insert(run.id, position);
            free.extend(Listing::both(run, position));
        }
        Self { runs, by_id, free }
    }

    fn take(&mut self, position: usize) -> &'a VertexRun {
        for listing in Listing::both(&self.runs[position], position) {
            self.free.remove(&listing);
        }
        &self.runs[position]
    }

    fn can_serve(&self, position: usize, draw: &Draw<'_>) -> bool {
        let [listing, _] = Listing::both(&self.runs[position], position);
        listing.size >= draw.vertices_needed && self.free.contains(&listing)
    }

    fn find_by_id(&self, draw: &Draw<'_>, guesser: &Guesser) -> Option<usize> {
        guesser
            .vertex_ids(draw.run.id)
            .filter_map(|id| self.by_id.get(&id).copied())
            .find(|&position| self.can_serve(position, draw))
    }

    /// The fallback for a name that ends in another way: the one free run that fits.
    fn find_by_fit(&self, draw: &Draw<'_>) -> Result<usize> {
        let mut candidates = self.candidates(Some(draw.run.tag), draw);
        if candidates.is_empty() {
            candidates = self.candidates(None, draw);
        }
        let ranking = self.rank(&candidates, draw);
        let Some((best, others)) = ranking.split_first() else {
            return Err(draw.without_partner());
        };

        let has_rival = others.iter().any(|other| best.fit - other.fit < CLEAR_LEAD);
        let may_have_more = candidates.len() > MAX_SCORED_RUNS;
        // A draw with no triangles looks the same with any run.
        let choice_matters = draw.vertices_needed > 0;
        if choice_matters && (has_rival || may_have_more) {
            return Err(draw.ambiguous());
        }
        Ok(best.position)
    }

    /// The smallest free runs that are large enough. If some have just the right size, only those.
    fn candidates(&self, tag: Option<u16>, draw: &Draw<'_>) -> Vec<usize> {
        let size = draw.vertices_needed;
        let mut found: Vec<_> = self
            .free
            .range(
                Listing {
                    tag,
                    size,
                    position: 0,
                }..,
            )
            .take_while(|listing| listing.tag == tag)
            .take(MAX_SCORED_RUNS + 1)
            .collect();
        if found.first().is_some_and(|first| first.size == size) {
            found.retain(|listing| listing.size == size);
        }
        found.iter().map(|listing| listing.position).collect()
    }

    /// The best fit comes first.
    fn rank(&self, candidates: &[usize], draw: &Draw<'_>) -> Vec<Scored> {
        let mut ranking = Vec::new();
        for &position in candidates {
            let fit = draw.fit(&self.runs[position]);
            ranking.push(Scored { position, fit });
        }
        ranking.sort_by(|a, b| b.fit.total_cmp(&a.fit));
        ranking
    }
}
