//! Records the kinds of data in a file that JSON cannot represent.

/// One way in which the JSON differs from the file. It displays as its warning.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
pub enum Loss {
    #[error(
        "only its base table is written; `params --raw` also writes its other regions or parts"
    )]
    OtherTables,
    #[error("it has strings that are not UTF-8, which are read as Latin-1")]
    GuessedEncoding,
    #[error("it has text with lone surrogates, which become U+FFFD")]
    LoneSurrogate,
    #[error("it has sets whose members are the same as text, which are shown once")]
    RepeatedMember,
    #[error("it has keys of different types that look the same, which get a number such as #2")]
    NumberedKey,
    #[error("it has NaN or infinite numbers, which are null in JSON")]
    NotFinite,
    #[error("it has containers that lie inside themselves, which are null there")]
    Cycle,
}
