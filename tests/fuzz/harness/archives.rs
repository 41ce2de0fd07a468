//! Fuzzes the readers of indexes, blobs and unencrypted `.vpk` files.

use std::io;
use std::sync::Once;

use depack::{Archive, Checksum, Patterns};

use crate::scratch;

const INDEX: &[u8] = include_bytes!("../../../fixtures/archives/current/bin/7/idx/base.idx");
const VOLUME: &[u8] =
    include_bytes!("../../../fixtures/archives/current/res_packages/base_0001.pkg");
const VOLUME_NAME: &str = "base_0001.pkg";

// Offsets in an index.
const CHECKSUM_AT: usize = 8;
const POINTER_WIDTH_AT: usize = 12;
const HEADER_SIZE: usize = 16;
const FILE_TABLE_OFFSET_AT: usize = 40;

// Offsets in a file record.
const CODEC_AT: usize = 28;
const PACKED_SIZE_AT: usize = 32;
const SIZE_AT: usize = 40;

const DEFLATE: u32 = 1;
const OODLE: u32 = 7;
/// Sizes on either side of the one from which depack streams a file.
const HELD_SIZE: u64 = 1 << 20;
const STREAMED_SIZE: u64 = 17 << 20;

/// Reading more would slow the fuzzer and reach no other code.
const ENTRIES_TO_READ: usize = 8;

/// Opens an index as it is, and with its checksum repaired so that the parser goes on.
pub fn index(data: &[u8]) {
    static SAVE_VOLUME: Once = Once::new();
    SAVE_VOLUME.call_once(|| {
        scratch::save(VOLUME_NAME, VOLUME);
    });

    check_index(data);

    let mut repaired = data.to_vec();
    repair_checksum(&mut repaired);
    check_index(&repaired);
}

fn check_index(index: &[u8]) {
    let Ok(archive) = open_index(index) else {
        return;
    };

    // A path is looked up by its hash until something builds the catalog. Both ways must agree.
    let by_hash = look_up(&archive, "noise.bin");
    exercise(&archive);
    let by_catalog = look_up(&archive, "noise.bin");
    assert_eq!(by_hash, by_catalog);
}

#[derive(Debug, PartialEq)]
struct Found {
    packed_size: u64,
    checksum: Option<Checksum>,
}

fn look_up(archive: &Archive, path: &str) -> Option<Found> {
    let entry = archive.find(path).ok()?;
    Some(Found {
        packed_size: entry.packed_size(),
        checksum: entry.checksum(),
    })
}

/// Decodes one blob. The first byte of the input chooses the codec, and whether it is streamed.
pub fn blob(data: &[u8]) {
    let Some((&choice, blob)) = data.split_first() else {
        return;
    };
    let codec = if choice & 1 == 0 { DEFLATE } else { OODLE };
    let size = if choice & 2 == 0 {
        HELD_SIZE
    } else {
        STREAMED_SIZE
    };
    let packed_size = u32::try_from(blob.len()).unwrap();

    let mut index = INDEX.to_vec();
    let record = first_file_record(&mut index);
    overwrite(record, CODEC_AT, &codec.to_le_bytes());
    overwrite(record, PACKED_SIZE_AT, &packed_size.to_le_bytes());
    overwrite(record, SIZE_AT, &size.to_le_bytes());
    repair_checksum(&mut index);

    scratch::save(VOLUME_NAME, blob);
    let archive = open_index(&index).unwrap();
    let entry = archive.entries().next().unwrap();

    // The record still has the CRC of another file.
    assert!(entry.copy_to(io::sink()).is_err());
}

/// libFuzzer aborts on any panic, but depack catches those of the Oodle decoder. Others still escape.
pub fn allow_caught_panics() {
    std::panic::set_hook(Box::new(|_| {}));
}

/// Opens a `.vpk` without a passphrase.
pub fn vpk(data: &[u8]) {
    let path = scratch::save("plain.vpk", data);
    if let Ok(archive) = scratch::open_options().open(path) {
        exercise(&archive);
    }
}

/// Lists, selects and reads.
fn exercise(archive: &Archive) {
    let paths: Vec<_> = archive.entries().map(|entry| entry.path_bytes()).collect();
    assert!(paths.is_sorted_by(|earlier, later| earlier < later));

    let patterns = Patterns::any_of(["DATA", "*.txt", "absent"]);
    archive.select(&patterns).unwrap();

    for entry in archive.entries().take(ENTRIES_TO_READ) {
        let Ok(written) = entry.copy_to(io::sink()) else {
            continue;
        };
        if let Some(recorded) = entry.size() {
            assert_eq!(written, recorded);
        }
    }
}

fn open_index(index: &[u8]) -> depack::Result<Archive> {
    let path = scratch::save("base.idx", index);
    let options = scratch::open_options().packages(&*scratch::FOLDER);
    options.open(path)
}

fn repair_checksum(index: &mut [u8]) {
    let Some(body) = index.get(HEADER_SIZE..) else {
        return;
    };
    let checksum = murmur3::murmur3_32_of_slice(body, 0);

    let is_big_endian = index[POINTER_WIDTH_AT] == 0;
    if is_big_endian {
        overwrite(index, CHECKSUM_AT, &checksum.to_be_bytes());
    } else {
        overwrite(index, CHECKSUM_AT, &checksum.to_le_bytes());
    }
}

fn first_file_record(index: &mut [u8]) -> &mut [u8] {
    let field = index[FILE_TABLE_OFFSET_AT..].first_chunk().unwrap();
    let offset = usize::try_from(u64::from_le_bytes(*field)).unwrap();
    &mut index[HEADER_SIZE + offset..]
}

fn overwrite(bytes: &mut [u8], at: usize, new: &[u8]) {
    bytes[at..at + new.len()].copy_from_slice(new);
}
