use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestRunner;

use super::*;
use crate::error::ErrorKind::{self, Limit, Malformed, Unsupported};
use crate::testing::proptest_config;

const FAR: [u8; 8] = (1_u64 << 30).to_le_bytes();

#[track_caller]
fn assert_refused(file: TestFile, path: &str, kind: ErrorKind, cause: &str) {
    let read = AssetsBin::parse(file.0, None).and_then(|assets| describe(&assets, path));
    let error = read.unwrap_err();
    let text = error.to_string();
    assert!(text.starts_with("content/assets.bin: "), "{text}");
    assert!(text.contains(cause), "{text}");
    assert_eq!(error.kind(), kind, "{text}");
}

#[test]
fn other_layouts_are_refused_by_name() {
    let file = TestFile::load("current");

    assert_refused(TestFile::load("lesta"), "", Unsupported, "Lesta");
    assert_refused(TestFile(Vec::new()), "", Malformed, "BDWB");
    assert_refused(file.clone().with(7, [2]), "", Unsupported, "0x02010000");
    assert_refused(file.with(12, [32]), "", Unsupported, "32 bits");
}

#[test]
fn a_part_that_does_not_fit_is_named() {
    let file = TestFile::load("current");
    let models = file.search(file.target(16, 88), name_id("ModelPrototype").to_le_bytes());
    let parts: [(&str, &[usize]); 6] = [
        ("name map: ", &[16, 24, 32]),
        ("string pool: ", &[40, 48]),
        ("record map: ", &[56, 64, 72]),
        ("path table: ", &[80, 88]),
        ("table list: ", &[96, 104]),
        (
            "model table: ",
            &[models + 8, models + 16, file.target(models, 16)],
        ),
    ];

    for (name, fields) in parts {
        for &field in fields {
            assert_refused(file.clone().with(field, FAR), "", Malformed, name);
        }
    }
    assert_refused(file.with(96, [65]), "", Malformed, "only 64");
}

#[test]
fn a_pointer_must_be_set_and_stay_in_its_table() {
    let file = TestFile::load("current");
    let records: [(String, RecordKind, &[usize]); 4] = [
        (gun("model"), RecordKind::Model, &[16]),
        (gun("visual"), RecordKind::Visual, &[24, 32, 40, 96, 104]),
        (gun("skel_ext"), RecordKind::Extender, &[8, 16, 24]),
        (FLAG.into(), RecordKind::Material, &[16, 24, 32, 40, 64]),
    ];

    for (path, kind, offsets) in records {
        let start = file.record(&path, kind);
        let to_header = (-(start as i64)).to_le_bytes();
        for offset in offsets {
            for pointer in [FAR, to_header, [0; 8]] {
                let changed = file.clone().with(start + offset, pointer);
                assert_refused(changed, &path, Malformed, kind.table_name());
            }
        }
    }
}

#[test]
fn a_place_must_be_a_record_of_the_wanted_type() {
    let file = TestFile::load("current");
    let path = gun("model");
    let buckets = file.target(56, 8);
    let bucket = file.search(buckets, path_id(path.as_bytes()).to_le_bytes());
    let value = file.target(56, 16) + (bucket - buckets) / 4;
    let models = 1 << 2;

    for location in [models | 1, 0, 2 << 2, 63 << 2, models | 999 << 8] {
        let changed = file.clone().with(value, u32::to_le_bytes(location));
        assert_refused(changed, &path, Malformed, "no place in the model table");
    }
}

#[test]
fn nodes_must_form_a_finite_tree() {
    let file = TestFile::load("current");
    let path = gun("visual");
    let start = file.record(&path, RecordKind::Visual);
    let parents = file.target(start, 40);
    let matrices = file.target(start, 32);
    let huge = f32::MAX.to_le_bytes();
    let changed = |position, bytes: &[u8]| file.clone().with(position, bytes);

    assert_refused(changed(parents, &[6, 0]), &path, Malformed, "parent 6");
    assert_refused(changed(parents, &[0, 0]), &path, Malformed, "loop");
    assert_refused(changed(parents, &[3, 0]), &path, Malformed, "loop");
    let overflowing = changed(matrices, &huge).with(matrices + 64, huge);
    assert_refused(overflowing, &path, Malformed, "Root is not finite");

    let path = gun("skel_ext");
    let matrices = file.target(file.record(&path, RecordKind::Extender), 24);
    assert_refused(changed(matrices, &[0xFF; 4]), &path, Malformed, "finite");
}

#[test]
fn a_property_must_have_a_value() {
    let file = TestFile::load("current");
    let slots = file.target(file.record(FLAG, RecordKind::Material), 24);

    assert_refused(file.clone().with(slots, [9]), FLAG, Malformed, "kind 9");
    assert_refused(file.with(slots, [0x14]), FLAG, Malformed, "only 1");
}

#[test]
fn folders_must_lead_to_the_top() {
    let file = TestFile::load("current");
    let folder = file.path_entry("shaders/std_effects");
    let own_id = path_id(b"shaders/std_effects").to_le_bytes();
    let orphan = file.clone().with(folder + 8, [7; 8]);
    let looped = file.clone().with(folder + 8, own_id);

    assert_refused(orphan, FLAG, Malformed, "path table: folder 0x707");
    assert_refused(
        looped.clone().with(folder + 16, [0]),
        FLAG,
        Malformed,
        "loop",
    );
    assert_refused(looped.with(folder + 16, [99]), FLAG, Limit, "1024 bytes");
}

/// Gives the gun's visual this many nodes, all at the top and named by a text of this length.
fn with_many_nodes(count: usize, name_length: usize) -> TestFile {
    let mut file = TestFile::load("current");
    let visual = file.record(&gun("visual"), RecordKind::Visual);
    let visuals = file.search(
        file.target(16, 88),
        name_id("VisualPrototype").to_le_bytes(),
    );

    // The visuals' table is the last, so it can grow. Every name's offset leads into the new pool.
    let arrays = [
        (24, name_id("Root").to_le_bytes().repeat(count)),
        (32, vec![0; 64 * count]),
        (40, vec![0xFF; 2 * count]),
    ];
    for (offset, array) in arrays {
        let pointer = (file.0.len() - visual) as u64;
        file.0.extend(array);
        file = file.with(visual + offset, pointer.to_le_bytes());
    }
    let pool = file.0.len();
    let table_size = pool - file.target(visuals, 16);
    file.0.extend(vec![b'x'; name_length]);
    file.0.push(0);

    let offsets = file.target(16, 16);
    let zeros = vec![0; 4 * file.number(16)];
    file.with(offsets, zeros)
        .with(visual, (count as u64).to_le_bytes())
        .with(visuals + 8, (table_size as u64).to_le_bytes())
        .with(40, (name_length as u64 + 1).to_le_bytes())
        .with(48, (pool as u64 - 16).to_le_bytes())
}

#[test]
fn a_record_cannot_grow_without_bound() {
    let path = gun("visual");

    let large = with_many_nodes(9000, 40).open().visual(&path).unwrap();

    assert_eq!(large.unwrap().nodes.len(), 9000);
    assert_refused(with_many_nodes(9000, 1024), &path, Limit, "8 MiB");
    assert_refused(with_many_nodes(1, 1025), &path, Limit, "1024 bytes");
    let unended = with_many_nodes(1, 9).with(40, [9]);
    assert_refused(unended, &path, Malformed, "string pool");
}

#[test]
fn a_search_of_a_crowded_map_is_cut_off() {
    let mut file = TestFile::load("current");
    let capacity = 20_000;
    let pointer = (file.0.len() as u64 - 56).to_le_bytes();
    file.0.extend(vec![1; 16 * capacity]);

    let crowded = file
        .with(56, (capacity as u64).to_le_bytes())
        .with(64, pointer)
        .with(72, pointer);

    assert!(crowded.open().contains("a.model"));
    assert_refused(crowded, "a.model", Limit, "record map: a search");
}

#[test]
fn damage_gives_an_error_or_a_value_and_no_panic() {
    let file = TestFile::load("current");
    let paths = file.open().all_paths();
    let read_all = |file: TestFile| -> Result<Vec<String>> {
        let assets = AssetsBin::parse(file.0, None)?;
        let records: Vec<_> = paths.iter().map(|path| describe(&assets, path)).collect();
        records.into_iter().collect()
    };
    let intact = read_all(file.clone()).unwrap();
    let refused = Cell::new(0);
    let altered = Cell::new(0);

    let changes = prop::collection::vec(any::<(Index, u8)>(), 1..4);
    let outcome = TestRunner::new(proptest_config()).run(&changes, |changes| {
        let mut damaged = file.clone();
        for (position, byte) in changes {
            *position.get_mut(&mut damaged.0) = byte;
        }
        match read_all(damaged) {
            Ok(records) => altered.update(|count| count + usize::from(records != intact)),
            Err(error) => {
                prop_assert!(error.to_string().starts_with(PATH));
                refused.update(|count| count + 1);
            }
        }
        Ok(())
    });

    outcome.unwrap();
    assert!(refused.get() > 20 && altered.get() > 20);
}

#[test]
fn a_file_that_is_cut_short_is_refused_at_once() {
    let file = TestFile::load("current");

    for length in (0..112).chain((112..file.0.len()).step_by(97)) {
        let error = AssetsBin::parse(file.0[..length].to_vec(), None).err();
        assert_eq!(error.map(|error| error.kind()), Some(Malformed), "{length}");
    }
}
