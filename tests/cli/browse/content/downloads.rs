//! Whole files, and the headers that they come with.

use super::{ServedFolder, index_of_fixtures};
use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, noise};

#[test]
fn every_file_downloads_as_cat_writes_it() {
    for source in ["demo", "archives/v2-brotli.vpk", "archives/legends"] {
        let scratch = Scratch::new();
        scratch.copy(source, "source");
        scratch.ok("extract source -O out");
        let files = scratch.tree("out");
        let served = ServedFolder::start(scratch, "source");

        assert!(!files.is_empty());
        for (path, content) in files {
            assert!(served.get_file("raw", &path).bytes() == content, "{path}");
        }
    }
}

#[test]
fn every_kind_downloads_as_cat_converts_it() {
    let cases = [
        ("textures/bc7.dds", "png", "image/png"),
        ("textures/cube.dds", "png", "image/png"),
        ("sound/chime.wem", "ogg", "audio/ogg"),
        ("sound/pcm.wem", "wav", "audio/wav"),
        ("models/encoded.geometry", "glb", "model/gltf-binary"),
        ("params/protocol2.data", "json", "application/json"),
        ("params/UIParams.data", "json", "application/json"),
        ("params/bare.pickle", "json", "application/json"),
        (
            "demo/bin/1002/res/texts/ru/LC_MESSAGES/global.mo",
            "json",
            "application/json",
        ),
    ];
    let served = ServedFolder::from_index(index_of_fixtures(&cases.map(|(path, ..)| path)));

    for (path, extension, media_type) in cases {
        let written = served.scratch.ok(&format!("cat game {path} --convert"));
        let response = served.get_file("converted?download=true", path);

        assert!(response.bytes() == written.bytes, "{path}");
        assert_eq!(response.header("content-type"), Some(media_type));
        let name = path.rsplit('/').next().unwrap();
        let disposition = format!("attachment; filename*=UTF-8''{name}.{extension}");
        assert_eq!(response.header("content-disposition"), Some(&*disposition));
    }
}

#[test]
fn the_games_own_data_converts_as_with_cat_whatever_it_holds() {
    let path = "content/GameParams.data";
    for fixture in ["params/protocol2.data", "params/UIParams.data"] {
        let served =
            ServedFolder::from_index(Index::empty().with(path, super::read_fixture(fixture)));

        let written = served.scratch.ok(&format!("cat game {path} --convert"));

        assert!(served.get_file("converted", path).bytes() == written.bytes);
    }
}

#[test]
fn what_does_not_convert_is_refused_with_the_reason() {
    let index = index_of_fixtures(&["sound/adpcm.wem", "sound/mixed.bnk"]);
    let served = ServedFolder::from_index(index.with("a.txt", "text"));

    for (path, status, cause) in [
        ("a.txt", 415, "a.txt: it is not of a kind that has a"),
        ("sound/adpcm.wem", 422, "its codec is ADPCM"),
        ("sound/mixed.bnk", 422, "need a folder"),
    ] {
        served
            .get_file("converted", path)
            .assert_error(status, cause);
    }
}

#[test]
fn a_file_too_large_to_hold_is_streamed_whole() {
    let content = noise(4099).repeat(17 * MIB / 4099);
    let served = ServedFolder::from_index(Index::empty().with("large.bin", &content));

    let response = served.get_file("raw", "large.bin");

    assert_eq!(response.header("transfer-encoding"), Some("chunked"));
    assert!(response.bytes() == content);
}

#[test]
fn only_an_exact_path_of_a_file_is_found() {
    let served = ServedFolder::from_index(Index::of(["gui/a.txt"]));

    for path in [
        "",
        "gui",
        "gui/",
        "gui/*.txt",
        "gui/../gui/a.txt",
        "../game/a.idx",
    ] {
        for route in ["raw", "api/file", "api/text"] {
            served
                .get_file(route, path)
                .assert_error(404, "no such file");
        }
    }
    served.server.get("raw").assert_error(400, "path");
}

#[test]
fn markup_from_an_archive_is_never_served_as_something_that_runs() {
    let html = "<!doctype html><script>alert(1)</script>";
    let svg = "<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>";
    let index = Index::empty().with("a.html", html).with("a.js", "alert(1)");
    let served = ServedFolder::from_index(index.with("a.svg", svg).with("html.svg", html));

    for (route, path, media_type) in [
        ("raw", "a.html", "application/octet-stream"),
        ("raw", "a.js", "application/octet-stream"),
        ("raw", "html.svg", "application/octet-stream"),
        ("raw", "a.svg", "image/svg+xml"),
        ("thumb", "a.svg", "image/svg+xml"),
        ("api/text", "a.html", "application/json"),
    ] {
        let response = served.get_file(route, path);

        assert_eq!(response.header("content-type"), Some(media_type), "{path}");
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"));
        let policy = response.header("content-security-policy").unwrap();
        assert_contains(policy, "default-src 'none';");
        assert_contains(policy, " sandbox;");
    }
}

#[test]
fn any_name_stays_text_in_a_header() {
    let cases: [(&[u8], &str, &str); 4] = [
        (b"d/<b>.txt", "d/<b>.txt", "%3Cb%3E.txt"),
        (b"a\"; b='c", "a\"; b='c", "a%22%3B%20b%3D%27c"),
        (b"a\r\nX-Evil: 1", "a\r\nX-Evil: 1", "a%0D%0AX-Evil%3A%201"),
        (b"caf\xe9 5%", "caf%E9 5%25", "caf%EF%BF%BD%205%25"),
    ];
    let served = ServedFolder::from_index(Index::of(cases.map(|(path, ..)| path)));

    for (path, key, name) in cases {
        let response = served.get_file("raw?download=true", key);

        assert_eq!(response.bytes(), path);
        let disposition = format!("attachment; filename*=UTF-8''{name}");
        assert_eq!(response.header("content-disposition"), Some(&*disposition));
        assert_eq!(response.header("x-evil"), None);
        assert_eq!(served.get_file("api/file", key).json()["item"]["path"], key);
    }
}
