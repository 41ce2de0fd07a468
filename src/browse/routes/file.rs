//! The facts of one file, and how to show it, which its content decides.

use serde::Serialize;

use super::models;
use crate::asset::sound::bank;
use crate::asset::{Kind, texture};
use crate::browse::changes::Change;
use crate::browse::command_line::extract_line;
use crate::browse::content::tables::{Holder, Table};
use crate::browse::content::{File, FileQuery, Scan, convert_whole, memory, sniff};
use crate::browse::http::{Reply, Request, Response};
use crate::browse::item::Item;
use crate::browse::key::Key;
use crate::browse::selection::Selection;
use crate::browse::site::{Site, Which};
use crate::error::{Result, error};
use crate::util::text::Escaped;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    item: Item,
    side: Which,
    view: View,
    /// Why the view is a plainer one than the file's kind has, or lacks something.
    problem: Option<String>,
    size: Option<u64>,
    packed_size: Option<u64>,
    codec: Option<&'static str>,
    checksum: Option<String>,
    volume: Option<String>,
    converted: Option<Target>,
    texture: Option<TextureFacts>,
    commands: Option<Commands>,
}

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
}

#[derive(Serialize)]
struct Target {
    extension: &'static str,
}

#[derive(Serialize)]
struct TextureFacts {
    format: Option<String>,
    width: u32,
    height: u32,
    levels: u32,
}

/// The equal command lines. There is none for a name that cannot be typed.
#[derive(Serialize)]
struct Commands {
    raw: Option<String>,
    converted: Option<String>,
}

/// Damage is part of the answer and no failure, since the facts in the index still hold.
pub fn describe(site: &Site<'_>, request: &Request) -> Reply {
    let query: FileQuery = request.query()?;
    let path = query.path.path();
    let Some(item) = Item::of_file(site, path)? else {
        return Err(error!(NotFound, "there is no such file")
            .with_name(path)
            .into());
    };
    let side = match item.change {
        Some(Change::Removed) => Which::Old,
        _ => query.side,
    };

    let mut answer = Answer::new(item, side);
    match File::find(site, path, side) {
        Ok(file) => answer.fill(&file),
        Err(refusal) if side == query.side => return Err(refusal),
        Err(_) => {
            let cause = "it was removed, and the old side does not hold its content";
            answer.problem = Some(cause.to_owned());
        }
    }
    Ok(Response::json(&answer))
}

impl Answer {
    fn new(item: Item, side: Which) -> Self {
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

    fn fill(&mut self, file: &File<'_, '_>) {
        let blob = file.entry.blob();
        let volume_name = |number| Escaped(file.entry.archive.volume_name(number)).to_string();
        self.size = blob.size;
        self.packed_size = Some(blob.packed_size);
        self.codec = Some(blob.codec.name());
        self.checksum = blob.checksum.map(|checksum| checksum.to_string());
        self.volume = blob.volume.map(volume_name);

        if let Err(problem) = self.choose_view(file) {
            self.problem = Some(file.blame(problem).to_string());
        }
        if file.side == Which::New {
            self.commands = Some(Commands {
                raw: command(file, false),
                converted: self.converted.as_ref().and_then(|_| command(file, true)),
            });
        }
    }

    /// A failure leaves the best view that has been found to work.
    fn choose_view(&mut self, file: &File<'_, '_>) -> Result<()> {
        let Scan { size, kind, window } = file.scan(0..sniff::START_SIZE)?;
        self.size = Some(size);
        if sniff::picture_type(&window).is_some() {
            self.view = View::Picture;
            return Ok(());
        }

        match kind {
            Some(Kind::Params | Kind::Translations) => match Holder::of(file)?.table() {
                Some(Table::Params(_)) => return self.converts(View::Params, "json"),
                Some(Table::Texts(_)) => return self.converts(View::Translations, "json"),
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
            export.check_whole()?;
        }
        Ok(())
    }

    fn try_converter(&mut self, file: &File<'_, '_>) -> Result<()> {
        let Some(mut loaded) = file.load()? else {
            return Ok(());
        };
        let content = loaded.content.as_slice();
        let view = match loaded.kind {
            Kind::Texture => {
                self.texture = texture_facts(content)?;
                // This finds what converting would refuse, without decoding the pixels.
                texture::longer_side(content)?;
                // One that is too large to convert still has thumbnails.
                self.view = View::Texture;
                memory::check_pixels(content)?;
                return self.converts(View::Texture, "png");
            }
            Kind::Bank => {
                bank::sounds(content)?;
                self.view = View::Bank;
                return Ok(());
            }
            Kind::Sound => View::Sound,
            Kind::Model => View::Model,
            Kind::Params => View::Params,
            Kind::Translations => View::Translations,
        };
        let converted = convert_whole(content, &mut loaded.reservation)?;
        self.converts(view, converted.extension())
    }

    fn converts(&mut self, view: View, extension: &'static str) -> Result<()> {
        self.view = view;
        self.converted = Some(Target { extension });
        Ok(())
    }
}

fn texture_facts(content: &[u8]) -> Result<Option<TextureFacts>> {
    let Some(described) = texture::describe::describe(content, content.len() as u64)? else {
        return Ok(None);
    };
    let facts = described.facts;
    Ok(Some(TextureFacts {
        format: facts.encoding.or(facts.code),
        width: facts.width,
        height: facts.height,
        levels: facts.levels,
    }))
}

fn command(file: &File<'_, '_>, convert: bool) -> Option<String> {
    let selection = Selection {
        paths: vec![Key::of(&file.path)],
        convert,
        changed: false,
    };
    extract_line(file.site, &selection).ok()
}
