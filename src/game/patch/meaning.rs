//! Finds the part of a ship that a change belongs to, and the rule for its field.

use super::change::ValueChange;
use super::usage::{CONSUMABLE, UPGRADES, variant_of};
use super::verdict::{FieldRule, Part};
use crate::asset::params::{Field, Step, format_path};
use crate::game::SHIP_TYPE;

const MOUNT_PREFIX: &str = "HP_";
const MAIN_BATTERY: &str = "main battery";
const SECONDARY_BATTERY: &str = "secondary battery";

/// The thing whose field has changed.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// The ship or its hull.
    Ship,
    /// An armament, such as `main battery`. Its turrets are not told apart.
    Armament(&'static str),
    /// The entry itself, such as a shell.
    Entry,
    /// One variant of a consumable.
    Variant(&'a str),
}

/// A change in a player's terms.
pub struct ChangeMeaning<'a> {
    pub subject: Subject<'a>,
    /// The path from the subject to the value.
    pub field: String,
    /// The label, unit and direction of the field, if it has any.
    pub rule: Option<&'static FieldRule>,
}

impl<'a> ChangeMeaning<'a> {
    /// Interprets a change by the type of its entry and by its path.
    pub fn from_change(change: &ValueChange<'a>) -> Self {
        let entry = change.entry.field();
        let path = change.path.as_slice();
        if let Some(variant) = variant_of(change)
            && path.len() > 1
        {
            return Self::new(
                Subject::Variant(variant),
                Some(Part::Consumable),
                &path[1..],
            );
        }

        let part = match (change.entry.type_name(), entry.type_info("species")) {
            (Some(SHIP_TYPE), _) => return Self::in_ship(entry, path),
            (Some("Gun"), _) => {
                let subject = armament(entry).map_or(Subject::Entry, Subject::Armament);
                return Self::new(subject, Some(Part::Mount), path);
            }
            (Some("Projectile"), Some("Torpedo")) => Some(Part::Torpedo),
            (Some("Projectile"), Some("DepthCharge")) => Some(Part::DepthCharge),
            (Some("Projectile"), _) => Some(Part::Shell),
            (Some("Aircraft"), _) => Some(Part::Aircraft),
            (Some("Unit"), _) => Some(Part::Module),
            (Some(CONSUMABLE), _) => Some(Part::Consumable),
            _ => None,
        };
        Self::new(Subject::Entry, part, path)
    }

    fn new(subject: Subject<'a>, part: Option<Part>, path: &[Step<'_>]) -> Self {
        let field = format_path(path);
        let rule = part.and_then(|part| FieldRule::find(part, &field));
        Self {
            subject,
            field,
            rule,
        }
    }

    fn in_ship(ship: Field<'a>, path: &[Step<'a>]) -> Self {
        let in_part = Self::in_mount(ship, path).or_else(|| Self::in_component(ship, path));
        in_part.unwrap_or_else(|| Self::new(Subject::Ship, Some(Part::Ship), path))
    }

    /// Interprets a change within a mount. A mount is a copy of its gun's entry, so both get the
    /// same wording.
    fn in_mount(ship: Field<'a>, path: &[Step<'a>]) -> Option<Self> {
        let [Step::Key(component), Step::Key(mount), rest @ ..] = path else {
            return None;
        };
        if !mount.starts_with(MOUNT_PREFIX) || rest.is_empty() {
            return None;
        }

        let by_species = armament(ship.get(component)?.get(mount)?);
        let name = by_species.or_else(|| armament_in_role(role(ship, component)?))?;
        Some(Self::new(Subject::Armament(name), Some(Part::Mount), rest))
    }

    fn in_component(ship: Field<'a>, path: &[Step<'a>]) -> Option<Self> {
        let (component, rest) = path.split_first()?;
        let role = role(ship, component.key()?)?;
        let part = match role {
            "hull" => Part::Hull,
            "artillery" | "atba" => Part::Battery,
            "fireControl" => Part::FireControl,
            "airSupport" => Part::Airstrike,
            _ => return None,
        };

        let subject = armament_in_role(role).map_or(Subject::Ship, Subject::Armament);
        let meaning = Self::new(subject, Some(part), rest);
        meaning.rule.is_some().then_some(meaning)
    }
}

fn armament(gun: Field<'_>) -> Option<&'static str> {
    match gun.type_info("species")? {
        "Main" => Some(MAIN_BATTERY),
        "Secondary" => Some(SECONDARY_BATTERY),
        "AAircraft" => Some("AA guns"),
        "Torpedo" => Some("torpedo tubes"),
        "DCharge" => Some("depth charges"),
        _ => None,
    }
}

fn armament_in_role(role: &str) -> Option<&'static str> {
    match role {
        "artillery" | "fireControl" => Some(MAIN_BATTERY),
        "atba" => Some(SECONDARY_BATTERY),
        "torpedoes" => Some("torpedo tubes"),
        "airSupport" => Some("airstrike"),
        _ => None,
    }
}

/// Returns the role that the ship's upgrades give a component. Its name does not tell.
fn role<'a>(ship: Field<'a>, component: &str) -> Option<&'a str> {
    for (_, upgrade) in ship.get(UPGRADES)?.members() {
        let Some(components) = upgrade.get("components") else {
            continue;
        };
        for (role, names) in components.members() {
            if names.items().any(|name| name.as_text() == Some(component)) {
                return Some(role);
            }
        }
    }
    None
}
