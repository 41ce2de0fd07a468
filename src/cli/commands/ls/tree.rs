//! Draws a listing as a tree, for `depack ls --tree`.

use std::io;
use std::ops::Range;

use anyhow::Result;

use super::outline::Units;
use super::pages::Listing;
use crate::cli::write::{RecordWriter, Terminator};
use crate::ops::outline::{FileTotals, OutlineItem};
use crate::util::text::pluralize;

/// The lines that are drawn in front of a name, and in front of everything under it.
struct Connector {
    branch: &'static str,
    below: &'static str,
}

const TOP_LEVEL: Connector = Connector {
    branch: "",
    below: "",
};
const MIDDLE_CHILD: Connector = Connector {
    branch: "├── ",
    below: "│   ",
};
const LAST_CHILD: Connector = Connector {
    branch: "└── ",
    below: "    ",
};

/// The sorted paths to draw.
struct Tree<'a> {
    paths: Vec<Vec<u8>>,
    /// Returns the text after a folder's name, given the positions of the paths under it.
    folder_label: &'a dyn Fn(Range<usize>) -> String,
}

/// Draws the files and their folders.
pub fn print(listing: Listing<'_>) -> Result<()> {
    let tree = Tree {
        paths: listing.entries().map(|entry| entry.path_bytes()).collect(),
        folder_label: &|_| String::new(),
    };
    tree.print()
}

/// Draws each folder with its count of files and its size.
pub fn print_outline(items: &[OutlineItem<'_>], units: Units) -> Result<()> {
    let tree = Tree {
        paths: items.iter().map(|item| item.path.clone()).collect(),
        folder_label: &|positions| label(FileTotals::from_items(&items[positions]), units),
    };
    tree.print()
}

fn label(totals: FileTotals, units: Units) -> String {
    let files = pluralize(totals.files, "file");
    match (totals.size, units) {
        (None, _) => format!("  ({files})"),
        (Some(size), Units::Bytes) => format!("  ({files}, {size} B)"),
        (size, Units::Human) => format!("  ({files}, {})", units.format(size)),
    }
}

impl Tree<'_> {
    fn print(&self) -> Result<()> {
        let mut lines = RecordWriter::new(Terminator::Newline);
        self.draw_folder(0..self.paths.len(), 0, "", &mut lines)?;
        Ok(lines.finish()?)
    }

    /// Draws the paths of one folder, whose own path is their first `folder_length` bytes.
    fn draw_folder(
        &self,
        positions: Range<usize>,
        folder_length: usize,
        indent: &str,
        lines: &mut RecordWriter,
    ) -> io::Result<()> {
        let same_child =
            |a: &Vec<u8>, b: &Vec<u8>| name_at(a, folder_length) == name_at(b, folder_length);

        let mut start = positions.start;
        for child in self.paths[positions.clone()].chunk_by(same_child) {
            let inside = start..start + child.len();
            start = inside.end;

            let connector = if folder_length == 0 {
                TOP_LEVEL
            } else if inside.end < positions.end {
                MIDDLE_CHILD
            } else {
                LAST_CHILD
            };
            let prefix = format!("{indent}{}", connector.branch);
            let name = name_at(&child[0], folder_length);
            if !name.ends_with(b"/") {
                lines.write(&prefix, name)?;
                continue;
            }

            let label = (self.folder_label)(inside.clone());
            lines.write(&prefix, &[name, label.as_bytes()].concat())?;

            let length = folder_length + name.len();
            let is_collapsed = matches!(child, [only] if only.len() == length);
            if !is_collapsed {
                let indent = format!("{indent}{}", connector.below);
                self.draw_folder(inside, length, &indent, lines)?;
            }
        }
        Ok(())
    }
}

/// Returns the name that begins at `start`, with its slash if it is a folder.
fn name_at(path: &[u8], start: usize) -> &[u8] {
    let mut names = path[start..].split_inclusive(|&byte| byte == b'/');
    names.next().unwrap_or_default()
}
