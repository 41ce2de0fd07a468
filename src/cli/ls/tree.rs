//! `depack ls --tree`

use std::io;

use anyhow::Result;

use super::pages::Listing;
use crate::cli::output::{Ending, Lines};

/// What is drawn in front of a name, and in front of all that lies under it.
struct Strokes {
    branch: &'static str,
    below: &'static str,
}

const AT_THE_TOP: Strokes = Strokes {
    branch: "",
    below: "",
};
const BEFORE_A_SIBLING: Strokes = Strokes {
    branch: "├── ",
    below: "│   ",
};
const LAST_IN_FOLDER: Strokes = Strokes {
    branch: "└── ",
    below: "    ",
};

pub fn print(listing: Listing<'_>) -> Result<()> {
    let paths: Vec<_> = listing.entries().map(|entry| entry.path_bytes()).collect();
    let mut lines = Lines::new(Ending::Newline);
    draw_folder(&paths, 0, "", &mut lines)?;
    Ok(lines.finish()?)
}

/// Draws the sorted paths of one folder, whose own path is their first `folder_length` bytes.
fn draw_folder(
    paths: &[Vec<u8>],
    folder_length: usize,
    margin: &str,
    lines: &mut Lines,
) -> io::Result<()> {
    let same_child =
        |a: &Vec<u8>, b: &Vec<u8>| name_at(a, folder_length) == name_at(b, folder_length);
    let mut children = paths.chunk_by(same_child).peekable();

    while let Some(child) = children.next() {
        let strokes = if folder_length == 0 {
            AT_THE_TOP
        } else if children.peek().is_some() {
            BEFORE_A_SIBLING
        } else {
            LAST_IN_FOLDER
        };
        let name = name_at(&child[0], folder_length);
        lines.write(&format!("{margin}{}", strokes.branch), name)?;

        if name.ends_with(b"/") {
            let margin = format!("{margin}{}", strokes.below);
            draw_folder(child, folder_length + name.len(), &margin, lines)?;
        }
    }
    Ok(())
}

/// The name that begins at `start`, with its slash if it is a folder's.
fn name_at(path: &[u8], start: usize) -> &[u8] {
    let mut names = path[start..].split_inclusive(|&byte| byte == b'/');
    names.next().unwrap_or_default()
}
