//! Tests of what the layout hashes of the tables say about the client.

use super::*;
use crate::error::{Error, error};
use crate::source::discover::Publisher;

const OLD_VISUAL: u32 = 0xa29e_751e;
const VISUAL: u32 = 0x3167_064b;
const MATERIAL: u32 = 0xa954_14d5;

impl TestFile {
    fn table_entry(&self, type_name: &str) -> usize {
        self.search(self.target(16, 88), name_id(type_name).to_le_bytes())
    }

    fn with_hash(self, type_name: &str, hash: u32) -> Self {
        let entry = self.table_entry(type_name);
        self.with(entry + 4, hash.to_le_bytes())
    }

    fn refusal(&self, publisher: Option<Publisher>) -> Error {
        AssetsBin::parse(self.0.clone(), publisher).err().unwrap()
    }
}

fn says_newer(error: &Error) -> bool {
    let hint = error.hint().unwrap_or_default();
    hint.contains("may be newer than depack")
}

#[test]
fn an_old_layout_is_named_by_the_install_or_else_by_its_materials() {
    let unknown = TestFile::load("lesta");
    let wargaming = unknown.clone().with_hash("MaterialPrototype", MATERIAL);
    let no_skeletons = TestFile::load("ports").with_hash("VisualPrototype", OLD_VISUAL);
    let names = |file: &TestFile, publisher| {
        let text = file.refusal(publisher).to_string();
        ["14.0", "Lesta"].map(|name| text.contains(name))
    };

    assert_eq!(names(&unknown, None), [true, true]);
    assert_eq!(names(&no_skeletons, None), [true, true]);
    assert_eq!(names(&unknown, Some(Publisher::Wargaming)), [true, false]);
    assert_eq!(names(&wargaming, None), [true, false]);
    assert_eq!(names(&wargaming, Some(Publisher::Lesta)), [false, true]);
}

#[test]
fn a_table_of_skeletons_beside_recent_visuals_is_ignored() {
    let file = TestFile::load("lesta").with_hash("VisualPrototype", VISUAL);

    assert!(file.open().visual(&gun("visual")).unwrap().is_some());
}

#[test]
fn a_record_that_does_not_fit_an_unknown_layout_suggests_a_newer_game() {
    let path = gun("visual");
    for (hash, is_unknown) in [(VISUAL, false), (0x1234_5678, true)] {
        let file = TestFile::load("current").with_hash("VisualPrototype", hash);
        let record = file.record(&path, RecordKind::Visual);
        let table = file.target(file.table_entry("VisualPrototype"), 16);
        assert!(file.open().visual(&path).unwrap().is_some());

        let no_pointer = file.clone().with(record + 24, [0; 8]).open();
        let too_many = file.with(table + 2, [1]).refusal(None);

        assert_eq!(
            says_newer(&no_pointer.visual(&path).unwrap_err()),
            is_unknown
        );
        assert_eq!(says_newer(&too_many), is_unknown);
    }
}

#[test]
fn a_model_whose_visual_has_no_path_suggests_a_newer_game() {
    let file = TestFile::load("current");
    let record = file.record(&gun("model"), RecordKind::Model);
    let assets = file.with(record, [7; 8]).open();
    let misread = assets.model(&gun("model")).unwrap().unwrap().visual;
    let missing = |visual| assets.add_missing_visual_hint(visual, error!(NotFound, "missing"));

    assert!(says_newer(&missing(&misread)));
    assert!(!says_newer(&missing("content/other.visual")));
}
