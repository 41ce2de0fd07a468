//! Shows on all threads that a table is plainly within the limits, as the game's is.
//!
//! It measures as `expansion` does, but gives up at a cycle or a limit and leaves those to it.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::document::Document;
use super::expansion::{
    COMMA_SIZE, Diagnostics, EMPTY_CONTAINER_SIZE, MAX_JSON_SIZE, MAX_LITERAL_SIZE, step_limit,
};
use super::graph::{MAX_DEPTH, NodeId, Value};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// A thread reports this many steps at a time, so that threads seldom meet.
const STEPS_PER_REPORT: u64 = 1 << 16;

/// `None` means that only `expansion` can tell.
pub fn run(document: &Document, table: Value, threads: Threads) -> Option<Diagnostics> {
    let graph = &document.graph;
    let items = &graph.resolve(table.node()?).items;
    let survey = Survey {
        document,
        extents: alloc::try_collect(graph.nodes.iter().map(|_| AtomicU64::new(0))).ok()?,
        is_shared: alloc::try_collect(graph.nodes.iter().map(|_| AtomicBool::new(false))).ok()?,
        size: AtomicU64::new(EMPTY_CONTAINER_SIZE),
        steps: AtomicU64::new(items.len() as u64),
        step_limit: step_limit(graph),
        has_non_finite: AtomicBool::new(false),
        gave_up: AtomicBool::new(false),
    };

    let new_walk = || Walk {
        survey: &survey,
        open: Vec::from_iter(table.node()),
        steps: 0,
    };
    let visit = |walk: &mut Walk<'_>, &item: &Value| {
        if walk.add_to_table(item).is_some() {
            return ControlFlow::Continue(());
        }
        survey.gave_up.store(true, Relaxed);
        ControlFlow::Break(())
    };
    threads.for_each(items, |_| 1, new_walk, visit);

    if survey.gave_up.into_inner() {
        return None;
    }
    let is_shared = survey.is_shared.into_iter().map(AtomicBool::into_inner);
    Some(Diagnostics {
        has_cycles: false,
        has_non_finite: survey.has_non_finite.into_inner(),
        is_shared: alloc::try_collect(is_shared).ok()?,
    })
}

/// What the threads share. Two that measure one container at once store the same result.
struct Survey<'a> {
    document: &'a Document,
    /// Each container's packed [`Extent`], or zero while it is unknown.
    extents: Vec<AtomicU64>,
    is_shared: Vec<AtomicBool>,
    size: AtomicU64,
    steps: AtomicU64,
    step_limit: u64,
    has_non_finite: AtomicBool,
    gave_up: AtomicBool,
}

#[derive(Clone, Copy)]
struct Extent {
    /// At least the bytes of compact JSON.
    size: u64,
    /// In levels of containers.
    height: u16,
}

impl Extent {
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

/// One thread's part. Each method gives `None` to give up.
struct Walk<'a> {
    survey: &'a Survey<'a>,
    /// The table, and the containers in it that are being measured.
    open: Vec<NodeId>,
    /// Those not yet reported.
    steps: u64,
}

impl Walk<'_> {
    fn add_to_table(&mut self, item: Value) -> Option<()> {
        let size = self.measure(&[item])?.size;
        self.report_steps()?;
        let total = self.survey.size.fetch_add(size, Relaxed) + size;
        (total <= MAX_JSON_SIZE).then_some(())
    }

    fn report_steps(&mut self) -> Option<()> {
        let total = self.survey.steps.fetch_add(self.steps, Relaxed) + self.steps;
        self.steps = 0;
        (total <= self.survey.step_limit).then_some(())
    }

    /// The extent of values that lie side by side.
    fn measure(&mut self, items: &[Value]) -> Option<Extent> {
        let document = self.survey.document;
        let mut size: u64 = 0;
        let mut height = 0;

        for &item in items {
            if let Value::Text(id) | Value::Digits(id) = item {
                size += document.quoted(id).len() as u64 + COMMA_SIZE;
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
            self.survey.has_non_finite.store(true, Relaxed);
        }
        Some(Extent { size, height })
    }

    fn container(&mut self, id: NodeId) -> Option<Extent> {
        let packed = self.survey.extents[id as usize].load(Relaxed);
        if packed == 0 {
            return self.unknown_container(id);
        }

        // Looking first keeps the flag in every core's cache.
        let is_shared = &self.survey.is_shared[id as usize];
        if !is_shared.load(Relaxed) {
            is_shared.store(true, Relaxed);
        }
        let extent = Extent::unpack(packed);
        (self.open.len() + usize::from(extent.height) <= MAX_DEPTH).then_some(extent)
    }

    fn unknown_container(&mut self, id: NodeId) -> Option<Extent> {
        if self.open.len() >= MAX_DEPTH || self.open.contains(&id) {
            return None;
        }
        let items = &self.survey.document.graph.resolve(id).items;
        self.steps += items.len() as u64;
        if self.steps >= STEPS_PER_REPORT {
            self.report_steps()?;
        }

        self.open.push(id);
        let mut extent = self.measure(items)?;
        self.open.pop();

        extent.size += EMPTY_CONTAINER_SIZE;
        extent.height += 1;
        self.survey.extents[id as usize].store(extent.pack(), Relaxed);
        Some(extent)
    }
}
