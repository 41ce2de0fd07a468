//! Splits a glob into tokens, and matches them against one path.

use super::class::Class;
use super::first_char;
use crate::error::Result;
use crate::util::text;

/// One element of a glob.
#[derive(PartialEq, Eq, Hash)]
pub enum Token {
    /// Plain text, case-folded and never empty.
    Literal(Vec<u8>),
    /// `?`
    AnyChar,
    /// `?` in a mask.
    AnyCharOrSlash,
    /// `[...]`
    Class(Class),
    /// `*`
    Star,
    /// `**/` as a whole name: any number of folders, or none.
    AnyFolders,
    /// Any other `**`, and `*` in a mask.
    DoubleStar,
}

impl Token {
    /// Returns whether the token can match a `/`.
    pub fn crosses_folders(&self) -> bool {
        match self {
            Self::Literal(text) => text.contains(&b'/'),
            Self::AnyFolders | Self::DoubleStar | Self::AnyCharOrSlash => true,
            Self::AnyChar | Self::Class(_) | Self::Star => false,
        }
    }
}

/// Parses a glob whose braces have been expanded.
pub fn parse(glob: &[u8]) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = glob;
    while let [first, after @ ..] = rest {
        let starts_name = matches!(glob[..glob.len() - rest.len()], [] | [.., b'/']);
        tokens.push(match first {
            b'*' => take_stars(&mut rest, starts_name),
            b'?' => {
                rest = after;
                Token::AnyChar
            }
            b'[' => {
                rest = after;
                Token::Class(Class::parse(&mut rest)?)
            }
            _ => take_literal(&mut rest, b"*?["),
        });
    }
    Ok(tokens)
}

/// Parses a mask, in which only `*` and `?` are special and both match `/` too.
pub fn parse_mask(mut rest: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let [first, after @ ..] = rest {
        tokens.push(match first {
            b'*' => {
                take_stars(&mut rest, false);
                Token::DoubleStar
            }
            b'?' => {
                rest = after;
                Token::AnyCharOrSlash
            }
            _ => take_literal(&mut rest, b"*?"),
        });
    }
    tokens
}

fn take_stars(rest: &mut &[u8], starts_name: bool) -> Token {
    let stars = rest.iter().take_while(|&&byte| byte == b'*').count();
    *rest = &rest[stars..];
    if stars == 1 {
        return Token::Star;
    }
    if starts_name && let Some(after) = rest.strip_prefix(b"/") {
        *rest = after;
        return Token::AnyFolders;
    }
    Token::DoubleStar
}

fn take_literal(rest: &mut &[u8], special: &[u8]) -> Token {
    let length = rest
        .iter()
        .take_while(|byte| !special.contains(byte))
        .count();
    let (text, after) = rest.split_at(length);
    *rest = after;
    Token::Literal(text::fold_case(text))
}

/// The indexes that a match has reached in the tokens and in the path.
#[derive(Clone, Copy)]
struct Cursor {
    token: usize,
    byte: usize,
}

/// Returns whether the tokens match a whole case-folded path. Adds the work done to `steps`.
pub fn matches(tokens: &[Token], path: &[u8], steps: &mut u64) -> bool {
    // A literal ending rules out most paths, and decides the usual `*.xml` alone.
    if let [before @ .., Token::Literal(end)] = tokens {
        let Some(start) = path.strip_suffix(end.as_slice()) else {
            return false;
        };
        if let [Token::Star] = before {
            return !start.contains(&b'/');
        }
        return match_with_backtracking(before, start, steps);
    }

    match_with_backtracking(tokens, path, steps)
}

fn match_with_backtracking(tokens: &[Token], path: &[u8], steps: &mut u64) -> bool {
    // A later star can match whatever an earlier one of its kind could, so backtracking needs only
    // the last `*` and the last `**`. Each cursor is the current end of that star's match.
    let mut star = None;
    let mut double_star = None;
    let mut cursor = Cursor { token: 0, byte: 0 };
    loop {
        *steps += 1;
        let rest = &path[cursor.byte..];
        let taken = match tokens.get(cursor.token) {
            None if rest.is_empty() => return true,
            None => None,
            Some(Token::Literal(text)) => rest.starts_with(text).then_some(text.len()),
            Some(Token::AnyChar) => char_in_name(rest, None),
            Some(Token::AnyCharOrSlash) => first_char(rest).map(|character| character.length),
            Some(Token::Class(class)) => char_in_name(rest, Some(class)),
            Some(Token::Star) => {
                star = Some(cursor);
                Some(0)
            }
            Some(Token::DoubleStar) if cursor.token + 1 == tokens.len() => return true,
            Some(Token::AnyFolders | Token::DoubleStar) => {
                star = None;
                double_star = Some(cursor);
                Some(0)
            }
        };

        if let Some(length) = taken {
            cursor.byte += length;
        } else if let Some(longer) = extend_star(&mut star, tokens, path) {
            cursor = longer;
        } else if let Some(longer) = extend_star(&mut double_star, tokens, path) {
            cursor = longer;
        } else {
            return false;
        }
        cursor.token += 1;
    }
}

/// Makes a star match a little more of the path, and returns its new end. Clears a star that
/// cannot.
fn extend_star(star: &mut Option<Cursor>, tokens: &[Token], path: &[u8]) -> Option<Cursor> {
    let mut cursor = star.take()?;
    let rest = &path[cursor.byte..];
    cursor.byte += match tokens[cursor.token] {
        Token::AnyFolders => memchr::memchr(b'/', rest)? + 1,
        Token::DoubleStar => first_char(rest)?.length,
        _ => char_in_name(rest, None)?,
    };
    *star = Some(cursor);
    *star
}

/// Returns the length of the first character, if it is not a slash and is in the class.
fn char_in_name(rest: &[u8], class: Option<&Class>) -> Option<usize> {
    let character = first_char(rest)?;
    let fits =
        character.value != Some('/') && class.is_none_or(|class| class.matches(character.value));
    fits.then_some(character.length)
}
