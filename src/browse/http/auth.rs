//! Decides which requests are answered.
//!
//! Any site in the browser, and any user of this computer, can reach the port. So a request must
//! have a secret token in its path, name this server as its host, and come from the page itself.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ureq_proto::http::header::{HOST, ORIGIN};

use super::{HttpError, Method, StatusCode};
use crate::util::parallel::lock;

/// A request's method, URL and headers.
pub type RequestHead = ureq_proto::http::Request<()>;

const DEFAULT_PORT: u16 = 80;

/// Holds the secrets of one server, and checks requests against them.
pub struct Authorizer {
    port: u16,
    token: Token,
    pub launch_link: Arc<LaunchLink>,
}

/// What to do with a request that has passed the checks.
pub enum Authorization<'h> {
    /// Answer this route.
    Route(&'h str),
    /// Redirect the client to this URL.
    Redirect(String),
}

impl Authorizer {
    /// Creates new random tokens for the server on `port`.
    pub fn new(port: u16) -> io::Result<Self> {
        Ok(Self {
            port,
            token: Token::random()?,
            launch_link: Arc::new(LaunchLink::new(port)?),
        })
    }

    /// Returns the page's URL with the main token.
    pub fn address(&self) -> String {
        address(self.port, &self.token)
    }

    /// Checks a request's host, token and origin.
    pub fn authorize<'h>(&self, head: &'h RequestHead) -> Result<Authorization<'h>, HttpError> {
        let host = self.own_host(head)?;
        let path = head.uri().path().strip_prefix('/').unwrap_or_default();
        let (token, route) = path.split_once('/').ok_or_else(wrong_token)?;
        let opens_page = head.method() == Method::GET && route.is_empty();

        if opens_page && self.launch_link.code.matches(token) {
            let address = self.launch_link.redeem(Instant::now())?;
            return Ok(Authorization::Redirect(address));
        }
        if !self.token.matches(token) && !self.launch_link.is_valid_token(token) {
            return Err(wrong_token());
        }
        // Another site may link to the page, because its HTML holds no data.
        if !opens_page && is_cross_site(head, host) {
            return Err(forbidden("the request comes from another site"));
        }
        Ok(Authorization::Route(route))
    }

    /// Returns the `Host` header if it names this server.
    ///
    /// This stops DNS rebinding: a site that points its name at 127.0.0.1 would otherwise count as
    /// the page's origin.
    fn own_host<'h>(&self, head: &'h RequestHead) -> Result<&'h str, HttpError> {
        let mut hosts = head.headers().get_all(HOST).iter();
        if let (Some(only), None) = (hosts.next(), hosts.next())
            && let Ok(host) = only.to_str()
            && self.is_own(host)
        {
            return Ok(host);
        }
        Err(forbidden("the request is for another host"))
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = match host.split_once(':') {
            Some((name, port)) => (name, port.parse().ok()),
            None => (host, Some(DEFAULT_PORT)),
        };
        port == Some(self.port) && (name == "127.0.0.1" || name.eq_ignore_ascii_case("localhost"))
    }
}

/// Returns the address of the page behind `token`.
fn address(port: u16, token: &Token) -> String {
    format!("http://127.0.0.1:{port}/{}/", token.0)
}

/// Checks `Origin` and `Sec-Fetch-Site`. Browsers set them, and no page can forge them. Other
/// programs send neither.
fn is_cross_site(head: &RequestHead, host: &str) -> bool {
    let own_origin = format!("http://{host}");
    let mut origins = head.headers().get_all(ORIGIN).iter();
    let mut sites = head.headers().get_all("sec-fetch-site").iter();

    origins.any(|origin| origin != &own_origin)
        || sites.any(|site| site != "same-origin" && site != "none")
}

fn wrong_token() -> HttpError {
    forbidden("the address lacks the right token")
        .with_hint("open the whole address that was printed in the terminal, with its last /")
}

fn forbidden(cause: &str) -> HttpError {
    HttpError::new(StatusCode::FORBIDDEN, cause)
}

const TOKEN_BYTES: usize = 16;

/// A random secret that is part of a URL.
struct Token(String);

impl Token {
    fn random() -> io::Result<Self> {
        let mut secret = [0; TOKEN_BYTES];
        getrandom::fill(&mut secret)
            .map_err(|cause| io::Error::other(format!("no random numbers: {cause}")))?;
        Ok(Self(hex::encode(secret)))
    }

    /// Compares in constant time, so that a near miss takes no longer than any other.
    fn matches(&self, given: &str) -> bool {
        blake3::hash(given.as_bytes()) == blake3::hash(self.0.as_bytes())
    }
}

/// How long a browser may take to start. The link must expire, because if no browser ever uses it,
/// nobody would notice that someone else did.
const LINK_LIFETIME: Duration = Duration::from_secs(60);

/// The single-use URL that the browser is started with.
///
/// Every user of the computer can read the browser's command line. So this URL only redirects,
/// once, to a token that is on no command line. A second use shows that two clients had the URL.
/// Either may be the intruder, so the token is revoked, as OAuth does for a reused code. The URL
/// that was printed has another token, and is not affected.
///
/// A private file that redirects would not work: a browser in a sandbox such as Snap cannot read
/// it.
pub struct LaunchLink {
    port: u16,
    code: Token,
    token: Token,
    state: Mutex<LinkState>,
}

#[derive(Clone, Copy, PartialEq)]
enum LinkState {
    /// Neither the code nor the token is valid.
    Closed,
    /// The code can be exchanged for the token.
    Issued { expires: Instant },
    /// The token is valid.
    Redeemed,
    /// The code was used twice.
    Revoked,
}

impl LaunchLink {
    fn new(port: u16) -> io::Result<Self> {
        Ok(Self {
            port,
            code: Token::random()?,
            token: Token::random()?,
            state: Mutex::new(LinkState::Closed),
        })
    }

    /// Returns the address for the browser, and makes it valid for one use within a time limit.
    pub fn issue(&self) -> String {
        let expires = Instant::now() + LINK_LIFETIME;
        *lock(&self.state) = LinkState::Issued { expires };
        address(self.port, &self.code)
    }

    /// Invalidates the address and its token, for when no browser could be started.
    pub fn cancel(&self) {
        *lock(&self.state) = LinkState::Closed;
    }

    fn is_valid_token(&self, given: &str) -> bool {
        self.token.matches(given) && *lock(&self.state) == LinkState::Redeemed
    }

    /// Uses up the code, and returns the URL to redirect to.
    fn redeem(&self, now: Instant) -> Result<String, HttpError> {
        let mut state = lock(&self.state);
        let cause = match *state {
            LinkState::Issued { expires } if now < expires => {
                *state = LinkState::Redeemed;
                return Ok(address(self.port, &self.token));
            }
            LinkState::Issued { .. } | LinkState::Closed => "this address has expired",
            LinkState::Redeemed | LinkState::Revoked => {
                *state = LinkState::Revoked;
                "this address works once, and was used already, perhaps by another user of this computer; that access has now been revoked"
            }
        };
        Err(forbidden(cause).with_hint("open the address that was printed in the terminal"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has_valid_token(launch_link: &LaunchLink) -> bool {
        launch_link.is_valid_token(&launch_link.token.0)
    }

    #[test]
    fn an_address_that_is_not_used_in_time_expires() {
        let launch_link = LaunchLink::new(1).unwrap();
        launch_link.issue();

        assert!(launch_link.redeem(Instant::now() + LINK_LIFETIME).is_err());
        assert!(!has_valid_token(&launch_link));
    }

    #[test]
    fn canceling_revokes_the_token_of_a_client_that_was_quicker() {
        let launch_link = LaunchLink::new(1).unwrap();
        launch_link.issue();
        launch_link.redeem(Instant::now()).unwrap();
        assert!(has_valid_token(&launch_link));

        launch_link.cancel();

        assert!(!has_valid_token(&launch_link));
        assert!(launch_link.redeem(Instant::now()).is_err());
    }
}
