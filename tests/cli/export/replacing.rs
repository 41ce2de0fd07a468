//! An earlier export is replaced only by a whole one.

use super::{SHIP, files_of, install, install_of, path_in};
use crate::support::Scratch;
use crate::support::index::Index;

/// Each way to name the output, with the file that it gives.
const OUTPUTS: [(&str, &str); 2] = [
    ("-o ship.glb", "ship.glb"),
    ("-O out", "out/PVSC901_Avocet.glb"),
];

#[track_caller]
fn assert_replaces_only_by_force(scratch: &Scratch, status: i32) {
    for (option, file) in OUTPUTS {
        let line = format!("export-ship game {SHIP} {option}");
        scratch.write(file, "earlier");

        let ran = scratch.run(&line, status);
        ran.says("not replaced").says("--force");
        assert_eq!(scratch.read(file), b"earlier", "{option}");

        scratch.run(&format!("{line} --force"), status);
        assert!(scratch.read(file).starts_with(b"glTF"), "{option}");
    }
}

#[test]
fn a_whole_ship_replaces_an_earlier_file() {
    let scratch = install("current");

    for (option, file) in OUTPUTS {
        scratch.write(file, "earlier");

        scratch.ok(&format!("export-ship game {SHIP} {option}"));

        assert!(scratch.read(file).starts_with(b"glTF"), "{option}");
    }
}

#[test]
fn a_ship_that_lacks_parts_replaces_nothing() {
    assert_replaces_only_by_force(&install("gaps"), 1);
}

#[test]
fn a_ship_with_a_missing_volume_replaces_nothing() {
    let mut files = files_of("xml");
    let path = path_in(&files, "Director.geometry");
    let geometry = files.remove(&path).unwrap();
    let scratch = install_of(&files);
    Index::empty().with(path, geometry).save(&scratch, "b");
    scratch.ok(&format!("export-ship game {SHIP} -o -"));

    scratch.remove("game/b.pkg");

    assert_replaces_only_by_force(&scratch, 2);
}

#[test]
fn a_ship_from_a_source_with_a_damaged_index_replaces_nothing() {
    let scratch = install_of(&files_of("xml"));
    Index::of(["other"]).save(&scratch, "b");
    scratch.edit("game/b.idx", |index| index.truncate(40));

    assert_replaces_only_by_force(&scratch, 2);
}

#[test]
fn an_incomplete_loose_model_replaces_nothing() {
    let scratch = Scratch::with("ships/mod/new");
    scratch.remove("new/Steel_a.dds");
    scratch.write("gun.glb", "earlier");

    scratch.run("convert new/VGM902_Twin.model -o gun.glb", 1);

    assert_eq!(scratch.read("gun.glb"), b"earlier");
}

#[cfg(unix)]
#[test]
fn a_loose_model_does_not_replace_its_own_files() {
    let scratch = Scratch::with("ships/mod/new");
    let texture = scratch.read("new/Steel_a.dds");
    std::os::unix::fs::symlink("new/Steel_a.dds", scratch.path("gun.glb")).unwrap();

    let ran = scratch.run("convert new/VGM902_Twin.model -o gun.glb --force", 2);

    ran.says("an input of this run");
    assert_eq!(scratch.read("new/Steel_a.dds"), texture);
}
