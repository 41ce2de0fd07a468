//! The game is updated while it is being browsed.

use serde_json::{Value, json};

use super::client::Server;
use crate::support::Scratch;
use crate::support::index::Index;

const FILE: &str = "raw?path=a.txt";

fn version(content: &str) -> Index {
    Index::empty().with("a.txt", content)
}

/// It has read its file once, so it may have the volume open.
fn start() -> (Scratch, Server) {
    let scratch = version("old").install();
    let server = Server::start(&scratch, "game -O out");
    assert_eq!(server.get(FILE).bytes(), b"old");
    assert!(!is_stale(&server));
    (scratch, server)
}

fn is_stale(server: &Server) -> bool {
    server.get("api/status").json()["stale"].as_bool().unwrap()
}

#[track_caller]
fn assert_refused_as_stale(server: &Server, route: &str) {
    let error = server.get(route).assert_error(409, "has changed on disk");
    assert_eq!(error["stale"], true);
}

#[track_caller]
fn reload(server: &Server) -> Value {
    let source = server.post("api/reload", &json!({})).json();
    assert!(!is_stale(server));
    source
}

#[test]
fn a_rewritten_game_is_stale_until_it_is_reloaded() {
    let (scratch, server) = start();

    version("the new one").with("b.txt", "").save(&scratch, "a");

    assert_refused_as_stale(&server, FILE);
    assert!(is_stale(&server));
    assert_refused_as_stale(&server, "api/folder");
    assert_eq!(reload(&server)["files"], 2);
    assert_eq!(server.get(FILE).bytes(), b"the new one");
}

#[test]
fn a_truncated_index_or_volume_is_stale_and_then_damaged() {
    for file in ["game/a.idx", "game/a.pkg"] {
        let (scratch, server) = start();

        scratch.write(file, "");

        assert!(is_stale(&server), "{file}");
        assert_refused_as_stale(&server, FILE);
        assert_eq!(server.get("api/source").json()["files"], 1);

        server.post("api/reload", &json!({}));
        assert_ne!(server.get(FILE).status, 200);

        version("repaired").save(&scratch, "a");
        assert!(is_stale(&server), "{file}");
        reload(&server);
        assert_eq!(server.get(FILE).bytes(), b"repaired");
    }
}

#[test]
fn a_volume_without_checksums_gives_no_bytes_of_another_version() {
    let scratch = Scratch::with("archives/plain");
    let server = Server::start(&scratch, "plain");
    assert_eq!(server.get("raw?path=noise.bin").bytes().len(), 200);

    scratch.edit("plain/res_packages/base_0001.pkg", |volume| {
        volume.insert(0, 0);
    });

    assert_refused_as_stale(&server, "raw?path=noise.bin");
}

#[test]
fn a_new_index_is_noticed() {
    let (scratch, server) = start();

    Index::of(["b.txt"]).save(&scratch, "b");

    assert!(is_stale(&server));
    assert_eq!(reload(&server)["files"], 2);
}

#[test]
fn a_new_build_is_noticed_unless_one_was_asked_for() {
    let scratch = Scratch::with("demo");
    scratch.rename("demo/bin/1002", "download");
    let live = Server::start(&scratch, "demo");
    let pinned = Server::start(&scratch, "demo --build 1001");
    assert_eq!(live.get("api/source").json()["build"], 1001);

    scratch.rename("download", "demo/bin/1002");

    assert!(is_stale(&live));
    assert_eq!(reload(&live)["build"], 1002);
    assert!(!is_stale(&pinned));
}

#[test]
fn a_reload_that_fails_can_be_tried_again() {
    let (scratch, server) = start();
    scratch.remove("game/a.idx");

    let failed = server.post("api/reload", &json!({}));

    assert_ne!(failed.status, 200);
    assert!(is_stale(&server));
    version("restored").save(&scratch, "a");
    reload(&server);
    assert_eq!(server.get(FILE).bytes(), b"restored");
}

#[test]
fn a_change_of_the_old_side_is_noticed() {
    let scratch = version("old").install();
    scratch.copy("demo", "demo");
    let server = Server::start(&scratch, "demo --changed-since game");

    version("patched").save(&scratch, "a");

    assert!(is_stale(&server));
    reload(&server);
    assert_eq!(server.get("raw?path=a.txt&side=old").bytes(), b"patched");
}

#[test]
fn nothing_is_extracted_from_a_stale_game() {
    let (scratch, server) = start();
    Index::of(["b.txt"]).save(&scratch, "b");

    let everything = json!({"paths": [""], "convert": false, "changed": false});
    let response = server.post("api/extract", &everything);

    response.assert_error(409, "has changed on disk");
    assert!(!scratch.exists("out"));
}

/// On Windows a map would block the launcher, and the tests above would fail to write.
#[cfg(target_os = "linux")]
#[test]
fn no_index_stays_mapped() {
    let scratch = Scratch::with("demo");
    let server = Server::start(&scratch, "demo --changed-since demo --old-build 1001");

    let maps = std::fs::read_to_string(format!("/proc/{}/maps", server.process.id())).unwrap();

    assert!(maps.contains("depack") && !maps.contains(".idx"), "{maps}");
}
