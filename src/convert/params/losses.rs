//! What the JSON cannot show as the file has it.

use std::collections::BTreeSet;

use crate::error::{Error, ErrorKind};

/// Each displays as its warning.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Loss {
    #[error("its pickle has data besides its root, which is left out")]
    Leftovers,
    #[error("only its base table is written; its other regions or parts are left out")]
    OtherTables,
    #[error("it has strings that are not UTF-8, which are read as Latin-1")]
    GuessedEncoding,
    #[error("it has text with lone surrogates, which become U+FFFD")]
    LoneSurrogate,
    #[error("it refers to objects outside it, which are shown as their ids")]
    PersistentId,
    #[error("it has keys that are the same as text, of which only the last is kept")]
    RepeatedKey,
    #[error("it has sets whose members are the same as text, which are shown once")]
    RepeatedMember,
    #[error("it has keys of different types that look the same, which get a number such as #2")]
    NumberedKey,
    #[error("it has NaN or infinite numbers, which are null in JSON")]
    NotFinite,
    #[error("it has containers that lie inside themselves, which are null there")]
    Cycle,
}

/// Each kind is mentioned once, however often it occurs.
#[derive(Default)]
pub struct Losses(BTreeSet<Loss>);

impl Losses {
    #[cold]
    pub fn note(&mut self, loss: Loss) {
        self.0.insert(loss);
    }

    pub fn warnings(&self) -> Vec<Error> {
        let to_warning = |loss| ErrorKind::Unsupported.error(loss);
        self.0.iter().map(to_warning).collect()
    }
}
