//! The error that is sent in place of a response, as JSON.

use std::error::Error;
use std::fmt::Display;

use serde::Serialize;

use super::{Response, StatusCode};
use crate::util::text::Escaped;

/// A status code with a message for the user, and perhaps a hint on what to do.
#[derive(Debug)]
pub struct HttpError {
    status: StatusCode,
    message: String,
    hint: Option<String>,
    source: Option<Box<dyn Error + Send + Sync>>,
    is_stale: bool,
}

#[derive(Serialize)]
struct ErrorBody {
    error: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    stale: bool,
}

impl HttpError {
    /// Creates an error without a hint.
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            hint: None,
            source: None,
            is_stale: false,
        }
    }

    /// Creates a `400 Bad Request`.
    pub fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    /// Creates an error with the message of `source`, and keeps that for [`Self::source`].
    pub fn from_source(status: StatusCode, source: impl Error + Send + Sync + 'static) -> Self {
        let mut error = Self::new(status, &source);
        error.source = Some(Box::new(source));
        error
    }

    /// Creates a `409 Conflict` that tells the client that the server's data is out of date.
    pub fn stale(message: impl Display) -> Self {
        Self {
            is_stale: true,
            ..Self::new(StatusCode::CONFLICT, message)
        }
    }

    /// Adds advice on what the user can do.
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// Returns the error that this one was made from, if it is of type `E`.
    pub fn source<E: Error + 'static>(&self) -> Option<&E> {
        self.source.as_ref()?.downcast_ref()
    }
}

impl From<HttpError> for Response {
    fn from(error: HttpError) -> Self {
        let escape = |text: String| Escaped(text.as_bytes()).to_string();
        let body = ErrorBody {
            error: escape(error.message),
            hint: error.hint.map(escape),
            stale: error.is_stale,
        };
        Self::json(&body).with_status(error.status)
    }
}
