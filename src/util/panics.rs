//! Keeps a panic in another crate's decoder from costing more than the file in hand.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// None if `work` panics. The caller must then drop whatever it was changing.
pub fn contain<T>(work: impl FnOnce() -> T) -> Option<T> {
    let before = CONTAINED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(before);
    outcome.ok()
}

/// Whether a panic on this thread now would be caught by [`contain`].
pub fn are_contained() -> bool {
    CONTAINED.get()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_contained_only_during_the_work() {
        assert_eq!(contain(are_contained), Some(true));
        assert_eq!(contain(|| panic!("bad data")), None::<()>);
        assert!(!are_contained());
    }
}
