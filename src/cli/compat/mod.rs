//! The command lines of two other unpackers, so that their scripts run unchanged.

pub mod argp;
mod debug;
pub mod wows_depack;
pub mod wowsunpack;
