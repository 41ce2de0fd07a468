//! Writes an index in the current layout, as the game's tools do.

use std::collections::BTreeMap;

use super::header::{self, BODY_OFFSET, CHECKSUM_OFFSET, MAX_INDEX_SIZE};
use super::records::{CURRENT_POINTER_BITS, CURRENT_VERSION, FILE_WIDTH, NAME_WIDTH, VOLUME_WIDTH};
use super::{
    CODEC_DEFLATE, CODEC_STORED, Header, Index, MAGIC, NameTree, ROOT_ID, TRAILER_SIZE, path_id,
};
use crate::error::{Result, require};
use crate::util::name;
use crate::util::text::Escaped;

/// The level that the game's own DEFLATE records carry.
pub const LEVEL: u32 = 5;
const DIRECTORY_SIZE: usize = 40;

/// The path of every file and folder, by its id.
type PathsById<'a> = BTreeMap<u64, &'a [u8]>;

/// A file whose blob is already in the volume.
pub struct PackedFile<'a> {
    pub path: &'a [u8],
    pub offset: u64,
    pub deflated: bool,
    pub packed_size: u32,
    pub crc32: u32,
    pub size: u64,
}

impl PackedFile<'_> {
    /// Returns the bytes that follow the blob in the volume.
    pub fn trailer(&self) -> Vec<u8> {
        let mut out = ByteWriter::with_capacity(TRAILER_SIZE);
        out.u32(0);
        out.u32(self.crc32);
        out.u64(self.size);
        out.bytes
    }
}

/// Fails unless an index of these paths can be written and then read.
///
/// It writes a draft and parses it, so that the reader's limits need not be repeated here.
pub fn check_readable<'a>(paths: impl Iterator<Item = &'a [u8]>, volume: &[u8]) -> Result<()> {
    let empty_file = |path| PackedFile {
        path,
        offset: 0,
        deflated: false,
        packed_size: 0,
        crc32: 0,
        size: 0,
    };
    let files: Vec<_> = paths.map(empty_file).collect();
    let draft = serialize_index(&files, volume)?;
    read_back(&draft).map_err(|error| error.context("the index could not be read again"))
}

fn read_back(bytes: &[u8]) -> Result<()> {
    let header = &Header::parse(bytes)?;
    let tree = NameTree::from_index(Index { bytes, header })?;
    tree.damage.map_or(Ok(()), Err)
}

/// Serializes the index of the volume named `volume`, which holds these files.
pub fn serialize_index(files: &[PackedFile<'_>], volume: &[u8]) -> Result<Vec<u8>> {
    let paths = paths_by_id(files)?;

    // These offsets count from the start of the body.
    let names_offset = DIRECTORY_SIZE;
    let text_size: usize = paths.values().map(|path| last_name(path).len() + 1).sum();
    let files_offset = names_offset + paths.len() * NAME_WIDTH + text_size;
    let volumes_offset = files_offset + files.len() * FILE_WIDTH;
    let size = BODY_OFFSET + volumes_offset + VOLUME_WIDTH + volume.len() + 1;
    require!(
        size <= MAX_INDEX_SIZE,
        Limit,
        "the index would be over the limit of {MAX_INDEX_SIZE} bytes"
    );

    let mut out = ByteWriter::with_capacity(size);
    out.bytes.extend(MAGIC);
    out.u32(CURRENT_VERSION);
    out.u32(0); // The checksum, once the rest is known.
    out.u32(CURRENT_POINTER_BITS.into());

    out.u32(paths.len() as u32);
    out.u32(files.len() as u32);
    out.u32(1); // The number of volumes.
    out.u32(0); // Padding.
    out.u64(names_offset as u64);
    out.u64(files_offset as u64);
    out.u64(volumes_offset as u64);

    write_names(&mut out, &paths);
    for file in files {
        write_file(&mut out, file, path_id(volume));
    }
    write_volume(&mut out, volume);

    let checksum = header::checksum(&out.bytes).to_le_bytes();
    out.bytes[CHECKSUM_OFFSET..][..checksum.len()].copy_from_slice(&checksum);
    Ok(out.bytes)
}

fn paths_by_id<'a>(files: &[PackedFile<'a>]) -> Result<PathsById<'a>> {
    let mut paths = PathsById::new();
    for file in files {
        for path in name::ancestors(file.path).chain([file.path]) {
            let id = path_id(path);
            require!(
                id != ROOT_ID,
                Collision,
                "{} has the id of the top folder; rename it",
                Escaped(path)
            );
            let first = *paths.entry(id).or_insert(path);
            require!(
                first == path,
                Collision,
                "{} and {} have the same id; rename one",
                Escaped(first),
                Escaped(path)
            );
        }
    }
    Ok(paths)
}

fn last_name(path: &[u8]) -> &[u8] {
    name::split(path).name
}

/// Writes the name records, and behind them their texts.
fn write_names(out: &mut ByteWriter, paths: &PathsById<'_>) {
    let mut text_offset = out.bytes.len() + paths.len() * NAME_WIDTH;
    for (&id, path) in paths {
        let name::SplitPath { folder, name } = name::split(path);
        let length_with_nul = name.len() + 1;
        let distance_to_text = text_offset - out.bytes.len();
        let parent = if folder.is_empty() {
            ROOT_ID
        } else {
            path_id(folder)
        };

        out.u64(length_with_nul as u64);
        out.u64(distance_to_text as u64);
        out.u64(id);
        out.u64(parent);
        text_offset += length_with_nul;
    }

    for path in paths.values() {
        out.text(last_name(path));
    }
}

fn write_file(out: &mut ByteWriter, file: &PackedFile<'_>, volume_id: u64) {
    out.u64(path_id(file.path));
    out.u64(volume_id);
    out.u64(file.offset);
    if file.deflated {
        out.u32(LEVEL);
        out.u32(CODEC_DEFLATE);
    } else {
        out.u32(0);
        out.u32(CODEC_STORED);
    }
    out.u32(file.packed_size);
    out.u32(file.crc32);
    out.u64(file.size);
}

/// Writes the volume's record, and right behind it its name.
fn write_volume(out: &mut ByteWriter, name: &[u8]) {
    out.u64(name.len() as u64 + 1);
    out.u64(VOLUME_WIDTH as u64);
    out.u64(path_id(name));
    out.text(name);
}

/// Appends little-endian numbers and NUL-terminated text to a buffer.
struct ByteWriter {
    bytes: Vec<u8>,
}

impl ByteWriter {
    fn with_capacity(size: usize) -> Self {
        let bytes = Vec::with_capacity(size);
        Self { bytes }
    }

    fn u32(&mut self, value: u32) {
        self.bytes.extend(value.to_le_bytes());
    }

    fn u64(&mut self, value: u64) {
        self.bytes.extend(value.to_le_bytes());
    }

    fn text(&mut self, text: &[u8]) {
        self.bytes.extend(text);
        self.bytes.push(0);
    }
}
