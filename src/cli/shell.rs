//! Works around two differences between Windows shells and Unix shells.
//!
//! They expand no wildcards. And in `"C:\Games\" -O out` the backslash escapes the closing quote,
//! so the arguments after it are merged into the path.

use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::select::matches_wildcards;
use crate::util::text::Escaped;

/// Returns whether `argument` holds an escaped closing quote with more text after it.
pub fn has_merged_arguments(argument: &OsStr) -> bool {
    let text = argument.to_string_lossy();
    let unquoted = text.trim_end().trim_matches('"');
    unquoted.contains("\" ") || unquoted.contains("\"\t")
}

/// Returns the error message for an argument into which the shell has merged others.
pub fn merged_arguments_message(argument: &OsStr) -> String {
    format!(
        "`{}` arrived as one argument, because on Windows a backslash before a closing quote escapes the quote; leave that backslash out",
        Escaped(argument.as_encoded_bytes())
    )
}

/// Refuses a path into which the shell has merged other arguments, unless it could name a file.
pub fn check_path(path: &Path) -> Result<()> {
    if !has_merged_arguments(path.as_os_str()) || path.exists() {
        return Ok(());
    }
    // Outside Windows a file name may hold a quote, so more evidence is needed.
    let text = path.to_string_lossy();
    let before_quote = text.split('"').next().unwrap_or_default();
    let is_mistake = cfg!(windows)
        || text.contains("\" -")
        || before_quote.contains('\\')
        || Path::new(before_quote).is_dir();
    ensure!(!is_mistake, merged_arguments_message(path.as_os_str()));
    Ok(())
}

/// Refuses a pattern into which the shell has merged a flag, which would be silently ignored.
pub fn check_pattern(pattern: &OsStr) -> Result<()> {
    ensure!(
        !pattern.to_string_lossy().contains("\" -"),
        merged_arguments_message(pattern)
    );
    Ok(())
}

/// Expands the wildcards in `arguments` on Windows. Elsewhere the shell has already done so.
pub fn expand_all(arguments: &[PathBuf]) -> Vec<PathBuf> {
    if !cfg!(windows) {
        return arguments.to_vec();
    }
    arguments.iter().flat_map(|path| expand(path)).collect()
}

/// Expands the wildcards in `path`, and fails if several files or folders match.
pub fn expand_to_one(path: &Path) -> Result<PathBuf> {
    let mut found = expand(path);
    if let [first, second, ..] = found.as_slice() {
        bail!(
            "only one is taken, but it matches {}, such as {} and {}",
            found.len(),
            first.display(),
            second.display()
        );
    }
    Ok(found.remove(0))
}

/// Returns the sorted matches of `path`. If there are none, it returns `path` itself, so that a
/// later error names it.
fn expand(path: &Path) -> Vec<PathBuf> {
    if !path.components().any(has_wildcards) {
        return vec![path.to_owned()];
    }

    let mut found = vec![PathBuf::new()];
    for part in path.components() {
        if has_wildcards(part) {
            let pattern = part.as_os_str();
            found = found
                .iter()
                .flat_map(|folder| matching_children(folder, pattern))
                .collect();
        } else {
            found.iter_mut().for_each(|path| path.push(part));
        }
    }

    found.retain(|path| path.exists());
    found.sort();
    if found.is_empty() {
        found.push(path.to_owned());
    }
    found
}

/// Returns whether `part` holds `*` or `?`.
///
/// Brackets and braces are ordinary characters on Windows, and the prefix `\\?\` is no wildcard.
fn has_wildcards(part: Component<'_>) -> bool {
    let Component::Normal(name) = part else {
        return false;
    };
    name.as_encoded_bytes()
        .iter()
        .any(|byte| b"*?".contains(byte))
}

/// Returns the items in `folder` that match `pattern`. As in a Unix shell, a folder that cannot be
/// listed has none.
fn matching_children(folder: &Path, pattern: &OsStr) -> Vec<PathBuf> {
    let is_current = folder.as_os_str().is_empty();
    let listed = fs::read_dir(if is_current { Path::new(".") } else { folder });

    let mut children = Vec::new();
    for child in listed.into_iter().flatten().flatten() {
        let name = child.file_name();
        if matches_wildcards(pattern.as_encoded_bytes(), name.as_encoded_bytes()) {
            children.push(folder.join(name));
        }
    }
    children
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_names_on_disk_in_any_case() {
        let scratch = tempfile::tempdir().unwrap();
        let at = |path: &str| scratch.path().join(path);
        fs::create_dir(at("[old]")).unwrap();
        for file in ["[old]/a.dds", "[old]/B.DDS", "[old]/c.png"] {
            fs::write(at(file), "").unwrap();
        }

        assert_eq!(
            expand(&at("[o*/?.dds")),
            [at("[old]/B.DDS"), at("[old]/a.dds")]
        );
        assert_eq!(expand(&at("*/absent")), [at("*/absent")]);
        assert_eq!(expand_to_one(&at("*/c.png")).unwrap(), at("[old]/c.png"));
        assert!(expand_to_one(&at("*/*.dds")).is_err());
    }
}
