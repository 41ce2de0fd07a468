//! The notes as a Markdown page.

use std::io::{self, Write};

use super::SHIPS_A_LINE;
use super::document::{Document, Heading, Line};
use super::phrase::Phrase;
use crate::game::patch::Verdict;

impl Document {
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
    if names.len() <= SHIPS_A_LINE {
        return writeln!(out, "\n### {}\n", names.join(", "));
    }
    // Every name is given, so that a reader can search for theirs.
    let rows = names.chunks(SHIPS_A_LINE).map(|row| row.join(", "));
    let rows = Vec::from_iter(rows).join(",\n");
    writeln!(out, "\n### {} ships\n\n{rows}\n", names.len())
}

fn write_lines(lines: &[Line], indent: &str, out: &mut dyn Write) -> io::Result<()> {
    let deeper = format!("{indent}  ");
    for line in lines {
        let label = label_of(line.verdict);
        writeln!(out, "{indent}- {label}{}", line.text.markdown())?;
        write_lines(&line.lines, &deeper, out)?;
    }
    Ok(())
}

pub(super) fn label_of(verdict: Option<Verdict>) -> &'static str {
    match verdict {
        Some(Verdict::Buff) => "Buff: ",
        Some(Verdict::Nerf) => "Nerf: ",
        None => "",
    }
}
