//! The pickle's memo: the values that it stores under numbers, to refer to them later.

use foldhash::HashMap;

use crate::asset::params::graph::Value;
use crate::error::{Result, error};
use crate::util::alloc;

/// The stored values.
///
/// Python assigns keys in order, so they index a vector. Any other key goes in a map, so that a
/// huge key takes no more memory than a small one.
#[derive(Default)]
pub struct Memo {
    dense: Vec<Option<Value>>,
    sparse: HashMap<u32, Value>,
}

impl Memo {
    /// Returns the key for a value that is stored without one.
    pub fn next_key(&self) -> u32 {
        (self.dense.len() + self.sparse.len()) as u32
    }

    #[inline]
    pub fn put(&mut self, key: u32, value: Value) -> Result<()> {
        let slot = key as usize;
        if slot == self.dense.len() {
            return alloc::try_push(&mut self.dense, Some(value));
        }
        // A gap of one is in order, since Python 2's C pickler starts at 1.
        if slot > self.dense.len() + 1 {
            return self.put_sparse(key, value);
        }
        if slot > self.dense.len() {
            let additional = slot + 1 - self.dense.len();
            alloc::try_reserve(&mut self.dense, additional)?;
            self.dense.resize(slot + 1, None);
        }
        self.dense[slot] = Some(value);
        Ok(())
    }

    #[cold]
    fn put_sparse(&mut self, key: u32, value: Value) -> Result<()> {
        alloc::try_reserve_with(|| self.sparse.try_reserve(1))?;
        self.sparse.insert(key, value);
        Ok(())
    }

    #[inline(always)]
    pub fn get(&self, key: u32) -> Result<Value> {
        if let Some(&Some(value)) = self.dense.get(key as usize) {
            return Ok(value);
        }
        self.get_sparse(key)
    }

    #[cold]
    fn get_sparse(&self, key: u32) -> Result<Value> {
        match self.sparse.get(&key) {
            Some(&value) => Ok(value),
            None => Err(error!(
                Malformed,
                "it refers to object {key}, which it has not stored"
            )),
        }
    }
}
