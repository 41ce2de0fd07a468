//! The web server behind `depack browse`, which shows a source in the browser.
//!
//! `http` reads and authorizes a request. `server` passes it to a worker thread, where a function
//! in `routes` answers it from the `state`, through the same jobs as the commands. `files` is the
//! list of files that the page shows, and `preview` reads the content of one of them. The page
//! itself is in the folder `page`.

mod chosen;
mod content_hits;
mod extraction;
mod files;
mod http;
mod page;
mod preview;
mod records;
mod routes;
mod server;
#[cfg(test)]
mod server_tests;
mod settings;
mod sources;
mod state;
mod tables;
mod workers;

pub use http::{LaunchLink, Listener};
pub use server::start;
pub use settings::{
    ExportShipJob, ExtractCommand, ExtractJob, FrontEnd, SelectedPath, Settings, SourceLocation,
};
pub use sources::Sources;
