//! A damaged file costs its own requests, and never passes for whole.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};

use super::{Served, read_fixture};
use crate::browse::client::Answer;
use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, noise};

#[test]
fn every_route_refuses_a_file_whose_checksum_is_wrong() {
    for (fixture, routes) in [
        ("textures/bc1.dds", ["thumb", "api/bytes?length=1"]),
        ("sound/mixed.bnk", ["api/sounds", "sound?id=11"]),
        ("models/raw.geometry", ["model", "api/text"]),
        ("params/protocol2.data", ["api/entries", "api/entry?name=a"]),
    ] {
        let content = read_fixture(fixture);
        let index = Index::empty().with("bad", &content).with("good", &content);
        let served = Served::index(index.with_first_file_damaged());
        let said = served.scratch.run("cat game bad", 2);

        for route in routes.into_iter().chain(["raw", "converted"]) {
            let refusal = served.ask(route, "bad").refused(422, "bad: ");
            said.says(refusal["error"].as_str().unwrap());
        }
        let facts = served.ask("api/file", "bad").json();
        said.says(facts["problem"].as_str().unwrap());
        assert_eq!(facts["size"], content.len());
        assert!(facts["converted"].is_null());
        assert!(served.ask("raw", "good").bytes() == content);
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
        let served = Served::index(Index::empty().with("cut", cut));

        let facts = served.ask("api/file", "cut").json();

        assert_eq!(facts["view"], "hex", "{fixture}");
        assert_contains(facts["problem"].as_str().expect(fixture), "cut: ");
        served.ask("converted", "cut").refused(422, "cut: ");
        assert_eq!(served.ask("raw", "cut").bytes(), cut);
    }
}

#[test]
fn a_large_damaged_file_is_refused_before_its_first_byte() {
    let index = Index::empty().with("large.bin", vec![7; 17 * MIB]);
    let served = Served::index(index.with_first_file_damaged());

    served.ask("raw", "large.bin").refused(422, "large.bin: ");
}

#[test]
fn a_download_is_broken_off_if_its_volume_changes_meanwhile() {
    let content = noise(48 * MIB);
    let scratch = Scratch::new();
    scratch.write("in/large.bin", &content);
    scratch.create_folder("game");
    scratch.ok("pack in game/a.idx");
    let served = Served::start(scratch, "game");

    // Once the answer has begun, the file has passed its check. Unread, it stalls long before its end.
    let mut stream = served.server.connect();
    let request = served.server.head("GET", "raw?path=large.bin", "");
    stream.write_all(request.as_bytes()).unwrap();
    let mut input = BufReader::new(stream);
    input.fill_buf().unwrap();
    let volume = served.scratch.path("game/a_0001.pkg");
    let mut volume = File::options().write(true).open(volume).unwrap();
    volume.seek(SeekFrom::End(-1000)).unwrap();
    volume.write_all(b"an update").unwrap();
    let answer = Answer::read(&mut input);

    assert_eq!(answer.status, 200);
    assert!(!answer.is_whole);
    assert!(answer.body.len() < content.len());
    assert!(content.starts_with(&answer.body));
}
