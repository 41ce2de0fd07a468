//! Parses, serializes and encrypts the table of a `.vpk`, which has one record for each file.

use std::ops::Range;

pub use super::names::RecordNames;

use super::crypto::{NONCE_SIZE, TAG_SIZE};
use super::header::not_negative;
use super::{Header, Keys, NonceAndTag, ONLY_VOLUME};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::{Blob, Checksum, Codec, Diagnostics};
use crate::util::name;

/// The largest table that is read or written.
pub const MAX_TABLE_SIZE: usize = 1 << 30;
/// The size of a record with empty names, and no nonce or tag.
const MIN_RECORD_SIZE: usize = 78;

/// The path and the data of one file.
pub struct Record {
    /// The byte range of the real path in the table.
    pub path: Range<usize>,
    pub blob: Blob,
}

/// The usable records of a table, and the problems of the others.
pub struct ParsedTable {
    pub records: Vec<Record>,
    pub diagnostics: Diagnostics,
}

/// Parses a decrypted table. A record with impossible values is reported and left out.
pub fn parse(table: &[u8], header: &Header) -> Result<ParsedTable> {
    let mut reader = Reader::little_endian(table);
    // The header's count is trusted only once the table proves large enough for it.
    let count = reader.table(header.entries, MIN_RECORD_SIZE)?.count();
    let mut records = Vec::with_capacity(count);
    let mut diagnostics = Diagnostics::default();

    for _ in 0..count {
        let _stored_name = read_length_prefixed(&mut reader)?;
        let text = read_length_prefixed(&mut reader)?;
        let depth = text.split(name::is_separator).count();
        name::check_limits(text.len(), depth)?;
        let path = reader.position() - text.len()..reader.position();

        match RecordFields::read(&mut reader)?.blob(header) {
            Ok(blob) => records.push(Record { path, blob }),
            Err(error) => diagnostics.errors.push(error.with_name(text)),
        }
    }

    let trailing = reader.remaining().len();
    require!(
        trailing == 0,
        Malformed,
        "{trailing} bytes follow the last of {count} records"
    );
    Ok(ParsedTable {
        records,
        diagnostics,
    })
}

/// The fields that follow a record's two names, not yet validated.
struct RecordFields<'a> {
    size: i64,
    stored_size: i64,
    offset: i64,
    hash: &'a [u8],
    compressed: bool,
    encrypted: bool,
    nonce: &'a [u8],
    tag: &'a [u8],
}

impl<'a> RecordFields<'a> {
    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        Ok(Self {
            size: reader.i64()?,
            stored_size: reader.i64()?,
            offset: reader.i64()?,
            hash: read_length_prefixed(reader)?,
            compressed: reader.u8()? != 0,
            encrypted: reader.u8()? != 0,
            nonce: read_length_prefixed(reader)?,
            tag: read_length_prefixed(reader)?,
        })
    }

    fn blob(&self, header: &Header) -> Result<Blob> {
        require!(
            self.encrypted == header.encrypted,
            Malformed,
            "its encryption flag differs from the header's"
        );
        Ok(Blob {
            volume: Some(ONLY_VOLUME),
            offset: not_negative(self.offset, "offset")?,
            packed_size: not_negative(self.stored_size, "stored size")?,
            size: Some(not_negative(self.size, "size")?),
            codec: self.codec(header),
            checksum: Some(Checksum::Blake3(to_array(self.hash, "hash")?)),
            encryption: self.seal()?,
        })
    }

    fn codec(&self, header: &Header) -> Codec {
        if !self.compressed {
            return Codec::Stored;
        }
        match header.codec {
            // The record says compressed, but the header names no codec to undo that with.
            Codec::Stored => Codec::Unknown(0),
            codec => codec,
        }
    }

    fn seal(&self) -> Result<Option<NonceAndTag>> {
        if !self.encrypted {
            return Ok(None);
        }
        Ok(Some(NonceAndTag {
            nonce: to_array(self.nonce, "nonce")?,
            tag: to_array(self.tag, "tag")?,
        }))
    }
}

/// Reads bytes that follow their length.
fn read_length_prefixed<'a>(reader: &mut Reader<'a>) -> Result<&'a [u8]> {
    let length: u32 = not_negative(reader.i32()?, "length of a field")?;
    reader.take(length)
}

fn to_array<const N: usize>(bytes: &[u8], field: &str) -> Result<[u8; N]> {
    let length = bytes.len();
    bytes
        .try_into()
        .map_err(|_| error!(Malformed, "its {field} has {length} bytes instead of {N}"))
}

/// Returns the bytes that a nonce and a tag add to each record, and to the table.
pub fn encryption_overhead(is_encrypted: bool) -> usize {
    if is_encrypted {
        NONCE_SIZE + TAG_SIZE
    } else {
        0
    }
}

/// Returns how many bytes [`append_record`] appends.
pub fn record_size(names: &RecordNames<'_>, is_encrypted: bool) -> usize {
    MIN_RECORD_SIZE + names.stored.len() + names.path.len() + encryption_overhead(is_encrypted)
}

/// Serializes one record at the end of `table`.
pub fn append_record(table: &mut Vec<u8>, names: &RecordNames<'_>, blob: &Blob) {
    append_length_prefixed(table, names.stored.as_bytes());
    append_length_prefixed(table, names.path.as_bytes());
    table.extend(blob.estimated_size().to_le_bytes());
    table.extend(blob.packed_size.to_le_bytes());
    table.extend(blob.offset.to_le_bytes());
    match &blob.checksum {
        Some(Checksum::Blake3(hash)) => append_length_prefixed(table, hash),
        _ => append_length_prefixed(table, &[]),
    }

    let compressed = blob.codec != Codec::Stored;
    let encrypted = blob.encryption.is_some();
    table.push(compressed.into());
    table.push(encrypted.into());
    let encryption = blob.encryption.as_ref();
    append_length_prefixed(table, encryption.map_or(&[], |it| &it.nonce));
    append_length_prefixed(table, encryption.map_or(&[], |it| &it.tag));
}

fn append_length_prefixed(table: &mut Vec<u8>, bytes: &[u8]) {
    table.extend((bytes.len() as i32).to_le_bytes());
    table.extend(bytes);
}

/// Encrypts a table, and puts its nonce and tag in front.
pub fn encrypt(mut table: Vec<u8>, keys: &Keys) -> Result<Vec<u8>> {
    let seal = keys.encrypt(&mut table)?;
    table.splice(..0, seal.nonce.into_iter().chain(seal.tag));
    Ok(table)
}

/// Decrypts a table, which is stored behind its nonce and tag.
pub fn decrypt(mut stored: Vec<u8>, keys: &Keys) -> Result<Vec<u8>> {
    let mut reader = Reader::little_endian(&stored);
    let seal = NonceAndTag {
        nonce: reader.array()?,
        tag: reader.array()?,
    };
    stored.drain(..reader.position());
    if keys.decrypt(&seal, &mut stored) {
        return Ok(stored);
    }

    // The tag fails alike for a wrong key and for damage, but only the right key still yields
    // something shaped like records. Those bytes choose the message and are then dropped.
    keys.apply_keystream(&seal, &mut stored)?;
    require!(
        !looks_like_records(&stored),
        Checksum,
        "damaged: the passphrase is right, but the table fails authentication"
    );
    let wrong = error!(WrongPassphrase, "wrong passphrase");
    let mut hint = String::from("case and spaces count; nothing is trimmed");
    if let Some(flaw) = keys.flaw {
        hint += &format!(", and this passphrase {flaw}");
    }
    Err(wrong.with_hint(hint))
}

/// Looks for what every encrypted record has: a nonce's length, a nonce, and a tag's length.
fn looks_like_records(table: &[u8]) -> bool {
    let nonce_length = (NONCE_SIZE as i32).to_le_bytes();
    let tag_length = (TAG_SIZE as i32).to_le_bytes();
    let width = nonce_length.len() + NONCE_SIZE + tag_length.len();
    table
        .windows(width)
        .any(|bytes| bytes.starts_with(&nonce_length) && bytes.ends_with(&tag_length))
}
