//! One budget of open files for all the threads that write, however deep their paths are.

use std::num::NonZeroUsize;

use super::folder::open_file_limit;
use crate::util::parallel::Threads;

const MAX_BUDGET: usize = 512;
/// How many of the folders above a file are worth keeping open.
const MAX_OPEN_FOLDERS: usize = 12;
/// The input, the output, a folder that is being entered, and one to search it for leftovers.
const OTHERS_FOR_EACH_THREAD: usize = 4;

/// How the budget is shared out.
pub struct Descriptors {
    pub threads: Threads,
    /// How many folders each thread may keep open. It is at least one.
    pub open_folders: usize,
}

impl Descriptors {
    pub fn share_among(wanted: Threads) -> Self {
        // The other half is left to the rest of the program.
        let budget = open_file_limit().map_or(MAX_BUDGET, |limit| MAX_BUDGET.min(limit / 2));
        Self::within(budget, wanted)
    }

    fn within(budget: usize, wanted: Threads) -> Self {
        let affordable = budget / (OTHERS_FOR_EACH_THREAD + 1);
        let count = NonZeroUsize::new(wanted.count().min(affordable)).unwrap_or(NonZeroUsize::MIN);
        let spare = (budget / count).saturating_sub(OTHERS_FOR_EACH_THREAD);
        Self {
            threads: Threads::new(Some(count)),
            open_folders: spare.clamp(1, MAX_OPEN_FOLDERS),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_never_add_up_to_more_than_the_budget() {
        for budget in 5..=MAX_BUDGET {
            for wanted in [1, 2, 7, 64, 256] {
                let shares = Descriptors::within(budget, Threads::new(NonZeroUsize::new(wanted)));

                let each = shares.open_folders + OTHERS_FOR_EACH_THREAD;
                assert!(shares.threads.count() * each <= budget);
            }
        }
    }
}
