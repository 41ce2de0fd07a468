//! The records of a `.vpk`'s entry table.

use std::ops::Range;

use sha2::{Digest, Sha256};

use super::header::not_negative;
use super::{Header, Keys, Seal};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::{Blob, Checksum, Codec, Findings};
use crate::name;

pub const MAX_TABLE_SIZE: usize = 1 << 30;
/// The published limit. Longer paths are read, but never written.
const MAX_WRITTEN_PATH: usize = 512;
const MIN_RECORD_SIZE: usize = 78;

pub struct Record {
    /// Where the real path lies in the table.
    pub path: Range<usize>,
    pub blob: Blob,
}

/// Parses a decrypted table. A record with impossible values is reported and left out.
pub fn parse(table: &[u8], header: &Header) -> Result<(Vec<Record>, Findings)> {
    let mut r = Reader::little(table);
    let mut records = Vec::with_capacity(r.table(header.entries, MIN_RECORD_SIZE)?.count());
    let mut findings = Findings::default();
    for _ in 0..header.entries {
        let _stored_name = counted_bytes(&mut r)?;
        let text = counted_bytes(&mut r)?;
        name::check_limits(text.len(), text.split(name::is_separator).count())?;
        let path = r.position() - text.len()..r.position();
        match Fields::read(&mut r)?.blob(header) {
            Ok(blob) => records.push(Record { path, blob }),
            Err(error) => findings.errors.push(error.about(text)),
        }
    }
    require!(
        r.rest().is_empty(),
        Malformed,
        "{} bytes follow the last of {} records",
        r.rest().len(),
        header.entries
    );
    Ok((records, findings))
}

/// What follows a record's two names.
struct Fields<'a> {
    size: i64,
    stored_size: i64,
    offset: i64,
    hash: &'a [u8],
    compressed: bool,
    encrypted: bool,
    nonce: &'a [u8],
    tag: &'a [u8],
}

impl<'a> Fields<'a> {
    fn read(r: &mut Reader<'a>) -> Result<Self> {
        Ok(Self {
            size: r.i64()?,
            stored_size: r.i64()?,
            offset: r.i64()?,
            hash: counted_bytes(r)?,
            compressed: r.u8()? != 0,
            encrypted: r.u8()? != 0,
            nonce: counted_bytes(r)?,
            tag: counted_bytes(r)?,
        })
    }

    fn blob(&self, header: &Header) -> Result<Blob> {
        require!(
            self.encrypted == header.encrypted,
            Malformed,
            "its encryption flag differs from the header's"
        );
        Ok(Blob {
            volume: Some(0),
            offset: not_negative(self.offset, "offset")?,
            packed_size: not_negative(self.stored_size, "stored size")?,
            size: Some(not_negative(self.size, "size")?),
            codec: match header.codec {
                _ if !self.compressed => Codec::Stored,
                Codec::Stored => Codec::Unknown(0),
                codec => codec,
            },
            checksum: Some(Checksum::Blake3(sized(self.hash, "hash")?)),
            seal: match self.encrypted {
                true => Some(Seal {
                    nonce: sized(self.nonce, "nonce")?,
                    tag: sized(self.tag, "tag")?,
                }),
                false => None,
            },
        })
    }
}

fn counted_bytes<'a>(r: &mut Reader<'a>) -> Result<&'a [u8]> {
    let length: u32 = not_negative(r.i32()?, "length of a field")?;
    r.take(length)
}

fn sized<const N: usize>(bytes: &[u8], field: &str) -> Result<[u8; N]> {
    bytes.try_into().map_err(|_| {
        error!(
            Malformed,
            "its {field} has {} bytes instead of {N}",
            bytes.len()
        )
    })
}

/// Decrypts a table, which is stored behind its nonce and tag.
pub fn decrypt(mut stored: Vec<u8>, keys: &Keys) -> Result<Vec<u8>> {
    let mut r = Reader::little(&stored);
    let seal = Seal {
        nonce: r.array()?,
        tag: r.array()?,
    };
    stored.drain(..r.position());
    if keys.decrypt(&seal, &mut stored) {
        return Ok(stored);
    }
    // The tag fails alike for a wrong key and for damage, but only the right key still yields
    // something shaped like records. Those bytes choose the message and are then dropped.
    keys.apply_keystream(&seal, &mut stored)?;
    let (nonce_length, tag_length) = (12_i32.to_le_bytes(), 16_i32.to_le_bytes());
    let shaped = stored
        .windows(20)
        .any(|bytes| bytes.starts_with(&nonce_length) && bytes.ends_with(&tag_length));
    require!(
        !shaped,
        Checksum,
        "damaged: the passphrase is right, but the table fails authentication"
    );
    Err(error!(WrongPassphrase, "wrong passphrase")
        .with_hint("case and spaces count; nothing is trimmed"))
}

pub fn encrypt(mut table: Vec<u8>, keys: &Keys) -> Result<Vec<u8>> {
    let seal = keys.encrypt(&mut table)?;
    table.splice(..0, seal.nonce.into_iter().chain(seal.tag));
    Ok(table)
}

/// The two names of a record, known to fit.
pub struct Names<'a> {
    stored: String,
    path: &'a str,
}

impl<'a> Names<'a> {
    pub fn new(path: &'a [u8], mangle: bool) -> Result<Self> {
        let path = str::from_utf8(path)
            .map_err(|_| error!(InvalidInput, "a .vpk holds only UTF-8 names"))?;
        let stored = if mangle {
            mangled(path)
        } else {
            path.to_owned()
        };
        let length = path.len().max(stored.len());
        require!(
            length <= MAX_WRITTEN_PATH,
            Limit,
            "a path of {length} bytes is over 42PK's {MAX_WRITTEN_PATH}"
        );
        Ok(Self { stored, path })
    }
}

pub fn append_record(table: &mut Vec<u8>, names: &Names<'_>, blob: &Blob) {
    let counted = |table: &mut Vec<u8>, bytes: &[u8]| {
        table.extend((bytes.len() as i32).to_le_bytes());
        table.extend(bytes);
    };
    counted(table, names.stored.as_bytes());
    counted(table, names.path.as_bytes());
    table.extend(
        [blob.weight(), blob.packed_size, blob.offset]
            .iter()
            .flat_map(|value| value.to_le_bytes()),
    );
    counted(
        table,
        if let Some(Checksum::Blake3(hash)) = &blob.checksum {
            hash
        } else {
            &[]
        },
    );
    table.extend([
        u8::from(blob.codec != Codec::Stored),
        u8::from(blob.seal.is_some()),
    ]);
    counted(table, blob.seal.as_ref().map_or(&[], |seal| &seal.nonce));
    counted(table, blob.seal.as_ref().map_or(&[], |seal| &seal.tag));
}

fn mangled(path: &str) -> String {
    // .NET lowers one character to one, unlike `str::to_lowercase`.
    let lower = |letter: char| {
        Some(letter.to_lowercase())
            .filter(|lower| lower.len() == 1)?
            .next()
    };
    let lowered: String = path
        .chars()
        .map(|letter| lower(letter).unwrap_or(letter))
        .collect();
    let digest = hex::encode(&Sha256::digest(lowered)[..16]);
    let name = path.rsplit('/').next().unwrap_or(path);
    let extension = name
        .rfind('.')
        .map(|dot| &name[dot..])
        .filter(|&extension| extension != ".")
        .unwrap_or_default();
    match path.matches('/').count() {
        0 => format!("{digest}{extension}"),
        depth => format!("d{depth}_{digest}{extension}"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn mangling_gives_the_names_of_the_reference_writer() {
        for (path, stored) in [
            ("readme.txt", "9e6e4772050998a5c0dc3c61acf3dab0.txt"),
            (
                "Locale/EN/ItemDesc.TXT",
                "d2_34bdd698b73605ab0fc2f039ec6aa8d6.TXT",
            ),
            (
                "données/Größe ÄÖ.txt",
                "d1_680aa812bf7f245aa1f446a30a6ad98b.txt",
            ),
            ("İ.txt", "9c94c8b90e9d4f0ae324723f6088b560.txt"),
            ("trail.", "cedd4b9ff43e695b31d896bebded1544"),
        ] {
            assert_eq!(super::mangled(path), stored);
        }
    }
}
