//! One value that differs.

use serde_json::Value;

use crate::asset::params::{Difference, Item, Step};
use crate::error::Result;
use crate::util::limit::Allowance;

/// Two numbers that differ by less than this share are one 32-bit float, written in two ways.
const ROUNDING: f64 = 1e-6;
const PARTICLES_FOLDER: &str = "particles/";

pub struct Change<'a> {
    /// As the new build has it.
    pub entry: Item<'a>,
    pub path: Vec<Step<'a>>,
    /// `None` where the build has no such field.
    pub old: Option<Value>,
    pub new: Option<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// What is left when the others are taken out: the substance of a patch.
    Value,
    Effect,
    AddedField,
    RemovedField,
    Rounding,
}

impl<'a> Change<'a> {
    /// Copies a difference within `entry`, and charges the copy's memory to `bytes`.
    pub(super) fn new(
        entry: Item<'a>,
        Difference { path, old, new }: Difference<'a, '_>,
        bytes: &mut Allowance,
    ) -> Result<Self> {
        let keys = path.iter().filter_map(Step::key);
        let text_size = entry.name.len() + keys.map(str::len).sum::<usize>();
        bytes.spend(size_of::<Self>() + size_of_val(path) + text_size)?;

        Ok(Self {
            entry,
            path: path.to_vec(),
            old: old.map(|old| old.to_json(bytes)).transpose()?,
            new: new.map(|new| new.to_json(bytes)).transpose()?,
        })
    }

    pub fn kind(&self) -> Kind {
        let Some(old) = &self.old else {
            return Kind::AddedField;
        };
        let Some(new) = &self.new else {
            return Kind::RemovedField;
        };

        // A number may matter to play whatever it is called, so it never counts as an effect.
        if let (Some(old), Some(new)) = (old.as_f64(), new.as_f64()) {
            let is_rounding = (old - new).abs() < ROUNDING * old.abs() && !are_whole(old, new);
            return if is_rounding {
                Kind::Rounding
            } else {
                Kind::Value
            };
        }
        if self.lies_in_effects() || names_particles(old) || names_particles(new) {
            return Kind::Effect;
        }
        Kind::Value
    }

    fn lies_in_effects(&self) -> bool {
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
