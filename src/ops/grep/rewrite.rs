//! Takes the line feed out of an expression, so that many lines can be searched in one call.

use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Literal,
    Look,
};

/// What `\b` and its kin take for a word.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Words {
    AsWritten,
    /// For an automaton that sees a byte at a time, and so cannot tell where Unicode words end.
    Ascii,
}

/// An expression that matches in many lines what `expression` matches in each of them.
pub fn within_line(expression: Hir, words: Words) -> Hir {
    match expression.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(Literal(bytes)) if bytes.contains(&b'\n') => Hir::fail(),
        HirKind::Literal(Literal(bytes)) => Hir::literal(bytes),
        HirKind::Class(class) => Hir::class(without_line_feed(class)),
        HirKind::Look(Look::Start) => Hir::look(Look::StartCRLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndCRLF),
        HirKind::Look(look) if words == Words::Ascii => Hir::look(with_ascii_words(look)),
        HirKind::Look(look) => Hir::look(look),
        HirKind::Repetition(mut repetition) => {
            *repetition.sub = within_line(*repetition.sub, words);
            Hir::repetition(repetition)
        }
        // Only lines and whole matches are reported, so nothing needs capturing.
        HirKind::Capture(capture) => within_line(*capture.sub, words),
        HirKind::Concat(parts) => Hir::concat(each_within_line(parts, words)),
        HirKind::Alternation(parts) => Hir::alternation(each_within_line(parts, words)),
    }
}

fn each_within_line(parts: Vec<Hir>, words: Words) -> Vec<Hir> {
    parts
        .into_iter()
        .map(|part| within_line(part, words))
        .collect()
}

fn without_line_feed(mut class: Class) -> Class {
    match &mut class {
        Class::Unicode(characters) => {
            let line_feed = ClassUnicodeRange::new('\n', '\n');
            characters.difference(&ClassUnicode::new([line_feed]));
        }
        Class::Bytes(bytes) => {
            let line_feed = ClassBytesRange::new(b'\n', b'\n');
            bytes.difference(&ClassBytes::new([line_feed]));
        }
    }
    class
}

fn with_ascii_words(look: Look) -> Look {
    match look {
        Look::WordUnicode => Look::WordAscii,
        Look::WordUnicodeNegate => Look::WordAsciiNegate,
        Look::WordStartUnicode => Look::WordStartAscii,
        Look::WordEndUnicode => Look::WordEndAscii,
        Look::WordStartHalfUnicode => Look::WordStartHalfAscii,
        Look::WordEndHalfUnicode => Look::WordEndHalfAscii,
        other => other,
    }
}
