//! Tracks the open connections and their deadlines.
//!
//! When there are too many connections, or too many unsent bytes, the client that has kept the
//! server waiting longest is disconnected.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::{Arc, Condvar, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crate::util::parallel::lock;

/// How many connections may be open at once. A browser opens six.
const MAX_CONNECTIONS: usize = 64;
/// A client on the same computer that takes longer than this has stalled.
const STALLED_AFTER: Duration = Duration::from_millis(500);
/// The shortest and the longest pause before a full connection is tried again.
const MIN_RETRY_PAUSE: Duration = Duration::from_millis(1);
const MAX_RETRY_PAUSE: Duration = Duration::from_millis(100);

/// A TCP connection, which can be read and written only within [`Connection::with_deadline`].
pub struct Connection {
    stream: TcpStream,
    state: Mutex<ConnectionState>,
}

#[derive(Clone, Copy, Default)]
struct ConnectionState {
    /// The deadline of the current transfer, or `None` if the server is not waiting for the client.
    deadline: Option<Deadline>,
    /// The memory that is held by the response being sent.
    unsent: usize,
}

#[derive(Clone, Copy)]
struct Deadline {
    since: Instant,
    limit: Duration,
}

impl Connection {
    /// Runs `transfer`, whose reads and writes fail once `limit` has passed.
    ///
    /// The limit covers the whole transfer, so a client cannot extend it by trickling bytes.
    pub(super) fn with_deadline<T>(&self, limit: Duration, transfer: impl FnOnce() -> T) -> T {
        let since = Instant::now();
        lock(&self.state).deadline = Some(Deadline { since, limit });
        let result = transfer();
        lock(&self.state).deadline = None;
        result
    }

    /// Writes some of `bytes`, and waits for the client until `check` fails.
    ///
    /// It polls, because on Windows a socket must not be used again after a write has timed out.
    pub(super) fn write_while(
        &self,
        bytes: &[u8],
        check: &dyn Fn() -> io::Result<()>,
    ) -> io::Result<usize> {
        let mut pause = MIN_RETRY_PAUSE;
        // The deadline never passes, but it lets the connection count as stalled.
        self.with_deadline(Duration::MAX, || {
            loop {
                check()?;
                self.stream.set_nonblocking(true)?;
                let written = (&self.stream).write(bytes);
                self.stream.set_nonblocking(false)?;
                match written {
                    Err(cause) if cause.kind() == ErrorKind::WouldBlock => thread::sleep(pause),
                    result => return result,
                }
                pause = (pause * 2).min(MAX_RETRY_PAUSE);
            }
        })
    }

    fn time_left(&self) -> io::Result<Duration> {
        let deadline = lock(&self.state).deadline;
        deadline
            .map(|deadline| deadline.limit.saturating_sub(deadline.since.elapsed()))
            .filter(|left| !left.is_zero())
            .ok_or_else(|| ErrorKind::TimedOut.into())
    }

    fn stalled_since(&self) -> Option<Instant> {
        let since = lock(&self.state).deadline?.since;
        (since.elapsed() >= STALLED_AFTER).then_some(since)
    }

    fn unsent(&self) -> usize {
        lock(&self.state).unsent
    }

    /// Shuts the socket down, which makes the connection's thread end.
    fn disconnect(&self) {
        *lock(&self.state) = ConnectionState::default();
        _ = self.stream.shutdown(Shutdown::Both);
    }

    /// Tells the client that nothing more will be sent.
    pub(super) fn shutdown_write(&self) {
        _ = self.stream.shutdown(Shutdown::Write);
    }

    /// Checks, without blocking, whether the client has closed the connection.
    pub fn is_closed_by_peer(&self) -> bool {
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

impl Read for &Connection {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.time_left()?))?;
        (&self.stream).read(buffer)
    }
}

impl Write for &Connection {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.time_left()?))?;
        (&self.stream).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The set of open connections.
pub struct Connections {
    max_unsent: usize,
    all: Mutex<Vec<Arc<Connection>>>,
    closed: Condvar,
}

/// Keeps a connection in its [`Connections`] until it is dropped.
pub struct ConnectionGuard<'a> {
    connections: &'a Connections,
    connection: Arc<Connection>,
}

impl Connections {
    /// Creates an empty set whose unsent responses may take about `max_unsent` bytes.
    pub fn new(max_unsent: usize) -> Self {
        Self {
            max_unsent,
            all: Mutex::default(),
            closed: Condvar::new(),
        }
    }

    /// Registers a new connection. If there are too many, blocks until one closes or stalls.
    pub fn add(&self, stream: TcpStream) -> ConnectionGuard<'_> {
        // Headers and body are separate writes, which Nagle's algorithm would delay.
        _ = stream.set_nodelay(true);
        let state = Mutex::default();
        let connection = Arc::new(Connection { stream, state });

        loop {
            let mut all = lock(&self.all);
            if all.len() < MAX_CONNECTIONS {
                all.push(Arc::clone(&connection));
                return ConnectionGuard {
                    connections: self,
                    connection,
                };
            }
            match longest_stalled(all.iter()).cloned() {
                // Remove it now, because on Windows its thread may block until its deadline.
                Some(stalled) => {
                    stalled.disconnect();
                    all.retain(|connection| !Arc::ptr_eq(connection, &stalled));
                }
                None => drop(self.closed.wait_timeout(all, STALLED_AFTER)),
            }
        }
    }

    /// Disconnects stalled clients until the unsent responses fit the limit.
    fn limit_unsent(&self) {
        let all = lock(&self.all);
        let holders = || all.iter().filter(|connection| connection.unsent() > 0);
        let total = || -> usize { holders().map(|holder| holder.unsent()).sum() };
        while total() > self.max_unsent
            && let Some(stalled) = longest_stalled(holders())
        {
            stalled.disconnect();
        }
    }
}

fn longest_stalled<'a>(
    connections: impl Iterator<Item = &'a Arc<Connection>>,
) -> Option<&'a Arc<Connection>> {
    let stalled =
        connections.filter_map(|connection| Some((connection.stalled_since()?, connection)));
    let (_, connection) = stalled.min_by_key(|&(since, _)| since)?;
    Some(connection)
}

impl ConnectionGuard<'_> {
    /// Returns the guarded connection.
    pub fn connection(&self) -> &Arc<Connection> {
        &self.connection
    }

    /// Runs `send`, and counts `size` bytes as unsent for this connection meanwhile.
    pub fn with_unsent<T>(&self, size: usize, send: impl FnOnce() -> T) -> T {
        lock(&self.connection.state).unsent = size;
        self.connections.limit_unsent();
        let result = send();
        lock(&self.connection.state).unsent = 0;
        result
    }
}

impl Drop for ConnectionGuard<'_> {
    fn drop(&mut self) {
        lock(&self.connections.all).retain(|connection| !Arc::ptr_eq(connection, &self.connection));
        self.connections.closed.notify_one();
    }
}

/// What happens to a connection after a response.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterResponse {
    KeepAlive,
    Close,
}
