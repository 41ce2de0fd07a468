//! Keeps one range of content that comes in pieces.

use std::ops::Range;

pub struct Window {
    wanted: Range<u64>,
    position: u64,
    pub bytes: Vec<u8>,
}

impl Window {
    pub fn new(wanted: Range<u64>) -> Self {
        Self {
            wanted,
            position: 0,
            bytes: Vec::new(),
        }
    }

    pub fn update(&mut self, piece: &[u8]) {
        let length = piece.len() as u64;
        let within = |offset: u64| offset.saturating_sub(self.position).min(length) as usize;
        let part = within(self.wanted.start)..within(self.wanted.end);
        self.bytes.extend_from_slice(&piece[part]);
        self.position += length;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_is_the_same_however_the_content_is_cut() {
        for piece_size in 1..=10 {
            for (wanted, bytes) in [(2..7, "23456"), (8..u64::MAX, "89"), (20..30, "")] {
                let mut window = Window::new(wanted);
                for piece in b"0123456789".chunks(piece_size) {
                    window.update(piece);
                }
                assert_eq!(window.bytes, bytes.as_bytes());
            }
        }
    }
}
