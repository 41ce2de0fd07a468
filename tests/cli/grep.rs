//! `grep`

use serde_json::json;

use crate::support::index::Index;
use crate::support::{MIB, Scratch, as_people_save_it};

fn install() -> Scratch {
    Index::empty()
        .with("b.xml", "one\r\n\tRadar\x1b 1.5\r\nradar")
        .with("a.bin", "radar\nradar\0")
        .with("c", "none")
        .install()
}

#[test]
fn matches_come_in_path_order_with_line_numbers() {
    let ran = install().ok("grep game -i radar");

    ran.prints(&[
        "a.bin: binary file matches",
        "b.xml:2:\tRadar\\x1b 1.5",
        "b.xml:3:radar",
    ]);
}

#[test]
fn matching_files_are_listed_once_each() {
    let ran = install().ok("grep game -l radar");

    ran.prints(&["a.bin", "b.xml"]);
}

#[test]
fn a_match_stays_within_a_line_without_its_ending() {
    let scratch = install();

    scratch.ok("grep game '^one$'").prints(&["b.xml:1:one"]);
    scratch.run(r"grep game 'one\s+Radar'", 1);
}

#[test]
fn a_fixed_string_has_no_wildcards() {
    install().run("grep game -F r.dar", 1).prints(&[]);
}

#[test]
fn a_malformed_expression_is_an_error() {
    let ran = install().run("grep game '('", 2);

    ran.says("not a valid regular expression");
}

#[test]
fn json_has_no_line_for_a_binary_file() {
    let rows = install().ok("grep game radar --json").json_lines();

    let expected = [
        json!({"path": "a.bin", "line_number": null, "line": null}),
        json!({"path": "b.xml", "line_number": 3, "line": "radar"}),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn text_matches_however_it_was_saved() {
    for saved in as_people_save_it("<Флаг>\nx\n<флаг>\n") {
        let scratch = Index::empty().with("f", saved).install();

        let ran = scratch.ok("grep game -i '^<флаг>$'");

        ran.prints(&["f:1:<Флаг>", "f:3:<флаг>"]);
    }
}

#[test]
fn a_match_may_span_buffers_and_a_line_may_be_huge() {
    let filler = "x".repeat(3 * MIB);
    let text = format!("first\nstart {filler} end\nstart end\n{filler}needle");
    let scratch = Index::empty().with("f", text).install();
    let expected = [
        json!({"number": 2, "length": 1024, "cut": true}),
        json!({"number": 3, "length": 9, "cut": null}),
        json!({"number": 4, "length": 1024, "cut": true}),
    ];

    for threads in [1, 64] {
        let line = format!(r"grep game '^start\b.*end$|xneedle' --json -j {threads}");
        let mut found = Vec::new();
        for row in scratch.ok(&line).json_lines() {
            let length = row["line"].as_str().unwrap().len();
            found.push(json!({"number": row["line_number"], "length": length, "cut": row["cut"]}));
        }

        assert_eq!(found, expected);
    }
}

#[test]
fn more_lines_than_are_kept_still_all_come_in_order() {
    let text = "hit\nmiss\n".repeat(200_000);
    let scratch = Index::empty().with("f", text).with("g", "hit").install();
    let mut expected = String::new();
    for number in (1..400_000).step_by(2) {
        expected += &format!("f:{number}:hit\n");
    }
    expected += "g:1:hit\n";

    let ran = scratch.ok("grep game hit -j 64");

    assert!(ran.stdout == expected);
}

#[test]
fn nothing_of_a_damaged_file_is_printed() {
    let scratch = Index::empty()
        .with("bad", "hit\n".repeat(MIB))
        .with("good", "hit")
        .with_first_file_damaged()
        .install();

    let ran = scratch.run("grep game hit -j 64", 2);

    ran.prints(&["good:1:hit"]).says("bad: damaged");
}

#[test]
fn lines_that_outweigh_their_small_file_are_all_printed() {
    let scratch = Index::empty().with("a", "1\n".repeat(500)).install();
    let expected: Vec<_> = (1..=500).map(|number| format!("a:{number}:1")).collect();
    let expected: Vec<_> = expected.iter().map(String::as_str).collect();

    scratch.ok("grep game 1").prints(&expected);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn a_failure_to_print_is_not_blamed_on_an_entry() {
    let scratch = Index::empty()
        .with("entry", "1\n".repeat(9 * MIB))
        .install();

    for line in [
        "grep game 1",
        "cat game entry",
        "cat game entry --convert -q",
        "extract game --tar -",
    ] {
        let full = std::fs::File::options().write(true).open("/dev/full");
        let mut command = scratch.command(line);

        let ran = crate::support::Ran::of(command.stdout(full.unwrap()), 2);

        ran.says_once("standard output").never_says("entry");
    }
}

#[test]
fn line_numbers_may_be_asked_for() {
    install().ok("grep game -n none").prints(&["c:1:none"]);
}

#[test]
fn a_whole_word_has_no_word_character_beside_it() {
    let scratch = Index::empty()
        .with("f", "ab\nяa\nab a\nb(x)\nb (x)")
        .install();

    scratch.ok("grep game -w 'a|x_'").prints(&["f:3:ab a"]);
    scratch.ok("grep game -wF '(x)'").prints(&["f:5:b (x)"]);
}

#[test]
fn a_huge_line_has_the_same_words_as_a_short_one() {
    let text = format!("{} ядро яa b", "x".repeat(MIB));
    let scratch = Index::empty().with("f", text).install();

    scratch.ok(r"grep game -l '\bядро\b'").prints(&["f"]);
    scratch.ok(r"grep game -lw 'яд\w+'").prints(&["f"]);
    scratch.run("grep game -w яд", 1);
    scratch.run("grep game -w a", 1);
    scratch.run("grep game -w a.*", 2).says("f: cannot tell");
}

#[test]
fn inverting_selects_the_other_lines() {
    let scratch = install();

    scratch
        .ok("grep game -vi radar")
        .prints(&["b.xml:1:one", "c:1:none"]);
    scratch.ok("grep game -lv one").prints(&["a.bin", "b.xml"]);
}

#[test]
fn context_comes_in_groups() {
    let scratch = Index::empty()
        .with("f", "x\na\nb\nc\nx")
        .with("g", "x\n")
        .install();

    scratch
        .ok("grep game -C1 x")
        .prints(&["f:1:x", "f-2-a", "--", "f-4-c", "f:5:x", "--", "g:1:x"]);
    scratch
        .ok("grep game -A0 -C1 b")
        .prints(&["f-2-a", "f:3:b"]);

    let expected = [
        json!({"path": "f", "line_number": 3, "line": "b"}),
        json!({"path": "f", "line_number": 4, "line": "c", "context": true}),
    ];
    assert_eq!(scratch.ok("grep game -A1 b --json").json_lines(), expected);
}

#[test]
fn a_huge_line_is_cut_as_context_too() {
    let huge = "x".repeat(2 * MIB);
    let scratch = Index::empty()
        .with("f", format!("{huge}\nhit\n{huge}"))
        .install();
    let cut = |number| format!("f-{number}-{} [line cut]", &huge[..1024]);

    let ran = scratch.ok(&format!("grep game hit -C {}", u64::MAX));

    ran.prints(&[&cut(1), "f:2:hit", &cut(3)]);
}

#[test]
fn context_before_a_match_reaches_back_only_so_far() {
    let text = format!("{}\n", "x".repeat(MIB - 100)).repeat(18) + "hit";
    let scratch = Index::empty().with("f", text).install();

    let ran = scratch.ok("grep game hit -B 18");

    assert!(ran.stdout.starts_with("f-3-x"));
    assert_eq!(ran.stdout.lines().count(), 17);
}

#[test]
fn only_the_matches_are_printed_of_lines_that_have_them() {
    let scratch = Index::empty().with("f", "a1 a2\r\nb\r\n").install();

    scratch
        .ok("grep game -o -A1 a.")
        .prints(&["f:1:a1", "f:1:a2", "f-2-b"]);
    scratch.ok("grep game -ov a").prints(&["f:2:b"]);

    let expected = [json!({"path": "f", "line_number": 1, "line": "a1 a2", "match": "2"})];
    assert_eq!(scratch.ok("grep game -o 2 --json").json_lines(), expected);
}

#[test]
fn counts_are_of_the_files_that_match() {
    let scratch = install();

    scratch
        .ok("grep game -c radar")
        .prints(&["a.bin:2", "b.xml:1"]);
    scratch
        .ok("grep game -co a")
        .prints(&["a.bin:4", "b.xml:4"]);
    scratch
        .ok("grep game -cv radar")
        .prints(&["b.xml:2", "c:1"]);
    scratch.run("grep game -c sonar", 1).prints(&[]);

    let expected = [json!({"path": "c", "line_number": null, "line": null, "count": 1})];
    assert_eq!(
        scratch.ok("grep game -c none --json").json_lines(),
        expected
    );
}

#[test]
fn matches_in_a_huge_line_are_not_miscounted() {
    let scratch = Index::empty().with("f", "x".repeat(2 * MIB)).install();

    scratch.ok("grep game -c x").prints(&["f:1"]);
    scratch
        .run("grep game -co x", 2)
        .prints(&[])
        .says("f: cannot count");
}
