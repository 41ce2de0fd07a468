//! What an export lacks, collected while it is put together.

use std::collections::HashSet;
use std::fmt::Display;

use crate::error::{Error, Warning};

/// The failures and warnings of one export. The code that meets a problem decides which it is.
#[derive(Clone, Default)]
pub struct Problems {
    /// Each names something that belongs in the export, but is missing or cannot be read.
    pub failures: Vec<Error>,
    pub warnings: Vec<Warning>,
}

impl Problems {
    /// Keeps only the first of equal messages, since many parts can share one bad file.
    pub fn remove_duplicates(&mut self) {
        remove_duplicates(&mut self.failures);
        remove_duplicates(&mut self.warnings);
    }
}

fn remove_duplicates(messages: &mut Vec<impl Display>) {
    let mut seen = HashSet::new();
    messages.retain(|message| seen.insert(message.to_string()));
}
