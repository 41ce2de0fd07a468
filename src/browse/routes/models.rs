//! One model as binary glTF, for the viewer.

use crate::asset::Kind;
use crate::browse::content::{File, FileQuery, convert_whole, respond_with};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::site::Site;
use crate::error::{Result, error};
use crate::game::models::library::Location;
use crate::game::models::{Export, Exporter, Options, Textures};
use crate::ops::export::{check_not_encrypted, check_whole};
use crate::util::budgets;

/// Enough for a pane, and a sixteenth of the pixels of the game's largest.
const TEXTURE_SIDE: u32 = 1024;

pub fn model(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let file = query.file(site)?;

    if is_prototype(&file) {
        let export = assemble(&file)?;
        // The preview shows what there is, and `api/file` says what it lacks.
        if query.download {
            check_not_encrypted(file.entry.archive)?;
            check_whole(&export, file.entry.archive)?;
        }
        let response = Response::content("model/gltf-binary", export.glb.into_bytes()?);
        return Ok(query.deliver(response, ".glb"));
    }
    let geometry = file.load()?.filter(|loaded| loaded.kind == Kind::Model);
    let mut geometry = geometry.ok_or_else(|| file.is_not("a model"))?;
    let glb = convert_whole(&geometry.content, &mut geometry.reservation)
        .map_err(|error| file.blame(error))?;
    Ok(query.deliver(respond_with(glb)?, ".glb"))
}

/// These are XML that names other files, so only their names tell them from other text.
pub fn is_prototype(file: &File<'_, '_>) -> bool {
    let path = file.path.to_ascii_lowercase();
    path.ends_with(b".model") || path.ends_with(b".visual")
}

/// A `.model` or a `.visual`, with what the archive has of the files that it names.
pub fn assemble(file: &File<'_, '_>) -> Result<Export> {
    let (Ok(game), Ok(path)) = (file.site.game_of(file.side), str::from_utf8(&file.path)) else {
        return Err(file.blame(error!(Unsupported, "a model's path must be UTF-8")));
    };
    // What it takes shows only as its files are found, so it has all the room to itself.
    let mut reservation = file.site.previews.room.reserve_input(0);
    reservation.reserve(budgets::PREVIEW_WORK);

    let options = Options {
        textures: Textures::AtMost(TEXTURE_SIDE),
        ..Options::default()
    };
    let mut exporter = Exporter::new(game.library()?, &options, file.site.threads);
    let export = exporter.model(&Location::of_file(path));
    export.map_err(|error| file.blame(error))
}
