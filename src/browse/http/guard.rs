//! Who may ask. Any page in the browser, and any user of this computer, can reach the port.

use ureq_proto::http::header::{HOST, ORIGIN};

use super::{Method, Refusal, StatusCode};
use crate::error::{Result, error};

pub type Head = ureq_proto::http::Request<()>;

const TOKEN_BYTES: usize = 16;
const DEFAULT_PORT: u16 = 80;

pub struct Guard {
    port: u16,
    token: String,
}

impl Guard {
    pub fn new(port: u16) -> Result<Self> {
        let mut secret = [0; TOKEN_BYTES];
        getrandom::fill(&mut secret).map_err(|cause| error!(Io, "no random numbers: {cause}"))?;
        let token = hex::encode(secret);
        Ok(Self { port, token })
    }

    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.token)
    }

    /// The route, if the request may be answered.
    pub fn admit<'h>(&self, head: &'h Head) -> Result<&'h str, Refusal> {
        let host = self.own_host(head)?;
        let route = self.route_behind_token(head.uri().path())?;

        // A link from elsewhere may lead to the page, which holds nothing of the source.
        let opens_the_page = head.method() == Method::GET && route.is_empty();
        if !opens_the_page && comes_from_elsewhere(head, host) {
            return Err(forbidden("the request comes from another site"));
        }
        Ok(route)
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

    fn route_behind_token<'p>(&self, path: &'p str) -> Result<&'p str, Refusal> {
        let parts = path.strip_prefix('/').and_then(|rest| rest.split_once('/'));
        match parts {
            Some((token, route)) if self.is_token(token) => Ok(route),
            _ => Err(forbidden("the address lacks the right token")
                .with_hint("open the whole address that `depack browse` printed, with its last /")),
        }
    }

    /// These hashes compare in constant time, so a near miss takes no longer than any other.
    fn is_token(&self, given: &str) -> bool {
        blake3::hash(given.as_bytes()) == blake3::hash(self.token.as_bytes())
    }
}

/// Browsers set both headers, and no page can forge them. Other programs send neither.
fn comes_from_elsewhere(head: &Head, host: &str) -> bool {
    let own_origin = format!("http://{host}");
    let mut origins = head.headers().get_all(ORIGIN).iter();
    let mut sites = head.headers().get_all("sec-fetch-site").iter();

    origins.any(|origin| origin != &own_origin)
        || sites.any(|site| site != "same-origin" && site != "none")
}

fn forbidden(cause: &str) -> Refusal {
    Refusal::new(StatusCode::FORBIDDEN, cause)
}
