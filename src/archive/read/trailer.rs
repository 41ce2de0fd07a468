//! Checks the trailer at the end of an archive, and the one behind a blob.

use std::io::BufRead;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Reader;
use super::volume::Volume;
use crate::archive::{Archive, BlobTrailer, Entry, Trailer};
use crate::error::{At, Result, require};

/// Checks the signature of an archive that has one, which reads the whole file.
pub fn check_signature(archive: &Archive) -> Result<()> {
    check_signature_until(archive, &AtomicBool::new(false))
}

/// Like [`check_signature`], but gives up without a verdict once `abandoned` is set.
pub fn check_signature_until(archive: &Archive, abandoned: &AtomicBool) -> Result<()> {
    match archive.trailer() {
        Some(trailer) => {
            let file = trailer.file;
            compare_signature(archive, trailer, abandoned).at(file)
        }
        None => Ok(()),
    }
}

/// Checks that a trailer without a signature holds zeros, as it should. No reader depends on that.
pub fn check_unsigned(archive: &Archive) -> Result<()> {
    match archive.trailer() {
        Some(trailer) if trailer.signer.is_none() => {
            require_zeros(archive, &trailer).at(trailer.file)
        }
        _ => Ok(()),
    }
}

/// Checks the trailer behind an entry's blob, if its index has no checksum to check it by.
pub fn check_blob(entry: &Entry<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let Some(expected) = entry.archive.blob_trailer(entry.record) else {
        return Ok(());
    };
    // A volume may end with its last blob.
    let Some(actual) = reader.after::<{ BlobTrailer::SIZE }>(&entry.blob()) else {
        return Ok(());
    };
    require!(
        expected.matches(&actual),
        Checksum,
        "damaged: the trailer behind its blob differs from its record"
    );
    Ok(())
}

fn compare_signature(
    archive: &Archive,
    trailer: Trailer<'_>,
    abandoned: &AtomicBool,
) -> Result<()> {
    let Some(mut signer) = trailer.signer else {
        return Ok(());
    };
    let volume = Volume::open(archive, trailer.volume)?;
    let signature = read(&volume, trailer.offset)?;

    let mut signed = volume.range(0, trailer.offset);
    loop {
        if abandoned.load(Ordering::Relaxed) {
            return Ok(());
        }
        let piece = signed.fill_buf()?;
        let count = piece.len();
        if count == 0 {
            break;
        }
        signer.update(piece);
        signed.consume(count);
    }

    require!(
        signer.matches(&signature),
        Checksum,
        "damaged or altered: the HMAC trailer does not match"
    );
    Ok(())
}

fn require_zeros(archive: &Archive, trailer: &Trailer<'_>) -> Result<()> {
    let volume = Volume::open(archive, trailer.volume)?;
    require!(
        read(&volume, trailer.offset)? == [0; Trailer::SIZE],
        Malformed,
        "the trailer of an unencrypted archive should be zeros"
    );
    Ok(())
}

/// The bytes from `offset` to the end, which must be just a trailer's worth.
fn read(volume: &Volume, offset: u64) -> Result<[u8; Trailer::SIZE]> {
    let size = volume.length.saturating_sub(offset);
    require!(
        size == Trailer::SIZE as u64,
        Malformed,
        "damaged: the trailer has {size} bytes instead of {}",
        Trailer::SIZE
    );

    let mut bytes = [0; Trailer::SIZE];
    volume.read_at(offset, &mut bytes)?;
    Ok(bytes)
}
