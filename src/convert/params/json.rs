//! Streams a document as JSON. `expansion` has bounded its depth and size.

use std::io::Write;

use super::document::Document;
use super::graph::{Graph, NodeId, Value};
use crate::error::Result;

const FLUSH_AT: usize = 256 << 10;

/// A JSON string. DEL and the C1 controls, which JSON allows bare, are escaped for a terminal's sake.
pub fn quoted(text: &str) -> Vec<u8> {
    let json = serde_json::Value::from(text).to_string();
    if !json.contains(char::is_control) {
        return json.into_bytes();
    }
    let escape = |c: char| {
        if c.is_control() {
            format!("\\u{:04x}", u32::from(c))
        } else {
            c.to_string()
        }
    };
    json.chars().map(escape).collect::<String>().into_bytes()
}

/// Writes a number, `true`, `false` or `null`. JSON has no NaN or infinity, so they are `null` too.
#[inline]
pub fn write_literal(graph: &Graph, value: Value, out: &mut Vec<u8>) {
    match value {
        Value::Bool(truth) => out.extend_from_slice(if truth { b"true" } else { b"false" }),
        Value::Int(number) => out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        Value::Digits(id) => out.extend_from_slice(graph.text_of(id).as_bytes()),
        Value::Float(id) if graph.floats[id as usize].is_finite() => {
            out.extend_from_slice(
                zmij::Buffer::new()
                    .format_finite(graph.floats[id as usize])
                    .as_bytes(),
            );
        }
        _ => out.extend_from_slice(b"null"),
    }
}

pub struct Writer<'a> {
    document: &'a Document,
    /// The containers that are being written, and those around them.
    open: Vec<NodeId>,
    /// The depth of indentation; none for compact output.
    indent: Option<usize>,
    buffer: Vec<u8>,
    out: &'a mut dyn Write,
}

impl<'a> Writer<'a> {
    pub fn new(
        document: &'a Document,
        around: Vec<NodeId>,
        pretty: bool,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            document,
            open: around,
            indent: pretty.then_some(0),
            buffer: Vec::new(),
            out,
        }
    }

    /// A value and a line ending.
    pub fn document(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.finish(b"\n")
    }

    /// One member of a top-level object, without a comma.
    pub fn top_member(mut self, name: &str, value: Value) -> Result<()> {
        self.indent = self.indent.map(|_| 1);
        self.new_line();
        self.member(&quoted(name), value)?;
        self.finish(b"")
    }

    /// A value alone.
    pub fn fragment(mut self, value: Value) -> Result<()> {
        self.value(value)?;
        self.finish(b"")
    }

    fn finish(mut self, ending: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(ending);
        Ok(self.out.write_all(&self.buffer)?)
    }

    #[inline]
    fn value(&mut self, value: Value) -> Result<()> {
        let document = self.document;
        match value {
            Value::Text(id) => self.buffer.extend_from_slice(&document.quoted[id as usize]),
            Value::Node(id) if !(document.has_cycles && self.open.contains(&id)) => {
                self.container(id)?
            }
            _ => write_literal(&document.graph, value, &mut self.buffer),
        }
        Ok(())
    }

    fn container(&mut self, id: NodeId) -> Result<()> {
        let (document, node) = (self.document, self.document.graph.resolve(id));
        self.open.push(id);
        if node.kind.has_keys() {
            self.sequence(
                b"{}",
                node.items.as_chunks().0.iter(),
                |writer, &[key, value]| match key {
                    Value::Text(key) => writer.member(&document.quoted[key as usize], value),
                    _ => unreachable!("a document's keys are text"),
                },
            )?;
        } else {
            self.sequence(b"[]", node.items.iter(), |writer, &item| writer.value(item))?;
        }
        self.open.pop();
        Ok(())
    }

    #[inline]
    fn member(&mut self, quoted_key: &[u8], value: Value) -> Result<()> {
        self.buffer.extend_from_slice(quoted_key);
        self.buffer.push(b':');
        self.buffer.extend(self.indent.map(|_| b' '));
        self.value(value)
    }

    #[inline]
    fn sequence<T>(
        &mut self,
        brackets: &[u8; 2],
        parts: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let (outer, mut empty) = (self.indent, true);
        self.indent = outer.map(|depth| depth + 1);
        self.buffer.push(brackets[0]);
        for part in parts {
            if !std::mem::take(&mut empty) {
                self.buffer.push(b',');
            }
            self.new_line();
            write(self, part)?;
            if self.buffer.len() >= FLUSH_AT {
                self.out.write_all(&self.buffer)?;
                self.buffer.clear();
            }
        }
        self.indent = outer;
        if !empty {
            self.new_line();
        }
        self.buffer.push(brackets[1]);
        Ok(())
    }

    #[inline]
    fn new_line(&mut self) {
        if let Some(depth) = self.indent {
            self.buffer.push(b'\n');
            self.buffer.resize(self.buffer.len() + 2 * depth, b' ');
        }
    }
}
