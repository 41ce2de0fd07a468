//! Bounds on the work that a file may cause.

use crate::error::{Result, error};

/// A countdown to a limit.
///
/// Records can point at the same bytes many times over, so a small file can describe a vast
/// result. A parser spends from its allowance before it copies or allocates.
#[derive(Debug)]
pub struct Allowance {
    left: u64,
    complaint: &'static str,
}

impl Allowance {
    /// `complaint` is the error's message once more than `limit` has been asked for.
    pub fn new(limit: impl TryInto<u64>, complaint: &'static str) -> Self {
        Self {
            left: limit.try_into().unwrap_or(u64::MAX),
            complaint,
        }
    }

    /// Takes `amount` from what is left, or fails and takes nothing.
    #[inline]
    pub fn spend(&mut self, amount: impl TryInto<u64>) -> Result<()> {
        match amount.try_into() {
            Ok(amount) if amount <= self.left => {
                self.left -= amount;
                Ok(())
            }
            _ => Err(error!(Limit, "{}", self.complaint)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::ErrorKind;

    #[test]
    fn an_allowance_can_be_spent_to_the_last_unit_and_no_further() {
        let mut allowance = Allowance::new(10_u64, "too much");
        allowance.spend(4_u64).unwrap();

        let refusal = allowance.spend(7_u64).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Limit);
        assert_eq!(refusal.to_string(), "too much");

        allowance.spend(6_u64).unwrap();
        assert!(allowance.spend(1_u64).is_err());
        assert!(allowance.spend(u128::MAX).is_err());
    }
}
