//! Looks up keys in the two hash tables of `assets.bin`, without loading the tables.

use super::{follow_pointer, read_count};
use crate::error::{Error, Result, require};
use crate::format::bytes::{Reader, Table};
use crate::util::quota::Quota;

/// The limit on linear probing. A table that is three quarters full needs a few hundred probes.
const MAX_PROBES: usize = 16 << 10;
const VALUE_SIZE: usize = 4;

/// The type of a table's keys: 32-bit name ids or 64-bit path ids.
#[derive(Clone, Copy)]
pub enum KeyWidth {
    Name,
    Path,
}

impl KeyWidth {
    /// Returns the size of a bucket, which is a key and an equally wide flag for being occupied.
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

/// A hash table in the file, with open addressing and 32-bit values.
pub struct HashTable {
    name: &'static str,
    width: KeyWidth,
    buckets: Table,
    values: Table,
}

impl HashTable {
    /// Reads the capacity and the pointers of a table. `name` is used in errors.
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

    /// Returns the value of a key.
    ///
    /// Each probe is charged to `quota`, so a crowded table cannot multiply a record's cost.
    pub fn get(&self, file: Reader<'_>, key: u64, quota: &mut Quota) -> Result<Option<u32>> {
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
            quota.consume(self.width.bucket_size())?;

            let mut bucket = self.buckets.record(file, slot);
            let found = self.width.read(&mut bucket)?;
            let occupied = self.width.read(&mut bucket)?;
            if occupied == 0 {
                break;
            }
            if found == key {
                return self.values.record(file, slot).u32().map(Some);
            }
        }
        Ok(None)
    }

    /// Calls `visit` with each key and its value.
    pub fn for_each(
        &self,
        file: Reader<'_>,
        mut visit: impl FnMut(u64, u32) -> Result<()>,
    ) -> Result<()> {
        for (mut bucket, mut value) in self.buckets.records(file).zip(self.values.records(file)) {
            let key = self.width.read(&mut bucket)?;
            let occupied = self.width.read(&mut bucket)?;
            if occupied != 0 {
                visit(key, value.u32()?)?;
            }
        }
        Ok(())
    }
}
