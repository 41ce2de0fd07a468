//! Comparing names as people type them.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// A name in lower case, without accents, and with a space for whatever joins its words.
pub fn plain(name: &str) -> String {
    let mut plain = String::new();
    for letter in name.trim().nfkd().flat_map(char::to_lowercase) {
        // Unicode does not count these as letters with an accent, but keyboards lack them too.
        match letter {
            'ł' => plain.push('l'),
            'ø' => plain.push('o'),
            'đ' | 'ð' => plain.push('d'),
            'ı' => plain.push('i'),
            'ß' => plain.push_str("ss"),
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            '’' => plain.push('\''),
            '_' | '-' => plain.push(' '),
            _ if is_combining_mark(letter) => {}
            _ => plain.push(letter),
        }
    }
    plain
}

#[cfg(test)]
mod tests {
    use super::plain;

    #[test]
    fn case_accents_and_joiners_do_not_count() {
        assert_eq!(plain("Błyskawica"), "blyskawica");
        assert_eq!(plain("GROẞER\u{a0}Kurfürst"), "grosser kurfurst");
        assert_eq!(plain("Ska\u{30a}ne"), plain("SKÅNE"));
        assert_eq!(plain("Pan_Asia"), plain("pan-asia"));
    }
}
