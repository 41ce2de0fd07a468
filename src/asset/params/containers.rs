//! Stores the containers of a graph.
//!
//! The game's file has millions of small containers. Their items share large blocks, which takes
//! less time and memory than an allocation for each.

use super::chunks;
use super::graph::{Node, NodeId, NodeKind, Value};
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// The game's file has about 25 million values, most of them not containers.
const MAX_CONTAINERS: usize = 1 << 24;
/// How many values a shared block holds. Each position must fit a `u16`.
const BLOCK_SIZE: usize = 1 << 15;
/// A container that starts with more items gets a block of its own, so that little of a shared block
/// is unused.
const MAX_SHARED_ITEMS: usize = 1 << 10;
/// The blocks are split into about this many tasks for the threads.
const TASK_COUNT: usize = 128;

/// All containers of one file.
#[derive(Default)]
pub struct Containers {
    headers: Vec<Header>,
    blocks: Vec<Block>,
    /// The shared block that is being filled.
    open_block: Option<usize>,
}

/// A container's type, and where its items are.
#[derive(Clone, Copy)]
struct Header {
    kind: NodeKind,
    place: Place,
    /// The index of the block, or for an alias the id of the dict.
    index: u32,
    start: u16,
    length: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// It has no items.
    Nowhere,
    SharedBlock,
    OwnBlock,
    /// It has the items of a dict.
    Alias,
}

impl Header {
    fn empty(kind: NodeKind) -> Self {
        Self {
            kind,
            place: Place::Nowhere,
            index: 0,
            start: 0,
            length: 0,
        }
    }

    #[inline]
    fn block(self) -> Option<usize> {
        let has_block = matches!(self.place, Place::SharedBlock | Place::OwnBlock);
        has_block.then_some(self.index as usize)
    }

    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        let start = usize::from(self.start);
        start..start + self.length as usize
    }
}

struct Block {
    values: Vec<Value>,
    /// The dicts and objects that were stored here, each once. Some may have moved to another block
    /// since.
    keyed: Vec<NodeId>,
}

/// Reading.
impl Containers {
    pub fn count(&self) -> usize {
        self.headers.len()
    }

    /// Returns how many values all containers hold together.
    pub fn value_count(&self) -> u64 {
        let lengths = self.headers.iter().map(|header| u64::from(header.length));
        lengths.sum()
    }

    #[inline]
    pub fn kind(&self, id: NodeId) -> NodeKind {
        self.headers[id as usize].kind
    }

    /// Returns a container as it is stored. An alias has no items.
    #[inline]
    pub fn get(&self, id: NodeId) -> Node<'_> {
        let header = self.headers[id as usize];
        let items = match header.block() {
            Some(block) => &self.blocks[block].values[header.range()],
            None => &[],
        };
        let kind = header.kind;
        Node { kind, items }
    }

    /// Returns the dict that holds the attributes of an alias, or `None` for any other container.
    #[inline]
    pub fn alias_target(&self, id: NodeId) -> Option<NodeId> {
        let header = self.headers[id as usize];
        (header.place == Place::Alias).then_some(header.index)
    }
}

/// Changing.
impl Containers {
    /// Adds a container with these items.
    #[inline]
    pub fn add(&mut self, kind: NodeKind, items: &[Value]) -> Result<NodeId> {
        require!(
            self.count() < MAX_CONTAINERS,
            Limit,
            "more containers than the limit of {MAX_CONTAINERS}"
        );
        let id = self.count() as NodeId;
        alloc::try_push(&mut self.headers, Header::empty(kind))?;
        if !items.is_empty() {
            self.extend(id, items)?;
        }
        Ok(id)
    }

    /// Removes a container's items, and gives it another type.
    pub fn reset(&mut self, id: NodeId, kind: NodeKind) {
        self.headers[id as usize] = Header::empty(kind);
    }

    /// Makes a container an object whose attributes are exactly `dict`, which saves a copy.
    pub fn make_alias(&mut self, id: NodeId, dict: NodeId) {
        self.headers[id as usize] = Header {
            place: Place::Alias,
            index: dict,
            ..Header::empty(NodeKind::Object)
        };
    }

    /// Returns a container's items, to change them in place.
    pub fn items_mut(&mut self, id: NodeId) -> &mut [Value] {
        let header = self.headers[id as usize];
        match header.block() {
            Some(block) => &mut self.blocks[block].values[header.range()],
            None => &mut [],
        }
    }

    /// Keeps only the first `length` items of a container.
    pub fn truncate(&mut self, id: NodeId, length: usize) {
        let header = &mut self.headers[id as usize];
        header.length = length.min(header.length as usize) as u32;
        if header.place == Place::OwnBlock {
            self.blocks[header.index as usize].values.truncate(length);
        }
    }

    /// Appends items to a container that is not an alias.
    pub fn extend(&mut self, id: NodeId, more: &[Value]) -> Result<()> {
        if more.is_empty() {
            return Ok(());
        }
        let mut header = self.headers[id as usize];
        let length = header.length as usize + more.len();

        if header.place == Place::Nowhere && length <= MAX_SHARED_ITEMS {
            let index = self.shared_block_for(length)?;
            self.record_if_keyed(id, index)?;
            header.place = Place::SharedBlock;
            header.index = index as u32;
            header.start = self.blocks[index].values.len() as u16;
        } else if !self.can_grow_in_place(header, length) {
            let index = self.add_own_block(id, length)?;
            self.record_if_keyed(id, index)?;
            header.place = Place::OwnBlock;
            header.index = index as u32;
            header.start = 0;
        }

        header.length = u32::try_from(length).map_err(|_| alloc::out_of_memory())?;
        alloc::try_extend(&mut self.blocks[header.index as usize].values, more)?;
        self.headers[id as usize] = header;
        Ok(())
    }

    /// Returns whether a container can reach `length` items where it is.
    ///
    /// Most containers are filled only once, but a pickle of protocol 0 adds one item at a time.
    fn can_grow_in_place(&self, header: Header, length: usize) -> bool {
        match header.place {
            Place::OwnBlock => true,
            Place::SharedBlock => {
                let is_last = header.range().end == self.blocks[header.index as usize].values.len();
                is_last && usize::from(header.start) + length <= BLOCK_SIZE
            }
            Place::Nowhere | Place::Alias => false,
        }
    }

    /// Notes the block of a dict or an object, for [`visit_keyed`](Self::visit_keyed).
    #[inline]
    fn record_if_keyed(&mut self, id: NodeId, block: usize) -> Result<()> {
        if !self.kind(id).has_keys() {
            return Ok(());
        }
        alloc::try_push(&mut self.blocks[block].keyed, id)
    }

    /// Returns the index of a shared block that has capacity for `count` more values.
    #[inline]
    fn shared_block_for(&mut self, count: usize) -> Result<usize> {
        if let Some(index) = self.open_block
            && self.blocks[index].values.len() + count <= BLOCK_SIZE
        {
            return Ok(index);
        }
        let index = self.add_block(alloc::try_with_capacity(BLOCK_SIZE)?)?;
        self.open_block = Some(index);
        Ok(index)
    }

    /// Copies a container's items to a new block, and returns the block's index.
    fn add_own_block(&mut self, id: NodeId, capacity: usize) -> Result<usize> {
        let mut values = alloc::try_with_capacity(capacity)?;
        values.extend_from_slice(self.get(id).items);
        self.add_block(values)
    }

    fn add_block(&mut self, values: Vec<Value>) -> Result<usize> {
        let keyed = Vec::new();
        alloc::try_push(&mut self.blocks, Block { values, keyed })?;
        Ok(self.blocks.len() - 1)
    }

    /// Calls `visit` on all threads with the items of each dict and object that has any, in no
    /// particular order. Each task has its own state, and these are returned.
    pub fn visit_keyed<State: Default + Send>(
        &mut self,
        threads: Threads,
        visit: impl Fn(&mut State, NodeId, &mut [Value]) -> Result<()> + Sync,
    ) -> Result<Vec<State>> {
        let headers = &self.headers;
        let blocks_per_task = self.blocks.len().div_ceil(TASK_COUNT).max(1);
        let tasks = self.blocks.chunks_mut(blocks_per_task).enumerate();

        chunks::map_parallel(tasks, threads, |(number, blocks)| {
            let mut state = State::default();
            for (index, block) in (*number * blocks_per_task..).zip(blocks.iter_mut()) {
                for &id in &block.keyed {
                    let header = headers[id as usize];
                    if header.block() == Some(index) {
                        visit(&mut state, id, &mut block.values[header.range()])?;
                    }
                }
            }
            Ok(state)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn containers_that_are_filled_one_item_at_a_time_share_blocks() {
        let mut containers = Containers::default();
        let items = [1, 2, 3].map(Value::Int);

        for _ in 0..BLOCK_SIZE / 2 {
            let id = containers.add(NodeKind::List, &[]).unwrap();
            for item in items {
                containers.extend(id, &[item]).unwrap();
            }
        }

        // Two are shared. The list that outgrew the first has the third.
        assert_eq!(containers.blocks.len(), 3);
        let mut ids = 0..containers.count() as NodeId;
        assert!(ids.all(|id| containers.get(id).items == items));
    }

    #[test]
    fn containers_that_grow_in_turn_keep_their_items_and_are_all_visited() {
        let mut containers = Containers::default();
        let mut expected = BTreeMap::<NodeId, Vec<Value>>::new();
        let mut numbers = (0..).map(Value::Int);
        for _ in 0..600 {
            containers.add(NodeKind::Dict, &[]).unwrap();
        }

        for step in 0..900 {
            let id = step * 7 % 600;
            let count = [2, 48, MAX_SHARED_ITEMS, MAX_SHARED_ITEMS + 2, 10][step as usize % 7 % 5];
            let more = Vec::from_iter(numbers.by_ref().take(count));
            containers.extend(id, &more).unwrap();
            expected.entry(id).or_default().extend(more);
        }

        let keep = |seen: &mut Vec<_>, id, items: &mut [Value]| {
            seen.push((id, items.to_vec()));
            Ok(())
        };
        let mut seen = containers.visit_keyed(Threads::ONE, keep).unwrap().concat();
        seen.sort_by_key(|&(id, _)| id);
        assert!(
            seen.iter()
                .all(|(id, all)| containers.get(*id).items == all)
        );
        assert!(seen.into_iter().eq(expected));
    }
}
