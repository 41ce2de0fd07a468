//! The parts of one glob, and matching them against one path.

use super::class::Class;
use super::first_letter;
use crate::error::Result;
use crate::util::text;

#[derive(PartialEq, Eq, Hash)]
pub enum Token {
    /// Folded, and never empty.
    Text(Vec<u8>),
    /// `?`
    AnyLetter,
    /// `?` in a mask.
    AnyCharOrSlash,
    /// `[...]`
    OneOf(Class),
    /// `*`
    WithinName,
    /// `**/` as a whole name: any number of folders, or none.
    Folders,
    /// Any other `**`, and `*` in a mask.
    Anything,
}

impl Token {
    pub fn crosses_folders(&self) -> bool {
        match self {
            Self::Text(text) => text.contains(&b'/'),
            Self::Folders | Self::Anything | Self::AnyCharOrSlash => true,
            Self::AnyLetter | Self::OneOf(_) | Self::WithinName => false,
        }
    }
}

pub fn parse(glob: &[u8]) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = glob;
    while let [first, after @ ..] = rest {
        let starts_name = matches!(glob[..glob.len() - rest.len()], [] | [.., b'/']);
        tokens.push(match first {
            b'*' => take_stars(&mut rest, starts_name),
            b'?' => {
                rest = after;
                Token::AnyLetter
            }
            b'[' => {
                rest = after;
                Token::OneOf(Class::parse(&mut rest)?)
            }
            _ => take_text(&mut rest, b"*?["),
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
                Token::Anything
            }
            b'?' => {
                rest = after;
                Token::AnyCharOrSlash
            }
            _ => take_text(&mut rest, b"*?"),
        });
    }
    tokens
}

fn take_stars(rest: &mut &[u8], starts_name: bool) -> Token {
    let stars = rest.iter().take_while(|&&byte| byte == b'*').count();
    *rest = &rest[stars..];
    if stars == 1 {
        return Token::WithinName;
    }
    if starts_name && let Some(after) = rest.strip_prefix(b"/") {
        *rest = after;
        return Token::Folders;
    }
    Token::Anything
}

fn take_text(rest: &mut &[u8], special: &[u8]) -> Token {
    let length = rest
        .iter()
        .take_while(|byte| !special.contains(byte))
        .count();
    let (text, after) = rest.split_at(length);
    *rest = after;
    Token::Text(text::fold(text))
}

/// How far a match has come in the tokens and in the path.
#[derive(Clone, Copy)]
struct Place {
    token: usize,
    byte: usize,
}

/// Whether the tokens match all of a folded path. Adds the work that it took to `steps`.
pub fn matches(tokens: &[Token], path: &[u8], steps: &mut u64) -> bool {
    // The end settles most paths, and for the usual `*.xml` all of them.
    if let [before @ .., Token::Text(end)] = tokens {
        let Some(start) = path.strip_suffix(end.as_slice()) else {
            return false;
        };
        if let [Token::WithinName] = before {
            return !start.contains(&b'/');
        }
        return match_with_backtracking(before, start, steps);
    }

    match_with_backtracking(tokens, path, steps)
}

fn match_with_backtracking(tokens: &[Token], path: &[u8], steps: &mut u64) -> bool {
    // A later star can take whatever an earlier one of its kind could, so only the last `*` and
    // the last `**` are ever asked to take more. Each place is where such a star ends so far.
    let mut star = None;
    let mut two_stars = None;
    let mut place = Place { token: 0, byte: 0 };
    loop {
        *steps += 1;
        let rest = &path[place.byte..];
        let taken = match tokens.get(place.token) {
            None if rest.is_empty() => return true,
            None => None,
            Some(Token::Text(text)) => rest.starts_with(text).then_some(text.len()),
            Some(Token::AnyLetter) => letter_in_name(rest, None),
            Some(Token::AnyCharOrSlash) => first_letter(rest).map(|letter| letter.length),
            Some(Token::OneOf(class)) => letter_in_name(rest, Some(class)),
            Some(Token::WithinName) => {
                star = Some(place);
                Some(0)
            }
            Some(Token::Anything) if place.token + 1 == tokens.len() => return true,
            Some(Token::Folders | Token::Anything) => {
                star = None;
                two_stars = Some(place);
                Some(0)
            }
        };

        if let Some(length) = taken {
            place.byte += length;
        } else if let Some(longer) = lengthen(&mut star, tokens, path) {
            place = longer;
        } else if let Some(longer) = lengthen(&mut two_stars, tokens, path) {
            place = longer;
        } else {
            return false;
        }
        place.token += 1;
    }
}

/// Has a star take a little more of the path. One that cannot is forgotten.
fn lengthen(star: &mut Option<Place>, tokens: &[Token], path: &[u8]) -> Option<Place> {
    let mut place = star.take()?;
    let rest = &path[place.byte..];
    place.byte += match tokens[place.token] {
        Token::Folders => memchr::memchr(b'/', rest)? + 1,
        Token::Anything => first_letter(rest)?.length,
        _ => letter_in_name(rest, None)?,
    };
    *star = Some(place);
    *star
}

/// The length of the first character, if it is no slash and is in the class.
fn letter_in_name(rest: &[u8], class: Option<&Class>) -> Option<usize> {
    let letter = first_letter(rest)?;
    let fits = letter.value != Some('/') && class.is_none_or(|class| class.matches(letter.value));
    fits.then_some(letter.length)
}
