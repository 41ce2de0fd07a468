//! Describes one file, and chooses from its content how the page shows it.

use serde::Serialize;

use super::models;
use super::plan::extract_line;
use crate::asset::sound::bank;
use crate::asset::{AssetKind, texture};
use crate::browse::files::{ListItem, PathKey, Selection};
use crate::browse::http::{HttpResult, Request, Response};
use crate::browse::preview::{
    FileQuery, PreviewFile, ScanResult, check_pixel_limit, convert_to_one, sniff,
};
use crate::browse::state::{AppState, Side};
use crate::browse::tables::Table;
use crate::error::Result;
use crate::ops::compare::ChangeKind;
use crate::util::text::Escaped;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct FileInfo {
    item: ListItem,
    side: Side,
    view: View,
    /// Why the file gets a simpler view than usual for its kind, or an incomplete one.
    problem: Option<String>,
    size: Option<u64>,
    packed_size: Option<u64>,
    codec: Option<&'static str>,
    checksum: Option<String>,
    volume: Option<String>,
    converted: Option<ConvertedInfo>,
    texture: Option<TextureInfo>,
    commands: Option<Commands>,
}

/// The viewer that the page uses for a file.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum View {
    Texture,
    Picture,
    Text,
    Sound,
    Bank,
    Model,
    Params,
    Translations,
    Hex,
    /// The content cannot be read, so there is nothing to show or to download.
    Unreadable,
}

#[derive(Serialize)]
struct ConvertedInfo {
    extension: &'static str,
}

#[derive(Serialize)]
struct TextureInfo {
    format: Option<String>,
    width: u32,
    height: u32,
    levels: u32,
}

/// The command lines that extract the file. There is none for a name that cannot be typed.
#[derive(Serialize)]
struct Commands {
    raw: Option<String>,
    converted: Option<String>,
}

/// Answers `api/file`. Damaged content is reported in the response and is no error, because what
/// the index records can still be shown.
pub fn describe(state: &AppState<'_>, request: &Request) -> HttpResult {
    let query: FileQuery = request.query()?;
    let path = query.path.path();
    let files = state.files()?;
    let item = files.item(&files.existing_file(path)?);
    let side = match item.change {
        Some(ChangeKind::Deleted) => Side::Old,
        _ => query.side,
    };

    let mut info = FileInfo::new(item, side);
    match PreviewFile::find(state, path, side) {
        Ok(file) => info.fill(&file),
        Err(error) if side == query.side => return Err(error),
        Err(_) => {
            let cause = "it was removed, and the old side does not hold its content";
            info.problem = Some(cause.to_owned());
        }
    }
    Ok(Response::json(&info))
}

impl FileInfo {
    fn new(item: ListItem, side: Side) -> Self {
        Self {
            size: item.size,
            item,
            side,
            view: View::Hex,
            problem: None,
            packed_size: None,
            codec: None,
            checksum: None,
            volume: None,
            converted: None,
            texture: None,
            commands: None,
        }
    }

    fn fill(&mut self, file: &PreviewFile<'_, '_>) {
        let blob = file.entry.blob();
        let volume_name = |number| Escaped(file.entry.archive.volume_name(number)).to_string();
        self.size = blob.size;
        self.packed_size = Some(blob.packed_size);
        self.codec = Some(blob.codec.name());
        self.checksum = blob.checksum.map(|checksum| checksum.to_string());
        self.volume = blob.volume.map(volume_name);

        if let Err(problem) = self.choose_view(file) {
            self.problem = Some(file.name_error(problem).to_string());
        }
        if file.side == Side::New {
            self.commands = Some(Commands {
                raw: command(file, false),
                converted: self.converted.as_ref().and_then(|_| command(file, true)),
            });
        }
    }

    /// Sets the view. After an error, it is the best one that was found to work.
    fn choose_view(&mut self, file: &PreviewFile<'_, '_>) -> Result<()> {
        let scan = file.scan(0..sniff::PREFIX_SIZE);
        let ScanResult { size, kind, window } =
            scan.inspect_err(|_| self.view = View::Unreadable)?;
        self.size = Some(size);
        if sniff::image_type(&window).is_some() {
            self.view = View::Picture;
            return Ok(());
        }

        match kind {
            Some(AssetKind::Params | AssetKind::Translations) => match file.table()?.get() {
                Some(Table::Params(_)) => return self.set_convertible(View::Params, "json"),
                Some(Table::Texts(_)) => return self.set_convertible(View::Translations, "json"),
                // Without a magic number, text may look like game data until it is parsed.
                None => {}
            },
            Some(_) => return self.try_converter(file),
            None => {}
        }

        if sniff::is_text(&window) {
            self.view = View::Text;
        }
        if models::is_prototype(file) {
            let export = models::assemble(file)?;
            self.view = View::Model;
            export.check_complete()?;
            models::check_names_materials(file)?;
        }
        Ok(())
    }

    fn try_converter(&mut self, file: &PreviewFile<'_, '_>) -> Result<()> {
        let Some(mut loaded) = file.load()? else {
            return Ok(());
        };
        let content = loaded.content.as_slice();
        let view = match loaded.kind {
            AssetKind::Texture => {
                self.texture = texture_info(content)?;
                // This finds what converting would refuse, without decoding the pixels.
                texture::longer_side(content)?;
                // One that is too large to convert still has thumbnails.
                self.view = View::Texture;
                check_pixel_limit(content)?;
                return self.set_convertible(View::Texture, "png");
            }
            AssetKind::Bank => {
                bank::sounds(content)?;
                self.view = View::Bank;
                return Ok(());
            }
            AssetKind::Sound => View::Sound,
            AssetKind::Model => {
                let mut conversion = models::convert_geometry(file, &mut loaded)?;
                let extension = conversion.take_single()?.extension();
                self.problem = conversion.warnings.first().map(ToString::to_string);
                return self.set_convertible(View::Model, extension);
            }
            AssetKind::Params => View::Params,
            AssetKind::Translations => View::Translations,
        };
        let converted = convert_to_one(content, &mut loaded.reservation)?;
        self.set_convertible(view, converted.extension())
    }

    fn set_convertible(&mut self, view: View, extension: &'static str) -> Result<()> {
        self.view = view;
        self.converted = Some(ConvertedInfo { extension });
        Ok(())
    }
}

fn texture_info(content: &[u8]) -> Result<Option<TextureInfo>> {
    let Some(described) = texture::describe::describe(content, content.len() as u64)? else {
        return Ok(None);
    };
    let facts = described.facts;
    Ok(Some(TextureInfo {
        format: facts.encoding.or(facts.code),
        width: facts.width,
        height: facts.height,
        levels: facts.levels,
    }))
}

fn command(file: &PreviewFile<'_, '_>, convert: bool) -> Option<String> {
    let selection = Selection {
        paths: vec![PathKey::new(&file.path)],
        convert,
        changed: false,
    };
    extract_line(file.state, &selection).ok()
}
