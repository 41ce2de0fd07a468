//! Decides whether a changed figure is a buff or a nerf.
//!
//! The card says for each figure whether more or less is better: see [`Better`].

use crate::game::card::{Better, StatKind, Value};

/// Whether a change makes a ship better or worse.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Verdict {
    Buff,
    Nerf,
}

impl Verdict {
    /// Judges one figure alone. One that only one of the builds has gets no verdict.
    ///
    /// `is_rearranged` says that a battery's barrels are spread over its mounts in another way. Then
    /// neither number says whether it has more guns.
    pub fn new(
        kind: &StatKind,
        old: Option<Value>,
        new: Option<Value>,
        is_rearranged: bool,
    ) -> Option<Self> {
        if is_rearranged && matches!(kind.key, "count" | "barrels") {
            return None;
        }
        let has_risen = new? > old?;
        match (kind.better, has_risen) {
            (Better::Neither, _) => None,
            (Better::Higher, true) | (Better::Lower, false) => Some(Self::Buff),
            (Better::Higher, false) | (Better::Lower, true) => Some(Self::Nerf),
        }
    }
}
