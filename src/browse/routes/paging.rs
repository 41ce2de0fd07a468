//! Long lists are answered a page at a time.

use crate::error::{Result, require};

const USUAL_LIMIT: usize = 200;
const MAX_LIMIT: usize = 1000;

/// Past the end of the list, a page is empty.
pub fn page_of<T>(list: &[T], offset: usize, limit: Option<usize>) -> Result<&[T]> {
    let limit = limit.unwrap_or(USUAL_LIMIT);
    require!(
        limit <= MAX_LIMIT,
        InvalidInput,
        "a page has at most {MAX_LIMIT} items"
    );
    let rest = list.get(offset..).unwrap_or_default();
    Ok(&rest[..limit.min(rest.len())])
}
