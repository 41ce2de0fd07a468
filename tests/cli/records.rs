//! The records of `content/assets.bin` as files.

use std::io::Read;

use depack::{Codec, DiffOptions, OpenOptions, Outcome, VerifyOptions};

use crate::support::index::{Index, seal};
use crate::support::{Scratch, Tree, fixture, tar_members};

const ASSETS_BIN: &str = "content/assets.bin";
const HATCH: &str = "content/gameplay/common/misc/CM901_Hatch";
const MODEL: &str = "content/gameplay/common/misc/CM901_Hatch/CM901_Hatch.model";
const VISUAL: &str = "content/gameplay/common/misc/CM901_Hatch/CM901_Hatch.visual";
const TIMBER: &str = "content/gameplay/common/textures/C906_Timber.mfm";
const GEOMETRY: &str = "content/gameplay/common/misc/CM901_Hatch/CM901_Hatch.geometry";

/// A scratch folder with an install as `game`.
fn game() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("ships/current", "game");
    scratch
}

/// Saves a changed copy of `game` as `changed.idx`.
fn save_changed(scratch: &Scratch, change: impl FnOnce(&mut Tree)) {
    scratch.ok("extract game -O packed");
    let mut files = scratch.tree("packed");
    change(&mut files);

    let mut index = Index::empty();
    for (path, content) in &files {
        index = index.with(path, content);
    }
    index.save(scratch, "changed");
    for name in ["changed.idx", "changed.pkg"] {
        scratch.rename(&format!("game/{name}"), name);
    }
}

/// Saves `game` as `old.vpk`, in the way of release 1.1.0.
fn save_snapshot_without_assets(scratch: &Scratch) {
    scratch.ok("snapshot game full.vpk");
    scratch.ok(&format!("extract full.vpk --exclude {ASSETS_BIN} -O saved"));
    scratch.ok("pack saved old.vpk --author 'depack snapshot' --comment 'Stands for the files in listing.jsonl'");
}

/// Renames a texture of the material [`TIMBER`] inside `assets.bin`.
fn change_timber(files: &mut Tree) {
    let bytes = files.get_mut(ASSETS_BIN).unwrap();
    let name = b"Wood_a.";
    let start = bytes.windows(name.len()).position(|text| text == name);
    bytes[start.unwrap()] = b'G';
    seal(bytes);
}

#[test]
fn records_are_listed_only_with_the_flag_or_by_their_exact_paths() {
    let scratch = game();

    scratch.ok(&format!("ls game {HATCH}")).prints(&[GEOMETRY]);
    let all = scratch.ok(&format!("ls game {HATCH} --assets"));
    all.prints(&[GEOMETRY, MODEL, VISUAL]);
    let named = scratch.ok(&format!("ls game {HATCH} {VISUAL}"));
    named.prints(&[GEOMETRY, VISUAL]);

    let typed = MODEL.to_uppercase().replace('/', "\\");
    scratch.ok(&format!("ls game '{typed}'")).prints(&[MODEL]);

    let listing = scratch.ok("ls game --assets").stdout;
    assert!(listing.lines().is_sorted());
    assert!(listing.lines().any(|path| path == ASSETS_BIN));
}

#[test]
fn a_listing_gives_no_figures_for_a_record() {
    let scratch = game();

    let row = scratch.ok(&format!("ls game {MODEL} --json")).json();
    assert_eq!(row["codec"], "record");
    for field in ["size", "packed_size", "checksum", "offset"] {
        assert!(row[field].is_null(), "{field}");
    }
    for flag in ["-l", "--human"] {
        let long = scratch.ok(&format!("ls game {MODEL} {flag}"));
        long.prints(&[&format!("-  -  record  {MODEL}")]);
    }
    let csv = scratch.ok(&format!("ls game {MODEL} --csv")).stdout;
    assert!(csv.ends_with(&format!("{MODEL},,,record,,content_0001.pkg,\n")));
}

#[test]
fn a_pattern_that_could_match_only_records_gets_a_hint() {
    let scratch = game();

    for pattern in ["*.model", "content/*.MFM", "*.{visual,skel_ext}"] {
        let ran = scratch.run(&format!("ls game '{pattern}'"), 1);
        ran.says("--assets");
    }
    scratch
        .run("ls game *.{visual,x}", 1)
        .never_says("--assets");
    let ran = scratch.run("ls game --assets nothing*.model", 1);
    ran.never_says("--assets");
    let ran = Index::of(["a.txt"]).install().run("ls game *.model", 1);
    ran.never_says("--assets");
}

#[test]
fn every_command_reads_the_same_xml() {
    let scratch = game();
    let printed = scratch.ok(&format!("cat game {VISUAL}"));
    printed.never_says("note:");
    assert!(printed.stdout.contains("<renderSet>"));
    let xml = printed.bytes;

    scratch.ok("extract game --assets -O out");
    assert_eq!(scratch.read(&format!("out/{VISUAL}")), xml);
    scratch.ok("extract game --assets -O out").says("unchanged");
    scratch.ok("diff out game --assets").prints(&[]);

    for name in ["one.visual", "one.xml"] {
        scratch.ok(&format!("extract game {VISUAL} -o {name}"));
        assert_eq!(scratch.read(name), xml);
    }
    let planned = scratch.ok(&format!("extract game {VISUAL} --dry-run"));
    planned.says("would extract 1 file").never_says("(0 B)");

    let tar = scratch.ok(&format!("extract game --assets {HATCH} --tar -"));
    assert!(tar_members(&tar.bytes).contains(&(VISUAL.into(), xml)));

    let found = scratch.ok(&format!("grep game --assets -l '<renderSet>' {HATCH}"));
    found.prints(&[VISUAL]);
}

#[test]
fn a_packed_file_wins_over_a_record() {
    let scratch = game();
    save_changed(&scratch, |files| {
        files.insert(MODEL.into(), b"<packed/>\n".to_vec());
    });

    for flag in ["", "--assets"] {
        let ran = scratch.ok(&format!("cat changed.idx {MODEL} {flag}"));
        ran.prints(&["<packed/>"]);
    }
    let listed = scratch.ok(&format!("ls changed.idx {HATCH} --assets"));
    listed.prints(&[GEOMETRY, MODEL, VISUAL]);
}

#[test]
fn a_comparison_finds_only_the_records_whose_xml_differs() {
    let scratch = game();
    save_changed(&scratch, change_timber);

    let ran = scratch.run("diff game changed.idx --assets --content", 1);
    assert!(ran.stdout.contains(&format!("M\t{TIMBER}\n")));
    assert!(ran.stdout.contains("Good_a."));
    scratch.ok(&format!("diff game changed.idx --assets {HATCH}"));

    scratch.ok("extract changed.idx --assets --changed-since game -O new");
    assert!(scratch.exists(&format!("new/{TIMBER}")));
    assert!(!scratch.exists(&format!("new/{MODEL}")));
}

#[test]
fn a_snapshot_compares_records_as_its_build_does() {
    let scratch = game();
    save_changed(&scratch, change_timber);
    scratch.ok("snapshot game old.vpk");
    scratch.ok("snapshot changed.idx new.vpk");
    scratch.write(&format!("mod/{TIMBER}"), "<mine/>");

    scratch.ok("diff old.vpk game --assets").prints(&[]);
    for choice in ["--assets content", "--within mod", TIMBER] {
        let expected = scratch.run(&format!("diff game changed.idx {choice}"), 1);
        assert!(expected.stdout.contains(&format!("M\t{TIMBER}\n")));
        for sides in ["old.vpk changed.idx", "game new.vpk", "old.vpk new.vpk"] {
            let ran = scratch.run(&format!("diff {sides} {choice}"), 1);
            assert_eq!(ran.stdout, expected.stdout, "{sides} {choice}");
        }
    }
    let ran = scratch.run(&format!("diff old.vpk changed.idx {TIMBER} --content"), 1);
    assert!(ran.stdout.contains("Good_a."));

    // The old XML is no edit, so it is replaced.
    scratch.ok(&format!("extract game {TIMBER} -O new"));
    scratch.ok("extract changed.idx --assets --changed-since old.vpk -O new");
    let changed = scratch.ok(&format!("cat changed.idx {TIMBER}"));
    assert_eq!(scratch.read(&format!("new/{TIMBER}")), changed.bytes);
    assert!(!scratch.exists(&format!("new/{MODEL}")));
}

#[test]
fn a_mod_hides_a_record_whose_path_it_has_in_another_case() {
    let scratch = game();
    save_changed(&scratch, change_timber);
    scratch.write(&format!("mod/{}", TIMBER.to_uppercase()), "<mine/>");

    let ran = scratch.run("diff game changed.idx --within mod", 1);
    ran.prints(&[&format!("M\t{TIMBER}")]);
}

#[test]
fn a_ship_mod_is_followed_into_a_snapshot_and_to_the_extenders() {
    let scratch = game();
    scratch.ok("mod new game PVSC901_Avocet -O mod");
    scratch.ok("snapshot game old.vpk");
    save_changed(&scratch, |files| {
        files.remove(ASSETS_BIN);
    });

    let expected = scratch.run("diff game changed.idx --within mod", 1).stdout;
    assert!(expected.contains(".skel_ext\n"));
    let ran = scratch.run("diff old.vpk changed.idx --within mod", 1);
    assert_eq!(ran.stdout, expected);
}

#[test]
fn a_packed_file_of_a_snapshot_needs_no_readable_assets_bin() {
    let scratch = game();
    save_changed(&scratch, |files| {
        files.insert(MODEL.into(), b"<packed/>\n".to_vec());
        files.get_mut(ASSETS_BIN).unwrap().truncate(200);
    });
    scratch.ok("snapshot changed.idx old.vpk");

    scratch.ok(&format!("diff old.vpk changed.idx {MODEL}"));
    scratch
        .run("diff old.vpk game --assets", 2)
        .says(ASSETS_BIN);
}

#[test]
fn a_snapshot_without_assets_bin_is_replaced_by_one_of_the_same_build() {
    let scratch = game();
    save_snapshot_without_assets(&scratch);

    scratch.ok("snapshot game old.vpk");
    scratch.ok("diff old.vpk game --assets").prints(&[]);
}

#[test]
fn a_side_without_the_content_of_records_makes_a_comparison_fail() {
    let scratch = game();
    scratch.write("plain.jsonl", scratch.ok("ls game --json").bytes);
    scratch.write("all.jsonl", scratch.ok("ls game --json --assets").bytes);
    save_snapshot_without_assets(&scratch);

    for old in ["plain.jsonl", "all.jsonl", "old.vpk"] {
        scratch.ok(&format!("diff {old} game")).prints(&[]);
        for line in [
            format!("diff {old} game --assets"),
            format!("diff game {old} --assets"),
            format!("diff {old} plain.jsonl --assets"),
            format!("diff {old} game {MODEL}"),
        ] {
            scratch.run(&line, 2).prints(&[]);
        }
    }
}

#[test]
fn a_damaged_assets_bin_is_an_error_only_where_records_are_needed() {
    let scratch = game();
    save_changed(&scratch, |files| {
        files.get_mut(ASSETS_BIN).unwrap().truncate(200);
    });

    scratch.ok("ls changed.idx");
    for line in [
        "ls changed.idx --assets".into(),
        format!("cat changed.idx {MODEL}"),
        "grep changed.idx --assets x".into(),
        "extract changed.idx --assets -O out".into(),
        "diff game changed.idx --assets".into(),
    ] {
        scratch.run(&line, 2).says(ASSETS_BIN).prints(&[]);
    }
}

#[test]
fn the_library_reads_verifies_and_compares_records() {
    let path = fixture("ships/current");
    let options = OpenOptions::new().assets(true);
    let archive = options.open(&path).unwrap();

    let entry = archive.find(MODEL).unwrap();
    assert_eq!((entry.codec(), entry.size()), (Codec::Record, None));
    let mut streamed = String::new();
    let mut reader = entry.reader().unwrap();
    reader.read_to_string(&mut streamed).unwrap();
    assert!(streamed.contains(VISUAL));

    let report = archive.verify(&VerifyOptions::new()).unwrap();
    assert_eq!(report.outcome(), Outcome::Complete);

    let options = DiffOptions::new().new_side(options);
    let report = depack::diff(fixture("ships/ports"), path, &options).unwrap();
    let mut changed = report.changes.iter().map(|change| &change.path);
    assert!(changed.any(|path| path.ends_with(".visual")));
}
