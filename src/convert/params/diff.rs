//! The values that differ between two versions of an entry.

use std::io::Write;

use super::document::Document;
use super::graph::{NodeId, Value};
use super::json;
use crate::error::Result;
use crate::merge::merge;
use crate::text::Escaped;

const ABSENT: &[u8] = b"(absent)";

enum Step<'a> {
    Key(&'a str),
    Position(usize),
}

/// In each pair the old side comes first.
pub struct Differ<'a> {
    documents: [&'a Document; 2],
    open: [Vec<NodeId>; 2],
    entry: &'a str,
    path: Vec<Step<'a>>,
    changed: bool,
    out: &'a mut dyn Write,
}

impl<'a> Differ<'a> {
    pub fn new(
        documents: [&'a Document; 2],
        around: [Vec<NodeId>; 2],
        entry: &'a str,
        out: &'a mut dyn Write,
    ) -> Self {
        Self {
            documents,
            open: around,
            entry,
            path: Vec::new(),
            changed: false,
            out,
        }
    }

    /// Writes a line for each difference, and says whether there was one.
    pub fn run(mut self, old: Value, new: Value) -> Result<bool> {
        self.compare(Some(old), Some(new)).map(|()| self.changed)
    }

    fn compare(&mut self, old: Option<Value>, new: Option<Value>) -> Result<()> {
        let [before, after] = self.documents;
        let sides = [(0, old), (1, new)]
            .map(|(side, value)| value.map(|value| self.as_written(side, value)));
        let [Some(old), Some(new)] = sides else {
            return self.report(sides);
        };
        if let Some((a, b)) = before.pairs(old).zip(after.pairs(new)) {
            self.inside([old, new], |differ| {
                merge(a, b, |a, b| before.key(a[0]).cmp(after.key(b[0]))).try_for_each(|(a, b)| {
                    let key = a
                        .map(|a| before.key(a[0]))
                        .or(b.map(|b| after.key(b[0])))
                        .unwrap_or_default();
                    differ.step(Step::Key(key), a.map(|a| a[1]), b.map(|b| b[1]))
                })
            })
        } else if let Some((a, b)) = before
            .items(old)
            .zip(after.items(new))
            .filter(|(a, b)| a.len() == b.len())
        {
            self.inside([old, new], |differ| {
                (0..a.len())
                    .try_for_each(|at| differ.step(Step::Position(at), Some(a[at]), Some(b[at])))
            })
        } else if self.same_scalar(old, new) {
            Ok(())
        } else {
            self.report(sides)
        }
    }

    /// A reference back to an open container is `null`, as in the JSON.
    fn as_written(&self, side: usize, value: Value) -> Value {
        let is_cycle = self.documents[side].has_cycles
            && value.node().is_some_and(|id| self.open[side].contains(&id));
        if is_cycle { Value::Null } else { value }
    }

    fn inside(
        &mut self,
        containers: [Value; 2],
        walk: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.open
            .iter_mut()
            .zip(containers)
            .for_each(|(open, container)| open.extend(container.node()));
        walk(self)?;
        self.open.iter_mut().for_each(|open| _ = open.pop());
        Ok(())
    }

    fn step(&mut self, step: Step<'a>, old: Option<Value>, new: Option<Value>) -> Result<()> {
        self.path.push(step);
        self.compare(old, new)?;
        self.path.pop();
        Ok(())
    }

    fn same_scalar(&self, old: Value, new: Value) -> bool {
        let [before, after] = self.documents.map(|document| &document.graph);
        match (old, new) {
            (Value::Text(a), Value::Text(b)) | (Value::Digits(a), Value::Digits(b)) => {
                before.text_of(a) == after.text_of(b)
            }
            (Value::Float(a), Value::Float(b)) => {
                let (a, b) = (before.floats[a as usize], after.floats[b as usize]);
                a == b || (a.is_nan() && b.is_nan())
            }
            (Value::Node(_), _) => false,
            _ => old == new,
        }
    }

    fn report(&mut self, sides: [Option<Value>; 2]) -> Result<()> {
        self.changed = true;
        write!(self.out, "{}", Escaped(self.entry.as_bytes()))?;
        for step in &self.path {
            match step {
                Step::Key(key) => write!(self.out, ".{}", Escaped(key.as_bytes()))?,
                Step::Position(position) => write!(self.out, "[{position}]")?,
            }
        }
        for (side, lead) in [": ", " -> "].into_iter().enumerate() {
            self.out.write_all(lead.as_bytes())?;
            match sides[side] {
                Some(value) => json::Writer::new(
                    self.documents[side],
                    self.open[side].clone(),
                    false,
                    self.out,
                )
                .fragment(value)?,
                None => self.out.write_all(ABSENT)?,
            }
        }
        Ok(self.out.write_all(b"\n")?)
    }
}
