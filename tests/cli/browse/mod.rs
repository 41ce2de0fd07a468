//! `depack browse`: its routes and their guards, without a browser.

mod client;
mod listed;

mod content;
mod extract;
mod folder;
mod game;
mod grep;
mod guards;
mod limits;
mod search;
mod source;
mod start;
mod updates;
