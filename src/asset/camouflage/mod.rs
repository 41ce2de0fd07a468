//! Reads `camouflages.xml`, which says how each camouflage is painted on each ship.
//!
//! The file has three sections: groups of ships, color schemes, and blocks. Many blocks share a
//! name, and each of those is for other ships. Both the layout of game versions 0.10 to 14 and the
//! later one are read.

mod block;
mod outline;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::HashSet;

use super::prototype::xml::document;
use crate::error::{Error, ErrorKind, Result, error, require};
pub use block::{Camouflage, ColorScheme, Mgn, Paint, Part, UvTransform};
use outline::Span;

/// The path of the file in the game's archive.
pub const FILE_NAME: &str = "camouflages.xml";
/// The limit on the size of the file, in bytes.
pub const MAX_SIZE: usize = document::MAX_SIZE;
/// The limit on the color schemes of one block. The game's blocks have up to two.
const MAX_COLOR_SCHEMES: usize = 16;

// The tags of each section, in the older and in the newer layout.
const GROUPS: [&str; 2] = ["ShipGroups", "shipgroups.xml"];
const SCHEMES: [&str; 2] = ["ColorSchemes", "colorschemes.xml"];
const BLOCKS: [&str; 2] = ["Camouflages", "camouflages.xml"];

/// The content of `camouflages.xml`. A block is parsed only when it is asked for.
pub struct Camouflages<'a> {
    xml: Cow<'a, str>,
    root: Span,
}

impl<'a> Camouflages<'a> {
    /// Decodes the file, and checks its structure.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let xml = document::decode(bytes).map_err(|cause| explain_decoding(bytes, cause))?;
        let root = outline::scan(&xml)?;
        if has_2016_layout(&xml, &root) {
            return Err(old_layout_error());
        }
        let mut sections = root.children.iter();
        require!(
            sections.any(|section| BLOCKS.contains(&section.tag(&xml))),
            Malformed,
            "it has neither <Camouflages> nor <camouflages.xml>"
        );
        Ok(Self { xml, root })
    }

    /// Returns the camouflage `name` for the ship with this entry name, if the ship has one.
    ///
    /// A block that names the ship comes first, then one that names a group with the ship, and then
    /// one for all ships. Among equals, the first in the file is taken.
    pub fn find(&self, name: &str, ship: &str) -> Result<Option<Camouflage>> {
        let groups = self.groups_with(ship)?;
        let mut for_group = None;
        let mut for_all = None;
        for block in self.items(BLOCKS) {
            if !self.has_name(block, name)? {
                continue;
            }
            let ships = self.words(block, "targetShip")?;
            if ships.iter().any(|target| target == ship) {
                return self.read_block(block).map(Some);
            }
            let block_groups = self.words(block, "shipGroups")?;
            if block_groups.iter().any(|group| groups.contains(group)) {
                for_group = for_group.or(Some(block));
            } else if ships.is_empty() && block_groups.is_empty() {
                for_all = for_all.or(Some(block));
            }
        }
        let block = for_group.or(for_all);
        block.map(|block| self.read_block(block)).transpose()
    }

    fn read_block(&self, block: &Span) -> Result<Camouflage> {
        let mut camouflage = block.parse(&self.xml, Camouflage::read)?;
        let name = &camouflage.name;
        let scheme_names = self.words(block, "colorSchemes")?;
        require!(
            scheme_names.len() <= MAX_COLOR_SCHEMES,
            Limit,
            "{name:.80} has more than the limit of {MAX_COLOR_SCHEMES} color schemes"
        );
        for scheme_name in scheme_names {
            let Some(scheme) = self.color_scheme(&scheme_name)? else {
                return Err(error!(
                    Malformed,
                    "{name:.80} names the color scheme {scheme_name:.80}, which is not defined"
                ));
            };
            camouflage.color_schemes.push(scheme);
        }
        Ok(camouflage)
    }

    fn color_scheme(&self, name: &str) -> Result<Option<ColorScheme>> {
        for scheme in self.items(SCHEMES) {
            if self.has_name(scheme, name)? {
                return scheme.parse(&self.xml, ColorScheme::read).map(Some);
            }
        }
        Ok(None)
    }

    /// Returns the names of the groups that a ship is in.
    fn groups_with(&self, ship: &str) -> Result<HashSet<String>> {
        let mut names = HashSet::new();
        for group in self.items(GROUPS) {
            for list in group.children_named(&self.xml, "ships") {
                let ships = list.text(&self.xml)?;
                if ships.split_ascii_whitespace().any(|member| member == ship) {
                    // In the newer layout, the tag is the group's name.
                    let name = self.name(group)?;
                    let name = name.as_deref().unwrap_or(group.tag(&self.xml));
                    names.insert(name.to_owned());
                    break;
                }
            }
        }
        Ok(names)
    }

    /// Returns the children of the section that has one of these tags.
    fn items(&self, tags: [&'static str; 2]) -> impl Iterator<Item = &Span> {
        let sections = self.root.children.iter();
        sections
            .filter(move |section| tags.contains(&section.tag(&self.xml)))
            .flat_map(|section| &section.children)
    }

    fn name(&self, item: &Span) -> Result<Option<Cow<'_, str>>> {
        let name = item.children_named(&self.xml, "name").next();
        name.map(|name| name.text(&self.xml)).transpose()
    }

    fn has_name(&self, item: &Span, name: &str) -> Result<bool> {
        Ok(self.name(item)?.as_deref() == Some(name))
    }

    /// Returns the words in all children of `item` that have this tag.
    fn words(&self, item: &Span, tag: &str) -> Result<Vec<String>> {
        let mut words = Vec::new();
        for child in item.children_named(&self.xml, tag) {
            let text = child.text(&self.xml)?;
            words.extend(text.split_ascii_whitespace().map(str::to_owned));
        }
        Ok(words)
    }
}

fn has_2016_layout(xml: &str, root: &Span) -> bool {
    root.children_named(xml, "camouflage").next().is_some()
}

fn old_layout_error() -> Error {
    error!(
        Unsupported,
        "it has the layout of 2016, with <camouflage> directly under the root, which is not read"
    )
}

/// Names the layout of 2016 as the cause, if the file has it. Those files are not UTF-8, but saving
/// one as UTF-8 would not help.
fn explain_decoding(bytes: &[u8], cause: Error) -> Error {
    if cause.kind() != ErrorKind::Malformed {
        return cause;
    }
    let xml = String::from_utf8_lossy(bytes);
    match outline::scan(&xml) {
        Ok(root) if has_2016_layout(&xml, &root) => old_layout_error(),
        _ => cause,
    }
}
