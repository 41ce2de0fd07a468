//! Parses globs, and matches many of them against many paths.
//!
//! A set of regular expressions would cost time for each glob on each path, and cannot ignore case
//! as [`text::fold_case`] does. So each glob is a short list of tokens, and [`prefilter`] picks the few
//! globs that are worth trying on a path.

mod braces;
mod class;
mod prefilter;
mod set;
mod tokens;

pub use set::GlobSet;
use tokens::Token;

use super::pattern::Pattern;
use crate::error::{Error, Result, error};
use crate::util::{name, text};

/// A parsed glob without braces. It matches case-folded paths.
#[derive(PartialEq, Eq, Hash)]
struct Glob {
    tokens: Vec<Token>,
    /// Whether the tokens are for a file's name, and not its whole path.
    matches_name_only: bool,
}

impl Glob {
    /// Parses `text`, which starts at the root if the pattern is anchored, and else at any depth.
    fn new(text: &[u8], pattern: &Pattern) -> Result<Self> {
        let mut tokens = tokens::parse(text)?;
        let matches_name_only = !pattern.is_anchored && !tokens.iter().any(Token::crosses_folders);
        if !pattern.is_anchored && !matches_name_only {
            tokens.insert(0, Token::AnyFolders);
        }
        Ok(Self {
            tokens,
            matches_name_only,
        })
    }

    /// Returns a folder that contains all matches, unless that is the root.
    ///
    /// The folder is ASCII, since one with accents may be stored in another Unicode form than the
    /// glob has.
    fn prefix_folder(&self) -> Option<&[u8]> {
        match self.tokens.first() {
            Some(Token::Literal(text)) if !self.matches_name_only => {
                let ascii_length = text.iter().take_while(|byte| byte.is_ascii()).count();
                name::ancestors(&text[..ascii_length]).last()
            }
            _ => None,
        }
    }

    /// Returns the byte that every match ends in, if there is one.
    fn last_byte(&self) -> Option<u8> {
        match self.tokens.last() {
            Some(Token::Literal(text)) => text.last().copied(),
            _ => None,
        }
    }

    /// Returns the strings that every match contains.
    fn literals(&self) -> impl Iterator<Item = &[u8]> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Literal(text) => Some(text.as_slice()),
            _ => None,
        })
    }
}

/// Returns whether a file name matches a pattern in which only `*` and `?` are special. Case is
/// ignored.
pub fn matches_wildcards(pattern: &[u8], name: &[u8]) -> bool {
    let tokens = tokens::parse_mask(pattern);
    tokens::matches(&tokens, &text::fold_case(name), &mut 0)
}

fn invalid(cause: impl std::fmt::Display) -> Error {
    error!(InvalidInput, "not a valid glob: {cause}")
}

/// A character, or a single byte that is not valid UTF-8, whose `value` is then `None`.
struct Utf8Char {
    value: Option<char>,
    length: usize,
}

fn first_char(text: &[u8]) -> Option<Utf8Char> {
    const MAX_LENGTH: usize = 4;

    let first = *text.first()?;
    if first.is_ascii() {
        return Some(Utf8Char {
            value: Some(first.into()),
            length: 1,
        });
    }
    let chunk = text[..text.len().min(MAX_LENGTH)].utf8_chunks().next()?;
    let value = chunk.valid().chars().next();
    Some(Utf8Char {
        value,
        length: value.map_or(1, char::len_utf8),
    })
}

#[cfg(test)]
mod tests;
