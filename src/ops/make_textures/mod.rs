//! Turns PNG pictures into textures: new ones, or a set in the form of the game's own.

mod set;
mod together;

use std::io::Write;
use std::path::{Path, PathBuf};

use super::place::{Accepted, Placement, Placer};
use super::{OnProgress, Report};
use crate::convert::texture::encode::{self, Bitmap, NewFormat, Png, Role, SET_EXTENSIONS, Target};
use crate::error::{At, Error, Result};
use crate::parallel::Threads;
use crate::sink::{Destination, Plan};
use crate::source::Contents;
pub use set::like;

/// A picture that is ready to become one texture with all levels.
pub struct NewTexture {
    bitmap: Bitmap,
    target: Target,
    role: Role,
    pub warnings: Vec<Error>,
}

impl NewTexture {
    /// `content` is that of the file at `picture`. Where that name tells no role, `output` may.
    pub fn new(content: &[u8], picture: &Path, output: &Path, format: NewFormat) -> Result<Self> {
        let bitmap = Png::open(content).and_then(Png::decode).at(picture)?;
        let target = Target::new(format, bitmap.size)?;
        let role = role_of(picture, output);
        let doubts = target.losses(&bitmap, role).into_iter();
        let doubts = doubts.chain(target.doubt_about_size());
        Ok(Self {
            warnings: doubts.map(|doubt| doubt.at(picture)).collect(),
            bitmap,
            target,
            role,
        })
    }

    pub fn write_to(&self, out: &mut dyn Write, threads: Threads) -> Result<()> {
        encode::write(&self.bitmap, &self.target, self.role, threads, out)
    }
}

/// Each picture becomes `folder/<its stem>.dds`.
pub fn in_format(
    pictures: &[PathBuf],
    format: NewFormat,
    folder: &Path,
    threads: Threads,
    on_progress: &OnProgress,
) -> Result<Report> {
    let mut report = Report::default();
    let (_, verdicts) = Plan::new(pictures.len(), |number, path| {
        *path = name_of(&texture_for(&pictures[number])).to_vec();
    });
    let accepted = Accepted::by_verdict(pictures, verdicts, |picture, refusal| {
        report.failures.push(refusal.at(picture));
    });

    let progress = on_progress.start(accepted.iter().map(|_| 1));
    let list_read = || pictures.to_vec();
    let destination = Destination::create(folder)?.sparing(&list_read);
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
        let mut texture = NewTexture::new(&Contents::of(picture)?, picture, &output, format)?;
        placer.report.warnings.append(&mut texture.warnings);
        let written = placer.write(name_of(&output), |out| texture.write_to(out, threads));
        written.at(picture)
    };
    Ok(placement.run(|_| 1, || (), work))
}

fn role_of(first: &Path, second: &Path) -> Role {
    let named = Role::by_name(first).or_else(|| Role::by_name(second));
    named.unwrap_or(Role::Picture)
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
    let extension = path.extension().unwrap_or_default();
    let mut known = SET_EXTENSIONS.iter();
    known.any(|known| extension.eq_ignore_ascii_case(known))
}

fn name_of(path: &Path) -> &[u8] {
    path.file_name().unwrap_or_default().as_encoded_bytes()
}
