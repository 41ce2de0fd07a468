//! Joins two sorted sequences in one pass.

use std::cmp::Ordering;

/// An item of the left sequence, of the right one, or a pair of equal items.
pub enum EitherOrBoth<A, B> {
    Left(A),
    Right(B),
    Both(A, B),
}

/// Yields each item in order, together with its equal from the other sequence if there is one.
pub fn merge<A, B>(
    left: impl IntoIterator<Item = A>,
    right: impl IntoIterator<Item = B>,
    mut order: impl FnMut(&A, &B) -> Ordering,
) -> impl Iterator<Item = EitherOrBoth<A, B>> {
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
            Ordering::Less => Some(EitherOrBoth::Left(left.next()?)),
            Ordering::Equal => Some(EitherOrBoth::Both(left.next()?, right.next()?)),
            Ordering::Greater => Some(EitherOrBoth::Right(right.next()?)),
        }
    })
}
