//! Splits a pass over a graph's containers or strings among threads.

use std::ops::ControlFlow;
use std::sync::Mutex;

use crate::error::Result;
use crate::util::alloc;
use crate::util::parallel::{Threads, lock};

/// How many items a thread takes at a time.
pub const CHUNK_SIZE: usize = 4096;
/// A scheduling weight so large that chunks are never batched.
const CHUNK_WEIGHT: u64 = u32::MAX as u64;

/// Calls `work` on each chunk, which it may modify, and returns the results in order.
pub fn map_parallel<Chunk: Send, R: Send>(
    chunks: impl ExactSizeIterator<Item = Chunk>,
    threads: Threads,
    work: impl Fn(&mut Chunk) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let tasks = alloc::try_collect(chunks.map(|chunk| {
        Mutex::new(Task {
            chunk,
            result: None,
        })
    }))?;

    let run_task = |(): &mut (), task: &Mutex<Task<Chunk, R>>| {
        let mut task = lock(task);
        task.result = Some(work(&mut task.chunk));
        ControlFlow::Continue(())
    };
    threads.for_each(&tasks, |_| CHUNK_WEIGHT, || (), run_task);

    let results = tasks.iter().filter_map(|task| lock(task).result.take());
    results.collect()
}

struct Task<Chunk, R> {
    chunk: Chunk,
    result: Option<Result<R>>,
}
