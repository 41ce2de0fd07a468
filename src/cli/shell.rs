//! Makes up for Windows shells, which expand no wildcards and let `\"` swallow the next arguments.

use std::ffi::OsStr;
use std::fs;
use std::path::{Component, Path, PathBuf};

use anyhow::{Result, bail, ensure};

use crate::select::fits_wildcards;
use crate::util::text::Escaped;

/// Whether an argument holds what is left of a closing `\"`, and more after it.
pub fn has_swallowed_more(argument: &OsStr) -> bool {
    let text = argument.to_string_lossy();
    let unquoted = text.trim_end().trim_matches('"');
    unquoted.contains("\" ") || unquoted.contains("\"\t")
}

/// Names the cause of an argument that [has swallowed more](has_swallowed_more).
pub fn swallowing(argument: &OsStr) -> String {
    format!(
        "`{}` arrived as one argument, because on Windows a backslash before a closing quote escapes the quote; leave that backslash out",
        Escaped(argument.as_encoded_bytes())
    )
}

/// Refuses a path that has swallowed more, unless a file could really be meant.
pub fn check_path(path: &Path) -> Result<()> {
    if !has_swallowed_more(path.as_os_str()) || path.exists() {
        return Ok(());
    }
    // Elsewhere a new file's name may hold a quote, so it takes a sign of the Windows fault.
    let text = path.to_string_lossy();
    let before_quote = text.split('"').next().unwrap_or_default();
    let is_fault = cfg!(windows)
        || text.contains("\" -")
        || before_quote.contains('\\')
        || Path::new(before_quote).is_dir();
    ensure!(!is_fault, swallowing(path.as_os_str()));
    Ok(())
}

/// Refuses a pattern that has swallowed a flag, which would otherwise be lost without a word.
pub fn check_pattern(pattern: &OsStr) -> Result<()> {
    ensure!(
        !pattern.to_string_lossy().contains("\" -"),
        swallowing(pattern)
    );
    Ok(())
}

/// The files that these arguments name. Other systems' shells have expanded the wildcards.
pub fn files_named(arguments: &[PathBuf]) -> Vec<PathBuf> {
    if !cfg!(windows) {
        return arguments.to_vec();
    }
    arguments.iter().flat_map(|path| expand(path)).collect()
}

/// The one file or folder that a path with wildcards names.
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

/// What matches, in order. If nothing does, the path itself, so that the error names it.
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
                .flat_map(|folder| children_like(folder, pattern))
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

/// Brackets and braces are ordinary in a Windows name, and the `?` of `\\?\` is in no name.
fn has_wildcards(part: Component<'_>) -> bool {
    let Component::Normal(name) = part else {
        return false;
    };
    name.as_encoded_bytes()
        .iter()
        .any(|byte| b"*?".contains(byte))
}

/// As in a Unix shell, what cannot be listed has no matches.
fn children_like(folder: &Path, pattern: &OsStr) -> Vec<PathBuf> {
    let is_current = folder.as_os_str().is_empty();
    let listed = fs::read_dir(if is_current { Path::new(".") } else { folder });

    let mut children = Vec::new();
    for child in listed.into_iter().flatten().flatten() {
        let name = child.file_name();
        if fits_wildcards(pattern.as_encoded_bytes(), name.as_encoded_bytes()) {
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
