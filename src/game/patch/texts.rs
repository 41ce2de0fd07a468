//! Compares the translated texts of two builds.

use serde_json::Value;

use crate::asset::gettext::Message;
use crate::game::texts::Texts;
use crate::util::merge::{EitherOrBoth, merge};

/// One text that was added, changed or removed.
pub struct TextChange<'a> {
    pub key: &'a str,
    /// `None` where the build has no such text.
    pub old: Option<&'a Message>,
    pub new: Option<&'a Message>,
}

/// A whole text that differs, or one form of a plural.
pub struct TextDifference {
    /// The form's index, such as `[1]`. It is empty for a whole text.
    pub field: String,
    pub old: Option<Value>,
    pub new: Option<Value>,
}

impl<'a> TextChange<'a> {
    /// Returns each form of a plural that differs, or the whole text if the forms do not pair up.
    pub fn differences(&self) -> Vec<TextDifference> {
        let old = self.old.map(Message::to_json);
        let new = self.new.map(Message::to_json);
        let mut differences = match (old, new) {
            (Some(Value::Array(old)), Some(Value::Array(new))) if old.len() == new.len() => {
                let forms = old.into_iter().zip(new).enumerate();
                Vec::from_iter(forms.map(|(index, (old, new))| TextDifference {
                    field: format!("[{index}]"),
                    old: Some(old),
                    new: Some(new),
                }))
            }
            (old, new) => {
                let field = String::new();
                vec![TextDifference { field, old, new }]
            }
        };
        differences.retain(|difference| difference.old != difference.new);
        differences
    }

    /// Returns the text if it is the name of a new ship. Names often arrive a patch or two before
    /// their ships.
    pub fn new_ship_name(&self) -> Option<&'a str> {
        let index = self.key.strip_prefix("IDS_")?;
        let name = self.new?.first_form();
        (self.old.is_none() && is_ship_index(index)).then_some(name)
    }

    /// Returns whether the two texts differ only in whitespace.
    pub fn is_whitespace_only(&self) -> bool {
        let (Some(old), Some(new)) = (self.old, self.new) else {
            return false;
        };
        let visible = |form: &str| form.replace(char::is_whitespace, "");
        old.forms().map(visible).eq(new.forms().map(visible))
    }
}

/// Returns the texts that differ in any of their forms, in the order of their keys.
pub fn compare_texts<'a>(old: &'a Texts, new: &'a Texts) -> Vec<TextChange<'a>> {
    let (old, new) = (old.messages().iter(), new.messages().iter());
    let mut changes = Vec::new();
    for sides in merge(old, new, |old, new| old.key.cmp(&new.key)) {
        let (key, old, new) = match sides {
            EitherOrBoth::Left(old) => (&*old.key, Some(old), None),
            EitherOrBoth::Right(new) => (&*new.key, None, Some(new)),
            EitherOrBoth::Both(old, new) => (&*new.key, Some(old), Some(new)),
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
