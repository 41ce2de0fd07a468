//! Fixtures cut at every length and damaged at random: the right bytes or an error, and no panic.

use std::cell::Cell;
use std::io::Read;
use std::num::NonZeroUsize;

use depack::{Archive, ExtractOptions, OpenOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use crate::support::index::seal;
use crate::support::{
    PASSPHRASE, Scratch, Tree, digest, expected_digest, fixture, seeded, tree_of, vpk_table_offset,
};

const RANDOM_CASES: u32 = 300;
/// For each part of an encrypted archive. Every case has to derive the keys again.
const ENCRYPTED_CASES: u32 = 5;

#[derive(Debug, PartialEq)]
enum Outcome {
    Accepted,
    Refused,
}

/// What a format's checksums cover, and so what must be right in whatever it lets through.
#[derive(Clone, Copy, PartialEq)]
enum Protects {
    Nothing,
    Content,
    ContentAndPaths,
}

/// A `.vpk` is mostly padding, in which one place is as good as the next.
fn places_worth_damaging(file: &[u8]) -> Vec<usize> {
    let is_padding = |at: usize| at > 600 && file[at - 8..at] == [0; 8];
    (0..file.len()).filter(|&at| !is_padding(at)).collect()
}

/// Gives `read` the file whole, cut at every length, and with seeded damage.
///
/// It must accept the whole file, and refuse some of each kind of damage.
fn mutilate(intact: &[u8], read: impl Fn(&[u8]) -> Outcome) {
    assert_eq!(read(intact), Outcome::Accepted, "the intact file");
    let places = places_worth_damaging(intact);

    let mut refused_cuts = 0;
    for &length in &places {
        if read(&intact[..length]) == Outcome::Refused {
            refused_cuts += 1;
        }
    }
    assert!(refused_cuts > 0, "no cut was noticed");

    let byte = prop_oneof![any::<u8>(), Just(0), Just(0x7f), Just(0x80), Just(0xff)];
    let edits = vec((select(places), byte), 1..4);
    let refused_an_edit = Cell::new(false);
    let result = TestRunner::new(seeded(RANDOM_CASES)).run(&edits, |edits| {
        let mut damaged = intact.to_vec();
        for (place, byte) in edits {
            damaged[place] = byte;
        }
        if read(&damaged) == Outcome::Refused {
            refused_an_edit.set(true);
        }
        Ok(())
    });
    result.unwrap();
    assert!(refused_an_edit.get(), "no changed byte was noticed");
}

/// A copy of an archive fixture, one file of which gets damaged.
struct Victim {
    scratch: Scratch,
    name: &'static str,
    file: String,
    protects: Protects,
    truth: Tree,
}

impl Victim {
    /// `inner_file` is empty where the archive is one file. The fixture must read whole.
    fn new(name: &'static str, inner_file: &str, protects: Protects) -> Self {
        let mut victim = Self {
            scratch: Scratch::with(&format!("archives/{name}")),
            name,
            file: format!("{name}{inner_file}"),
            protects,
            truth: Tree::new(),
        };
        for entry in victim.open().unwrap().entries() {
            victim.truth.insert(entry.path(), entry.read().unwrap());
        }
        assert_eq!(digest(&victim.truth), expected_digest(), "{name}");
        victim
    }

    fn open(&self) -> depack::Result<Archive> {
        let options = OpenOptions::new()
            .threads(NonZeroUsize::MIN)
            .passphrase(PASSPHRASE);
        options.open(self.scratch.path(self.name))
    }

    fn bytes(&self) -> Vec<u8> {
        self.scratch.read(&self.file)
    }

    fn mutilate(&self) {
        mutilate(&self.bytes(), |damaged| self.read_as(damaged));
    }

    /// Reads every entry, with `bytes` in place of the file.
    fn read_as(&self, bytes: &[u8]) -> Outcome {
        self.scratch.write(&self.file, bytes);
        let Ok(archive) = self.open() else {
            return Outcome::Refused;
        };

        let mut outcome = Outcome::Accepted;
        for entry in archive.entries() {
            match entry.read() {
                Ok(content) => self.assert_right(&entry.path(), &content),
                Err(_) => outcome = Outcome::Refused,
            }
        }
        if archive.damage().count() > 0 {
            return Outcome::Refused;
        }
        if self.protects == Protects::ContentAndPaths {
            assert_eq!(archive.entries().len(), self.truth.len(), "a silent loss");
        }
        outcome
    }

    /// Extracts everything, which also checks a trailer, with `bytes` in place of the file.
    fn extract_as(&self, bytes: &[u8]) -> Outcome {
        self.scratch.write(&self.file, bytes);
        let Ok(archive) = self.open() else {
            return Outcome::Refused;
        };

        let out = Scratch::new();
        let entries: Vec<_> = archive.entries().collect();
        let result = archive.extract(&entries, out.path(""), &ExtractOptions::new());

        for (path, content) in out.tree("") {
            self.assert_right(&path, &content);
        }
        match result {
            Ok(report) if report.failures.is_empty() => Outcome::Accepted,
            _ => Outcome::Refused,
        }
    }

    fn assert_right(&self, path: &str, content: &Vec<u8>) {
        let is_right = match self.protects {
            // Only the absence of a panic can be asked for.
            Protects::Nothing => return,
            Protects::Content => self.truth.values().any(|right| right == content),
            Protects::ContentAndPaths => self.truth.get(path) == Some(content),
        };
        assert!(is_right, "{}: wrong bytes for {path}", self.name);
    }
}

const INDEX: &str = "/bin/7/idx/base.idx";
const OLDER_INDEX: &str = "/res_packages/base.idx";
const VOLUME: &str = "/res_packages/base_0001.pkg";

#[test]
fn a_damaged_index_gives_no_wrong_file() {
    Victim::new("current", INDEX, Protects::ContentAndPaths).mutilate();
    Victim::new("big-endian", INDEX, Protects::ContentAndPaths).mutilate();
}

#[test]
fn a_damaged_older_index_gives_no_wrong_content() {
    Victim::new("old-pc", OLDER_INDEX, Protects::Content).mutilate();
    Victim::new("legends", OLDER_INDEX, Protects::Content).mutilate();
}

#[test]
fn a_damaged_plain_index_causes_no_panic() {
    Victim::new("plain", INDEX, Protects::Nothing).mutilate();
}

#[test]
fn a_damaged_index_with_a_matching_checksum_gives_no_wrong_content() {
    let victim = Victim::new("current", INDEX, Protects::Content);

    mutilate(&victim.bytes(), |damaged| {
        let mut sealed = damaged.to_vec();
        seal(&mut sealed);
        victim.read_as(&sealed)
    });
}

#[test]
fn a_damaged_volume_gives_no_wrong_file() {
    Victim::new("current", VOLUME, Protects::ContentAndPaths).mutilate();
    Victim::new("legends", VOLUME, Protects::ContentAndPaths).mutilate();
}

#[test]
#[cfg_attr(not(feature = "oodle"), ignore = "needs the oodle feature")]
fn a_damaged_oodle_volume_gives_no_wrong_file() {
    Victim::new("lesta", VOLUME, Protects::ContentAndPaths).mutilate();
}

#[test]
fn a_damaged_vpk_gives_no_wrong_content() {
    for name in ["v1-lz4.vpk", "v2-zstd.vpk", "v2-brotli.vpk"] {
        Victim::new(name, "", Protects::Content).mutilate();
    }
}

#[test]
fn every_change_to_an_encrypted_vpk_is_refused() {
    // Version 1 derives its keys in half the time of version 2.
    let victim = Victim::new("v1-lz4-encrypted.vpk", "", Protects::ContentAndPaths);
    let intact = victim.bytes();
    assert_eq!(victim.extract_as(&intact), Outcome::Accepted);

    let table_start = vpk_table_offset(&intact);
    let trailer_start = intact.len() - 32;
    let header_fields = 0..68;
    let blocks = 4096..table_start;
    let table = table_start..trailer_start;
    let trailer = trailer_start..intact.len();

    for part in [header_fields, blocks, table, trailer] {
        let mut places = places_worth_damaging(&intact);
        places.retain(|place| part.contains(place));
        let damage = (select(places), 1..=u8::MAX);

        let result = TestRunner::new(seeded(ENCRYPTED_CASES)).run(&damage, |(place, bits)| {
            let mut changed = intact.clone();
            changed[place] ^= bits;
            prop_assert_eq!(victim.extract_as(&changed), Outcome::Refused);
            prop_assert_eq!(victim.extract_as(&intact[..place]), Outcome::Refused);
            Ok(())
        });
        result.unwrap();
    }
}

fn convertible_fixtures() -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for folder in [
        "params",
        "textures",
        "models",
        "releases/1.0.0/demo/bin/1002/res",
    ] {
        files.extend(tree_of(&fixture(folder)).into_values());
    }
    files.retain(|file| matches!(depack::convert(file), Ok(Some(_))));
    assert_eq!(files.len(), 22);
    files
}

/// Game data without its reversed zlib stream, whose checksum keeps damage from the pickle reader.
fn inflated(file: &[u8]) -> Option<Vec<u8>> {
    let stream: Vec<_> = file.iter().rev().copied().collect();
    let mut decoder = flate2::read::ZlibDecoder::new(&stream[..]);
    let mut pickle = b"%bin".to_vec();
    decoder.read_to_end(&mut pickle).ok()?;
    Some(pickle)
}

/// Converts a file, and checks that whatever comes out is complete.
fn convert(file: &[u8]) -> Outcome {
    let Ok(Some(converted)) = depack::convert(file) else {
        return Outcome::Refused;
    };
    let mut out = Vec::new();
    converted.write_to(&mut out).unwrap();

    match converted.extension() {
        "json" => {
            serde_json::from_slice::<serde::de::IgnoredAny>(&out).unwrap();
        }
        "glb" => assert_eq!(out[8..12], (out.len() as u32).to_le_bytes()),
        "png" => assert!(out.ends_with(b"IEND\xae\x42\x60\x82")),
        other => panic!("no check for a .{other}"),
    }
    Outcome::Accepted
}

#[test]
fn a_damaged_file_converts_completely_or_not_at_all() {
    for file in convertible_fixtures() {
        mutilate(&file, convert);
    }
}

#[test]
fn a_damaged_pickle_converts_completely_or_not_at_all() {
    let files = convertible_fixtures();
    let pickles: Vec<_> = files.iter().filter_map(|file| inflated(file)).collect();
    assert!(pickles.len() >= 6, "there is one for each protocol");

    for pickle in pickles {
        mutilate(&pickle, convert);
    }
}
