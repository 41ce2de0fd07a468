//! The forms of `ls`, `cat` and `info`.

use serde_json::{Value, json};

use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, noise};

const HOSTILE_NAME: &str = "a\nforged\x1b[2J\u{9b}";

#[test]
fn paths_are_sorted_bytewise_across_indexes_whatever_the_threads() {
    let scratch = Index::of(["a0", "a/z", "B", "a.b/c"]).install();
    Index::of(["a/b/c", "a-", "é", "a/b.c"]).save(&scratch, "b");

    for threads in [1, 7] {
        let ran = scratch.ok(&format!("ls game -j {threads}"));

        ran.prints(&["B", "a-", "a.b/c", "a/b.c", "a/b/c", "a/z", "a0", "é"]);
    }
}

#[test]
fn the_long_form_aligns_its_columns() {
    let scratch = Scratch::with("archives/current");

    let ran = scratch.ok("ls current -l noise.bin data/empty.dat");

    ran.prints(&[
        "  0    0  stored  data/empty.dat",
        "200  200  stored  noise.bin",
    ]);
}

#[test]
fn json_and_csv_have_the_same_facts_and_need_no_volume() {
    let scratch = Scratch::with("archives/current");
    let volume = "current/res_packages/base_0001.pkg";
    let content = scratch.ok("cat current noise.bin").bytes;
    let crc = format!("crc32:{:08x}", crc32fast::hash(&content));
    // It is the last file, and a trailer of 16 bytes follows it.
    let offset = scratch.read(volume).len() - content.len() - 16;
    scratch.remove(volume);

    let json = scratch.ok("ls current --json noise.bin");
    let csv = scratch.ok("ls current --csv noise.bin");

    json.prints(&[&format!(
        r#"{{"path":"noise.bin","size":200,"packed_size":200,"codec":"stored","checksum":"{crc}","volume":"base_0001.pkg","offset":{offset}}}"#
    )]);
    csv.prints(&[
        "path,size,packed_size,codec,checksum,volume,offset",
        &format!("noise.bin,200,200,stored,{crc},base_0001.pkg,{offset}"),
    ]);
}

#[test]
fn what_a_plain_index_does_not_record_is_null() {
    let scratch = Scratch::with("archives/plain");

    let row = scratch.ok("ls plain --json noise.bin").json();
    let long = scratch.ok("ls plain -l noise.bin");

    assert_eq!(row.get("size"), Some(&Value::Null));
    assert_eq!(row.get("checksum"), Some(&Value::Null));
    long.prints(&["-  200  stored  noise.bin"]);
}

#[test]
fn the_tree_shows_each_folder_once() {
    let scratch = Index::of(["a/b/c", "a/d/e", "a/d/f", "g"]).install();

    let ran = scratch.ok("ls game --tree");

    ran.prints(&[
        "a/",
        "├── b/",
        "│   └── c",
        "└── d/",
        "    ├── e",
        "    └── f",
        "g",
    ]);
}

fn two_volumes() -> Scratch {
    let mut index = Index::of(["a", "b", "c"]);
    index.volumes = vec!["one.pkg".into(), "two.pkg".into()];
    index.files[1].volume = 1;
    index.install()
}

#[test]
fn volumes_are_those_of_the_selection() {
    let scratch = two_volumes();

    let of_all = scratch.ok("ls game --volumes");
    let of_one = scratch.ok("ls game --volumes b");

    of_all.prints(&["one.pkg", "two.pkg"]);
    of_one.prints(&["two.pkg"]);
}

#[test]
fn cat_keeps_the_order_of_its_arguments() {
    let ran = two_volumes().ok("cat game c b a b");

    assert_eq!(ran.stdout, "cbab");
}

#[test]
fn a_csv_cell_is_never_a_formula() {
    let scratch = Index::of(["=1+1", "+x", "-x", "@x", " =x", "\t=x", "a,\"b\""]).install();

    let listing = scratch.ok("ls game --csv").bytes;

    let mut paths = Vec::new();
    for row in csv::Reader::from_reader(&listing[..]).records() {
        paths.push(row.unwrap()[0].to_owned());
    }
    let expected = [r"\t=x", "' =x", "'+x", "'-x", "'=1+1", "'@x", "a,\"b\""];
    assert_eq!(paths, expected);
}

#[test]
fn control_characters_are_escaped_for_people_and_exact_for_programs() {
    let scratch = Index::of([HOSTILE_NAME]).install();

    scratch.ok("ls game").prints(&[r"a\nforged\x1b[2J\u{9b}"]);
    assert_eq!(scratch.ok("ls game -0").stdout, format!("{HOSTILE_NAME}\0"));
    assert_eq!(scratch.ok("ls game --json").json()["path"], HOSTILE_NAME);
}

#[test]
fn control_characters_cannot_drive_a_terminal_or_forge_a_line() {
    let scratch = Index::of([HOSTILE_NAME])
        .with_first_file_damaged()
        .install();
    scratch.write("empty", "");

    for line in [
        "ls game -l",
        "ls game --tree",
        "ls game --csv",
        "ls game --json",
        "-W game -d -p",
        "info game",
        "diff empty game",
        "verify game",
        "ls game a",
        "extract game --dry-run",
        "extract game -O out",
    ] {
        let output = scratch.command(line).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();

        assert!(!text.contains("Usage:"), "{line} did not run: {text}");
        assert!(!text.contains(['\x1b', '\u{9b}']), "{line}: {text:?}");
        assert!(!text.contains("\nforged"), "{line}: {text:?}");
    }
}

#[test]
fn a_name_that_is_not_utf8_is_listed_without_loss() {
    let scratch = Index::of([&b"caf\xe9/x"[..], b"plain"]).install();

    scratch.ok("ls game").prints(&[r"caf\xe9/x", "plain"]);
    assert_eq!(scratch.ok("ls game -0").bytes, b"caf\xe9/x\0plain\0");

    let listing = scratch.ok("ls game --json");
    assert_eq!(listing.json_lines()[0]["path_hex"], "636166e92f78");
    scratch.write("listing", listing.bytes);
    scratch.ok("diff listing game");
}

#[test]
fn a_name_that_is_not_utf8_is_extracted() {
    let scratch = Index::of([&b"caf\xe9/x"[..], b"plain"]).install();
    let needs_unicode = cfg!(any(windows, target_vendor = "apple"));
    let path = if needs_unicode {
        "caf%E9/x"
    } else {
        "caf\u{fffd}/x"
    };

    scratch.ok("extract game -O out");

    assert_eq!(scratch.tree("out")[path], b"caf\xe9/x");
}

#[test]
fn cat_writes_binary_content_unchanged() {
    let content = [b"\n\r\n\x1a\0", &noise(3 * MIB)[..]].concat();
    let scratch = Index::of(["d/e"]).with("f", &content).install();

    // With 64 threads, a thread's share of memory is too small to hold the file.
    for threads in [1, 64] {
        let ran = scratch.ok(&format!("cat game f -j {threads}"));

        assert!(ran.bytes == content);
    }
}

#[test]
fn cat_goes_on_past_what_is_no_file() {
    let scratch = Index::of(["d/e"]).install();

    let ran = scratch.run("cat game absent d/e d", 1);

    ran.says("absent: nothing matches");
    ran.says("d: it is a folder");
    assert_eq!(ran.stdout, "d/e");
}

#[test]
fn info_gives_the_build_the_counts_and_what_is_missing() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.remove("demo/res_packages/gui_0001.pkg");
    let rows = scratch.ok("ls demo --json").json_lines();
    let size: u64 = rows.iter().map(|row| row["size"].as_u64().unwrap()).sum();

    let info = scratch.ok("info demo --json").json();
    let text = scratch.ok("info demo").stdout;

    assert_eq!(info["build"], 1002);
    assert_eq!(info["build_reason"], "named by game_info.xml");
    assert_eq!(info["other_builds"], json!([1001]));
    assert_eq!(info["layouts"], json!(["current"]));
    assert_eq!(info["files"], 7);
    assert_eq!(info["size"], size);
    assert_contains(&text, "Missing volume  gui_0001.pkg (3 files)");
    assert_contains(&text, "By extension\n  geometry");
}

/// Each file is as long as its path.
fn nested() -> Scratch {
    Index::of(["a/b/c/d", "a/b/e", "a/f.x", "a/g/h.x", "ab/i", "top"]).install()
}

#[test]
fn depth_counts_from_what_is_named() {
    let scratch = nested();
    let cases: [(&str, &[&str]); 9] = [
        ("--depth 0", &["/"]),
        ("--depth 1", &["a/", "ab/", "top"]),
        ("A --depth 1", &["a/b/", "a/f.x", "a/g/"]),
        ("a top --depth 0", &["a/", "top"]),
        ("a/b ab --depth 1", &["a/b/c/", "a/b/e", "ab/i"]),
        ("a a/b/c --depth 1", &["a/b/c/d", "a/b/e", "a/f.x", "a/g/"]),
        ("a/**/*.x --depth 1", &["a/f.x", "a/g/"]),
        ("*.x --depth 1", &["a/"]),
        ("a/b --depth 9", &["a/b/c/d", "a/b/e"]),
    ];

    for (arguments, expected) in cases {
        scratch.ok(&format!("ls game {arguments}")).prints(expected);
    }
    assert_eq!(scratch.ok("ls game --depth 1 -0").bytes, b"a/\0ab/\0top\0");
    scratch.run("ls game --depth 1 --volumes", 2);
}

#[test]
fn a_folder_sums_up_the_selected_files_in_every_form() {
    let scratch = nested();
    let ls = |form: &str| scratch.ok(&format!("ls game a --exclude *.x --depth 1 {form}"));
    let files = scratch.ok("ls game a/b --json").json_lines();
    let packed_sizes = files.iter().map(|row| row["packed_size"].as_u64().unwrap());
    let packed: u64 = packed_sizes.sum();

    let row = json!({"path": "a/b/", "files": 2, "size": 12, "packed_size": packed});
    assert_eq!(ls("--json").json(), row);
    ls("-l").prints(&[&format!("12  {packed}  2 files  a/b/")]);
    ls("--tree").prints(&["a/  (2 files, 12 B)", "└── b/  (2 files, 12 B)"]);
    ls("--csv").prints(&[
        "path,size,packed_size,codec,checksum,volume,offset,files",
        &format!("a/b/,12,{packed},,,,,2"),
    ]);
}

#[test]
fn a_folder_with_a_file_of_unknown_size_has_no_size() {
    let scratch = Scratch::with("archives/plain");

    let root = scratch.ok("ls plain --depth 0 --json").json();

    assert_eq!(root["size"], Value::Null);
    assert_eq!(
        root["files"],
        scratch.ok("ls plain --json").json_lines().len()
    );
}

#[test]
fn human_sizes_are_in_binary_units() {
    let scratch = Index::empty().with("a/b", [0; 1536]).install();

    let long = scratch.ok("ls game --human");
    let tree = scratch.ok("ls game --human --tree");

    assert!(long.bytes.starts_with(b"1.50 KiB  "));
    tree.prints(&["a/  (1 file, 1.50 KiB)", "└── b"]);
}
