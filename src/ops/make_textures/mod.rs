//! Encodes PNG and TGA images as textures, in a chosen format or in the format of one of the game's
//! textures.

mod existing;
mod like_archive;
mod lookup;
mod set;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::write_job::{Accepted, FileWriter};
use super::{ProgressCallback, Report};
use crate::asset::texture::encode::{self, Bitmap, DdsFormat, PictureReader, Target, TextureRole};
use crate::error::{Result, Warning, WithPath, error};
use crate::output::{self, Destination, Inputs};
use crate::source::FileContents;
use crate::util::parallel::Threads;
use crate::util::texture_set::TextureFile;
use existing::ExistingSets;
pub use like_archive::encode_like_archive;
pub use set::{encode_like, replace_set};

/// An image that is ready to be encoded as one texture with all mip levels.
pub struct NewTexture {
    bitmap: Bitmap,
    target: Target,
    role: TextureRole,
    /// What the format loses of the image.
    pub warnings: Vec<Warning>,
}

impl NewTexture {
    /// Decodes `content`, the picture at `image`.
    /// The role comes from the name of `output`, or else of `image`.
    pub fn new(content: &[u8], image: &Path, output: &Path, format: DdsFormat) -> Result<Self> {
        let picture = PictureReader::open(content).with_path(image)?;
        let target = Target::new(format, picture.size())?;
        let role = target.role(role_by_names(output, image));
        let bitmap = picture.decode(role).with_path(image)?;
        target.check_block_size().with_path(image)?;

        let losses = target.loss_warnings(&bitmap, role).into_iter();
        Ok(Self {
            warnings: losses.map(|loss| loss.with_path(image)).collect(),
            bitmap,
            target,
            role,
        })
    }

    /// Encodes the texture, and writes it as a DDS file.
    pub fn write_to(&self, out: &mut dyn Write, threads: Threads) -> Result<()> {
        encode::write(&self.bitmap, &self.target, self.role, threads, out)
    }
}

/// Fails if a texture written to `output` would leave an earlier file of its set beside it.
pub fn check_is_whole_set(output: &Path) -> Result<()> {
    if !has_set_extension(output) {
        return Ok(());
    }
    let name = file_name(output);
    let existing = ExistingSets::read(&output::parent_of(output))?;
    existing.check_all_replaced(&[name])?;

    // On a file system that ignores case, `output` is that earlier file.
    let earlier = existing.name_to_write(name)?;
    if earlier != name && !output.exists() {
        let refusal = error!(
            Collision,
            "not written: the game takes it and {} for one file",
            earlier.display()
        );
        return Err(refusal
            .with_hint("use that name to replace it")
            .with_path(output));
    }
    Ok(())
}

/// Encodes each image in `format`, as `folder/<its stem>.dds`.
pub fn encode_all(
    images: &[PathBuf],
    format: DdsFormat,
    folder: &Path,
    inputs: &Inputs,
    threads: Threads,
    on_progress: &ProgressCallback,
) -> Result<Report> {
    let accepted = Accepted::new(
        images.to_vec(),
        |image, path| *path = texture_name(image).into_os_string().into_encoded_bytes(),
        |refusal, image| refusal.with_path(image),
    );

    let progress = on_progress.start(accepted.iter().map(|_| 1));
    inputs.add_all(images.to_vec());
    let destination = Destination::create(folder, inputs)?;
    let existing = ExistingSets::read(folder)?;
    // One image keeps all threads busy, and only one is in memory.
    let job = accepted.job(&destination, Threads::ONE);
    let work = |(): &mut (), writer: &mut FileWriter<'_>, image: &PathBuf| {
        let _file_progress = progress.start_file(1);
        let output = texture_name(image);
        existing.check_all_replaced(&[file_name(&output)])?;
        let name = existing.name_to_write(file_name(&output))?;

        let mut texture =
            NewTexture::new(&FileContents::from_path(image)?, image, &output, format)?;
        writer.report.warnings.append(&mut texture.warnings);
        let written = writer.write(name.as_encoded_bytes(), |out| {
            texture.write_to(out, threads)
        });
        written.with_path(image)
    };
    Ok(job.run(|_| 1, || (), work))
}

fn role_by_names(texture: &Path, image: &Path) -> TextureRole {
    let named = TextureRole::from_name(texture).or_else(|| TextureRole::from_name(image));
    named.unwrap_or(TextureRole::Unknown)
}

/// Returns whether a file is named as a PNG or a TGA.
pub fn has_picture_extension(path: &Path) -> bool {
    // On other systems' disks, macOS keeps the attributes of `x.png` in `._x.png`.
    let holds_attributes = file_name(path).as_encoded_bytes().starts_with(b"._");
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    !holds_attributes && (extension == "png" || extension == "tga")
}

/// Returns the texture's name for an image: `x.png`, `x.tga` and `x.dd0.png` all give `x.dds`.
pub fn texture_name(image: &Path) -> PathBuf {
    let mut stem = PathBuf::from(image.file_stem().unwrap_or_default());
    if has_set_extension(&stem) {
        stem.set_extension("");
    }
    stem.as_mut_os_string().push(".dds");
    stem
}

fn has_set_extension(path: &Path) -> bool {
    TextureFile::from_path(path).is_some()
}

fn file_name(path: &Path) -> &OsStr {
    path.file_name().unwrap_or_default()
}
