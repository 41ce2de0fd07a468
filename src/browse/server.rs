//! From a request to its route, and the site that is current.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use serde_json::json;

use super::http::{
    Client, Listener, Method, Refusal, Reply, Request, Response, Service, StatusCode,
};
use super::page;
use super::routes::{self, Route};
use super::site::Site;
use super::sources::Sources;
use super::workers::Workers;
use crate::error::{Result, require};
use crate::util::parallel::lock;

/// These say how things stand, which is of use even after the source has changed.
const ANSWERED_WHEN_STALE: [&str; 2] = ["api/source", "api/extract"];
/// These must be quick, and what they show is of the version that was opened in any case.
const ANSWERED_FROM_MEMORY: [&str; 2] = ["api/folder", "api/search"];

self_cell::self_cell!(
    /// A site with the sources that it borrows. A request that began before a reload keeps its own.
    struct Loaded {
        owner: Sources,
        #[not_covariant]
        dependent: Site,
    }
);

type FindRoute = fn(&Request) -> Option<Route>;

struct Server {
    find_route: FindRoute,
    current: Mutex<Arc<Loaded>>,
    workers: Workers,
    /// Held while a POST is answered. So no extraction begins on a site that is being replaced,
    /// and only one more copy of the catalog is ever being built.
    posting: Mutex<()>,
}

/// Serves on a thread that never ends.
pub fn start(listener: Listener, sources: Sources) -> Result<JoinHandle<()>> {
    start_with(listener, sources, routes::find)
}

pub(super) fn start_with(
    listener: Listener,
    sources: Sources,
    find_route: FindRoute,
) -> Result<JoinHandle<()>> {
    let server = Server {
        find_route,
        current: Mutex::new(load(sources)),
        workers: Workers::start()?,
        posting: Mutex::new(()),
    };
    Ok(thread::Builder::new().spawn(move || listener.serve(&server))?)
}

fn load(sources: Sources) -> Arc<Loaded> {
    Arc::new(Loaded::new(sources, |sources| Site::new(sources)))
}

impl Service for Server {
    fn answer(
        &self,
        request: Request,
        client: &Arc<Client>,
        deliver: &mut dyn FnMut(Response, &Site<'_>),
    ) {
        let alone = (request.method == Method::POST).then(|| lock(&self.posting));
        let loaded = self.current();
        let hint_for = loaded.borrow_owner().settings.hint_for;
        let reply = self.reply(request, client, &loaded);
        let response = reply.unwrap_or_else(|refusal| refusal.advised_by(hint_for).into());
        drop(alone);
        loaded.with_dependent(|_, site| deliver(response, site));
    }
}

impl Server {
    fn current(&self) -> Arc<Loaded> {
        Arc::clone(&lock(&self.current))
    }

    fn reply(&self, request: Request, client: &Arc<Client>, loaded: &Arc<Loaded>) -> Reply {
        if let Some(route) = (self.find_route)(&request) {
            return self.on_a_worker(route, request, client, loaded);
        }
        match (&request.method, request.route.as_str()) {
            (&Method::GET, "api/status") => {
                let is_stale = loaded.borrow_owner().are_stale();
                Ok(Response::json(&json!({ "stale": is_stale })))
            }
            (&Method::POST, "api/reload") => self.reload(&request),
            (&Method::GET, name) => page::file(name).ok_or_else(|| no_such_route(&request)),
            _ => Err(no_such_route(&request)),
        }
    }

    fn on_a_worker(
        &self,
        route: Route,
        request: Request,
        client: &Arc<Client>,
        loaded: &Arc<Loaded>,
    ) -> Reply {
        let client = Arc::clone(client);
        let loaded = Arc::clone(loaded);
        let reply = self.workers.run(move || {
            if request.method == Method::GET && client.has_hung_up() {
                return Err(Refusal::new(StatusCode::BAD_REQUEST, "the client hung up"));
            }
            unless_stale(route, &request, loaded)
        });
        reply.unwrap_or_else(|| {
            let cause = "this request met a fault in depack; the terminal has the details";
            Err(Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, cause))
        })
    }

    /// If the sources cannot be opened, as in the middle of an update, the old site stays.
    fn reload(&self, request: &Request) -> Reply {
        let current = self.current();
        // A new site would know nothing of its progress.
        if current.with_dependent(|_, site| site.extraction.is_running()) {
            let refusal = Refusal::new(StatusCode::CONFLICT, "an extraction is still running");
            return Err(refusal.with_hint("reload when it has finished"));
        }

        let loaded = load(current.borrow_owner().reopen()?);
        *lock(&self.current) = Arc::clone(&loaded);
        loaded.with_dependent(|_, site| routes::source::describe(site, request))
    }
}

fn unless_stale(route: Route, request: &Request, loaded: Arc<Loaded>) -> Reply {
    let sources = loaded.borrow_owner();
    let run = || loaded.with_dependent(|_, site| route(site, request));
    let is_get = request.method == Method::GET;
    let name = request.route.as_str();

    if is_get && ANSWERED_WHEN_STALE.contains(&name) {
        return run();
    }
    // What writes does not go by an earlier look.
    let are_stale = if is_get {
        sources.seem_stale()
    } else {
        sources.are_stale()
    };
    if are_stale {
        return Err(Refusal::stale());
    }

    match run() {
        // What looks like damage may be an update.
        Err(_) if sources.are_stale() => Err(Refusal::stale()),
        Ok(response) if is_get && !ANSWERED_FROM_MEMORY.contains(&name) => {
            unless_rewritten(response, loaded)
        }
        reply => reply,
    }
}

/// No checksum vouches for a part of a file, or for any file of a plain index.
fn unless_rewritten(response: Response, loaded: Arc<Loaded>) -> Reply {
    if loaded.borrow_owner().volumes_have_changed() {
        return Err(Refusal::stale());
    }
    Ok(response.checked_at_its_end(move || {
        let is_unchanged = !loaded.borrow_owner().volumes_have_changed();
        require!(is_unchanged, Io, "a volume changed while it was read");
        Ok(())
    }))
}

fn no_such_route(request: &Request) -> Refusal {
    let Request { method, route, .. } = request;
    let cause = format!("nothing answers {method} {route}");
    Refusal::new(StatusCode::NOT_FOUND, cause)
}
