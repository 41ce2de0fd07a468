//! Writes a game folder: indexes, volumes, and a manifest of what they hold.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use libdeflater::{CompressionLvl, Compressor};
use memchr::memmem;

use super::content::{self, NEEDLE, WORDS};
use super::random::Random;
use super::{assets, index, texture};
use crate::manifest::{Manifest, Record, scaled};
use crate::parallel;

pub const VOLUMES: &str = "res_packages";
pub const GAME_PARAMS: &str = "content/GameParams.data";
pub const ASSETS_BIN: &str = "content/assets.bin";
/// The first model's folder, which has ten files at every scale.
pub const SMALL_FOLDER: &str = "content/gameplay/usa/misc/buoy";
pub const FLAT_FOLDER: &str = "gui/icons/";

const INDEXES: &str = "bin/1000000/idx";
/// The quickest that still compresses. libdeflater's `fastest` is 0, which only stores.
const DEFLATE_LEVEL: i32 = 1;
pub const NATIONS: [&str; 12] = [
    "commonwealth",
    "europe",
    "france",
    "germany",
    "italy",
    "japan",
    "netherlands",
    "pan_asia",
    "russia",
    "spain",
    "uk",
    "usa",
];
pub const CATEGORIES: [&str; 8] = [
    "aircraft",
    "director",
    "gun/main",
    "gun/secondary",
    "misc",
    "ship/battleship",
    "ship/cruiser",
    "ship/destroyer",
];
/// The files in a model's folder, by the end of their names.
const MODEL_FILES: [(&str, Kind); 10] = [
    ("_a.dds", Kind::Pixels),
    ("_a.dd1", Kind::Pixels),
    ("_n.dds", Kind::Pixels),
    ("_mg.dd0", Kind::Pixels),
    (".geometry", Kind::Vertices),
    ("_lod1.geometry", Kind::Vertices),
    (".xml", Kind::Xml),
    ("_ports.xml", Kind::Xml),
    ("_icon.png", Kind::Compressed),
    ("_horn.wem", Kind::Compressed),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// As many files as the game has, all small.
    Wide,
    /// Small files, all in [`FLAT_FOLDER`].
    Flat,
    /// Many textures with small levels, and a few large ones without.
    Gallery,
    /// Few files, of the game's sizes.
    Heavy,
    /// Only textures, which can be converted.
    Textures,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Pixels,
    Vertices,
    Xml,
    Compressed,
    Texture,
}

impl Shape {
    fn packages(self) -> usize {
        match self {
            Shape::Wide => 225,
            Shape::Flat | Shape::Gallery => 50,
            Shape::Heavy => 20,
            Shape::Textures => 8,
        }
    }

    fn files_in_a_package(self) -> usize {
        match self {
            Shape::Wide => 1698,
            Shape::Flat => 2000,
            Shape::Heavy | Shape::Gallery => 200,
            Shape::Textures => 8,
        }
    }
}

/// Writes an install whose only file is `assets.bin`, and a list of the records in that.
pub fn write_with_assets(game: &Path, scale: f64) -> Result<()> {
    create_folders(game)?;
    let assets = assets::lay_out(scale);
    fs::write(
        game.join(assets::RECORD_LIST),
        assets.record_paths.join("\n"),
    )?;

    let mut package = Package::create(game, 0)?;
    package.add(ASSETS_BIN.to_owned(), Kind::Vertices, &assets.bytes)?;
    Manifest::new(package.finish(game)?).save(game)
}

fn create_folders(game: &Path) -> Result<()> {
    fs::create_dir_all(game.join(VOLUMES))?;
    fs::create_dir_all(game.join(INDEXES))?;
    // wowsunpack knows an install by this file.
    File::create(game.join("WorldOfWarships.exe"))?;
    Ok(())
}

pub fn write(game: &Path, shape: Shape, scale: f64) -> Result<()> {
    create_folders(game)?;
    let packages = parallel::map(scaled(shape.packages(), scale), |(), number| {
        let mut package = Package::create(game, number)?;
        match shape {
            Shape::Wide | Shape::Heavy => package.add_models(shape)?,
            Shape::Flat => package.add_icons(shape)?,
            Shape::Gallery => package.add_gallery(shape)?,
            Shape::Textures => package.add_textures(shape)?,
        }
        package.finish(game)
    })?;
    Manifest::new(packages.into_iter().flatten().collect()).save(game)
}

/// One index and its volume. Its number is its seed, so threads do not change the result.
struct Package {
    number: usize,
    random: Random,
    compressor: Compressor,
    volume_name: String,
    volume: BufWriter<File>,
    offset: u64,
    records: Vec<Record>,
}

impl Package {
    fn create(game: &Path, number: usize) -> Result<Package> {
        let volume_name = format!("part_{number:03}_0001.pkg");
        let volume = File::create(game.join(VOLUMES).join(&volume_name))?;
        let level = CompressionLvl::new(DEFLATE_LEVEL).expect("libdeflate has this level");
        Ok(Package {
            number,
            random: Random::new(number),
            compressor: Compressor::new(level),
            volume_name,
            volume: BufWriter::new(volume),
            offset: 0,
            records: Vec::new(),
        })
    }

    fn add_models(&mut self, shape: Shape) -> Result<()> {
        let mut stem = String::new();
        for file in 0..shape.files_in_a_package() {
            if file % MODEL_FILES.len() == 0 {
                stem = self.model_stem(file / MODEL_FILES.len());
            }
            let (ending, kind) = MODEL_FILES[file % MODEL_FILES.len()];
            let size = self.file_size(shape, kind);
            let content = match kind {
                Kind::Pixels | Kind::Texture => content::pixel_blocks(&mut self.random, size),
                Kind::Vertices => content::vertices(&mut self.random, size),
                Kind::Xml => content::xml(&mut self.random, size),
                Kind::Compressed => content::noise(&mut self.random, size),
            };
            self.add(format!("{stem}{ending}"), kind, &content)?;
        }

        if self.number == 0 {
            // Only its name matters: it is the one file that rows ask for.
            let content = content::pixel_blocks(&mut self.random, 64 << 10);
            self.add(GAME_PARAMS.to_owned(), Kind::Pixels, &content)?;
        }
        Ok(())
    }

    /// Their names start at random, so that neighbours in the folder lie in different indexes.
    fn add_icons(&mut self, shape: Shape) -> Result<()> {
        for file in 0..shape.files_in_a_package() {
            let word = self.random.pick(&WORDS);
            let path = format!("{FLAT_FOLDER}{word}_{file:04}_{:03}.png", self.number);
            let size = self.random.within(40..600);
            let content = content::noise(&mut self.random, size);
            self.add(path, Kind::Compressed, &content)?;
        }
        Ok(())
    }

    /// The large one has no small mip levels, so its thumbnail takes the most memory that one can.
    fn add_gallery(&mut self, shape: Shape) -> Result<()> {
        const LARGE_SIDES: [u32; 3] = [4096, 2048, 1024];
        const SMALL_SIDE: u32 = 256;

        let stem = self.model_stem(0);
        let side = LARGE_SIDES[self.number % LARGE_SIDES.len()];
        let large = texture::bc1(&mut self.random, side)?;
        self.add(format!("{stem}_a.dd0"), Kind::Texture, &large)?;

        for model in 1..shape.files_in_a_package() {
            let stem = self.model_stem(model);
            let small = texture::bc1_with_levels(&mut self.random, SMALL_SIDE)?;
            self.add(format!("{stem}_a.dds"), Kind::Texture, &small)?;
        }
        Ok(())
    }

    fn add_textures(&mut self, shape: Shape) -> Result<()> {
        const SIDES: [u32; 4] = [4096, 2048, 2048, 1024];

        for model in 0..shape.files_in_a_package() / 2 {
            let stem = self.model_stem(model);
            let side = SIDES[model % SIDES.len()];
            let colours = texture::bc1(&mut self.random, side)?;
            self.add(format!("{stem}_a.dd0"), Kind::Texture, &colours)?;
            let normals = texture::bc7(&mut self.random, side / 2)?;
            self.add(format!("{stem}_n.dd0"), Kind::Texture, &normals)?;
        }
        Ok(())
    }

    /// A model's folder, and the start of its files' names.
    fn model_stem(&mut self, model: usize) -> String {
        let letter = self.random.pick(&['A', 'B', 'F', 'G', 'J']);
        let word = self.random.pick(&WORDS);
        let year = self.random.within(1910..1960);
        let name = format!("{letter}S{:03}{model:03}_{word}_{year}", self.number);
        if self.number == 0 && model == 0 {
            return format!("{SMALL_FOLDER}/{name}");
        }

        let nation = self.random.pick(&NATIONS);
        let category = self.random.pick(&CATEGORIES);
        format!("content/gameplay/{nation}/{category}/{name}/{name}")
    }

    fn file_size(&mut self, shape: Shape, kind: Kind) -> usize {
        const LARGEST: usize = 48 << 20;

        if shape == Shape::Wide {
            return self.random.within(40..600);
        }
        // The median is about 100 kB, and a few large files hold most of the bytes.
        let size = LARGEST.min(self.random.log_normal(11.5, 1.75) as usize);
        if kind == Kind::Xml { size / 8 } else { size }
    }

    fn add(&mut self, path: String, kind: Kind, content: &[u8]) -> Result<()> {
        let deflated = kind != Kind::Compressed;
        let blob = if deflated {
            &self.deflate(content)?
        } else {
            content
        };
        let mut record = Record {
            path,
            size: content.len() as u64,
            crc32: crc32fast::hash(content),
            volume: self.volume_name.clone(),
            offset: self.offset,
            packed_size: blob.len().try_into()?,
            deflated,
            ..Record::default()
        };
        match kind {
            // No line has room for the needle twice.
            Kind::Xml => record.matching_lines = memmem::find_iter(content, NEEDLE).count(),
            Kind::Texture => record.pixels_crc32 = Some(texture::pixels_crc32(content)?),
            _ => {}
        }

        let trailer = index::blob_trailer(&record);
        self.volume.write_all(blob)?;
        self.volume.write_all(&trailer)?;
        self.offset += (blob.len() + trailer.len()) as u64;
        self.records.push(record);
        Ok(())
    }

    fn deflate(&mut self, content: &[u8]) -> Result<Vec<u8>> {
        let mut packed = vec![0; self.compressor.deflate_compress_bound(content.len())];
        let size = self.compressor.deflate_compress(content, &mut packed)?;
        packed.truncate(size);
        Ok(packed)
    }

    fn finish(mut self, game: &Path) -> Result<Vec<Record>> {
        self.volume.flush()?;
        let index = index::lay_out(&self.records, &self.volume_name);
        let name = format!("part_{:03}.idx", self.number);
        fs::write(game.join(INDEXES).join(name), index)?;
        Ok(self.records)
    }
}
