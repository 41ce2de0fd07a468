//! Finds where the upper elements of a large XML document are, without parsing their content.
//!
//! An export needs a handful of the 100,000 elements of `camouflages.xml`, and a tree of all of them
//! would take about as long to build as the export itself. This scan checks only that the tags are
//! balanced. The XML parser then reads the elements that are needed.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr3};

use crate::asset::prototype::xml::document;
use crate::asset::prototype::xml::element::Element;
use crate::error::{Error, Result, error, require};

/// How many levels are recorded: the root, its sections, their items, and the fields of those.
const RECORDED_LEVELS: usize = 4;
/// The limit on recorded elements. The file of game version 14.3 has about 32,000.
const MAX_RECORDED: usize = 1 << 19;
/// The limit on nesting. The game's file has 6 levels.
const MAX_DEPTH: usize = 64;
/// The start and end of comments, character data and processing instructions.
const SKIPPED: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];

/// The position of an element in its document. Each method takes that document as `xml`.
pub struct Span {
    /// From the start of the opening tag to the end of the closing tag.
    outer: Range<usize>,
    /// What is between the two tags.
    inner: Range<usize>,
    name_length: usize,
    /// The child elements. This is empty on the last recorded level.
    pub children: Vec<Span>,
}

impl Span {
    /// Returns the element's name.
    pub fn tag<'a>(&self, xml: &'a str) -> &'a str {
        &xml[self.outer.start + 1..][..self.name_length]
    }

    /// Returns the child elements with this tag.
    pub fn children_named<'a>(
        &'a self,
        xml: &'a str,
        tag: &'a str,
    ) -> impl Iterator<Item = &'a Self> {
        let children = self.children.iter();
        children.filter(move |child| child.tag(xml) == tag)
    }

    /// Returns the element's own text, trimmed.
    pub fn text<'a>(&self, xml: &'a str) -> Result<Cow<'a, str>> {
        let inner = &xml[self.inner.clone()];
        if inner.contains('<') || inner.contains('&') {
            return self.parse(xml, |element| Ok(element.text().into()));
        }
        Ok(inner.trim().into())
    }

    /// Parses the element, and passes it to `interpret`.
    pub fn parse<T>(&self, xml: &str, interpret: impl Fn(Element) -> Result<T>) -> Result<T> {
        let parse_after = |padding: &str| {
            let fragment = format!("<r>{padding}{}</r>", &xml[self.outer.clone()]);
            document::parse(fragment, |root| {
                let element = root.first_child();
                interpret(element.ok_or_else(|| root.error("is empty"))?)
            })
        };
        // After an error, parse it again on its own line, so that the message has the right number.
        parse_after("").or_else(|_| parse_after(&"\n".repeat(lines_before(xml, self.outer.start))))
    }
}

/// Scans a document, and returns its root element.
pub fn scan(xml: &str) -> Result<Span> {
    let mut open: Vec<Span> = Vec::new();
    let mut root = None;
    let mut recorded = 0;
    let mut position = 0;

    while let Some(tag) = next_tag(xml, position)? {
        position = tag.end;
        let content = &xml[tag.start + 1..tag.end - 1];
        let span = if let Some(name) = content.strip_prefix('/') {
            let closed = open.pop().filter(|span| span.tag(xml) == name.trim_end());
            let Some(mut span) = closed else {
                let message = format!("</{name:.40}> does not close the element that is open");
                return Err(syntax_error(xml, tag.start, &message));
            };
            span.inner.end = tag.start;
            span.outer.end = tag.end;
            span
        } else {
            if root.is_some() {
                return Err(syntax_error(xml, tag.start, "a second root element"));
            }
            require!(
                open.len() < MAX_DEPTH,
                Limit,
                "the XML is nested deeper than the limit of {MAX_DEPTH} levels"
            );
            let name = content.bytes();
            let name = name.take_while(|&byte| byte > b' ' && byte != b'/');
            let span = Span {
                inner: tag.end..tag.end,
                outer: tag,
                name_length: name.count(),
                children: Vec::new(),
            };
            if !content.ends_with('/') {
                open.push(span);
                continue;
            }
            span
        };

        if open.len() >= RECORDED_LEVELS {
            continue;
        }
        recorded += 1;
        require!(
            recorded <= MAX_RECORDED,
            Limit,
            "the XML has more than the limit of {MAX_RECORDED} elements"
        );
        match open.last_mut() {
            Some(parent) => parent.children.push(span),
            None => root = Some(span),
        }
    }

    if let Some(span) = open.last() {
        let message = format!("<{:.40}> is never closed", span.tag(xml));
        return Err(syntax_error(xml, span.outer.start, &message));
    }
    root.ok_or_else(|| error!(Malformed, "it is not valid XML: it has no element"))
}

/// Returns the range of the next opening or closing tag, with its angle brackets.
fn next_tag(xml: &str, mut position: usize) -> Result<Option<Range<usize>>> {
    let bytes = xml.as_bytes();
    while let Some(distance) = memchr(b'<', &bytes[position..]) {
        let start = position + distance;
        if !matches!(bytes.get(start + 1), Some(b'!' | b'?')) {
            let end = tag_end(bytes, start);
            let end = end.ok_or_else(|| syntax_error(xml, start, "a tag is never closed"))?;
            return Ok(Some(start..end));
        }

        let rest = &xml[start..];
        let Some((opener, closer)) = SKIPPED.iter().find(|(opener, _)| rest.starts_with(opener))
        else {
            return Err(error!(Unsupported, "XML with a DTD is not read"));
        };
        let Some(length) = rest[opener.len()..].find(closer) else {
            let message = format!("{opener} is never closed");
            return Err(syntax_error(xml, start, &message));
        };
        position = start + opener.len() + length + closer.len();
    }
    Ok(None)
}

/// Returns the position after the `>` that ends a tag. One in an attribute's value does not count.
fn tag_end(bytes: &[u8], mut position: usize) -> Option<usize> {
    loop {
        position += memchr3(b'>', b'"', b'\'', &bytes[position..])? + 1;
        match bytes[position - 1] {
            b'>' => return Some(position),
            quote => position += memchr(quote, &bytes[position..])? + 1,
        }
    }
}

fn lines_before(xml: &str, position: usize) -> usize {
    memchr_iter(b'\n', &xml.as_bytes()[..position]).count()
}

fn syntax_error(xml: &str, position: usize, message: &str) -> Error {
    let line = lines_before(xml, position) + 1;
    error!(Malformed, "it is not valid XML: line {line}: {message}")
}
