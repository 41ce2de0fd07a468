//! How much memory packing may take, whatever the number of threads.

use std::num::NonZeroUsize;

use crate::error::{Error, Result, error};
use crate::util::memory;
use crate::util::parallel::{Budget, Threads};

/// For content that has been read and is being compressed, beside the largest file.
const READ_BUDGET: u64 = 256 << 20;
/// For packed content until it is written, beside the largest file: one piece of a `.pkg` a thread.
const PACKED_PER_THREAD: u64 = 8 << 20;
/// Lets a few threads work on while one of them has a large file.
const MIN_PACKED_BUDGET: u64 = 64 << 20;
/// For the encoders that are at work, beside one more.
pub const ENCODER_BUDGET: u64 = 256 << 20;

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
    let read = Budget::at_most(READ_BUDGET);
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
fn packed_budget(threads: Threads, read: &Budget) -> u64 {
    let admitted: Vec<_> = (0..threads.count())
        .map_while(|_| read.try_take(PACKED_PER_THREAD))
        .collect();
    let wanted = admitted.len() as u64 * PACKED_PER_THREAD;
    wanted.max(MIN_PACKED_BUDGET)
}

/// No more threads than the [`ENCODER_BUDGET`] keeps busy with encoders of this size.
///
/// Making the others wait is not enough, since an allocator keeps what each thread has freed.
pub fn threads_for(encoder_size: u64, wanted: Option<NonZeroUsize>) -> Threads {
    let affordable = ENCODER_BUDGET.div_ceil(encoder_size.max(1)) as usize;
    let count = Threads::new(wanted).count().min(affordable);
    Threads::new(NonZeroUsize::new(count))
}

/// An empty vector that takes `count` items without growing.
pub fn room_for<T>(count: usize) -> Result<Vec<T>> {
    memory::with_capacity(count).map_err(|_| exhausted())
}

pub fn exhausted() -> Error {
    error!(Limit, "not enough memory to pack it")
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
            packed_budget(threads, &Budget::new(read << 20)) >> 20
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
