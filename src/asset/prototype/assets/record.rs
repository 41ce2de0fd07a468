//! What every kind of record needs: its arrays, and the text behind its ids.

use glam::{Affine3A, Vec3A};

use super::{Assets, follow_pointer};
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::format::isfp::path_id;
use crate::util::limit::Allowance;

pub const NAME_SIZE: usize = 4;
pub const PATH_SIZE: usize = 8;
pub const MATRIX_SIZE: usize = 64;

/// A record that is being read.
pub struct Record<'a> {
    pub assets: &'a Assets,
    pub path: &'a str,
    /// At its start.
    pub fields: Reader<'a>,
    pub allowance: Allowance,
}

impl<'a> Record<'a> {
    /// A reader at each item of the array whose pointer is `offset` bytes into `holder`.
    pub fn array(
        &mut self,
        holder: Reader<'a>,
        offset: u8,
        count: u32,
        width: usize,
    ) -> Result<impl Iterator<Item = Reader<'a>> + use<'a>> {
        let pointer = holder.ahead(offset)?.i64()?;
        let items = follow_pointer(holder, pointer, count, width)?;
        self.allowance.spend(items.range().len())?;
        Ok(items.records(holder))
    }

    pub fn name(&mut self, id: u32) -> Result<String> {
        let name = match self.stored_name(id)? {
            Some(text) => String::from_utf8_lossy(text).into_owned(),
            None => format!("#{id:08x}"),
        };
        self.allowance.spend(size_of::<String>() + name.len())?;
        Ok(name)
    }

    fn stored_name(&mut self, id: u32) -> Result<Option<&'a [u8]>> {
        const MAX_LENGTH: usize = 1024;

        if id == 0 || id == u32::MAX {
            return Ok(Some(b""));
        }
        let Assets { bytes, header, .. } = self.assets;
        let file = self.assets.file();
        let Some(offset) = header.names.get(file, id.into(), &mut self.allowance)? else {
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

    /// None if the id stands for no path.
    pub fn path(&mut self, id: u64) -> Result<Option<String>> {
        if id == 0 || id == u64::MAX {
            return Ok(None);
        }
        let stored = self.assets.paths.text(self.assets.file(), id)?;
        let path = stored.unwrap_or_else(|| format!("#{id:016x}"));
        self.allowance.spend(size_of::<String>() + path.len())?;
        Ok(Some(path))
    }

    /// Like [`Self::path`], but spares the search if it is the record's own with that extension.
    pub fn sibling(&mut self, id: u64, extension: &str) -> Result<Option<String>> {
        if let Some((stem, _)) = self.path.rsplit_once('.') {
            let guess = format!("{stem}.{extension}");
            if path_id(guess.as_bytes()) == id {
                self.allowance.spend(size_of::<String>() + guess.len())?;
                return Ok(Some(guess));
            }
        }
        self.path(id)
    }
}

pub fn matrix(mut numbers: Reader<'_>) -> Result<Affine3A> {
    let mut row = || -> Result<Vec3A> {
        let row = Vec3A::new(numbers.f32()?, numbers.f32()?, numbers.f32()?);
        let _projection = numbers.f32()?;
        Ok(row)
    };
    // The game multiplies row vectors, so its rows are glam's columns.
    Ok(Affine3A::from_cols(row()?, row()?, row()?, row()?))
}

pub fn check_finite(matrix: &Affine3A, node: &str) -> Result<()> {
    require!(
        matrix.is_finite(),
        Malformed,
        "the matrix of node {node} is not finite"
    );
    Ok(())
}
