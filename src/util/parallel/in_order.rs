//! Produces results on all threads, and consumes them on one in the order of the input.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use super::semaphore::{ByteSemaphore, Permit};
use super::{BATCH_WEIGHT, Batch, Threads, batches, lock};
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
struct PendingBatch<'a> {
    range: Range<usize>,
    /// Receives a message when the batch's results are ready.
    finished: Receiver<()>,
    /// Released once the results are consumed.
    _permit: Permit<'a>,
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

        let items = self.items;
        let waiting = &Waiting(Mutex::new(Some(VecDeque::new())));
        let produce = &produce;
        let new_producer = || -> Producer<'_> {
            let mut state = new_state();
            Box::new(move |range| {
                let start = range.start;
                let results = items[range].iter().map(|item| produce(&mut state, item));
                waiting.put(start, results.collect());
            })
        };
        let receiver = ResultReceiver(waiting);
        let consume_item = &mut consume;
        let consume_batch = move |range: Range<usize>| {
            let results = receiver.take(range.start);
            let results = results.expect("a finished batch has left its results");
            for (item, result) in items[range].iter().zip(results) {
                consume_item(item, result)?;
            }
            Ok(())
        };

        let outcome = run_batches(
            workers,
            &ByteSemaphore::new(self.budget),
            &mut batches(items, &self.weight, self.batch_weight),
            &new_producer,
            Box::new(consume_batch),
        );
        outcome.unwrap_or_else(|| run_on_this_thread(&mut consume))
    }
}

/// The results that wait for the consumer, or `None` once it has stopped.
struct Waiting<R>(Mutex<Option<VecDeque<FinishedBatch<R>>>>);

struct FinishedBatch<R> {
    /// The position of its first item.
    start: usize,
    results: Vec<R>,
}

impl<R> Waiting<R> {
    /// Stores the results of a batch, or drops them if the consumer has stopped.
    fn put(&self, start: usize, results: Vec<R>) {
        if let Some(batches) = &mut *lock(&self.0) {
            batches.push_back(FinishedBatch { start, results });
        }
    }
}

/// The consumer's access to the waiting results.
///
/// Dropping it drops them. A result may hold a permit that a worker waits for, so this must happen
/// before the workers are joined.
struct ResultReceiver<'a, R>(&'a Waiting<R>);

impl<R> ResultReceiver<'_, R> {
    /// Removes the results of the batch that begins at `start`.
    fn take(&self, start: usize) -> Option<Vec<R>> {
        let mut waiting = lock(&self.0.0);
        let batches = waiting.as_mut()?;
        let position = batches.iter().position(|batch| batch.start == start)?;
        Some(batches.remove(position)?.results)
    }
}

impl<R> Drop for ResultReceiver<'_, R> {
    fn drop(&mut self) {
        *lock(&self.0.0) = None;
    }
}

/// Consumes the stored results for a range of items.
type Consumer<'a> = Box<dyn FnMut(Range<usize>) -> Result<()> + 'a>;

/// Produces the results for a range of items, and stores them for the consumer.
type Producer<'a> = Box<dyn FnMut(Range<usize>) + 'a>;

/// Produces the batches on `workers` new threads, and consumes them in order on this one.
///
/// Returns `None`, with nothing done, if no thread can be started.
fn run_batches<'a>(
    workers: usize,
    budget: &ByteSemaphore,
    batches: &mut (dyn Iterator<Item = Batch> + Send),
    new_producer: &(dyn Fn() -> Producer<'a> + Sync),
    consume: Consumer<'_>,
) -> Option<Result<()>> {
    let batches = Mutex::new(batches);
    let worker = |queue: mpsc::Sender<_>| {
        let mut produce = new_producer();
        loop {
            // Queuing under the lock is what keeps the order.
            let mut batches = lock(&batches);
            let Some(batch) = batches.next() else { return };
            let (finishing, finished) = mpsc::sync_channel(1);
            let pending = PendingBatch {
                range: batch.range.clone(),
                finished,
                _permit: budget.acquire(batch.weight),
            };
            if queue.send(pending).is_err() {
                return;
            }
            drop(batches);

            produce(batch.range);
            if finishing.send(()).is_err() {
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
        (started > 0).then(|| consume_in_order(queued, consume))
    })
}

/// Consumes each batch once it is finished.
///
/// Leaving early drops the queue, its permits and the waiting results, which ends the workers.
fn consume_in_order(queued: Receiver<PendingBatch<'_>>, mut consume: Consumer<'_>) -> Result<()> {
    for pending in queued {
        // A worker that delivers nothing has panicked, which the scope propagates.
        if pending.finished.recv().is_err() {
            break;
        }
        consume(pending.range)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::panic::{self, AssertUnwindSafe};
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;
    use crate::error::{error, require};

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

    #[test]
    fn stopping_early_drops_the_results_that_a_worker_waits_for() {
        for panics in [false, true] {
            let memory = ByteSemaphore::new(1);
            let begun = AtomicU64::new(0);
            // The first result has no permit. Each other one holds the only permit.
            let produce = |&item: &u64| {
                begun.fetch_add(1, Ordering::SeqCst);
                (item > 0).then(|| memory.acquire(1))
            };
            let consume = |_: &u64, _| {
                while begun.load(Ordering::SeqCst) < 3 {
                    thread::yield_now();
                }
                assert!(!panics, "stop");
                Err(error!(Io, "stop"))
            };
            let work = Threads(2).in_order(&[0, 1, 2], |_| BATCH_WEIGHT);

            let outcome = panic::catch_unwind(AssertUnwindSafe(|| work.run(produce, consume)));

            assert_eq!(outcome.is_err(), panics);
            assert!(!matches!(outcome, Ok(Ok(()))));
        }
    }
}
