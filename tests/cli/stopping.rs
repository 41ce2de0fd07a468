//! Stopping an extraction through `ExtractOptions::stop_flag`.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use depack::{ExtractOptions, OpenOptions, Outcome, Report};

use crate::support::index::Index;
use crate::support::{MIB, Scratch};

/// Extracts `game` to `out`, and sets the stop flag once `bytes` bytes are done.
fn extract_until(scratch: &Scratch, bytes: u64, threads: usize) -> Report {
    let threads = NonZeroUsize::new(threads).unwrap();
    let archive = OpenOptions::new()
        .threads(threads)
        .open(scratch.path("game"))
        .unwrap();
    let entries: Vec<_> = archive.entries().collect();

    let flag = Arc::new(AtomicBool::new(false));
    let options = ExtractOptions::new()
        .stop_flag(flag.clone())
        .on_progress(move |done, _| {
            flag.fetch_or(done >= bytes, Ordering::Relaxed);
        });
    archive
        .extract(&entries, scratch.path("out"), &options)
        .unwrap()
}

#[test]
fn a_stopped_extraction_counts_exactly_the_whole_files_that_it_leaves() {
    // Small folders are written as a whole, and the files of a large one singly.
    for files_in_folder in [10, 500] {
        let path_of = |number: usize| format!("{}/{number}", number / files_in_folder);
        let scratch = Index::of((0..3000).map(path_of)).install();

        let report = extract_until(&scratch, 500, 4);

        let written = scratch.tree("out");
        assert!(report.was_stopped());
        assert_eq!(report.outcome(), Outcome::Incomplete);
        assert_eq!(report.failures.len(), 1);
        assert!((1..3000).contains(&report.files));
        assert_eq!(report.files, written.len());
        assert_eq!(
            report.bytes,
            written
                .values()
                .map(|content| content.len() as u64)
                .sum::<u64>()
        );
        assert!(
            written
                .iter()
                .all(|(path, content)| path.as_bytes() == content)
        );
    }
}

#[test]
fn stopping_in_the_middle_of_a_large_file_leaves_no_part_of_it() {
    let scratch = Index::of(["a"]).with("large", vec![7; 20 * MIB]).install();

    let report = extract_until(&scratch, MIB as u64, 1);

    assert!(report.was_stopped());
    assert_eq!(scratch.files("out"), ["a"]);
}

#[test]
fn a_flag_that_is_never_set_changes_nothing() {
    let report = extract_until(&Index::of(["a", "b"]).install(), u64::MAX, 1);

    assert!(!report.was_stopped());
    assert_eq!((report.outcome(), report.files), (Outcome::Complete, 2));
}
