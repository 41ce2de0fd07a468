//! Renders a listing on all threads, and prints it in order.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;

use anyhow::Result;

use crate::archive::{Archive, Entry};
use crate::cli::write::stdout;
use crate::util::parallel::{Threads, lock};

const PAGE_ROWS: usize = 1024;
/// About the length of one of the game's paths.
const ROW_SIZE: usize = 128;
const PAGE_SIZE: usize = PAGE_ROWS * ROW_SIZE;
/// How many rendered pages may wait to be printed: for each thread, and in total.
const PAGES_PER_THREAD: usize = 4;
const MAX_PAGES: usize = 64;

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
    let row_count = listing.len();
    let first_rows: Vec<_> = (0..row_count).step_by(PAGE_ROWS).collect();
    // Buffers are used again, because fresh memory costs more than the text that fills it.
    let spare_buffers = Mutex::new(Vec::new());

    let render_page = |&first: &usize| -> io::Result<Vec<u8>> {
        let spare = lock(&spare_buffers).pop();
        let mut text = spare.unwrap_or_else(|| Vec::with_capacity(PAGE_SIZE));
        let rows = first..row_count.min(first + PAGE_ROWS);
        render(&listing.page(rows), &mut text)?;
        Ok(text)
    };

    let mut out = stdout();
    let threads = listing.threads();
    let max_pending_pages = MAX_PAGES.min(threads.count() * PAGES_PER_THREAD);
    threads
        .in_order(&first_rows, |_| 1)
        .with_batch_weight(1)
        .with_budget(max_pending_pages as u64)
        .run(render_page, |_, text| {
            let mut text = text?;
            out.write_all(&text)?;
            text.clear();
            lock(&spare_buffers).push(text);
            Ok(())
        })?;
    Ok(out.flush()?)
}
