//! The memory that the conversions of one job share, however many threads it has.

use super::{Conversion, memory_needed, run};
use crate::error::Result;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Permit};

/// Every thread may hold a source of this size without asking, so small files meet no lock.
const SMALL_SOURCE: u64 = 256 << 10;
/// The same, for work that is [reserved](Reservation::reserve).
const SMALL_WORK: u64 = 1 << 20;

/// What a conversion needs shows only once its source is loaded, so there are two budgets. They are
/// always taken in that order, and so no two threads can wait for each other.
pub struct MemoryBudget {
    sources: ByteSemaphore,
    work: ByteSemaphore,
}

/// The part of a [`MemoryBudget`] that one file has. Keep it until the outputs are written.
pub struct Reservation<'a> {
    room: &'a MemoryBudget,
    _source: Option<Permit<'a>>,
    work: Option<Permit<'a>>,
}

impl MemoryBudget {
    pub fn new() -> Self {
        Self::within(budgets::CONVERT_INPUTS, budgets::CONVERT_WORK)
    }

    /// Each budget may be overdrawn by one file.
    pub fn within(sources: u64, work: u64) -> Self {
        Self {
            sources: ByteSemaphore::at_most(sources),
            work: ByteSemaphore::at_most(work),
        }
    }

    /// Waits until a source of this size may be loaded.
    pub fn reserve_input(&self, size: u64) -> Reservation<'_> {
        Reservation {
            room: self,
            _source: (size > SMALL_SOURCE).then(|| self.sources.take(size)),
            work: None,
        }
    }
}

impl Reservation<'_> {
    /// Waits until there is room for work other than [`convert`](Self::convert).
    pub fn reserve(&mut self, needed: u64) {
        self.work = None;
        if needed > SMALL_WORK {
            self.work = Some(self.room.work.take(needed));
        }
    }

    /// Waits until there is room to [`run`] the converter, and runs it.
    pub fn convert(&mut self, content: &[u8]) -> Result<Option<Conversion>> {
        self.work = None;
        let Some(needed) = memory_needed(content) else {
            return Ok(None);
        };
        self.work = Some(self.room.work.take(needed));
        run(content)
    }
}
