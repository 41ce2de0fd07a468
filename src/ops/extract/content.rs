//! The files that are written for an entry when converting is asked for.

use std::io::{self, Write};

use super::examine::{Examined, Outcome, examine};
use crate::archive::Entry;
use crate::archive::read::{Reader, Verified};
use crate::asset::{Conversion, Converted, MemoryBudget, Reservation};
use crate::error::{Error, Result, require};
use crate::ops::Report;
use crate::output::Plan;
use crate::util::name;
use crate::util::text::Escaped;

pub struct OutputFile {
    pub path: Vec<u8>,
    pub body: Body,
}

pub enum Body {
    /// The entry as it is in the archive.
    Original(Verified),
    Converted(Converted),
}

impl Body {
    /// The memory that this holds, if that is known.
    pub fn memory(&self) -> Option<u64> {
        match self {
            Self::Original(Verified::Held(content)) => Some(content.len() as u64),
            Self::Original(Verified::Large { .. }) => Some(0),
            Self::Converted(converted) => converted.memory(),
        }
    }

    pub fn size(&self) -> Result<u64> {
        match self {
            Self::Original(content) => Ok(content.size()),
            Self::Converted(converted) => {
                let mut size = 0;
                for_each_piece(converted, |piece| size += piece.len() as u64)?;
                Ok(size)
            }
        }
    }
}

/// What is written for one entry.
pub struct Files<'r> {
    pub files: Vec<OutputFile>,
    /// Covers their memory.
    pub reservation: Reservation<'r>,
}

/// The files for one entry, under the path that it has without converting.
///
/// An entry whose conversion fails is written as it is. That failure, and the converter's warnings,
/// go into `report`. This fails only if the entry cannot be read.
pub fn files_for<'r>(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    path: Vec<u8>,
    plan: &Plan,
    room: &'r MemoryBudget,
    report: &mut Report,
) -> Result<Files<'r>> {
    let Examined {
        original,
        outcome,
        reservation,
    } = examine(reader, &entry.blob(), room)?;
    let original = OutputFile {
        path,
        body: Body::Original(original),
    };
    let files = choose_files(entry, original, outcome, plan, report);
    Ok(Files { files, reservation })
}

fn choose_files(
    entry: &Entry<'_>,
    original: OutputFile,
    outcome: Outcome,
    plan: &Plan,
    report: &mut Report,
) -> Vec<OutputFile> {
    let mut leave_unconverted = |cause: Error| {
        let failure = cause.context("left unconverted").with_entry(entry);
        report.failures.push(failure);
    };

    let conversion = match outcome {
        Outcome::Converted(conversion) => conversion,
        Outcome::NoConverter => return vec![original],
        Outcome::Failed(cause) => {
            leave_unconverted(cause);
            return vec![original];
        }
    };
    let paths = match free_paths(&conversion, &original.path, plan) {
        Ok(paths) => paths,
        Err(cause) => {
            leave_unconverted(cause);
            return vec![original];
        }
    };

    let mut files = Vec::new();
    if !conversion.replaces_source() {
        files.push(original);
    }
    for (output, path) in conversion.outputs.into_iter().zip(paths) {
        let body = Body::Converted(output);
        files.push(OutputFile { path, body });
    }
    for warning in conversion.warnings {
        report.warnings.push(warning.with_name(entry.path_bytes()));
    }
    if let Some(failure) = conversion.failed_parts {
        report.failures.push(failure.with_entry(entry));
    }
    files
}

/// The path of each output. Fails if the archive's own files need one of them, or a new folder's.
fn free_paths(conversion: &Conversion, source: &[u8], plan: &Plan) -> Result<Vec<Vec<u8>>> {
    let mut paths = Vec::new();
    for output in &conversion.outputs {
        let path = output.path_for(source)?;
        let new_folders = name::ancestors(&path).filter(|folder| folder.len() > source.len());
        for needed in new_folders.chain([path.as_slice()]) {
            require!(
                !plan.claims(needed),
                Collision,
                "the archive also has {}",
                Escaped(needed)
            );
        }
        paths.push(path);
    }
    Ok(paths)
}

/// Shows a converted file to `visit` without keeping it, since it may be made while it is written.
fn for_each_piece(converted: &Converted, visit: impl FnMut(&[u8])) -> Result<()> {
    converted.write_to(Visitor(visit))
}

struct Visitor<F>(F);

impl<F: FnMut(&[u8])> Write for Visitor<F> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.0(piece);
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where a bank's one sound goes, if the archive has the bank and one other file.
    fn paths_beside(other: &str) -> Result<Vec<Vec<u8>>> {
        let planned = ["a/x.bnk", other];
        let (plan, _) = Plan::new(planned.len(), |number, path| {
            *path = planned[number].into();
        });
        let sound = Converted::from_bytes("ogg", Vec::new()).with_part("sounds/12".to_owned());
        let conversion = Conversion::new(vec![sound]);
        free_paths(&conversion, b"a/x.bnk", &plan)
    }

    #[test]
    fn the_folder_of_parts_gives_way_to_the_archives_own_files() {
        assert_eq!(paths_beside("a/y").unwrap(), [b"a/x.bnk.sounds/12.ogg"]);

        for rival in ["a/x.bnk.sounds", "a/X.BNK.sounds/12.ogg"] {
            let error = paths_beside(rival).unwrap_err();
            assert_eq!(error.message(), "the archive also has a/x.bnk.sounds");
        }
    }
}
