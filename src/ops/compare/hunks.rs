//! Formats the differences between two texts as the hunks of a unified diff.
//!
//! `similar::TextDiff` does the same, but it compiles each of six algorithms many times over,
//! which adds about a minute to the build. This uses one of them, for one type.

use std::ops::Range;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use similar::algorithms::{Capture, Compact, Replace, myers};
use similar::{DiffOp, DiffTag};

/// How long to search for the shortest diff. After that, a longer but correct one is used.
const SEARCH_TIME: Duration = Duration::from_secs(2);

/// Returns a unified diff without its two header lines. Only LF ends a line.
pub fn format(old: &str, new: &str, context_lines: usize) -> String {
    let old: Vec<_> = old.split_inclusive('\n').collect();
    let new: Vec<_> = new.split_inclusive('\n').collect();

    let mut text = String::new();
    for hunk in similar::group_diff_ops(find_edits(&old, &new), context_lines) {
        let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else {
            continue;
        };
        let old_range = format_range(first.old_range().start..last.old_range().end);
        let new_range = format_range(first.new_range().start..last.new_range().end);
        text += &format!("@@ -{old_range} +{new_range} @@\n");

        for edit in &hunk {
            if edit.tag() == DiffTag::Equal {
                push_lines(&mut text, ' ', &old[edit.old_range()]);
            } else {
                push_lines(&mut text, '-', &old[edit.old_range()]);
                push_lines(&mut text, '+', &new[edit.new_range()]);
            }
        }
    }
    text
}

/// Finds the edits that turn `old` into `new`, with Myers' algorithm.
fn find_edits(old: &[&str], new: &[&str]) -> Vec<DiffOp> {
    // Numbers are quicker to compare than lines. A new line is only ever compared with old ones,
    // so all those that `old` lacks can share a number.
    let mut numbers = HashMap::default();
    let old: Vec<usize> = (0..old.len())
        .map(|number| *numbers.entry(old[number]).or_insert(number))
        .collect();
    let new: Vec<usize> = new
        .iter()
        .map(|line| numbers.get(line).copied().unwrap_or(usize::MAX))
        .collect();
    drop(numbers);

    let deadline = Some(Instant::now() + SEARCH_TIME);
    let mut edits = Compact::new(Replace::new(Capture::new()), &old, &new);
    let Ok(()) = myers::diff_deadline(&mut edits, &old, 0..old.len(), &new, 0..new.len(), deadline);
    edits.into_inner().into_inner().into_ops()
}

/// Formats one side of a hunk's header. An empty range names the line before it.
fn format_range(lines: Range<usize>) -> String {
    match lines.len() {
        0 => format!("{},0", lines.start),
        1 => format!("{}", lines.start + 1),
        count => format!("{},{count}", lines.start + 1),
    }
}

fn push_lines(text: &mut String, sign: char, lines: &[&str]) {
    for line in lines {
        text.push(sign);
        text.push_str(line);
        if !line.ends_with('\n') {
            text.push_str("\n\\ No newline at end of file\n");
        }
    }
}

#[cfg(test)]
mod tests {
    use similar::Algorithm;
    use similar::udiff::unified_diff;

    use super::*;

    /// Returns a number below `bound` that depends only on `seed`.
    fn random(seed: [usize; 3], bound: usize) -> usize {
        let seed = format!("{seed:?}");
        let hash = blake3::hash(seed.as_bytes());
        usize::from(u16::from_le_bytes([hash.as_bytes()[0], hash.as_bytes()[1]])) % bound
    }

    /// Returns one side of a case. The sides differ by dropped, replaced and added lines.
    fn text(case: usize, side: usize) -> String {
        // `TextDiff` takes another path for more than 100 lines.
        let line_count = [0, 1, 8, 60, 400][case % 5];
        let distinct_lines = [2, 10, 1000][case % 3];
        let edit_odds = [3, 4, 12, 200][case % 4];

        let mut text = String::new();
        for line in 0..line_count {
            let common = random([case, 0, line], distinct_lines);
            let own = random([case, side + 2, line], distinct_lines * 2);
            match random([case, side, line], edit_odds) {
                0 => {}
                1 => text += &format!("{own}\n"),
                2 => text += &format!("{common}\n{own}\n"),
                _ => text += &format!("{common}\n"),
            }
        }
        if random([case, side, line_count], 4) == 0 {
            text += "no line break";
        }
        text
    }

    #[test]
    fn the_hunks_are_those_of_the_crates_own_text_diff() {
        for case in 0..240 {
            let (old, new) = (text(case, 1), text(case, 2));
            for context_lines in [0, 3] {
                let expected = unified_diff(Algorithm::Myers, &old, &new, context_lines, None);
                assert_eq!(format(&old, &new, context_lines), expected, "case {case}");
            }
        }
    }
}
