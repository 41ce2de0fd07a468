//! `snapshot`, and the commands that read what it wrote.

use crate::support::Scratch;
use crate::support::index::Index;

fn demo() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("releases/1.0.0/demo", "game");
    scratch
}

#[test]
fn it_holds_the_listing_the_game_data_and_every_language() {
    let scratch = demo();

    scratch.ok("snapshot game now.vpk").never_says("warning");

    scratch.ok("ls now.vpk").prints(&[
        "content/GameParams.data",
        "listing.jsonl",
        "res/texts/en/LC_MESSAGES/global.mo",
        "res/texts/ru/LC_MESSAGES/global.mo",
    ]);
    let listing = scratch.ok("cat now.vpk listing.jsonl").json_lines();
    assert_eq!(listing, scratch.ok("ls game --json").json_lines());
    assert_eq!(
        scratch.ok("params now.vpk").stdout,
        scratch.ok("params game").stdout
    );
    scratch.ok("extract now.vpk -O out");
    assert_eq!(
        scratch.tree("out/res/texts"),
        scratch.tree("game/bin/1002/res/texts")
    );
}

#[test]
fn it_stands_for_a_build_that_is_gone() {
    let scratch = demo();
    let forwards = scratch.run("diff game game --old-build 1001 --json", 1);
    let backwards = scratch.run("diff game game --build 1001 --json", 1);
    scratch.ok("snapshot game old.vpk --build 1001");
    scratch.rename("game/bin/1001", "gone");

    assert_eq!(
        scratch.run("diff old.vpk game --json", 1).stdout,
        forwards.stdout
    );
    assert_eq!(
        scratch.run("diff game old.vpk --json", 1).stdout,
        backwards.stdout
    );
    scratch.ok("extract game content/ships --changed-since old.vpk -O out");
    assert_eq!(
        scratch.files("out/content/ships"),
        ["petrel/sensors.xml", "tern/sensors.xml"]
    );
}

#[test]
fn an_ordinary_archive_with_the_same_files_is_no_snapshot() {
    let scratch = demo();
    scratch.ok("snapshot game now.vpk");
    scratch.ok("extract now.vpk -O out");
    scratch.ok("pack out ordinary.vpk");

    scratch.ok("diff now.vpk game");
    let changes = scratch.run("diff ordinary.vpk game listing.jsonl", 1);
    changes.prints(&["D\tlisting.jsonl"]);
}

#[test]
fn a_damaged_source_leaves_the_earlier_snapshot() {
    let scratch = demo();
    scratch.write("old.vpk", "earlier");
    scratch.edit("game/bin/1002/idx/gui.idx", |index| index.truncate(100));

    scratch.run("snapshot game old.vpk", 2).says("gui.idx");

    assert_eq!(scratch.read("old.vpk"), b"earlier");
}

#[test]
fn damaged_game_data_is_not_saved() {
    let index = Index::of(["content/GameParams.data"]).with_first_file_damaged();
    let scratch = index.install();

    scratch
        .run("snapshot game old.vpk", 2)
        .says("GameParams.data");

    assert!(!scratch.exists("old.vpk"));
}

#[test]
fn a_damaged_listing_is_an_error() {
    const FIRST_BLOCK: usize = 4096;
    let scratch = Scratch::new();
    scratch.write("mod/a.txt", "a");
    scratch.ok("pack mod mod.vpk");
    scratch
        .ok("snapshot mod.vpk old.vpk")
        .says("no game data")
        .says("no texts");
    scratch.flip_bit("old.vpk", FIRST_BLOCK + 20);

    scratch.run("diff old.vpk mod.vpk", 2).says("listing.jsonl");
}

#[test]
fn it_refuses_an_input_another_extension_and_a_snapshot() {
    let scratch = demo();
    scratch.ok("pack game/bin/1002/res mod.vpk");
    scratch.ok("snapshot game now.vpk");
    let before = scratch.tree(".");

    scratch.run("snapshot mod.vpk mod.vpk", 2).says("an input");
    scratch
        .run("snapshot game now.idx", 2)
        .says("must end in .vpk");
    scratch
        .run("snapshot now.vpk again.vpk", 2)
        .says("a snapshot already");

    assert_eq!(scratch.tree("."), before);
}
