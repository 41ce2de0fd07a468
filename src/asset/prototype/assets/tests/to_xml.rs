//! Tests of the list of records, and of records as XML.

use super::*;
use crate::asset::prototype::xml;
use crate::error::ErrorKind::{self, Malformed, Unsupported};

#[track_caller]
fn assert_no_xml(file: TestFile, path: &str, kind: ErrorKind, cause: &str) {
    let error = file.open().xml(path).unwrap_err();
    let text = error.to_string();
    assert!(text.starts_with(&format!("{PATH}: {path}: ")), "{text}");
    assert!(text.contains(cause), "{text}");
    assert_eq!(error.kind(), kind, "{text}");
}

fn xml_of(file: TestFile, path: &str) -> String {
    file.open().xml(path).unwrap().unwrap()
}

#[test]
fn the_list_has_every_record_once() {
    for name in ["current", "ports"] {
        let assets = TestFile::load(name).open();
        let records = assets.records().unwrap();
        let mut listed = Vec::from_iter(records.iter().map(|record| record.path));
        let mut expected = assets.all_paths();
        expected.retain(|path| RecordKind::from_path(path).is_some() && assets.contains(path));
        listed.sort_unstable();
        expected.sort_unstable();

        assert!(!listed.is_empty());
        assert_eq!(listed, expected);
    }
}

#[test]
fn the_xml_of_each_record_reads_back_exactly() -> Result<()> {
    for name in ["current", "ports"] {
        let assets = TestFile::load(name).open();
        for record in assets.records()?.iter() {
            let path = record.path;
            let written = assets.xml_by_id(record.id, path)?;
            assert_eq!(assets.xml(path)?.as_ref(), Some(&written));

            let bytes = written.as_bytes();
            match RecordKind::from_path(path).unwrap() {
                RecordKind::Model => {
                    assert_eq!(assets.model(path)?, Some(xml::parse_model(bytes)?))
                }
                RecordKind::Material => {
                    assert_eq!(assets.material(path)?, Some(xml::parse_material(bytes)?))
                }
                RecordKind::Extender => {
                    assert_eq!(assets.extender(path)?, Some(xml::parse_extender(bytes)?))
                }
                RecordKind::Visual => {
                    let stored = assets.visual(path)?.unwrap();
                    let read = xml::parse_visual(bytes)?;
                    assert_eq!(read.render_sets, stored.render_sets);
                    assert_eq!(read.lods, stored.lods);
                    assert_eq!(read.nodes.len(), stored.nodes.len());
                    assert!(read.nodes.iter().all(|node| stored.nodes.contains(node)));
                }
            }
        }
    }
    Ok(())
}

#[test]
fn a_path_without_a_record_has_no_xml() {
    let assets = TestFile::load("current").open();

    assert_eq!(assets.xml("content/absent.model").unwrap(), None);
    assert_eq!(assets.xml(&gun("geometry")).unwrap(), None);
}

#[test]
fn fields_that_the_sdk_leaves_out_are_written_only_if_they_are_unusual() {
    let file = TestFile::load("current");
    let path = gun("visual");
    let visual = file.record(&path, RecordKind::Visual);
    let set = file.target(visual, 96);
    let material = file.record(FLAG, RecordKind::Material);
    let changed = file
        .clone()
        .with(visual + 48, path_id(FLAG.as_bytes()).to_le_bytes())
        .with(set + 8, name_id("diffuseMap").to_le_bytes())
        .with(material + 116, (-2_i32).to_le_bytes());

    let usual = xml_of(file.clone(), &path) + &xml_of(file, FLAG);
    for tag in ["<geometry>", "<vertices>", "<sortOrder>"] {
        assert!(!usual.contains(tag), "{tag}");
    }
    assert!(xml_of(changed.clone(), FLAG).contains("<sortOrder>\t-2\t</sortOrder>"));
    let read = xml::parse_visual(xml_of(changed, &path).as_bytes()).unwrap();
    assert_eq!(read.geometry.as_deref(), Some(FLAG));
    assert_eq!(read.render_sets[0].vertices, name_id("diffuseMap"));
}

#[test]
fn a_dye_has_its_names_and_materials() {
    let file = TestFile::load("current");
    let model = file.record(&gun("model"), RecordKind::Model);
    // The dye and its two arrays overwrite the records of other models.
    let models = file.target(
        file.search(file.target(16, 88), name_id("ModelPrototype").to_le_bytes()),
        16,
    ) + 16;
    let dye = if model >= models + 48 {
        models
    } else {
        model + 40
    };
    let name = name_id("diffuseMap").to_le_bytes();
    let file = file
        .with(model + 11, [1])
        .with(model + 32, (dye as i64 - model as i64).to_le_bytes())
        .with(dye, [name, name].concat())
        .with(dye + 8, [1, 32, 40].map(u64::to_le_bytes).concat())
        .with(dye + 32, name)
        .with(dye + 40, path_id(FLAG.as_bytes()).to_le_bytes());

    let written = xml_of(file, &gun("model")).replace(['\t', '\n'], "");
    let expected = format!(
        "<dyes><dye><matter>diffuseMap</matter><replaces>diffuseMap</replaces>\
         <tint><name>diffuseMap</name><mfm>{FLAG}</mfm></tint></dye></dyes>"
    );
    assert!(written.contains(&expected), "{written}");
}

#[test]
fn a_damaged_record_has_no_xml() {
    let file = TestFile::load("current");
    let path = gun("visual");
    let visual = file.record(&path, RecordKind::Visual);
    let damages: [(usize, &[u8], &str); 5] = [
        (visual + 56, &[7], "a boolean has the value 7"),
        (
            visual + 64,
            &f32::NAN.to_le_bytes(),
            "<min> has a number that is not finite",
        ),
        (
            file.target(visual, 24),
            &[7; 4],
            "name 0x07070707 has no text",
        ),
        (file.target(visual, 40), &[0; 2], "form a loop"),
        (
            file.target(visual, 96) + 16,
            &[7; 8],
            "of <mfm> has no text",
        ),
    ];

    for (position, bytes, cause) in damages {
        assert_no_xml(file.clone().with(position, bytes), &path, Malformed, cause);
    }
}

#[test]
fn a_name_stays_text_or_is_refused() {
    let file = TestFile::load("current");
    let path = gun("visual");
    let name = file.search(0, "Scene Root");

    let markup = xml_of(file.clone().with(name, "</a>&]]>"), &path);
    let nodes = xml::parse_visual(markup.as_bytes()).unwrap().nodes;
    assert_eq!(nodes[0].name, "</a>&]]>ot");
    for byte in [0x1B, 0xFF, b' '] {
        assert_no_xml(
            file.clone().with(name, [byte]),
            &path,
            Unsupported,
            "cannot hold",
        );
    }
}

#[test]
fn a_record_without_a_whole_path_fails_the_list() {
    let file = TestFile::load("current");
    let entry = file.path_entry(FLAG);
    let own_id = path_id(FLAG.as_bytes());

    for (offset, id, cause) in [
        (0, 7, "is missing"),
        (8, 7, "is missing"),
        (8, own_id, "loop"),
    ] {
        let assets = file.clone().with(entry + offset, id.to_le_bytes()).open();
        let text = assets.records().err().unwrap().to_string();
        assert!(
            text.starts_with("content/assets.bin: path table: "),
            "{text}"
        );
        assert!(text.contains(cause), "{text}");
    }
}
