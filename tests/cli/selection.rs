//! Patterns, exclusions and lists.

use crate::support::index::Index;
use crate::support::{Ran, Scratch, as_people_save_it};

fn install() -> Scratch {
    Index::of([
        "gui/a.png",
        "gui/sub/b.png",
        "gui/sub/c.xml",
        "guide.txt",
        "top.png",
        "x[1].txt",
        "x1.txt",
        "Флаг/Я.png",
    ])
    .install()
}

#[test]
fn patterns_select_as_documented() {
    let (scratch, sub) = (install(), &["gui/sub/b.png", "gui/sub/c.xml"][..]);
    for (patterns, expected) in [
        ("gui/sub", sub),
        (r"'\GUI\Sub\'", sub),
        ("/gui/sub/ ./gui/sub/b.png", sub),
        ("'gui/s*/'", sub),
        ("gui --exclude gui/a.png", sub),
        ("GUI/A.PNG", &["gui/a.png"]),
        ("'gui/*'", &["gui/a.png"]),
        ("'/*.png'", &["top.png"]),
        ("'gui/**/*.PNG'", &["gui/a.png", "gui/sub/b.png"]),
        ("'?.png' --exclude флаг", &["gui/a.png", "gui/sub/b.png"]),
        ("'*.{xml,none}'", &["gui/sub/c.xml"]),
        ("'x[1].txt'", &["x[1].txt"]),
        ("'x[12].txt'", &["x1.txt"]),
        ("'флаг/*'", &["Флаг/Я.png"]),
        (
            "/ --exclude '*.png' --exclude '*.txt' --exclude absent",
            &["gui/sub/c.xml"],
        ),
    ] {
        scratch.ok(&format!("ls game {patterns}")).prints(expected);
    }
}

#[test]
fn an_exact_spelling_wins_over_the_others() {
    let scratch = Index::of(["a/Flag", "a/flag", "a/flag "]).install();
    scratch.ok("ls game 'a/flag '").prints(&["a/flag "]);
    scratch.ok("ls game a/flag").prints(&["a/flag"]);
    scratch
        .ok("ls game a/FLAG A/FLAG")
        .prints(&["a/Flag", "a/flag"]);
    scratch
        .run("cat game a/FLAG", 2)
        .says("could mean a/Flag or a/flag");
}

#[test]
fn a_pattern_that_selects_nothing_is_reported_and_the_rest_goes_on() {
    let scratch = install();
    scratch
        .run("ls game gui/sab top.png", 1)
        .prints(&["top.png"])
        .says("gui/sab: nothing matches")
        .says("nearest: gui/sub");
    scratch
        .run("ls game c.xml", 1)
        .says("nearest: gui/sub/c.xml");
    scratch.run("extract game absent -O out", 1);
    assert!(!scratch.path("out").exists());
    for line in [
        "grep game gui absent",
        "verify game absent",
        "diff game game absent",
        "ls game '[a'",
        "ls game ''",
    ] {
        scratch.run(line, 2);
    }
}

#[test]
fn lists_work_as_people_save_them() {
    let scratch = install();
    let mut lists = as_people_save_it("gui\\a.png \n\n  \n/Флаг/Я.png\ntop.png");
    lists.push("gui/a.png\0top.png\0Флаг/Я.png\0".into());
    for list in lists {
        scratch.write("list", list);
        let stdin = std::fs::File::open(scratch.path("list")).unwrap();
        let piped = Ran::of(scratch.command("ls game --files-from -").stdin(stdin), 0);
        assert_eq!(
            scratch
                .ok("ls game --files-from list")
                .prints(&["gui/a.png", "top.png", "Флаг/Я.png"])
                .stdout,
            piped.stdout
        );
    }
    scratch.write("list", "");
    scratch.ok("ls game --files-from list").prints(&[]);
    scratch.run("ls game --files-from absent", 2).says("absent");
}
