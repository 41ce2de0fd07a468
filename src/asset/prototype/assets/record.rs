//! Helpers that the readers of all record types share: arrays, names, paths and matrices.

use std::borrow::Cow;

use glam::{Affine3A, Vec3A};

use super::{AssetsBin, follow_pointer};
use crate::asset::prototype::xml::writer::XmlWriter;
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::path_id;
use crate::util::quota::Quota;

/// The size of a name's id.
pub const NAME_SIZE: usize = 4;
/// The size of a path's id.
pub const PATH_SIZE: usize = 8;
/// The size of a 4x4 matrix.
pub const MATRIX_SIZE: usize = 64;

/// A record that is being read.
pub struct Record<'a> {
    pub assets: &'a AssetsBin,
    pub path: &'a str,
    /// A reader at the start of the record.
    pub fields: Reader<'a>,
    pub quota: Quota,
}

impl<'a> Record<'a> {
    /// Returns a reader for each item of the array whose pointer is `offset` bytes into `base`.
    pub fn array(
        &mut self,
        base: Reader<'a>,
        offset: u8,
        count: u32,
        width: usize,
    ) -> Result<impl Iterator<Item = Reader<'a>> + use<'a>> {
        let pointer = base.offset_by(offset)?.i64()?;
        let items = follow_pointer(base, pointer, count, width)?;
        self.quota.consume(items.range().len())?;
        Ok(items.records(base))
    }

    /// Returns the name with this id, or `#` and the id if the file does not have its text.
    pub fn name(&mut self, id: u32) -> Result<String> {
        let name = match self.stored_name(id)? {
            Some(text) => String::from_utf8_lossy(text).into_owned(),
            None => format!("#{id:08x}"),
        };
        self.quota.consume(size_of::<String>() + name.len())?;
        Ok(name)
    }

    /// Returns the name with this id. Fails if the file does not have its text.
    pub fn known_name(&mut self, id: u32) -> Result<Cow<'a, str>> {
        let text = self.stored_name(id)?;
        let text = text.ok_or_else(|| error!(Malformed, "name {id:#010x} has no text"))?;
        Ok(String::from_utf8_lossy(text))
    }

    /// Writes an element with the name that has this id.
    pub fn write_name(&mut self, xml: &mut XmlWriter, tag: &str, id: u32) -> Result<()> {
        xml.text(tag, &self.known_name(id)?)
    }

    /// Writes an element with the path that has this id, which is empty if the id means none.
    pub fn write_path(&mut self, xml: &mut XmlWriter, tag: &str, id: u64) -> Result<()> {
        if is_no_path(id) {
            return xml.element(tag, |_| Ok(()));
        }
        match self.assets.paths.text(self.assets.file(), id)? {
            Some(path) => xml.text(tag, &path),
            None => Err(error!(Malformed, "the path {id:#x} of <{tag}> has no text")),
        }
    }

    fn stored_name(&mut self, id: u32) -> Result<Option<&'a [u8]>> {
        const MAX_LENGTH: usize = 1024;

        if id == 0 || id == u32::MAX {
            return Ok(Some(b""));
        }
        let AssetsBin { bytes, header, .. } = self.assets;
        let file = self.assets.file();
        let Some(offset) = header.names.get(file, id.into(), &mut self.quota)? else {
            return Ok(None);
        };
        let pool = &bytes[header.strings.range()];
        let rest = pool.get(offset as usize..).unwrap_or_default();
        let length = memchr::memchr(0, rest)
            .ok_or_else(|| error!(Malformed, "string pool: no text ends after {offset}"))?;
        require!(
            length <= MAX_LENGTH,
            Limit,
            "string pool: a name is over the limit of {MAX_LENGTH} bytes"
        );
        Ok(Some(&rest[..length]))
    }

    /// Returns the path with this id, or None if the id means that there is no path.
    pub fn path(&mut self, id: u64) -> Result<Option<String>> {
        if is_no_path(id) {
            return Ok(None);
        }
        let stored = self.assets.paths.text(self.assets.file(), id)?;
        let path = stored.unwrap_or_else(|| format!("#{id:016x}"));
        self.quota.consume(size_of::<String>() + path.len())?;
        Ok(Some(path))
    }

    /// Like [`Self::path`], but first tries the record's own path with another extension, which
    /// saves a search.
    pub fn sibling_path(&mut self, id: u64, extension: &str) -> Result<Option<String>> {
        if let Some((stem, _)) = self.path.rsplit_once('.') {
            let guess = format!("{stem}.{extension}");
            if path_id(guess.as_bytes()) == id {
                self.quota.consume(size_of::<String>() + guess.len())?;
                return Ok(Some(guess));
            }
        }
        self.path(id)
    }
}

/// Returns whether a path's id means that there is no path.
pub fn is_no_path(id: u64) -> bool {
    id == 0 || id == u64::MAX
}

/// Reads a boolean. Any value but 0 and 1 is a sign of damage, or of another layout.
pub fn flag(fields: &mut Reader<'_>) -> Result<bool> {
    let byte = fields.u8()?;
    require!(byte <= 1, Malformed, "a boolean has the value {byte}");
    Ok(byte == 1)
}

/// Reads `N` floating-point numbers.
pub fn numbers<const N: usize>(fields: &mut Reader<'_>) -> Result<[f32; N]> {
    let mut numbers = [0.0; N];
    for number in &mut numbers {
        *number = fields.f32()?;
    }
    Ok(numbers)
}

/// Writes a 4x4 matrix as an element with four rows.
pub fn write_matrix(xml: &mut XmlWriter, tag: &str, mut matrix: Reader<'_>) -> Result<()> {
    xml.element(tag, |xml| {
        for row in ["row0", "row1", "row2", "row3"] {
            xml.numbers(row, &numbers::<4>(&mut matrix)?)?;
        }
        Ok(())
    })
}

/// Reads a 4x4 matrix, and ignores its projection column.
pub fn matrix(mut numbers: Reader<'_>) -> Result<Affine3A> {
    let mut row = || -> Result<Vec3A> {
        let row = Vec3A::new(numbers.f32()?, numbers.f32()?, numbers.f32()?);
        let _projection = numbers.f32()?;
        Ok(row)
    };
    // The game multiplies row vectors, so its rows are glam's columns.
    Ok(Affine3A::from_cols(row()?, row()?, row()?, row()?))
}

/// Fails if the matrix of the node with this name is not finite.
pub fn check_finite(matrix: &Affine3A, node: &str) -> Result<()> {
    require!(
        matrix.is_finite(),
        Malformed,
        "the matrix of node {node} is not finite"
    );
    Ok(())
}
