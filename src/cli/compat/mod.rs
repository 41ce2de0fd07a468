//! Accepts the command lines of two other unpackers, so that their scripts run unchanged.
//!
//! Each has a parser of its own, because `-p`, `-I`, `-o`, `-s` and `--extract` mean different
//! things to the two, and because their parsers' settings must not apply to depack's commands.

pub mod wows_depack;
pub mod wowsunpack;
