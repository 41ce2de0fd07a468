//! Writes a `.vpk` from files, and from the entries of an earlier one.

mod brotli;
mod carry;
mod compress;
mod original;
mod settings;
mod writer;

use std::num::NonZeroUsize;
use std::path::Path;

pub use carry::{Carried, Kept, Passage, admit_all as admit_kept};
pub use compress::Levels;
use compress::{compress, encoder_size};
use foldhash::HashMap;
pub use original::Original;
pub use settings::{ChangedSetting, changed_settings, header_of};
use writer::Writer;

use super::inputs::{self, Input};
use super::lock::Lock;
use super::memory;
use super::options::PackOptions;
use super::replace;
use crate::error::{At, Result, error, require};
use crate::format::vpk::table::Names;
use crate::format::vpk::{self, Header, Keys, MAX_FILE_SIZE};
use crate::format::{Blob, Checksum, Codec};
use crate::ops::{OnProgress, Progress, Report};
use crate::output::Staged;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};
use crate::util::{name, text};

const DEFAULT_VERSION: u16 = 2;

pub fn pack(folder: &Path, output: &Path, options: &PackOptions) -> Result<Report> {
    let inputs = super::gather(folder, &[output], options)?;
    let check_output = || replace::check_vpk(output, &inputs, options);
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
    let members = admit_all(inputs, options.mangle)?;
    let staged = Staged::at(output, &options.inputs)?;
    check_output().at(output)?;

    let header = header(options)?;
    let keys = match &options.passphrase {
        Some(passphrase) => Some(Keys::derive(passphrase, &header)?),
        None => None,
    };
    let job = Job {
        header,
        keys: keys.as_ref(),
        members,
        carried: None,
        threads: Threads::new(options.threads),
        on_progress: &options.on_progress,
    };
    job.write(&staged, output)?;

    // An edit that has just found the old archive unchanged must not overwrite this one.
    let lock = output.exists().then(|| Lock::for_output(output));
    let _lock = lock.transpose()?;
    // Another job may have written the output meanwhile.
    check_output().at(output)?;
    staged.commit().at(output)?;
    Ok(inputs::report(inputs))
}

/// All that goes into one archive.
pub struct Job<'a> {
    pub header: Header,
    pub keys: Option<&'a Keys>,
    pub members: Vec<Member<'a>>,
    pub carried: Option<Carried<'a>>,
    pub threads: Threads,
    pub on_progress: &'a OnProgress,
}

impl Job<'_> {
    /// Writes the whole archive into `staged`, which is to become `output`.
    ///
    /// The files come first. The size of all else is then known, and with it the header, so the
    /// entries are signed in the pass that copies them.
    pub fn write(&self, staged: &Staged, output: &Path) -> Result<()> {
        let mut writer = Writer::start(&staged.file, self.header.clone(), self.keys).at(output)?;
        let sizes = self.members.iter().map(|member| member.input.size);
        let weights = sizes.chain(self.carried.as_ref().map(Carried::estimated_size));
        let progress = self.on_progress.start(weights);

        self.write_members(&mut writer, output, &progress)?;
        let to_come = self.carried.iter().flat_map(Carried::announce);
        writer.write_header(to_come).at(output)?;
        if let Some(carried) = &self.carried {
            carried.write_to(&mut writer, &progress).at(output)?;
        }
        writer.finish().at(output)
    }

    fn write_members(
        &self,
        writer: &mut Writer<'_>,
        output: &Path,
        progress: &Progress<'_>,
    ) -> Result<()> {
        let codec = self.header.codec;
        let level = self.level();
        let encoders = ByteSemaphore::new(budgets::PACK_ENCODERS);
        let encode = |member: &Member<'_>| {
            let input = member.input;
            let _share = encoders.take(encoder_size(input.size, codec, level));
            Block::encode(input, codec, level, self.keys).at(&input.origin)
        };
        let append = |member: &Member<'_>, block: Result<Block>| {
            let block = block?;
            writer.begin_block(&member.names, block.blob).at(output)?;
            writer.write(&block.bytes).at(output)?;
            progress.advance(member.input.size);
            Ok(())
        };

        let wanted = NonZeroUsize::new(self.threads.count());
        let threads = memory::threads_for(self.usual_encoder_size(), wanted);
        let size_of = |member: &Member<'_>| member.input.size;
        memory::pack_in_order(threads, &self.members, size_of, encode, append)
    }

    /// The header of another writer's archive may hold any number.
    fn level(&self) -> i32 {
        let highest = Levels::of(self.header.codec).highest;
        self.header.level.clamp(0, highest as i32)
    }

    /// The mean over all bytes, so that a few large files do not take threads from many small ones.
    fn usual_encoder_size(&self) -> u64 {
        let mut bytes = 0;
        let mut weighted_sum = 0;
        for Member { input, .. } in &self.members {
            let encoder = encoder_size(input.size, self.header.codec, self.level());
            bytes += u128::from(input.size);
            weighted_sum += u128::from(input.size) * u128::from(encoder);
        }
        (weighted_sum / bytes.max(1)) as u64
    }
}

/// The codec that the options ask for.
pub fn codec(options: &PackOptions) -> Codec {
    options.codec.unwrap_or(Codec::Lz4)
}

/// The header that the options ask for, before anything is known of the content.
pub fn header(options: &PackOptions) -> Result<Header> {
    let codec = codec(options);
    let level = options.level.unwrap_or(Levels::of(codec).default);
    let encrypted = options.passphrase.is_some();
    let salt = if encrypted { vpk::random()? } else { [0; 32] };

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
pub struct Member<'a> {
    input: &'a Input,
    names: Names<'a>,
}

/// Refuses whatever the format cannot hold, before anything is compressed.
pub fn admit_all(inputs: &[Input], mangle: bool) -> Result<Vec<Member<'_>>> {
    let mut by_folded_path = HashMap::default();
    let mut members = Vec::with_capacity(inputs.len());
    for input in inputs {
        let twin = by_folded_path.insert(text::fold(&input.path), input);
        let member = admit(input, twin, mangle).at(&input.origin)?;
        members.push(member);
    }

    for input in inputs {
        let path = text::fold(&input.path);
        if let Some(file) = name::ancestors(&path).find_map(|folder| by_folded_path.get(folder)) {
            let file = file.origin.display();
            let clash = error!(
                Collision,
                "its folder differs only in case from the file {file}, and a .vpk ignores case"
            );
            return Err(clash.at(&input.origin));
        }
    }
    Ok(members)
}

/// `twin` is an earlier input whose path is the same but for case.
fn admit<'a>(input: &'a Input, twin: Option<&Input>, mangle: bool) -> Result<Member<'a>> {
    require!(
        input.size <= MAX_FILE_SIZE,
        Limit,
        "a .vpk cannot hold a file of 2 GiB or more"
    );
    if let Some(twin) = twin {
        let twin = twin.origin.display();
        return Err(error!(
            Collision,
            "it differs only in case from {twin}, and a .vpk ignores case"
        ));
    }
    let names = Names::new(&input.path, mangle)?;
    Ok(Member { input, names })
}

/// One file as the archive holds it.
struct Block {
    bytes: Vec<u8>,
    /// Its offset is filled in when the block is written.
    blob: Blob,
}

impl Block {
    /// Hashes, compresses and encrypts one file.
    fn encode(input: &Input, wanted: Codec, level: i32, keys: Option<&Keys>) -> Result<Self> {
        let mut bytes = input.read(0..input.size)?;
        let checksum = Checksum::Blake3(blake3::hash(&bytes).into());

        let mut codec = Codec::Stored;
        if let Some(smaller) = compress(&bytes, wanted, level)? {
            codec = wanted;
            bytes = smaller;
        }
        let seal = match keys {
            Some(keys) => Some(keys.encrypt(&mut bytes)?),
            None => None,
        };

        let blob = Blob {
            volume: None,
            offset: 0,
            packed_size: bytes.len() as u64,
            size: Some(input.size),
            codec,
            checksum: Some(checksum),
            seal,
        };
        Ok(Self { bytes, blob })
    }
}
