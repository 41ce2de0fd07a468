//! Recognises a file that is not held whole.

use super::{Kind, SNIFF_SIZE, recognise};

/// The first and the last [`SNIFF_SIZE`] bytes of content that comes in pieces.
#[derive(Default)]
pub struct Ends {
    start: Vec<u8>,
    end: Vec<u8>,
}

impl Ends {
    pub fn update(&mut self, piece: &[u8]) {
        let missing = SNIFF_SIZE - self.start.len();
        self.start.extend(piece.iter().take(missing));

        let tail = piece.len().saturating_sub(SNIFF_SIZE);
        self.end.extend_from_slice(&piece[tail..]);
        let excess = self.end.len().saturating_sub(SNIFF_SIZE);
        self.end.drain(..excess);
    }

    pub fn kind(&self) -> Option<Kind> {
        recognise(&self.start, &self.end)
    }
}
