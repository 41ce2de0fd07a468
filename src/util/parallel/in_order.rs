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
        // The results that wait for the consumer, each with the start of its batch.
        let waiting = &Mutex::new(VecDeque::<(usize, Vec<R>)>::new());
        let produce = &produce;
        let new_producer = || -> Producer<'_> {
            let mut state = new_state();
            Box::new(move |range| {
                let start = range.start;
                let results = items[range].iter().map(|item| produce(&mut state, item));
                let results = results.collect();
                lock(waiting).push_back((start, results));
            })
        };
        let mut consume_batch = |range: Range<usize>| {
            let mut waiting = lock(waiting);
            let position = waiting.iter().position(|(start, _)| *start == range.start);
            let found = position.and_then(|position| waiting.remove(position));
            drop(waiting);

            let (_, results) = found.expect("a finished batch has left its results");
            for (item, result) in items[range].iter().zip(results) {
                consume(item, result)?;
            }
            Ok(())
        };

        let outcome = run_batches(
            workers,
            &ByteSemaphore::new(self.budget),
            &mut batches(items, &self.weight, self.batch_weight),
            &new_producer,
            &mut consume_batch,
        );
        outcome.unwrap_or_else(|| run_on_this_thread(&mut consume))
    }
}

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
    consume: &mut dyn FnMut(Range<usize>) -> Result<()>,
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
/// Leaving early drops the queue and its permits, which ends the workers.
fn consume_in_order(
    queued: Receiver<PendingBatch<'_>>,
    consume: &mut dyn FnMut(Range<usize>) -> Result<()>,
) -> Result<()> {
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
