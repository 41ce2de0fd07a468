//! Guesses the id of a vertex run from the id of its index run.
//!
//! The two ids are the MurmurHash3 of `<shape>.indices` and `<shape>.vertices`, and the file does
//! not hold the shape's name. But each step of that hash can be undone if its input is known, so a
//! guess at the name's length and last characters turns one id into the other. No crate exposes
//! these steps.

use indexmap::IndexSet;

const MAX_NAME_LENGTH: u32 = 96;
/// The hash takes its input this many bytes at a time.
const BLOCK_SIZE: usize = 4;

/// Generates the possible vertex ids for an index id.
pub struct IdGuesser {
    /// The most likely suffixes come first.
    suffixes: Vec<NameSuffix>,
}

impl IdGuesser {
    /// Creates a guesser for names that end in `Shape` and up to two digits, as nearly all do.
    pub fn new() -> Self {
        let mut names = vec![String::from("Shape")];
        names.extend((0..10).map(|number| format!("Shape{number}")));
        names.extend((0..100).map(|number| format!("Shape{number:02}")));

        let mut tails = IndexSet::new();
        for name in &names {
            for chars in 0..BLOCK_SIZE {
                tails.insert(&name[name.len() - chars..]);
            }
        }
        let suffixes = tails.into_iter().map(NameSuffix::new).collect();
        Self { suffixes }
    }

    /// Returns one vertex id for each suffix and length that the shape's name could have.
    pub fn vertex_ids(&self, index_id: u32) -> impl Iterator<Item = u32> {
        self.suffixes
            .iter()
            .flat_map(move |suffix| suffix.vertex_ids(index_id))
    }
}

/// The last characters of a name, followed by `.indices` and by `.vertices`.
///
/// These are the characters that share a hash block with the extension.
struct NameSuffix {
    chars: u32,
    indices: Vec<u8>,
    vertices: Vec<u8>,
}

impl NameSuffix {
    fn new(tail: &str) -> Self {
        Self {
            chars: tail.len() as u32,
            indices: format!("{tail}.indices").into_bytes(),
            vertices: format!("{tail}.vertices").into_bytes(),
        }
    }

    fn vertex_ids(&self, index_id: u32) -> impl Iterator<Item = u32> {
        let lengths_before = (0..=MAX_NAME_LENGTH - self.chars).step_by(BLOCK_SIZE);
        lengths_before.map(move |before| {
            let shared_state = unhash(index_id, &self.indices, before);
            hash(shared_state, &self.vertices, before)
        })
    }
}

// The constants of MurmurHash3's 32-bit form.
const SCRAMBLE_FACTORS: [u32; 2] = [0xcc9e_2d51, 0x1b87_3593];
const SCRAMBLE_ROTATION: u32 = 15;
const STEP_ROTATION: u32 = 13;
const STEP_FACTOR: u32 = 5;
const STEP_ADDEND: u32 = 0xe654_6b64;
const FINAL_FACTORS: [u32; 2] = [0x85eb_ca6b, 0xc2b2_ae35];

/// Finishes a hash whose first `before` bytes, which are whole blocks, led to `state`.
fn hash(mut state: u32, rest: &[u8], before: u32) -> u32 {
    let (blocks, tail) = rest.as_chunks::<BLOCK_SIZE>();
    for block in blocks {
        state ^= scrambled(block);
        state = state.rotate_left(STEP_ROTATION);
        state = state.wrapping_mul(STEP_FACTOR);
        state = state.wrapping_add(STEP_ADDEND);
    }
    state ^= scrambled(tail);
    state ^= before + rest.len() as u32;

    state ^= state >> 16;
    state = state.wrapping_mul(FINAL_FACTORS[0]);
    state ^= state >> 13;
    state = state.wrapping_mul(FINAL_FACTORS[1]);
    state ^= state >> 16;
    state
}

/// Undoes the steps of [`hash`], last first.
fn unhash(mut state: u32, rest: &[u8], before: u32) -> u32 {
    state ^= state >> 16;
    state = state.wrapping_mul(const { inverse(FINAL_FACTORS[1]) });
    state ^= (state >> 13) ^ (state >> 26);
    state = state.wrapping_mul(const { inverse(FINAL_FACTORS[0]) });
    state ^= state >> 16;

    let (blocks, tail) = rest.as_chunks::<BLOCK_SIZE>();
    state ^= before + rest.len() as u32;
    state ^= scrambled(tail);
    for block in blocks.iter().rev() {
        state = state.wrapping_sub(STEP_ADDEND);
        state = state.wrapping_mul(const { inverse(STEP_FACTOR) });
        state = state.rotate_right(STEP_ROTATION);
        state ^= scrambled(block);
    }
    state
}

/// Returns what a block, or the bytes after the last block, contribute to the state.
fn scrambled(bytes: &[u8]) -> u32 {
    let mut word = 0;
    for &byte in bytes.iter().rev() {
        word = (word << 8) | u32::from(byte);
    }
    word.wrapping_mul(SCRAMBLE_FACTORS[0])
        .rotate_left(SCRAMBLE_ROTATION)
        .wrapping_mul(SCRAMBLE_FACTORS[1])
}

/// Returns the multiplicative inverse modulo 2^32, where every odd number to the power 2^30 is 1.
const fn inverse(odd: u32) -> u32 {
    odd.wrapping_pow((1 << 30) - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn id_of(text: &str) -> u32 {
        murmur3::murmur3_32_of_slice(text.as_bytes(), 0)
    }

    #[test]
    fn an_index_id_leads_to_the_vertex_id_of_the_same_shape() {
        let names = [
            "aShape",
            "abShape",
            "abcShape",
            "abcdShape",
            "Hull_lodShape2",
            "GunShape12",
            "abcde_Shape07",
        ];
        let guesser = IdGuesser::new();
        for name in names {
            let index_id = id_of(&format!("{name}.indices"));
            let vertex_id = id_of(&format!("{name}.vertices"));

            let mut guesses = guesser.vertex_ids(index_id);
            assert!(guesses.any(|guess| guess == vertex_id), "{name}");
        }
    }
}
