//! Renders a listing on all threads, and prints it in order.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use anyhow::Result;

use crate::archive::{Archive, Entry};
use crate::cli::write::pages::print_pages;
use crate::util::parallel::Threads;

/// The files to list.
#[derive(Clone, Copy)]
pub enum Listing<'a> {
    /// The whole archive. The thread that renders a page also creates its entries.
    Everything(&'a Archive),
    Selected(&'a [Entry<'a>]),
}

impl<'a> Listing<'a> {
    /// Returns the files in order.
    pub fn entries(self) -> impl Iterator<Item = Entry<'a>> {
        (0..self.len()).map(move |row| self.entry(row))
    }

    fn len(self) -> usize {
        match self {
            Self::Everything(archive) => archive.entries().len(),
            Self::Selected(entries) => entries.len(),
        }
    }

    fn entry(self, row: usize) -> Entry<'a> {
        match self {
            Self::Everything(archive) => archive.entry(row),
            Self::Selected(entries) => entries[row].clone(),
        }
    }

    fn page(self, rows: Range<usize>) -> Cow<'a, [Entry<'a>]> {
        match self {
            Self::Everything(archive) => rows.map(|row| archive.entry(row)).collect(),
            Self::Selected(entries) => Cow::Borrowed(&entries[rows]),
        }
    }

    fn threads(self) -> Threads {
        match self.entries().next() {
            Some(first) => first.archive.threads,
            None => Threads::ONE,
        }
    }
}

/// Prints what `render` writes for each entry, given its path.
pub fn print_rows(
    listing: Listing<'_>,
    render: impl Fn(&Entry<'_>, &[u8], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    print(listing, |page, out| {
        Entry::for_each_path(page, |entry, path| render(entry, path, out))
    })
}

/// Prints what `render` writes for each page of entries.
pub fn print(
    listing: Listing<'_>,
    render: impl Fn(&[Entry<'_>], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    print_pages(listing.len(), listing.threads(), &|rows, out| {
        render(&listing.page(rows), out)
    })
}
