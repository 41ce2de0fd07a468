//! Oodle blobs, with the feature that reads them and without.

use crate::support::index::Index;
use crate::support::{Scratch, digest, expected_digest};

const OODLE: u32 = 7;
/// The byte that every generated file is made of.
const FILL: u8 = 7;
const LARGEST_TINY_BLOCK: u8 = 70;

#[test]
#[cfg_attr(feature = "oodle", ignore = "needs a build without the oodle feature")]
fn without_the_feature_oodle_files_list_and_name_the_install_command() {
    let scratch = Scratch::with("archives/lesta");

    let row = scratch.ok("ls lesta Docs --json").json();
    let extract = scratch.run("extract lesta -O out", 2);

    assert_eq!(row["codec"], "oodle");
    extract.says("Docs/Größe.txt");
    extract.says("cargo install --locked --path . --features oodle");
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn oodle_blobs_extract() {
    let scratch = Scratch::with("archives/lesta");

    scratch.ok("extract lesta -O out");

    assert_eq!(digest(&scratch.tree("out")), expected_digest());
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn a_bad_oodle_blob_costs_one_file() {
    for (offset, byte) in [
        (68, 0x8c),
        (69, 0x7f),
        (32, 0xff),
        (39, 0xff),
        (59, 0xff),
        (0, 0),
    ] {
        let scratch = Scratch::with("archives/lesta");
        scratch.overwrite("lesta/res_packages/base_0001.pkg", offset, &[byte]);

        let ran = scratch.run("extract lesta -O rest", 2);

        ran.says("Docs/Größe.txt").says("extracted 3 files");
    }
}

/// The ways in which a block can hold a run of one byte.
#[derive(Clone, Copy, Debug)]
enum Form {
    Uncompressed,
    PlainQuantum,
    Filled,
    RunLength,
    Matches,
}

impl Form {
    const ALL: [Self; 5] = [
        Self::Uncompressed,
        Self::PlainQuantum,
        Self::Filled,
        Self::RunLength,
        Self::Matches,
    ];

    /// A form that compresses has to be shorter than its content.
    fn smallest_size(self) -> u8 {
        match self {
            Self::Uncompressed | Self::PlainQuantum | Self::Filled => 1,
            Self::RunLength => 7,
            Self::Matches => 27,
        }
    }

    fn block(self, size: u8) -> Vec<u8> {
        let content = vec![FILL; size.into()];
        match self {
            Self::Uncompressed => [vec![0xcc, 6], content].concat(),
            Self::PlainQuantum => kraken_block(&content),
            Self::Filled => vec![0x8c, 6, 0x07, 0xff, 0xff, FILL],
            Self::RunLength => kraken_block(&run_length_quantum(size)),
            Self::Matches => kraken_block(&matches_quantum(size)),
        }
    }
}

fn kraken_block(quantum: &[u8]) -> Vec<u8> {
    [&[0x8c, 6, 0, 0, quantum.len() as u8 - 1], quantum].concat()
}

fn run_length_quantum(size: u8) -> Vec<u8> {
    let sizes = u32::from(size - 1) << 18 | 1;
    [&[0x30][..], &sizes.to_be_bytes(), &[FILL]].concat()
}

/// Eight plain bytes, then matches at the first recent distance; the other streams are empty.
fn matches_quantum(size: u8) -> Vec<u8> {
    let matched = size - 8;
    let count = matched.div_ceil(16);

    let mut streams = vec![FILL; 8];
    streams.extend([0, 0, 0, 0, 0, count]);
    for command in 0..count {
        let length = (matched + command) / count;
        streams.push((length - 2) << 2);
    }
    streams.extend([0, 0, 0, 0, 0, 0, 0x80]);

    [vec![0x88, 0, streams.len() as u8], streams].concat()
}

/// The game's container around one block: a header, the block's length, and the block.
fn container(block: &[u8], size: u8) -> Vec<u8> {
    let packed_size = block.len() as u64;
    let one_block_of_256_kib = 1 | 0x40000 << 32;
    let header = [
        52,
        8 | 1 << 32,
        size.into(),
        packed_size,
        one_block_of_256_kib,
        0,
        0,
    ];

    let mut blob = header.map(u64::to_le_bytes).concat();
    blob.extend((packed_size as u32).to_le_bytes());
    blob.extend(block);
    blob
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn tiny_oodle_blocks_decode() {
    let mut index = Index::empty();
    for form in Form::ALL {
        for size in form.smallest_size()..=LARGEST_TINY_BLOCK {
            index = index.with(format!("{form:?}/{size}"), vec![FILL; size.into()]);
            let file = index.files.last_mut().unwrap();
            file.codec = OODLE;
            file.packed = container(&form.block(size), size);
        }
    }

    let ran = index.install().ok("verify game");

    ran.says("verified 318 files");
}
