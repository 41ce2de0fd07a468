//! Unpickles on this thread while another inflates, so that the pickle is never whole in memory.
//!
//! This only reads a sound file of the usual proportions. For any other it gives up, and
//! `wrapper` starts again with the whole pickle, which decides what is wrong with it.

use std::sync::mpsc::{self, SyncSender};
use std::thread;

use flate2::{Decompress, FlushDecompress, Status};

use super::graph::Graph;
use super::pickle::{self, Unpickled};
use crate::util::alloc;

const PIECE_SIZE: usize = 512 << 10;
const PIECES_WAITING: usize = 8;
/// How much of the stream is turned round at a time.
const INPUT_SIZE: usize = 256 << 10;

/// Reads the pickle in a reversed zlib stream, unless it has more than `max_size` bytes.
pub fn unpickle(body: &[u8], max_size: usize, graph: &mut Graph) -> Option<Unpickled> {
    let (sender, pieces) = mpsc::sync_channel(PIECES_WAITING);

    thread::scope(|scope| {
        let inflate = move || inflate(body, max_size, &sender);
        let inflater = thread::Builder::new().spawn_scoped(scope, inflate).ok()?;

        // Returning drops the receiver, which ends the inflater.
        let unpickled = pickle::parse_pieces(pieces.into_iter(), graph);
        // Nothing counts until the stream's checksum has passed.
        inflater.join().ok()??;
        unpickled.ok()
    })
}

/// `None` unless the whole stream was sound and has been sent.
fn inflate(body: &[u8], max_size: usize, pieces: &SyncSender<Vec<u8>>) -> Option<()> {
    let mut inflater = Decompress::new(true);
    let mut input = alloc::try_with_capacity(INPUT_SIZE).ok()?;

    for reversed in body.rchunks(INPUT_SIZE) {
        input.clear();
        input.extend(reversed.iter().rev());

        let mut rest = &input[..];
        while !rest.is_empty() {
            let mut piece = alloc::try_with_capacity(PIECE_SIZE).ok()?;
            let read_before = inflater.total_in();
            let status = inflater.decompress_vec(rest, &mut piece, FlushDecompress::None);
            rest = &rest[(inflater.total_in() - read_before) as usize..];

            if inflater.total_out() > max_size as u64 {
                return None;
            }
            pieces.send(piece).ok()?;
            match status {
                Ok(Status::Ok) => {}
                Ok(Status::StreamEnd) => return Some(()),
                Ok(Status::BufError) | Err(_) => return None,
            }
        }
    }
    None
}
