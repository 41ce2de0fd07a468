//! Handing a file's owner, group and mode on to the file that replaces it.

use std::fs::File;

use rustix::fs::{self, Gid, Mode, RawMode, Stat, Uid};

/// New content does not inherit set-user-ID and its like.
const ACCESS_BITS: RawMode = 0o777;
const OWNER_BITS: RawMode = 0o700;
const OTHERS_BITS: RawMode = 0o007;
/// From the bits of others to those of the group.
const GROUP_SHIFT: u32 = 3;

#[derive(Clone, Copy)]
pub struct Permissions {
    owner: Uid,
    group: Gid,
    mode: RawMode,
}

impl Permissions {
    pub fn of(stat: &Stat) -> Self {
        Self {
            owner: Uid::from_raw(stat.st_uid),
            group: Gid::from_raw(stat.st_gid),
            mode: stat.st_mode & ACCESS_BITS,
        }
    }

    /// A mode that lets nobody new in, whichever group the file has.
    pub fn mode_for_any_group(self) -> Mode {
        let shared = self.mode & (self.mode >> GROUP_SHIFT) & OTHERS_BITS;
        Mode::from_raw_mode((self.mode & OWNER_BITS) | (shared << GROUP_SHIFT) | shared)
    }

    /// Takes a file that was created with [`Self::mode_for_any_group`].
    ///
    /// Some disks have no permissions, and only root may give a file away. Whatever fails leaves
    /// the file less open, so it is no reason to stop.
    pub fn give_to(self, file: &File) {
        let Ok(stat) = fs::fstat(file) else {
            return;
        };
        let current = Self::of(&stat);

        let has_group =
            current.group == self.group || fs::fchown(file, None, Some(self.group)).is_ok();
        let mode = if has_group {
            Mode::from_raw_mode(self.mode)
        } else {
            self.mode_for_any_group()
        };
        if mode != Mode::from_raw_mode(current.mode) {
            _ = fs::fchmod(file, mode);
        }
        if current.owner != self.owner {
            _ = fs::fchown(file, Some(self.owner), None);
        }
    }
}
