//! A request that has passed the guards.

use serde::de::DeserializeOwned;

use super::{Method, Refusal, StatusCode};

pub struct Request {
    pub method: Method,
    /// What follows the token, such as `api/folder`.
    pub route: String,
    pub(super) query: String,
    pub(super) body: Vec<u8>,
}

impl Request {
    pub fn query<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        serde_urlencoded::from_str(&self.query)
            .map_err(|cause| Refusal::new(StatusCode::BAD_REQUEST, format!("bad query: {cause}")))
    }

    /// The body, as JSON.
    pub fn body<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        serde_json::from_slice(&self.body)
            .map_err(|cause| Refusal::new(StatusCode::BAD_REQUEST, format!("bad body: {cause}")))
    }
}
