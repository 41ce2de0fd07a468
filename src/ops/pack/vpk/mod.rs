//! Writes a `.vpk`: a header, one block for each file, the table of entries, and a trailer.

mod brotli;
mod compress;
mod secrecy;

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

pub use compress::Levels;
use compress::{compress, encoder_size};
use foldhash::HashMap;

use super::WRITE_BUFFER_SIZE;
use super::inputs::{self, Gathered, Input};
use super::memory::{self, ENCODER_BUDGET};
use super::options::PackOptions;
use crate::error::{At, Result, error, require};
use crate::format::vpk::table::{self, MAX_TABLE_SIZE, Names};
use crate::format::vpk::{self, ALIGNMENT, Header, Keys, MAX_FILE_SIZE, TRAILER_SIZE};
use crate::format::{Blob, Checksum, Codec};
use crate::ops::Report;
use crate::parallel::Budget;
use crate::sink::Staged;
use crate::{read, text};

const DEFAULT_VERSION: u16 = 2;
const SIGNING_BUFFER_SIZE: usize = 256 << 10;

pub fn pack(folder: &Path, output: &Path, options: &PackOptions) -> Result<Report> {
    write(inputs::gather(folder, &[output])?, output, options)
}

pub fn write(gathered: Gathered, output: &Path, options: &PackOptions) -> Result<Report> {
    let Gathered { inputs, mut report } = gathered;
    let members = admit_all(&inputs, options)?;
    let header = header(options)?;
    let keys = match &options.passphrase {
        Some(passphrase) => Some(Keys::derive(passphrase, &header)?),
        None => None,
    };
    let keys = keys.as_ref();

    let staged = Staged::at(output)?;
    let mut writer = Writer::start(&staged.file).at(output)?;
    let sizes = inputs.iter().map(|input| input.size);
    let progress = options.on_progress.start(sizes);

    let encoders = Budget::new(ENCODER_BUDGET);
    let encode = |member: &Member<'_>| {
        let input = member.input;
        let _share = encoders.take(encoder_size(input.size, header.codec, header.level));
        Block::encode(input, &header, keys).at(&input.origin)
    };
    let append = |member: &Member<'_>, block: Result<Block>| {
        writer.append(&member.names, block?).at(output)?;
        progress.advance(member.input.size);
        Ok(())
    };
    let threads = memory::threads_for(usual_encoder_size(&inputs, &header), options.threads);
    memory::pack_in_order(
        threads,
        &members,
        |member| member.input.size,
        encode,
        append,
    )?;

    writer.finish(header, keys).at(output)?;
    let warnings = secrecy::warnings(&inputs, output, options);
    staged.commit().at(output)?;
    report.warnings.extend(warnings);
    Ok(report)
}

/// The mean over all bytes, so that a few large files do not take threads from many small ones.
fn usual_encoder_size(inputs: &[Input], header: &Header) -> u64 {
    let mut bytes = 0;
    let mut weighted_sum = 0;
    for input in inputs {
        let encoder = encoder_size(input.size, header.codec, header.level);
        bytes += u128::from(input.size);
        weighted_sum += u128::from(input.size) * u128::from(encoder);
    }
    (weighted_sum / bytes.max(1)) as u64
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
struct Member<'a> {
    input: &'a Input,
    names: Names<'a>,
}

/// Refuses whatever the format cannot hold, before anything is compressed.
fn admit_all<'a>(inputs: &'a [Input], options: &PackOptions) -> Result<Vec<Member<'a>>> {
    let mut by_folded_path = HashMap::default();
    let mut members = Vec::with_capacity(inputs.len());
    for input in inputs {
        let twin = by_folded_path.insert(text::fold(&input.path), input);
        let member = admit(input, twin, options).at(&input.origin)?;
        members.push(member);
    }
    Ok(members)
}

/// `twin` is an earlier input whose path is the same but for case.
fn admit<'a>(input: &'a Input, twin: Option<&Input>, options: &PackOptions) -> Result<Member<'a>> {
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
    let names = Names::new(&input.path, options.mangle)?;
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
    fn encode(input: &Input, header: &Header, keys: Option<&Keys>) -> Result<Self> {
        let mut bytes = input.read(0..input.size)?;
        let checksum = Checksum::Blake3(blake3::hash(&bytes).into());

        let mut codec = Codec::Stored;
        if let Some(smaller) = compress(&bytes, header.codec, header.level)? {
            codec = header.codec;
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

/// A `.vpk` that is being written, one block after another.
struct Writer<'f> {
    out: BufWriter<&'f File>,
    /// Where the last block ends.
    end: u64,
    entries: u32,
    records: Vec<u8>,
}

impl<'f> Writer<'f> {
    /// Leaves room for the header, which has to say where the table is.
    fn start(file: &'f File) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(WRITE_BUFFER_SIZE, file);
        out.write_all(&[0; Header::SIZE])?;
        Ok(Self {
            out,
            end: Header::SIZE as u64,
            entries: 0,
            records: Vec::new(),
        })
    }

    fn append(&mut self, names: &Names<'_>, block: Block) -> io::Result<()> {
        const ZEROS: &[u8] = &[0; ALIGNMENT as usize];

        let offset = self.end.next_multiple_of(ALIGNMENT);
        let padding = (offset - self.end) as usize;
        self.out.write_all(&ZEROS[..padding])?;
        self.out.write_all(&block.bytes)?;

        let blob = Blob {
            offset,
            ..block.blob
        };
        table::append_record(&mut self.records, names, &blob);
        self.entries += 1;
        self.end = offset + blob.packed_size;
        Ok(())
    }

    /// Appends the table, fills in the header, and appends the trailer.
    fn finish(mut self, mut header: Header, keys: Option<&Keys>) -> Result<()> {
        self.out.flush()?;
        let mut file = *self.out.get_ref();

        let table = match keys {
            Some(keys) => table::encrypt(self.records, keys)?,
            None => self.records,
        };
        require!(
            table.len() <= MAX_TABLE_SIZE,
            Limit,
            "the entry table would be over {MAX_TABLE_SIZE} bytes"
        );
        file.write_all(&table)?;

        header.entries = self.entries;
        header.table_offset = self.end;
        header.table_size = table.len() as u32;
        file.rewind()?;
        file.write_all(&header.to_bytes()?)?;

        let trailer = match keys {
            Some(keys) => sign(file, keys)?,
            None => [0; TRAILER_SIZE],
        };
        file.seek(SeekFrom::End(0))?;
        file.write_all(&trailer)?;

        // People delete what they have packed, so it has to be on the disk before it has its name.
        file.sync_all()?;
        Ok(())
    }
}

/// The HMAC of the file so far. It starts with the header, which is complete only at the end, so it
/// takes a second pass.
fn sign(mut file: &File, keys: &Keys) -> Result<[u8; TRAILER_SIZE]> {
    file.rewind()?;
    let mut content = BufReader::with_capacity(SIGNING_BUFFER_SIZE, file);
    let mut signer = keys.signer();
    read::copy(&mut content, &mut |piece| {
        signer.update(piece);
        Ok(())
    })?;
    Ok(signer.finish())
}
