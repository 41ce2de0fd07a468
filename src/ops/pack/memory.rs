//! How much memory packing may take, whatever the number of threads.

use std::num::NonZeroUsize;

use crate::error::{Error, Result, error};
use crate::parallel::Threads;

/// For read and packed content that waits to be written, beside the largest file.
pub const CONTENT_BUDGET: u64 = 128 << 20;
/// For the encoders that are at work, beside one more.
pub const ENCODER_BUDGET: u64 = 256 << 20;

/// What `size` bytes take from the [`CONTENT_BUDGET`]: they and their packed form are both held.
pub fn to_pack(size: u64) -> u64 {
    2 * size
}

/// No more threads than the [`ENCODER_BUDGET`] keeps busy with encoders of this size.
///
/// Making the others wait is not enough, since an allocator keeps what each thread has freed.
pub fn threads_for(encoder_size: u64, wanted: Option<NonZeroUsize>) -> Threads {
    let affordable = ENCODER_BUDGET.div_ceil(encoder_size.max(1)) as usize;
    let count = Threads::new(wanted).count().min(affordable);
    Threads::new(NonZeroUsize::new(count))
}

/// An empty vector that takes `count` items without growing.
pub fn room_for<T>(count: usize) -> Result<Vec<T>> {
    let mut room = Vec::new();
    room.try_reserve_exact(count).map_err(|_| exhausted())?;
    Ok(room)
}

pub fn exhausted() -> Error {
    error!(Limit, "not enough memory to pack it")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_large_encoders_cost_threads() {
        let count = |encoder_size| threads_for(encoder_size, NonZeroUsize::new(64)).count();

        assert_eq!(count(0), 64);
        assert_eq!(count(2 << 20), 64);
        assert_eq!(count(32 << 20), 8);
        assert_eq!(count(1 << 30), 1);
    }
}
