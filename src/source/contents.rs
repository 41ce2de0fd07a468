//! The bytes of a whole file, mapped where that is possible.

use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;

use crate::error::{At, Result, require};

/// The most that is read from a pipe, whose size cannot be checked beforehand.
const MAX_PIPED: u64 = 1 << 30;

pub enum Contents {
    Mapped(Mmap),
    Owned(Vec<u8>),
}

impl Contents {
    pub fn of(path: &Path) -> Result<Self> {
        let file = File::open(path).at(path)?;

        // SAFETY: a map is sound only while nobody changes the file, and no program can ensure that.
        // It is a documented condition of `Archive` and of the command line, accepted because a
        // lookup then touches a few pages of the indexes instead of reading them all.
        //
        // The catalog borrows names from the map, and a listing's rows borrow `&str`s, for as long
        // as they live. So if the file is rewritten in place, they can change after they were
        // checked. If it is truncated, which Windows forbids, an access ends the process with SIGBUS.
        #[expect(unsafe_code)]
        let mapped = unsafe { Mmap::map(&file) };

        match mapped {
            Ok(map) if !map.is_empty() => Ok(Self::Mapped(map)),
            // A pipe cannot be mapped, and some special files have content but no length.
            _ => read_all(file).map(Self::Owned).at(path),
        }
    }

    pub fn of_stdin() -> Result<Self> {
        read_all(std::io::stdin())
            .map(Self::Owned)
            .map_err(|error| error.about("standard input"))
    }
}

fn read_all(input: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(MAX_PIPED + 1).read_to_end(&mut bytes)?;
    require!(
        bytes.len() as u64 <= MAX_PIPED,
        Limit,
        "longer than the limit of {MAX_PIPED} bytes"
    );
    Ok(bytes)
}

impl Deref for Contents {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Mapped(map) => map,
            Self::Owned(bytes) => bytes,
        }
    }
}
