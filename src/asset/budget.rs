//! Limits the memory that the conversions of one job use together, however many threads it has.

use super::{Conversion, memory_needed, run_converter};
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
        Self::with_limits(budgets::CONVERT_INPUTS, budgets::CONVERT_WORK)
    }

    /// Creates a budget with these limits in bytes. A single file may exceed either of them.
    pub fn with_limits(inputs: u64, work: u64) -> Self {
        Self {
            inputs: ByteSemaphore::within_process_limit(inputs),
            work: ByteSemaphore::within_process_limit(work),
        }
    }

    /// Reserves memory for loading a file of `size` bytes.
    ///
    /// Blocks while other threads hold the budget. Dropping the result releases the memory.
    pub fn reserve_input(&self, size: u64) -> Reservation<'_> {
        Reservation {
            budget: self,
            _input: (size > SMALL_INPUT).then(|| self.inputs.acquire(size)),
            work: None,
        }
    }
}

impl Reservation<'_> {
    /// Reserves `needed` bytes for work other than [`convert`](Self::convert), and blocks until
    /// they are free. This replaces the working memory that was reserved before.
    pub fn reserve_work(&mut self, needed: u64) {
        self.work = None;
        if needed > SMALL_WORK {
            self.work = Some(self.budget.work.acquire(needed));
        }
    }

    /// Reserves the memory that converting `content` needs, and then converts it.
    ///
    /// Returns None if the format is unknown.
    pub fn convert(&mut self, content: &[u8]) -> Result<Option<Conversion>> {
        self.convert_with(content, run_converter)
    }

    /// Like [`convert`](Self::convert), but with a converter that knows more than the content.
    pub fn convert_with(
        &mut self,
        content: &[u8],
        converter: impl FnOnce(&[u8]) -> Result<Option<Conversion>>,
    ) -> Result<Option<Conversion>> {
        self.work = None;
        let Some(needed) = memory_needed(content) else {
            return Ok(None);
        };
        self.work = Some(self.budget.work.acquire(needed));
        converter(content)
    }
}
