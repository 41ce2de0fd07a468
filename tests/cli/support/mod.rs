//! What the tests share.

mod data;
pub mod index;
pub mod picture;
mod ran;
mod scratch;

pub use data::*;
pub use ran::*;
pub use scratch::*;
