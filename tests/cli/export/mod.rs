//! `export-ship`, and `convert` of a mod's model, on the ships in `fixtures/ships`.

mod bones;
mod choosing;
mod choosing_skins;
mod expected;
mod faults;
mod loose;
mod materials;
mod modded;
mod new_mod;
mod paint;
mod parts;
mod replacing;
mod scene;
mod ship_files;
mod skins;

use crate::support::index::Index;
use crate::support::{Ran, Scratch, Tree};
use scene::Scene;

const SHIP: &str = "PVSC901_Avocet";
const SISTER: &str = "PVSC902_Recurva";

/// The same ships, in each way that the game has stored its models.
const INSTALLS: [&str; 5] = ["current", "ports", "xml", "xml-ports", "xml-old"];

/// A scratch folder with one of the installs as `game`.
fn install(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(&format!("ships/{name}"), "game");
    scratch
}

/// What an install holds, to be changed and given to `install_of`.
fn files_of(name: &str) -> Tree {
    let scratch = install(name);
    scratch.ok("extract game -O files");
    scratch.tree("files")
}

/// An install without texts.
fn install_of(files: &Tree) -> Scratch {
    let mut index = Index::empty();
    for (path, content) in files {
        index = index.with(path, content);
    }
    index.install()
}

/// The one path that ends so.
#[track_caller]
fn path_in(files: &Tree, ending: &str) -> String {
    let paths: Vec<_> = files.keys().filter(|path| path.ends_with(ending)).collect();
    assert_eq!(paths.len(), 1, "paths that end in {ending}");
    paths[0].clone()
}

struct Export {
    ran: Ran,
    scene: Scene,
}

#[track_caller]
fn export_from(scratch: &Scratch, options: &str) -> Export {
    export_with_status(scratch, options, 0)
}

#[track_caller]
fn export_with_status(scratch: &Scratch, options: &str, status: i32) -> Export {
    let ran = scratch.run(
        &format!("export-ship game {SHIP} -o ship.glb {options}"),
        status,
    );
    let scene = Scene::parse(&scratch.read("ship.glb"));
    Export { ran, scene }
}

/// Exports from an install that lacks nothing.
#[track_caller]
fn export(name: &str, options: &str) -> Scene {
    let Export { ran, scene } = export_from(&install(name), options);
    ran.never_says("warning");
    scene
}
