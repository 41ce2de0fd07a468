//! The modes of `extract`: `--changed-since`, `--update` and `--tar`.

use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::index::Index;
use crate::support::{MIB, Scratch, Tree, noise, tar_members};

#[test]
fn changed_since_takes_the_added_and_the_modified() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    scratch.ok("extract demo --changed-since demo --old-build 1001 --exclude '*.data' -O out");

    let expected = [
        "content/ships/petrel/sensors.xml",
        "content/ships/tern/sensors.xml",
    ];
    assert_eq!(scratch.files("out"), expected);
}

#[test]
fn nothing_has_changed_since_the_same_build() {
    let ran = Scratch::with("releases/1.0.0/demo")
        .ok("extract demo --changed-since demo --build 1002 --old-build 1002 -O none");

    ran.says("extracted 0 files");
}

#[test]
fn update_repairs_what_is_wrong_and_touches_nothing_else() {
    let long_ago = UNIX_EPOCH + Duration::from_secs(1 << 30);
    let untouched = "out/data/long/log.txt";

    for layout in ["current", "plain"] {
        let scratch = Scratch::with(&format!("archives/{layout}"));
        scratch.ok(&format!("extract {layout} -O out"));
        scratch.write("out/mine", "kept");
        let before = scratch.tree("out");
        scratch.flip_bit("out/noise.bin", 7);
        scratch.remove("out/data/empty.dat");
        for path in ["out/noise.bin", untouched] {
            let file = File::options().write(true).open(scratch.path(path));
            file.unwrap().set_modified(long_ago).unwrap();
        }

        let dry_run = scratch.ok(&format!("extract {layout} -O out --update --dry-run"));
        let update = scratch.ok(&format!("extract {layout} -O out --update"));

        dry_run.prints(&["data/empty.dat", "noise.bin"]);
        update.says("extracted 2 files").says("2 unchanged");
        assert!(scratch.tree("out") == before);
        let metadata = scratch.path(untouched).metadata().unwrap();
        assert_eq!(metadata.modified().unwrap(), long_ago);
    }
}

#[test]
fn a_tar_is_in_path_order_and_the_same_every_time() {
    let files = Tree::from([
        ("A".into(), vec![1]),
        ("a".into(), vec![]),
        ("big".into(), noise(2 * MIB)),
        // These fill a tar header's room for a name, and overflow it.
        ("n".repeat(100), vec![2; 512]),
        (format!("{}/Größe.txt", "папка".repeat(20)), vec![3]),
    ]);
    let mut index = Index::of(["bad"]).with_first_file_damaged();
    for (path, content) in files.iter().rev() {
        index = index.with(path, content);
    }
    let scratch = index.install();

    let to_file = scratch.run("extract game --tar out.tar -j 1", 2);
    let to_pipe = scratch.run("extract game --tar - -j 64", 2);

    to_file.says("bad: damaged");
    assert!(to_pipe.bytes == scratch.read("out.tar"));
    assert!(tar_members(&to_pipe.bytes) == Vec::from_iter(files));
}

#[test]
fn a_tar_cannot_be_updated() {
    let scratch = Index::of(["a"]).install();

    scratch.run("extract game --tar out.tar --update", 2);

    assert!(!scratch.exists("out.tar"));
}

#[test]
fn a_tar_is_the_same_on_any_number_of_threads() {
    let large = noise(1000).repeat(18_000);
    let index = Index::empty()
        .with("a", &large)
        .with("b", &large[..3 * MIB]);
    let scratch = index.with("c", "small").install();

    for threads in [1, 2, 32] {
        scratch.ok(&format!("extract game --tar out.tar -j {threads}"));

        let members = tar_members(&scratch.read("out.tar"));
        let contents: Vec<_> = members.iter().map(|(_, content)| &content[..]).collect();
        assert!(contents == [&large[..], &large[..3 * MIB], b"small"]);
    }
}

#[test]
fn cat_says_that_it_expands_no_globs() {
    let scratch = Index::empty().with("a.xml", "a").with("[b]", "b").install();

    scratch
        .run("cat game '*.xml'", 1)
        .says("globs are not expanded");
    scratch.ok("cat game '[b]'");
}

#[test]
fn the_output_folder_may_be_named_as_other_tools_name_it() {
    for flag in ["-O", "-o", "--output", "--output-dir"] {
        let scratch = Index::of(["gui/a"]).install();

        scratch.ok(&format!("extract game {flag} out"));

        assert_eq!(scratch.read("out/gui/a"), b"gui/a");
    }
}
