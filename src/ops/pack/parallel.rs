//! Compresses on several threads, within a memory budget that does not grow with their number.

use std::num::NonZeroUsize;

use crate::error::Result;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};

/// Runs `compress` on all threads, and `write` on this one in the order of `items`.
///
/// An item's size counts against the budgets for reading and for waiting, since it may not shrink.
pub fn compress_in_order<'a, T: Sync, R: Send>(
    threads: Threads,
    items: &'a [T],
    size_of: impl Fn(&T) -> u64 + Sync,
    compress: impl Fn(&'a T) -> R + Sync,
    write: impl FnMut(&'a T, R) -> Result<()>,
) -> Result<()> {
    let input_budget = ByteSemaphore::within_process_limit(budgets::PACK_INPUTS);
    let compress_within_budget = |item: &'a T| {
        let _permit = input_budget.acquire(size_of(item));
        compress(item)
    };

    threads
        .in_order(items, &size_of)
        .with_budget(queue_budget(threads.count(), &input_budget))
        .run(compress_within_budget, write)
}

/// Returns how many compressed bytes may wait to be written.
///
/// Only the threads that `input_budget` lets read at once count.
/// Under a memory limit they are fewer.
fn queue_budget(thread_count: usize, input_budget: &ByteSemaphore) -> u64 {
    let permits: Vec<_> = (0..thread_count)
        .map_while(|_| input_budget.try_acquire(budgets::PACK_QUEUE_PER_THREAD))
        .collect();
    let wanted = permits.len() as u64 * budgets::PACK_QUEUE_PER_THREAD;
    wanted.max(budgets::PACK_QUEUE_MIN)
}

/// Returns up to `wanted` threads, but only as many as have encoders within
/// [`budgets::PACK_ENCODERS`].
///
/// Making the others wait is not enough, because the allocator keeps what each thread has freed.
pub fn threads_for(encoder_size: u64, wanted: Threads) -> Threads {
    let count = wanted.count().min(max_threads(encoder_size));
    Threads::new(NonZeroUsize::new(count))
}

fn max_threads(encoder_size: u64) -> usize {
    budgets::PACK_ENCODERS.div_ceil(encoder_size.max(1)) as usize
}

#[cfg(test)]
mod tests {
    use std::sync::{Condvar, Mutex};
    use std::time::Duration;

    use super::*;

    #[test]
    fn all_threads_compress_large_chunks_at_once() {
        /// Only a failing test waits this long.
        const TIMEOUT: Duration = Duration::from_secs(60);
        let threads = Threads::new(NonZeroUsize::new(32));
        let sizes = vec![8 << 20; threads.count()];
        let begun = Mutex::new(0);
        let another_began = Condvar::new();

        let wait_for_all = |_: &u64| {
            let mut count = begun.lock().unwrap();
            *count += 1;
            another_began.notify_all();
            let waited =
                another_began.wait_timeout_while(count, TIMEOUT, |count| *count < sizes.len());
            *waited.unwrap().0
        };
        let check = |_: &u64, at_once| {
            assert_eq!(at_once, sizes.len());
            Ok(())
        };

        compress_in_order(threads, &sizes, |size| *size, wait_for_all, check).unwrap();
    }

    #[test]
    fn the_queue_grows_with_the_threads_that_can_read() {
        let mebibytes = |threads, input_budget: u64| {
            queue_budget(threads, &ByteSemaphore::new(input_budget << 20)) >> 20
        };

        assert_eq!(mebibytes(2, 256), 64);
        assert_eq!(mebibytes(16, 256), 128);
        assert_eq!(mebibytes(64, 256), 256);
        assert_eq!(mebibytes(64, 32), 64);
    }

    #[test]
    fn only_large_encoders_cost_threads() {
        let wanted = Threads::new(NonZeroUsize::new(64));
        // The limits of the process, such as `ulimit -n 256`, may allow fewer than were asked for.
        let allowed = wanted.count();
        let count = |encoder_size| threads_for(encoder_size, wanted).count();

        assert_eq!(count(0), allowed);
        assert_eq!(count(2 << 20), allowed);
        assert_eq!(count(32 << 20), allowed.min(8));
        assert_eq!(count(1 << 30), 1);
        assert_eq!(max_threads(2 << 20), 128);
        assert_eq!(max_threads(32 << 20), 8);
    }
}
