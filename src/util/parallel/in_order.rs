//! Produces results on all threads, and consumes them on one in the order of the input.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::semaphore::{ByteSemaphore, Permit};
use super::{BATCH_WEIGHT, Threads, batches, lock};
use crate::error::Result;

/// A builder for parallel work with ordered results. [`Threads::in_order`] creates it.
#[must_use]
pub struct InOrder<'a, T, W> {
    threads: Threads,
    items: &'a [T],
    weight: W,
    budget: u64,
    batch_weight: u64,
}

/// A batch that a thread has begun, as the consumer sees it.
struct PendingBatch<'a, 'b, T, R> {
    items: &'a [T],
    results: Receiver<Vec<R>>,
    /// Released once the results are consumed.
    _permit: Permit<'b>,
}

impl<'a, T: Sync, W: Fn(&T) -> u64 + Sync> InOrder<'a, T, W> {
    pub(super) fn new(threads: Threads, items: &'a [T], weight: W) -> Self {
        Self {
            threads,
            items,
            weight,
            budget: u64::MAX,
            batch_weight: BATCH_WEIGHT,
        }
    }

    /// Limits the weight of results that wait for the consumer to `budget` plus one batch.
    pub fn with_budget(self, budget: u64) -> Self {
        Self { budget, ..self }
    }

    /// Sets the weight that a thread takes at a time.
    ///
    /// Only as many threads work at once as there are batches in the budget.
    pub fn with_batch_weight(self, batch_weight: u64) -> Self {
        Self {
            batch_weight,
            ..self
        }
    }

    /// Runs `produce` on all threads and `consume` on this one, until `consume` fails.
    pub fn run<R: Send>(
        self,
        produce: impl Fn(&'a T) -> R + Sync,
        consume: impl FnMut(&'a T, R) -> Result<()>,
    ) -> Result<()> {
        self.run_with(|| (), |(), item| produce(item), consume)
    }

    /// Like [`run`](Self::run), with a state for each producing thread.
    pub fn run_with<S, R: Send>(
        self,
        new_state: impl Fn() -> S + Sync,
        produce: impl Fn(&mut S, &'a T) -> R + Sync,
        mut consume: impl FnMut(&'a T, R) -> Result<()>,
    ) -> Result<()> {
        let workers = self.threads.count().min(self.items.len());
        let run_on_this_thread = |consume: &mut dyn FnMut(&'a T, R) -> Result<()>| {
            let mut state = new_state();
            for item in self.items {
                consume(item, produce(&mut state, item))?;
            }
            Ok(())
        };
        if workers <= 1 {
            return run_on_this_thread(&mut consume);
        }

        let batches = batches(self.items, &self.weight, self.batch_weight);
        let batches = Mutex::new(batches);
        let budget = ByteSemaphore::new(self.budget);
        let worker = |queue: mpsc::Sender<_>| {
            let mut state = new_state();
            loop {
                // Queuing under the lock is what keeps the order.
                let mut batches = lock(&batches);
                let Some(batch) = batches.next() else { return };
                let (result_sender, results) = mpsc::sync_channel(1);
                let pending = PendingBatch {
                    items: batch.items,
                    results,
                    _permit: budget.acquire(batch.weight),
                };
                if queue.send(pending).is_err() {
                    return;
                }
                drop(batches);

                let produced = batch.items.iter().map(|item| produce(&mut state, item));
                if result_sender.send(produced.collect()).is_err() {
                    return;
                }
            }
        };

        thread::scope(|scope| {
            let (queue, queued) = mpsc::channel();
            let mut started = 0;
            while started < workers {
                let queue = queue.clone();
                let spawned = thread::Builder::new().spawn_scoped(scope, || worker(queue));
                // If no more threads can be started, the running ones do all the work.
                if spawned.is_err() {
                    break;
                }
                started += 1;
            }
            drop(queue);
            if started == 0 {
                return run_on_this_thread(&mut consume);
            }

            // Leaving early drops the queue and its permits, which ends the workers.
            for pending in queued {
                // A worker that delivers nothing has panicked, which the scope propagates.
                let Ok(results) = pending.results.recv() else {
                    break;
                };
                for (item, result) in pending.items.iter().zip(results) {
                    consume(item, result)?;
                }
            }
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;
    use crate::error::require;

    #[test]
    fn ordered_work_keeps_its_order_and_budget_and_stops_on_an_error() {
        let items: Vec<u64> = (0..500).collect();
        let produced = AtomicU64::new(0);
        let mut seen = Vec::new();

        let produce = |item: &u64| {
            produced.fetch_add(1, Ordering::SeqCst);
            *item
        };
        let consume = |_: &u64, item: u64| {
            assert!(produced.load(Ordering::SeqCst) <= item + 3);
            require!(item < 400, Io, "stop");
            seen.push(item);
            Ok(())
        };
        let outcome = Threads(8)
            .in_order(&items, |_| BATCH_WEIGHT)
            .with_budget(3 * BATCH_WEIGHT)
            .run(produce, consume);

        assert!(outcome.is_err());
        assert_eq!(seen, items[..400]);
    }
}
