use glam::Affine3A;

use super::*;
use crate::asset::prototype::{ExtenderNode, Material, Model, Visual, xml};

/// The XML has fewer digits.
fn round(matrix: &mut Affine3A) {
    let numbers = matrix.to_cols_array();
    *matrix = Affine3A::from_cols_array(&numbers.map(|number| (number * 1000.0).round()));
}

/// The XML also lists each node's children before its next sibling.
fn comparable(mut visual: Visual) -> Visual {
    visual.nodes.sort_by(|a, b| a.name.cmp(&b.name));
    for node in &mut visual.nodes {
        round(&mut node.matrix);
    }
    visual
}

fn rounded(mut nodes: Vec<ExtenderNode>) -> Vec<ExtenderNode> {
    for node in &mut nodes {
        round(&mut node.matrix);
    }
    nodes
}

/// Returns how many records were compared.
fn same_as_xml(binary: &str, text: &str) -> Result<usize> {
    let assets = TestFile::load(binary).open();
    let text = install(text);
    let mut paths = assets.all_paths();
    paths.retain(|path| assets.contains(path));
    for path in &paths {
        let saved = content(&text, path);
        match path.rsplit_once('.').unwrap() {
            (_, "model") => assert_eq!(assets.model(path)?, Some(xml::parse_model(&saved)?)),
            (_, "mfm") => assert_eq!(assets.material(path)?, Some(xml::parse_material(&saved)?)),
            (_, "skel_ext") => {
                let expected = rounded(xml::parse_extender(&saved)?);
                assert_eq!(assets.extender(path)?.map(rounded), Some(expected));
            }
            (stem, _) => {
                let mut expected = comparable(xml::parse_visual(&saved)?);
                if !expected.render_sets.is_empty() {
                    expected.geometry = Some(format!("{stem}.geometry"));
                }
                assert_eq!(assets.visual(path)?.map(comparable), Some(expected));
            }
        }
    }
    Ok(paths.len())
}

fn gun_visual(file: &TestFile) -> Visual {
    file.open().visual(&gun("visual")).unwrap().unwrap()
}

#[test]
fn every_record_equals_its_xml_with_either_size_of_model() {
    assert!(same_as_xml("current", "xml").unwrap() > 40);
    assert!(same_as_xml("ports", "xml-ports").unwrap() > 40);
}

#[test]
fn a_model_and_its_visual_have_their_values() {
    let file = TestFile::load("current");

    let model = file.open().model(&gun("model")).unwrap();
    let visual = gun_visual(&file);

    let expected = Model {
        visual: gun("visual"),
        extenders: vec![gun("skel_ext"), format!("{GUN}_more.skel_ext")],
        next_lod: None,
    };
    assert_eq!(model, Some(expected));
    assert_eq!(visual.lods, [[0], [1]]);
    assert_eq!(
        visual.render_sets[0].indices,
        name_id("TurretShape.indices")
    );
    assert_eq!(visual.render_sets[0].nodes, ["Rotate_Y_BlendBone"]);
    assert_eq!(visual.nodes[2].name, "Rotate_Y");
    assert_eq!(
        visual.nodes[2].matrix.translation.to_array(),
        [0.0, 0.0625, 0.0]
    );
    assert_eq!(visual.nodes[2].matrix.z_axis.to_array(), [0.0, 0.0, -1.0]);
}

#[test]
fn a_material_has_its_values_even_if_its_counts_are_something_else() {
    let file = TestFile::load("current");
    let counts = file.record(FLAG, RecordKind::Material) + 2;
    let expected = Some(Material {
        shader: "PBS_ship.fx".into(),
        diffuse: Some("content/gameplay/common/textures/Clear_a.dds".into()),
        alpha_test: true,
        alpha_reference: Some(51.0),
        double_sided: true,
        ..Material::default()
    });

    assert_eq!(file.open().material(FLAG).unwrap(), expected);
    let uncounted = file.with(counts, [0; 9]);
    assert_eq!(uncounted.open().material(FLAG).unwrap(), expected);
}

#[test]
fn names_have_the_ids_that_other_readers_quote() {
    assert_eq!(name_id("Scene Root"), 0x10C3_0510);
    assert_eq!(name_id("diffuseMap"), 0x820F_0280);
}

#[test]
fn a_path_without_a_record_is_none_even_in_a_full_map() {
    let mut file = TestFile::load("current");
    for bucket in 0..file.number(56) {
        let occupied = file.target(56, 8) + 16 * bucket + 8;
        file = file.with(occupied, [1]);
    }
    let assets = file.open();

    assert!(assets.contains(&gun("model")));
    assert!(!assets.contains(&gun("geometry")));
    assert_eq!(assets.model("no/such.model").unwrap(), None);
}

#[test]
fn ids_that_are_not_hashes_are_found_in_the_path_table() {
    let intact = TestFile::load("current").open();
    let paths = intact.all_paths();
    let mut file = TestFile::load("current");
    let capacity = file.number(56) as u64;
    for path in &paths {
        // The same remainder keeps it in its bucket.
        let id = path_id(path.as_bytes());
        let other = id - capacity;
        for position in memchr::memmem::find_iter(&intact.bytes, &id.to_le_bytes()) {
            file = file.with(position, other.to_le_bytes());
        }
    }
    let changed = file.open();

    assert!(changed.contains(&gun("model")));
    assert!(!changed.contains("content/none.model"));
    for path in &paths {
        let expected = describe(&intact, path).unwrap();
        assert_eq!(describe(&changed, path).unwrap(), expected);
    }
}

#[test]
fn a_parent_may_follow_its_child() {
    let file = TestFile::load("current");
    let parents = file.target(file.record(&gun("visual"), RecordKind::Visual), 40);

    // The mirroring root goes under the last node, which is at (0, 0.1, 0.5).
    let visual = gun_visual(&file.with(parents + 2, [5, 0]));

    assert_eq!(visual.nodes[3].matrix.translation.z, 0.5);
    assert_eq!(visual.nodes[3].matrix.z_axis.to_array(), [0.0, 0.0, -1.0]);
}

#[test]
fn the_fourth_column_of_a_matrix_is_ignored() {
    let file = TestFile::load("current");
    let matrices = file.target(file.record(&gun("visual"), RecordKind::Visual), 32);

    let changed = file.clone().with(matrices + 12, f32::NAN.to_le_bytes());

    assert_eq!(gun_visual(&changed), gun_visual(&file));
}

#[test]
fn ids_without_text_lose_no_draw() {
    let mut file = TestFile::load("current");
    for name in ["TurretShape", "Rotate_Y_BlendBone"] {
        let bucket = file.name_bucket(name);
        file = file.with(bucket, [7; 4]);
    }
    let first_set = file.target(file.record(&gun("visual"), RecordKind::Visual), 96);

    let visual = gun_visual(&file.with(first_set + 16, 0xABC_u64.to_le_bytes()));

    let set = &visual.render_sets[0];
    assert_eq!(visual.lods, [[0], [1]]);
    assert_eq!(set.name, format!("#{:08x}", name_id("TurretShape")));
    assert_eq!(set.nodes, [visual.nodes[3].name.clone()]);
    assert_eq!(set.material.as_deref(), Some("#0000000000000abc"));
}

#[test]
fn threads_can_share_it() {
    let assets = TestFile::load("current").open();

    let read = || assets.material(FLAG).unwrap().unwrap();
    let elsewhere = std::thread::scope(|scope| scope.spawn(read).join().unwrap());

    assert_eq!(elsewhere, read());
}
