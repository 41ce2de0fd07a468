//! Finds the vertex run that each index run draws from. Their order in the tables says nothing.
//!
//! The ids settle nearly every pair. What they leave is paired by how well the runs fit.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::geometry::{Geometry, IndexRun, VertexRun};
use super::ids::Guesser;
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
    is_taken: Vec<bool>,
}

struct Scored {
    position: usize,
    fit: f32,
}

impl<'a> Pool<'a> {
    fn new(runs: &'a [VertexRun]) -> Self {
        let mut by_id = HashMap::default();
        for (position, run) in runs.iter().enumerate() {
            by_id.insert(run.id, position);
        }
        Self {
            runs,
            by_id,
            is_taken: vec![false; runs.len()],
        }
    }

    fn take(&mut self, position: usize) -> &'a VertexRun {
        self.is_taken[position] = true;
        &self.runs[position]
    }

    fn can_serve(&self, position: usize, draw: &Draw<'_>) -> bool {
        !self.is_taken[position] && self.runs[position].vertices.len() >= draw.vertices_needed
    }

    fn find_by_id(&self, draw: &Draw<'_>, guesser: &Guesser) -> Option<usize> {
        guesser
            .vertex_ids(draw.run.id)
            .filter_map(|id| self.by_id.get(&id).copied())
            .find(|&position| self.can_serve(position, draw))
    }

    /// The fallback for a name that ends in another way: the one free run that fits.
    fn find_by_fit(&self, draw: &Draw<'_>) -> Result<usize> {
        let mut candidates: Vec<_> = (0..self.runs.len())
            .filter(|&position| self.can_serve(position, draw))
            .collect();
        self.prefer(&mut candidates, |run| run.tag == draw.run.tag);
        self.prefer(&mut candidates, |run| {
            run.vertices.len() == draw.vertices_needed
        });
        if candidates.len() > MAX_SCORED_RUNS {
            return Err(draw.ambiguous());
        }

        let ranking = self.rank(&candidates, draw);
        // A draw with no triangles looks the same with any run.
        let choice_matters = draw.vertices_needed > 0;
        match &ranking[..] {
            [] => Err(draw.without_partner()),
            [best, second, ..] if choice_matters && best.fit - second.fit < CLEAR_LEAD => {
                Err(draw.ambiguous())
            }
            [best, ..] => Ok(best.position),
        }
    }

    /// Keeps only the better candidates, if there are any.
    fn prefer(&self, candidates: &mut Vec<usize>, is_better: impl Fn(&VertexRun) -> bool) {
        let is_better = |&position: &usize| is_better(&self.runs[position]);
        if candidates.iter().any(is_better) {
            candidates.retain(is_better);
        }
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
