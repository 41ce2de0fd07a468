//! Input just past each limit of docs/guarantees.md is refused, with the limit's name.

mod archives;
mod assets;
mod costly;
mod game_data;

use std::fs::File;

use crate::support::Scratch;

const GIB: u64 = 1 << 30;

/// Pads a file with zeros that are never written, and so cost next to nothing.
fn lengthen(scratch: &Scratch, path: &str, size: u64) {
    let file = File::options().write(true).open(scratch.path(path));
    file.unwrap().set_len(size).unwrap();
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|word| word.to_le_bytes()).collect()
}
