//! The two chunks of a binary glTF file, and the lists in its JSON.

use std::io::Write;
use std::sync::Arc;

use serde_json::Value;

use crate::error::{Result, require};
use crate::util::alloc;

const MAGIC: &[u8; 4] = b"glTF";
const CONTAINER_VERSION: u32 = 2;
const HEADER_SIZE: usize = 12;
const CHUNK_HEADER_SIZE: usize = 8;
const JSON_CHUNK: &[u8; 4] = b"JSON";
const BINARY_CHUNK: &[u8; 4] = b"BIN\0";
/// Of chunks, and of the views in the binary one.
pub const ALIGNMENT: usize = 4;

/// The items of a JSON array, kept as text because a tree of values takes ten times the memory.
#[derive(Default)]
pub struct List {
    text: Vec<u8>,
    count: usize,
}

impl List {
    /// Returns the item's number.
    pub fn push(&mut self, item: &Value) -> Result<usize> {
        let item = item.to_string();
        alloc::try_reserve(&mut self.text, item.len() + 1)?;
        if self.count > 0 {
            self.text.push(b',');
        }
        self.text.extend_from_slice(item.as_bytes());
        self.count += 1;
        Ok(self.count - 1)
    }

    /// The pieces of `"key":[items]` and then `after`. glTF allows no empty list.
    pub fn as_member<'a>(&'a self, key: &'a str, after: &'a str) -> Vec<&'a [u8]> {
        if self.count == 0 {
            return Vec::new();
        }
        vec![
            b"\"",
            key.as_bytes(),
            b"\":[",
            &self.text,
            b"]",
            after.as_bytes(),
        ]
    }
}

pub fn pad(bytes: &mut Vec<u8>, filler: u8) {
    bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), filler);
}

/// A finished file. Its pieces are not joined, because they are the bulk of an export's memory.
pub struct Glb {
    /// All that comes before the binary data.
    head: Vec<u8>,
    /// Each is padded when it is written.
    binary: Vec<Arc<Vec<u8>>>,
    size: usize,
}

impl Glb {
    pub fn size(&self) -> u64 {
        self.size as u64
    }

    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        out.write_all(&self.head)?;
        for piece in &self.binary {
            let padding = piece.len().next_multiple_of(ALIGNMENT) - piece.len();
            out.write_all(piece)?;
            out.write_all(&[0; ALIGNMENT][..padding])?;
        }
        Ok(())
    }

    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let mut file = alloc::try_with_capacity(self.size)?;
        self.write_to(&mut file)?;
        Ok(file)
    }
}

/// `text` is the JSON in pieces.
pub fn container(text: &[&[u8]], binary: Vec<Arc<Vec<u8>>>) -> Result<Glb> {
    let padded_size = |piece: &Arc<Vec<u8>>| piece.len().next_multiple_of(ALIGNMENT);
    let binary_size: usize = binary.iter().map(padded_size).sum();
    let text_size: usize = text.iter().map(|piece| piece.len()).sum();
    let text_size = text_size.next_multiple_of(ALIGNMENT);
    let mut size = HEADER_SIZE + CHUNK_HEADER_SIZE + text_size;
    if binary_size > 0 {
        size += CHUNK_HEADER_SIZE + binary_size;
    }
    require_within_limit(size)?;

    let mut head = alloc::try_with_capacity(size - binary_size)?;
    head.extend(MAGIC);
    head.extend(CONTAINER_VERSION.to_le_bytes());
    head.extend((size as u32).to_le_bytes());

    start_chunk(&mut head, JSON_CHUNK, text_size);
    for piece in text {
        head.extend_from_slice(piece);
    }
    pad(&mut head, b' ');

    if binary_size > 0 {
        start_chunk(&mut head, BINARY_CHUNK, binary_size);
    }
    Ok(Glb { head, binary, size })
}

pub fn require_within_limit(size: usize) -> Result<()> {
    require!(
        u32::try_from(size).is_ok(),
        Limit,
        "the model is over glTF's limit of 4 GiB"
    );
    Ok(())
}

fn start_chunk(file: &mut Vec<u8>, kind: &[u8; 4], size: usize) {
    file.extend((size as u32).to_le_bytes());
    file.extend(kind);
}
