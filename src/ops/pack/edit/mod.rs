//! Edits a `.vpk`: the pack job, with the entries that stay among its inputs.

mod check;
mod files;
mod removal;

use std::path::PathBuf;

use check::Plan;
pub use files::{Action, Change};

use super::inputs;
use super::lock::Lock;
use super::vpk::{self, Carried, ChangedSetting, Job, Original, Passage};
use crate::archive::{Archive, Editable};
use crate::error::{At, Error, Result, error};
use crate::format::vpk::{Header, Keys, Passphrase, random};
use crate::ops::OnProgress;
use crate::output::Inputs;
use crate::output::{Downgrades, Staged};

pub enum NewEncryption {
    Same,
    Passphrase(Passphrase),
    Off,
}

/// What is not named here stays as it is.
pub struct EditOptions {
    /// A folder whose files are added, after the removal.
    pub add: Option<PathBuf>,
    /// The patterns of the files to remove.
    pub remove: Vec<Vec<u8>>,
    pub encryption: NewEncryption,
    pub author: Option<String>,
    pub comment: Option<String>,
    /// The passphrase that was given for opening the archive. A file that holds it is not added.
    pub passphrase: Option<Passphrase>,
    pub downgrades: Downgrades,
    /// Only decide what would change, and write nothing.
    pub dry_run: bool,
    /// What the run reads besides the archive and the added files.
    pub inputs: Inputs,
    pub on_progress: OnProgress,
}

pub enum Outcome {
    Edited(Edited),
    /// Nothing was changed, because of these: damaged records, or patterns that select nothing.
    Refused(Vec<Error>),
}

pub struct Edited {
    pub changes: Vec<Change>,
    pub kept: usize,
    pub settings: Vec<ChangedSetting>,
}

/// Replaces the archive by an edited one, in one step or not at all.
pub fn edit(original: &Original, archive: Archive, options: &EditOptions) -> Result<Outcome> {
    let selected = removal::select(&archive, &options.remove)?;
    let mut objections: Vec<Error> = archive.damage().cloned().collect();
    objections.extend(selected.unmatched);
    if !objections.is_empty() {
        return Ok(Outcome::Refused(objections));
    }

    let prepared = prepare(original, &archive, &selected.positions, options);
    // Windows may refuse to replace a file that is open.
    drop(archive);
    let Prepared { edited, staged } = match prepared {
        Ok(prepared) => prepared,
        Err(failure) => {
            // An archive that was replaced meanwhile looks damaged.
            original.check_is_unchanged()?;
            return Err(failure);
        }
    };

    if let Some(staged) = staged {
        let _lock = Lock::for_output(&original.path)?;
        original.check_is_unchanged()?;
        staged.commit().at(&original.path)?;
    }
    Ok(Outcome::Edited(edited))
}

struct Prepared {
    edited: Edited,
    /// The whole new archive. A dry run has none.
    staged: Option<Staged>,
}

fn prepare(
    original: &Original,
    archive: &Archive,
    removed: &[usize],
    options: &EditOptions,
) -> Result<Prepared> {
    let path = original.path.as_path();
    let Some(old) = archive.editable() else {
        return Err(error!(InvalidInput, "only a 42PK .vpk can be edited").at(path));
    };
    let header = new_header(old, options).at(path)?;

    let mut inputs = match &options.add {
        Some(folder) => inputs::gather(folder, &[path])?,
        None => Vec::new(),
    };
    let files = files::decide(archive, removed, &mut inputs)?;
    let plan = Plan {
        path,
        archive,
        old_header: old.header,
        new_header: &header,
        inputs: &inputs,
        files: &files,
    };
    plan.check(options)?;
    let members = vpk::admit_all(&inputs, header.mangled)?;
    let blocks = vpk::admit_kept(&files.kept, old.header).at(path)?;

    let edited = Edited {
        changes: files.changes,
        kept: files.kept.len(),
        settings: vpk::changed_settings(old.header, &header),
    };
    if options.dry_run {
        let staged = None;
        return Ok(Prepared { edited, staged });
    }

    let new_keys = match &options.encryption {
        NewEncryption::Passphrase(passphrase) => Some(Keys::derive(passphrase, &header)?),
        NewEncryption::Same | NewEncryption::Off => None,
    };
    let passage = match options.encryption {
        NewEncryption::Same => Passage::Verbatim,
        NewEncryption::Off if old.keys.is_none() => Passage::Verbatim,
        NewEncryption::Off | NewEncryption::Passphrase(_) => Passage::Resealed(new_keys.as_ref()),
    };
    let job = Job {
        header,
        keys: match passage {
            Passage::Verbatim => old.keys,
            Passage::Resealed(keys) => keys,
        },
        members,
        carried: Some(Carried {
            archive,
            old,
            path,
            passage,
            blocks: &blocks,
        }),
        threads: archive.threads,
        on_progress: &options.on_progress,
    };
    let staged = Staged::at(path, &options.inputs)?;
    job.write(&staged, path)?;
    let staged = Some(staged);
    Ok(Prepared { edited, staged })
}

fn new_header(old: Editable<'_>, options: &EditOptions) -> Result<Header> {
    let mut header = old.header.clone();
    header.author = new_text(options.author.as_deref(), &header.author);
    header.comment = new_text(options.comment.as_deref(), &header.comment);
    match &options.encryption {
        NewEncryption::Same => {}
        NewEncryption::Passphrase(passphrase) => {
            passphrase.check_new()?;
            header.encrypted = true;
            header.salt = random()?;
        }
        NewEncryption::Off => {
            header.encrypted = false;
            header.salt.fill(0);
        }
    }

    // The header knows which texts and codecs it can hold.
    header.to_bytes()?;
    Ok(header)
}

/// Other writers cut a long text within a character. That reads as U+FFFD, which would not fit.
fn new_text(given: Option<&str>, old: &str) -> String {
    let whole_characters = old.trim_end_matches(char::REPLACEMENT_CHARACTER);
    given.unwrap_or(whole_characters).to_owned()
}
