//! A small HTTP/1.1 server for one person's browser, with a thread for each connection.
//!
//! It listens on 127.0.0.1 only, asks every request for a secret token, and limits the time and
//! memory that a client can take. It knows nothing about archives: a [`Handler`] makes the responses.

mod auth;
mod connections;
mod error;
mod request;
mod response;

use std::io::{self, BufReader};
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

pub use auth::LaunchLink;
pub use connections::Connection;
pub use error::HttpError;
pub use request::Request;
pub use response::Response;
pub use ureq_proto::http::{Method, StatusCode};

use auth::Authorizer;
use connections::{AfterResponse, ConnectionGuard, Connections};
use request::Incoming;

/// How long to wait after `accept` fails, so that a lack of file handles is no busy loop.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

/// A response, or the error that is sent in its place.
pub type HttpResult = Result<Response, HttpError>;

/// Makes the responses to the requests that a [`Listener`] has authorized.
pub trait Handler: Sync {
    /// Returns the response to `request`. Runs on the thread of `connection`, and may block.
    fn handle(&self, request: Request, connection: &Arc<Connection>) -> Response;
}

/// A listening socket on the loopback address, which other computers cannot reach.
pub struct Listener {
    socket: TcpListener,
    authorizer: Authorizer,
}

impl Listener {
    /// Listens on `port`, or on a free port if it is 0, and makes new secret tokens.
    pub fn bind(port: u16) -> io::Result<Self> {
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let authorizer = Authorizer::new(socket.local_addr()?.port())?;
        Ok(Self { socket, authorizer })
    }

    /// Returns the page's URL, which contains the token.
    ///
    /// Whoever knows it can use the server, so it must not be put on a command line.
    pub fn address(&self) -> String {
        self.authorizer.address()
    }

    /// Returns the single-use link that is safe to put on a browser's command line.
    pub fn launch_link(&self) -> Arc<LaunchLink> {
        Arc::clone(&self.authorizer.launch_link)
    }

    /// Accepts connections forever.
    ///
    /// When the responses that wait to be sent exceed `max_unsent` bytes, stalled clients are
    /// disconnected.
    pub fn serve(&self, handler: &impl Handler, max_unsent: usize) {
        let connections = Connections::new(max_unsent);
        thread::scope(|scope| {
            for stream in self.socket.incoming() {
                let Ok(stream) = stream else {
                    thread::sleep(PAUSE_AFTER_FAILURE);
                    continue;
                };
                let guard = connections.add(stream);
                let serve = || self.serve_connection(guard, handler);
                // If no thread can start, this one connection is closed.
                _ = thread::Builder::new().spawn_scoped(scope, serve);
            }
        });
    }

    /// Answers the requests of one connection until either side closes it.
    fn serve_connection(&self, guard: ConnectionGuard<'_>, handler: &impl Handler) {
        let connection = guard.connection();
        let mut input = BufReader::new(&**connection);
        loop {
            match request::read(connection, &mut input, &self.authorizer) {
                Incoming::Closed => return,
                Incoming::Answered(response) => return response.send_and_close(connection),
                Incoming::Request { request, after } => {
                    let response = handler.handle(request, connection);
                    if response.send(after, &guard) == AfterResponse::Close {
                        return;
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_listens_on_the_loopback_address_only() {
        let listener = Listener::bind(0).unwrap();

        assert_eq!(
            listener.socket.local_addr().unwrap().ip(),
            Ipv4Addr::LOCALHOST
        );
    }
}
