//! Holds a piece of text in two forms: as Markdown, and as spans for the browser page.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::game::Ship;

/// Joins phrases and the notes' own words. Text from an archive must go through `Escaper` first.
macro_rules! phrase {
    ($($part:expr),+ $(,)?) => {{
        let mut phrase = $crate::ops::notes::phrase::Phrase::default();
        $(phrase.push($part);)+
        phrase
    }};
}
pub(super) use phrase;

/// A piece of the notes' text. Phrases compare by their Markdown, whatever they link to.
#[derive(Clone, Default)]
pub struct Phrase {
    markdown: String,
    spans: Vec<Span>,
    /// The ships that it stands for, even if it only counts them.
    ships: Vec<Arc<ShipNames>>,
}

/// The names by which a reader may look for a ship.
pub(super) struct ShipNames {
    pub id: String,
    pub index: Option<String>,
    pub name: String,
}

/// A run of text with one role.
#[derive(Clone)]
pub struct Span {
    /// Printable, and not escaped for any markup.
    pub text: String,
    pub role: SpanRole,
}

/// How the page displays a [`Span`], and what it links to.
#[derive(Clone, PartialEq, Eq)]
pub enum SpanRole {
    Words,
    Code,
    /// A ship of the new build, with its entry's name.
    Ship(String),
    /// A file, or a folder with its last `/`.
    Path(Vec<u8>),
}

impl Phrase {
    pub(super) fn new(markdown: String, span: Span) -> Self {
        Self {
            markdown,
            spans: vec![span],
            ships: Vec::new(),
        }
    }

    pub fn markdown(&self) -> &str {
        &self.markdown
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    pub(super) fn ships(&self) -> &[Arc<ShipNames>] {
        &self.ships
    }

    /// Records that the phrase stands for these ships, so that a filter finds it by them.
    pub(super) fn about(mut self, ships: &[&Ship<'_>]) -> Self {
        self.ships.extend(ships.iter().map(|ship| {
            Arc::new(ShipNames {
                id: ship.id.to_owned(),
                index: ship.index.map(str::to_owned),
                name: ship.name.clone(),
            })
        }));
        self
    }

    pub(super) fn push(&mut self, part: impl Into<Self>) {
        let part = part.into();
        self.markdown.push_str(&part.markdown);
        self.ships.extend(part.ships);
        for span in part.spans {
            match self.spans.last_mut() {
                Some(last) if last.role == SpanRole::Words && span.role == SpanRole::Words => {
                    last.text.push_str(&span.text);
                }
                _ => self.spans.push(span),
            }
        }
    }

    pub(super) fn join(parts: &[Self], separator: &str) -> Self {
        let mut joined = Self::default();
        for (position, part) in parts.iter().enumerate() {
            if position > 0 {
                joined.push(separator);
            }
            joined.push(part.clone());
        }
        joined
    }

    pub(super) fn with_role(mut self, role: SpanRole) -> Self {
        for span in &mut self.spans {
            span.role = role.clone();
        }
        self
    }
}

impl From<String> for Phrase {
    fn from(text: String) -> Self {
        let role = SpanRole::Words;
        Self::new(text.clone(), Span { text, role })
    }
}

impl From<&str> for Phrase {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl PartialEq for Phrase {
    fn eq(&self, other: &Self) -> bool {
        self.markdown == other.markdown
    }
}

impl Eq for Phrase {}

impl Hash for Phrase {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.markdown.hash(state);
    }
}
