//! The values in an element, with errors that give its line.

use std::fmt::Display;

use crate::error::{Error, Result, error};

/// How much of a bad value an error repeats.
const QUOTED_LETTERS: usize = 80;

#[derive(Clone, Copy)]
pub struct Element<'a>(pub roxmltree::Node<'a, 'a>);

impl Element<'_> {
    pub fn children(self, tag: &'static str) -> impl DoubleEndedIterator<Item = Self> {
        let children = self.0.children();
        children
            .filter(move |child| child.has_tag_name(tag))
            .map(Self)
    }

    /// The `item` elements in the child `list`, which may be absent.
    pub fn listed(self, list: &'static str, item: &'static str) -> impl Iterator<Item = Self> {
        self.children(list)
            .flat_map(move |list| list.children(item))
    }

    pub fn child(self, tag: &'static str) -> Option<Self> {
        self.children(tag).next()
    }

    pub fn first_child(self) -> Option<Self> {
        self.0.first_element_child().map(Self)
    }

    pub fn required(self, tag: &'static str) -> Result<Self> {
        self.child(tag)
            .ok_or_else(|| self.fault(format_args!("has no <{tag}>")))
    }

    /// Its own text, without padding. Comments and children may interrupt it.
    pub fn text(self) -> String {
        let pieces = self.0.children().filter(roxmltree::Node::is_text);
        let text: String = pieces.filter_map(|piece| piece.text()).collect();
        text.trim().to_owned()
    }

    /// With `/` between its names. None if it is empty.
    pub fn path(self) -> Option<String> {
        Some(self.text().replace('\\', "/")).filter(|path| !path.is_empty())
    }

    pub fn flag(self) -> Result<bool> {
        match self.text().to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    pub fn number(self) -> Result<f32> {
        finite(&self.text()).ok_or_else(|| self.is_not("a finite number"))
    }

    /// A row of a matrix. A fourth number says nothing that the row's place does not.
    pub fn row(self) -> Result<[f32; 3]> {
        let numbers: Option<Vec<f32>> = self.text().split_whitespace().map(finite).collect();
        match numbers.as_deref() {
            Some(&[x, y, z] | &[x, y, z, _]) => Ok([x, y, z]),
            _ => Err(self.is_not("3 or 4 finite numbers")),
        }
    }

    pub fn is_not(self, expected: &str) -> Error {
        let text = self.text();
        self.fault(format_args!(
            "has `{text:.QUOTED_LETTERS$}`, which is not {expected}"
        ))
    }

    pub fn fault(self, complaint: impl Display) -> Error {
        let line = self.0.document().text_pos_at(self.0.range().start).row;
        let tag = self.0.tag_name().name();
        error!(Malformed, "line {line}: <{tag}> {complaint}")
    }
}

fn finite(word: &str) -> Option<f32> {
    word.parse().ok().filter(|number: &f32| number.is_finite())
}
