//! Edits a `.vpk`: the pack job, with the entries that stay among its inputs.

mod files;

use std::path::PathBuf;

use files::Files;
pub use files::{Action, Change};

use super::inputs::{self, Gathered, Input};
use super::lock::Lock;
use super::vpk::{self, Carried, ChangedSetting, Job, Original, Passage, secrecy};
use crate::archive::{Archive, Editable};
use crate::error::{At, Error, Result, error};
use crate::format::vpk::{Header, Keys, Passphrase, random};
use crate::ops::OnProgress;
use crate::read::trailer;
use crate::select::Patterns;
use crate::sink::Staged;

pub enum NewEncryption {
    Same,
    Passphrase(Passphrase),
    Off,
}

/// What is not named here stays as it is.
pub struct EditOptions {
    /// A folder whose files are added, after the removal.
    pub add: Option<PathBuf>,
    pub remove: Patterns,
    pub encryption: NewEncryption,
    pub author: Option<String>,
    pub comment: Option<String>,
    /// The regular files that passphrases were read from.
    pub passphrase_files: Vec<PathBuf>,
    /// Only decide what would change. No block is read.
    pub dry_run: bool,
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
    pub warnings: Vec<Error>,
}

/// Replaces the archive by an edited one, in one step or not at all.
pub fn edit(original: &Original, archive: Archive, options: &EditOptions) -> Result<Outcome> {
    let selected = options.remove.select_from(&archive)?;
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

    let Gathered { mut inputs, report } = match &options.add {
        Some(folder) => inputs::gather(folder, &[path])?,
        None => Gathered::of(Vec::new()),
    };
    let Files { kept, changes } = files::decide(archive, removed, &mut inputs)?;
    let members = vpk::admit_all(&inputs, header.mangled)?;
    let blocks = vpk::admit_kept(&kept, old.header).at(path)?;

    let mut edited = Edited {
        changes,
        kept: kept.len(),
        settings: vpk::changed_settings(old.header, &header),
        warnings: report.warnings,
    };
    edited
        .warnings
        .extend(warnings(original, archive, &inputs, options));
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
    let staged = Some(job.stage(path)?);
    Ok(Prepared { edited, staged })
}

fn new_header(old: Editable<'_>, options: &EditOptions) -> Result<Header> {
    let mut header = old.header.clone();
    header.author = new_text(options.author.as_deref(), &header.author);
    header.comment = new_text(options.comment.as_deref(), &header.comment);
    match options.encryption {
        NewEncryption::Same => {}
        NewEncryption::Passphrase(_) => {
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

fn warnings(
    original: &Original,
    archive: &Archive,
    inputs: &[Input],
    options: &EditOptions,
) -> Vec<Error> {
    // The new archive will have none of these departures from the format.
    let mut warnings = archive.oddities();
    warnings.extend(trailer::check_unsigned(archive).err());
    for findings in archive.findings() {
        warnings.extend_from_slice(&findings.warnings);
    }

    if let NewEncryption::Passphrase(passphrase) = &options.encryption {
        warnings.extend(secrecy::odd_passphrase(passphrase, &original.path));
    }
    for file in &options.passphrase_files {
        warnings.extend(secrecy::packed_passphrase(file, inputs));
    }
    warnings
}
