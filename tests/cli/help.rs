//! Tests the help, the completion scripts, and the messages for a mistyped command line.

use crate::support::{Scratch, assert_contains};

const COMMANDS: [&str; 20] = [
    "mod",
    "browse",
    "export-ship",
    "notes",
    "ships",
    "installs",
    "snapshot",
    "ls",
    "cat",
    "extract",
    "grep",
    "verify",
    "diff",
    "info",
    "params",
    "convert",
    "pack",
    "edit",
    "completions",
    "man",
];

#[test]
fn every_command_has_an_example() {
    let scratch = Scratch::new();

    for command in COMMANDS {
        let help = scratch.ok(&format!("{command} --help")).stdout;

        let (_, examples) = help.split_once("Example").expect(command);
        assert_contains(examples, &format!("depack {command}"));
    }
}

#[test]
fn every_command_has_a_manual_section() {
    let manual = Scratch::new().ok("man").stdout;

    for command in COMMANDS {
        let heading = format!(".SH \"DEPACK {}\"", command.to_uppercase());
        assert_contains(&manual, &heading);
    }
}

#[test]
fn every_shell_completes_commands_and_flags() {
    let scratch = Scratch::new();

    // What stands before and after a command's name where the script offers it.
    for (shell, before, after) in [
        ("bash", "depack,", ")"),
        ("zsh", "\n'", ":"),
        ("fish", " -a \"", "\""),
        ("powershell", "::new('", "'"),
    ] {
        let script = scratch.ok(&format!("completions {shell}")).stdout;

        for command in COMMANDS {
            assert_contains(&script, &format!("{before}{command}{after}"));
        }
        assert_contains(&script, "wows-dir");
        assert_contains(&script, "changed-since");
    }
}

#[test]
fn without_a_command_it_shows_what_to_try() {
    let ran = Scratch::new().run("", 2);

    ran.prints(&[]).says("depack info SOURCE");
}

#[test]
fn with_only_a_source_it_shows_what_to_try_on_it() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let only_a_source = scratch.run("demo", 2);
    let only_a_legacy_source = scratch.run("-W demo", 2);

    only_a_source.says("depack extract demo gui -O out");
    only_a_legacy_source.says("depack ls demo");
}

#[test]
fn a_misspelled_command_is_named() {
    let ran = Scratch::with("releases/1.0.0/demo").run("extrct demo", 2);

    ran.says("extrct is not a command");
}

#[test]
fn a_quote_that_swallowed_the_next_arguments_is_named() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    for line in [
        r#"extract 'C:\World of Warships" -O out'"#,
        r#"ls 'C:\World of Warships" gui'"#,
        r#"extract demo -O 'my files" --flatten'"#,
        r#"extract demo -O out --exclude 'gui" --dry-run'"#,
        r#"extract demo 'gui" -O my' files"#,
        r#"-W 'demo" -p'"#,
        r#"'demo" -p'"#,
    ] {
        let ran = scratch.run(line, 2);

        ran.says_once("a backslash before a closing quote");
    }
}

#[test]
#[cfg_attr(not(windows), ignore = "other systems' shells expand wildcards")]
fn wildcards_are_expanded_in_a_source_but_not_in_a_pattern() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.write("hull.xml", "");

    scratch.ok("ls 'de*' 'hu*.xml'").prints(&["gui/hud.xml"]);
    scratch.run("ls '*'", 2).says("only one is taken");
}

#[test]
#[cfg_attr(not(windows), ignore = "other systems' shells expand wildcards")]
fn convert_takes_wildcards() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    scratch.ok("extract demo gui --flatten -O loose");

    scratch.ok("convert 'loose/*.DDS' -O out");

    assert_eq!(scratch.files("out"), ["pennant.dds.png"]);
}

#[test]
fn list_and_unpack_run_as_ls_and_extract() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    let listed = scratch.ok("-j 1 list demo gui -l");
    scratch.ok("unpack demo gui/hud.xml -o out");

    assert_eq!(listed.stdout, scratch.ok("ls demo gui -l").stdout);
    assert_eq!(scratch.files("out"), ["gui/hud.xml"]);
}

#[test]
fn a_misspelled_command_leads_to_the_right_one_whatever_follows() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    scratch
        .run("extarct demo gui -O out", 2)
        .says("`depack extract`");
    scratch.run("LS demo -l", 2).says("`depack ls`");
    scratch
        .run("export demo tern -o a.glb", 2)
        .says("`depack export-ship`");
    scratch.run("verfy", 2).says("`depack verify`");
}

#[test]
fn a_source_named_like_a_command_of_another_tool_is_still_a_source() {
    let scratch = Scratch::new();
    scratch.copy("releases/1.0.0/demo", "list");

    let ran = scratch.ok("list -s hud.xml");

    ran.prints(&["Found 1 matching files:", "gui/hud.xml"]);
}

#[test]
fn a_source_named_like_a_command_needs_a_path_or_a_flag() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    let expected = scratch.ok("demo -p").stdout;
    scratch.rename("demo", "ships");

    assert_eq!(scratch.ok("./ships -p").stdout, expected);
    assert_eq!(scratch.ok("-p -W ships").stdout, expected);
    assert_contains(&scratch.ok("ships ships").stdout, "Tern");
    scratch.run("ships -p", 2).says("unexpected argument '-p'");
}

#[test]
fn the_help_lists_the_commands_and_the_flags_of_wows_depack() {
    let scratch = Scratch::new();
    let help = scratch.ok("--help").stdout;

    assert_contains(&help, "List, extract, search");
    assert_contains(&help, "-W, --wows-dir <DIR>");
    for command in COMMANDS {
        assert_contains(&help, &format!("\n  {command} "));
    }
    for line in ["-h", "help", "-W game --help"] {
        assert_eq!(scratch.ok(line).stdout, help, "{line}");
    }
    assert_contains(&scratch.ok("man").stdout, r"wows\-dir");
    assert_contains(&scratch.ok("--version").stdout, env!("CARGO_PKG_VERSION"));
}

#[test]
fn the_global_flags_may_precede_a_command_in_any_form() {
    let scratch = Scratch::with("releases/1.0.0/demo");

    for flags in ["-q", "-j1", "-qj 1", "-qj1", "--threads=1 --quiet"] {
        let ran = scratch.ok(&format!("{flags} ls demo gui/hud.xml"));

        ran.prints(&["gui/hud.xml"]);
    }
}
