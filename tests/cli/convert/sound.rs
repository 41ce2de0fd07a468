//! Wwise sounds and banks.

use std::io::Cursor;

use lewton::inside_ogg::OggStreamReader;

use crate::support::index::Index;
use crate::support::{Scratch, Tree, fixture, tar_members};

const CHIME_SAMPLES: usize = 11025;
const INTACT: [&str; 5] = [
    "chime.wem",
    "logic.bnk",
    "mixed.bnk",
    "ordinary.wav",
    "adpcm.wem",
];
const CONVERTED: [&str; 4] = [
    "chime.wem.ogg",
    "mixed.bnk.sounds/11.ogg",
    "mixed.bnk.sounds/12.ogg",
    "mixed.bnk.sounds/13.wem",
];

fn sound(name: &str) -> Vec<u8> {
    std::fs::read(fixture(&format!("sound/{name}"))).unwrap()
}

/// The intact fixtures, in an install and in the folder `loose`.
fn with_sounds() -> Scratch {
    let mut index = Index::empty();
    for name in INTACT {
        index = index.with(name, sound(name));
    }
    let scratch = index.install();
    for name in INTACT {
        scratch.write(&format!("loose/{name}"), sound(name));
    }
    scratch
}

fn samples_in(ogg: &[u8]) -> usize {
    let mut stream = OggStreamReader::new(Cursor::new(ogg)).unwrap();
    let mut samples = 0;
    while let Some(channels) = stream.read_dec_packet().unwrap() {
        samples += channels[0].len();
    }
    samples
}

/// Its first sound has no channels.
fn damaged_bank() -> Vec<u8> {
    let mut bank = sound("mixed.bnk");
    let first = bank.windows(4).position(|tag| tag == b"RIFF").unwrap();
    bank[first + 22] = 0;
    bank
}

#[test]
fn extract_converts_sounds_and_keeps_banks_and_other_codecs() {
    let scratch = with_sounds();

    let ran = scratch.ok("extract game --convert -O out");

    ran.says("adpcm.wem: not converted: its codec is ADPCM");
    ran.says("mixed.bnk: 1 sound kept as .wem: the codec is ADPCM");
    ran.says("mixed.bnk: 1 sound left out: the bank has only the start");
    ran.never_says("ordinary.wav").never_says("logic.bnk");
    assert_eq!(scratch.files("out").len(), 8);
    for kept in &INTACT[1..] {
        assert_eq!(scratch.read(&format!("out/{kept}")), sound(kept));
    }
    assert_eq!(
        samples_in(&scratch.read("out/chime.wem.ogg")),
        CHIME_SAMPLES
    );
    assert_eq!(
        samples_in(&scratch.read("out/mixed.bnk.sounds/12.ogg")),
        5000
    );
}

#[test]
fn a_tar_a_dry_run_and_an_update_agree_with_a_folder() {
    let scratch = with_sounds();
    scratch.ok("extract game --convert -O out");

    let tar = scratch.ok("extract game --convert --tar -");
    assert!(Tree::from_iter(tar_members(&tar.bytes)) == scratch.tree("out"));

    let files = scratch.files("out");
    let files: Vec<_> = files.iter().map(String::as_str).collect();
    scratch
        .ok("extract game --convert --dry-run")
        .prints(&files);

    let update = scratch.ok("extract game --convert --update -O out");
    update.says("8 unchanged");
}

#[test]
fn damage_costs_one_file_or_one_sound_of_a_bank() {
    let cut = &sound("chime.wem")[..150];
    let index = Index::empty().with("cut.wem", cut);
    let scratch = index.with("x.bnk", damaged_bank()).install();

    let ran = scratch.run("extract game --convert -O out", 2);

    ran.says("cut.wem: left unconverted: cut short");
    ran.says("x.bnk: 1 sound left out: sound 11: the sound has 0 channels");
    let written = [
        "cut.wem",
        "x.bnk",
        "x.bnk.sounds/12.ogg",
        "x.bnk.sounds/13.wem",
    ];
    assert_eq!(scratch.files("out"), written);
    assert_eq!(scratch.read("out/cut.wem"), cut);

    scratch
        .run("convert out/x.bnk -O again", 2)
        .says("sound 11");
    assert_eq!(scratch.files("again"), written[2..]);
}

#[test]
fn cat_converts_a_sound_and_says_why_it_leaves_the_rest() {
    let scratch = with_sounds();
    let chime = scratch.ok("cat game chime.wem --convert");
    assert_eq!(samples_in(&chime.bytes), CHIME_SAMPLES);
    chime.never_says("chime.wem");

    for (name, reason) in [
        ("adpcm.wem", "its codec is ADPCM"),
        ("mixed.bnk", "need a folder"),
        ("logic.bnk", "nothing to convert"),
    ] {
        let ran = scratch.run(&format!("cat game {name} --convert"), 2);

        ran.says(reason);
        assert_eq!(ran.bytes, b"");
    }

    let ordinary = scratch.ok("cat game ordinary.wav --convert");
    ordinary.says("ordinary.wav: no converter applies");
    assert_eq!(ordinary.bytes, sound("ordinary.wav"));
}

#[test]
fn a_folder_gives_what_converts_and_fails_for_a_sound_in_another_codec() {
    let scratch = with_sounds();

    let ran = scratch.run("convert loose -O out", 2);

    ran.says_once("error:");
    ran.says("adpcm.wem: not converted: its codec is ADPCM");
    ran.never_says("ordinary.wav").never_says("logic.bnk");
    assert_eq!(scratch.files("out"), CONVERTED);
}

#[test]
fn a_named_file_must_convert() {
    let scratch = with_sounds();
    scratch.ok("convert loose/chime.wem -o chime.ogg");
    assert_eq!(samples_in(&scratch.read("chime.ogg")), CHIME_SAMPLES);

    for (line, reason) in [
        ("adpcm.wem -O out", "its codec is ADPCM"),
        ("logic.bnk -O out", "it holds nothing to convert"),
        ("ordinary.wav -O out", "there is no converter"),
        ("mixed.bnk -o x.ogg", "need a folder"),
        ("chime.wem -o x.wem", "it would hold OGG, not .wem"),
    ] {
        scratch
            .run(&format!("convert loose/{line}"), 2)
            .says(reason);
    }
}

#[test]
fn a_pcm_sound_becomes_a_wav_and_the_extension_must_suit_the_codec() {
    let scratch = with_sounds();
    scratch.copy("sound/pcm.wem", "pcm.wem");
    scratch.copy("sound/pcm.bnk", "pcm.bnk");

    scratch.ok("convert pcm.wem -o x.wav");
    scratch.ok("convert pcm.wem pcm.bnk -O out");

    for path in ["x.wav", "out/pcm.wem.wav", "out/pcm.bnk.sounds/21.wav"] {
        assert_eq!(scratch.read(path), sound("ordinary.wav"));
    }
    let ran = scratch.run("convert pcm.wem -o y.ogg", 2);
    ran.says("it would hold WAV, not .ogg");
    let ran = scratch.run("convert loose/chime.wem -o y.wav", 2);
    ran.says("it would hold OGG, not .wav");
}

#[test]
fn the_library_converts_a_vorbis_sound_and_refuses_other_codecs() {
    let chime = depack::convert(&sound("chime.wem")).unwrap();
    assert_eq!(chime.unwrap().extension(), "ogg");

    assert!(depack::convert(&sound("ordinary.wav")).unwrap().is_none());
    for name in ["logic.bnk", "mixed.bnk", "adpcm.wem"] {
        let error = depack::convert(&sound(name)).unwrap_err();
        assert_eq!(error.kind(), depack::ErrorKind::Unsupported, "{name}");
    }
}
