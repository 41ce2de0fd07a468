//! Lists and replaces the paths by which a prototype refers to other files.

use std::ops::Range;

use super::element::Element;
use super::{document, with_extension, writer};
use crate::error::Result;

/// What a reference leads to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReferenceKind {
    Visual,
    /// The model of the next level of detail, in game versions up to 14.0.
    Model,
    Extender,
    Animation,
    Material,
    Shader,
    Texture,
    /// A `.geometry`, which is named only if it does not have the name of its visual.
    Geometry,
}

/// A path in a prototype.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reference {
    pub kind: ReferenceKind,
    /// The path, with `/` as the separator, and with the extension that older files leave out.
    pub path: String,
    /// The name of the property that holds a texture, such as `diffuseMap`.
    pub property: Option<String>,
}

/// A reference, and how it is written.
struct Occurrence {
    reference: Reference,
    /// The position of its text in the document.
    range: Range<usize>,
    /// The extension that the text leaves out, or an empty string.
    implied_extension: &'static str,
}

/// Returns all references of a prototype of any kind, in the order of the file, with repeats.
pub fn references(bytes: &[u8]) -> Result<Vec<Reference>> {
    let found = document::read(bytes, |root| Ok(occurrences(root)))?;
    Ok(found.into_iter().map(|each| each.reference).collect())
}

/// Returns a prototype's XML with each reference replaced for which `replace` returns a path.
///
/// The result is UTF-8 without a BOM or a declaration. Everything else stays as it was written.
pub fn rewrite_references(
    bytes: &[u8],
    mut replace: impl FnMut(&Reference) -> Result<Option<String>>,
) -> Result<String> {
    let xml = document::decode(bytes)?.into_owned();
    let found = document::parse(xml.clone(), |root| {
        // The parser saw the root's name with one byte for each character, in both of its tags.
        let shift = (xml.len() - root.0.document().input_text().len()) / 2;
        let mut found = occurrences(root);
        for Occurrence { range, .. } in &mut found {
            *range = range.start + shift..range.end + shift;
        }
        Ok(found)
    })?;

    let mut rewritten = String::new();
    let mut copied = xml.len() - without_declaration(&xml).len();
    for occurrence in found {
        let Some(path) = replace(&occurrence.reference)? else {
            continue;
        };
        let path = path
            .strip_suffix(occurrence.implied_extension)
            .unwrap_or(&path);
        rewritten.extend([&xml[copied..occurrence.range.start], "\t"]);
        writer::push_escaped(&mut rewritten, path)?;
        rewritten.push('\t');
        copied = occurrence.range.end;
    }
    rewritten.push_str(&xml[copied..]);
    Ok(rewritten)
}

fn without_declaration(xml: &str) -> &str {
    let declaration = xml.strip_prefix("<?xml");
    let rest = declaration.and_then(|text| text.split_once("?>"));
    rest.map_or(xml, |(_, rest)| rest.trim_start())
}

fn occurrences(root: Element) -> Vec<Occurrence> {
    let descendants = root.0.descendants().skip(1);
    let elements = descendants.filter(roxmltree::Node::is_element).map(Element);
    elements
        .filter_map(|element| occurrence(element, root))
        .collect()
}

fn occurrence(element: Element, root: Element) -> Option<Occurrence> {
    let parent = Element(element.0.parent_element()?);
    let is_top_level = parent.0 == root.0;
    let (kind, extension) = match element.0.tag_name().name() {
        "visual" | "nodefullVisual" | "nodelessVisual" => (ReferenceKind::Visual, ".visual"),
        // Further down, a parent is the name of a node.
        "parent" if is_top_level => (ReferenceKind::Model, ".model"),
        "geometry" if is_top_level => (ReferenceKind::Geometry, ""),
        "skeletonExtender" => (ReferenceKind::Extender, ""),
        "animation" => (ReferenceKind::Animation, ""),
        "mfm" => (ReferenceKind::Material, ""),
        "fx" => (ReferenceKind::Shader, ""),
        "Texture" => (ReferenceKind::Texture, ""),
        _ => return None,
    };

    let written = element.path()?;
    let written_length = written.len();
    let path = with_extension(written, extension);
    Some(Occurrence {
        range: text_range(element)?,
        implied_extension: &extension[..path.len() - written_length],
        reference: Reference {
            kind,
            path,
            property: (kind == ReferenceKind::Texture).then(|| parent.text()),
        },
    })
}

/// Returns the range from an element's opening tag to its first child element or its closing tag.
fn text_range(element: Element) -> Option<Range<usize>> {
    let start = element.0.first_child()?.range().start;
    let end = match element.first_child() {
        Some(child) => child.0.range().start,
        None => element.0.document().input_text()[..element.0.range().end].rfind("</")?,
    };
    Some(start..end)
}

#[cfg(test)]
mod tests {
    use super::ReferenceKind::*;
    use super::*;

    fn found(xml: &str) -> Vec<(ReferenceKind, String)> {
        let all = references(xml.as_bytes()).unwrap().into_iter();
        all.map(|each| (each.kind, each.path)).collect()
    }

    fn moved(bytes: &[u8]) -> String {
        let replace = |old: &Reference| {
            Ok(old
                .path
                .strip_prefix("a/")
                .map(|rest| format!("R&D/{rest}")))
        };
        rewrite_references(bytes, replace).unwrap()
    }

    #[test]
    fn every_kind_is_found_and_the_parent_of_a_node_is_not() {
        let xml = "<x><nodefullVisual> a\\v </nodefullVisual><parent>a/p</parent>
            <animations><animation>a/s.ssm</animation></animations>
            <skeletonExtenders><skeletonExtender>e</skeletonExtender></skeletonExtenders>
            <node><parent>Scene Root</parent></node><geometry>g</geometry>
            <renderSet><geometry><material><mfm>m</mfm><mfm /></material></geometry></renderSet>
            <fx>f</fx><property> detailMap <Texture>t</Texture></property></x>";
        let expected = [
            (Visual, "a/v.visual"),
            (Model, "a/p.model"),
            (Animation, "a/s.ssm"),
            (Extender, "e"),
            (Geometry, "g"),
            (Material, "m"),
            (Shader, "f"),
            (Texture, "t"),
        ];

        assert_eq!(
            found(xml),
            expected.map(|(kind, path)| (kind, path.to_owned()))
        );
        let texture = references(xml.as_bytes()).unwrap().pop().unwrap();
        assert_eq!(texture.property.as_deref(), Some("detailMap"));
    }

    #[test]
    fn rewriting_changes_only_the_replaced_paths() {
        let xml = "<5in Gün.model>\r\n<!-- a/v --><parent><![CDATA[a/p]]></parent>\r\n\
                   <visual>a/&#118;.visual</visual><fx> b/f </fx></5in Gün.model>";
        let expected = "<5in Gün.model>\r\n<!-- a/v --><parent>\tR&amp;D/p\t</parent>\r\n\
                        <visual>\tR&amp;D/v.visual\t</visual><fx> b/f </fx></5in Gün.model>";
        let declared = format!("\u{FEFF}<?xml version='1.0' encoding='UTF-16'?>\n{xml}");
        let utf16 = Vec::from_iter(declared.encode_utf16().flat_map(u16::to_le_bytes));

        assert_eq!(moved(xml.as_bytes()), expected);
        assert_eq!(moved(&utf16), expected);
    }
}
