//! Tests of the reader, with invented files in both layouts.

use super::*;

const SCHEME: &str = "<colorScheme><name> sea </name>
    <color0>0 0 0 0</color0><color1>1 0 0 1.5</color1>
    <color2>0 1 0 1</color2><color3>0 0 1 1</color3></colorScheme>";

/// Returns a file in the older layout, whose blocks start on line 6.
fn file(blocks: &str) -> String {
    format!(
        "<data><ShipGroups><shipGroup><name>small</name><ships> Tern\tPetrel </ships></shipGroup>
        </ShipGroups><ColorSchemes>{SCHEME}</ColorSchemes>
        <Camouflages>\n{blocks}</Camouflages></data>"
    )
}

fn block(fields: &str) -> String {
    format!("<camouflage><name>camo</name>{fields}</camouflage>")
}

fn hull_block(audience: &str, texture: &str) -> String {
    block(&format!(
        "{audience}<Textures><Hull>{texture}</Hull></Textures>"
    ))
}

fn find(xml: impl AsRef<[u8]>, ship: &str) -> Result<Option<Camouflage>> {
    Camouflages::parse(xml.as_ref())?.find("camo", ship)
}

fn read(fields: &str) -> Camouflage {
    find(file(&block(fields)), "Tern").unwrap().unwrap()
}

fn hull_texture(xml: impl AsRef<[u8]>, ship: &str) -> Option<String> {
    Some(find(xml, ship).unwrap()?.paint(Part::Hull)?.texture)
}

#[track_caller]
fn assert_fails(xml: impl AsRef<[u8]>, expected: &str) {
    let message = find(xml, "Tern").unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn a_ships_own_block_comes_before_its_groups_and_that_before_the_general_one() {
    let blocks = [
        hull_block("", "all"),
        hull_block("<shipGroups>large small</shipGroups>", "group"),
        hull_block("<shipGroups>small</shipGroups>", "later group"),
        hull_block(
            "<targetShip>Skua</targetShip><targetShip>Tern</targetShip>",
            "own",
        ),
    ];
    let xml = file(&blocks.concat());
    assert_eq!(hull_texture(&xml, "Tern").unwrap(), "own");
    assert_eq!(hull_texture(&xml, "Petrel").unwrap(), "group");
    assert_eq!(hull_texture(&xml, "Pet").unwrap(), "all");
    assert_eq!(hull_texture(file(&blocks[1..].concat()), "Heron"), None);

    let camouflages = Camouflages::parse(xml.as_bytes()).unwrap();
    assert_eq!(camouflages.find("other", "Tern").unwrap(), None);
}

#[test]
fn only_a_tiled_block_falls_back_to_its_tile() {
    let fields = "<UV><Tile>4 2</Tile><Gun>0.5 0.5</Gun></UV>
        <Textures><Tile>tile</Tile><Misc>misc</Misc></Textures>";
    let tiled = read(&format!("<tiled>True</tiled>{fields}"));
    let paint = |part| tiled.paint(part).unwrap();
    assert_eq!(paint(Part::Hull).uv.scale, [4.0, 2.0]);
    assert_eq!(paint(Part::Gun).texture, "tile");
    assert_eq!(paint(Part::Gun).uv.scale, [0.5, 0.5]);
    assert_eq!(paint(Part::Misc).texture, "misc");
    assert_eq!(paint(Part::Misc).uv, UvTransform::IDENTITY);
    assert_eq!(read(fields).paint(Part::Gun), None);
}

#[test]
fn a_picture_has_its_settings_and_every_texture_is_listed() {
    let camouflage = read(
        r"<Textures><Hull>a\b.dds</Hull><Gun>a/b.dds</Gun><Hull_animmap>glow.dds</Hull_animmap>
        <Hull_mgn> mgn.dds <Influence_g>0.5</Influence_g><camoMode> 2 </camoMode>
        <useCamoMaskGlobal> true </useCamoMaskGlobal></Hull_mgn></Textures>",
    );
    let expected = Mgn {
        texture: Some("mgn.dds".into()),
        gloss_influence: 0.5,
        metal_influence: 1.0,
        normal_influence: 1.0,
        use_paint_mask: true,
        mode: 2,
    };
    assert_eq!(camouflage.paint(Part::Hull).unwrap().mgn, Some(expected));
    assert_eq!(camouflage.paint(Part::Gun).unwrap().mgn, None);
    let paths = camouflage.texture_paths();
    assert_eq!(paths, ["a/b.dds", "glow.dds", "mgn.dds"]);
}

#[test]
fn the_newest_layout_is_read() {
    let block = hull_block(
        "<shipGroups>small</shipGroups><colorSchemes>sea<colorUI>1 1 1 1</colorUI></colorSchemes>
        <UV><Tile><scale>2 3</scale><offset>0.5 0</offset><rotate>1.5</rotate></Tile></UV>",
        "mask",
    );
    let xml = format!(
        "<data><shipgroups.xml><small><ships>Tern</ships></small></shipgroups.xml>
        <colorschemes.xml>{SCHEME}</colorschemes.xml>
        <camouflages.xml>{block}</camouflages.xml></data>"
    );
    let camouflage = find(&xml, "Tern").unwrap().unwrap();
    let expected = UvTransform {
        scale: [2.0, 3.0],
        offset: [0.5, 0.0],
        rotation: 1.5,
    };
    assert_eq!(camouflage.paint(Part::Hull).unwrap().uv, expected);
    assert_eq!(camouflage.color_schemes[0].colors[1], [1.0, 0.0, 0.0, 1.5]);
    assert_eq!(find(&xml, "Skua").unwrap(), None);
}

#[test]
fn comments_entities_and_encodings_do_not_change_the_result() {
    let old = hull_block("<targetShip>Tern</targetShip>", "old");
    let new = hull_block(
        "<note a='>'/><targetShip >T&#101;rn<!-- Skua --></targetShip >",
        "<![CDATA[<new>]]>",
    );
    let xml = file(&format!("<!-- {old} -->{new}")).replace('\n', "\r\n");
    let xml = format!("\u{feff}<?xml version=\"1.0\"?>{xml}");
    let utf16: Vec<u8> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(hull_texture(&xml, "Tern").unwrap(), "<new>");
    assert_eq!(hull_texture(utf16, "Tern").unwrap(), "<new>");
    assert_eq!(hull_texture(&xml, "Skua"), None);
}

#[test]
fn the_layout_of_2016_is_refused_by_name() {
    assert_fails("<data><camouflage/></data>", "layout of 2016");
    assert_fails(b"<data><camouflage>\xe1</camouflage></data>", "of 2016");
    assert_fails(b"<data><Camouflages>\xe1</Camouflages></data>", "UTF-8");
}

#[test]
fn an_error_gives_the_cause() {
    let bad_uv = file(&block("<UV><Gun>1 NaN</Gun></UV>"));
    assert_fails(bad_uv, "line 6: <Gun> has `1 NaN`");
    assert_fails(file(&block("<UV>")), "line 6: </camouflage> does not close");
    let no_scheme = file(&block("<colorSchemes>sky</colorSchemes>"));
    assert_fails(no_scheme, "color scheme sky, which is not defined");
    assert_fails("<data/>", "neither <Camouflages>");
    assert_fails("<!DOCTYPE data><data/>", "DTD");
    assert_fails("<a>".repeat(100), "limit of 64 levels");
}

#[test]
fn a_file_that_is_cut_anywhere_is_an_error() {
    let xml = file(&hull_block("<!-- é --><a b='c'/>", "mask"));
    for length in 0..xml.len() {
        assert!(find(&xml.as_bytes()[..length], "Tern").is_err(), "{length}");
    }
}
