//! What a newcomer is shown.

use crate::support::Scratch;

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
fn every_command_has_an_example_a_manual_section_and_completions() {
    let scratch = Scratch::new();
    let manual = scratch.ok("man").stdout;
    let scripts = ["bash", "zsh", "fish", "powershell"]
        .map(|shell| scratch.ok(&format!("completions {shell}")).stdout);
    for command in COMMANDS {
        let help = scratch.ok(&format!("{command} --help")).stdout;
        assert!(
            help.split("Example")
                .nth(1)
                .is_some_and(|examples| examples.contains(&format!("depack {command}"))),
            "{help}"
        );
        assert!(manual.contains(&format!(".SH \"DEPACK {}\"", command.to_uppercase())));
        assert!(
            scripts
                .iter()
                .all(|script| script.contains(command) && script.contains("changed-since"))
        );
    }
}

#[test]
fn without_a_command_it_shows_what_to_try() {
    let scratch = Scratch::with("demo");
    scratch.run("", 2).prints(&[]).says("depack info SOURCE");
    scratch
        .run("demo", 2)
        .says("depack extract demo gui -O out");
    scratch.run("-W demo", 2).says("depack ls demo");
    scratch
        .run("extrct demo", 2)
        .says("extrct is not a command");
}
