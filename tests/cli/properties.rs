//! What must hold for any tree of files.

use depack::{Archive, Codec, ExtractOptions, PackOptions};
use proptest::collection::{btree_map, btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::index::{Index, id};
use crate::support::{Scratch, seeded};

/// How an index gets its ids: all hashed, none, or all but those of the files in folders.
fn with_ids(index: Index, style: u8) -> Index {
    index.edit(|index| {
        let nested: Vec<_> = index
            .names
            .iter()
            .filter(|name| name.parent != id("."))
            .map(|name| name.id)
            .collect();
        let change =
            |id: &mut u64| *id ^= u64::from(style == 1 || (style == 2 && nested.contains(id)));
        index
            .names
            .iter_mut()
            .flat_map(|name| [&mut name.id, &mut name.parent])
            .for_each(change);
        index
            .files
            .iter_mut()
            .map(|file| &mut file.id)
            .for_each(change);
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_hash_scan_and_the_tree_give_the_same_file(
        indexes in vec((btree_set("[aAb](/[aAb]|-){0,2}", 0..8), select(&[0, 0, 0, 1, 2][..])), 1..5),
    ) {
        let scratch = Scratch::new();
        for (number, (paths, style)) in indexes.iter().enumerate() {
            let index = paths.iter().fold(Index::empty(), |index, path| index.with(path, format!("{number} {path}")));
            with_ids(index, *style).save(&scratch, &number.to_string());
        }
        let with_tree = Archive::open(scratch.path("game")).unwrap();
        let all: std::collections::BTreeSet<_> = indexes.iter().flat_map(|(paths, _)| paths.clone()).collect();
        prop_assert_eq!(Vec::from_iter(with_tree.entries().map(|entry| entry.path())), Vec::from_iter(all));
        for entry in with_tree.entries() {
            let without_tree = Archive::open(scratch.path("game")).unwrap();
            prop_assert_eq!(without_tree.find(entry.path()).unwrap().read().unwrap(), entry.read().unwrap());
        }
    }

    #[test]
    fn a_packed_tree_comes_back_the_same(
        files in btree_map("(d[0-2я]/){0,3}f[a-c. é]{0,4}x", (vec(any::<u8>(), 0..40), 0..300_usize), 0..12),
        codec in select(&[Codec::Deflate, Codec::Deflate, Codec::Lz4, Codec::Zstd, Codec::Brotli, Codec::Stored][..]),
        mangle: bool,
        encrypt in prop::bool::weighted(0.1),
    ) {
        let scratch = Scratch::new();
        std::fs::create_dir(scratch.path("in")).unwrap();
        files.iter().for_each(|(path, (bytes, times))| scratch.write(&format!("in/{path}"), bytes.repeat(*times)));
        let vpk = PackOptions::new().codec(codec).mangle(mangle);
        let (name, options) = match codec {
            Codec::Deflate => ("a.idx", PackOptions::new()),
            _ => ("a.vpk", if encrypt { vpk.passphrase("secret") } else { vpk }),
        };
        prop_assert_eq!(depack::pack(scratch.path("in"), scratch.path(name), &options).unwrap().files, files.len());

        let archive = depack::OpenOptions::new().passphrase("secret").open(scratch.path(name)).unwrap();
        let report = archive.extract(&Vec::from_iter(archive.entries()), scratch.path("out"), &ExtractOptions::new()).unwrap();
        prop_assert!(report.failures.is_empty() && scratch.tree("out") == scratch.tree("in"));
    }
}
