//! Reads values from XML elements, with errors that give the line number.

use std::fmt::Display;

use crate::error::{Error, Result, error};

/// How much of a bad value an error message quotes.
const MAX_QUOTED_CHARS: usize = 80;

/// An XML element.
#[derive(Clone, Copy)]
pub struct Element<'a>(pub roxmltree::Node<'a, 'a>);

impl Element<'_> {
    /// Returns the child elements with this tag.
    pub fn children(self, tag: &'static str) -> impl DoubleEndedIterator<Item = Self> {
        let children = self.0.children();
        children
            .filter(move |child| child.has_tag_name(tag))
            .map(Self)
    }

    /// Returns the `item` elements inside the child `list`, which may be absent.
    pub fn list_items(self, list: &'static str, item: &'static str) -> impl Iterator<Item = Self> {
        self.children(list)
            .flat_map(move |list| list.children(item))
    }

    /// Returns the first child element with this tag.
    pub fn child(self, tag: &'static str) -> Option<Self> {
        self.children(tag).next()
    }

    /// Returns the first child element with any tag.
    pub fn first_child(self) -> Option<Self> {
        self.0.first_element_child().map(Self)
    }

    /// Returns the first child element with this tag, or an error if there is none.
    pub fn required(self, tag: &'static str) -> Result<Self> {
        self.child(tag)
            .ok_or_else(|| self.error(format_args!("has no <{tag}>")))
    }

    /// Returns the element's own text, trimmed. Comments and child elements are skipped.
    pub fn text(self) -> String {
        let text_nodes = self.0.children().filter(roxmltree::Node::is_text);
        let text: String = text_nodes.filter_map(|node| node.text()).collect();
        text.trim().to_owned()
    }

    /// Returns the text as a path with `/` as the separator, or None if it is empty.
    pub fn path(self) -> Option<String> {
        Some(self.text().replace('\\', "/")).filter(|path| !path.is_empty())
    }

    /// Parses the text as a boolean.
    pub fn flag(self) -> Result<bool> {
        match self.text().to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(self.invalid_value("true or false")),
        }
    }

    /// Parses the text as a finite number.
    pub fn number(self) -> Result<f32> {
        parse_finite(&self.text()).ok_or_else(|| self.invalid_value("a finite number"))
    }

    /// Parses the text as exactly `N` finite numbers.
    pub fn numbers<const N: usize>(self) -> Result<[f32; N]> {
        let numbers: Option<Vec<f32>> = self.text().split_whitespace().map(parse_finite).collect();
        numbers
            .and_then(|numbers| numbers.try_into().ok())
            .ok_or_else(|| self.invalid_value(&format!("{N} finite numbers")))
    }

    /// Parses the text as a row of an affine matrix. A fourth number is redundant and is ignored.
    pub fn row(self) -> Result<[f32; 3]> {
        let numbers: Option<Vec<f32>> = self.text().split_whitespace().map(parse_finite).collect();
        match numbers.as_deref() {
            Some(&[x, y, z] | &[x, y, z, _]) => Ok([x, y, z]),
            _ => Err(self.invalid_value("3 or 4 finite numbers")),
        }
    }

    /// Returns an error that quotes the text, and says what was expected instead.
    pub fn invalid_value(self, expected: &str) -> Error {
        let text = self.text();
        self.error(format_args!(
            "has `{text:.MAX_QUOTED_CHARS$}`, which is not {expected}"
        ))
    }

    /// Returns an error that names this element and its line.
    pub fn error(self, message: impl Display) -> Error {
        let line = self.0.document().text_pos_at(self.0.range().start).row;
        let tag = self.0.tag_name().name();
        error!(Malformed, "line {line}: <{tag}> {message}")
    }
}

fn parse_finite(word: &str) -> Option<f32> {
    word.parse().ok().filter(|number: &f32| number.is_finite())
}
