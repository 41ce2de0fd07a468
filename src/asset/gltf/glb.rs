//! The container of binary glTF: a header, a JSON chunk and a binary chunk.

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
/// The alignment of chunks, and of the buffer views in the binary chunk.
pub const ALIGNMENT: usize = 4;

/// The items of a JSON array, kept as text because a tree of values takes ten times the memory.
#[derive(Default)]
pub struct JsonArray {
    text: Vec<u8>,
    count: usize,
}

impl JsonArray {
    /// Appends an item, and returns its index.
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

    /// Returns the parts of `"key":[items]`, followed by `after`.
    ///
    /// An empty array gives nothing, because glTF forbids it.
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

/// Appends `filler` until the length is a multiple of [`ALIGNMENT`].
pub fn pad(bytes: &mut Vec<u8>, filler: u8) {
    bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), filler);
}

/// A finished `.glb` file. Its parts stay separate, since joining them would double the memory.
pub struct Glb {
    /// Everything before the binary data.
    head: Vec<u8>,
    /// The parts of the binary chunk. Each is padded when it is written.
    binary: Vec<Arc<Vec<u8>>>,
    size: usize,
}

impl Glb {
    /// Returns the size of the file in bytes.
    pub fn size(&self) -> u64 {
        self.size as u64
    }

    /// Writes the whole file.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        out.write_all(&self.head)?;
        for part in &self.binary {
            let padding = part.len().next_multiple_of(ALIGNMENT) - part.len();
            out.write_all(part)?;
            out.write_all(&[0; ALIGNMENT][..padding])?;
        }
        Ok(())
    }

    /// Copies the whole file into one buffer.
    pub fn into_bytes(self) -> Result<Vec<u8>> {
        let mut file = alloc::try_with_capacity(self.size)?;
        self.write_to(&mut file)?;
        Ok(file)
    }
}

/// Builds a file from the parts of its JSON `text` and of its binary chunk.
pub fn container(text: &[&[u8]], binary: Vec<Arc<Vec<u8>>>) -> Result<Glb> {
    let padded_size = |part: &Arc<Vec<u8>>| part.len().next_multiple_of(ALIGNMENT);
    let binary_size: usize = binary.iter().map(padded_size).sum();
    let text_size: usize = text.iter().map(|part| part.len()).sum();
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
    for part in text {
        head.extend_from_slice(part);
    }
    pad(&mut head, b' ');

    if binary_size > 0 {
        start_chunk(&mut head, BINARY_CHUNK, binary_size);
    }
    Ok(Glb { head, binary, size })
}

/// Fails if `size` does not fit the 32-bit lengths of a `.glb`.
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
