//! `export-ship --mod` and `diff --within`, on mods that depack did not write.

use std::io::Write;

use base64::Engine;
use flate2::write::ZlibEncoder;

use super::{SHIP, SISTER, export_from, export_with_status, files_of, install, path_in};
use crate::support::index::Index;
use crate::support::{Scratch, Tree};

const FOLDER: &str = "PnFMods/Red/VSC901_Avocet";
const GUNS: &str = "content/gameplay/panamerica/gun/main";
const HULL_TEXTURES: &str = "content/gameplay/panamerica/ship/cruiser/textures";

fn compile_info(game_path: &str, mod_path: &str) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(b"{").unwrap();
    for path in [game_path, mod_path] {
        let length = (path.len() as u32).to_le_bytes();
        let string = [b"s", &length[..], path.as_bytes()].concat();
        encoder.write_all(&string).unwrap();
    }
    encoder.write_all(b"0").unwrap();
    let text = base64::engine::general_purpose::STANDARD.encode(encoder.finish().unwrap());
    format!("<content_info>\t{text}\t</content_info>\n")
}

/// Writes a mod into `mods` that gives the twin turret a material and a texture named `Own`.
fn write_mod(scratch: &Scratch) {
    let game = files_of("xml");
    let twin = format!("{GUNS}/VGM902_Twin/VGM902_Twin");
    let own = format!("{FOLDER}/gun/Own");
    let own_twin = format!("{FOLDER}/gun/VGM902_Twin");
    let copy = |from: &str, to: &str, old: &str, new: &str| {
        let text = str::from_utf8(&game[from]).unwrap();
        assert!(text.contains(old), "{from} names {old}");
        scratch.write(&format!("mods/{to}"), text.replace(old, new));
    };

    let (model, own_model) = (format!("{twin}.model"), format!("{own_twin}.model"));
    let (visual, own_visual) = (format!("{twin}.visual"), format!("{own_twin}.visual"));
    let material = format!("{GUNS}/textures/VGM902_Gun_skinned.mfm");
    let own_material = format!("{own}.mfm");
    let steel = format!("{GUNS}/textures/Steel_a");
    copy(&model, &own_model, &visual, &own_visual);
    copy(&visual, &own_visual, &material, &own_material);
    copy(&material, &own_material, &steel, &own);

    let geometry = &game[&format!("{twin}.geometry")];
    scratch.write(&format!("mods/{own_twin}.geometry"), geometry);
    let wood = &game[&path_in(&game, "Wood_a.dds")];
    scratch.write(&format!("mods/{own}.dds"), wood);
    let info = compile_info(&model.to_uppercase(), &own_model.replace('/', "\\"));
    scratch.write(&format!("mods/{FOLDER}/compile.info"), info);
}

fn modded(name: &str) -> Scratch {
    let scratch = install(name);
    write_mod(&scratch);
    scratch
}

fn glb_with(scratch: &Scratch, options: &str) -> Vec<u8> {
    export_from(scratch, options).ran.never_says("warning");
    scratch.read("ship.glb")
}

#[test]
fn every_folder_of_a_mod_shows_its_models() {
    for name in ["current", "xml"] {
        let scratch = modded(name);
        let has_own = |glb: &[u8]| memchr::memmem::find(glb, br#""Own""#).is_some();
        assert!(!has_own(&glb_with(&scratch, "")));
        let expected = glb_with(&scratch, "--mod mods");
        assert!(has_own(&expected));

        for folder in ["PnFMods", "PnFMods/Red", FOLDER] {
            assert!(glb_with(&scratch, &format!("--mod mods/{folder}")) == expected);
        }
        scratch.rename("mods/PnFMods/Red", "download");
        assert!(glb_with(&scratch, "--mod download") == expected);
    }
}

#[test]
fn a_missing_file_of_the_mod_is_not_taken_from_the_game() {
    for file in ["Own.dds", "VGM902_Twin.geometry", "VGM902_Twin.model"] {
        let scratch = modded("current");
        scratch.remove(&format!("mods/{FOLDER}/gun/{file}"));

        let ran = export_with_status(&scratch, "--mod mods", 1).ran;
        ran.says("PnFMods").says(file);
    }
}

#[test]
fn a_mod_for_another_ship_and_two_mods_are_refused() {
    let scratch = modded("current");
    let ran = scratch.run(&format!("export-ship game {SISTER} --mod mods -o a.glb"), 1);
    ran.says("changes nothing").says("VSC901_Avocet");

    scratch.write("mods/PnFMods/Blue/vsc901_avocet/compile.info", "");
    let ran = scratch.run(&format!("export-ship game {SHIP} --mod mods -o a.glb"), 2);
    ran.says("Blue, Red");
    assert!(!scratch.exists("a.glb"));
}

#[test]
fn a_loose_texture_replaces_one_file_of_a_set() {
    let scratch = install("current");
    let plain = glb_with(&scratch, "");
    let game = files_of("xml");
    let wood = &game[&path_in(&game, "Wood_a.dds")];

    scratch.write(&format!("mods/{HULL_TEXTURES}/plating_a.DDS"), wood);
    let ran = scratch.run(&format!("export-ship game {SHIP} --mod mods -o a.glb"), 1);
    ran.says("only smaller files").says("Plating_a.dd0");

    scratch.write(&format!("mods/{HULL_TEXTURES}/Plating_a.dd0"), wood);
    assert!(glb_with(&scratch, "--mod mods") != plain);
}

#[test]
fn an_output_never_replaces_a_file_of_the_mod() {
    let scratch = modded("current");
    scratch.write("mods/source.glb", "mine");

    let line = format!("export-ship game {SHIP} --mod mods -o mods/source.glb --force");
    scratch.run(&line, 2);
    assert_eq!(scratch.read("mods/source.glb"), b"mine");
}

/// Installs `files` as `game`, beside the mod and the unchanged `before`.
fn patched(before: &str, files: &Tree) -> Scratch {
    let mut index = Index::empty();
    for (path, content) in files {
        index = index.with(path, content);
    }
    let scratch = index.install();
    scratch.copy(&format!("ships/{before}"), "before");
    write_mod(&scratch);
    scratch
}

/// Changes one texture of the twin turret, and one of the hull.
fn patch_textures(files: &mut Tree) {
    for name in ["Steel_n.dds", "Plating_n.dds"] {
        let path = path_in(files, name);
        files.get_mut(&path).unwrap().push(0);
    }
}

#[test]
fn patch_day_shows_what_the_replaced_models_lead_to() {
    for name in ["current", "xml"] {
        let mut files = files_of(name);
        patch_textures(&mut files);
        let scratch = patched(name, &files);
        let expected = format!("M\t{GUNS}/textures/Steel_n.dds");

        scratch.write("saved.jsonl", scratch.ok("ls before --json").stdout);
        for old in ["before", "saved.jsonl"] {
            for folder in ["mods", "mods/PnFMods/Red"] {
                let ran = scratch.run(&format!("diff {old} game --within {folder}"), 1);
                ran.prints(&[&expected]);
            }
        }
        let ran = scratch.run("diff saved.jsonl saved.jsonl --within mods", 2);
        ran.says("cannot follow its compile.info");

        scratch.write(&format!("mods/{FOLDER}/compile.info"), "<content_info>");
        let ran = scratch.run("diff before game --within mods", 2);
        ran.says("compile.info: it is not the XML");
    }
}

#[test]
fn patch_day_compares_records_or_says_that_it_cannot() {
    let mut files = files_of("current");
    let assets = files.get_mut("content/assets.bin").unwrap();
    let node = memchr::memmem::find(assets, b"Rotate_Y\0").unwrap();
    assets[node] = b'r';
    let scratch = patched("current", &files);

    let ran = scratch.run("diff before game --within mods", 1);
    ran.prints(&[&format!("M\t{GUNS}/VGM902_Twin/VGM902_Twin.visual")]);

    scratch.write("saved.jsonl", scratch.ok("ls before --json").stdout);
    let ran = scratch.run("diff saved.jsonl game --within mods", 2);
    ran.says("assets.bin has changed");
}
