//! The structure of the patch notes, and their output as Markdown.

use std::io::{self, Write};

use super::SHIPS_PER_LINE;
use super::phrase::Phrase;
use crate::game::patch::Verdict;

/// The notes, worded and sorted, and independent of the output format.
pub struct Document {
    /// Empty if everything was compared, and nothing changed.
    pub sections: Vec<Section>,
}

/// A top-level section, such as `Ships`.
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
                heading: Heading::None,
                lines,
            });
        }
        Self { title, groups }
    }
}

/// The lines under one subheading.
pub struct Group {
    pub heading: Heading,
    pub lines: Vec<ListItem>,
}

/// The subheading of a [`Group`].
pub enum Heading {
    None,
    /// A type of entry, such as `Aircraft`.
    Type(Phrase),
    /// The ships that all lines of the group apply to.
    Ships(Vec<Phrase>),
}

/// One item of a bulleted list.
#[derive(PartialEq, Eq, Hash)]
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
        writeln!(out, "# Patch notes")?;
        if self.sections.is_empty() {
            return writeln!(out, "\nNothing changed.");
        }
        for section in &self.sections {
            writeln!(out, "\n## {}", section.title)?;
            for group in &section.groups {
                write_heading(&group.heading, out)?;
                write_lines(&group.lines, "", out)?;
            }
        }
        Ok(())
    }
}

fn write_heading(heading: &Heading, out: &mut dyn Write) -> io::Result<()> {
    match heading {
        Heading::None => writeln!(out),
        Heading::Type(name) => writeln!(out, "\n### {}\n", name.markdown()),
        Heading::Ships(ships) => write_ships(ships, out),
    }
}

fn write_ships(ships: &[Phrase], out: &mut dyn Write) -> io::Result<()> {
    let names: Vec<_> = ships.iter().map(Phrase::markdown).collect();
    if names.len() <= SHIPS_PER_LINE {
        return writeln!(out, "\n### {}\n", names.join(", "));
    }
    // Every name is given, so that a reader can search for theirs.
    let rows = names.chunks(SHIPS_PER_LINE).map(|row| row.join(", "));
    let rows = Vec::from_iter(rows).join(",\n");
    writeln!(out, "\n### {} ships\n\n{rows}\n", names.len())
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
pub(super) fn verdict_label(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        Some(Verdict::Buff) => "Buff: ",
        Some(Verdict::Nerf) => "Nerf: ",
        None => "",
    }
}
