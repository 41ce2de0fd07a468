//! `params`, and the pickle and marshal readers behind it.

use serde_json::{Value, json};

use crate::support::index::Index;
use crate::support::{Ran, Scratch};

fn raw(pickle: &[u8], status: i32) -> Ran {
    let scratch = Scratch::new();
    scratch.write("p.data", pickle);
    scratch.run("params p.data --raw", status)
}

#[test]
fn every_protocol_wrapper_and_root_gives_the_same_entries() {
    let scratch = Scratch::with("params");
    let expected: Value = serde_json::from_slice(&scratch.read("params/expected.json")).unwrap();
    scratch.write(
        "params/unmarked",
        &scratch.read("params/protocol2.data")[4..],
    );
    scratch.write(
        "params/marked",
        [b"%bin", &scratch.read("params/bare.pickle")[..]].concat(),
    );
    let names = (0..6).map(|protocol| format!("protocol{protocol}.data"));
    for name in names.chain(["bare.pickle", "unmarked", "marked"].map(String::from)) {
        // serde_json sorts keys and prints as compactly, so this checks the order and the form too.
        scratch
            .ok(&format!("params params/{name}"))
            .prints(&[&expected.to_string()]);
        assert_eq!(
            scratch.ok(&format!("convert params/{name} -o -")).json(),
            expected
        );
    }
    assert_eq!(
        scratch.ok("params params/marked --pretty").stdout,
        format!("{expected:#}\n")
    );
    for name in [
        "GameParams.data",
        "GameParams_py2.data",
        "GameParams_py3.data",
    ] {
        let install = Index::empty()
            .with(
                format!("content/{name}"),
                scratch.read("params/protocol4.data"),
            )
            .install();
        assert_eq!(install.ok("params game").json(), expected);
    }
    Index::of(["other"])
        .install()
        .run("params game", 1)
        .says("it has no content/GameParams.data");
}

#[test]
fn entries_are_selected_by_name_type_and_region() {
    let scratch = Scratch::with("params/protocol2.data");
    let names = |options: &str, status| {
        let document = scratch
            .run(&format!("params protocol2.data {options}"), status)
            .json();
        Vec::from_iter(document.as_object().unwrap().keys().cloned())
    };
    assert_eq!(names("--type ship", 0), ["PDSD001_Tern", "PDSD002_Petrel"]);
    assert_eq!(names("'pd*001*' --type Ship", 0), ["PDSD001_Tern"]);
    assert_eq!(names("PDPA001_Shell absent", 1), ["PDPA001_Shell"]);
    assert_eq!(names("--raw", 0), ["", "ASIA"]);
    scratch
        .ok("params protocol2.data --region ASIA")
        .prints(&[r#"{"PDSD001_Tern":{"speed":1}}"#]);
    scratch
        .run("params protocol2.data --region EU", 1)
        .says("it has ASIA");
    scratch
        .run("params protocol2.data --type Boat", 1)
        .says("Projectile, Ship");

    scratch.ok("params protocol2.data --split out");
    assert_eq!(
        scratch.files("out"),
        [
            "Projectile/PDPA001_Shell.json",
            "Ship/PDSD001_Tern.json",
            "Ship/PDSD002_Petrel.json"
        ]
    );
    scratch.ok("params protocol2.data -o all.json");
    let [one, all] = ["out/Ship/PDSD001_Tern.json", "all.json"]
        .map(|path| serde_json::from_slice::<Value>(&scratch.read(path)).unwrap());
    assert_eq!(one, all["PDSD001_Tern"]);
}

#[test]
fn split_writes_nothing_outside_its_folder() {
    let scratch = Scratch::new();
    scratch.write("p.data", "(dS'../../up'\nI1\nsS'fine'\nI2\ns.");
    scratch
        .run("params p.data --split deep/out", 2)
        .says("unsafe name");
    assert_eq!(scratch.files(""), ["deep/out/Untyped/fine.json", "p.data"]);
}

#[test]
fn diff_names_each_changed_value() {
    let scratch = Scratch::with("demo");
    scratch
        .run("params demo --diff demo --old-build 1001", 1)
        .prints(&[
            "removed: PDSC001_Heron",
            "PDSD001_Tern.guns[0].reload: 5.0 -> 4.5",
            "PDSD001_Tern.guns[1].reload: 5.0 -> 4.5",
            "PDSD001_Tern.speed: 35.0 -> 36.5",
            "added: PDSD002_Petrel",
        ]);
    scratch
        .ok("params demo --diff demo/bin/1001 --type Projectile")
        .prints(&[]);
    scratch.run("params demo --diff demo absent", 2);
    scratch.write(
        "old",
        "(dS'e'\n(dS'gone'\nNsS'list'\n(lI1\nasS'nan'\nFnan\nss.",
    );
    scratch.write("new", "(dS'e'\n(dS'list'\n(lI1\naI2\nasS'nan'\nFnan\nss.");
    scratch
        .run("params new --diff old", 1)
        .prints(&["e.gone: null -> (absent)", "e.list: [1] -> [1,2]"]);
}

#[test]
fn python_values_become_the_documented_json() {
    let reconstruct = "ccopy_reg\n_reconstructor\n(cGameParams\nGPData\n";
    for (pickle, expected) in [
        (
            &b"(lS'\\xd0\\xaf\\n\\101'\naS'caf\\xe9'\naV\\u042f\xe9\\ud83d\\udd11\na."[..],
            r#"["Я\nA","café","Яé🔑"]"#,
        ),
        (b"(lp1\r\nVa\r\naI01\r\na.\r\n", r#"["a",true]"#),
        (
            b"(L-123456789012345678901234567890L\n\x8a\x09\0\0\0\0\0\0\0\0\x01t.",
            "[-123456789012345678901234567890,18446744073709551616]",
        ),
        (
            b"(Fnan\nFinf\nF-inf\nF-0.0\nF1e-07\nF2\nt.",
            "[null,null,null,-0.0,1e-7,2.0]",
        ),
        (
            b"(NK\x01\x88K\x02F1.5\nK\x03(K\x01U\x01atK\x04d.",
            r#"{"1.5":3,"[1,\"a\"]":4,"null":1,"true":2}"#,
        ),
        (
            b"(K\x01K\x01U\x011K\x02U\x01aK\x03U\x01aK\x04d.",
            r#"{"1":2,"1#2":1,"a":4}"#,
        ),
        (
            b"c__builtin__\nfrozenset\n((U\x01bK\x0aU\x01aK\x09ltR.",
            r#"[9,10,"a","b"]"#,
        ),
        (b"]q\x00(h\x00K\x01e.", "[null,1]"),
        // Two objects that point at each other: each is whole where it is not inside itself.
        (
            b"(}q\x00U\x01b}q\x01U\x01ah\x00ssh\x01t.",
            r#"[{"b":{"a":null}},{"a":{"b":null}}]"#,
        ),
        // Stored in a list before it gets its state.
        (
            b"\x80\x02(cm\nC\n)\x81q\x01\x85h\x01}U\x01xK\x01sbt.",
            r#"[[{"x":1}],{"x":1}]"#,
        ),
        (
            b"\x80\x02cm\nC\n)\x81(}U\x01aK\x01s}U\x01bK\x02stb.",
            r#"{"a":1,"b":2}"#,
        ),
        (
            format!("{reconstruct}c__builtin__\ndict\n(S'k'\nI1\ndtR(S'a'\nI2\ndb.").as_bytes(),
            r#"{"a":2,"k":1}"#,
        ),
        (b"(im\nOld\n(S'a'\nI1\ndb.", r#"{"a":1}"#),
        (
            b"\x80\x02cm\nList\n)\x81(K\x01e}U\x01aK\x02sb.",
            r#"{"__items__":[1],"a":2}"#,
        ),
        (
            b"ccollections\nOrderedDict\n(((S'b'\nI1\nlltR.",
            r#"{"b":1}"#,
        ),
        (
            b"cos\nsystem\n(S'echo run'\ntR.",
            r#"{"__args__":["echo run"]}"#,
        ),
        (b"]r\xff\xff\xff\xffU\x01\x7fa.", r#"["\u007f"]"#),
    ] {
        raw(pickle, 0).prints(&[expected]);
    }
}

#[test]
fn bombs_and_bad_pickles_are_refused() {
    let doubling = [&b"\x80\x02]"[..], &b"2\x86".repeat(60), b"."].concat();
    let nesting = [&b"\x80\x02]"[..], &[0x85; 100_000], b"."].concat();
    let lists: Vec<u8> = (0..30).flat_map(|list| [b']', b'q', list]).collect();
    let all: Vec<u8> = (0..30).flat_map(|list| [b'h', list]).collect();
    let clique = [
        lists,
        (0..30)
            .flat_map(|list| [&[b'h', list, b'('], &all[..], b"e"].concat())
            .collect(),
        vec![b'.'],
    ]
    .concat();
    let copies = [
        &b"cbuiltins\nset\nq\x00("[..],
        &[b'N'; 50_000],
        b"l\x85q\x01",
        &b"h\x00h\x01R".repeat(50_000),
        b".",
    ]
    .concat();
    for (pickle, message) in [
        (&doubling[..], "expand past the limit"),
        (&nesting, "nested deeper than the limit of 256"),
        (&clique, "cycles expand past the limit"),
        // Over 10 million visits from 50 bytes: a list that holds itself, doubled over and over.
        (
            &[&b"\x80\x02]2a"[..], &b"2\x86".repeat(22), b"."].concat(),
            "cycles expand past the limit",
        ),
        (&copies, "copies its containers"),
        (
            &[b"%bin", &b"[\x01\0\0\0".repeat(100_000)[..]].concat(),
            "nested deeper",
        ),
        (b"%bin[\xff\xff\xff\x7fN", "cut short"),
        (
            b"\x80\x04\x8e\xff\xff\xff\xff\xff\xff\xff\x7f.",
            "cut short",
        ),
        (b"\x80\x06N.", "unsupported protocol 6"),
        (b"(h\x05.", "object 5"),
        (b"%bin\x01\x02\x9c\x78", "zlib"),
        (b"hello", "not game data"),
    ] {
        raw(pickle, 2).prints(&[]).says("p.data: ").says(message);
    }
}

#[test]
fn data_without_entries_is_converted_whole() {
    let scratch = Scratch::new();
    scratch.write("other.data", "%bin((S'a'\nI1\ndI2\nl.");
    scratch
        .ok("convert other.data -o -")
        .prints(&[r#"[{"a":1},2]"#]);
}

#[test]
fn marshal_data_converts() {
    let expected =
        r#"{"0":{"EU":{"4290000001":2}},"1":{"7":-1180591620717411303424,"8":[1.5,null,true]}}"#;
    Scratch::with("params/UIParams.data")
        .ok("convert UIParams.data -o -")
        .prints(&[expected]);
    assert_eq!(
        raw(b"%bin{t\x01\0\0\0aR\0\0\0\x000", 0).json(),
        json!({"a": "a"})
    );
}
