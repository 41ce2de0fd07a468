//! Seeded inputs with the shape of the game's files. None of this uses depack's own code.

pub mod assets;
pub mod content;
pub mod fleet;
mod index;
pub mod install;
pub mod painted_mod;
pub mod params;
pub mod pickle;
mod random;
pub mod texture;
