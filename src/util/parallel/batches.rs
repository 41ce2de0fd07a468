//! Cuts a list into runs of neighbouring items, so that threads seldom meet.

/// A batch ends with the item that brings it to this weight or this count.
pub const BATCH_WEIGHT: u64 = 1 << 20;
const BATCH_ITEMS: usize = 256;

pub struct Batch<'a, T> {
    pub items: &'a [T],
    pub weight: u64,
}

pub struct Batches<'a, T, W> {
    rest: &'a [T],
    weight_of: W,
    full_weight: u64,
}

impl<'a, T, W: Fn(&T) -> u64> Batches<'a, T, W> {
    pub fn new(items: &'a [T], weight_of: W) -> Self {
        Self {
            rest: items,
            weight_of,
            full_weight: BATCH_WEIGHT,
        }
    }

    /// Ends each batch at this weight instead of [`BATCH_WEIGHT`].
    pub fn of_weight(self, full_weight: u64) -> Self {
        Self {
            full_weight,
            ..self
        }
    }
}

impl<'a, T, W: Fn(&T) -> u64> Iterator for Batches<'a, T, W> {
    type Item = Batch<'a, T>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let mut count = 0;
        let mut weight = 0_u64;
        for item in self.rest {
            count += 1;
            weight = weight.saturating_add((self.weight_of)(item));
            if count == BATCH_ITEMS || weight >= self.full_weight {
                break;
            }
        }
        let (items, rest) = self.rest.split_at(count);
        self.rest = rest;
        Some(Batch { items, weight })
    }
}
