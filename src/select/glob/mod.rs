//! Globs: their syntax, and matching many of them against many paths.
//!
//! A set of regular expressions would cost its size for every path, and cannot ignore case as
//! [`text::fold`] does. So each glob is a short list of tokens, and [`shortlist`] picks the few that are
//! worth trying on a path.

mod braces;
mod class;
mod set;
mod shortlist;
mod tokens;

pub use set::GlobSet;
use tokens::Token;

use crate::error::{Error, Result, error};
use crate::util::{name, text};

/// Where in the tree a glob starts to match.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Root,
    AnyFolder,
}

/// A glob without braces, for [folded](text::fold) paths.
#[derive(PartialEq, Eq, Hash)]
struct Glob {
    tokens: Vec<Token>,
    /// Whether the tokens are for a file's name, and not its whole path.
    is_for_name: bool,
}

impl Glob {
    fn new(text: &[u8], start: Start) -> Result<Self> {
        let mut tokens = tokens::parse(text)?;
        let is_for_name = start == Start::AnyFolder && !tokens.iter().any(Token::crosses_folders);
        if start == Start::AnyFolder && !is_for_name {
            tokens.insert(0, Token::Folders);
        }
        Ok(Self {
            tokens,
            is_for_name,
        })
    }

    /// Returns a folder that holds all that this can match, unless that is the root.
    ///
    /// It is ASCII, since a folder with accents may be stored in another form than the glob has.
    fn fixed_folder(&self) -> Option<&[u8]> {
        match self.tokens.first() {
            Some(Token::Text(text)) if !self.is_for_name => {
                let ascii_length = text.iter().take_while(|byte| byte.is_ascii()).count();
                name::ancestors(&text[..ascii_length]).last()
            }
            _ => None,
        }
    }

    /// The byte that every match ends in, if there is one.
    fn last_byte(&self) -> Option<u8> {
        match self.tokens.last() {
            Some(Token::Text(text)) => text.last().copied(),
            _ => None,
        }
    }

    /// The pieces of text that every match contains.
    fn texts(&self) -> impl Iterator<Item = &[u8]> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Text(text) => Some(text.as_slice()),
            _ => None,
        })
    }
}

/// Whether a name on disk fits a pattern in which only `*` and `?` are special. Case is ignored.
pub fn fits_wildcards(pattern: &[u8], name: &[u8]) -> bool {
    let tokens = tokens::parse_mask(pattern);
    tokens::matches(&tokens, &text::fold(name), &mut 0)
}

fn invalid(cause: impl std::fmt::Display) -> Error {
    error!(InvalidInput, "not a valid glob: {cause}")
}

/// A character, or a byte that is not part of one.
struct Letter {
    value: Option<char>,
    length: usize,
}

fn first_letter(text: &[u8]) -> Option<Letter> {
    const LONGEST: usize = 4;

    let first = *text.first()?;
    if first.is_ascii() {
        return Some(Letter {
            value: Some(first.into()),
            length: 1,
        });
    }
    let chunk = text[..text.len().min(LONGEST)].utf8_chunks().next()?;
    let value = chunk.valid().chars().next();
    Some(Letter {
        value,
        length: value.map_or(1, char::len_utf8),
    })
}

#[cfg(test)]
mod tests;
