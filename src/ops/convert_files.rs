//! Converts loose files and folders.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::place::{Accepted, Placement, Placer};
use super::{OnProgress, Report, export};
use crate::convert::{self, Attempt, Converted, Room, SNIFF_SIZE};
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
    origin: Origin,
}

enum Origin {
    /// The user named it, so it must convert.
    Named,
    /// It was found in a folder, and may only look as if it converts.
    Found,
    /// The user named it, and it is a model whose other files lie around it.
    LooseModel,
}

/// A file goes to `folder/<its name>`, and the files of a folder to `folder/<their path in it>`.
pub fn run(
    paths: &[PathBuf],
    folder: &Path,
    threads: Threads,
    on_progress: &OnProgress,
) -> Result<Report> {
    let mut report = Report::default();
    let mut inputs = Vec::new();
    for path in paths {
        match gather(path, &mut report.failures) {
            Ok(found) => inputs.extend(found),
            Err(failure) => report.failures.push(failure.at(path)),
        }
    }

    // One that the plan refuses is still not to be replaced.
    let read: Vec<_> = inputs.iter().map(|input| input.path.clone()).collect();
    let (_, verdicts) = Plan::new(inputs.len(), |number, path| {
        path.clone_from(&inputs[number].output);
    });
    let inputs = Accepted::by_verdict(inputs, verdicts, |input, refusal| {
        report.failures.push(refusal.at(&input.path));
    });

    let progress = on_progress.start(inputs.iter().map(|input| input.size));
    let list_read = || read.clone();
    let destination = Destination::create(folder)?.sparing(&list_read);
    let placement = Placement {
        destination: Some(&destination),
        threads,
        free: &inputs.free,
        twins: &inputs.twins,
        report,
    };
    let room = Room::new();
    // Several inputs keep the threads busy already.
    let threads_of_model = if read.len() == 1 {
        threads
    } else {
        Threads::ONE
    };
    let work = |(): &mut (), placer: &mut Placer<'_>, input: &Input| {
        let _counted_when_dropped = progress.file(input.size);
        let outcome = match input.origin {
            Origin::Named | Origin::Found => convert_into_folder(input, &room, placer),
            Origin::LooseModel => model_into_folder(input, threads_of_model, placer),
        };
        outcome.at(&input.path)
    };
    Ok(placement.run(|input| input.size, || (), work))
}

fn convert_into_folder(input: &Input, room: &Room, placer: &mut Placer<'_>) -> Result<()> {
    check_before_reading(&input.path)?;
    let mut booking = room.book(input.size);
    let content = Contents::of(&input.path)?;
    let Some(attempt) = booking.convert(&content)? else {
        return match input.origin {
            Origin::Named | Origin::LooseModel => Err(no_converter(&content)),
            Origin::Found => Ok(()),
        };
    };
    drop(content);
    if attempt.conversion.outputs.is_empty() && matches!(input.origin, Origin::Named) {
        return Err(why_no_output(attempt));
    }
    let conversion = attempt.conversion;
    for warning in conversion.warnings {
        placer.report.warnings.push(warning.at(&input.path));
    }
    for output in conversion.outputs {
        let path = output.path_for(&input.output)?;
        placer.write(&path, |file| output.converted.write_to(file))?;
    }
    attempt.failed_parts.map_or(Ok(()), Err)
}

fn model_into_folder(input: &Input, threads: Threads, placer: &mut Placer<'_>) -> Result<()> {
    let model = export::loose_model(&input.path, threads)?;
    export::place(model, &[input.output.as_slice(), b".glb"].concat(), placer)
}

/// Whether a file is a mod's `.model` or `.visual`. Only the name tells, as it is plain XML.
pub fn is_loose_model(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let has_such_a_name = extension == "model" || extension == "visual";
    has_such_a_name && path.is_file() && matches!(size_if_convertible(path), Ok(None))
}

/// Refuses a file that is too large to convert, without reading all of it.
pub fn check_before_reading(path: &Path) -> Result<()> {
    // Whatever keeps a file from being read is reported by the read.
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    if size > convert::MAX_INPUT && size_if_convertible(path)?.is_none() {
        return Err(no_converter(&[]));
    }
    convert::check_size(size)
}

/// See [`to_one_file`].
pub struct OneFile {
    pub converted: Converted,
    pub warnings: Vec<Error>,
}

/// Converts the content of the file at `path`, for a caller that can write only one file.
pub fn to_one_file(content: &[u8], path: &Path) -> Result<OneFile> {
    let Some(attempt) = convert::run(content).at(path)? else {
        return Err(no_converter(content).at(path));
    };
    if attempt.conversion.outputs.is_empty() {
        return Err(why_no_output(attempt).at(path));
    }
    let single = attempt.into_single();
    let Some(converted) = single.whole else {
        let needs_folder = error!(InvalidInput, "it converts to parts, which need a folder");
        return Err(needs_folder.at(path));
    };

    let warnings = single.warnings.into_iter().map(|warning| warning.at(path));
    Ok(OneFile {
        converted,
        warnings: warnings.collect(),
    })
}

/// An intact file may hold nothing to convert, and its converter may warn of that.
fn why_no_output(mut attempt: Attempt) -> Error {
    let reason = attempt.failed_parts.or(attempt.conversion.warnings.pop());
    reason.unwrap_or_else(|| error!(Unsupported, "it holds nothing to convert"))
}

fn no_converter(start: &[u8]) -> Error {
    let refusal = error!(Unsupported, "there is no converter for it");
    if convert::texture::encode::is_png(start) {
        return refusal.with_hint("to make a texture of a PNG, use convert --to dds");
    }
    refusal.with_hint(
        "depack converts game data (.data), textures (.dds), models (.geometry, .model), translations (.mo) and sound (.wem, .bnk)",
    )
}

/// The file at `path`, or those under it that may convert. What cannot be read goes to `failures`.
fn gather(path: &Path, failures: &mut Vec<Error>) -> Result<Vec<Input>> {
    let metadata = path.metadata()?;
    if !metadata.is_dir() {
        let file_name = path.file_name().unwrap_or_default();
        let origin = if is_loose_model(path) {
            Origin::LooseModel
        } else {
            Origin::Named
        };
        return Ok(vec![Input {
            path: path.to_owned(),
            output: file_name.as_encoded_bytes().to_vec(),
            size: metadata.len(),
            origin,
        }]);
    }

    let mut inputs = Vec::new();
    for found in WalkDir::new(path).sort_by_file_name() {
        match input_from_walk(found, path) {
            Ok(Some(input)) => inputs.push(input),
            Ok(None) => {}
            Err(failure) => failures.push(failure),
        }
    }
    if inputs.is_empty() {
        return Err(error!(NotFound, "nothing in it converts"));
    }
    Ok(inputs)
}

fn input_from_walk(found: walkdir::Result<DirEntry>, root: &Path) -> Result<Option<Input>> {
    let path = found.map_err(source::walk_error)?.into_path();
    let Some(size) = size_if_convertible(&path).at(&path)? else {
        return Ok(None);
    };
    let relative = path.strip_prefix(root).unwrap_or(&path);
    Ok(Some(Input {
        output: name::from_relative(relative),
        path,
        size,
        origin: Origin::Found,
    }))
}

/// The size of a regular file whose two ends suggest that it converts.
fn size_if_convertible(path: &Path) -> Result<Option<u64>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let start = sniff_at(&mut file, 0)?;
    let end = sniff_at(&mut file, size.saturating_sub(SNIFF_SIZE as u64))?;
    Ok(convert::may_convert(&start, &end).then_some(size))
}

fn sniff_at(file: &mut File, offset: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(SNIFF_SIZE as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}
