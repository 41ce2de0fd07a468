//! The open connections. When there is no room, whoever has kept the server waiting longest goes.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use crate::util::budgets;
use crate::util::parallel::lock;

/// A browser opens six.
const MAX_CLIENTS: usize = 64;
/// A client on the same computer that takes longer than this has stalled.
const STALLED_AFTER: Duration = Duration::from_millis(500);

/// One connection. It is read and written only within [`Client::wait_at_most`].
pub struct Client {
    stream: TcpStream,
    state: Mutex<State>,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// None while it is the server's turn.
    wait: Option<Wait>,
    unsent: usize,
}

#[derive(Clone, Copy)]
struct Wait {
    since: Instant,
    limit: Duration,
}

impl Client {
    /// The limit is on all of `transfer`, so that a byte now and then does not renew it.
    pub(super) fn wait_at_most<T>(&self, limit: Duration, transfer: impl FnOnce() -> T) -> T {
        let since = Instant::now();
        lock(&self.state).wait = Some(Wait { since, limit });
        let outcome = transfer();
        lock(&self.state).wait = None;
        outcome
    }

    fn time_left(&self) -> io::Result<Duration> {
        let wait = lock(&self.state).wait;
        wait.map(|wait| wait.limit.saturating_sub(wait.since.elapsed()))
            .filter(|left| !left.is_zero())
            .ok_or_else(|| ErrorKind::TimedOut.into())
    }

    fn stalled_since(&self) -> Option<Instant> {
        let since = lock(&self.state).wait?.since;
        (since.elapsed() >= STALLED_AFTER).then_some(since)
    }

    fn unsent(&self) -> usize {
        lock(&self.state).unsent
    }

    /// Its thread then finds the connection closed, and ends.
    fn dismiss(&self) {
        *lock(&self.state) = State::default();
        _ = self.stream.shutdown(Shutdown::Both);
    }

    pub(super) fn end_output(&self) {
        _ = self.stream.shutdown(Shutdown::Write);
    }

    /// A browser hangs up on each thumbnail that scrolls out of sight before it has come.
    pub fn has_hung_up(&self) -> bool {
        if self.stream.set_nonblocking(true).is_err() {
            return false;
        }
        let peeked = self.stream.peek(&mut [0]);
        _ = self.stream.set_nonblocking(false);
        match peeked {
            Ok(count) => count == 0,
            Err(cause) => cause.kind() != ErrorKind::WouldBlock,
        }
    }
}

impl Read for &Client {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.time_left()?))?;
        (&self.stream).read(buffer)
    }
}

impl Write for &Client {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.time_left()?))?;
        (&self.stream).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
pub struct Clients {
    all: Mutex<Vec<Arc<Client>>>,
    one_left: Condvar,
}

/// A client's place among the [`Clients`], given up when dropped.
pub struct Seat<'a> {
    clients: &'a Clients,
    client: Arc<Client>,
}

impl Clients {
    /// Waits until there is room.
    pub fn admit(&self, stream: TcpStream) -> Seat<'_> {
        // A head and its body are written apart, and must not wait for each other.
        _ = stream.set_nodelay(true);
        let state = Mutex::default();
        let client = Arc::new(Client { stream, state });

        loop {
            let mut all = lock(&self.all);
            if all.len() < MAX_CLIENTS {
                all.push(Arc::clone(&client));
                return Seat {
                    clients: self,
                    client,
                };
            }
            match longest_stalled(all.iter()).cloned() {
                // Its seat is taken at once, since on Windows its thread may wait out its limit.
                Some(stalled) => {
                    stalled.dismiss();
                    all.retain(|client| !Arc::ptr_eq(client, &stalled));
                }
                None => drop(self.one_left.wait_timeout(all, STALLED_AFTER)),
            }
        }
    }

    fn limit_unsent(&self) {
        let all = lock(&self.all);
        let holders = || all.iter().filter(|client| client.unsent() > 0);
        while holders().map(|client| client.unsent()).sum::<usize>() > budgets::HTTP_UNSENT
            && let Some(stalled) = longest_stalled(holders())
        {
            stalled.dismiss();
        }
    }
}

fn longest_stalled<'a>(clients: impl Iterator<Item = &'a Arc<Client>>) -> Option<&'a Arc<Client>> {
    let stalled = clients.filter_map(|client| Some((client.stalled_since()?, client)));
    let (_, client) = stalled.min_by_key(|&(since, _)| since)?;
    Some(client)
}

impl Seat<'_> {
    pub fn client(&self) -> &Arc<Client> {
        &self.client
    }

    /// Counts `size` bytes as kept for this client while `send` runs.
    pub fn holding<T>(&self, size: usize, send: impl FnOnce() -> T) -> T {
        lock(&self.client.state).unsent = size;
        self.clients.limit_unsent();
        let outcome = send();
        lock(&self.client.state).unsent = 0;
        outcome
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        lock(&self.clients.all).retain(|client| !Arc::ptr_eq(client, &self.client));
        self.clients.one_left.notify_one();
    }
}
