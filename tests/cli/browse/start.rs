//! The command's flags, what it prints, and how it ends.

use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::process::Stdio;

use serde_json::json;

use super::client::Server;
use crate::support::{PASSPHRASE, Scratch};

const ENCRYPTED: &str = "v2-zstd-encrypted.vpk";

#[test]
fn the_address_is_all_that_is_printed_even_when_quiet() {
    let scratch = Scratch::with("demo");
    let mut command = scratch.command("-q browse demo --no-open");
    let mut server = Server::spawn(command.stderr(Stdio::piped()));
    assert_eq!(server.get("api/source").status, 200);

    server.process.kill().unwrap();

    let mut rest = String::new();
    let process = &mut server.process;
    let stdout = process.stdout.take().unwrap();
    let stderr = process.stderr.take().unwrap();
    stdout.chain(stderr).read_to_string(&mut rest).unwrap();
    assert_eq!(rest, "");
}

#[test]
fn a_port_that_is_taken_is_an_error() {
    let scratch = Scratch::with("demo");
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port();

    let ran = scratch.run(&format!("browse demo --no-open --port {port}"), 2);

    ran.prints(&[])
        .says(&format!("cannot listen on port {port}"))
        .says("name another with --port");
}

#[test]
fn what_cannot_be_served_is_an_error_and_gets_no_address() {
    let scratch = Scratch::with("demo");
    scratch.write("file", "no listing");

    for (arguments, cause) in [
        ("absent", "absent"),
        ("demo --changed-since absent", "absent"),
        ("demo --changed-since file", "file"),
        ("demo --changed-since demo", "both sides are build 1002"),
        ("demo -O file", "file: -O needs a folder"),
    ] {
        let ran = scratch.run(&format!("browse --no-open {arguments}"), 2);
        ran.prints(&[]).says(cause);
    }
}

#[test]
fn wows_is_the_installed_game() {
    let scratch = Scratch::with("demo");
    let mut command = scratch.command("browse wows -q --no-open");

    let server = Server::spawn(command.env("DEPACK_GAME", "demo"));

    assert_eq!(server.get("api/source").json()["name"], "demo");
}

#[test]
fn a_folder_named_browse_can_be_browsed() {
    let scratch = Scratch::new();
    scratch.copy("demo", "browse");

    let server = Server::start(&scratch, "browse");

    assert_eq!(server.get("api/source").json()["name"], "browse");
}

#[test]
fn an_encrypted_archive_needs_its_passphrase_once() {
    let scratch = Scratch::with(&format!("archives/{ENCRYPTED}"));
    let line = format!("browse --no-open {ENCRYPTED}");
    scratch.run(&line, 2).prints(&[]).says("needs a passphrase");
    scratch.with_passphrase("wrong", &line, 2).prints(&[]);
    scratch.with_passphrase(PASSPHRASE, &format!("extract {ENCRYPTED} -O out"), 0);

    scratch.write("secret", PASSPHRASE);
    let server = Server::start(&scratch, &format!("{ENCRYPTED} --passphrase-file secret"));
    scratch.remove("secret");

    assert_eq!(server.post("api/reload", &json!({})).json()["files"], 4);
    let content = server.get("raw?path=noise.bin");
    assert_eq!(content.bytes(), scratch.read("out/noise.bin"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_it_although_a_client_is_connected() {
    use rustix::process::{Pid, Signal, kill_process};
    use std::os::unix::process::ExitStatusExt;

    // Whoever runs the tests may ignore it, and depack would inherit that. A caught one it does not.
    let interrupt = Signal::INT.as_raw();
    signal_hook::flag::register_conditional_default(interrupt, std::sync::Arc::new(true.into()))
        .unwrap();
    let scratch = Scratch::with("demo");
    let mut server = Server::start(&scratch, "demo");
    let _connected = server.connect();

    kill_process(Pid::from_child(&server.process), Signal::INT).unwrap();

    assert_eq!(server.process.wait().unwrap().signal(), Some(interrupt));
}

#[cfg(target_os = "linux")]
mod browser {
    use std::io::{BufRead, BufReader};
    use std::sync::mpsc;
    use std::{fs, thread};

    use super::*;
    use crate::browse::client::{Response, TIMEOUT};
    use crate::support::{Ran, assert_contains};

    /// With `bin` as the only folder of programs, so that no real browser starts.
    fn start(scratch: &Scratch) -> Server {
        let mut command = scratch.command("browse demo");
        command.env_clear().env("PATH", scratch.path("bin"));
        Server::spawn(command.stderr(Stdio::piped()))
    }

    /// Starts the page with a stand-in for the browser, and returns the address that this was given.
    fn start_with_browser(scratch: &Scratch) -> (Server, String) {
        // A shell writes it: a file that this process has had open may be too busy to run.
        let install =
            r#"mkdir bin; printf '%s' "$0" > bin/xdg-open; chmod +x bin/xdg-open; mkfifo asked"#;
        let script = "#!/bin/sh\necho \"$1\" > asked\n";
        Ran::of(scratch.program("sh").args(["-c", install, script]), 0);

        let server = start(scratch);

        let (sender, asked) = mpsc::channel();
        let pipe = scratch.path("asked");
        thread::spawn(move || sender.send(fs::read_to_string(pipe).unwrap()));
        let address = asked.recv_timeout(TIMEOUT).unwrap();
        (server, address.trim_end().to_owned())
    }

    fn visit(server: &Server, address: &str) -> Response {
        let host = format!("127.0.0.1:{}", server.port);
        let path = address.strip_prefix(&format!("http://{host}")).unwrap();
        server.send(format!("GET {path} HTTP/1.1\r\nHost: {host}\r\n\r\n"))
    }

    #[test]
    fn its_address_only_leads_to_the_page() {
        let scratch = Scratch::with("demo");
        let (server, address) = start_with_browser(&scratch);
        assert!(!address.contains(&server.token));
        visit(&server, &format!("{address}api/source")).assert_error(403, "token");

        let redirect = visit(&server, &address);

        assert_eq!(redirect.status, 303);
        let page = redirect.header("location").unwrap();
        assert_eq!(visit(&server, page).bytes(), server.get("").bytes());
        let source = visit(&server, &format!("{page}api/source"));
        assert_eq!(source.json()["name"], "demo");
        visit(&server, &format!("{address}api/source")).assert_error(403, "token");
    }

    #[test]
    fn a_second_use_of_its_address_locks_both_clients_out() {
        let scratch = Scratch::with("demo");
        let (server, address) = start_with_browser(&scratch);
        let first = visit(&server, &address);
        let page = first.header("location").unwrap();

        let second = visit(&server, &address);

        second.assert_error(403, "was used already");
        visit(&server, &format!("{page}api/source")).assert_error(403, "token");
        assert!(!page.contains(&server.token));
        assert_eq!(server.get("api/source").status, 200);
    }

    #[test]
    fn without_one_the_page_is_served_all_the_same() {
        let scratch = Scratch::with("demo");
        let mut server = start(&scratch);

        let stderr = BufReader::new(server.process.stderr.take().unwrap());
        let after_the_summary = stderr.lines().nth(1).unwrap().unwrap();

        assert_contains(&after_the_summary, "no browser could be started");
        assert_eq!(server.get("").status, 200);
    }
}
