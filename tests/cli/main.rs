//! Black-box tests: each runs the binary, or the public library, in a scratch folder.

mod support;

mod convert;
mod corruption;
mod damage;
mod destination;
mod docs;
mod grep;
mod help;
mod installs;
mod legacy;
mod listing;
mod pack;
mod params;
mod patch_day;
mod process;
mod properties;
mod selection;
mod vpk;
