//! Writes XML in the style of the publisher's SDK: indented with tabs, and with a tab on each side
//! of a value.

use std::fmt::{Display, Write};
use std::iter::repeat_n;

use super::document::MAX_SIZE;
use crate::error::{Result, require};

/// The SDK's number of decimals.
const MIN_DECIMALS: usize = 4;

/// An XML document that is being written.
pub struct XmlWriter {
    xml: String,
    depth: usize,
}

impl XmlWriter {
    /// Returns the document for the file at `path`, with the root's children written by `content`.
    pub fn document(path: &str, content: impl FnOnce(&mut Self) -> Result<()>) -> Result<String> {
        let mut writer = Self {
            xml: String::new(),
            depth: 0,
        };
        writer.element(&root_name(path), content)?;
        Ok(writer.xml)
    }

    /// Writes an element whose children are written by `content`.
    pub fn element(
        &mut self,
        tag: &str,
        content: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.named_element(tag, "", content)
    }

    /// Writes an element that has a text before its children, as a material's property does.
    pub fn named_element(
        &mut self,
        tag: &str,
        name: &str,
        content: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.indent();
        self.xml.extend(["<", tag, ">"]);
        if !name.is_empty() {
            self.xml.push('\t');
            push_escaped(&mut self.xml, name)?;
        }
        self.xml.push('\n');

        let content_start = self.xml.len();
        self.depth += 1;
        content(self)?;
        self.depth -= 1;

        if self.xml.len() == content_start && name.is_empty() {
            self.xml.truncate(content_start - ">\n".len());
            self.xml.push_str(" />\n");
        } else {
            self.indent();
            self.xml.extend(["</", tag, ">\n"]);
        }
        self.check_size()
    }

    /// Writes an element that holds a name or a path.
    pub fn text(&mut self, tag: &str, text: &str) -> Result<()> {
        self.leaf(tag, |xml| push_escaped(xml, text))
    }

    /// Writes an element that holds an integer or a boolean.
    pub fn value(&mut self, tag: &str, value: impl Display) -> Result<()> {
        self.text(tag, &value.to_string())
    }

    /// Writes an element that holds finite numbers, separated by spaces.
    pub fn numbers(&mut self, tag: &str, numbers: &[f32]) -> Result<()> {
        self.leaf(tag, |xml| {
            for (position, &number) in numbers.iter().enumerate() {
                require!(
                    number.is_finite(),
                    Malformed,
                    "<{tag}> has a number that is not finite"
                );
                if position > 0 {
                    xml.push(' ');
                }
                push_number(xml, number);
            }
            Ok(())
        })
    }

    fn leaf(&mut self, tag: &str, value: impl FnOnce(&mut String) -> Result<()>) -> Result<()> {
        self.indent();
        self.xml.extend(["<", tag, ">\t"]);
        value(&mut self.xml)?;
        self.xml.extend(["\t</", tag, ">\n"]);
        self.check_size()
    }

    fn indent(&mut self) {
        self.xml.extend(repeat_n('\t', self.depth));
    }

    fn check_size(&self) -> Result<()> {
        require!(
            self.xml.len() <= MAX_SIZE,
            Limit,
            "the XML is over the limit of {MAX_SIZE} bytes"
        );
        Ok(())
    }
}

/// Appends a name or a path as XML text. Fails for one that would not be read back the same.
pub fn push_escaped(xml: &mut String, text: &str) -> Result<()> {
    require!(
        text.trim().len() == text.len(),
        Unsupported,
        "{text:?} starts or ends with white space, which the XML cannot hold"
    );
    for char in text.chars() {
        // U+FFFD stands for bytes that were not UTF-8, and XML forbids the two after it.
        require!(
            !char.is_control() && !matches!(char, '\u{FFFD}'..='\u{FFFF}'),
            Unsupported,
            "{text:?} has a character that the XML cannot hold"
        );
        match char {
            '&' => xml.push_str("&amp;"),
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            _ => xml.push(char),
        }
    }
    Ok(())
}

/// Appends a number with four decimals, or with more if it would otherwise be rounded.
fn push_number(xml: &mut String, number: f32) {
    let start = xml.len();
    // Writing to a string cannot fail.
    let _ = write!(xml, "{number}");
    let decimals = xml[start..].split_once('.').map(|(_, digits)| digits.len());
    if decimals.is_none() {
        xml.push('.');
    }
    let padding = MIN_DECIMALS.saturating_sub(decimals.unwrap_or(0));
    xml.extend(repeat_n('0', padding));
}

/// Returns the file's name as an XML name, with `_` for each character that may not be valid there.
fn root_name(path: &str) -> String {
    let file_name = path.rsplit('/').next().unwrap_or_default();
    let is_invalid = |char: char| !char.is_ascii_alphanumeric() && !matches!(char, '.' | '-');
    let mut name = file_name.replace(is_invalid, "_");
    if !name.starts_with(|char: char| char.is_ascii_alphabetic() || char == '_') {
        name.insert(0, '_');
    }
    name
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_document_has_the_style_of_the_sdk_and_exact_numbers() {
        let xml = XmlWriter::document("guns/5in gun.mfm", |xml| {
            xml.element("dyes", |_| Ok(()))?;
            xml.named_element("property", "a<b", |xml| {
                xml.numbers("Vector4", &[1.0, -0.25, 0.123_456_7, 1e-7])
            })
        });

        let expected = "<_5in_gun.mfm>\n\t<dyes />\n\t<property>\ta&lt;b\n\
                        \t\t<Vector4>\t1.0000 -0.2500 0.1234567 0.0000001\t</Vector4>\n\
                        \t</property>\n</_5in_gun.mfm>\n";
        assert_eq!(xml.unwrap(), expected);
    }
}
