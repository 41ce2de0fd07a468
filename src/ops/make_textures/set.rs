//! A picture in place of one of the game's textures, whose levels are spread over several files.

use std::path::{Path, PathBuf};

use super::together::{self, Replacement};
use super::{has_set_extension, name_of, role_of};
use crate::convert::texture::encode::{self, Png, Target};
use crate::error::{At, Result, error, require};
use crate::name;
use crate::ops::Report;
use crate::parallel::Threads;
use crate::sink::{self, Destination};
use crate::source::Contents;

/// One file of the original set.
struct Member {
    path: PathBuf,
    target: Target,
}

/// Writes into `folder` a file for each one of the set that `original` belongs to.
///
/// `content` is that of the file at `picture`. All files are written, or none.
pub fn like(
    content: &[u8],
    picture: &Path,
    original: &Path,
    folder: &Path,
    threads: Threads,
) -> Result<Report> {
    let png = Png::open(content).at(picture)?;
    let set = read_set(original)?;
    check_sizes(&png, picture, &set)?;
    check_folder(folder, original, &set)?;
    let bitmap = png.decode().at(picture)?;
    let role = role_of(original, picture);

    let list_read = || {
        let originals = set.iter().map(|member| member.path.clone());
        originals.chain([picture.to_owned()]).collect()
    };
    let destination = Destination::create(folder)?.sparing(&list_read);
    let mut writer = destination.writer(1);
    let mut files = Vec::new();
    for member in &set {
        files.push(Replacement::begin(&mut writer, member.output_in(folder))?);
    }

    let mut report = Report::default();
    for (member, new) in set.iter().zip(&mut files) {
        let written = encode::write(&bitmap, &member.target, role, threads, new.file());
        written.at(&member.output_in(folder))?;
        report.count(new.file().metadata()?.len());
        let losses = member.target.losses(&bitmap, role).into_iter();
        report.warnings.extend(losses.map(|loss| loss.at(picture)));
    }
    report.warnings.sort_by(|a, b| a.message().cmp(b.message()));
    report.warnings.dedup_by(|a, b| a.message() == b.message());

    together::commit(files)?;
    Ok(report)
}

impl Member {
    fn read(path: PathBuf) -> Result<Self> {
        let target = Target::like(&Contents::of(&path)?).at(&path)?;
        Ok(Self { path, target })
    }

    fn output_in(&self, folder: &Path) -> PathBuf {
        folder.join(self.path.file_name().unwrap_or_default())
    }
}

/// The largest comes first. Case is ignored, as it is by the game.
fn read_set(original: &Path) -> Result<Vec<Member>> {
    if original.is_dir() {
        let refusal = error!(InvalidInput, "it is a folder, not a texture");
        let hint = "name any file of the texture's set, such as its .dds";
        return Err(refusal.with_hint(hint).at(original));
    }
    let mut set = vec![Member::read(original.to_owned())?];
    if !has_set_extension(original) {
        return Ok(set);
    }

    let folder = sink::parent_of(original);
    let stem = original.file_stem().unwrap_or_default();
    let mut paths = Vec::new();
    for entry in folder.read_dir().at(&folder)? {
        let path = original.with_file_name(entry.at(&folder)?.file_name());
        let has_same_stem = stem.eq_ignore_ascii_case(path.file_stem().unwrap_or_default());
        if has_same_stem && has_set_extension(&path) {
            paths.push(path);
        }
    }
    paths.sort_by_key(|path| name_of(path).to_ascii_lowercase());
    for pair in paths.windows(2) {
        if name_of(&pair[0]).eq_ignore_ascii_case(name_of(&pair[1])) {
            let twins = error!(Collision, "another file has that name in other case");
            return Err(twins.at(&pair[0]));
        }
    }

    // The names on the disk are taken, which may differ in case from the one that was typed.
    if !paths.is_empty() {
        set = paths.into_iter().map(Member::read).collect::<Result<_>>()?;
    }
    set.sort_by_key(|member| std::cmp::Reverse(member.target.size.pixels()));
    Ok(set)
}

fn check_sizes(png: &Png<'_>, picture: &Path, set: &[Member]) -> Result<()> {
    let largest = set[0].target.size;
    let largest_name = String::from_utf8_lossy(name_of(&set[0].path));
    for member in set {
        encode::check_belongs(member.target.size, largest, &largest_name).at(&member.path)?;
    }
    encode::check_fit(png.size(), largest, &largest_name).at(picture)
}

/// Finds beforehand what would stop a set halfway.
fn check_folder(folder: &Path, original: &Path, set: &[Member]) -> Result<()> {
    if same_file::is_same_file(folder, sink::parent_of(original)).unwrap_or(false) {
        let refusal = error!(Collision, "not written: it would replace the originals");
        let hint = "choose another folder, such as the texture's place under res_mods";
        return Err(refusal.with_hint(hint).at(folder));
    }
    for member in set {
        let output = member.output_in(folder);
        check_name(&output).at(&output)?;
    }
    Ok(())
}

fn check_name(output: &Path) -> Result<()> {
    require!(!output.is_dir(), Collision, "a folder has that name");
    name::check(name_of(output))
}
