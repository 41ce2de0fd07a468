//! Keeps a comparison from judging records of `assets.bin` that one side cannot show.
//!
//! A listing, or a snapshot that does not hold `assets.bin`, knows it only as one file. A record
//! that such a side lacks is not known to be new, nor to be unchanged.

use super::content::compare_packed;
use super::overlay::Overlay;
use super::side::{DiffSource, Side};
use super::union::{Pair, Union};
use crate::archive::RecordScope;
use crate::archive::records::{ASSETS_BIN, has_record_extension};
use crate::error::{Error, error};
use crate::format::listing::Row;
use crate::select::PathSearch;
use crate::util::parallel::Threads;
use crate::util::text::pluralize;

const HINT: &str =
    "records can be compared only with a source or snapshot that has the content of assets.bin";

impl Side<'_> {
    /// Returns whether any records were asked of an archive, or are in a listing.
    fn lists_records(&self) -> bool {
        match self {
            Self::Archive(archive) | Self::Snapshot { archive, .. } => {
                archive.record_scope != RecordScope::None
            }
            Self::Listing(rows) => rows.iter().any(Row::is_record),
        }
    }

    fn hides_records(&self) -> bool {
        PathSearch::new(self).file(ASSETS_BIN.as_bytes()).is_some() && !self.lists_records()
    }
}

/// Removes and returns the positions that only one side has, while the other may have them
/// among its unlisted records.
pub(super) fn take_unknown(union: &Union<'_>, positions: &mut Vec<usize>) -> Vec<usize> {
    let old_cannot_tell = union.old.hides_records() && union.new.lists_records();
    let new_cannot_tell = union.new.hides_records() && union.old.lists_records();
    if !old_cannot_tell && !new_cannot_tell {
        return Vec::new();
    }

    let mut path = Vec::new();
    let is_unknown = |position: &mut usize| {
        match union.pair(*position) {
            Pair::OnlyNew(file) if old_cannot_tell => file.path_into(&mut path),
            Pair::OnlyOld(file) if new_cannot_tell => file.path_into(&mut path),
            _ => return false,
        }
        has_record_extension(&path)
    };
    positions.extract_if(.., is_unknown).collect()
}

/// Returns whether both sides are known to have the same `assets.bin`, and so the same records.
///
/// Returns `None` if neither has one.
pub(super) fn has_same_assets(union: &Union<'_>) -> Option<bool> {
    let position = PathSearch::new(union).file(ASSETS_BIN.as_bytes())?;
    let compared = compare_packed(union, vec![position], Threads::ONE);
    Some(compared.is_ok_and(|diff| diff.changed.is_empty() && diff.unknown.is_empty()))
}

/// Returns an error if a mod replaces records, and a side cannot show whether they have changed.
///
/// They have not if both sides have the same `assets.bin`.
pub(super) fn overlay_error(union: &Union<'_>, overlay: &Overlay) -> Option<Error> {
    let cannot_tell = union.old.hides_records() || union.new.hides_records();
    if !cannot_tell || !overlay.paths().any(has_record_extension) {
        return None;
    }
    if has_same_assets(union)? {
        return None;
    }
    let problem = "cannot compare the models and materials that the mod replaces";
    let cause = "has changed, and one side does not list its records";
    Some(error!(InvalidInput, "{problem}: {ASSETS_BIN} {cause}").with_hint(HINT))
}

/// Returns the error for the `count` files that [`take_unknown`] took.
pub(super) fn unknown_error(count: usize) -> Error {
    let records = pluralize(count, "record");
    let cause = "one side does not list the records of";
    error!(
        InvalidInput,
        "cannot compare {records}: {cause} {ASSETS_BIN}"
    )
    .with_hint(HINT)
}

/// Returns an error if all records were asked of a listing that has none.
///
/// Even if the other side has no selected record, some may have been deleted.
pub(super) fn unlisted_error(source: &DiffSource, side: &Side<'_>) -> Option<Error> {
    let (DiffSource::Listing(listing) | DiffSource::Snapshot { listing, .. }) = source else {
        return None;
    };
    if listing.record_scope != RecordScope::All || !side.hides_records() {
        return None;
    }
    let error = error!(InvalidInput, "it does not list the records of {ASSETS_BIN}");
    Some(error.with_hint(HINT).with_path(&listing.path))
}
