//! Turns PNG pictures into textures: new ones, or a set in the form of the game's own.

mod existing;
mod set;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::place::{Accepted, Placement, Placer};
use super::{OnProgress, Report};
use crate::asset::texture::encode::{self, Bitmap, NewFormat, Png, Role, Target};
use crate::error::{At, Result, Warning, error};
use crate::output::Inputs;
use crate::output::{self, Destination, Plan};
use crate::source::Contents;
use crate::util::parallel::Threads;
use crate::util::texture_set::TextureFile;
use existing::ExistingSets;
pub use set::like;

/// A picture that is ready to become one texture with all levels.
pub struct NewTexture {
    bitmap: Bitmap,
    target: Target,
    role: Role,
    pub warnings: Vec<Warning>,
}

impl NewTexture {
    /// Reads `content`, the PNG at `picture`. The name of `output` tells its role, or else its own.
    pub fn new(content: &[u8], picture: &Path, output: &Path, format: NewFormat) -> Result<Self> {
        let png = Png::open(content).at(picture)?;
        let target = Target::new(format, png.size())?;
        let role = target.role(role_by_names(output, picture));
        let bitmap = png.decode(role).at(picture)?;
        target.check_block_size().at(picture)?;

        let losses = target.losses(&bitmap, role).into_iter();
        Ok(Self {
            warnings: losses.map(|loss| loss.at(picture)).collect(),
            bitmap,
            target,
            role,
        })
    }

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

    // Where the disk ignores case, the earlier file has this name too.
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

/// Each picture becomes `folder/<its stem>.dds`.
pub fn in_format(
    pictures: &[PathBuf],
    format: NewFormat,
    folder: &Path,
    inputs: &Inputs,
    threads: Threads,
    on_progress: &OnProgress,
) -> Result<Report> {
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(pictures.len(), |number, path| {
        *path = texture_for(&pictures[number])
            .into_os_string()
            .into_encoded_bytes();
    });
    let accepted = Accepted::by_verdict(pictures, verdicts, |picture, refusal| {
        report.failures.push(refusal.at(picture));
    });

    let progress = on_progress.start(accepted.iter().map(|_| 1));
    inputs.add_all(pictures.to_vec());
    let destination = Destination::create(folder, inputs)?;
    let existing = ExistingSets::read(folder)?;
    let placement = Placement {
        destination: Some(&destination),
        // One picture keeps all threads busy, and only one is in memory.
        threads: Threads::ONE,
        free: &accepted.free,
        twins: &accepted.twins,
        report,
    };
    let work = |(): &mut (), placer: &mut Placer<'_>, picture: &&PathBuf| {
        let _counted_when_dropped = progress.file(1);
        let output = texture_for(picture);
        existing.check_all_replaced(&[file_name(&output)])?;
        let name = existing.name_to_write(file_name(&output))?;

        let mut texture = NewTexture::new(&Contents::of(picture)?, picture, &output, format)?;
        placer.report.warnings.append(&mut texture.warnings);
        let written = placer.write(name.as_encoded_bytes(), |out| {
            texture.write_to(out, threads)
        });
        written.at(picture)
    };
    Ok(placement.run(|_| 1, || (), work))
}

fn role_by_names(texture: &Path, picture: &Path) -> Role {
    let named = Role::by_name(texture).or_else(|| Role::by_name(picture));
    named.unwrap_or(Role::Unnamed)
}

/// `x.png` and `x.dd0.png` both give `x.dds`.
fn texture_for(picture: &Path) -> PathBuf {
    let mut stem = PathBuf::from(picture.file_stem().unwrap_or_default());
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
