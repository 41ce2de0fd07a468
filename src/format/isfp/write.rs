//! Writes an index in the current layout, as the game's tools do.

use std::collections::BTreeMap;

use super::header::{
    self, BODY_AT, CURRENT_VERSION, FILE_WIDTH, MAX_INDEX_SIZE, NAME_WIDTH, VOLUME_WIDTH,
};
use super::{CODEC_DEFLATE, CODEC_STORED, MAGIC, ROOT_ID, path_id};
use crate::error::{Result, require};
use crate::name;
use crate::text::Escaped;

/// The level that the game's own DEFLATE records carry.
pub const LEVEL: u32 = 5;
const DIRECTORY_SIZE: usize = 40;

/// A file whose blob is already in the volume.
pub struct Packed<'a> {
    pub path: &'a [u8],
    pub offset: u64,
    pub deflated: bool,
    pub packed_size: u32,
    pub crc32: u32,
    pub size: u64,
}

impl Packed<'_> {
    pub fn trailer(&self) -> Vec<u8> {
        [
            &[0; 4][..],
            &self.crc32.to_le_bytes(),
            &self.size.to_le_bytes(),
        ]
        .concat()
    }
}

pub fn index(files: &[Packed<'_>], volume: &[u8]) -> Result<Vec<u8>> {
    let names = paths_by_id(files)?;
    let text_size: usize = names
        .values()
        .map(|path| name::split(path).1.len() + 1)
        .sum();
    let files_at = DIRECTORY_SIZE + names.len() * NAME_WIDTH + text_size;
    let volumes_at = files_at + files.len() * FILE_WIDTH;
    let size = BODY_AT + volumes_at + VOLUME_WIDTH + volume.len() + 1;
    require!(
        size <= MAX_INDEX_SIZE,
        Limit,
        "the index would be over the limit of {MAX_INDEX_SIZE} bytes"
    );

    let mut out = Vec::<u8>::with_capacity(size);
    let words = |out: &mut Vec<u8>, values: &[u32]| {
        out.extend(values.iter().flat_map(|value| value.to_le_bytes()))
    };
    let longs = |out: &mut Vec<u8>, values: &[u64]| {
        out.extend(values.iter().flat_map(|value| value.to_le_bytes()))
    };
    out.extend(MAGIC);
    words(
        &mut out,
        &[
            CURRENT_VERSION,
            0,
            64,
            names.len() as u32,
            files.len() as u32,
            1,
            0,
        ],
    );
    longs(
        &mut out,
        &[DIRECTORY_SIZE as u64, files_at as u64, volumes_at as u64],
    );

    let mut text = Vec::<u8>::with_capacity(text_size);
    for (number, (&id, path)) in names.iter().enumerate() {
        let (folder, name) = name::split(path);
        let distance = (names.len() - number) * NAME_WIDTH + text.len();
        let parent = if folder.is_empty() {
            ROOT_ID
        } else {
            path_id(folder)
        };
        longs(
            &mut out,
            &[name.len() as u64 + 1, distance as u64, id, parent],
        );
        text.extend(name.iter().chain(&[0]));
    }
    out.extend(text);

    for file in files {
        let (level, codec) = if file.deflated {
            (LEVEL, CODEC_DEFLATE)
        } else {
            (0, CODEC_STORED)
        };
        longs(
            &mut out,
            &[path_id(file.path), path_id(volume), file.offset],
        );
        words(&mut out, &[level, codec, file.packed_size, file.crc32]);
        longs(&mut out, &[file.size]);
    }
    longs(
        &mut out,
        &[
            volume.len() as u64 + 1,
            VOLUME_WIDTH as u64,
            path_id(volume),
        ],
    );
    out.extend(volume.iter().chain(&[0]));

    let checksum = header::checksum(&out);
    out[8..12].copy_from_slice(&checksum.to_le_bytes());
    Ok(out)
}

/// Every file and folder.
fn paths_by_id<'a>(files: &[Packed<'a>]) -> Result<BTreeMap<u64, &'a [u8]>> {
    let mut paths = BTreeMap::new();
    for path in files
        .iter()
        .flat_map(|file| name::ancestors(file.path).chain([file.path]))
    {
        let first = *paths.entry(path_id(path)).or_insert(path);
        require!(
            first == path,
            Collision,
            "{} and {} have the same id; rename one",
            Escaped(first),
            Escaped(path)
        );
    }
    Ok(paths)
}
