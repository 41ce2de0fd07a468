//! `.mo` catalogues that the game's own do not resemble.

use serde_json::json;

use crate::support::Scratch;

const MAGIC: u32 = 0x9504_12de;
const HEADER_WORDS: usize = 12;
const NO_SEGMENT: u32 = u32::MAX;

/// All of a catalogue that follows its header.
#[derive(Default)]
struct Body(Vec<u8>);

impl Body {
    /// Returns the offset in the file.
    fn add(&mut self, bytes: &[u8]) -> u32 {
        let offset = HEADER_WORDS * size_of::<u32>() + self.0.len();
        self.0.extend(bytes);
        offset as u32
    }

    fn add_words(&mut self, words: &[u32]) -> u32 {
        let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.add(&bytes)
    }

    fn add_table(&mut self, texts: &[&[u8]]) -> u32 {
        let mut table = Vec::new();
        for text in texts {
            table.extend([text.len() as u32, self.add(text)]);
            self.add(b"\0");
        }
        self.add_words(&table)
    }

    /// A table of one text: `%`, a segment, and `rest`.
    fn add_system_dependent(&mut self, segment: u32, rest: &str) -> u32 {
        let pieces_at = self.add(format!("%{rest}\0").as_bytes());
        let record_at = self.add_words(&[pieces_at, 1, segment, rest.len() as u32 + 1, NO_SEGMENT]);
        self.add_words(&[record_at])
    }

    /// The header's remaining words are zero.
    fn save(self, header: &[u32]) -> Scratch {
        let mut words = [0; HEADER_WORDS];
        words[..header.len()].copy_from_slice(header);
        let header = words.map(u32::to_le_bytes);

        let scratch = Scratch::new();
        scratch.write("x.mo", [header.as_flattened(), &self.0].concat());
        scratch
    }
}

fn catalogue(keys: &[&[u8]], texts: &[&[u8]]) -> Scratch {
    let mut body = Body::default();
    let keys_at = body.add_table(keys);
    let texts_at = body.add_table(texts);
    body.save(&[MAGIC, 0, keys.len() as u32, keys_at, texts_at])
}

fn catalogue_in(charset: &str, text: &[u8]) -> Scratch {
    let header = format!("Content-Type: text/plain; charset={charset}\n");
    catalogue(&[b"", b"SEA"], &[header.as_bytes(), text])
}

#[track_caller]
fn assert_decodes(charset: &str, stored: &[u8], text: &str) {
    let ran = catalogue_in(charset, stored).ok("convert x.mo -o -");

    assert_eq!(ran.json(), json!({"SEA": text}));
    ran.never_says("warning");
}

#[test]
fn texts_are_read_in_the_charset_of_the_header() {
    assert_decodes("iso-8859-2", b"mo\xf8e", "moře");
    assert_decodes("KOI8-R", b"\xcd\xcf\xd2\xc5", "море");
    assert_decodes("CP1251", b"\xec\xee\xf0\xe5", "море");
    assert_decodes("SHIFT_JIS", b"\x8a\x43", "海");
    assert_decodes("GBK", b"\xba\xa3", "海");
    assert_decodes("CP1252", b"\x80\xe9", "€é");
    assert_decodes("CHARSET", "море".as_bytes(), "море");
    assert_decodes("ASCII", "море".as_bytes(), "море");
}

#[test]
fn a_text_that_does_not_fit_its_charset_is_refused() {
    for (charset, reason) in [
        ("UTF-8", "the entry SEA: it is not valid UTF-8"),
        ("UNHEARD-OF", "its encoding UNHEARD-OF is unknown"),
    ] {
        let ran = catalogue_in(charset, b"oc\xe9an").run("convert x.mo -o -", 2);

        ran.prints(&[]).says(reason).says("save it as UTF-8");
    }
}

#[test]
fn a_text_whose_length_is_damaged_is_refused() {
    let mut body = Body::default();
    let keys_at = body.add_table(&[b"SEA"]);
    let texts_at = body.add_table(&[b"ocean"]);
    let scratch = body.save(&[MAGIC, 0, 1, keys_at, texts_at]);
    scratch.overwrite("x.mo", texts_at as usize, &[4]);

    scratch.run("convert x.mo -o -", 2).says("no text ends at");
}

#[test]
fn a_repeated_key_keeps_its_last_text_and_loses_no_other() {
    let keys: [&[u8]; 5] = [b"AFT", b"AFT", b"BOW", b"BOW", b"BOW#2"];
    let scratch = catalogue(&keys, &[b"same", b"same", b"old", b"new", b"own"]);

    let ran = scratch.ok("convert x.mo -o -");

    let expected = json!({"AFT": "same", "BOW": "new", "BOW#2": "own", "BOW#3": "old"});
    assert_eq!(ran.says_once("BOW#3").json(), expected);
}

#[test]
fn system_dependent_entries_are_spelled_as_in_their_source() {
    for revision in [1, 0x1_0001] {
        let mut body = Body::default();
        let mut header = vec![MAGIC, revision, 1];
        header.extend([body.add_table(&[b"sea"]), body.add_table(&[b"mer"])]);
        // No hash table, and two segments.
        header.extend([0, 0, 2, body.add_table(&[b"I\0", b"PRId32\0"])]);
        header.push(1);
        header.push(body.add_system_dependent(1, " knots"));
        header.push(body.add_system_dependent(0, "d nœuds"));

        let ran = body.save(&header).ok("convert x.mo -o -");

        let expected = json!({"sea": "mer", "%<PRId32> knots": "%Id nœuds"});
        assert_eq!(ran.json(), expected);
    }
}

const TO_MO: &str = "convert new.json --to mo --like x.mo -o new.mo";

fn with_plural_and_context() -> Scratch {
    catalogue(
        &[b"SHIP\0SHIPS", b"", b"menu\x04SEA", b"SEA"],
        &[b"ship\0ships", b"Language: en\n", b"Sea", b"sea"],
    )
}

/// Returns the keys and texts of a little-endian catalogue in their stored order, as `key=text`.
fn stored_entries(file: &[u8]) -> Vec<String> {
    let word = |at: usize| u32::from_le_bytes(file[at..at + 4].try_into().unwrap()) as usize;
    let string = |at: usize| String::from_utf8_lossy(&file[word(at + 4)..][..word(at)]);
    let offsets = (0..word(8)).map(|index| index * 8);
    offsets
        .map(|at| format!("{}={}", string(word(12) + at), string(word(16) + at)))
        .collect()
}

#[test]
fn new_texts_go_over_the_original_and_the_result_is_sorted() {
    let scratch = with_plural_and_context();
    let texts = json!({"SHIP": ["a", "b"], "menu\u{4}SEA": "море", "NEW": "n", "DAY": ["d", "e"]});
    scratch.write("new.json", texts.to_string());

    scratch.ok(TO_MO).says("changed 2 texts and added 2 keys");

    let expected = [
        "=Language: en\n",
        "DAY\0DAY=d\0e",
        "NEW=n",
        "SEA=sea",
        "SHIP\0SHIPS=a\0b",
        "menu\u{4}SEA=море",
    ];
    assert_eq!(stored_entries(&scratch.read("new.mo")), expected);
}

#[test]
fn the_hash_table_is_the_one_that_msgfmt_writes() {
    let scratch = catalogue(&[b""], &[b"Language: en\n"]);
    let texts = json!({"IDS_A_LONG_KEY": "a", "IDS_B": "b", "IDS_SHIPS": ["c", "d"], "Z": "e"});
    scratch.write("new.json", texts.to_string());

    scratch.ok(TO_MO);

    let slots = [1, 0, 4, 2, 3, 0, 5].map(u32::to_le_bytes);
    let file = scratch.read("new.mo");
    assert_eq!(file[20..28], [7, 0, 0, 0, 108, 0, 0, 0]);
    assert_eq!(&file[108..136], slots.as_flattened());
}

#[test]
fn numbered_keys_and_plurals_that_share_an_id_name_their_own_entries() {
    let scratch = catalogue(
        &[b"A", b"A", b"B", b"B\0BS"],
        &[b"1", b"2", b"3", b"4\x005"],
    );
    scratch.ok("convert x.mo -o new.json");
    scratch.ok(TO_MO).says("changed 0 texts and added 0 keys");

    scratch.write("new.json", r#"{"A#2": "x", "B\u0000BS": ["y", "z"]}"#);
    scratch.ok(TO_MO);

    let entries = stored_entries(&scratch.read("new.mo"));
    assert_eq!(entries, ["A=x", "A=2", "B=3", "B\0BS=y\0z"]);
}

#[test]
fn json_is_read_as_people_save_it() {
    let text = "\u{feff}{\r\n  \"SEA\": \"море\"\r\n}\r\n";
    let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for saved in [text.as_bytes().to_vec(), little, big] {
        let scratch = catalogue(&[b"SEA"], &[b"sea"]);
        scratch.write("new.json", saved);

        scratch.ok(TO_MO);

        assert_eq!(stored_entries(&scratch.read("new.mo")), ["SEA=море"]);
    }
}

#[test]
fn json_that_does_not_fit_the_catalogue_is_refused_with_the_key() {
    let cases: [(&[u8], &str); 13] = [
        (br#"{"SEA": "a", "SEA": "a"}"#, r#""SEA" is repeated"#),
        (br#"{"SEA": "a\u0000"}"#, r#""SEA" has a NUL"#),
        (br#"{"N\u0000": "a"}"#, "a new key cannot have a NUL"),
        (br#"{"SEA": ["a"]}"#, r#""SEA": it is not a plural"#),
        (br#"{"SHIP": "a"}"#, "needs a list of 2 texts"),
        (br#"{"SHIP": []}"#, r#""SHIP" needs a text"#),
        (br#"{"SEA": 1}"#, r#""SEA" needs a text"#),
        (br#"{"": "a"}"#, "header"),
        (br#"{"SEA": "a",}"#, "not valid JSON"),
        (b"{} {}", "not valid JSON"),
        (b"[]", "an object of keys"),
        (b"{\"SEA\": \"\xe9\"}", "save it as UTF-8"),
        (b"{\0}\0", "save it as UTF-8"),
    ];
    let scratch = with_plural_and_context();
    scratch.write("new.mo", "earlier");
    for (json, reason) in cases {
        scratch.write("new.json", json);

        scratch.run(TO_MO, 2).says("new.json: ").says(reason);

        assert_eq!(scratch.read("new.mo"), b"earlier");
    }
}

#[test]
fn a_plural_that_loses_forms_gets_a_warning() {
    let scratch = with_plural_and_context();
    scratch.write("new.json", r#"{"SHIP": ["a"]}"#);

    scratch.ok(TO_MO).says("1 plural with fewer forms");
}

#[test]
fn new_texts_are_written_in_the_charset_of_the_header_or_refused() {
    for (charset, fits, stored, missing) in [
        ("KOI8-R", "море", b"\xcd\xcf\xd2\xc5\0".as_slice(), '海'),
        ("CP1252", "€", b"\x80\0", 'м'),
        ("ISO-8859-1", "é", b"\xe9\0", '€'),
        ("SHIFT_JIS", "海", b"\x8a\x43\0", '¥'),
        ("ASCII", "e", b"e\0", 'é'),
    ] {
        let scratch = catalogue_in(charset, b"old");
        scratch.write("new.json", json!({"SEA": fits}).to_string());
        scratch.ok(TO_MO);
        assert!(scratch.read("new.mo").ends_with(stored), "{charset}");

        scratch.write("new.json", json!({"SEA": missing}).to_string());
        let ran = scratch.run(TO_MO, 2);
        ran.says(&format!("{charset}, cannot hold '{missing}'"));
    }
}

#[test]
fn an_original_with_system_dependent_entries_is_refused_by_name() {
    let mut body = Body::default();
    let segments_at = body.add_table(&[b"PRIu64"]);
    let keys_at = body.add_system_dependent(0, " ships");
    let texts_at = body.add_system_dependent(0, " boats");
    let scratch = body.save(&[
        MAGIC,
        1,
        0,
        0,
        0,
        0,
        0,
        1,
        segments_at,
        1,
        keys_at,
        texts_at,
    ]);
    scratch.write("new.json", "{}");

    let ran = scratch.run(TO_MO, 2);

    ran.says("x.mo: depack cannot write system-dependent entries, such as %<PRIu64> ships");
}

#[test]
fn the_original_is_needed_and_is_never_replaced() {
    let scratch = with_plural_and_context();
    scratch.write("new.json", r#"{"SEA": "new"}"#);
    let original = scratch.read("x.mo");

    for (options, reason) in [
        ("--like x.mo -o x.mo --force", "x.mo: "),
        ("--like x.mo -o new.po", "it would hold MO, not .po"),
        ("--like x.mo -O out", "use -o"),
        ("--like new.json -o new.mo", "not a .mo catalogue"),
        ("--format bc1 -o new.mo", "needs the original"),
    ] {
        let ran = scratch.run(&format!("convert new.json --to mo {options}"), 2);
        ran.says(reason);
    }
    assert_eq!(scratch.read("x.mo"), original);
}
