//! `grep`

use serde_json::json;

use crate::support::as_people_save_it;
use crate::support::index::Index;

#[test]
fn matches_come_in_path_order_with_line_numbers() {
    let index = Index::empty()
        .with("b.xml", "one\r\n\tRadar\x1b 1.5\r\nradar")
        .with("a.bin", "radar\nradar\0")
        .with("c", "none");
    let scratch = index.install();
    scratch.ok("grep game -i radar").prints(&[
        "a.bin: binary file matches",
        "b.xml:2:\tRadar\\x1b 1.5",
        "b.xml:3:radar",
    ]);
    scratch.ok("grep game -l radar").prints(&["a.bin", "b.xml"]);
    scratch.ok("grep game '^one$'").prints(&["b.xml:1:one"]);
    scratch.run("grep game -F r.dar", 1).prints(&[]);
    scratch.run(r"grep game 'one\s+Radar'", 1);
    scratch
        .run("grep game '('", 2)
        .says("not a valid regular expression");
    let expected = [
        json!({"path": "a.bin", "line_number": null, "line": null}),
        json!({"path": "b.xml", "line_number": 3, "line": "radar"}),
    ];
    assert_eq!(scratch.ok("grep game radar --json").json_lines(), expected);
}

#[test]
fn text_matches_however_it_was_saved() {
    for saved in as_people_save_it("<Флаг>\nx\n<флаг>\n") {
        Index::empty()
            .with("f", saved)
            .install()
            .ok("grep game -i '^<флаг>$'")
            .prints(&["f:1:<Флаг>", "f:3:<флаг>"]);
    }
}

#[test]
fn a_match_may_span_buffers_and_a_line_may_be_huge() {
    let filler = "x".repeat(3 << 20);
    let scratch = Index::empty()
        .with(
            "f",
            format!("first\nstart {filler} end\nstart end\n{filler}needle"),
        )
        .install();
    for threads in [1, 64] {
        let rows = scratch
            .ok(&format!(
                r"grep game '^start\b.*end$|xneedle' --json -j {threads}"
            ))
            .json_lines();
        let found: Vec<_> = rows
            .iter()
            .map(|row| {
                json!([
                    row["line_number"],
                    row["line"].as_str().unwrap().len(),
                    row["cut"]
                ])
            })
            .collect();
        assert_eq!(
            json!(found),
            json!([[2, 1024, true], [3, 9, null], [4, 1024, true]])
        );
    }
}

#[test]
fn more_lines_than_are_kept_still_all_come_in_order() {
    let scratch = Index::empty()
        .with("f", "hit\nmiss\n".repeat(200_000))
        .with("g", "hit")
        .install();
    let expected: String = (0..200_000)
        .map(|line| format!("f:{}:hit\n", 2 * line + 1))
        .collect();
    assert!(scratch.ok("grep game hit -j 64").stdout == expected + "g:1:hit\n");
}

#[test]
fn nothing_of_a_damaged_file_is_printed() {
    let index = Index::empty()
        .with("bad", "hit\n".repeat(1 << 20))
        .with("good", "hit")
        .edit(|index| index.files[0].crc ^= 1);
    index
        .install()
        .run("grep game hit -j 64", 2)
        .prints(&["good:1:hit"])
        .says("bad: damaged");
}
