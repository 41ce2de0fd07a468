//! What a pickle's calls and object states mean as data.

use super::graph::{Graph, Kind, Node, NodeId, Value};
use crate::error::{Result, error, require};

/// Keys for what an object holds besides attributes.
const ARGUMENTS: &str = "__args__";
const ITEMS: &str = "__items__";
const STATE: &str = "__state__";
const MAX_CLASS_NAME: usize = 1024;

pub struct Objects<'a> {
    pub graph: &'a mut Graph,
    /// A few bytes can ask for a copy of a huge container, so copies are counted.
    copies_allowed: usize,
}

impl<'a> Objects<'a> {
    pub fn new(graph: &'a mut Graph, pickle_size: usize) -> Self {
        Self {
            graph,
            copies_allowed: (1 << 22) + 2 * pickle_size,
        }
    }

    /// A class is only its name.
    pub fn global(&mut self, module: Value, name: Value) -> Result<Value> {
        let parts = self
            .text(module)
            .zip(self.text(name))
            .filter(|(a, b)| a.len() + b.len() <= MAX_CLASS_NAME);
        let name = parts.map(|(module, name)| format!("{module}.{name}"));
        let name = name.ok_or_else(|| error!(Malformed, "a class has no proper name"))?;
        self.spend(name.len() / size_of::<Value>())?;
        Ok(self.graph.text(&name))
    }

    pub fn call(&mut self, callable: Value, arguments: Value) -> Result<Value> {
        require!(
            self.kind(arguments) == Some(Kind::List),
            Malformed,
            "a call's arguments are not a tuple"
        );
        let arguments = self.copy(arguments)?;
        self.instance(callable, &arguments)
    }

    /// The built-in containers are rebuilt. Any other class gives an object, which a state may fill.
    pub fn instance(&mut self, class: Value, arguments: &[Value]) -> Result<Value> {
        let name = self
            .text(class)
            .filter(|name| name.len() <= MAX_CLASS_NAME)
            .unwrap_or_default();
        let builtin = [
            "__builtin__.",
            "builtins.",
            "copy_reg.",
            "copyreg.",
            "collections.",
            "_codecs.",
        ];
        let name = builtin
            .iter()
            .find_map(|module| name.strip_prefix(module))
            .unwrap_or_default();
        let is_container = |value: &Value| value.node().is_some();
        match (name, arguments) {
            ("_reconstructor", &[_, _, state]) => match self.kind(state) {
                Some(kind) => {
                    self.copy_as(if kind.has_keys() { Kind::Object } else { kind }, state)
                }
                None if state == Value::Null => self.graph.container(Kind::Object, Vec::new()),
                None => self.object_of(&[state]),
            },
            ("__newobj__", [_, arguments @ ..]) => self.object_of(arguments),
            ("set" | "frozenset", []) => self.graph.container(Kind::Set, Vec::new()),
            ("set" | "frozenset", [items]) if is_container(items) => {
                self.copy_as(Kind::Set, *items)
            }
            ("list" | "tuple" | "deque", []) => self.graph.container(Kind::List, Vec::new()),
            ("list" | "tuple" | "deque", [items, ..]) if is_container(items) => {
                self.copy_as(Kind::List, *items)
            }
            ("defaultdict", _) => self.object_of(&[]),
            ("dict" | "OrderedDict" | "Counter", [source]) if is_container(source) => {
                self.dict_from(*source)
            }
            ("bytes" | "bytearray", []) => Ok(self.graph.text("")),
            ("bytes" | "bytearray", &[bytes @ Value::Text(_)]) => Ok(bytes),
            // Python 3 spells bytes as Latin-1 text below protocol 3.
            ("encode" | "bytearray", &[Value::Text(text), _]) => {
                self.spend(self.graph.text_of(text).len())?;
                let bytes: Option<Vec<u8>> = self
                    .graph
                    .text_of(text)
                    .chars()
                    .map(|c| u8::try_from(c).ok())
                    .collect();
                Ok(bytes.map_or(Value::Text(text), |bytes| self.graph.bytes(&bytes)))
            }
            _ => self.object_of(arguments),
        }
    }

    /// Gives an object its state.
    pub fn build(&mut self, target: Value, state: Value) -> Result<()> {
        let object = target
            .node()
            .ok_or_else(|| error!(Malformed, "a state for something that is no object"))?;
        let has_keys = |value: Value| self.kind(value).is_some_and(Kind::has_keys);
        let own = &self.graph.nodes[object as usize];
        match state.node().map(|id| (id, &self.graph.nodes[id as usize])) {
            Some((
                dict,
                Node {
                    kind: Kind::Dict, ..
                },
            )) if own.kind == Kind::Object && own.items.is_empty() => {
                self.graph.nodes[object as usize].kind = Kind::Alias(dict);
                Ok(())
            }
            _ if has_keys(state) => self.merge(target, state),
            // With `__slots__` the state is a pair of dicts, either of which may be None.
            Some((_, Node { items, .. }))
                if items.len() == 2
                    && items
                        .iter()
                        .all(|&part| part == Value::Null || has_keys(part)) =>
            {
                [items[0], items[1]]
                    .into_iter()
                    .try_for_each(|part| self.merge(target, part))
            }
            _ if state == Value::Null => Ok(()),
            _ => {
                let key = self.graph.text(STATE);
                self.set_items(target, &[key, state])
            }
        }
    }

    pub fn set_items(&mut self, target: Value, pairs: &[Value]) -> Result<()> {
        require!(
            pairs.len().is_multiple_of(2),
            Malformed,
            "a key has no value"
        );
        let id = self.own_items(target)?;
        if !pairs.is_empty() && !self.graph.nodes[id as usize].kind.has_keys() {
            // A list with attributes: JSON can show that only as an object.
            let node = &mut self.graph.nodes[id as usize];
            let (kind, items) = (
                std::mem::replace(&mut node.kind, Kind::Object),
                std::mem::take(&mut node.items),
            );
            self.graph.nodes[id as usize].items =
                vec![self.graph.text(ITEMS), self.graph.container(kind, items)?];
        }
        extend(&mut self.graph.nodes[id as usize].items, pairs);
        Ok(())
    }

    pub fn append(&mut self, target: Value, items: &[Value]) -> Result<()> {
        let id = self.own_items(target)?;
        let node = &mut self.graph.nodes[id as usize];
        // Only the appending shows that an object's class derives from list.
        if node.kind == Kind::Object && node.items.is_empty() {
            node.kind = Kind::List;
        }
        require!(
            !node.kind.has_keys(),
            Malformed,
            "it appends to something that is no list"
        );
        extend(&mut node.items, items);
        Ok(())
    }

    /// Makes a container safe to change: an alias gets a copy of its dict.
    fn own_items(&mut self, target: Value) -> Result<NodeId> {
        let id = target
            .node()
            .ok_or_else(|| error!(Malformed, "it fills something that is no container"))?;
        if let Kind::Alias(_) = self.graph.nodes[id as usize].kind {
            self.graph.nodes[id as usize] = Node {
                kind: Kind::Object,
                items: self.copy(target)?,
            };
        }
        Ok(id)
    }

    fn merge(&mut self, target: Value, attributes: Value) -> Result<()> {
        let pairs = self.copy(attributes)?;
        self.set_items(target, &pairs)
    }

    fn object_of(&mut self, arguments: &[Value]) -> Result<Value> {
        let items = match arguments {
            [] => Vec::new(),
            _ => vec![
                self.graph.text(ARGUMENTS),
                self.graph.container(Kind::List, arguments.to_vec())?,
            ],
        };
        self.graph.container(Kind::Object, items)
    }

    /// From another dict, or from a list of pairs.
    fn dict_from(&mut self, source: Value) -> Result<Value> {
        if self.kind(source).is_some_and(Kind::has_keys) {
            return self.copy_as(Kind::Object, source);
        }
        let mut items = Vec::new();
        for pair in self.copy(source)? {
            let pair = self.copy(pair)?;
            require!(
                pair.len() == 2,
                Malformed,
                "a dict is made from something other than pairs"
            );
            items.extend(pair);
        }
        self.graph.container(Kind::Object, items)
    }

    fn copy_as(&mut self, kind: Kind, source: Value) -> Result<Value> {
        let items = self.copy(source)?;
        self.graph.container(kind, items)
    }

    /// A container's items; none for anything else.
    fn copy(&mut self, source: Value) -> Result<Vec<Value>> {
        let Some(id) = source.node() else {
            return Ok(Vec::new());
        };
        self.spend(self.graph.resolve(id).items.len())?;
        Ok(self.graph.resolve(id).items.clone())
    }

    fn spend(&mut self, values: usize) -> Result<()> {
        let left = self.copies_allowed.checked_sub(values);
        self.copies_allowed =
            left.ok_or_else(|| error!(Limit, "it copies its containers past the limit"))?;
        Ok(())
    }

    fn kind(&self, value: Value) -> Option<Kind> {
        value.node().map(|id| self.graph.nodes[id as usize].kind)
    }

    fn text(&self, value: Value) -> Option<&str> {
        if let Value::Text(id) = value {
            Some(self.graph.text_of(id))
        } else {
            None
        }
    }
}

/// Most containers are filled in one go, and then should have no spare room.
fn extend(items: &mut Vec<Value>, more: &[Value]) {
    if items.is_empty() {
        *items = more.to_vec()
    } else {
        items.extend_from_slice(more)
    }
}
