//! Runs the `console` examples of the README and of docs/, each page in a scratch folder of its own.
//!
//! In expected output, `[..]` stands for any text and a line of `...` for any lines. In place of
//! `mspaint FILE`, the test paints that picture red.

use std::path::Path;

use crate::support::picture::Picture;
use crate::support::{Scratch, Tree, tree_of};

struct Example<'a> {
    command: &'a str,
    output: &'a str,
}

#[test]
fn the_examples_give_the_output_that_they_show() {
    let mut checked = 0;

    for (name, page) in pages() {
        let page = String::from_utf8(page).unwrap();
        let scratch = Scratch::new();
        scratch.copy("demo", "fixtures/demo");

        for example in examples(&page) {
            println!("{name}: {}", example.command);
            let shown = run(&scratch, example.command);
            snapbox::assert_data_eq!(shown.trim_end(), example.output.trim_end());
            checked += 1;
        }
    }

    assert!(checked > 20);
}

fn pages() -> Tree {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = std::fs::read(root.join("README.md")).unwrap();

    let mut pages = tree_of(&root.join("docs"));
    pages.retain(|name, _| name.ends_with(".md"));
    pages.insert("README.md".into(), readme);
    pages
}

fn examples(page: &str) -> Vec<Example<'_>> {
    let mut examples = Vec::new();
    for from_block_on in page.split("```console").skip(1) {
        let (block, _) = from_block_on.split_once("```").unwrap();
        for text in block.split("\n$ ").skip(1) {
            let (command, output) = text.split_once('\n').unwrap_or((text, ""));
            examples.push(Example { command, output });
        }
    }
    examples
}

/// What a terminal would show.
fn run(scratch: &Scratch, command: &str) -> String {
    if let Some(picture) = command.strip_prefix("mspaint ") {
        scratch.edit(&picture.replace('\\', "/"), |file| {
            *file = Picture::from_png(file).filled([255, 0, 0, 255]).to_png();
        });
        return String::new();
    }
    let line = command
        .strip_prefix("depack ")
        .expect("examples that need other programs belong in `bash` blocks");

    let shown = if let Some((line, file)) = line.split_once(" > ") {
        let output = scratch.command(line).output().unwrap();
        scratch.write(file, output.stdout);
        output.stderr
    } else {
        let output = scratch.command(line).output().unwrap();
        [output.stdout, output.stderr].concat()
    };
    String::from_utf8(shown).unwrap()
}
