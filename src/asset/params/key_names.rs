//! Converts keys to strings. Python allows numbers, tuples and more as keys, but JSON does not.

use foldhash::HashMap;

use super::chunks::{self, CHUNK_SIZE};
use super::graph::{Graph, Node, NodeId, TextId, Value};
use super::losses::Loss;
use super::scalar;
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::parallel::Threads;
use crate::util::quota::Quota;

// Limits for the keys that are not text.
const MAX_KEY_SIZE: usize = 4096;
const MAX_KEY_DEPTH: usize = 16;
const MAX_TOTAL_KEY_SIZE: usize = 128 << 20;

/// Returns the containers that have a key which is not a string.
pub fn containers_with_other_keys(graph: &Graph, threads: Threads) -> Result<Vec<NodeId>> {
    let numbered_chunks = graph.nodes.chunks(CHUNK_SIZE).enumerate();
    let found = chunks::map_parallel(numbered_chunks, threads, |&mut (number, chunk)| {
        let mut ids = Vec::new();
        for (id, node) in (number * CHUNK_SIZE..).zip(chunk) {
            if has_other_keys(node) {
                alloc::try_push(&mut ids, id as NodeId)?;
            }
        }
        Ok(ids)
    })?;

    let mut ids = alloc::try_with_capacity(found.iter().map(Vec::len).sum())?;
    ids.extend(found.into_iter().flatten());
    Ok(ids)
}

/// Replaces each key of `containers` with a string.
///
/// If that would make two keys equal, the converted one gets a suffix such as `#2`.
pub fn convert_to_strings(graph: &mut Graph, containers: &[NodeId]) -> Result<()> {
    let mut converter = KeyConverter {
        graph,
        names: HashMap::default(),
        owners: NameOwners::default(),
        renamings: Vec::new(),
        text_allowance: Quota::new(MAX_TOTAL_KEY_SIZE, "its keys expand past the limit"),
    };
    for &id in containers {
        converter.name_keys_of(id)?;
    }

    // The keys are replaced last, since a container that is a key must serialize the same wherever it occurs.
    for renaming in converter.renamings {
        let items = &mut graph.node_mut(renaming.node).items;
        items[renaming.position as usize] = Value::Text(renaming.name);
    }
    Ok(())
}

fn has_other_keys(node: &Node) -> bool {
    node.kind.has_keys() && node.pairs().iter().any(|[key, _]| !key.is_text())
}

struct Renaming {
    node: NodeId,
    /// The index of the key among the node's items.
    position: u32,
    name: TextId,
}

struct KeyConverter<'a> {
    graph: &'a mut Graph,
    /// The name of each key that has been serialized, without a suffix.
    names: HashMap<Value, TextId>,
    owners: NameOwners,
    renamings: Vec<Renaming>,
    text_allowance: Quota,
}

impl KeyConverter<'_> {
    fn name_keys_of(&mut self, id: NodeId) -> Result<()> {
        let node = self.graph.node(id);
        let item_count = node.items.len();
        self.owners.start(node)?;
        let mut last_number = 1;

        for position in (0..item_count).step_by(2) {
            let key = self.graph.node(id).items[position];
            if key.is_text() {
                continue;
            }
            let base_name = self.base_name(key)?;
            let mut name = base_name;
            while self.owners.claim(name, key)? != key {
                self.graph.losses.insert(Loss::NumberedKey);
                last_number += 1;
                let numbered = format!("{}#{last_number}", self.graph.text_of(base_name));
                name = self.add_text(&numbered)?;
            }
            let renaming = Renaming {
                node: id,
                position: position as u32,
                name,
            };
            alloc::try_push(&mut self.renamings, renaming)?;
        }
        Ok(())
    }

    fn base_name(&mut self, key: Value) -> Result<TextId> {
        if let Some(&name) = self.names.get(&key) {
            return Ok(name);
        }
        let text = serialize_key(self.graph, key)?;
        let name = self.add_text(&text)?;
        self.names.insert(key, name);
        Ok(name)
    }

    fn add_text(&mut self, text: &str) -> Result<TextId> {
        self.text_allowance.consume(text.len())?;
        self.graph.intern(text)
    }
}

/// Records which key has each name within one container. It is reused for all containers.
#[derive(Default)]
struct NameOwners {
    by_name: Vec<Option<Value>>,
    claimed: Vec<TextId>,
}

impl NameOwners {
    /// Resets the table for a container. Keys that are strings already own their names.
    fn start(&mut self, node: &Node) -> Result<()> {
        for name in self.claimed.drain(..) {
            self.by_name[name as usize] = None;
        }
        for &[key, _] in node.pairs() {
            if let Value::Text(name) = key {
                self.claim(name, key)?;
            }
        }
        Ok(())
    }

    /// Returns the owner of a name, which is the first key that claimed it.
    fn claim(&mut self, name: TextId, key: Value) -> Result<Value> {
        let slot = name as usize;
        if slot >= self.by_name.len() {
            let additional = slot + 1 - self.by_name.len();
            alloc::try_reserve(&mut self.by_name, additional)?;
            self.by_name.resize(slot + 1, None);
        }
        alloc::try_push(&mut self.claimed, name)?;
        Ok(*self.by_name[slot].get_or_insert(key))
    }
}

/// Serializes a key as compact JSON.
fn serialize_key(graph: &Graph, key: Value) -> Result<String> {
    // In JSON, NaN and the infinities would all be `null`.
    if let Value::Float(id) = key
        && !graph.float_of(id).is_finite()
    {
        return Ok(graph.float_of(id).to_string());
    }
    let mut text = Vec::new();
    write_value(graph, key, 0, &mut text)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn write_value(graph: &Graph, value: Value, depth: usize, text: &mut Vec<u8>) -> Result<()> {
    require!(
        depth <= MAX_KEY_DEPTH,
        Limit,
        "a key is nested deeper than the limit of {MAX_KEY_DEPTH}"
    );
    match value {
        Value::Text(id) => {
            let quoted = scalar::quoted(graph.text_of(id))?;
            alloc::try_reserve(text, quoted.len())?;
            text.extend(quoted);
        }
        Value::Node(id) => write_container(graph, graph.resolve(id), depth, text)?,
        _ => scalar::write_literal(graph, value, text),
    }
    require!(
        text.len() <= MAX_KEY_SIZE,
        Limit,
        "a key is longer than the limit of {MAX_KEY_SIZE} bytes"
    );
    Ok(())
}

fn write_container(graph: &Graph, node: &Node, depth: usize, text: &mut Vec<u8>) -> Result<()> {
    let has_keys = node.kind.has_keys();
    let [opening, closing] = if has_keys { *b"{}" } else { *b"[]" };

    text.push(opening);
    for (position, &item) in node.items.iter().enumerate() {
        let follows_key = has_keys && position % 2 == 1;
        if follows_key {
            text.push(b':');
        } else if position > 0 {
            text.push(b',');
        }
        write_value(graph, item, depth + 1, text)?;
    }
    text.push(closing);
    Ok(())
}
