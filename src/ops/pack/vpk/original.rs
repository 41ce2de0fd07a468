//! The `.vpk` that an edit starts from, as a file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::error::{At, Result, error, require};
use crate::format::vpk::{Header, Keys, MAGIC, TRAILER_SIZE};
use crate::util::alloc;
use crate::util::parallel::Threads;

/// Large enough that a thread for each costs nothing. Two are in memory.
const PIECE_SIZE: u64 = 8 << 20;

/// Which archive a path led to at one moment.
pub struct Original {
    pub path: PathBuf,
    fingerprint: blake3::Hash,
}

impl Original {
    /// Call this before the archive is opened, so that no change goes unseen.
    pub fn at(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            fingerprint: fingerprint(path).at(path)?,
        })
    }

    pub fn check_is_unchanged(&self) -> Result<()> {
        if fingerprint(&self.path).at(&self.path)? == self.fingerprint {
            return Ok(());
        }
        let changed = error!(
            Collision,
            "not edited: another program changed it meanwhile"
        );
        Err(changed.with_hint("run the edit again").at(&self.path))
    }
}

/// The hash of the header and the table, which holds the hash of each file. A size and a time
/// would not do: blocks are padded, and some file systems count in seconds.
fn fingerprint(path: &Path) -> Result<blake3::Hash> {
    let mut start = Vec::new();
    let mut hasher = blake3::Hasher::new();
    // Opening a pipe could wait for ever.
    if path.metadata()?.is_file() {
        let mut file = File::open(path)?;
        (&file).take(Header::SIZE as u64).read_to_end(&mut start)?;
        hasher.update(&start);

        // Opening the archive reports a damaged header, or a table that is not there.
        if let Ok(header) = Header::parse(&start)
            && header.table_end() <= file.metadata()?.len()
        {
            file.seek(SeekFrom::Start(header.table_offset))?;
            io::copy(&mut file.take(header.table_size.into()), &mut hasher)?;
        }
    }
    require!(
        start.starts_with(MAGIC),
        InvalidInput,
        "only a 42PK .vpk can be edited"
    );
    Ok(hasher.finalize())
}

/// Reads all that lies before the trailer once, and hands it to `take` in pieces, with their offsets.
///
/// The HMAC is computed on those very pieces, beside `take`. So what was taken is authentic, but
/// only if this succeeds.
pub fn read_authenticated(
    path: &Path,
    header: &Header,
    keys: Option<&Keys>,
    threads: Threads,
    mut take: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let file = File::open(path)?;
    let mut signed = (&file).take(header.table_end());
    let mut signer = keys.map(Keys::signer);

    let room = signed.limit().min(PIECE_SIZE) as usize;
    let mut piece = alloc::try_with_capacity(room)?;
    let mut next = alloc::try_with_capacity(room)?;
    let mut offset = 0;
    read_piece(&mut signed, &mut piece)?;
    while !piece.is_empty() {
        let sign_and_read_on = || {
            if let Some(signer) = &mut signer {
                signer.update(&piece);
            }
            read_piece(&mut signed, &mut next)
        };
        let (taken, read) = threads.join(|| take(offset, &piece), sign_and_read_on);
        taken?;
        read?;
        offset += piece.len() as u64;
        std::mem::swap(&mut piece, &mut next);
    }
    require!(
        offset == header.table_end(),
        Io,
        "it became shorter while it was read"
    );

    let Some(signer) = signer else {
        return Ok(());
    };
    // One byte more shows whether anything follows the trailer.
    let mut trailer = Vec::new();
    file.take(TRAILER_SIZE as u64 + 1)
        .read_to_end(&mut trailer)?;
    if !signer.matches(&trailer) {
        let damaged = error!(
            Checksum,
            "damaged or altered: the HMAC trailer does not match"
        );
        return Err(damaged.with_hint("`depack verify` tells which files are damaged"));
    }
    Ok(())
}

fn read_piece(input: &mut impl Read, piece: &mut Vec<u8>) -> io::Result<usize> {
    piece.clear();
    input.take(PIECE_SIZE).read_to_end(piece)
}
