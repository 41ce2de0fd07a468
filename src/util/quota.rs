//! Limits the work and the memory that parsing one file may take.

use crate::error::{Result, error};

/// A counter that gives an error once a limit is used up.
///
/// Records can point at the same bytes many times over, so a small file can describe a huge result.
/// A parser therefore charges its quota before it copies or allocates.
#[derive(Debug)]
pub struct Quota {
    remaining: u64,
    message: &'static str,
}

impl Quota {
    /// Creates a quota of `limit` units. `message` is the text of the error for exceeding it.
    pub fn new(limit: impl TryInto<u64>, message: &'static str) -> Self {
        Self {
            remaining: limit.try_into().unwrap_or(u64::MAX),
            message,
        }
    }

    /// Returns how many units are left.
    pub fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Subtracts `amount`, or fails and changes nothing if less than that remains.
    #[inline]
    pub fn consume(&mut self, amount: impl TryInto<u64>) -> Result<()> {
        match amount.try_into() {
            Ok(amount) if amount <= self.remaining => {
                self.remaining -= amount;
                Ok(())
            }
            _ => Err(error!(Limit, "{}", self.message)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn a_quota_can_be_used_to_the_last_unit_and_no_further() {
        let mut quota = Quota::new(10_u64, "too much");
        quota.consume(4_u64).unwrap();

        let error = quota.consume(7_u64).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert_eq!(error.to_string(), "too much");

        quota.consume(6_u64).unwrap();
        assert!(quota.consume(1_u64).is_err());
        assert!(quota.consume(u128::MAX).is_err());
    }
}
