//! Makes the thumbnails for the grid view.

use serde::Deserialize;

use crate::asset::AssetKind;
use crate::asset::texture::{self, ChannelMapping};
use crate::browse::http::{HttpError, HttpResult, Request, Response};
use crate::browse::preview::{FileQuery, LoadedAsset, PreviewFile, sniff};
use crate::browse::state::AppState;
use crate::error::Result;
use crate::util::texture_set::TextureFile;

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

    if let Some(png) = from_sibling_dds(&file, size) {
        return Ok(Response::content("image/png", png));
    }
    if let Some(texture) = load_texture(&file)? {
        let png = shrink(texture, size).map_err(|error| file.name_error(error))?;
        return Ok(Response::content("image/png", png));
    }
    file.respond(|start| sniff::image_type(start).ok_or_else(|| file.wrong_type("a picture")))
}

/// Makes the thumbnail of a `.dd0`, `.dd1` or `.dd2` from the `.dds` beside it, which holds the
/// small mip levels. Returns `None` on any failure, because the file itself may still work.
fn from_sibling_dds(file: &PreviewFile<'_, '_>, size: u32) -> Option<Vec<u8>> {
    let dot = memchr::memrchr(b'.', &file.path)?;
    if TextureFile::from_extension(&file.path[dot + 1..])? == TextureFile::Dds {
        return None;
    }
    let stem = &file.path[..dot];
    let small = PreviewFile::find(file.state, &[stem, b".dds"].concat(), file.side).ok()?;
    let texture = load_texture(&small).ok()??;
    if texture::longer_side(&texture.content).ok()? < size {
        return None;
    }
    shrink(texture, size).ok()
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
