//! Finds the vertex run that belongs to each index run. Their order in the tables is unrelated.
//!
//! The ids decide nearly every pair. The remaining runs are paired by their sizes, and by how well
//! the triangles agree with the normals.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use foldhash::HashMap;

use super::ids::IdGuesser;
use super::parse::{Geometry, IndexRun, VertexRun};
use super::vertex;
use crate::error::{Result, error, require};

/// How far the best score must be ahead of the next, when nothing else tells two runs apart.
const MIN_SCORE_MARGIN: f32 = 0.1;
const MAX_SCORED_RUNS: usize = 64;
const SAMPLED_INDICES: usize = 3 * 16;

/// Returns the vertex run for each index run. Every index is within its vertex run.
pub fn pair(geometry: &Geometry) -> Result<Vec<&VertexRun>> {
    let mut pairings: Vec<_> = geometry.index_runs.iter().map(Pairing::new).collect();
    let mut pool = VertexRunPool::new(&geometry.vertex_runs);

    let guesser = IdGuesser::new();
    let mut unpaired = Vec::new();
    for pairing in &mut pairings {
        match pool.find_by_id(pairing, &guesser) {
            Some(position) => pairing.vertex_run = Some(pool.take(position)),
            None => unpaired.push(pairing),
        }
    }

    // The largest meshes have the fewest runs to choose from, so they go first.
    unpaired.sort_by_key(|pairing| Reverse(pairing.vertices_needed));
    for pairing in unpaired {
        let position = pool.find_by_score(pairing)?;
        pairing.vertex_run = Some(pool.take(position));
    }
    let vertex_runs = pairings.iter().filter_map(|pairing| pairing.vertex_run);
    Ok(vertex_runs.collect())
}

/// An index run, and its vertex run once that is found.
struct Pairing<'a> {
    run: &'a IndexRun,
    vertices_needed: usize,
    vertex_run: Option<&'a VertexRun>,
}

impl<'a> Pairing<'a> {
    fn new(run: &'a IndexRun) -> Self {
        let vertices_needed = match run.indices.iter().max() {
            Some(&highest) => highest as usize + 1,
            None => 0,
        };
        Self {
            run,
            vertices_needed,
            vertex_run: None,
        }
    }

    /// Scores how well the first triangles agree with the normals of `run`, mirrored or not.
    fn score(&self, run: &VertexRun) -> f32 {
        let indices = &self.run.indices;
        let sample = &indices[..indices.len().min(SAMPLED_INDICES)];
        vertex::normal_agreement(&run.vertices, sample).abs()
    }
}

/// The vertex runs, identified by their position in the table. Each can be taken only once.
struct VertexRunPool<'a> {
    runs: &'a [VertexRun],
    by_id: HashMap<u32, usize>,
    /// Each free run is listed twice: with its tag, and with no tag.
    free: BTreeSet<FreeRun>,
}

/// The sort key of a free run. Its order finds the smallest run that is large enough without a
/// scan.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct FreeRun {
    tag: Option<u16>,
    size: usize,
    position: usize,
}

impl FreeRun {
    fn keys(run: &VertexRun, position: usize) -> [Self; 2] {
        let size = run.vertices.len();
        [Some(run.tag), None].map(|tag| Self {
            tag,
            size,
            position,
        })
    }
}

struct Candidate {
    position: usize,
    score: f32,
}

impl<'a> VertexRunPool<'a> {
    fn new(runs: &'a [VertexRun]) -> Self {
        let mut by_id = HashMap::default();
        let mut free = BTreeSet::new();
        for (position, run) in runs.iter().enumerate() {
            by_id.insert(run.id, position);
            free.extend(FreeRun::keys(run, position));
        }
        Self { runs, by_id, free }
    }

    fn take(&mut self, position: usize) -> &'a VertexRun {
        for key in FreeRun::keys(&self.runs[position], position) {
            self.free.remove(&key);
        }
        &self.runs[position]
    }

    fn is_usable(&self, position: usize, pairing: &Pairing<'_>) -> bool {
        let [key, _] = FreeRun::keys(&self.runs[position], position);
        key.size >= pairing.vertices_needed && self.free.contains(&key)
    }

    fn find_by_id(&self, pairing: &Pairing<'_>, guesser: &IdGuesser) -> Option<usize> {
        guesser
            .vertex_ids(pairing.run.id)
            .filter_map(|id| self.by_id.get(&id).copied())
            .find(|&position| self.is_usable(position, pairing))
    }

    /// Finds the one free run that fits. This is the fallback for a name that cannot be guessed.
    fn find_by_score(&self, pairing: &Pairing<'_>) -> Result<usize> {
        let mut candidates = self.candidates(Some(pairing.run.tag), pairing);
        if candidates.is_empty() {
            candidates = self.candidates(None, pairing);
        }
        let ranking = self.rank(&candidates, pairing);
        let id = pairing.run.id;
        let needed = pairing.vertices_needed;
        let Some((best, others)) = ranking.split_first() else {
            return Err(error!(
                Malformed,
                "no vertex run has the {needed} vertices of draw {id:08x}"
            ));
        };

        let is_tied = others
            .iter()
            .any(|other| best.score - other.score < MIN_SCORE_MARGIN);
        let may_have_more = candidates.len() > MAX_SCORED_RUNS;
        // A mesh with no triangles looks the same with any run.
        require!(
            needed == 0 || !(is_tied || may_have_more),
            Unsupported,
            "several vertex runs fit draw {id:08x}, and nothing tells them apart"
        );
        Ok(best.position)
    }

    /// Returns the smallest free runs that are large enough, or only the exact fits if any exist.
    fn candidates(&self, tag: Option<u16>, pairing: &Pairing<'_>) -> Vec<usize> {
        let size = pairing.vertices_needed;
        let smallest = FreeRun {
            tag,
            size,
            position: 0,
        };
        let mut found: Vec<_> = self
            .free
            .range(smallest..)
            .take_while(|key| key.tag == tag)
            .take(MAX_SCORED_RUNS + 1)
            .collect();
        if found.first().is_some_and(|first| first.size == size) {
            found.retain(|key| key.size == size);
        }
        found.iter().map(|key| key.position).collect()
    }

    /// Scores the candidates, and sorts them with the best first.
    fn rank(&self, candidates: &[usize], pairing: &Pairing<'_>) -> Vec<Candidate> {
        let mut ranking = Vec::new();
        for &position in candidates {
            let score = pairing.score(&self.runs[position]);
            ranking.push(Candidate { position, score });
        }
        ranking.sort_by(|a, b| b.score.total_cmp(&a.score));
        ranking
    }
}
