//! The fields of the game data that a ship's card reads: upgrades, modules, shells and consumables.
//!
//! The entries come in batches that hold one of each type. A ship has the skin and the aircraft of
//! its own batch, and shares its ammunition and its consumables with other ships.

use super::params::{EntryType, Version, entry_name, is_patched};
use super::pickle::{Field, Value, field, object, text};

const CLASSES: [&str; 4] = ["Destroyer", "Cruiser", "Battleship", "AirCarrier"];
const CONSUMABLE_TYPES: [&str; 4] = ["crashCrew", "regenCrew", "smokeGenerator", "sonar"];
/// All ships take their consumables from this many entries.
const CONSUMABLES_IN_USE: usize = 16;
const VARIANTS: usize = 4;
/// Consecutive batches take turns: an HE shell, an AP shell and a torpedo.
const AMMUNITION_KINDS: usize = 3;

/// The part of one entry that depends on its type.
pub struct FleetEntry {
    entry_type: EntryType,
    batch: usize,
    is_patched: bool,
}

impl FleetEntry {
    pub fn new(number: usize, version: Version) -> FleetEntry {
        FleetEntry {
            entry_type: EntryType::of_entry(number),
            batch: number / EntryType::ALL.len(),
            is_patched: version == Version::Patched && is_patched(number),
        }
    }

    pub fn is_ship(&self) -> bool {
        self.entry_type == EntryType::Ship
    }

    /// Returns whether this is a ship that is not retired.
    pub fn is_listed_ship(&self) -> bool {
        self.is_ship() && self.group() != "preserved"
    }

    /// The groups have about the shares that they have in the game.
    fn group(&self) -> &'static str {
        match self.batch % 17 {
            0..10 => "upgradeable",
            10..13 => "special",
            13 => "demoWithoutStats",
            _ => "preserved",
        }
    }

    pub fn top_hit_points(&self) -> usize {
        20_000 + 10 * self.batch + 5 * usize::from(self.is_patched)
    }

    /// Returns the reload of the top guns, in seconds.
    pub fn top_reload(&self) -> f64 {
        let half_seconds = 6 + self.batch % 50 + usize::from(self.is_patched);
        half_seconds as f64 / 2.0
    }

    pub fn species(&self) -> Value {
        match self.entry_type {
            EntryType::Ship => text(self.class()),
            EntryType::Projectile if self.ammo_type() == "torpedo" => text("Torpedo"),
            EntryType::Projectile => text("Artillery"),
            EntryType::Aircraft => text("Bomber"),
            EntryType::Exterior => text("Permoflage"),
            _ => Value::None,
        }
    }

    /// Returns the fields. `filler` makes what a hull or a mount holds besides its figures.
    pub fn fields(&self, filler: &mut dyn FnMut() -> Vec<Field>) -> Vec<Field> {
        match self.entry_type {
            EntryType::Ship => self.ship(filler),
            EntryType::Projectile => self.projectile(),
            EntryType::Ability => self.consumable(),
            EntryType::Aircraft => self.aircraft(),
            EntryType::Exterior => self.skin(),
            EntryType::Crew | EntryType::Gun | EntryType::Modernization => Vec::new(),
        }
    }

    fn class(&self) -> &'static str {
        CLASSES[self.batch % CLASSES.len()]
    }

    fn ammo_type(&self) -> &'static str {
        ["HE", "AP", "torpedo"][self.batch % AMMUNITION_KINDS]
    }

    /// Returns the names of an HE shell, an AP shell and a torpedo.
    fn ammunition(&self) -> [String; AMMUNITION_KINDS] {
        // It takes the set before its own, because the last set may be incomplete.
        let set = (self.batch / AMMUNITION_KINDS).saturating_sub(1);
        std::array::from_fn(|kind| name_in(set * AMMUNITION_KINDS + kind, EntryType::Projectile))
    }

    fn ship(&self, filler: &mut dyn FnMut() -> Vec<Field>) -> Vec<Field> {
        let [he, ap, torpedo] = self.ammunition();
        let skin = name_in(self.batch, EntryType::Exterior);
        let plane = name_in(self.batch, EntryType::Aircraft);
        let hit_points = self.top_hit_points();
        let reload = self.top_reload();

        let stock_guns = battery("AGM", 2, 31.0, &[&he, &ap], filler);
        let top_guns = battery("AGM", 3, reload, &[&he, &ap], filler);
        vec![
            field("level", Value::Int(1 + self.batch as i64 % 10)),
            field("group", text(self.group())),
            field("permoflages", texts(&[&skin])),
            field("nativePermoflage", text("")),
            field("ShipUpgradeInfo", self.upgrades()),
            field("ShipAbilities", self.consumable_slots()),
            field("A_Hull", hull(18_000, filler())),
            field("B_Hull", hull(hit_points, filler())),
            field("A_Engine", object(floats([("speedCoef", -0.05)]))),
            field("B_Engine", object(floats([("speedCoef", 0.0)]))),
            field("A_FireControl", object(floats([("maxDistCoef", 1.0)]))),
            field("B_FireControl", object(floats([("maxDistCoef", 1.1)]))),
            field("A_Artillery", stock_guns),
            field("B_Artillery", top_guns),
            field("A_ATBA", battery("AGS", 2, 6.0, &[&he], filler)),
            field("A_Torpedoes", battery("AGT", 2, 90.0, &[&torpedo], filler)),
            field("A_Bomber", object(vec![field("planes", texts(&[&plane]))])),
        ]
    }

    fn upgrades(&self) -> Value {
        let mut upgrades = vec![field("costXP", Value::Int(60_000))];
        for (kind, role, component) in [
            ("_Hull", "hull", "Hull"),
            ("_Engine", "engine", "Engine"),
            ("_Suo", "fireControl", "FireControl"),
            ("_Artillery", "artillery", "Artillery"),
        ] {
            let mut previous = String::new();
            for letter in ["A", "B"] {
                let component = format!("{letter}_{component}");
                let mut components = vec![field(role, texts(&[&component]))];
                if role == "hull" {
                    components.extend([
                        field("artillery", texts(&["A_Artillery", "B_Artillery"])),
                        field("atba", texts(&["A_ATBA"])),
                        field("torpedoes", texts(&["A_Torpedoes"])),
                    ]);
                }
                let name = format!("PXU{:05}_{component}", self.batch);
                upgrades.push(field(&name, upgrade(kind, &previous, components)));
                previous = name;
            }
        }
        if self.class() == "AirCarrier" {
            let components = vec![field("torpedoBomber", texts(&["A_Bomber"]))];
            let name = format!("PXU{:05}_A_Bomber", self.batch);
            upgrades.push(field(&name, upgrade("_TorpedoBomber", "", components)));
        }
        object(upgrades)
    }

    fn consumable_slots(&self) -> Value {
        let variant = format!("Variant{}", self.batch % VARIANTS);
        let first = self.batch / VARIANTS;
        let mut slots = Vec::new();
        for slot in 0..CONSUMABLE_TYPES.len() {
            let name = name_in((first + slot) % CONSUMABLES_IN_USE, EntryType::Ability);
            let fields = vec![
                field("slot", Value::Int(slot as i64)),
                field("abils", Value::List(vec![texts(&[&name, &variant])])),
            ];
            slots.push(field(&format!("AbilitySlot{slot}"), object(fields)));
        }
        object(slots)
    }

    fn projectile(&self) -> Vec<Field> {
        let damage = 3000 + 3 * self.batch + 300 * usize::from(self.is_patched);
        let mut fields = floats([("alphaDamage", damage as f64)]);
        fields.push(field("ammoType", text(self.ammo_type())));
        fields.extend(match self.ammo_type() {
            "torpedo" => floats([("damage", 900.0), ("maxDist", 333.0), ("speed", 62.0)]),
            "HE" => floats([("burnProb", 0.12), ("bulletSpeed", 840.0)]),
            _ => floats([("burnProb", -0.5), ("bulletSpeed", 790.0)]),
        });
        fields
    }

    /// The patch changes only the first variant, so it reaches only some of the consumable's users.
    fn consumable(&self) -> Vec<Field> {
        let consumable_type = CONSUMABLE_TYPES[self.batch % CONSUMABLE_TYPES.len()];
        let mut variants = Vec::new();
        for variant in 0..VARIANTS {
            let is_changed = self.is_patched && variant == 0;
            let reload = if is_changed { 80.0 } else { 90.0 };
            let mut fields = floats([("reloadTime", reload), ("workTime", 20.0)]);
            fields.push(field("consumableType", text(consumable_type)));
            fields.push(field("numConsumables", Value::Int(3)));
            variants.push(field(&format!("Variant{variant}"), object(fields)));
        }
        variants
    }

    fn aircraft(&self) -> Vec<Field> {
        let [_, _, torpedo] = self.ammunition();
        let hangar = floats([("maxValue", 14.0), ("timeToRestore", 80.0)]);
        let mut fields = floats([
            ("maxHealth", if self.is_patched { 1900.0 } else { 1800.0 }),
            ("numPlanesInSquadron", 9.0),
            ("attackerSize", 3.0),
        ]);
        fields.push(field("hangarSettings", object(hangar)));
        fields.push(field("bombName", text(&torpedo)));
        fields
    }

    fn skin(&self) -> Vec<Field> {
        let camouflage = format!("camo_permanent_{}", self.batch);
        vec![
            field("camouflage", text(&camouflage)),
            field("peculiarityModels", object(Vec::new())),
        ]
    }
}

fn name_in(batch: usize, entry_type: EntryType) -> String {
    entry_name(batch * EntryType::ALL.len() + entry_type as usize)
}

fn upgrade(kind: &str, previous: &str, components: Vec<Field>) -> Value {
    object(vec![
        field("ucType", text(kind)),
        field("prev", text(previous)),
        field("components", object(components)),
    ])
}

fn hull(hit_points: usize, mut fields: Vec<Field>) -> Value {
    fields.extend(floats([
        ("health", hit_points as f64),
        ("maxSpeed", 32.5),
        ("speedCoef", 1.0),
        ("rudderTime", 11.7),
        ("turningRadius", 720.0),
        ("visibilityFactor", 12.6),
        ("visibilityFactorByPlane", 7.4),
    ]));
    object(fields)
}

/// Makes a component with `count` equal mounts, on the hardpoints `HP_<place>_1` and so on.
fn battery(
    place: &str,
    count: usize,
    reload: f64,
    ammunition: &[&str],
    filler: &mut dyn FnMut() -> Vec<Field>,
) -> Value {
    let mut fields = floats([("maxDist", 14_000.0)]);
    for number in 1..=count {
        let mut mount = filler();
        mount.extend(floats([
            ("shotDelay", reload),
            ("numBarrels", 3.0),
            ("barrelDiameter", 0.203),
        ]));
        mount.push(field("name", text(&format!("PX{place}001_Triple"))));
        mount.push(field("ammoList", texts(ammunition)));
        fields.push(field(&format!("HP_{place}_{number}"), object(mount)));
    }
    object(fields)
}

fn floats<const N: usize>(pairs: [(&str, f64); N]) -> Vec<Field> {
    let fields = pairs.map(|(name, number)| field(name, Value::Float(number)));
    fields.into()
}

fn texts(items: &[&str]) -> Value {
    Value::List(items.iter().map(|item| text(item)).collect())
}
