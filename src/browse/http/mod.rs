//! HTTP for one person's browser: a thread for each connection, and limits on all that a client does.

mod clients;
mod guard;
mod launch;
mod receive;
mod refusal;
mod request;
mod response;
mod send;
mod token;

use std::io::BufReader;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

pub use clients::Client;
pub use launch::Launch;
pub use refusal::Refusal;
pub use request::Request;
pub use response::{Reply, Response};
pub use ureq_proto::http::{Method, StatusCode};

use crate::browse::site::Site;
use crate::error::{Error, Result};
use clients::{Clients, Seat};
use guard::Guard;
use receive::Received;
use send::Next;

/// Keeps a lack of file handles from becoming a busy loop.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_millis(50);

/// What a listener serves.
pub trait Service: Send + Sync + 'static {
    /// Calls `deliver` with the answer, and with the site that it came from.
    fn answer(
        &self,
        request: Request,
        client: &Arc<Client>,
        deliver: &mut dyn FnMut(Response, &Site<'_>),
    );
}

/// A port on this computer, which no other can reach.
pub struct Listener {
    socket: TcpListener,
    guard: Guard,
}

impl Listener {
    /// Takes any free port if none is given.
    pub fn bind(port: Option<u16>) -> Result<Self> {
        let port = port.unwrap_or(0);
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|cause| {
            Error::from(cause)
                .context(format_args!("cannot listen on port {port}"))
                .with_hint("name another with --port, or leave that out to get a free one")
        })?;
        let guard = Guard::new(socket.local_addr()?.port())?;
        Ok(Self { socket, guard })
    }

    /// Returns the page's address. Whoever knows it can read the source, so it must go on no
    /// command line.
    pub fn address(&self) -> String {
        self.guard.address()
    }

    /// Returns what issues the address for a browser's command line.
    pub fn launch(&self) -> Arc<Launch> {
        Arc::clone(&self.guard.launch)
    }

    pub fn serve(&self, service: &impl Service) {
        let clients = Clients::default();
        thread::scope(|scope| {
            for stream in self.socket.incoming() {
                let Ok(stream) = stream else {
                    thread::sleep(PAUSE_AFTER_FAILURE);
                    continue;
                };
                let seat = clients.admit(stream);
                // If no thread can start, this one connection is closed.
                _ = thread::Builder::new().spawn_scoped(scope, || self.converse(seat, service));
            }
        });
    }

    fn converse(&self, seat: Seat<'_>, service: &impl Service) {
        let client = seat.client();
        let mut input = BufReader::new(&**client);
        loop {
            match receive::request(&mut input, &self.guard) {
                Received::Nothing => return,
                Received::Refused(refusal) => return send::last_answer(refusal.into(), client),
                Received::Redirected(address) => {
                    return send::last_answer(Response::redirect(address), client);
                }
                Received::Request { request, mut next } => {
                    service.answer(request, client, &mut |response, site| {
                        next = send::answer(response, next, site, &seat);
                    });
                    if next == Next::Close {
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
        let listener = Listener::bind(None).unwrap();

        assert_eq!(
            listener.socket.local_addr().unwrap().ip(),
            Ipv4Addr::LOCALHOST
        );
    }
}
