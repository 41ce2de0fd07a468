//! Names every public signature, so that a change that breaks callers fails to compile.
//!
//! Add to this file when the interface grows. A change to an existing line needs a new major
//! version, and an upgrade step in CHANGELOG.md.

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use depack::{
    Archive, ChangeKind, Checksum, Codec, DiffOptions, DiffReport, EditAction, EditOptions,
    EditReport, EditedFile, Entry, EntryReader, Error, ErrorKind, ExtractOptions, FileChange,
    GrepMatch, GrepOptions, GrepReport, Install, InstallKind, Launcher, OpenOptions, Outcome,
    PackOptions, Patterns, Report, Result, Selection, VerifyOptions, Warning,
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

/// The auto traits, which a type loses silently when one of its fields changes.
trait AutoTraits: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}

implements!(Archive: AutoTraits + Debug + 'static);
implements!(Checksum: AutoTraits + Debug + Display + Copy + Eq + Hash);
implements!(Codec: AutoTraits + Debug + Copy + Eq + Hash);
implements!(Entry<'static>: AutoTraits + Debug + Clone);
implements!(Error: AutoTraits + std::error::Error + Clone + From<io::Error> + 'static);
implements!(ErrorKind: AutoTraits + std::error::Error + Copy + Eq + Hash);
implements!(OpenOptions: AutoTraits + Debug + Clone + Default);
implements!(Patterns: AutoTraits + Debug + Clone + Default);
implements!(Report: AutoTraits + Debug + Clone + Default);
implements!(Selection<'static>: AutoTraits + Debug);
implements!(Outcome: AutoTraits + Debug + Copy + Ord + Hash + Default);
implements!(Warning: AutoTraits + Debug + Display + Clone);
implements!(EntryReader<'static>: Send + Debug + io::Read);
implements!(ChangeKind: AutoTraits + Debug + Copy + Eq + Hash);
implements!(DiffOptions: AutoTraits + Debug + Clone + Default);
implements!(DiffReport: AutoTraits + Debug + Clone);
implements!(FileChange: AutoTraits + Debug + Clone + Eq);
implements!(GrepMatch<'static>: AutoTraits + Debug + Copy);
implements!(GrepOptions: AutoTraits + Debug + Clone + Default);
implements!(GrepReport: AutoTraits + Debug + Clone);
implements!(EditAction: AutoTraits + Debug + Copy + Eq);
implements!(EditReport: AutoTraits + Debug + Clone);
implements!(Install: AutoTraits + Debug + Clone + Eq);
implements!(InstallKind: AutoTraits + Debug + Copy + Ord + Hash);
implements!(Launcher: AutoTraits + Debug + Copy + Eq + Hash);
// These hold the caller's callback, which need not be unwind-safe.
implements!(ExtractOptions: Send + Sync + Unpin + Debug + Clone + Default);
implements!(PackOptions: Send + Sync + Unpin + Debug + Clone + Default);
implements!(EditOptions: Send + Sync + Unpin + Debug + Clone + Default);
implements!(VerifyOptions: Send + Sync + Unpin + Debug + Clone + Default);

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
const _: fn(&Entry<'static>) -> Result<EntryReader<'static>> = Entry::reader;

const _: fn() -> Patterns = Patterns::all;

const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(&Error) -> Option<&str> = Error::hint;
const _: fn(&Error) -> Option<Cow<'_, str>> = Error::path;
const _: fn(&Warning) -> Option<Cow<'_, str>> = Warning::path;
const _: fn(&Error) -> Option<&io::Error> = Error::io_error;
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

const _: fn(&Archive, &VerifyOptions) -> Result<Report> = Archive::verify;
const _: fn() -> VerifyOptions = VerifyOptions::new;
const _: fn(VerifyOptions, Patterns) -> VerifyOptions = VerifyOptions::patterns;

const _: fn() -> DiffOptions = DiffOptions::new;
const _: fn(DiffOptions, Patterns) -> DiffOptions = DiffOptions::patterns;
const _: fn(DiffOptions, OpenOptions) -> DiffOptions = DiffOptions::old_side;
const _: fn(DiffOptions, OpenOptions) -> DiffOptions = DiffOptions::new_side;
const _: fn(DiffOptions, bool) -> DiffOptions = DiffOptions::content;
const _: fn(DiffReport) -> Vec<FileChange> = |report| report.changes;
const _: fn(DiffReport) -> Vec<Error> = |report| report.failures;
const _: fn(DiffReport) -> Vec<Warning> = |report| report.warnings;
const _: fn(&DiffReport) -> bool = DiffReport::is_equal;
const _: fn(&DiffReport) -> Outcome = DiffReport::outcome;
const _: fn(FileChange) -> String = |change| change.path;
const _: fn(FileChange) -> Vec<u8> = |change| change.path_bytes;
const _: fn(FileChange) -> ChangeKind = |change| change.kind;
const _: fn(FileChange) -> Option<String> = |change| change.unified_diff;
const _: [ChangeKind; 3] = [ChangeKind::Added, ChangeKind::Modified, ChangeKind::Deleted];

const _: fn() -> GrepOptions = GrepOptions::new;
const _: fn(GrepOptions, Patterns) -> GrepOptions = GrepOptions::patterns;
const _: fn(GrepOptions, bool) -> GrepOptions = GrepOptions::ignore_case;
const _: fn(GrepOptions, bool) -> GrepOptions = GrepOptions::literal;
const _: fn(GrepOptions, bool) -> GrepOptions = GrepOptions::whole_words;
const _: fn(GrepOptions, bool) -> GrepOptions = GrepOptions::invert;
const _: fn(GrepOptions, u64, u64) -> GrepOptions = GrepOptions::context;
const _: fn(GrepMatch<'static>) -> &'static Entry<'static> = |found| found.entry;
const _: fn(GrepMatch<'static>) -> Option<u64> = |found| found.line_number;
const _: fn(GrepMatch<'static>) -> &'static [u8] = |found| found.text;
const _: fn(GrepMatch<'static>) -> bool = |found| found.is_truncated;
const _: fn(GrepMatch<'static>) -> bool = |found| found.is_context;
const _: fn(GrepReport) -> u64 = |report| report.matches;
const _: fn(GrepReport) -> Vec<Error> = |report| report.failures;
const _: fn(GrepReport) -> Vec<Warning> = |report| report.warnings;
const _: fn(&GrepReport) -> Outcome = GrepReport::outcome;

const _: fn() -> EditOptions = EditOptions::new;
const _: fn(EditOptions) -> EditOptions = EditOptions::decrypt;
const _: fn(EditOptions, bool) -> EditOptions = EditOptions::force;
const _: fn(EditOptions, bool) -> EditOptions = EditOptions::dry_run;
const _: fn(EditOptions, NonZeroUsize) -> EditOptions = EditOptions::threads;
const _: fn(EditReport) -> Vec<EditedFile> = |report| report.changes;
const _: fn(EditReport) -> usize = |report| report.kept;
const _: fn(EditedFile) -> EditAction = |file| file.action;
const _: fn(&EditedFile) -> Cow<'_, str> = EditedFile::path;
const _: [EditAction; 3] = [EditAction::Add, EditAction::Replace, EditAction::Remove];

const _: fn() -> Vec<Install> = depack::find_installs;
const _: fn(Install) -> PathBuf = |install| install.path;
const _: fn(Install) -> InstallKind = |install| install.kind;
const _: fn(Install) -> Option<Launcher> = |install| install.launcher;
const _: fn(Install) -> Option<u64> = |install| install.build;
const _: fn(InstallKind) -> &'static str = InstallKind::name;
const _: fn(Launcher) -> &'static str = Launcher::name;
const _: [InstallKind; 4] = [
    InstallKind::Live,
    InstallKind::PublicTest,
    InstallKind::Lesta,
    InstallKind::Legends,
];
const _: [Launcher; 4] = [
    Launcher::GameCenter,
    Launcher::LestaGameCenter,
    Launcher::Steam,
    Launcher::Epic,
];

/// The items that need the feature `assets`.
#[cfg(feature = "assets")]
#[expect(dead_code, reason = "compiling them is the test")]
mod assets {
    use std::num::NonZeroU32;

    use depack::{Converted, Export, ExportOptions, Game, Ship};

    use super::*;

    implements!(Converted: AutoTraits + Debug + 'static);
    implements!(Export: Debug + 'static);
    implements!(ExportOptions: AutoTraits + Debug + Clone + Default);
    implements!(Game<'static>: Send + Sync + Debug);
    implements!(Ship<'static>: Debug + Clone);

    const _: fn(&[u8]) -> Result<Option<Converted>> = depack::convert;
    const _: fn(&Converted) -> &'static str = Converted::extension;
    const _: fn(ExtractOptions, bool) -> ExtractOptions = ExtractOptions::convert;

    const _: fn(&'static Archive, Option<&str>) -> Game<'static> = Game::new;
    const _: fn(&Game<'static>) -> Option<&'static Archive> = Game::archive;
    const _: fn(&'static [u8]) -> Game<'static> = Game::from_bytes;
    const _: for<'a> fn(&'a Game<'static>) -> Result<Vec<&'a str>> = Game::entry_names;
    const _: fn(&Game<'static>, &str) -> Result<String> = Game::entry_json;
    const _: for<'a> fn(&'a Game<'static>) -> Result<Vec<Ship<'a>>> = Game::ships;
    const _: for<'a> fn(&'a Game<'static>, &str) -> Result<Ship<'a>> = Game::find_ship;
    const _: fn(&Game<'static>, &Ship<'_>, &ExportOptions) -> Result<Export> = Game::export_ship;

    const _: fn(Ship<'static>) -> &'static str = |ship| ship.id;
    const _: fn(Ship<'static>) -> Option<&'static str> = |ship| ship.index;
    const _: fn(Ship<'static>) -> String = |ship| ship.name;
    const _: fn(Ship<'static>) -> Option<u32> = |ship| ship.tier;
    const _: fn(Ship<'static>) -> Option<&'static str> = |ship| ship.class;
    const _: fn(Ship<'static>) -> Option<&'static str> = |ship| ship.nation;
    const _: fn(Ship<'static>) -> Option<&'static str> = |ship| ship.group;
    const _: fn(Ship<'static>) -> depack::Availability = |ship| ship.availability;
    const _: fn(depack::Availability) -> bool = depack::Availability::is_listed;
    const _: fn(depack::Availability) -> Option<&'static str> = depack::Availability::label;

    const _: fn() -> ExportOptions = ExportOptions::new;
    const _: fn(ExportOptions, &str) -> ExportOptions = ExportOptions::skin;
    const _: fn(ExportOptions, std::num::NonZeroUsize) -> ExportOptions = ExportOptions::colors;
    const _: fn(ExportOptions, usize) -> ExportOptions = ExportOptions::lod;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::damaged;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::bones;
    const _: fn(ExportOptions, bool) -> ExportOptions = ExportOptions::armor;
    const _: fn(ExportOptions, NonZeroU32) -> ExportOptions = ExportOptions::max_texture_size;
    const _: fn(ExportOptions) -> ExportOptions = ExportOptions::without_textures;
    const _: fn(Export) -> Vec<Error> = |export| export.failures;
    const _: fn(Export) -> Vec<Warning> = |export| export.warnings;
    const _: fn(&Export) -> Outcome = Export::outcome;
    const _: fn(&Export, &mut dyn io::Write) -> Result<()> = Export::write_to;

    fn write_to(converted: &Converted, out: impl io::Write) -> Result<()> {
        converted.write_to(out)
    }

    fn export_options(hull: impl Into<String>) -> ExportOptions {
        ExportOptions::new().hull(hull)
    }
}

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
    ) -> impl ExactSizeIterator<Item = Entry<'_>> + DoubleEndedIterator + AutoTraits {
        archive.entries()
    }

    fn damage(archive: &Archive) -> impl Iterator<Item = &Error> + AutoTraits {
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

    fn stop_flag(flag: std::sync::Arc<std::sync::atomic::AtomicBool>) -> ExtractOptions {
        ExtractOptions::new().stop_flag(flag)
    }

    fn was_stopped(report: &Report) -> bool {
        report.was_stopped()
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

    fn warnings(archive: &Archive) -> impl Iterator<Item = &Warning> {
        archive.warnings()
    }

    fn verify_options(callback: impl Fn(u64, u64) + Send + Sync + 'static) -> VerifyOptions {
        VerifyOptions::new().on_progress(callback)
    }

    fn diff(
        old: impl AsRef<Path>,
        new: impl AsRef<Path>,
        options: &DiffOptions,
    ) -> Result<DiffReport> {
        depack::diff(old, new, options)
    }

    fn grep(
        archive: &Archive,
        regex: &str,
        options: &GrepOptions,
        on_match: impl FnMut(GrepMatch<'_>) -> ControlFlow<()>,
    ) -> Result<GrepReport> {
        archive.grep(regex, options, on_match)
    }

    fn edit(path: impl AsRef<Path>, options: &EditOptions) -> Result<EditReport> {
        depack::edit(path, options)
    }

    fn edit_options(
        folder: impl Into<PathBuf>,
        pattern: impl AsRef<[u8]>,
        text: impl Into<String> + Copy,
        callback: impl Fn(u64, u64) + Send + Sync + 'static,
    ) -> EditOptions {
        EditOptions::new()
            .add_folder(folder)
            .remove(pattern)
            .current_passphrase(text)
            .new_passphrase(text)
            .author(text)
            .comment(text)
            .on_progress(callback)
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
fn error_kinds_keep_their_names() {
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
        (ErrorKind::Stopped, "stopped"),
    ];
    for (kind, name) in kinds {
        assert_eq!(kind.to_string(), name);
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
