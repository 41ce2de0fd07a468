//! Converts files and folders on disk, for `depack convert`.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::write_job::{Accepted, FileWriter};
use super::{ProgressCallback, Report, export};
use crate::asset::texture::encode::{is_png, is_tga};
use crate::asset::{self, Converted, MemoryBudget, SNIFF_SIZE};
use crate::error::{Error, Result, Warning, WithPath, error};
pub use crate::output::Overwrite;
use crate::output::{Destination, Inputs};
use crate::source::{self, FileContents};
use crate::util::name;
use crate::util::parallel::Threads;
use crate::util::text;
use crate::util::texture_set::TextureFile;

/// A file to convert.
struct SourceFile {
    path: PathBuf,
    /// Where it goes, before the new extension is added.
    output: Vec<u8>,
    size: u64,
    kind: SourceKind,
}

/// How a file came to be among the sources.
enum SourceKind {
    /// The user named it, so it must convert.
    Named,
    /// It was found in a folder, and may only look as if it converts.
    Found,
    /// The user named it, and it is a model whose other files lie around it.
    LooseModel,
}

/// Converts the files and folders at `paths` into `folder`.
///
/// A file goes to `folder/<its name>`, and the files of a folder to `folder/<their path in it>`.
pub fn run(
    paths: &[PathBuf],
    folder: &Path,
    protected: &Inputs,
    overwrite: Overwrite,
    threads: Threads,
    on_progress: &ProgressCallback,
) -> Result<Report> {
    let mut failures = Vec::new();
    let mut inputs = Vec::new();
    for path in paths {
        match list_sources(path, &mut failures) {
            Ok(found) => inputs.extend(found),
            Err(failure) => failures.push(failure.with_path(path)),
        }
    }

    // Every source is protected, even one whose output path is refused below.
    protected.add_all(inputs.iter().map(|input| input.path.clone()));
    let is_one_input = inputs.len() == 1;
    let mut inputs = Accepted::new(
        inputs,
        |input, path| path.clone_from(&input.output),
        |refusal, input| refusal.with_path(&input.path),
    );
    inputs.report.failures.splice(..0, failures);

    let progress = on_progress.start(inputs.iter().map(|input| input.size));
    let destination = Destination::create(folder, protected)?;
    let job = inputs.job(&destination, threads);
    let budget = MemoryBudget::new();
    // Several inputs keep the threads busy already.
    let model_threads = if is_one_input { threads } else { Threads::ONE };
    let work = |(): &mut (), writer: &mut FileWriter<'_>, input: &SourceFile| {
        let _file_progress = progress.start_file(input.size);
        let outcome = match input.kind {
            SourceKind::Named | SourceKind::Found => {
                convert_into_folder(input, &budget, overwrite, writer)
            }
            SourceKind::LooseModel => {
                model_into_folder(input, model_threads, protected, overwrite, writer)
            }
        };
        outcome.with_path(&input.path)
    };
    Ok(job.run(|input| input.size, || (), work))
}

fn convert_into_folder(
    input: &SourceFile,
    budget: &MemoryBudget,
    overwrite: Overwrite,
    writer: &mut FileWriter<'_>,
) -> Result<()> {
    check_before_reading(&input.path)?;
    let mut reservation = budget.reserve_input(input.size);
    let content = FileContents::from_path(&input.path)?;
    let Some(conversion) = reservation.convert(&content)? else {
        return match input.kind {
            SourceKind::Named | SourceKind::LooseModel => Err(no_converter(&content)),
            SourceKind::Found => Ok(()),
        };
    };
    drop(content);
    // Unlike an extraction, this writes nothing in the place of a file that does not convert.
    let must_convert = conversion.is_unsupported || matches!(input.kind, SourceKind::Named);
    if must_convert && conversion.outputs.is_empty() {
        return Err(conversion.no_output_error());
    }
    for warning in conversion.warnings {
        writer.report.warnings.push(warning.with_path(&input.path));
    }
    for output in conversion.outputs {
        let path = output.path_for(&input.output)?;
        let mut write = |file: &mut dyn Write| output.write_to(file);
        writer.write_with_policy(&path, overwrite, &mut write)?;
    }
    conversion.failed_parts.map_or(Ok(()), Err)
}

fn model_into_folder(
    input: &SourceFile,
    threads: Threads,
    protected: &Inputs,
    overwrite: Overwrite,
    writer: &mut FileWriter<'_>,
) -> Result<()> {
    let model = export::export_loose_model(&input.path, protected, threads)?;
    // An incomplete model never replaces an existing one, which may be complete.
    let overwrite = if model.failures.is_empty() {
        overwrite
    } else {
        Overwrite::IfSuperseded
    };
    writer.report.warnings.extend(model.warnings);
    writer.report.failures.extend(model.failures);

    let path = [input.output.as_slice(), b".glb"].concat();
    let mut write = |file: &mut dyn Write| model.glb.write_to(file);
    writer.write_with_policy(&path, overwrite, &mut write)
}

/// Returns whether a file is a mod's `.model` or `.visual`.
/// These are plain XML, so only the name tells.
pub fn is_loose_model(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let has_model_extension = extension == "model" || extension == "visual";
    has_model_extension && path.is_file() && matches!(size_if_convertible(path), Ok(None))
}

/// Refuses a file that is too large to convert, without reading all of it.
pub fn check_before_reading(path: &Path) -> Result<()> {
    // If the file cannot be read, the read that follows reports it.
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    if size > asset::MAX_INPUT && size_if_convertible(path)?.is_none() {
        return Err(no_converter(&[]));
    }
    asset::check_size(size)
}

/// Converts the content of the file at `path`, for a caller that can write only one file.
///
/// The converter's warnings are added to `warnings`.
pub fn to_one_file(content: &[u8], path: &Path, warnings: &mut Vec<Warning>) -> Result<Converted> {
    let Some(mut conversion) = asset::run_converter(content).with_path(path)? else {
        return Err(no_converter(content).with_path(path));
    };
    let converted = conversion.take_single().with_path(path)?;
    for warning in conversion.warnings {
        warnings.push(warning.with_path(path));
    }
    Ok(converted)
}

fn no_converter(start: &[u8]) -> Error {
    let refusal = error!(Unsupported, "there is no converter for it");
    if is_png(start) || is_tga(start) {
        return refusal.with_hint("to make a texture of a picture, use convert --to dds");
    }
    if starts_like_json_object(start) {
        return refusal.with_hint(
            "to make translations of JSON, use convert --to mo --like global.mo -o new.mo",
        );
    }
    refusal.with_hint(
        "depack converts game data (.data), textures (.dds), models (.geometry, .model), translations (.mo) and sound (.wem, .bnk)",
    )
}

fn starts_like_json_object(content: &[u8]) -> bool {
    let start = text::decode(&content[..content.len().min(SNIFF_SIZE)]);
    start.trim_ascii_start().starts_with(b"{")
}

/// Lists the file at `path`, or those under it that may convert. Unreadable ones go to `failures`.
fn list_sources(path: &Path, failures: &mut Vec<Error>) -> Result<Vec<SourceFile>> {
    let metadata = path.metadata()?;
    if !metadata.is_dir() {
        let file_name = path.file_name().unwrap_or_default();
        let kind = if is_loose_model(path) {
            SourceKind::LooseModel
        } else {
            SourceKind::Named
        };
        return Ok(vec![SourceFile {
            path: path.to_owned(),
            output: file_name.as_encoded_bytes().to_vec(),
            size: metadata.len(),
            kind,
        }]);
    }

    let mut inputs = Vec::new();
    for found in WalkDir::new(path).sort_by_file_name() {
        match source_from_dir_entry(found, path) {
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

fn source_from_dir_entry(
    found: walkdir::Result<DirEntry>,
    root: &Path,
) -> Result<Option<SourceFile>> {
    let found = found.map_err(source::walk_error)?;
    let is_inner_link = found.path_is_symlink() && found.depth() > 0;
    let path = found.into_path();
    if is_inner_link && !path.is_file() {
        let refusal = error!(UnsafeName, "not converted: it is a link to no regular file");
        let hint = "links to folders are not followed; convert such a folder by itself";
        return Err(refusal.with_hint(hint).with_path(&path));
    }
    let Some(size) = size_if_convertible(&path).with_path(&path)? else {
        if has_convertible_extension(&path) && path.is_file() {
            let damage = error!(
                Malformed,
                "not converted: it is not what its extension says"
            );
            return Err(damage.with_path(&path));
        }
        return Ok(None);
    };
    let relative = path.strip_prefix(root).unwrap_or(&path);
    Ok(Some(SourceFile {
        output: name::from_relative(relative),
        path,
        size,
        kind: SourceKind::Found,
    }))
}

/// Returns whether a file is named as one that converts.
///
/// An emptied or overwritten texture is not recognized by its content, and must not go unnoticed.
fn has_convertible_extension(path: &Path) -> bool {
    // `.data` is missing because other formats use it too.
    const OTHER_EXTENSIONS: [&str; 4] = ["geometry", "mo", "wem", "bnk"];

    // On other systems' disks, macOS keeps the attributes of `x.dds` in `._x.dds`.
    let name = path.file_name().unwrap_or_default();
    if name.as_encoded_bytes().starts_with(b"._") {
        return false;
    }
    let extension = path.extension().unwrap_or_default();
    let is_extension = |known| extension.eq_ignore_ascii_case(known);
    TextureFile::from_path(path).is_some() || OTHER_EXTENSIONS.iter().any(is_extension)
}

/// Returns the size of a regular file whose first and last bytes suggest that it converts.
fn size_if_convertible(path: &Path) -> Result<Option<u64>> {
    if !path.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let size = file.metadata()?.len();
    let start = sniff_at(&mut file, 0)?;
    let end = sniff_at(&mut file, size.saturating_sub(SNIFF_SIZE as u64))?;
    Ok(asset::recognize(&start, &end).map(|_| size))
}

fn sniff_at(file: &mut File, offset: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(offset))?;
    file.take(SNIFF_SIZE as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}
