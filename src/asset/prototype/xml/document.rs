//! Decodes and parses the XML of a prototype, within limits on its size.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::Encoding;
use roxmltree::{Document, ParsingOptions};

use super::element::Element;
use crate::error::{Result, error, require};
use crate::util::charset;

/// The limit on the size of a document, in bytes.
pub const MAX_SIZE: usize = 16 << 20;
/// The limit on elements, comments and text nodes together.
const MAX_XML_NODES: u32 = 1 << 20;
/// The limit on attributes. Prototypes need none, and the parser's time is quadratic in their
/// number.
const MAX_ATTRIBUTES: usize = 256;
const PACKED_MAGIC: [u8; 4] = 0x62A1_4E45_u32.to_le_bytes();

/// Parses a file, and passes its root element to `interpret`.
///
/// The parser does not recurse, so any depth is safe.
pub fn read<T>(bytes: &[u8], interpret: impl FnOnce(Element) -> Result<T>) -> Result<T> {
    parse(decode(bytes)?.into_owned(), interpret)
}

/// Like [`read`], for a file that [`decode`] has turned into text.
pub fn parse<T>(mut xml: String, interpret: impl FnOnce(Element) -> Result<T>) -> Result<T> {
    require!(
        count_attributes(&xml) <= MAX_ATTRIBUTES,
        Limit,
        "the XML has more than the limit of {MAX_ATTRIBUTES} attributes"
    );
    sanitize_root_name(&mut xml);

    let options = ParsingOptions {
        allow_dtd: false,
        nodes_limit: MAX_XML_NODES,
        ..ParsingOptions::default()
    };
    match Document::parse_with_options(&xml, options) {
        Ok(document) => interpret(Element(document.root_element())),
        Err(roxmltree::Error::DtdDetected) => {
            Err(error!(Unsupported, "XML with a DTD is not read"))
        }
        Err(roxmltree::Error::NodesLimitReached) => Err(error!(
            Limit,
            "the XML has more than the limit of {MAX_XML_NODES} elements and texts"
        )),
        Err(cause) => Err(error!(Malformed, "it is not valid XML: {cause}")),
    }
}

/// Decodes a file by its byte order mark, or else by its declaration, or else as UTF-8.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    require!(
        !bytes.starts_with(&PACKED_MAGIC),
        Unsupported,
        "it is BigWorld's packed binary XML, and only XML text is read"
    );
    require!(
        bytes.len() <= MAX_SIZE,
        Limit,
        "{} bytes are over the limit of {MAX_SIZE} for XML",
        bytes.len()
    );

    let text = match Encoding::for_bom(bytes) {
        Some((encoding, bom_length)) => charset::decode(&bytes[bom_length..], encoding)?,
        None => charset::decode(bytes, charset::declared_in_xml(bytes)?)?,
    };
    require!(
        !text.contains('\0'),
        Malformed,
        "it is binary, or UTF-16 without a byte order mark; save it as UTF-8"
    );
    Ok(text)
}

/// Returns an upper bound for the number of attributes in the whole document.
fn count_attributes(xml: &str) -> usize {
    let values = xml.split('=').skip(1);
    values
        .filter(|value| value.trim_start().starts_with(['"', '\'']))
        .count()
}

/// Replaces the name of the root element with underscores.
///
/// The root is named after the file, and a name like `5in gun (2).model` is not valid XML. The new
/// name has the same length, so that the positions in errors stay right.
fn sanitize_root_name(xml: &mut String) {
    for name in root_names(xml).unwrap_or_default() {
        let length = xml[name.clone()].chars().count();
        xml.replace_range(name, &"_".repeat(length));
    }
}

/// Returns the ranges of the root's name, closing tag first. Returns None if the two tags differ.
fn root_names(xml: &str) -> Option<Vec<Range<usize>>> {
    let opened = after_prolog(xml)?.strip_prefix('<')?;
    if opened.starts_with('!') {
        return None;
    }
    let start = xml.len() - opened.len();
    let (tag, _) = opened.split_once('>')?;
    if let Some(name) = tag.strip_suffix('/') {
        let only = start..start + name.len();
        return Some(vec![only]);
    }

    let (before, name) = before_epilog(opened)?
        .strip_suffix('>')?
        .rsplit_once("</")?;
    let name = name.trim_end();
    if before.len() <= tag.len() || !tag.starts_with(name) {
        return None;
    }
    let closing = start + before.len() + "</".len();
    Some(vec![
        closing..closing + name.len(),
        start..start + name.len(),
    ])
}

fn after_prolog(mut xml: &str) -> Option<&str> {
    loop {
        xml = xml.trim_start();
        if let Some(comment) = xml.strip_prefix("<!--") {
            xml = comment.split_once("-->")?.1;
        } else if let Some(declaration) = xml.strip_prefix("<?") {
            xml = declaration.split_once("?>")?.1;
        } else {
            return Some(xml);
        }
    }
}

fn before_epilog(mut xml: &str) -> Option<&str> {
    while let Some(comment) = xml.trim_end().strip_suffix("-->") {
        xml = comment.rsplit_once("<!--")?.0;
    }
    Some(xml.trim_end())
}
