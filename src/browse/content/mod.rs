//! One file's checked content, within the memory that all previews share.

pub mod entries;
pub mod memory;
pub mod sniff;
pub mod tables;
mod window;

use std::io::Write;
use std::ops::Range;

use serde::Deserialize;

use super::http::{Refusal, Response, StatusCode};
use super::key::Key;
use super::site::{Site, Which};
use crate::archive::Entry;
use crate::archive::read::Verified;
use crate::asset::{self, Converted, Ends, Kind, Reservation};
use crate::error::{Error, Result, error};
use crate::ops::compare::Comparable;
use crate::ops::snapshot;
pub use memory::Previews;
use memory::SideReaders;
use window::Window;

/// A larger file is loaded only once its ends have shown that it has a converter.
const LOAD_UNSEEN: u64 = 16 << 20;

/// What every route for content asks.
#[derive(Deserialize)]
pub struct FileQuery {
    pub path: Key,
    #[serde(default)]
    pub side: Which,
    #[serde(default)]
    pub download: bool,
}

impl FileQuery {
    pub fn file<'s, 'a>(&self, site: &'s Site<'a>) -> Result<File<'s, 'a>, Refusal> {
        File::find(site, self.path.path(), self.side)
    }

    /// Has the browser save the response, if that is asked for, with `ending` after the file's name.
    pub fn deliver(&self, response: Response, ending: &str) -> Response {
        if !self.download {
            return response;
        }
        response.download(&[self.path.path(), ending.as_bytes()].concat())
    }
}

/// A file of one side, whose content is at hand. Its errors name it.
pub struct File<'s, 'a> {
    pub site: &'s Site<'a>,
    pub side: Which,
    pub path: Vec<u8>,
    pub entry: Entry<'a>,
    readers: &'s SideReaders<'a>,
}

/// What is kept of content that has passed its checks.
pub struct Scan {
    pub size: u64,
    pub kind: Option<Kind>,
    /// The bytes that were asked for, as far as the file has them.
    pub window: Vec<u8>,
}

/// A whole file that has a converter.
pub struct Loaded<'s> {
    pub kind: Kind,
    pub content: Vec<u8>,
    pub reservation: Reservation<'s>,
}

impl<'s, 'a> File<'s, 'a> {
    /// `path` is exact.
    pub fn find(site: &'s Site<'a>, path: &[u8], side: Which) -> Result<Self, Refusal> {
        let archive = site.archive_of(side)?;
        let is_snapshot =
            side == Which::Old && matches!(site.old()?.comparable, Comparable::Snapshot { .. });
        let is_own_listing = is_snapshot && path == snapshot::LISTING_PATH.as_bytes();

        // A plain folder has no catalog yet, and without one a lookup finds nothing there.
        archive.catalog();
        if let Some(entry) = archive.lookup_without_catalog(path)
            && !is_own_listing
        {
            return Ok(Self {
                site,
                side,
                path: path.to_vec(),
                entry,
                readers: site.previews.readers(side, archive),
            });
        }
        let cause = match side {
            Which::New => "there is no such file",
            Which::Old if is_snapshot => "a snapshot holds only game data and texts",
            Which::Old => "the old side has no such file",
        };
        Err(error!(NotFound, "{cause}").with_name(path).into())
    }

    pub fn blame(&self, error: Error) -> Error {
        error.with_name(&self.path)
    }

    /// The refusal for a route that is about another kind of file.
    pub fn is_not(&self, kind: &str) -> Refusal {
        let cause = self.blame(error!(Unsupported, "it is not {kind}"));
        Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause)
    }

    /// A file that is too large to hold passes in small pieces, and so keeps no other waiting.
    fn book_reading(&self) -> Reservation<'s> {
        let blob = self.entry.blob();
        let most_held = self.readers.working.memory_for(&blob);
        let is_held = blob.size.is_none_or(|size| size <= most_held);
        self.site
            .previews
            .room
            .reserve_input(if is_held { most_held } else { 0 })
    }

    /// Reads all of the file in bounded memory, since no part of it can be checked alone.
    pub fn scan(&self, wanted: Range<u64>) -> Result<Scan> {
        let blob = self.entry.blob();
        let _booking = self.book_reading();

        let mut ends = Ends::default();
        let mut window = Window::new(wanted);
        let size = self.readers.working.reader().stream(&blob, &mut |piece| {
            ends.update(piece);
            window.update(piece);
            Ok(())
        });
        Ok(Scan {
            size: size.map_err(|error| self.blame(error))?,
            kind: ends.kind(),
            window: window.bytes,
        })
    }

    /// None if it has no converter.
    pub fn load(&self) -> Result<Option<Loaded<'s>>> {
        let size = match self.entry.size() {
            Some(size) if size <= LOAD_UNSEEN => size,
            _ => match self.scan(0..0)? {
                Scan { kind: None, .. } => return Ok(None),
                Scan { size, .. } => size,
            },
        };
        memory::check_source(size).map_err(|error| self.blame(error))?;

        let reservation = self.site.previews.room.reserve_input(size);
        let content = self.readers.working.reader().load(&self.entry.blob());
        let content = content.map_err(|error| self.blame(error))?;
        let Some(kind) = asset::recognise(&content, &content) else {
            return Ok(None);
        };
        Ok(Some(Loaded {
            kind,
            content,
            reservation,
        }))
    }

    /// The checked bytes. `type_of` chooses their media type by their start, or refuses them.
    pub fn respond(
        &self,
        type_of: impl FnOnce(&[u8]) -> Result<&'static str, Refusal>,
    ) -> Result<Response, Refusal> {
        let blob = self.entry.blob();
        let _booking = self.book_reading();

        let mut start = Window::new(0..sniff::START_SIZE);
        let verified = self
            .readers
            .working
            .reader()
            .verify_watching(&blob, |piece| start.update(piece))
            .map_err(|error| self.blame(error))?;
        let media_type = type_of(&start.bytes)?;

        if let Verified::Held(content) = verified {
            return Ok(Response::content(media_type, content));
        }
        Ok(self.stream(media_type, move |file, out| {
            let mut reader = file.readers.sending.reader();
            reader.write_verified(&file.entry, &verified, out)
        }))
    }

    /// A response that outlives this, and is written with the same file found again.
    pub fn stream(
        &self,
        media_type: &'static str,
        write: impl FnOnce(&File<'_, '_>, &mut dyn Write) -> Result<()> + Send + 'static,
    ) -> Response {
        let path = self.path.clone();
        let side = self.side;
        Response::stream(media_type, move |site, out| {
            match File::find(site, &path, side) {
                Ok(file) => write(&file, out),
                Err(_) => Err(error!(NotFound, "it has gone").with_name(path)),
            }
        })
    }
}

/// Converts one file to one. Where there is no such output, the converter's warning says why.
pub fn convert_whole(content: &[u8], reservation: &mut Reservation<'_>) -> Result<Converted> {
    memory::check_pixels(content)?;
    let none = || error!(Unsupported, "it does not convert to one file");
    reservation
        .convert(content)?
        .ok_or_else(none)?
        .take_single()
}

pub fn respond_with(converted: Converted) -> Result<Response> {
    let media_type = match converted.extension() {
        "png" => "image/png",
        "ogg" => "audio/ogg",
        "glb" => "model/gltf-binary",
        "json" => "application/json",
        _ => sniff::ANY_BYTES,
    };
    Ok(Response::content(media_type, converted.into_bytes()?))
}
