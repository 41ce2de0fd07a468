//! Names every public signature of release 1.0.0, so that breaking one fails to compile.
//!
//! Add to this file when the interface grows. Never change what is here.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::num::NonZeroUsize;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use depack::{
    Archive, Checksum, Codec, Converted, Entry, Error, ErrorKind, ExtractOptions, OpenOptions,
    Outcome, PackOptions, Patterns, Report, Result, Selection, Warning,
};

/// Compiles only if the type has all of the traits.
macro_rules! implements {
    ($type:ty: $($bounds:tt)+) => {
        const _: fn() = || {
            fn check<T: $($bounds)+>() {}
            check::<$type>();
        };
    };
}

/// What the compiler derives from a type's fields, and so takes away without a word.
trait Shareable: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Shareable for T {}

implements!(Archive: Shareable + Debug + 'static);
implements!(Checksum: Shareable + Debug + Display + Copy + Eq + Hash);
implements!(Codec: Shareable + Debug + Copy + Eq + Hash);
implements!(Converted: Shareable + Debug + 'static);
implements!(Entry<'static>: Shareable + Debug + Clone);
implements!(Error: Shareable + std::error::Error + Clone + From<io::Error> + 'static);
implements!(ErrorKind: Shareable + std::error::Error + Copy + Eq + Hash);
implements!(OpenOptions: Shareable + Debug + Clone + Default);
implements!(Patterns: Shareable + Debug + Clone + Default);
implements!(Report: Shareable + Debug + Clone + Default);
implements!(Selection<'static>: Shareable + Debug);
// These two hold the caller's callback, which need not be unwind-safe.
implements!(ExtractOptions: Send + Sync + Unpin + Debug + Clone + Default);
implements!(PackOptions: Send + Sync + Unpin + Debug + Clone + Default);

const _: fn() -> ExitCode = depack::cli::run;

const _: fn() -> OpenOptions = OpenOptions::new;
const _: fn(OpenOptions, u64) -> OpenOptions = OpenOptions::build;
const _: fn(OpenOptions, NonZeroUsize) -> OpenOptions = OpenOptions::threads;

const _: fn(&Archive) -> Option<u64> = Archive::build;
const _: for<'a> fn(&'a Archive, &Patterns) -> Result<Selection<'a>> = Archive::select;

const _: fn(&Entry<'static>) -> String = Entry::path;
const _: fn(&Entry<'static>) -> Vec<u8> = Entry::path_bytes;
const _: fn(&Entry<'static>) -> Option<u64> = Entry::size;
const _: fn(&Entry<'static>) -> u64 = Entry::packed_size;
const _: fn(&Entry<'static>) -> Codec = Entry::codec;
const _: fn(&Entry<'static>) -> Option<Checksum> = Entry::checksum;
const _: fn(&Entry<'static>) -> Result<Vec<u8>> = Entry::read;

const _: fn() -> Patterns = Patterns::all;

const _: fn(&[u8]) -> Result<Option<Converted>> = depack::convert;
const _: fn(&Converted) -> &'static str = Converted::extension;

const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> Option<&str> = Error::hint;
const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |result| result;

const _: fn(Codec) -> &'static str = Codec::name;
const _: fn(u32) -> Codec = Codec::Unknown;
const _: fn(u32) -> Checksum = Checksum::Crc32;
const _: fn([u8; 32]) -> Checksum = Checksum::Blake3;

const _: fn() -> ExtractOptions = ExtractOptions::new;
const _: fn(ExtractOptions, bool) -> ExtractOptions = ExtractOptions::flatten;
const _: fn(ExtractOptions, bool) -> ExtractOptions = ExtractOptions::update;
const _: fn(ExtractOptions, bool) -> ExtractOptions = ExtractOptions::no_clobber;
const _: fn(ExtractOptions, bool) -> ExtractOptions = ExtractOptions::convert;

const _: fn() -> PackOptions = PackOptions::new;
const _: fn(PackOptions, Codec) -> PackOptions = PackOptions::codec;
const _: fn(PackOptions, u32) -> PackOptions = PackOptions::level;
const _: fn(PackOptions, u16) -> PackOptions = PackOptions::vpk_version;
const _: fn(PackOptions, bool) -> PackOptions = PackOptions::mangle;
const _: fn(PackOptions, NonZeroUsize) -> PackOptions = PackOptions::threads;
const _: fn(PackOptions, bool) -> PackOptions = PackOptions::force;

const _: fn(Report) -> usize = |report| report.files;
const _: fn(Report) -> u64 = |report| report.bytes;
const _: fn(Report) -> usize = |report| report.unchanged;
const _: fn(Report) -> usize = |report| report.already_there;
const _: fn(Report) -> Vec<Error> = |report| report.failures;
const _: fn(Report) -> Vec<Warning> = |report| report.warnings;
const _: fn(&Report) -> Outcome = Report::outcome;
const _: fn(Selection<'_>) -> Vec<Entry<'_>> = |selection| selection.entries;
const _: fn(Selection<'_>) -> Vec<Error> = |selection| selection.unmatched;

/// Each function passes on arguments of which it knows only the bound, so no bound can tighten.
#[expect(dead_code, reason = "compiling them is the test")]
mod generic {
    use super::*;

    fn open(path: impl AsRef<Path>) -> Result<Archive> {
        Archive::open(path)
    }

    fn open_with(options: &OpenOptions, path: impl AsRef<Path>) -> Result<Archive> {
        options.open(path)
    }

    fn open_options(folder: impl Into<PathBuf>, passphrase: impl Into<String>) -> OpenOptions {
        OpenOptions::new().packages(folder).passphrase(passphrase)
    }

    fn entries(
        archive: &Archive,
    ) -> impl ExactSizeIterator<Item = Entry<'_>> + DoubleEndedIterator + Shareable {
        archive.entries()
    }

    fn damage(archive: &Archive) -> impl Iterator<Item = &Error> + Shareable {
        archive.damage()
    }

    fn find(archive: &Archive, path: impl AsRef<[u8]>) -> Result<Entry<'_>> {
        archive.find(path)
    }

    fn extract(
        archive: &Archive,
        entries: &[Entry<'_>],
        folder: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Report> {
        archive.extract(entries, folder, options)
    }

    fn extract_options(callback: impl Fn(u64, u64) + Send + Sync + 'static) -> ExtractOptions {
        ExtractOptions::new().on_progress(callback)
    }

    fn copy_to(entry: &Entry<'_>, out: impl io::Write) -> Result<u64> {
        entry.copy_to(out)
    }

    fn entries_are_covariant<'short>(entry: Entry<'static>) -> Entry<'short> {
        entry
    }

    fn patterns(
        included: impl IntoIterator<Item = impl AsRef<[u8]>>,
        excluded: impl AsRef<[u8]>,
    ) -> Patterns {
        Patterns::any_of(included).excluding(excluded)
    }

    fn write_to(converted: &Converted, out: impl io::Write) -> Result<()> {
        converted.write_to(out)
    }

    fn pack(
        folder: impl AsRef<Path>,
        output: impl AsRef<Path>,
        options: &PackOptions,
    ) -> Result<Report> {
        depack::pack(folder, output, options)
    }

    fn pack_options(
        passphrase: impl Into<String>,
        author: impl Into<String>,
        comment: impl Into<String>,
        packages: impl Into<PathBuf>,
        callback: impl Fn(u64, u64) + Send + Sync + 'static,
    ) -> PackOptions {
        PackOptions::new()
            .passphrase(passphrase)
            .author(author)
            .comment(comment)
            .packages(packages)
            .on_progress(callback)
    }
}

#[test]
fn error_kinds_keep_their_names_and_their_order() {
    let kinds = [
        (ErrorKind::Io, "io"),
        (ErrorKind::NotFound, "not-found"),
        (ErrorKind::InvalidInput, "invalid-input"),
        (ErrorKind::Malformed, "malformed"),
        (ErrorKind::Unsupported, "unsupported"),
        (ErrorKind::Checksum, "checksum"),
        (ErrorKind::Limit, "limit"),
        (ErrorKind::MissingVolume, "missing-volume"),
        (ErrorKind::UnsafeName, "unsafe-name"),
        (ErrorKind::Collision, "collision"),
        (ErrorKind::PassphraseNeeded, "passphrase-needed"),
        (ErrorKind::WrongPassphrase, "wrong-passphrase"),
        (ErrorKind::StorageFull, "storage-full"),
        (ErrorKind::ClosedPipe, "closed-pipe"),
        (ErrorKind::AlreadyExists, "already-exists"),
    ];
    for (number, (kind, name)) in kinds.into_iter().enumerate() {
        assert_eq!(kind.to_string(), name);
        assert_eq!(kind as usize, number);
    }
}

#[test]
fn codecs_keep_their_names() {
    assert_eq!(Codec::Stored.name(), "stored");
    assert_eq!(Codec::Deflate.name(), "deflate");
    assert_eq!(Codec::Oodle.name(), "oodle");
    assert_eq!(Codec::Lz4.name(), "lz4");
    assert_eq!(Codec::Zstd.name(), "zstd");
    assert_eq!(Codec::Brotli.name(), "brotli");
    assert_eq!(Codec::Unknown(9).name(), "unknown");
}

#[test]
fn checksums_keep_their_text() {
    assert_eq!(Checksum::Crc32(0xabc).to_string(), "crc32:00000abc");
    let blake3 = format!("blake3:{}", "1f".repeat(32));
    assert_eq!(Checksum::Blake3([0x1f; 32]).to_string(), blake3);
}
