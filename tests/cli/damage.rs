//! Damaged and hostile indexes and volumes.

use serde_json::json;

use crate::support::index::{Index, Name, deflate, id, seal};
use crate::support::{Scratch, noise};

#[test]
fn a_bad_file_is_reported_and_the_old_one_stays() {
    type Change = fn(&mut crate::support::index::File);
    let faults: [(Change, &str); 6] = [
        (|file| file.crc ^= 1, "its checksum is"),
        (|file| file.size += 1, "its size is"),
        (|file| file.size -= 1, "more than its declared size"),
        (|file| file.size = u64::MAX, "its size is"),
        (|file| file.packed.truncate(900), "deflate stream"),
        (
            |file| file.packed = deflate(&vec![0; 3 << 20]),
            "more than its declared size",
        ),
    ];
    // The second size streams, and the first is held.
    for (size, (fault, message)) in [2000, 2 << 20]
        .into_iter()
        .flat_map(|size| faults.map(|fault| (size, fault)))
    {
        let scratch = Index::empty()
            .with("bad", noise(size))
            .with("good", "new")
            .edit(|index| fault(&mut index.files[0]))
            .install();
        scratch.write("out/bad", "precious");
        scratch.write("out/good", "old");
        scratch
            .run("extract game -O out -j 64", 2)
            .says("bad: damaged")
            .says(message);
        assert_eq!(
            Vec::from_iter(scratch.tree("out").into_values()),
            [&b"precious"[..], b"new"]
        );
        assert_eq!(scratch.run("cat game bad good -j 64", 2).stdout, "new");
        scratch.run("-W game -e bad -o out/bad -j 64", 2);
        assert_eq!(scratch.read("out/bad"), b"precious");
    }
}

#[test]
fn a_cut_volume_costs_only_the_files_past_the_cut() {
    let scratch = Index::of(["a"]).with("b", noise(500)).install();
    scratch.edit("game/a.pkg", |volume| volume.truncate(100));
    scratch
        .run("extract game -O out", 2)
        .says("b: needs bytes")
        .says("of a.pkg, which has only 100")
        .says("hint: ");
    assert_eq!(scratch.files("out"), ["a"]);
}

#[test]
fn a_missing_volume_is_named_once_with_its_count() {
    let scratch = Scratch::with("demo");
    scratch.remove("demo/res_packages/content_0002.pkg");
    for line in [
        "extract demo -O out",
        "verify demo",
        "grep demo Radar",
        "extract demo --tar out.tar",
    ] {
        scratch
            .run(line, 2)
            .says_once("content_0002.pkg")
            .says("cannot read 4 files: missing volume");
    }
    assert_eq!(scratch.files("out").len(), 3);
}

#[test]
fn a_volume_that_two_indexes_share_is_still_one_volume() {
    let scratch = Index::of(["a"]).install();
    Index::of(["b"])
        .edit(|index| index.volumes = vec!["a.pkg".into()])
        .save(&scratch, "b");
    scratch.remove("game/a.pkg");
    scratch
        .run("verify game", 2)
        .says_once("a.pkg: cannot read 2 files");
    let info = scratch.ok("info game --json").json();
    assert_eq!(
        json!([info["volumes"], info["missing_volumes"]]),
        json!([1, [{"name": "a.pkg", "files": 2, "size": 2}]])
    );
}

#[test]
fn a_cut_index_is_named_and_the_others_list() {
    let scratch = Index::of(["kept"]).install();
    for length in [0, 3, 20, 100, 160] {
        Index::of(["lost"]).save(&scratch, "b");
        scratch.edit("game/b.idx", |index| index.truncate(length));
        scratch.run("ls game", 2).prints(&["kept"]).says("b.idx: ");
    }
}

#[test]
fn a_damaged_index_offers_only_the_paths_that_hash_to_their_ids() {
    let scratch = Index::of(["dir/one", "dir/two"]).install();
    Index::of(["other"]).save(&scratch, "b");
    scratch.edit("game/a.idx", |index| {
        let at = index.windows(3).position(|text| text == b"two").unwrap();
        index[at] = b'T';
    });
    scratch
        .run("ls game", 2)
        .prints(&["dir/one", "other"])
        .says("a.idx: damaged, 1 of its 2 files");
    assert_eq!(scratch.run("cat game dir/one", 2).stdout, "dir/one");
    // One exact path checks only the index that holds it.
    scratch.ok("cat game other");
}

#[test]
fn a_wrong_checksum_in_the_older_layout_is_a_warning() {
    let scratch = Scratch::with("archives/legends");
    scratch.edit("legends/res_packages/base.idx", |index| index[8] ^= 1);
    scratch
        .ok("extract legends -O out")
        .says("warning: ")
        .says("extracted 4 files");
}

#[test]
fn hostile_trees_are_refused() {
    let chain = |depth: usize, name: &str| Index::of([vec![name; depth].join("/")]);
    for (index, message) in [
        (
            Index::of(["a/b/c"]).edit(|index| index.names[0].parent = id("a/b")),
            "parent cycle",
        ),
        (
            Index::of(["a"]).edit(|index| index.names[0].parent = id("a")),
            "parent cycle",
        ),
        (
            Index::of(["a"]).edit(|index| {
                index.names.push(Name {
                    text: "b".into(),
                    ..index.names[0].clone()
                })
            }),
            "repeated id",
        ),
        (
            Index::of(["a"]).edit(|index| index.files.push(index.files[0].clone())),
            "repeated id",
        ),
        (
            Index::of(["a"]).edit(|index| index.volumes = vec!["v.pkg".into(); 2]),
            "repeated id",
        ),
        (
            Index::of(["a"]).edit(|index| index.files[0].id = 1),
            "no name record for 1 file",
        ),
        (chain(129, "d"), "limit of 128 names"),
        (Index::of([r"d\".repeat(200)]), "limit of 128 names"),
        (chain(30, &"n".repeat(200)), "limit of 4096 bytes"),
        (chain(1, &"n".repeat(5000)), "limit of 4096 bytes"),
        (
            Index::of((0..2000).map(|n| format!("{}/{n}/f", "n".repeat(4000)))),
            "paths of its folders",
        ),
    ] {
        index
            .install()
            .run("ls game", 2)
            .prints(&[])
            .says("a.idx: ")
            .says(message);
    }
    assert_eq!(chain(128, "d").install().ok("ls game").stdout.len(), 256);
}

#[test]
fn impossible_tables_are_refused() {
    let huge = u64::MAX.to_le_bytes();
    for (at, bytes, message) in [
        (16, &huge[..4], "name table: cut short"),
        (20, &huge[..4], "file table: cut short"),
        (24, &huge[..4], "volume table: cut short"),
        (32, &huge[..], "lies outside"),
        (40, &[40, 0][..], "tables overlap"),
        (32, &[0][..], "tables overlap"),
        (56, &huge[..], "cut short"),
        (64, &huge[..], "lies outside"),
    ] {
        let scratch = Index::of(["a", "b"]).install();
        scratch.edit("game/a.idx", |index| {
            index[at..][..bytes.len()].copy_from_slice(bytes);
            seal(index);
        });
        scratch.run("ls game", 2).says("a.idx: ").says(message);
    }
}

#[test]
fn names_that_all_share_one_long_text_are_refused() {
    let scratch = Index::of(
        ["n".repeat(4000)]
            .into_iter()
            .chain((1..50).map(|n| n.to_string())),
    )
    .install();
    scratch.edit("game/a.idx", |index| {
        for record in 1..50 {
            let fields = [4001, 32 * (50 - record as u64)]
                .map(u64::to_le_bytes)
                .concat();
            index[56 + 32 * record..][..16].copy_from_slice(&fields);
        }
        seal(index);
    });
    scratch.run("ls game", 2).says("names overlap");
}

#[test]
fn verify_reports_every_fault() {
    let index = Index::of(["a", "b", "c", "../d"]).edit(|index| {
        index.files[0].crc ^= 1;
        index.files[2].codec = 9;
    });
    let scratch = index.install();
    Index::of(["e"]).save(&scratch, "b");
    scratch.remove("game/b.pkg");
    scratch.write("game/c.idx", "ISFP");
    let faults = scratch.run("verify game --json", 2).json_lines();
    let kinds: Vec<_> = faults.iter().map(|fault| &fault["kind"]).collect();
    assert_eq!(
        json!(kinds),
        json!([
            "malformed",
            "unsafe-name",
            "checksum",
            "missing-volume",
            "unsupported"
        ])
    );
    assert_eq!(faults[2]["path"], "a");
    scratch.remove("game/c.idx");
    scratch.ok("verify game b --json").prints(&[]);
}

#[test]
fn verify_compares_a_plain_index_with_its_trailers() {
    let scratch = Scratch::with("archives/plain");
    scratch.edit("plain/res_packages/base_0001.pkg", |volume| {
        *volume.last_mut().unwrap() ^= 1
    });
    scratch
        .run("verify plain", 2)
        .says("noise.bin: damaged: the trailer");
}
