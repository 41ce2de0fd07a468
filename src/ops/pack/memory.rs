//! How much memory packing may take, whatever the number of threads.

use std::num::NonZeroUsize;

use crate::error::Result;
use crate::util::budgets;
use crate::util::parallel::{ByteSemaphore, Threads};

/// Runs `compress` on all threads, and `write` on this one in the order of `items`.
///
/// An item's size counts against both budgets, since its packed form may be as large.
pub fn pack_in_order<'a, T: Sync, R: Send>(
    threads: Threads,
    items: &'a [T],
    size_of: impl Fn(&T) -> u64 + Sync,
    compress: impl Fn(&'a T) -> R + Sync,
    write: impl FnMut(&'a T, R) -> Result<()>,
) -> Result<()> {
    let read = ByteSemaphore::at_most(budgets::PACK_INPUTS);
    let compress_within_budget = |item: &'a T| {
        let _share = read.take(size_of(item));
        compress(item)
    };

    threads
        .in_order(items, &size_of)
        .within(packed_budget(threads, &read))
        .run(compress_within_budget, write)
}

/// Counts only the threads that `read` admits at once, which are fewer under a limit on memory.
fn packed_budget(threads: Threads, read: &ByteSemaphore) -> u64 {
    let admitted: Vec<_> = (0..threads.count())
        .map_while(|_| read.try_take(budgets::PACK_QUEUE_PER_THREAD))
        .collect();
    let wanted = admitted.len() as u64 * budgets::PACK_QUEUE_PER_THREAD;
    wanted.max(budgets::PACK_QUEUE_MIN)
}

/// No more threads than the [`budgets::PACK_ENCODERS`] keeps busy with encoders of this size.
///
/// Making the others wait is not enough, since an allocator keeps what each thread has freed.
pub fn threads_for(encoder_size: u64, wanted: Option<NonZeroUsize>) -> Threads {
    let affordable = budgets::PACK_ENCODERS.div_ceil(encoder_size.max(1)) as usize;
    let count = Threads::new(wanted).count().min(affordable);
    Threads::new(NonZeroUsize::new(count))
}

#[cfg(test)]
mod tests {
    use std::sync::{Condvar, Mutex};
    use std::time::Duration;

    use super::*;

    #[test]
    fn thirty_two_threads_compress_large_pieces_at_once() {
        /// Only a failing test waits this long.
        const PATIENCE: Duration = Duration::from_secs(60);
        let threads = Threads::new(NonZeroUsize::new(32));
        let sizes = vec![8 << 20; threads.count()];
        let begun = Mutex::new(0);
        let another_began = Condvar::new();

        let wait_for_all = |_: &u64| {
            let mut count = begun.lock().unwrap();
            *count += 1;
            another_began.notify_all();
            let waited =
                another_began.wait_timeout_while(count, PATIENCE, |count| *count < sizes.len());
            *waited.unwrap().0
        };
        let check = |_: &u64, at_once| {
            assert_eq!(at_once, sizes.len());
            Ok(())
        };

        pack_in_order(threads, &sizes, |size| *size, wait_for_all, check).unwrap();
    }

    #[test]
    fn room_for_packed_content_follows_the_threads_that_can_read() {
        let mebibytes = |threads, read: u64| {
            let threads = Threads::new(NonZeroUsize::new(threads));
            packed_budget(threads, &ByteSemaphore::new(read << 20)) >> 20
        };

        assert_eq!(mebibytes(2, 256), 64);
        assert_eq!(mebibytes(16, 256), 128);
        assert_eq!(mebibytes(64, 256), 256);
        assert_eq!(mebibytes(64, 32), 64);
    }

    #[test]
    fn only_large_encoders_cost_threads() {
        let count = |encoder_size| threads_for(encoder_size, NonZeroUsize::new(64)).count();

        assert_eq!(count(0), 64);
        assert_eq!(count(2 << 20), 64);
        assert_eq!(count(32 << 20), 8);
        assert_eq!(count(1 << 30), 1);
    }
}
