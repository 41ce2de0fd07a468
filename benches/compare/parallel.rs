//! Work on all cores.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::Result;

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Calls `work` with each number below `count`, and with a state that each thread keeps.
/// The results are in no particular order.
pub fn map<State: Default, Output: Send>(
    count: usize,
    work: impl Fn(&mut State, usize) -> Result<Output> + Sync,
) -> Result<Vec<Output>> {
    let next = AtomicUsize::new(0);
    let worker = || -> Result<Vec<Output>> {
        let mut state = State::default();
        let mut outputs = Vec::new();
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                return Ok(outputs);
            }
            outputs.push(work(&mut state, number)?);
        }
    };

    thread::scope(|scope| {
        let threads: Vec<_> = (0..cores()).map(|_| scope.spawn(worker)).collect();
        let mut outputs = Vec::new();
        for thread in threads {
            outputs.extend(thread.join().expect("a worker panicked")?);
        }
        Ok(outputs)
    })
}
