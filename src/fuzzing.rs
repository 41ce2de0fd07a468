//! Entry points for fuzzing the parsers that the public API does not reach.

use crate::asset::camouflage::{Camouflages, Part};
use crate::asset::prototype::assets::AssetsBin;
use crate::asset::prototype::{ExtenderNode, Visual, xml};
use crate::asset::sound;
use crate::format::listing;
use crate::source::{discover, launcher};
use crate::util::parallel::Threads;
use crate::util::text;

/// Runs every reader of text that users edit: launcher files, lists and listings.
pub fn saved_text(saved: &[u8]) {
    launcher::GameInfo::parse(saved);
    launcher::last_played(saved);
    _ = text::list_items(saved);

    let decoded = text::decode(saved);
    discover::parse_all(&String::from_utf8_lossy(&decoded));
    _ = listing::parse(&decoded, Threads::ONE);
}

/// Reads every record of an `assets.bin`. Each path is tried as each type, whatever its extension.
pub fn assets(bytes: &[u8]) {
    let Ok(assets) = AssetsBin::parse(bytes.to_vec(), None) else {
        return;
    };
    _ = assets.records();
    for path in assets.all_paths() {
        if !assets.contains(&path) {
            continue;
        }
        if let Ok(Some(written)) = assets.xml(&path) {
            // Only the parser's own limits may refuse XML that depack wrote.
            let fault = xml::references(written.as_bytes()).err();
            assert!(fault.is_none_or(|fault| fault.kind() == crate::ErrorKind::Limit));
        }
        _ = assets.model(&path);
        _ = assets.material(&path);
        if let Ok(Some(visual)) = assets.visual(&path) {
            check_visual(&visual);
        }
        if let Ok(Some(nodes)) = assets.extender(&path) {
            check_extender(&nodes);
        }
    }
}

/// Parses one file as each of the four kinds of XML prototype.
pub fn prototype_xml(saved: &[u8]) {
    _ = xml::rewrite_references(saved, |reference| Ok(Some(reference.path.clone())));
    _ = xml::parse_model(saved);
    _ = xml::parse_material(saved);
    if let Ok(visual) = xml::parse_visual(saved) {
        check_visual(&visual);
    }
    if let Ok(nodes) = xml::parse_extender(saved) {
        check_extender(&nodes);
    }
}

/// Reads a `camouflages.xml`, and looks up the two camouflages of the demo's ship.
pub fn camouflages(saved: &[u8]) {
    let Ok(camouflages) = Camouflages::parse(saved) else {
        return;
    };
    for name in ["camo_permanent_1", "camo_splinter_tile"] {
        let Ok(Some(camouflage)) = camouflages.find(name, "PDSD001_Tern") else {
            continue;
        };
        let paths = camouflage.texture_paths();
        for paint in Part::ALL.iter().filter_map(|&part| camouflage.paint(part)) {
            assert!(paths.contains(&paint.texture.as_str()));
        }
    }
}

/// Converts a file as a sound bank, whatever format it would be detected as.
pub fn bank(content: &[u8]) {
    _ = sound::bank::convert(content);
}

/// Asserts the invariants that the documentation of [`Visual`] states.
fn check_visual(visual: &Visual) {
    assert!(visual.nodes.iter().all(|node| node.matrix.is_finite()));
    assert!(!visual.lods.is_empty());
    for &position in visual.lods.iter().flatten() {
        assert!(position < visual.render_sets.len());
    }
}

fn check_extender(nodes: &[ExtenderNode]) {
    assert!(nodes.iter().all(|node| node.matrix.is_finite()));
}
