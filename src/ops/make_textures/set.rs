//! Encodes an image as a replacement for one of the game's textures, whose mip levels span several
//! files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::existing::ExistingSets;
use super::{file_name, role_by_names};
use crate::asset::texture::encode::{self, Bitmap, PictureReader, Target, TextureRole};
use crate::error::{Result, WithPath, error, require};
use crate::ops::Report;
use crate::output::{self, Destination, FileSet, Inputs};
use crate::source::FileContents;
use crate::util::name;
use crate::util::parallel::Threads;

/// One file of the original set.
pub(super) struct OriginalFile {
    /// Where it is on disk, or in an archive.
    pub path: PathBuf,
    pub target: Target,
}

/// A decoded image, and the set that it is to be encoded like.
pub(super) struct NewSet<'a> {
    image: &'a Path,
    bitmap: Bitmap,
    role: TextureRole,
    /// Largest first.
    originals: Vec<OriginalFile>,
    folder: &'a Path,
    existing: ExistingSets,
}

/// Encodes `content`, the picture at `image`, as a copy in `folder` of each file in `original`'s set.
///
/// Each new file has the size and format of its original. All files are written, or none.
pub fn encode_like(
    content: &[u8],
    image: &Path,
    original: &Path,
    folder: &Path,
    inputs: &Inputs,
    threads: Threads,
) -> Result<Report> {
    let picture = PictureReader::open(content).with_path(image)?;
    if original.is_dir() {
        let refusal = error!(InvalidInput, "it is a folder, but not the game's");
        let hint = "name any file of the texture's set, such as its .dds, or the game's folder";
        return Err(refusal.with_hint(hint).with_path(original));
    }
    original.metadata().with_path(original)?;
    let originals = read_set(original)?;
    if same_file::is_same_file(folder, output::parent_of(original)).unwrap_or(false) {
        let refusal = error!(Collision, "not written: it would replace the originals");
        let hint = "choose another folder, such as the texture's place under res_mods";
        return Err(refusal.with_hint(hint).with_path(folder));
    }
    inputs.add(image);
    inputs.add_all(originals.iter().map(|part| part.path.clone()));

    let set = NewSet::new(picture, image, originals, folder)?;
    let destination = Destination::create(folder, inputs)?;
    set.write(destination.file_set(), threads)
}

/// Encodes `content`, the picture at `image`, like the set that `texture` belongs to, and replaces
/// that set. All files are replaced, or none.
pub fn replace_set(
    content: &[u8],
    image: &Path,
    texture: &Path,
    inputs: &Inputs,
    threads: Threads,
) -> Result<Report> {
    let picture = PictureReader::open(content).with_path(image)?;
    let folder = output::parent_of(texture);
    let set = NewSet::new(picture, image, read_set(texture)?, &folder)?;

    inputs.add(image);
    let destination = Destination::create(&folder, inputs)?;
    set.write(destination.file_set(), threads)
}

impl<'a> NewSet<'a> {
    /// Decodes the picture, after checking for anything that would stop the set halfway.
    ///
    /// `originals` is not empty, and `folder` is where the new files will be.
    pub fn new(
        picture: PictureReader<'_>,
        image: &'a Path,
        mut originals: Vec<OriginalFile>,
        folder: &'a Path,
    ) -> Result<Self> {
        originals.sort_by_key(|part| std::cmp::Reverse(part.target.size.pixels()));
        check_sizes(&picture, image, &originals)?;
        let names: Vec<_> = originals.iter().map(OriginalFile::name).collect();
        for name in &names {
            let output = folder.join(name);
            check_name(&output).with_path(&output)?;
        }
        let existing = ExistingSets::read(folder)?;
        existing.check_all_replaced(&names)?;

        let largest = &originals[0];
        let role = largest.target.role(role_by_names(&largest.path, image));
        Ok(Self {
            image,
            bitmap: picture.decode(role).with_path(image)?,
            role,
            originals,
            folder,
            existing,
        })
    }

    /// Encodes each file into `files`, and commits them together.
    pub fn write(&self, mut files: FileSet<'_>, threads: Threads) -> Result<Report> {
        let mut report = Report::default();
        for part in &self.originals {
            let name = self.existing.name_to_write(part.name())?;
            let output = self.folder.join(name);
            let file = files.create(name).with_path(&output)?;
            encode::write(&self.bitmap, &part.target, self.role, threads, file)
                .with_path(&output)?;
            report.add_file(file.metadata()?.len());
            for loss in part.target.loss_warnings(&self.bitmap, self.role) {
                report.warnings.push(loss.with_path(self.image));
            }
        }
        report.warnings.sort_by(|a, b| a.message().cmp(b.message()));
        report.warnings.dedup_by(|a, b| a.message() == b.message());

        files.commit().with_path(self.folder)?;
        Ok(report)
    }
}

impl OriginalFile {
    fn read(path: PathBuf) -> Result<Self> {
        let target = Target::from_original(&FileContents::from_path(&path)?).with_path(&path)?;
        Ok(Self { path, target })
    }

    fn name(&self) -> &OsStr {
        file_name(&self.path)
    }
}

/// Reads the set that `original` belongs to. Case is ignored, as the game does.
fn read_set(original: &Path) -> Result<Vec<OriginalFile>> {
    // Use the names on the disk, which may differ in case from the one that was typed.
    let existing = ExistingSets::read(&output::parent_of(original))?;
    let names = existing.set_of(file_name(original))?;
    if names.is_empty() {
        return Ok(vec![OriginalFile::read(original.to_owned())?]);
    }
    let paths = names.iter().map(|name| original.with_file_name(name));
    paths.map(OriginalFile::read).collect()
}

fn check_sizes(picture: &PictureReader<'_>, image: &Path, set: &[OriginalFile]) -> Result<()> {
    let largest = set[0].target.size;
    let largest_name = set[0].name().to_string_lossy();
    for part in set {
        encode::check_member_size(part.target.size, largest, &largest_name)
            .with_path(&part.path)?;
    }
    encode::check_picture_size(picture.size(), largest, &largest_name).with_path(image)
}

fn check_name(output: &Path) -> Result<()> {
    require!(!output.is_dir(), Collision, "a folder has that name");
    name::check_safe(file_name(output).as_encoded_bytes())
}
