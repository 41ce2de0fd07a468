//! A file's facts, its text and its bytes.

use std::fs::File;
use std::io::Write;

use serde_json::json;

use super::{ServedFolder, gray_texture, read_fixture};
use crate::support::index::Index;
use crate::support::{MIB, Scratch, as_people_save_it, noise};

#[test]
fn the_view_follows_the_content_and_not_the_name() {
    let catalog = "demo/bin/1002/res/texts/en/LC_MESSAGES/global.mo";
    let cases = [
        (read_fixture("textures/bc3.dds"), "texture", Some("png")),
        (read_fixture("sound/chime.wem"), "sound", Some("ogg")),
        (read_fixture("sound/mixed.bnk"), "bank", None),
        (read_fixture("models/raw.geometry"), "model", Some("glb")),
        (read_fixture("params/bare.pickle"), "params", Some("json")),
        (read_fixture(catalog), "translations", Some("json")),
        (b"GIF89a".to_vec(), "picture", None),
        (b"(N.B.".to_vec(), "text", None),
        (Vec::new(), "text", None),
        (noise(500), "hex", None),
    ];
    let mut index = Index::empty();
    for (number, (content, ..)) in cases.iter().enumerate() {
        index = index.with(format!("{number}.dds"), content);
    }
    let served = ServedFolder::from_index(index);

    for (number, (_, view, extension)) in cases.into_iter().enumerate() {
        let info = served.get_file("api/file", &format!("{number}.dds")).json();

        assert_eq!(info["view"], view);
        assert_eq!(info["problem"].as_str(), None);
        assert_eq!(info["converted"]["extension"].as_str(), extension);
    }
}

#[test]
fn the_facts_are_those_that_ls_lists_and_the_commands_work() {
    let texture = gray_texture(4, 2, 2, &[0; 10]);
    let served = ServedFolder::from_index(Index::empty().with("a.dds", texture));
    let row = served.scratch.ok("ls game --json").json();

    let info = served.get_file("api/file", "a.dds").json();

    for fact in ["size", "codec", "checksum", "volume"] {
        assert_eq!(info[fact], row[fact]);
    }
    assert_eq!(info["packedSize"], row["packed_size"]);
    for (fact, value) in [("width", 4), ("height", 2), ("levels", 2)] {
        assert_eq!(info["texture"][fact], value);
    }
    for command in ["raw", "converted"] {
        let line = info["commands"][command].as_str().unwrap();
        served.scratch.ok(line.strip_prefix("depack ").unwrap());
    }
    assert_eq!(served.scratch.files("out"), ["a.dds", "a.dds.png"]);
}

#[test]
fn text_is_read_however_it_was_saved() {
    let saved = as_people_save_it("café").into_iter();
    let mut cases: Vec<_> = saved.map(|content| (content, "café")).collect();
    cases.push((b"caf\xe9".to_vec(), "caf\u{fffd}"));
    cases.push((
        b"<?xml encoding='latin1'?>\xe9".to_vec(),
        "<?xml encoding='latin1'?>é",
    ));

    for (content, text) in cases {
        let served = ServedFolder::from_index(Index::empty().with("a", content));

        let expected = json!({"text": text, "truncated": false});
        assert_eq!(served.get_file("api/text", "a").json(), expected);
    }
}

#[test]
fn a_long_text_is_cut_between_characters() {
    let exact = "я".repeat(MIB / 2);
    let longer = format!("a{exact}");
    let served =
        ServedFolder::from_index(Index::empty().with("exact", &exact).with("longer", &longer));

    let whole = served.get_file("api/text", "exact").json();
    let cut = served.get_file("api/text", "longer").json();

    assert!(whole == json!({"text": exact, "truncated": false}));
    assert!(cut == json!({"text": longer[..MIB - 1], "truncated": true}));
}

#[test]
fn any_range_of_bytes_is_cut_to_the_file_and_to_64_kib() {
    let content = noise(100_000);
    let served = ServedFolder::from_index(Index::empty().with("a", &content));

    for (offset, length, range) in [
        (5, 3, 5..8),
        (0, u64::MAX, 0..65_536),
        (99_990, 100, 99_990..100_000),
        (u64::MAX, 100, 0..0),
    ] {
        let route = format!("api/bytes?offset={offset}&length={length}");

        let hex = hex::encode(&content[range]);
        let expected = json!({"offset": offset, "size": 100_000, "hex": hex});
        assert!(served.get_file(&route, "a").json() == expected, "{route}");
    }
}

#[test]
fn the_blocks_of_one_span_are_read_from_the_volume_once() {
    let content = noise(17 * MIB);
    let scratch = Scratch::new();
    scratch.write("in/a", &content);
    scratch.create_folder("game");
    scratch.ok("pack in game/a.idx");
    let served = ServedFolder::start(scratch, "game");
    let block = |offset: usize| served.get_file(&format!("api/bytes?offset={offset}"), "a");
    block(0).bytes();

    // With a new time, the server would take the damage for an update of the game.
    let volume = served.scratch.path("game/a_0001.pkg");
    let mut volume = File::options().write(true).open(volume).unwrap();
    let modified = volume.metadata().unwrap().modified().unwrap();
    volume.write_all(&vec![0; MIB]).unwrap();
    volume.set_modified(modified).unwrap();

    for offset in [65_536, 16 * MIB - 1] {
        assert!(block(offset).json()["hex"] == hex::encode(&content[offset..][..65_536]));
    }
    block(16 * MIB).assert_error(422, "a: ");
}

#[test]
fn a_hit_is_found_in_text_however_it_was_saved() {
    let text = format!("{}the café is open\n", "я\n".repeat(400_000));
    for content in as_people_save_it(&text) {
        let served = ServedFolder::from_index(Index::empty().with("a", content));

        let found = served
            .get_file("api/text-hit?q=CAF.&regex=true", "a")
            .json();

        let before = found["before"].as_str().unwrap();
        let line = found["firstLine"].as_u64().unwrap() + before.matches('\n').count() as u64;
        assert_eq!(line, 400_001);
        assert!(before.starts_with('я') && before.ends_with("\nthe "));
        assert_eq!(found["hit"], "café");
        assert_eq!(found["isPart"], true);
    }
}
