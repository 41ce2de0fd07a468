//! Runs the `console` examples of the README and of docs/, each page in a scratch folder of its own.
//!
//! In expected output, `[..]` stands for any text and a line of `...` for any lines.

use std::path::Path;

use crate::support::{Scratch, tree_of};

#[test]
fn the_examples_give_the_output_that_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut pages = tree_of(&root.join("docs"));
    pages.insert(
        "README.md".into(),
        std::fs::read(root.join("README.md")).unwrap(),
    );
    let mut examples = 0;
    for (name, page) in pages.into_iter().filter(|(name, _)| name.ends_with(".md")) {
        let (page, scratch) = (String::from_utf8(page).unwrap(), Scratch::new());
        scratch.copy("demo", "fixtures/demo");
        let blocks = page
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
            println!("{name}: {line}");
            snapbox::assert_data_eq!(run(&scratch, line).trim_end(), expected.trim_end());
            examples += 1;
        }
    }
    assert!(examples > 20);
}

/// What a terminal would show.
fn run(scratch: &Scratch, line: &str) -> String {
    let line = line
        .strip_prefix("depack ")
        .expect("examples that need other programs belong in `bash` blocks");
    let (line, redirect) = line
        .split_once(" > ")
        .map_or((line, None), |(line, file)| (line, Some(file)));
    let mut output = scratch.command(line).output().unwrap();
    if let Some(file) = redirect {
        scratch.write(file, std::mem::take(&mut output.stdout));
    }
    String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
}
