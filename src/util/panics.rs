//! Catches panics in the decoders of other crates, so that a bad file does not end the whole job.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and returns `None` if it panics. The caller must then drop what it was changing.
pub fn catch<T>(work: impl FnOnce() -> T) -> Option<T> {
    let before = IS_CATCHING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(before);
    outcome.ok()
}

/// Returns whether this thread is inside [`catch`]. The panic hook then prints nothing.
pub fn is_catching() -> bool {
    IS_CATCHING.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_contained_only_during_the_work() {
        assert_eq!(catch(is_catching), Some(true));
        assert_eq!(catch(|| panic!("bad data")), None::<()>);
        assert!(!is_catching());
    }
}
