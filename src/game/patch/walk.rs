//! Finds the values that differ between two versions of an entry.

use serde_json::{Map, Value};

use super::change::{Change, Step};
use super::{ByteSemaphore, MAX_DEPTH};
use crate::asset::params::{Field, Item};
use crate::error::{Result, error};
use crate::util::alloc;
use crate::util::merge::{Merged, merge};

/// Up to here a float holds every whole number.
const MAX_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

pub fn compare<'a>(
    old: Item<'a>,
    new: Item<'a>,
    budget: &mut ByteSemaphore,
    changes: &mut Vec<Change<'a>>,
) -> Result<()> {
    let mut walk = Walk {
        entry: new,
        path: Vec::new(),
        old_open: Open::default(),
        new_open: Open::default(),
        budget,
        changes,
    };
    walk.compare(old.field(), new.field())
}

/// The containers that a walk is inside. A reference back to one is `null`, as in the JSON.
#[derive(Default)]
pub struct Open(Vec<u32>);

impl Open {
    /// The id of a container that the walk may go into.
    pub fn way_into(&self, field: Field<'_>) -> Option<u32> {
        field.container_id().filter(|id| !self.0.contains(id))
    }

    pub fn enter(&mut self, id: u32) -> Result<()> {
        if self.0.len() >= MAX_DEPTH {
            return Err(error!(Limit, "the game data is nested too deeply"));
        }
        self.0.push(id);
        Ok(())
    }

    pub fn leave(&mut self) {
        self.0.pop();
    }
}

struct Walk<'a, 'w> {
    entry: Item<'a>,
    path: Vec<Step<'a>>,
    old_open: Open,
    new_open: Open,
    budget: &'w mut ByteSemaphore,
    changes: &'w mut Vec<Change<'a>>,
}

impl<'a> Walk<'a, '_> {
    fn compare(&mut self, old: Field<'a>, new: Field<'a>) -> Result<()> {
        self.budget.visits.spend(1_u64)?;

        match (self.old_open.way_into(old), self.new_open.way_into(new)) {
            (None, None) if is_same_scalar(old, new) => Ok(()),
            (Some(old_id), Some(new_id)) if parts_correspond(old, new) => {
                self.old_open.enter(old_id)?;
                self.new_open.enter(new_id)?;
                self.compare_members(old, new)?;
                self.compare_items(old, new)?;
                self.old_open.leave();
                self.new_open.leave();
                Ok(())
            }
            _ => self.report(Some(old), Some(new)),
        }
    }

    fn compare_members(&mut self, old: Field<'a>, new: Field<'a>) -> Result<()> {
        for sides in merge(old.members(), new.members(), |old, new| old.0.cmp(new.0)) {
            let (Merged::Left((key, _)) | Merged::Right((key, _)) | Merged::Both((key, _), _)) =
                sides;
            self.path.push(Step::Key(key));
            match sides {
                Merged::Both((_, old), (_, new)) => self.compare(old, new)?,
                Merged::Left((_, old)) => self.report(Some(old), None)?,
                Merged::Right((_, new)) => self.report(None, Some(new))?,
            }
            self.path.pop();
        }
        Ok(())
    }

    fn compare_items(&mut self, old: Field<'a>, new: Field<'a>) -> Result<()> {
        for (position, (old, new)) in old.items().zip(new.items()).enumerate() {
            self.path.push(Step::Position(position));
            self.compare(old, new)?;
            self.path.pop();
        }
        Ok(())
    }

    fn report(&mut self, old: Option<Field<'a>>, new: Option<Field<'a>>) -> Result<()> {
        let keys = self.path.iter().filter_map(Step::key);
        let spelled = self.entry.name.len() + keys.map(str::len).sum::<usize>();
        let held = size_of::<Change<'_>>() + size_of_val(self.path.as_slice());
        self.budget.bytes.spend(held + spelled)?;

        let old = old.map(|old| copy(old, &mut self.old_open, self.budget));
        let new = new.map(|new| copy(new, &mut self.new_open, self.budget));
        alloc::try_push(
            self.changes,
            Change {
                entry: self.entry,
                path: self.path.clone(),
                old: old.transpose()?,
                new: new.transpose()?,
            },
        )
    }
}

/// Once a list's length has changed, positions no longer say which items belong together.
fn parts_correspond(old: Field<'_>, new: Field<'_>) -> bool {
    old.items().count() == new.items().count()
}

fn is_same_scalar(old: Field<'_>, new: Field<'_>) -> bool {
    match (old.as_number(), new.as_number()) {
        (Some(old), Some(new)) => old == new || (old.is_nan() && new.is_nan()),
        (None, None) => old.as_text() == new.as_text() && old.as_bool() == new.as_bool(),
        _ => false,
    }
}

fn copy(field: Field<'_>, open: &mut Open, budget: &mut ByteSemaphore) -> Result<Value> {
    let text_size = field.as_text().map_or(0, str::len);
    budget.bytes.spend(size_of::<Value>() + text_size)?;
    let Some(id) = open.way_into(field) else {
        return Ok(copy_scalar(field));
    };

    open.enter(id)?;
    let mut members = Map::new();
    for (key, member) in field.members() {
        budget.bytes.spend(size_of::<String>() + key.len())?;
        members.insert(key.to_owned(), copy(member, open, budget)?);
    }
    let mut items = Vec::new();
    for item in field.items() {
        alloc::try_push(&mut items, copy(item, open, budget)?)?;
    }
    open.leave();

    if members.is_empty() {
        return Ok(Value::Array(items));
    }
    Ok(Value::Object(members))
}

fn copy_scalar(field: Field<'_>) -> Value {
    if let Some(flag) = field.as_bool() {
        return flag.into();
    }
    match field.as_number() {
        // JSON has no such number, and `null` to `null` would not look like a change.
        Some(number) if !number.is_finite() => number.to_string().into(),
        Some(number) if number.fract() == 0.0 && number.abs() < MAX_EXACT => (number as i64).into(),
        Some(number) => number.into(),
        None => field.as_text().into(),
    }
}
