//! What only a caller of the library sees: progress, the causes of errors, and hints.

use std::error::Error as _;
use std::io;
use std::num::NonZeroUsize;
use std::sync::mpsc::{self, Receiver};

use depack::{Archive, Error, ErrorKind, ExtractOptions, OpenOptions, PackOptions, Report};

use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, fixture};

#[derive(Debug)]
struct Step {
    done: u64,
    total: u64,
}

/// A progress callback, and the calls that it gets.
fn recorder() -> (impl Fn(u64, u64) + Send + Sync, Receiver<Step>) {
    let (sender, calls) = mpsc::channel();
    let callback = move |done, total| sender.send(Step { done, total }).unwrap();
    (callback, calls)
}

/// The calls come from one thread, so they are in order.
#[track_caller]
fn assert_counts_up_to(calls: &Receiver<Step>, total: u64) {
    let steps: Vec<_> = calls.try_iter().collect();
    let is_midway = |step: &Step| 0 < step.done && step.done < total;

    assert!(steps.iter().all(|step| step.total == total), "{steps:?}");
    assert!(steps.is_sorted_by_key(|step| step.done), "{steps:?}");
    assert!(steps.iter().any(is_midway), "{steps:?}");
    assert_eq!(steps.last().unwrap().done, total);
}

fn extract_all(scratch: &Scratch, options: &ExtractOptions) -> Report {
    let one_thread = OpenOptions::new().threads(NonZeroUsize::MIN);
    let archive = one_thread.open(scratch.path("game")).unwrap();
    let entries: Vec<_> = archive.entries().collect();
    archive
        .extract(&entries, scratch.path("out"), options)
        .unwrap()
}

#[test]
fn extract_reports_progress_up_to_the_total() {
    let scratch = Index::empty()
        .with("a", [1; 1000])
        .with("b", [2; 500])
        .install();
    let (callback, calls) = recorder();

    let report = extract_all(&scratch, &ExtractOptions::new().on_progress(callback));

    assert_eq!(report.bytes, 1500);
    assert_counts_up_to(&calls, 1500);
}

#[test]
fn progress_moves_within_one_large_file() {
    let scratch = Index::empty().with("a", vec![1; 20 * MIB]).install();
    let (callback, calls) = recorder();

    let report = extract_all(&scratch, &ExtractOptions::new().on_progress(callback));

    assert_eq!(report.files, 1);
    assert_counts_up_to(&calls, 20 * MIB as u64);
}

#[test]
fn progress_reaches_the_total_though_a_file_fails() {
    let scratch = Index::of(["bad", "good"])
        .with_first_file_damaged()
        .install();
    let (callback, calls) = recorder();

    let report = extract_all(&scratch, &ExtractOptions::new().on_progress(callback));

    assert_eq!(report.failures.len(), 1);
    assert_counts_up_to(&calls, "badgood".len() as u64);
}

#[test]
fn pack_reports_progress_up_to_the_total() {
    let scratch = Scratch::new();
    scratch.write("in/a", [1; 1000]);
    scratch.write("in/b", [2; 500]);

    for output in ["a.idx", "a.vpk"] {
        let (callback, calls) = recorder();
        let options = PackOptions::new()
            .threads(NonZeroUsize::MIN)
            .on_progress(callback);

        let report = depack::pack(scratch.path("in"), scratch.path(output), &options).unwrap();

        assert_eq!(report.files, 2);
        assert_counts_up_to(&calls, 1500);
    }
}

#[track_caller]
fn system_cause(error: &Error) -> io::ErrorKind {
    // The text has the cause already, so a chain of sources would print it twice.
    assert!(error.source().is_none());
    let cause = error.io_error().expect("the error has no I/O cause");
    assert_contains(&error.to_string(), &cause.to_string());
    cause.kind()
}

#[test]
fn the_systems_error_is_reachable_even_in_a_clone() {
    let scratch = Scratch::new();

    let error = Archive::open(scratch.path("absent")).unwrap_err();

    assert_contains(&error.to_string(), "absent");
    assert_eq!(system_cause(&error), io::ErrorKind::NotFound);
    assert_eq!(system_cause(&error.clone()), io::ErrorKind::NotFound);
}

#[test]
fn the_error_of_the_callers_writer_is_reachable() {
    let archive = Archive::open(fixture("archives/current")).unwrap();
    let entry = archive.find("noise.bin").unwrap();
    let mut too_small = [0; 10];

    let error = entry.copy_to(&mut too_small[..]).unwrap_err();

    assert_eq!(system_cause(&error), io::ErrorKind::WriteZero);
}

#[test]
fn damage_has_no_io_error() {
    let scratch = Index::of(["bad"]).with_first_file_damaged().install();

    let report = extract_all(&scratch, &ExtractOptions::new());

    assert_eq!(report.failures[0].kind(), ErrorKind::Checksum);
    assert!(report.failures[0].io_error().is_none());
}

#[track_caller]
fn assert_hints_at(error: &Error, method: &str) {
    let hint = error.hint().expect("the error has no hint");
    assert_contains(hint, method);
    for command_line_term in [" --", "`depack ", "DEPACK_"] {
        assert!(!hint.contains(command_line_term), "{hint}");
    }
}

#[test]
fn a_missing_passphrase_hints_at_a_method_or_a_flag_as_fits() {
    let scratch = Scratch::with("archives/v1-lz4-encrypted.vpk");

    let error = Archive::open(scratch.path("v1-lz4-encrypted.vpk")).unwrap_err();
    let ran = scratch.run("ls v1-lz4-encrypted.vpk", 2);

    assert_hints_at(&error, "OpenOptions::passphrase");
    ran.says("--passphrase-file").never_says("OpenOptions");
}

#[test]
fn a_missing_volume_hints_at_a_method_or_a_flag_as_fits() {
    let scratch = Index::of(["a"]).install();
    scratch.remove("game/a.pkg");

    let report = extract_all(&scratch, &ExtractOptions::new());
    let ran = scratch.run("extract game -O out", 2);

    assert_hints_at(&report.failures[0], "OpenOptions::packages");
    ran.says("--packages").never_says("OpenOptions");
}

#[test]
fn a_folder_in_place_of_a_file_hints_at_a_method_or_a_command_as_fits() {
    let scratch = Index::of(["folder/a"]).install();
    let archive = Archive::open(scratch.path("game")).unwrap();

    let error = archive.find("folder").unwrap_err();
    let ran = scratch.run("cat game folder", 1);

    assert_hints_at(&error, "Archive::select");
    ran.says("`depack ls`").never_says("Archive::");
}

#[test]
fn reading_one_entry_after_another_opens_their_volume_once() {
    let scratch = Scratch::with("releases/1.0.0/demo");
    let archive = Archive::open(scratch.path("demo")).unwrap();
    archive.find("gui/hud.xml").unwrap().read().unwrap();

    scratch.rename("demo/res_packages/gui_0001.pkg", "moved.pkg");
    let credits = archive.find("gui/credits.txt").unwrap().read().unwrap();

    assert!(credits.starts_with(b"Demo install"));
}

/// Changes the end of the volume when it gets its first bytes, as a launcher might.
struct Meddler<'a> {
    scratch: &'a Scratch,
    received: Vec<u8>,
}

impl io::Write for Meddler<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.received.is_empty() {
            self.scratch.flip_bit("a.vpk", 16 * MIB + MIB / 8);
        }
        self.received.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_volume_that_changes_between_the_two_passes_gives_no_wrong_byte() {
    let content = crate::support::noise(17 * MIB);
    let scratch = Scratch::new();
    scratch.write("in/large", &content);
    scratch.ok("pack in a.vpk --codec none");
    let archive = Archive::open(scratch.path("a.vpk")).unwrap();
    let mut out = Meddler {
        scratch: &scratch,
        received: Vec::new(),
    };

    let error = archive
        .find("large")
        .unwrap()
        .copy_to(&mut out)
        .unwrap_err();

    assert_eq!(
        error.to_string(),
        "large: its volume changed while it was read"
    );
    assert!(out.received == content[..16 * MIB]);
}
