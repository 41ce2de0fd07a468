//! What each fuzz target does with its input. Any result is fine but a panic, a hang or bad output.

pub mod archives;
pub mod converters;
pub mod encrypted;
mod scratch;
