//! Filters ships by tier, class and nation, in the words that players use.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;
use std::str::FromStr;

use super::names::{fold_word, join_names};
use super::ship::Ship;
use crate::error::{Result, error};

const TIER_NUMERALS: [&str; 11] = [
    "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi",
];

/// Other words for a class or nation, by its name in the game data. All are folded.
type Synonyms = &'static [(&'static str, &'static [&'static str])];

const CLASS_SYNONYMS: Synonyms = &[
    ("aircarrier", &["cv", "carrier", "aircraftcarrier"]),
    ("auxiliary", &["aux"]),
    ("battleship", &["bb"]),
    ("cruiser", &["ca", "cl", "cb"]),
    ("destroyer", &["dd"]),
    ("submarine", &["ss", "sub"]),
];

#[rustfmt::skip]
const NATION_SYNONYMS: Synonyms = &[
    ("commonwealth", &["cw"]),
    ("europe", &["eu", "european", "paneurope", "paneuropean", "paneu"]),
    ("events", &["event"]),
    ("france", &["fr", "french", "mn"]),
    ("germany", &["de", "ger", "german", "km", "kms"]),
    ("italy", &["it", "ita", "italian", "rm"]),
    ("japan", &["jp", "jpn", "japanese", "ijn"]),
    ("netherlands", &["nl", "dutch", "holland", "thenetherlands"]),
    ("panamerica", &["panam", "panamerican"]),
    ("panasia", &["pa", "panasian", "asia"]),
    ("poland", &["pl", "polish"]),
    ("russia", &["ru", "russian", "ussr", "soviet", "sovietunion", "vmf"]),
    ("spain", &["es", "spanish"]),
    ("unitedkingdom", &["uk", "gb", "britain", "greatbritain", "british", "rn"]),
    ("usa", &["us", "usn", "america", "american", "unitedstates"]),
];

/// A filter on ships. An empty list allows every value.
#[derive(Clone, Debug, Default)]
pub struct ShipFilter {
    pub tiers: Vec<TierRange>,
    pub classes: Vec<String>,
    pub nations: Vec<String>,
    /// Whether retired and event ships count like the others.
    pub all: bool,
}

impl ShipFilter {
    /// Returns the ships of the wanted tiers, classes and nations, whatever their availability.
    ///
    /// Fails on a class or nation that no ship has.
    pub(super) fn apply<'f, 'a>(&self, ships: &'f [Ship<'a>]) -> Result<Vec<&'f Ship<'a>>> {
        let mut passed: Vec<_> = ships.iter().filter(|ship| self.has_tier(ship)).collect();
        for (category, typed) in [
            (Category::Class, &self.classes),
            (Category::Nation, &self.nations),
        ] {
            if typed.is_empty() {
                continue;
            }
            let wanted = category.resolve(typed, ships)?;
            passed.retain(|ship| {
                let value = category.value(ship);
                value.is_some_and(|value| wanted.contains(value.stored))
            });
        }
        Ok(passed)
    }

    fn has_tier(&self, ship: &Ship<'_>) -> bool {
        let is_wanted = |tier| self.tiers.iter().any(|range| range.0.contains(&tier));
        self.tiers.is_empty() || ship.tier.is_some_and(is_wanted)
    }
}

/// One tier or a range of tiers, parsed from text such as `8`, `X`, `t8`, `8-10` or `VIII+`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TierRange(RangeInclusive<u32>);

impl FromStr for TierRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Some(lowest) = text.strip_suffix('+') {
            return Ok(Self(parse_tier(lowest)?..=u32::MAX));
        }
        let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
        let (first, last) = (parse_tier(first)?, parse_tier(last)?);
        Ok(Self(first.min(last)..=first.max(last)))
    }
}

fn parse_tier(text: &str) -> Result<u32, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let text = text.strip_prefix('t').unwrap_or(&text);
    let numeral = (1..).zip(TIER_NUMERALS).find(|&(_, name)| name == text);
    match numeral {
        Some((tier, _)) => Ok(tier),
        None => text
            .parse()
            .map_err(|_| "expected a tier such as 8 or VIII, or a range such as 8-10"),
    }
}

/// A property by which ships can be filtered.
#[derive(Clone, Copy)]
enum Category {
    Class,
    Nation,
}

/// One class or nation.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct CategoryValue<'a> {
    shown: &'a str,
    /// Its name in the game data, which is the same in every language.
    stored: &'a str,
}

impl Category {
    fn noun(self) -> &'static str {
        match self {
            Self::Class => "class",
            Self::Nation => "nation",
        }
    }

    fn synonyms(self) -> Synonyms {
        match self {
            Self::Class => CLASS_SYNONYMS,
            Self::Nation => NATION_SYNONYMS,
        }
    }

    fn value<'a>(self, ship: &Ship<'a>) -> Option<CategoryValue<'a>> {
        let (shown, key) = match self {
            Self::Class => (ship.class, "species"),
            Self::Nation => (ship.nation, "nation"),
        };
        Some(CategoryValue {
            shown: shown?,
            stored: ship.entry.type_info(key)?,
        })
    }

    /// Returns whether a folded word names `value`, in the singular or with a plural `s`.
    fn is_named(self, value: &CategoryValue<'_>, word: &str) -> bool {
        let (shown, stored) = (fold_word(value.shown), fold_word(value.stored));
        let row = self.synonyms().iter().find(|(name, _)| *name == stored);
        let synonyms = row.map_or(&[][..], |(_, synonyms)| *synonyms);

        let mut names = synonyms.iter().copied().chain([&*shown, &*stored]);
        names.any(|name| word == name || word.strip_suffix('s') == Some(name))
    }

    /// Returns the stored names of what the user typed. Fails on a word that fits no ship.
    fn resolve<'a>(self, typed: &[String], ships: &[Ship<'a>]) -> Result<HashSet<&'a str>> {
        let values: BTreeSet<_> = ships.iter().filter_map(|ship| self.value(ship)).collect();
        let mut wanted = HashSet::new();
        for typed in typed {
            let word = fold_word(typed);
            let named = Vec::from_iter(values.iter().filter(|value| self.is_named(value, &word)));
            if named.is_empty() {
                let shown = join_names(values.iter().map(|value| value.shown));
                let error = error!(NotFound, "no ship has this {}", self.noun());
                return Err(error
                    .with_name(typed)
                    .with_hint(format!("there are: {shown}")));
            }
            wanted.extend(named.iter().map(|value| value.stored));
        }
        Ok(wanted)
    }
}

#[cfg(test)]
mod tests {
    use super::TierRange;

    #[test]
    fn tiers_are_numbers_numerals_or_ranges() {
        for (text, tiers) in [
            ("8", 8..=8),
            ("viii", 8..=8),
            ("T10", 10..=10),
            ("8-10", 8..=10),
            ("VIII – X", 8..=10),
            ("xi-9", 9..=11),
            ("IX+", 9..=u32::MAX),
        ] {
            assert_eq!(text.parse(), Ok(TierRange(tiers)), "{text}");
        }
        for text in ["", "-", "8-", "-8", "iiii", "8-9-10", "99999999999"] {
            assert!(text.parse::<TierRange>().is_err(), "{text}");
        }
    }
}
