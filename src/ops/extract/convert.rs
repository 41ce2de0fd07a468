//! Converts entries during an extraction. This is the only file of `extract` that uses `asset`.

use super::ExtractOptions;
use super::files::{Body, EntryFiles, OutputFile, SingleFile};
use super::old_build::ConvertedFiles;
use crate::archive::Entry;
use crate::archive::read::{Reader, VerifiedContent};
use crate::asset::{self, AssetKind, Conversion, MemoryBudget, Sniffer};
pub use crate::asset::{Converted, Reservation};
use crate::error::{Error, ErrorKind, Result, require};
use crate::format::Blob;
use crate::game::models::GeometryConverter;
use crate::ops::Report;
use crate::output::{Fingerprint, OutputPlan};
use crate::util::name;
use crate::util::text::Escaped;

/// A file up to this size is simply loaded. A larger one is first streamed to find out its format.
const MAX_SIZE_WITHOUT_SNIFFING: u64 = 32 << 20;

/// An entry that has been read, and the result of trying to convert it.
struct ReadEntry<'r> {
    /// The content as it is in the archive, which is written if there is no conversion.
    original: VerifiedContent,
    outcome: ConvertOutcome,
    /// Covers the memory of both.
    reservation: Reservation<'r>,
}

enum ConvertOutcome {
    NoConverter,
    Converted(Conversion),
    Failed(Error),
}

/// Converts the entries of one archive, within a memory budget that all threads share.
pub struct Converter {
    budget: MemoryBudget,
    geometry: GeometryConverter,
}

impl Converter {
    /// Creates a converter, which reads nothing before it is given an entry.
    pub fn new() -> Self {
        Self::with_budget(MemoryBudget::new())
    }

    fn with_budget(budget: MemoryBudget) -> Self {
        Self {
            budget,
            geometry: GeometryConverter::default(),
        }
    }

    /// Returns a converter if the options ask for conversion.
    pub fn from_options(options: &ExtractOptions) -> Option<Self> {
        let memory = options.memory();
        let budget = || MemoryBudget::with_limits(memory.convert_inputs, memory.convert_work);
        options.convert.then(|| Self::with_budget(budget()))
    }

    /// Returns the files to write for `entry`, whose unconverted output path is `path`.
    ///
    /// An entry whose conversion fails is written as it is. That failure and the converter's
    /// warnings go into `report`. This fails only if the entry cannot be read.
    pub fn files_for(
        &self,
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
        path: Vec<u8>,
        plan: &OutputPlan,
        report: &mut Report,
    ) -> Result<EntryFiles<'_>> {
        let read = read_and_convert(reader, entry, self)?;
        let body = Body::Original(read.original);
        let original = OutputFile { path, body };
        Ok(EntryFiles {
            files: choose_files(entry, original, read.outcome, plan, report),
            _reservation: read.reservation,
        })
    }

    /// Returns whether `blob` is a texture, without converting it. Fails if it cannot be read.
    pub fn is_texture(&self, reader: &mut Reader<'_>, blob: &Blob) -> Result<bool> {
        let _reservation = self.budget.reserve_input(reader.memory_for(blob));
        let mut sniffer = Sniffer::default();
        reader.verify_with(blob, |chunk| sniffer.update(chunk))?;
        Ok(sniffer.kind() == Some(AssetKind::Texture))
    }

    /// Returns the fingerprints of the files that `entry` would give if it were extracted to `path`.
    ///
    /// Returns `None` if it cannot be read or does not convert.
    pub fn fingerprints(
        &self,
        reader: &mut Reader<'_>,
        entry: &Entry<'_>,
        path: &[u8],
    ) -> Option<ConvertedFiles> {
        let read = read_and_convert(reader, entry, self).ok()?;
        let ConvertOutcome::Converted(conversion) = &read.outcome else {
            return None;
        };

        let mut files = ConvertedFiles::default();
        for file in &conversion.outputs {
            let fingerprint = Fingerprint::from_output(|out| file.write_to(out));
            files.insert(file.path_for(path).ok()?, fingerprint.ok()?);
        }
        Some(files)
    }

    /// Converts the content of `entry`. Returns None if its format is unknown.
    fn convert(&self, entry: &Entry<'_>, content: &[u8]) -> Result<Option<Conversion>> {
        if asset::recognize(content, content) == Some(AssetKind::Model) {
            return self.geometry.convert(entry, content).map(Some);
        }
        asset::run_converter(content)
    }
}

impl<'a> SingleFile<'a> {
    /// Reads an entry, and converts it if its format has a converter.
    ///
    /// Fails if that converter does not give one file, since the unconverted bytes would pass
    /// for its result.
    pub fn convert(
        reader: &mut Reader<'_>,
        entry: &'a Entry<'a>,
        converter: &Converter,
    ) -> Result<Self> {
        let with_entry = |error: Error| error.with_entry(entry);
        let read = read_and_convert(reader, entry, converter).map_err(with_entry)?;
        let size = read.original.size();
        let mut conversion = match read.outcome {
            ConvertOutcome::Converted(conversion) => conversion,
            ConvertOutcome::Failed(cause) => return Err(with_entry(cause)),
            ConvertOutcome::NoConverter => {
                return Ok(Self::new(entry, size, Body::Original(read.original)));
            }
        };

        let converted = conversion.take_single().map_err(with_entry)?;
        let mut file = Self::new(entry, size, Body::Converted(converted));
        for warning in conversion.warnings {
            file.warnings.push(warning.with_name(entry.path_bytes()));
        }
        Ok(file)
    }

    /// Turns the picture of a converted texture into a TGA, and leaves any other file as it is.
    pub fn picture_to_tga(mut self) -> Result<Self> {
        if let Body::Converted(converted) = self.body {
            let tga = asset::texture::picture_to_tga(converted);
            self.body = Body::Converted(tga.map_err(|error| error.with_entry(self.entry))?);
        }
        Ok(self)
    }

    /// Returns the extension of the converted file, or None if the entry is written as it is.
    pub fn converted_extension(&self) -> Option<&'static str> {
        match &self.body {
            Body::Original(_) => None,
            Body::Converted(converted) => Some(converted.extension()),
        }
    }
}

/// Reads an entry, and converts it if its format has a converter. Fails only if it cannot be read.
fn read_and_convert<'r>(
    reader: &mut Reader<'_>,
    entry: &Entry<'_>,
    converter: &'r Converter,
) -> Result<ReadEntry<'r>> {
    let blob = &entry.blob();
    let budget = &converter.budget;
    let try_converting =
        |content, reservation| try_converting(entry, content, converter, reservation);
    if let Some(size) = blob.size
        && size <= MAX_SIZE_WITHOUT_SNIFFING
    {
        let reservation = budget.reserve_input(size);
        match reader.load(blob) {
            // With too little memory to hold it, it can still be written as it is.
            Err(error) if error.kind() == ErrorKind::Limit => {}
            loaded => return Ok(try_converting(loaded?, reservation)),
        }
    }

    let reservation = budget.reserve_input(reader.memory_for(blob));
    let mut sniffer = Sniffer::default();
    let original = reader.verify_with(blob, |chunk| sniffer.update(chunk))?;
    let unconverted = |original, outcome, reservation| {
        Ok(ReadEntry {
            original,
            outcome,
            reservation,
        })
    };
    if sniffer.kind().is_none() {
        return unconverted(original, ConvertOutcome::NoConverter, reservation);
    }
    if let Err(too_large) = asset::check_size(original.size()) {
        return unconverted(original, ConvertOutcome::Failed(too_large), reservation);
    }
    if let VerifiedContent::InMemory(content) = original {
        return Ok(try_converting(content, reservation));
    }

    // Two threads that each kept one reservation while waiting for another could deadlock.
    drop(reservation);
    let reservation = budget.reserve_input(original.size());
    match reader.load(blob) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            unconverted(original, ConvertOutcome::Failed(error), reservation)
        }
        loaded => Ok(try_converting(loaded?, reservation)),
    }
}

fn try_converting<'r>(
    entry: &Entry<'_>,
    content: Vec<u8>,
    converter: &Converter,
    mut reservation: Reservation<'r>,
) -> ReadEntry<'r> {
    let converted = reservation.convert_with(&content, |content| converter.convert(entry, content));
    let outcome = match converted {
        Ok(Some(conversion)) => ConvertOutcome::Converted(conversion),
        Ok(None) => ConvertOutcome::NoConverter,
        Err(cause) => ConvertOutcome::Failed(cause),
    };
    ReadEntry {
        original: VerifiedContent::InMemory(content),
        outcome,
        reservation,
    }
}

/// Returns the files to write for an entry: the converted ones, the original, or both.
fn choose_files(
    entry: &Entry<'_>,
    original: OutputFile,
    outcome: ConvertOutcome,
    plan: &OutputPlan,
    report: &mut Report,
) -> Vec<OutputFile> {
    let mut leave_unconverted = |cause: Error| {
        let failure = cause.context("left unconverted").with_entry(entry);
        report.failures.push(failure);
    };

    let conversion = match outcome {
        ConvertOutcome::Converted(conversion) => conversion,
        ConvertOutcome::NoConverter => return vec![original],
        ConvertOutcome::Failed(cause) => {
            leave_unconverted(cause);
            return vec![original];
        }
    };
    let paths = match output_paths(&conversion, &original.path, plan) {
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

/// Returns the path of each output.
/// Fails if an entry of the archive needs it, or one of its new folders.
fn output_paths(conversion: &Conversion, source: &[u8], plan: &OutputPlan) -> Result<Vec<Vec<u8>>> {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns where a bank's only sound goes, if the archive holds the bank and the file `other`.
    fn paths_beside(other: &str) -> Result<Vec<Vec<u8>>> {
        let planned = ["a/x.bnk", other];
        let (plan, _) = OutputPlan::new(planned.len(), |number, path| {
            *path = planned[number].into();
        });
        let sound = Converted::from_bytes("ogg", Vec::new()).with_part("sounds/12".to_owned());
        let conversion = Conversion::new(vec![sound]);
        output_paths(&conversion, b"a/x.bnk", &plan)
    }

    #[test]
    fn the_archives_own_files_win_over_a_folder_of_parts() {
        assert_eq!(paths_beside("a/y").unwrap(), [b"a/x.bnk.sounds/12.ogg"]);

        for other_path in ["a/x.bnk.sounds", "a/X.BNK.sounds/12.ogg"] {
            let error = paths_beside(other_path).unwrap_err();
            assert_eq!(error.message(), "the archive also has a/x.bnk.sounds");
        }
    }
}
