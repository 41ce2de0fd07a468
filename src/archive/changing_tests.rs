//! Tests of indexes that change while an archive is open.

use std::fs::{self, File};
use std::io::Write;
use std::ops::ControlFlow;
use std::path::PathBuf;

use super::{Archive, Entry};
use crate::format::isfp::write::{self, PackedFile};

struct Game {
    folder: tempfile::TempDir,
}

impl Game {
    /// `a.idx` holds `gui/first.txt`, and `b.idx` holds `gui/other.txt`.
    fn new() -> Self {
        let game = Self {
            folder: tempfile::tempdir().unwrap(),
        };
        fs::write(game.path("a.idx"), index("gui/first.txt", 1, "a.pkg")).unwrap();
        fs::write(game.path("b.idx"), index("gui/other.txt", 2, "b.pkg")).unwrap();
        game
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn open(&self) -> Archive {
        Archive::open(self.folder.path()).unwrap()
    }

    /// Gives `a.idx` another name, size and volume in place, at the same length.
    fn rewrite(&self) {
        let mut file = File::options()
            .write(true)
            .open(self.path("a.idx"))
            .unwrap();
        file.write_all(&index("gui/wrong.txt", 9, "z.pkg")).unwrap();
    }

    fn truncate(&self, name: &str) {
        File::create(self.path(name)).unwrap();
    }
}

fn index(path: &str, size: u8, volume: &str) -> Vec<u8> {
    let file = PackedFile {
        path: path.as_bytes(),
        offset: 0,
        deflated: false,
        packed_size: size.into(),
        crc32: 0,
        size: size.into(),
    };
    write::serialize_index(&[file], volume.as_bytes()).unwrap()
}

#[track_caller]
fn assert_is_first(entry: &Entry<'_>) {
    assert_eq!(entry.path(), "gui/first.txt");
    assert_eq!(entry.size(), Some(1));
    let volume = entry.blob().volume.unwrap();
    assert_eq!(entry.archive.volume_name(volume), b"a.pkg");
}

#[track_caller]
fn assert_only_the_changed_index_is_lost(archive: &Archive) {
    let paths: Vec<_> = archive.entries().map(|entry| entry.path()).collect();
    assert_eq!(paths, ["gui/other.txt"]);

    let damage: Vec<_> = archive.damage().map(ToString::to_string).collect();
    assert_eq!(damage.len(), 1);
    assert!(damage[0].ends_with("a.idx: the index changed after it was opened"));
}

#[test]
fn a_listed_entry_outlasts_its_index() {
    let game = Game::new();
    let archive = game.open();
    let entry = archive.entries().next().unwrap();

    game.rewrite();
    assert_is_first(&entry);
    game.truncate("a.idx");
    assert_is_first(&entry);
    assert_is_first(&archive.find("gui/first.txt").unwrap());
}

#[test]
fn an_entry_found_by_hash_outlasts_its_index_and_agrees_with_a_later_catalog() {
    let game = Game::new();
    let archive = game.open();
    let entry = archive.find("gui/first.txt").unwrap();
    assert!(archive.catalog.get().is_none());

    game.rewrite();
    assert_is_first(&entry);
    game.truncate("a.idx");
    assert_is_first(&entry);
    assert_is_first(&archive.entries().next().unwrap());
    assert_eq!(archive.damage().count(), 0);
}

#[test]
fn an_index_rewritten_before_its_first_use_is_damage() {
    let game = Game::new();
    let archive = game.open();

    game.rewrite();
    assert!(archive.find("gui/wrong.txt").is_err());
    assert_only_the_changed_index_is_lost(&archive);
}

#[test]
fn a_list_of_paths_and_a_scan_leave_a_rewritten_index_to_the_catalog() {
    let game = Game::new();
    let archive = game.open();
    let scan = || archive.scan_folders(|| (), |(), _| ControlFlow::Continue(()));
    assert!(scan().is_continue());
    assert_eq!(archive.path_list().count(), 2);
    assert!(archive.catalog.get().is_none());

    game.rewrite();
    assert!(scan().is_break());
    assert_eq!(archive.path_list().count(), 1);
    assert!(archive.catalog.get().is_some());
    assert_only_the_changed_index_is_lost(&archive);
}

#[test]
#[cfg_attr(windows, ignore = "a mapped file cannot be truncated")]
fn a_later_lookup_survives_a_truncated_index() {
    let game = Game::new();
    let archive = game.open();
    archive.find("gui/other.txt").unwrap();

    game.truncate("a.idx");
    assert_eq!(archive.files_on_disk().len(), 2);
    assert!(archive.find("gui/first.txt").is_err());
    assert_only_the_changed_index_is_lost(&archive);
}

#[test]
#[cfg_attr(windows, ignore = "a mapped file cannot always be replaced")]
fn an_index_that_is_deleted_or_replaced_is_read_as_it_was_opened() {
    let game = Game::new();
    let archive = game.open();

    fs::rename(game.path("b.idx"), game.path("a.idx")).unwrap();
    assert_is_first(&archive.find("gui/first.txt").unwrap());
    assert_eq!(archive.entries().len(), 2);
}

#[test]
fn a_dump_reads_no_index_while_it_is_written() {
    let game = Game::new();
    let archive = game.open();
    let dump = archive.dump().unwrap();

    game.truncate("a.idx");
    let mut written = Vec::new();
    dump.write(&mut written).unwrap();
    assert!(String::from_utf8(written).unwrap().contains("first.txt"));
}

#[test]
fn the_files_on_disk_are_all_indexes_and_the_volumes_that_exist() {
    let game = Game::new();
    fs::write(game.path("a.pkg"), "1").unwrap();
    fs::write(game.path("damaged.idx"), "ISFP").unwrap();
    let archive = game.open();

    let mut files = archive.files_on_disk();
    assert!(archive.catalog.get().is_none());
    archive.load_indexes();
    assert_eq!(archive.files_on_disk(), files);

    files.sort();
    let expected = ["a.idx", "a.pkg", "b.idx", "damaged.idx"];
    assert_eq!(files, expected.map(|name| game.path(name)));
}
