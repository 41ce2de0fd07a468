//! Reads prototypes from `content/assets.bin`.
