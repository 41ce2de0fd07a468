use std::io::Cursor;

use lewton::inside_ogg::OggStreamReader;
use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::error::{ErrorKind, Warning};
use crate::testing::proptest_config;

macro_rules! fixture {
    ($name:literal) => {
        include_bytes!(concat!("../../../fixtures/sound/", $name))
    };
}

const CHIME: &[u8] = fixture!("chime.wem");
const STEREO: &[u8] = fixture!("stereo.wem");
const PCM: &[u8] = fixture!("pcm.wem");
const MIXED: &[u8] = fixture!("mixed.bnk");
const RATE: usize = 22050;
const CHIME_SAMPLES: usize = RATE / 2;
/// Where the format's fields, and the setup packet's size, are in a fixture.
const FORMAT: usize = 20;
const DATA: usize = 94;

fn to_bytes(converted: &Converted) -> Vec<u8> {
    let mut bytes = Vec::new();
    converted.write_to(&mut bytes).unwrap();
    bytes
}

fn to_ogg(wem: &[u8]) -> Vec<u8> {
    let conversion = convert(wem).unwrap();
    assert!(conversion.warnings.is_empty(), "{conversion:?}");
    to_bytes(&conversion.outputs[0])
}

fn first_channel(ogg: &[u8]) -> Vec<i16> {
    let mut stream = OggStreamReader::new(Cursor::new(ogg)).unwrap();
    let mut samples = Vec::new();
    while let Some(channels) = stream.read_dec_packet().unwrap() {
        samples.extend(&channels[0]);
    }
    samples
}

/// The amplitude of one frequency.
fn amplitude(samples: &[i16], hertz: f64) -> f64 {
    let step = std::f64::consts::TAU * hertz / RATE as f64;
    let along = |wave: fn(f64) -> f64| -> f64 {
        let terms = samples.iter().enumerate();
        terms
            .map(|(n, &x)| f64::from(x) * wave(step * n as f64))
            .sum()
    };
    2.0 * along(f64::sin).hypot(along(f64::cos)) / samples.len() as f64
}

fn patched(file: &[u8], offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    file[offset..][..bytes.len()].copy_from_slice(bytes);
    file
}

fn with_chunk(wem: &[u8], tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let file = [wem, &chunk(tag, body)].concat();
    patched(&file, 4, &(file.len() as u32 - 8).to_le_bytes())
}

fn chunk(tag: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [tag, &(body.len() as u32).to_le_bytes(), body].concat()
}

/// Each record is an id, an offset and a size.
fn build_bank(records: &[[usize; 3]], data: &[u8]) -> Vec<u8> {
    let numbers = records.as_flattened().iter();
    let index: Vec<u8> = numbers.flat_map(|&n| (n as u32).to_le_bytes()).collect();
    let header = chunk(b"BKHD", &[0xAB; 24]);
    [header, chunk(b"DIDX", &index), chunk(b"DATA", data)].concat()
}

fn bank_with(sounds: &[(usize, &[u8])]) -> Conversion {
    let mut records = Vec::new();
    let mut data = Vec::new();
    for &(id, content) in sounds {
        records.push([id, data.len(), content.len()]);
        data.extend(content);
    }
    bank::convert(&build_bank(&records, &data)).unwrap()
}

fn names(bank: &Conversion) -> Vec<String> {
    let outputs = bank.outputs.iter();
    let paths = outputs.map(|output| output.path_for(b"b").unwrap());
    paths.map(|path| String::from_utf8(path).unwrap()).collect()
}

#[test]
fn a_sound_decodes_to_its_length_and_pitch() {
    for (wem, length, pitch) in [(CHIME, CHIME_SAMPLES, 440.0), (STEREO, 5000, 660.0)] {
        let ogg = to_ogg(wem);

        let samples = first_channel(&ogg);
        assert_eq!(samples.len(), length);
        assert!(amplitude(&samples, pitch) > 2000.0);
        assert!(amplitude(&samples, pitch * 1.5) < 100.0);

        let last = ogg::pages(&ogg).last().unwrap();
        assert_eq!((last.is_last, last.samples), (true, length as u64));
    }
}

#[test]
fn either_library_and_either_byte_order_give_the_same_stream() {
    assert_eq!(to_ogg(fixture!("standard-books.wem")), to_ogg(CHIME));
    assert_eq!(to_ogg(fixture!("big-endian.wem")), to_ogg(CHIME));

    let bank = bank::convert(fixture!("big-endian.bnk")).unwrap();
    assert_eq!(to_bytes(&bank.outputs[0]), to_ogg(CHIME));
}

#[test]
fn codebooks_that_fit_no_library_are_refused() {
    let error = convert(fixture!("unknown-books.wem")).unwrap_err();

    assert!(error.message().contains("neither"), "{error}");
}

#[test]
fn another_codec_is_named_and_an_ordinary_wav_is_no_wwise_sound() {
    let pcm = PCM;
    for (id, codec) in [(2_u16, "ADPCM"), (0x8311, "ADPCM"), (0x3041, "Opus")] {
        let conversion = convert(&patched(pcm, FORMAT, &id.to_le_bytes())).unwrap();

        assert!(conversion.outputs.is_empty());
        assert!(
            conversion.warnings[0]
                .message()
                .ends_with(&format!(" {codec}"))
        );
    }

    for (size, id) in [(16, 1_u16), (18, 3), (40, 0xFFFE), (50, 2), (20, 0x11)] {
        let wav = patched(
            &patched(pcm, FORMAT, &id.to_le_bytes()),
            FORMAT - 4,
            &[size],
        );
        assert!(!wem::recognize(&wav), "codec {id}");
    }
}

fn to_wav(wem: &[u8]) -> Vec<u8> {
    let conversion = convert(wem).unwrap();
    assert_eq!(conversion.outputs[0].extension(), "wav");
    to_bytes(&conversion.outputs[0])
}

#[test]
fn pcm_becomes_an_ordinary_wav_under_either_codec_number() {
    assert_eq!(to_wav(PCM), fixture!("ordinary.wav"));
    assert_eq!(to_wav(&patched(PCM, FORMAT, &[1, 0])), to_wav(PCM));
}

#[test]
fn big_endian_samples_are_swapped_and_an_odd_size_is_padded() {
    let format = b"\xFF\xFE\0\x01\0\0\x1F\x40\0\0\x5D\xC0\0\x03\0\x18\0\x06\0\0\0\0\x41\x01";
    let wem = [
        b"RIFX\0\0\0\x35WAVEfmt \0\0\0\x18".as_slice(),
        format,
        b"data\0\0\0\x09abcdefghi",
    ];

    let wav = [
        b"RIFF\x2E\0\0\0WAVEfmt \x10\0\0\0".as_slice(),
        b"\x01\0\x01\0\x40\x1F\0\0\xC0\x5D\0\0\x03\0\x18\0",
        b"data\x09\0\0\0cbafedihg\0",
    ];
    assert_eq!(to_wav(&wem.concat()), wav.concat());
}

#[test]
fn a_wav_keeps_a_loop_that_lies_within_it() {
    let looping = |last: u32| {
        let body = [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 5, last, 0, 0].map(u32::to_le_bytes);
        to_wav(&with_chunk(PCM, b"smpl", body.as_flattened()))
    };

    let kept = [0, 0, 45351, 60, 0, 0, 0, 1, 0, 0, 0, 5, 39, 0, 0].map(u32::to_le_bytes);
    let expected = with_chunk(fixture!("ordinary.wav"), b"smpl", kept.as_flattened());
    assert_eq!(looping(39), expected);
    assert_eq!(looping(40), to_wav(PCM));
}

#[test]
fn pcm_that_is_damaged_or_ambiguous_is_not_converted() {
    let cases: [(usize, &[u8], &str); 5] = [
        (2, &[0, 0], "0 channels"),
        (4, &[0; 4], "rate is 0"),
        (4, &[0xFF; 4], "rate is 4294967295"),
        (12, &[0, 0], "its frames have 0 bytes"),
        (12, &[3, 0, 24, 0], "ends within a frame"),
    ];
    for (offset, bytes, complaint) in cases {
        let error = convert(&patched(PCM, FORMAT + offset, bytes)).unwrap_err();
        assert!(error.message().contains(complaint), "{error}");
    }
    for length in 0..PCM.len() {
        assert!(convert(&PCM[..length]).is_err(), "{length}");
    }

    let wide = convert(&patched(PCM, FORMAT + 12, &[4, 0, 32, 0])).unwrap();
    assert!(wide.outputs.is_empty());
    assert!(wide.warnings[0].message().ends_with("32-bit PCM"));
}

#[test]
fn values_that_the_converter_trusts_are_refused() {
    let audio = DATA + 2 + usize::from(CHIME[DATA]);
    let cases: [(usize, &[u8], &str); 8] = [
        (FORMAT + 2, &[0, 0], "0 channels"),
        (FORMAT + 2, &[1, 1], "257 channels"),
        (FORMAT + 4, &[0; 4], "rate is 0"),
        (FORMAT + 8, &[0xFF; 4], "bytes a second"),
        (FORMAT + 64, &[8, 40], "no blocks"),
        (FORMAT + 64, &[11, 8], "no blocks"),
        (FORMAT + 44, &[0xFF; 4], "does not follow"),
        (audio, &[0, 0], "a packet has 0 bytes"),
    ];
    for (offset, bytes, complaint) in cases {
        let error = convert(&patched(CHIME, offset, bytes)).unwrap_err();

        assert!(error.message().contains(complaint), "{error}");
    }
}

#[test]
fn a_length_that_the_audio_does_not_have_is_refused() {
    for samples in [0_u32, 9000, 20_000] {
        let error = convert(&patched(CHIME, FORMAT + 24, &samples.to_le_bytes())).unwrap_err();

        assert!(error.message().contains("but its audio has"), "{error}");
    }
}

#[test]
fn a_loop_is_kept_if_it_makes_sense_and_never_costs_the_sound() {
    let looping = |last: u32| {
        let fields = [0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 100, last, 0, 0];
        let body = fields.map(u32::to_le_bytes);
        to_ogg(&with_chunk(CHIME, b"smpl", body.as_flattened()))
    };

    assert!(memchr::memmem::find(&looping(999), b"LoopEnd=1000").is_some());
    assert_eq!(looping(u32::MAX), to_ogg(CHIME));
}

#[test]
fn later_chunks_cannot_replace_the_checked_ones() {
    for tag in [b"fmt ", b"vorb", b"data"] {
        assert_eq!(to_ogg(&with_chunk(CHIME, tag, &[0xFF; 40])), to_ogg(CHIME));
    }
}

#[test]
fn a_bank_gives_its_whole_sounds() {
    let bank = bank::convert(MIXED).unwrap();

    assert_eq!(
        names(&bank),
        ["b.sounds/11.ogg", "b.sounds/12.ogg", "b.sounds/13.wem"]
    );
    let outputs = bank.outputs.iter();
    let contents: Vec<_> = outputs.map(to_bytes).collect();
    assert_eq!(
        contents,
        [
            to_ogg(CHIME),
            to_ogg(STEREO),
            fixture!("adpcm.wem").to_vec()
        ]
    );
    assert!(bank.failed_parts.is_none());
}

#[test]
fn a_record_that_is_no_sound_is_kept_and_a_sound_with_a_damaged_tag_fails() {
    let with_midi = bank_with(&[(1, b"MThd")]);
    assert_eq!(names(&with_midi), ["b.sounds/1.bin"]);
    assert_eq!(to_bytes(&with_midi.outputs[0]), b"MThd");
    assert!(with_midi.failed_parts.is_none());

    for offset in [0, 8] {
        let bank = bank_with(&[(1, &patched(CHIME, offset, b"x"))]);
        assert_eq!(bank.failed_parts.unwrap().kind(), ErrorKind::Malformed);
    }
}

#[test]
fn a_bank_that_is_cut_after_its_sounds_gives_them_and_fails() {
    let mut file = build_bank(&[[1, 0, CHIME.len()]], CHIME);
    file.extend(chunk(b"HIRC", &[1; 20]));
    let padded = [&file[..], &[0; 11]].concat();
    assert!(bank::convert(&padded).unwrap().failed_parts.is_none());

    let cut = bank::convert(&file[..file.len() - 1]).unwrap();

    assert_eq!(names(&cut), ["b.sounds/1.ogg"]);
    assert!(cut.failed_parts.unwrap().message().contains("cut short"));
}

#[test]
fn a_bank_that_has_lost_its_index_is_not_taken_for_an_empty_one() {
    let file = [chunk(b"BKHD", &[0xAB; 24]), chunk(b"DATA", CHIME)].concat();

    let error = bank::convert(&file).unwrap_err();

    assert!(error.message().contains("no index"), "{error}");
}

#[test]
fn sounds_with_one_id_are_kept_apart_unless_they_are_equal() {
    let bank = bank_with(&[(7, CHIME), (7, CHIME), (7, STEREO)]);

    assert_eq!(names(&bank), ["b.sounds/7.ogg", "b.sounds/7-2.ogg"]);
}

#[test]
fn each_kind_of_trouble_in_a_bank_is_told_once() {
    let damaged = patched(CHIME, FORMAT + 2, &[0]);
    let kinds: [&[u8]; 4] = [&CHIME[..120], fixture!("adpcm.wem"), b"MThd", &damaged];
    let mut sounds: Vec<_> = kinds.into_iter().cycle().take(4000).enumerate().collect();
    sounds.push((4000, CHIME));

    let bank = bank_with(&sounds);

    assert_eq!(names(&bank).last().unwrap(), "b.sounds/4000.ogg");
    let warnings: Vec<_> = bank.warnings.iter().map(Warning::message).collect();
    assert_eq!(warnings.len(), 3);
    assert!(warnings.iter().all(|text| text.starts_with("1000 ")));
    let failure = bank.failed_parts.unwrap();
    assert_eq!(failure.kind(), ErrorKind::Malformed);
    assert_eq!(
        failure.message(),
        "1000 sounds left out, such as: sound 3: the sound has 0 channels"
    );
}

#[test]
fn a_record_outside_the_data_costs_one_sound() {
    let records = [[1, 1, CHIME.len()], [2, 0, CHIME.len()]];

    let bank = bank::convert(&build_bank(&records, CHIME)).unwrap();

    assert_eq!(names(&bank), ["b.sounds/2.ogg"]);
    assert!(
        bank.failed_parts
            .unwrap()
            .message()
            .contains("sound 1: cut short")
    );
}

#[test]
fn a_bank_past_a_limit_is_refused() {
    let cases = [
        (100, 0, CHIME.len(), "overlap"),
        (65_537, 0, 0, "over the limit of 65536"),
        (1001, CHIME.len(), 1, "over 1000 of its sounds are damaged"),
    ];
    for (count, offset, size, complaint) in cases {
        let records: Vec<_> = (0..count).map(|id| [id, offset, size]).collect();

        let error = bank::convert(&build_bank(&records, CHIME)).unwrap_err();

        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.message().contains(complaint), "{error}");
    }
}

#[test]
fn no_flipped_bit_of_the_headers_reaches_a_panic() {
    let audio = DATA + 2 + usize::from(CHIME[DATA]);
    let mut refused = 0;
    for bit in 0..audio * 8 {
        let damaged = patched(CHIME, bit / 8, &[CHIME[bit / 8] ^ 1 << (bit % 8)]);
        if let Err(error) = convert(&damaged) {
            assert!(!error.message().contains("gave up"), "bit {bit}");
            refused += 1;
        }
    }
    assert!(refused > audio * 4, "only {refused} were refused");
}

fn damage(file: &[u8], changes: &[(Index, u8)]) -> Vec<u8> {
    let mut file = file.to_vec();
    for (place, byte) in changes {
        *place.get_mut(&mut file) = *byte;
    }
    file
}

fn changes() -> impl Strategy<Value = Vec<(Index, u8)>> {
    prop::collection::vec(any::<(Index, u8)>(), 1..4)
}

proptest! {
    #![proptest_config(proptest_config())]

    #[test]
    fn a_damaged_sound_is_refused_or_gives_a_whole_stream(changes in changes()) {
        match convert(&damage(CHIME, &changes)) {
            Err(error) => prop_assert!(!error.message().contains("gave up")),
            Ok(conversion) => for output in conversion.outputs {
                let ogg = to_bytes(&output);
                prop_assert!(ogg::pages(&ogg).last().unwrap().is_last);
            },
        }
    }

    #[test]
    fn a_sound_that_is_cut_short_is_refused(length in 0..CHIME.len()) {
        prop_assert!(convert(&CHIME[..length]).is_err());
    }

    #[test]
    fn one_damaged_byte_costs_a_bank_at_most_one_sound(change in any::<(Index, u8)>()) {
        const INDEX: std::ops::Range<usize> = 40..88;
        const FIRST_SOUND: usize = 96;
        let offset = change.0.index(MIXED.len());

        let outcome = bank::convert(&damage(MIXED, &[change]));

        if INDEX.contains(&offset) || offset >= FIRST_SOUND {
            prop_assert!(outcome.unwrap().outputs.len() >= 2);
        }
    }
}
