//! Compares two versions of the game data.
//!
//! [`pair_entries`] joins two tables by name, and [`ParamsEntry::for_each_difference`] finds the values
//! that differ within an entry. `params --diff`, the patch notes and the browser page all use these
//! two, so they agree on what has changed.

use std::io::Write;

use serde_json::Value as Json;

use super::document::Document;
use super::graph::{NodeId, Pair, Value};
use super::json::{self, Layout};
use super::number::Number;
use super::scalar::quoted;
use super::{Params, ParamsEntry};
use crate::error::Result;
use crate::util::alloc;
use crate::util::merge::{EitherOrBoth, merge};
use crate::util::quota::Quota;
use crate::util::text::Escaped;

/// The limit on the paths of one diff. Every line repeats a whole path, so the limit on the size
/// of the JSON does not bound them.
const MAX_PATH_TEXT: u64 = 1 << 30;
/// The most bytes that escaping one byte of a name can take.
const MAX_ESCAPED_SIZE: usize = 8;
/// A float holds every whole number up to this one.
const MAX_EXACT_FLOAT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// What an old and a new table have under one name.
#[derive(Clone, Copy)]
pub enum Versions<'a> {
    Added(ParamsEntry<'a>),
    Removed(ParamsEntry<'a>),
    Both {
        old: ParamsEntry<'a>,
        new: ParamsEntry<'a>,
    },
}

/// Joins the entries of two tables by name, and returns them sorted by name.
pub fn pair_entries<'a>(old: &'a Params, new: &'a Params) -> Result<Vec<Versions<'a>>> {
    let by_name = |old: &ParamsEntry<'_>, new: &ParamsEntry<'_>| old.name.cmp(new.name);
    let mut pairs = Vec::new();
    for sides in merge(old.items()?, new.items()?, by_name) {
        let versions = match sides {
            EitherOrBoth::Left(old) => Versions::Removed(old),
            EitherOrBoth::Right(new) => Versions::Added(new),
            EitherOrBoth::Both(old, new) => Versions::Both { old, new },
        };
        alloc::try_push(&mut pairs, versions)?;
    }
    Ok(pairs)
}

/// One step of the path from an entry to a value in it.
#[derive(Clone, Copy)]
pub enum Step<'a> {
    Key(&'a str),
    Index(usize),
}

impl<'a> Step<'a> {
    /// Returns the key, or `None` for an index into a list.
    pub fn key(&self) -> Option<&'a str> {
        match self {
            Self::Key(key) => Some(key),
            Self::Index(_) => None,
        }
    }
}

/// Formats a path like `A_Artillery.HP_AGM_1.rotationSpeed[0]`.
pub fn format_path(path: &[Step<'_>]) -> String {
    let mut text = String::new();
    for step in path {
        match step {
            Step::Key(key) if text.is_empty() => text.push_str(key),
            Step::Key(key) => text.extend([".", key]),
            Step::Index(index) => text.push_str(&format!("[{index}]")),
        }
    }
    text
}

/// One value that differs between two versions of an entry.
pub struct Difference<'a, 'w> {
    pub path: &'w [Step<'a>],
    /// `None` if the old version has no such field.
    pub old: Option<ChangedValue<'w>>,
    /// `None` if the new version has no such field.
    pub new: Option<ChangedValue<'w>>,
}

impl<'a> ParamsEntry<'a> {
    /// Calls `on_difference` for each value that differs from `old`, in the order of the paths.
    ///
    /// Numbers are compared exactly, so `1` equals `1.0`. A list whose length has changed is one
    /// difference. Each pair of values that is compared costs one unit of `visits`.
    pub fn for_each_difference(
        &self,
        old: &ParamsEntry<'a>,
        visits: &mut Quota,
        on_difference: &mut dyn FnMut(Difference<'a, '_>) -> Result<()>,
    ) -> Result<()> {
        let mut walker = Walker {
            old: Cursor::new(old),
            new: Cursor::new(self),
            path: Vec::new(),
            visits,
            on_difference,
        };
        walker.compare(old.value, self.value)
    }

    /// Returns whether any value differs from `old`.
    pub fn differs_from(&self, old: &ParamsEntry<'a>) -> Result<bool> {
        self.any_difference(old, |_| Ok(()))
    }

    /// Writes a line for each value that differs from `old`, and returns whether there was one.
    pub fn write_differences(
        &self,
        old: &ParamsEntry<'a>,
        lines: &mut DiffWriter<'_>,
    ) -> Result<bool> {
        self.any_difference(old, |difference| match lines.form {
            DiffFormat::Text => lines.write_text(self.name, &difference),
            DiffFormat::Json => lines.write_json(self.name, &difference),
        })
    }

    fn any_difference(
        &self,
        old: &ParamsEntry<'a>,
        mut on_difference: impl FnMut(Difference<'a, '_>) -> Result<()>,
    ) -> Result<bool> {
        // `Params::new` has bounded the size of each table, and so the length of this walk.
        let mut visits = Quota::new(u64::MAX, "it has too many values to compare");
        let mut differs = false;
        self.for_each_difference(old, &mut visits, &mut |difference| {
            differs = true;
            on_difference(difference)
        })?;
        Ok(differs)
    }
}

/// The position of the walk within one of the two versions.
struct Cursor<'a> {
    document: &'a Document,
    /// The containers around the current value, outermost first.
    ancestors: Vec<NodeId>,
}

impl<'a> Cursor<'a> {
    fn new(item: &ParamsEntry<'a>) -> Self {
        Self {
            document: &item.params.document,
            ancestors: item.params.item_ancestors(),
        }
    }

    /// Replaces a reference back to an ancestor with `null`, as the JSON does.
    fn cut_cycle(&self, value: Value) -> Value {
        match value {
            Value::Node(id) if self.document.closes_cycle(id, &self.ancestors) => Value::Null,
            _ => value,
        }
    }

    fn changed(&self, value: Value) -> ChangedValue<'_> {
        ChangedValue {
            document: self.document,
            ancestors: &self.ancestors,
            value,
        }
    }
}

/// Walks two versions of an entry side by side.
struct Walker<'a, 'w> {
    old: Cursor<'a>,
    new: Cursor<'a>,
    path: Vec<Step<'a>>,
    visits: &'w mut Quota,
    on_difference: &'w mut dyn FnMut(Difference<'a, '_>) -> Result<()>,
}

impl Walker<'_, '_> {
    fn compare(&mut self, old: Value, new: Value) -> Result<()> {
        self.visits.consume(1_u64)?;
        let old = self.old.cut_cycle(old);
        let new = self.new.cut_cycle(new);
        match (old, new) {
            (Value::Node(old), Value::Node(new)) => self.compare_containers(old, new),
            _ if self.is_same_scalar(old, new) => Ok(()),
            _ => self.report(Some(old), Some(new)),
        }
    }

    fn compare_containers(&mut self, old_id: NodeId, new_id: NodeId) -> Result<()> {
        let old = self.old.document.graph.resolve(old_id);
        let new = self.new.document.graph.resolve(new_id);

        // Once a list's length has changed, positions no longer say which items belong together.
        let parts_correspond = match (old.kind.has_keys(), new.kind.has_keys()) {
            (true, true) => true,
            (false, false) => old.items.len() == new.items.len(),
            _ => false,
        };
        if !parts_correspond {
            return self.report(Some(Value::Node(old_id)), Some(Value::Node(new_id)));
        }

        self.old.ancestors.push(old_id);
        self.new.ancestors.push(new_id);
        if old.kind.has_keys() {
            self.compare_pairs(old.pairs(), new.pairs())?;
        } else {
            self.compare_items(old.items, new.items)?;
        }
        self.old.ancestors.pop();
        self.new.ancestors.pop();
        Ok(())
    }

    fn compare_pairs(&mut self, old: &[Pair], new: &[Pair]) -> Result<()> {
        let before = self.old.document;
        let after = self.new.document;
        let value = |&[_, value]: &Pair| value;

        for sides in merge(old, new, |old, new| before.key(old).cmp(after.key(new))) {
            let key = match sides {
                EitherOrBoth::Left(old) | EitherOrBoth::Both(old, _) => before.key(old),
                EitherOrBoth::Right(new) => after.key(new),
            };
            self.path.push(Step::Key(key));
            match sides {
                EitherOrBoth::Both(old, new) => self.compare(value(old), value(new))?,
                EitherOrBoth::Left(old) => self.report(Some(value(old)), None)?,
                EitherOrBoth::Right(new) => self.report(None, Some(value(new)))?,
            }
            self.path.pop();
        }
        Ok(())
    }

    fn compare_items(&mut self, old: &[Value], new: &[Value]) -> Result<()> {
        for (index, (&old, &new)) in old.iter().zip(new).enumerate() {
            self.path.push(Step::Index(index));
            self.compare(old, new)?;
            self.path.pop();
        }
        Ok(())
    }

    /// Compares the numbers and strings themselves, since an id is valid only in its own graph.
    fn is_same_scalar(&self, old: Value, new: Value) -> bool {
        let before = &self.old.document.graph;
        let after = &self.new.document.graph;
        if let (Some(old), Some(new)) = (Number::new(before, old), Number::new(after, new)) {
            return old.compare(new).is_eq();
        }
        match (old, new) {
            (Value::Text(old), Value::Text(new)) => before.text_of(old) == after.text_of(new),
            _ => old == new,
        }
    }

    fn report(&mut self, old: Option<Value>, new: Option<Value>) -> Result<()> {
        (self.on_difference)(Difference {
            path: &self.path,
            old: old.map(|value| self.old.changed(value)),
            new: new.map(|value| self.new.changed(value)),
        })
    }
}

/// The old or the new value of a [`Difference`].
#[derive(Clone, Copy)]
pub struct ChangedValue<'a> {
    document: &'a Document,
    ancestors: &'a [NodeId],
    value: Value,
}

impl ChangedValue<'_> {
    /// Copies the value, and charges the memory of the copy to `bytes`.
    ///
    /// A whole float becomes an integer. NaN and the infinities become strings, since a change
    /// from `null` to `null` would not look like one.
    pub fn to_json(self, bytes: &mut Quota) -> Result<Json> {
        self.copy(self.value, &mut self.ancestors.to_vec(), bytes)
    }

    fn copy(self, value: Value, ancestors: &mut Vec<NodeId>, bytes: &mut Quota) -> Result<Json> {
        let document = self.document;
        let text_size = document.graph.as_text(value).map_or(0, str::len);
        bytes.consume(size_of::<Json>() + text_size)?;
        let id = match value {
            Value::Node(id) if !document.closes_cycle(id, ancestors) => id,
            _ => return Ok(self.copy_scalar(value)),
        };

        ancestors.push(id);
        let node = document.graph.resolve(id);
        let copy = if node.kind.has_keys() {
            let mut members = serde_json::Map::new();
            for pair @ &[_, member] in node.pairs() {
                let key = document.key(pair);
                bytes.consume(size_of::<String>() + key.len())?;
                members.insert(key.to_owned(), self.copy(member, ancestors, bytes)?);
            }
            Json::Object(members)
        } else {
            let mut items = Vec::new();
            for &item in node.items {
                alloc::try_push(&mut items, self.copy(item, ancestors, bytes)?)?;
            }
            Json::Array(items)
        };
        ancestors.pop();
        Ok(copy)
    }

    fn copy_scalar(self, value: Value) -> Json {
        let graph = &self.document.graph;
        match value {
            Value::Null | Value::Node(_) => Json::Null,
            Value::Bool(flag) => flag.into(),
            Value::Int(number) => number.into(),
            Value::Text(id) => graph.text_of(id).into(),
            Value::Float(id) => float_to_json(graph.float_of(id)),
            Value::BigInt(id) => {
                let digits = graph.text_of(id);
                digits.parse().map_or_else(|_| digits.into(), Json::Number)
            }
        }
    }

    fn write_json(self, out: &mut dyn Write) -> Result<()> {
        let ancestors = self.ancestors.to_vec();
        let out = json::Destination::Stream(out);
        json::Writer::new(self.document, ancestors, Layout::Compact, out).write_fragment(self.value)
    }
}

fn float_to_json(number: f64) -> Json {
    if !number.is_finite() {
        return number.to_string().into();
    }
    if number.fract() == 0.0 && number.abs() < MAX_EXACT_FLOAT {
        return (number as i64).into();
    }
    number.into()
}

/// The format of the lines of a diff.
#[derive(Clone, Copy, PartialEq)]
pub enum DiffFormat {
    /// `entry.key[index]: old -> new`
    Text,
    /// An object with `entry`, `change`, `field`, `old` and `new`. An absent side is left out.
    Json,
}

/// Writes the lines of one whole diff.
pub struct DiffWriter<'a> {
    pub form: DiffFormat,
    pub out: &'a mut dyn Write,
    path_allowance: Quota,
    /// A buffer that is reused for the path of each line.
    path_text: Vec<u8>,
}

impl<'a> DiffWriter<'a> {
    pub fn new(form: DiffFormat, out: &'a mut dyn Write) -> Self {
        let message = "the names on the lines of its diff are past the limit of 1 GiB";
        Self {
            form,
            out,
            path_allowance: Quota::new(MAX_PATH_TEXT, message),
            path_text: Vec::new(),
        }
    }

    fn write_json(&mut self, entry: &str, difference: &Difference<'_, '_>) -> Result<()> {
        let field = format_path(difference.path);
        self.path_allowance.consume(entry.len() + field.len())?;

        self.out.write_all(b"{\"entry\":")?;
        self.out.write_all(&quoted(entry)?)?;
        self.out.write_all(b",\"change\":\"changed\",\"field\":")?;
        self.out.write_all(&quoted(&field)?)?;
        if let Some(old) = difference.old {
            self.out.write_all(b",\"old\":")?;
            old.write_json(self.out)?;
        }
        if let Some(new) = difference.new {
            self.out.write_all(b",\"new\":")?;
            new.write_json(self.out)?;
        }
        Ok(self.out.write_all(b"}\n")?)
    }

    fn write_text(&mut self, entry: &str, difference: &Difference<'_, '_>) -> Result<()> {
        self.write_escaped_path(entry, difference.path)?;
        self.out.write_all(b": ")?;
        self.write_text_value(difference.old)?;
        self.out.write_all(b" -> ")?;
        self.write_text_value(difference.new)?;
        Ok(self.out.write_all(b"\n")?)
    }

    fn write_text_value(&mut self, changed: Option<ChangedValue<'_>>) -> Result<()> {
        let Some(changed) = changed else {
            return Ok(self.out.write_all(b"(absent)")?);
        };
        // As JSON, a change from NaN to infinity would read `null -> null`.
        if let Some(Number::Float(number)) = Number::new(&changed.document.graph, changed.value)
            && !number.is_finite()
        {
            return Ok(write!(self.out, "{number}")?);
        }
        changed.write_json(self.out)
    }

    fn write_escaped_path(&mut self, entry: &str, path: &[Step<'_>]) -> Result<()> {
        let text = &mut self.path_text;
        text.clear();
        append_escaped(entry, text)?;
        for step in path {
            match step {
                Step::Key(key) => {
                    text.push(b'.');
                    append_escaped(key, text)?;
                }
                Step::Index(index) => write!(text, "[{index}]")?,
            }
        }

        self.path_allowance.consume(text.len())?;
        Ok(self.out.write_all(text)?)
    }
}

fn append_escaped(name: &str, text: &mut Vec<u8>) -> Result<()> {
    alloc::try_reserve(text, name.len().saturating_mul(MAX_ESCAPED_SIZE))?;
    Escaped(name.as_bytes()).append_to(text);
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::asset::params::{TableChoice, parse};
    use crate::util::parallel::Threads;

    /// Returns a table whose entry `e` has the field `x`. `value` is a pickle of protocol 0.
    fn table_with(value: &str) -> Params {
        let pickle = format!("(S'e'\n(S'x'\n{value}dd.");
        let document = parse(pickle.as_bytes(), Threads::ONE).unwrap();
        Params::new(document, &TableChoice::Raw, Threads::ONE).unwrap()
    }

    /// Returns each difference as `[path, old, new]`.
    fn differences(old: &str, new: &str) -> Vec<Json> {
        let tables = [table_with(old), table_with(new)];
        let [old, new] = tables.each_ref().map(|table| table.get("e").unwrap());
        let mut bytes = Quota::new(1000, "too large");
        let mut found = Vec::new();
        let differs = new.any_difference(&old, |difference| {
            let old = difference.old.unwrap().to_json(&mut bytes)?;
            let new = difference.new.unwrap().to_json(&mut bytes)?;
            found.push(json!([format_path(difference.path), old, new]));
            Ok(())
        });
        assert_eq!(differs.unwrap(), !found.is_empty());
        found
    }

    #[test]
    fn numbers_are_compared_and_copied_exactly() {
        assert!(differences("I1\n", "F1.0\n").is_empty());
        assert_eq!(
            differences("I9007199254740992\n", "I9007199254740993\n"),
            [json!(["x", 9007199254740992_u64, 9007199254740993_u64])]
        );
    }

    #[test]
    fn an_empty_dict_differs_from_an_empty_list() {
        assert_eq!(differences("(d", "(l"), [json!(["x", {}, []])]);
    }
}
