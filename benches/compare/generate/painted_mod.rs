//! Writes a mod in which every picture differs from its texture set.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::Path;

use anyhow::Result;

use super::random::Random;
use super::texture;
use crate::manifest::scaled;
use crate::parallel;

/// The width and the height of each picture.
pub const SIDE: u32 = 2048;

const PICTURES: usize = 16;
const COMPILE_INFO: &str = "PnFMods/skin/XSD001_Tern/compile.info";
/// A `compile.info` that replaces no model: Base64 of the zlib stream of an empty dictionary.
const NO_MODELS: &str = "<content_info>eJyrNgAAASgArA==</content_info>";
const LOADER: &str = "PnFModsLoader.py";
const MAIN_SCRIPT: &str = "PnFMods/skin/Main.py";
const REGISTRATION: &str = "API_VERSION = 'API_v1.0'\ncontentSdk.registerShipMod('XSD001_Tern')\n";
const TEXTURE_FOLDER: &str = "PnFMods/skin/XSD001_Tern/ship";
const PICTURE_FOLDER: &str = "paint/skin/XSD001_Tern/ship";

/// Returns the number of pictures.
pub fn picture_count(scale: f64) -> usize {
    scaled(PICTURES, scale)
}

/// Returns the path of a texture set's file in the mod.
pub fn texture_path(number: usize, extension: &str) -> String {
    format!("{TEXTURE_FOLDER}/Part{number}_a.{extension}")
}

/// Returns the color that is painted at a position: a gradient with fine stripes.
pub fn paint(number: usize, x: u32, y: u32) -> [u8; 3] {
    let stripes = (x * 3 + y * 5) % 16;
    [x / 8, y / 8, (number as u32 * 13 + stripes) % 256].map(|channel| channel as u8)
}

pub fn write(folder: &Path, scale: f64) -> Result<()> {
    fs::create_dir_all(folder.join(TEXTURE_FOLDER))?;
    fs::create_dir_all(folder.join(PICTURE_FOLDER))?;
    fs::write(folder.join(COMPILE_INFO), NO_MODELS)?;
    fs::write(folder.join(MAIN_SCRIPT), REGISTRATION)?;
    File::create(folder.join(LOADER))?;
    parallel::map(picture_count(scale), |(), number| {
        let mut random = Random::new(number);
        for (level, extension) in ["dd0", "dd1", "dd2"].into_iter().enumerate() {
            let file = texture::bc1(&mut random, SIDE >> level)?;
            fs::write(folder.join(texture_path(number, extension)), file)?;
        }
        let smallest = texture::bc1_with_levels(&mut random, SIDE >> 3)?;
        fs::write(folder.join(texture_path(number, "dds")), smallest)?;
        write_picture(&folder.join(PICTURE_FOLDER), number)
    })?;
    Ok(())
}

fn write_picture(folder: &Path, number: usize) -> Result<()> {
    let mut pixels = Vec::new();
    for y in 0..SIDE {
        pixels.extend((0..SIDE).flat_map(|x| paint(number, x, y)));
    }
    let file = File::create(folder.join(format!("Part{number}_a.png")))?;
    let mut encoder = png::Encoder::new(BufWriter::new(file), SIDE, SIDE);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    Ok(writer.finish()?)
}
