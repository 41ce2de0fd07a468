//! The values that a pickle stores under numbers, to use them again.

use foldhash::HashMap;

use crate::asset::params::graph::Value;
use crate::error::{Result, error};
use crate::util::alloc;

/// Python numbers what it stores in order. Any other number goes in the map, so that a huge one
/// takes no more memory than a small one.
#[derive(Default)]
pub struct Memo {
    in_order: Vec<Option<Value>>,
    scattered: HashMap<u32, Value>,
}

impl Memo {
    /// The key for a value that is stored without one.
    pub fn next_key(&self) -> u32 {
        (self.in_order.len() + self.scattered.len()) as u32
    }

    #[inline]
    pub fn put(&mut self, key: u32, value: Value) -> Result<()> {
        let slot = key as usize;
        // A gap of one is in order, since Python 2's C pickler starts at 1.
        if slot > self.in_order.len() + 1 {
            return self.put_scattered(key, value);
        }
        if slot >= self.in_order.len() {
            let additional = slot + 1 - self.in_order.len();
            alloc::try_reserve(&mut self.in_order, additional)?;
            self.in_order.resize(slot + 1, None);
        }
        self.in_order[slot] = Some(value);
        Ok(())
    }

    #[cold]
    fn put_scattered(&mut self, key: u32, value: Value) -> Result<()> {
        let table = &mut self.scattered;
        table.insert(key, value);
        Ok(())
    }

    #[inline]
    pub fn get(&self, key: u32) -> Result<Value> {
        if let Some(&Some(value)) = self.in_order.get(key as usize) {
            return Ok(value);
        }
        match self.scattered.get(&key) {
            Some(&value) => Ok(value),
            None => Err(error!(
                Malformed,
                "it refers to object {key}, which it has not stored"
            )),
        }
    }
}
