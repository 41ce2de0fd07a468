//! A model with far more draws than the fixtures have.

use super::{METRES_PER_UNIT, Model};
use crate::support::Scratch;

const DRAWS: u32 = 5000;
const HEADER_SIZE: u32 = 72;
const RUN_SIZE: u32 = 16;
const VERTEX_RECORD_SIZE: u32 = 32;
const INDEX_RECORD_SIZE: u32 = 16;
const FORMAT: &[u8] = b"set3/xyznuvpc\0";
const STRIDE: u32 = 20;

fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn id(draw: u32, suffix: &str) -> u32 {
    let name = format!("Buoy{draw}Shape.{suffix}");
    murmur3::murmur3_32(&mut name.as_bytes(), 0).unwrap()
}

/// Each draw is one triangle, whose X is the draw's number. Only the ids tell the pairs.
fn geometry() -> Vec<u8> {
    let index_runs_at = HEADER_SIZE + DRAWS * RUN_SIZE;
    let vertex_record_at = index_runs_at + DRAWS * RUN_SIZE;
    let index_record_at = vertex_record_at + VERTEX_RECORD_SIZE;
    let mut words = vec![1, 1, DRAWS, DRAWS, 0, 0];
    for offset in [
        HEADER_SIZE,
        index_runs_at,
        vertex_record_at,
        index_record_at,
        0,
        0,
    ] {
        words.extend([offset, 0]);
    }

    for draw in (0..DRAWS).rev() {
        words.extend([id(draw, "vertices"), 0, 3 * draw, 3]);
    }
    for draw in 0..DRAWS {
        words.extend([id(draw, "indices"), 0, 0, 3]);
    }

    // A pointer counts from the start of its record, and the name's record is 8 bytes in.
    let indices = [0, 1, 2].map(u16::to_le_bytes);
    let indices = indices.as_flattened();
    let vertices_size = DRAWS * 3 * STRIDE;
    let to_vertices = VERTEX_RECORD_SIZE + INDEX_RECORD_SIZE;
    let to_indices = INDEX_RECORD_SIZE + vertices_size;
    let to_format = to_vertices + vertices_size + indices.len() as u32 - 8;
    words.extend([to_vertices, 0, FORMAT.len() as u32, 0, to_format, 0]);
    words.extend([vertices_size, STRIDE]);
    words.extend([to_indices, 0, indices.len() as u32, 2 << u16::BITS]);

    for draw in 0..DRAWS {
        for [y, z] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]] {
            words.extend([draw as f32, y, z].map(f32::to_bits));
            // The normal and the place in the texture.
            words.extend([0x7f, 0]);
        }
    }
    [&bytes_of(&words), indices, FORMAT].concat()
}

#[test]
fn each_of_thousands_of_draws_finds_its_own_vertices() {
    let scratch = Scratch::new();
    scratch.write("buoys.geometry", geometry());

    let model = Model::parse(&scratch.ok("convert buoys.geometry -o -").bytes);

    assert_eq!(
        model.json["meshes"].as_array().unwrap().len(),
        DRAWS as usize
    );
    for draw in 0..DRAWS as usize {
        let x = draw as f32 * METRES_PER_UNIT;
        let triangle = [[x, 0.0, 0.0], [x, 0.0, -15.0], [x, 15.0, 0.0]];
        assert_eq!(model.corners(draw, "POSITION"), triangle);
    }
}
