//! `depack ls --tree`

use std::io;
use std::ops::Range;

use anyhow::Result;

use super::outline::Units;
use super::pages::Listing;
use crate::cli::write::{Ending, Lines};
use crate::ops::outline::{Item, Totals};
use crate::util::text::counted;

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

/// What a tree is drawn from: paths in order, and the text that follows each folder's name.
struct Tree<'a> {
    paths: Vec<Vec<u8>>,
    /// Given the positions of the paths under a folder.
    folder_label: &'a dyn Fn(Range<usize>) -> String,
}

pub fn print(listing: Listing<'_>) -> Result<()> {
    let tree = Tree {
        paths: listing.entries().map(|entry| entry.path_bytes()).collect(),
        folder_label: &|_| String::new(),
    };
    tree.print()
}

/// Draws each folder with its count of files and its size.
pub fn print_outline(items: &[Item<'_>], units: Units) -> Result<()> {
    let tree = Tree {
        paths: items.iter().map(|item| item.path.clone()).collect(),
        folder_label: &|positions| label(Totals::of(&items[positions]), units),
    };
    tree.print()
}

fn label(totals: Totals, units: Units) -> String {
    let files = counted(totals.files, "file");
    match (totals.size, units) {
        (None, _) => format!("  ({files})"),
        (Some(size), Units::Bytes) => format!("  ({files}, {size} B)"),
        (size, Units::Human) => format!("  ({files}, {})", units.show(size)),
    }
}

impl Tree<'_> {
    fn print(&self) -> Result<()> {
        let mut lines = Lines::new(Ending::Newline);
        self.draw_folder(0..self.paths.len(), 0, "", &mut lines)?;
        Ok(lines.finish()?)
    }

    /// Draws the paths of one folder, whose own path is their first `folder_length` bytes.
    fn draw_folder(
        &self,
        positions: Range<usize>,
        folder_length: usize,
        margin: &str,
        lines: &mut Lines,
    ) -> io::Result<()> {
        let same_child =
            |a: &Vec<u8>, b: &Vec<u8>| name_at(a, folder_length) == name_at(b, folder_length);

        let mut start = positions.start;
        for child in self.paths[positions.clone()].chunk_by(same_child) {
            let inside = start..start + child.len();
            start = inside.end;

            let strokes = if folder_length == 0 {
                AT_THE_TOP
            } else if inside.end < positions.end {
                BEFORE_A_SIBLING
            } else {
                LAST_IN_FOLDER
            };
            let prefix = format!("{margin}{}", strokes.branch);
            let name = name_at(&child[0], folder_length);
            if !name.ends_with(b"/") {
                lines.write(&prefix, name)?;
                continue;
            }

            let label = (self.folder_label)(inside.clone());
            lines.write(&prefix, &[name, label.as_bytes()].concat())?;

            let length = folder_length + name.len();
            let is_summed_up = matches!(child, [only] if only.len() == length);
            if !is_summed_up {
                let margin = format!("{margin}{}", strokes.below);
                self.draw_folder(inside, length, &margin, lines)?;
            }
        }
        Ok(())
    }
}

/// The name that begins at `start`, with its slash if it is a folder's.
fn name_at(path: &[u8], start: usize) -> &[u8] {
    let mut names = path[start..].split_inclusive(|&byte| byte == b'/');
    names.next().unwrap_or_default()
}
