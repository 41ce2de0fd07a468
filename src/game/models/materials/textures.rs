//! Finds the files of a texture, and reads the one of the right size.

use crate::asset::texture;
use crate::error::{Error, Result, error};
use crate::game::models::files::ModelFiles;
use crate::game::models::prototypes::{stem, without_extension};
use crate::util::texture_set::TextureFile;

/// Reads textures for images whose sides are at most `max_side` pixels.
pub struct TextureLoader<'a> {
    pub files: &'a dyn ModelFiles,
    pub max_side: Option<u32>,
}

/// The paths of one texture's files, largest first. There is at least one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TextureFiles(Vec<String>);

/// The content of a texture file whose header is valid.
pub struct LoadedTexture<'s> {
    pub path: &'s str,
    pub content: Vec<u8>,
    longer_side: u32,
}

impl TextureFiles {
    /// Returns the paths, largest file first.
    pub fn paths(&self) -> &[String] {
        &self.0
    }

    /// Returns the texture's file name, without its extension.
    pub fn stem(&self) -> &str {
        stem(&self.0[0])
    }
}

impl TextureLoader<'_> {
    /// Returns the files of a texture. The extension of `reference` does not count: mods write `.tga`.
    pub fn find(&self, reference: &str, referrer: &str) -> Option<TextureFiles> {
        let base = without_extension(reference);
        let mut paths = Vec::new();
        for extension in TextureFile::ALL.map(TextureFile::extension) {
            paths.extend(self.files.find(&format!("{base}.{extension}"), referrer));
        }
        let smallest = paths.last()?.clone();
        // A mod's own `.dds` must not lose to the `.dd0` of a shared texture with its name.
        let set = without_extension(&smallest);
        paths.retain(|path| without_extension(path).eq_ignore_ascii_case(set));
        paths.dedup();
        Some(TextureFiles(paths))
    }

    /// Returns the size in bytes of the largest file.
    pub fn largest_size(&self, set: &TextureFiles) -> u64 {
        let sizes = set.0.iter().map(|path| self.files.size(path));
        sizes.max().unwrap_or(0)
    }

    /// Reads the file that gives the largest picture within the limit.
    ///
    /// A file that cannot be used is a failure, even if another of the set takes its place.
    pub fn read<'s>(
        &self,
        set: &'s TextureFiles,
        failures: &mut Vec<Error>,
    ) -> Option<LoadedTexture<'s>> {
        let read = |path: &'s String| match self.read_file(path) {
            Ok(loaded) => Some(loaded),
            Err(cause) => {
                failures.push(cause.context("passed over"));
                None
            }
        };
        match self.max_side {
            Some(max_side) => first_large_enough(set.0.iter().rev().filter_map(read), max_side),
            None => set.0.iter().find_map(read),
        }
    }

    fn read_file<'s>(&self, path: &'s str) -> Result<LoadedTexture<'s>> {
        let content = self.files.read(path)?;
        if !texture::recognize(&content) {
            return Err(error!(Malformed, "it is not a DDS texture").with_name(path));
        }
        let longer_side = texture::longer_side(&content).map_err(|cause| cause.with_name(path))?;
        Ok(LoadedTexture {
            path,
            content,
            longer_side,
        })
    }
}

/// Returns the smallest file that is large enough for `max_side`, or else the largest.
///
/// A file must be read to learn its dimensions, but all smaller files together have only a third of
/// its size.
fn first_large_enough<'s>(
    smallest_first: impl Iterator<Item = LoadedTexture<'s>>,
    max_side: u32,
) -> Option<LoadedTexture<'s>> {
    let mut largest = None;
    for loaded in smallest_first {
        // The next is twice as wide, and would only be halved again.
        if loaded.longer_side > max_side / 2 {
            return Some(loaded);
        }
        largest = Some(loaded);
    }
    largest
}
