//! Passes each request to its route, and replaces the state when the page asks for a reload.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use serde::Deserialize;
use serde_json::json;

use super::http::{
    Connection, Handler, HttpError, HttpResult, Listener, Method, Request, Response, StatusCode,
};
use super::page;
use super::records;
use super::routes::{self, Route};
use super::sources::Sources;
use super::state::StateCell;
use super::workers::WorkerPool;
use crate::error::{Error, Result};
use crate::util::budgets;
use crate::util::parallel::lock;

/// The routes that are answered even after the source has changed on disk.
const STATUS_ROUTES: [&str; 2] = ["api/source", "api/extract"];
/// Like [`STATUS_ROUTES`], for a POST. An extraction can be stopped even during a game update.
const CONTROL_ROUTES: [&str; 2] = ["api/extract/stop", "api/extract/dismiss"];
/// The routes that answer from the catalog. They must be fast, so no volume is checked afterwards.
const IN_MEMORY_ROUTES: [&str; 2] = ["api/folder", "api/search"];

type FindRoute = fn(&Request) -> Option<Route>;

struct Server {
    find_route: FindRoute,
    current: Mutex<Arc<StateCell>>,
    /// How many reloads there have been. It changes only while `current` is locked.
    generation: AtomicU64,
    workers: WorkerPool,
    /// Held while a POST is handled. So no extraction starts on a state that is being replaced, and
    /// at most one extra catalog is being built.
    post_lock: Mutex<()>,
}

#[derive(Deserialize)]
struct GenerationQuery {
    /// The server's generation when the page was opened.
    generation: Option<u64>,
}

/// Starts serving `sources` on a new thread, which never ends.
pub fn start(listener: Listener, sources: Sources) -> Result<JoinHandle<()>> {
    start_with(listener, sources, routes::find)
}

/// Like [`start`], with other routes. Tests use it.
pub(super) fn start_with(
    listener: Listener,
    sources: Sources,
    find_route: FindRoute,
) -> Result<JoinHandle<()>> {
    let server = Server {
        find_route,
        current: Mutex::new(StateCell::from_sources(sources)),
        generation: AtomicU64::new(0),
        workers: WorkerPool::start()?,
        post_lock: Mutex::new(()),
    };
    Ok(thread::Builder::new().spawn(move || listener.serve(&server, budgets::HTTP_UNSENT))?)
}

impl Handler for Server {
    fn handle(&self, request: Request, connection: &Arc<Connection>) -> Response {
        records::wait_for(&self.current, &request);
        let _post_guard = (request.method == Method::POST).then(|| lock(&self.post_lock));
        let cell = self.current();
        let front_end = &cell.borrow_owner().settings.front_end;

        let mut error = match self.dispatch(request, connection, &cell) {
            Ok(response) => return response,
            Err(error) => error,
        };
        if let Some(source) = error.source::<Error>()
            && let Some(hint) = front_end.hint_for(source)
        {
            error = error.with_hint(hint);
        }
        error.into()
    }
}

impl Server {
    fn current(&self) -> Arc<StateCell> {
        Arc::clone(&lock(&self.current))
    }

    /// Returns whether `request` comes from a page that was opened before the last reload.
    ///
    /// Call it after taking the state, so that a reload in between is noticed.
    fn is_from_outdated_page(&self, request: &Request) -> Result<bool, HttpError> {
        let GenerationQuery { generation } = request.query()?;
        let current = self.generation.load(Ordering::SeqCst);
        Ok(generation.is_some_and(|generation| generation != current))
    }

    fn dispatch(
        &self,
        request: Request,
        connection: &Arc<Connection>,
        cell: &Arc<StateCell>,
    ) -> HttpResult {
        if let Some(route) = (self.find_route)(&request) {
            if !is_status_request(&request) && self.is_from_outdated_page(&request)? {
                return Err(stale_error());
            }
            return self.run_on_worker(route, request, connection, cell);
        }
        match (&request.method, request.route.as_str()) {
            (&Method::GET, "api/status") => {
                let is_stale =
                    self.is_from_outdated_page(&request)? || cell.borrow_owner().are_stale();
                let generation = self.generation.load(Ordering::SeqCst);
                let status = json!({ "stale": is_stale, "generation": generation });
                Ok(Response::json(&status))
            }
            (&Method::POST, "api/reload") => self.reload(&request),
            (&Method::GET, name) => page::file(name).ok_or_else(|| no_such_route(&request)),
            _ => Err(no_such_route(&request)),
        }
    }

    fn run_on_worker(
        &self,
        route: Route,
        request: Request,
        connection: &Arc<Connection>,
        cell: &Arc<StateCell>,
    ) -> HttpResult {
        let connection = Arc::clone(connection);
        let cell = Arc::clone(cell);
        let result = self.workers.run(routes::queue_for(&request), move || {
            // A browser cancels each thumbnail that scrolls out of sight while it is queued.
            if request.method == Method::GET && connection.is_closed_by_peer() {
                return Err(HttpError::bad_request("the client hung up"));
            }
            run_unless_stale(route, &request, cell)
        });
        result.unwrap_or_else(|| {
            let cause = "this request met a fault in depack; the terminal has the details";
            Err(HttpError::new(StatusCode::INTERNAL_SERVER_ERROR, cause))
        })
    }

    /// Opens the sources again. If that fails, as in the middle of a game update, the old state
    /// stays.
    fn reload(&self, request: &Request) -> HttpResult {
        let current = self.current();
        // Another tab has reloaded already. Doing it again would put that tab out of date.
        if self.is_from_outdated_page(request)? && !current.borrow_owner().are_stale() {
            return current.with_dependent(|_, state| routes::source::describe(state, request));
        }
        // The progress of a running extraction would be lost with the old state.
        if current.with_dependent(|_, state| state.extraction.is_running()) {
            let error = HttpError::new(StatusCode::CONFLICT, "an extraction is still running");
            return Err(error.with_hint("reload when it has finished"));
        }

        let cell = StateCell::from_sources(current.borrow_owner().reopen()?);
        cell.keep_extraction_outcome_of(&current);
        let mut slot = lock(&self.current);
        *slot = Arc::clone(&cell);
        self.generation.fetch_add(1, Ordering::SeqCst);
        drop(slot);
        cell.with_dependent(|_, state| routes::source::describe(state, request))
    }
}

/// Returns whether `request` is answered even if the page or the source is out of date.
fn is_status_request(request: &Request) -> bool {
    let route = request.route.as_str();
    match request.method {
        Method::GET => STATUS_ROUTES.contains(&route),
        _ => CONTROL_ROUTES.contains(&route),
    }
}

/// Runs a route, unless the sources have changed on disk before or while it runs.
fn run_unless_stale(route: Route, request: &Request, cell: Arc<StateCell>) -> HttpResult {
    let sources = cell.borrow_owner();
    let run = || cell.with_dependent(|_, state| route(state, request));
    let is_get = request.method == Method::GET;
    let name = request.route.as_str();

    if is_status_request(request) {
        return run();
    }
    // A POST writes files, so it skips the cached check for a game update.
    let are_stale = if is_get {
        sources.are_stale_cached()
    } else {
        sources.are_stale()
    };
    if are_stale {
        return Err(stale_error());
    }

    match run() {
        // The error may have been caused by a game update, and not by damage.
        Err(_) if sources.are_stale() => Err(stale_error()),
        Ok(response) if is_get && !IN_MEMORY_ROUTES.contains(&name) => {
            check_volumes_unchanged(response, cell)
        }
        result => result,
    }
}

/// Rejects or aborts a response if a volume changed while it was read.
///
/// Checksums do not catch that for a part of a file, or for an index that has none.
fn check_volumes_unchanged(response: Response, cell: Arc<StateCell>) -> HttpResult {
    if cell.borrow_owner().volumes_have_changed() {
        return Err(stale_error());
    }
    Ok(response.with_final_check(move || {
        if cell.borrow_owner().volumes_have_changed() {
            return Err(io::Error::other("a volume changed while it was read"));
        }
        Ok(())
    }))
}

fn stale_error() -> HttpError {
    HttpError::stale("the source has changed on disk since it was opened").with_hint("reload it")
}

fn no_such_route(request: &Request) -> HttpError {
    let Request { method, route, .. } = request;
    let cause = format!("nothing answers {method} {route}");
    HttpError::new(StatusCode::NOT_FOUND, cause)
}
