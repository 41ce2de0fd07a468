//! The page's files, which are part of the binary.

use super::http::Response;

macro_rules! embed {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("page/", $name))),)*]
    };
}

/// Each file's name in `page/`, and its text.
const FILES: &[(&str, &str)] = embed![
    "api.js",
    "base.css",
    "controls.css",
    "controls.js",
    "dialog.js",
    "dom.js",
    "download.js",
    "format.js",
    "icon.svg",
    "icons.js",
    "index.html",
    "main.js",
    "paged.js",
    "router.js",
    "states.js",
    "types.js",
    "virtual.js",
    "files/breadcrumbs.js",
    "files/cells.css",
    "files/cells.js",
    "files/explorer.js",
    "files/extract.js",
    "files/files.css",
    "files/footer.js",
    "files/grep.js",
    "files/keys.js",
    "files/listbox.js",
    "files/pane.js",
    "files/preferences.js",
    "files/progress.js",
    "files/screen.js",
    "files/search.js",
    "files/selection.js",
    "frame/banners.js",
    "frame/frame.css",
    "frame/header.js",
    "frame/help.js",
    "frame/search-box.js",
    "notes/article.js",
    "notes/contents.js",
    "notes/filter.js",
    "notes/notes.css",
    "notes/screen.js",
    "notes/types.js",
    "preview/channels.js",
    "preview/chooser.js",
    "preview/easel.js",
    "preview/entries.js",
    "preview/entry.js",
    "preview/facts.js",
    "preview/hex.js",
    "preview/lens.js",
    "preview/lines.js",
    "preview/modes.js",
    "preview/picture.js",
    "preview/pixels.js",
    "preview/place.js",
    "preview/player.js",
    "preview/preview.css",
    "preview/preview.js",
    "preview/sound.js",
    "preview/svg.js",
    "preview/text.js",
    "preview/types.js",
    "ships/card.js",
    "ships/finder.js",
    "ships/screen.js",
    "ships/ship.js",
    "ships/ships.css",
    "ships/stage.js",
    "ships/types.js",
    "ships/words.js",
    "viewer/camera.js",
    "viewer/glb.js",
    "viewer/matrix.js",
    "viewer/renderer.js",
    "viewer/scene.js",
    "viewer/shaders.js",
    "viewer/steering.js",
    "viewer/viewer.css",
    "viewer/viewer.js",
];

pub fn file(route: &str) -> Option<Response> {
    let wanted = if route.is_empty() {
        "index.html"
    } else {
        route
    };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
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
