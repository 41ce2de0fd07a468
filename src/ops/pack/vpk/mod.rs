//! Writes a `.vpk` from files, and from the entries of an earlier one.

mod compress;
mod kept;
mod settings;
mod writer;

use std::path::Path;

pub use compress::Levels;
use compress::{compress, encoder_size};
use foldhash::HashMap;
pub use kept::{CopyMode, KeptBlocks, KeptEntry, check_kept_entries};
pub use settings::{ChangedSetting, changed_settings, read_header};
use writer::VpkWriter;

use super::inputs::{self, Input};
use super::options::PackOptions;
use super::{overwrite, parallel};
use crate::error::{Result, WithPath, error, require};
use crate::format::vpk::table::RecordNames;
use crate::format::vpk::{self, Header, Keys, MAX_FILE_SIZE};
use crate::format::{Blob, Checksum, Codec};
use crate::ops::{Progress, ProgressCallback, Report};
use crate::output::{FileLock, StagedFile};
use crate::util::parallel::{ByteSemaphore, Threads};
use crate::util::{budgets, name, text};

const DEFAULT_VERSION: u16 = 2;

/// Packs the files under `folder` as the `.vpk` at `output`.
pub fn pack(folder: &Path, output: &Path, options: &PackOptions) -> Result<Report> {
    let inputs = super::list_checked_inputs(folder, &[output], options)?;
    let check_output = || overwrite::check_vpk(output, &inputs, options);
    write(&inputs, output, options, check_output)
}

/// Writes `inputs` as a `.vpk`, with options that are known to suit one.
///
/// `check_output` decides whether the file at `output`, if there is one, may be replaced.
pub fn write(
    inputs: &[Input],
    output: &Path,
    options: &PackOptions,
    check_output: impl Fn() -> Result<()>,
) -> Result<Report> {
    let files = check_inputs(inputs, options.mangle)?;
    let staged = StagedFile::create(output, &options.inputs)?;
    check_output().with_path(output)?;

    let header = header(options)?;
    let keys = match &options.passphrase {
        Some(passphrase) => Some(Keys::derive(passphrase, &header)?),
        None => None,
    };
    let job = VpkJob {
        header,
        keys: keys.as_ref(),
        files,
        kept: None,
        threads: Threads::new(options.threads),
        on_progress: &options.on_progress,
    };
    job.write(&staged, output)?;

    // The lock keeps a concurrent edit of the old archive from overwriting this one.
    let lock = output.exists().then(|| FileLock::for_output(output));
    let _lock = lock.transpose()?;
    // Another job may have written the output meanwhile.
    check_output().with_path(output)?;
    staged.commit().with_path(output)?;
    Ok(inputs::report(inputs))
}

/// Everything that goes into one `.vpk`.
pub struct VpkJob<'a> {
    pub header: Header,
    pub keys: Option<&'a Keys>,
    pub files: Vec<CheckedInput<'a>>,
    /// The entries that an edit copies from the old archive.
    pub kept: Option<KeptBlocks<'a>>,
    pub threads: Threads,
    pub on_progress: &'a ProgressCallback,
}

impl VpkJob<'_> {
    /// Writes the whole archive into `staged`, which is to become `output`.
    ///
    /// The new files come first. After them the size of everything else is known, so the header can
    /// be written, and the kept entries can be signed in the same pass that copies them.
    pub fn write(&self, staged: &StagedFile, output: &Path) -> Result<()> {
        let mut writer =
            VpkWriter::start(&staged.file, self.header.clone(), self.keys).with_path(output)?;
        let sizes = self.files.iter().map(|file| file.input.size);
        let all_sizes = sizes.chain(self.kept.as_ref().map(KeptBlocks::estimated_size));
        let progress = self.on_progress.start(all_sizes);

        self.write_files(&mut writer, output, &progress)?;
        let planned = self.kept.iter().flat_map(KeptBlocks::planned_blocks);
        writer.write_header(planned).with_path(output)?;
        if let Some(kept) = &self.kept {
            kept.write_to(&mut writer, &progress).with_path(output)?;
        }
        writer.finish().with_path(output)
    }

    fn write_files(
        &self,
        writer: &mut VpkWriter<'_>,
        output: &Path,
        progress: &Progress<'_>,
    ) -> Result<()> {
        let codec = self.header.codec;
        let level = self.level();
        let encoders = ByteSemaphore::new(budgets::PACK_ENCODERS);
        let encode = |file: &CheckedInput<'_>| {
            let input = file.input;
            let _permit = encoders.acquire(encoder_size(input.size, codec, level));
            EncodedFile::encode(input, codec, level, self.keys).with_path(&input.origin)
        };
        let append = |file: &CheckedInput<'_>, encoded: Result<EncodedFile>| {
            let encoded = encoded?;
            writer
                .begin_block(&file.names, encoded.blob)
                .with_path(output)?;
            writer.write(&encoded.bytes).with_path(output)?;
            progress.advance(file.input.size);
            Ok(())
        };

        let threads = parallel::threads_for(self.mean_encoder_size(), self.threads);
        let size_of = |file: &CheckedInput<'_>| file.input.size;
        parallel::compress_in_order(threads, &self.files, size_of, encode, append)
    }

    /// Returns the header's level within the codec's range.
    /// Another tool may have stored any number.
    fn level(&self) -> i32 {
        let max = Levels::for_codec(self.header.codec).max;
        self.header.level.clamp(0, max as i32)
    }

    /// Returns the encoder size, averaged over all bytes.
    ///
    /// The maximum would let a few large files take threads away from many small ones.
    fn mean_encoder_size(&self) -> u64 {
        let mut bytes = 0;
        let mut weighted_sum = 0;
        for CheckedInput { input, .. } in &self.files {
            let encoder = encoder_size(input.size, self.header.codec, self.level());
            bytes += u128::from(input.size);
            weighted_sum += u128::from(input.size) * u128::from(encoder);
        }
        (weighted_sum / bytes.max(1)) as u64
    }
}

/// Returns the codec that the options ask for.
pub fn codec(options: &PackOptions) -> Codec {
    options.codec.unwrap_or(Codec::Lz4)
}

/// Returns the header that the options ask for, still without entries.
pub fn header(options: &PackOptions) -> Result<Header> {
    let codec = codec(options);
    let level = options.level.unwrap_or(Levels::for_codec(codec).default);
    let encrypted = options.passphrase.is_some();
    let salt = if encrypted {
        vpk::random_bytes()?
    } else {
        [0; 32]
    };

    Ok(Header {
        version: options.vpk_version.unwrap_or(DEFAULT_VERSION),
        entries: 0,
        table_offset: 0,
        table_size: 0,
        encrypted,
        level: level as i32,
        codec,
        mangled: options.mangle,
        created_ticks: Header::ticks_now(),
        salt,
        author: options.author.clone().unwrap_or_default(),
        comment: options.comment.clone().unwrap_or_default(),
        reserved_are_zero: true,
    })
}

/// An input that the format can hold.
pub struct CheckedInput<'a> {
    input: &'a Input,
    names: RecordNames<'a>,
}

/// Checks that a `.vpk` can hold all of the inputs, before anything is compressed.
pub fn check_inputs(inputs: &[Input], mangle: bool) -> Result<Vec<CheckedInput<'_>>> {
    let mut by_folded_path = HashMap::default();
    let mut files = Vec::with_capacity(inputs.len());
    for input in inputs {
        let same_path = by_folded_path.insert(text::fold_case(&input.path), input);
        let file = check_input(input, same_path, mangle).with_path(&input.origin)?;
        files.push(file);
    }

    for input in inputs {
        let path = text::fold_case(&input.path);
        if let Some(file) = name::ancestors(&path).find_map(|folder| by_folded_path.get(folder)) {
            let file = file.origin.display();
            let collision = error!(
                Collision,
                "its folder differs only in case from the file {file}, and a .vpk ignores case"
            );
            return Err(collision.with_path(&input.origin));
        }
    }
    Ok(files)
}

/// Checks one input. `same_path` is an earlier one whose path differs only in case.
fn check_input<'a>(
    input: &'a Input,
    same_path: Option<&Input>,
    mangle: bool,
) -> Result<CheckedInput<'a>> {
    require!(
        input.size <= MAX_FILE_SIZE,
        Limit,
        "a .vpk cannot hold a file of 2 GiB or more"
    );
    if let Some(same_path) = same_path {
        let same_path = same_path.origin.display();
        return Err(error!(
            Collision,
            "it differs only in case from {same_path}, and a .vpk ignores case"
        ));
    }
    let names = RecordNames::new(&input.path, mangle)?;
    Ok(CheckedInput { input, names })
}

/// One file as the archive stores it.
struct EncodedFile {
    bytes: Vec<u8>,
    /// Its record. The offset is filled in when it is written.
    blob: Blob,
}

impl EncodedFile {
    /// Hashes, compresses and encrypts one file.
    fn encode(input: &Input, wanted: Codec, level: i32, keys: Option<&Keys>) -> Result<Self> {
        let mut bytes = input.read(0..input.size)?;
        let checksum = Checksum::Blake3(blake3::hash(&bytes).into());

        let mut codec = Codec::Stored;
        if let Some(smaller) = compress(&bytes, wanted, level)? {
            codec = wanted;
            bytes = smaller;
        }
        let encryption = keys.map(|keys| keys.encrypt(&mut bytes)).transpose()?;

        let blob = Blob {
            volume: None,
            offset: 0,
            packed_size: bytes.len() as u64,
            size: Some(input.size),
            codec,
            checksum: Some(checksum),
            encryption,
        };
        Ok(Self { bytes, blob })
    }
}
