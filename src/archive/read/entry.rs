//! The public methods that read one entry's content.

use std::fmt;
use std::io::{self, BufRead, Cursor, Read, Write};
use std::ops::Range;

use super::check::ContentCheck;
use super::chunk::grow_to;
use super::decode::Decoder;
use super::reader::{Reader, ReaderFactory};
use super::volume::{Volume, volume_number};
use crate::archive::Entry;
use crate::error::{Error, ErrorKind, Result};
use crate::format::Codec;

impl<'a> Entry<'a> {
    /// Reads the whole content into memory, and checks it against its size and checksum.
    ///
    /// # Errors
    ///
    /// Fails if the volume cannot be read, the content is damaged or its codec is unsupported.
    ///
    /// ```
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let credits = archive.find("gui/credits.txt")?.read()?;
    /// assert!(credits.starts_with(b"Demo install"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn read(&self) -> Result<Vec<u8>> {
        self.with_reader(|reader| {
            reader
                .load(&self.blob())
                .map_err(|error| error.with_entry(self))
        })
    }

    /// Writes the content in bounded memory, and returns its size.
    ///
    /// Nothing is written before all of it has passed its checks, so a large file is decoded twice.
    /// If its volume changes meanwhile, this fails before the first byte that differs.
    ///
    /// # Errors
    ///
    /// Fails as [`read`](Self::read) does, or if `out` fails.
    pub fn copy_to(&self, mut out: impl Write) -> Result<u64> {
        self.with_reader(|reader| {
            let content = reader
                .verify(&self.blob())
                .map_err(|error| error.with_entry(self))?;
            reader.write_verified(self, &content, &mut out)?;
            Ok(content.size())
        })
    }

    /// Opens the content as a stream, which is decoded once and checked as it is read.
    ///
    /// If the size or checksum is wrong, the stream fails instead of ending. The bytes that it gave
    /// before may be wrong too; use [`copy_to`](Self::copy_to) if they cannot be taken back.
    ///
    /// Memory use does not grow with the file, with two exceptions in a `.vpk`: an encrypted file
    /// is held in its packed form, and an LZ4 file is held whole.
    ///
    /// # Errors
    ///
    /// Fails if the volume cannot be read, the start of the content is damaged or its codec is
    /// unsupported.
    ///
    /// ```
    /// use std::io::{BufRead, BufReader};
    ///
    /// let archive = depack::Archive::open("fixtures/demo")?;
    /// let reader = archive.find("gui/credits.txt")?.reader()?;
    /// let mut first_line = String::new();
    /// BufReader::new(reader).read_line(&mut first_line)?;
    /// assert!(first_line.starts_with("Demo install"));
    /// # Ok::<(), depack::Error>(())
    /// ```
    pub fn reader(&self) -> Result<EntryReader<'a>> {
        let blob = self.blob();
        let (state, buffer) = if matches!(blob.codec, Codec::Lz4 | Codec::Record) {
            (StreamState::Finished, self.read()?)
        } else {
            let decoder = self
                .open_decoder()
                .map_err(|error| error.with_entry(self))?;
            let check = ContentCheck::new(&blob);
            let decoding = Box::new(Decoding { decoder, check });
            (StreamState::Decoding(decoding), Vec::new())
        };
        Ok(EntryReader {
            entry: self.clone(),
            state,
            unread: 0..buffer.len(),
            buffer,
        })
    }

    fn open_decoder(&self) -> Result<Decoder<PackedInput>> {
        let blob = self.blob();
        let volume = Volume::open(self.archive, volume_number(&blob)?)?;
        volume.check_range(blob.offset, blob.packed_size)?;
        if blob.encryption.is_none() {
            let packed = volume.into_range(blob.offset, blob.packed_size);
            return Decoder::new(&blob, Box::new(packed));
        }

        // An encrypted block can only be authenticated as a whole.
        let mut packed = Vec::new();
        volume.read_at(blob.offset, grow_to(&mut packed, blob.packed_size)?)?;
        self.archive.decrypt(&blob, &mut packed)?;
        Decoder::new(&blob, Box::new(Cursor::new(packed)))
    }

    fn with_reader<T>(&self, read: impl FnOnce(&mut Reader<'_>) -> Result<T>) -> Result<T> {
        let readers = ReaderFactory::new(self.archive);
        let mut reader = readers.reader();
        reader.volume = self.archive.volume_pool.take(&self.blob());

        // After a failure the volume is closed, so that the next read sees a repaired one.
        let value = read(&mut reader)?;
        self.archive.volume_pool.put_back(reader.volume);
        Ok(value)
    }
}

type PackedInput = Box<dyn BufRead + Send>;

/// The content of an [`Entry`] as a stream. [`Entry::reader`] returns it.
///
/// Damage is an [`io::Error`] of the kind [`InvalidData`](io::ErrorKind::InvalidData). Every error
/// converts back to the library's [`Error`] with `?` or `From`, and every later read repeats it.
pub struct EntryReader<'a> {
    entry: Entry<'a>,
    state: StreamState,
    buffer: Vec<u8>,
    /// The part of `buffer` that is decoded but not yet read.
    unread: Range<usize>,
}

enum StreamState {
    Decoding(Box<Decoding>),
    /// All content has been decoded and has passed its checks.
    Finished,
    Failed(Error),
}

struct Decoding {
    decoder: Decoder<PackedInput>,
    check: ContentCheck,
}

impl EntryReader<'_> {
    /// Decodes the next chunk into the buffer, and returns the state after it.
    fn refill(&mut self, mut decoding: Box<Decoding>) -> Result<StreamState> {
        let Decoding { decoder, check } = &mut *decoding;
        let Some(length) = decoder.next_chunk(&mut self.buffer)? else {
            decoding.check.finish()?;
            return Ok(StreamState::Finished);
        };
        check.update(&self.buffer[..length])?;
        if !check.has_all_bytes() {
            self.unread = 0..length;
            return Ok(StreamState::Decoding(decoding));
        }

        // The last chunk is held back until the checks have passed, because a caller that reads
        // exactly the recorded size never asks for the end.
        let mut excess = Vec::new();
        while let Some(length) = decoder.next_chunk(&mut excess)? {
            check.update(&excess[..length])?;
        }
        decoding.check.finish()?;
        self.unread = 0..length;
        Ok(StreamState::Finished)
    }
}

impl Read for EntryReader<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.unread.is_empty() {
            match std::mem::replace(&mut self.state, StreamState::Finished) {
                StreamState::Finished => return Ok(0),
                StreamState::Failed(error) => {
                    self.state = StreamState::Failed(error.clone());
                    return Err(to_io_error(error));
                }
                StreamState::Decoding(decoding) => {
                    self.state = match self.refill(decoding) {
                        Ok(state) => state,
                        Err(error) => StreamState::Failed(error.with_entry(&self.entry)),
                    };
                }
            }
        }
        let count = (&self.buffer[self.unread.clone()]).read(out)?;
        self.unread.start += count;
        Ok(count)
    }
}

impl fmt::Debug for EntryReader<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("EntryReader")
            .field("entry", &self.entry)
            .finish_non_exhaustive()
    }
}

fn to_io_error(error: Error) -> io::Error {
    match error.kind() {
        ErrorKind::Checksum | ErrorKind::Malformed => {
            io::Error::new(io::ErrorKind::InvalidData, error)
        }
        _ => io::Error::other(error),
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use tempfile::TempDir;

    use super::*;
    use crate::archive::read::chunk::STREAM_CHUNK_SIZE;
    use crate::archive::{Archive, OpenOptions};
    use crate::format::isfp::write::{self, PackedFile};

    fn content() -> Vec<u8> {
        let words = STREAM_CHUNK_SIZE as u32;
        (0..words).flat_map(u32::to_le_bytes).collect()
    }

    /// Makes an install whose one record describes `recorded`, while its volume holds `stored`.
    fn install(recorded: &[u8], stored: &[u8]) -> TempDir {
        let file = PackedFile {
            path: b"file",
            offset: 0,
            deflated: false,
            packed_size: stored.len().try_into().unwrap(),
            crc32: crc32fast::hash(recorded),
            size: recorded.len().try_into().unwrap(),
        };
        let folder = tempfile::tempdir().unwrap();
        let index = write::serialize_index(&[file], b"a.pkg").unwrap();
        fs::write(folder.path().join("a.idx"), index).unwrap();
        fs::write(folder.path().join("a.pkg"), stored).unwrap();
        folder
    }

    #[test]
    fn a_stream_gives_what_read_gives_in_every_format() {
        let options = OpenOptions::new().passphrase("якорь anchor ");
        let mut compared = 0;
        for item in fs::read_dir("fixtures/archives").unwrap() {
            let path = item.unwrap().path();
            if path.ends_with("expected.tsv") {
                continue;
            }
            let archive = options.open(&path).unwrap();
            for entry in archive.entries() {
                let streamed = entry.reader().and_then(|mut reader| {
                    let mut content = Vec::new();
                    reader.read_to_end(&mut content)?;
                    Ok(content)
                });
                compared += usize::from(streamed.is_ok());
                let streamed = streamed.map_err(|error| error.to_string());
                let read = entry.read().map_err(|error| error.to_string());
                assert!(streamed == read, "{path:?}: {entry:?}");
            }
        }
        assert!(compared >= 40, "only {compared} files");
    }

    #[test]
    fn a_stream_holds_one_chunk_at_a_time() {
        let content = content();
        let folder = install(&content, &content);
        let archive = Archive::open(folder.path()).unwrap();
        let mut reader = archive.entry(0).reader().unwrap();

        let mut streamed = Vec::new();
        reader.read_to_end(&mut streamed).unwrap();
        assert!(streamed == content);
        assert!(reader.buffer.capacity() <= STREAM_CHUNK_SIZE);
    }

    #[test]
    fn a_wrong_checksum_or_size_fails_the_stream_for_good() {
        let content = content();
        let mut changed = content.clone();
        changed[5] ^= 1;
        let longer = [&content[..], b"x"].concat();

        for (stored, cause) in [
            (&changed[..], "its checksum is"),
            (&content[1..], "its size is"),
            (&longer[..], "more than its declared size"),
        ] {
            let folder = install(&content, stored);
            let archive = Archive::open(folder.path()).unwrap();
            let mut reader = archive.entry(0).reader().unwrap();

            let error = reader.read_exact(&mut vec![0; content.len()]).unwrap_err();
            assert_eq!(error.kind(), io::ErrorKind::InvalidData);

            let again = Error::from(reader.read(&mut [0]).unwrap_err());
            assert_eq!(again.kind(), ErrorKind::Checksum);
            assert!(again.to_string().starts_with("file: "), "{again}");
            assert!(again.to_string().contains(cause), "{again}");
        }
    }
}
