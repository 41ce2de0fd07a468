//! Finds the vertex run that each index run draws from. Their order in the tables says nothing.
//!
//! The two ids are MurmurHash3 of `<shape>.indices` and `<shape>.vertices`, and the file does not
//! hold the shape's name. But each step of that hash can be undone if its input is known, so a guess
//! at the name's length and last letters turns one id into the other. No crate exposes these steps.

use foldhash::HashMap;

use super::geometry::{Geometry, IndexRun, VertexRun};
use super::vertex;
use crate::error::{Result, error};

const LONGEST_NAME: u32 = 96;
/// How much better than the next one a run's normals must fit, when nothing else tells them apart.
const CLEAR_LEAD: f32 = 0.1;
const MAX_SCORED_RUNS: usize = 64;
const SAMPLED_INDICES: usize = 3 * 16;

/// For each index run, the position of its vertex run. Every index is within that run.
pub fn pair(geometry: &Geometry) -> Result<Vec<usize>> {
    let Geometry {
        vertex_runs: runs,
        index_runs: draws,
        ..
    } = geometry;
    let by_id: HashMap<u32, usize> = runs
        .iter()
        .enumerate()
        .map(|(position, run)| (run.id, position))
        .collect();
    let needed: Vec<_> = draws
        .iter()
        .map(|draw| draw.indices.iter().max().map_or(0, |&top| top as usize + 1))
        .collect();
    let (endings, mut free) = (endings(), vec![true; runs.len()]);

    let mut partners = Vec::with_capacity(draws.len());
    for (draw, &needed) in draws.iter().zip(&needed) {
        let mut guesses = endings
            .iter()
            .flat_map(|ending| ending.vertex_ids(draw.id))
            .filter_map(|id| by_id.get(&id));
        let found = guesses
            .find(|&&run| free[run] && runs[run].vertices.len() >= needed)
            .copied();
        found.iter().for_each(|&run| free[run] = false);
        partners.push(found);
    }
    // The largest draws have the fewest runs to choose from, so they go first.
    let mut rest: Vec<_> = (0..draws.len())
        .filter(|&draw| partners[draw].is_none())
        .collect();
    rest.sort_by_key(|&draw| std::cmp::Reverse(needed[draw]));
    for draw in rest {
        let run = by_fit(&draws[draw], needed[draw], runs, &free)?;
        (partners[draw], free[run]) = (Some(run), false);
    }
    Ok(partners.into_iter().flatten().collect())
}

/// The fallback for a name that ends in another way: the one free run that fits.
fn by_fit(draw: &IndexRun, needed: usize, runs: &[VertexRun], free: &[bool]) -> Result<usize> {
    let mut fitting: Vec<_> = (0..runs.len())
        .filter(|&run| free[run] && runs[run].vertices.len() >= needed)
        .collect();
    let mut prefer = |better: &dyn Fn(&VertexRun) -> bool| {
        if fitting.iter().any(|&run| better(&runs[run])) {
            fitting.retain(|&run| better(&runs[run]));
        }
    };
    prefer(&|run| run.tag == draw.tag);
    prefer(&|run| run.vertices.len() == needed);

    let ambiguous = || {
        error!(
            Unsupported,
            "several vertex runs fit draw {:08x}, and nothing tells them apart", draw.id
        )
    };
    if fitting.len() > MAX_SCORED_RUNS {
        return Err(ambiguous());
    }
    let sample = &draw.indices[..draw.indices.len().min(SAMPLED_INDICES)];
    let mut scored: Vec<_> = fitting
        .into_iter()
        .map(|run| (vertex::agreement(&runs[run].vertices, sample).abs(), run))
        .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    match scored[..] {
        [] => Err(error!(
            Malformed,
            "no vertex run has the {needed} vertices of draw {:08x}", draw.id
        )),
        [(best, _), (second, _), ..] if best - second < CLEAR_LEAD && needed > 0 => {
            Err(ambiguous())
        }
        [(_, run), ..] => Ok(run),
    }
}

/// The letters of a name that share a hash block with its suffix, joined to each suffix.
struct Ending {
    letters: u32,
    indices: Vec<u8>,
    vertices: Vec<u8>,
}

/// Names end in `Shape` and up to two digits. The likeliest come first.
fn endings() -> Vec<Ending> {
    let numbers = (0..10)
        .map(|n| n.to_string())
        .chain((0..100).map(|n| format!("{n:02}")));
    let names = [String::new()]
        .into_iter()
        .chain(numbers)
        .map(|number| format!("Shape{number}"));
    let tails: indexmap::IndexSet<_> = names
        .flat_map(|name| [0, 1, 2, 3].map(|n| name[name.len() - n..].to_owned()))
        .collect();
    let ending = |tail: String| Ending {
        letters: tail.len() as u32,
        indices: format!("{tail}.indices").into_bytes(),
        vertices: format!("{tail}.vertices").into_bytes(),
    };
    tails.into_iter().map(ending).collect()
}

impl Ending {
    /// The vertex id for each length that the name could have.
    fn vertex_ids(&self, index_id: u32) -> impl Iterator<Item = u32> {
        (0..=LONGEST_NAME - self.letters)
            .step_by(4)
            .map(move |before| {
                let state = unhash(index_id, &self.indices, before);
                hash(state, &self.vertices, before)
            })
    }
}

const STEP_ADDEND: u32 = 0xe654_6b64;
const FINAL_FACTORS: [u32; 2] = [0x85eb_ca6b, 0xc2b2_ae35];

/// Finishes a hash whose first `before` bytes, a multiple of four, led to `state`.
fn hash(mut state: u32, rest: &[u8], before: u32) -> u32 {
    let (blocks, tail) = rest.as_chunks::<4>();
    for block in blocks {
        state = (state ^ scrambled(block))
            .rotate_left(13)
            .wrapping_mul(5)
            .wrapping_add(STEP_ADDEND);
    }
    state ^= scrambled(tail) ^ (before + rest.len() as u32);
    state = (state ^ state >> 16).wrapping_mul(FINAL_FACTORS[0]);
    state = (state ^ state >> 13).wrapping_mul(FINAL_FACTORS[1]);
    state ^ state >> 16
}

/// The inverse of [`hash`].
fn unhash(mut state: u32, rest: &[u8], before: u32) -> u32 {
    let (blocks, tail) = rest.as_chunks::<4>();
    state = (state ^ state >> 16).wrapping_mul(const { inverse(FINAL_FACTORS[1]) });
    state = (state ^ state >> 13 ^ state >> 26).wrapping_mul(const { inverse(FINAL_FACTORS[0]) });
    state ^= state >> 16 ^ scrambled(tail) ^ (before + rest.len() as u32);
    for block in blocks.iter().rev() {
        state = state
            .wrapping_sub(STEP_ADDEND)
            .wrapping_mul(const { inverse(5) })
            .rotate_right(13)
            ^ scrambled(block);
    }
    state
}

fn scrambled(bytes: &[u8]) -> u32 {
    let word = bytes
        .iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u32::from(byte));
    word.wrapping_mul(0xcc9e_2d51)
        .rotate_left(15)
        .wrapping_mul(0x1b87_3593)
}

/// Modulo 2^32, every odd number to the power of 2^30 is 1.
const fn inverse(odd: u32) -> u32 {
    odd.wrapping_pow((1 << 30) - 1)
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_index_id_leads_to_the_vertex_id_of_the_same_shape() {
        let id = |text: String| murmur3::murmur3_32_of_slice(text.as_bytes(), 0);
        for name in [
            "aShape",
            "abShape",
            "abcShape",
            "abcdShape",
            "Hull_lodShape2",
            "GunShape12",
            "abcde_Shape07",
        ] {
            let (indices, vertices) = (
                id(format!("{name}.indices")),
                id(format!("{name}.vertices")),
            );
            assert!(
                super::endings()
                    .iter()
                    .flat_map(|ending| ending.vertex_ids(indices))
                    .any(|id| id == vertices)
            );
        }
    }
}
