//! Computes a ship's card: its statistics, in the units that the game shows.
//!
//! [`ShipCard`] is nested, and serializes to the JSON of `ships --json`. [`ShipCard::rows`] is the
//! same card as a flat list. The text card, the page and the patch notes are all made from that
//! list, so they cannot disagree. Skins have no statistics, so they are not among the rows.
//!
//! To add a statistic, define its [`StatKind`], put it in a `Stats` list, and name the source of its
//! formula in `docs/ships.md`.

mod aircraft;
mod anti_air;
mod consumables;
mod hull;
mod modules;
mod projectiles;
mod rows;
mod source;
mod stat;
mod weapons;

use std::cell::RefCell;
use std::hash::{Hash, Hasher};

use foldhash::HashSet;
use serde::Serialize;

pub use modules::Stage;
pub use rows::{Row, Section};
pub use stat::{Better, Figure, Stat, StatKind, Value};

use super::ship::{Availability, Ship};
use super::skins::{ListedSkin, own_skins};
use super::texts::Texts;
use crate::asset::params::{Field, Params};
use crate::util::parallel::Threads;
use aircraft::{Airstrike, Squadrons};
use anti_air::AntiAir;
use consumables::Consumable;
use modules::Module;
use source::ShipSource;
use stat::Stats;
use weapons::{DepthCharges, Guns, Tubes};

/// How many cards a thread takes at a time.
pub const CARDS_PER_BATCH: usize = 64;

/// A ship's statistics. The public ones are for the top modules, and lists run from stock to top.
#[derive(Serialize)]
pub struct ShipCard<'a> {
    pub id: &'a str,
    pub index: Option<&'a str>,
    pub name: &'a str,
    pub tier: Option<u32>,
    pub class: Option<&'a str>,
    pub nation: Option<&'a str>,
    pub group: Option<&'a str>,
    pub availability: Availability,
    pub hp_stock: Option<Figure>,
    pub hp_top: Option<Figure>,
    /// Knots.
    pub speed: Option<Figure>,
    /// Kilometers.
    pub detection: Option<Figure>,
    /// Of the main guns, in seconds.
    pub reload: Option<Figure>,
    /// Of the main guns, in kilometers.
    pub range: Option<Figure>,
    price: Stats,
    hulls: Vec<Item<'a>>,
    engines: Vec<Module<'a, Stats>>,
    guns: Vec<Module<'a, Guns<'a>>>,
    secondaries: Vec<Module<'a, Guns<'a>>>,
    torpedoes: Vec<Module<'a, Tubes<'a>>>,
    sonars: Vec<Module<'a, Stats>>,
    squadrons: Squadrons<'a>,
    airstrikes: Vec<Module<'a, Airstrike<'a>>>,
    depth_charges: Vec<Module<'a, DepthCharges<'a>>>,
    anti_air: Vec<Module<'a, AntiAir>>,
    consumables: Vec<Consumable<'a>>,
    /// The skins and camouflages that are made for this ship.
    pub skins: Vec<ListedSkin<'a>>,
}

impl<'a> ShipCard<'a> {
    /// Computes the card of one ship. A statistic that the game data lacks is left blank.
    pub fn new(ship: &'a Ship<'a>, params: &'a Params, texts: &'a Texts) -> Self {
        CardReader::new(params, texts).card(ship)
    }

    /// Computes the cards of many ships on all threads, and returns them in the same order.
    pub fn for_ships(
        ships: &[&'a Ship<'a>],
        params: &'a Params,
        texts: &'a Texts,
        threads: Threads,
    ) -> Vec<Self> {
        let batches = Vec::from_iter(ships.chunks(CARDS_PER_BATCH));
        let cards = threads.map(&batches, |ships| {
            Vec::from_iter(ships.iter().map(|ship| Self::new(ship, params, texts)))
        });
        cards.into_iter().flatten().collect()
    }

    /// Computes the card of one hull, such as `A_Hull`, with only the modules that fit it.
    pub fn for_hull(ship: &'a Ship<'a>, hull: &str, params: &'a Params, texts: &'a Texts) -> Self {
        let reader = CardReader::new(params, texts);
        let mut source = ShipSource::new(&reader, ship.entry);
        source.upgrades.keep_hull(hull);
        Self {
            skins: own_skins(ship, params),
            ..Self::from_source(ship, &source)
        }
    }

    fn from_source(ship: &'a Ship<'a>, source: &ShipSource<'_, 'a>) -> Self {
        let hulls = hull::hulls(source);
        let guns = weapons::main_batteries(source);
        let of_top_hull = |kind| hulls.last()?.stats.figure(kind);
        let top_guns = modules::top(&guns);

        Self {
            id: ship.id,
            index: ship.index,
            name: &ship.name,
            tier: ship.tier,
            class: ship.class,
            nation: ship.nation,
            group: ship.group,
            availability: ship.availability,
            hp_stock: hulls.first().and_then(|hull| hull.stats.figure(&stat::HP)),
            hp_top: of_top_hull(&stat::HP),
            speed: of_top_hull(&stat::SPEED),
            detection: of_top_hull(&stat::DETECTION),
            reload: top_guns.and_then(Guns::reload),
            range: top_guns.and_then(|guns| guns.stats.figure(&stat::RANGE)),
            price: hull::price(source),
            hulls,
            engines: hull::engines(source),
            guns,
            secondaries: weapons::secondaries(source),
            torpedoes: weapons::tubes(source),
            sonars: weapons::sonars(source),
            squadrons: aircraft::squadrons(source),
            airstrikes: aircraft::airstrikes(source),
            depth_charges: weapons::depth_charges(source),
            anti_air: anti_air::anti_air(source),
            consumables: consumables::in_slots(source.entry.child("ShipAbilities")),
            skins: Vec::new(),
        }
    }
}

/// A named thing with statistics, such as a hull, a kind of turret or a shell.
#[derive(Serialize, Clone)]
struct Item<'a> {
    id: &'a str,
    name: &'a str,
    /// The game's word for a type of projectile or consumable.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    stored_type: Option<&'a str>,
    /// See [`Row::subject`].
    #[serde(skip)]
    subject: &'static str,
    #[serde(flatten)]
    stats: Stats,
}

/// Items are equal if a player cannot tell them apart, so the id does not count.
impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
            && self.stored_type == other.stored_type
            && self.stats == other.stats
    }
}

impl Eq for Item<'_> {}

impl Hash for Item<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
        self.stats.hash(state);
    }
}

/// Computes the cards of one build.
pub struct CardReader<'a> {
    params: &'a Params,
    texts: &'a Texts,
    /// The container and the key of each value that was read, if these are recorded.
    reads: Option<RefCell<HashSet<(u32, &'static str)>>>,
}

impl<'a> CardReader<'a> {
    /// Creates a reader that does not record what it reads.
    pub fn new(params: &'a Params, texts: &'a Texts) -> Self {
        Self {
            params,
            texts,
            reads: None,
        }
    }

    /// Creates a reader that can answer [`has_read`](Self::has_read).
    pub fn recording(params: &'a Params, texts: &'a Texts) -> Self {
        Self {
            reads: Some(RefCell::default()),
            ..Self::new(params, texts)
        }
    }

    /// Returns whether a card made so far used the value `owner[key]`: a number, a text or a list.
    ///
    /// `owner` must be from this reader's build.
    pub fn has_read(&self, owner: Field<'a>, key: &str) -> bool {
        match (&self.reads, owner.container_id()) {
            (Some(reads), Some(id)) => reads.borrow().contains(&(id, key)),
            _ => false,
        }
    }

    fn record(&self, owner: Field<'a>, key: &'static str) {
        if let (Some(reads), Some(id)) = (&self.reads, owner.container_id()) {
            reads.borrow_mut().insert((id, key));
        }
    }

    /// Computes the card of a ship. A statistic that the game data lacks is left blank.
    pub fn card(&self, ship: &'a Ship<'a>) -> ShipCard<'a> {
        ShipCard {
            skins: own_skins(ship, self.params),
            ..self.statistics(ship)
        }
    }

    /// Computes a card without its skins, which is all that patch notes compare.
    pub fn statistics(&self, ship: &'a Ship<'a>) -> ShipCard<'a> {
        ShipCard::from_source(ship, &ShipSource::new(self, ship.entry))
    }
}
