//! Lists the pictures that the user named, and finds the texture set of each in an archive.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use walkdir::WalkDir;

use super::{file_name, has_picture_extension, texture_name};
use crate::archive::{Archive, Entry};
use crate::error::{Error, Result, WithPath, error, require, warning};
use crate::ops::Report;
use crate::select::Patterns;
use crate::source;
use crate::util::name;
use crate::util::text::{self, Escaped};
use crate::util::texture_set::TextureFile;

/// The most paths that the error for an ambiguous name lists.
const MAX_LISTED: usize = 20;

/// A picture on disk.
pub struct Picture {
    pub path: PathBuf,
    /// Its path below the folder that the user named, or None if it was named itself.
    relative: Option<Vec<u8>>,
}

/// A picture, and the files of the set that it replaces.
pub struct Replacement<'a> {
    pub picture: PathBuf,
    /// Not empty. The largest level comes first.
    pub set: Vec<Entry<'a>>,
}

/// The files of an archive that have one name, apart from its extension. Folders are case-folded.
#[derive(Default)]
struct NameMatches<'a> {
    /// The texture sets, by folder.
    sets: BTreeMap<Vec<u8>, Vec<Entry<'a>>>,
    /// The folders in which the archive has a PNG or a TGA of that name.
    picture_folders: Vec<Vec<u8>>,
}

/// Lists the files at `paths`, and the pictures below the folders among them, each once.
pub fn list_pictures(paths: &[PathBuf], failures: &mut Vec<Error>) -> Vec<Picture> {
    let mut pictures = Vec::new();
    for path in paths {
        match path.metadata().with_path(path) {
            Ok(metadata) if metadata.is_dir() => list_folder(path, &mut pictures, failures),
            Ok(_) => pictures.push(Picture {
                path: path.clone(),
                relative: None,
            }),
            Err(failure) => failures.push(failure),
        }
    }
    pictures.sort_by(|a, b| a.path.cmp(&b.path));
    pictures.dedup_by(|a, b| a.path == b.path);
    pictures
}

fn list_folder(folder: &Path, pictures: &mut Vec<Picture>, failures: &mut Vec<Error>) {
    let earlier_count = pictures.len();
    for found in WalkDir::new(folder).min_depth(1) {
        let found = match found {
            Ok(found) => found,
            Err(cause) => {
                failures.push(source::walk_error(cause));
                continue;
            }
        };
        let path = found.path();
        if found.path_is_symlink() && !path.is_file() {
            let refusal = error!(UnsafeName, "not converted: it is a link to no regular file");
            failures.push(refusal.with_path(path));
        } else if has_picture_extension(path) && path.is_file() {
            let relative = path.strip_prefix(folder).unwrap_or(path);
            pictures.push(Picture {
                path: path.to_owned(),
                relative: Some(name::from_relative(relative)),
            });
        }
    }
    if pictures.len() == earlier_count {
        failures.push(error!(NotFound, "it holds no .png or .tga file").with_path(folder));
    }
}

/// Pairs pictures with their sets. Each picture that is left out gets a message in `report`.
pub fn find_sets<'a>(
    archive: &'a Archive,
    pictures: &[Picture],
    report: &mut Report,
) -> Result<Vec<Replacement<'a>>> {
    let matches_by_name = match_names(archive, pictures)?;
    let mut by_set = BTreeMap::<Vec<u8>, Vec<Replacement<'a>>>::new();
    for picture in pictures {
        match picture.choose_set(&matches_by_name[&picture.set_name()]) {
            Ok(set) => {
                let rivals = by_set.entry(set[0].path_bytes()).or_default();
                let picture = picture.path.clone();
                rivals.push(Replacement { picture, set });
            }
            Err(failure) => report.failures.push(failure.with_path(&picture.path)),
        }
    }
    let groups = by_set.into_values();
    let chosen = groups.filter_map(|rivals| choose_picture(rivals, report));
    Ok(chosen.collect())
}

/// Returns the matches for each picture's [name](Picture::set_name), in one pass over the archive.
fn match_names<'a>(
    archive: &'a Archive,
    pictures: &[Picture],
) -> Result<HashMap<Vec<u8>, NameMatches<'a>>> {
    let names = pictures.iter().map(Picture::set_name);
    let mut by_name: HashMap<_, _> = names.map(|name| (name, NameMatches::default())).collect();
    let mut folded = Vec::new();
    let patterns = Patterns::any_of(["*.dd?", "*.png", "*.tga"]);
    for entry in archive.select(&patterns)?.entries {
        text::fold_case_into(&entry.path_bytes(), &mut folded);
        let parts = name::split(&folded);
        let Some(dot) = parts.name.iter().rposition(|&byte| byte == b'.') else {
            continue;
        };
        let Some(matches) = by_name.get_mut(&parts.name[..dot]) else {
            continue;
        };
        let extension = &parts.name[dot + 1..];
        if TextureFile::from_extension(extension).is_some() {
            let set = matches.sets.entry(parts.folder.to_vec()).or_default();
            set.push(entry);
        } else if extension.eq_ignore_ascii_case(b"png") || extension.eq_ignore_ascii_case(b"tga") {
            matches.picture_folders.push(parts.folder.to_vec());
        }
    }
    Ok(by_name)
}

impl Picture {
    /// Returns the case-folded name of its set, without an extension.
    fn set_name(&self) -> Vec<u8> {
        let texture = texture_name(&self.path);
        text::fold_case(texture.file_stem().unwrap_or_default().as_encoded_bytes())
    }

    /// Returns the set whose whole folder the picture's folder ends with, or else the only set.
    fn choose_set<'a>(&self, matches: &NameMatches<'a>) -> Result<Vec<Entry<'a>>> {
        let absolute = name::from_relative(&std::path::absolute(&self.path)?);
        let absolute = text::fold_case(&absolute);
        let own_folder = name::split(&absolute).folder;
        let is_in = |folder: &[u8]| match folder {
            [] => (self.relative.as_ref()).is_some_and(|path| !path.contains(&b'/')),
            _ => (own_folder.strip_suffix(folder)).is_some_and(|above| above.ends_with(b"/")),
        };
        let around = matches.sets.iter().filter(|(folder, _)| is_in(folder));
        if let Some((_, set)) = around.max_by_key(|(folder, _)| folder.len()) {
            return sorted_set(set);
        }

        // The game has PNG files too. One of those does not stand for a texture in another folder.
        if matches.picture_folders.iter().any(|folder| is_in(folder)) {
            let refusal = error!(
                InvalidInput,
                "the source has it as a picture, not a texture"
            );
            return Err(refusal.with_hint("copy it into the mod as it is"));
        }
        let candidates: Vec<_> = matches.sets.values().collect();
        match candidates[..] {
            [only] => sorted_set(only),
            [] => {
                let name = texture_name(&self.path);
                let name = Escaped(name.as_os_str().as_encoded_bytes());
                let error = error!(NotFound, "the source has no texture named {name}");
                Err(error.with_hint("give the picture the name of the texture that it replaces"))
            }
            _ => Err(ambiguous(&candidates)),
        }
    }
}

/// Returns a set with its largest level first. Fails if two of its files differ only in case.
fn sorted_set<'a>(set: &[Entry<'a>]) -> Result<Vec<Entry<'a>>> {
    let folded = |entry: &Entry<'_>| text::fold_case(&entry.path_bytes());
    let mut set = set.to_vec();
    set.sort_by_cached_key(folded);
    for pair in set.windows(2) {
        require!(
            folded(&pair[0]) != folded(&pair[1]),
            Collision,
            "the source has both {} and {}",
            Escaped(&pair[0].path_bytes()),
            Escaped(&pair[1].path_bytes())
        );
    }
    Ok(set)
}

fn ambiguous(sets: &[&Vec<Entry<'_>>]) -> Error {
    let listed = sets.iter().take(MAX_LISTED);
    let mut paths: Vec<_> = listed
        .map(|set| Escaped(&set[0].path_bytes()).to_string())
        .collect();
    if sets.len() > MAX_LISTED {
        paths.push(format!("and {} more", sets.len() - MAX_LISTED));
    }
    let error = error!(
        InvalidInput,
        "{} textures have that name: {}",
        sets.len(),
        paths.join(", ")
    );
    error.with_hint("put the picture in the same folders as its texture, as extract --convert does")
}

/// Chooses among the pictures of one set.
///
/// `extract --convert` writes a picture for each file of a set, and the sharpest of those is used.
/// Any other two pictures are a conflict, and neither is used.
fn choose_picture<'a>(
    mut rivals: Vec<Replacement<'a>>,
    report: &mut Report,
) -> Option<Replacement<'a>> {
    let level_of = |rival: &Replacement<'_>| {
        let stem = rival.picture.file_stem()?;
        TextureFile::from_path(stem.as_ref()).map(TextureFile::extension)
    };
    rivals.sort_by_key(level_of);
    let conflict = rivals.windows(2).find(|pair| {
        level_of(&pair[0]).is_none()
            || level_of(&pair[0]) == level_of(&pair[1])
            || pair[0].picture.parent() != pair[1].picture.parent()
    });
    if let Some(pair) = conflict {
        let other = Escaped(pair[1].picture.as_os_str().as_encoded_bytes());
        let refusal = error!(Collision, "not written: {other} is for the same texture");
        let refusal = refusal.with_hint("keep one picture for each texture");
        report.failures.push(refusal.with_path(&pair[0].picture));
        return None;
    }

    let sharpest = rivals.remove(0);
    let used = Escaped(file_name(&sharpest.picture).as_encoded_bytes());
    for rival in rivals {
        let unused = warning!("not used: the whole set is made from {used}");
        report.warnings.push(unused.with_path(&rival.picture));
    }
    Some(sharpest)
}
