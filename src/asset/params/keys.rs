//! Python's keys can be numbers, tuples and more. JSON's are text, so each is given a name.

use foldhash::HashMap;

use super::graph::{Graph, Node, NodeId, TextId, Value};
use super::losses::Loss;
use super::runs::{self, RUN_LENGTH};
use super::scalar;
use crate::error::{Result, require};
use crate::util::alloc;
use crate::util::limit::Allowance;
use crate::util::parallel::Threads;

// Limits for the keys that are not text.
const MAX_KEY_SIZE: usize = 4096;
const MAX_KEY_DEPTH: usize = 16;
const MAX_KEY_TEXT_IN_ALL: usize = 128 << 20;

/// The containers that have a key which is not text.
pub fn needing_names(graph: &Graph, threads: Threads) -> Result<Vec<NodeId>> {
    let numbered_runs = graph.nodes.chunks(RUN_LENGTH).enumerate();
    let found = runs::map(numbered_runs, threads, |&mut (number, run)| {
        let mut ids = Vec::new();
        for (id, node) in (number * RUN_LENGTH..).zip(run) {
            if needs_names(node) {
                alloc::try_push(&mut ids, id as NodeId)?;
            }
        }
        Ok(ids)
    })?;

    let mut ids = alloc::try_with_capacity(found.iter().map(Vec::len).sum())?;
    ids.extend(found.into_iter().flatten());
    Ok(ids)
}

/// Turns each key into text. Where that would make two keys equal, the converted one gets a number.
pub fn turn_into_text(graph: &mut Graph, containers: &[NodeId]) -> Result<()> {
    let mut namer = Namer {
        graph,
        names: HashMap::default(),
        owners: Owners::default(),
        renamings: Vec::new(),
        text_allowance: Allowance::new(MAX_KEY_TEXT_IN_ALL, "its keys expand past the limit"),
    };
    for &id in containers {
        namer.name_keys_of(id)?;
    }

    // Only now, since a container that is a key must be spelled the same wherever it occurs.
    for renaming in namer.renamings {
        let items = &mut graph.node_mut(renaming.node).items;
        items[renaming.position as usize] = Value::Text(renaming.name);
    }
    Ok(())
}

fn needs_names(node: &Node) -> bool {
    node.kind.has_keys() && node.pairs().iter().any(|[key, _]| !key.is_text())
}

struct Renaming {
    node: NodeId,
    /// Of the key among the node's items.
    position: u32,
    name: TextId,
}

struct Namer<'a> {
    graph: &'a mut Graph,
    /// The plain name of each key that has been spelled.
    names: HashMap<Value, TextId>,
    owners: Owners,
    renamings: Vec<Renaming>,
    text_allowance: Allowance,
}

impl Namer<'_> {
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
            let plain_name = self.plain_name(key)?;
            let mut name = plain_name;
            while self.owners.claim(name, key)? != key {
                self.graph.losses.note(Loss::NumberedKey);
                last_number += 1;
                let numbered = format!("{}#{last_number}", self.graph.text_of(plain_name));
                name = self.add_text(&numbered)?;
            }
            alloc::try_push(
                &mut self.renamings,
                Renaming {
                    node: id,
                    position: position as u32,
                    name,
                },
            )?;
        }
        Ok(())
    }

    fn plain_name(&mut self, key: Value) -> Result<TextId> {
        if let Some(&name) = self.names.get(&key) {
            return Ok(name);
        }
        let text = spell(self.graph, key)?;
        let name = self.add_text(&text)?;
        self.names.insert(key, name);
        Ok(name)
    }

    fn add_text(&mut self, text: &str) -> Result<TextId> {
        self.text_allowance.spend(text.len())?;
        self.graph.intern(text)
    }
}

/// Which key has each name in one container. One table serves all containers in turn.
#[derive(Default)]
struct Owners {
    by_name: Vec<Option<Value>>,
    claimed: Vec<TextId>,
}

impl Owners {
    /// Turns to a container, whose keys that are text already own their names.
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

    /// The owner of a name, which is the first key to ask for it.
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

/// A key as compact JSON.
fn spell(graph: &Graph, key: Value) -> Result<String> {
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
