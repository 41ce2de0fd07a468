//! One module for each command. Each turns its flags into a job of `ops`, and prints the result.

pub mod browse;
pub mod cat;
pub mod convert;
pub mod diff;
pub mod edit;
pub mod export_ship;
pub mod extract;
pub mod grep;
pub mod help;
pub mod info;
pub mod installs;
pub mod ls;
pub mod mods;
pub mod notes;
pub mod pack;
pub mod params;
pub mod ships;
pub mod snapshot;
pub mod verify;
