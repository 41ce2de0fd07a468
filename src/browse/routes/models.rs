//! Serves one model as binary glTF, for the 3D viewer.

use crate::asset::{AssetKind, Conversion, Converted};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::preview::{
    FileQuery, LoadedAsset, PreviewFile, convert_to_one, converted_response,
};
use crate::browse::state::AppState;
use crate::error::{Result, error};
use crate::game::models::prototypes::{PrototypeLocation, Prototypes};
use crate::game::models::{Export, ExportOptions, ModelExporter, TextureSize};
use crate::ops::export::{check_complete, check_not_encrypted};
use crate::util::budgets;

/// This is enough for the preview pane, and a sixteenth of the pixels of the game's largest
/// textures.
const MAX_TEXTURE_SIZE: u32 = 1024;

/// Answers `model` for a `.geometry`, a `.model` or a `.visual`.
pub fn model(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let file = query.file(state)?;

    if is_prototype(&file) {
        let export = assemble(&file)?;
        // An incomplete model can be viewed but not saved. `api/file` reports what it lacks.
        if query.download {
            check_not_encrypted(file.entry.archive)?;
            check_complete(&export, file.entry.archive)?;
        }
        let response = Response::content("model/gltf-binary", export.glb.into_bytes()?);
        return Ok(query.maybe_download(response, ".glb"));
    }
    let geometry = file
        .load()?
        .filter(|loaded| loaded.kind == AssetKind::Model);
    let mut geometry = geometry.ok_or_else(|| file.wrong_type("a model"))?;
    let glb = convert_loaded(&file, &mut geometry).map_err(|error| file.name_error(error))?;
    Ok(query.maybe_download(converted_response(glb)?, ".glb"))
}

/// Converts a loaded file to one output, as `extract --convert` does. A geometry gives only its
/// finest level of detail, if it has a visual.
pub fn convert_loaded(
    file: &PreviewFile<'_, '_>,
    loaded: &mut LoadedAsset<'_>,
) -> Result<Converted> {
    if loaded.kind != AssetKind::Model {
        return convert_to_one(&loaded.content, &mut loaded.reservation);
    }
    convert_geometry(file, loaded)?.take_single()
}

/// Converts a geometry. The result has a warning if its visual cannot be used.
pub fn convert_geometry(
    file: &PreviewFile<'_, '_>,
    loaded: &mut LoadedAsset<'_>,
) -> Result<Conversion> {
    let converter = &file.caches.geometry;
    let convert = |content: &[u8]| converter.convert(&file.entry, content).map(Some);
    let conversion = loaded.reservation.convert_with(&loaded.content, convert)?;
    conversion.ok_or_else(|| error!(Unsupported, "it is not a model"))
}

/// Checks whether the file is a `.model` or a `.visual`. They are plain XML, so only the name
/// tells.
pub fn is_prototype(file: &PreviewFile<'_, '_>) -> bool {
    let path = file.path.to_ascii_lowercase();
    path.ends_with(b".model") || path.ends_with(b".visual")
}

/// Builds a `.model` or a `.visual` from those of the files that it names which the archive has.
pub fn assemble(file: &PreviewFile<'_, '_>) -> Result<Export> {
    let (Ok(game), Ok(path)) = (file.state.game_on(file.side), str::from_utf8(&file.path)) else {
        return Err(file.name_error(error!(Unsupported, "a model's path must be UTF-8")));
    };
    // The memory that it needs is not known in advance, so reserve the whole budget.
    let mut reservation = file.state.preview_budget.reserve_input(0);
    reservation.reserve_work(budgets::PREVIEW_WORK);

    let options = ExportOptions {
        textures: TextureSize::AtMost(MAX_TEXTURE_SIZE),
        ..ExportOptions::default()
    };
    let prototypes = game.prototypes()?;
    let location = location_of(file, prototypes, path)?;
    let mut exporter = ModelExporter::new(prototypes, &options, file.state.threads);
    let export = exporter.export_model(&location);
    export.map_err(|error| file.name_error(error))
}

/// Fails if a mesh of a `.model` or a `.visual` names no material. An export takes that for no
/// fault, but the viewer shows such a mesh gray, which needs a reason.
pub fn check_names_materials(file: &PreviewFile<'_, '_>) -> Result<()> {
    let (Ok(game), Ok(path)) = (file.state.game_on(file.side), str::from_utf8(&file.path)) else {
        return Ok(());
    };
    let prototypes = game.prototypes()?;
    let mut location = location_of(file, prototypes, path)?;
    if path.to_ascii_lowercase().ends_with(".model") {
        location = prototypes.require_visual(&prototypes.model(&location)?, path)?;
    }

    let visual = prototypes.visual(&location)?;
    let finest = visual.lods.first().into_iter().flatten();
    let mut sets = finest.filter_map(|&index| visual.render_sets.get(index));
    match sets.find(|set| set.material.is_none()) {
        Some(set) => Err(error!(
            NotFound,
            "its mesh {:?} names no material", set.name
        )),
        None => Ok(()),
    }
}

fn location_of(
    file: &PreviewFile<'_, '_>,
    prototypes: Prototypes<'_>,
    path: &str,
) -> Result<PrototypeLocation> {
    if file.entry.is_record() {
        return prototypes.require(path, "");
    }
    Ok(PrototypeLocation::from_file(path))
}
