//! Models with their materials, and ships put together from them.

pub mod files;
pub mod paint;
