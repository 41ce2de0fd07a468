//! Unpickles on this thread while another inflates, so that the whole pickle is never in memory.
//!
//! This fast path reads only a valid file with a usual compression ratio. For any other it gives
//! up, and `data_file` inflates the whole pickle and reports what is wrong.

use std::borrow::Cow;
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use flate2::{Decompress, FlushDecompress, Status};

use super::graph::Graph;
use super::pickle::{self, Unpickled};
use crate::util::alloc;

const CHUNK_SIZE: usize = 512 << 10;
const MAX_QUEUED_CHUNKS: usize = 8;
/// How many bytes of the stream are reversed at a time.
const INPUT_SIZE: usize = 256 << 10;
/// An owned file shrinks whenever this many more of its bytes have been read.
const RELEASE_SIZE: usize = 4 << 20;

/// Reads the pickle in a reversed zlib stream, unless it has more than `max_size` bytes.
///
/// The stream is read from the end of `file` to `start`. An owned file is freed as it is read.
pub fn unpickle(
    file: Cow<'_, [u8]>,
    start: usize,
    max_size: usize,
    graph: &mut Graph,
) -> Option<Unpickled> {
    let (sender, chunks) = mpsc::sync_channel(MAX_QUEUED_CHUNKS);

    thread::scope(|scope| {
        let inflate = move || inflate(file, start, max_size, &sender);
        let inflater = thread::Builder::new().spawn_scoped(scope, inflate).ok()?;

        // Returning drops the receiver, which ends the inflater.
        let unpickled = pickle::parse_chunks(chunks.into_iter(), graph);
        // The result is valid only if the stream's checksum matches.
        inflater.join().ok()??;
        unpickled.ok()
    })
}

/// Sends the inflated stream in chunks. Returns `None` unless all of it was valid and sent.
fn inflate(
    mut file: Cow<'_, [u8]>,
    start: usize,
    max_size: usize,
    chunks: &SyncSender<Vec<u8>>,
) -> Option<()> {
    let mut inflater = Decompress::new(true);
    let mut input = alloc::try_with_capacity(INPUT_SIZE).ok()?;

    let mut end = file.len();
    while let Some(reversed) = file[start..end].rchunks(INPUT_SIZE).next() {
        input.clear();
        input.extend(reversed.iter().rev());
        end -= input.len();
        if let Cow::Owned(bytes) = &mut file
            && bytes.len() - end >= RELEASE_SIZE
        {
            bytes.truncate(end);
            bytes.shrink_to_fit();
        }

        let mut rest = &input[..];
        while !rest.is_empty() {
            let mut chunk = alloc::try_with_capacity(CHUNK_SIZE).ok()?;
            let read_before = inflater.total_in();
            let status = inflater.decompress_vec(rest, &mut chunk, FlushDecompress::None);
            rest = &rest[(inflater.total_in() - read_before) as usize..];

            if inflater.total_out() > max_size as u64 {
                return None;
            }
            chunks.send(chunk).ok()?;
            match status {
                Ok(Status::Ok) => {}
                Ok(Status::StreamEnd) => return Some(()),
                Ok(Status::BufError) | Err(_) => return None,
            }
        }
    }
    None
}
