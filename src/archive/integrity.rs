//! What a format offers for checking an archive, besides each file's size and checksum.

use std::path::Path;

use super::{Archive, Format};
use crate::archive::catalog::RecordId;
use crate::error::{Warning, warning};
use crate::format::bytes::Order;
use crate::format::isfp::{self, CompactFile, Layout};
use crate::format::vpk::{self, Keys, Signer};

/// The last bytes of an archive, which vouch for all the others.
pub(crate) struct Trailer<'a> {
    /// The file that it ends, and that file's number as a volume.
    pub file: &'a Path,
    pub volume: u32,
    pub offset: u64,
    /// Computes what it should hold. Without one, it should hold zeros.
    pub signer: Option<Signer>,
}

impl Trailer<'_> {
    pub const SIZE: usize = vpk::TRAILER_SIZE;
}

/// What the bytes behind one blob should repeat from its record.
pub(crate) struct BlobTrailer<'a> {
    file: &'a CompactFile,
    order: Order,
}

impl BlobTrailer<'_> {
    pub const SIZE: usize = isfp::TRAILER_SIZE;

    pub fn matches(&self, bytes: &[u8]) -> bool {
        self.file.matches_trailer(bytes, self.order)
    }
}

impl Archive {
    pub(crate) fn trailer(&self) -> Option<Trailer<'_>> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => None,
            Format::Vpk(vpk) => Some(Trailer {
                file: &vpk.path,
                volume: vpk::ONLY_VOLUME,
                offset: vpk.header.table_end(),
                signer: vpk.keys.as_ref().map(Keys::signer),
            }),
        }
    }

    /// The trailer behind a record's blob, where that is all there is to check it by.
    pub(crate) fn blob_trailer(&self, record: RecordId) -> Option<BlobTrailer<'_>> {
        match &self.format {
            // A plain index has no CRC, but its writers repeat the record's junk behind each blob.
            Format::Install(install) => {
                let header = &install.index(record.table).header;
                if header.layout != Layout::Plain {
                    return None;
                }
                Some(BlobTrailer {
                    file: install.file(record),
                    order: header.order,
                })
            }
            Format::Vpk(_) | Format::Folder(_) => None,
        }
    }

    /// Departures from the format that no reader depends on, and only a thorough check mentions.
    pub(crate) fn oddities(&self) -> Vec<Warning> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => Vec::new(),
            Format::Vpk(vpk) if vpk.header.reserved_are_zero => Vec::new(),
            Format::Vpk(vpk) => {
                vec![warning!("the header's reserved bytes are not zero").at(&vpk.path)]
            }
        }
    }
}
