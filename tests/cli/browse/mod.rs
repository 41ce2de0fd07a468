//! `depack browse`: its routes and their guards, without a browser.
#![allow(dead_code)]

mod client;
mod listed;

mod extract;
mod folder;
mod grep;
mod search;
mod source;
