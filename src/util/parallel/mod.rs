//! Spreading work over threads, in order and within a memory budget.
//!
//! A work-stealing pool would start each thread in a different part of the list. Here items are
//! always begun in order, so volumes are read front to back and ordered output needs little memory.

mod allowed;
mod batches;
mod budget;
mod in_order;

use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{panic, thread};

use allowed::Allowed;
use batches::Batches;
pub use budget::{ByteSemaphore, Permit};
use in_order::InOrder;

/// Each thread has a stack, buffers and open files of its own, and this bounds their sum.
const MAX_THREADS: usize = 64;

/// Locks a mutex. A panic in another thread is raised when that thread is joined, not here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many threads a job may use.
#[derive(Debug, Clone, Copy)]
pub struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);

    /// The given number, or one for each core, as far as the limits on the process allow.
    pub fn new(wanted: Option<NonZeroUsize>) -> Self {
        match wanted.or_else(|| thread::available_parallelism().ok()) {
            Some(count) => Self(count.get().min(MAX_THREADS).min(Allowed::now().threads())),
            None => Self::ONE,
        }
    }

    pub fn count(self) -> usize {
        self.0
    }

    /// Calls `work` on every item until one call breaks. Each thread has a state of its own.
    pub fn for_each<'a, T: Sync, S>(
        self,
        items: &'a [T],
        weight: impl Fn(&T) -> u64 + Sync,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &'a T) -> ControlFlow<()> + Sync,
    ) {
        let batches = Mutex::new(Batches::new(items, &weight));
        let next_batch = || lock(&batches).next();
        let stopped = AtomicBool::new(false);

        let worker = || {
            let mut state = new_state();
            while let Some(batch) = next_batch() {
                for item in batch.items {
                    if stopped.load(Ordering::Relaxed) {
                        return;
                    }
                    if work(&mut state, item).is_break() {
                        stopped.store(true, Ordering::Relaxed);
                        return;
                    }
                }
            }
        };
        thread::scope(|scope| {
            for _ in 1..self.0.min(items.len()) {
                // If the system has no more threads to give, those there are do the work.
                if thread::Builder::new().spawn_scoped(scope, worker).is_err() {
                    break;
                }
            }
            worker();
        });
    }

    /// The result of `work` for each of a few large items.
    pub fn map<T: Sync, R: Send>(self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        let mut results = Vec::with_capacity(items.len());
        let one_at_a_time = self.in_order(items, |_| 1).in_batches_of(1);
        let kept = one_at_a_time.run(work, |_, result| {
            results.push(result);
            Ok(())
        });
        kept.expect("keeping a result cannot fail");
        results
    }

    /// Work whose results are wanted in the order of `items`.
    ///
    /// An item's `weight` is about the memory that its result takes.
    pub fn in_order<T, W>(self, items: &[T], weight: W) -> InOrder<'_, T, W>
    where
        T: Sync,
        W: Fn(&T) -> u64 + Sync,
    {
        InOrder::new(self, items, weight)
    }

    /// Runs `main` on this thread and `side` on another, if there is another.
    pub fn join<A, B: Send>(
        self,
        main: impl FnOnce() -> A,
        side: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.0 == 1 {
            return (main(), side());
        }
        // A thread that fails to start drops what it was given, so `side` is only lent to it.
        let side = Mutex::new(Some(side));
        let run_side = || {
            let side = lock(&side).take();
            side.expect("only one thread runs it")()
        };
        thread::scope(|scope| {
            let Ok(side) = thread::Builder::new().spawn_scoped(scope, run_side) else {
                return (main(), run_side());
            };
            let main_result = main();
            match side.join() {
                Ok(side_result) => (main_result, side_result),
                Err(payload) => panic::resume_unwind(payload),
            }
        })
    }
}
