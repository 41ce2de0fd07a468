//! Writes a `.vpk`.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use foldhash::HashMap;

use super::inputs::{self, Input};
use super::{BUDGET, PackOptions};
use crate::error::{At, Result, error, require};
use crate::format::vpk::table::{self, MAX_TABLE_SIZE, Names};
use crate::format::vpk::{self, ALIGNMENT, Header, Keys, MAX_FILE_SIZE, SIZE_PREFIX, TRAILER_SIZE};
use crate::format::{Blob, Checksum, Codec};
use crate::ops::Report;
use crate::parallel::Threads;
use crate::sink::Staged;
use crate::{read, text};

/// The header that the options ask for, before anything is known of the content.
pub fn header(options: &PackOptions) -> Result<Header> {
    let codec = options.codec.unwrap_or(Codec::Lz4);
    let (default, highest) = match codec {
        Codec::Lz4 => (3, 12),
        Codec::Zstd => (3, 19),
        Codec::Brotli => (5, 11),
        _ => (0, 0),
    };
    let level = options.level.unwrap_or(default);
    require!(
        level == 0 || highest > 0,
        InvalidInput,
        "--level {level} does not apply without a codec"
    );
    require!(
        level <= highest,
        InvalidInput,
        "the level for {} goes from 0 to {highest}, not {level}",
        codec.name()
    );
    Ok(Header {
        version: options.vpk_version.unwrap_or(2),
        entries: 0,
        table_offset: 0,
        table_size: 0,
        encrypted: options.passphrase.is_some(),
        level: level as i32,
        codec,
        mangled: options.mangle,
        created_ticks: Header::ticks_now(),
        salt: if options.passphrase.is_some() {
            vpk::random()?
        } else {
            [0; 32]
        },
        author: options.author.clone().unwrap_or_default(),
        comment: options.comment.clone().unwrap_or_default(),
        reserved_are_zero: true,
    })
}

pub fn pack(folder: &Path, output: &Path, options: &PackOptions) -> Result<Report> {
    let (inputs, report) = inputs::gather(folder, &[output])?;
    let named = name_all(&inputs, options.mangle)?;
    let mut header = header(options)?;
    let keys = options
        .passphrase
        .as_ref()
        .map(|passphrase| Keys::derive(passphrase, &header))
        .transpose()?;

    let staged = Staged::at(output)?;
    let mut out = BufWriter::with_capacity(1 << 20, &staged.file);
    out.write_all(&[0; Header::SIZE]).at(output)?;
    let (mut end, mut records) = (Header::SIZE as u64, Vec::new());
    let progress = options
        .on_progress
        .start(inputs.iter().map(|input| input.size));
    let encode = |_: &mut (), (input, _): &(&Input, _)| block(input, &header, keys.as_ref());
    Threads::new(options.threads).ordered(
        &named,
        BUDGET,
        |(input, _)| 2 * input.size,
        || (),
        encode,
        |(input, names), block| {
            let (bytes, blob) = block?;
            let offset = end.next_multiple_of(ALIGNMENT);
            out.write_all(&[0; ALIGNMENT as usize][..(offset - end) as usize])
                .and_then(|()| out.write_all(&bytes))
                .at(output)?;
            table::append_record(&mut records, names, &Blob { offset, ..blob });
            end = offset + blob.packed_size;
            progress.advance(input.size);
            Ok(())
        },
    )?;
    out.flush().at(output)?;

    (header.entries, header.table_offset) = (inputs.len() as u32, end);
    finish(&staged.file, header, records, keys.as_ref()).at(output)?;
    drop(out);
    staged.commit().at(output)?;
    Ok(report)
}

/// Refuses whatever the format cannot hold, before anything is compressed.
fn name_all(inputs: &[Input], mangle: bool) -> Result<Vec<(&Input, Names<'_>)>> {
    let mut spellings = HashMap::default();
    let mut name = |input: &Input| {
        require!(
            input.size <= MAX_FILE_SIZE,
            Limit,
            "a .vpk cannot hold a file of 2 GiB or more"
        );
        spellings
            .insert(text::fold(&input.path), input.on_disk.clone())
            .map_or(Ok(()), |twin| {
                Err(error!(
                    Collision,
                    "it differs only in case from {}, and a .vpk ignores case",
                    twin.display()
                ))
            })
    };
    let named = |input| {
        Ok((
            input,
            name(input)
                .and_then(|()| Names::new(&input.path, mangle))
                .at(&input.on_disk)?,
        ))
    };
    inputs.iter().map(named).collect()
}

/// Hashes, compresses and encrypts one file. The blob's offset is still to be filled in.
fn block(input: &Input, header: &Header, keys: Option<&Keys>) -> Result<(Vec<u8>, Blob)> {
    let content = input.read(0..input.size)?;
    let checksum = Some(Checksum::Blake3(blake3::hash(&content).into()));
    let (codec, mut bytes) = match compressed(&content, header.codec, header.level) {
        Some(smaller) => (header.codec, smaller),
        None => (Codec::Stored, content),
    };
    let seal = keys.map(|keys| keys.encrypt(&mut bytes)).transpose()?;
    let (size, packed_size) = (Some(input.size), bytes.len() as u64);
    Ok((
        bytes,
        Blob {
            volume: None,
            offset: 0,
            packed_size,
            size,
            codec,
            checksum,
            seal,
        },
    ))
}

/// The size prefix and the codec's output, if together they are shorter than the content.
fn compressed(content: &[u8], codec: Codec, level: i32) -> Option<Vec<u8>> {
    if level == 0 || content.len() <= SIZE_PREFIX + 1 {
        return None;
    }
    // An encoder that runs out of this room fails, which is the answer that is wanted.
    let mut block = vec![0; content.len() - 1];
    let (prefix, room) = block.split_at_mut(SIZE_PREFIX);
    prefix.copy_from_slice(&(content.len() as i32).to_le_bytes());
    let length = match codec {
        Codec::Lz4 => lz4::block::compress_to_buffer(
            content,
            Some(lz4::block::CompressionMode::HIGHCOMPRESSION(level)),
            false,
            room,
        ),
        Codec::Zstd => zstd::bulk::compress_to_buffer(content, room, level),
        Codec::Brotli => {
            let settings = brotli::enc::BrotliEncoderParams {
                quality: level,
                size_hint: content.len(),
                ..Default::default()
            };
            brotli::BrotliCompress(&mut &*content, &mut Bounded(room), &settings)
        }
        _ => Err(io::ErrorKind::Unsupported.into()),
    };
    block.truncate(SIZE_PREFIX + length.ok()?);
    Some(block)
}

/// Fails when it is full. A plain slice would take no more bytes, which the Brotli encoder retries for ever.
struct Bounded<'a>(&'a mut [u8]);

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Appends the table, fills in the header, and appends the trailer.
fn finish(
    mut file: &File,
    mut header: Header,
    records: Vec<u8>,
    keys: Option<&Keys>,
) -> Result<()> {
    let records = match keys {
        Some(keys) => table::encrypt(records, keys)?,
        None => records,
    };
    require!(
        records.len() <= MAX_TABLE_SIZE,
        Limit,
        "the entry table would be over {MAX_TABLE_SIZE} bytes"
    );
    header.table_size = records.len() as u32;
    file.write_all(&records)?;
    file.rewind()?;
    file.write_all(&header.to_bytes()?)?;

    let mut trailer = [0; TRAILER_SIZE];
    if let Some(keys) = keys {
        // The HMAC starts with the header, which is only now complete, so it takes a second pass.
        let mut signer = keys.signer();
        file.rewind()?;
        read::copy(
            &mut BufReader::with_capacity(256 << 10, file),
            &mut |piece| {
                signer.update(piece);
                Ok(())
            },
        )?;
        trailer = signer.finish();
    }
    file.seek(io::SeekFrom::End(0))?;
    file.write_all(&trailer)?;
    // People delete what they have packed, so it has to be on the disk before it has its name.
    Ok(file.sync_all()?)
}
