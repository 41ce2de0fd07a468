//! Expands braces such as `{a,b}`, as a shell does before it looks at any file.

use super::class::Class;
use super::invalid;
use crate::error::Result;
use crate::util::quota::Quota;

/// The bytes that each glob counts for beside its text, so that many short ones reach the limit
/// too.
const OVERHEAD: usize = 48;

/// Returns every glob without braces that `glob` stands for.
pub fn expand(glob: &[u8], quota: &mut Quota) -> Result<Vec<Vec<u8>>> {
    quota.consume(glob.len() + OVERHEAD)?;
    let mut pending = vec![glob.to_vec()];
    let mut expanded = Vec::new();

    while let Some(text) = pending.pop() {
        let Some(group) = first_group(&text)? else {
            expanded.push(text);
            continue;
        };
        if let [only] = group.choices[..]
            && is_sequence(only)
        {
            return Err(invalid(
                "braces take a list such as {1,2,3}, not a sequence",
            ));
        }
        for choice in group.choices {
            let chosen = [group.before, choice, group.after].concat();
            quota.consume(chosen.len() + OVERHEAD)?;
            pending.push(chosen);
        }
    }
    Ok(expanded)
}

/// A glob, split around one pair of braces.
struct Group<'a> {
    before: &'a [u8],
    choices: Vec<&'a [u8]>,
    after: &'a [u8],
}

fn first_group(text: &[u8]) -> Result<Option<Group<'_>>> {
    let mut before: &[u8] = &[];
    let mut choices = Vec::new();
    let mut choice_start = 0;
    let mut depth = 0_usize;

    let mut rest = text;
    while let [byte, after @ ..] = rest {
        let position = text.len() - rest.len();
        rest = after;
        match (byte, depth) {
            (b'[', _) => _ = Class::parse(&mut rest)?,
            (b'{', 0) => {
                before = &text[..position];
                choice_start = position + 1;
                depth = 1;
            }
            (b'{', _) => depth += 1,
            (b',', 1) => {
                choices.push(&text[choice_start..position]);
                choice_start = position + 1;
            }
            (b'}', 0) => return Err(invalid("a `}` has no `{`; `[}]` matches the sign itself")),
            (b'}', 1) => {
                choices.push(&text[choice_start..position]);
                return Ok(Some(Group {
                    before,
                    choices,
                    after,
                }));
            }
            (b'}', _) => depth -= 1,
            _ => {}
        }
    }

    if depth > 0 {
        return Err(invalid("a `{` has no `}`; `[{]` matches the sign itself"));
    }
    Ok(None)
}

/// Returns whether this is bash's `{1..9}`, which would otherwise silently match nothing.
fn is_sequence(choice: &[u8]) -> bool {
    memchr::memmem::find(choice, b"..").is_some()
}
