//! What an archive hands on to its edited successor, besides its entries.

use super::{Archive, Format};
use crate::format::vpk::{Header, Keys};

#[derive(Clone, Copy)]
pub(crate) struct Editable<'a> {
    pub header: &'a Header,
    pub keys: Option<&'a Keys>,
}

impl Archive {
    /// None for a format that cannot be edited.
    pub(crate) fn editable(&self) -> Option<Editable<'_>> {
        match &self.format {
            Format::Install(_) | Format::Folder(_) => None,
            Format::Vpk(vpk) => Some(Editable {
                header: &vpk.header,
                keys: vpk.keys.as_ref(),
            }),
        }
    }
}
