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

use super::client::{Response, Server};
use crate::support::index::Index;
use crate::support::{Scratch, fixture};

/// A server with its folder. The order of the fields stops the server before the folder is removed.
struct ServedFolder {
    server: Server,
    scratch: Scratch,
}

impl ServedFolder {
    fn start(scratch: Scratch, arguments: &str) -> Self {
        let server = Server::start(&scratch, arguments);
        Self { server, scratch }
    }

    /// Installs `index` as `game`, and serves it.
    fn from_index(index: Index) -> Self {
        Self::start(index.install(), "game")
    }

    /// Serves the demo, compared with its build before the patch.
    fn demo_patch() -> Self {
        let arguments = "demo --changed-since demo --old-build 1001";
        Self::start(Scratch::with("demo"), arguments)
    }

    /// Requests `route` for the file at `path`. `route` may have a query of its own.
    fn get_file(&self, route: &str, path: &str) -> Response {
        let separator = if route.contains('?') { '&' } else { '?' };
        let path = serde_urlencoded::to_string([("path", path)]).unwrap();
        self.server.get(&format!("{route}{separator}{path}"))
    }
}

fn read_fixture(path: &str) -> Vec<u8> {
    fs::read(fixture(path)).unwrap()
}

/// Builds an index of fixtures, each under its path in the fixtures folder.
fn index_of_fixtures(paths: &[&str]) -> Index {
    let mut index = Index::empty();
    for path in paths {
        index = index.with(path, read_fixture(path));
    }
    index
}

/// Builds a texture in 8-bit gray, with `levels` levels of which the largest is `width` by `height`.
fn gray_texture(width: u32, height: u32, levels: u32, pixels: &[u8]) -> Vec<u8> {
    let magic = u32::from_le_bytes(*b"DDS ");
    let mut words = [0; 32];
    words[..8].copy_from_slice(&[magic, 124, 0x2_1007, height, width, 0, 0, levels]);
    words[19..24].copy_from_slice(&[32, 0x2_0000, 0, 8, 0xff]);
    [words.map(u32::to_le_bytes).as_flattened(), pixels].concat()
}
