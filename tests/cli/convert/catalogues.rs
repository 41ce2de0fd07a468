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
