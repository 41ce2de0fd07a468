//! The start of the file, which says where its five parts are.

use super::map::{KeyWidth, Map};
use super::{follow_pointer, paths, read_count, tables};
use crate::error::{Result, require};
use crate::format::bytes::{Reader, Table};

const MAGIC: &[u8] = b"BDWB";
const VERSION: u32 = 0x0101_0000;
const POINTER_BITS: u32 = 64;
const SIZE: u64 = 112;

pub struct Header {
    /// From a name's id to the offset of its text in `strings`.
    pub names: Map,
    pub strings: Table,
    /// From a path's id to the place of its record.
    pub records: Map,
    pub paths: Table,
    pub table_list: Table,
}

impl Header {
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let file = Reader::little(bytes);
        check_form(file).map_err(|error| error.context("header"))?;

        // Some pointers count from their own part of the header, and some from the first part.
        let body = file.ahead(16)?;
        let paths = file.ahead(80)?;
        Ok(Self {
            names: Map::read("name map", body, KeyWidth::Name)?,
            strings: part("string pool", file.ahead(40)?, body, 1)?,
            records: Map::read("record map", file.ahead(56)?, KeyWidth::Path)?,
            paths: part(paths::NAME, paths, paths, paths::ENTRY_SIZE)?,
            table_list: part(tables::NAME, file.ahead(96)?, body, tables::ENTRY_SIZE)?,
        })
    }
}

fn check_form(mut file: Reader<'_>) -> Result<()> {
    require!(
        file.rest().starts_with(MAGIC),
        Malformed,
        "it does not start with BDWB"
    );
    let mut fields = Reader::little(file.take(SIZE)?);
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

/// Reads a count and a pointer.
fn part(name: &str, mut fields: Reader<'_>, base: Reader<'_>, width: usize) -> Result<Table> {
    let count = read_count(&mut fields)?;
    follow_pointer(base, fields.i64()?, count, width).map_err(|error| error.context(name))
}
