//! Growth that ends in an error, and not an abort, when memory runs out.
//!
//! `try_reserve` alone is not enough for data of many small parts: once a small allocation has
//! failed, there is no room for the error either. So growth stops while some room is still left.

use std::cell::Cell;
use std::hint::black_box;
use std::io::Read;

use crate::error::{Error, Result, error};

/// What must stay free for errors, buffers and short-lived values.
const HEADROOM: usize = 4 << 20;
/// How much may be taken between two looks at what is left.
const CHECK_EVERY: usize = 1 << 20;
/// About what an allocator adds to each block.
const BLOCK_OVERHEAD: usize = 32;

thread_local! {
    static TAKEN_SINCE_CHECK: Cell<usize> = const { Cell::new(0) };
    static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

/// Runs one call of `try_reserve`, and lets its allocation fail. Every such call goes through this.
///
/// An allocator cannot tell whether its caller copes with a failure. That of the binary ends the
/// process unless [`may_fail`] says so.
#[inline]
pub fn fallibly<E>(reserve: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
    IS_FALLIBLE.set(true);
    let reserved = reserve();
    IS_FALLIBLE.set(false);
    reserved
}

/// Whether this thread is inside [`fallibly`].
pub fn may_fail() -> bool {
    IS_FALLIBLE.get()
}

pub fn exhausted() -> Error {
    error!(Limit, "not enough memory for it")
}

/// Fails unless `size` more bytes can be had. Call it before what allocates that many.
#[inline]
pub fn make_room(size: usize) -> Result<()> {
    let taken = size.saturating_add(TAKEN_SINCE_CHECK.get() + BLOCK_OVERHEAD);
    if taken < CHECK_EVERY {
        TAKEN_SINCE_CHECK.set(taken);
        return Ok(());
    }
    check_room(size)
}

/// The trial block is never touched, so its size costs no time.
#[cold]
fn check_room(size: usize) -> Result<()> {
    let mut trial = Vec::<u8>::new();
    fallibly(|| trial.try_reserve_exact(size.saturating_add(HEADROOM))).map_err(|_| exhausted())?;
    // An allocation that nothing uses would be optimised away.
    black_box(&mut trial);
    TAKEN_SINCE_CHECK.set(0);
    Ok(())
}

/// Makes room for one more entry in a hash table, which doubles when it is full.
#[inline]
pub fn make_room_in_table<Entry>(length: usize, capacity: usize) -> Result<()> {
    /// The new table has twice the entries, spare slots, and hashes or tags for them.
    const GROWTH: usize = 4;

    if length < capacity {
        return Ok(());
    }
    make_room(capacity.saturating_mul(GROWTH * size_of::<Entry>()))
}

#[inline]
pub fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    make_room(capacity.saturating_mul(size_of::<T>()))?;
    let mut items = Vec::new();
    fallibly(|| items.try_reserve_exact(capacity)).map_err(|_| exhausted())?;
    Ok(items)
}

#[inline]
pub fn copy_of<T: Copy>(items: &[T]) -> Result<Vec<T>> {
    let mut copy = with_capacity(items.len())?;
    copy.extend_from_slice(items);
    Ok(copy)
}

pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut collected = with_capacity(items.len())?;
    collected.extend(items);
    Ok(collected)
}

/// Appends all of `input`, like [`Read::read_to_end`], whose own growth is not [fallible](fallibly).
pub fn read_to_end(mut input: impl Read, bytes: &mut Vec<u8>) -> Result<()> {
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
        bytes.try_push(next[0])?;
    }
}

/// The ways for a vector to grow.
pub trait Grow<T> {
    fn make_room_for(&mut self, more: usize) -> Result<()>;

    fn try_push(&mut self, item: T) -> Result<()>;
}

impl<T> Grow<T> for Vec<T> {
    #[inline]
    fn make_room_for(&mut self, more: usize) -> Result<()> {
        if self.capacity() - self.len() < more {
            return enlarge(self, more);
        }
        Ok(())
    }

    #[inline]
    fn try_push(&mut self, item: T) -> Result<()> {
        self.make_room_for(1)?;
        self.push(item);
        Ok(())
    }
}

#[cold]
fn enlarge<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    // A vector at least doubles.
    let added = more.max(items.capacity());
    make_room(added.saturating_mul(size_of::<T>()))?;
    fallibly(|| items.try_reserve(more)).map_err(|_| exhausted())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn more_than_any_machine_has_is_an_error_and_changes_nothing() {
        let mut items = vec![1_u64];

        let error = items.make_room_for(usize::MAX / 32).unwrap_err();

        assert_eq!(error.to_string(), "not enough memory for it");
        assert!(make_room(usize::MAX).is_err());
        items.try_push(2).unwrap();
        assert_eq!(items, [1, 2]);
    }

    #[test]
    fn an_input_of_any_length_is_read_whole() {
        for length in 0..=u8::MAX {
            let input = Vec::from_iter(0..length);
            let mut bytes = Vec::with_capacity(16);

            read_to_end(&input[..], &mut bytes).unwrap();

            assert_eq!(bytes, input);
        }
    }
}
