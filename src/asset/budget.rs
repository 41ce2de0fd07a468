//! Limits the memory that the conversions of one job use together, however many threads it has.

use super::{Conversion, memory_needed, run};
use crate::error::Result;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Permit};

/// Inputs up to this size need no reservation, so that small files take no lock.
const SMALL_INPUT: u64 = 256 << 10;
/// Other work up to this size needs no reservation either.
const SMALL_WORK: u64 = 1 << 20;

/// The memory that all threads of a job share for converting.
///
/// There is one budget for the loaded inputs and one for working memory, because the second amount
/// is known only after loading. They are always taken in that order, which rules out a deadlock.
pub struct MemoryBudget {
    inputs: ByteSemaphore,
    work: ByteSemaphore,
}

/// The memory that is reserved for one file. Keep it until the outputs are written.
pub struct Reservation<'a> {
    budget: &'a MemoryBudget,
    _input: Option<Permit<'a>>,
    work: Option<Permit<'a>>,
}

impl MemoryBudget {
    /// Creates a budget with the default limits.
    pub fn new() -> Self {
        Self::within(budgets::CONVERT_INPUTS, budgets::CONVERT_WORK)
    }

    /// Creates a budget with these limits in bytes. A single file may exceed either of them.
    // RENAME: with_limits
    pub fn within(inputs: u64, work: u64) -> Self {
        Self {
            inputs: ByteSemaphore::at_most(inputs),
            work: ByteSemaphore::at_most(work),
        }
    }

    /// Reserves memory for loading a file of `size` bytes.
    ///
    /// Blocks while other threads hold the budget. Dropping the result releases the memory.
    pub fn reserve_input(&self, size: u64) -> Reservation<'_> {
        Reservation {
            budget: self,
            _input: (size > SMALL_INPUT).then(|| self.inputs.take(size)),
            work: None,
        }
    }
}

impl Reservation<'_> {
    /// Reserves `needed` bytes for work other than [`convert`](Self::convert), and blocks until
    /// they are free. This replaces the working memory that was reserved before.
    // RENAME: reserve_work
    pub fn reserve(&mut self, needed: u64) {
        self.work = None;
        if needed > SMALL_WORK {
            self.work = Some(self.budget.work.take(needed));
        }
    }

    /// Reserves the memory that converting `content` needs, and then converts it.
    ///
    /// Returns None if the format is unknown.
    pub fn convert(&mut self, content: &[u8]) -> Result<Option<Conversion>> {
        self.work = None;
        let Some(needed) = memory_needed(content) else {
            return Ok(None);
        };
        self.work = Some(self.budget.work.take(needed));
        run(content)
    }
}
