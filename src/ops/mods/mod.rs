//! Creates ship mods, and builds their textures from painted pictures.

pub mod build;
pub mod new;
