//! Walks two sorted sequences side by side.

use std::cmp::Ordering;

/// Yields each item in order, together with its equal from the other sequence if there is one.
pub fn merge<A, B>(
    left: impl IntoIterator<Item = A>,
    right: impl IntoIterator<Item = B>,
    mut order: impl FnMut(&A, &B) -> Ordering,
) -> impl Iterator<Item = (Option<A>, Option<B>)> {
    let mut left = left.into_iter().peekable();
    let mut right = right.into_iter().peekable();

    std::iter::from_fn(move || {
        let next = match (left.peek(), right.peek()) {
            (Some(a), Some(b)) => order(a, b),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => return None,
        };
        match next {
            Ordering::Less => Some((left.next(), None)),
            Ordering::Equal => Some((left.next(), right.next())),
            Ordering::Greater => Some((None, right.next())),
        }
    })
}
