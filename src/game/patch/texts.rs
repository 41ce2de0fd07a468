//! Compares the translated texts of two builds.

use crate::game::texts::Texts;
use crate::util::merge::{EitherOrBoth, merge};

/// One text that was added, changed or removed.
pub struct TextChange<'a> {
    pub key: &'a str,
    /// `None` where the build has no such text.
    pub old: Option<&'a str>,
    pub new: Option<&'a str>,
}

impl<'a> TextChange<'a> {
    /// Returns the text if it is the name of a new ship. Names often arrive a patch or two before
    /// their ships.
    pub fn new_ship_name(&self) -> Option<&'a str> {
        let index = self.key.strip_prefix("IDS_")?;
        self.new
            .filter(|_| self.old.is_none() && is_ship_index(index))
    }

    /// Returns whether the two texts differ only in whitespace.
    pub fn is_whitespace_only(&self) -> bool {
        let (Some(old), Some(new)) = (self.old, self.new) else {
            return false;
        };
        let is_visible = |character: &char| !character.is_whitespace();
        old.chars()
            .filter(is_visible)
            .eq(new.chars().filter(is_visible))
    }
}

/// Returns the texts that differ, in the order of their keys.
pub fn compare_texts<'a>(old: &'a Texts, new: &'a Texts) -> Vec<TextChange<'a>> {
    let mut changes = Vec::new();
    for sides in merge(old.iter(), new.iter(), |old, new| old.0.cmp(new.0)) {
        let (key, old, new) = match sides {
            EitherOrBoth::Left((key, old)) => (key, Some(old), None),
            EitherOrBoth::Right((key, new)) => (key, None, Some(new)),
            EitherOrBoth::Both((key, old), (_, new)) => (key, Some(old), Some(new)),
        };
        if old != new {
            changes.push(TextChange { key, old, new });
        }
    }
    changes
}

/// Returns whether this is `P`, a nation, `S`, a class and three digits, such as `PZSD110`.
fn is_ship_index(index: &str) -> bool {
    match index.as_bytes() {
        [b'P', _, b'S', _, number @ ..] => {
            number.len() == 3 && number.iter().all(u8::is_ascii_digit)
        }
        _ => false,
    }
}
