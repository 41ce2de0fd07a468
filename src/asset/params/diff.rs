//! The values that differ between two versions of an entry.

use std::io::Write;

use super::document::Document;
use super::graph::{NodeId, Pair, Value};
use super::json::{self, Layout};
use super::number::Number;
use super::scalar::quoted;
use crate::error::Result;
use crate::util::alloc;
use crate::util::limit::Allowance;
use crate::util::merge::{Merged, merge};
use crate::util::text::Escaped;

const ABSENT: &[u8] = b"(absent)";
/// The values on the lines are bounded with the JSON, but each line repeats the way to its own.
const MAX_PATH_TEXT: u64 = 1 << 30;
/// Enough for the escapes of any one byte of a name.
const ROOM_PER_BYTE: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// `entry.key[position]: old -> new`
    Text,
    /// An object with `entry`, `change`, `field`, `old` and `new`. A side that is absent is left out.
    Json,
}

/// Where and how the differences of one whole diff are written.
pub struct Lines<'a> {
    pub form: Form,
    pub out: &'a mut dyn Write,
    /// How much the lines may still spend on saying where a value is.
    paths: Allowance,
}

impl<'a> Lines<'a> {
    pub fn new(form: Form, out: &'a mut dyn Write) -> Self {
        let paths = Allowance::new(
            MAX_PATH_TEXT,
            "the names on the lines of its diff are past the limit of 1 GiB",
        );
        Self { form, out, paths }
    }
}

/// One of the two versions, and how far the walk has gone into it.
pub struct Side<'a> {
    document: &'a Document,
    /// The containers that are being compared, and those around them.
    open: Vec<NodeId>,
}

impl<'a> Side<'a> {
    pub fn new(document: &'a Document, around: Vec<NodeId>) -> Self {
        Self {
            document,
            open: around,
        }
    }

    /// A reference back to an open container is `null`, as in the JSON.
    fn as_written(&self, value: Value) -> Value {
        match value {
            Value::Node(id) if self.document.closes_cycle(id, &self.open) => Value::Null,
            _ => value,
        }
    }

    fn write(&self, value: Option<Value>, out: &mut dyn Write) -> Result<()> {
        let Some(value) = value else {
            return Ok(out.write_all(ABSENT)?);
        };
        // As JSON, a change from one such number to another would be `null -> null`.
        if let Some(Number::Float(number)) = Number::of(&self.document.graph, value)
            && !number.is_finite()
        {
            return Ok(write!(out, "{number}")?);
        }
        self.write_json(value, out)
    }

    fn write_json(&self, value: Value, out: &mut dyn Write) -> Result<()> {
        json::Writer::new(self.document, self.open.clone(), Layout::Compact, out).fragment(value)
    }
}

/// One step of the way from an entry to a value in it.
enum Step<'a> {
    Key(&'a str),
    Position(usize),
}

pub struct Differ<'a> {
    old: Side<'a>,
    new: Side<'a>,
    entry_name: &'a str,
    path: Vec<Step<'a>>,
    /// MemoryBudget to spell the path in.
    path_text: Vec<u8>,
    form: Form,
    path_allowance: &'a mut Allowance,
    found_difference: bool,
    out: &'a mut dyn Write,
}

impl<'a> Differ<'a> {
    pub fn new(
        old: Side<'a>,
        new: Side<'a>,
        entry_name: &'a str,
        lines: &'a mut Lines<'_>,
    ) -> Self {
        Self {
            old,
            new,
            entry_name,
            path: Vec::new(),
            path_text: Vec::new(),
            form: lines.form,
            path_allowance: &mut lines.paths,
            found_difference: false,
            out: lines.out,
        }
    }

    /// Writes a line for each difference, and says whether there was one.
    pub fn run(mut self, old: Value, new: Value) -> Result<bool> {
        self.compare(old, new)?;
        Ok(self.found_difference)
    }

    fn compare(&mut self, old: Value, new: Value) -> Result<()> {
        let old = self.old.as_written(old);
        let new = self.new.as_written(new);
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

        self.old.open.push(old_id);
        self.new.open.push(new_id);
        if old.kind.has_keys() {
            self.compare_pairs(old.pairs(), new.pairs())?;
        } else {
            self.compare_items(&old.items, &new.items)?;
        }
        self.old.open.pop();
        self.new.open.pop();
        Ok(())
    }

    fn compare_pairs(&mut self, old: &[Pair], new: &[Pair]) -> Result<()> {
        let before = self.old.document;
        let after = self.new.document;
        let value = |&[_, value]: &Pair| value;

        for sides in merge(old, new, |old, new| before.key(old).cmp(after.key(new))) {
            let key = match sides {
                Merged::Left(old) | Merged::Both(old, _) => before.key(old),
                Merged::Right(new) => after.key(new),
            };
            self.path.push(Step::Key(key));
            match sides {
                Merged::Both(old, new) => self.compare(value(old), value(new))?,
                Merged::Left(old) => self.report(Some(value(old)), None)?,
                Merged::Right(new) => self.report(None, Some(value(new)))?,
            }
            self.path.pop();
        }
        Ok(())
    }

    fn compare_items(&mut self, old: &[Value], new: &[Value]) -> Result<()> {
        for (position, (&old, &new)) in old.iter().zip(new).enumerate() {
            self.path.push(Step::Position(position));
            self.compare(old, new)?;
            self.path.pop();
        }
        Ok(())
    }

    /// Ids mean nothing outside their own graph, so what they stand for is compared.
    fn is_same_scalar(&self, old: Value, new: Value) -> bool {
        let before = &self.old.document.graph;
        let after = &self.new.document.graph;
        if let (Some(old), Some(new)) = (Number::of(before, old), Number::of(after, new)) {
            return old.compare(new).is_eq();
        }
        match (old, new) {
            (Value::Text(old), Value::Text(new)) => before.text_of(old) == after.text_of(new),
            _ => old == new,
        }
    }

    fn write_path(&mut self) -> Result<()> {
        let text = &mut self.path_text;
        text.clear();
        append_name(self.entry_name, text)?;
        for step in &self.path {
            match step {
                Step::Key(key) => {
                    text.push(b'.');
                    append_name(key, text)?;
                }
                Step::Position(position) => write!(text, "[{position}]")?,
            }
        }

        self.path_allowance.spend(text.len())?;
        Ok(self.out.write_all(text)?)
    }

    fn report(&mut self, old: Option<Value>, new: Option<Value>) -> Result<()> {
        self.found_difference = true;
        match self.form {
            Form::Text => self.report_as_text(old, new),
            Form::Json => self.report_as_json(old, new),
        }
    }

    fn report_as_json(&mut self, old: Option<Value>, new: Option<Value>) -> Result<()> {
        let mut field = String::new();
        for step in &self.path {
            match step {
                Step::Key(key) if field.is_empty() => field.push_str(key),
                Step::Key(key) => field.extend([".", key]),
                Step::Position(position) => field.push_str(&format!("[{position}]")),
            }
        }
        self.path_allowance
            .spend(self.entry_name.len() + field.len())?;

        self.out.write_all(b"{\"entry\":")?;
        self.out.write_all(&quoted(self.entry_name)?)?;
        self.out.write_all(b",\"change\":\"changed\",\"field\":")?;
        self.out.write_all(&quoted(&field)?)?;
        if let Some(old) = old {
            self.out.write_all(b",\"old\":")?;
            self.old.write_json(old, self.out)?;
        }
        if let Some(new) = new {
            self.out.write_all(b",\"new\":")?;
            self.new.write_json(new, self.out)?;
        }
        Ok(self.out.write_all(b"}\n")?)
    }

    fn report_as_text(&mut self, old: Option<Value>, new: Option<Value>) -> Result<()> {
        self.write_path()?;
        self.out.write_all(b": ")?;
        self.old.write(old, self.out)?;
        self.out.write_all(b" -> ")?;
        self.new.write(new, self.out)?;
        Ok(self.out.write_all(b"\n")?)
    }
}

fn append_name(name: &str, text: &mut Vec<u8>) -> Result<()> {
    alloc::try_reserve(text, name.len().saturating_mul(ROOM_PER_BYTE))?;
    Escaped(name.as_bytes()).append_to(text);
    Ok(())
}
