//! Turns a saved file into a tree of elements.

use std::ops::Range;

use encoding_rs::Encoding;
use roxmltree::{Document, ParsingOptions};

use super::element::Element;
use crate::asset::charset;
use crate::error::{Result, error, require};

const MAX_SIZE: usize = 16 << 20;
/// Elements, comments and runs of text.
const MAX_PARTS: u32 = 1 << 20;
/// Prototypes need none, and the parser compares each with all the others of its element.
const MAX_ATTRIBUTES: usize = 256;
const PACKED_MAGIC: [u8; 4] = 0x62A1_4E45_u32.to_le_bytes();

/// Gives the root element to `interpret`. The parser does not recurse, so any depth is safe.
pub fn read<T>(saved: &[u8], interpret: impl FnOnce(Element) -> Result<T>) -> Result<T> {
    require!(
        !saved.starts_with(&PACKED_MAGIC),
        Unsupported,
        "it is BigWorld's packed binary XML, and only XML text is read"
    );
    require!(
        saved.len() <= MAX_SIZE,
        Limit,
        "{} bytes are over the limit of {MAX_SIZE} for XML",
        saved.len()
    );

    let mut xml = decode(saved)?;
    require!(
        most_attributes(&xml) <= MAX_ATTRIBUTES,
        Limit,
        "the XML has more than the limit of {MAX_ATTRIBUTES} attributes"
    );
    make_root_name_legal(&mut xml);

    let options = ParsingOptions {
        allow_dtd: false,
        nodes_limit: MAX_PARTS,
        ..ParsingOptions::default()
    };
    match Document::parse_with_options(&xml, options) {
        Ok(document) => interpret(Element(document.root_element())),
        Err(roxmltree::Error::DtdDetected) => {
            Err(error!(Unsupported, "XML with a DTD is not read"))
        }
        Err(roxmltree::Error::NodesLimitReached) => Err(error!(
            Limit,
            "the XML has more than the limit of {MAX_PARTS} elements and texts"
        )),
        Err(cause) => Err(error!(Malformed, "it is not valid XML: {cause}")),
    }
}

/// Decodes a file by its byte order mark, or else by its declaration, or else as UTF-8.
fn decode(saved: &[u8]) -> Result<String> {
    let text = match Encoding::for_bom(saved) {
        Some((encoding, bom_length)) => charset::decode(&saved[bom_length..], encoding)?,
        None => charset::decode(saved, charset::declared(declared_label(saved))?)?,
    };
    require!(
        !text.contains('\0'),
        Malformed,
        "it is binary, or UTF-16 without a byte order mark; save it as UTF-8"
    );
    Ok(text.into_owned())
}

/// Returns `x` of `<?xml version="1.0" encoding="x"?>`.
fn declared_label(saved: &[u8]) -> Option<&str> {
    let start = saved.utf8_chunks().next()?.valid();
    let (declaration, _) = start.strip_prefix("<?xml")?.split_once("?>")?;
    let (_, rest) = declaration.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}

fn most_attributes(xml: &str) -> usize {
    let values = xml.split('=').skip(1);
    values
        .filter(|value| value.trim_start().starts_with(['"', '\'']))
        .count()
}

/// The root is named after the file, and `5in gun (2).model` is no name in XML.
///
/// The new name is as long as the old one, so that the positions in errors stay right.
fn make_root_name_legal(xml: &mut String) {
    for name in root_names(xml).unwrap_or_default() {
        let length = xml[name.clone()].chars().count();
        xml.replace_range(name, &"_".repeat(length));
    }
}

/// Where the root's tags have its name, last first. None if they do not agree.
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
