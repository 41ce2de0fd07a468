//! Replaces several files in one folder together, so that all of them change or none.
//!
//! No system renames several files in one step, and Windows refuses to replace a file that is in
//! use. So a signal waits until the last rename is done, and a failed rename undoes the earlier
//! ones.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::sync::Arc;

use super::destination::{IfMissing, OpenFolder};
use super::temporary::Temporary;
use super::{Destination, IfExists, StagedFile};
use crate::error::Result;
use crate::util::name;

/// Files that replace their earlier versions together. Dropping the set changes nothing.
pub struct FileSet<'a> {
    destination: &'a Destination<'a>,
    folder: OpenFolder,
    members: Vec<Member>,
}

/// One file of a set.
struct Member {
    /// The new file, until it is renamed.
    file: Option<File>,
    temporary: Temporary,
    final_name: OsString,
    /// A copy of the file that has the name now.
    backup: Option<StagedFile>,
}

impl Destination<'_> {
    /// Starts a set of files directly in this folder.
    pub fn file_set(&self) -> FileSet<'_> {
        FileSet {
            destination: self,
            folder: self.root.clone(),
            members: Vec::new(),
        }
    }

    /// Starts a set of files in a subfolder, which is created if needed.
    ///
    /// `folder` is part of a path that an [`OutputPlan`](super::OutputPlan) has accepted.
    pub fn file_set_in(&self, folder: &[u8]) -> Result<FileSet<'_>> {
        let path = name::to_storable(folder);
        Ok(FileSet {
            folder: self.cursor(1).enter(&path, IfMissing::Create)?,
            ..self.file_set()
        })
    }
}

impl FileSet<'_> {
    /// Adds a file to the set, and returns it for writing.
    pub fn create(&mut self, name: &OsStr) -> Result<&mut File> {
        let new = self.stage(name)?;
        let backup = self.back_up(&new)?;
        let position = self.members.len();
        self.members.push(Member {
            file: None,
            temporary: new.temporary,
            final_name: new.final_name,
            backup,
        });
        Ok(self.members[position].file.insert(new.file))
    }

    fn stage(&self, name: &OsStr) -> Result<StagedFile> {
        let folder = self.folder.clone();
        self.destination.stage_in(folder, name, IfExists::Replace)
    }

    fn back_up(&self, new: &StagedFile) -> Result<Option<StagedFile>> {
        let folder = &new.temporary.parent;
        if !new.replaces_a_file() || folder.is_link(&new.final_name) {
            return Ok(None);
        }
        let mut earlier = folder.open_file(&new.final_name)?;
        let mut backup = self.stage(&new.final_name)?;
        io::copy(&mut earlier, &mut backup.file)?;
        Ok(Some(backup))
    }

    /// Renames all of the files, or none. A signal takes effect before this or after it.
    pub fn commit(mut self) -> Result<()> {
        let Some(first) = self.members.first() else {
            return Ok(());
        };
        // Dropping a member takes the lock that is held here, so the members are only borrowed.
        let guard = Temporary::reserve(Arc::clone(&first.temporary.parent));
        guard.without_interruption(|_| rename_all(&mut self.members))
    }
}

fn rename_all(members: &mut [Member]) -> Result<()> {
    for position in 0..members.len() {
        let (renamed, waiting) = members.split_at_mut(position);
        let member = &mut waiting[0];
        let name = &member.final_name;
        if let Err(failure) = member.temporary.rename(name, IfExists::Replace) {
            let failure = failure.with_name(name.as_encoded_bytes());
            return Err(failure.with_hint(undo_all(renamed)));
        }
        // An undo renames the backup over this file. If the file were open, that would fail on
        // Windows wherever renames lack POSIX semantics, as on FAT and many network drives.
        member.file = None;
    }
    Ok(())
}

/// Restores the earlier files, and returns a hint that says whether that worked.
fn undo_all(renamed: &mut [Member]) -> &'static str {
    let mut hint = "no file of the set was changed; close what uses it and run again";
    for member in renamed {
        if member.undo().is_err() {
            hint = "only some files of the set are new; close what uses it and run again";
        }
    }
    hint
}

impl Member {
    fn undo(&mut self) -> Result<()> {
        match &mut self.backup {
            Some(backup) => backup.rename(IfExists::Replace).map(drop),
            None => Ok(self.temporary.parent.remove(&self.final_name)?),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failed_rename_undoes_those_before_it() {
        let scratch = tempfile::tempdir().unwrap();
        let names = ["a", "b", "c"];
        let [replaced, added, blocked] = names.map(|name| scratch.path().join(name));
        fs::write(&replaced, "earlier").unwrap();
        let destination =
            Destination::create(scratch.path(), &crate::output::Inputs::default()).unwrap();
        let mut set = destination.file_set();
        for name in names {
            let file = set.create(name.as_ref()).unwrap();
            file.write_all(b"new").unwrap();
        }
        fs::create_dir(&blocked).unwrap();

        let failure = set.commit().unwrap_err();

        assert!(failure.hint().unwrap().starts_with("no file"));
        assert_eq!(fs::read(&replaced).unwrap(), b"earlier");
        assert!(!added.exists());
        assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 2);
    }
}
