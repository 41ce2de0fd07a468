//! Encodes an image as a replacement for one of the game's textures, whose mip levels span several
//! files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::existing::ExistingSets;
use super::{file_name, role_by_names};
use crate::asset::texture::encode::{self, PictureReader, Target};
use crate::error::{Result, WithPath, error, require};
use crate::ops::Report;
use crate::output::{self, Destination, Inputs};
use crate::source::FileContents;
use crate::util::name;
use crate::util::parallel::Threads;

/// One file of the original set.
struct OriginalFile {
    path: PathBuf,
    target: Target,
}

/// Encodes `content`, the PNG at `image`, as a copy in `folder` of each file in `original`'s set.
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
    let png = PictureReader::open(content).with_path(image)?;
    let set = read_set(original)?;
    check_sizes(&png, image, &set)?;
    check_folder(folder, original, &set)?;
    let existing = ExistingSets::read(folder)?;
    let names: Vec<_> = set.iter().map(OriginalFile::name).collect();
    existing.check_all_replaced(&names)?;
    let role = set[0].target.role(role_by_names(original, image));
    let bitmap = png.decode(role).with_path(image)?;

    inputs.add(image);
    inputs.add_all(set.iter().map(|part| part.path.clone()));
    let destination = Destination::create(folder, inputs)?;
    let mut files = destination.file_set();
    let mut report = Report::default();
    for part in &set {
        let name = existing.name_to_write(part.name())?;
        let output = folder.join(name);
        let file = files.create(name).with_path(&output)?;
        encode::write(&bitmap, &part.target, role, threads, file).with_path(&output)?;
        report.add_file(file.metadata()?.len());
        let losses = part.target.loss_warnings(&bitmap, role).into_iter();
        report
            .warnings
            .extend(losses.map(|loss| loss.with_path(image)));
    }
    report.warnings.sort_by(|a, b| a.message().cmp(b.message()));
    report.warnings.dedup_by(|a, b| a.message() == b.message());

    files.commit().with_path(folder)?;
    Ok(report)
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

/// Reads the set that `original` belongs to, largest file first. Case is ignored, as the game does.
fn read_set(original: &Path) -> Result<Vec<OriginalFile>> {
    if original.is_dir() {
        let refusal = error!(InvalidInput, "it is a folder, not a texture");
        let hint = "name any file of the texture's set, such as its .dds";
        return Err(refusal.with_hint(hint).with_path(original));
    }
    let mut set = vec![OriginalFile::read(original.to_owned())?];

    // Use the names on the disk, which may differ in case from the one that was typed.
    let originals = ExistingSets::read(&output::parent_of(original))?;
    let names = originals.set_of(file_name(original))?;
    if !names.is_empty() {
        let paths = names.iter().map(|name| original.with_file_name(name));
        set = paths.map(OriginalFile::read).collect::<Result<_>>()?;
    }
    set.sort_by_key(|part| std::cmp::Reverse(part.target.size.pixels()));
    Ok(set)
}

fn check_sizes(png: &PictureReader<'_>, image: &Path, set: &[OriginalFile]) -> Result<()> {
    let largest = set[0].target.size;
    let largest_name = set[0].name().to_string_lossy();
    for part in set {
        encode::check_member_size(part.target.size, largest, &largest_name)
            .with_path(&part.path)?;
    }
    encode::check_picture_size(png.size(), largest, &largest_name).with_path(image)
}

/// Checks the output folder in advance for anything that would stop the set halfway.
fn check_folder(folder: &Path, original: &Path, set: &[OriginalFile]) -> Result<()> {
    if same_file::is_same_file(folder, output::parent_of(original)).unwrap_or(false) {
        let refusal = error!(Collision, "not written: it would replace the originals");
        let hint = "choose another folder, such as the texture's place under res_mods";
        return Err(refusal.with_hint(hint).with_path(folder));
    }
    for part in set {
        let output = folder.join(part.name());
        check_name(&output).with_path(&output)?;
    }
    Ok(())
}

fn check_name(output: &Path) -> Result<()> {
    require!(!output.is_dir(), Collision, "a folder has that name");
    name::check_safe(file_name(output).as_encoded_bytes())
}
