//! Why a request is not answered as asked.

use std::fmt::Display;

use serde::Serialize;

use super::{Response, StatusCode};
use crate::error::{Error, ErrorKind};
use crate::util::text::Escaped;

#[derive(Debug)]
pub struct Refusal {
    status: StatusCode,
    message: String,
    hint: Option<String>,
    /// Kept for its hint, which the command line words.
    cause: Option<Error>,
    is_stale: bool,
}

#[derive(Serialize)]
struct Answer {
    error: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    stale: bool,
}

impl Refusal {
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            hint: None,
            cause: None,
            is_stale: false,
        }
    }

    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub fn stale() -> Self {
        let cause = "the source has changed on disk since it was opened";
        Self {
            is_stale: true,
            ..Self::new(StatusCode::CONFLICT, cause).with_hint("reload it")
        }
    }

    /// Gives an error from a job its hint.
    pub fn advised_by(mut self, hint_for: fn(&Error) -> Option<String>) -> Self {
        if self.hint.is_none() {
            self.hint = self.cause.as_ref().and_then(hint_for);
        }
        self
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::InvalidInput => StatusCode::BAD_REQUEST,
            ErrorKind::Io | ErrorKind::StorageFull => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::UNPROCESSABLE_ENTITY,
        };
        let mut refusal = Self::new(status, &error);
        refusal.cause = Some(error);
        refusal
    }
}

impl From<Refusal> for Response {
    fn from(refusal: Refusal) -> Self {
        let shown = |text: String| Escaped(text.as_bytes()).to_string();
        let answer = Answer {
            error: shown(refusal.message),
            hint: refusal.hint.map(shown),
            stale: refusal.is_stale,
        };
        Self {
            status: refusal.status,
            ..Self::json(&answer)
        }
    }
}
