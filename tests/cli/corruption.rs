//! Fixtures cut at every length and damaged at random: the right bytes or an error, and no panic.

use depack::{Archive, OpenOptions};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestRunner;

use crate::support::index::seal;
use crate::support::{Scratch, fixture, seeded, tree_of};

/// Calls `check` with every cut of `original`, and with seeded damage.
fn mutilate(original: &[u8], cases: u32, check: impl Fn(&[u8])) {
    // A .vpk is mostly padding, in which one cut is as good as the next.
    let is_padding = |length: usize| length > 600 && original[length - 8..length] == [0; 8];
    (0..original.len())
        .filter(|&length| !is_padding(length))
        .for_each(|length| check(&original[..length]));
    let places: Vec<_> = (0..original.len()).filter(|&at| !is_padding(at)).collect();
    let byte = prop_oneof![any::<u8>(), Just(0), Just(0x7f), Just(0x80), Just(0xff)];
    let damage = |edits: Vec<(Index, u8)>| {
        let mut damaged = original.to_vec();
        edits
            .into_iter()
            .for_each(|(place, byte)| damaged[*place.get(&places)] = byte);
        check(&damaged);
        Ok(())
    };
    TestRunner::new(seeded(cases))
        .run(&vec((any::<Index>(), byte), 1..4), damage)
        .unwrap();
}

/// Damages one file of an archive. Where names are `protected`, content must keep its own path.
fn check_archive(name: &str, file: &str, protected: bool, prepare: fn(&mut Vec<u8>)) {
    let scratch = Scratch::with(&format!("archives/{name}"));
    let intact = Archive::open(fixture("archives/current")).unwrap();
    let truth: Vec<_> = intact
        .entries()
        .map(|entry| (entry.path(), entry.read().unwrap()))
        .collect();
    let file = format!("{name}{file}");
    mutilate(&scratch.read(&file), 300, |damaged| {
        let mut damaged = damaged.to_vec();
        prepare(&mut damaged);
        scratch.write(&file, damaged);
        let Ok(archive) = OpenOptions::new()
            .threads(1.try_into().unwrap())
            .open(scratch.path(name))
        else {
            return;
        };
        for entry in archive.entries() {
            // A plain index has no checksum, so there only the absence of a panic can be asked for.
            if let Some(content) = entry.read().ok().filter(|_| entry.checksum().is_some()) {
                assert!(truth.iter().any(
                    |(path, right)| *right == content && (!protected || *path == entry.path())
                ));
            }
        }
        assert!(
            !protected || archive.entries().len() == truth.len() || archive.damage().count() > 0
        );
    });
}

#[test]
fn indexes() {
    let as_it_is = |_: &mut Vec<u8>| {};
    for (layout, protected) in [("current", true), ("big-endian", true), ("plain", false)] {
        check_archive(layout, "/bin/7/idx/base.idx", protected, as_it_is);
    }
    for layout in ["old-pc", "legends"] {
        check_archive(layout, "/res_packages/base.idx", false, as_it_is);
    }
    check_archive("current", "/bin/7/idx/base.idx", false, |index| {
        if index.len() >= 16 {
            seal(index);
        }
    });
}

#[test]
fn volumes() {
    for layout in ["current", "legends", "lesta"] {
        check_archive(layout, "/res_packages/base_0001.pkg", true, |_| {});
    }
}

#[test]
fn vpks() {
    for name in ["v1-lz4.vpk", "v2-zstd.vpk", "v2-brotli.vpk"] {
        check_archive(name, "", false, |_| {});
    }
}

#[test]
fn convertible_files() {
    let folders = ["params", "textures", "models", "demo/bin/1002/res"];
    let mut files: Vec<_> = folders
        .into_iter()
        .flat_map(|folder| tree_of(&fixture(folder)).into_values())
        .collect();
    files.retain(|file| depack::convert(file).is_ok_and(|converted| converted.is_some()));
    assert_eq!(files.len(), 22);
    // Without the zlib stream, whose checksum would keep all damage from the pickle reader.
    let unwrap = |file: &Vec<u8>| {
        let stream: Vec<_> = file.iter().rev().copied().collect();
        let mut pickle = b"%bin".to_vec();
        std::io::copy(
            &mut flate2::read::ZlibDecoder::new(&stream[..]),
            &mut pickle,
        )
        .ok()
        .map(|_| pickle)
    };
    for file in files.iter().filter_map(unwrap).chain(files.clone()) {
        mutilate(&file, 300, |damaged| {
            let Ok(Some(converted)) = depack::convert(damaged) else {
                return;
            };
            let mut out = Vec::new();
            converted.write_to(&mut out).unwrap();
            match converted.extension() {
                "json" => drop(serde_json::from_slice::<serde::de::IgnoredAny>(&out).unwrap()),
                "glb" => assert_eq!(out[8..12], (out.len() as u32).to_le_bytes()),
                _ => assert!(out.ends_with(b"IEND\xae\x42\x60\x82")),
            }
        });
    }
}
