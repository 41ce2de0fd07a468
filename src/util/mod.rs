//! Helpers that know nothing of archives: text, path rules, merging, threads and memory.

pub mod alloc;
pub mod budgets;
pub mod charset;
pub mod count;
pub mod merge;
pub mod name;
pub mod panics;
pub mod parallel;
pub mod quota;
pub mod text;
pub mod texture_set;
