//! What is settled before an extraction writes its first byte.

use super::options::ExtractOptions;
use crate::archive::read::Usable;
use crate::archive::{Archive, Entry};
use crate::error::{Result, require};
use crate::ops::Report;
use crate::ops::place::Accepted;
use crate::output::Plan;

/// An extraction whose names and volumes have been checked.
pub struct Planned<'a> {
    pub archive: &'a Archive,
    pub options: &'a ExtractOptions,
    pub plan: Plan,
    pub entries: Accepted<&'a Entry<'a>>,
    /// Tells of the entries that were turned down.
    pub report: Report,
}

impl<'a> Planned<'a> {
    pub fn new(
        archive: &'a Archive,
        entries: &'a [Entry<'a>],
        options: &'a ExtractOptions,
    ) -> Result<Self> {
        let is_own = |entry: &Entry<'_>| std::ptr::eq(entry.archive, archive);
        require!(
            entries.iter().all(is_own),
            InvalidInput,
            "the entries belong to another archive"
        );
        require!(
            !(options.update && options.no_clobber),
            InvalidInput,
            "update replaces files and no_clobber does not, so only one can be set"
        );

        let usable = Usable::among(entries);
        let mut report = Report {
            failures: usable.failures,
            ..Report::default()
        };
        let (plan, verdicts) = Plan::new(usable.entries.len(), |number, path| {
            options.output_path_into(usable.entries[number], path);
        });
        let entries = Accepted::by_verdict(usable.entries, verdicts, |entry, refusal| {
            report.failures.push(refusal.with_entry(entry));
        });
        Ok(Self {
            archive,
            options,
            plan,
            entries,
            report,
        })
    }
}
