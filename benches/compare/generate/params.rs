//! A `GameParams.data`: entries with many numbers, nested objects, and objects that they share.

use std::fs;
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use libdeflater::{CompressionLvl, Compressor};

use super::fleet::FleetEntry;
use super::pickle::{self, Field, Value, field, object, text};
use super::random::Random;
use crate::manifest::scaled;

const ENTRIES: usize = 23_600;
const SHARED_OBJECTS: usize = 200;
const NATIONS: [&str; 6] = [
    "France",
    "Germany",
    "Japan",
    "Russia",
    "USA",
    "United_Kingdom",
];
/// No subject and measure together spell a field that a ship's card reads.
const SUBJECTS: [&str; 9] = [
    "aim", "back", "dive", "fire", "fuse", "top", "min", "roll", "spot",
];
const MEASURES: [&str; 6] = ["Angle", "Coeff", "Delay", "Dist", "Rate", "Speed"];

#[derive(Clone, Copy, PartialEq)]
pub enum Version {
    Original,
    Patched,
}

/// The entries take these types in turn. Each is spelled as in the game.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EntryType {
    Ability,
    Aircraft,
    Crew,
    Exterior,
    Gun,
    Modernization,
    Projectile,
    Ship,
}

impl EntryType {
    pub const ALL: [EntryType; 8] = [
        EntryType::Ability,
        EntryType::Aircraft,
        EntryType::Crew,
        EntryType::Exterior,
        EntryType::Gun,
        EntryType::Modernization,
        EntryType::Projectile,
        EntryType::Ship,
    ];

    pub fn of_entry(number: usize) -> EntryType {
        EntryType::ALL[number % EntryType::ALL.len()]
    }
}

pub fn entry_count(scale: f64) -> usize {
    scaled(ENTRIES, scale)
}

/// About as many as a real patch touches.
pub fn is_patched(number: usize) -> bool {
    number.is_multiple_of(15)
}

pub fn write(path: &Path, version: Version, scale: f64) -> Result<()> {
    let data = GameData::new(scale);
    let entries =
        (0..data.entry_count).map(|number| (entry_name(number), data.entry(number, version)));
    let pickle = pickle::of_entries(entries);

    let mut compressor = Compressor::new(CompressionLvl::default());
    let mut stream = vec![0; compressor.zlib_compress_bound(pickle.len())];
    let size = compressor.zlib_compress(&pickle, &mut stream)?;
    stream.truncate(size);

    // The game stores the zlib stream backwards, after a mark.
    stream.reverse();
    Ok(fs::write(path, [b"%bin".as_slice(), &stream].concat())?)
}

pub fn entry_name(number: usize) -> String {
    format!("PXS{number:05}_{:?}", EntryType::of_entry(number))
}

/// Makes any entry on demand, so that a check needs no copy of the expected JSON.
pub struct GameData {
    pub entry_count: usize,
    field_names: Vec<String>,
    shared: Vec<Rc<Value>>,
}

impl GameData {
    pub fn new(scale: f64) -> GameData {
        let mut data = GameData {
            entry_count: entry_count(scale),
            field_names: Vec::new(),
            shared: Vec::new(),
        };
        for subject in SUBJECTS {
            data.field_names
                .extend(MEASURES.map(|measure| format!("{subject}{measure}")));
        }

        let mut random = Random::new(data.entry_count);
        for _ in 0..SHARED_OBJECTS {
            let fields = data.numbers(&mut random, 40);
            data.shared.push(Rc::new(object(fields)));
        }
        data
    }

    pub fn entry(&self, number: usize, version: Version) -> Value {
        let random = &mut Random::new(number);
        let mut fields = self.numbers(random, 30);
        if version == Version::Patched && is_patched(number) {
            fields[0].1 = Value::Float(-1.0);
        }

        let entry_type = EntryType::of_entry(number);
        let fleet_entry = FleetEntry::new(number, version);
        fields.extend(fleet_entry.fields(&mut || self.filler(random)));
        // A ship's hulls and mounts hold its filler.
        if entry_type != EntryType::Ship {
            for part in 0..random.within(4..16) {
                fields.push((format!("part{part}"), object(self.filler(random))));
            }
        }

        let type_info = Value::Object {
            class: "TypeInfo",
            fields: vec![
                field("type", Value::Text(format!("{entry_type:?}"))),
                field("nation", text(random.pick(&NATIONS))),
                field("species", fleet_entry.species()),
            ],
        };
        fields.extend([
            field("id", Value::Int(i64::from(u32::MAX) - 1024 * number as i64)),
            field("index", Value::Text(format!("PXS{number:05}"))),
            field("name", Value::Text(entry_name(number))),
            field("title", Value::Text(format!("Крачка \"{number}\""))),
            field("typeinfo", type_info),
            field("tags", Value::Set(vec![text("premium")])),
            field("isHidden", Value::Bool(number % 3 == 1)),
        ]);
        object(fields)
    }

    /// Makes fields that no card reads, as most of the game's are.
    fn filler(&self, random: &mut Random) -> Vec<Field> {
        const FIRST_PLATE: usize = 1 << 16;

        let position = [random.fraction(), -0.0, 1e-7].map(Value::Float);
        let node = Value::Text(format!("node{:03}", random.within(0..100)));
        let hit_location = Rc::clone(&self.shared[random.within(0..SHARED_OBJECTS)]);
        let mut armour = Vec::new();
        let mut plate = FIRST_PLATE;
        for _ in 0..4 {
            plate += random.within(1..64);
            armour.push((plate as i64, Value::Float(random.within(0..650) as f64)));
        }

        let mut fields = self.numbers(random, 20);
        fields.extend([
            field("position", Value::Tuple(position.into())),
            field("armor", Value::Table(armour)),
            field("nodes", Value::List(vec![node])),
            field("hitLocation", Value::Shared(hit_location)),
        ]);
        fields
    }

    /// Fields with distinct names, in no order.
    fn numbers(&self, random: &mut Random, count: usize) -> Vec<Field> {
        let mut names: Vec<&String> = self.field_names.iter().collect();
        let mut fields = Vec::with_capacity(count);
        for _ in 0..count {
            let name = names.swap_remove(random.within(0..names.len()));
            let number = random.within(0..9000);
            let value = if random.fraction() < 0.6 {
                Value::Float(number as f64 / 100.0)
            } else {
                Value::Int(number as i64)
            };
            fields.push(field(name, value));
        }
        fields
    }
}
