//! A random secret in an address.

use std::fmt;

use crate::error::{Result, error};

const TOKEN_BYTES: usize = 16;

pub struct Token(String);

impl Token {
    pub fn random() -> Result<Self> {
        let mut secret = [0; TOKEN_BYTES];
        getrandom::fill(&mut secret).map_err(|cause| error!(Io, "no random numbers: {cause}"))?;
        Ok(Self(hex::encode(secret)))
    }

    /// Compares in constant time, so that a near miss takes no longer than any other.
    pub fn matches(&self, given: &str) -> bool {
        blake3::hash(given.as_bytes()) == blake3::hash(self.0.as_bytes())
    }
}

impl fmt::Display for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}
