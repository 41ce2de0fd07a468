//! Copies the owner, group and mode of a file to the file that replaces it.

use std::fs::File;

use rustix::fs::{self, Gid, Mode, RawMode, Stat, Uid};

/// The bits that are copied. New content does not inherit set-user-ID, set-group-ID or sticky.
const ACCESS_BITS: RawMode = 0o777;
const OWNER_BITS: RawMode = 0o700;
const OTHERS_BITS: RawMode = 0o007;
/// The distance between the permission bits of others and those of the group.
const GROUP_SHIFT: u32 = 3;

/// The owner, group and access mode of a file.
#[derive(Clone, Copy)]
pub struct Permissions {
    owner: Uid,
    group: Gid,
    mode: RawMode,
}

impl Permissions {
    pub fn from_stat(stat: &Stat) -> Self {
        Self {
            owner: Uid::from_raw(stat.st_uid),
            group: Gid::from_raw(stat.st_gid),
            mode: stat.st_mode & ACCESS_BITS,
        }
    }

    /// Returns a mode that grants nobody more access than before, whatever the file's group is.
    pub fn mode_for_any_group(self) -> Mode {
        let shared = self.mode & (self.mode >> GROUP_SHIFT) & OTHERS_BITS;
        Mode::from_raw_mode((self.mode & OWNER_BITS) | (shared << GROUP_SHIFT) | shared)
    }

    /// Applies the permissions to a file that was created with [`Self::mode_for_any_group`].
    ///
    /// Some file systems have no permissions, and only root may change an owner. A failure leaves
    /// the file more restricted than wanted, so it is ignored.
    pub fn apply_to(self, file: &File) {
        let Ok(stat) = fs::fstat(file) else {
            return;
        };
        let current = Self::from_stat(&stat);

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
