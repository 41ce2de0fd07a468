//! Converts loose files and folders.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::place::{Placer, by_verdict, place_all};
use super::{OnProgress, Report};
use crate::convert::{self, SNIFF_SIZE};
use crate::error::{At, Error, Result, error};
use crate::name;
use crate::parallel::Threads;
use crate::sink::{Destination, Plan};
use crate::source::{self, Contents};

struct Input {
    path: PathBuf,
    /// Where it goes, before the new extension is added.
    output: Vec<u8>,
    size: u64,
    /// A file that the user named must convert; one found in a folder need not.
    named: bool,
}

pub fn no_converter() -> Error {
    error!(Unsupported, "there is no converter for it")
        .with_hint("depack converts game data (.data), textures (.dds), models (.geometry) and translations (.mo)")
}

/// A file goes to `folder/<its name>`, and the files of a folder to `folder/<their path in it>`.
pub fn run(
    paths: &[PathBuf],
    folder: &Path,
    threads: Threads,
    on_progress: &OnProgress,
) -> Result<Report> {
    let (mut inputs, mut report) = (Vec::new(), Report::default());
    for path in paths {
        let before = inputs.len();
        match gather(path, &mut inputs, &mut report.failures) {
            Ok(()) if inputs.len() == before => report
                .failures
                .push(error!(NotFound, "nothing in it converts").at(path)),
            gathered => report.failures.extend(gathered.at(path).err()),
        }
    }
    let (_, verdicts) = Plan::new(inputs.len(), |input, path| {
        inputs[input].output.clone_into(path)
    });
    let (free, twins) = by_verdict(
        inputs,
        verdicts,
        |input, error| error.at(&input.path),
        &mut report,
    );
    let progress = on_progress.start(free.iter().chain(&twins).map(|input| input.size));
    let convert = |_: &mut (), placer: &mut Placer<'_>, input: &Input| {
        let _counted = progress.file(input.size);
        match convert::convert(&Contents::of(&input.path)?).at(&input.path)? {
            Some(converted) => placer.write(&converted.name_for(&input.output), |file| {
                converted.write_to(file)
            }),
            None if input.named => Err(no_converter()),
            None => Ok(()),
        }
        .at(&input.path)
    };
    let destination = Destination::create(folder)?;
    Ok(place_all(
        (Some(&destination), threads),
        (&free, &twins),
        |input| input.size,
        || (),
        convert,
        report,
    ))
}

fn gather(path: &Path, inputs: &mut Vec<Input>, failures: &mut Vec<Error>) -> Result<()> {
    let metadata = path.metadata()?;
    if !metadata.is_dir() {
        let output = path
            .file_name()
            .unwrap_or_default()
            .as_encoded_bytes()
            .to_vec();
        inputs.push(Input {
            path: path.to_owned(),
            output,
            size: metadata.len(),
            named: true,
        });
        return Ok(());
    }
    for found in WalkDir::new(path).sort_by_file_name() {
        let input = found.map_err(source::walk_error).and_then(|found| {
            let Some(size) = convertible_size(found.path()).at(found.path())? else {
                return Ok(None);
            };
            let output =
                name::from_relative(found.path().strip_prefix(path).unwrap_or(found.path()));
            Ok(Some(Input {
                path: found.into_path(),
                output,
                size,
                named: false,
            }))
        });
        match input {
            Ok(input) => inputs.extend(input),
            Err(failure) => failures.push(failure),
        }
    }
    Ok(())
}

/// The size of a regular file whose two ends suggest that it converts.
fn convertible_size(path: &Path) -> Result<Option<u64>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut part_at = |offset| -> Result<Vec<u8>> {
        let mut part = Vec::new();
        file.seek(SeekFrom::Start(offset))?;
        file.by_ref()
            .take(SNIFF_SIZE as u64)
            .read_to_end(&mut part)?;
        Ok(part)
    };
    Ok(convert::may_convert(
        &part_at(0)?,
        &part_at(size.saturating_sub(SNIFF_SIZE as u64))?,
    )
    .then_some(size))
}
