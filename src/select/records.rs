//! Tells which records of `assets.bin` a choice of files asks for.

use super::Patterns;
use super::paths::{PathSearch, Paths};
use super::pattern::Pattern;
use crate::archive::RecordScope;
use crate::archive::records::{ASSETS_BIN, has_record_extension};

impl Patterns {
    /// Returns all records if `wants_all` is set, and else those that are named by exact paths.
    pub(crate) fn record_scope(&self, wants_all: bool) -> RecordScope {
        if wants_all {
            return RecordScope::All;
        }
        let mut paths = Vec::new();
        for text in self.include.iter().flatten() {
            if has_record_extension(text.trim_ascii()) {
                let pattern = Pattern::new(text);
                paths.extend((!pattern.is_glob()).then_some(pattern.path));
            }
        }
        // Patterns only narrow a list of paths, so their own paths add nothing to it.
        if let Some(within) = &self.within {
            paths.clone_from(within);
            paths.retain(|path| has_record_extension(path));
        }
        if paths.is_empty() {
            return RecordScope::None;
        }
        RecordScope::Only(paths)
    }
}

/// Returns whether `pattern` can match only records, and `paths` does not list all of them.
pub(super) fn needs_unlisted_records(pattern: &[u8], paths: &impl Paths) -> bool {
    matches_only_records(&Pattern::new(pattern).path)
        && !paths.has_all_records()
        && PathSearch::new(paths).file(ASSETS_BIN.as_bytes()).is_some()
}

/// Returns whether a path or glob ends in a record's extension, or in a choice of only such.
pub(super) fn matches_only_records(pattern: &[u8]) -> bool {
    let Some(unclosed) = pattern.strip_suffix(b"}") else {
        return has_record_extension(pattern);
    };
    let Some(open) = memchr::memrchr(b'{', unclosed) else {
        return false;
    };
    let mut choices = unclosed[open + 1..].split(|&byte| byte == b',');
    choices.all(|choice| has_record_extension(&[&unclosed[..open], choice].concat()))
}
