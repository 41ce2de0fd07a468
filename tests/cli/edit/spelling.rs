//! A `.vpk` ignores case, and so does an edit.

use super::{packed, rename_in_table};

#[test]
fn a_file_replaces_its_entry_in_any_case() {
    let scratch = packed("");
    scratch.write("upper/GUI/B.TXT", "upper");

    let ran = scratch.ok("edit a.vpk --add upper");

    ran.says("0 added, 1 replaced");
    scratch
        .ok("ls a.vpk")
        .prints(&["a.txt", "gui/b.txt", "gui/c.bak"]);
    assert_eq!(scratch.ok("cat a.vpk gui/b.txt").stdout, "upper");
}

#[test]
fn a_new_file_takes_the_spelling_of_its_folders() {
    let scratch = packed("");
    scratch.write("first/GUI/Größe/One.txt", "1");
    scratch.write("second/Gui/GRÖßE/Deep/Two.txt", "2");

    scratch.ok("edit a.vpk --add first");
    scratch.ok("edit a.vpk --add second");

    scratch.ok("ls a.vpk **/*.txt").prints(&[
        "a.txt",
        "gui/Größe/Deep/Two.txt",
        "gui/Größe/One.txt",
        "gui/b.txt",
    ]);
}

#[test]
fn a_folder_keeps_its_spelling_while_any_of_its_files_stays() {
    let scratch = packed("");
    scratch.write("upper/GUI/A.txt", "added");
    scratch.write("upper/GUI/B.txt", "replaced");

    let replacing = scratch.ok("edit a.vpk --remove *.bak --add upper --dry-run");
    scratch.ok("edit a.vpk --remove gui --add upper");

    replacing.prints(&["A\tgui/A.txt", "M\tgui/b.txt", "D\tgui/c.bak"]);
    scratch
        .ok("ls a.vpk")
        .prints(&["GUI/A.txt", "GUI/B.txt", "a.txt"]);
}

#[test]
fn a_removal_takes_every_spelling() {
    for pattern in ["gui", "GUI/", "Gui", "gui/b.txt", "gui/*"] {
        let scratch = packed("");
        rename_in_table(&scratch, "gui/c.bak", "GUI/B.txt");

        scratch.ok(&format!("edit a.vpk --remove {pattern}"));

        scratch.ok("ls a.vpk").prints(&["a.txt"]);
    }
}

#[test]
fn a_removal_of_a_name_with_brackets_takes_every_spelling_and_nothing_else() {
    let scratch = packed("");
    for path in ["odd/ab[1]/x", "odd/zz[1]/y", "odd/ab1/z"] {
        scratch.write(path, "");
    }
    scratch.ok("pack odd a.vpk");
    rename_in_table(&scratch, "zz[1]", "AB[1]");

    scratch.ok("edit a.vpk --remove ab[1]");

    scratch.ok("ls a.vpk").prints(&["ab1/z"]);
}
