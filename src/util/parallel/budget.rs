//! Memory that threads share.

use std::sync::{Condvar, Mutex, PoisonError};

use super::allowed::Allowed;
use super::lock;

/// A job has several budgets, and needs memory outside them too.
const PARTS_OF_ALLOWED_MEMORY: u64 = 8;

/// A bound on memory. It is overdrawn by at most one share, so no job is too large to run.
pub struct ByteSemaphore {
    limit: u128,
    /// Wider than a share, whose size may come from a file.
    taken: Mutex<u128>,
    returned: Condvar,
}

/// Part of a [`ByteSemaphore`], returned when dropped.
pub struct Permit<'a> {
    budget: &'a ByteSemaphore,
    amount: u128,
}

impl ByteSemaphore {
    pub fn new(limit: u64) -> Self {
        Self {
            limit: limit.into(),
            taken: Mutex::new(0),
            returned: Condvar::new(),
        }
    }

    /// A budget that is smaller if the process is allowed little memory.
    pub fn at_most(limit: u64) -> Self {
        let part = Allowed::now().memory / PARTS_OF_ALLOWED_MEMORY;
        Self::new(limit.min(part).max(1))
    }

    /// Like [`take`](Self::take), but gives none where that would wait.
    pub fn try_take(&self, amount: u64) -> Option<Permit<'_>> {
        let amount = u128::from(amount);
        let mut taken = lock(&self.taken);
        if *taken >= self.limit {
            return None;
        }
        *taken += amount;
        Some(Permit {
            budget: self,
            amount,
        })
    }

    /// Waits until some of the budget is free.
    pub fn take(&self, amount: u64) -> Permit<'_> {
        let amount = u128::from(amount);
        let mut taken = self
            .returned
            .wait_while(lock(&self.taken), |taken| *taken >= self.limit)
            .unwrap_or_else(PoisonError::into_inner);
        *taken += amount;
        Permit {
            budget: self,
            amount,
        }
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *lock(&self.budget.taken) -= self.amount;
        self.budget.returned.notify_all();
    }
}
