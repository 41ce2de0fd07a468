//! Finds the names of an entry, and folds names so that what a user types matches them.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::texts::Texts;
use crate::asset::params::Field;
use crate::util::text::Escaped;

/// Returns the names that the game shows for an entry: those of the entry itself, of its index
/// (short and full), and of the person if it is a captain.
pub fn display_names<'a>(
    id: &str,
    entry: Field<'a>,
    texts: &'a Texts,
) -> impl Iterator<Item = &'a str> + use<'a> {
    let index = entry.get("index").and_then(Field::as_text);
    let person = entry
        .get("CrewPersonality")
        .and_then(|personality| personality.get("personName")?.as_text())
        .filter(|person| !person.is_empty());
    let names = [
        texts.display_name(id),
        index.and_then(|index| texts.display_name(index)),
        index.and_then(|index| texts.display_name(&format!("{index}_FULL"))),
        person.map(|person| texts.display_name(person).unwrap_or(person)),
    ];
    names.into_iter().flatten()
}

/// Returns a name in lower case, without accents, and with a space for each `_` and `-`.
pub fn fold_name(name: &str) -> String {
    let mut folded = String::new();
    for character in name.trim().nfkd().flat_map(char::to_lowercase) {
        // Unicode does not count these as letters with an accent, but keyboards lack them too.
        match character {
            'ł' => folded.push('l'),
            'ø' => folded.push('o'),
            'đ' | 'ð' => folded.push('d'),
            'ı' => folded.push('i'),
            'ß' => folded.push_str("ss"),
            'æ' => folded.push_str("ae"),
            'œ' => folded.push_str("oe"),
            '’' => folded.push('\''),
            '_' | '-' => folded.push(' '),
            _ if is_combining_mark(character) => {}
            _ => folded.push(character),
        }
    }
    folded
}

/// Folds a name and keeps only its letters and digits, so that `uk` equals `U.K.`.
pub fn fold_word(name: &str) -> String {
    let mut folded = fold_name(name);
    folded.retain(char::is_alphanumeric);
    folded
}

/// Escapes names and joins them with commas, for a hint.
pub fn join_names<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let escape = |name: &str| Escaped(name.as_bytes()).to_string();
    names.map(escape).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::fold_name;

    #[test]
    fn case_accents_and_joiners_do_not_count() {
        assert_eq!(fold_name("Błyskawica"), "blyskawica");
        assert_eq!(fold_name("GROẞER\u{a0}Kurfürst"), "grosser kurfurst");
        assert_eq!(fold_name("Ska\u{30a}ne"), fold_name("SKÅNE"));
        assert_eq!(fold_name("Pan_Asia"), fold_name("pan-asia"));
    }
}
