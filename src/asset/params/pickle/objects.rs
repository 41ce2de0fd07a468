//! Turns a pickle's calls and object states into plain data, without running any code.

use crate::asset::params::graph::{Graph, NodeId, NodeKind, Pair, TextId, Value};
use crate::error::{Result, error, require};
use crate::util::alloc;

// Keys for what an object holds besides attributes.
const ARGUMENTS: &str = "__args__";
const ITEMS: &str = "__items__";
const STATE: &str = "__state__";

/// Where Python 2 and 3 keep the classes and functions that rebuild their own containers.
const STANDARD_MODULES: [&str; 6] = [
    "__builtin__.",
    "builtins.",
    "copy_reg.",
    "copyreg.",
    "collections.",
    "_codecs.",
];
const MAX_CLASS_NAME: usize = 1024;

// How many values a pickle may copy.
const COPIES_PER_BYTE: usize = 2;
const EXTRA_COPIES: usize = 1 << 22;

/// Builds and fills the objects of one pickle.
pub struct Objects<'a> {
    pub graph: &'a mut Graph,
    /// A few bytes can ask for a copy of a huge container, so copies are counted.
    copies: CopyAllowance,
}

/// A quota that grows as more of the pickle arrives.
struct CopyAllowance {
    left: usize,
}

impl CopyAllowance {
    fn spend(&mut self, count: usize) -> Result<()> {
        require!(
            count <= self.left,
            Limit,
            "it copies its containers past the limit"
        );
        self.left -= count;
        Ok(())
    }
}

/// Making objects.
impl<'a> Objects<'a> {
    pub fn new(graph: &'a mut Graph) -> Self {
        Self {
            graph,
            copies: CopyAllowance { left: EXTRA_COPIES },
        }
    }

    /// Allows the copies that `size` more bytes of pickle may ask for.
    pub fn grow_copy_allowance(&mut self, size: usize) {
        self.copies.left += COPIES_PER_BYTE * size;
    }

    /// Returns the value for a class, which is just its full name.
    pub fn class(&mut self, module: Value, name: Value) -> Result<Value> {
        let full_name = match (self.graph.as_text(module), self.graph.as_text(name)) {
            (Some(module), Some(name)) if module.len() + name.len() <= MAX_CLASS_NAME => {
                format!("{module}.{name}")
            }
            _ => return Err(error!(Malformed, "a class has no proper name")),
        };
        self.copies.spend(full_name.len() / size_of::<Value>())?;
        self.graph.text(&full_name)
    }

    /// Returns the value that calling `callable` with a tuple of arguments stands for.
    pub fn call(&mut self, callable: Value, arguments: Value) -> Result<Value> {
        require!(
            self.kind(arguments) == Some(NodeKind::List),
            Malformed,
            "a call's arguments are not a tuple"
        );
        let arguments = self.copy(arguments)?;
        self.instance(callable, &arguments)
    }

    /// Creates an instance. Python's own containers are rebuilt, and any other class gives a plain
    /// object.
    pub fn instance(&mut self, class: Value, arguments: &[Value]) -> Result<Value> {
        let Some(name) = self.standard_name(class) else {
            return self.new_object(arguments);
        };
        match (name, arguments) {
            ("_reconstructor", &[_class, _base, content]) => self.reconstruct(content),
            ("__newobj__", [_class, arguments @ ..]) => self.new_object(arguments),

            ("set" | "frozenset", []) => self.graph.empty(NodeKind::Set),
            ("set" | "frozenset", &[items @ Value::Node(_)]) => self.copy_as(NodeKind::Set, items),

            ("list" | "tuple" | "deque", []) => self.graph.empty(NodeKind::List),
            ("list" | "tuple" | "deque", &[items @ Value::Node(_), ..]) => {
                self.copy_as(NodeKind::List, items)
            }

            // Its argument is the function that makes defaults, which is no data.
            ("defaultdict", _) => self.graph.empty(NodeKind::Object),
            ("dict" | "OrderedDict" | "Counter", &[source @ Value::Node(_)]) => {
                self.dict_from(source)
            }

            ("bytes" | "bytearray", []) => self.graph.text(""),
            ("bytes" | "bytearray", &[bytes @ Value::Text(_)]) => Ok(bytes),
            ("encode" | "bytearray", &[Value::Text(text), _encoding]) => self.latin1_bytes(text),

            _ => self.new_object(arguments),
        }
    }

    /// Returns the name of a class without its module, if that is one of Python's own.
    fn standard_name(&self, class: Value) -> Option<&str> {
        let full_name = self.graph.as_text(class)?;
        STANDARD_MODULES
            .iter()
            .find_map(|module| full_name.strip_prefix(module))
    }

    /// Creates an object as protocols 0 and 1 do. `content` is its value as the built-in type that
    /// its class derives from.
    fn reconstruct(&mut self, content: Value) -> Result<Value> {
        match self.kind(content) {
            Some(kind) if kind.has_keys() => self.copy_as(NodeKind::Object, content),
            Some(kind) => self.copy_as(kind, content),
            None if content == Value::Null => self.graph.empty(NodeKind::Object),
            None => self.new_object(&[content]),
        }
    }

    /// Decodes a byte string, which Python 3 stores as Latin-1 text below protocol 3. Other text is
    /// kept.
    fn latin1_bytes(&mut self, id: TextId) -> Result<Value> {
        let text = self.graph.text_of(id);
        self.copies.spend(text.len())?;

        let mut bytes = alloc::try_with_capacity(text.len())?;
        for character in text.chars() {
            match u8::try_from(character) {
                Ok(byte) => bytes.push(byte),
                Err(_) => return Ok(Value::Text(id)),
            }
        }
        self.graph.bytes(&bytes)
    }

    fn new_object(&mut self, arguments: &[Value]) -> Result<Value> {
        if arguments.is_empty() {
            return self.graph.empty(NodeKind::Object);
        }
        let key = self.graph.text(ARGUMENTS)?;
        let list = self.graph.container(NodeKind::List, arguments)?;
        self.graph.container(NodeKind::Object, &[key, list])
    }

    /// Creates a dict from another dict, or from a list of pairs.
    fn dict_from(&mut self, source: Value) -> Result<Value> {
        if self.has_keys(source) {
            return self.copy_as(NodeKind::Object, source);
        }
        let mut items = Vec::new();
        for pair in self.copy(source)? {
            let pair = self.copy(pair)?;
            require!(
                pair.len() == 2,
                Malformed,
                "a dict is made from something other than pairs"
            );
            alloc::try_reserve(&mut items, pair.len())?;
            items.extend(pair);
        }
        self.graph.container(NodeKind::Object, &items)
    }
}

/// Filling objects.
impl Objects<'_> {
    /// Gives an object its state.
    pub fn build(&mut self, target: Value, state: Value) -> Result<()> {
        let Value::Node(object) = target else {
            return Err(error!(Malformed, "a state for something that is no object"));
        };

        // Nearly all of the game's objects are this case, which copies nothing.
        if let Value::Node(dict) = state
            && self.graph.containers.kind(dict) == NodeKind::Dict
            && self.is_empty_object(object)
        {
            self.graph.containers.make_alias(object, dict);
            return Ok(());
        }
        if self.has_keys(state) {
            return self.add_attributes(target, state);
        }
        if let Some([attributes, slots]) = self.as_slots_state(state) {
            self.add_attributes(target, attributes)?;
            return self.add_attributes(target, slots);
        }
        if state == Value::Null {
            return Ok(());
        }
        let key = self.graph.text(STATE)?;
        self.set_items(target, &[key, state])
    }

    /// Recognizes the state of a class with `__slots__`: a pair of dicts, either of which may be
    /// `None`.
    fn as_slots_state(&self, state: Value) -> Option<Pair> {
        let is_dict_or_none = |part| part == Value::Null || self.has_keys(part);
        match self.graph.node(state.node()?).items[..] {
            [attributes, slots] if is_dict_or_none(attributes) && is_dict_or_none(slots) => {
                Some([attributes, slots])
            }
            _ => None,
        }
    }

    fn add_attributes(&mut self, target: Value, attributes: Value) -> Result<()> {
        let pairs = self.copy(attributes)?;
        self.set_items(target, &pairs)
    }

    /// Adds keys and values to a dict or an object.
    pub fn set_items(&mut self, target: Value, pairs: &[Value]) -> Result<()> {
        check_paired(pairs)?;
        let id = self.make_mutable(target)?;
        if !pairs.is_empty() && !self.graph.containers.kind(id).has_keys() {
            self.wrap_in_object(id)?;
        }
        self.graph.containers.extend(id, pairs)
    }

    /// Moves a list's items under a key, since JSON can show a list with attributes only as an
    /// object.
    fn wrap_in_object(&mut self, id: NodeId) -> Result<()> {
        let node = self.graph.node(id);
        let kind = node.kind;
        let items = alloc::try_to_vec(node.items)?;

        let key = self.graph.text(ITEMS)?;
        let list = self.graph.container(kind, &items)?;
        self.graph.containers.reset(id, NodeKind::Object);
        self.graph.containers.extend(id, &[key, list])
    }

    /// Appends items to a list or a set.
    pub fn append(&mut self, target: Value, items: &[Value]) -> Result<()> {
        let id = self.make_mutable(target)?;
        // Only the appending shows that an object's class derives from list.
        if self.is_empty_object(id) {
            self.graph.containers.reset(id, NodeKind::List);
        }
        require!(
            !self.graph.containers.kind(id).has_keys(),
            Malformed,
            "it appends to something that is no list"
        );
        self.graph.containers.extend(id, items)
    }

    /// Returns the node to modify. An alias first gets its own copy of its dict, which may be
    /// shared.
    fn make_mutable(&mut self, target: Value) -> Result<NodeId> {
        let Value::Node(id) = target else {
            return Err(error!(Malformed, "it fills something that is no container"));
        };
        if self.graph.containers.alias_target(id).is_some() {
            let items = self.copy(target)?;
            self.graph.containers.reset(id, NodeKind::Object);
            self.graph.containers.extend(id, &items)?;
        }
        Ok(id)
    }
}

/// Reading containers.
impl Objects<'_> {
    fn copy_as(&mut self, kind: NodeKind, source: Value) -> Result<Value> {
        let items = self.copy(source)?;
        self.graph.container(kind, &items)
    }

    /// Copies a container's items. Any other value has none.
    fn copy(&mut self, source: Value) -> Result<Vec<Value>> {
        let Value::Node(id) = source else {
            return Ok(Vec::new());
        };
        let items = self.graph.resolve(id).items;
        self.copies.spend(items.len())?;
        alloc::try_to_vec(items)
    }

    fn kind(&self, value: Value) -> Option<NodeKind> {
        Some(self.graph.containers.kind(value.node()?))
    }

    /// Returns whether a container is an object without attributes, and no alias.
    fn is_empty_object(&self, id: NodeId) -> bool {
        let node = self.graph.node(id);
        let is_alias = self.graph.containers.alias_target(id).is_some();
        node.kind == NodeKind::Object && node.items.is_empty() && !is_alias
    }

    fn has_keys(&self, value: Value) -> bool {
        self.kind(value).is_some_and(NodeKind::has_keys)
    }
}

/// Refuses items that cannot be keys and values in turn.
pub fn check_paired(items: &[Value]) -> Result<()> {
    require!(
        items.len().is_multiple_of(2),
        Malformed,
        "a key has no value"
    );
    Ok(())
}
