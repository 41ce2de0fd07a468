//! Finds the files of a texture, and reads the one that suits.

use crate::asset::texture;
use crate::error::{Error, Result, error};
use crate::game::models::files::Files;
use crate::game::models::library::{stem, without_extension};
use crate::util::texture_set::TextureFile;

pub struct Sources<'a> {
    pub files: &'a dyn Files,
    pub max_side: Option<u32>,
}

/// The paths of one texture's files, largest first. There is at least one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FileSet(Vec<String>);

/// A file that can be decoded.
pub struct Source<'s> {
    pub path: &'s str,
    pub content: Vec<u8>,
    longer_side: u32,
}

impl FileSet {
    pub fn stem(&self) -> &str {
        stem(&self.0[0])
    }
}

impl Sources<'_> {
    /// Returns the files of a texture. The extension of `reference` does not count: mods write `.tga`.
    pub fn find(&self, reference: &str, referrer: &str) -> Option<FileSet> {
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
        Some(FileSet(paths))
    }

    pub fn largest_size(&self, set: &FileSet) -> u64 {
        let sizes = set.0.iter().map(|path| self.files.size(path));
        sizes.max().unwrap_or(0)
    }

    /// Reads the file that gives the largest picture within the limit.
    ///
    /// A file that cannot be used is a failure, even if another of the set takes its place.
    pub fn read<'s>(&self, set: &'s FileSet, failures: &mut Vec<Error>) -> Option<Source<'s>> {
        let read = |path: &'s String| match self.read_file(path) {
            Ok(source) => Some(source),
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

    fn read_file<'s>(&self, path: &'s str) -> Result<Source<'s>> {
        let content = self.files.read(path)?;
        if !texture::recognise(&content) {
            return Err(error!(Malformed, "it is not a DDS texture").with_name(path));
        }
        let longer_side = texture::longer_side(&content).map_err(|cause| cause.with_name(path))?;
        Ok(Source {
            path,
            content,
            longer_side,
        })
    }
}

/// Only a header tells a file's sides, but all smaller files together are a third of its size.
fn first_large_enough<'s>(
    smallest_first: impl Iterator<Item = Source<'s>>,
    max_side: u32,
) -> Option<Source<'s>> {
    let mut largest = None;
    for source in smallest_first {
        // The next is twice as wide, and would only be halved again.
        if source.longer_side > max_side / 2 {
            return Some(source);
        }
        largest = Some(source);
    }
    largest
}
