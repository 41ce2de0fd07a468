//! Lays out an index in the current layout, which FORMAT.md describes.

use std::collections::BTreeMap;

use crate::manifest::Record;

const VERSION: u32 = 0x0200_0000;
const POINTER_BITS: u32 = 64;
const DIRECTORY_SIZE: usize = 40;
const NAME_RECORD_SIZE: usize = 32;
const VOLUME_RECORD_SIZE: u64 = 24;
const DEFLATE_LEVEL_AND_CODEC: [u32; 2] = [5, 1];
const STORED_LEVEL_AND_CODEC: [u32; 2] = [0, 0];

pub fn lay_out(records: &[Record], volume: &str) -> Vec<u8> {
    let paths = paths_by_id(records);
    let names = name_table(&paths);
    let files = file_table(records, volume);
    let files_at = DIRECTORY_SIZE + names.len();
    let volumes_at = files_at + files.len();

    let mut body = Vec::new();
    put_u32s(&mut body, &[paths.len() as u32, records.len() as u32, 1, 0]);
    put_u64s(
        &mut body,
        &[DIRECTORY_SIZE as u64, files_at as u64, volumes_at as u64],
    );
    body.extend(names);
    body.extend(files);
    put_u64s(
        &mut body,
        &[volume.len() as u64 + 1, VOLUME_RECORD_SIZE, id(volume)],
    );
    put_text(&mut body, volume);

    let checksum = murmur3::murmur3_32_of_slice(&body, 0);
    let mut index = b"ISFP".to_vec();
    put_u32s(&mut index, &[VERSION, checksum, POINTER_BITS]);
    index.extend(body);
    index
}

pub fn id(path: &str) -> u64 {
    cityhasher::hash(path)
}

/// Every file and folder. Ordering by id scrambles them, as the game's tables are scrambled.
fn paths_by_id(records: &[Record]) -> BTreeMap<u64, &str> {
    let mut paths = BTreeMap::new();
    for record in records {
        let mut path = record.path.as_str();
        while paths.insert(id(path), path).is_none()
            && let Some((folder, _)) = path.rsplit_once('/')
        {
            path = folder;
        }
    }
    paths
}

fn name_table(paths: &BTreeMap<u64, &str>) -> Vec<u8> {
    let mut table = Vec::new();
    let mut text = Vec::new();
    for (&path_id, path) in paths {
        let (parent, name) = path.rsplit_once('/').unwrap_or((".", path));
        let distance_to_name = paths.len() * NAME_RECORD_SIZE - table.len() + text.len();
        put_u64s(
            &mut table,
            &[name.len() as u64 + 1, distance_to_name as u64],
        );
        put_u64s(&mut table, &[path_id, id(parent)]);
        put_text(&mut text, name);
    }
    table.extend(text);
    table
}

fn file_table(records: &[Record], volume: &str) -> Vec<u8> {
    let mut scrambled: Vec<&Record> = records.iter().collect();
    scrambled.sort_by_cached_key(|record| id(&record.path));

    let mut table = Vec::new();
    for record in scrambled {
        let method = if record.deflated {
            DEFLATE_LEVEL_AND_CODEC
        } else {
            STORED_LEVEL_AND_CODEC
        };
        put_u64s(&mut table, &[id(&record.path), id(volume), record.offset]);
        put_u32s(&mut table, &method);
        put_u32s(&mut table, &[record.packed_size, record.crc32]);
        put_u64s(&mut table, &[record.size]);
    }
    table
}

/// What follows each blob in a volume.
pub fn blob_trailer(record: &Record) -> Vec<u8> {
    let mut trailer = Vec::new();
    put_u32s(&mut trailer, &[0, record.crc32]);
    put_u64s(&mut trailer, &[record.size]);
    trailer
}

pub fn put_u32s(out: &mut Vec<u8>, values: &[u32]) {
    for value in values {
        out.extend_from_slice(&value.to_le_bytes());
    }
}

pub fn put_u64s(out: &mut Vec<u8>, values: &[u64]) {
    for value in values {
        out.extend_from_slice(&value.to_le_bytes());
    }
}

pub fn put_text(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
    out.push(0);
}
