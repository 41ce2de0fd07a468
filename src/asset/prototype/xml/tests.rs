use glam::Affine3A;
use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::asset::prototype::RenderSet;
use crate::error::ErrorKind;
use crate::testing::proptest_config;

const NODES: &str = "<node><identifier> Scene Root </identifier>
  <node><identifier>Rotate_Y</identifier>
    <transform><row0>0 0 -1</row0><row1>0 1 0</row1><row2>1 0 0</row2><row3>0 5 0</row3></transform>
    <node><identifier>Muzzle</identifier><transform>
      <row0>1 0 0 0</row0><row1>0 1 0 0</row1><row2>0 0 1 0</row2><row3>0 0 2 1</row3>
    </transform></node>
  </node>
  <node><identifier>Base</identifier></node>
</node>";

fn gun() -> String {
    format!(
        "<Gun.visual>\n<skeleton>{NODES}</skeleton>
        <renderSets>
          <renderSet><name>FarShape</name><nodes><node>Base</node></nodes></renderSet>
          <renderSet><name>\tTurretShape\t</name>
            <treatAsWorldSpaceObject> true </treatAsWorldSpaceObject>
            <nodes><node>Rotate_Y</node><node>Muzzle</node></nodes>
            <material><identifier>Gun</identifier><mfm>mod/Gün.mfm</mfm></material>
          </renderSet>
        </renderSets>
        <lods>
          <lod><renderSets><renderSet>TurretShape</renderSet></renderSets></lod>
          <lod><renderSets><renderSet>FarShape</renderSet></renderSets></lod>
          <lod><renderSets /></lod>
        </lods>\n</Gun.visual>\n"
    )
}

fn turret() -> RenderSet {
    RenderSet {
        name: "TurretShape".into(),
        vertices: murmur3::murmur3_32_of_slice(b"TurretShape.vertices", 0),
        indices: murmur3::murmur3_32_of_slice(b"TurretShape.indices", 0),
        material: Some("mod/Gün.mfm".into()),
        material_identifier: "Gun".into(),
        has_bones: true,
        nodes: vec!["Rotate_Y".into(), "Muzzle".into()],
    }
}

#[test]
fn a_visual_has_placed_nodes_and_levels() {
    let read = parse_visual(gun().as_bytes()).unwrap();

    let names: Vec<_> = read.nodes.iter().map(|node| &node.name).collect();
    assert_eq!(names, ["Scene Root", "Rotate_Y", "Muzzle", "Base"]);
    assert_eq!(read.nodes[2].matrix.translation.to_array(), [2.0, 5.0, 0.0]);
    assert_eq!(read.nodes[2].matrix.x_axis.to_array(), [0.0, 0.0, -1.0]);
    assert_eq!(read.nodes[3].matrix, Affine3A::IDENTITY);
    assert!(!read.render_sets[0].has_bones);
    assert_eq!(read.render_sets[1], turret());
    assert_eq!(read.lods, [vec![1], vec![0], vec![]]);
}

#[test]
fn an_old_visual_is_one_level() {
    let old = format!(
        "<a>{NODES}<renderSet><treatAsWorldSpaceObject>true</treatAsWorldSpaceObject>
        <node>Rotate_Y</node><node>Muzzle</node><geometry>
          <vertices>TurretShape.vertices</vertices><primitive>TurretShape.indices</primitive>
          <primitiveGroup>0<material><identifier>Gun</identifier><mfm>mod/Gün.mfm</mfm></material>
          </primitiveGroup>
        </geometry></renderSet></a>"
    );

    let read = parse_visual(old.as_bytes()).unwrap();
    assert_eq!(read.nodes, parse_visual(gun().as_bytes()).unwrap().nodes);
    assert_eq!(read.render_sets, [turret()]);
    assert_eq!(read.lods, [[0]]);

    let grouped = old.replace("</geometry>", "<primitiveGroup /></geometry>");
    let refusal = parse_visual(grouped.as_bytes()).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unsupported);
}

#[test]
fn the_paths_of_a_model_have_their_extensions() {
    let new = b"<a><visual>m/a.VISUAL</visual><parent> </parent><skeletonExtenders>
        <skeletonExtender>m/a.skel_ext</skeletonExtender></skeletonExtenders></a>";
    let new = parse_model(new).unwrap();
    assert_eq!(new.visual, "m/a.VISUAL");
    assert_eq!(new.extenders, ["m/a.skel_ext"]);
    assert_eq!(new.next_lod, None);

    let old =
        parse_model(b"<a><parent>lods/b</parent><nodefullVisual>a.5</nodefullVisual></a>").unwrap();
    assert_eq!(old.visual, "a.5.visual");
    assert_eq!(old.next_lod.as_deref(), Some("lods/b.model"));
}

#[test]
fn a_material_has_its_known_properties() {
    let bytes = br"<a.mfm><fx>shaders\std_effects\grid_alpha.fx</fx>
        <property>diffuseMap<Texture>t/a.tga</Texture></property>
        <property> metallicGlossMap <Texture>t/mg.dds</Texture></property>
        <property>normalMap<Texture>t/n.dds</Texture></property>
        <property><Texture>t/ao.dds</Texture>ambientOcclusionMap</property>
        <property>g_detailScaleU<Float>unread</Float></property>
        <property>emissivePower<Float>2.5</Float></property>
        <property>alphaTestEnable<Bool>True</Bool></property>
        <property>alphaReference<Int>300</Int></property>
        <property>doubleSided<Bool>false</Bool></property></a.mfm>";

    let expected = Material {
        shader: "grid_alpha.fx".into(),
        diffuse: Some("t/a.tga".into()),
        metallic_gloss: Some("t/mg.dds".into()),
        normal: Some("t/n.dds".into()),
        occlusion: Some("t/ao.dds".into()),
        emissive_power: Some(2.5),
        alpha_test: true,
        alpha_reference: Some(255.0),
        double_sided: false,
    };
    assert_eq!(parse_material(bytes).unwrap(), expected);
}

#[test]
fn an_extender_lists_nodes_within_their_parents() {
    let bytes = b"<a><node><identifier>MP_Boat</identifier><parent>Base</parent><transform>
        <row0>1 0 0</row0><row1>0 1 0</row1><row2>0 0 1</row2><row3>1 2 3</row3>
        </transform></node></a>";

    let boat = ExtenderNode {
        name: "MP_Boat".into(),
        parent: "Base".into(),
        matrix: Affine3A::from_translation([1.0, 2.0, 3.0].into()),
    };
    assert_eq!(parse_extender(bytes).unwrap(), [boat]);
    assert_eq!(parse_extender(b"<5 in.skel_ext />").unwrap(), []);
}

#[test]
fn the_way_that_a_file_was_saved_or_named_changes_nothing() {
    let gun = gun();
    let declared = |name| format!("\u{feff}<?xml version='1.0' encoding='{name}'?>\n{gun}");
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms: [Vec<u8>; _] = [
        declared("utf-16").into(),
        utf16(declared("utf-8")),
        utf16(declared("utf-16")),
        declared("windows-1251").into(),
        declared("utf-16").trim_start_matches('\u{feff}').into(),
        latin1(declared("ISO-8859-1").trim_start_matches('\u{feff}')),
        gun.replace('\n', "\r\n").into(),
        gun.replace("mod/", r"mod\").into(),
        gun.replace("Muzzle", "Muz<!-- a -->zle").into(),
        gun.replace("<Gun.visual", "<Gun.visual by='me'").into(),
        gun.replace("Gun.visual", "5″ gun [a] & (2).visual").into(),
        format!("<!-- <a> -->{}<!-- </a> -->", gun.replace("Gun.", "5.")).into(),
    ];

    let clean = parse_visual(gun.as_bytes()).unwrap();
    for (number, form) in forms.iter().enumerate() {
        assert_eq!(parse_visual(form).unwrap(), clean, "form {number}");
    }
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|char| char as u8).collect()
}

#[test]
fn the_declaration_decides_what_a_byte_means() {
    for (label, name) in [("windows-1251", "нос"), ("KOI8-R", "МНЯ")] {
        let declaration = format!(r#"<?xml version="1.0" encoding = "{label}"?>"#);
        let bytes = [declaration.as_bytes(), b"<a><fx>\xed\xee\xf1</fx></a>"].concat();

        assert_eq!(parse_material(&bytes).unwrap().shader, name);
    }
}

#[test]
fn an_encoding_is_never_guessed() {
    let declared = |name| format!("<?xml version='1.0' encoding='{name}'?>{}", gun());
    for bytes in [
        latin1(&gun()),
        latin1(&declared("utf-8")),
        declared("unheard-of").into(),
        b"<\0a\0/\0>\0".into(),
        b"\xff\xfe<\0a\0/\0>".into(),
    ] {
        let error = parse_visual(&bytes).unwrap_err();

        assert!(error.message().ends_with("save it as UTF-8"), "{error}");
    }
}

#[test]
fn a_fault_is_named() {
    let faults = [
        ("0 5 0", "0 NaN 0", "line 4: <row3> has `0 NaN 0`, which"),
        ("0 5 0", "0 1e39 0", "not 3 or 4 finite numbers"),
        ("0 5 0", "0 5,5 0", "not 3 or 4 finite numbers"),
        ("0 5 0", "0 5", "not 3 or 4 finite numbers"),
        ("<row2>1 0 0<", "<row2>3e38 0 0<", "beyond the range"),
        ("<row3>0 5 0</row3>", "", "<transform> has no <row3>"),
        (" true ", "yes", "not true or false"),
        ("<name>Far", "<name>Near", "not the name of a render set"),
        ("</Gun.visual>", "</Other>", "not valid XML"),
        ("<Gun.visual>", "<!DOCTYPE a []><Gun.visual>", "DTD"),
    ];
    for (good, bad, complaint) in faults {
        let error = parse_visual(gun().replace(good, bad).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(complaint), "{bad}: {error}");
    }

    let packed = parse_visual(b"EN\xa1b\0node\0").unwrap_err();
    assert!(packed.to_string().contains("packed binary XML"));
}

#[test]
fn input_past_a_limit_is_refused() {
    let nested = |depth: usize| {
        let opened = "<node><identifier/>".repeat(depth);
        format!("<a>{opened}{}</a>", "</node>".repeat(depth))
    };
    assert_eq!(
        parse_visual(nested(256).as_bytes()).unwrap().nodes.len(),
        256
    );

    for excess in [
        nested(257),
        nested(100_000),
        format!("<a>{}</a>", " ".repeat(16 << 20)),
        format!("<a>{}</a>", "<b/>".repeat(1 << 20)),
        format!("<a>{}</a>", "<b c = ''/>".repeat(257)),
    ] {
        let refusal = parse_visual(excess.as_bytes()).unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Limit, "{refusal}");
    }
}

proptest! {
    #![proptest_config(proptest_config())]

    #[test]
    fn a_file_that_is_cut_short_is_refused(at: Index) {
        let gun = gun();
        let cut = &gun.as_bytes()[..at.index(gun.trim_end().len())];
        prop_assert!(parse_visual(cut).is_err());
    }

    #[test]
    fn a_damaged_file_is_refused_or_keeps_the_rules(at: Index, damage in "[<>/&é ]|e38|e99|inf") {
        let mut bytes = gun().into_bytes();
        let at = at.index(bytes.len());
        bytes.splice(at..=at, damage.bytes());

        match parse_visual(&bytes) {
            Ok(read) => {
                prop_assert_eq!(read.nodes.len(), 4);
                prop_assert!(read.nodes.iter().all(|node| node.matrix.is_finite()));
                prop_assert_eq!(read.lods, [vec![1], vec![0], vec![]]);
            }
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Malformed),
        }
    }
}
