//! Makes the thumbnails for the grid view.

use serde::Deserialize;

use crate::asset::AssetKind;
use crate::asset::texture::{self, ChannelMapping};
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::preview::{FileQuery, LoadedAsset, PreviewFile, sniff};
use crate::browse::state::AppState;
use crate::error::Result;

const DEFAULT_SIZE: u32 = 128;
const MAX_SIZE: u32 = 2048;
const BYTES_PER_PIXEL: u64 = 4;

#[derive(Deserialize)]
struct SizeQuery {
    size: Option<u32>,
}

/// Answers `thumb` with a small PNG of a texture, or with an image as it is.
pub fn thumbnail(state: &AppState<'_>, request: &Request) -> HttpResult {
    let file = request.query::<FileQuery>()?.file(state)?;
    let size = request.query::<SizeQuery>()?.size.unwrap_or(DEFAULT_SIZE);
    if !(1..=MAX_SIZE).contains(&size) {
        let cause = format!("the size of a thumbnail is from 1 to {MAX_SIZE}");
        return Err(HttpError::bad_request(cause));
    }

    if let Some(texture) = load_texture(&file)? {
        let png = shrink(texture, size).map_err(|error| file.name_error(error))?;
        return Ok(Response::content("image/png", png));
    }
    file.respond(|start| sniff::image_type(start).ok_or_else(|| file.wrong_type("a picture")))
}

fn load_texture<'s>(file: &PreviewFile<'s, '_>) -> Result<Option<LoadedAsset<'s>>> {
    Ok(file
        .load()?
        .filter(|loaded| loaded.kind == AssetKind::Texture))
}

/// Returns a PNG of the smallest mip level whose longer side is at least `size`, or of the largest.
fn shrink(mut texture: LoadedAsset<'_>, size: u32) -> Result<Vec<u8>> {
    let mut side = texture::longer_side(&texture.content)?;
    while side / 2 >= size {
        side /= 2;
    }
    texture
        .reservation
        .reserve_work(u64::from(side).pow(2) * BYTES_PER_PIXEL);
    texture::to_material_map(&texture.content, ChannelMapping::ColorAndAlpha, Some(side))
}
