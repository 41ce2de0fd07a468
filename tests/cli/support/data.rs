//! The fixtures, generated inputs, and ways to read results back.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};
use sha2::{Digest, Sha256};

/// Of the encrypted fixtures. The trailing space is part of it.
pub const PASSPHRASE: &str = "якорь anchor ";
pub const MIB: usize = 1 << 20;

/// Contents by path, with `/` between folders.
pub type Tree = BTreeMap<String, Vec<u8>>;

pub fn fixture(path: &str) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    root.join("fixtures").join(path)
}

/// Makes a property test try the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(42),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Bytes that do not compress.
pub fn noise(size: usize) -> Vec<u8> {
    let mut bytes = vec![0; size];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    bytes
}

/// The files under a folder. An absent folder has none.
pub fn tree_of(folder: &Path) -> Tree {
    let mut tree = Tree::new();
    if !folder.exists() {
        return tree;
    }
    for found in walkdir::WalkDir::new(folder) {
        let found = found.unwrap();
        if found.file_type().is_file() {
            let relative = found.path().strip_prefix(folder).unwrap();
            let name = relative.to_string_lossy().replace('\\', "/");
            tree.insert(name, fs::read(found.path()).unwrap());
        }
    }
    tree
}

/// The path and content of each member of a tar, in its order.
pub fn tar_members(tar: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut members = Vec::new();
    for member in tar::Archive::new(tar).entries().unwrap() {
        let mut member = member.unwrap();
        let path = String::from_utf8(member.path_bytes().into()).unwrap();
        let mut content = Vec::new();
        member.read_to_end(&mut content).unwrap();
        members.push((path, content));
    }
    members
}

/// The path and content of each member of a ZIP, in its order. Sizes and checksums are checked.
pub fn zip_members(zip: &[u8]) -> Vec<(String, Vec<u8>)> {
    let archive = rawzip::ZipArchive::from_slice(zip).unwrap();
    let mut members = Vec::new();
    for header in archive.entries() {
        let header = header.unwrap();
        let path = String::from_utf8(header.file_path().as_bytes().into()).unwrap();
        let member = archive.get_entry(header.wayfinder()).unwrap();
        let inflated = flate2::read::DeflateDecoder::new(member.data());
        let mut content = Vec::new();
        member
            .verifying_reader(inflated)
            .read_to_end(&mut content)
            .unwrap();
        members.push((path, content));
    }
    members
}

/// Where the entry table of a `.vpk` starts, according to its header.
pub fn vpk_table_offset(archive: &[u8]) -> usize {
    u64::from_le_bytes(archive[10..18].try_into().unwrap()) as usize
}

/// A tree in the form of `expected.tsv`.
pub fn digest(tree: &Tree) -> String {
    let mut rows = String::new();
    for (path, content) in tree {
        let size = content.len();
        let hash = hex::encode(Sha256::digest(content));
        rows += &format!("{path}\t{size}\t{hash}\n");
    }
    rows
}

/// The digest of the tree that the fixtures under `archives` hold.
pub fn expected_digest() -> String {
    fs::read_to_string(fixture("archives/expected.tsv")).unwrap()
}

/// Text as editors and shells save it.
pub fn as_people_save_it(text: &str) -> Vec<Vec<u8>> {
    let crlf = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{crlf}");
    let utf16_le = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let utf16_be = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    vec![utf16_le, utf16_be, text.into(), crlf.into(), marked.into()]
}
