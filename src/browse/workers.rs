//! The few threads that run routes. Their number bounds the memory that requests take.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::{io, thread};

use crate::util::parallel::lock;

/// Enough that a ship and a search leave room for thumbnails.
const COUNT: usize = 4;

type Job = Box<dyn FnOnce() + Send>;

pub struct Workers {
    queue: mpsc::Sender<Job>,
}

impl Workers {
    pub fn start() -> io::Result<Self> {
        let (queue, jobs) = mpsc::channel();
        let jobs = Arc::new(Mutex::new(jobs));
        for _ in 0..COUNT {
            let jobs = Arc::clone(&jobs);
            thread::Builder::new().spawn(move || work_off(&jobs))?;
        }
        Ok(Self { queue })
    }

    /// Waits for a worker to do `work`. None if that panics.
    pub fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let (done, outcome) = mpsc::channel();
        let job = move || _ = done.send(work());
        self.queue.send(Box::new(job)).ok()?;
        outcome.recv().ok()
    }
}

fn work_off(jobs: &Mutex<mpsc::Receiver<Job>>) {
    loop {
        let Ok(job) = lock(jobs).recv() else {
            return;
        };
        _ = catch_unwind(AssertUnwindSafe(job));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn a_panic_costs_one_job_and_no_worker() {
        let workers = Workers::start().unwrap();

        for _ in 0..=COUNT {
            assert_eq!(workers.run(|| panic!("a fault in a route")), None::<()>);
        }
        assert_eq!(workers.run(|| 7), Some(7));
    }

    #[test]
    fn any_number_of_callers_share_the_same_few_threads() {
        let workers = Workers::start().unwrap();
        let used = Mutex::new(HashSet::new());

        thread::scope(|scope| {
            for _ in 0..8 * COUNT {
                scope.spawn(|| {
                    let worker = workers.run(|| thread::current().id());
                    lock(&used).insert(worker.unwrap());
                });
            }
        });
        assert!(lock(&used).len() <= COUNT);
    }
}
