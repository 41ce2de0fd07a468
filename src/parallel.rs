//! Spreading work over threads, in order and within a memory budget.
//!
//! A work-stealing pool would start each thread in a different part of the list. Here items are
//! always begun in order, so volumes are read front to back and ordered output needs little memory.

use std::num::NonZeroUsize;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;

use crate::error::Result;

const MAX_THREADS: usize = 256;
/// A thread takes neighbouring items up to this weight or count, so that threads seldom meet.
const BATCH_WEIGHT: u64 = 1 << 20;
const BATCH_ITEMS: usize = 256;

/// Locks a mutex. A panic in another thread is raised when that thread is joined, not here.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[derive(Debug, Clone, Copy)]
pub struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);

    /// The given number, or one for each core.
    pub fn new(wanted: Option<NonZeroUsize>) -> Self {
        Self(
            wanted
                .or_else(|| thread::available_parallelism().ok())
                .map_or(1, usize::from)
                .min(MAX_THREADS),
        )
    }

    pub fn count(self) -> usize {
        self.0
    }

    /// Calls `work` on every item until one call breaks. Each thread has a state of its own.
    pub fn for_each<'a, T: Sync, S>(
        self,
        items: &'a [T],
        weight: impl Fn(&T) -> u64 + Sync,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, &'a T) -> ControlFlow<()> + Sync,
    ) {
        let (next, stopped) = (Mutex::new(0), AtomicBool::new(false));
        let worker = || {
            let mut state = state();
            loop {
                let Some((batch, _)) = take_batch(&mut lock(&next), items, &weight) else {
                    return;
                };
                for item in &items[batch] {
                    if stopped.load(Ordering::Relaxed) || work(&mut state, item).is_break() {
                        return stopped.store(true, Ordering::Relaxed);
                    }
                }
            }
        };
        thread::scope(|scope| {
            for _ in 1..self.0.min(items.len()) {
                scope.spawn(worker);
            }
            worker();
        });
    }

    /// Runs `produce` on all threads, and `consume` on this one in the order of `items`.
    ///
    /// The weight of what is produced but not yet consumed stays below `budget` plus one batch.
    pub fn ordered<'a, T: Sync, S, R: Send>(
        self,
        items: &'a [T],
        budget: u64,
        weight: impl Fn(&T) -> u64 + Sync,
        state: impl Fn() -> S + Sync,
        produce: impl Fn(&mut S, &'a T) -> R + Sync,
        mut consume: impl FnMut(&'a T, R) -> Result<()>,
    ) -> Result<()> {
        let workers = self.0.min(items.len());
        if workers <= 1 {
            let mut state = state();
            return items
                .iter()
                .try_for_each(|item| consume(item, produce(&mut state, item)));
        }
        let (next, budget) = (Mutex::new(0), Budget::new(budget));
        thread::scope(|scope| {
            let (queue, batches) = mpsc::channel();
            for _ in 0..workers {
                let (queue, next, budget, weight, state, produce) =
                    (queue.clone(), &next, &budget, &weight, &state, &produce);
                scope.spawn(move || {
                    let mut state = state();
                    loop {
                        // Queuing under the lock is what keeps the order.
                        let mut next = lock(next);
                        let Some((batch, weight)) = take_batch(&mut next, items, weight) else {
                            return;
                        };
                        let (deliver, results) = mpsc::sync_channel::<Vec<R>>(1);
                        if queue
                            .send((batch.clone(), results, budget.take(weight)))
                            .is_err()
                        {
                            return;
                        }
                        drop(next);
                        let produced = items[batch]
                            .iter()
                            .map(|item| produce(&mut state, item))
                            .collect();
                        if deliver.send(produced).is_err() {
                            return;
                        }
                    }
                });
            }
            drop(queue);
            // Leaving early drops the queue and its shares of the budget, which ends the workers.
            for (batch, results, _share) in batches {
                let Ok(results) = results.recv() else { break };
                items[batch]
                    .iter()
                    .zip(results)
                    .try_for_each(|(item, result)| consume(item, result))?;
            }
            Ok(())
        })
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
        thread::scope(|scope| {
            let side = scope.spawn(side);
            (
                main(),
                side.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            )
        })
    }
}

fn take_batch<T>(
    next: &mut usize,
    items: &[T],
    weight: impl Fn(&T) -> u64,
) -> Option<(Range<usize>, u64)> {
    let (start, mut total) = (*next, 0_u64);
    while *next < items.len() && *next - start < BATCH_ITEMS && total < BATCH_WEIGHT {
        total = total.saturating_add(weight(&items[*next]));
        *next += 1;
    }
    (*next > start).then_some((start..*next, total))
}

/// Memory that threads share. It is overdrawn by at most one share, so no job is too large to run.
pub struct Budget {
    limit: u128,
    taken: Mutex<u128>,
    returned: Condvar,
}

/// Part of a [`Budget`], returned when dropped.
pub struct Share<'a>(&'a Budget, u128);

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self {
            limit: limit.into(),
            taken: Mutex::new(0),
            returned: Condvar::new(),
        }
    }

    /// Waits until some of the budget is free.
    pub fn take(&self, amount: u64) -> Share<'_> {
        let free = self
            .returned
            .wait_while(lock(&self.taken), |taken| *taken >= self.limit);
        *free.unwrap_or_else(PoisonError::into_inner) += u128::from(amount);
        Share(self, amount.into())
    }
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        *lock(&self.0.taken) -= self.1;
        self.0.returned.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use super::*;
    use crate::error::require;

    #[test]
    fn ordered_work_keeps_its_order_and_budget_and_stops_on_an_error() {
        let items: Vec<u64> = (0..500).collect();
        let (produced, mut seen) = (AtomicU64::new(0), Vec::new());
        let produce = |_: &mut (), item: &u64| (produced.fetch_add(1, Ordering::SeqCst), *item).1;
        let consume = |_: &u64, item: u64| {
            assert!(produced.load(Ordering::SeqCst) <= item + 3);
            require!(item < 400, Io, "stop");
            seen.push(item);
            Ok(())
        };
        assert!(
            Threads(8)
                .ordered(
                    &items,
                    3 * BATCH_WEIGHT,
                    |_| BATCH_WEIGHT,
                    || (),
                    produce,
                    consume
                )
                .is_err()
        );
        assert_eq!(seen, items[..400]);
    }
}
