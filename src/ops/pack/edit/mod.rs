//! Edits a `.vpk`. It writes a new archive from the added files and the kept entries, and renames
//! that over the old one.

mod check;
mod files;
mod options;
mod original;

use std::path::Path;

use check::PlannedEdit;
pub use files::{EditAction, EditedFile};
pub use options::{EditOptions, NewEncryption};
pub use original::Original;

use super::inputs;
use super::vpk::{self, ChangedSetting, CopyMode, KeptBlocks, VpkJob};
use crate::archive::{Archive, EditSource, Encryption, OpenOptions};
use crate::error::{Error, Result, WithPath, error};
use crate::format::vpk::{Header, Keys, random_bytes};
use crate::output::{FileLock, StagedFile};

/// The result of [`edit_opened`].
pub enum EditOutcome {
    Edited(EditReport),
    /// Nothing was changed, because of these damaged records or patterns that select nothing.
    Refused(Vec<Error>),
}

/// What an [`edit`] changed, or would change in a dry run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct EditReport {
    /// The files that were added, replaced or removed, sorted by path.
    pub changes: Vec<EditedFile>,
    /// How many entries stayed as they were.
    pub kept: usize,
    pub(crate) settings: Vec<ChangedSetting>,
}

/// Adds, replaces or removes files in the `.vpk` at `path`, or changes its passphrase.
///
/// The entries that stay are copied without being compressed again. The archive is replaced in one
/// step, so after a failure it is as it was.
///
/// # Errors
///
/// Fails if the file is not an intact `.vpk`, if the passphrase is missing or wrong, if a pattern
/// is empty or selects nothing, if a file cannot be added, if another program changes the archive
/// meanwhile, or if data would be lost: see [`EditOptions::force`]. A
/// [`current_passphrase`](EditOptions::current_passphrase) alone is an error for an archive that
/// is not encrypted, because it would not encrypt it.
///
/// # Examples
///
/// ```
/// use depack::{EditAction, EditOptions, OpenOptions};
///
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path().join("mod.vpk");
/// # std::fs::copy("fixtures/archives/v2-lz4.vpk", &path)?;
/// let options = EditOptions::new()
///     .add_folder("fixtures/demo/bin/1002/res")
///     .new_passphrase("anchor");
/// let report = depack::edit(&path, &options)?;
/// assert_eq!(report.changes[0].action, EditAction::Add);
///
/// let archive = OpenOptions::new().passphrase("anchor").open(&path)?;
/// assert_eq!(archive.entries().len(), report.kept + report.changes.len());
/// # Ok::<(), depack::Error>(())
/// ```
pub fn edit(path: impl AsRef<Path>, options: &EditOptions) -> Result<EditReport> {
    let path = path.as_ref();
    if options.remove.iter().any(Vec::is_empty) {
        return Err(error!(InvalidInput, "a pattern is empty; / is everything").with_path(path));
    }

    let original = Original::read(path)?;
    let mut open_options = OpenOptions::new();
    open_options.passphrase = options.passphrase.clone();
    open_options.threads = options.threads;
    let archive = open_options.open(path)?;

    let stays_plain =
        archive.encryption() != Encryption::On && matches!(options.encryption, NewEncryption::Same);
    if stays_plain && options.passphrase.is_some() {
        let refusal = error!(InvalidInput, "not edited: it is not encrypted");
        let hint = "use `EditOptions::new_passphrase` to encrypt it, or give no passphrase";
        return Err(refusal.with_hint(hint).with_path(path));
    }

    match edit_opened(&original, archive, options)? {
        EditOutcome::Edited(report) => Ok(report),
        EditOutcome::Refused(mut reasons) => Err(reasons.swap_remove(0)),
    }
}

/// Edits an archive that the caller has opened, and lists every reason if it refuses.
pub fn edit_opened(
    original: &Original,
    archive: Archive,
    options: &EditOptions,
) -> Result<EditOutcome> {
    let selected = files::select_removed(&archive, &options.remove)?;
    let mut reasons: Vec<Error> = archive.damage().cloned().collect();
    reasons.extend(selected.unmatched);
    if !reasons.is_empty() {
        return Ok(EditOutcome::Refused(reasons));
    }

    let prepared = prepare(original, &archive, &selected.positions, options);
    // Windows may refuse to replace a file that is open.
    drop(archive);
    let PreparedEdit { edited, staged } = match prepared {
        Ok(prepared) => prepared,
        Err(failure) => {
            // An archive that was replaced meanwhile looks damaged.
            original.check_is_unchanged()?;
            return Err(failure);
        }
    };

    if let Some(staged) = staged {
        let _lock = FileLock::for_output(&original.path)?;
        original.check_is_unchanged()?;
        staged.commit().with_path(&original.path)?;
    }
    Ok(EditOutcome::Edited(edited))
}

/// An edit that is written, but not yet committed.
struct PreparedEdit {
    edited: EditReport,
    /// The whole new archive. A dry run has none.
    staged: Option<StagedFile>,
}

fn prepare(
    original: &Original,
    archive: &Archive,
    removed: &[usize],
    options: &EditOptions,
) -> Result<PreparedEdit> {
    let path = original.path.as_path();
    let Some(old) = archive.edit_source() else {
        return Err(error!(InvalidInput, "only a 42PK .vpk can be edited").with_path(path));
    };
    let header = new_header(old, options).with_path(path)?;

    let mut inputs = match &options.add {
        Some(folder) => inputs::list_inputs(folder, &[path])?,
        None => Vec::new(),
    };
    let files = files::plan_changes(archive, removed, &mut inputs)?;
    let plan = PlannedEdit {
        path,
        archive,
        old_header: old.header,
        new_header: &header,
        inputs: &inputs,
        files: &files,
    };
    plan.check(options)?;
    let new_files = vpk::check_inputs(&inputs, header.mangled)?;
    let blocks = vpk::check_kept_entries(&files.kept, old.header).with_path(path)?;

    let edited = EditReport {
        changes: files.changes,
        kept: files.kept.len(),
        settings: vpk::changed_settings(old.header, &header),
    };
    if options.dry_run {
        let staged = None;
        return Ok(PreparedEdit { edited, staged });
    }

    let new_keys = match &options.encryption {
        NewEncryption::Passphrase(passphrase) => Some(Keys::derive(passphrase, &header)?),
        NewEncryption::Same | NewEncryption::Off => None,
    };
    let mode = match options.encryption {
        NewEncryption::Same => CopyMode::Verbatim,
        NewEncryption::Off if old.keys.is_none() => CopyMode::Verbatim,
        NewEncryption::Off | NewEncryption::Passphrase(_) => CopyMode::Reencrypt(new_keys.as_ref()),
    };
    let job = VpkJob {
        header,
        keys: match mode {
            CopyMode::Verbatim => old.keys,
            CopyMode::Reencrypt(keys) => keys,
        },
        files: new_files,
        kept: Some(KeptBlocks {
            archive,
            old,
            path,
            mode,
            blocks: &blocks,
        }),
        threads: archive.threads,
        on_progress: &options.on_progress,
    };
    let staged = StagedFile::create(path, &options.inputs)?;
    job.write(&staged, path)?;
    let staged = Some(staged);
    Ok(PreparedEdit { edited, staged })
}

fn new_header(old: EditSource<'_>, options: &EditOptions) -> Result<Header> {
    let mut header = old.header.clone();
    header.author = new_text(options.author.as_deref(), &header.author);
    header.comment = new_text(options.comment.as_deref(), &header.comment);
    match &options.encryption {
        NewEncryption::Same => {}
        NewEncryption::Passphrase(passphrase) => {
            passphrase.check_new()?;
            header.encrypted = true;
            header.salt = random_bytes()?;
        }
        NewEncryption::Off => {
            header.encrypted = false;
            header.salt.fill(0);
        }
    }

    // Serializing the header checks that it can hold the texts and the codec.
    header.to_bytes()?;
    Ok(header)
}

/// Returns the new author or comment, or else the old one.
///
/// Other tools may cut a long text inside a character. That reads as U+FFFD, which would not fit.
fn new_text(given: Option<&str>, old: &str) -> String {
    let whole_characters = old.trim_end_matches(char::REPLACEMENT_CHARACTER);
    given.unwrap_or(whole_characters).to_owned()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::ops::pack::{PackOptions, pack};

    /// Packs `a` and `b` as `mod.vpk`, and leaves new versions of `b` and `c` in `new`.
    fn scratch_archive(options: &PackOptions) -> tempfile::TempDir {
        let scratch = tempfile::tempdir().unwrap();
        for (folder, names) in [("old", ["a", "b"]), ("new", ["b", "c"])] {
            fs::create_dir(scratch.path().join(folder)).unwrap();
            for name in names {
                fs::write(scratch.path().join(folder).join(name), folder).unwrap();
            }
        }
        let archive = scratch.path().join("mod.vpk");
        let report = pack(scratch.path().join("old"), archive, options).unwrap();
        assert_eq!(report.files, 2);
        scratch
    }

    #[test]
    fn one_edit_removes_replaces_adds_and_changes_the_passphrase() {
        let scratch = scratch_archive(&PackOptions::new().passphrase("anchor"));
        let path = scratch.path().join("mod.vpk");
        let options = EditOptions::new()
            .remove("A")
            .add_folder(scratch.path().join("new"))
            .current_passphrase("anchor")
            .new_passphrase("rudder");

        let report = edit(&path, &options).unwrap();

        let changes = report.changes.iter();
        let changes: Vec<_> = changes.map(|file| (file.path(), file.action)).collect();
        let expected = [
            ("a".into(), EditAction::Remove),
            ("b".into(), EditAction::Replace),
            ("c".into(), EditAction::Add),
        ];
        assert_eq!(changes, expected);
        let archive = OpenOptions::new().passphrase("rudder").open(&path).unwrap();
        assert_eq!(archive.entries().len(), 2);
        assert_eq!(archive.find("b").unwrap().read().unwrap(), b"new");
    }

    #[test]
    fn a_refused_edit_or_a_dry_run_leaves_the_archive_as_it_was() {
        let scratch = scratch_archive(&PackOptions::new());
        let path = scratch.path().join("mod.vpk");
        let before = fs::read(&path).unwrap();
        let refusal = |options| edit(&path, &options).unwrap_err().to_string();

        assert!(refusal(EditOptions::new().remove("")).contains("a pattern is empty"));
        assert!(refusal(EditOptions::new().remove("absent")).contains("absent"));
        assert!(refusal(EditOptions::new().remove("/")).contains("the new result is empty"));
        assert!(refusal(EditOptions::new().current_passphrase("x")).contains("not encrypted"));
        let dry_run = edit(&path, &EditOptions::new().remove("a").dry_run(true)).unwrap();

        assert_eq!((dry_run.changes.len(), dry_run.kept), (1, 1));
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}
