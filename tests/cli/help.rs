//! What a newcomer is shown.

use crate::support::{Scratch, assert_contains};

const COMMANDS: [&str; 12] = [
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

    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = scratch.ok(&format!("completions {shell}")).stdout;

        for command in COMMANDS {
            assert_contains(&script, command);
        }
        assert_contains(&script, "changed-since");
    }
}

#[test]
fn without_a_command_it_shows_what_to_try() {
    let scratch = Scratch::with("demo");

    let nothing = scratch.run("", 2);
    let only_a_source = scratch.run("demo", 2);
    let only_a_legacy_source = scratch.run("-W demo", 2);

    nothing.prints(&[]).says("depack info SOURCE");
    only_a_source.says("depack extract demo gui -O out");
    only_a_legacy_source.says("depack ls demo");
}

#[test]
fn a_misspelt_command_is_named() {
    let ran = Scratch::with("demo").run("extrct demo", 2);

    ran.says("extrct is not a command");
}
