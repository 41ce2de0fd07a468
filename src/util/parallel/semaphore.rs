//! A semaphore that counts bytes, which limits the memory that threads hold together.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::lock;
use super::process_limits::ProcessLimits;

/// One budget gets only this fraction of the process's memory limit, because a job has several
/// budgets and needs memory outside them too.
const MEMORY_LIMIT_DIVISOR: u64 = 8;

/// Blocks threads while a number of bytes is in use.
///
/// The last permit may exceed the limit, so that no file is too large to be processed.
pub struct ByteSemaphore {
    limit: u128,
    /// A `u128`, because the sum of sizes that come from a file may overflow a `u64`.
    in_use: Mutex<u128>,
    released: Condvar,
}

/// Bytes acquired from a [`ByteSemaphore`]. Dropping the permit releases them.
pub struct Permit<'a> {
    semaphore: &'a ByteSemaphore,
    amount: u128,
}

impl ByteSemaphore {
    /// Creates a semaphore of `limit` bytes.
    pub fn new(limit: u64) -> Self {
        Self {
            limit: limit.into(),
            in_use: Mutex::new(0),
            released: Condvar::new(),
        }
    }

    /// Creates a semaphore of `limit` bytes, or fewer if the process has a low memory limit.
    pub fn within_process_limit(limit: u64) -> Self {
        let part = ProcessLimits::current().memory / MEMORY_LIMIT_DIVISOR;
        Self::new(limit.min(part).max(1))
    }

    /// Acquires `amount` bytes, or returns `None` if that would block.
    pub fn try_acquire(&self, amount: u64) -> Option<Permit<'_>> {
        let in_use = lock(&self.in_use);
        (*in_use < self.limit).then(|| self.grant(in_use, amount))
    }

    /// Acquires `amount` bytes. Blocks until the bytes in use are below the limit.
    pub fn acquire(&self, amount: u64) -> Permit<'_> {
        let in_use = self
            .released
            .wait_while(lock(&self.in_use), |in_use| *in_use >= self.limit)
            .unwrap_or_else(PoisonError::into_inner);
        self.grant(in_use, amount)
    }

    fn grant(&self, mut in_use: MutexGuard<'_, u128>, amount: u64) -> Permit<'_> {
        let amount = u128::from(amount);
        *in_use += amount;
        Permit {
            semaphore: self,
            amount,
        }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *lock(&self.semaphore.in_use) -= self.amount;
        self.semaphore.released.notify_all();
    }
}
