//! A small thread pool that runs the routes. Its size bounds the memory that requests take.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::{io, thread};

use crate::util::parallel::lock;

/// With four workers, thumbnails still load while a search runs.
const WORKER_COUNT: usize = 4;

type Job = Box<dyn FnOnce() + Send>;

/// Which workers a job waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Queue {
    General,
    /// It has one worker of its own. Building a ship takes seconds, all cores and much memory, so
    /// ships wait for each other here, and keep no other request waiting.
    ShipModels,
}

/// A fixed number of threads, each of which takes jobs from one [`Queue`].
pub struct WorkerPool {
    general: mpsc::Sender<Job>,
    ship_models: mpsc::Sender<Job>,
}

impl WorkerPool {
    /// Starts the threads. They end when the pool is dropped.
    pub fn start() -> io::Result<Self> {
        Ok(Self {
            general: start_workers(WORKER_COUNT)?,
            ship_models: start_workers(1)?,
        })
    }

    /// Runs `work` on a worker of `queue` and waits for its result. Returns `None` if it panics.
    pub fn run<T: Send + 'static>(
        &self,
        queue: Queue,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let queue = match queue {
            Queue::General => &self.general,
            Queue::ShipModels => &self.ship_models,
        };
        let (sender, receiver) = mpsc::channel();
        let job = move || _ = sender.send(work());
        queue.send(Box::new(job)).ok()?;
        receiver.recv().ok()
    }
}

/// Starts `count` threads that share a new queue, and returns that.
fn start_workers(count: usize) -> io::Result<mpsc::Sender<Job>> {
    let (queue, jobs) = mpsc::channel();
    let jobs = Arc::new(Mutex::new(jobs));
    for _ in 0..count {
        let jobs = Arc::clone(&jobs);
        thread::Builder::new().spawn(move || run_jobs(&jobs))?;
    }
    Ok(queue)
}

fn run_jobs(jobs: &Mutex<mpsc::Receiver<Job>>) {
    loop {
        let Ok(job) = lock(jobs).recv() else {
            return;
        };
        _ = catch_unwind(AssertUnwindSafe(job));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn a_panic_costs_one_job_and_no_worker() {
        let workers = WorkerPool::start().unwrap();

        for _ in 0..=WORKER_COUNT {
            assert_eq!(
                workers.run(Queue::General, || panic!("a fault in a route")),
                None::<()>
            );
        }
        assert_eq!(workers.run(Queue::General, || 7), Some(7));
    }

    #[test]
    fn any_number_of_callers_share_the_same_few_threads() {
        let workers = WorkerPool::start().unwrap();
        let used = Mutex::new(HashSet::new());

        thread::scope(|scope| {
            for _ in 0..8 * WORKER_COUNT {
                scope.spawn(|| {
                    let worker = workers.run(Queue::General, || thread::current().id());
                    lock(&used).insert(worker.unwrap());
                });
            }
        });
        assert!(lock(&used).len() <= WORKER_COUNT);
    }

    #[test]
    fn ships_that_wait_keep_no_other_job_waiting() {
        let workers = WorkerPool::start().unwrap();
        let gate = Arc::new(Mutex::new(()));
        let closed = lock(&gate);
        for _ in 0..2 * WORKER_COUNT {
            let gate = Arc::clone(&gate);
            let ship = move || drop(lock(&gate));
            workers.ship_models.send(Box::new(ship)).unwrap();
        }

        assert_eq!(workers.run(Queue::General, || 7), Some(7));

        drop(closed);
        assert_eq!(workers.run(Queue::ShipModels, || 8), Some(8));
    }
}
