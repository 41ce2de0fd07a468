//! A damaged file costs its own requests, and never passes for whole.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};

use super::{ServedFolder, read_fixture};
use crate::browse::client::Response;
use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, noise};

#[test]
fn every_route_refuses_a_file_whose_checksum_is_wrong() {
    for (fixture, routes) in [
        ("textures/bc1.dds", ["thumb", "api/bytes?length=1"]),
        ("sound/mixed.bnk", ["api/sounds", "sound?id=11"]),
        ("models/raw.geometry", ["model", "api/text"]),
        (
            "models/raw.geometry",
            ["api/text-hit?q=a", "api/bytes-hit?q=a"],
        ),
        ("params/protocol2.data", ["api/entries", "api/entry?name=a"]),
    ] {
        let content = read_fixture(fixture);
        let index = Index::empty().with("bad", &content).with("good", &content);
        let served = ServedFolder::from_index(index.with_first_file_damaged());
        let said = served.scratch.run("cat game bad", 2);

        for route in routes.into_iter().chain(["raw", "converted"]) {
            let error = served.get_file(route, "bad").assert_error(422, "bad: ");
            said.says(error["error"].as_str().unwrap());
        }
        let info = served.get_file("api/file", "bad").json();
        said.says(info["problem"].as_str().unwrap());
        assert_eq!(info["view"], "unreadable");
        assert_eq!(info["size"], content.len());
        assert!(info["converted"].is_null());
        assert!(served.get_file("raw", "good").bytes() == content);
    }
}

#[test]
fn a_file_that_is_cut_short_falls_back_to_hex_and_says_why() {
    for fixture in [
        "textures/bc7.dds",
        "sound/chime.wem",
        "sound/mixed.bnk",
        "models/encoded.geometry",
        "params/protocol2.data",
    ] {
        let cut = &read_fixture(fixture)[..150];
        let served = ServedFolder::from_index(Index::empty().with("cut", cut));

        let info = served.get_file("api/file", "cut").json();

        assert_eq!(info["view"], "hex", "{fixture}");
        assert_contains(info["problem"].as_str().expect(fixture), "cut: ");
        served
            .get_file("converted", "cut")
            .assert_error(422, "cut: ");
        assert_eq!(served.get_file("raw", "cut").bytes(), cut);
    }
}

#[test]
fn a_large_damaged_file_is_refused_before_its_first_byte() {
    let index = Index::empty().with("large.bin", vec![7; 17 * MIB]);
    let served = ServedFolder::from_index(index.with_first_file_damaged());

    served
        .get_file("raw", "large.bin")
        .assert_error(422, "large.bin: ");
}

#[test]
fn a_download_is_broken_off_if_its_volume_changes_meanwhile() {
    let content = noise(48 * MIB);
    let scratch = Scratch::new();
    scratch.write("in/large.bin", &content);
    scratch.create_folder("game");
    scratch.ok("pack in game/a.idx");
    let served = ServedFolder::start(scratch, "game");

    // Once the response has begun, the file has passed its check. Unread, it stalls long before its end.
    let mut stream = served.server.connect();
    let request = served.server.head("GET", "raw?path=large.bin", "");
    stream.write_all(request.as_bytes()).unwrap();
    let mut input = BufReader::new(stream);
    input.fill_buf().unwrap();
    let volume = served.scratch.path("game/a_0001.pkg");
    let mut volume = File::options().write(true).open(volume).unwrap();
    volume.seek(SeekFrom::End(-1000)).unwrap();
    volume.write_all(b"an update").unwrap();
    let response = Response::read(&mut input);

    assert_eq!(response.status, 200);
    assert!(!response.is_complete);
    assert!(response.body.len() < content.len());
    assert!(content.starts_with(&response.body));
}
