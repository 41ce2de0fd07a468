//! Decides whether a picture has to be built, and whether its texture may be replaced.

use std::path::PathBuf;

use dds::Size;

use super::BuildOptions;
use super::pictures::Picture;
use super::record::{Digest, Digests, Record};
use crate::asset::texture::encode::{PictureReader, TextureRole};
use crate::asset::texture::{Averaging, RowReader};
use crate::error::{Remedy, Result, Warning, WithPath, error, warning};
use crate::source::FileContents;
use crate::util::budgets;
use crate::util::parallel::ByteSemaphore;

/// The lowest alpha that counts as opaque. Compression turns 255 into values a little below it.
const OPAQUE: u8 = 240;
const PIXEL_SIZE: u64 = 4;

/// What to do with a picture.
pub enum Verdict {
    /// The picture and its texture are as recorded.
    Unchanged,
    /// The picture has exactly the pixels of its texture, which the record does not say yet.
    SameAsTexture(Digests),
    /// The picture is as recorded, but something else has replaced its texture.
    KeepTexture(Warning),
    Build(Change),
}

/// What is known of a picture that has to be built.
pub struct Change {
    pub pixels: Digest,
    /// The size of the decoded picture in bytes.
    pub bitmap_size: u64,
    /// What building it loses of the texture.
    pub warning: Option<Warning>,
}

/// Compares pictures with the record and with their textures, on any number of threads.
pub struct Inspector<'a> {
    record: &'a Record,
    memory: ByteSemaphore,
    update: bool,
    force: bool,
}

impl<'a> Inspector<'a> {
    pub fn new(record: &'a Record) -> Self {
        Self {
            record,
            memory: ByteSemaphore::within_process_limit(budgets::CONVERT_WORK),
            update: false,
            force: false,
        }
    }

    /// Allows what `options` allow.
    pub fn with_options(mut self, options: &BuildOptions) -> Self {
        self.update = options.update;
        self.force = options.force;
        self
    }

    /// Returns what to do with a picture. Fails if it cannot be read or must not be built.
    pub fn inspect(&self, picture: &Picture) -> Result<Verdict> {
        let path = &picture.path;
        let content = FileContents::from_path(path)?;
        let reader = PictureReader::open(&content).with_path(path)?;
        let bitmap_size = reader.size().pixels() * PIXEL_SIZE;
        let _permit = self.memory.acquire(bitmap_size);
        let painted = PixelSummary::from_picture(reader).with_path(path)?;

        let now = Digests {
            pixels: painted.digest(),
            files: digest_files(&picture.textures)?,
        };
        let recorded = self.record.get(&picture.set);
        if recorded == Some(now) {
            return Ok(Verdict::Unchanged);
        }

        let largest = &picture.textures[0];
        let texture = PixelSummary::from_texture(&FileContents::from_path(largest)?);
        if matches!(&texture, Ok(texture) if texture.digest() == now.pixels) {
            return Ok(Verdict::SameAsTexture(now));
        }
        if let Some(recorded) = recorded
            && recorded.files != now.files
            && !self.update
        {
            return keep_texture(picture, recorded.pixels != now.pixels);
        }

        let mut warning = None;
        if texture.with_path(largest)?.has_transparency && !painted.has_transparency {
            warning = Some(self.check_lost_alpha(picture)?);
        }
        Ok(Verdict::Build(Change {
            pixels: now.pixels,
            bitmap_size,
            warning,
        }))
    }

    /// Returns a warning if a texture may lose its transparency, and fails if not.
    fn check_lost_alpha(&self, picture: &Picture) -> Result<Warning> {
        let is_solid = TextureRole::from_name(&picture.textures[0]) == Some(TextureRole::Paint);
        if is_solid || self.force {
            let lost = warning!("it is opaque, so its texture has lost its alpha");
            return Ok(lost.with_path(&picture.path));
        }
        let error = error!(
            InvalidInput,
            "not built: it is opaque, but its texture has transparent parts"
        );
        let hint = "save it with its alpha channel, or add --force to make the texture opaque";
        Err(error.with_hint(hint).with_path(&picture.path))
    }
}

/// Refuses to replace a texture that was changed by hand. That is a failure if there is new paint.
fn keep_texture(picture: &Picture, is_painted: bool) -> Result<Verdict> {
    const CAUSE: &str = "its texture was replaced by hand, and is kept";

    if is_painted {
        let error = error!(AlreadyExists, "not built: {CAUSE}");
        return Err(error.with_remedy(Remedy::Update).with_path(&picture.path));
    }
    let kept = warning!("{CAUSE}; remove the picture, or build it with --update");
    Ok(Verdict::KeepTexture(kept.with_path(&picture.path)))
}

/// Hashes the content of a set's files.
pub fn digest_files(paths: &[PathBuf]) -> Result<Digest> {
    let mut hasher = blake3::Hasher::new();
    for path in paths {
        let file = std::fs::File::open(path).with_path(path)?;
        hasher.update_reader(file).with_path(path)?;
    }
    Ok(hasher.finalize().into())
}

/// Hashes the size and the pixels of the picture that has this content.
pub fn digest_picture(content: &[u8]) -> Result<Digest> {
    Ok(PixelSummary::from_picture(PictureReader::open(content)?)?.digest())
}

/// Sums up the pixels of a picture or a texture, in the same way for both.
struct PixelSummary {
    hasher: blake3::Hasher,
    has_transparency: bool,
}

impl PixelSummary {
    fn new(size: Size) -> Self {
        let mut hasher = blake3::Hasher::new();
        hasher.update(&size.width.to_le_bytes());
        hasher.update(&size.height.to_le_bytes());
        Self {
            hasher,
            has_transparency: false,
        }
    }

    /// Uses the values as they are stored, since editors add and drop color profiles when saving.
    fn from_picture(reader: PictureReader<'_>) -> Result<Self> {
        let bitmap = reader.decode(TextureRole::Data)?;
        let mut summary = Self::new(bitmap.size);
        summary.add(bitmap.pixels());
        Ok(summary)
    }

    fn from_texture(content: &[u8]) -> Result<Self> {
        let mut rows = RowReader::open(content, None, Averaging::Raw)?;
        let mut summary = Self::new(rows.size());
        for y in 0..rows.size().height {
            summary.add(rows.row(y)?);
        }
        Ok(summary)
    }

    fn add(&mut self, pixels: &[[u8; 4]]) {
        self.hasher.update(pixels.as_flattened());
        self.has_transparency |= pixels.iter().any(|&[.., alpha]| alpha < OPAQUE);
    }

    fn digest(&self) -> Digest {
        self.hasher.finalize().into()
    }
}
