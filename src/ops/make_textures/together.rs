//! Gives several files their names, all or none.
//!
//! No system renames several files in one step, and Windows refuses to replace one that is in use.
//! So the renames before a failed one are undone.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use super::name_of;
use crate::error::{At, Result};
use crate::sink::{NewFile, Writer};

pub struct Replacement {
    new: NewFile,
    undo: Undo,
}

struct Undo {
    path: PathBuf,
    /// A copy of the file that has the name now.
    earlier: Option<NewFile>,
}

impl Replacement {
    /// `path` is directly in the writer's folder.
    pub fn begin(writer: &mut Writer<'_>, path: PathBuf) -> Result<Self> {
        let new = writer.create(name_of(&path)).at(&path)?;
        let earlier = copy_existing(writer, name_of(&path)).at(&path)?;
        let undo = Undo { path, earlier };
        Ok(Self { new, undo })
    }

    pub fn file(&mut self) -> &mut File {
        self.new.file()
    }
}

fn copy_existing(writer: &mut Writer<'_>, name: &[u8]) -> Result<Option<NewFile>> {
    let Some(mut existing) = writer.existing(name) else {
        return Ok(None);
    };
    let mut copy = writer.create(name)?;
    io::copy(&mut existing.file, copy.file())?;
    Ok(Some(copy))
}

impl Undo {
    fn run(self) -> Result<()> {
        match self.earlier {
            Some(copy) => copy.commit(),
            None => Ok(fs::remove_file(self.path)?),
        }
    }
}

pub fn commit(files: Vec<Replacement>) -> Result<()> {
    let mut done = Vec::new();
    for Replacement { new, undo } in files {
        if let Err(failure) = new.commit() {
            return Err(failure.with_hint(undo_all(done)).at(&undo.path));
        }
        done.push(undo);
    }
    Ok(())
}

/// Returns what to tell the user.
fn undo_all(done: Vec<Undo>) -> &'static str {
    let mut outcome = "no file of the set was changed; close what uses it and run again";
    for undo in done {
        if undo.run().is_err() {
            outcome = "only the larger files of the set are new; close what uses it and run again";
        }
    }
    outcome
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::sink::Destination;

    #[test]
    fn a_failed_rename_undoes_those_before_it() {
        let scratch = tempfile::tempdir().unwrap();
        let [replaced, added, blocked] = ["a", "b", "c"].map(|name| scratch.path().join(name));
        fs::write(&replaced, "earlier").unwrap();
        let destination = Destination::create(scratch.path()).unwrap();
        let mut writer = destination.writer(1);
        let files = [&replaced, &added, &blocked].map(|path| {
            let mut new = Replacement::begin(&mut writer, path.clone()).unwrap();
            new.file().write_all(b"new").unwrap();
            new
        });
        fs::create_dir(&blocked).unwrap();

        let failure = commit(files.into()).unwrap_err();

        assert!(failure.hint().unwrap().starts_with("no file"));
        assert_eq!(fs::read(&replaced).unwrap(), b"earlier");
        assert!(!added.exists());
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 2);
    }
}
