//! Runs work on several threads, in order and within a memory budget.
//!
//! A work-stealing pool would start each thread in a different part of the list. Here items are
//! always begun in order, so volumes are read front to back and ordered output needs little memory.
//!
//! The functions that start threads or use channels take `dyn` closures. They are called once for a
//! job or a batch, and a generic copy of them for each caller would slow the build.

mod in_order;
mod process_limits;
mod semaphore;

use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{panic, thread};

use in_order::InOrder;
use process_limits::ProcessLimits;
pub use semaphore::{ByteSemaphore, Permit};

/// Each thread has a stack, buffers and open files of its own, and this bounds their sum.
const MAX_THREADS: usize = 64;

/// Locks a mutex and ignores poisoning. The panic that caused it is raised when its thread is
/// joined.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How many threads a job may use.
#[derive(Debug, Clone, Copy)]
pub struct Threads(usize);

impl Threads {
    /// Runs all work on the calling thread.
    pub const ONE: Self = Self(1);

    /// Uses `wanted` threads, or one for each core, but no more than the process's limits allow.
    pub fn new(wanted: Option<NonZeroUsize>) -> Self {
        let wanted = wanted.or_else(|| thread::available_parallelism().ok());
        let most = ProcessLimits::current().max_threads().min(MAX_THREADS);
        Self(wanted.map_or(1, NonZeroUsize::get).min(most))
    }

    /// Returns the number of threads, which is at least 1.
    pub fn count(self) -> usize {
        self.0
    }

    /// Calls `work` on every item until one call returns `Break`.
    ///
    /// `weight` estimates an item's cost in bytes, to size the batches. Each thread gets its own
    /// state from `new_state`.
    pub fn for_each<'a, T: Sync, S>(
        self,
        items: &'a [T],
        weight: impl Fn(&T) -> u64 + Sync,
        new_state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &'a T) -> ControlFlow<()> + Sync,
    ) {
        let batches = Mutex::new(batches(items, &weight, BATCH_WEIGHT));
        let next_batch = || lock(&batches).next();
        let stopped = AtomicBool::new(false);

        let worker = || {
            let mut state = new_state();
            while let Some(batch) = next_batch() {
                for item in &items[batch.range] {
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
        run_on_threads(self.0.min(items.len()), &worker);
    }

    /// Returns the result of `work` for each item, in order. It suits a few large items.
    pub fn map<T: Sync, R: Send>(self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        let mut results = Vec::with_capacity(items.len());
        let one_at_a_time = self.in_order(items, |_| 1).with_batch_weight(1);
        let kept = one_at_a_time.run(work, |_, result| {
            results.push(result);
            Ok(())
        });
        kept.expect("keeping a result cannot fail");
        results
    }

    /// Prepares parallel work whose results are consumed in the order of `items`.
    ///
    /// An item's `weight` is about the memory that its result takes.
    pub fn in_order<T, W>(self, items: &[T], weight: W) -> InOrder<'_, T, W>
    where
        T: Sync,
        W: Fn(&T) -> u64 + Sync,
    {
        InOrder::new(self, items, weight)
    }

    /// Runs `main` on this thread and `side` on another. With one thread, they run in that order.
    pub fn join<A, B: Send>(
        self,
        main: impl FnOnce() -> A,
        side: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.0 == 1 {
            return (main(), side());
        }
        let (mut main, mut side) = (Some(main), Some(side));
        let (mut main_result, mut side_result) = (None, None);
        run_side_by_side(
            &mut || main_result = main.take().map(|main| main()),
            &mut || side_result = side.take().map(|side| side()),
        );
        main_result.zip(side_result).expect("each has run once")
    }
}

/// Runs `worker` on `count` threads, of which this is one.
fn run_on_threads(count: usize, worker: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        for _ in 1..count {
            // If no more threads can be started, the running ones do all the work.
            if thread::Builder::new().spawn_scoped(scope, worker).is_err() {
                break;
            }
        }
        worker();
    });
}

/// Runs `main` on this thread and `side` on another, or after `main` if no thread can be started.
fn run_side_by_side(main: &mut dyn FnMut(), side: &mut (dyn FnMut() + Send)) {
    let side_has_run = thread::scope(|scope| {
        let spawned = thread::Builder::new().spawn_scoped(scope, &mut *side);
        main();
        match spawned.map(|thread| thread.join()) {
            Ok(Ok(())) => true,
            Ok(Err(payload)) => panic::resume_unwind(payload),
            Err(_) => false,
        }
    });
    if !side_has_run {
        side();
    }
}

/// A batch ends with the item that brings it to this weight or this count.
const BATCH_WEIGHT: u64 = 1 << 20;
const BATCH_ITEMS: usize = 256;

struct Batch {
    /// The positions of its items in the list.
    range: Range<usize>,
    weight: u64,
}

/// Splits a list into runs of neighboring items, so that threads seldom compete for the lock.
fn batches<T>(
    items: &[T],
    weight_of: impl Fn(&T) -> u64,
    full_weight: u64,
) -> impl Iterator<Item = Batch> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end;
        let mut weight = 0_u64;
        for item in &items[start..] {
            end += 1;
            weight = weight.saturating_add(weight_of(item));
            if end - start == BATCH_ITEMS || weight >= full_weight {
                break;
            }
        }

        let range = start..end;
        (start < end).then_some(Batch { range, weight })
    })
}
