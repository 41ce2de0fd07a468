use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::*;
use crate::archive::Archive;
use crate::error::ErrorKind;
use crate::format::isfp::write::{self, PackedFile};

const MODEL: &str = "content/gameplay/guns/A/A.model";
const COARSER: &str = "content/gameplay/guns/A/lods/A_lod1.model";
const MATERIAL: &str = "content/gameplay/guns/textures/A.mfm";
const SHARED: &str = "content/gameplay/common/textures/glass.dds";
const SAME_NAME: &str = "content/gameplay/boats/A.mfm";
const GAME: [&str; 5] = [MODEL, COARSER, MATERIAL, SHARED, SAME_NAME];

/// Each file holds its own path.
fn folder_with(paths: &[&str]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for path in paths {
        write_file(&folder.path().join(path), path);
    }
    folder
}

fn write_file(file: &Path, content: &str) {
    fs::create_dir_all(file.parent().unwrap()).unwrap();
    fs::write(file, content).unwrap();
}

fn index_of(paths: &[&str], folder: &TempDir) -> Archive {
    let files = paths.iter().map(|path| PackedFile {
        path: path.as_bytes(),
        offset: 0,
        deflated: false,
        packed_size: 0,
        crc32: 0,
        size: 0,
    });
    let index = write::serialize_index(&Vec::from_iter(files), b"a.pkg").unwrap();
    fs::write(folder.path().join("a.idx"), index).unwrap();
    Archive::open(folder.path().join("a.idx")).unwrap()
}

#[test]
fn an_archive_and_a_folder_find_the_same_files() {
    let folder = folder_with(&GAME);
    let archive = index_of(&GAME, &folder);
    let in_archive = ArchiveFiles::new(&archive);
    let loose = ModFiles::from_file(&folder.path().join(MODEL)).unwrap();
    assert_eq!(loose.start(), MODEL);

    let cases = [
        (SAME_NAME, MODEL, Some(SAME_NAME)),
        (r"Content\GAMEPLAY\boats\a.MFM", "", Some(SAME_NAME)),
        ("PnFMods/m/s/gun/a.model", MODEL, Some(MODEL)),
        ("PnFMods/m/s/gun/A.model", COARSER, Some(MODEL)),
        ("PnFMods/m/s/gun/lods/A_lod1.model", MODEL, Some(COARSER)),
        ("PnFMods/m/s/gun/A.mfm", MODEL, Some(MATERIAL)),
        (r"C:\Work\A.mfm", COARSER, Some(MATERIAL)),
        ("A.mfm", "content/gameplay/guns/B/B.visual", Some(MATERIAL)),
        ("PnFMods/m/s/ship/glass.dds", MATERIAL, Some(SHARED)),
        ("content/gameplay/guns/glass.dds", MATERIAL, None),
        ("PnFMods/m/s/gun/A.dd0", MATERIAL, None),
        ("content/gameplay/guns/A/lods", MODEL, None),
        ("", MODEL, None),
    ];
    for files in [&in_archive as &dyn ModelFiles, &loose] {
        for (reference, referrer, expected) in cases {
            let found = files.find(reference, referrer);
            assert_eq!(found.as_deref(), expected, "{reference}");
        }
    }
}

#[test]
fn the_exact_spelling_wins_in_an_archive() {
    let folder = folder_with(&[]);
    let archive = index_of(&["A/c.dds", "a.b/c", "a/B.dds", "a/b.dds", "a0"], &folder);
    let files = ArchiveFiles::new(&archive);

    assert_eq!(files.find("a/b.dds", "").unwrap(), "a/b.dds");
    assert_eq!(files.find("A/B.DDS", "").unwrap(), "a/B.dds");
    assert_eq!(files.find("a/c.dds", "").unwrap(), "A/c.dds");
    assert_eq!(files.find("A.B/C", "").unwrap(), "a.b/c");
    assert_eq!(files.find("A0", "").unwrap(), "a0");
}

#[test]
fn an_archive_reads_what_it_found() {
    let archive = Archive::open("fixtures/demo").unwrap();
    let files = ArchiveFiles::new(&archive);

    let path = files.find("GUI/Credits.txt", "").unwrap();
    let content = files.read(&path).unwrap();
    assert!(content.starts_with(b"Demo install"));
    assert_eq!(files.size(&path), content.len() as u64);
    assert!(files.read_from_disk().is_empty());

    let miss = files.read("gui/no.txt").unwrap_err();
    assert_eq!(miss.to_string(), "gui/no.txt: it is not in the archive");
}

#[test]
fn a_mod_without_its_top_folder_reads_its_neighbors() {
    let folder = folder_with(&["gun/LODs/a.model", "Textures/a.dds"]);
    let files = ModFiles::from_file(&folder.path().join("gun/LODs/a.model")).unwrap();
    assert_eq!(files.start(), "gun/LODs/a.model");

    let path = files.find("PnFMods/m/s/gun/A.DDS", "").unwrap();
    assert_eq!(files.size(&path), 14);
    assert!(files.read_from_disk().is_empty());
    assert_eq!(files.read(&path).unwrap(), b"Textures/a.dds");

    let on_disk = folder.path().join("Textures/a.dds").canonicalize().unwrap();
    assert_eq!(files.read_from_disk(), [on_disk]);
}

#[test]
fn no_reference_leads_outside_the_mod() {
    let folder = folder_with(&["mods/PnFMods/m/a.model", "mods/notes/own.dds", "own.dds"]);
    let files = ModFiles::from_file(&folder.path().join("mods/PnFMods/m/a.model")).unwrap();
    let absolute = folder.path().join("own.dds");

    for reference in [
        "notes/own.dds",
        "PnFMods/../notes/own.dds",
        r"PnFMods\..\..\own.dds",
        "../../../own.dds",
        absolute.to_str().unwrap(),
        "PnFMods/m/NUL",
        "..",
    ] {
        assert_eq!(files.find(reference, files.start()), None, "{reference}");
    }
    let error = files.read("../own.dds").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
}

#[test]
fn a_folder_is_listed_once() {
    let folder = folder_with(&["gun/a.model"]);
    let files = ModFiles::from_file(&folder.path().join("gun/a.model")).unwrap();
    assert_eq!(files.find("late.dds", ""), None);

    write_file(&folder.path().join("gun/late.dds"), "");
    assert_eq!(files.find("late.dds", ""), None);
}

#[cfg(unix)]
#[test]
fn only_regular_files_within_the_limit_are_read() {
    use std::os::unix::fs::symlink;

    let folder = folder_with(&["m/gun/a.model", "private/own.dds"]);
    let at = |path| folder.path().join(path);
    symlink(at("private/own.dds"), at("m/gun/own.dds")).unwrap();
    symlink(at("private"), at("m/textures")).unwrap();
    let sparse = fs::File::create(at("m/gun/vast.dds")).unwrap();
    sparse.set_len(crate::asset::MAX_INPUT + 1).unwrap();

    let files = ModFiles::from_file(&at("m/gun/a.model")).unwrap();
    assert_eq!(files.find("own.dds", ""), None);
    let error = files.read("gun/vast.dds").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    let error = ModFiles::from_file(&at("m/gun")).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::InvalidInput);
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_need_not_be_named_in_utf8() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let folder = folder_with(&["é/a.visual"]);
    let gun = folder.path().join(OsStr::from_bytes(b"\xe9"));
    write_file(&gun.join("a.model"), "");
    write_file(&gun.join("a.visual"), "beside the model");

    let files = ModFiles::from_file(&gun.join("a.model")).unwrap();
    let path = files.find("a.visual", files.start()).unwrap();
    assert_eq!(files.read(&path).unwrap(), b"beside the model");
}
