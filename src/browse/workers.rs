//! A small thread pool that runs the routes. Its size bounds the memory that requests take.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::{io, thread};

use crate::util::parallel::lock;

/// With four workers, thumbnails still load while a ship is exported and a search runs.
const WORKER_COUNT: usize = 4;

type Job = Box<dyn FnOnce() + Send>;

/// A fixed number of threads that take jobs from one queue.
pub struct WorkerPool {
    queue: mpsc::Sender<Job>,
}

impl WorkerPool {
    /// Starts the threads. They end when the pool is dropped.
    pub fn start() -> io::Result<Self> {
        let (queue, jobs) = mpsc::channel();
        let jobs = Arc::new(Mutex::new(jobs));
        for _ in 0..WORKER_COUNT {
            let jobs = Arc::clone(&jobs);
            thread::Builder::new().spawn(move || run_jobs(&jobs))?;
        }
        Ok(Self { queue })
    }

    /// Runs `work` on a worker and waits for its result. Returns `None` if it panics.
    pub fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let (sender, receiver) = mpsc::channel();
        let job = move || _ = sender.send(work());
        self.queue.send(Box::new(job)).ok()?;
        receiver.recv().ok()
    }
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
            assert_eq!(workers.run(|| panic!("a fault in a route")), None::<()>);
        }
        assert_eq!(workers.run(|| 7), Some(7));
    }

    #[test]
    fn any_number_of_callers_share_the_same_few_threads() {
        let workers = WorkerPool::start().unwrap();
        let used = Mutex::new(HashSet::new());

        thread::scope(|scope| {
            for _ in 0..8 * WORKER_COUNT {
                scope.spawn(|| {
                    let worker = workers.run(|| thread::current().id());
                    lock(&used).insert(worker.unwrap());
                });
            }
        });
        assert!(lock(&used).len() <= WORKER_COUNT);
    }
}
