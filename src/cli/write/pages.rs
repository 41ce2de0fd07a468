//! Renders rows of text on all threads, and prints them in order.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Mutex;

use anyhow::Result;

use super::stdout;
use crate::util::parallel::{Threads, lock};

const PAGE_ROWS: usize = 1024;
/// About the length of one of the game's paths.
const ROW_SIZE: usize = 128;
const PAGE_SIZE: usize = PAGE_ROWS * ROW_SIZE;
/// How many rendered pages may wait to be printed: for each thread, and in total.
const PAGES_PER_THREAD: usize = 4;
const MAX_PAGES: usize = 64;

/// Appends the text of a range of rows.
type Render<'a> = dyn Fn(Range<usize>, &mut Vec<u8>) -> io::Result<()> + Sync + 'a;

/// Prints what `render` writes for each page of rows.
pub fn print_pages(row_count: usize, threads: Threads, render: &Render<'_>) -> Result<()> {
    let first_rows: Vec<_> = (0..row_count).step_by(PAGE_ROWS).collect();
    // Buffers are used again, because fresh memory costs more than the text that fills it.
    let spare_buffers = Mutex::new(Vec::new());

    let render_page = |&first: &usize| -> io::Result<Vec<u8>> {
        let spare = lock(&spare_buffers).pop();
        let mut text = spare.unwrap_or_else(|| Vec::with_capacity(PAGE_SIZE));
        render(first..row_count.min(first + PAGE_ROWS), &mut text)?;
        Ok(text)
    };

    let mut out = stdout();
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
