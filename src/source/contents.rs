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
        // SAFETY: a map is sound while nobody changes the file. Windows forbids truncating a mapped
        // file; elsewhere that is possible and is a documented limit. Parsers copy each value out
        // and check it before use, so changed bytes cannot lead to an access outside the map.
        #[expect(unsafe_code)]
        match unsafe { Mmap::map(&file) } {
            Ok(map) if !map.is_empty() => Ok(Self::Mapped(map)),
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
