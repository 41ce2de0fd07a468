//! The server's memory stays bounded. Only Linux tells the peak of a process that still runs.

use std::{fs, thread};

use super::{ServedFolder, gray_texture, index_of_fixtures};
use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, noise};

const MAX_MIB: usize = 300;
/// As many connections as a browser opens.
const CLIENTS: usize = 6;

impl ServedFolder {
    fn peak_mib(&self) -> usize {
        let status = format!("/proc/{}/status", self.server.process.id());
        let status = fs::read_to_string(status).unwrap();
        let (_, rest) = status.split_once("VmHWM:").unwrap();
        let kib: usize = rest.split_whitespace().next().unwrap().parse().unwrap();
        kib >> 10
    }
}

fn on_all_clients(ask: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 0..CLIENTS {
            scope.spawn(&ask);
        }
    });
}

#[test]
fn ten_thousand_previews_take_no_more_than_the_first_few() {
    let previews = [
        ("thumb", "a.dds"),
        ("api/file", "a.dds"),
        ("api/text", "a.txt"),
        ("sound?id=11", "sound/mixed.bnk"),
        ("model", "models/encoded.geometry"),
        ("api/entries", "params/protocol2.data"),
        ("api/entries", "params/protocol3.data"),
    ];
    let index = index_of_fixtures(&previews.map(|(_, path)| path)[3..])
        .with("a.dds", gray_texture(128, 128, 1, &noise(128 * 128)))
        .with("a.txt", "a line\n".repeat(5000));
    let served = ServedFolder::from_index(index);
    let preview = |count: usize| {
        on_all_clients(|| {
            for (route, path) in previews.iter().cycle().take(count.div_ceil(CLIENTS)) {
                served.get_file(route, path).bytes();
            }
        });
    };

    preview(500);
    let at_first = served.peak_mib();
    preview(10_000);

    let at_last = served.peak_mib();
    assert!(at_last < at_first + 16, "from {at_first} to {at_last} MiB");
    assert!(at_last < MAX_MIB);
}

#[test]
fn large_textures_wait_for_each_other() {
    let texture = gray_texture(8192, 12_288, 1, &vec![9; 96 * MIB]);
    let served = ServedFolder::from_index(Index::empty().with("a.dds", texture));

    on_all_clients(|| _ = served.get_file("api/file", "a.dds").bytes());

    let peak = served.peak_mib();
    assert!(peak < 2 * 96, "{peak} MiB");
}

#[test]
fn a_large_lz4_block_is_held_once() {
    let scratch = Scratch::new();
    let texture = gray_texture(8192, 12_288, 1, &vec![9; 96 * MIB]);
    scratch.write("in/a.dds", texture);
    scratch.ok("pack in a.vpk --codec lz4");
    let served = ServedFolder::start(scratch, "a.vpk");

    let info = served.get_file("api/file", "a.dds").json();

    assert_eq!(info["codec"], "lz4");
    assert_eq!(info["texture"]["height"], 12_288);
    let peak = served.peak_mib();
    assert!(peak < 2 * 96, "{peak} MiB");
}

#[test]
fn a_huge_file_is_never_held() {
    let texture = gray_texture(8192, 16_384, 1, &vec![9; 128 * MIB]);
    let served = ServedFolder::from_index(Index::empty().with("a.dds", &texture));

    on_all_clients(|| {
        served
            .get_file("api/bytes?offset=100000000", "a.dds")
            .bytes();
        served
            .get_file("converted", "a.dds")
            .assert_error(422, "a.dds: it is over the limit of 128 MiB");
    });
    assert!(served.get_file("raw", "a.dds").bytes() == texture);

    let peak = served.peak_mib();
    assert!(peak < 100, "{peak} MiB");
}

#[test]
fn a_texture_with_too_many_pixels_has_only_thumbnails() {
    let pixels = (0..7).map(|level| (8192 >> level) * (8448 >> level)).sum();
    let texture = gray_texture(8192, 8448, 7, &vec![9; pixels]);
    let served = ServedFolder::from_index(Index::empty().with("a.dds", texture));

    let info = served.get_file("api/file", "a.dds").json();
    let error = served
        .get_file("converted", "a.dds")
        .assert_error(422, "its pixels are over the limit");

    assert_contains(error["hint"].as_str().unwrap(), "extract --convert");
    assert_eq!(info["view"], "texture");
    assert!(info["converted"].is_null());
    assert!(
        served
            .get_file("thumb", "a.dds")
            .bytes()
            .starts_with(b"\x89PNG")
    );
}
