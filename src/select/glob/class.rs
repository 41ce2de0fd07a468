//! Parses and matches a character class such as `[a-z]`, as glob(7) defines it.

use std::ops::RangeInclusive;

use memchr::memmem;

use super::{first_char, invalid};
use crate::error::Result;
use crate::util::text::{self, Escaped};

/// A set of characters, which is matched in any case.
#[derive(PartialEq, Eq, Hash)]
pub struct Class {
    is_negated: bool,
    /// As they were typed. Folding the ends of a range would change what lies between them.
    ranges: Vec<RangeInclusive<char>>,
}

impl Class {
    /// Consumes what follows a `[`, up to and including its `]`.
    pub fn parse(rest: &mut &[u8]) -> Result<Self> {
        let is_negated = take(rest, b"!") || take(rest, b"^");
        let mut ranges = Vec::new();

        // A `]` that comes first is a member.
        while ranges.is_empty() || !take(rest, b"]") {
            if let Some(name) = take_enclosed(rest, b':') {
                ranges.extend_from_slice(named_ranges(name)?);
                continue;
            }

            let first = take_member(rest)?;
            if rest.starts_with(b"-]") || !take(rest, b"-") {
                let folded = text::fold_char(first);
                ranges.push(folded..=folded);
                continue;
            }
            let last = take_member(rest)?;
            if last < first {
                return Err(invalid(format!("the range {first}-{last} runs backwards")));
            }
            ranges.push(first..=last);
        }
        Ok(Self { is_negated, ranges })
    }

    /// Returns whether a case-folded character matches. `None` is an invalid byte, which is in no
    /// set.
    pub fn matches(&self, folded: Option<char>) -> bool {
        let is_member = folded.is_some_and(|character| self.contains_in_any_case(character));
        is_member != self.is_negated
    }

    fn contains_in_any_case(&self, folded: char) -> bool {
        let lists = |character| self.ranges.iter().any(|range| range.contains(&character));
        let mut lower = folded.to_lowercase();
        lists(folded)
            || lower.any(|character| text::fold_char(character) == folded && lists(character))
    }
}

fn take(rest: &mut &[u8], prefix: &[u8]) -> bool {
    let Some(after) = rest.strip_prefix(prefix) else {
        return false;
    };
    *rest = after;
    true
}

/// Takes `[:name:]`, or the like with another delimiter, and returns the name.
fn take_enclosed<'a>(rest: &mut &'a [u8], delimiter: u8) -> Option<&'a [u8]> {
    const MAX_LENGTH: usize = 16;

    let inside = rest.strip_prefix(&[b'[', delimiter])?;
    let length = memmem::find(&inside[..inside.len().min(MAX_LENGTH)], &[delimiter, b']'])?;
    *rest = &inside[length + 2..];
    Some(&inside[..length])
}

/// Takes one character, which may be written as `[.c.]` or `[=c=]`.
fn take_member(rest: &mut &[u8]) -> Result<char> {
    let enclosed = take_enclosed(rest, b'.').or_else(|| take_enclosed(rest, b'='));
    let Some(character) = first_char(enclosed.unwrap_or(rest)) else {
        return Err(invalid("a `[` has no `]`; `[[]` matches the sign itself"));
    };
    match enclosed {
        Some(name) if name.len() == character.length => {}
        Some(name) => return Err(invalid(format!("{} is not one character", Escaped(name)))),
        None => *rest = &rest[character.length..],
    }
    character.value.ok_or_else(|| invalid(text::NOT_UTF8))
}

/// Returns the members of a named class of the POSIX locale.
fn named_ranges(name: &[u8]) -> Result<&'static [RangeInclusive<char>]> {
    Ok(match name {
        // Case is ignored, so these three are the same.
        b"alpha" | b"lower" | b"upper" => &['A'..='Z'],
        b"alnum" => &['0'..='9', 'A'..='Z'],
        b"digit" => &['0'..='9'],
        b"xdigit" => &['0'..='9', 'A'..='F'],
        b"blank" => &[' '..=' ', '\t'..='\t'],
        b"space" => &[' '..=' ', '\t'..='\r'],
        b"cntrl" => &['\0'..='\x1f', '\x7f'..='\x7f'],
        b"graph" => &['!'..='~'],
        b"print" => &[' '..='~'],
        b"punct" => &['!'..='/', ':'..='@', '['..='`', '{'..='~'],
        _ => return Err(invalid(format!("there is no class [:{}:]", Escaped(name)))),
    })
}
