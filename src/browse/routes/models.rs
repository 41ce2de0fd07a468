//! Serves one model as binary glTF, for the 3D viewer.

use crate::asset::AssetKind;
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::preview::{FileQuery, PreviewFile, convert_to_one, converted_response};
use crate::browse::state::AppState;
use crate::error::{Result, error};
use crate::game::models::prototypes::PrototypeLocation;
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
    let glb = convert_to_one(&geometry.content, &mut geometry.reservation)
        .map_err(|error| file.name_error(error))?;
    Ok(query.maybe_download(converted_response(glb)?, ".glb"))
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
    let mut exporter = ModelExporter::new(game.prototypes()?, &options, file.state.threads);
    let export = exporter.export_model(&PrototypeLocation::from_file(path));
    export.map_err(|error| file.name_error(error))
}
