//! Implements `depack extract -o FILE`, and decides whether `-o` names a file or a folder.

use std::path::{self, Path};

use anyhow::{Result, ensure};

use crate::archive::Entry;
use crate::archive::read::{Reader, ReaderFactory};
use crate::cli::args::is_dash;
use crate::cli::open;
use crate::cli::session::Session;
use crate::cli::write::{self, NamedOutput, check_extension, format_extension};
use crate::error::{self, error};
use crate::ops::extract::{Converter, ExtractOptions, SingleFile};
use crate::output::DowngradePolicy;
use crate::util::name;
use crate::util::text::{Escaped, pluralize};
use crate::util::texture_set::TextureFile;

const FOLDER_HINT: &str = "-O DIR writes into a folder of any name";

/// Returns whether the value of `-o` is the name of a file, and not of a folder.
pub fn is_file_name(output: &Path, entries: &[Entry<'_>]) -> bool {
    if is_dash(output) {
        return true;
    }
    if output.to_string_lossy().ends_with(path::is_separator) || output.is_dir() {
        return false;
    }
    let is_shared = |entry| has_extension_of(output, entry);
    format_extension(output).is_some()
        || (output.extension().is_some() && entries.iter().any(is_shared))
}

/// Writes the one selected file as `output`.
pub fn write(
    entries: &[Entry<'_>],
    output: &Path,
    downgrades: DowngradePolicy,
    options: &ExtractOptions,
    session: &Session,
) -> Result<()> {
    let entry = only_entry(entries, output)?;
    let readers = ReaderFactory::new(entry.archive);
    let mut reader = readers.reader();
    let file = prepare(&mut reader, entry, output, options)?;

    open::protect_archive_from(output, entry.archive, &session.inputs);
    let mut named = NamedOutput::open(output, downgrades, session)?;
    let report = named.write(|out| entry.archive.extract_single(&file, &mut reader, out))?;
    session.report(&report);
    named.finish()?;
    session.summarize("extracted", &report);
    Ok(())
}

/// Prints the name that [`write()`] would write.
pub fn dry_run(
    entries: &[Entry<'_>],
    output: &Path,
    options: &ExtractOptions,
    session: &Session,
) -> Result<()> {
    let entry = only_entry(entries, output)?;
    let readers = ReaderFactory::new(entry.archive);
    let file = prepare(&mut readers.reader(), entry, output, options)?;
    let report = file.report();
    session.report(&report);

    let name = Escaped(output.as_os_str().as_encoded_bytes());
    write::print(format!("{name}\n"))?;
    session.summarize("would extract", &report);
    Ok(())
}

fn only_entry<'a>(entries: &'a [Entry<'a>], output: &Path) -> error::Result<&'a Entry<'a>> {
    let error = match entries {
        [entry] => return Ok(entry),
        [] => error!(NotFound, "not written: no file is selected"),
        _ => {
            let files = pluralize(entries.len(), "file");
            error!(
                InvalidInput,
                "not written: it is the name of one file, and {files} are selected"
            )
        }
    };
    let hint = format!("{FOLDER_HINT}, and --zip FILE or --tar FILE writes one archive");
    Err(error.with_hint(hint).with_path(output))
}

/// Reads or converts the entry, and checks that the extension of `output` suits the result.
fn prepare<'a>(
    reader: &mut Reader<'_>,
    entry: &'a Entry<'a>,
    output: &Path,
    options: &ExtractOptions,
) -> Result<SingleFile<'a>> {
    ensure!(
        !options.no_clobber,
        "{}: --no-clobber is for a folder, and this names one file; {FOLDER_HINT}",
        output.display()
    );
    let mut file = if options.convert {
        SingleFile::convert(reader, entry, &Converter::new())?
    } else {
        SingleFile::read(reader, entry)?
    };
    if format_extension(output).as_deref() == Some("tga") {
        file = file.picture_to_tga()?;
    }
    match file.converted_extension() {
        Some(extension) => check_extension(output, &[extension])?,
        None => check_unconverted(output, entry, options)?,
    }
    Ok(file)
}

/// Refuses to write an entry's own bytes under another format's extension.
fn check_unconverted(
    output: &Path,
    entry: &Entry<'_>,
    options: &ExtractOptions,
) -> error::Result<()> {
    let Some(named) = format_extension(output) else {
        return Ok(());
    };
    // The files of a texture set are all DDS.
    let is_texture = |extension: &str| TextureFile::from_extension(extension).is_some();
    let own = extension_of(entry);
    let is_xml_record = entry.is_record() && named == "xml";
    if own == named || is_xml_record || (is_texture(&own) && is_texture(&named)) {
        return Ok(());
    }

    let path = entry.path();
    let error = error!(InvalidInput, "not written: {path} is not a .{named} file");
    let hint = if options.convert {
        format!("it has no converter, so keep its extension; {FOLDER_HINT}")
    } else {
        format!("keep its extension, or add --convert; {FOLDER_HINT}")
    };
    Err(error.with_hint(hint).with_path(output))
}

fn has_extension_of(output: &Path, entry: &Entry<'_>) -> bool {
    let extension = output.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case(extension_of(entry))
}

/// Returns an entry's extension in lower case, which is empty if it has none.
fn extension_of(entry: &Entry<'_>) -> String {
    let path = entry.path_bytes();
    let file_name = String::from_utf8_lossy(name::split(&path).name);
    match file_name.rsplit_once('.') {
        Some((_, extension)) => extension.to_ascii_lowercase(),
        None => String::new(),
    }
}
