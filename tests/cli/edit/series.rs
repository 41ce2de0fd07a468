//! Any series of edits gives what the same series gives on a folder.

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::support::{Scratch, Tree, noise, seeded};

/// Few, so that edits often meet the same file.
const PATHS: [&str; 6] = ["a", "b.txt", "gui/a", "gui/é.txt", "gui/deep/c", "z/d.txt"];
const FLAGS: [&str; 5] = [
    "--vpk-version 1",
    "--codec lz4 --mangle",
    "--codec zstd",
    "--codec brotli",
    "--codec none",
];

#[derive(Debug, Clone)]
struct Step {
    /// One of the files that are there. With `whole_folder`, its outermost folder.
    remove: Option<Index>,
    whole_folder: bool,
    add: Tree,
    encryption: Encryption,
}

#[derive(Debug, Clone, Copy)]
enum Encryption {
    Same,
    New,
    Off,
}

fn files() -> impl Strategy<Value = Tree> {
    let content = prop_oneof![
        select(vec![0, 1, 4095, 4096, 4097]).prop_map(noise),
        ("[a-z]{1,9}", 1..2000_usize).prop_map(|(word, count)| word.repeat(count).into_bytes()),
    ];
    btree_map(select(&PATHS).prop_map(String::from), content, 0..4)
}

prop_compose! {
    fn step(encryptions: &'static [Encryption])(
        remove in any::<Option<Index>>(),
        whole_folder in any::<bool>(),
        add in files(),
        encryption in select(encryptions),
    ) -> Step {
        Step { remove, whole_folder, add, encryption }
    }
}

fn save(scratch: &Scratch, folder: &str, files: &Tree) {
    std::fs::create_dir_all(scratch.path(folder)).unwrap();
    for (path, content) in files {
        scratch.write(&format!("{folder}/{path}"), content);
    }
}

/// Removes from `folder` what the step asks for, and returns the pattern for that.
fn remove_from_folder(scratch: &Scratch, step: &Step) -> Option<String> {
    let present = scratch.files("folder");
    if present.is_empty() {
        return None;
    }
    let file = step.remove?.get(&present);
    match file.split_once('/') {
        Some((outermost, _)) if step.whole_folder => {
            std::fs::remove_dir_all(scratch.path(&format!("folder/{outermost}"))).unwrap();
            Some(outermost.to_owned())
        }
        _ => {
            std::fs::remove_file(scratch.path(&format!("folder/{file}"))).unwrap();
            Some(file.clone())
        }
    }
}

fn compare(flags: &str, first: &Tree, steps: &[Step]) {
    let scratch = Scratch::new();
    save(&scratch, "folder", first);
    scratch.ok(&format!("pack folder a.vpk {flags}"));
    let mut key = String::new();

    for (number, step) in steps.iter().enumerate() {
        let mut line = format!("edit a.vpk {key} --force --add add{number}");
        if let Some(pattern) = remove_from_folder(&scratch, step) {
            line += &format!(" --remove {pattern}");
        }
        save(&scratch, "folder", &step.add);
        save(&scratch, &format!("add{number}"), &step.add);
        match step.encryption {
            Encryption::Same => {}
            Encryption::New => {
                scratch.write(&format!("key{number}"), format!("anchor {number}"));
                line += &format!(" --new-passphrase-file key{number}");
                key = format!("--passphrase-file key{number}");
            }
            Encryption::Off => {
                line += " --decrypt";
                key.clear();
            }
        }

        scratch.ok(&line).never_says("warning");

        let out = format!("out{number}");
        scratch
            .ok(&format!("extract a.vpk -O {out} {key}"))
            .never_says("not encrypted");
        assert!(scratch.tree(&out) == scratch.tree("folder"), "after {line}");
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn a_series_of_edits_gives_what_it_gives_on_a_folder(
        flags in select(&FLAGS),
        first in files(),
        steps in vec(step(&[Encryption::Same]), 1..6),
    ) {
        compare(flags, &first, &steps);
    }
}

proptest! {
    // Deriving keys is slow, so these are few, and of the version with fewer rounds.
    #![proptest_config(seeded(2))]

    #[test]
    fn so_does_a_series_that_changes_the_encryption(
        first in files(),
        encrypt in step(&[Encryption::New]),
        mut steps in vec(step(&[Encryption::Same, Encryption::New, Encryption::Off]), 3),
    ) {
        steps.insert(0, encrypt);
        compare("--vpk-version 1", &first, &steps);
    }
}
