//! A graph in JSON's shape: every key is text, and keys and sets are sorted.

use std::cmp::Ordering;

use foldhash::HashMap;

use super::graph::{Graph, Kind, TextId, Value};
use super::json;
use crate::error::{Result, require};

/// For a key that is not text, such as a tuple.
const MAX_KEY_SIZE: usize = 4096;
const MAX_KEY_DEPTH: usize = 16;
const MAX_KEY_TEXT_IN_ALL: usize = 128 << 20;

pub struct Document {
    pub(super) graph: Graph,
    pub(super) root: Value,
    /// Each text as a JSON string, since most are written many times.
    pub(super) quoted: Vec<Box<[u8]>>,
    pub(super) has_cycles: bool,
}

impl Document {
    pub(super) fn new(mut graph: Graph, root: Value) -> Result<Self> {
        name_keys(&mut graph)?;
        sort(&mut graph);
        let quoted = graph
            .texts
            .iter()
            .map(|text| json::quoted(text).into())
            .collect();
        Ok(Self {
            graph,
            root,
            quoted,
            has_cycles: true,
        })
    }

    /// The keys and values of a dict or an object.
    pub(super) fn pairs(&self, value: Value) -> Option<&[[Value; 2]]> {
        let node = self.graph.resolve(value.node()?);
        node.kind.has_keys().then(|| node.items.as_chunks().0)
    }

    /// The items of a list or a set.
    pub(super) fn items(&self, value: Value) -> Option<&[Value]> {
        let node = self.graph.resolve(value.node()?);
        (!node.kind.has_keys()).then_some(&node.items)
    }

    pub(super) fn text(&self, value: Value) -> Option<&str> {
        if let Value::Text(id) = value {
            Some(self.graph.text_of(id))
        } else {
            None
        }
    }

    pub(super) fn key(&self, key: Value) -> &str {
        self.text(key).unwrap_or_default()
    }

    pub(super) fn get(&self, container: Value, key: &str) -> Option<Value> {
        let pairs = self.pairs(container)?;
        pairs
            .binary_search_by(|pair| self.key(pair[0]).cmp(key))
            .ok()
            .map(|position| pairs[position][1])
    }
}

/// Turns each key into text. Where that would make two keys equal, the converted one gets a number.
fn name_keys(graph: &mut Graph) -> Result<()> {
    let (mut names, mut spent) = (HashMap::<Value, TextId>::default(), 0);
    let mut renamed = Vec::new();
    for id in 0..graph.nodes.len() {
        let node = &graph.nodes[id];
        let keys = || node.items.iter().copied().step_by(2);
        if !node.kind.has_keys() || keys().all(|key| matches!(key, Value::Text(_))) {
            continue;
        }
        let mut owners: HashMap<TextId, Value> = keys()
            .filter_map(|key| {
                if let Value::Text(text) = key {
                    Some((text, key))
                } else {
                    None
                }
            })
            .collect();
        let mut clashes = 1;
        for position in (0..node.items.len()).step_by(2) {
            let key = graph.nodes[id].items[position];
            let mut name = match (key, names.get(&key)) {
                (Value::Text(_), _) => continue,
                (_, Some(&name)) => name,
                (_, None) => {
                    let text = key_text(graph, key)?;
                    spent += text.len();
                    *names.entry(key).or_insert(graph.intern(&text))
                }
            };
            let plain = name;
            while *owners.entry(name).or_insert(key) != key && spent <= MAX_KEY_TEXT_IN_ALL {
                clashes += 1;
                let text = format!("{}#{clashes}", graph.text_of(plain));
                spent += text.len();
                name = graph.intern(&text);
            }
            require!(
                spent <= MAX_KEY_TEXT_IN_ALL,
                Limit,
                "its keys expand past the limit"
            );
            renamed.push((id as u32, position as u32, name));
        }
    }
    // Only now, since a container that is a key must be spelled the same wherever it occurs.
    for (id, position, name) in renamed {
        graph.nodes[id as usize].items[position as usize] = Value::Text(name);
    }
    Ok(())
}

fn key_text(graph: &Graph, key: Value) -> Result<String> {
    let mut text = Vec::new();
    match key {
        Value::Float(id) if !graph.floats[id as usize].is_finite() => {
            return Ok(graph.floats[id as usize].to_string());
        }
        _ => write_key(graph, key, 0, &mut text)?,
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}

fn write_key(graph: &Graph, value: Value, depth: usize, text: &mut Vec<u8>) -> Result<()> {
    require!(
        depth <= MAX_KEY_DEPTH,
        Limit,
        "a key is nested deeper than the limit of {MAX_KEY_DEPTH}"
    );
    match value {
        Value::Text(id) => text.extend(json::quoted(graph.text_of(id))),
        Value::Node(id) => {
            let node = graph.resolve(id);
            let (brackets, separators) = if node.kind.has_keys() {
                (b"{}", b",:")
            } else {
                (b"[]", b",,")
            };
            text.push(brackets[0]);
            for (position, &item) in node.items.iter().enumerate() {
                text.extend((position > 0).then_some(separators[position % 2]));
                write_key(graph, item, depth + 1, text)?;
            }
            text.push(brackets[1]);
        }
        _ => json::write_literal(graph, value, text),
    }
    require!(
        text.len() <= MAX_KEY_SIZE,
        Limit,
        "a key is longer than the limit of {MAX_KEY_SIZE} bytes"
    );
    Ok(())
}

fn sort(graph: &mut Graph) {
    // Ranking the texts once makes each of the many later comparisons one of two numbers.
    let mut by_text: Vec<_> = (0..graph.texts.len() as TextId).collect();
    by_text.sort_unstable_by_key(|&id| graph.text_of(id));
    let mut ranks = vec![0; by_text.len()];
    (0..)
        .zip(by_text)
        .for_each(|(rank, id): (u32, _)| ranks[id as usize] = rank);
    let rank = |value: Value| {
        if let Value::Text(id) = value {
            ranks[id as usize]
        } else {
            0
        }
    };

    let mut nodes = std::mem::take(&mut graph.nodes);
    let mut ranked = Vec::new();
    for node in &mut nodes {
        if node.kind == Kind::Set {
            node.items
                .sort_by(|&a, &b| set_order(graph, a, b).then_with(|| rank(a).cmp(&rank(b))));
        } else if node.kind.has_keys() {
            // Rank and position in one number; of equal keys the last is kept, as in Python.
            let pairs = node.items.as_chunks::<2>().0;
            ranked.clear();
            ranked.extend(
                (0..)
                    .zip(pairs)
                    .map(|(position, pair)| u64::from(rank(pair[0])) << 32 | position),
            );
            ranked.sort_unstable();
            let last_of_each = ranked
                .chunk_by(|a, b| a >> 32 == b >> 32)
                .map(|equal| equal[equal.len() - 1] as u32);
            let mut sorted = Vec::with_capacity(node.items.len());
            last_of_each.for_each(|position| sorted.extend(pairs[position as usize]));
            node.items = sorted;
        }
    }
    graph.nodes = nodes;
}

/// None, then numbers by value, then text, then containers.
fn set_order(graph: &Graph, a: Value, b: Value) -> Ordering {
    let place = |value| match value {
        Value::Null => (0, 0.0),
        Value::Bool(truth) => (1, f64::from(truth)),
        Value::Int(number) => (1, number.into()),
        Value::Float(id) => (1, graph.floats[id as usize]),
        // The start and the length are enough to place a long number, and cost the same for any.
        Value::Digits(id) => {
            let (start, rest) = graph.text_of(id).split_at(graph.text_of(id).len().min(24));
            (
                1,
                start.parse().unwrap_or(0.0) * 10_f64.powi(rest.len() as i32),
            )
        }
        Value::Text(_) => (2, 0.0),
        Value::Node(_) => (3, 0.0),
    };
    let ((class_a, number_a), (class_b, number_b)) = (place(a), place(b));
    class_a.cmp(&class_b).then(number_a.total_cmp(&number_b))
}
