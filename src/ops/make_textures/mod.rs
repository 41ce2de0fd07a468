//! Encodes PNG images as textures, in a chosen format or in the format of one of the game's
//! textures.

mod existing;
mod set;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::place::{Accepted, Placement, Placer};
use super::{OnProgress, Report};
use crate::asset::texture::encode::{self, Bitmap, NewFormat, Png, Role, Target};
use crate::error::{At, Result, Warning, error};
use crate::output::{self, Destination, Inputs, Plan};
use crate::source::Contents;
use crate::util::parallel::Threads;
use crate::util::texture_set::TextureFile;
use existing::ExistingSets;
pub use set::like;

/// An image that is ready to be encoded as one texture with all mip levels.
pub struct NewTexture {
    bitmap: Bitmap,
    target: Target,
    role: Role,
    /// What the format loses of the image.
    pub warnings: Vec<Warning>,
}

impl NewTexture {
    /// Decodes `content`, the PNG at `image`.
    /// The role comes from the name of `output`, or else of `image`.
    pub fn new(content: &[u8], image: &Path, output: &Path, format: NewFormat) -> Result<Self> {
        let png = Png::open(content).at(image)?;
        let target = Target::new(format, png.size())?;
        let role = target.role(role_by_names(output, image));
        let bitmap = png.decode(role).at(image)?;
        target.check_block_size().at(image)?;

        let losses = target.losses(&bitmap, role).into_iter();
        Ok(Self {
            warnings: losses.map(|loss| loss.at(image)).collect(),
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
        return Err(refusal.with_hint("use that name to replace it").at(output));
    }
    Ok(())
}

/// Encodes each image in `format`, as `folder/<its stem>.dds`.
// RENAME: encode_all
pub fn in_format(
    images: &[PathBuf],
    format: NewFormat,
    folder: &Path,
    inputs: &Inputs,
    threads: Threads,
    on_progress: &OnProgress,
) -> Result<Report> {
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(images.len(), |number, path| {
        *path = texture_name(&images[number])
            .into_os_string()
            .into_encoded_bytes();
    });
    let accepted = Accepted::by_verdict(images, verdicts, |image, refusal| {
        report.failures.push(refusal.at(image));
    });

    let progress = on_progress.start(accepted.iter().map(|_| 1));
    inputs.add_all(images.to_vec());
    let destination = Destination::create(folder, inputs)?;
    let existing = ExistingSets::read(folder)?;
    let job = Placement {
        destination: Some(&destination),
        // One image keeps all threads busy, and only one is in memory.
        threads: Threads::ONE,
        free: &accepted.free,
        twins: &accepted.twins,
        report,
    };
    let work = |(): &mut (), writer: &mut Placer<'_>, image: &&PathBuf| {
        let _file_progress = progress.file(1);
        let output = texture_name(image);
        existing.check_all_replaced(&[file_name(&output)])?;
        let name = existing.name_to_write(file_name(&output))?;

        let mut texture = NewTexture::new(&Contents::of(image)?, image, &output, format)?;
        writer.report.warnings.append(&mut texture.warnings);
        let written = writer.write(name.as_encoded_bytes(), |out| {
            texture.write_to(out, threads)
        });
        written.at(image)
    };
    Ok(job.run(|_| 1, || (), work))
}

fn role_by_names(texture: &Path, image: &Path) -> Role {
    let named = Role::by_name(texture).or_else(|| Role::by_name(image));
    named.unwrap_or(Role::Unnamed)
}

/// Returns the texture's name for an image: `x.png` and `x.dd0.png` both give `x.dds`.
fn texture_name(image: &Path) -> PathBuf {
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
