//! The files that `ships`, `params` and `export-ship` write: their formats, and when they are refused.

use super::build::install;
use crate::support::Scratch;

const DIFF: &str = "params demo --diff demo --old-build 1001";

#[test]
fn an_extension_chooses_the_format() {
    let scratch = Scratch::with("demo");

    for (command, flag, file, status) in [
        ("ships demo", "--csv", "a.csv", 0),
        ("ships demo", "--csv", "b.CSV", 0),
        ("ships demo", "--json", "c.json", 0),
        ("ships demo tern", "--json", "d.jsonl", 0),
        ("ships demo", "", "e.txt", 0),
        ("ships demo", "", "f", 0),
        ("ships demo --csv", "", "g.txt", 0),
        (DIFF, "--json", "h.json", 1),
        (DIFF, "", "i.txt", 1),
    ] {
        let printed = scratch.run(&format!("{command} {flag}"), status);

        scratch.run(&format!("{command} -o {file}"), status);

        assert_eq!(scratch.read(file), printed.bytes, "{file}");
    }
}

#[test]
fn the_extension_of_another_format_is_refused() {
    let scratch = Scratch::with("demo");

    for (command, file, hint) in [
        ("ships demo", "a.xlsx", ".txt or .csv or .json"),
        ("ships demo --json", "a.csv", ".json"),
        ("ships demo --csv", "a.json", ".csv"),
        ("params demo", "a.csv", ".json"),
        ("params demo --force", "GameParams.data", ".json"),
        (DIFF, "a.html", ".txt or .json"),
        ("export-ship demo tern", "a.fbx", ".glb"),
    ] {
        let ran = scratch.run(&format!("{command} -o {file}"), 2);

        ran.says(&format!("end the name in {hint}\n"));
        assert!(!scratch.exists(file), "{command}");
    }
}

#[test]
fn a_result_that_lacks_a_named_entry_replaces_nothing() {
    let scratch = install();

    for command in ["ships game gull absent", "params game masen absent"] {
        scratch.write("out.json", "earlier");

        scratch.run(&format!("{command} -o out.json"), 1);
        assert_eq!(scratch.read("out.json"), b"earlier");

        scratch.run(&format!("{command} -o out.json --force"), 1);
        assert_ne!(scratch.read("out.json"), b"earlier");
    }
}

#[test]
fn json_without_entries_replaces_no_file_that_has_some() {
    let scratch = Scratch::new();

    for (opcode, json) in [(b'}', "{}\n"), (b']', "[]\n"), (b'N', "null\n")] {
        let line = "params empty.data --raw -o out.json";
        scratch.write("empty.data", [0x80, 2, opcode, b'.']);
        scratch.write("out.json", r#"{"a":1}"#);

        scratch.run(line, 1).says("the new result is empty");
        assert_eq!(scratch.read("out.json"), br#"{"a":1}"#);

        scratch.ok(&format!("{line} --force"));
        scratch.ok(line);
        assert_eq!(scratch.read("out.json"), json.as_bytes());
    }
}

#[test]
fn an_encrypted_source_is_printed_but_gives_no_file() {
    let scratch = Scratch::with("demo");
    scratch.write("key", "anchor");
    scratch.ok("extract demo -O files");
    scratch.ok("pack files secret.vpk --passphrase-file key");
    let run = |line: &str, status| scratch.run(&format!("{line} --passphrase-file key"), status);

    for command in [
        "ships secret.vpk",
        "params secret.vpk",
        "params demo --diff secret.vpk",
        "export-ship secret.vpk tern",
    ] {
        run(&format!("{command} -o -"), 0);
        run(&format!("{command} -o out --force"), 2).says("the source is encrypted");
    }
    run("params secret.vpk --split out", 2).says("the source is encrypted");
    run("export-ship secret.vpk tern -O out", 2).says("the source is encrypted");
    assert!(!scratch.exists("out"));
}
