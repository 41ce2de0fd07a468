//! Draws the bar charts of `depack info`, which show what takes up the space.

use std::io::{self, Write};

use indicatif::HumanBytes;

use crate::ops::survey::FileGroup;
use crate::util::text::{Escaped, pluralize};

const BAR_WIDTH: u128 = 30;
/// How many groups get a bar of their own. The rest share one.
const MAX_BARS: usize = 10;

/// One row of a chart.
struct Bar {
    label: String,
    files: usize,
    size: u64,
}

fn bars(groups: &[FileGroup], unnamed: &str) -> Vec<Bar> {
    let (shown, rest) = groups.split_at(groups.len().min(MAX_BARS));

    let mut bars = Vec::new();
    for group in shown {
        let name = if group.name.is_empty() {
            unnamed
        } else {
            &group.name
        };
        bars.push(Bar {
            label: Escaped(name.as_bytes()).to_string(),
            files: group.files,
            size: group.size,
        });
    }
    if !rest.is_empty() {
        let sizes = rest.iter().map(|group| group.size);
        bars.push(Bar {
            label: format!("({} more)", rest.len()),
            files: rest.iter().map(|group| group.files).sum(),
            size: sizes.fold(0, u64::saturating_add),
        });
    }
    bars
}

/// Prints a chart of `groups`. `unnamed` is the label of the group whose name is empty.
pub fn print(
    title: &str,
    groups: &[FileGroup],
    unnamed: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    let bars = bars(groups, unnamed);
    if bars.is_empty() {
        return Ok(());
    }
    // At least 1, so that a chart of empty files does not divide by zero.
    let largest = bars.iter().map(|bar| bar.size).fold(1, u64::max);
    let label_widths = bars.iter().map(|bar| bar.label.chars().count());
    let width = label_widths.fold(0, usize::max);

    writeln!(out, "\n{title}")?;
    for bar in bars {
        let label = &bar.label;
        let size = HumanBytes(bar.size).to_string();
        let files = pluralize(bar.files, "file");
        let length = (u128::from(bar.size) * BAR_WIDTH).div_ceil(largest.into());
        let blocks = "█".repeat(length as usize);
        writeln!(out, "  {label:width$}  {size:>10}  {files:>12}  {blocks}")?;
    }
    Ok(())
}
