//! A page in the browser that shows a source, through the same jobs as the commands.
//!
//! `http` reads a request and checks who sent it, `server` hands it to a worker, and a function in
//! `routes` answers it from the `site`.

mod changes;
mod command_line;
mod content;
mod extraction;
mod files;
mod http;
mod item;
mod key;
mod latest;
mod page;
mod routes;
mod selection;
mod server;
#[cfg(test)]
mod server_tests;
mod shell;
mod site;
mod sources;
mod watch;
mod workers;

pub use http::{Launch, Listener};
pub use server::start;
pub use site::Settings;
pub use sources::{Origin, Sources};
