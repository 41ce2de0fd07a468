//! What must hold for any tree of files.

use std::collections::{BTreeMap, BTreeSet};

use depack::{Archive, Codec, ExtractOptions, OpenOptions, PackOptions};
use proptest::collection::{btree_map, btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::index::{Index, id};
use crate::support::{Scratch, seeded};

/// Which of an index's ids are the hashes of their paths.
#[derive(Clone, Copy, Debug)]
enum Hashed {
    All,
    None,
    TopLevel,
}

#[derive(Debug)]
struct IndexPlan {
    paths: BTreeSet<String>,
    hashed: Hashed,
}

impl IndexPlan {
    /// Each file holds `label` and its path.
    fn build(&self, label: usize) -> Index {
        let mut index = Index::empty();
        for path in &self.paths {
            index = index.with(path, format!("{label} {path}"));
        }

        let mut nested = BTreeSet::new();
        for name in &index.names {
            if name.parent != id(".") {
                nested.insert(name.id);
            }
        }
        let renumber = |id: u64| match self.hashed {
            Hashed::All => id,
            Hashed::TopLevel if !nested.contains(&id) => id,
            Hashed::TopLevel | Hashed::None => id ^ 1,
        };

        for name in &mut index.names {
            name.id = renumber(name.id);
            name.parent = renumber(name.parent);
        }
        for file in &mut index.files {
            file.id = renumber(file.id);
        }
        index
    }
}

/// Few letters, so that paths often clash.
fn index_plan() -> impl Strategy<Value = IndexPlan> {
    let paths = btree_set("[aAb](/[aAb]|-){0,2}", 0..8);
    let hashed = prop_oneof![
        3 => Just(Hashed::All),
        1 => Just(Hashed::None),
        1 => Just(Hashed::TopLevel),
    ];
    (paths, hashed).prop_map(|(paths, hashed)| IndexPlan { paths, hashed })
}

/// Each file is some bytes and how often they repeat, so that most can be compressed.
fn files() -> impl Strategy<Value = BTreeMap<String, (Vec<u8>, usize)>> {
    let path = "(d[0-2я]/){0,3}f[a-c. é]{0,4}x";
    let content = (vec(any::<u8>(), 0..40), 0..300_usize);
    btree_map(path, content, 0..12)
}

/// Deflate stands for an `.idx`, and gets a double share.
const CODECS: &[Codec] = &[
    Codec::Deflate,
    Codec::Deflate,
    Codec::Lz4,
    Codec::Zstd,
    Codec::Brotli,
    Codec::Stored,
];

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_hash_scan_and_the_tree_give_the_same_file(plans in vec(index_plan(), 1..5)) {
        let scratch = Scratch::new();
        let mut all_paths = BTreeSet::new();
        for (number, plan) in plans.into_iter().enumerate() {
            plan.build(number).save(&scratch, &number.to_string());
            all_paths.extend(plan.paths);
        }

        let with_tree = Archive::open(scratch.path("game")).unwrap();
        let listed: Vec<_> = with_tree.entries().map(|entry| entry.path()).collect();
        prop_assert_eq!(listed, Vec::from_iter(all_paths));

        for entry in with_tree.entries() {
            let without_tree = Archive::open(scratch.path("game")).unwrap();
            let found = without_tree.find(entry.path()).unwrap();
            prop_assert_eq!(found.read().unwrap(), entry.read().unwrap());
        }
    }

    #[test]
    fn a_packed_tree_comes_back_the_same(
        files in files(),
        codec in select(CODECS),
        mangle: bool,
        encrypt in prop::bool::weighted(0.1),
    ) {
        let scratch = Scratch::new();
        scratch.create_folder("in");
        for (path, (bytes, times)) in &files {
            scratch.write(&format!("in/{path}"), bytes.repeat(*times));
        }
        let mut output = scratch.path("a.idx");
        let mut options = PackOptions::new();
        if codec != Codec::Deflate {
            output = scratch.path("a.vpk");
            options = options.codec(codec).mangle(mangle);
            if encrypt {
                options = options.passphrase("secret");
            }
        }

        let packed = depack::pack(scratch.path("in"), &output, &options).unwrap();
        let archive = OpenOptions::new().passphrase("secret").open(&output).unwrap();
        let entries: Vec<_> = archive.entries().collect();
        let extracted = archive.extract(&entries, scratch.path("out"), &ExtractOptions::new());

        prop_assert_eq!(packed.files, files.len());
        prop_assert!(extracted.unwrap().failures.is_empty());
        prop_assert!(scratch.tree("out") == scratch.tree("in"));
    }
}
