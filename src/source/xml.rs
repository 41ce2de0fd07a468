//! Picks values out of the launcher's files.
//!
//! They are not always well-formed XML, so they are searched as text.

use crate::util::text;

const QUOTES: [char; 2] = ['"', '\''];

/// The text of an XML file, in lower case and without its comments.
pub struct LenientXml(String);

impl LenientXml {
    /// Decodes a file. This cannot fail.
    pub fn new(saved: &[u8]) -> Self {
        let decoded = text::decode(saved);
        let lower = String::from_utf8_lossy(&decoded).to_ascii_lowercase();
        Self(without_comments(&lower))
    }

    /// Returns the elements with this lower-case name, at any depth.
    pub fn elements<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Element<'a>> {
        let brackets = self.0.match_indices('<');
        brackets.filter_map(move |(at, _)| Element::parse(&self.0[at + 1..], name))
    }
}

/// Returns the text of each element of this name, in its own case and with its entities decoded.
pub fn element_texts(xml: &str, name: &str) -> Vec<String> {
    let xml = without_comments(xml);
    let mut texts = Vec::new();
    for (at, _) in xml.match_indices('<') {
        let Some(element) = Element::parse(&xml[at + 1..], name) else {
            continue;
        };
        let inside = element.after.trim_start();
        texts.push(match inside.strip_prefix("<![CDATA[") {
            Some(literal) => up_to(literal, ['<', '>']).trim_end_matches("]]").to_owned(),
            None => unescape(up_to(inside, ['<', '\n'])),
        });
    }
    texts
}

/// Decodes entities. An `&` that starts no entity stays as it is.
fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        if let Some((name, after)) = part.split_once(';')
            && let Some(character) = entity(name)
        {
            plain.push(character);
            plain.push_str(after);
        } else {
            plain.push('&');
            plain.push_str(part);
        }
    }
    plain
}

fn entity(name: &str) -> Option<char> {
    let code = match name {
        "amp" => return Some('&'),
        "apos" => return Some('\''),
        "gt" => return Some('>'),
        "lt" => return Some('<'),
        "quot" => return Some('"'),
        _ => name.strip_prefix('#')?,
    };
    let number = match code.strip_prefix('x') {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => code.parse(),
    };
    char::from_u32(number.ok()?)
}

fn without_comments(xml: &str) -> String {
    let mut parts = xml.split("<!--");
    let mut kept = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once("-->") {
            Some((_comment, after)) => kept.push_str(after),
            // A comment that never ends hides nothing.
            None => kept.push_str(part),
        }
    }
    kept
}

/// An opening tag, and the text that follows it.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    /// The opening tag, between the name and the `>`.
    attributes: &'a str,
    /// All of the file after the opening tag.
    after: &'a str,
}

impl<'a> Element<'a> {
    /// Parses a tag if it has this name. `xml` is the text that follows a `<`.
    fn parse(xml: &'a str, name: &str) -> Option<Self> {
        let rest = xml.strip_prefix(name)?;
        // A tag that lacks its `>` ends where the next begins.
        let end = rest.find(['<', '>']).unwrap_or(rest.len());
        let (attributes, after) = rest.split_at(end);

        let is_longer_name =
            attributes.starts_with(|next: char| !next.is_whitespace() && next != '/');
        if is_longer_name {
            return None;
        }
        Some(Self {
            attributes,
            after: after.strip_prefix('>').unwrap_or(after),
        })
    }

    /// Returns the value of an attribute, without its quotes.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        for (at, _) in self.attributes.match_indices(name) {
            let before = &self.attributes[..at];
            let after = &self.attributes[at + name.len()..];
            if before.ends_with(char::is_whitespace)
                && let Some(quoted) = after.trim_start().strip_prefix('=')
            {
                let value = quoted.trim_start().trim_start_matches(QUOTES);
                return Some(up_to(value, QUOTES).trim());
            }
        }
        None
    }

    /// Returns whether there is text or an element inside.
    pub fn has_content(self) -> bool {
        if self.attributes.ends_with('/') {
            return false;
        }
        let next = self.after.trim_start();
        !next.is_empty() && !next.starts_with("</")
    }

    /// Returns the text inside, up to the first tag.
    pub fn text(self) -> &'a str {
        let inside = self.after.trim_start().trim_start_matches("<![cdata[");
        up_to(inside, ['<', ']'])
    }
}

fn up_to(text: &str, ends: [char; 2]) -> &str {
    match text.find(ends) {
        Some(end) => &text[..end],
        None => text,
    }
}
