//! Selects entries by name and by type, from one table or from two versions of it.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::asset::params::{Field, Params, ParamsEntry, Versions, pair_entries};
use crate::error::{Error, Result, error, require};
use crate::game::{
    Availability, SHIP_TYPE, Texts, display_names, fold_name, fold_word, join_names,
};
use crate::select::{Paths, Patterns, SelectedPositions};
use crate::util::alloc;
use crate::util::text;

/// Each hint costs a pass over all names, so only the first few misses get one.
const MAX_HINTS: usize = 5;
const NAMES_IN_HINT: usize = 5;

/// A filter on entries. An empty list allows every value.
#[derive(Debug)]
pub struct EntryFilter {
    /// Names or globs.
    pub names: Vec<Vec<u8>>,
    /// Types such as `Ship`, in any case.
    pub kinds: Vec<String>,
}

impl EntryFilter {
    /// Returns whether the filter has no names and no types.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.kinds.is_empty()
    }

    /// Replaces each name that matches no entry with the entries whose index or display name it is.
    ///
    /// Of the ships that share a name, the most widely available are taken.
    /// `texts` is called only if there is such a name.
    pub fn resolve_aliases(
        &mut self,
        tables: &[&Params],
        texts: impl FnOnce() -> Result<Texts>,
    ) -> Result<()> {
        if self.names.is_empty() {
            return Ok(());
        }
        let mut all = Vec::new();
        for table in tables {
            for item in table.items()? {
                alloc::try_push(&mut all, item)?;
            }
        }
        all.sort_by_key(|item| item.name);

        let misses = select_by_name(&self.names, &all)?.unmatched;
        let unmatched_names: BTreeSet<&[u8]> =
            misses.iter().filter_map(Error::path_bytes).collect();
        if unmatched_names.is_empty() {
            return Ok(());
        }

        let texts = texts()?;
        let by_alias = entries_by_alias(&all, &texts, fold_name);
        let by_bare_alias = LazyCell::new(|| entries_by_alias(&all, &texts, fold_word));
        for typed in std::mem::take(&mut self.names) {
            if !unmatched_names.contains(typed.as_slice()) {
                self.names.push(typed);
                continue;
            }
            let alias = String::from_utf8_lossy(&typed);
            let mut entries = by_alias.get(&fold_name(&alias));
            // A wildcard is not punctuation: `yamato*` asks for more than Yamato.
            if entries.is_none() && !alias.contains(['*', '?']) {
                entries = by_bare_alias.get(&fold_word(&alias));
            }
            match entries {
                Some(entries) => self.names.extend(entries.names().map(Vec::from)),
                None => self.names.push(typed),
            }
        }
        Ok(())
    }
}

/// The entries that share an index or a display name.
#[derive(Default)]
struct Namesakes<'a> {
    ships: BTreeMap<Availability, BTreeSet<&'a str>>,
    others: BTreeSet<&'a str>,
}

impl<'a> Namesakes<'a> {
    fn insert(&mut self, item: &ParamsEntry<'a>) {
        let names = if item.type_name() == Some(SHIP_TYPE) {
            let availability = Availability::from_entry(item.field());
            self.ships.entry(availability).or_default()
        } else {
            &mut self.others
        };
        names.insert(item.name);
    }

    /// Returns the names of the most widely available ships, and of all entries of other types.
    fn names(&self) -> impl Iterator<Item = &'a str> {
        let ships = self.ships.values().take(1).flatten();
        ships.chain(&self.others).copied()
    }
}

/// Groups the entries by each of their indexes and display names, folded with `fold`.
fn entries_by_alias<'a>(
    items: &[ParamsEntry<'a>],
    texts: &Texts,
    fold: fn(&str) -> String,
) -> HashMap<String, Namesakes<'a>> {
    let mut by_alias: HashMap<_, Namesakes<'a>> = HashMap::new();
    for item in items {
        let index = item.field().get("index").and_then(Field::as_text);
        for alias in display_names(item.name, item.field(), texts).chain(index) {
            by_alias.entry(fold(alias)).or_default().insert(item);
        }
    }
    // Names that are all punctuation would otherwise equal each other.
    by_alias.remove("");
    by_alias
}

/// The entries that passed an [`EntryFilter`].
pub struct SelectedEntries<T> {
    /// Sorted by name.
    pub entries: Vec<T>,
    /// An error for each name and type that chose nothing.
    pub unmatched: Vec<Error>,
}

/// Refuses a table that has no entries to tell apart, such as a list.
pub fn require_items(params: &Params) -> Result<()> {
    require!(
        params.has_items(),
        InvalidInput,
        "its root has no named entries"
    );
    Ok(())
}

/// Returns the entries of a table that pass the filter.
pub fn select<'a>(
    params: &'a Params,
    filter: &EntryFilter,
) -> Result<SelectedEntries<ParamsEntry<'a>>> {
    apply(filter, &params.items()?)
}

/// Returns the entries of two tables that pass the filter, paired by name. Either version's type
/// counts.
///
/// If a table has no named entries, the two tables are paired as one entry.
pub fn select_versions<'a>(
    old: &'a Params,
    new: &'a Params,
    filter: &EntryFilter,
) -> Result<SelectedEntries<Versions<'a>>> {
    if !old.has_items() || !new.has_items() {
        let whole = Versions::Both {
            old: old.as_item(),
            new: new.as_item(),
        };
        return apply(filter, &[whole]);
    }

    apply(filter, &pair_entries(old, new)?)
}

/// An entry, or a pair of versions, that an [`EntryFilter`] can be applied to.
trait Candidate: Copy {
    fn name(&self) -> &str;

    fn kinds(&self) -> impl Iterator<Item = &str>;

    fn has_kind(&self, wanted: &str) -> bool {
        self.kinds().any(|kind| kind.eq_ignore_ascii_case(wanted))
    }
}

impl Candidate for ParamsEntry<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn kinds(&self) -> impl Iterator<Item = &str> {
        self.type_name().into_iter()
    }
}

impl Candidate for Versions<'_> {
    fn name(&self) -> &str {
        match self {
            Self::Added(item) | Self::Removed(item) | Self::Both { new: item, .. } => item.name,
        }
    }

    fn kinds(&self) -> impl Iterator<Item = &str> {
        let kinds = match self {
            Self::Added(item) | Self::Removed(item) => [item.type_name(), None],
            Self::Both { old, new } => [old.type_name(), new.type_name()],
        };
        kinds.into_iter().flatten()
    }
}

/// Lets names be matched as the paths in an archive are.
struct Names<'a, T>(&'a [T]);

impl<T: Candidate> Paths for Names<'_, T> {
    fn count(&self) -> usize {
        self.0.len()
    }

    fn path_into(&self, position: usize, path: &mut Vec<u8>) {
        self.0[position].name().as_bytes().clone_into(path);
    }
}

fn apply<T: Candidate>(filter: &EntryFilter, all: &[T]) -> Result<SelectedEntries<T>> {
    let mut selected = select_by_name(&filter.names, all)?;

    // If the names selected nothing, an error for each type would only mislead.
    let names_failed = selected.entries.is_empty() && !filter.names.is_empty();
    if !filter.kinds.is_empty() && !names_failed {
        retain_kinds(&filter.kinds, all, &mut selected);
    }
    Ok(selected)
}

fn select_by_name<T: Candidate>(names: &[Vec<u8>], all: &[T]) -> Result<SelectedEntries<T>> {
    let patterns = if names.is_empty() {
        Patterns::all()
    } else {
        Patterns::any_of(names)
    };
    let SelectedPositions {
        positions,
        mut unmatched,
    } = patterns.select_from(&Names(all))?;

    for miss in unmatched.iter_mut().take(MAX_HINTS) {
        if let Some(hint) = miss
            .path_bytes()
            .and_then(|typed| names_containing(typed, all))
        {
            *miss = miss.clone().with_hint(hint);
        }
    }
    let entries = alloc::try_collect(positions.iter().map(|&position| all[position]))?;
    Ok(SelectedEntries { entries, unmatched })
}

/// Returns a hint with the names that contain what was typed.
///
/// Users often type only a part of a name such as `PWSD110_Halland`, so this is a better guess than
/// a similar spelling.
fn names_containing<T: Candidate>(typed: &[u8], all: &[T]) -> Option<String> {
    let part = text::fold_case(str::from_utf8(typed).ok()?.trim_matches('*').as_bytes());
    if part.is_empty() {
        return None;
    }

    let finder = memchr::memmem::Finder::new(&part);
    let mut folded = Vec::new();
    let mut names = all.iter().map(T::name).filter(|name| {
        text::fold_case_into(name.as_bytes(), &mut folded);
        finder.find(&folded).is_some()
    });

    let shown = join_names(names.by_ref().take(NAMES_IN_HINT));
    match names.count() {
        _ if shown.is_empty() => None,
        0 => Some(format!("it is part of: {shown}")),
        more => Some(format!("it is part of: {shown} and {more} more")),
    }
}

fn retain_kinds<T: Candidate>(kinds: &[String], all: &[T], selected: &mut SelectedEntries<T>) {
    for wanted in kinds {
        let is_of_kind = |entry: &T| entry.has_kind(wanted);
        if selected.entries.iter().any(is_of_kind) {
            continue;
        }
        let miss = if all.iter().any(is_of_kind) {
            let error = error!(NotFound, "the names select no entry of the type {wanted}");
            with_kinds_hint(error, "their types are", &selected.entries)
        } else {
            let error = error!(NotFound, "no entry has the type {wanted}");
            with_kinds_hint(error, "the types are", all)
        };
        selected.unmatched.push(miss);
    }

    let is_wanted = |entry: &T| kinds.iter().any(|wanted| entry.has_kind(wanted));
    selected.entries.retain(is_wanted);
}

/// Adds the types of `entries` as a hint, if they have any.
fn with_kinds_hint<T: Candidate>(error: Error, lead: &str, entries: &[T]) -> Error {
    let kinds: BTreeSet<&str> = entries.iter().flat_map(T::kinds).collect();
    if kinds.is_empty() {
        return error;
    }
    error.with_hint(format!("{lead}: {}", join_names(kinds.into_iter())))
}
