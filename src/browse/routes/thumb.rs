//! Small pictures for the grid.

use serde::Deserialize;

use crate::asset::Kind;
use crate::asset::texture::{self, Mapping};
use crate::browse::content::{File, FileQuery, Loaded, sniff};
use crate::browse::http::{Refusal, Reply, Request, Response, StatusCode};
use crate::browse::site::Site;
use crate::error::Result;
use crate::util::texture_set::TextureFile;

const USUAL_SIZE: u32 = 128;
const MAX_SIZE: u32 = 2048;
const PIXEL_SIZE: u64 = 4;

#[derive(Deserialize)]
struct SizeQuery {
    size: Option<u32>,
}

pub fn thumbnail(site: &Site<'_>, request: &Request) -> Reply {
    let file = request.query::<FileQuery>()?.file(site)?;
    let size = request.query::<SizeQuery>()?.size.unwrap_or(USUAL_SIZE);
    if !(1..=MAX_SIZE).contains(&size) {
        let cause = format!("the size of a thumbnail is from 1 to {MAX_SIZE}");
        return Err(Refusal::new(StatusCode::BAD_REQUEST, cause));
    }

    if let Some(png) = from_small_levels(&file, size) {
        return Ok(Response::content("image/png", png));
    }
    if let Some(texture) = load_texture(&file)? {
        let png = shrink(texture, size).map_err(|error| file.blame(error))?;
        return Ok(Response::content("image/png", png));
    }
    file.respond(|start| sniff::picture_type(start).ok_or_else(|| file.is_not("a picture")))
}

/// None if the set's `.dds` is of no use for any reason, since the file itself may still be.
fn from_small_levels(file: &File<'_, '_>, size: u32) -> Option<Vec<u8>> {
    let dot = memchr::memrchr(b'.', &file.path)?;
    if TextureFile::from_extension(&file.path[dot + 1..])? == TextureFile::Dds {
        return None;
    }
    let stem = &file.path[..dot];
    let small = File::find(file.site, &[stem, b".dds"].concat(), file.side).ok()?;
    let texture = load_texture(&small).ok()??;
    if longer_side(&texture).ok()? < size {
        return None;
    }
    shrink(texture, size).ok()
}

fn load_texture<'s>(file: &File<'s, '_>) -> Result<Option<Loaded<'s>>> {
    Ok(file.load()?.filter(|loaded| loaded.kind == Kind::Texture))
}

fn longer_side(texture: &Loaded<'_>) -> Result<u32> {
    texture::longer_side(&texture.content)
}

/// A PNG of the smallest level whose longer side is at least `size`, or else of the largest.
fn shrink(mut texture: Loaded<'_>, size: u32) -> Result<Vec<u8>> {
    let mut side = longer_side(&texture)?;
    while side / 2 >= size {
        side /= 2;
    }
    texture
        .reservation
        .reserve(u64::from(side).pow(2) * PIXEL_SIZE);
    texture::map(&texture.content, Mapping::ColourAndAlpha, Some(side))
}
