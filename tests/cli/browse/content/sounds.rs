//! Sounds, alone and in banks.

use serde_json::json;

use super::{ServedFolder, index_of_fixtures, read_fixture};
use crate::support::assert_contains;

const BANK: &str = "sound/mixed.bnk";
const CHIME: &str = "sound/chime.wem";

#[test]
fn the_sounds_of_a_bank_play_as_they_are_extracted() {
    let served = ServedFolder::from_index(index_of_fixtures(&[BANK]));
    served.scratch.ok("extract game --convert -O out");

    for id in ["11", "12"] {
        let ogg = served.get_file(&format!("sound?id={id}&download=true"), BANK);

        let extracted = served.scratch.read(&format!("out/{BANK}.sounds/{id}.ogg"));
        assert!(ogg.bytes() == extracted);
        let disposition = ogg.header("content-disposition").unwrap();
        assert_contains(disposition, &format!("''mixed.bnk.{id}.ogg"));
    }
    served
        .get_file("sound?id=99", BANK)
        .assert_error(404, "no sound with the id `99`");
}

#[test]
fn a_pcm_sound_plays_and_downloads_as_wav() {
    let served = ServedFolder::from_index(index_of_fixtures(&["sound/pcm.wem", "sound/pcm.bnk"]));

    for (path, id, name) in [
        ("sound/pcm.wem", "", "''pcm.wem.wav"),
        ("sound/pcm.bnk", "21", "''pcm.bnk.21.wav"),
    ] {
        let listed = served.get_file("api/sounds", path).json();
        assert_eq!(listed["sounds"][0]["problem"], json!(null));

        let wav = served.get_file(&format!("sound?id={id}&download=true"), path);
        assert!(wav.bytes() == read_fixture("sound/ordinary.wav"));
        assert_eq!(wav.header("content-type"), Some("audio/wav"));
        assert_contains(wav.header("content-disposition").unwrap(), name);
    }
}

#[test]
fn a_bank_lists_what_cannot_be_played_with_the_reason() {
    let served = ServedFolder::from_index(index_of_fixtures(&[BANK]));

    let listed = served.get_file("api/sounds", BANK).json();

    let sounds = listed["sounds"].as_array().unwrap();
    let problems: Vec<_> = sounds
        .iter()
        .map(|sound| sound["problem"].as_str())
        .collect();
    let only_a_start = "the bank has only the start, and the whole is a .wem of its own";
    assert_eq!(
        problems,
        [None, None, Some("its codec is ADPCM"), Some(only_a_start)]
    );
    served
        .get_file("sound?id=13", BANK)
        .assert_error(422, "sound 13: its codec is ADPCM");
}

#[test]
fn a_single_sound_has_an_empty_id() {
    let served = ServedFolder::from_index(index_of_fixtures(&[CHIME, "textures/bc1.dds"]));
    let written = served.scratch.ok(&format!("cat game {CHIME} --convert"));
    let size = read_fixture(CHIME).len();

    let only = json!({"id": "", "name": "chime.wem", "size": size, "problem": null});
    assert_eq!(
        served.get_file("api/sounds", CHIME).json()["sounds"],
        json!([only])
    );
    assert!(served.get_file("sound", CHIME).bytes() == written.bytes);
    served
        .get_file("api/sounds", "textures/bc1.dds")
        .assert_error(415, "not a sound or a bank");
}
