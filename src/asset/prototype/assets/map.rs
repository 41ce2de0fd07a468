//! The file's two hash maps, searched where they lie.

use super::{follow_pointer, read_count};
use crate::error::{Error, Result, require};
use crate::format::bytes::{Reader, Table};
use crate::util::limit::Allowance;

/// The longest run of taken buckets is a few hundred in a map that is three quarters full.
const MAX_PROBES: usize = 16 << 10;
const VALUE_SIZE: usize = 4;

#[derive(Clone, Copy)]
pub enum KeyWidth {
    Name,
    Path,
}

impl KeyWidth {
    /// A bucket is a key and an equally wide mark.
    fn bucket_size(self) -> usize {
        match self {
            Self::Name => 8,
            Self::Path => 16,
        }
    }

    fn read(self, bucket: &mut Reader<'_>) -> Result<u64> {
        match self {
            Self::Name => bucket.u32().map(u64::from),
            Self::Path => bucket.u64(),
        }
    }
}

pub struct Map {
    name: &'static str,
    width: KeyWidth,
    buckets: Table,
    values: Table,
}

impl Map {
    pub fn read(name: &'static str, start: Reader<'_>, width: KeyWidth) -> Result<Self> {
        let named = |error: Error| error.context(name);
        let mut fields = start;
        let capacity = read_count(&mut fields)?;
        let buckets =
            follow_pointer(start, fields.i64()?, capacity, width.bucket_size()).map_err(named)?;
        let values = follow_pointer(start, fields.i64()?, capacity, VALUE_SIZE).map_err(named)?;
        Ok(Self {
            name,
            width,
            buckets,
            values,
        })
    }

    /// Each bucket that is tried is paid for, so a crowded map cannot multiply a record's cost.
    pub fn get(
        &self,
        file: Reader<'_>,
        key: u64,
        allowance: &mut Allowance,
    ) -> Result<Option<u32>> {
        let capacity = self.buckets.count();
        let Some(first) = key.checked_rem(capacity as u64) else {
            return Ok(None);
        };
        let slots = (first as usize..capacity).chain(0..first as usize);
        for (tried, slot) in slots.enumerate() {
            require!(
                tried < MAX_PROBES,
                Limit,
                "{}: a search is over the limit of {MAX_PROBES} buckets",
                self.name
            );
            allowance.spend(self.width.bucket_size())?;

            let mut bucket = self.buckets.record(file, slot);
            let found = self.width.read(&mut bucket)?;
            let mark = self.width.read(&mut bucket)?;
            if mark == 0 {
                break;
            }
            if found == key {
                return self.values.record(file, slot).u32().map(Some);
            }
        }
        Ok(None)
    }
}
