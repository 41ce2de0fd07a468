//! Renders a listing on all threads, and prints it in order.

use std::io::{self, Write};

use anyhow::Result;

use crate::archive::Entry;
use crate::cli::output::stdout;

const PAGE_ROWS: usize = 512;
/// About the length of one of the game's paths.
const ROW_SIZE: usize = 128;
/// How much text may wait for its turn.
const WAITING: u64 = 3 << 20;

/// Prints what `render` writes for each entry, given its path.
pub fn print_rows(
    entries: &[Entry<'_>],
    render: impl Fn(&Entry<'_>, &[u8], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    print(entries, |page, out| {
        Entry::for_each_path(page, |entry, path| render(entry, path, out))
    })
}

/// Prints what `render` writes for each page of entries.
pub fn print(
    entries: &[Entry<'_>],
    render: impl Fn(&[Entry<'_>], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> Result<()> {
    let Some(first) = entries.first() else {
        return Ok(());
    };
    let threads = first.archive.threads;
    let pages: Vec<_> = entries.chunks(PAGE_ROWS).collect();
    let render_page = |page: &&[Entry<'_>]| -> io::Result<Vec<u8>> {
        let mut text = Vec::with_capacity(text_size(page));
        render(page, &mut text)?;
        Ok(text)
    };

    let mut out = stdout();
    threads
        .in_order(&pages, |page| text_size(page) as u64)
        .within(WAITING)
        .run(render_page, |_, text| Ok(out.write_all(&text?)?))?;
    Ok(out.flush()?)
}

fn text_size(page: &[Entry<'_>]) -> usize {
    page.len() * ROW_SIZE
}
