//! What each fuzz target does with its input. Any result is fine but a panic, a hang or bad output.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::LazyLock;

use depack::{Archive, OpenOptions, Patterns};
use serde::Deserialize;

const INDEX: &[u8] = include_bytes!("../../fixtures/archives/current/bin/7/idx/base.idx");
const VOLUME: &[u8] = include_bytes!("../../fixtures/archives/current/res_packages/base_0001.pkg");
/// Enough to see the start of a large output, without waiting for gigabytes.
const OUTPUT_ROOM: usize = 1 << 20;

static SCRATCH: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("depack-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("base_0001.pkg"), VOLUME).unwrap();
    folder
});

fn open(name: &str, content: &[u8]) -> Option<Archive> {
    std::fs::write(SCRATCH.join(name), content).unwrap();
    OpenOptions::new()
        .threads(NonZeroUsize::MIN)
        .packages(&*SCRATCH)
        .open(SCRATCH.join(name))
        .ok()
}

fn seal(mut index: Vec<u8>) -> Vec<u8> {
    if index.len() >= 16 {
        let checksum = murmur3::murmur3_32_of_slice(&index[16..], 0);
        let bytes = if index[12] == 0 {
            checksum.to_be_bytes()
        } else {
            checksum.to_le_bytes()
        };
        index[8..12].copy_from_slice(&bytes);
    }
    index
}

fn read_all(archive: &Archive) {
    let paths: Vec<_> = archive.entries().map(|entry| entry.path_bytes()).collect();
    assert!(paths.is_sorted_by(|a, b| a < b));
    archive
        .select(&Patterns::any_of(["DATA", "*.txt", "absent"]))
        .unwrap();
    for entry in archive.entries().take(8) {
        if let Ok(size) = entry.copy_to(std::io::sink()) {
            assert!(entry.size().is_none_or(|recorded| recorded == size));
        }
    }
}

/// An index as it is, and with its checksum put right so that the parser goes on.
pub fn index(data: &[u8]) {
    for bytes in [data.to_vec(), seal(data.to_vec())] {
        if let Some(archive) = open("base.idx", &bytes) {
            let by_hash = archive
                .find("noise.bin")
                .ok()
                .map(|entry| (entry.packed_size(), entry.checksum()));
            read_all(&archive);
            assert_eq!(
                by_hash,
                archive
                    .find("noise.bin")
                    .ok()
                    .map(|entry| (entry.packed_size(), entry.checksum()))
            );
        }
    }
}

/// A volume of one blob. Its first byte chooses DEFLATE or Oodle, and held or streamed.
pub fn blob(data: &[u8]) {
    let Some((&choice, blob)) = data.split_first() else {
        return;
    };
    let mut index = INDEX.to_vec();
    let record = 16 + u64::from_le_bytes(index[40..48].try_into().unwrap()) as usize;
    let (codec, size) = (
        if choice & 1 == 0 { 1_u32 } else { 7 },
        if choice & 2 == 0 {
            1_u64 << 20
        } else {
            17 << 20
        },
    );
    index[record + 28..][..4].copy_from_slice(&codec.to_le_bytes());
    index[record + 32..][..4].copy_from_slice(&(blob.len() as u32).to_le_bytes());
    index[record + 40..][..8].copy_from_slice(&size.to_le_bytes());
    std::fs::write(SCRATCH.join("base_0001.pkg"), blob).unwrap();
    let archive = open("base.idx", &seal(index)).unwrap();
    assert!(
        archive
            .entries()
            .next()
            .unwrap()
            .copy_to(std::io::sink())
            .is_err()
    );
}

/// libFuzzer aborts on any panic, but depack catches those of the Oodle decoder. Others still escape.
pub fn allow_caught_panics() {
    std::panic::set_hook(Box::new(|_| {}));
}

pub fn vpk(data: &[u8]) {
    let path = SCRATCH.join("a.vpk");
    std::fs::write(&path, data).unwrap();
    OpenOptions::new()
        .threads(NonZeroUsize::MIN)
        .open(&path)
        .iter()
        .for_each(read_all);
}

pub fn text(data: &[u8]) {
    depack::fuzzing::saved_text(data);
}

fn convert(data: &[u8]) {
    let Ok(Some(converted)) = depack::convert(data) else {
        return;
    };
    let mut room = std::io::Cursor::new(vec![0; OUTPUT_ROOM].into_boxed_slice());
    if converted.write_to(&mut room).is_ok() && converted.extension() == "json" {
        let mut json =
            serde_json::Deserializer::from_slice(&room.get_ref()[..room.position() as usize]);
        json.disable_recursion_limit();
        serde::de::IgnoredAny::deserialize(&mut json)
            .and_then(|_| json.end())
            .unwrap();
    }
}

/// A pickle as it is, and inside the game's wrapper, whose checksum would stop most changes.
pub fn pickle(data: &[u8]) {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(data).unwrap();
    convert(
        &b"%bin"
            .iter()
            .chain(encoder.finish().unwrap().iter().rev())
            .copied()
            .collect::<Vec<_>>(),
    );
    convert(data);
}

pub fn marshal(data: &[u8]) {
    convert(&[b"%bin{", data].concat());
}

pub fn texture(data: &[u8]) {
    convert(&[b"DDS ", data].concat());
}

/// Content decides which converter runs, so other input would only fuzz another parser.
pub fn model(data: &[u8]) {
    if data.get(24) == Some(&72) {
        convert(data);
    }
}

pub fn translations(data: &[u8]) {
    if matches!(data.first(), Some(0xde | 0x95)) {
        convert(data);
    }
}
