//! `params`: where it finds game data, and how it selects, splits and compares entries.

use crate::support::Scratch;
use crate::support::index::Index;

const FORMS: [&str; 9] = [
    "protocol0.data",
    "protocol1.data",
    "protocol2.data",
    "protocol3.data",
    "protocol4.data",
    "protocol5.data",
    "bare.pickle",
    "unmarked",
    "marked",
];

#[test]
fn every_protocol_wrapper_and_root_gives_the_same_entries() {
    let scratch = Scratch::with("params");
    let expected = scratch.json("params/expected.json");
    let marker = b"%bin".as_slice();
    let wrapped = scratch.read("params/protocol2.data");
    let bare = scratch.read("params/bare.pickle");
    scratch.write("params/unmarked", wrapped.strip_prefix(marker).unwrap());
    scratch.write("params/marked", [marker, &bare].concat());

    for name in FORMS {
        let params = scratch.ok(&format!("params params/{name}"));
        let convert = scratch.ok(&format!("convert params/{name} -o -"));

        // serde_json sorts keys and prints as compactly, so this checks the order and the form too.
        params.prints(&[&expected.to_string()]);
        assert_eq!(convert.json(), expected);
    }
}

#[test]
fn pretty_indents() {
    let scratch = Scratch::with("params");
    let expected = scratch.json("params/expected.json");

    let ran = scratch.ok("params params/bare.pickle --pretty");

    assert_eq!(ran.stdout, format!("{expected:#}\n"));
}

#[test]
fn an_installs_game_data_is_found_under_each_of_its_names() {
    let fixtures = Scratch::with("params");
    let data = fixtures.read("params/protocol4.data");

    for name in [
        "GameParams.data",
        "GameParams_py2.data",
        "GameParams_py3.data",
    ] {
        let index = Index::empty().with(format!("content/{name}"), &data);

        let ran = index.install().ok("params game");

        assert_eq!(ran.json(), fixtures.json("params/expected.json"));
    }
}

#[test]
fn an_install_without_game_data_says_so() {
    let ran = Index::of(["other"]).install().run("params game", 1);

    ran.says("it has no content/GameParams.data");
}

fn with_game_data() -> Scratch {
    Scratch::with("params/protocol2.data")
}

#[track_caller]
fn selected_names(options: &str, status: i32) -> Vec<String> {
    let line = format!("params protocol2.data {options}");
    let document = with_game_data().run(&line, status).json();
    document.as_object().unwrap().keys().cloned().collect()
}

#[test]
fn entries_are_selected_by_name_and_type() {
    let ships = ["PDSD001_Tern", "PDSD002_Petrel"];

    assert_eq!(selected_names("--type ship", 0), ships);
    assert_eq!(selected_names("'pd*001*' --type Ship", 0), ["PDSD001_Tern"]);
    assert_eq!(selected_names("PDPA001_Shell absent", 1), ["PDPA001_Shell"]);
}

#[test]
fn the_raw_document_has_every_region() {
    assert_eq!(selected_names("--raw", 0), ["", "ASIA"]);
}

#[test]
fn a_region_gives_its_own_entries() {
    let ran = with_game_data().ok("params protocol2.data --region ASIA");

    ran.prints(&[r#"{"PDSD001_Tern":{"speed":1}}"#]);
}

#[test]
fn an_absent_region_or_type_is_told_those_that_there_are() {
    let scratch = with_game_data();

    let by_region = scratch.run("params protocol2.data --region EU", 1);
    let by_type = scratch.run("params protocol2.data --type Boat", 1);

    by_region.says("it has ASIA");
    by_type.says("Projectile, Ship");
}

#[test]
fn split_writes_a_file_for_each_entry() {
    let scratch = with_game_data();

    scratch.ok("params protocol2.data --split out");
    scratch.ok("params protocol2.data -o all.json");

    let expected = [
        "Projectile/PDPA001_Shell.json",
        "Ship/PDSD001_Tern.json",
        "Ship/PDSD002_Petrel.json",
    ];
    assert_eq!(scratch.files("out"), expected);
    let tern = scratch.json("out/Ship/PDSD001_Tern.json");
    assert_eq!(tern, scratch.json("all.json")["PDSD001_Tern"]);
}

#[test]
fn split_writes_nothing_outside_its_folder() {
    let scratch = Scratch::new();
    scratch.write("p.data", "(dS'../../up'\nI1\nsS'fine'\nI2\ns.");

    let ran = scratch.run("params p.data --split deep/out", 2);

    ran.says("unsafe name");
    assert_eq!(scratch.files(""), ["deep/out/Untyped/fine.json", "p.data"]);
}

#[test]
fn diff_names_each_changed_value() {
    let ran =
        Scratch::with("releases/1.0.0/demo").run("params demo --diff demo --old-build 1001", 1);

    ran.prints(&[
        "removed: PDSC001_Heron",
        "PDSD001_Tern.guns[0].reload: 5.0 -> 4.5",
        "PDSD001_Tern.guns[1].reload: 5.0 -> 4.5",
        "PDSD001_Tern.speed: 35.0 -> 36.5",
        "added: PDSD002_Petrel",
    ]);
}

#[test]
fn diff_refuses_to_compare_the_live_build_with_itself() {
    let ran = Scratch::with("demo").run("params demo --diff demo", 2);

    ran.says("both sides are build 1002").says("--old-build");
}

#[test]
fn diff_keeps_to_the_selection() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let unchanged = scratch.ok("params demo --diff demo/bin/1001 --type Projectile");
    scratch.run("params demo --diff demo absent", 2);

    unchanged.prints(&[]);
}

#[test]
fn diff_tells_null_from_absent_and_takes_nan_as_unchanged() {
    let scratch = Scratch::new();
    let old = "(dS'e'\n(dS'gone'\nNsS'list'\n(lI1\nasS'nan'\nFnan\nss.";
    let new = "(dS'e'\n(dS'list'\n(lI1\naI2\nasS'nan'\nFnan\nss.";
    scratch.write("old", old);
    scratch.write("new", new);

    let ran = scratch.run("params new --diff old", 1);

    ran.prints(&["e.gone: null -> (absent)", "e.list: [1] -> [1,2]"]);
}

#[test]
fn diff_compares_numbers_by_their_exact_values() {
    let scratch = Scratch::new();
    let old = "(S'e'\n(I0\nL4294967296\nL9007199254740993\nFinf\nld.";
    let new = "(S'e'\n(F0.0\nF4294967296\nF9007199254740992\nF-inf\nld.";
    scratch.write("old", old);
    scratch.write("new", new);

    let ran = scratch.run("params new --diff old", 1);

    ran.prints(&[
        "e[2]: 9007199254740993 -> 9007199254740992.0",
        "e[3]: inf -> -inf",
    ]);
}

#[test]
fn diff_blames_the_file_that_has_no_entries() {
    let scratch = with_game_data();
    scratch.write("old", "(I1\nl.");

    let ran = scratch.run("params protocol2.data x --diff old", 2);

    ran.says("old: its root has no named entries");
}

#[test]
fn a_part_of_a_name_is_told_the_whole() {
    let scratch = with_game_data();

    let by_word = scratch.run("params protocol2.data tern", 1);
    let by_index = scratch.run("params protocol2.data PDSD", 1);

    by_word.says("it is part of: PDSD001_Tern");
    by_index.says("it is part of: PDSD001_Tern, PDSD002_Petrel");
}

#[test]
fn a_type_that_only_other_entries_have_is_not_denied() {
    let scratch = with_game_data();

    let elsewhere = scratch.run("params protocol2.data '*Tern' --type Projectile", 1);
    let nowhere = scratch.run("params protocol2.data '*Tern' --type Boat", 1);

    elsewhere.says("the names select no entry of the type Projectile");
    nowhere.says("the types are: Projectile, Ship");
}

#[test]
fn a_diff_as_json_has_an_object_for_each_change() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let ran = scratch.run("params demo --diff demo --old-build 1001 --json", 1);

    ran.prints(&[
        r#"{"entry":"PDSC001_Heron","change":"removed"}"#,
        r#"{"entry":"PDSD001_Tern","change":"changed","field":"guns[0].reload","old":5.0,"new":4.5}"#,
        r#"{"entry":"PDSD001_Tern","change":"changed","field":"guns[1].reload","old":5.0,"new":4.5}"#,
        r#"{"entry":"PDSD001_Tern","change":"changed","field":"speed","old":35.0,"new":36.5}"#,
        r#"{"entry":"PDSD002_Petrel","change":"added"}"#,
    ]);
}
