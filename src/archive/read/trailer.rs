//! Checks what a format offers besides each file's size and checksum: the trailer at the end of a
//! `.vpk`, and the one after each blob of a plain index.

use std::io::BufRead;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Reader;
use super::volume::Volume;
use crate::archive::{Archive, Entry, Format};
use crate::error::{Result, Warning, WithPath, require, warning};
use crate::format::isfp::{self, Layout};
use crate::format::vpk::{self, Keys, Signer, TRAILER_SIZE};

/// The last bytes of a `.vpk`, which hold its signature if it is encrypted.
struct Trailer<'a> {
    /// The file that ends with the trailer.
    file: &'a Path,
    offset: u64,
    /// Computes the expected signature. Without a signer, the trailer should be zeros.
    signer: Option<Signer>,
}

impl Archive {
    fn trailer(&self) -> Option<Trailer<'_>> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => None,
            Format::Vpk(vpk) => Some(Trailer {
                file: &vpk.path,
                offset: vpk.header.table_end(),
                signer: vpk.keys.as_ref().map(Keys::signer),
            }),
        }
    }

    /// Returns warnings about departures from the format that no reader depends on. Only `verify`
    /// shows them.
    pub(crate) fn format_warnings(&self) -> Vec<Warning> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => Vec::new(),
            Format::Vpk(vpk) if vpk.header.reserved_are_zero => Vec::new(),
            Format::Vpk(vpk) => {
                vec![warning!("the header's reserved bytes are not zero").with_path(&vpk.path)]
            }
        }
    }
}

/// Checks the signature of an archive that has one, which reads the whole file.
pub fn check_signature(archive: &Archive) -> Result<()> {
    check_signature_until(archive, &AtomicBool::new(false))
}

/// Like [`check_signature`], but returns `Ok` early once `abandoned` is set.
pub fn check_signature_until(archive: &Archive, abandoned: &AtomicBool) -> Result<()> {
    match archive.trailer() {
        Some(trailer) => {
            let file = trailer.file;
            compare_signature(archive, trailer, abandoned).with_path(file)
        }
        None => Ok(()),
    }
}

/// Checks that a trailer without a signature holds zeros, as it should. No reader depends on that.
pub fn check_unsigned(archive: &Archive) -> Result<()> {
    match archive.trailer() {
        Some(trailer) if trailer.signer.is_none() => {
            require_zeros(archive, &trailer).with_path(trailer.file)
        }
        _ => Ok(()),
    }
}

/// Checks the trailer behind an entry's blob, if its index has no checksum to check it by.
pub fn check_blob(entry: &Entry<'_>, reader: &mut Reader<'_>) -> Result<()> {
    let install = match &entry.archive.format {
        Format::Install(install) if entry.is_packed() => install,
        Format::Install(_) | Format::Vpk(_) | Format::Folder(_) => return Ok(()),
    };
    // A plain index has no CRC, but the unused bytes of a record are repeated after its blob.
    let header = &install.index(entry.record.table).header;
    if header.layout != Layout::Plain {
        return Ok(());
    }
    // A volume may end with its last blob.
    let Some(actual) = reader.bytes_after::<{ isfp::TRAILER_SIZE }>(&entry.blob()) else {
        return Ok(());
    };
    let record = install.file(entry.record);
    require!(
        record.matches_trailer(&actual, header.order),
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
    let volume = Volume::open(archive, vpk::ONLY_VOLUME)?;
    let signature = read_trailer(&volume, trailer.offset)?;

    let mut signed = volume.range(0, trailer.offset);
    loop {
        if abandoned.load(Ordering::Relaxed) {
            return Ok(());
        }
        let chunk = signed.fill_buf()?;
        let count = chunk.len();
        if count == 0 {
            break;
        }
        signer.update(chunk);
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
    let volume = Volume::open(archive, vpk::ONLY_VOLUME)?;
    require!(
        read_trailer(&volume, trailer.offset)? == [0; TRAILER_SIZE],
        Malformed,
        "the trailer of an unencrypted archive should be zeros"
    );
    Ok(())
}

/// Reads from `offset` to the end of the volume, which must be exactly a trailer's size.
fn read_trailer(volume: &Volume, offset: u64) -> Result<[u8; TRAILER_SIZE]> {
    let size = volume.length.saturating_sub(offset);
    require!(
        size == TRAILER_SIZE as u64,
        Malformed,
        "damaged: the trailer has {size} bytes instead of {}",
        TRAILER_SIZE
    );

    let mut bytes = [0; TRAILER_SIZE];
    volume.read_at(offset, &mut bytes)?;
    Ok(bytes)
}
