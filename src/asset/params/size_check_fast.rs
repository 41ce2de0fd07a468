//! The parallel fast path of `size_check`, for a table that is well within the limits.
//!
//! It gives up at a cycle or a limit, and `size_check` then decides.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::document::Document;
use super::graph::{MAX_DEPTH, NodeId, Value};
use super::size_check::{
    COMMA_SIZE, EMPTY_CONTAINER_SIZE, MAX_JSON_SIZE, MAX_LITERAL_SIZE, SizeCheck, step_limit,
};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// A thread adds its steps to the shared counter in batches, to avoid contention.
const STEPS_PER_REPORT: u64 = 1 << 16;

/// Checks a table on all threads. Returns `None` if the full check is needed.
pub fn check(document: &Document, table: Value, threads: Threads) -> Option<SizeCheck> {
    let graph = &document.graph;
    let items = graph.resolve(table.node()?).items;
    let ids = 0..graph.containers.count();
    let shared = SharedState {
        document,
        sizes: alloc::try_collect(ids.clone().map(|_| AtomicU64::new(0))).ok()?,
        is_shared: alloc::try_collect(ids.clone().map(|_| AtomicBool::new(false))).ok()?,
        size: AtomicU64::new(EMPTY_CONTAINER_SIZE),
        steps: AtomicU64::new(items.len() as u64),
        step_limit: step_limit(graph),
        has_non_finite: AtomicBool::new(false),
        gave_up: AtomicBool::new(false),
    };

    let new_measurer = || Measurer {
        shared: &shared,
        ancestors: Vec::from_iter(table.node()),
        steps: 0,
    };
    let visit = |measurer: &mut Measurer<'_>, &item: &Value| {
        if measurer.add_to_table(item).is_some() {
            return ControlFlow::Continue(());
        }
        shared.gave_up.store(true, Relaxed);
        ControlFlow::Break(())
    };
    threads.for_each(items, |_| 1, new_measurer, visit);

    if shared.gave_up.into_inner() {
        return None;
    }
    let is_shared = shared.is_shared.into_iter().map(AtomicBool::into_inner);
    Some(SizeCheck {
        has_cycles: false,
        has_non_finite: shared.has_non_finite.into_inner(),
        is_shared: alloc::try_collect(is_shared).ok()?,
    })
}

/// The state of all threads. Two threads that measure the same container store the same result.
struct SharedState<'a> {
    document: &'a Document,
    /// Each container's packed [`JsonSize`], or zero while it is unknown.
    sizes: Vec<AtomicU64>,
    is_shared: Vec<AtomicBool>,
    size: AtomicU64,
    steps: AtomicU64,
    step_limit: u64,
    has_non_finite: AtomicBool,
    gave_up: AtomicBool,
}

#[derive(Clone, Copy)]
struct JsonSize {
    /// An upper bound on the bytes of compact JSON.
    size: u64,
    /// How many levels of containers the value has.
    height: u16,
}

impl JsonSize {
    fn pack(self) -> u64 {
        (self.size << u16::BITS) | u64::from(self.height)
    }

    fn unpack(packed: u64) -> Self {
        Self {
            size: packed >> u16::BITS,
            height: packed as u16,
        }
    }
}

/// The state of one thread. Each method returns `None` to give up.
struct Measurer<'a> {
    shared: &'a SharedState<'a>,
    /// The table, and the containers in it that are being measured.
    ancestors: Vec<NodeId>,
    /// The steps that have not been added to the shared counter yet.
    steps: u64,
}

impl Measurer<'_> {
    fn add_to_table(&mut self, item: Value) -> Option<()> {
        let size = self.measure(&[item])?.size;
        self.report_steps()?;
        let total = self.shared.size.fetch_add(size, Relaxed) + size;
        (total <= MAX_JSON_SIZE).then_some(())
    }

    fn report_steps(&mut self) -> Option<()> {
        let total = self.shared.steps.fetch_add(self.steps, Relaxed) + self.steps;
        self.steps = 0;
        (total <= self.shared.step_limit).then_some(())
    }

    /// Returns the combined size of sibling values.
    fn measure(&mut self, items: &[Value]) -> Option<JsonSize> {
        let document = self.shared.document;
        let mut size: u64 = 0;
        let mut height = 0;

        for &item in items {
            if let Value::Text(id) | Value::BigInt(id) = item {
                size += document.quoted.size(id) as u64 + COMMA_SIZE;
            } else if let Value::Node(id) = item {
                let inner = self.container(id)?;
                size += inner.size;
                height = height.max(inner.height);
            } else {
                size += MAX_LITERAL_SIZE;
            }
            if size > MAX_JSON_SIZE {
                return None;
            }
        }

        if document.graph.has_non_finite_among(items) {
            self.shared.has_non_finite.store(true, Relaxed);
        }
        Some(JsonSize { size, height })
    }

    fn container(&mut self, id: NodeId) -> Option<JsonSize> {
        let packed = self.shared.sizes[id as usize].load(Relaxed);
        if packed == 0 {
            return self.unknown_container(id);
        }

        // Reading before writing avoids invalidating the other cores' caches.
        let is_shared = &self.shared.is_shared[id as usize];
        if !is_shared.load(Relaxed) {
            is_shared.store(true, Relaxed);
        }
        let measured = JsonSize::unpack(packed);
        (self.ancestors.len() + usize::from(measured.height) <= MAX_DEPTH).then_some(measured)
    }

    fn unknown_container(&mut self, id: NodeId) -> Option<JsonSize> {
        if self.ancestors.len() >= MAX_DEPTH || self.ancestors.contains(&id) {
            return None;
        }
        let items = self.shared.document.graph.resolve(id).items;
        self.steps += items.len() as u64;
        if self.steps >= STEPS_PER_REPORT {
            self.report_steps()?;
        }

        self.ancestors.push(id);
        let mut measured = self.measure(items)?;
        self.ancestors.pop();

        measured.size += EMPTY_CONTAINER_SIZE;
        measured.height += 1;
        self.shared.sizes[id as usize].store(measured.pack(), Relaxed);
        Some(measured)
    }
}
