//! What a route answers.

use std::io::Write;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::Serialize;

use super::{Refusal, StatusCode};
use crate::browse::site::Site;
use crate::error::Result;

pub type Reply = Result<Response, Refusal>;

pub(super) type Writing = Box<dyn FnOnce(&Site<'_>, &mut dyn Write) -> Result<()> + Send>;
type Work = Box<dyn FnOnce(&Site<'_>) + Send>;

/// The page may use its own files and routes, and nothing else.
const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self' blob: data:; media-src 'self' blob:; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// Anything else may be looked at in a tab of its own, but runs nothing and loads nothing.
const CONTENT_POLICY: &str = "default-src 'none'; sandbox; frame-ancestors 'none'";

const NAME_ESCAPES: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');

pub struct Response {
    pub(super) status: StatusCode,
    pub(super) content_type: &'static str,
    pub(super) policy: &'static str,
    pub(super) disposition: Option<String>,
    pub(super) location: Option<String>,
    pub(super) body: Body,
    pub(super) afterwards: Option<Work>,
}

pub(super) enum Body {
    Whole(Vec<u8>),
    Stream(Writing),
}

impl Response {
    pub fn json(value: &impl Serialize) -> Self {
        let text = serde_json::to_vec(value).expect("answers have only strings as keys");
        Self::content("application/json", text)
    }

    /// Bytes that come from an archive. Whatever they hold, a browser does not run it.
    pub fn content(content_type: &'static str, bytes: Vec<u8>) -> Self {
        Self::new(content_type, Body::Whole(bytes))
    }

    /// Content that is too large to hold. `write` runs at the client's pace, outside the workers.
    ///
    /// If it fails, the answer is broken off, so that no client takes it for whole.
    pub fn stream(
        content_type: &'static str,
        write: impl FnOnce(&Site<'_>, &mut dyn Write) -> Result<()> + Send + 'static,
    ) -> Self {
        Self::new(content_type, Body::Stream(Box::new(write)))
    }

    /// One of the page's own files.
    pub fn page(content_type: &'static str, text: &'static str) -> Self {
        Self {
            policy: PAGE_POLICY,
            ..Self::content(content_type, text.into())
        }
    }

    /// Sends the client to another address.
    pub(super) fn redirect(address: String) -> Self {
        Self {
            status: StatusCode::SEE_OTHER,
            location: Some(address),
            ..Self::content("text/plain", Vec::new())
        }
    }

    fn new(content_type: &'static str, body: Body) -> Self {
        Self {
            status: StatusCode::OK,
            content_type,
            policy: CONTENT_POLICY,
            disposition: None,
            location: None,
            body,
            afterwards: None,
        }
    }

    /// Has the browser save it, under the last name of `path`.
    pub fn download(mut self, path: &[u8]) -> Self {
        let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
        let name = String::from_utf8_lossy(name);
        let name = percent_encode(name.as_bytes(), NAME_ESCAPES);
        self.disposition = Some(format!("attachment; filename*=UTF-8''{name}"));
        self
    }

    /// Breaks a stream off at its end if `check` fails then.
    pub fn checked_at_its_end(
        mut self,
        check: impl FnOnce() -> Result<()> + Send + 'static,
    ) -> Self {
        if let Body::Stream(write) = self.body {
            self.body = Body::Stream(Box::new(move |site, out| {
                write(site, out)?;
                check()
            }));
        }
        self
    }

    /// Long work, which runs outside the workers once the answer is sent or the client has gone.
    pub fn then(mut self, work: impl FnOnce(&Site<'_>) + Send + 'static) -> Self {
        self.afterwards = Some(Box::new(work));
        self
    }
}
