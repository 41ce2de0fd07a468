//! `depack ls --tree`

use std::io;

use super::output::Lines;
use crate::archive::Entry;

pub fn print(entries: &[Entry<'_>]) -> io::Result<()> {
    let paths: Vec<_> = entries.iter().map(Entry::path_bytes).collect();
    let mut lines = Lines::new(false);
    level(&paths, 0, None, &mut lines)?;
    lines.finish()
}

/// Draws sorted paths that share their first `shared` bytes. The top level has no margin.
fn level(
    paths: &[Vec<u8>],
    shared: usize,
    margin: Option<&str>,
    lines: &mut Lines,
) -> io::Result<()> {
    let mut groups = paths
        .chunk_by(|a, b| first_name(&a[shared..]) == first_name(&b[shared..]))
        .peekable();
    while let Some(group) = groups.next() {
        let (branch, below) = match (margin, groups.peek()) {
            (None, _) => ("", ""),
            (_, Some(_)) => ("├── ", "│   "),
            (_, None) => ("└── ", "    "),
        };
        let (name, margin) = (first_name(&group[0][shared..]), margin.unwrap_or_default());
        lines.write(&format!("{margin}{branch}"), name)?;
        if name.ends_with(b"/") {
            level(
                group,
                shared + name.len(),
                Some(&format!("{margin}{below}")),
                lines,
            )?;
        }
    }
    Ok(())
}

/// With its slash, if it is a folder's.
fn first_name(path: &[u8]) -> &[u8] {
    path.split_inclusive(|&byte| byte == b'/')
        .next()
        .unwrap_or_default()
}
