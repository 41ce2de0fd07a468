//! Finds the pictures of a mod, and the texture set that each belongs to.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::record::key_of;
use crate::error::{Result, error, warning};
use crate::game::models::files::ModFiles;
use crate::game::models::prototypes::without_extension;
use crate::game::mods::{self, MODS_FOLDER, PAINT_FOLDER};
use crate::ops::{Report, make_textures};
use crate::source::{self, plain};
use crate::util::parallel::Threads;
use crate::util::texture_set::TextureFile;
use crate::util::{name, text};

/// The formats that an editor may export by mistake. Its own files, such as `.psd`, are ignored.
const UNREAD_FORMATS: [&str; 8] = ["bmp", "dds", "gif", "jpeg", "jpg", "tif", "tiff", "webp"];

/// A picture and its texture set.
pub struct Picture {
    pub path: PathBuf,
    /// The set's path from the root, without an extension.
    pub set: String,
    /// The set's files, largest first. There is at least one.
    pub textures: Vec<PathBuf>,
}

/// The result of [`find`].
#[derive(Default)]
pub struct FoundPictures {
    pub pictures: Vec<Picture>,
    /// A failure or a warning for each picture that cannot be built.
    pub problems: Report,
}

/// Returns the folder of the pictures, as it is spelled on disk.
pub fn paint_folder(root: &Path) -> PathBuf {
    source::find_child(root, PAINT_FOLDER).unwrap_or_else(|| root.join(PAINT_FOLDER))
}

/// Finds the pictures in `root` whose textures are under `scope`, which is relative to `root`.
pub fn find(root: &Path, scope: &Path, threads: Threads) -> Result<FoundPictures> {
    let mut found = FoundPictures::default();
    let folder = paint_folder(root);
    if !folder.is_dir() {
        return Ok(found);
    }
    let mut walked = plain::walk(&folder, threads)?;
    walked.files.sort_by(|a, b| a.path.cmp(&b.path));
    found.problems.warnings = walked.skipped;

    let scope = key_of(&text::utf8_or_latin1(&name::from_relative(scope)));
    let mut by_set: BTreeMap<String, Vec<Picture>> = BTreeMap::new();
    let files = ModFiles::from_root(root);
    for file in walked.files {
        let set = set_of(&text::utf8_or_latin1(&file.path_from(&folder)));
        let key = key_of(&set);
        if !Path::new(&key).starts_with(&scope) {
            continue;
        }
        let path = file.path;
        if make_textures::has_picture_extension(&path) {
            let textures = files_of(&set, &files);
            by_set.entry(key).or_default().push(Picture {
                path,
                set,
                textures,
            });
        } else if has_unread_format(&path) {
            let skipped = warning!("skipped: only PNG and TGA pictures are built");
            found.problems.warnings.push(skipped.with_path(&path));
        }
    }

    for pictures in by_set.into_values() {
        match only_picture(pictures) {
            Ok(picture) => found.pictures.push(picture),
            Err(failure) => found.problems.failures.push(failure),
        }
    }
    Ok(found)
}

/// Returns the set's path for a picture's path within the paint folder.
fn set_of(picture: &str) -> String {
    let set = mods::texture_set_of(&format!("{PAINT_FOLDER}/{picture}"));
    let set = set.expect("the path starts with the paint folder");
    // `convert -O` names a picture `x.dd0.png`.
    if TextureFile::from_path(Path::new(&set)).is_some() {
        return without_extension(&set).to_owned();
    }
    set
}

fn files_of(set: &str, files: &ModFiles) -> Vec<PathBuf> {
    let on_disk = |file: TextureFile| {
        let path = files.find_exact(&format!("{set}.{}", file.extension()))?;
        files.path_on_disk(&path)
    };
    TextureFile::ALL.into_iter().filter_map(on_disk).collect()
}

fn has_unread_format(path: &Path) -> bool {
    let mut extensions = UNREAD_FORMATS.iter();
    extensions.any(|extension| source::has_extension(path, extension))
}

/// Returns the picture of a set. Fails if the set does not exist or has several pictures.
fn only_picture(mut pictures: Vec<Picture>) -> Result<Picture> {
    let picture = pictures.remove(0);
    if picture.textures.is_empty() {
        let error = error!(
            NotFound,
            "not built: there is no texture {}.dds", picture.set
        );
        let hint = format!(
            "a picture has the same folders and name in {PAINT_FOLDER} as its texture in \
             {MODS_FOLDER}; keep other pictures outside {PAINT_FOLDER}"
        );
        return Err(error.with_hint(hint).with_path(&picture.path));
    }
    if let Some(other) = pictures.first() {
        let other = other.path.file_name().unwrap_or_default().display();
        let error = error!(Collision, "not built: {other} is for the same texture");
        let hint = format!("keep only one of them in {PAINT_FOLDER}");
        return Err(error.with_hint(hint).with_path(&picture.path));
    }
    Ok(picture)
}
