//! Passes over all of a graph's containers, a run of neighbours to a thread.

use std::ops::ControlFlow;
use std::sync::Mutex;

use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::{Threads, lock};

/// How many containers a thread takes at a time.
pub const RUN_LENGTH: usize = 4096;
/// Heavy enough that each run is handed out alone.
const RUN_WEIGHT: u64 = u32::MAX as u64;

/// Calls `work` on each run, which it may change. The results are in the order of the runs.
pub fn map<Run: Send, R: Send>(
    runs: impl ExactSizeIterator<Item = Run>,
    threads: Threads,
    work: impl Fn(&mut Run) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let tasks = alloc::try_collect(runs.map(|run| Mutex::new(Task { run, outcome: None })))?;

    let carry_out = |(): &mut (), task: &Mutex<Task<Run, R>>| {
        let mut task = lock(task);
        task.outcome = Some(work(&mut task.run));
        ControlFlow::Continue(())
    };
    threads.for_each(&tasks, |_| RUN_WEIGHT, || (), carry_out);

    let outcomes = tasks.iter().filter_map(|task| lock(task).outcome.take());
    outcomes.collect()
}

struct Task<Run, R> {
    run: Run,
    outcome: Option<Result<R>>,
}
