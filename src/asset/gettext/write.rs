//! Writes a `.mo` file in the layout of GNU `msgfmt`: header, tables, hash table, keys and texts.

use super::tables::{DESCRIPTOR_SIZE, MAGIC, OFFSET_SIZE, StoredEntry};
use crate::error::{Result, require};
use crate::format::bytes::ByteOrder;
use crate::util::alloc;
use crate::util::quota::Quota;

const REVISION: usize = 0;
const HEADER_SIZE: usize = 28;
/// The most collisions in the hash table, on average for each key. It bounds the running time.
const MAX_COLLISIONS_PER_KEY: usize = 1000;

/// Builds a catalog from its entries, which must be sorted by key.
pub fn to_bytes(entries: &[StoredEntry<'_>], order: ByteOrder) -> Result<Vec<u8>> {
    let slots = hash_table(entries)?;
    let keys = entries.iter().map(|entry| &entry.key);
    let strings = keys.chain(entries.iter().map(|entry| &entry.text));

    let keys_at = HEADER_SIZE;
    let texts_at = keys_at + entries.len() * DESCRIPTOR_SIZE;
    let slots_at = texts_at + entries.len() * DESCRIPTOR_SIZE;
    let strings_at = slots_at + slots.len() * OFFSET_SIZE;
    let strings_size: u64 = strings.clone().map(|text| text.len() as u64 + 1).sum();
    let size = strings_at as u64 + strings_size;
    require!(
        u32::try_from(size).is_ok(),
        Limit,
        "the catalogue would be over the format's limit of 4 GiB"
    );

    let mut file = alloc::try_with_capacity(size as usize)?;
    let mut put = |number: usize| match order {
        ByteOrder::Little => file.extend((number as u32).to_le_bytes()),
        ByteOrder::Big => file.extend((number as u32).to_be_bytes()),
    };
    for field in [MAGIC as usize, REVISION, entries.len(), keys_at, texts_at] {
        put(field);
    }
    put(slots.len());
    put(slots_at);

    let mut offset = strings_at;
    for string in strings.clone() {
        put(string.len());
        put(offset);
        offset += string.len() + 1;
    }
    slots.into_iter().for_each(put);

    for string in strings {
        file.extend_from_slice(string);
        file.push(0);
    }
    Ok(file)
}

/// Builds the hash table. A slot holds the number of an entry, counted from 1, or 0 if it is free.
fn hash_table(entries: &[StoredEntry<'_>]) -> Result<Vec<usize>> {
    let mut size = (entries.len() * 4 / 3).max(3);
    while !is_prime(size) {
        size += 1;
    }
    let mut slots = alloc::try_zeroed(size)?;
    let mut collisions = Quota::new(
        entries.len().saturating_mul(MAX_COLLISIONS_PER_KEY),
        "too many of its keys have the same hash",
    );

    for (index, entry) in entries.iter().enumerate() {
        let hash = hash_id(&entry.key) as usize;
        let step = 1 + hash % (size - 2);
        let mut slot = hash % size;
        while slots[slot] != 0 {
            collisions.consume(1_usize)?;
            slot = (slot + step) % size;
        }
        slots[slot] = index + 1;
    }
    Ok(slots)
}

fn is_prime(number: usize) -> bool {
    (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}

/// Returns the PJW hash of a key without its plural id, which is what gettext looks up.
fn hash_id(key: &[u8]) -> u32 {
    let mut hash = 0_u32;
    for &byte in key.iter().take_while(|&&byte| byte != 0) {
        hash = (hash << 4).wrapping_add(byte.into());
        let top = hash & 0xF000_0000;
        hash ^= top ^ (top >> 24);
    }
    hash
}
