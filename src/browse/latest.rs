//! A costly value, kept for as long as the page asks about the same thing.

use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::util::parallel::lock;

/// The value for the last key that was asked about, and for no other.
pub struct Latest<K, T>(Mutex<Option<Kept<K, T>>>);

struct Kept<K, T> {
    key: K,
    value: Arc<T>,
}

impl<K, T> Default for Latest<K, T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, T> Latest<K, T> {
    /// Others wait while a value is made, so that it is not made twice, nor two at once.
    pub fn of(&self, key: K, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let mut kept = lock(&self.0);
        if let Some(kept) = &*kept
            && kept.key == key
        {
            return Ok(Arc::clone(&kept.value));
        }

        // The last one's memory is needed for the next.
        *kept = None;
        let value = Arc::new(make()?);
        *kept = Some(Kept {
            key,
            value: Arc::clone(&value),
        });
        Ok(value)
    }
}
