//! The routes that show one file's content.

mod damage;
mod downloads;
mod entries;
#[cfg(target_os = "linux")]
mod memory;
mod pictures;
mod sides;
mod sounds;
mod views;

use std::fs;

use super::client::{Answer, Server};
use crate::support::index::Index;
use crate::support::{Scratch, fixture};

/// The server is ended before its folder is removed.
struct Served {
    server: Server,
    scratch: Scratch,
}

impl Served {
    fn start(scratch: Scratch, arguments: &str) -> Self {
        let server = Server::start(&scratch, arguments);
        Self { server, scratch }
    }

    /// The source is `game`.
    fn index(index: Index) -> Self {
        Self::start(index.install(), "game")
    }

    /// The demo, compared with its build before the patch.
    fn patch() -> Self {
        let arguments = "demo --changed-since demo --old-build 1001";
        Self::start(Scratch::with("demo"), arguments)
    }

    /// `route` may have a query of its own.
    fn ask(&self, route: &str, path: &str) -> Answer {
        let separator = if route.contains('?') { '&' } else { '?' };
        let path = serde_urlencoded::to_string([("path", path)]).unwrap();
        self.server.get(&format!("{route}{separator}{path}"))
    }
}

fn read_fixture(path: &str) -> Vec<u8> {
    fs::read(fixture(path)).unwrap()
}

/// Each has the same path there as among the fixtures.
fn index_of_fixtures(paths: &[&str]) -> Index {
    let mut index = Index::empty();
    for path in paths {
        index = index.with(path, read_fixture(path));
    }
    index
}

/// A texture in 8-bit grey, with `levels` levels of which the largest is `width` by `height`.
fn grey_texture(width: u32, height: u32, levels: u32, pixels: &[u8]) -> Vec<u8> {
    let magic = u32::from_le_bytes(*b"DDS ");
    let mut words = [0; 32];
    words[..8].copy_from_slice(&[magic, 124, 0x2_1007, height, width, 0, 0, levels]);
    words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff]);
    [words.map(u32::to_le_bytes).as_flattened(), pixels].concat()
}
