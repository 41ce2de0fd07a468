//! Folds names, so that what a user types matches them.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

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
