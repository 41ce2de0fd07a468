//! Tests that the selections that build no catalog never hide damage.
//!
//! The install has two indexes. The later one overrides the earlier one, and is damaged in one
//! place.

use std::fs;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use tempfile::TempDir;

use crate::archive::catalog::RecordId;
use crate::archive::{Archive, OpenOptions};
use crate::format::isfp;
use crate::select::Patterns;

const WITH_CHECKSUM: [&str; 4] = [
    "fixtures/archives/current/bin/7/idx/base.idx",
    "fixtures/archives/big-endian/bin/7/idx/base.idx",
    "fixtures/archives/legends/res_packages/base.idx",
    "fixtures/archives/old-pc/res_packages/base.idx",
];
const PLAIN: &str = "fixtures/archives/plain/bin/7/idx/base.idx";

/// A file and a folder, each spelled exactly and in another case.
const PATTERNS: [&str; 4] = [
    "data/long/log.txt",
    "DATA/Long/LOG.txt",
    "data",
    "Data/LONG",
];

type SelectedFiles = Vec<(String, RecordId)>;

/// Two copies of one index.
struct Game {
    folder: TempDir,
    index: Vec<u8>,
}

impl Game {
    fn new(fixture: &str) -> Self {
        let game = Self {
            folder: tempfile::tempdir().unwrap(),
            index: fs::read(fixture).unwrap(),
        };
        fs::write(game.folder.path().join("base.idx"), &game.index).unwrap();
        game.damage_update(|_| {});
        game
    }

    fn damage_update(&self, damage: impl FnOnce(&mut [u8])) {
        let mut index = self.index.clone();
        damage(&mut index);
        fs::write(self.folder.path().join("update.idx"), index).unwrap();
    }

    fn open(&self) -> Archive {
        let one_thread = OpenOptions::new().threads(std::num::NonZeroUsize::MIN);
        one_thread.open(self.folder.path()).unwrap()
    }

    /// Returns what the catalog has for each of the patterns.
    fn listed(&self) -> [SelectedFiles; PATTERNS.len()] {
        let archive = self.open();
        archive.load_indexes();
        PATTERNS.map(|pattern| answer(&archive, pattern))
    }

    /// Returns the first pattern whose lookup reports no damage, and yet has another answer.
    fn silently_wrong(&self, expected: &[SelectedFiles]) -> Option<&'static str> {
        for (pattern, expected) in PATTERNS.into_iter().zip(expected) {
            let archive = self.open();
            let is_right = answer(&archive, pattern) == *expected;
            let is_reported = archive.diagnostics().any(|found| !found.errors.is_empty());
            if !is_right && !is_reported {
                return Some(pattern);
            }
        }
        None
    }
}

fn answer(archive: &Archive, pattern: &str) -> SelectedFiles {
    let selection = archive.select(&Patterns::any_of([pattern])).unwrap();
    let entries = selection.entries.iter();
    entries.map(|entry| (entry.path(), entry.record)).collect()
}

#[test]
fn without_damage_the_update_answers_and_no_catalog_is_built() {
    for fixture in WITH_CHECKSUM.into_iter().chain([PLAIN]) {
        let game = Game::new(fixture);
        for pattern in PATTERNS {
            let archive = game.open();

            assert_eq!(answer(&archive, pattern)[0].1.table, 1, "{fixture}");
            // Only a catalog adds a second set of diagnostics.
            assert_eq!(archive.diagnostics().count(), 1, "{fixture}: {pattern}");
        }
    }
}

#[test]
fn a_flipped_bit_in_any_byte_is_reported_or_changes_no_answer() {
    for fixture in WITH_CHECKSUM {
        let game = Game::new(fixture);
        let undamaged = game.listed();

        for offset in 0..game.index.len() {
            game.damage_update(|index| index[offset] ^= 1 << (offset % 8));
            assert_eq!(
                game.silently_wrong(&undamaged),
                None,
                "{fixture}, byte {offset}"
            );
        }
    }
}

/// A plain index has no checksum, so the catalog itself cannot notice all damage.
#[test]
fn a_flipped_bit_in_a_plain_index_is_reported_or_gives_the_answer_of_the_catalog() {
    let game = Game::new(PLAIN);
    for offset in 0..game.index.len() {
        game.damage_update(|index| index[offset] ^= 1 << (offset % 8));
        assert_eq!(game.silently_wrong(&game.listed()), None, "byte {offset}");
    }
}

#[test]
fn lower_counts_of_names_and_files_are_reported_or_change_no_answer() {
    const NAME_COUNT_AT: usize = 16;
    const FILE_COUNT_AT: usize = 20;

    let game = Game::new(WITH_CHECKSUM[0]);
    let undamaged = game.listed();
    for names in 0..=game.index[NAME_COUNT_AT] {
        for files in 0..=game.index[FILE_COUNT_AT] {
            game.damage_update(|index| {
                index[NAME_COUNT_AT] = names;
                index[FILE_COUNT_AT] = files;
            });
            assert_eq!(
                game.silently_wrong(&undamaged),
                None,
                "{names} names, {files} files"
            );
        }
    }
}

#[test]
fn overwritten_ids_of_any_name_are_reported_or_change_no_answer() {
    const NAME_COUNT_AT: usize = 16;
    const FIRST_ID_AT: usize = 56 + 16;
    const NAME_WIDTH: usize = 32;

    let game = Game::new(WITH_CHECKSUM[0]);
    let undamaged = game.listed();
    let names = 0..usize::from(game.index[NAME_COUNT_AT]);
    let starts = Vec::from_iter(names.map(|number| FIRST_ID_AT + number * NAME_WIDTH));

    // An id and a parent id together: arbitrary bytes, or those of another name here or elsewhere.
    let foreign = [isfp::path_id(b"other"), isfp::ROOT_ID].map(u64::to_le_bytes);
    let mut replacements = vec![&[0; 16][..], &[0xff; 16]];
    replacements.push(b"0123456789abcdef");
    replacements.push(foreign.as_flattened());
    replacements.extend(starts.iter().map(|&start| &game.index[start..][..16]));

    for &start in &starts {
        for replacement in &replacements {
            game.damage_update(|index| index[start..][..16].copy_from_slice(replacement));
            assert_eq!(game.silently_wrong(&undamaged), None, "byte {start}");
        }
    }
}

#[test]
fn old_indexes_that_all_fail_their_checksum_give_a_warning_and_no_damage() {
    let game = Game::new(WITH_CHECKSUM[3]);
    let name = memchr::memmem::find(&game.index, b"log.txt").unwrap();
    game.damage_update(|index| index[name] = b'L');
    let folder = game.folder.path();
    fs::copy(folder.join("update.idx"), folder.join("base.idx")).unwrap();

    let archive = game.open();
    let warnings: Vec<_> = archive.warnings().map(ToString::to_string).collect();

    assert_eq!(warnings.len(), 1);
    assert!(warnings[0].contains("all 2 indexes have a checksum of an unknown kind"));
    assert_eq!(archive.damage().count(), 0);
}

proptest! {
    #![proptest_config(crate::testing::proptest_config())]

    #[test]
    fn an_overwritten_range_is_reported_or_changes_no_answer(
        fixture in select(&WITH_CHECKSUM[..]),
        start in any::<Index>(),
        length in prop_oneof![1..40_usize, 1..600_usize],
        filler in select(&[0, 0xff, b'a'][..]),
    ) {
        let game = Game::new(fixture);
        let undamaged = game.listed();

        game.damage_update(|index| {
            let start = start.index(index.len());
            let end = index.len().min(start + length);
            index[start..end].fill(filler);
        });
        prop_assert_eq!(game.silently_wrong(&undamaged), None);
    }
}
