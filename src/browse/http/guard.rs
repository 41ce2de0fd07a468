//! Who may ask. Any page in the browser, and any user of this computer, can reach the port.

use std::sync::Arc;
use std::time::Instant;

use ureq_proto::http::header::{HOST, ORIGIN};

use super::launch::Launch;
use super::token::Token;
use super::{Method, Refusal, StatusCode};
use crate::error::Result;

pub type Head = ureq_proto::http::Request<()>;

const DEFAULT_PORT: u16 = 80;

pub struct Guard {
    port: u16,
    token: Token,
    pub launch: Arc<Launch>,
}

/// What to do with a request that has passed the guard.
pub enum Admission<'h> {
    /// Answer this route.
    Route(&'h str),
    /// Send the client to this address.
    Redirect(String),
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        Ok(Self {
            port,
            token: Token::random()?,
            launch: Arc::new(Launch::new(port)?),
        })
    }

    pub fn address(&self) -> String {
        address(self.port, &self.token)
    }

    /// Checks a request's host, token and origin.
    pub fn admit<'h>(&self, head: &'h Head) -> Result<Admission<'h>, Refusal> {
        let host = self.own_host(head)?;
        let path = head.uri().path().strip_prefix('/').unwrap_or_default();
        let (token, route) = path.split_once('/').ok_or_else(wrong_token)?;
        let opens_the_page = head.method() == Method::GET && route.is_empty();

        if opens_the_page && self.launch.is_code(token) {
            return Ok(Admission::Redirect(self.launch.redeem(Instant::now())?));
        }
        if !self.token.matches(token) && !self.launch.is_valid_token(token) {
            return Err(wrong_token());
        }
        // A link from elsewhere may lead to the page, which holds nothing of the source.
        if !opens_the_page && comes_from_elsewhere(head, host) {
            return Err(forbidden("the request comes from another site"));
        }
        Ok(Admission::Route(route))
    }

    /// A site that points its own name at 127.0.0.1 would otherwise count as the page's origin.
    fn own_host<'h>(&self, head: &'h Head) -> Result<&'h str, Refusal> {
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
pub fn address(port: u16, token: &Token) -> String {
    format!("http://127.0.0.1:{port}/{token}/")
}

/// Browsers set both headers, and no page can forge them. Other programs send neither.
fn comes_from_elsewhere(head: &Head, host: &str) -> bool {
    let own_origin = format!("http://{host}");
    let mut origins = head.headers().get_all(ORIGIN).iter();
    let mut sites = head.headers().get_all("sec-fetch-site").iter();

    origins.any(|origin| origin != &own_origin)
        || sites.any(|site| site != "same-origin" && site != "none")
}

fn wrong_token() -> Refusal {
    forbidden("the address lacks the right token")
        .with_hint("open the whole address that `depack browse` printed, with its last /")
}

fn forbidden(cause: &str) -> Refusal {
    Refusal::new(StatusCode::FORBIDDEN, cause)
}
