//! Allocation of buffers whose size comes from a file.
//!
//! A failure here is an error for that one file. Everything else allocates in the usual way, and
//! the binary ends with a message if that fails.

use std::cell::Cell;
use std::io::Read;

use crate::error::{Error, Result, error};

thread_local! {
    static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

/// Returns the error for a failed allocation. The caller adds the file's name.
pub fn out_of_memory() -> Error {
    error!(Limit, "not enough memory for it")
}

/// Runs one `try_reserve` call of any collection, and turns its failure into an error.
///
/// Every such call goes through this function, because the binary's allocator ends the process on
/// a failure unless [`may_fail`] is true.
#[inline]
pub fn try_reserve_with<E>(reserve: impl FnOnce() -> Result<(), E>) -> Result<()> {
    IS_FALLIBLE.set(true);
    let reserved = reserve();
    IS_FALLIBLE.set(false);
    reserved.map_err(|_| out_of_memory())
}

/// Returns whether this thread's current allocation is one whose failure is handled.
pub fn may_fail() -> bool {
    IS_FALLIBLE.get()
}

/// Reserves capacity for at least `additional` more items.
#[inline]
pub fn try_reserve<T>(items: &mut Vec<T>, additional: usize) -> Result<()> {
    if items.capacity() - items.len() >= additional {
        return Ok(());
    }
    try_reserve_with(|| items.try_reserve(additional))
}

/// Returns an empty vector with capacity for exactly `capacity` items.
#[inline]
pub fn try_with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    try_reserve_with(|| items.try_reserve_exact(capacity))?;
    Ok(items)
}

/// Appends one item.
#[inline]
pub fn try_push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    try_reserve(items, 1)?;
    items.push(item);
    Ok(())
}

/// Appends a copy of `more`.
#[inline]
pub fn try_extend<T: Clone>(items: &mut Vec<T>, more: &[T]) -> Result<()> {
    try_reserve(items, more.len())?;
    items.extend_from_slice(more);
    Ok(())
}

/// Sets the length of a vector. New items have their default value.
pub fn try_resize<T: Clone + Default>(items: &mut Vec<T>, length: usize) -> Result<()> {
    let additional = length.saturating_sub(items.len());
    try_reserve_with(|| items.try_reserve_exact(additional))?;
    items.resize(length, T::default());
    Ok(())
}

/// Returns a vector of `length` default values.
pub fn try_zeroed<T: Clone + Default>(length: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    try_resize(&mut items, length)?;
    Ok(items)
}

/// Copies a slice into a new vector.
#[inline]
pub fn try_to_vec<T: Clone>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = try_with_capacity(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

/// Collects an iterator into a new vector.
pub fn try_collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut collected = try_with_capacity(items.len())?;
    collected.extend(items);
    Ok(collected)
}

/// Appends all of `input` to `bytes`, like [`Read::read_to_end`].
pub fn try_read_to_end(mut input: impl Read, bytes: &mut Vec<u8>) -> Result<()> {
    loop {
        let spare = bytes.capacity() - bytes.len();
        // A terminal ends its input only once, so nothing is read after the end.
        if input.by_ref().take(spare as u64).read_to_end(bytes)? < spare {
            return Ok(());
        }

        // A vector that the input fills exactly does not grow.
        let mut next = Vec::new();
        if input.by_ref().take(1).read_to_end(&mut next)? == 0 {
            return Ok(());
        }
        try_push(bytes, next[0])?;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn more_than_any_machine_has_is_an_error_and_changes_nothing() {
        let mut items = vec![1_u64];

        let error = try_reserve(&mut items, usize::MAX / 32).unwrap_err();

        assert_eq!(error.to_string(), "not enough memory for it");
        let error = try_with_capacity::<u8>(usize::MAX).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        try_push(&mut items, 2).unwrap();
        assert_eq!(items, [1, 2]);
    }

    #[test]
    fn an_input_of_any_length_is_read_whole() {
        for length in 0..=u8::MAX {
            let input = Vec::from_iter(0..length);
            let mut bytes = Vec::with_capacity(16);

            try_read_to_end(&input[..], &mut bytes).unwrap();

            assert_eq!(bytes, input);
        }
    }
}
