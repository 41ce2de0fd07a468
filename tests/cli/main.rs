//! Black-box tests: each runs the binary, or the public library, in a scratch folder.

mod support;

mod browse;
mod convert;
mod corruption;
mod damage;
mod destination;
mod diff;
mod docs;
mod edit;
mod export;
mod extract;
mod folders;
mod grep;
mod guarantees;
mod help;
mod hostile;
mod installs;
mod layouts;
mod legacy;
mod library;
mod limits;
mod listing;
mod mod_build;
mod models;
mod notes;
mod oodle;
mod pack;
mod params;
mod pickle;
mod process;
mod properties;
mod records;
mod releases;
mod selection;
mod ships;
mod snapshot;
mod stopping;
#[cfg(unix)]
mod terminal;
mod textures;
mod vpk;
mod zip;
