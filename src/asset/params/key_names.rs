//! Converts keys to strings. Python allows numbers, tuples and more as keys, but JSON does not.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::{HashMap, HashSet};

use super::graph::{Graph, Node, NodeId, Pair, TextId, Value};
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

/// The keys that a graph has.
pub struct KeyScan {
    /// The containers that have keys other than strings, unless all their keys are integers. Sorted.
    pub with_other_keys: Vec<NodeId>,
    /// The keys of the containers that have only integer keys. Their names cannot collide, so each
    /// is named once for all these containers.
    integers: Vec<HashSet<i32>>,
    /// For each string, whether it is a key.
    is_key: Vec<bool>,
}

/// What one task of the scan has found.
#[derive(Default)]
struct FoundKeys {
    with_other_keys: Vec<NodeId>,
    integers: HashSet<i32>,
}

impl FoundKeys {
    fn add(&mut self, id: NodeId, pairs: &[Pair], is_key: &[AtomicBool]) -> Result<()> {
        let mut text_count = 0;
        for &[key, _] in pairs {
            let Value::Text(text) = key else { continue };
            text_count += 1;
            // Reading before writing avoids invalidating the other cores' caches.
            if !is_key[text as usize].load(Relaxed) {
                is_key[text as usize].store(true, Relaxed);
            }
        }
        if text_count == pairs.len() {
            return Ok(());
        }
        if !pairs.iter().all(|[key, _]| matches!(key, Value::Int(_))) {
            return alloc::try_push(&mut self.with_other_keys, id);
        }

        alloc::try_reserve_with(|| self.integers.try_reserve(pairs.len()))?;
        for &[key, _] in pairs {
            if let Value::Int(number) = key {
                self.integers.insert(number);
            }
        }
        Ok(())
    }
}

/// Finds the keys of all containers.
pub fn scan(graph: &mut Graph, threads: Threads) -> Result<KeyScan> {
    let is_key = alloc::try_collect(graph.texts.iter().map(|_| AtomicBool::new(false)))?;
    let add = |found: &mut FoundKeys, id, items: &mut [Value]| {
        let (pairs, _) = items.as_chunks();
        found.add(id, pairs, &is_key)
    };

    let mut with_other_keys = Vec::new();
    let mut integers = Vec::new();
    for found in graph.containers.visit_keyed(threads, add)? {
        alloc::try_extend(&mut with_other_keys, &found.with_other_keys)?;
        integers.push(found.integers);
    }
    with_other_keys.sort_unstable();
    with_other_keys.dedup();
    Ok(KeyScan {
        with_other_keys,
        integers,
        is_key: alloc::try_collect(is_key.into_iter().map(AtomicBool::into_inner))?,
    })
}

/// The strings that are keys once all keys are named.
pub struct KeyNames {
    /// Each of them once. They are a small share of all strings.
    pub all: Vec<TextId>,
    /// The name for each key of the containers that have only integer keys.
    pub of_integers: HashMap<i32, TextId>,
}

/// Gives each key that is not a string a name, and replaces the key with it. Containers that have
/// only integer keys are left to `sort_keys`, which replaces those on all threads.
///
/// If a name would make two keys equal, the converted one gets a suffix such as `#2`.
pub fn convert_to_strings(graph: &mut Graph, scan: KeyScan) -> Result<KeyNames> {
    let mut converter = KeyConverter {
        graph,
        names: HashMap::default(),
        owners: NameOwners::default(),
        renamings: Vec::new(),
        text_allowance: Quota::new(MAX_TOTAL_KEY_SIZE, "its keys expand past the limit"),
    };
    for id in scan.with_other_keys {
        converter.name_keys_of(id)?;
    }
    let mut of_integers = HashMap::default();
    for number in scan.integers.into_iter().flatten() {
        if !of_integers.contains_key(&number) {
            alloc::try_reserve_with(|| of_integers.try_reserve(1))?;
            of_integers.insert(number, converter.base_name(Value::Int(number))?);
        }
    }

    let renamings = converter.renamings;
    let mut is_key = scan.is_key;
    alloc::try_resize(&mut is_key, graph.texts.len())?;
    for &name in of_integers.values() {
        is_key[name as usize] = true;
    }
    // The keys are replaced last, since a container that is a key must serialize the same wherever
    // it occurs.
    for renaming in renamings {
        let items = graph.containers.items_mut(renaming.node);
        items[renaming.position as usize] = Value::Text(renaming.name);
        is_key[renaming.name as usize] = true;
    }

    let mut all = alloc::try_collect(0..graph.texts.len() as TextId)?;
    all.retain(|&id| is_key[id as usize]);
    Ok(KeyNames { all, of_integers })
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
    fn start(&mut self, node: Node<'_>) -> Result<()> {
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
        Value::Text(id) => scalar::write_quoted(graph.text_of(id), text)?,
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

fn write_container(graph: &Graph, node: Node<'_>, depth: usize, text: &mut Vec<u8>) -> Result<()> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::asset::params::Document;
    use crate::asset::params::graph::NodeKind;

    #[test]
    fn integer_keys_get_the_same_names_alone_as_beside_a_string() {
        let numbers = [10, -1, 9, i32::MIN, 10, 0];
        let alone = Vec::from_iter(numbers.iter().flat_map(|&n| [Value::Int(n); 2]));
        let mut graph = Graph::default();
        let last = graph.text("last").unwrap();
        let mixed = [&alone[..], &[last, last]].concat();
        let alone = graph.container(NodeKind::Dict, &alone).unwrap();
        let mixed = graph.container(NodeKind::Dict, &mixed).unwrap();

        let keys = scan(&mut graph, Threads::ONE).unwrap();
        assert_eq!(keys.with_other_keys, [mixed.node().unwrap()]);
        let document = Document::new(graph, alone, Threads::ONE).unwrap();

        let pairs = document.members(alone);
        let names = Vec::from_iter(pairs.iter().map(|pair| document.key(pair)));
        assert_eq!(names, ["-1", "-2147483648", "0", "10", "9"]);
        assert_eq!(document.members(mixed), [pairs, &[[last, last]]].concat());
        assert_eq!(document.get(alone, "10"), Some(Value::Int(10)));
        assert_eq!(document.get(alone, "last"), None);
    }
}
