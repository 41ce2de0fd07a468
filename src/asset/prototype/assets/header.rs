//! Reads the header of `assets.bin`, which says where its five sections are.

use super::map::{HashTable, KeyWidth};
use super::{follow_pointer, paths, read_count, tables};
use crate::error::{Result, require};
use crate::format::bytes::{Reader, Table};

const MAGIC: &[u8] = b"BDWB";
const VERSION: u32 = 0x0101_0000;
const POINTER_BITS: u32 = 64;
const SIZE: u64 = 112;

/// The sections of the file.
pub struct Header {
    /// Maps a name's id to the offset of its text in `strings`.
    pub names: HashTable,
    pub strings: Table,
    /// Maps a path's id to the location of its record.
    pub records: HashTable,
    pub paths: Table,
    pub table_list: Table,
}

impl Header {
    /// Reads the header, and checks that every section lies within the file.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let file = Reader::little_endian(bytes);
        check_version(file).map_err(|error| error.context("header"))?;

        // Some pointers are relative to their own section's fields, and some to the first
        // section's.
        let body = file.offset_by(16)?;
        let paths = file.offset_by(80)?;
        Ok(Self {
            names: HashTable::read("name map", body, KeyWidth::Name)?,
            strings: read_section("string pool", file.offset_by(40)?, body, 1)?,
            records: HashTable::read("record map", file.offset_by(56)?, KeyWidth::Path)?,
            paths: read_section(paths::NAME, paths, paths, paths::ENTRY_SIZE)?,
            table_list: read_section(tables::NAME, file.offset_by(96)?, body, tables::ENTRY_SIZE)?,
        })
    }
}

fn check_version(mut file: Reader<'_>) -> Result<()> {
    require!(
        file.remaining().starts_with(MAGIC),
        Malformed,
        "it does not start with BDWB"
    );
    let mut fields = Reader::little_endian(file.take(SIZE)?);
    let _magic = fields.u32()?;
    let version = fields.u32()?;
    let _checksum = fields.u32()?;
    let pointer_bits = fields.u32()?;
    require!(
        version == VERSION,
        Unsupported,
        "version {version:#010x} is not supported"
    );
    require!(
        pointer_bits == POINTER_BITS,
        Unsupported,
        "pointers of {pointer_bits} bits are not supported"
    );
    Ok(())
}

/// Reads a count and a pointer, and returns the array that they describe.
fn read_section(
    name: &str,
    mut fields: Reader<'_>,
    base: Reader<'_>,
    width: usize,
) -> Result<Table> {
    let count = read_count(&mut fields)?;
    follow_pointer(base, fields.i64()?, count, width).map_err(|error| error.context(name))
}
