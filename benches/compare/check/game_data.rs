//! Compares converted game data with what the generator makes, one entry at a time.

use std::collections::HashMap;
use std::path::Path;
use std::{fmt, fs};

use anyhow::{Context, Result};
use serde::Deserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde_json::Value as Json;

use crate::generate::params::{GameData, Version, entry_name};
use crate::generate::pickle::Value;

/// serde_json may read a float back with an error in its last bit.
const FLOAT_TOLERANCE: f64 = 4.0 * f64::EPSILON;

pub fn check(path: &Path, scale: f64) -> Result<()> {
    let text = fs::read_to_string(path).with_context(|| path.display().to_string())?;
    let mut parser = serde_json::Deserializer::from_str(&text);
    parser.deserialize_map(Entries(GameData::new(scale)))?;
    Ok(parser.end()?)
}

/// The whole document as one `Json` would take gigabytes.
struct Entries(GameData);

impl<'de> Visitor<'de> for Entries {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object of entries")
    }

    fn visit_map<Map: MapAccess<'de>>(self, mut entries: Map) -> Result<(), Map::Error> {
        let mut unseen: HashMap<String, usize> = (0..self.0.entry_count)
            .map(|number| (entry_name(number), number))
            .collect();

        while let Some((name, json)) = entries.next_entry::<String, Json>()? {
            let Some(number) = unseen.remove(&name) else {
                return Err(Error::custom(format!("{name} is unknown or repeated")));
            };
            if !agrees(&self.0.entry(number, Version::Original), &json) {
                return Err(Error::custom(format!("{name} has other values")));
            }
        }
        if !unseen.is_empty() {
            return Err(Error::custom(format!(
                "{} entries are missing",
                unseen.len()
            )));
        }
        Ok(())
    }
}

fn agrees(value: &Value, json: &Json) -> bool {
    match value {
        Value::None => json.is_null(),
        Value::Bool(flag) => json == flag,
        Value::Int(number) => json == number,
        Value::Float(number) => json
            .as_f64()
            .is_some_and(|found| (found - number).abs() <= number.abs() * FLOAT_TOLERANCE),
        Value::Text(text) => json == text,
        Value::Tuple(items) | Value::List(items) | Value::Set(items) => {
            let Some(found) = json.as_array() else {
                return false;
            };
            found.len() == items.len()
                && items
                    .iter()
                    .zip(found)
                    .all(|(item, json)| agrees(item, json))
        }
        Value::Table(rows) => {
            has_this_many_keys(json, rows.len())
                && rows
                    .iter()
                    .all(|(key, value)| agrees(value, &json[key.to_string()]))
        }
        Value::Object { fields, .. } => {
            has_this_many_keys(json, fields.len())
                && fields
                    .iter()
                    .all(|(name, value)| json.get(name).is_some_and(|json| agrees(value, json)))
        }
        Value::Shared(value) => agrees(value, json),
    }
}

fn has_this_many_keys(json: &Json, count: usize) -> bool {
    json.as_object().is_some_and(|object| object.len() == count)
}
