//! Rebuilds the Ogg stream of a sound with the `ww2ogg` crate, and checks the result.

use std::io::{self, Cursor, Write};
use std::iter;

use ww2ogg::{CodebookLibrary, WemError, WemResult, WwiseRiffVorbis};

use super::setup;
use super::wem::Wem;
use crate::error::{Result, error, require};
use crate::format::bytes::Reader;
use crate::util::alloc;
use crate::util::panics;

type LoadLibrary = fn() -> WemResult<CodebookLibrary>;

/// Wwise's two codebook libraries. The one that recent releases use is tried first.
const LIBRARIES: [LoadLibrary; 2] = [
    CodebookLibrary::aotuv_codebooks,
    CodebookLibrary::default_codebooks,
];
/// `ww2ogg` gives each packet a page, and the setup header is the third packet.
const SETUP_PAGE: usize = 2;

/// Returns the sound as an Ogg Vorbis stream.
pub fn rebuild(wem: &Wem<'_>) -> Result<Vec<u8>> {
    let riff = wem.to_riff()?;
    for library in LIBRARIES {
        if let Some(bytes) = rebuild_with(library, &riff, wem.channels)? {
            check_length(&bytes, wem)?;
            return Ok(bytes);
        }
    }
    Err(error!(
        Malformed,
        "its codebooks are in neither of Wwise's libraries"
    ))
}

/// Rebuilds the stream with one codebook library. Returns None if it is the wrong library.
fn rebuild_with(library: LoadLibrary, riff: &[u8], channels: u8) -> Result<Option<Vec<u8>>> {
    let mut stream = PageWriter {
        bytes: Vec::new(),
        channels,
        codebooks_match: None,
    };
    let outcome = panics::catch(|| {
        WwiseRiffVorbis::new(Cursor::new(riff), library()?)?.generate_ogg(&mut stream)
    });

    match outcome.ok_or_else(|| error!(Malformed, "the sound converter gave up"))? {
        Ok(()) => {
            stream.bytes.shrink_to_fit();
            Ok(Some(stream.bytes))
        }
        Err(_) if stream.codebooks_match == Some(false) => Ok(None),
        Err(WemError::InvalidCodebookId { .. } | WemError::SizeMismatch { .. }) => Ok(None),
        Err(WemError::Io(cause)) if cause.kind() == io::ErrorKind::Other => Err(cause.into()),
        Err(WemError::Parse { message }) => Err(error!(Malformed, "damaged Vorbis: {message}")),
        Err(cause) => Err(error!(Malformed, "damaged Vorbis: {cause}")),
    }
}

/// Collects the Ogg pages, and stops `ww2ogg` before the audio if the codebooks are wrong.
struct PageWriter {
    bytes: Vec<u8>,
    channels: u8,
    /// None until the setup header has been written.
    codebooks_match: Option<bool>,
}

impl PageWriter {
    fn append(&mut self, chunk: &[u8]) -> Result<()> {
        alloc::try_reserve(&mut self.bytes, chunk.len())?;
        self.bytes.extend_from_slice(chunk);

        if self.codebooks_match.is_none()
            && let Some(page) = pages(&self.bytes).nth(SETUP_PAGE)
        {
            self.codebooks_match = Some(setup::codebooks_match(page.body, self.channels)?);
        }
        if self.codebooks_match == Some(false) {
            return Err(error!(Malformed, "the codebooks do not fit"));
        }
        Ok(())
    }
}

impl Write for PageWriter {
    fn write(&mut self, chunk: &[u8]) -> io::Result<usize> {
        self.append(chunk).map_err(io::Error::other)?;
        Ok(chunk.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Checks that the audio is as long as the sound says, to within its last packet.
///
/// The last page is given the stated length, so a player would cut or pad the sound to it.
fn check_length(ogg: &[u8], wem: &Wem<'_>) -> Result<()> {
    let earlier_pages = pages(ogg).filter(|page| !page.is_last);
    let before_last = earlier_pages.last().map_or(0, |page| page.samples);
    let possible = before_last..=before_last + u64::from(wem.long_block / 2);
    let stated = u64::from(wem.samples);
    require!(
        possible.contains(&stated),
        Malformed,
        "it states {stated} samples, but its audio has about {before_last}"
    );
    Ok(())
}

/// One page of an Ogg stream.
pub struct Page<'a> {
    pub is_last: bool,
    /// The number of samples up to the end of this page. Ogg calls it the granule position.
    pub samples: u64,
    body: &'a [u8],
}

impl<'a> Page<'a> {
    fn read(stream: &mut Reader<'a>) -> Result<Self> {
        const END_OF_STREAM: u8 = 4;

        let _magic_and_version: [u8; 5] = stream.array()?;
        let is_last = stream.u8()? & END_OF_STREAM != 0;
        let samples = stream.u64()?;
        let _serial_number_and_checksum: [u8; 12] = stream.array()?;
        let segments = stream.u8()?;
        let sizes = stream.take(segments)?.iter().map(|&size| u64::from(size));
        Ok(Self {
            is_last,
            samples,
            body: stream.take(sizes.sum::<u64>())?,
        })
    }
}

/// Iterates over the complete pages at the start of `ogg`.
pub fn pages(ogg: &[u8]) -> impl Iterator<Item = Page<'_>> {
    let mut stream = Reader::little_endian(ogg);
    iter::from_fn(move || Page::read(&mut stream).ok())
}
