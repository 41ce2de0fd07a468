//! Tests what only a caller of the library sees: reports, progress, error causes and hints.

use std::error::Error as _;
use std::io;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::mpsc::{self, Receiver};

use depack::{
    Archive, ChangeKind, DiffOptions, DiffReport, Error, ErrorKind, ExtractOptions, GrepOptions,
    GrepReport, OpenOptions, Outcome, PackOptions, Patterns, Report, VerifyOptions,
};

use crate::support::index::Index;
use crate::support::{MIB, Scratch, assert_contains, fixture};

#[derive(Debug)]
struct ProgressCall {
    done: u64,
    total: u64,
}

/// Returns a progress callback, and the receiver of its calls.
fn progress_recorder() -> (impl Fn(u64, u64) + Send + Sync, Receiver<ProgressCall>) {
    let (sender, calls) = mpsc::channel();
    let callback = move |done, total| sender.send(ProgressCall { done, total }).unwrap();
    (callback, calls)
}

/// Asserts that progress rose in steps to `total`. The calls must come from one thread.
#[track_caller]
fn assert_counts_up_to(calls: &Receiver<ProgressCall>, total: u64) {
    let steps: Vec<_> = calls.try_iter().collect();
    let is_midway = |step: &ProgressCall| 0 < step.done && step.done < total;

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
    let (callback, calls) = progress_recorder();

    let report = extract_all(&scratch, &ExtractOptions::new().on_progress(callback));

    assert_eq!(report.bytes, 1500);
    assert_counts_up_to(&calls, 1500);
}

#[test]
fn progress_moves_within_one_large_file() {
    let scratch = Index::empty().with("a", vec![1; 20 * MIB]).install();
    let (callback, calls) = progress_recorder();

    let report = extract_all(&scratch, &ExtractOptions::new().on_progress(callback));

    assert_eq!(report.files, 1);
    assert_counts_up_to(&calls, 20 * MIB as u64);
}

#[test]
fn progress_reaches_the_total_though_a_file_fails() {
    let scratch = Index::of(["bad", "good"])
        .with_first_file_damaged()
        .install();
    let (callback, calls) = progress_recorder();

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
        let (callback, calls) = progress_recorder();
        let options = PackOptions::new()
            .threads(NonZeroUsize::MIN)
            .on_progress(callback);

        let report = depack::pack(scratch.path("in"), scratch.path(output), &options).unwrap();

        assert_eq!(report.files, 2);
        assert_counts_up_to(&calls, 1500);
    }
}

#[track_caller]
fn io_error_kind(error: &Error) -> io::ErrorKind {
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
    assert_eq!(io_error_kind(&error), io::ErrorKind::NotFound);
    assert_eq!(io_error_kind(&error.clone()), io::ErrorKind::NotFound);
}

#[test]
fn the_error_of_the_callers_writer_is_reachable() {
    let archive = Archive::open(fixture("archives/current")).unwrap();
    let entry = archive.find("noise.bin").unwrap();
    let mut too_small = [0; 10];

    let error = entry.copy_to(&mut too_small[..]).unwrap_err();

    assert_eq!(io_error_kind(&error), io::ErrorKind::WriteZero);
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
fn one_build_on_both_sides_hints_at_a_method_or_a_flag_as_fits() {
    let scratch = Scratch::with("demo");
    let game = scratch.path("demo");

    let error = depack::diff(&game, &game, &DiffOptions::new()).unwrap_err();
    let ran = scratch.run("diff demo demo", 2);

    assert_hints_at(&error, "OpenOptions::build");
    ran.says("--old-build").never_says("OpenOptions");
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
struct VolumeChangingWriter<'a> {
    scratch: &'a Scratch,
    received: Vec<u8>,
}

impl io::Write for VolumeChangingWriter<'_> {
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
    let mut out = VolumeChangingWriter {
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

#[test]
fn verify_reports_damage_and_patterns_that_select_nothing() {
    let scratch = Index::of(["bad", "good"])
        .with_first_file_damaged()
        .install();
    let archive = Archive::open(scratch.path("game")).unwrap();
    let verify = |patterns| {
        archive
            .verify(&VerifyOptions::new().patterns(patterns))
            .unwrap()
    };

    let all = verify(Patterns::all());
    assert_eq!(all.files, 1);
    assert_eq!(all.failures[0].kind(), ErrorKind::Checksum);
    assert_eq!(all.outcome(), Outcome::Failed);

    assert_eq!(
        verify(Patterns::any_of(["good"])).outcome(),
        Outcome::Complete
    );
    assert_eq!(
        verify(Patterns::any_of(["typo"])).outcome(),
        Outcome::Incomplete
    );
    assert_eq!(
        verify(Patterns::all().excluding("*")).outcome(),
        Outcome::Incomplete
    );
}

fn diff(scratch: &Scratch, old: &str, new: &str, options: &DiffOptions) -> DiffReport {
    depack::diff(scratch.path(old), scratch.path(new), options).unwrap()
}

#[test]
fn diff_compares_an_archive_with_a_plain_folder() {
    let scratch = Index::of(["gone", "same", "text"]).install();
    scratch.write("plain/new", "");
    scratch.write("plain/same", "same");
    scratch.write("plain/text", "edited");

    let report = diff(&scratch, "game", "plain", &DiffOptions::new().content(true));

    let changes = report.changes.iter();
    let changes: Vec<_> = changes
        .map(|change| (change.path.as_str(), change.kind))
        .collect();
    let expected = [
        ("gone", ChangeKind::Deleted),
        ("new", ChangeKind::Added),
        ("text", ChangeKind::Modified),
    ];
    assert_eq!(changes, expected);
    assert_contains(report.changes[2].unified_diff.as_ref().unwrap(), "+edited");
    assert_eq!(report.outcome(), Outcome::Complete);
}

#[test]
fn diff_takes_a_snapshot_for_the_build_that_it_was_taken_of() {
    let scratch = Scratch::with("demo");
    scratch.ok("snapshot demo before.vpk");

    assert!(diff(&scratch, "before.vpk", "demo", &DiffOptions::new()).is_equal());
}

#[test]
fn a_diff_that_could_not_look_does_not_find_the_sides_equal() {
    let scratch = Index::of(["a"]).install();
    scratch.write("plain/a", "a");
    scratch.ok("pack plain a.vpk");
    let all = DiffOptions::new();
    assert!(diff(&scratch, "game", "plain", &all).is_equal());

    let typo = DiffOptions::new().patterns(Patterns::any_of(["typo"]));
    let unmatched = diff(&scratch, "game", "plain", &typo);
    assert!(unmatched.changes.is_empty() && !unmatched.is_equal());
    assert_eq!(unmatched.outcome(), Outcome::Incomplete);

    scratch.write("game/b.idx", "ISFP, but cut short");
    let damaged = diff(&scratch, "game", "a.vpk", &all);
    assert!(damaged.changes.is_empty() && !damaged.is_equal());
    assert_eq!(damaged.outcome(), Outcome::Failed);
}

/// Searches for `needle`, and stops after `limit` results, which it gives as `path:number:text`.
fn grep(scratch: &Scratch, options: &GrepOptions, limit: usize) -> (Vec<String>, GrepReport) {
    let archive = Archive::open(scratch.path("game")).unwrap();
    let mut lines = Vec::new();
    let report = archive.grep("needle", options, |found| {
        let number = found.line_number.unwrap_or(0);
        let text = found.text.escape_ascii();
        lines.push(format!("{}:{number}:{text}", found.entry.path()));
        if lines.len() == limit {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    });
    (lines, report.unwrap())
}

#[test]
fn grep_reports_lines_binary_files_and_damage() {
    let scratch = Index::empty()
        .with("bad", "needle")
        .with("binary", "needle\0")
        .with("text", "hay\nNeedle\nhay\n")
        .with_first_file_damaged()
        .install();
    let options = GrepOptions::new().ignore_case(true).context(1, 0);

    let (lines, report) = grep(&scratch, &options, usize::MAX);

    assert_eq!(lines, ["binary:0:", "text:1:hay", "text:2:Needle"]);
    assert_eq!(report.matches, 2);
    assert_eq!(report.failures[0].kind(), ErrorKind::Checksum);
    assert_eq!(report.outcome(), Outcome::Failed);
}

#[test]
fn grep_stops_when_the_caller_asks() {
    let scratch = Index::of(["needle1", "needle2"]).install();

    let (lines, report) = grep(&scratch, &GrepOptions::new(), 1);

    assert_eq!(lines, ["needle1:1:needle1"]);
    assert_eq!(report.outcome(), Outcome::Complete);
}

#[test]
fn grep_warns_that_a_plain_index_cannot_be_checked() {
    let archive = Archive::open(fixture("archives/plain")).unwrap();

    let report = archive.grep("needle", &GrepOptions::new(), |_| ControlFlow::Continue(()));

    let report = report.unwrap();
    assert_eq!(report.outcome(), Outcome::Complete);
    assert_contains(&report.warnings[0].to_string(), "no CRCs");
}
