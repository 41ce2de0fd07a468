//! Reads one file's verified content for a preview, within the memory that all previews share.

pub mod hit;
pub mod sniff;

use std::io::{self, Write};
use std::ops::Range;

use serde::Deserialize;

use super::files::PathKey;
use super::http::{HttpError, HttpResult, Response, StatusCode};
use super::state::{AppState, Side, SideCaches};
use super::tables::{ParsedTable, TableHandle};
use crate::archive::Entry;
use crate::archive::read::VerifiedContent;
use crate::asset::params::Params;
use crate::asset::{self, AssetKind, Converted, Reservation, Sniffer, texture};
use crate::error::{Error, Result, error};
use crate::game;
use crate::ops::compare::{ChangeKind, DiffSource};
use crate::ops::snapshot;
use crate::util::budgets;

/// A larger file is loaded only after a scan has shown that it has a converter.
const MAX_UNSNIFFED_SIZE: u64 = 16 << 20;
/// The largest file that is converted. The game's largest texture is below 100 MB.
const MAX_FILE_SIZE: u64 = 128 << 20;
/// Enough memory for an image of 8192 by 8192 pixels that does not compress at all.
const MAX_PIXEL_MEMORY: u64 = 260 << 20;
/// The most bytes that the hex view gets at once.
pub const MAX_BLOCK: u64 = 64 << 10;

/// The query parameters that all routes for a file's content share.
#[derive(Deserialize)]
pub struct FileQuery {
    pub path: PathKey,
    #[serde(default)]
    pub side: Side,
    #[serde(default)]
    pub download: bool,
}

impl FileQuery {
    /// Finds the file that the query names.
    pub fn file<'s, 'a>(&self, state: &'s AppState<'a>) -> Result<PreviewFile<'s, 'a>, HttpError> {
        PreviewFile::find(state, self.path.path(), self.side)
    }

    /// If the query asks for it, makes the browser save `response` under the file's name plus
    /// `suffix`.
    pub fn maybe_download(&self, response: Response, suffix: &str) -> Response {
        if !self.download {
            return response;
        }
        response.with_download_name(&[self.path.path(), suffix.as_bytes()].concat())
    }
}

/// A file of one side whose content can be read. The errors of its methods name it.
pub struct PreviewFile<'s, 'a> {
    pub state: &'s AppState<'a>,
    pub side: Side,
    pub path: Vec<u8>,
    pub entry: Entry<'a>,
    pub caches: &'s SideCaches<'a>,
}

/// What [`PreviewFile::scan`] keeps of a file's content.
pub struct ScanResult {
    pub size: u64,
    /// The kind of asset, if a converter recognizes the content.
    pub kind: Option<AssetKind>,
    /// The bytes that were asked for, as far as the file has them.
    pub window: Vec<u8>,
}

/// The whole content of a file that has a converter, with the memory that is reserved for it.
pub struct LoadedAsset<'s> {
    pub kind: AssetKind,
    pub content: Vec<u8>,
    pub reservation: Reservation<'s>,
}

impl<'s, 'a> PreviewFile<'s, 'a> {
    /// Finds the file at exactly `path` on one side.
    pub fn find(state: &'s AppState<'a>, path: &[u8], side: Side) -> Result<Self, HttpError> {
        let archive = state.archive_on(side)?;
        let is_snapshot =
            side == Side::Old && matches!(state.old()?.comparable, DiffSource::Snapshot { .. });
        let is_own_listing = is_snapshot && path == snapshot::LISTING_PATH.as_bytes();

        if let Some(entry) = archive.entry_at(path)
            && !is_own_listing
        {
            return Ok(Self {
                state,
                side,
                path: path.to_vec(),
                entry,
                caches: state.caches_on(side)?,
            });
        }
        let cause = match side {
            Side::New => "there is no such file",
            Side::Old if is_snapshot => "a snapshot holds only game data, assets.bin and texts",
            Side::Old => "the old side has no such file",
        };
        Err(error!(NotFound, "{cause}").with_name(path).into())
    }

    /// Adds the file's path to `error`.
    pub fn name_error(&self, error: Error) -> Error {
        error.with_name(&self.path)
    }

    /// Returns the `415` error for a route that expects another `kind` of file.
    pub fn wrong_type(&self, kind: &str) -> HttpError {
        let cause = self.name_error(error!(Unsupported, "it is not {kind}"));
        HttpError::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause)
    }

    /// Reserves the memory that reading takes. A file that is too large to buffer is streamed in
    /// small chunks, so it reserves nothing and blocks no other request.
    fn reserve_for_reading(&self) -> Reservation<'s> {
        let blob = self.entry.blob();
        let max_buffered = self.caches.worker_readers.memory_for(&blob);
        let is_buffered = blob.size.is_none_or(|size| size <= max_buffered);
        let size = if is_buffered { max_buffered } else { 0 };
        self.state.preview_budget.reserve_input(size)
    }

    /// Streams the file through its checksum, and keeps the bytes in `wanted`.
    ///
    /// The whole file is read, because a part of it cannot be verified alone.
    pub fn scan(&self, wanted: Range<u64>) -> Result<ScanResult> {
        let mut ends = Sniffer::default();
        let mut window = RangeCollector::new(wanted);
        let size = self.for_each_chunk(|chunk| {
            ends.update(chunk);
            window.update(chunk);
        })?;
        Ok(ScanResult {
            size,
            kind: ends.kind(),
            window: window.bytes,
        })
    }

    /// Passes the content to `visit`, and returns its size. It is verified only at its end.
    fn for_each_chunk(&self, mut visit: impl FnMut(&[u8])) -> Result<u64> {
        let _reservation = self.reserve_for_reading();
        let mut reader = self.caches.worker_readers.reader();
        let size = reader.stream(&self.entry.blob(), &mut |chunk| {
            visit(chunk);
            Ok(())
        });
        size.map_err(|error| self.name_error(error))
    }

    /// Like [`Self::scan`] for up to [`MAX_BLOCK`] bytes at `offset`, but keeps the span around
    /// them, so that the blocks nearby need no decoding.
    pub fn read_block(&self, offset: u64, length: u64) -> Result<ScanResult> {
        let start = offset - offset % budgets::HEX_SPAN;
        // A block that starts in this span may end in the next.
        let end = start.saturating_add(budgets::HEX_SPAN + MAX_BLOCK);
        let key = (self.path.clone(), start);
        let cache = &self.caches.hex_span;
        let span = cache.get_or_try_insert(key, || self.scan(start..end))?;

        let from = offset - start;
        let mut block = RangeCollector::new(from..from + length.min(MAX_BLOCK));
        block.update(&span.window);
        Ok(ScanResult {
            window: block.bytes,
            ..*span
        })
    }

    /// Reads the whole file into memory. Returns `None` if it has no converter.
    pub fn load(&self) -> Result<Option<LoadedAsset<'s>>> {
        let size = match self.entry.size() {
            Some(size) if size <= MAX_UNSNIFFED_SIZE => size,
            _ => match self.scan(0..0)? {
                ScanResult { kind: None, .. } => return Ok(None),
                ScanResult { size, .. } => size,
            },
        };
        check_size_limit(size).map_err(|error| self.name_error(error))?;

        let reservation = self.state.preview_budget.reserve_input(size);
        let content = self.caches.worker_readers.reader().load(&self.entry.blob());
        let content = content.map_err(|error| self.name_error(error))?;
        let Some(kind) = asset::recognize(&content, &content) else {
            return Ok(None);
        };
        Ok(Some(LoadedAsset {
            kind,
            content,
            reservation,
        }))
    }

    /// Verifies the file and responds with its bytes.
    ///
    /// `media_type_for` gets the first bytes, and either chooses the media type or rejects the
    /// file.
    pub fn respond(
        &self,
        media_type_for: impl FnOnce(&[u8]) -> Result<&'static str, HttpError>,
    ) -> HttpResult {
        let blob = self.entry.blob();
        let _reservation = self.reserve_for_reading();

        let mut prefix = RangeCollector::new(0..sniff::PREFIX_SIZE);
        let verified = self
            .caches
            .worker_readers
            .reader()
            .verify_with(&blob, |chunk| prefix.update(chunk))
            .map_err(|error| self.name_error(error))?;
        let media_type = media_type_for(&prefix.bytes)?;

        if let VerifiedContent::InMemory(content) = verified {
            return Ok(Response::content(media_type, content));
        }
        Ok(self.stream(media_type, move |file, out| {
            let mut reader = file.caches.stream_readers.reader();
            reader.write_verified(&file.entry, &verified, out)
        }))
    }

    /// Creates a streamed response. It outlives `self`, so `write` is given the same file again.
    pub fn stream(
        &self,
        media_type: &'static str,
        write: impl FnOnce(&PreviewFile<'_, '_>, &mut dyn Write) -> Result<()> + Send + 'static,
    ) -> Response {
        let path = self.path.clone();
        let side = self.side;
        let cell = self.state.handle();
        Response::stream(media_type, move |out| {
            cell.with_dependent(|_, state| match PreviewFile::find(state, &path, side) {
                Ok(file) => write(&file, out).map_err(io::Error::other),
                Err(_) => Err(io::ErrorKind::NotFound.into()),
            })
        })
    }

    /// Returns how the file differs between the two sides, if it does.
    pub fn change(&self) -> Result<Option<ChangeKind>> {
        let files = self.state.files()?;
        Ok(files.file(&self.path).and_then(|node| files.change(&node)))
    }

    /// Parses the file as game data or translations, or takes the result from a cache.
    pub fn table(&self) -> Result<TableHandle<'s>> {
        if let Some(params) = self.game_params()? {
            return Ok(TableHandle::Game(params));
        }
        let cache = &self.caches.table;
        let parsed = cache.get_or_try_insert(self.path.clone(), || match self.load()? {
            Some(loaded) => ParsedTable::parse(loaded.kind, &loaded.content),
            None => Ok(None),
        });
        parsed
            .map(TableHandle::Cached)
            .map_err(|error| self.name_error(error))
    }

    /// Like [`Self::table`], for the file with the same path on the other side.
    pub fn other_side_table(&self) -> Result<TableHandle<'s>> {
        let side = match self.side {
            Side::New => Side::Old,
            Side::Old => Side::New,
        };
        match Self::find(self.state, &self.path, side) {
            Ok(other) => other.table(),
            Err(_) => Err(error!(NotFound, "the old side does not hold its content")),
        }
    }

    /// Returns the data that the side's `Game` has parsed, if this is the file that it reads.
    fn game_params(&self) -> Result<Option<&'s Params>> {
        let found = game::data::find(self.entry.archive);
        let is_game_data = found.is_ok_and(|found| found.record == self.entry.record);
        match self.state.game_on(self.side) {
            // Other data converts as a whole, whereas a `Game` keeps only the base table.
            Ok(game) if is_game_data => {
                Ok(Some(game.params()?).filter(|params| params.has_typed_items()))
            }
            _ => Ok(None),
        }
    }
}

/// Converts `content` to a single output, or returns an error that says why there is none.
pub fn convert_to_one(content: &[u8], reservation: &mut Reservation<'_>) -> Result<Converted> {
    check_pixel_limit(content)?;
    let none = || error!(Unsupported, "it does not convert to one file");
    reservation
        .convert(content)?
        .ok_or_else(none)?
        .take_single()
}

/// Responds with a converter's output, with the media type of its extension.
pub fn converted_response(converted: Converted) -> Result<Response> {
    let media_type = match converted.extension() {
        "png" => "image/png",
        "ogg" => "audio/ogg",
        "wav" => "audio/wav",
        "glb" => "model/gltf-binary",
        "json" => "application/json",
        _ => sniff::OCTET_STREAM,
    };
    Ok(Response::content(media_type, converted.into_bytes()?))
}

fn check_size_limit(size: u64) -> Result<()> {
    if size > MAX_FILE_SIZE {
        let limit = MAX_FILE_SIZE >> 20;
        return Err(too_large(format!("it is over the limit of {limit} MiB")));
    }
    Ok(())
}

/// Fails if `content` is a texture whose pixels take too much memory to convert.
pub fn check_pixel_limit(content: &[u8]) -> Result<()> {
    if texture::recognize(content) && texture::memory_needed(content) > MAX_PIXEL_MEMORY {
        return Err(too_large("its pixels are over the limit".to_owned()));
    }
    Ok(())
}

fn too_large(cause: String) -> Error {
    error!(Limit, "{cause} for converting in the page")
        .with_hint("`depack extract --convert` takes larger files")
}

/// Keeps one range of content that arrives in chunks.
struct RangeCollector {
    wanted: Range<u64>,
    position: u64,
    bytes: Vec<u8>,
}

impl RangeCollector {
    fn new(wanted: Range<u64>) -> Self {
        Self {
            wanted,
            position: 0,
            bytes: Vec::new(),
        }
    }

    fn update(&mut self, chunk: &[u8]) {
        let length = chunk.len() as u64;
        let within = |offset: u64| offset.saturating_sub(self.position).min(length) as usize;
        let part = within(self.wanted.start)..within(self.wanted.end);
        self.bytes.extend_from_slice(&chunk[part]);
        self.position += length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_collected_range_does_not_depend_on_the_chunk_size() {
        for chunk_size in 1..=10 {
            for (wanted, bytes) in [(2..7, "23456"), (8..u64::MAX, "89"), (20..30, "")] {
                let mut window = RangeCollector::new(wanted);
                for chunk in b"0123456789".chunks(chunk_size) {
                    window.update(chunk);
                }
                assert_eq!(window.bytes, bytes.as_bytes());
            }
        }
    }
}
