//! Selects from the few files that some patterns can reach, without building the catalog.
//!
//! Only a full success counts. A miss or an error is left to the catalog, which has the hints.

use super::Patterns;
use super::paths::Paths;
use super::pattern::Pattern;
use crate::archive::{Archive, Entry};
use crate::util::name;

/// Each pattern costs a pass over the names of every index; for more, the catalog is quicker.
pub const MAX_PATTERNS: usize = 16;

impl Paths for Vec<Entry<'_>> {
    fn count(&self) -> usize {
        self.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self[position].path_into(path);
    }
}

impl Archive {
    /// The selection, if the patterns stay within a few small folders and each selects something.
    pub(super) fn select_nearby(&self, patterns: &Patterns) -> Option<Vec<Entry<'_>>> {
        let include = patterns.include.as_ref()?;
        if include.len() + patterns.exclude.len() > MAX_PATTERNS {
            return None;
        }
        let included = Pattern::each(include);
        let excluded = Pattern::each(&patterns.exclude);

        let mut tops = Vec::new();
        for pattern in &included {
            tops.push(fixed_part(pattern)?);
        }
        // How an exclusion is read depends on whether it is a path, wherever that may be.
        for pattern in &excluded {
            tops.push(only_path(pattern)?);
        }

        let nearby = self.entries_under(&tops)?;
        let selected = patterns.select_from(&nearby).ok()?;
        if !selected.unmatched.is_empty() {
            return None;
        }
        let positions = selected.positions.into_iter();
        Some(positions.map(|position| nearby[position].clone()).collect())
    }
}

/// The pattern as a path, unless white space or accents give it several readings.
pub fn only_path(pattern: &Pattern) -> Option<&[u8]> {
    let has_one_reading = pattern.path == pattern.verbatim && pattern.path.is_ascii();
    has_one_reading.then_some(&pattern.path)
}

/// The path at or under which everything lies that the pattern selects. It is empty for the root.
fn fixed_part(pattern: &Pattern) -> Option<&[u8]> {
    let path = only_path(pattern)?;
    Some(match pattern.first_wildcard() {
        Some(position) => name::split(&path[..position]).folder,
        None => path,
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::{btree_set, vec};
    use proptest::prelude::*;
    use proptest::sample::select;
    use tempfile::TempDir;

    use super::*;
    use crate::archive::catalog::RecordId;
    use crate::format::isfp::write::{self, Packed};

    /// An install with an index for each list of paths.
    fn install(indexes: &[Vec<String>]) -> TempDir {
        let folder = tempfile::tempdir().unwrap();
        for (number, paths) in indexes.iter().enumerate() {
            let files = paths.iter().map(|path| Packed {
                path: path.as_bytes(),
                offset: 0,
                deflated: false,
                packed_size: 0,
                crc32: 0,
                size: 0,
            });
            let index = write::index(&Vec::from_iter(files), b"a.pkg").unwrap();
            std::fs::write(folder.path().join(format!("{number}.idx")), index).unwrap();
        }
        folder
    }

    fn described(entries: &[Entry<'_>]) -> Vec<(String, RecordId)> {
        let describe = |entry: &Entry<'_>| (entry.path(), entry.record);
        entries.iter().map(describe).collect()
    }

    fn path_of(names: &'static [&str]) -> impl Strategy<Value = String> {
        vec(select(names), 1..4).prop_map(|names| names.join("/"))
    }

    /// A backslash makes a name a path, and its id stray.
    fn any_index() -> impl Strategy<Value = Vec<String>> {
        let plain = btree_set(path_of(&["a", "A", "b", "a.", "*"]), 1..10);
        let odd = btree_set(path_of(&["a", "b", r"a\b", r"B\a"]), 1..4);
        prop_oneof![3 => plain, 1 => odd].prop_map(Vec::from_iter)
    }

    fn any_pattern() -> impl Strategy<Value = String> {
        path_of(&["a", "a", "A", "b", "B", "*", "**", "{a,b}", "a?"])
    }

    #[test]
    fn a_folder_or_a_glob_in_one_needs_no_catalog() {
        for pattern in ["gui", "GUI", "gui/*.txt", "Gui/Credits.txt"] {
            let archive = Archive::open("fixtures/demo").unwrap();
            let patterns = Patterns::any_of([pattern]).excluding("*.png");

            assert!(!archive.select(&patterns).unwrap().entries.is_empty());
            assert!(archive.find("GUI/credits.TXT").is_ok());
            // Only a catalog adds a second set of diagnostics.
            assert_eq!(archive.diagnostics().count(), 1, "{pattern}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn the_answers_are_those_of_the_whole_catalog(
            indexes in vec(any_index(), 1..5),
            include in vec(any_pattern(), 1..3),
            exclude in vec(any_pattern(), 0..2),
        ) {
            let folder = install(&indexes);
            let open = || Archive::open(folder.path()).unwrap();
            let listed = open();
            listed.load_indexes();

            let patterns = exclude.iter().fold(Patterns::any_of(&include), Patterns::excluding);
            let selection = |archive: &Archive| {
                let selection = archive.select(&patterns).unwrap();
                (described(&selection.entries), selection.unmatched.len())
            };
            prop_assert_eq!(selection(&open()), selection(&listed));

            let lookup = |archive: &Archive| match archive.find(&include[0]) {
                Ok(entry) => Ok(described(&[entry])),
                Err(error) => Err(error.to_string()),
            };
            prop_assert_eq!(lookup(&open()), lookup(&listed));
        }
    }
}
