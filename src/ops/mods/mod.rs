//! Creates ship mods, and builds their textures from painted pictures.

pub mod new;
