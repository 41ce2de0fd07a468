//! The section that says what the notes could not look at, so that nobody takes them for complete.

use super::Notes;
use super::document::{Line, Section};
use crate::util::text::counted;

pub fn section(notes: &Notes<'_>) -> Section {
    let mut gaps = Vec::new();
    if notes.has_damaged_index {
        gaps.push("An index is damaged, so changes may be missing or wrong".to_owned());
    }
    if !notes.files.failures.is_empty() {
        let errors = counted(notes.files.failures.len(), "error");
        gaps.push(format!("Some files could not be read: {errors}"));
    }
    if notes.text_failure.is_some() {
        gaps.push("The texts could not be compared".to_owned());
    }

    let lines = gaps.into_iter().map(|gap| Line::new(gap.into()));
    Section::of_lines("Not compared", lines.collect())
}
