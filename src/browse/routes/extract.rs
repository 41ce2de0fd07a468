//! `api/extract`: the only route that writes, and only under the folder of `-O`.

use serde::Serialize;

use crate::browse::extraction::{Job, Status};
use crate::browse::http::{Refusal, Reply, Request, Response, StatusCode};
use crate::browse::site::Site;
use crate::util::text::Escaped;

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    status: Status,
    output: Option<String>,
}

pub fn status(site: &Site<'_>, _request: &Request) -> Reply {
    let output = site.settings.output.as_deref();
    Ok(Response::json(&Answer {
        status: site.extraction.status(),
        output: output.map(|folder| Escaped(folder.as_os_str().as_encoded_bytes()).to_string()),
    }))
}

pub fn start(site: &Site<'_>, request: &Request) -> Reply {
    let Some(folder) = site.settings.output.clone() else {
        let refusal = Refusal::new(StatusCode::FORBIDDEN, "there is no folder to extract to");
        return Err(refusal.with_hint("start `depack browse` with -O DIR"));
    };
    let job: Job = request.body()?;
    let entries = job.selection.entries(&site.files()?)?;
    if entries.is_empty() {
        let cause = "there is nothing to extract";
        return Err(Refusal::new(StatusCode::BAD_REQUEST, cause));
    }
    let Some(turn) = site.extraction.begin(&entries) else {
        let cause = "another extraction is still running";
        return Err(Refusal::new(StatusCode::CONFLICT, cause));
    };
    Ok(status(site, request)?.then(move |site| turn.run(site, &job, &folder)))
}
