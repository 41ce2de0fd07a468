//! Serves the files of `page/`, which are embedded in the binary.

use include_dir::{Dir, include_dir};

use super::http::Response;

/// Cargo rebuilds when one of these files changes, but it does not notice a new one. That seldom
/// matters, because another file has to be edited to import it. Otherwise, `touch` this file.
static FILES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/browse/page");

/// Returns the page's file for `route`, if there is one. The empty route is `index.html`.
pub fn file(route: &str) -> Option<Response> {
    let name = if route.is_empty() {
        "index.html"
    } else {
        route
    };
    let text = FILES.get_file(name)?.contents_utf8()?;
    Some(Response::page(content_type(name)?, text))
}

fn content_type(name: &str) -> Option<&'static str> {
    match name.rsplit_once('.')?.1 {
        "html" => Some("text/html; charset=utf-8"),
        "css" => Some("text/css; charset=utf-8"),
        "js" => Some("text/javascript; charset=utf-8"),
        "svg" => Some("image/svg+xml"),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use super::*;

    #[test]
    fn every_file_of_the_page_is_served() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/browse/page");
        let mut missing = BTreeSet::new();
        for found in walkdir::WalkDir::new(&folder) {
            let path = found.unwrap().into_path();
            let name = path.strip_prefix(&folder).unwrap().to_str().unwrap();
            let name = name.replace('\\', "/");
            if content_type(&name).is_some() && file(&name).is_none() {
                missing.insert(name);
            }
        }
        assert_eq!(missing, BTreeSet::new());
    }
}
