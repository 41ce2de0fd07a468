//! Finds the languages of a build, and the file that holds the texts of each.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, WithPath, error};

/// The language that is used if none is asked for.
pub const DEFAULT_LANGUAGE: &str = "en";

const TEXTS_FOLDER: &str = "res/texts/";
const FILE_IN_LANGUAGE: &str = "/LC_MESSAGES/global.mo";

/// The `global.mo` of one language.
pub struct TextFile<'a> {
    /// The name of its folder in `res/texts`, in lower case.
    pub language: String,
    pub location: TextFileLocation<'a>,
}

/// Where a language's file is stored.
pub enum TextFileLocation<'a> {
    /// In the build's folder, beside the indexes.
    Loose(PathBuf),
    Packed(Entry<'a>),
}

/// Finds the texts in the language that was asked for, in any case.
///
/// If none was asked for, this finds English or else the build's only language, and returns `None`
/// for a source that has no texts at all.
pub fn find<'a>(archive: &'a Archive, asked: Option<&str>) -> Result<Option<TextFile<'a>>> {
    let wanted = asked.unwrap_or(DEFAULT_LANGUAGE);
    let is_wanted = |file: &TextFile<'_>| file.language.eq_ignore_ascii_case(wanted);

    // A loose file wins, and then the archive need not be listed.
    let mut files = loose_files(archive)?;
    if !files.iter().any(is_wanted) {
        files.extend(packed_files(archive));
    }
    if let Some(position) = files.iter().position(is_wanted) {
        return Ok(Some(files.swap_remove(position)));
    }

    let languages: BTreeSet<_> = files.iter().map(|file| file.language.as_str()).collect();
    if asked.is_some() || languages.len() > 1 {
        return Err(not_found(wanted, languages));
    }
    Ok(files.into_iter().next())
}

/// Returns the error for a language that is not among those of a source.
pub fn not_found<'a>(wanted: &str, languages: impl IntoIterator<Item = &'a str>) -> Error {
    let languages = Vec::from_iter(languages);
    let hint = if languages.is_empty() {
        "it has no texts at all; they are in the game's bin/<build>/res/texts".to_owned()
    } else {
        format!("its languages are: {}", languages.join(", "))
    };
    error!(NotFound, "it has no texts in the language {wanted:?}").with_hint(hint)
}

/// The gettext catalog of one language, which the game keeps outside its archives.
pub struct LooseCatalog {
    /// Its path from the build's folder, which is also its path in a snapshot.
    pub path: String,
    /// Where it is on disk.
    pub file: PathBuf,
}

/// Lists the catalogs in the build's folder.
pub fn loose_catalogs(archive: &Archive) -> Result<Vec<LooseCatalog>> {
    let mut catalogs = Vec::new();
    let Some(folder) = find_loose(archive, TEXTS_FOLDER.trim_end_matches('/'))? else {
        return Ok(catalogs);
    };
    for child in folder.read_dir().with_path(&folder)? {
        let language = child.with_path(&folder)?.file_name();
        let path = format!("{TEXTS_FOLDER}{}{FILE_IN_LANGUAGE}", language.display());
        if let Some(file) = find_loose(archive, &path)? {
            catalogs.push(LooseCatalog { path, file });
        }
    }
    Ok(catalogs)
}

fn loose_files(archive: &Archive) -> Result<Vec<TextFile<'_>>> {
    let mut files = Vec::new();
    for catalog in loose_catalogs(archive)? {
        if let Some(language) = language_in(catalog.path.as_bytes()) {
            let location = TextFileLocation::Loose(catalog.file);
            files.push(TextFile { language, location });
        }
    }
    Ok(files)
}

/// Finds a file in the build's folder. A folder on the way that cannot be listed is an error,
/// since it may hide the file.
pub fn find_loose(archive: &Archive, path: &str) -> Result<Option<PathBuf>> {
    if let Some(file) = archive.loose_file(path) {
        return Ok(Some(file));
    }
    for (slash, _) in path.match_indices('/') {
        if let Some(folder) = archive.loose_file(&path[..slash])
            && !folder.is_file()
        {
            folder.read_dir().with_path(&folder)?;
        }
    }
    Ok(None)
}

fn packed_files(archive: &Archive) -> Vec<TextFile<'_>> {
    let mut files = Vec::new();
    let mut path = Vec::new();
    for entry in archive.entries() {
        entry.path_into(&mut path);
        if let Some(language) = language_in(&path) {
            let location = TextFileLocation::Packed(entry);
            files.push(TextFile { language, location });
        }
    }
    files
}

/// Returns whether this is the path of a language's texts, in any case.
pub fn is_text_file(path: &[u8]) -> bool {
    language_in(path).is_some()
}

/// Returns the language of the texts at `path`, or `None` for any other file.
fn language_in(path: &[u8]) -> Option<String> {
    let (folder, rest) = path.split_at_checked(TEXTS_FOLDER.len())?;
    let (language, file) = rest.split_at(rest.len().checked_sub(FILE_IN_LANGUAGE.len())?);
    let is_text_file = folder.eq_ignore_ascii_case(TEXTS_FOLDER.as_bytes())
        && file.eq_ignore_ascii_case(FILE_IN_LANGUAGE.as_bytes())
        && !language.contains(&b'/');
    is_text_file.then(|| String::from_utf8_lossy(language).to_ascii_lowercase())
}
