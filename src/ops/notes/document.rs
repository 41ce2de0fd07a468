//! The structure of the patch notes, and their output as Markdown.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::phrase::Phrase;
use crate::game::patch::Verdict;
use crate::ops::compare::ChangeKind;

/// The notes, worded and sorted, and independent of the output format.
#[derive(Clone)]
pub struct Document {
    /// Names the two builds.
    pub title: Phrase,
    /// Empty if everything was compared, and nothing changed or passed the filter.
    pub sections: Vec<Section>,
    /// The ships that have lines before any filter, by the names of their entries.
    pub ships: BTreeMap<String, NotedShip>,
    pub(super) is_filtered: bool,
}

/// A ship that the notes have lines about.
#[derive(Clone)]
pub struct NotedShip {
    /// Its display name, not escaped.
    pub name: String,
    pub change: ChangeKind,
}

/// A top-level section, such as `Ships`.
#[derive(Clone)]
pub struct Section {
    pub title: &'static str,
    pub groups: Vec<Group>,
}

impl Section {
    /// Creates a section without subheadings.
    pub(super) fn from_lines(title: &'static str, lines: Vec<ListItem>) -> Self {
        let mut groups = Vec::new();
        if !lines.is_empty() {
            groups.push(Group {
                heading: None,
                lines,
            });
        }
        Self { title, groups }
    }
}

/// The lines under one subheading.
#[derive(Clone)]
pub struct Group {
    /// A ship, or a type of entry.
    pub heading: Option<Phrase>,
    pub lines: Vec<ListItem>,
}

/// One item of a bulleted list.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ListItem {
    pub verdict: Option<Verdict>,
    pub text: Phrase,
    /// The nested items.
    pub lines: Vec<ListItem>,
}

impl ListItem {
    pub(super) fn new(text: Phrase) -> Self {
        Self::with_children(text, Vec::new())
    }

    pub(super) fn with_children(text: Phrase, lines: Vec<Self>) -> Self {
        Self {
            verdict: None,
            text,
            lines,
        }
    }
}

impl Document {
    /// Writes the notes as a Markdown page.
    pub fn write_markdown(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "# {}", self.title.markdown())?;
        if self.sections.is_empty() && self.is_filtered {
            return writeln!(out, "\nNo change matches.");
        }
        if self.sections.is_empty() {
            return writeln!(out, "\nNothing changed.");
        }
        for section in &self.sections {
            writeln!(out, "\n## {}", section.title)?;
            for group in &section.groups {
                match &group.heading {
                    Some(heading) => writeln!(out, "\n### {}\n", heading.markdown())?,
                    None => writeln!(out)?,
                }
                write_lines(&group.lines, "", out)?;
            }
        }
        Ok(())
    }
}

fn write_lines(lines: &[ListItem], indent: &str, out: &mut dyn Write) -> io::Result<()> {
    let deeper = format!("{indent}  ");
    for line in lines {
        let label = verdict_label(line.verdict);
        writeln!(out, "{indent}- {label}{}", line.text.markdown())?;
        write_lines(&line.lines, &deeper, out)?;
    }
    Ok(())
}

/// Returns the prefix of a line with this verdict.
fn verdict_label(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        Some(Verdict::Buff) => "Buff: ",
        Some(Verdict::Nerf) => "Nerf: ",
        None => "",
    }
}
