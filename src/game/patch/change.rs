//! Stores one changed value, and classifies it.

use serde_json::Value;

use crate::asset::params::{Difference, ParamsEntry, Step};
use crate::error::Result;
use crate::game::card::CardReader;
use crate::util::quota::Quota;

/// Two numbers with a smaller relative difference are the same 32-bit float, stored in two ways.
const ROUNDING_TOLERANCE: f64 = 1e-6;
const PARTICLES_FOLDER: &str = "particles/";

/// One value that differs between two builds.
pub struct ValueChange<'a> {
    /// The entry that holds the value, as the new build has it.
    pub entry: ParamsEntry<'a>,
    pub path: Vec<Step<'a>>,
    /// `None` where the build has no such field.
    pub old: Option<Value>,
    pub new: Option<Value>,
}

/// Separates the changes that matter to players from the technical ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChangeCategory {
    /// A change that may affect play: any that is in none of the other categories.
    Value,
    /// A change to a visual effect.
    Effect,
    AddedField,
    RemovedField,
    /// A number that changed only by rounding.
    Rounding,
}

impl<'a> ValueChange<'a> {
    /// Copies a difference within `entry`, and charges the copy's memory to `bytes`.
    pub(super) fn new(
        entry: ParamsEntry<'a>,
        Difference { path, old, new }: Difference<'a, '_>,
        bytes: &mut Quota,
    ) -> Result<Self> {
        let keys = path.iter().filter_map(Step::key);
        let text_size = entry.name.len() + keys.map(str::len).sum::<usize>();
        bytes.consume(size_of::<Self>() + size_of_val(path) + text_size)?;

        Ok(Self {
            entry,
            path: path.to_vec(),
            old: old.map(|old| old.to_json(bytes)).transpose()?,
            new: new.map(|new| new.to_json(bytes)).transpose()?,
        })
    }

    /// Classifies the change.
    pub fn category(&self) -> ChangeCategory {
        let Some(old) = &self.old else {
            return ChangeCategory::AddedField;
        };
        let Some(new) = &self.new else {
            return ChangeCategory::RemovedField;
        };

        // A number may matter to play whatever it is called, so it never counts as an effect.
        if let (Some(old), Some(new)) = (old.as_f64(), new.as_f64()) {
            let is_rounding =
                (old - new).abs() < ROUNDING_TOLERANCE * old.abs() && !are_whole(old, new);
            return if is_rounding {
                ChangeCategory::Rounding
            } else {
                ChangeCategory::Value
            };
        }
        if self.is_in_effects() || names_particles(old) || names_particles(new) {
            return ChangeCategory::Effect;
        }
        ChangeCategory::Value
    }

    /// Returns whether one of the cards that `reader` has made of the new build uses the value.
    pub fn reaches_card(&self, reader: &CardReader<'a>) -> bool {
        let mut owner = self.entry.field();
        // A card reads a list as a whole, so the path counts only up to its first index.
        for key in self.path.iter().map_while(Step::key) {
            if reader.has_read(owner, key) {
                return true;
            }
            let Some(member) = owner.get(key) else {
                break;
            };
            owner = member;
        }
        false
    }

    fn is_in_effects(&self) -> bool {
        let mut keys = self.path.iter().filter_map(Step::key);
        keys.any(|key| key == "effects" || key.ends_with("Effect") || key.ends_with("Effects"))
    }
}

fn are_whole(old: f64, new: f64) -> bool {
    old.fract() == 0.0 && new.fract() == 0.0
}

fn names_particles(value: &Value) -> bool {
    match value {
        Value::String(text) => text.starts_with(PARTICLES_FOLDER),
        Value::Array(items) => items.iter().any(names_particles),
        _ => false,
    }
}
