//! Takes the place of `convert.rs` in a build without the feature `assets`.
//!
//! Its types have no values, so the compiler removes the code that handles conversions, and the
//! other files of this module need no `cfg`.

use std::io::Write;
use std::marker::PhantomData;

use super::ExtractOptions;
use super::files::EntryFiles;
use super::old_build::ConvertedFiles;
use crate::archive::Entry;
use crate::archive::read::Reader;
use crate::error::Result;
use crate::format::Blob;
use crate::ops::Report;
use crate::output::OutputPlan;

pub type Reservation<'a> = PhantomData<&'a ()>;

pub enum Converted {}

impl Converted {
    pub fn memory(&self) -> Option<u64> {
        match *self {}
    }

    pub fn as_bytes(&self) -> Option<&[u8]> {
        match *self {}
    }

    pub fn write_to(&self, _: impl Write) -> Result<()> {
        match *self {}
    }
}

pub enum Converter {}

impl Converter {
    pub fn from_options(_: &ExtractOptions) -> Option<Self> {
        None
    }

    pub fn files_for(
        &self,
        _: &mut Reader<'_>,
        _: &Entry<'_>,
        _: Vec<u8>,
        _: &OutputPlan,
        _: &mut Report,
    ) -> Result<EntryFiles<'_>> {
        match *self {}
    }

    pub fn is_texture(&self, _: &mut Reader<'_>, _: &Blob) -> Result<bool> {
        match *self {}
    }

    pub fn fingerprints(
        &self,
        _: &mut Reader<'_>,
        _: &Entry<'_>,
        _: &[u8],
    ) -> Option<ConvertedFiles> {
        match *self {}
    }
}
