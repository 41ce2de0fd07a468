//! The forms of `ls`, `cat` and `info`.

use serde_json::json;

use crate::support::index::Index;
use crate::support::{Scratch, noise};

#[test]
fn paths_are_sorted_bytewise_across_indexes_whatever_the_threads() {
    let scratch = Index::of(["a0", "a/z", "B", "a.b/c"]).install();
    Index::of(["a/b/c", "a-", "é", "a/b.c"]).save(&scratch, "b");
    for threads in [1, 7] {
        scratch
            .ok(&format!("ls game -j {threads}"))
            .prints(&["B", "a-", "a.b/c", "a/b.c", "a/b/c", "a/z", "a0", "é"]);
    }
}

#[test]
fn long_json_and_csv_have_the_same_facts() {
    let scratch = Scratch::with("archives/current");
    let lines = [
        "  0    0  stored  data/empty.dat",
        "200  200  stored  noise.bin",
    ];
    scratch
        .ok("ls current -l noise.bin data/empty.dat")
        .prints(&lines);
    let crc = format!(
        "crc32:{:08x}",
        crc32fast::hash(&scratch.ok("cat current noise.bin").bytes)
    );
    let offset = scratch.read("current/res_packages/base_0001.pkg").len() - 216;
    let row = format!(
        r#"{{"path":"noise.bin","size":200,"packed_size":200,"codec":"stored","checksum":"{crc}","volume":"base_0001.pkg","offset":{offset}}}"#
    );
    scratch.remove("current/res_packages/base_0001.pkg");
    scratch.ok("ls current --json noise.bin").prints(&[&row]);
    let header = "path,size,packed_size,codec,checksum,volume,offset";
    scratch.ok("ls current --csv noise.bin").prints(&[
        header,
        &format!("noise.bin,200,200,stored,{crc},base_0001.pkg,{offset}"),
    ]);
}

#[test]
fn what_a_plain_index_does_not_record_is_null() {
    let scratch = Scratch::with("archives/plain");
    let row = scratch.ok("ls plain --json noise.bin").json();
    assert_eq!(
        (&row["size"], &row["checksum"]),
        (&json!(null), &json!(null))
    );
    scratch
        .ok("ls plain -l noise.bin")
        .prints(&["-  200  stored  noise.bin"]);
}

#[test]
fn the_tree_shows_each_folder_once() {
    let lines = [
        "a/",
        "├── b/",
        "│   └── c",
        "└── d/",
        "    ├── e",
        "    └── f",
        "g",
    ];
    Index::of(["a/b/c", "a/d/e", "a/d/f", "g"])
        .install()
        .ok("ls game --tree")
        .prints(&lines);
}

#[test]
fn volumes_are_those_of_the_selection() {
    let index = Index::of(["a", "b", "c"]).edit(|index| {
        index.volumes = vec!["one.pkg".into(), "two.pkg".into()];
        index.files[1].volume = 1;
    });
    let scratch = index.install();
    scratch
        .ok("ls game --volumes")
        .prints(&["one.pkg", "two.pkg"]);
    scratch.ok("ls game --volumes b").prints(&["two.pkg"]);
    assert_eq!(scratch.ok("cat game c b a b").stdout, "cbab");
}

#[test]
fn a_csv_cell_is_never_a_formula() {
    let scratch = Index::of(["=1+1", "+x", "-x", "@x", " =x", "\t=x", "a,\"b\""]).install();
    let listing = scratch.ok("ls game --csv").bytes;
    let cells: Vec<_> = csv::Reader::from_reader(&listing[..])
        .records()
        .map(|row| row.unwrap()[0].to_owned())
        .collect();
    assert_eq!(
        cells,
        [r"\t=x", "' =x", "'+x", "'-x", "'=1+1", "'@x", "a,\"b\""]
    );
}

#[test]
fn control_characters_cannot_drive_a_terminal_or_forge_a_line() {
    let name = "a\nforged\x1b[2J\u{9b}";
    let scratch = Index::of([name])
        .edit(|index| index.files[0].crc ^= 1)
        .install();
    scratch.ok("ls game").prints(&[r"a\nforged\x1b[2J\u{9b}"]);
    assert_eq!(scratch.ok("ls game -0").stdout, format!("{name}\0"));
    assert_eq!(scratch.ok("ls game --json").json()["path"], name);
    scratch.write("empty", "");
    for line in [
        "ls game -l",
        "ls game --tree",
        "ls game --csv",
        "ls game --json",
        "-W game -d -p",
        "info game",
    ]
    .into_iter()
    .chain([
        "diff empty game",
        "verify game",
        "ls game a",
        "extract game --dry-run",
        "extract game -O out",
    ]) {
        let output = scratch.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            !text.contains(['\x1b', '\u{9b}']) && !text.contains("\nforged"),
            "{line}: {text:?}"
        );
    }
}

#[test]
fn names_that_are_not_utf8_stop_nothing() {
    let scratch = Index::of([&b"caf\xe9/x"[..], b"plain"]).install();
    scratch.ok("ls game").prints(&[r"caf\xe9/x", "plain"]);
    assert_eq!(scratch.ok("ls game -0").bytes, b"caf\xe9/x\0plain\0");
    let listing = scratch.ok("ls game --json");
    assert_eq!(listing.json_lines()[0]["path_hex"], "636166e92f78");
    scratch.write("listing", listing.bytes);
    scratch.ok("diff listing game");
    scratch.ok("extract game -O out");
    let folder = if cfg!(any(windows, target_vendor = "apple")) {
        "caf%E9"
    } else {
        "caf\u{fffd}"
    };
    assert_eq!(scratch.tree("out")[&format!("{folder}/x")], b"caf\xe9/x");
}

#[test]
fn cat_writes_binary_content_unchanged() {
    let content = [b"\n\r\n\x1a\0", &noise(3 << 20)[..]].concat();
    let scratch = Index::of(["d/e"]).with("f", &content).install();
    // With this many threads, a thread's share of memory is too small to hold the file.
    for threads in [1, 64] {
        assert!(scratch.ok(&format!("cat game f -j {threads}")).bytes == content);
    }
    assert_eq!(
        scratch
            .run("cat game absent d/e d", 1)
            .says("absent: nothing matches")
            .says("d: it is a folder")
            .stdout,
        "d/e"
    );
}

#[test]
fn info_gives_the_build_the_counts_and_what_is_missing() {
    let scratch = Scratch::with("demo");
    scratch.remove("demo/res_packages/gui_0001.pkg");
    let info = scratch.ok("info demo --json").json();
    let facts = ["build", "build_reason", "other_builds", "layouts", "files"].map(|key| &info[key]);
    assert_eq!(
        json!(facts),
        json!([1002, "named by game_info.xml", [1001], ["current"], 7])
    );
    let sizes = scratch
        .ok("ls demo --json")
        .json_lines()
        .into_iter()
        .map(|row| row["size"].as_u64().unwrap());
    assert_eq!(info["size"], sizes.sum::<u64>());
    let text = scratch.ok("info demo").stdout;
    assert!(
        text.contains("Missing volume  gui_0001.pkg (3 files)")
            && text.contains("By extension\n  geometry"),
        "{text}"
    );
}
